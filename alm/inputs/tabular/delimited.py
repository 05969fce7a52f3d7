"""Splits a text file into cells."""

import csv
import io
import re
from collections import Counter
from contextlib import suppress
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import limits
from alm.inputs.tabular.cells import Cells, Sheet
from alm.inputs.tabular.decoding import to_utf8
from alm.inputs.tabular.profile import is_figure
from alm.inputs.tabular.strings import Strings, holds, in_parallel, matches
from liabilities.arrays import Ints
from liabilities.errors import InputError

LARGE = 500_000
"""Bytes from which Arrow splits the file. Python's `csv` takes any that Arrow cannot."""

_DELIMITERS = "\t;|,"
"""The comma is last, and loses a tie, since it also occurs inside numbers."""
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MOST_ODD_ROWS = 2000


def read_delimited(raw: bytes, name: str, options: ReadOptions) -> Sheet:
    _check_row_lengths(raw, name)
    data = to_utf8(raw, name, options.encoding)
    if data.count(b"\n", 0, 100_000) * len(data) / 100_000 > limits.ROWS / 2:
        # Far too many rows are refused before they are split.
        limits.check_shape(name, _count_lines(data))
    delimiter = options.delimiter
    if declared := _DECLARED.match(data):
        delimiter, data = delimiter or declared[1].decode(), data[declared.end() :]
    start = data[:100_000].decode(errors="ignore")
    delimiter = delimiter or _find_delimiter(start)
    has_quotes = b'"' in data
    split = _split_large(data, start, delimiter, name, has_quotes) if len(data) >= LARGE else None
    columns, widths = split or _split(data.decode(), delimiter, name)
    sheet = Sheet(
        name, in_parallel(Cells.of_text, columns, len(widths)), delimiter=delimiter, widths=widths
    )
    if has_quotes and len(sheet) != _count_lines(data):
        _check_quotes(sheet, widths)
    if not any(column.filled.any() for column in sheet.columns[1:]):
        return _unwrapped(sheet, options)
    return sheet


def _check_row_lengths(raw: bytes, name: str) -> None:
    """Splitting takes twenty times a row's size in memory, so an endless one is refused first."""
    start = 0
    while (stop := start + limits.ROW_BYTES) < len(raw):
        end = raw.rfind(b"\n", start, stop)
        end = max(end, raw.rfind(b"\r", max(end, start), stop))
        if end < 0:
            row = 1 + max(raw.count(mark, 0, start) for mark in b"\r\n")
            marks = max(raw.count(mark, start, stop) for mark in _DELIMITERS.encode())
            size = f"{limits.ROW_BYTES / 1e6:g} MB"
            if marks >= limits.COLUMNS:
                size = f"{limits.COLUMNS:,} columns"
            raise InputError(
                f"{name}, row {row} is too long to be a row of a table: it is over the limit of "
                f"{size}. Save the file with a line break after each row."
            )
        start = end + 1


def _unwrapped(sheet: Sheet, options: ReadOptions) -> Sheet:
    """A spreadsheet that expected another delimiter saves each row as one quoted cell."""
    lines = sheet.columns[0].text.to_pylist() if sheet.columns else []
    if not re.search(f"[{_DELIMITERS}]", next(filter(None, lines), "")):
        return sheet
    text = "\n".join(lines)
    delimiter = options.delimiter or _find_delimiter(text[:100_000])
    columns, widths = _split(text, delimiter, sheet.name)
    return Sheet(sheet.name, [*map(Cells.of_text, columns)], delimiter=delimiter, widths=widths)


def _count_lines(data: bytes) -> int:
    codes = np.frombuffer(data, np.uint8)
    end = ord("\n" if b"\n" in data else "\r")
    pieces = (codes[start : start + 2**18] for start in range(0, len(data), 2**18))
    return sum(int(np.count_nonzero(piece == end)) for piece in pieces) + (data[-1:] not in b"\r\n")


def _records(text: str, delimiter: str) -> Any:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _first_records(start: str, delimiter: str) -> list[list[str]]:
    return list(islice(_records(start, delimiter), 150))


def _find_delimiter(start: str) -> str:
    """The one that gives the most rows of one width that hold a figure. Prose does not count."""

    def score(delimiter: str) -> tuple[int, int]:
        rows = [row for row in _first_records(start, delimiter) if len(row) > 1]
        figures = Counter(len(row) for row in rows if any(map(_is_bare_figure, row)))
        # The header counts for the width that it shares with the figures.
        widths = Counter(map(len, rows))
        best = max(figures, key=figures.__getitem__, default=0)
        return (figures.total() + min(widths[best] - figures[best], 1), widths.total())

    scores = {delimiter: score(delimiter) for delimiter in _DELIMITERS if delimiter in start}
    best = max(scores, key=scores.__getitem__, default=",")
    if scores.get(best, (0, 0))[1] < 2 and score(" ")[0] > 1:
        return " "
    return best


