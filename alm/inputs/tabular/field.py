"""One column of data, and the wording of what is wrong with it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from alm.inputs.tabular.cells import ERROR, NOT_CALCULATED, Cells
from alm.inputs.tabular.strings import matches
from alm.inputs.tabular.words import more_rows, numbered, quoted
from liabilities.arrays import Bools, Ints
from liabilities.errors import InputError
from liabilities.notices import Notice, joined, of_kind, placed


def refuse(*problems: str | None) -> None:
    if any(problems):
        raise InputError(joined(list(filter(None, problems))))


@dataclass(frozen=True, eq=False)
class Field:
    file: str
    header: str
    rows: Ints
    cells: Cells
    money: bool = False
    sheets: NDArray[np.object_] | None = None
    """For each row, the name of its file and sheet, if there are several."""

    def take(self, positions: Ints) -> "Field":
        sheets = None if self.sheets is None else self.sheets[positions]
        cells = self.cells.take(positions)
        return replace(self, rows=self.rows[positions], cells=cells, sheets=sheets)

    def locate(self, positions: Ints) -> str:
        """`members.xlsx, sheet "A", rows 7, 9; sheet "B", row 2`."""
        if self.sheets is None:
            return f"{self.file}, {numbered(self.rows[positions])}"
        sheets, rows = self.sheets[positions], self.rows[positions]
        places = [f"{name}, {numbered(rows[sheets == name])}" for name in dict.fromkeys(sheets)]
        return f"{self.file}, " + "; ".join(p.removeprefix(f"{self.file}, ") for p in places)

    def says(self, rest: str) -> Notice:
        """A message that starts with the file and this column."""
        return placed(self.file, f"{self.file}, column {quoted(self.header)}", rest)

    def cite(self, mask: Bools) -> str:
        """The first of these cells, with its row."""
        where = self.locate(np.flatnonzero(mask)[:1]).removeprefix(f"{self.file}, ")
        return f"{quoted(self.cells[mask.argmax()])} in {where}"

    def problem(self, mask: ArrayLike, fault: str) -> str | None:
        bad = np.flatnonzero(np.broadcast_to(mask, len(self.rows)))
        if not bad.size:
            return None
        text = self.cells[bad[0]]
        subject = quoted(text) if text else "the cell"
        stop = "" if fault.endswith((".", "?")) else "."
        more = more_rows(self.rows[bad])
        if more and self.sheets is not None:
            more = f" {len(bad) - 1:,} more: {self.locate(bad[1:])}."
        place = f"{self.locate(bad[:1])}, column {quoted(self.header)}"
        return placed(self.file, place, f": {subject} {fault}{stop}{more}")

    def failed_formulas(self, mask: Bools) -> str | None:
        if mask.any() and self.cells[mask.argmax()] == NOT_CALCULATED:
            return self.problem(
                mask,
                "marks a formula whose result is not stored. Open the workbook in a spreadsheet, "
                "recalculate, and save",
            )
        return self.problem(
            mask,
            "is a spreadsheet error, not a value. Mend or clear the cell, recalculate, and save",
        )

    def refuse_unread(self, unread: Bools, fault: str, remedy: str = "") -> None:
        """Refuse the cells that gave no value, unless blank. Only `remedy` may quote a cell."""
        if (unread & self.cells.filled).any() and (bad := unread & ~self.cells.missing).any():
            failed = bad & matches(self.cells.text, ERROR)
            problem = of_kind(self.problem(bad & ~failed, fault + remedy), fault)
            refuse(problem, self.failed_formulas(failed))
