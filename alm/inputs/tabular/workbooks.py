"""Workbooks: xlsx, xls, ods and XML Spreadsheet 2003."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from typing import Any

from alm.inputs.sections import READ
from alm.inputs.tabular.cells import Cells, Percent, Sheet, Shown
from alm.inputs.tabular.formats import Formats, open_formats
from alm.inputs.tabular.spreadsheet_xml import SpreadsheetXml, is_spreadsheet_xml
from alm.inputs.tabular.words import fold, listed, quoted
from liabilities.errors import InputError


class Workbook:
    """calamine reads the values. `formats` adds what it leaves out."""

    titles: list[str]
    visible: list[str]
    _formats: Formats
    _values: Callable[[str], list[list[Any]]]

    def __init__(self, raw: bytes, name: str) -> None:
        self.name = name
        with self._readable():
            if is_spreadsheet_xml(raw):
                self._formats = book = SpreadsheetXml(raw, name)
                self._values, self.titles, self.visible = book.values, book.titles, book.visible
            else:
                self._open(raw)

    def _open(self, raw: bytes) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self._formats = open_formats(raw, self.name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        self._values = lambda title: book.get_sheet_by_name(title).to_python(False)
        sheets = [s for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.titles = [sheet.name for sheet in sheets]
        self.visible = [s.name for s in sheets if s.visible == SheetVisibleEnum.Visible]

    def choose(self, sheet: str | int | Sequence[str | int] | None) -> list[str]:
        """The sheets that were asked for, or else all that can be seen."""
        if sheet is None:
            return self.visible
        if not isinstance(sheet, str | int):
            titles = [title for each in sheet for title in self.choose(each)]
            if len(set(titles)) < len(titles):
                raise InputError(f"{self.name}: {READ}.sheet lists a sheet twice. List each once.")
            return titles
        if str(sheet) in self.titles:
            return [str(sheet)]
        if isinstance(sheet, int) and sheet <= len(self.titles):
            return [self.titles[sheet - 1]]
        alike = [title for title in self.titles if fold(title) == fold(str(sheet))]
        if len(alike) != 1:
            raise InputError(
                f"{self.name} has no sheet {quoted(str(sheet))}. "
                f"Set {READ}.sheet to one of {listed(self.titles)}."
            )
        return alike

    def grid(self, title: str) -> list[list[Any]]:
        """The values from cell A1 on. A cell whose formula failed holds its error as text."""
        return self._read(title)[0]

    def _read(self, title: str) -> tuple[list[list[Any]], Shown]:
        with self._readable():
            marks = self._formats.marks(title)
            rows = self._values(title)
        height = max([len(rows), *(row + 1 for row, _ in marks.errors)])
        width = max([len(rows[0]) if rows else 0, *(column + 1 for _, column in marks.errors)])
        rows += [[] for _ in range(height - len(rows))]
        for cells in rows:
            cells += [""] * (width - len(cells))
        for (row, column), error in marks.errors.items():
            rows[row][column] = error
        for (row, column), code in marks.codes.items():
            if row < height and column < width and type(rows[row][column]) in (int, float):
                rows[row][column] = _as_shown(rows[row][column], code)
        return rows, marks.shown

    def sheet(self, title: str) -> Sheet:
        name = f"{self.name}, sheet {quoted(title)}" if len(self.titles) > 1 else self.name
        rows, shown = self._read(title)
        columns = [Cells.of_values(column) for column in zip(*rows, strict=True)]
        epoch = date(1904, 1, 1) if self._formats.from_1904 else Sheet.epoch
        return Sheet(name, columns, epoch=epoch, title=title, shown=shown)

    @contextmanager
    def _readable(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        # A damaged file can fail anywhere in three libraries, and Rust's panic is no Exception.
        except BaseException as error:
            raise InputError(
                f"{self.name} cannot be opened as a workbook: it is damaged or has a password. "
                "Open it and save it again as xlsx or CSV, with no password."
            ) from error


def _as_shown(value: float, code: str) -> object:
    """`code` is "%", or the zeros of a format such as 00000."""
    if code == "%":
        return Percent(value)
    return str(int(value)).zfill(len(code)) if value >= 0 and value == int(value) else value
