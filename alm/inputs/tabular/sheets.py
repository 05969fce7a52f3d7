"""Which sheets of a workbook hold the table, and which others look as if they did."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ
from alm.inputs.tabular.cells import Sheet
from alm.inputs.tabular.headers import Column, Header, find_header
from alm.inputs.tabular.profile import is_blank, is_figure
from alm.inputs.tabular.words import listed, quoted
from alm.inputs.tabular.workbooks import Workbook
from liabilities.errors import InputError, warn

Found = tuple[Sheet, Header]
_COMPARED_ROWS = 30


def choose_sheets(
    opened: Sheet | Workbook,
    columns: Sequence[Column],
    options: ReadOptions,
    given: Sequence[str] | None,
    arrange: Callable[[Sheet], Sheet] | None,
) -> list[Found]:
    """Those that `options` lists, or else the only one that has the columns."""
    sheets = (
        [opened]
        if isinstance(opened, Sheet)
        else list(map(opened.sheet, opened.choose(options.sheet)))
    )
    filled = [sheet for sheet in sheets if sheet.labels or sheet.filled().any()]
    if not filled:
        raise InputError(f"{opened.name} is empty. It needs a header row, and rows of data.")
    found = [
        (sheet, find_header(sheet, columns, options, given))
        for sheet in (map(arrange, filled) if arrange else filled)
    ]
    if options.sheet is None or len(found) == 1:
        return [_only(opened.name, found)]
    for number, (sheet, _) in enumerate(found[1:], 1):
        if _continues(found[number], found[number - 1]):
            found[number] = sheet, replace(found[number - 1][1], row=-1)
    return _completed(found)


def _only(name: str, found: Sequence[Found]) -> Found:
    """Choosing among several would be a guess."""
    fitting = [each for each in found if each[1].found and not each[1].lacking]
    if len(fitting) > 1 or (len(found) > 1 and not any(header.found for _, header in found)):
        raise InputError(
            f"{name} has several sheets, and their headers do not show which to read. "
            f"Set {READ}.sheet to one of {_titles(fitting or found)}, or to a list of those that "
            "make one table."
        )
    if not fitting:
        return max(found, key=lambda each: len(each[1].found))
    chosen = fitting[0]
    others = [each for each in found if each is not chosen]
    if alike := [each for each in others if len(each[1].found) > 1]:
        warn(
            f"{chosen[0].name} was read. {_titles(alike)} has some of the columns, and was not.",
            "sheet-not-read",
            chosen[0].name,
        )
    if more := [each for each in others if _continues(each, chosen)]:
        warn(
            f"{chosen[0].name} was read. The rows of sheet {_titles(more)} look like more of it, "
            f"with no header, and were not. To read them, set {READ}.sheet = "
            f"[{_titles([chosen, *more])}].",
            "sheet-not-read",
            chosen[0].name,
        )
    return chosen


def _titles(found: Sequence[Found]) -> str:
    return listed([sheet.title for sheet, _ in found])


def _continues(other: Found, table: Found) -> bool:
    """Whether a sheet has no header, and starts with rows that are like the table's."""
    (sheet, header), (model, above) = other, table
    if len(header.found) > 1:
        return False
    usual = _kinds(model, above.row + 1)
    known = {cell for row in usual for cell in row}
    # Pensioners fill a named column that the actives before them left blank.
    idle = {place for place, name in enumerate(above.names) if name} - {p for p, _ in known}
    width = min(map(len, usual), default=2)
    fits = [
        len(row) >= max(min(width, 3), 0.6 * width)
        and sum(place not in idle for place, _ in row - known) <= len(row) // 5
        for row in _kinds(sheet, 0)
    ]
    return bool(fits) and fits[0] and 2 * sum(fits) > len(fits)


def _kinds(sheet: Sheet, start: int) -> list[set[tuple[int, str]]]:
    """What each column holds, in the first rows that have more than a title."""
    positions = start + np.flatnonzero(sheet.filled()[start:])[:_COMPARED_ROWS]
    rows = [
        {(place, _kind(text)) for place, text in enumerate(row) if not is_blank(text)}
        for row in sheet.rows(positions)
    ]
    return [row for row in rows if len(row) > 1]


def _kind(text: str) -> str:
    return "figure" if is_figure(text) else "code" if any(map(str.isdigit, text)) else "word"


def _completed(found: Sequence[Found]) -> list[Found]:
    """A column that `read.columns` names need only be on some of the sheets."""
    anywhere = {name for _, header in found for name in header.found}
    completed = []
    for sheet, header in found:
        lacking = [c for c in header.lacking if c.required or c.name not in anywhere]
        completed.append((sheet, _named_by_title(sheet, replace(header, lacking=lacking))))
    return completed


def _named_by_title(sheet: Sheet, header: Header) -> Header:
    """With a sheet for each status, say, the sheet's name stands for the column."""
    if len(header.lacking) != 1 or not (column := header.lacking[0]).often_alike:
        return header
    warn(
        f"{sheet.name} has no column {quoted(column.name)}, so the sheet's name stands for it.",
        "sheet-name-as-column",
        sheet.name,
    )
    return replace(header, lacking=[], titled=column.name)
