"""Finds footers, page marks and comments."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from alm.inputs.tabular.profile import Profile, is_figure
from alm.inputs.tabular.strings import matches
from alm.inputs.tabular.words import unaccented
from liabilities.arrays import Ints

LONGEST_FOOTER = 1000

_ANYWHERE = r"(?i)^(#+ |// |(page|p[aá]gina) \d+( ?(of|de|/) ?\d+)?$|[-=_*`]{3,}$)"
"""Comments, page marks, rules and fences, which may also stand between rows of data."""
_OPENING = re.compile(
    r"[*†©]|www\.|https?:|"
    r"\(\W?\w?\) |(sources?|notes?|fuentes?|notas?|generated|generado|printed|impreso"
    r"|exported|exportado|downloaded|created|prepared|elaborado|updated|actualizado|as of|as at"
    r"|copyright|confiden[tc]ial|disclaimer|end|fin|report|informe)\b"
    r"|\(?\d+ (rows?|records?|filas|registros)\b"
    r"|[^\W\d][^:\d]*:( |$)"
)
_REFERENCE = re.compile(r"\d{5,}\.\d\d?\.\d\d?")
"""The number under a legal notice, which is neither a figure nor a date."""


def find_notes(profile: Profile, totals: Ints) -> Ints:
    """The positions of the rows that are remarks. The footer may have `totals` within it."""
    sheet, rows = profile.sheet, profile.rows
    # Only a row with a blank cell can be one, which spares a search of the others.
    gapped = rows[~profile.within(sheet.columns[(profile.full or [0])[-1]].filled)]
    marked = gapped[matches(sheet.columns[0].text.take(gapped), _ANYWHERE)]
    notes = {
        int(row)
        for row, cells in zip(marked, sheet.rows(marked), strict=True)
        if cells[0].startswith("//") or not any(is_figure(cells[p]) for p in profile.figures)
    }
    aside = notes | set(totals.tolist())
    doubtful: list[int] = []
    for row, cells in _upwards(profile):
        if row not in aside and not _is_note(cells, profile, apart=True):
            break
        if doubtful or not (row in aside or _is_note(cells, profile, apart=False)):
            doubtful.append(row)
        else:
            notes.add(row)
        # A blank row, a total or a plain note closes the table, and vouches for what is below.
        above = rows[max(int(np.searchsorted(rows, row)) - 1, 0)]
        if above < row - 1 or row in aside or _OPENING.match(unaccented(cells[0])):
            notes.update(doubtful)
            doubtful.clear()
    return np.setdiff1d(np.array(sorted(notes), np.int64), totals)


def _upwards(profile: Profile) -> Iterator[tuple[int, Sequence[str]]]:
    rows = profile.rows[::-1][:LONGEST_FOOTER]
    for start in range(0, len(rows), 20):
        block = rows[start : start + 20].copy()
        yield from zip(block.tolist(), profile.sheet.rows(block), strict=True)


def _is_note(cells: Sequence[str], profile: Profile, apart: bool) -> bool:
    """`apart` says that a blank row or a total stands above it."""
    filled = [place for place, text in enumerate(cells) if text]
    first = cells[filled[0]]
    if len(filled) == 1 and _REFERENCE.fullmatch(first):
        return apart
    figures = sum(is_figure(cells[place]) for place in profile.figures)
    if is_figure(first) or figures > 1 or _is_unsplit_row(first, profile):
        return False
    if _OPENING.match(unaccented(first)):
        return not figures or len(filled) <= max(2, len(profile.full) / 2)
    tokens = first.split()
    words = sum(
        not any(map(str.isdigit, token)) and any(map(str.isalpha, token)) for token in tokens
    )
    if figures or 2 * words <= len(tokens):
        return False
    if len(filled) > 1:
        # Prose that its own commas have split.
        return words >= 4 and (
            apart or filled[0] in profile.figures or profile.has_digits(filled[0])
        )
    return apart or words >= 5 or (words >= 2 and profile.has_digits(filled[0]))


def _is_unsplit_row(text: str, profile: Profile) -> bool:
    """A row of data in one cell: it was quoted whole, or has another delimiter."""
    for delimiter in ",;\t| ":
        parts = text.split(delimiter)
        places = [place for place in profile.figures if place < len(parts)]
        fitting = sum(is_figure(parts[place].strip()) for place in places)
        if 1 < len(parts) <= len(profile.sheet.columns) and fitting > len(profile.figures) / 2:
            return True
    return False
