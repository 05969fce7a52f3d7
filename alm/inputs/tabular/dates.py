"""Dates as people write them: 2046-02-01, 01/02/2046, 1-Feb-46, 1 de febrero de 2046, 53359."""

import re
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pyarrow as pa

from alm.inputs.tabular.cells import Cells
from alm.inputs.tabular.strings import cast
from alm.inputs.tabular.words import unaccented
from liabilities.arrays import Bools, Dates, Ints

ORDERS = ("day-first", "month-first")
YEARS = (1850, 2999)
SERIALS = (3000, 150_000)
"""From 1908 to 2310. A smaller number is more likely an age or a year than a date."""
YEARS_BACK = 20
"""A two-digit year that need not be past is one of the hundred from this many years ago."""

_MONTH_NAMES = (
    "january enero janvier januar janeiro gennaio",
    "february febrero fevrier februar fevereiro febbraio",
    "march marzo mars marz marco mrz",
    "april abril avril aprile",
    "may mayo mai maio maggio",
    "june junio juin juni junho giugno",
    "july julio juillet juli julho luglio",
    "august agosto aout",
    "september septiembre setiembre septembre setembro settembre",
    "october octubre octobre oktober outubro ottobre",
    "november noviembre novembre novembro",
    "december diciembre decembre dezember dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_WEEKDAY = re.compile(
    r"^((mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|lunes|martes|miercoles|jueves"
    r"|viernes|sabado|domingo)\b[., ]*"
)
_CLOCK = re.compile(
    r"(?:(?<=\d)t|,? +|(?<=\d{4}):)\d\d?:\d\d(:\d\d([.,]\d+)?)? ?([ap]\.? ?m\.?)? ?"
    r"(z|utc|gmt|[-+]\d\d:?(\d\d)?)?$"
)
_FILLER = re.compile(r"(?<=\d)(st|nd|rd|th|er|o)\b|\b(del?|of)\b")
_FIELDS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?")
_SERIAL = re.compile(r"(\d{4,6})([.,]\d+)?|(\d{1,3})[, ](\d{3})(\.\d+)?")
_NONE = (0, 0, 0, 0)
_FIXED, _OPEN, _SHORT_YEAR = 1, 2, 4


def _fields(text: str, epoch: date) -> tuple[int, int, int, int]:
    """Year, month, day and form. In an open form they are the third, second and first field."""
    text = text if text.isascii() and text.islower() else unaccented(text).replace("–", "-")
    text = _CLOCK.sub("", text) if ":" in text else text
    if found := _FIELDS.fullmatch(text):
        first, _, second, third = found.groups()
        if len(first) == 4 and len(third) <= 2:
            return int(first), int(second), int(third), _FIXED
        if len(first) <= 2 and len(third) in (2, 4):
            return int(third), int(second), int(first), _OPEN | _SHORT_YEAR * (len(third) == 2)
        return _NONE
    if len(text) == 8 and text.isdecimal():
        return int(text[:4]), int(text[4:6]), int(text[6:]), _FIXED
    if found := _SERIAL.fullmatch(text):
        serial = int(found[1] or found[3] + found[4])
        if SERIALS[0] <= serial <= SERIALS[1] and not text.startswith("0"):
            day = epoch + timedelta(serial)
            return day.year, day.month, day.day, _FIXED
        return _NONE
    return _with_month_name(text)


def _with_month_name(text: str) -> tuple[int, int, int, int]:
    words = re.findall(r"[a-z]+|[0-9]{1,4}|[^-/., ']", _FILLER.sub(" ", _WEEKDAY.sub("", text)))
    months = [_MONTHS[word] for word in words if word in _MONTHS]
    numbers = [word for word in words if word.isdecimal()]
    if len(words) != 3 or len(months) != 1 or len(numbers) != 2:
        return _NONE
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(year) not in (2, 4) or len(day) > 2:
        return _NONE
    return int(year), months[0], int(day), _FIXED | _SHORT_YEAR * (len(year) == 2)


def is_date(text: str) -> bool:
    """Whether this has the form of a date. A bare number does not."""
    if text.replace(".", "", 1).isdecimal() or _SERIAL.fullmatch(unaccented(text)):
        return False
    return _fields(text[:60], date.min)[3] > 0