def _is_bare_figure(cell: str) -> bool:
    return "\t" not in cell and is_figure(cell.strip(' ="'))


def _split(text: str, delimiter: str, name: str) -> tuple[list[Strings], Ints]:
    rows: list[list[str]] = []
    records = _records(text, delimiter)
    try:
        for record in records:
            if len(record) > limits.COLUMNS:
                limits.check_shape(name, 1, len(record))
            rows.append(record)
    except csv.Error:
        # A cell has passed csv's limit: within one line, or by running on from line to line.
        line = next(islice(io.StringIO(text, newline=""), records.line_num - 1, None))
        if len(line) <= (most := csv.field_size_limit()):
            raise _open_quote(name, len(rows) + 1) from None
        raise InputError(
            f"{name}, row {len(rows) + 1} has a cell that is too long, at over {most:,} "
            "characters. Shorten it, or remove its column."
        ) from None
    widths = np.fromiter(map(len, rows), np.int64, len(rows))
    limits.check_shape(name, len(rows), int(widths.max(initial=0)))
    return [pa.array(column, pa.string()) for column in zip_longest(*rows, fillvalue="")], widths


def _split_large(
    data: bytes, start: str, delimiter: str, name: str, has_quotes: bool
) -> tuple[list[Strings], Ints] | None:
    """Arrow reads the rows of the usual width. Titles and footers are then put back in place."""
    from pyarrow import csv as arrow

    if delimiter == " " or (has_quotes and f'{delimiter} "'.encode() in data):
        return None
    seen = Counter(len(row) for row in _first_records(start, delimiter)[:-1] if row)
    width = max(seen, key=seen.__getitem__, default=1)
    limits.check_shape(name, 1, width)
    names = list(map(str, range(width)))
    odd: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        odd[row.number - 1] = row.text
        return "skip" if len(odd) <= _MOST_ODD_ROWS else "error"

    def read(regular: bool) -> Any:
        return arrow.read_csv(
            pa.BufferReader(data),
            # Only a single thread can number the rows that it sets aside.
            arrow.ReadOptions(column_names=names, use_threads=regular, block_size=2**21),
            arrow.ParseOptions(
                delimiter=delimiter,
                newlines_in_values=has_quotes,
                ignore_empty_lines=False,
                invalid_row_handler=None if regular else set_aside,
            ),
            arrow.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )

    for regular in (True, False) if len(seen) == 1 else (False,):
        with suppress(pa.ArrowInvalid, csv.Error):
            table = read(regular)
            rows = {place: next(_records(text, delimiter)) for place, text in odd.items()}
            widths = np.full(len(table) + len(rows), width)
            widths[list(rows)] = list(map(len, rows.values()))
            limits.check_shape(name, len(widths), int(widths.max()))
            blanks = [
                pa.chunked_array([pa.repeat("", len(table))]) for _ in range(width, widths.max())
            ]
            columns = enumerate([*table.columns, *blanks])
            return [_spliced(column, rows, place) for place, column in columns], widths
    return None


def _spliced(column: Strings, rows: dict[int, list[str]], place: int) -> Strings:
    """The column, with its cell of each of `rows` put back at that row's position."""
    chunks, done = [], 0
    for count, (position, cells) in enumerate(rows.items()):
        chunks += column[done : position - count].chunks
        chunks.append(pa.array(cells[place : place + 1] or [""]))
        done = position - count
    return pa.chunked_array([*chunks, *column[done:].chunks], pa.string())


def _check_quotes(sheet: Sheet, widths: Ints) -> None:
    """A quote that is never closed makes one cell of the rows below it."""
    usual = max(int(np.median(widths[widths > 0])), 2)
    for column in sheet.columns:
        broken = holds(column.text, b"\r\n") and matches(column.text, r"[\r\n]")
        for row in np.flatnonzero(broken):
            parts = re.split(rf"[\r\n]+|{re.escape(sheet.delimiter or ',')}", column[row])
            figures = sum(map(_is_bare_figure, parts))
            # An address or a legal notice has line breaks too, but few figures between delimiters.
            if len(parts) > usual and figures >= max(2, len(parts) / 8):
                raise _open_quote(sheet.name, int(row) + 1)


def _open_quote(name: str, row: int) -> InputError:
    return InputError(
        f'{name}, row {row}: a quotation mark (") opens a cell and is not closed, so the rows '
        "below it would be lost. Close it or remove it."
    )
