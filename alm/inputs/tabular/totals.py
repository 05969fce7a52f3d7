"""Finds rows of totals and subtotals.

The word alone is not enough: Total is also an issuer of bonds, and a degree of disability.
"""

import re
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from alm.inputs.tabular.dates import is_date
from alm.inputs.tabular.numbers import figures
from alm.inputs.tabular.profile import Profile, is_blank, is_figure
from alm.inputs.tabular.strings import in_parallel, search
from alm.inputs.tabular.words import numbered, unaccented
from liabilities.arrays import Bools, Floats, Ints
from liabilities.errors import warn

_WORDS = r"(sub[- ]?)?total(s|es|e)?|sum(a|as|me)?|gesamt"
_STATISTICS = r"average|avg|mean|media|promedio|count|recuento|min(imum)?|max(imum)?"
_HINT = rf"(?i)\b({_WORDS})\b|^\W*({_STATISTICS})\W*$"
_SCREEN = f"(?i){_WORDS}|{_STATISTICS}"
_BARE_LABEL = re.compile(
    rf"\W*((grand?|suma|overall) )?({_WORDS}|{_STATISTICS})( (general|geral|total))?\W*"
)
MOST_UNLABELED = 5000


def find_totals(profile: Profile) -> Ints:
    """The positions of the rows that sum up other rows."""
    sheet, rows = profile.sheet, profile.rows
    labeled = np.zeros(len(rows), np.bool_)
    for hinted in in_parallel(lambda c: search(c.text, _HINT, _SCREEN), sheet.columns, len(rows)):
        if not hinted[rows[0] :].any():
            continue
        hinted = hinted[rows]
        # A word that most rows have is part of the data.
        if hinted.sum() <= max(len(rows) / 2, 1) + 1 and hinted.sum() < len(rows):
            labeled |= hinted
    keyless = np.zeros(len(rows), np.bool_)
    for place in {*profile.required, *profile.named[:1], *sorted(profile.wanted)[:1]}:
        blank = ~profile.within(sheet.columns[place].filled)
        if np.count_nonzero(blank) <= min(len(rows) / 2, MOST_UNLABELED):
            keyless |= blank
    suspects = np.flatnonzero(labeled | keyless)
    sums = _Sums(profile, labeled | keyless)
    for index, cells in zip(suspects.tolist(), sheet.rows(rows[suspects]), strict=True):
        if (_is_labeled if labeled[index] else _is_unlabeled)(cells, index, sums):
            sums.totals.append(index)
    if not sums.totals and _sums_every_column(sums):
        sums.totals.append(len(rows) - 1)
    return rows[sums.totals]


class _Sums:
    """Compares a row with the sums of the rows above it. Rows are counted within the profile."""

    def __init__(self, profile: Profile, suspect: Bools) -> None:
        self.profile = profile
        self.suspect = suspect
        self.several = np.count_nonzero(suspect) > 1
        self.totals: list[int] = []

    @cached_property
    def values(self) -> dict[int, list[Floats]]:
        """Each column of numbers, under each decimal mark that it might have."""
        readings = {}
        for place in self.profile.figures:
            found = figures(self.profile.sheet.columns[place].take(self.profile.rows))
            marks = [mark for mark, other in (".,", ",.") if not found.proving(other).any()]
            if found.valid.any():
                readings[place] = [np.nan_to_num(found.values(mark)) for mark in marks or ".,"]
        return readings

    @cached_property
    def _running(self) -> dict[int, list[Floats]]:
        return {
            place: [np.concatenate([[0], np.cumsum(values)]) for values in readings]
            for place, readings in self.values.items()
        }

    def summed(self, index: int, least: int = 2) -> set[int]:
        """The columns in which the row holds the sum of all above, or all since the last total."""
        start = self.totals[-1] + 1 if self.totals else 0
        found = set()
        for place, readings in self.values.items():
            for values, running in zip(readings, self._running[place], strict=True):
                if _agrees(values[index], running[index] - running[start], index - start, least):
                    found.add(place)
                elif start and self.is_last(index):
                    whole = running[index] - values[self.totals].sum()
                    found |= {place} if _agrees(values[index], whole, index, least) else set()
        return found

    def recurs(self, place: int, text: str) -> bool:
        texts, which = self.profile.sheet.columns[place].distinct
        return bool(np.count_nonzero(which == texts.index(text)) > 1)

    def is_last(self, index: int) -> bool:
        """Whether no ordinary row of figures follows."""
        below = self.profile.rows[index + 1 :]
        if len(below) > 50:
            return False
        rows = self.profile.sheet.rows(below[~self.suspect[index + 1 :]])
        return not any(is_figure(row[place]) for row in rows for place in self.profile.figures)


