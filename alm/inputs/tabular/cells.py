"""The form that every source is brought to: columns of trimmed text, held by Arrow."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alm.inputs.tabular.strings import Strings, cleaned, distinct, flags, offsets
from liabilities.arrays import Bools, Ints

MISSING: tuple[str, ...] = (
    "",
    "-",
    "--",
    "---",
    "–",
    "—",
    "n/a",
    "na",
    "n.a.",
    "n.a",
    "n/d",
    "n.d.",
    "nan",
    "nat",
)
MISSING += ("null", "none", "<na>", "\\n", "#n/a n/a", "#n/a field not applicable")
"""What publishers and programs write where a number or a date does not apply."""

ERROR = r"^(#[¡¿]?(N/[AD]|[A-ZÁÚ/0_]{3,}[!?])|#{3,}|Err:\d{3})$"
"""What a spreadsheet shows when a formula fails, or a column is too narrow."""

NOT_CALCULATED = "#UNCALCULATED!"


@dataclass(frozen=True)
class Percent:
    """A workbook's number that is shown as per cent: 0.045 as 4.5%."""

    value: float


@dataclass(frozen=True, eq=False)
class Cells:
    """One column. A blank cell is the empty string."""

    text: Strings
    typed: Bools
    """Cells that the source stored as numbers or dates. Their text has a decimal point and no
    grouping, or is year-month-day, so it is never in doubt."""

    @classmethod
    def of_text(cls, text: Strings, typed: Bools | None = None) -> Self:
        text = cleaned(text)
        return cls(text, np.zeros(len(text), np.bool_) if typed is None else typed)

    @classmethod
    def of_values(cls, values: Sequence[object]) -> Self:
        text = [value if type(value) is str else _written(value) for value in values]
        typed = np.array([not isinstance(value, str) for value in values], np.bool_)
        return cls.of_text(pa.array(text, pa.string()), typed)

    @classmethod
    def blank(cls, length: int) -> Self:
        return cls.repeated("", length)

    @classmethod
    def repeated(cls, value: str | float, length: int) -> Self:
        return cls(pa.repeat(_written(value), length), np.full(length, not isinstance(value, str)))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, row: int | np.integer[Any]) -> str:
        return str(self.text[int(row)].as_py())

    def take(self, rows: Ints) -> "Cells":
        """The cells at these positions, which are in rising order."""
        if len(rows) and rows[-1] - rows[0] == len(rows) - 1:
            return Cells(self.text.slice(rows[0], len(rows)), self.typed[rows[0] : rows[-1] + 1])
        return Cells(self.text.take(rows), self.typed[rows])

    @cached_property
    def filled(self) -> Bools:
        ends = offsets(self.text)
        return ends[1:] > ends[:-1]

    @cached_property
    def distinct(self) -> tuple[list[str], Ints]:
        return distinct(self.text)

    @cached_property
    def missing(self) -> Bools:
        """Blank, or a mark such as N/A."""
        return flags(pc.is_in(pc.ascii_lower(self.text), pa.array(MISSING)))

    def sample(self, most: int = 500) -> "Cells":
        """Cells that hold something, from all along the column."""
        rows = np.flatnonzero(self.filled)
        some = self.take(rows[:: len(rows) // most + 1])
        if some.missing.any():
            rows = np.flatnonzero(~self.missing)
            some = self.take(rows[:: len(rows) // most + 1])
        return some


def _written(value: Any) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e18:
            return str(int(value))
        return "" if value != value else repr(float(value))
    if isinstance(value, Percent):
        return f"{Decimal(repr(value.value)).scaleb(2):f}%"
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, date):
        return (value.date() if isinstance(value, datetime) else value).isoformat()
    return str(value).lower() if isinstance(value, bool | np.bool_) else str(value)


@dataclass
class Shown:
    """How a workbook shows a sheet. Rows and columns count from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    merged: list[tuple[range, range]] = field(default_factory=list)
    """The rows and the columns of each merged cell."""
    doubtful_zeros: set[tuple[int, int]] = field(default_factory=set)
    """Formulas stored as 0, in a workbook that asks to be calculated when it is opened."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """All the cells of a file or of one sheet. The cell at position i is in row i + 1."""

    name: str
    columns: Sequence[Cells]
    labels: Sequence[str] | None = None
    """Column names that the source keeps apart from its cells."""
    delimiter: str | None = None
    widths: Ints | None = None
    """How many cells each row of a text file has."""
    epoch: date = date(1899, 12, 30)
    """Day 0 of the source's serial dates."""
    title: str = ""
    """What a workbook calls the sheet."""
    shown: Shown = field(default_factory=Shown)
    captions: Sequence[str] = ()
    """Lines of text that were taken off the sheet."""

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def rows(self, positions: Ints) -> list[tuple[str, ...]]:
        index = pa.array(positions)
        return list(zip(*(c.text.take(index).to_pylist() for c in self.columns), strict=True))

    def filled(self) -> Bools:
        """The rows that hold something."""
        found = np.zeros(len(self), np.bool_)
        for column in self.columns:
            found |= column.filled
        return found
