"""Tells the rows of data from blank rows, notes, totals and repeated headers.

A row is set aside only on positive evidence, and with a warning. Any other odd row stays, so that
converting it fails with a message.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from alm.inputs.tabular.cells import Sheet
from alm.inputs.tabular.headers import Header
from alm.inputs.tabular.notes import find_notes
from alm.inputs.tabular.profile import Profile, is_figure
from alm.inputs.tabular.strings import flags
from alm.inputs.tabular.totals import find_totals
from alm.inputs.tabular.words import more_rows, numbered, quoted
from liabilities.arrays import Bools, Ints
from liabilities.errors import InputError, warn
from liabilities.notices import placed


def data_rows(sheet: Sheet, header: Header, wanted: Sequence[int], required: Sequence[int]) -> Ints:
    """The positions of the rows of data. `wanted` and `required` are positions of columns."""
    named = [place for place, name in enumerate(header.names) if name or place in wanted]
    # Beside a workbook's table there may be remarks. In a text file every cell belongs to a row.
    watched = named if sheet.widths is None and named else range(len(sheet.columns))
    keep = np.zeros(len(sheet), np.bool_)
    for place in watched:
        keep |= sheet.columns[place].filled
    keep[: header.row + 1] = False
    keep &= ~_repeated_headers(sheet, header, named)
    if keep.any() and _is_rule(sheet.rows(first := keep.argmax(0, keepdims=True))[0]):
        keep[first] = False
    _check_above(sheet, header, named)
    if keep.any():
        profile = Profile(sheet, np.flatnonzero(keep), named, wanted, required)
        totals = find_totals(profile)
        notes = find_notes(profile, totals)
        _mention(sheet, totals, "totals", "totals-left-out")
        _mention(sheet, notes, "notes", "notes-left-out")
        keep[totals] = keep[notes] = False
    rows = np.flatnonzero(keep)
    if not rows.size:
        raise InputError(f"{sheet.name} has no rows of data. Add them below the header.")
    if sheet.widths is not None and named:
        _check_widths(sheet, sheet.widths, header, rows, named[-1] + 1)
    return rows


def _is_rule(cells: Sequence[str]) -> bool:
    """Databases and Markdown underline their headers, and a row of units may have only dashes."""
    return not "".join(cells).strip("-–—=_:+|[]() ")


def _mention(sheet: Sheet, rows: Ints, what: str, code: str) -> None:
    if rows.size:
        first = quoted(", ".join(filter(None, sheet.rows(rows[:1])[0])))
        place = f"{sheet.name}, {numbered(rows + 1)}"
        warn(placed(sheet.name, place, f": left out as {what} ({first})."), code)


def _repeated_headers(sheet: Sheet, header: Header, named: Sequence[int]) -> Bools:
    same = np.full(len(sheet), bool(named))
    same[: header.row + 1] = False
    for place in named:
        if same.any():
            same &= flags(pc.equal(sheet.columns[place].text, header.names[place]))
    _mention(sheet, np.flatnonzero(same), "a repeat of the header", "repeated-header")
    return same


def _check_above(sheet: Sheet, header: Header, named: Sequence[int]) -> None:
    """Rows of figures above the header are more than a title."""
    above = sheet.rows(np.arange(max(header.row, 0)))
    counts = np.array([sum(is_figure(row[place]) for place in named) for row in above])
    rows = np.flatnonzero(counts > max(1, len(named) / 2))
    _mention(sheet, rows, "lying above the header", "rows-above-header")


def _check_widths(sheet: Sheet, widths: Ints, header: Header, rows: Ints, named: int) -> None:
    """A cell too many or too few moves the others into the wrong columns."""
    expected = int(widths[header.row]) if header.row >= 0 else len(header.names)
    if (widths[rows[0] : rows[-1] + 1] == expected).all():
        return
    counts = widths[rows]
    usual = max(int(np.bincount(counts).argmax()), expected)
    ends_blank = (~sheet.columns[named - 1].filled[rows] & (counts >= named)).any()
    # A spare delimiter is harmless, unless it could have pushed a blank last cell off the row.
    long = (counts > usual) & ends_blank
    for place in range(named, len(sheet.columns)):
        long |= sheet.columns[place].filled[rows] & ((place >= expected) | (counts > usual))
    short = counts < named
    for bad, remedy in (
        (long, f"Put quotes round any cell that holds {quoted(sheet.delimiter or '')}"),
        (short & ends_blank, "Add what is missing, with a delimiter for each blank cell"),
    ):
        if bad.any():
            raise InputError(
                f"{sheet.name}, row {rows[bad][0] + 1} has {_cells(counts[bad][0])}, but there are "
                f"{expected} columns. {remedy}.{more_rows(rows[bad] + 1)}"
            )
    if short.any():
        warn(
            f"{sheet.name}, {numbered(rows[short] + 1)}: fewer cells than the {named} columns. "
            "The last columns were read as blank.",
            "short-rows",
            sheet.name,
        )


def _cells(count: int) -> str:
    return f"{count} cell{'s' * (int(count) != 1)}"
