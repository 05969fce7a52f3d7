"""Times count from a valuation date, so things of different dates must not be combined.

What has no date goes with anything.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date, datetime

import numpy as np

from liabilities.errors import InputError, warn

NEAR_DAYS = 5
"""A long weekend, or the lag from a trade to its settlement."""


class Undated:
    """A date of None that a subclass's own dataclass field does not inherit as its default."""

    def __get__(self, instance: object, owner: type) -> date | None:
        if instance is None:
            raise AttributeError("only an instance has a valuation date")
        return None


def as_day(given: date | str | None) -> date | None:
    """A plain date, also from ISO text, a datetime or a numpy date."""
    day: object = given
    with suppress(ValueError):
        if isinstance(day, np.datetime64):
            day = str(day.astype("datetime64[D]"))
        if isinstance(day, str | datetime):
            day = datetime.fromisoformat(str(day).strip()).date()
    if day is None or (isinstance(day, date) and not isinstance(day, datetime)):
        return day
    raise InputError(f'valuation_date is {given!r}. Give a date, or text such as "2026-08-25".')


def date_of(thing: object) -> date | None:
    """That of a curve or of cash flows. A flat rate or a plain function has none."""
    day = getattr(thing, "valuation_date", None)
    return as_day(day) if isinstance(day, date) else None


def common_date(dates: Mapping[str, date | None]) -> date | None:
    """The first of the dates from which payments and receipts count, if the rest agree with it.

    Bonds may settle a few days from it. That is no error, but it moves their receipts.
    """
    known = [(name, day) for name, given in dates.items() if (day := as_day(given))]
    for name, day in known[1:]:
        first, start = known[0]
        days = abs((day - start).days)
        said = f"the valuation date is {start} for {first}, but {day} for {name}"
        if days > NEAR_DAYS:
            raise InputError(f"{said}. Read or project both with the same valuation_date.")
        if days:
            warn(
                f"{said}. Both are taken as time 0, so a receipt may be {days} "
                f"day{'s' * (days > 1)} from the payment that it seems to meet. "
                "Give both the same valuation_date.",
                "valuation-dates-differ",
                "valuation_date",
                days=days,
            )
    return known[0][1] if known else None


def check_curve(curve: object, day: date | None, of: str, name: str = "the curve") -> None:
    """Refuse a curve of another date than `of`. That of the last business day serves."""
    if day and (own := date_of(curve)) and abs((own - day).days) > NEAR_DAYS:
        raise InputError(
            f"the valuation date is {day} for {of}, but {own} for {name}. Use a curve of {day}. "
            f'To take these rates as that day\'s on purpose, give curve.as_of("{day}").'
        )
