"""A report as an Excel workbook: a sheet for each CSV file, with the same columns."""

import io
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from xlsxwriter import Workbook

from alm.report.exhibit import MOST_CELLS, Exhibit
from alm.report.formats import counted
from alm.report.page.assumptions import assumptions
from alm.report.page.content import Page
from alm.report.units import DATE, MONEY, Unit, money

_FIRST_DAY = date(1900, 3, 1)
"""Excel's calendar is wrong before it."""


def to_workbook(page: Page, files: Mapping[str, Exhibit], warnings: Sequence[str]) -> bytes:
    live = page.sheets()
    # The summary, which is the first file, and then the sheets with formulas lead.
    sheets = {name: {**files, **live}[name] for name in [*list(files)[:1], *live, *files]}
    sheets["assumptions"] = assumptions(page.scenario)
    stream = io.BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book)
        writer.cover(page, page.worded(warnings), sheets)
        for name, sheet in sheets.items():
            if sheet.frame.size <= MOST_CELLS:
                writer.table(name, sheet)
    return stream.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._style = cache(lambda **keys: book.add_format(keys))

    def cover(self, page: Page, warnings: Sequence[str], sheets: Mapping[str, Exhibit]) -> None:
        """The answer in words, and the contents."""
        lines: list[tuple[str, bool]] = [(page.subtitle, False), (" ".join(page.answer), False)]
        for card in page.cards:
            lines += [(f"{card.label}: {card.figure}", True), (" ".join(card.sentences), False)]
        lines += [("Warnings", True)] * bool(warnings) + [(each, False) for each in warnings]
        lines.append(("Sheets", True))
        sheet = self._book.add_worksheet("report")
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 110)
        sheet.fit_to_pages(1, 0)
        self._text(sheet, 0, 0, page.title, bold=True, font_size=16)
        for row, (line, heading) in enumerate(lines, 1):
            sheet.set_row(row, 15 * (1 + heading + len(line) // 110))
            self._text(sheet, row, 0, line, bold=heading, text_wrap=True)
        for row, (name, each) in enumerate(sheets.items(), len(lines) + 1):
            count = f"{name}: {counted(len(each.frame), 'row')}"
            if each.frame.size > MOST_CELLS:
                self._text(sheet, row, 0, f"{count}, too many for a sheet. See {name}.csv.")
            else:
                label = count + ", with live formulas (filter, but do not sort)" * bool(
                    each.formulas
                )
                sheet.write_url(row, 0, f"internal:'{name}'!A1", string=label)

    def table(self, name: str, exhibit: Exhibit) -> None:
        sheet, frame = self._book.add_worksheet(name), exhibit.frame
        # Whoever opens a workbook wants two digits more of small amounts than the page gives.
        size = exhibit.largest_amount
        cash = money(size if size >= 1e5 else size / 100)
        for column, header in enumerate(frame.columns):
            values, unit = frame[header], exhibit.units[header]
            form, width = _format(cash if unit == MONEY else unit, values)
            sheet.set_column(column, column, max(width, len(header) + 5))
            heading = {"bold": True, "bg_color": "#e8ebef", "bottom": 1}
            # The indent keeps a header clear of its filter's button.
            heading |= {"align": "right", "indent": 2} if unit.numeric else {}
            self._text(sheet, 0, column, header, **heading)
            style = self._style(num_format=form)
            formulas = exhibit.formulas.get(header, [None] * len(frame))
            for row, (value, formula) in enumerate(zip(values.tolist(), formulas, strict=True), 1):
                if formula is not None:
                    sheet.write_formula(row, column, formula, style, value)
                else:
                    self._cell(sheet, row, column, value, style, unit == DATE)
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(frame), max(frame.shape[1] - 1, 0))
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: Any, dated: bool) -> None:
        if dated and isinstance(value, str):
            with suppress(ValueError):  # A date beyond the year 9999 stays text.
                value = date.fromisoformat(value)
        if isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value))
        elif isinstance(value, float | int | np.number):
            if math.isfinite(value):
                sheet.write_number(row, column, value, style)
            elif not math.isnan(value):
                self._text(sheet, row, column, str(value))
        elif value is None or value is pd.NaT or value is pd.NA:
            return
        elif isinstance(value, date) and value.toordinal() >= _FIRST_DAY.toordinal():
            sheet.write_datetime(
                row, column, value, self._style(num_format="yyyy-mm-dd", align="center")
            )
        elif text := str(value):
            self._text(sheet, row, column, text)

    def _text(self, sheet: Any, row: int, column: int, text: str, **keys: Any) -> None:
        """The prefix keeps it text even after someone edits the cell."""
        style = self._style(quote_prefix=True, **keys)
        text = text.encode(errors="backslashreplace").decode()
        if text.startswith("<r>") and text.endswith("</r>"):
            # XlsxWriter takes such a string for its own rich-text XML, and would not escape it.
            sheet.write_rich_string(row, column, text[0], self._style(), text[1:], style)
        else:
            sheet.write_string(row, column, text, style)


def _format(unit: Unit, values: "pd.Series[Any]") -> tuple[str, int]:
    """A number format and a width. The cells keep every digit."""
    if not unit.numeric:
        longest = max((len(str(value)) for value in values.head(1000)), default=0)
        return "General", min(longest + 3, 70)
    numbers = np.abs(pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan))
    numbers = numbers[np.isfinite(numbers)]
    size, places = float(numbers.max(initial=0)), unit.places or 0
    digits, sign = "#,##0", ""
    match unit.quantity:
        case "number" if unit.places is None:
            return "General", 14
        case "money":
            places = min(places, 6)  # A table of mere rounding would ask for dozens.
        case "ordinal":
            digits = "0"
        case "rate" | "probability":
            digits, sign, places = "0", "%", max(places, 2 if size >= 0.1 else 4)
        case "years" | "count":
            places = 4 if (numbers % 1).any() else 0
        case "price" | "number":
            places = max(places, 4)
    return f"{digits}.{'0' * places}".rstrip(".") + sign, len(f"{size:,.0f}") + places + 7
