"""Numbers and text as people read them."""

import math
import re
from collections.abc import Callable
from datetime import date
from typing import Any

from alm.matching.words import amount

Format = Callable[[Any], str]

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_SCALES = ((1e12, "trillion"), (1e9, "billion"), (1e6, "million"))


def visible(text: object) -> str:
    """Text as typed, with control characters spelled out."""
    return _CONTROL.sub(lambda found: ascii(found.group())[1:-1], str(text))


def decimals(places: int) -> Format:
    """With thousands separators, and never a minus sign on zero."""
    return lambda value: f"{value:z,.{places}f}"


def percent(places: int = 2) -> Format:
    return lambda value: f"{value:z,.{places}%}"


def scale_of(size: float) -> tuple[float, str]:
    """The divisor, and its name, that leave amounts of about `size` at most four digits."""
    for divisor, word in _SCALES:
        if abs(size) >= divisor * (2 if word == "million" else 10):
            return divisor, word
    return 1.0, ""


def is_word(unit: str | None) -> bool:
    """Whether a unit follows its number, as "pesetas" does, and "USD" and "£" do not."""
    return unit is not None and unit[:1].isalpha() and unit[-1].islower()


def spoken(size: float, unit: str | None) -> Format:
    """Money in a sentence, to about four digits of `size`: USD 390.4 million, 1,288 pesetas.

    An amount too small for that scale takes its own, so that it never reads as nothing.
    """

    def write(value: float) -> str:
        least = max(abs(size) / 200, scale_of(size)[0] * (scale_of(size)[0] > 1))
        like = size if least <= abs(value) <= abs(size) * 100 else value
        if abs(value) <= 1e-9 * abs(size):
            like = value = 0.0
        divisor, word = scale_of(like)
        digits = math.floor(math.log10(abs(like) / divisor)) if like else 3
        number = (
            f"{round(abs(value) / divisor, 3 - digits):,.{max(3 - digits, 0)}f}\xa0{word}".strip()
        )
        sign = "−" if value < 0 else ""
        if not unit:
            return sign + number
        if is_word(unit):
            return f"{sign}{number} {unit}"
        return f"{unit}\xa0{sign}{number}" if unit[-1].isalnum() else f"{sign}{unit}{number}"

    return write


def chance(probability: float, places: int = 4) -> str:
    """A small chance is never shown as none, nor a large one as certain."""
    least, write = 10.0 ** -(places + 2), percent(places)
    if 0 < probability < least:
        return f"<{write(least)}"
    return f">{write(1 - least)}" if 1 - least < probability < 1 - 1e-12 else write(probability)


def general(value: object) -> str:
    """Six digits, and whole units once it is large."""
    return amount(value) if isinstance(value, float) else str(value)


def written_date(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def counted(count: float, noun: str) -> str:
    return f"{count:,.0f} {noun}{'s' * (round(count) != 1)}"
