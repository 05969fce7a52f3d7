"""Where what a workbook shows is not what it stores: hidden and merged cells, idle formulas."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from alm.inputs.sections import READ
from alm.inputs.tabular.cells import Cells, Sheet
from alm.inputs.tabular.headers import Header
from alm.inputs.tabular.profile import is_blank
from alm.inputs.tabular.words import numbered, quoted
from liabilities.arrays import Ints
from liabilities.errors import warn

_UNCALCULATED = "a formula stored as 0 may never have been calculated. Recalculate, and save"


def unmerged(sheet: Sheet, header: Header, wanted: Sequence[int], money: Collection[int]) -> Sheet:
    """A merged cell below the header serves each of its rows that has data of its own.

    A sum of money may be each row's or all of theirs, so it stays in its first row.
    """
    merged = [(rows, columns) for rows, columns in sheet.shown.merged if rows.start > header.row]
    if not merged:
        return sheet
    own = np.any([sheet.columns[place].filled for place in wanted], axis=0)
    sources: dict[int, Ints] = {}
    for rows, (place, *_) in merged:
        if place >= len(sheet.columns) or rows.start >= len(sheet):
            continue
        below = rows.start + 1 + np.flatnonzero(own[rows.start + 1 : rows.stop])
        if below.size and not is_blank(sheet.columns[place][rows.start]):
            if place not in sources:
                sources[place] = np.arange(len(sheet))
            sources[place][below] = rows.start
    columns = list(sheet.columns)
    for place, source in sources.items():
        where = _place(sheet, header, np.flatnonzero(source != np.arange(len(sheet))), place)
        if place in money:
            warn(
                f"{where}: read as blank, since the amount in the merged cell above could be each "
                "row's or their total. Unmerge it, and give each row its own.",
                "merged-cells",
                sheet.name,
            )
            continue
        columns[place] = Cells(columns[place].text.take(source), columns[place].typed[source])
        if place in wanted:
            warn(
                f"{where}: given the value of the merged cell above. If that is wrong, unmerge it.",
                "merged-cells",
                sheet.name,
            )
    return replace(sheet, columns=columns)


def mention_unseen(sheet: Sheet, header: Header, wanted: Sequence[int], rows: Ints) -> None:
    """`rows` are the positions of the rows of data."""
    shown = sheet.shown
    if shown.hidden_rows and (hidden := np.intersect1d(rows, list(shown.hidden_rows))).size:
        warn(
            f"{sheet.name}, {numbered(hidden + 1)}: hidden or filtered out, but read like the "
            "others. Delete the rows that should not count, or show them all.",
            "hidden-rows",
            sheet.name,
        )
    for place in wanted:
        if place in shown.hidden_columns:
            warn(
                f"{sheet.name}, column {quoted(header.names[place])} is hidden, but was read. "
                f"Show it, or name the column that is meant in {READ}.columns.",
                "hidden-column",
                sheet.name,
            )
        zeros = [row for row, column in shown.doubtful_zeros if column == place]
        beside = [row for some, columns in shown.merged if place in columns[1:] for row in some]
        for marked, code, fault in (
            (zeros, "uncalculated-formula", _UNCALCULATED),
            (
                beside,
                "merged-cells",
                "merged with the cell on its left, and read as blank. Unmerge it",
            ),
        ):
            if marked and (found := np.intersect1d(rows, marked)).size:
                warn(f"{_place(sheet, header, found, place)}: {fault}.", code, sheet.name)


def _place(sheet: Sheet, header: Header, rows: Ints, place: int) -> str:
    name = header.names[place] if place < len(header.names) else ""
    return f"{sheet.name}, {numbered(rows + 1)}, column {quoted(name or str(place + 1))}"
