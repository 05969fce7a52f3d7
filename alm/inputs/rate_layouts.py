"""Recognizes how a sheet of rates is laid out, from its raw cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise, takewhile

import numpy as np

from alm.inputs.tabular import fold
from alm.inputs.tabular.headers import SEARCHED_ROWS, split_units
from liabilities.errors import InputError
from liabilities.tables.xtbml import Part, Publication, axis_name

Rows = list[list[str]]

_DEEPEST = 6
"""The most rows of a header that are read above the row of its keys, or below it."""

KEYS: Mapping[str, tuple[str, ...]] = {
    "age": ("x", "x+t", "age x", "ages", "attained age", "exact age", "edad", "edad x", "alter"),
    "entry_age": ("issue age", "select age", "age at entry", "age at issue", "edad de entrada"),
    "service": ("yos", "years of service", "service years", "antiguedad", "años de servicio"),
    "duration": ("policy year", "duracion"),
    "year": ("calendar year", "año", "ejercicio", "periodo"),
    "born": ("birth year", "year of birth", "generation", "cohort", "generacion"),
    "sex": ("gender", "sexo", "genero"),
}
"""The columns that say what a rate is for, with their other names."""

_KEY_OF = {fold(word): key for key, words in KEYS.items() for word in (key, *words)}
_PLACE = re.compile(
    r"(?:≤|<=|≥|>=|de )?\s*(\d+)(?:[.,]0+)?(?: (?:years?|años?))?\s*"
    r"(?:\+|(?:and|&|or|y|o) \w+|(?:-|–|to|a)\s*(\d+))?(?: ?(?:years?|años?))?"
)
_OPEN_END = re.compile(r"(?i)\+|≥|>=|\b(and|or|y|o) (?!under|less|below|younger|menos)|&")
_WORD = re.compile(r"[^\W\d]")


@dataclass(frozen=True)
class RateTableLayout:
    """Columns go by position. `labels` are the `headers` after any heading that groups them."""

    headers: list[str]
    labels: list[str]
    keys: dict[str, int]
    above: str = ""
    """The row above the header, folded."""
    below: tuple[str, ...] = ()
    """The last row of a header that goes on below the row of its keys."""
    depth: int = 0
    """How many rows it goes on for."""
    headings: tuple[str, ...] = ()
    """What stands over each column in the rows above those that make its label."""

    def spanning_keys(self) -> list[str]:
        """What the first row of the header calls the numbers in its second."""
        pairs = zip(self.headers, self.below, strict=True)
        return [key for header, cell in pairs if cell and (key := _key_of(header))]

    def key_beside(self, key: str, column: int) -> int:
        """Tables that stand side by side each have their own ages, to their left."""
        first = self.keys[key]
        others = (
            other
            for other in range(first + 1, column)
            if self.headers[other] == self.headers[first]
            or (not self.labels[other - 1] and _key_of(self.headers[other]) == key)
        )
        return max(others, default=first)


def as_text(grid: list[list[object]]) -> Rows:
    def text(cell: object) -> str:
        whole = isinstance(cell, float) and cell.is_integer()
        return str(cell).removesuffix(".0") if whole else str(cell).strip()

    return [[text(cell) for cell in row] for row in grid]


def place(text: str) -> tuple[int, int] | None:
    """The first and last age or year of a label such as 65, "≤ 20", "2037+" or "20-24 years"."""
    found = _PLACE.fullmatch(text.strip().lower())
    return (int(found[1]), int(found[2] or found[1])) if found else None


def is_open_ended(text: str) -> bool:
    """Whether a label such as "100 and over" stands for all later ages."""
    return bool(place(text) and _OPEN_END.search(text))


def find_layout(
    rows: Rows, mapped: Mapping[str, str | int], by: str | None, headings: bool = True
) -> RateTableLayout | None:
    """The header is the row that names an age, service or year, with figures right below it.

    Failing that it is the first row of several cells that has figures below its first column,
    if `by` says what they are or the other headers are calendar years. Without `headings`,
    what stands above the header is a title, however it falls into cells.
    """
    filled = [row for row in rows if any(row)][: SEARCHED_ROWS + _DEEPEST + 2]

    def names_figures(index: int, settings: Mapping[str, str | int]) -> bool:
        keys = layout_of(filled[index], [], settings).keys
        axes = [column for key, column in keys.items() if key != "sex"]
        # A key's cell may be merged down through the other rows of the header.
        start = index + 1 + len(_rows_below(filled[index + 1 :], keys)[1:])
        return any(place(row[column]) for row in filled[start : start + 2] for column in axes)

    by_name = {key: header for key, header in mapped.items() if isinstance(header, str)}
    fallback = None
    for index, (row, below) in enumerate(pairwise(filled)):
        # A heading such as "Entry age" also has figures below it, in the real header.
        if sum(map(bool, row)) < 2 or names_figures(index + 1, by_name):
            continue
        layout = layout_of(row, filled[index - 1] if index and headings else [], mapped)
        if names_figures(index, mapped):
            higher = filled[max(index - _DEEPEST, 0) : max(index - 1, 0)] if headings else []
            layout = replace(layout, headings=_headings(higher, len(row)))
            return _with_rows_below(layout, _rows_below(filled[index + 1 :], layout.keys))
        first = next(column for column, cell in enumerate(below) if cell)
        years = [place(cell) for cell in row[first + 1 :] if cell]
        calendar = len(years) > 1 and all(year and year[0] > 1600 for year in years)
        fits = years and place(below[first]) and not place(row[first])
        if fallback is None and fits and (by or calendar):
            fallback = replace(layout, keys=layout.keys | {by or "age": first})
    return fallback


def layout_of(row: list[str], above: list[str], mapped: Mapping[str, str | int]) -> RateTableLayout:
    keys: dict[str, int] = {}
    for key, wanted in mapped.items():
        for column, header in enumerate(row):
            if wanted == column + 1 or (header and fold(header) == fold(str(wanted))):
                keys.setdefault(key, column)
    for column, header in enumerate(row):
        named = _key_of(header)
        if named and named not in mapped and column not in keys.values():
            keys.setdefault(named, column)
    pairs = zip(_headings([above], len(row)), row, strict=True)
    labels = [f"{heading} {header}".strip() if header else "" for heading, header in pairs]
    return RateTableLayout(row, labels, keys, fold(" ".join(above)))


def _headings(rows: Rows, width: int) -> tuple[str, ...]:
    """The words over each column. A heading runs on to the next, and one on its own is a title."""
    spread = [list(accumulate(row, _later)) for row in rows if sum(map(bool, row)) > 1]
    return tuple(" ".join(filter(None, (row[at] for row in spread))) for at in range(width))


def _later(earlier: str, cell: str) -> str:
    return cell or earlier


def _key_of(header: str) -> str | None:
    return _KEY_OF.get(fold(header)) or _KEY_OF.get(split_units(header)[0])


def _rows_below(rows: Rows, keys: Mapping[str, int]) -> Rows:
    """The first rows, as long as they have nothing under the first key and only names elsewhere."""
    first = min(keys.values(), default=0)

    def is_header(row: list[str]) -> bool:
        names = [cell for cell in row if cell]
        return not row[first] and (all(map(place, names)) or all(map(_WORD.search, names)))

    return list(takewhile(is_header, rows[:_DEEPEST]))


def _with_rows_below(layout: RateTableLayout, rows: Rows) -> RateTableLayout:
    """Under headers that span several columns, more rows may name each, in words or numbers."""
    if not rows:
        return layout
    *between, below = rows
    named = [header for header, cell in zip(layout.headers, below, strict=True) if cell]
    if not between and all(named) and len(set(named)) == len(named):
        return layout
    groups = [accumulate(row, _later) for row in (layout.labels, *between)]
    labels = [
        " ".join(filter(None, (*group, name))) if name else label
        for label, name, *group in zip(layout.labels, below, *groups, strict=True)
    ]
    keys = {key: column for key, column in layout.keys.items() if not below[column]}
    return replace(layout, labels=labels, keys=keys, below=tuple(below), depth=len(rows))


def is_soa_export(rows: Rows) -> bool:
    return any(row[0] == "Row\\Column" for row in rows if row)


def soa_export(rows: Rows, name: str) -> Publication:
    """The CSV or Excel download of mort.soa.org: fields, then a block of rates, for each table."""
    fields: dict[str, list[str]] = {}
    parts = []
    for index, row in enumerate(rows):
        if row[0] == "Row\\Column":
            parts.append(_exported_part(rows, index, fields, name))
        elif not place(row[0]):
            fields[fold(row[0].rpartition("->")[2])] = [cell for cell in row[1:] if cell] or [""]
    title, content = (fields.get(key, [""])[0] for key in ("tablename", "contenttype"))
    return Publication(f"{title} ({name})".strip(), content, tuple(parts))


def _exported_part(rows: Rows, start: int, fields: dict[str, list[str]], name: str) -> Part:
    axes = [axis_name(axis) for axis in fields.get("axisname", fields.get("id", ["age"]))]
    cells = []
    for number, row in enumerate(rows[start + 1 :], start + 2):
        if fold(row[0]).startswith("table"):
            break
        try:
            cells += [
                (float(row[0]), float(column), float(cell.replace(",", ".")))
                for column, cell in zip(rows[start][1:], row[1:], strict=True)
                if column and cell
            ]
        except ValueError as error:
            raise InputError(f"{name}, row {number}: {error}. Mend the cell.") from None
    *places, values = np.array(cells, dtype=np.float64).reshape(-1, 3).T
    scaling = fields.get("scalingfactor", ["0"])[0] not in ("0", "")
    description = fields.get("tabledescription", [""])[0]
    return Part(description, dict(zip(axes, places, strict=False)), values, scaling)
