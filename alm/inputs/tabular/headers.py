"""Finds the header row, and the file's column for each one that is wanted."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ
from alm.inputs.tabular.cells import Sheet
from alm.inputs.tabular.words import fold, listed, quoted, unaccented
from liabilities.errors import InputError, suggestion, warn

SEARCHED_ROWS = 100


@dataclass(frozen=True)
class Column:
    """A column to look for. Case, spacing, accents and unit marks in a header do not matter."""

    name: str
    aliases: Sequence[str] = ()
    """Other headers that mean the same, the likeliest first."""
    required: bool = False
    """Whether the header must be there. Its cells may still be blank."""
    money: bool = False
    """Sums of money seldom have three decimals, so a column of them such as 45.000 is queried."""
    often_alike: bool = False
    """Whether files leave it out because all their rows would say the same."""


_CURRENCY = r"[$€£]|usd|eur|gbp|chf|cad|aud|mxn|euros?|dollars?|pounds|dolares|pesetas|ptas"
_UNITS = {
    "per mille": r"‰|per ?mill?e|por mil|per (1,?000|thousand)",
    "percent": r"%|per ?cent(age)?|pct|por ?ciento|porcentaje",
    "basis points": r"bps?|basis points|pb",
    "thousands": rf"thousands?|miles|'?000'?s?|k ?({_CURRENCY})|({_CURRENCY}) ?k",
    "millions": rf"millions?|millones|mn|mln|m ?({_CURRENCY})|({_CURRENCY}) ?(m|mm)",
    "day-first": r"dd?[-/. ]?mm?[-/. ]?(yy|aa)+",
    "month-first": r"mm?[-/. ]?dd?[-/. ]?(yy|aa)+",
    "": rf"{_CURRENCY}|(yy|aa)+[-/. ]?mm[-/. ]?dd|p\.? ?a\.?",
}
_LAST_UNIT = {
    unit: re.compile(rf"(?:(?<![a-z\d])|(?=[%‰$€£]))(?:(?:in|en|of|de) )?(?:{marks})[ )\],*:]*$")
    for unit, marks in _UNITS.items()
}
_PLAIN_REMARK = re.compile(
    r"[(\[] *((in |en )?(years?|yrs|anos)|a?nn?ual|yearly|(per|a) (year|annum)|decimals?"
    r"|gross|bruto|clean|[mfhv] ?/ ?[mfhv]|per 100|\d)[ )\]]*$"
)
SHARE = re.compile(r"(?<![\d.,])(\d{1,3}(?:[.,]\d+)?) ?%")
"""A figure within a name, as in "Unisex 50%", whose sign is not the column's unit."""
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|[_\s]+")


@lru_cache(maxsize=4096)
def split_units(header: str) -> tuple[str, frozenset[str]]:
    """The folded name without its unit marks, and the units: "Yield (%)" is a yield in percent.

    Any other remark stays in the name, so that "Pension (monthly)" is not taken for "pension".
    """
    rest = unaccented(_WORD_BREAK.sub(" ", SHARE.sub(r"\1", header[:200])))
    units: set[str] = set()
    if rest.startswith("%"):
        rest = f"{rest[1:]} %"
    while True:
        marks = [(unit, pattern.search(rest)) for unit, pattern in _LAST_UNIT.items()]
        marks.append(("", _PLAIN_REMARK.search(rest)))
        found = [(mark.start(), unit) for unit, mark in marks if mark]
        if not found:
            return fold(rest), frozenset(units - {""})
        start, unit = min(found)
        units.add(unit)
        rest = rest[:start].rstrip(" ([,-")


@dataclass(frozen=True)
class Header:
    """A row of names, and the wanted columns that it has."""

    row: int
    """Its position in the sheet, or -1 if the names come from elsewhere."""
    names: Sequence[str]
    found: dict[str, list[int]]
    """For each wanted column, the positions of the headers that could be it, the best first."""
    lacking: list[Column]
    titled: str | None = None
    """A column that the sheet's name stands for."""


class LacksColumn(InputError):
    """A required column is not there. `names` are the headers that are."""

    names: Sequence[str] = ()


