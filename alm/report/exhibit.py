"""The one table type of reports."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import pandas as pd

from alm.report.formats import Format

MOST_CELLS = 500_000
"""A larger table would take long to write and to open as a sheet, and is left to its CSV file."""

Columns = Mapping[str, tuple[str, Format | None]]
"""A heading and a format for each column of a frame."""


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A table for people to read. The frame's index is not shown; a column without a format is."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, Format] = field(default_factory=dict)

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame, columns: Columns) -> Self:
        """Only these `columns`, under their headings."""
        table = frame[list(columns)].rename(columns=lambda key: columns[key][0])
        return cls(title, table, {heading: write for heading, write in columns.values() if write})

    def written(self, plain: Format) -> Iterator[tuple[str, bool, list[str]]]:
        """Each column's heading, whether it is of numbers, and its cells, by default `plain`."""
        for position, (name, values) in enumerate(self.frame.items()):
            write = self.formats.get(str(name), plain)
            numeric = position > 0 and pd.api.types.is_numeric_dtype(values)
            cells = [
                "" if blank else write(it) for it, blank in zip(values, values.isna(), strict=True)
            ]
            yield str(name), numeric or name in self.formats, cells


Blocks = list[str | Exhibit]


@dataclass(frozen=True, eq=False)
class Sheet:
    """A sheet of the workbook. A cell with an entry in `formulas` stores the frame's value."""

    frame: pd.DataFrame
    formulas: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
