"""Numbers as people write them: 1,287,725.02, 1.287.725,02 €, (500), 4.5%."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from alm.inputs.tabular.cells import Cells
from alm.inputs.tabular.strings import (
    Strings,
    cast,
    content,
    distinct,
    holds,
    matches,
    with_content,
)
from liabilities.arrays import Bools, Floats

_GAP = " '’\xa0\u2009\u202f"
_PLAIN = r"^-?\d+(\.\d+)?([eE][-+]?\d+)?$"
_PARTS = (
    rf"^(?P<before>\D*?)(?P<digits>[.,]?\d(?:[\d.,{_GAP}]*\d)?[.,]?(?:[eE][-+]?\d+)?)"
    r"(?P<after>\D*)$"
)
_SIGNS = {"$": "usd", "us$": "usd", "€": "eur", "euro": "eur", "euros": "eur", "£": "gbp"}
_CURRENCY = re.compile(
    r"(?:us|ca?|au?|r|mx|nz|hk)?\$|[€£¥₹₧]|euros?|p?tas\.?|pts\.?|kr\.?|zł|usd|eur|gbp|chf|jpy|cad"
    r"|aud|nzd|sek|nok|dkk|pln|czk|mxn|brl|clp|cop|ars|pen|inr|cny|zar|esp"
)
_NEGATIVE = ("-#", "#-", "(#)")
_UNITS = {"%": 100.0, "‰": 1000.0, "bps": 10_000.0, "bp": 10_000.0}


def _spelling(mark: str, group: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}((\{group}\d{{3}})+|([{_GAP}]\d{{3}})+)"
    lakhs = r"|[1-9]\d?(,\d\d)+,\d{3}" if group == "," else ""
    return rf"^-?((\d+\{mark}?\d*|\{mark}\d+)([eE][-+]?\d+)?|({grouped}{lakhs})(\{mark}\d*)?)$"


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


@dataclass(frozen=True, eq=False)
class Figures:
    """A column's numbers, taken apart but with the decimal mark still open."""

    digits: Strings
    typed: Bools
    fits: dict[str, Bools]
    """For each decimal mark, the cells that are numbers with it."""
    sign: Floats | float = 1.0
    per: Floats | float = 1.0
    """100 for a cell with a per cent sign, and so on."""
    currencies: frozenset[str] = frozenset()
    plain: bool = False

    @property
    def valid(self) -> Bools:
        return self.fits["."] | self.fits[","]

    def proving(self, mark: str) -> Bools:
        """The cells that are numbers with this decimal mark only."""
        return self.fits[mark] & ~self.fits["," if mark == "." else "."] & ~self.typed

    def doubtful(self) -> Bools:
        """The cells, such as 1.234, that are a different number with each mark."""
        return self.fits["."] & self.fits[","] & matches(self.digits, "[.,]")

    def values(self, mark: str) -> Floats:
        """The figures as written, before any per cent sign. NaN where there is none."""
        values = np.full(len(self.digits), np.nan)
        # Not with `if_else`, which before Arrow 24 gives wrong bytes for a slice of text.
        for rows, own in ((self.fits[mark] & ~self.typed, mark), (self.typed & self.valid, ".")):
            digits = self.digits.filter(pa.array(rows))
            if own == ",":
                digits = pc.replace_substring(pc.replace_substring(digits, ".", ""), ",", ".")
            if not self.plain:
                digits = pc.replace_substring_regex(digits, f"[,{_GAP}]", "")
            values[rows] = pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)
        values *= self.sign
        return np.where(np.isfinite(values), values, np.nan)


def plain_numbers(cells: Cells, decimal: str | None) -> Floats | None:
    """The numbers, if the column has only digits, minus signs and a decimal mark beyond doubt."""
    data = content(cells.text)
    if not data.size:
        return np.full(len(cells), np.nan)
    if data.min() < ord(",") or data.max() > ord("9"):
        return None
    marks = [mark for mark in ".," if holds(cells.text, mark.encode())]
    if marks:
        if len(marks) > 1 or decimal not in (None, marks[0]):
            return None
        if not (decimal or cells.typed.all() or figures(cells.sample(200)).proving(marks[0]).any()):
            return None
    if marks == [","]:
        points = data + np.uint8(ord(".") - ord(",")) * (data == ord(","))
        cells = Cells(with_content(cells.text, points), cells.typed)
    values = cast(cells.text, pa.float64(), np.nan, np.float64)
    return None if values is None or np.isinf(values).any() else values


def figures(cells: Cells) -> Figures:
    plain = matches(cells.text, _PLAIN)
    if plain.sum() == cells.filled.sum() or (plain | cells.missing).all():
        comma = matches(cells.text, _SPELLINGS[","]) & plain & ~cells.typed
        return Figures(cells.text, cells.typed, {".": plain, ",": comma}, plain=True)
    parts = pc.extract_regex(cells.text, _PARTS)
    before, digits, after = (part.fill_null("") for part in parts.flatten())
    surroundings, which = distinct(pc.binary_join_element_wise(before, after, "#"))
    signs, pers, currencies = zip(*map(_surrounding, surroundings), strict=True)
    sign = np.array(signs)[which]
    fits = {mark: matches(digits, pattern) & (sign != 0) for mark, pattern in _SPELLINGS.items()}
    fits[","] &= ~cells.typed
    used = {currencies[i] for i in np.flatnonzero(np.bincount(which[fits["."] | fits[","]]))}
    return Figures(digits, cells.typed, fits, sign, np.array(pers)[which], frozenset(used - {""}))


@lru_cache(maxsize=1024)
def _surrounding(text: str) -> tuple[float, float, str]:
    """The sign, unit and currency around the digits, which "#" stands for. Sign 0 is no number."""
    rest = re.sub("[−–‑]", "-", "".join(text.lower().split()))
    currency, per = "", 1.0
    if found := _CURRENCY.search(rest):
        currency, rest = _SIGNS.get(found[0], found[0]), rest.replace(found[0], "", 1)
    elif unit := next((unit for unit in _UNITS if unit in rest), None):
        per, rest = _UNITS[unit], rest.replace(unit, "", 1)
    sign = -1.0 if rest in _NEGATIVE else 1.0 if rest in ("#", "+#") else 0.0
    return sign, per, currency


def marks_proved(cells: Cells) -> set[str]:
    """The decimal marks that a column bears witness to, if it is a column of numbers."""
    if figures(cells.sample()).valid.sum() < 0.8 * len(cells.sample()):
        return set()
    found = figures(cells)
    return {mark for mark in _SPELLINGS if found.proving(mark).any()}
