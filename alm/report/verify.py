"""The findings of `alm verify`."""

from collections.abc import Iterator
from typing import Any

from alm.report.report import Report
from alm.report.units import money
from alm.study.verify import Replayed, Verification

_MOST_LISTED = 12


def verify_report(found: Verification) -> Report:
    return Report(lambda: list(_sentences(found)), lambda: _document(found))


def _document(found: Verification) -> dict[str, Any]:
    return {
        "holds": found.holds,
        "changed_inputs": found.changed_inputs,
        "strategies": [{**vars(each), "holds": each.holds} for each in found.strategies],
        "files": found.files,
        "input_folder": found.input_folder,
        "inputs": found.inputs,
    }


def _sentences(found: Verification) -> Iterator[str]:
    replayed = [each for each in found.strategies if each.cost is not None or not each.holds]
    for each in found.strategies:
        if len(found.strategies) <= _MOST_LISTED or not each.holds:
            yield from _strategy(each)
    if replayed:
        sound = sum(each.holds for each in replayed)
        yield f"Portfolios that replay and meet their conditions: {sound} of {len(replayed)}."
    else:
        yield "This result has no portfolio to replay."
    for file in found.files:
        if file.state != "unchanged":
            fault = (
                "has been altered since it was written" if file.state == "changed" else "is gone"
            )
            yield f"The report file {file.path} {fault}."
    yield from _inputs(found)
    if not found.holds:
        yield "The result does NOT hold."
    elif found.changed_inputs:
        yield "The result holds, but for inputs that have since changed. Run the study again."
    else:
        yield "The result holds." if replayed else "Nothing that was checked has changed."


def _strategy(each: Replayed) -> Iterator[str]:
    name = each.strategy if each.run is None else f"run {each.run}, {each.strategy}"
    if not each.holds:
        yield f"{name}: FAILS."
    elif each.cost is None:
        yield f"{name}: {each.status}, so there is no portfolio to replay."
    else:
        met = f", and it meets: {', '.join(each.conditions)}" if each.conditions else ""
        yield f"{name}: its cost of {money(each.cost)(each.cost)} and its balances replay{met}."
    yield from (f"  {line}" for line in (*each.broken, *each.differences, *each.notes))


def _inputs(found: Verification) -> Iterator[str]:
    states = [each.state for each in found.inputs]
    if states and set(states) == {"missing"}:
        yield "The inputs were not found, so they were not compared. Give their folder as --inputs."
        return
    yield f"Inputs unchanged in {found.input_folder}: {states.count('unchanged')} of {len(states)}."
    for file in found.inputs:
        if file.state != "unchanged":
            fault = "has changed" if file.state == "changed" else "was not found"
            yield f"  The input {file.path} {fault}."
