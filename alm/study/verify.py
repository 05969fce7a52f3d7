"""`alm verify`: replays a stored result with no solver, and looks for changed files."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.schema.loading import validate
from alm.inputs.schema.strategies import StrategySection
from alm.matching.audit import ROUNDING
from alm.matching.portfolio import Portfolio
from alm.study.figures import EXPOSURES, exposures_of, figures_of
from alm.study.record import (
    RECORD,
    FileState,
    check_finished,
    input_states,
    read_record,
    report_states,
)
from alm.study.replay import Stored, stored_curve
from liabilities.arguments import checked
from liabilities.errors import InputError

_RATIOS: tuple[str, ...] = (
    "duration",
    "convexity",
    "funding_ratio",
    "weight",
    "years",
    "year",
    "worst_year",
)
_RATIOS += EXPOSURES
_NOT_REPLAYED = ("holdings", "cash", "read")


@dataclass(frozen=True)
class Replayed:
    """One strategy of a record. `run` counts a sweep's variants from 0.

    `differences` are stored figures that the replay does not give, `broken` the conditions that
    the holdings miss, and `conditions` the names of all that were tested.
    """

    run: int | None
    strategy: str
    status: str
    cost: float | None = None
    conditions: tuple[str, ...] = ()
    broken: tuple[str, ...] = ()
    differences: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def holds(self) -> bool:
        return not (self.broken or self.differences)


@dataclass(frozen=True)
class Verification:
    """What `alm.verify` gives."""

    strategies: tuple[Replayed, ...]
    files: tuple[FileState, ...]
    inputs: tuple[FileState, ...]
    input_folder: Path

    @property
    def holds(self) -> bool:
        """Whether every portfolio replays and meets its conditions, and no report was altered."""
        altered = any(each.state == "changed" for each in self.files)
        return not altered and all(each.holds for each in self.strategies)

    @property
    def changed_inputs(self) -> tuple[str, ...]:
        return tuple(each.path for each in self.inputs if each.state == "changed")


@checked
def verify(folder: str | Path, *, inputs: str | Path | None = None) -> Verification:
    """Audit a saved result: replay its portfolios with no solver, and check its files' hashes.

    `alm.save` has an example.

    Parameters
    ----------
    folder : str or Path
        What `alm.save` or `--out` wrote, or the record in it.
    inputs : str or Path, optional
        The scenario's folder, if that has moved.

    Returns
    -------
    Verification
        `holds` is true if every portfolio replays and meets its conditions, and no report was
        altered. `changed_inputs` names the input files that have changed since.
    """
    file = Path(folder) if Path(folder).is_file() else Path(folder, RECORD)
    check_finished(file)
    record = read_record(file)
    moved = None if inputs is None else Path(inputs)
    try:
        files = report_states(record, file.parent)
        home, states = input_states(record, file.parent, moved)
        runs = dict(enumerate(record["runs"])) if "runs" in record else {None: record}
        replayed = [each for number, run in runs.items() for each in _replayed(number, run)]
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{file} is damaged ({fault}). Restore it from a copy.") from None
    return Verification(tuple(replayed), files, states, home)


def _replayed(number: int | None, run: Mapping[str, Any]) -> Iterator[Replayed]:
    entries = run.get("strategies", {})
    replay = run["replay"] if entries else None
    for name in dict.fromkeys([*entries, *(replay["covered"] if replay else ())]):
        entry = entries[name]
        status = entry["status"]
        if entry["cost"] is None and not (replay and name in replay["covered"]):
            claimed = status in ("optimal", "feasible") or entry["holdings"]
            faults = ("it is said to have a portfolio, but has no cost.",) if claimed else ()
            yield Replayed(number, name, status, differences=faults)
            continue
        try:
            yield _checked(number, name, run)
        except InputError as error:
            yield Replayed(number, name, status, differences=(f"it cannot be replayed: {error}",))


def _checked(number: int | None, name: str, run: Mapping[str, Any]) -> Replayed:
    stored, entry = Stored.read(run), run["strategies"][name]
    section = _section(run["scenario"]["strategies"][name])
    rows = {bond: row for row, bond in enumerate(stored.bonds.ids.tolist())}
    face, cash = np.zeros(len(rows)), entry["opening_cash"]
    for holding in entry["holdings"]:
        if holding["id"] not in run["replay"]["receipts"]:
            raise InputError(f'the record has no receipts of the holding "{holding["id"]}".')
        face[rows[holding["id"]]] += holding["face"]
    if not (np.isfinite(face) & (face >= 0)).all() or not 0 <= cash < np.inf:
        raise InputError("a face or the opening cash is not an amount of 0 or more.")
    covered = run["replay"]["covered"][name]
    # An earlier record lacks these two keys.
    if kind := run["replay"].get("own_classes", {}).get(name):
        raise InputError(f"its conditions are those of a script's own class, {kind}.")
    points = run["replay"].get("cash_curves", {}).get(name, {})
    rates = {key: stored_curve(each) for key, each in points.items()}
    portfolio = stored.judge(section, face, cash, covered and np.array(covered, float), rates)
    conditions = portfolio.position.conditions
    notes = []
    if section.method == "stochastic":
        notes.append("Its bound on the CVaR rests on random paths, and is not replayed.")
    notes += [f"As recorded, {each}" for each in portfolio.warnings]
    differences = tuple(_differences(portfolio, entry, run))
    return Replayed(
        number,
        name,
        entry["status"],
        portfolio.cost,
        tuple(dict.fromkeys(each.name for each in conditions)),
        tuple(f"{each.name}: {each.message}" for each in conditions if not each.holds),
        differences,
        () if differences else tuple(notes),
    )


def _section(resolved: Mapping[str, Any]) -> StrategySection:
    """From the resolved keys, in which a limit also lists every key that it does not use."""
    keys = {key: value for key, value in resolved.items() if key not in _NOT_REPLAYED}
    for key in ("limits", "checks"):
        keys[key] = [
            {k: v for k, v in limit.items() if v is not None and v is not False and v != []}
            | ({"lock": []} if limit.get("lock") == [] else {})
            for limit in keys[key]
        ]
    return validate(StrategySection, keys, place="its terms")


def _differences(
    portfolio: Portfolio, entry: Mapping[str, Any], run: Mapping[str, Any]
) -> Iterator[str]:
    case = portfolio.case
    cents = ROUNDING * (case.size + portfolio.cost)
    balances = portfolio.balances
    # Rounding grows with interest, as the balances do.
    years = balances["year"].to_numpy(float)
    curves = [curve for curve in (case.reinvest, case.borrow, case.curve) if curve is not None]
    grown = cents * np.max([np.ones(len(years)), *(1 / curve(years) for curve in curves)], axis=0)

    owed = None if case.curve is None else case.payments.measures(case.curve)
    figures = figures_of(portfolio, owed, run["fund"]) | {"new_money": portfolio.new_money}
    # Of two balances that are equally low but for rounding, either year may be the worst.
    del figures["worst_year"]
    keys = run["scenario"]["liabilities"]["valuation"]["key_rates"]
    # An earlier record lacks these.
    figures |= {key: value for key, value in exposures_of(portfolio, keys).items() if key in entry}
    if entry.get("reserve") and (reserve := portfolio.reserve):
        for key in ("value", "balance"):
            was, now = entry["reserve"][key], getattr(reserve, key)
            yield from _compared([f"the reserve's {key}"], key, [was], [now], grown.max())
    for key, value in figures.items():
        room = grown.max() if key == "worst_balance" else cents
        yield from _compared([key], key, [entry[key]], [value], room)
    for key, value in vars(owed).items() if owed else ():
        place = f"the payments' {key}"
        yield from _compared([place], key, [run["liabilities"][key]], [value], cents)
    # The record has the time of each last receipt, which a holiday may put after the maturity.
    holdings = portfolio.holdings.drop(columns="maturity", errors="ignore")
    yield from _table("holdings", "id", entry["holdings"], holdings, cents)
    yield from _table("trades", "id", entry["trades"], portfolio.trades, cents)
    yield from _table("balances", "year", entry["balances"], balances, grown)
    said = [(each["name"], each["holds"]) for each in entry["checks"]]
    for check in portfolio.position.checks:
        if (check.name, check.holds) not in said:
            yield f"the check {check.name} {'passes' if check.holds else 'fails'} on replay."


def _table(
    title: str, label: str, rows: list[dict[str, Any]], replayed: pd.DataFrame, room: Any
) -> Iterator[str]:
    by_label = {row[label]: row for row in rows}
    labels = replayed[label].tolist()
    if len(rows) != len(labels) or set(labels) != set(by_label):
        yield f"the {title} have {len(rows)} rows, which are not the {len(labels)} of the replay."
        return
    # A later release may add columns, which an earlier record cannot have.
    for key in replayed.columns.intersection(list(rows[0] if rows else ())):
        stored = [by_label[each][key] for each in labels]
        places = [f"{title}, {label} {each}: {key}" for each in labels]
        if pd.api.types.is_numeric_dtype(replayed[key]):
            yield from _compared(places, key, stored, replayed[key].tolist(), room)
            continue
        for place, was, now in zip(places, stored, replayed[key], strict=True):
            if was != now:
                yield f"{place} is stored as {was}, and replays as {now}."


def _compared(
    places: list[str], key: str, stored: list[Any], replayed: list[float], room: Any
) -> Iterator[str]:
    """The first of the figures that differ by more than rounding, and how many more do."""
    was, now = np.array(stored, float), np.array(replayed, float)
    same = np.isclose(was, now, 1e-9, 1e-9, True) if key in _RATIOS else np.abs(was - now) <= room
    if (rows := np.flatnonzero(~same)).size:
        first, more = rows[0], f" {rows.size - 1} more differ." if rows.size > 1 else ""
        yield (
            f"{places[first]} is stored as {was[first]:,.13g}, "
            f"and replays as {now[first]:,.13g}.{more}"
        )
