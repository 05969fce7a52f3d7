"""What a workbook's values alone would hide: failed formulas, per cent, leading zeros and 1904.

calamine gives a failed formula as a blank, and 4.5% as 0.045 whatever the header says. Nor does
it tell of hidden rows, or of merged cells in every format.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol
from xml.parsers import expat

from alm.inputs.tabular import limits
from alm.inputs.tabular.cells import NOT_CALCULATED, Shown
from liabilities.errors import InputError

Attributes = dict[str, str]
_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")
_ROW_OR_COLUMN = re.compile(rb"<(?:\w+:)?(row|col)(\s[^<>]*)?>")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_POSITION = re.compile(rb"""\s(r|min|max)=["'](\d+)""")


@dataclass
class Marks:
    """By row and column, counting from 0."""

    errors: dict[tuple[int, int], str] = field(default_factory=dict)
    codes: dict[tuple[int, int], str] = field(default_factory=dict)
    """A per cent sign, or the zeros of a format such as 00000."""
    shown: Shown = field(default_factory=Shown)


class Formats(Protocol):
    from_1904: bool

    def marks(self, title: str) -> Marks: ...


def open_formats(raw: bytes, name: str) -> Formats:
    """Also refuses a workbook that is too large, before calamine unpacks it."""
    if not raw.startswith(b"PK"):
        return _Xls(raw)
    archive = zipfile.ZipFile(io.BytesIO(raw))
    limits.check_bytes(name, sum(part.file_size for part in archive.infolist()), unpacked=True)
    parts = {part.replace("\\", "/").lower(): part for part in archive.namelist()}

    def read(part: str) -> bytes:
        return archive.read(parts[part.lower()]) if part.lower() in parts else b""

    if "xl/workbook.xml" in parts:
        return _Xlsx(read, name)
    if "content.xml" in parts:
        return _Ods(read("content.xml"), name)
    raise InputError(
        f"{name} is an archive, or a kind of workbook that is not read. "
        "Unpack it, or save the table as xlsx or CSV."
    )


def format_code(number_format: str) -> str | None:
    bare = re.sub(r'"[^"]*"|[\\_*].|\[[^]]*]', "", number_format).split(";")[0]
    if "%" in bare:
        return "%"
    return number_format if re.fullmatch("00+", number_format) else None


def walk(
    xml: bytes,
    name: str,
    visit: Callable[[str, Attributes], None],
    text: Callable[[str], None] | None = None,
    leave: Callable[[], None] | None = None,
) -> None:
    """Visit each element, with no prefix on its tag. Entities are never expanded."""

    def refuse(*_: object) -> None:
        raise InputError(f"{name} declares XML entities, which are not read. Save it again.")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.EntityDeclHandler = refuse
    parser.CharacterDataHandler = text
    parser.StartElementHandler = lambda tag, attributes: visit(tag.rpartition(":")[2], attributes)
    if leave:
        parser.EndElementHandler = lambda _: leave()
    if xml:
        parser.Parse(xml, True)


