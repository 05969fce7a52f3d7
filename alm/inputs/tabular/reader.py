"""From a source to a table."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ, as_options
from alm.inputs.tabular.across import turned
from alm.inputs.tabular.appearance import mention_unseen, unmerged
from alm.inputs.tabular.body import data_rows
from alm.inputs.tabular.cells import Cells, Percent, Sheet
from alm.inputs.tabular.conventions import Conventions, UnsettledDates
from alm.inputs.tabular.field import Field
from alm.inputs.tabular.headers import (
    Column,
    Header,
    claim,
    mention_near_misses,
    with_units_row,
)
from alm.inputs.tabular.parts import SheetData, stacked
from alm.inputs.tabular.sheets import choose_sheets
from alm.inputs.tabular.sources import Source, file_stem, is_workbook, open_source, read_bytes
from alm.inputs.tabular.table import Table
from alm.inputs.tabular.words import quoted, unaccented
from alm.inputs.tabular.workbooks import Workbook
from liabilities.arrays import Ints
from liabilities.errors import InputError, warn

_Result = TypeVar("_Result")
_SCALED = re.compile(
    r"(\b(in|en) \W?|[$€£(] ?|\b(usd|eur|gbp) )(thousands?|millions?|miles|millones)\b"
    r"|\b(thousands|millions|miles|millones) (of|de) (\w+ )?(dol|euro|pound|peso|usd|eur|gbp)"
    r"|([$€£(]|\b(in|usd|eur|gbp)) ?['’]?000'?s?\b|[$€£] ?(k|m|mm|mn)\b|(?<![\w.] )\b[km][€£]"
)
_FOOTER_ROWS = 20


def read_table(
    source: Source,
    columns: Sequence[Column],
    options: ReadOptions | Mapping[str, Any] | None = None,
    *,
    header: Sequence[str] | None = None,
    across: Sequence[Column] = (),
) -> Table:
    """The rows of data under the header that names `columns`, without totals and notes.

    `header` names the columns of a file that has no header row. `across` are columns of times
    that may run across the top of the file, with the other columns as rows beneath.
    """
    options = as_options(options)
    columns = [replace(c, required=False) if c.name in options.every_row else c for c in columns]
    opened = open_source(source, options)
    arrange = partial(turned, times=across, options=options) if across else None
    sheets = choose_sheets(opened, columns, options, options.header or header, arrange)
    parts = [_part(sheet, found, columns, options) for sheet, found in sheets]
    part = parts[0] if len(parts) == 1 else stacked(opened.name, parts)
    for absent in options.per_year.keys() - (part.wanted.keys() - options.every_row.keys()):
        raise InputError(
            f'{part.name} has no column "{absent}" for {READ}.per_year. Name it, as in '
            f'{READ}.columns.{absent} = "its header", or remove that key.'
        )
    evidence = [field for name, field in part.wanted.items() if name != "id"]
    conventions = Conventions(options, evidence, [*part.others.values()], sheets[0][0])
    fields = part.wanted | part.others
    captions = [*part.captions, *filter(None, [file_title(source)])]
    return Table(part.name, part.rows, part.preamble, [*part.others], fields, conventions, captions)


def file_title(source: Source) -> str:
    """A file's name, as words. It is often the only label that the file has."""
    stem = file_stem(source)
    return re.sub(r"(?<=\d)_(?=\d)", "-", stem).replace("_", " ")


