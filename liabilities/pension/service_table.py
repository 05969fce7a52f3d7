"""The chances that active members work in each year, and of each way of leaving in it."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.errors import InputError, warn
from liabilities.pension.basis import compounded
from liabilities.pension.cells import Cells, completed, years_since_entry
from liabilities.pension.exits import BIRTHDAY, IN_YEAR, MIDDLE, START, Exit, Late, Leaving, Moments
from liabilities.pension.lives import NEGLIGIBLE, NoRateError, held, ratio
from liabilities.pension.period import ProjectionPeriod
from liabilities.tables.decrements import dependent_rates

LARGEST_RISE = 0.5


class ServiceTable:
    """The multiple-decrement table of active members, by year (rows) and career (columns).

    They are those of a member who is active on the valuation date. In the years before it they run
    back to entry, and so are above 1. `retiring` are due to retire on the year's birthday, and
    `working` are the rest, of whom some are `leaving` in its middle.
    """

    def __init__(self, period: ProjectionPeriod, service: Floats) -> None:
        homes, plan, basis = period.households, period.plan, period.basis
        self.period, self.cells = period, Cells(period, service)
        self._example = self.cells.career_example
        self.household = homes.of_member[self._example]
        self._age, self._sex = homes.age[self.household], homes.sex[self.household]
        self._next_age = homes.next_age[self.household]
        self.service_years = completed(service[self._example])

        last_age = basis.last_retirement_age or plan.retirement_age or 0
        self.end = np.maximum(last_age - self._next_age, 0)
        """The year in which all who are left retire."""
        self.entry = -np.minimum(years_since_entry(service[self._example]), period.past)
        self.years = np.arange(-period.past, self.end.max() + 1)
        self._ages = self._age + self.years[:, None]
        self._gaps: dict[str, Bools] = {}
        self._decrement()

    def exits(self) -> Iterator[Exit]:
        """Those at times that all share. Retirements on real birthdays are `FinalYears`."""
        if self.period.plan.pay_day is None:
            yield self.moments(START).retirement("retirement", self.retiring)
        yield from self.moments(MIDDLE).exits(self.leaving)

    def moments(self, late: Late) -> Moments:
        cells, example = self.cells, self._example
        today = cells.age(example), cells.service(example), cells.wait(example)
        return Moments(self.period, late, self.years[:, None], *today)

    def rates(self, name: str, younger: int = 0) -> Floats:
        """A table's, NaN where it has none. Only retirement goes by the birthday."""
        age, service = self._age - younger, self.service_years
        if name == "retirement":
            cells, example = self.cells, self._example
            age, service = self._next_age, completed(cells.service(example) + cells.wait(example))
        return self.period.basis.rates(name, self._sex, age, service, self.years)

    @cached_property
    def salary_growth(self) -> Floats:
        """Each year's salary over the coming year's, from the first that any average needs.

        It has one column for all, unless there is a salary scale.
        """
        basis, before = self.period.basis, self.period.plan.averaging_years
        years = np.arange(self.years[0] - before, self.years[-1] + 1)
        rises = np.full((len(years), 1), basis.salary_growth, dtype=np.float64)
        if basis.past_salary_growth is not None:
            rises[years < 0] = basis.past_salary_growth
        for name in basis.tables.keys() & {"salary_scale", "salary_index"}:
            merit = self._merit(name, years)
            used = self.years[:, None] < self.end - 1
            self._require(name, np.isnan(merit[before:]) & used & (self.working > 0))
            rises = (1 + rises) * (1 + held(merit)) - 1
        return compounded(rises, before + self.period.past)

    def _merit(self, name: str, years: Ints) -> Floats:
        lives, rates = (self._sex, self._age, self.service_years), self.period.basis.rates
        merit = rates(name, *lives, years)
        if name == "salary_index":
            merit = ratio(rates(name, *lives, years + 1), merit) - 1
        if (wrong := np.abs(merit) >= LARGEST_RISE).any():
            raise InputError(
                f"{name} gives a rise of {merit[wrong][0]:.0%} in one year. Give yearly rises "
                "such as 0.02 as salary_scale, and levels such as 1.00, 1.04 as salary_index."
            )
        return merit

    def _decrement(self) -> None:
        years, middle = self.years[:, None], self.moments(MIDDLE)
        joined = years >= self.entry
        employed = joined & (years < self.end)
        eligible = self.moments(BIRTHDAY).eligible
        retire = self._rates("retirement", employed & eligible) + (years == self.end)
        if self.period.plan.pay_day is not None:
            eligible = middle.eligible
        applies = employed, employed, employed & middle.below_normal_age, employed & eligible
        independent = [self._rates(*each) for each in zip(IN_YEAR, applies, strict=True)]
        acting = [position for position, rates in enumerate(independent) if rates.any()]
        leave = np.zeros((len(independent), *retire.shape))
        if acting:
            rates = [independent[position] for position in acting]
            leave[acting] = dependent_rates(rates, self.period.basis.decrements)
        # Nor did whoever is still active meet dependent exits that leave nobody.
        past = leave[:, : self.period.past]
        past *= past.sum(axis=0) < 1 - NEGLIGIBLE
        stay = (1 - retire) * np.maximum(1 - leave.sum(axis=0), 0)
        active = np.ones_like(stay)
        np.cumprod(stay[:-1], axis=0, out=active[1:])
        active = ratio(active * joined, active[self.period.past])

        self.retiring: Floats = active * retire
        self.working: Floats = active * (1 - retire)
        self.leaving = Leaving(*self.working * leave)
        for name, gaps in self._gaps.items():
            self._require(name, gaps & ((active if name == "retirement" else self.working) > 0))

    def _rates(self, name: str, where: Bools) -> Floats:
        if name not in self.period.basis.tables:
            return np.zeros(where.shape)
        rates = self.rates(name)
        self._gaps[name] = np.isnan(rates) & where
        rates = held(rates) * where
        # Whoever is still active did not meet a certain exit.
        past = rates[: self.period.past]
        past[past == 1] = 0
        return rates

    def _require(self, name: str, gaps: Bools) -> None:
        past = self.period.past
        for career, row in np.argwhere(gaps[past:].T)[:1]:
            # A rise needs the next year's level too.
            table = self.period.basis.tables[name][self._sex[career]]
            at_end = self._ages[past + row, career] == table.last_age
            year = row + (name == "salary_index" and at_end)
            service = self.service_years[career] + year
            if name == "retirement":
                year += self._next_age[career] - self._age[career]
            raise NoRateError(name, self.household[career], year, service=service)
        if gaps.any():
            warn(
                f"{self.period.basis.key(name)} has no rate at age {self._ages[gaps].min()}, which "
                "an active member has passed since entry. For the entry-age method alone, the "
                "table's next rate serves there, or 0 after its last.",
                "missing-entry-age-rate",
                self.period.basis.key(name),
            )
