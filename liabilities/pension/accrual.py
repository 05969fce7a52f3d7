"""Each active member's own benefit at each exit, a few thousand members at a time."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats, Ints
from liabilities.pension.census import Census
from liabilities.pension.conditions import early_cut
from liabilities.pension.exits import MIDDLE, Amount, Exit, Late
from liabilities.pension.lives import ratio
from liabilities.pension.plan import Increase
from liabilities.pension.service_table import ServiceTable

CHUNK = 8192
"""Members at a time: few enough for their arrays to stay in the processor's cache."""

ALWAYS = np.inf


class When(NamedTuple):
    """`late` into each of some consecutive years: one part of a year for all, or each one's own."""

    years: Ints
    late: Floats | float = 0.0

    @property
    def times(self) -> Floats:
        return np.asarray(self.years[:, None] + self.late, dtype=np.float64)

    def until(self, limit: float) -> "When":
        """A limit that is not `ALWAYS` is an anniversary, no later than the first of the years."""
        return self if limit == ALWAYS else When(np.array([int(limit)]))


def chunks(census: Census, rows: Ints, service_table: ServiceTable) -> Iterator["Chunk"]:
    """The members in order of cohort, so that those of a chunk are of like age."""
    # Sorting the cohort and the position as one number is several times faster than argsort.
    packed = np.sort(service_table.cells.of_member << 32 | np.arange(len(rows)))
    for start in range(0, len(packed), CHUNK):
        some = packed[start : start + CHUNK]
        yield Chunk(census, rows[some & 0xFFFFFFFF], service_table, some >> 32)