def _agrees(stated: float, exact: float, count: int, least: int) -> bool:
    """Within what rounding each row for display would explain."""
    step = 1.0 if stated == round(stated) else 0.01
    slack = max(1e-9 * abs(exact), min(step * count**0.5, 1e-4 * abs(exact)))
    return count >= least and stated != 0 and abs(stated - exact) <= slack


def _is_labeled(cells: Sequence[str], index: int, sums: _Sums) -> bool:
    profile = sums.profile
    places = [place for place, text in enumerate(cells) if re.search(_HINT, text)]
    if not places or len(cells[places[0]].split()) > 8:
        return False
    place = places[0]
    bare = bool(_BARE_LABEL.fullmatch(unaccented(cells[place])))
    gaps = [p for p in profile.full if is_blank(cells[p])]
    dated = any(is_date(cells[p]) for p in profile.figures)
    if dated and not bare:
        return False
    leads = not any(cells[:place])
    if leads and place in profile.figures and (bare or gaps or len(profile.figures) <= 3):
        return True
    if leads and gaps and (2 * len(gaps) >= len(profile.full) - 1) and (bare or len(gaps) > 1):
        return True
    if bare and leads and not dated and sums.is_last(index) and sums.summed(index):
        return True
    if gaps and (leads or bare):
        # Without its key it may be a total; a row that only lacks a price is not.
        keyless = not set(gaps).isdisjoint({*profile.required, profile.full[0]})
        if sums.summed(index, 1 if bare or sums.several else 2) and (keyless or leads):
            return True
        if bare and leads and place in profile.wanted and sums.is_last(index):
            return True
    return bare and _repeats_key(cells, index, sums, place)


def _repeats_key(cells: Sequence[str], index: int, sums: _Sums, label: int) -> bool:
    """A complete row, such as "2027, Total, 150": each number is a sum, or is the row above's."""
    profile = sums.profile
    summed = sums.summed(index, 1 if sums.several else 2)
    above = profile.sheet.rows(profile.rows[index - 1 : index])[0] if summed else cells
    if summed and all(p in summed or cells[p] in ("", above[p]) for p in profile.figures):
        return True
    if label in profile.wanted and (label == profile.named[0] or sums.summed(index, 1)):
        if label not in profile.figures and sums.recurs(label, cells[label]):
            return False  # It is a cause, which the reader of payments compares time by time.
        row = numbered(profile.rows[index : index + 1] + 1)
        warn(
            f"{profile.sheet.name}, {row} is labeled as a total, but was read as data: it is "
            "complete and does not sum the rows above.",
            "total-read-as-data",
            profile.sheet.name,
        )
    return False


def _is_unlabeled(cells: Sequence[str], index: int, sums: _Sums) -> bool:
    """Nothing but numbers. All are sums, or at the foot one is, since others may be averages."""
    filled = {place for place in sums.profile.named if not is_blank(cells[place])}
    if not filled or not all(is_figure(cells[place]) for place in filled):
        return False
    summed = sums.summed(index)
    if index == 2 and cells[sums.profile.named[0]] == "3":
        # Row 3 is no sum of rows 1 and 2.
        summed.discard(sums.profile.named[0])
    return (
        bool(summed) and filled <= sums.values.keys() and (filled <= summed or sums.is_last(index))
    )


def _sums_every_column(sums: _Sums) -> bool:
    """A last row made by dragging a sum across the whole table, its times or ages too."""
    profile = sums.profile
    if not 6 <= len(profile.rows) <= 100_000 or len(profile.named) < 2:
        return False
    last = profile.sheet.rows(profile.rows[-1:])[0]
    filled = {place for place in profile.named if last[place]}
    if len(filled) < 2 or not all(is_figure(last[place]) for place in filled):
        return False
    return filled <= sums.summed(len(profile.rows) - 1)
