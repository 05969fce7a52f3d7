"""The expected payments to a subgroup of active members, and their head counts."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from liabilities.arrays import Floats
from liabilities.pension.accrual import ALWAYS, Chunk, chunks
from liabilities.pension.benefits import Benefit, Heads, Payments
from liabilities.pension.deferral import Deferral, LastYear, by_column
from liabilities.pension.exits import MIDDLE, Amount, Exit, Late, contributions
from liabilities.pension.final_years import FinalYears
from liabilities.pension.period import Starts
from liabilities.pension.service_table import ServiceTable
from liabilities.pension.subgroups import Subgroup
from liabilities.progress import Progress

Tally = Callable[[], Iterable[tuple[str, Floats]]]
"""Gives head counts by state and year. Most uses of a projection never ask for them."""


def in_service(subgroup: Subgroup, tallies: list[Tally], advance: Progress) -> Payments:
    """Adds to `tallies` as it goes."""
    period, service_table = subgroup.period, subgroup.service_table()
    people = np.bincount(
        service_table.cells.of_member, subgroup.census.count[subgroup.rows]
    ).astype(float)
    exits = list(service_table.exits())
    if period.basis.future_service and period.plan.contribution_rate:
        exits.append(contributions(period, service_table.working))
    sums: list[_WholeYears | _Leavers | _Birthdays] = []
    if period.plan.pay_day is not None:
        final = FinalYears(service_table)
        sums.append(_Birthdays(final, people))
        for position, exit in enumerate(exits):
            if isinstance(exit.benefit, Deferral):
                sums.append(_Leavers(final, exit.probability, exit.benefit, people))
                exits[position] = replace(exit, benefit=exit.benefit.waiting)
    sums.insert(0, _WholeYears(service_table, exits, people))
    until = ALWAYS if period.basis.future_service else 0.0
    for chunk in chunks(subgroup.census, subgroup.rows, service_table):
        for each in sums:
            each.gather(chunk, until)
        advance(len(chunk.rows))
    for each in sums:
        yield from each.pay(tallies)


def start(
    benefit: Benefit, starts: Starts, people: Floats, amounts: Floats, tallies: list[Tally]
) -> Payments:
    benefit.check(starts, people > 0)
    tallies.append(partial(benefit.count, starts, people))
    return benefit.pay(starts, amounts)


def _possible(probability: Floats) -> slice | None:
    """The rows from the first to the last that is not 0."""
    rows = np.flatnonzero(probability.any(axis=1))
    return slice(int(rows[0]), int(rows[-1]) + 1) if rows.size else None


class _WholeYears:
    """Exits at times that all share: expected leavers and benefits, by year and household."""

    def __init__(self, service_table: ServiceTable, exits: list[Exit], people: Floats) -> None:
        self._service_table, self._exits = service_table, exits
        self._by_career = np.bincount(service_table.cells.career[service_table.cells.cell], people)
        shape = len(exits), len(service_table.years), len(service_table.period.households)
        self._people, self._amounts = np.zeros(shape), np.zeros(shape)

    def gather(self, chunk: Chunk, until: float) -> None:
        homes = np.flatnonzero(np.diff(chunk.household, prepend=-1))
        columns = slice(chunk.household[0], chunk.household[-1] + 1)
        counts = chunk.cell_counts()
        known: dict[tuple[Amount, Late, int, int, bool], Floats] = {}
        for exit, people, amounts in zip(self._exits, self._people, self._amounts, strict=True):
            probability = exit.probability[: len(chunk.years)].take(chunk.career, axis=1)
            if (rows := _possible(probability)) is None:
                continue
            key = exit.amount, exit.late, rows.start, rows.stop, exit.reduced is None
            if key not in known:
                known[key] = chunk.cell_totals(exit, rows, until)
            probability, factor = probability[rows], exit.factor
            if isinstance(factor, np.ndarray):
                factor = factor[rows].take(chunk.career, axis=1)
            people[rows, columns] += np.add.reduceat(probability * counts, homes, axis=1)
            expected = probability * factor * known[key]
            amounts[rows, columns] += np.add.reduceat(expected, homes, axis=1)

    def pay(self, tallies: list[Tally]) -> Payments:
        service_table, period = self._service_table, self._service_table.period
        tallies.append(partial(list, list(self._without_benefit())))
        for exit, people, amounts in zip(self._exits, self._people, self._amounts, strict=True):
            if (rows := _possible(people)) is not None:
                starts = period.everyone(service_table.years[rows] + float(exit.late.fixed))
                yield from start(exit.benefit, starts, people[rows], amounts[rows], tallies)

    def _without_benefit(self) -> Heads:
        """Those who still work, who left with nothing, and who died in service."""
        service_table, period, counts = (
            self._service_table,
            self._service_table.period,
            self._by_career,
        )
        working, middles = service_table.working @ counts, service_table.years + 0.5
        unpaid = service_table.moments(MIDDLE).with_nothing(service_table.leaving)
        yield "active", np.pad(working, (0, len(period.years) - len(working)))
        yield "left", period.arrivals(middles, unpaid @ counts)
        yield "dead", period.arrivals(middles, service_table.leaving.dying @ counts)


class _Leavers:
    """What those who withdraw in whole years carry to their own birthday, by cohort."""

    def __init__(
        self, final: FinalYears, probability: Floats, deferral: Deferral, people: Floats
    ) -> None:
        self._final, self._probability, self._deferral = final, probability, deferral
        self._people, self._carried = people, np.zeros((2, len(people)))
        self._middles = final.period.everyone(final.service_table.years + 0.5)
        self._carry = deferral.carry(self._middles)

    def gather(self, chunk: Chunk, until: float) -> None:
        probability = self._probability[: len(chunk.years)].take(chunk.career, axis=1)
        for carry, carried in zip(self._carry, self._carried, strict=True):
            weights = probability * carry[: len(chunk.years)].take(chunk.household, axis=1)
            if (rows := _possible(weights)) is not None:
                carried[chunk.cohorts] += chunk.weighted_pensions(rows, weights[rows], until)

    def pay(self, tallies: list[Tally]) -> Payments:
        final, cells = self._final, self._final.service_table.cells
        last = LastYear(self._deferral.waiting, *final.pairs)
        chance = self._probability.take(cells.career, axis=1)
        shares = self._deferral.carry(self._middles, revalued=False)
        by_cell = (np.einsum("tc,tc->c", chance, each[:, cells.household]) for each in shares)
        people = by_column(
            final.pair, np.array([each[cells.cell] for each in by_cell]) * self._people
        )
        last.check(people[0] > 0)
        tallies.append(partial(last.count, people))
        return last.pay(by_column(final.pair, self._carried))


class _Birthdays:
    """The benefits of each cohort in the years in which its members may retire."""

    def __init__(self, final: FinalYears, people: Floats) -> None:
        self._final, self._people = final, people[final.cohort]
        self._exits = list(self._all_exits())
        self._amounts = {(e.amount, e.late): np.zeros(len(final.years)) for e in self._exits}

    def _all_exits(self) -> Iterator[Exit]:
        final, period = self._final, self._final.period
        yield from final.exits()
        if period.basis.future_service and period.plan.contribution_rate:
            yield contributions(period, final.worked)

    def gather(self, chunk: Chunk, until: float) -> None:
        entries, years, places = self._final.within(chunk)
        for (kind, late), amounts in self._amounts.items():
            amounts[entries] += chunk.cohort_totals(kind, years, late, until).take(places)

    def pay(self, tallies: list[Tally]) -> Payments:
        final = self._final
        tallies.append(partial(list, list(final.heads(self._people))))
        for exit in self._exits:
            people = final.by_start(exit.probability * self._people)
            amounts = exit.probability * exit.factor * self._amounts[exit.amount, exit.late]
            starts = final.starts(exit.late)
            yield from start(exit.benefit, starts, people, final.by_start(amounts), tallies)