def find_header(
    sheet: Sheet, columns: Sequence[Column], options: ReadOptions, given: Sequence[str] | None
) -> Header:
    """The row that names the most wanted columns; among equals, the first of the widest."""
    known = [column.name for column in columns]
    for key in ("columns", "every_row"):
        for name in getattr(options, key).keys() - known:
            raise InputError(
                f"{sheet.name}: {READ}.{key} names {quoted(name)}, which is not a column that is "
                f"read. {suggestion(name, known)}"
            )
    spellings = {column.name: _spellings(column, options) for column in columns}
    every = {key for keys in spellings.values() for key in keys}

    def header(row: int, names: Sequence[str]) -> Header:
        found = (
            _match(names, spellings, options)
            if row < 0 or _named(names, every) or options.columns
            else {}
        )
        needed = (c for c in columns if c.required or c.name in options.columns)
        return Header(row, names, found, [c for c in needed if c.name not in found])

    if given is not None:
        return header(-1, given)
    positions = np.flatnonzero(sheet.filled())[:SEARCHED_ROWS]
    candidates = [] if sheet.labels is None else [header(-1, sheet.labels)]
    if not (candidates and candidates[0].found):
        candidates += map(header, positions.tolist(), sheet.rows(positions))
    usual = np.median([_width(c.names) for c in candidates] or [0])

    def merit(candidate: Header) -> tuple[int, int, float]:
        # With no name to go by, the header is the first row that is as wide as the table.
        by_name = [
            name for name in candidate.found if not isinstance(options.columns.get(name), int)
        ]
        width = _width(candidate.names)
        return -len(candidate.lacking), len(by_name), width if by_name else min(width, usual)

    return max(candidates, key=merit, default=header(-1, ()))


def _width(names: Sequence[str]) -> int:
    return sum(map(bool, names))


def _spellings(column: Column, options: ReadOptions) -> list[str]:
    mapped = options.columns.get(column.name)
    names = [column.name, *column.aliases] if mapped is None else [str(mapped)]
    return [] if isinstance(mapped, int) else [fold(name) or name for name in names]


@lru_cache(maxsize=4096)
def _keys(name: str) -> tuple[str, ...]:
    """The header as it is, then without its units. Most cells are figures, and have no unit."""
    whole = fold(name[:200]) or name
    if not name or name[0].isdigit() or len(name) > 80:
        return (whole,) if name else ()
    return whole, split_units(name)[0]


def _named(names: Sequence[str], spellings: set[str]) -> bool:
    """A quick look, which spares the rows of data a full comparison."""
    starts = tuple(spellings)
    if not any(start[:1].isdigit() for start in starts):
        names = [name for name in names if not name[:1].isdigit()]
    return any(
        not spellings.isdisjoint(_keys(name))
        for name in names
        if name and (name[0] == "%" or (fold(name[:200]) or name).startswith(starts))
    )


def _match(
    names: Sequence[str], spellings: dict[str, list[str]], options: ReadOptions
) -> dict[str, list[int]]:
    """Each header goes to the column that it fits best: a mapping, then a name, then an alias."""
    found = {
        column: [place - 1]
        for column, place in options.columns.items()
        if isinstance(place, int) and place <= len(names)
    }
    taken = {places[0] for places in found.values()}
    fits = sorted(
        (column not in options.columns, loose, keys.index(key), place, column)
        for place, name in enumerate(names)
        for loose, key in enumerate(_keys(name))
        for column, keys in spellings.items()
        if key in keys
    )
    for unmapped, _, _, place, column in fits:
        if place not in found.get(column, ()) and not (unmapped and place in taken):
            found.setdefault(column, []).append(place)
            taken.add(place)
    return found


def claim(sheet: Sheet, header: Header, options: ReadOptions) -> dict[str, int]:
    """The position of each wanted column. Refuses if one is lacking, or is there twice."""
    if header.lacking:
        error = LacksColumn(lacking_message(sheet, header, options))
        error.names = [name for name in header.names if name]
        raise error
    places = {}
    for column, (first, *others) in header.found.items():
        exact = [p for p in (first, *others) if header.names[p] == options.columns.get(column)]
        places[column], *others = exact or (first, *others)
        for other in others:
            _compare(sheet, header, column, places[column], other, options)
    return places


