"""XML Spreadsheet 2003, which iShares and many reporting systems hand out as ".xls"."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime

from alm.inputs.tabular import limits
from alm.inputs.tabular.cells import NOT_CALCULATED
from alm.inputs.tabular.formats import Attributes, Marks, format_code, spanning, walk

_START = re.compile(rb"(?:\xef\xbb\xbf|\s)*+(?=<)")
_NAMESPACE = b"urn:schemas-microsoft-com:office:spreadsheet"
_BARE_AMPERSAND = re.compile(
    rb"(<!\[CDATA\[.*?(?:]]>|\Z))|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)", re.DOTALL
)
_TYPES: dict[str, Callable[[str], object]] = {
    "Number": float,
    "DateTime": datetime.fromisoformat,
    "Boolean": lambda text: bool(int(text)),
}


def is_spreadsheet_xml(raw: bytes) -> bool:
    start = raw[:4000]
    return bool(_START.match(start)) and _NAMESPACE in start and b"<html" not in start.lower()


@dataclass
class _Sheet:
    cells: dict[tuple[int, int], object] = field(default_factory=dict)
    marks: Marks = field(default_factory=Marks)
    column_styles: dict[int, str] = field(default_factory=dict)
    height: int = 0
    width: int = 0
    visible: bool = True


class SpreadsheetXml:
    """The values of every sheet, and the marks that `formats` finds in other workbooks."""

    def __init__(self, raw: bytes, name: str) -> None:
        self.from_1904 = False
        self._name = name
        self._sheets: dict[str, _Sheet] = {}
        self._sheet = _Sheet()
        self._codes: dict[str, str | None] = {}
        self._style = self._row_style = ""
        self._next = {"Row": 0, "Column": 0, "Cell": 0}
        self._row = self._column = 0
        self._open: list[tuple[str, Attributes]] = []
        self._text: list[str] = []
        # iShares writes the byte-order mark twice, and "AT&T" as it is.
        xml = _BARE_AMPERSAND.sub(lambda found: found[1] or b"&amp;", raw[raw.index(b"<") :])
        walk(xml, name, self._start, self._text.append, self._end)
        self.titles = list(self._sheets)
        self.visible = [title for title, sheet in self._sheets.items() if sheet.visible]

    def marks(self, title: str) -> Marks:
        return self._sheets[title].marks

    def values(self, title: str) -> list[list[object]]:
        sheet = self._sheets[title]
        rows: list[list[object]] = [[""] * sheet.width for _ in range(sheet.height)]
        for (row, column), value in sheet.cells.items():
            rows[row][column] = value
        return rows

    def _start(self, tag: str, prefixed: Attributes) -> None:
        attributes = {key.rpartition(":")[2]: value for key, value in prefixed.items()}
        get = attributes.get
        self._open.append((tag, attributes))
        if tag in ("Data", "Visible"):
            self._text.clear()
        elif tag in self._next:
            self._move(tag, attributes)
        elif tag == "Worksheet":
            self._sheet = self._sheets[get("Name", "")] = _Sheet()
            self._next = dict.fromkeys(self._next, 0)
        elif tag == "Style":
            self._style = get("ID", "")
            self._codes[self._style] = self._codes.get(get("Parent", ""))
        elif tag == "NumberFormat":
            self._codes[self._style] = format_code(get("Format", "").replace("Percent", "%"))
        elif tag == "Date1904":
            self.from_1904 = True

    def _move(self, tag: str, attributes: Attributes) -> None:
        """A row, column or cell follows the one before, unless it has an `Index`."""
        place = int(attributes.get("Index", self._next[tag] + 1)) - 1
        if place < 0:
            raise ValueError("an index is below 1")
        self._next[tag] = place + 1 + int(attributes.get("Span", attributes.get("MergeAcross", 0)))
        style = attributes.get("StyleID", "")
        shown, hidden = self._sheet.marks.shown, attributes.get("Hidden") == "1"
        if tag == "Row":
            shown.hidden_rows.update([place] if hidden else ())
            self._row, self._row_style, self._next["Cell"] = place, style, 0
        elif tag == "Column":
            spanned = range(place, min(self._next[tag], limits.COLUMNS))
            self._sheet.column_styles |= dict.fromkeys(spanned, style)
            shown.hidden_columns.update(spanned if hidden else ())
        else:
            self._column = place
            down, across = (1 + int(attributes.get(way, 0)) for way in ("MergeDown", "MergeAcross"))
            if down * across > 1:
                shown.merged.append(spanning(self._row, place, down, across))
            if "Formula" in attributes:
                self._keep("")
                self._sheet.marks.errors[self._row, place] = NOT_CALCULATED

    def _end(self) -> None:
        tag, attributes = self._open.pop()
        if tag == "Visible":
            self._sheet.visible = "Hidden" not in "".join(self._text)
        # A cell's comment has data too.
        elif tag == "Data" and self._open[-1][0] == "Cell":
            self._read("".join(self._text), attributes.get("Type", ""), self._open[-1][1])

    def _read(self, text: str, kind: str, cell: Attributes) -> None:
        sheet, place = self._sheet, (self._row, self._column)
        if text or kind == "String":
            sheet.marks.errors.pop(place, None)
        if not text:
            return
        value: object = text
        with suppress(KeyError, ValueError):
            value = _TYPES[kind](text)
        self._keep(value)
        style = cell.get("StyleID") or self._row_style or sheet.column_styles.get(self._column, "")
        if code := self._codes.get(style):
            sheet.marks.codes[place] = code

    def _keep(self, value: object) -> None:
        sheet = self._sheet
        sheet.height = max(sheet.height, self._row + 1)
        sheet.width = max(sheet.width, self._column + 1)
        limits.check_shape(self._name, sheet.height, sheet.width, workbook=True)
        sheet.cells[self._row, self._column] = value