def _part(
    sheet: Sheet, found: Header, columns: Sequence[Column], options: ReadOptions
) -> SheetData:
    blanks = [Cells.blank(len(sheet)) for _ in found.names[len(sheet.columns) :]]
    sheet = replace(sheet, columns=[*sheet.columns, *blanks])
    places = claim(sheet, found, options)
    for name in options.every_row.keys() & places.keys():
        raise InputError(
            f"{sheet.name} has a column {quoted(found.names[places[name]])}. "
            f"Remove {READ}.every_row.{name}."
        )
    mention_near_misses(sheet, found, columns)
    preamble = _lines(sheet, np.arange(max(found.row, 0)))
    _mention_scales(sheet, [sheet.title, *sheet.captions, *preamble])
    found = with_units_row(sheet, found)
    required = [places[c.name] for c in columns if c.required and c.name in places]
    money = {column.name for column in columns if column.money}
    used = list(places.values())
    sheet = unmerged(sheet, found, used, [places[name] for name in money & places.keys()])
    positions = data_rows(sheet, found, used, required)
    mention_unseen(sheet, found, used, positions)
    rows = positions + 1

    def field(place: int, name: str = "") -> Field:
        cells = sheet.columns[place].take(positions)
        return Field(sheet.name, found.names[place] or name, rows, cells, name in money)

    wanted = {name: field(place, name) for name, place in places.items()}
    for name, value in options.every_row.items():
        cells = Cells.repeated(value, len(rows))
        wanted[name] = Field(sheet.name, f"{READ}.every_row.{name}", rows, cells)
    if found.titled:
        cells = Cells.repeated(sheet.title, len(rows))
        wanted[found.titled] = Field(sheet.name, found.titled, rows, cells)
    others: dict[str, Field] = {}
    for place, name in enumerate(found.names):
        if name and place not in used:
            clash = name in others or any(name == column.name for column in columns)
            others[f"{name} ({place + 1})" if clash else name] = field(place)
    footer = _lines(sheet, np.arange(rows[-1], min(rows[-1] + _FOOTER_ROWS, len(sheet))))
    captions = list(filter(None, [sheet.title, *sheet.captions, *preamble, *footer]))
    return SheetData(sheet.name, rows, preamble, captions, wanted, others)


def read_grid(source: Source, options: ReadOptions | None = None) -> list[list[object]]:
    """Every cell from A1 on, in rows of one length, with "" for a blank.

    A workbook gives its numbers and dates as such, from `options.sheet` or else its first sheet
    that holds anything. Other sources give text, with a DataFrame's labels as the first row.
    """
    one_sheet(options or ReadOptions())
    return next(read_grids(source, options), [])


def one_sheet(options: ReadOptions) -> str | int | None:
    """`options.sheet`, for a kind of file whose sheets cannot be stacked."""
    if isinstance(options.sheet, tuple):
        raise InputError(f"{READ}.sheet is a list, but this file is read from one sheet. Name one.")
    return options.sheet


def read_grids(source: Source, options: ReadOptions | None = None) -> Iterator[list[list[object]]]:
    """The grid of each sheet that `read_table` could choose."""
    options = options or ReadOptions()
    opened = open_source(source, options)
    if isinstance(opened, Workbook):
        for grid in filter(None, map(opened.grid, opened.choose(options.sheet))):
            yield [[c.value if isinstance(c, Percent) else c for c in row] for row in grid]
    else:
        labels = [] if opened.labels is None else [opened.labels]
        yield [list(row) for row in (*labels, *opened.rows(np.arange(len(opened))))]


def in_usual_order(
    read: Callable[[ReadOptions], _Result], options: ReadOptions | None, order: str | None
) -> _Result:
    """Dates that neither the file nor the user settles take their publisher's usual `order`."""
    options = options or ReadOptions()
    try:
        return read(options)
    except UnsettledDates:
        if not order:
            raise
        return read(options.model_copy(update={"date_order": order}))


def is_spaced(source: Source, options: ReadOptions) -> bool:
    """Whether spaces part the cells, so that each word of a title looks like one."""
    opened = open_source(source, options)
    return isinstance(opened, Sheet) and opened.delimiter == " "


def sheet_names(path: Path | str) -> list[str]:
    """The sheets of a workbook. Any other file has none."""
    raw = read_bytes(path)
    return Workbook(raw, str(path)).titles if is_workbook(raw) else []


def _lines(sheet: Sheet, rows: Ints) -> list[str]:
    return [", ".join(filter(None, cells)) for cells in sheet.rows(rows) if any(cells)]


def _mention_scales(sheet: Sheet, titles: Sequence[str]) -> None:
    for line in titles:
        if _SCALED.search(unaccented(line)):
            warn(
                f"{sheet.name} is titled {quoted(line)}, but a title does not scale the figures. "
                'To scale a column, end its header with "(thousands)" or "(millions)".',
                "scale-in-title",
                sheet.name,
            )