def with_units_row(sheet: Sheet, header: Header) -> Header:
    """A row of nothing but units, such as "years, EUR, %", belongs to the header above it."""
    if not 0 <= header.row < len(sheet) - 1:
        return header
    marks = [text.strip("()[]-") for text in sheet.rows(np.array([header.row + 1]))[0]]
    if not any(marks) or not all(_is_unit(mark) for mark in marks if mark):
        return header
    pairs = zip(header.names, marks, strict=False)
    names = [f"{name} ({mark})" if name and mark else name for name, mark in pairs]
    return replace(header, names=names, row=header.row + 1)


def _is_unit(text: str) -> bool:
    return bool(re.search(r"[A-Za-z%‰$€£]", text)) and not split_units(f"({text})")[0]


def mention_near_misses(sheet: Sheet, header: Header, columns: Sequence[Column]) -> None:
    """An optional column that is misspelled would silently take its default."""
    taken = {place for places in header.found.values() for place in places}
    absent = {
        fold(key): c.name
        for c in columns
        if c.name not in header.found
        for key in (c.name, *c.aliases)
    }
    for place, name in enumerate(header.names):
        if absent and name and place not in taken:
            stem = fold(re.split(r"[(\[]", name[:200])[0])
            for key in difflib.get_close_matches(stem, absent, n=1, cutoff=0.88):
                warn(
                    f"{sheet.name}: column {quoted(name)} was not read as {quoted(absent[key])}. "
                    "If it is that, in the same unit, set "
                    f"{READ}.columns.{absent[key]} = {quoted(name)}.",
                    "similar-column",
                    sheet.name,
                )


def _compare(
    sheet: Sheet, header: Header, column: str, first: int, other: int, options: ReadOptions
) -> None:
    one, two = (sheet.columns[place].text[header.row + 1 :] for place in (first, other))
    names = header.names[first], header.names[other]
    if one.equals(two):
        return
    both = (
        f"{sheet.name}: columns {first + 1} and {other + 1} ({listed(names)}) could both be "
        f"{quoted(column)}"
    )
    remedy = f"{READ}.columns.{column} = {other + 1}"
    if split_units(names[0])[0] == split_units(names[1])[0]:
        raise InputError(f"{both}. Rename one, or choose by position, as in {remedy}.")
    if split_units(names[0])[0] != fold(column) and column not in options.columns:
        warn(
            f"{both}. {quoted(names[0])} was read; for the other, set {remedy}.",
            "ambiguous-column",
            sheet.name,
        )


def lacking_message(sheet: Sheet, header: Header, options: ReadOptions) -> str:
    names = [name for name in header.names if name]
    if not names:
        return f"{sheet.name} is empty. It needs a header row, and rows of data below it."
    first = header.lacking[0]
    wanted = [str(options.columns.get(column.name, column.name)) for column in header.lacking]
    free = [
        n
        for p, n in enumerate(header.names)
        if n and not any(p in f for f in header.found.values())
    ]
    folded = {fold(name): name for name in free}
    nearest = difflib.get_close_matches(fold(wanted[0]), folded, n=1, cutoff=0.6)
    # "Participant Status" is unlike "status", but holds it.
    words = [word for word in _spellings(first, options) if len(word) > 2]
    nearest += [name for word in words for name in folded if word in name]
    example = quoted(folded[nearest[0]]) if nearest else '"its header"'
    where = f"Row {header.row + 1} has" if header.row >= 0 else "It has"
    remedy = f"Add or rename the column, or set {READ}.columns.{first.name} = {example}."
    if first.often_alike:
        remedy += f" If it is the same in every row, set {READ}.every_row.{first.name}."
    if not header.found:
        remedy += f" If the file has no header row, list its columns in {READ}.header."
    return f"{sheet.name} has no column {listed(wanted)}. {where} {listed(names)}. {remedy}"
