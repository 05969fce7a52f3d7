"""The rows of data in a file, converted one column at a time."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from alm.inputs.sections import READ
from alm.inputs.tabular import periods, sexes
from alm.inputs.tabular.cells import ERROR, Cells
from alm.inputs.tabular.conventions import Conventions
from alm.inputs.tabular.dates import Days, is_date, iso_dates
from alm.inputs.tabular.field import Field, refuse
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.numbers import figures, plain_numbers
from alm.inputs.tabular.strings import Strings, distinct, holds, matches
from alm.inputs.tabular.words import fold, quoted
from liabilities.arrays import Bools, Dates, Floats, Ints
from liabilities.errors import InputError, suggestion, warn
from liabilities.notices import framed

_PER = {"percent": 100.0, "per mille": 1000.0, "basis points": 10_000.0}
_TIMES = {"thousands": 1e3, "millions": 1e6}
_SPANS = ("service", "time")
"""These count periods. Any other column of `read.per_year` is an amount for one period."""


@dataclass(frozen=True, eq=False)
class Table:
    """Columns go by their wanted names, or by the headers in `extra`.

    A column that the file does not have reads as blank. A cell that cannot be converted raises an
    `InputError` that names its row and column.
    """

    name: str
    rows: Ints
    """The file's own row numbers."""
    preamble: list[str]
    """The lines above the header."""
    extra: list[str]
    """The headers that no wanted column claimed."""
    _fields: Mapping[str, Field]
    _conventions: Conventions
    captions: Sequence[str] = ()
    """All that the file says of the table: the sheet's name, the preamble, any footer, its name."""
    _selected: Ints | None = None

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self._fields

    def header(self, column: str) -> str:
        """What the file calls this column."""
        return self._fields[column].header if column in self else column

    def where(self, mask: ArrayLike) -> "Table":
        """The rows that the mask selects. The whole file still settles what is ambiguous."""
        keep = np.flatnonzero(np.broadcast_to(mask, len(self)))
        selected = keep if self._selected is None else self._selected[keep]
        return replace(self, rows=self.rows[keep], _selected=selected)

    def problem(self, mask: ArrayLike, column: str, fault: str) -> str | None:
        """A message about the rows of the mask, if any. `fault` follows the first one's value."""
        return self._field(column).problem(mask, fault) if np.any(mask) else None

    def locate(self, mask: ArrayLike) -> str:
        """The file and the rows of the mask, as the start of a message."""
        return self._field("").locate(np.flatnonzero(mask))

    def row_names(self) -> Ints | NDArray[np.object_]:
        """A name for each row: its number, after its sheet's position if there are several."""
        sheets = self._field(next(iter(self._fields))).sheets
        if sheets is None:
            return self.rows
        pairs = zip(pd.factorize(sheets)[0] + 1, self.rows, strict=True)
        return np.array([f"{sheet}:{row}" for sheet, row in pairs], dtype=object)

    def refuse(self, *problems: str | None) -> None:
        """Raise one error that lists every problem that is not None."""
        refuse(*problems)

    def kind(self, column: str) -> Literal["number", "date", "text", "empty"]:
        """What most of the cells hold. Serial dates are numbers."""
        sample = self._field(column).cells.sample(100)
        if not len(sample):
            return "empty"
        if 2 * sum(map(is_date, sample.text.to_pylist())) >= len(sample):
            return "date"
        return "number" if 2 * figures(sample).valid.sum() >= len(sample) else "text"

    def calendar_years(self, column: str) -> Bools:
        """Which cells hold a year alone, such as 2027, FY2027 or 2026/27."""
        return periods.names_years(self._field(column).cells)

    def in_words(self, column: str) -> bool:
        """Whether every cell that is filled is a length of time with its units, as "80y 8m" is."""
        texts = filter(None, self._field(column).cells.distinct[0])
        return all(periods.length_in_years(text) is not None for text in texts)

    def unit(self, column: str) -> str | None:
        """One of "percent", "per mille" and "basis points", if the header or a cell says so."""
        field = self._field(column)
        marked = np.max(figures(field.cells).per, initial=1)
        units = split_units(field.header)[1]
        return next((unit for unit, per in _PER.items() if per == marked or unit in units), None)

    def text(self, column: str) -> NDArray[np.object_]:
        """The cells as they are written, without surrounding space."""
        return np.asarray(self._text(column).to_numpy(zero_copy_only=False), dtype=object)

    def labels(self, column: str) -> pd.Index:
        """The same without a Python object for each cell, which a long file makes slow."""
        return pd.Index(pd.array(self._text(column), dtype="str"))

    def _text(self, column: str) -> Strings:
        field = self._field(column)
        if column not in self.extra and holds(field.cells.text, b"#:"):
            refuse(field.failed_formulas(matches(field.cells.text, ERROR)))
        return field.cells.text

    def numbers(
        self,
        column: str,
        *,
        parse: Callable[[str], float | None] | None = None,
        percent: bool = False,
    ) -> Floats:
        """NaN where blank.

        `parse` is given each cell that is no ordinary number, such as 99-16+, and returns None or
        raises ValueError if it cannot read it either. With `percent`, the column is quoted in per
        cent, as coupons and prices are, and 4.5% is 4.5. Without it, a per cent sign is refused.
        A column of ages, service or times may be in words, as in "80 yrs, 8 mos".
        """
        field, in_year = self._field(column), self.per_year(column)
        if parse is None and not in_year and periods.IN_YEARS.search(column):
            parse = periods.length_in_years
        values, per = self._figures(field, parse)
        units = split_units(field.header)[1]
        if percent:
            unmarked = next((_PER[unit] for unit in _PER if unit in units), 100.0)
            return values * (100 / np.where(per == 1, unmarked, per))
        if "percent" not in units and (per != 1).any():
            refuse(field.problem((per != 1) & ~np.isnan(values), "is a rate. Write a plain number"))
        for unit in units & _TIMES.keys():
            warn(
                field.says(f" is in {unit}, so it was multiplied by {_TIMES[unit]:,.0f}."),
                "scaled-column",
            )
            values = values * _TIMES[unit]
        if in_year:
            return values / in_year if column in _SPANS else values * in_year
        return values

    def per_year(self, column: str) -> float | None:
        """How many of the column's periods make a year, if the user has said."""
        given = self._conventions.options.per_year.items()
        return next((count for name, count in given if name == column), None)

    def rates(self, column: str) -> Floats:
        """Decimals, NaN where blank. A mark in the cell or header gives any other unit."""
        field = self._field(column)
        units = split_units(field.header)[1]
        values, per = self._figures(
            field, None, small=units.isdisjoint({"per mille", "basis points"})
        )
        per = np.where(per == 1, next((_PER[u] for u in _PER if u in units), 1.0), per)
        bare = (per == 1) & (np.abs(values) > 0)
        refuse(
            field.problem(
                bare & (np.abs(values) > 1),
                "is over 100% as a decimal. If the column is in per cent or per mille, end its "
                'header with "(%)" or "(per mille)"',
            )
        )
        if (per != 1).any() and (mixed := field.problem(bare, "was read as a decimal")):
            warn(
                framed(mixed, after=" Other cells of the column have a per cent sign."),
                "mixed-percent-signs",
            )
        return values / per

    def dates(
        self,
        column: str,
        *,
        past: bool = False,
        reference: date | None = None,
        too_late: Callable[[Dates], Bools] | None = None,
    ) -> Dates:
        """NaT where blank.

        A two-digit year is the latest that is not after `reference` (today by default) if the
        dates are `past`. Otherwise it lies from 20 years before `reference` to 79 after.
        `too_late` picks from those dates the ones that must be of the century before.
        """
        field = self._field(column)
        if (dates := iso_dates(field.cells)) is not None:
            return dates
        days = Days.of(field.cells, self._conventions.sheet.epoch)
        order = self._conventions.date_order(field, days)
        reference = reference or date.today()
        dates = days.values(order, past, reference)
        if too_late and days.short_year.any():
            dates = days.a_century_earlier(dates, too_late(dates))
        fault = "is not a date. Write year-month-day, such as 2026-08-25"
        undated = np.isnat(dates) & field.cells.filled
        if undated.any() and (years := self.calendar_years(column)).any():
            if day := self._conventions.options.day_of_year:
                dates[years] = periods.days_in_years(field, years, day, reference)
            else:
                remedy = f'Say on which day of it, as in {READ}.day_of_year = "12-31"'
                refuse(field.problem(years, f"is a calendar year. {remedy}, or write full dates"))
        if self._conventions.options.date_order and days.open.any():
            fault = (
                f'is not a date with {READ}.date_order = "{order}". Mend the cell or the setting'
            )
        field.refuse_unread(np.isnat(dates), fault)
        if (short := np.flatnonzero(days.short_year)).size:
            first, last = short[dates[short].argmin()], short[dates[short].argmax()]
            ends = (f"{quoted(field.cells[row])} as {dates[row]}" for row in {first: 0, last: 0})
            warn(
                field.says(f" has two-digit years, read from {' to '.join(ends)}."),
                "two-digit-years",
            )
        return dates

    def choice(self, column: str, spellings: Mapping[str, Iterable[str]]) -> Ints:
        """The position in `spellings` of each cell's meaning, or -1 where blank."""
        field = self._field(column)
        names = list(spellings)
        codes = {fold(word): code for code, name in enumerate(names) for word in spellings[name]}
        codes |= {fold(name): code for code, name in enumerate(names)}
        for word, name in self._conventions.options.values.get(column, {}).items():
            if name not in names:
                raise InputError(
                    f"{self.name}: {READ}.values.{column} has {quoted(name)}, which is not known. "
                    + suggestion(name, names)
                )
            codes[fold(word) or word] = names.index(name)
        texts, which = field.cells.distinct
        found = np.array([codes.get(fold(text) or text, -1) for text in texts], np.int64).take(
            which
        )
        unknown = (found < 0) & field.cells.filled
        if unknown.any() and (unknown := unknown & ~field.cells.missing).any():
            word = quoted(field.cells[unknown.argmax()])
            field.refuse_unread(
                unknown,
                f"is not one of {', '.join(names)}",
                ". Change it, or say what it means, as in "
                f'{READ}.values.{column} = {{ {word} = "its meaning" }}',
            )
        return found

    def sexes(self, column: str) -> Ints:
        """0 for male, 1 for female, -1 where blank."""
        m_means = self._conventions.meaning_of_m(self._field(column), column)
        spellings = {
            sex: (*words, "m") if sex == m_means else words
            for sex, words in sexes.SPELLINGS.items()
        }
        return self.choice(column, spellings)

    def _field(self, column: str) -> Field:
        if column not in self:
            sheets = self._field(next(iter(self._fields))).sheets if self._fields else None
            return Field(self.name, column, self.rows, Cells.blank(len(self)), sheets=sheets)
        field = self._fields[column]
        return field if self._selected is None else field.take(self._selected)

    def _figures(
        self, field: Field, parse: Callable[[str], float | None] | None, small: bool = False
    ) -> tuple[Floats, Floats]:
        """The numbers as written, and 100 for each that has a per cent sign."""
        plain = plain_numbers(field.cells, self._conventions.options.decimal)
        if plain is not None:
            return plain, np.ones(1)
        found = figures(field.cells)
        if len(found.currencies) > 1:
            raise InputError(
                field.says(
                    f" mixes currencies ({', '.join(sorted(found.currencies)).upper()}). "
                    "Convert them to one."
                )
            )
        mark = self._conventions.decimal(field, found, small)
        values = found.values(mark)
        if parse and holds(field.cells.text, b"'"):
            # 99'160 is a price in 32nds, not Swiss thousands.
            values[matches(field.cells.text, "'")] = np.nan
        unread = np.isnan(values) & field.cells.filled
        if unread.any():
            fault = f'is not a number with {READ}.decimal = "{mark}". Mend the cell or the setting'
            refuse(field.problem(unread & found.valid & ~found.fits[mark] & ~found.typed, fault))
            rows = np.flatnonzero(unread & ~field.cells.missing)
            texts, which = distinct(field.cells.take(rows).text)
            special = [_special(text, parse) for text in texts]
            values[rows] = np.array(special, np.float64)[which]
            unread[rows] = np.array([value is None for value in special], np.bool_)[which]
            field.refuse_unread(unread, "is not a number. Write digits, such as 1234.5")
        return values, np.where(found.valid, found.per, 1.0)


def _special(text: str, parse: Callable[[str], float | None] | None) -> float | None:
    if text.replace(" ", "") in ("$-", "€-", "-€", "£-"):
        return 0.0  # How an accounting format shows zero.
    try:
        return parse(text) if parse else None
    except (ValueError, ArithmeticError):
        return None