def iso_dates(cells: Cells) -> Dates | None:
    """The dates, if every cell is year-month-day or blank."""
    # A failed cast is slow, so it is not tried on what is plainly another spelling.
    if any(len(text) not in (0, 10) or "/" in text for text in cells.text.slice(0, 5).to_pylist()):
        return None
    days = cast(cells.text, pa.date32(), np.iinfo(np.int64).min, np.int64)
    if days is None:
        return None
    dates = days.view("datetime64[D]")
    first, last = (np.datetime64(f"{year}-01-01").astype(np.int64) for year in YEARS)
    return None if (((days < first) & cells.filled) | (days > last)).any() else dates


@dataclass(frozen=True, eq=False)
class Days:
    """A column's dates, taken apart but with the order of day and month still open."""

    year: Ints
    month: Ints
    day: Ints
    form: Ints
    which: Ints
    """For each cell, its entry in the arrays above, which hold each different text once."""

    @classmethod
    def of(cls, cells: Cells, epoch: date) -> "Days":
        texts, which = cells.distinct
        fields = np.array([_fields(text[:60], epoch) for text in texts], np.int64).reshape(-1, 4)
        year, month, day, form = fields.T
        return cls(year, month, day, form, which)

    @property
    def open(self) -> Bools:
        """The cells whose day and month are both numbers, with the year last."""
        return self._cells(self._has(_OPEN))

    @property
    def short_year(self) -> Bools:
        return self._cells(self._has(_SHORT_YEAR))

    def proving(self, order: str) -> Bools:
        """The cells that are dates in this order only."""
        day, month = (self.day, self.month) if order == "day-first" else (self.month, self.day)
        return self._cells(
            self._has(_OPEN) & (day > 12) & (day <= 31) & (month <= 12) & (month > 0)
        )

    def doubtful(self) -> Bools:
        """The cells that are a different date in each order."""
        least, most = np.minimum(self.day, self.month), np.maximum(self.day, self.month)
        return self._cells(self._has(_OPEN) & (least > 0) & (least < most) & (most <= 12))

    def look_swapped(self, typed: Bools) -> bool:
        """A spreadsheet that expects the other order turns 03/02 round and leaves 13/02 as text."""
        if not (typed.any() and self._has(_OPEN).any()) or self.doubtful().any():
            return False
        stored = np.unique(self.which[typed])
        days = self.day[stored][self._has(_FIXED)[stored]]
        return len(set(days.tolist())) > 3 and bool(days.max() <= 12)

    def values(self, order: str, past: bool, reference: date) -> Dates:
        """NaT where there is no such date."""
        year, month, day = self.year, self.month, self.day
        is_open, short = self._has(_OPEN), self._has(_SHORT_YEAR)
        if order == "month-first":
            month, day = np.where(is_open, day, month), np.where(is_open, month, day)
        elif order == "year-first":
            year, day = np.where(is_open, day, year), np.where(is_open, year, day)
        later = month * 100 + day > reference.month * 100 + reference.day
        last = reference.year - later if past else reference.year - YEARS_BACK + 99
        year = np.where(short, last - (last - year) % 100, year)
        start = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
        dates = start.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
        real = (month >= 1) & (month <= 12) & (dates.astype("datetime64[M]") == start)
        real &= (year >= YEARS[0]) & (year <= YEARS[1])
        return np.where(real, dates, np.datetime64("NaT", "D")).take(self.which)

    def a_century_earlier(self, dates: Dates, rows: Bools) -> Dates:
        """`dates`, with those of `rows` that have two-digit years put back a hundred years."""
        months = dates.astype("datetime64[M]")
        earlier = (months - np.timedelta64(1200, "M")).astype("datetime64[D]") + (dates - months)
        return np.where(rows & self.short_year, earlier, dates)

    def _has(self, form: int) -> Bools:
        return (self.form & form) > 0

    def _cells(self, entries: Bools) -> Bools:
        return entries.take(self.which) if entries.any() else np.zeros(len(self.which), np.bool_)


def orders_proved(cells: Cells) -> set[str]:
    """The orders that a column bears witness to, if it is a column of dates."""
    sample = cells.sample(50).text.to_pylist()
    if not sample or sum(map(is_date, sample)) < 0.8 * len(sample):
        return set()
    days = Days.of(cells, date.min)
    return {order for order in ORDERS if days.proving(order).any()}
