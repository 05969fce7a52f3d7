"""Turns a table whose times run across the top, so that they run down the side."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular.cells import Cells, Sheet, Shown
from alm.inputs.tabular.dates import is_date
from alm.inputs.tabular.headers import SEARCHED_ROWS, Column, split_units
from alm.inputs.tabular.periods import length_in_years, named_year
from alm.inputs.tabular.profile import is_figure
from alm.inputs.tabular.words import fold, unaccented

_OTHER = re.compile(r"month|quarter|week|day|period|half|\b(age|edad|mes|dia)|mestre")
"""A corner that says that the figures beside it count something other than years."""


def turned(sheet: Sheet, times: Sequence[Column], options: ReadOptions) -> Sheet:
    """The sheet with its rows as columns if its first row of figures is of `times`; else as it is.

    The corner cell may name one of `times`. Otherwise the first of them is written there.
    """
    if not 2 < len(sheet.columns) <= 2000 or len(sheet) > SEARCHED_ROWS:
        return sheet
    if options.header or any(isinstance(place, int) for place in options.columns.values()):
        return sheet
    rows = [*([tuple(sheet.labels)] if sheet.labels else []), *sheet.rows(np.arange(len(sheet)))]
    names = {fold(name) for column in times for name in (column.name, *column.aliases)}
    names |= {fold(str(options.columns[c.name])) for c in times if c.name in options.columns}
    start = _start(rows, names)
    if start is None:
        return sheet
    top, corner = start
    table = [n for n in range(top, len(rows)) if n == top or any(rows[n][corner + 1 :])]
    aside = [", ".join(filter(None, row)) for n, row in enumerate(rows) if n not in table]
    cells = [list(row) if n in table else [""] * len(row) for n, row in enumerate(rows)]
    if not _is_named(label := cells[top][corner], names) and not _OTHER.search(unaccented(label)):
        aside.append(label)
        cells[top][corner] = times[0].name
    typed = np.array([column.typed for column in sheet.columns]).T
    if sheet.labels:
        typed = np.vstack([np.zeros(len(sheet.labels), np.bool_), typed])
    shown = sheet.shown
    return replace(
        sheet,
        name=f"{sheet.name} (its columns read as rows)",
        columns=[Cells(pa.array(*each), own) for *each, own in zip(cells, typed, strict=True)],
        labels=None,
        widths=None,
        shown=Shown(
            shown.hidden_columns,
            shown.hidden_rows,
            [(across, down) for down, across in shown.merged],
            {(column, row) for row, column in shown.doubtful_zeros},
        ),
        captions=list(filter(None, aside)),
    )


def _start(rows: Sequence[Sequence[str]], names: set[str]) -> tuple[int, int] | None:
    """The corner, if the first row of figures is of times and a labeled row of figures follows."""
    wide = [n for n, row in enumerate(rows) if sum(map(_is_time, row)) > 1]
    if len(wide) < 2:
        return None
    top, below = rows[wide[0]], rows[wide[1]]
    corner = next(place for place, text in enumerate(below) if text)
    cells = [text for text in top[corner + 1 :] if text and not fold(text).startswith("total")]
    if _is_time(below[corner]) or len(cells) < 2 or not all(map(_is_time, cells)):
        return None
    counted = cells in ([str(first + n) for n in range(len(cells))] for first in (0, 1))
    plain = counted or all(named_year(text) or not is_figure(text) for text in cells)
    headed = any(sum(map(bool, row[corner + 1 :])) > 1 for row in rows[: wide[0]])
    unnamed = (plain or all(map(is_date, cells))) and not headed
    if len(set(cells)) < len(cells) or any(_heads_a_column(row, names) for row in rows):
        return None
    return (wide[0], corner) if unnamed or _is_named(top[corner], names) else None


def _heads_a_column(row: Sequence[str], names: set[str]) -> bool:
    """Whether this is a header of the usual kind, with the times beside other names."""
    words = [text for text in row if text and not _is_time(text) and fold(text) != "total"]
    return len(words) > 1 and any(_is_named(text, names) for text in words)


def _is_named(label: str, names: set[str]) -> bool:
    return not names.isdisjoint({fold(label), split_units(label)[0]})


def _is_time(text: str) -> bool:
    return is_figure(text) or named_year(text) is not None or length_in_years(text) is not None
