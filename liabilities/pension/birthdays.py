"""The days on which members reach an age, or the end of a guarantee or a pension."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from liabilities.arrays import Bools, Dates, Floats, Ints, frozen
from liabilities.pension.census import Census
from liabilities.pension.schedule import LEAP_YEAR, recurrences
from liabilities.timeline import DAY, SAME_TIME, add_months, years_between

_CALENDAR = np.arange(LEAP_YEAR, LEAP_YEAR + 366)
_ANNIVERSARY = len(_CALENDAR)


@dataclass(frozen=True, eq=False)
class Birthdays:
    """The distinct birthdays of some members, and the age that each member is next to reach.

    Every year of a projection holds one birthday, `wait` years of age after its start. Birthdays
    are numbered from the 366 days of the calendar on to the parts of a year that bare ages give.
    """

    of_member: Ints
    next_age: Ints
    wait: Floats
    today: date | None = None

    @classmethod
    def on_anniversaries(cls, ages: Ints) -> "Birthdays":
        """Of members who are taken to be of these whole ages today."""
        return cls(np.zeros(len(ages), dtype=np.int64), ages, np.zeros(1))

    @classmethod
    def real(cls, census: Census, rows: Ints, today: date, last_age: int) -> "Birthdays":
        """Whoever is past `last_age` is due today, as if it were their birthday."""
        ages, born = census.age[rows], census.birth_date[rows]
        next_age = np.ceil(ages - SAME_TIME)
        overdue, bare = next_age > last_age, np.isnat(born)
        of_member = _days_of_year(born, bare)
        codes, parts = pd.factorize(np.round(np.maximum(next_age[bare] - ages[bare], 0), 12))
        of_member[bare] = _ANNIVERSARY + 1 + codes
        of_member[overdue] = _ANNIVERSARY
        next_age[overdue] = np.floor(ages[overdue] + SAME_TIME)
        wait = np.concatenate([-years_between(_CALENDAR, today) % 1, [0], parts])
        return cls(of_member, next_age.astype(np.int64), wait, today)

    def times(self, birthdays: Ints, years: Ints) -> Floats:
        """When each falls in its year. Months differ in length, so this is not quite `wait`."""
        times = years + self.wait[birthdays]
        dated = birthdays < _ANNIVERSARY
        if self.today is not None and dated.any():
            first = min(int(years.min()), 0)
            table = _times_of_days(self.today, first, max(int(years.max()), 63))
            times[dated] = table.take(((years - first) * len(_CALENDAR) + birthdays)[dated])
        return np.asarray(times)


@lru_cache(maxsize=16)
def _times_of_days(today: date, first: int, last: int) -> Floats:
    """Years × days of the calendar."""
    days = recurrences(_CALENDAR, np.datetime64(today, "D"), np.arange(first, last + 1))
    return frozen(years_between(today, days))


def _days_of_year(dates: Dates, blank: Bools) -> Ints:
    """Each date's position in a leap year, by a table: members share a few thousand dates."""
    days = np.where(blank, 0, dates.view(np.int64))
    first = days.min()
    every = np.arange(first, days.max() + 1).astype("datetime64[D]")
    months = every.astype("datetime64[M]")
    openings = add_months(LEAP_YEAR, np.arange(12))[months.astype(np.int64) % 12]
    return np.asarray((openings - LEAP_YEAR + (every - months)).astype(np.int64)[days - first])


def short_at_birthdays(census: Census, rows: Ints, today: date) -> Bools:
    """Whose whole months of service are not quite complete on their birthdays, though they seem so.

    On the last day of a short month, all its later days count as that one.
    """
    short = np.zeros(len(rows), dtype=np.bool_)
    if today.day < 31 and (today + timedelta(days=1)).day == 1:
        months = 12 * census.service[rows]
        some = np.flatnonzero((np.abs(months - np.rint(months)) < SAME_TIME) & (months % 12 != 0))
        hired, born = census.hire_date[rows[some]], census.birth_date[rows[some]]
        day_hired, day_born = (days - days.astype("datetime64[M]") for days in (hired, born))
        short[some] = (day_hired > day_born) & (day_hired >= today.day * DAY)
    return short


def time_after(since: Dates, elapsed: Floats, years: Floats | float, today: date | None) -> Floats:
    """When `years` will have passed since each date, or where it is blank, `elapsed` years ago."""
    times = years - elapsed
    dated = ~np.isnat(since) & ~np.isnan(times)
    if today is not None and dated.any():
        months = np.broadcast_to(12 * np.asarray(years), since.shape)[dated]
        whole = np.floor(months + SAME_TIME).astype(np.int64)
        # A million members share a few thousand days, and calendar arithmetic is slow.
        codes, pairs = pd.factorize(since[dated].view(np.int64) * 4096 + whole)
        days = add_months((pairs // 4096).astype("datetime64[D]"), pairs % 4096)
        times[dated] = years_between(today, days)[codes] + np.maximum(months - whole, 0) / 12
    return np.asarray(times)


def pension_ends(census: Census, rows: Ints) -> Floats:
    """The time from which each pension is no longer paid."""
    today, last_day = census.valuation_date, census.pension_end_date[rows]
    by_age = time_after(
        census.birth_date[rows], census.age[rows], census.pension_end_age[rows], today
    )
    if today is None:
        return by_age
    return np.asarray(np.fmin(by_age, years_between(today, last_day + DAY)))
