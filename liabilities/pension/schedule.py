"""When a plan pays, and what a pension has grown to by then.

A projection runs over whole years from the valuation date, and for entry age from years before
it too. Times are in years from the valuation date.
"""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np

from liabilities.arrays import Dates, Floats, Ints, frozen
from liabilities.pension.basis import Basis
from liabilities.pension.plan import Plan
from liabilities.timeline import SAME_TIME, add_months, next_on_grid, years_between

LEAP_YEAR = np.datetime64("2000-01-01")
"""The start of a year that has every day of the calendar."""


@dataclass(frozen=True, eq=False)
class Schedule:
    """Installments of a pension of 1 a year, in order, `per_year` of them in each year.

    Each falls on a `date`, and goes to pensions that start no later than `due`. Its `amount`
    has the increases from the valuation date. It counts at `time`, if the life is alive then:
    that is its date, except by Woolhouse's formula.
    """

    date: Floats
    due: Floats
    time: Floats
    amount: Floats
    per_year: int

    @classmethod
    def of(cls, plan: Plan, basis: Basis, years: Ints) -> "Schedule":
        dates, months = _pay_days(plan, basis, years)
        per_year, due = min(plan.frequency, 12), dates
        had = increases_had(plan, basis, dates) - years[0]
        amount = pension_index(plan, basis, years)[had] / plan.frequency
        if plan.frequency == 14:
            amount = amount * (1 + sum(months == extra for extra in plan.extra_months))
        if plan.timing == "arrears":
            if plan.pay_day is not None:
                amount = amount * (dates != 0)
            elif plan.frequency == 1:
                # In two halves, of which a pension that starts in mid-year has earned one.
                dates, amount, per_year = dates.repeat(2), amount.repeat(2) / 2, 2
                due = dates - np.resize([1, 0.5], len(dates))
            else:
                due = dates - 1 / per_year
        if basis.fractional_ages != "woolhouse":
            return cls(dates, due, dates, amount, per_year)
        # Woolhouse's two terms take discounted survival as linear within a year. That is to
        # share each installment between the year's two ends, which holds on any curve.
        year = np.floor(due + SAME_TIME)
        late = dates - year
        return cls(
            dates.repeat(2),
            due.repeat(2),
            np.column_stack([year, year + 1]).ravel(),
            np.column_stack([amount * (1 - late), amount * late]).ravel(),
            2 * per_year,
        )

    @classmethod
    def anniversaries(cls, years: Ints) -> "Schedule":
        """1 at the start of each year, which counts heads."""
        times = years.astype(np.float64)
        return cls(times, times, times, np.ones(len(years)), 1)

    def first(self, starts: Floats) -> Ints:
        """The position of the first installment due to a pension that starts at each time."""
        return next_on_grid(self.due, starts)

    def stop(self, ends: Floats) -> Ints:
        """The position of the first installment that does not fall before each time."""
        return next_on_grid(self.date, ends)


def _pay_days(plan: Plan, basis: Basis, years: Ints) -> tuple[Floats, Ints]:
    """The time and the calendar month of each."""
    today = basis.valuation_date
    months = np.arange(12 * years[0], 12 * years[-1] + 1)
    calendar = ((today.month if today else 1) - 1 + months) % 12 + 1
    if plan.pay_day is None:
        steps = slice(None, None, 12 // min(plan.frequency, 12))
        paid = slice(1, None) if plan.timing == "arrears" else slice(-1)
        return months[steps][paid] / 12, calendar[steps][paid]
    assert today is not None
    day = LEAP_YEAR + (31 if plan.pay_day == "last" else int(plan.pay_day)) - 1
    times = years_between(today, add_months(day, months + _months_since(LEAP_YEAR, today)))
    used = (times >= years[0]) & (times < years[-1])
    used &= np.isin(calendar, plan.pay_months or range(1, 13))
    return times[used], calendar[used]


def _months_since(start: np.datetime64, day: date) -> int:
    return int((np.datetime64(day, "M") - start.astype("datetime64[M]")).astype(np.int64))


def recurrences(days: Dates, since: np.datetime64, years: Ints) -> Dates:
    """Years × days: days of the `LEAP_YEAR` as they come round, with 0 the first from `since`."""
    elapsed = since.astype("datetime64[Y]") - LEAP_YEAR.astype("datetime64[Y]")
    first = elapsed.astype(np.int64) + (add_months(days, 12 * elapsed.astype(np.int64)) < since)
    return add_months(days, 12 * (first + years[:, None]))


def increase_times(plan: Plan, basis: Basis, years: Ints) -> Floats:
    """When pensions rise in the year that starts at each of `years`, or at its end."""
    if plan.increase_on is None:
        return years.astype(np.float64) + 1
    assert basis.valuation_date is not None
    day, today = np.array([f"2000-{plan.increase_on}"], "datetime64[D]"), basis.valuation_date
    return years_between(today, recurrences(day, np.datetime64(today, "D") + 1, years)[:, 0])


def increases_by(plan: Plan, basis: Basis, times: Floats) -> Ints:
    """The increases from the valuation date up to each time, or less those since an earlier one."""
    if plan.increase_on is None:
        return np.floor(times + SAME_TIME).astype(np.int64)
    years = np.arange(int(times.min(initial=0)) - 2, int(times.max(initial=0)) + 2)
    rises = increase_times(plan, basis, years)
    return np.asarray(np.searchsorted(rises, times + SAME_TIME) + years[0])


def increases_had(plan: Plan, basis: Basis, dates: Floats) -> Ints:
    """Those in a payment. Without real days, one in arrears belongs to the year that it ends."""
    earlier = plan.timing == "arrears" and plan.pay_day is None and plan.increase_on is None
    return increases_by(plan, basis, dates - 2 * SAME_TIME * earlier)


def pension_index(plan: Plan, basis: Basis, years: Ints) -> Floats:
    """What a pension of 1 today is after as many increases as each of `years`."""
    return basis.index(plan.indexation, years, increase_lag(plan, basis))


def increase_lag(plan: Plan, basis: Basis) -> float:
    """How long before an anniversary of the valuation date pensions rise."""
    return 1 - float(increase_times(plan, basis, np.zeros(1, dtype=np.int64))[0])


@lru_cache(maxsize=16)
def day_times(today: date, first: int, last: int) -> Floats:
    """The time of every day from one anniversary to another."""
    months = np.arange(12 * first, 12 * last + 2)
    lengths = np.diff(add_months(today, months)).astype(np.int64)
    elapsed = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    return frozen((months[:-1].repeat(lengths) + elapsed / lengths.repeat(lengths)) / 12)