class _Xlsx:
    def __init__(self, read: Callable[[str], bytes], name: str) -> None:
        self._read, self._name = read, name
        book, styles = self._elements("xl/workbook.xml"), self._elements("xl/styles.xml")
        self.from_1904 = any(
            a.get("date1904") in ("1", "true") for t, a in book if t == "workbookPr"
        )
        self._recalculates = any(
            a.get("fullCalcOnLoad") in ("1", "true") for t, a in book if t == "calcPr"
        )
        links = {
            a.get("Id"): a.get("Target", "")
            for _, a in self._elements("xl/_rels/workbook.xml.rels")
        }
        self._parts = {
            a["name"]: posixpath.normpath(posixpath.join("/xl", links[a[key]]))[1:]
            for tag, a in book
            for key in a
            if tag == "sheet" and key.endswith(":id")
        }
        tags = [tag for tag, _ in styles]
        first = tags.index("cellXfs") if "cellXfs" in tags else len(tags)
        formats = {"9": "0%", "10": "0.00%"}
        formats |= {a["numFmtId"]: a["formatCode"] for tag, a in styles[:first] if tag == "numFmt"}
        codes = [
            format_code(formats.get(a.get("numFmtId", ""), ""))
            for t, a in styles[first:]
            if t == "xf"
        ]
        self._codes = {str(style): code for style, code in enumerate(codes) if code}
        if b"<!ENTITY" in read("xl/sharedStrings.xml"):
            self._elements("xl/sharedStrings.xml")

    def _elements(self, part: str) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []
        walk(self._read(part), self._name, lambda *element: found.append(element))
        return found

    def marks(self, title: str) -> Marks:
        xml = self._read(self._parts[title])
        marks = Marks() if self._is_plain(xml) else self._scan(xml)
        _find_hidden_and_merged(xml, marks.shown)
        return marks

    def _is_plain(self, xml: bytes) -> bool:
        """Whether a look at every cell, which is slow, can be spared."""
        size = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', xml[:4000])
        if not size or _column(size[1].decode()) * int(size[2]) > len(xml):
            return False
        signs = [b't="e"', b"<f>", b"<f ", b"<!ENTITY", *(f's="{s}"'.encode() for s in self._codes)]
        if len(signs) > 20:
            return False
        return not any(sign in xml for sign in signs)

    def _scan(self, xml: bytes) -> Marks:
        marks = Marks()
        row, column, height, width = -1, -1, 0, 0
        cell: Attributes = {}
        inside = ""
        results: dict[tuple[int, int], str] = {}

        def visit(tag: str, attributes: Attributes) -> None:
            nonlocal row, column, cell, inside
            before, inside = inside, tag
            if tag == "row":
                row, column = int(attributes.get("r", row + 2)) - 1, -1
            elif tag == "c":
                cell = attributes
                letters = cell.get("r", "").rstrip("0123456789")
                column = _column(letters) - 1 if letters else column + 1
            elif (before, tag) == ("c", "f") and cell.get("t") not in ("str", "inlineStr"):
                marks.errors[row, column] = NOT_CALCULATED

        def text(value: str) -> None:
            nonlocal height, width
            if inside not in ("v", "t") or not value.strip():
                return
            height, width = max(height, row + 1), max(width, column + 1)
            if marks.errors.pop((row, column), None):
                results[row, column] = value.strip()
            if cell.get("t") == "e":
                marks.errors[row, column] = value
            elif code := self._codes.get(cell.get("s", "0")):
                marks.codes[row, column] = code

        walk(xml, self._name, visit, text)
        limits.check_shape(self._name, height, width, workbook=True)
        if self._recalculates:
            # A program that cannot calculate, such as XlsxWriter, stores 0 for every formula.
            zeros = {place for place, value in results.items() if value in ("0", "0.0")}
            if len(zeros) == len(results):
                marks.errors |= dict.fromkeys(zeros, NOT_CALCULATED)
            else:
                marks.shown.doubtful_zeros = zeros
        return marks


def _find_hidden_and_merged(xml: bytes, shown: Shown) -> None:
    for left, top, right, bottom in _MERGED.findall(xml, max(xml.rfind(b"sheetData>"), 0)):
        columns = range(_column(left.decode()) - 1, _column(right.decode()))
        shown.merged.append((range(int(top) - 1, int(bottom)), columns))
    row = 0
    for tag, attributes in _ROW_OR_COLUMN.findall(xml) if _HIDDEN.search(xml) else ():
        position = {key: int(number) for key, number in _POSITION.findall(attributes)}
        hidden = _HIDDEN.search(attributes)
        if tag == b"row":
            row = position.get(b"r", row + 1)
            shown.hidden_rows.update([row - 1] if hidden else ())
        elif hidden:
            last = min(position[b"max"], limits.COLUMNS)
            shown.hidden_columns.update(range(position[b"min"] - 1, last))


def _column(letters: str) -> int:
    """A is 1."""
    number = 0
    for letter in letters:
        number = number * 26 + ord(letter) - 64
    return number


def spanning(row: int, column: int, down: int, across: int) -> tuple[range, range]:
    """The rows and columns of a merged cell."""
    return range(row, row + min(down, 2**20)), range(column, column + min(across, limits.COLUMNS))


