"""The one table type of reports: the terminal, the page, the workbook, CSV and JSON all draw it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from alm.report.units import MONEY, NUMBER, TEXT, Unit, Units, money

MOST_CELLS = 500_000
"""A larger table would take long to write and to open as a sheet, and is left to its CSV file."""


@dataclass(frozen=True, eq=False)
class Exhibit:
    """A frame with a unit for each column. Its index is never shown.

    Files hold every column under its own name, with every digit. All but `formulas` of the other
    fields are for the terminal and the page.
    """

    frame: pd.DataFrame
    units: Units
    """It may name more columns than the frame has."""
    title: str = ""
    headings: Mapping[str, str] | None = None
    """The columns to show, if the frame has them. By default all, with spaces for underscores."""
    cash: Unit | None = None
    """Takes the place of `MONEY`. By default it suits the largest amount shown."""
    errors: bool = False
    """Whether a figure is followed by ± its standard error, from the column `NAME_error`."""
    across: Sequence[str] = ()
    """Turns the table on its side, under these headers: a row for each column that is not blank."""
    formulas: Mapping[str, Sequence[str | None]] = field(default_factory=dict)
    """For the workbook, by column and row. A cell with one stores the frame's value."""

    def __post_init__(self) -> None:
        if unknown := [name for name in self.frame if name not in self.units]:
            raise TypeError(f"the columns {unknown} have no unit. Give each one.")

    @property
    def shown(self) -> dict[str, str]:
        """The heading of each column that people see."""
        if self.headings is None:
            return {name: name.replace("_", " ") for name in self.frame.columns}
        return {name: heading for name, heading in self.headings.items() if name in self.frame}

    @property
    def largest_amount(self) -> float:
        amounts = self.frame[[name for name in self.shown if self.units[name] == MONEY]]
        return float(amounts.astype(float).abs().max().max())

    def written(self, most: int | None = None) -> list[tuple[str, bool, list[str]]]:
        """Each column's heading, whether it is of numbers, and its first `most` cells."""
        cash, rows = self.cash or money(self.largest_amount), self.frame.iloc[:most]
        columns = []
        for name, heading in self.shown.items():
            unit = cash if self.units[name] == MONEY else self.units[name]
            cells = _cells(rows[name], unit)
            if self.errors and f"{name}_error" in rows:
                pairs = zip(cells, _cells(rows[f"{name}_error"], unit), strict=True)
                unseen = "", unit(0)
                cells = [f"{it} ± {e}" if it and e not in unseen else it for it, e in pairs]
            columns.append((heading, unit.numeric, cells))
        if not self.across:
            return columns
        lines = [(heading, *cells) for heading, _, cells in columns if any(cells)]
        return [
            (header, place > 0, [line[place] for line in lines])
            for place, header in enumerate(self.across)
        ]


Blocks = list[str | Exhibit]


def stacked(label: str, exhibits: Mapping[str, Exhibit]) -> Exhibit:
    """One below another, with their names in a first column. Unlike units leave plain numbers."""
    units = {label: TEXT}
    for each in exhibits.values():
        for name, unit in each.units.items():
            units[name] = unit if units.get(name, unit) == unit else NUMBER
    frames = {name: each.frame for name, each in exhibits.items()}
    return Exhibit(pd.concat(frames, names=[label]).reset_index(level=0), units)


def _cells(values: pd.Series, unit: Unit) -> list[str]:
    return ["" if blank else unit(it) for it, blank in zip(values, values.isna(), strict=True)]
