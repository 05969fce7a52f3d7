"""What-ifs: one scenario, run under many settings."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, cast

import pandas as pd

from alm.inputs.schema.scenario import Scenario
from alm.study.cache import Cache
from alm.study.figures import EXPOSURES, FIGURES
from alm.study.fingerprint import fingerprint
from alm.study.journal import Journal
from alm.study.origin import Origin, versions
from alm.study.run import Run, run_scenario
from alm.study.stages import Stages
from alm.study.variants import Plan, written
from liabilities.errors import InputError, refusal
from liabilities.files import Files, keeping
from liabilities.notices import Notice, framed, packed, unexpected, unpacked
from liabilities.progress import Progress

Keep = Callable[[Run], Mapping[str, str]]
"""What else to keep of each run, as texts by name. It must pickle."""

_SIMULATED = (
    *("extra_cost", "mean_shortfall", "tail_shortfall"),
    *("ruin_probability", "deficit_probability"),
    *("mean_surplus", "value_at_risk", "tail_value_at_risk"),
)
_LARGEST_BATCH = 10
_JOURNAL_FORMAT = 2
"""Part of each entry's key, so that entries of another format are not read."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """One variant: a row for each strategy, or the `reason` why it failed."""

    name: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    label: str = ""
    rows: Sequence[Mapping[str, Any]] = ()
    reason: str | None = None
    warnings: Sequence[Notice] = ()
    kept: Mapping[str, str] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Sweep:
    """`scenario` is that of the first variant, and `resumed` counts those done beforehand."""

    scenario: Scenario
    origin: Origin
    keys: tuple[str, ...]
    outcomes: tuple[Outcome, ...]
    resumed: int = 0

    @property
    def varied(self) -> tuple[str, ...]:
        """The columns of `table` that tell the variants apart."""
        return self.keys if self.outcomes[0].name is None else ("variant", *self.keys)

    @property
    def changed(self) -> tuple[str, ...]:
        """Every key that some variant sets."""
        return tuple(dict.fromkeys(key for each in self.outcomes for key in each.settings))

    @property
    def solved(self) -> bool:
        return bool((self.table["reason"] == "").all())

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row for each variant and strategy."""
        varied = {key: _column([each.settings[key] for each in self.outcomes]) for key in self.keys}
        rows = [
            {"run": run, "variant": each.name, **{key: varied[key][run] for key in varied}, **row}
            for run, each in enumerate(self.outcomes)
            for row in each.rows or [{"strategy": "", "status": "failed", "reason": each.reason}]
        ]
        figures = [*FIGURES, "liabilities_value", "liabilities_duration", "beyond_longest_bond"]
        figures += EXPOSURES
        frame = pd.DataFrame(rows)
        figures += [name for name in frame.columns if name.removesuffix("_error") in _SIMULATED]
        columns = ["run", *self.varied, "strategy", "status", *figures, "reason"]
        table = frame.reindex(columns=columns).astype(dict.fromkeys(figures, float))
        table.attrs["varied"] = self.varied
        return table

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.notices

    @cached_property
    def notices(self) -> tuple[Notice, ...]:
        """The first of each kind, with its variant unless all that ran gave it word for word."""
        ran = sum(each.reason is None for each in self.outcomes)
        counts = Counter(notice for each in self.outcomes for notice in each.warnings)
        shown = [notice for notice, count in counts.items() if count == ran]
        kinds: dict[object, list[tuple[Notice, Outcome]]] = {}
        for each in self.outcomes:
            # Two of a kind in one variant, as of two columns of a file, are both shown.
            seen: Counter[tuple[str, str]] = Counter()
            for notice in (notice for notice in each.warnings if counts[notice] < ran):
                seen[kind := (notice.code, notice.subject)] += 1
                kinds.setdefault((kind, seen[kind]), []).append((notice, each))
        for (notice, first), *others in kinds.values():
            more = f", and likewise in {len(others):,} other variant{'s' * (len(others) > 1)}"
            shown.append(framed(notice, after=f" (With {first.label}{more * bool(others)}.)"))
        return tuple(shown)


def run_sweep(
    plan: Plan,
    keep: Keep | None,
    journal: Journal,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sweep:
    waiting = {n: each.scenario for n, each in enumerate(plan.variants) if each.scenario}
    origin = Origin.of(plan.first, plan.files)
    common = fingerprint(plan.first, origin.hashes, versions(), keep and keep.__qualname__)
    job = _Job(common, plan.place, plan.files, Stages(plan.first), origin, keep)
    done = {n: Outcome(reason=each.reason) for n, each in enumerate(plan.variants) if each.reason}
    keys = {
        number: fingerprint(common, _JOURNAL_FORMAT, scenario)
        for number, scenario in waiting.items()
    }
    earlier = {number: entry for number, key in keys.items() if (entry := journal.read(key))}
    for number, entry in earlier.items():
        done[number] = Outcome(**entry | {"warnings": tuple(map(unpacked, entry["warnings"]))})
        del waiting[number]
    with closing(_finished(job, waiting, executor, plan.cache)) as finished:
        for number, outcome in finished:
            done[number] = outcome
            if outcome.reason is None:
                notices = [packed(each) for each in outcome.warnings]
                journal.write(keys[number], vars(outcome) | {"warnings": notices})
            if progress is not None:
                progress(len(done) / len(plan.variants))
    # The same fault in every variant that ran is not one of theirs.
    reasons = {done[number].reason for number in keys}
    if len(reasons) == 1 and None not in reasons:
        raise InputError(reasons.pop())
    outcomes = (
        replace(done[number], name=each.name, settings=each.settings, label=each.label)
        for number, each in enumerate(plan.variants)
    )
    return Sweep(plan.first, origin, plan.keys, tuple(outcomes), len(earlier))


Batch = list[tuple[int, Scenario]]

_worker = threading.local()
"""A worker's cache, which lasts from one batch of a sweep to the next."""