class _Ods:
    from_1904 = False

    def __init__(self, content: bytes, name: str) -> None:
        self._name = name
        self._sheets: dict[str, Marks] = {}
        self._marks = Marks()
        self._rows = self._columns = range(0)
        self._width, self._hidden = 0, False
        self._zeros: dict[str, str] = {}
        self._style = ""
        self._column_styles: list[str] = []
        walk(content, name, self._visit)

    def marks(self, title: str) -> Marks:
        return self._sheets[title]

    def _visit(self, tag: str, attributes: Attributes) -> None:
        get = attributes.get
        hidden = get("table:visibility", "visible") != "visible"
        if tag in ("table-cell", "covered-table-cell"):
            start = self._columns.stop
            self._columns = range(start, start + int(get("table:number-columns-repeated", 1)))
            if "office:value-type" in attributes:
                self._mark(attributes)
        elif tag == "table-row":
            start = self._rows.stop
            self._rows = range(start, start + int(get("table:number-rows-repeated", 1)))
            self._columns, self._hidden = range(0), hidden
        elif tag == "table-column":
            start = len(self._column_styles)
            repeats = min(int(get("table:number-columns-repeated", 1)), limits.COLUMNS)
            self._marks.shown.hidden_columns.update(range(start, start + repeats * hidden))
            self._column_styles += [get("table:default-cell-style-name", "")] * repeats
        elif tag == "table":
            self._marks = self._sheets[get("table:name", "")] = Marks()
            self._rows, self._width, self._column_styles = range(0), 0, []
        elif tag == "null-date":
            self.from_1904 = get("table:date-value", "").startswith("1904")
        else:
            self._note_style(tag, attributes)

    def _note_style(self, tag: str, attributes: Attributes) -> None:
        get = attributes.get
        self._style = get("style:name", self._style)
        if tag == "number" and 1 < (digits := int(get("number:min-integer-digits", 1))) < 30:
            self._zeros[self._style] = "0" * digits
        elif zeros := self._zeros.get(get("style:data-style-name", "")):
            self._zeros[self._style] = zeros

    def _mark(self, attributes: Attributes) -> None:
        self._width = max(self._width, self._columns.stop)
        limits.check_shape(self._name, self._rows.stop, self._width, workbook=True)
        self._marks.shown.hidden_rows.update(self._rows if self._hidden else ())
        down, across = (
            int(attributes.get(f"table:number-{way}-spanned", 1)) for way in ("rows", "columns")
        )
        if down * across > 1:
            self._marks.shown.merged.append(spanning(self._rows[0], self._columns[0], down, across))
        inherited = "".join(self._column_styles[self._columns.start : self._columns.start + 1])
        code = self._zeros.get(attributes.get("table:style-name", inherited))
        places = ((row, column) for row in self._rows for column in self._columns)
        if attributes.get("calcext:value-type") == "error":
            self._marks.errors |= dict.fromkeys(places, "#ERROR!")
        elif attributes["office:value-type"] == "percentage":
            self._marks.codes |= dict.fromkeys(places, "%")
        elif code:
            self._marks.codes |= dict.fromkeys(places, code)


class _Xls:
    def __init__(self, raw: bytes) -> None:
        import xlrd

        self._book = xlrd.open_workbook(
            file_contents=raw, formatting_info=True, on_demand=True, logfile=io.StringIO()
        )
        self.from_1904 = bool(self._book.datemode)

    def marks(self, title: str) -> Marks:
        import xlrd

        book, marks = self._book, Marks()
        formats = {
            key: format_code(entry.format_str or "") for key, entry in book.format_map.items()
        }
        codes = [formats.get(style.format_key) for style in book.xf_list]
        sheet = book.sheet_by_name(title)
        marks.shown = Shown(
            {row for row, about in sheet.rowinfo_map.items() if about.hidden},
            {column for column, about in sheet.colinfo_map.items() if about.hidden},
            [(range(*span[:2]), range(*span[2:])) for span in sheet.merged_cells],
        )
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR!")
                elif cell.ctype == xlrd.XL_CELL_NUMBER and (code := codes[cell.xf_index]):
                    marks.codes[row, column] = code
        return marks
