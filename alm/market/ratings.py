"""One scale for the agencies' long-term credit ratings: AAA is notch 1 and default is notch 22."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from liabilities.arrays import Floats

_NAMES = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C D"
_MOODYS = "AAA AA1 AA2 AA3 A1 A2 A3 BAA1 BAA2 BAA3 BA1 BA2 BA3 B1 B2 B3 CAA1 CAA2 CAA3 CA C"
_NOTCHES = {
    **{name: notch for notch, name in enumerate(_NAMES.split(), 1)},
    **{name: notch for notch, name in enumerate(_MOODYS.split(), 1)},
    **{"BBB1": 8, "BBB2": 9, "BBB3": 10, "BB1": 11, "BB2": 12, "BB3": 13},
    **{"CCC1": 17, "CCC2": 18, "CCC3": 19, "BAA": 9, "BA": 12, "CAA": 18, "SD": 22, "RD": 22},
}
_UNRATED = {"", "NR", "WR", "WD", "NA", "NONE", "NAN", "<NA>", "UNRATED", "NOTRATED", "-", "--"}
# Watch and outlook marks, and those for provisional, unsolicited, expected and structured ratings.
_MARKS = re.compile(r"/?\*[+-]?|\((P|SF|EXP|U|STABLE|POS\w*|NEG\w*)\)|(SF|U|E)$")


def notches(ratings: Iterable[object]) -> Floats:
    """Each rating's place on the scale: 1 for AAA or Aaa, 10 for BBB- or Baa3, NaN if unrated.

    A split rating such as `Aa1/AA` counts as the lowest of its parts.
    """
    return np.array([_ranked(str(rating))[-1] for rating in ratings], dtype=np.float64)


def second_best_notches(ratings: Iterable[object]) -> Floats:
    """As `notches`, but of three ratings or more the second best counts, as in Solvency II."""
    return np.array([_ranked(str(rating))[:2][-1] for rating in ratings], dtype=np.float64)


def rating_name(notch: float) -> str:
    """The nearest rating, as S&P and Fitch spell it. Halfway between two, it is the lower."""
    if math.isnan(notch):
        return "unrated"
    names = _NAMES.split()
    return names[min(max(math.floor(notch + 0.5), 1), len(names)) - 1]


def says_unrated(rating: object) -> bool:
    """Whether this is blank or a way to write "not rated", rather than an unknown spelling."""
    return all(part in _UNRATED for part in _parts(str(rating)))


@lru_cache(maxsize=1024)
def _ranked(rating: str) -> tuple[float, ...]:
    """The notch of each part, best first, or NaN alone."""
    known = [_NOTCHES.get(_MARKS.sub("", part)) for part in _parts(rating) if part not in _UNRATED]
    return (math.nan,) if not known or None in known else tuple(sorted(filter(None, known)))


def _parts(rating: str) -> list[str]:
    text = re.sub(r"\s|N/[AR]|N\.[AR]\.?", "", rating.upper())
    text = re.sub(r"[−–]|\(LOW\)|\(L\)|(?<=[ABC])L$", "-", text)
    text = re.sub(r"\(HIGH\)|\(H\)|(?<=[ABC])H$", "+", text)
    return re.split(r"/(?!\*)", text)
