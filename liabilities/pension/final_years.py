"""Retirement on a real birthday, and the exits in the months before it.

Those who are due to retire in a year work only until their birthday. The other decrements act on
them for that part of the year, and their exits fall in the middle of it.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.pension.accrual import CHUNK, Chunk
from liabilities.pension.basis import Basis
from liabilities.pension.benefits import Heads
from liabilities.pension.exits import BIRTHDAY, HALFWAY, IN_YEAR, Exit, Late, Leaving, Moments
from liabilities.pension.households import cohorts
from liabilities.pension.lives import NoRateError, or_younger, ratio
from liabilities.pension.period import Starts
from liabilities.pension.service_table import ServiceTable
from liabilities.tables.decrements import dependent_rates, survival_within


class FinalYears:
    """Flat arrays, with an entry for each cohort and year in which its members may retire.

    Entries are in order of cohort. Those that differ only in career share a *start*.
    """

    def __init__(self, service_table: ServiceTable) -> None:
        self.service_table, self.period, cells = (
            service_table,
            service_table.period,
            service_table.cells,
        )
        career, possible = cells.career[cells.cell], service_table.retiring > 0
        first = possible.argmax(axis=0)
        lengths = (len(possible) - possible[::-1].argmax(axis=0) - first)[career]
        self._edges = np.append(0, np.cumsum(lengths))
        self.cohort = np.repeat(np.arange(len(career)), lengths)
        rows = np.arange(self._edges[-1]) + np.repeat(first[career] - self._edges[:-1], lengths)
        self.years = rows - self.period.past
        self._career = career[self.cohort]
        self._positions = rows * possible.shape[1] + self._career
        self.due = service_table.retiring.take(self._positions)
        """The probability of being active at the year's start, and due to retire in it."""
        self.wait = cells.wait(cells.example)[self.cohort]

        birthday = self.period.households.birthdays.of_member[cells.example]
        self.pair, examples = cohorts(cells.household[cells.cell], birthday)
        """Numbers the distinct households and birthdays, for each cohort."""
        self.pairs = cells.household[cells.cell[examples]], birthday[examples]
        self.start, self._examples = cohorts(rows, self.pair[self.cohort])
        self._starts: dict[Late, Starts] = {}

    def exits(self) -> Iterator[Exit]:
        yield self._moments(BIRTHDAY).retirement("retirement", self.retiring)
        yield from self._halfway.exits(self.leaving)

    def starts(self, late: Late) -> Starts:
        if late not in self._starts:
            years, pair = self.years[self._examples], self.pair[self.cohort[self._examples]]
            household, birthday = (each[pair] for each in self.pairs)
            if late == BIRTHDAY:
                times = self.period.households.birthdays.times(birthday, years)
            else:
                times = years + late.waited * self.wait[self._examples]
            self._starts[late] = Starts(times, household, birthday)
        return self._starts[late]

    def by_start(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.start, values), dtype=np.float64)

    def within(self, chunk: Chunk) -> tuple[slice, Ints, Ints]:
        """The chunk's entries, the years they span, and each one's place by year and cohort."""
        entries = slice(self._edges[chunk.cohorts.start], self._edges[chunk.cohorts.stop])
        years, width = self.years[entries], chunk.cohorts.stop - chunk.cohorts.start
        first = years.min()
        places = (years - first) * width + self.cohort[entries] - chunk.cohorts.start
        return entries, np.arange(first, years.max() + 1), places

    def heads(self, people: Floats) -> Heads:
        """Of those who await a birthday on an anniversary, or leave before it with nothing."""
        period, halfway, birthday = self.period, self.starts(HALFWAY), self.starts(BIRTHDAY)
        years = self.years[self._examples]
        waiting = self.by_start(self.due * people) * (birthday.time > years)
        yield "active", np.bincount(years, waiting, len(period.years)).astype(np.float64)
        unpaid = self._halfway.with_nothing(self.leaving)
        for state, chance in (("left", unpaid), ("dead", self.leaving.dying)):
            yield state, period.arrivals(halfway.time, self.by_start(chance * people))

    @cached_property
    def worked(self) -> Floats:
        """The part of the year for which salary is paid, times its probability."""
        return np.asarray(self.due * self.wait)

    @cached_property
    def retiring(self) -> Floats:
        return np.asarray(np.maximum(self.due - sum(self.leaving), 0))

    @cached_property
    def leaving(self) -> Leaving:
        basis, moments = self.period.basis, self._halfway
        exposed = (self.wait > 0) & (self.due > 0)
        applies = {"active_mortality": exposed, "disability": exposed}
        if "withdrawal" in basis.tables:
            applies["withdrawal"] = exposed & moments.below_normal_age
        if "mid_year_retirement" in basis.tables:
            applies["mid_year_retirement"] = exposed & moments.eligible
        acting = [name for name in IN_YEAR if name in basis.tables]
        rates = np.array([self._rates(name, applies[name]) for name in acting])
        for first in range(0, len(self.due), CHUNK):
            some = slice(first, first + CHUNK)
            rates[:, some] = _within(rates[:, some], self.wait[some], basis) * self.due[some]
        found, none = dict(zip(acting, rates, strict=True)), np.zeros(len(self.due))
        return Leaving(*(found.get(name, none) for name in IN_YEAR))

    def _rates(self, name: str, where: Bools) -> Floats:
        service_table = self.service_table
        table = service_table.rates(name)
        if np.isnan(table).any():
            table = or_younger(table, service_table.rates(name, younger=1))
        rates = np.where(where, table.take(self._positions), 0)
        if (blank := np.isnan(rates)).any():
            for entry in np.flatnonzero(blank & (self.years >= 0))[:1]:
                career, year = self._career[entry], self.years[entry]
                service = service_table.service_years[career] + year
                raise NoRateError(name, service_table.household[career], year, service=service)
            rates[blank] = 0
        return rates

    @cached_property
    def _halfway(self) -> Moments:
        return self._moments(HALFWAY)

    def _moments(self, late: Late) -> Moments:
        cells = self.service_table.cells
        today = cells.age(cells.example), cells.service(cells.example), cells.wait(cells.example)
        return Moments(self.period, late, self.years, *today, self.cohort)


def _within(yearly: Floats, part: Floats, basis: Basis) -> Floats:
    """The probability of each exit (row) in a part of the year."""
    if basis.decrements == "dependent":
        total = np.minimum(yearly.sum(axis=0), 1)
        return yearly * ratio(1 - survival_within(total, part, basis.fractional_ages), total)
    alone = 1 - survival_within(yearly, part, basis.fractional_ages)
    return dependent_rates(alone, basis.decrements)