class Chunk:
    """Arrays are by year (rows), and by member, cohort or cell (columns): see `Cells`."""

    def __init__(
        self, census: Census, rows: Ints, service_table: ServiceTable, cohort: Ints
    ) -> None:
        cells = service_table.cells
        self.rows, self.count = rows, census.count[rows]
        self.cohorts = slice(int(cohort[0]), int(cohort[-1]) + 1)
        self.cohort, self._cohort_starts = _runs(cohort)
        cell = cells.cell[self.cohorts]
        self.cell, self._cell_starts = _runs(cell)
        """Of each cohort."""
        within = slice(cell[0], cell[-1] + 1)
        self.household, self.career = cells.household[within], cells.career[within]
        """Of each cell."""
        self.years = np.arange(
            service_table.entry[self.career].min(), service_table.end[self.career].max() + 1
        )
        self._census, self._service_table, self._plan = (
            census,
            service_table,
            service_table.period.plan,
        )
        self._service = census.service[rows]
        self._averages: dict[tuple[int, int], Floats] = {}

    def when(self, years: Ints, late: Late) -> When:
        """For each member."""
        return When(years, late.of(self._wait[self.cohort]) if late.waited else late.fixed)

    def amount(
        self, kind: Amount, when: When, service_until: float = ALWAYS, salary_until: float = ALWAYS
    ) -> Floats:
        """The benefit on exit, earned by service and on salary up to the times given.

        A benefit that does not grow with service is earned evenly up to the exit. The result has
        one row if it is the same at all times.
        """
        served, paid = when.until(service_until), when.until(salary_until)
        if kind == "salary":
            return self.salary(paid.years)
        if kind == "pension":
            return self._capped(self._pension(served, paid), paid)
        if kind == "lump sum":
            whole = self.salary(paid.years)
        else:
            whole = self._capped(self._projected(when, paid), paid)
        if service_until == ALWAYS:
            return whole
        return np.asarray(whole * self._service_at(served) / self._service_at(when))

    def cohort_totals(self, kind: Amount, years: Ints, late: Late, service_until: float) -> Floats:
        """`amount` times each member's count, summed over each cohort."""
        if self._is_linear(kind, service_until):
            first, size = key = int(years[0] - self.years[0]), self._pay_rows(years)
            if key not in self._averages:
                pay = self._weighted_pay[first : first + size]
                self._averages[key] = self._averaged(self._summed(pay))
            return _interpolated(self._averages[key], late.of(self._wait))
        own = self.amount(kind, self.when(years, late), service_until) * self.count
        totals = self._summed(own)
        return np.broadcast_to(totals, (len(years), totals.shape[1]))

    def cell_totals(self, exit: Exit, rows: slice, service_until: float) -> Floats:
        """The same over each cell, for an exit at a time that all share."""
        if exit.reduced is None and self._is_linear(exit.amount, service_until):
            average = self._average_by_cell[rows.start : rows.stop + 1]
            return _interpolated(average, exit.late.fixed)
        totals = self.cohort_totals(exit.amount, self.years[rows], exit.late, service_until)
        return self._by_cell(totals if exit.reduced is None else totals * self.kept(exit, rows))

    def weighted_pensions(self, rows: slice, weights: Floats, service_until: float) -> Floats:
        """For each cohort: its pensions in the middle of years, times its cell's `weights`."""
        if not self._is_linear("pension", service_until):
            totals = self.cohort_totals("pension", self.years[rows], MIDDLE, service_until)
            return np.asarray(np.einsum("tc,tc->c", totals, weights.take(self.cell, axis=1)))
        # Averaging the weights in place of the pay leaves one product for each member and year.
        size = self._pay_rows(self.years[rows])
        on_pay = _interpolated(self._averaged(np.eye(size)), 0.5).T @ weights
        on_pay = on_pay.repeat(np.diff(self._member_starts, append=len(self.rows)), axis=1)
        own = np.einsum("tm,tm->m", self._weighted_pay[rows.start :][:size], on_pay)
        return self._summed(own)

    def kept(self, exit: Exit, rows: slice) -> Floats:
        """By cohort: the share of a pension that is left after the cut at the exact age."""
        assert exit.reduced is not None
        years, cells = self.years[rows], self._service_table.cells
        ages = cells.age(cells.example[self.cohorts]) + years[:, None] + exit.late.fixed
        reduced = exit.reduced[years - self._service_table.years[0]][:, self.career[self.cell]]
        return np.asarray(1 - early_cut(self._plan, ages)[0] * reduced)

    def cell_counts(self) -> Floats:
        return np.asarray(np.add.reduceat(self.count, self._member_starts))

    def _by_cell(self, by_cohort: Floats) -> Floats:
        if len(self.cell) == len(self.career):
            return by_cohort
        return np.asarray(np.add.reduceat(by_cohort, self._cell_starts, axis=-1))

    def by_cohort(self, by_cell: Floats) -> Floats:
        return by_cell if len(self.cell) == len(self.career) else by_cell.take(self.cell, axis=1)

    def salary(self, years: Ints) -> Floats:
        """Pensionable pay in each year."""
        return self._pay[self._rows(years, self._plan.averaging_years)]

    def _summed(self, by_member: Floats) -> Floats:
        return np.asarray(np.add.reduceat(by_member, self._cohort_starts, axis=-1))

    def _is_linear(self, kind: Amount, service_until: float) -> bool:
        """The usual case: a pension that is linear in capped pay, which can be summed first."""
        linear = self._plan.formula == "final-average" and self._plan.pension_cap is None
        return linear and kind == "pension" and service_until == 0

    def _pension(self, served: When, paid: When) -> Floats:
        if self._plan.formula == "career-average":
            return self._earned(served) * self._level(self._plan.career_revaluation, paid)
        return self._credit(served) * self._per_year(paid)

    def _projected(self, when: When, paid: When) -> Floats:
        """With service to retirement age, on the salary at exit."""
        cells = self._service_table.cells
        left = (self._plan.retirement_age or 0) - cells.age(cells.example[self.cohorts])
        left = left[self.cohort]
        if when.years[-1] + 1 > left.min():
            left = np.maximum(when.times, left)
        credit = np.minimum(self._service + left, self._plan.service_cap or np.inf)
        if self._plan.formula != "career-average":
            return np.asarray(credit * self._per_year(paid))
        to_come = (credit - self._credit(paid)) * self._per_year(paid)
        return np.asarray(self._pension(paid, paid) + to_come)

    def _per_year(self, when: When) -> Floats:
        """The pension for a year of service."""
        plan = self._plan
        if plan.formula == "flat":
            return np.full((1, 1), plan.flat_amount)
        if plan.formula == "career-average":
            return (plan.accrual or 0) * self.salary(when.years)
        rows = self._rows(when.years)
        if np.ndim(when.late) == 0 and when.late == 0.5:
            return self._final_average_at_middle[rows]
        return _interpolated(self._final_average[rows.start : rows.stop + 1], when.late)

    def _capped(self, pension: Floats, when: When) -> Floats:
        plan = self._plan
        if plan.pension_cap is None:
            return pension
        return np.minimum(pension, plan.pension_cap * self._level(plan.cap_growth, when))

    def _service_at(self, when: When) -> Floats:
        # Not quite 0, since it divides. Before entry the probability of any exit is 0.
        return np.maximum(self._service + when.times, 1e-300)

    def _credit(self, when: When) -> Floats:
        service = self._service + when.times
        if self._plan.service_cap is not None:
            np.minimum(service, self._plan.service_cap, out=service)
        return np.maximum(service, 0, out=service) if when.years[0] < 0 else service

    def _rows(self, years: Ints, shift: int = 0) -> slice:
        first = int(years[0] - self.years[0]) + shift
        return slice(first, first + len(years))

    def _level(self, increase: Increase, when: When) -> Floats:
        """A column of an index that moves on anniversaries."""
        return self._service_table.period.basis.index(increase, self.years)[
            self._rows(when.years), None
        ]

    @cached_property
    def _wait(self) -> Floats:
        """By cohort."""
        cells = self._service_table.cells
        return cells.wait(cells.example[self.cohorts])

    @cached_property
    def _member_starts(self) -> Ints:
        """Of each cell."""
        return self._cohort_starts[self._cell_starts]

    @cached_property
    def _pay(self) -> Floats:
        """By year, from as many years before the first as the final average takes."""
        service_table, plan = self._service_table, self._plan
        first = self.years[0] - service_table.years[0]
        growth = service_table.salary_growth[first : first + self._pay_rows(self.years)]
        if growth.shape[1] > 1:
            growth = growth.take(self.career[self.cell][self.cohort], axis=1)
        salary = self._census.salary[self.rows]
        # Where no benefit depends on salary, only its growth matters: it spreads the cost.
        pay = growth * (salary if plan.needs_salary else np.ones_like(salary))
        if plan.salary_cap is not None:
            years = np.arange(self.years[0] - plan.averaging_years, self.years[-1] + 1)
            caps = plan.salary_cap * service_table.period.basis.index(plan.cap_growth, years)
            np.minimum(pay, caps[:, None], out=pay)
        return pay

    def _pay_rows(self, years: Ints) -> int:
        """How many years of pay enter the averages within these."""
        return len(years) + self._plan.averaging_years

    @cached_property
    def _final_average(self) -> Floats:
        return self._averaged(self._pay)

    @cached_property
    def _final_average_at_middle(self) -> Floats:
        return _interpolated(self._final_average, 0.5)

    @cached_property
    def _weighted_pay(self) -> Floats:
        return self._pay * (self._credit(When(np.zeros(1, dtype=np.int64))) * self.count)

    @cached_property
    def _average_by_cell(self) -> Floats:
        return self._averaged(np.add.reduceat(self._weighted_pay, self._member_starts, axis=1))

    def _averaged(self, pay: Floats) -> Floats:
        """The accrual times the mean pay of the last years, at the start of each year and after."""
        years = self._plan.averaging_years
        count = len(pay) - years + 1
        total = pay[:count].copy()
        for shift in range(1, years):
            total += pay[shift : shift + count]
        total *= (self._plan.accrual or 0) / years
        return total

    def _earned(self, when: When) -> Floats:
        """A career-average pension, less the revaluation from today on.

        A year's accrual is first revalued at the end of the next year.
        """
        rows = self._rows(when.years)
        earned, rate = self._career_average
        if not np.any(when.late):
            return earned[rows]
        return np.asarray(
            earned[rows] + rate[rows] * (self._credit(when) - self._credit(When(when.years)))
        )

    @cached_property
    def _career_average(self) -> tuple[Floats, Floats]:
        """At the start of each year, and for each year of service within it."""
        census, plan, today = self._census, self._plan, -self.years[0]
        given = census.pension[self.rows]
        earnings = census.past_earnings[self.rows]
        to_date = np.where(np.isnan(given), (plan.accrual or 0) * earnings, given)
        credit, years = self._credit(When(self.years)), self.years[today:]
        level = self._service_table.period.basis.index(plan.career_revaluation, years)[:, None]
        per_year = self._per_year(When(years))
        rate = np.empty_like(credit)
        rate[:today], rate[today:] = ratio(to_date, credit[today]), per_year / level
        earned = np.empty_like(credit)
        earned[:today], earned[today] = rate[:today] * credit[:today], to_date
        whole = per_year[:-1] * np.diff(credit[today:], axis=0) / level[1:]
        earned[today + 1 :] = to_date + np.cumsum(whole, axis=0)
        return earned, rate


def _runs(numbers: Ints) -> tuple[Ints, Ints]:
    """Consecutive numbers in order, counted from 0, and where each one's run starts."""
    return numbers - numbers[0], np.append(0, np.flatnonzero(numbers[1:] != numbers[:-1]) + 1)


def _interpolated(values: Floats, late: Floats | float) -> Floats:
    """Between each row and the next."""
    if np.ndim(late) == 0 and late == 0:
        return values[:-1]
    between = values[1:] - values[:-1]
    between *= late
    between += values[:-1]
    return between