@dataclass(frozen=True, eq=False)
class _Job:
    """All that a worker needs, input files included."""

    key: str
    place: str
    files: Files
    first: Stages
    origin: Origin
    keep: Keep | None

    def __call__(self, batch: Batch) -> list[tuple[int, Outcome]]:
        if getattr(_worker, "key", None) != self.key:
            _worker.key, _worker.cache = self.key, Cache()
        return [(number, self.outcome(scenario, _worker.cache)) for number, scenario in batch]

    def outcome(self, scenario: Scenario, cache: Cache) -> Outcome:
        try:
            with keeping(self.files):
                run = run_scenario(scenario, self.place, cache, first=self.first)
            kept = self.keep(replace(run, origin=self.origin)) if self.keep else {}
            return Outcome(rows=_rows(run), warnings=run.notices, kept=kept)
        except InputError as error:
            return Outcome(reason=refusal(error))
        except Exception as error:  # One variant's fault must not cost the work on all the others.
            return Outcome(reason=unexpected(error, "an unexpected fault stopped this variant: "))


def _finished(
    job: _Job, waiting: Mapping[int, Scenario], executor: Executor | None, cache: Cache
) -> Generator[tuple[int, Outcome], None, None]:
    batches = _batches(waiting)
    if executor is None:
        for batch in batches:
            yield from ((number, job.outcome(scenario, cache)) for number, scenario in batch)
        return
    futures = [executor.submit(job, batch) for batch in batches]
    try:
        for future in as_completed(futures):
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()


def _batches(waiting: Mapping[int, Scenario]) -> Iterator[Batch]:
    """Variants that share their costly stages go together, in batches that spread over workers."""
    order: dict[str, int] = {}
    ranks = {}
    for number, scenario in waiting.items():
        stages = Stages(scenario)
        keys = stages.projection.key, stages.bonds.key, stages.curve.key if stages.curve else ""
        ranks[number] = [order.setdefault(key, len(order)) for key in keys]
    size = min(math.ceil(len(waiting) / 20), _LARGEST_BATCH)
    for _, group in groupby(sorted(ranks, key=ranks.__getitem__), lambda number: ranks[number][0]):
        alike = [(number, waiting[number]) for number in group]
        yield from (alike[start : start + size] for start in range(0, len(alike), size))


def _rows(run: Run) -> list[dict[str, Any]]:
    summary, owed = run.summary(), run.liabilities.measures
    if run.risk and run.risk.simulation:
        columns = [name + ending for name in _SIMULATED for ending in ("", "_error")]
        summary = summary.join(run.risk.simulation.summary.set_index("strategy")[columns])
    shared = {
        "liabilities_value": owed and float(owed.present_value),
        "liabilities_duration": owed and float(owed.duration),
        "beyond_longest_bond": float(run.beyond.amount),
    }
    rows = cast("list[dict[str, Any]]", summary.reset_index().to_dict("records"))
    return [row | shared | {"reason": run.strategies[row["strategy"]].reason} for row in rows]


def _column(values: list[Any]) -> list[Any]:
    """Numbers if all are numbers or per cents, and otherwise text."""
    numbers = [_number(value) for value in values]
    return list(map(written, values)) if None in numbers else numbers


def _number(value: Any) -> float | None:
    if isinstance(value, str) and value.strip().endswith("%"):
        try:
            return float(f"{value.strip()[:-1].strip()}e-2")
        except ValueError:
            return None
    return value if isinstance(value, int | float) and not isinstance(value, bool) else None
