"""What a column's figures are. Each form of a report takes its formatting from this alone."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal, Self

import pandas as pd

from alm.matching.words import share
from alm.report.formats import chance, decimals, general, percent

Quantity = Literal[
    "money", "price", "rate", "probability", "years", "count", "ordinal", "number", "date", "text"
]


@dataclass(frozen=True)
class Unit:
    """A quantity, and the decimal `places` that people need of it. Without them, six digits."""

    quantity: Quantity
    places: int | None = None

    @property
    def numeric(self) -> bool:
        return self.quantity not in ("date", "text")

    def to(self, places: int) -> Self:
        return replace(self, places=places)

    def of(self, *columns: str) -> dict[str, Self]:
        return dict.fromkeys(columns, self)

    def __call__(self, value: Any) -> str:
        """As people read it. Words in place of a figure, such as "none", stay as they are."""
        if isinstance(value, date):
            return str(value)[:10]
        if isinstance(value, str | bool) or self.quantity == "text":
            return str(value)
        if self.quantity == "ordinal":
            return f"{value:.0f}"
        if self.places is None:
            return share(value) if self.quantity == "rate" else general(value)
        if self.quantity == "probability":
            return chance(value, self.places)
        return (percent if self.quantity == "rate" else decimals)(self.places)(value)


Units = Mapping[str, Unit]

MONEY = Unit("money")
"""In the scenario's currency. A table's amounts share the places that suit their size."""
PRICE = Unit("price", 4)
"""For 100 of face, as are a bond's coupon and receipts."""
RATE = Unit("rate", 2)
"""A rate, share or ratio: held as a fraction, and shown in per cent."""
PROBABILITY = Unit("probability", 2)
"""In per cent too, but never rounded to none or to a certainty."""
YEARS = Unit("years")
"""A time, term, age or duration."""
COUNT = Unit("count", 0)
ORDINAL = Unit("ordinal")
"""The number of a year, a month or a run."""
NUMBER = Unit("number")
"""A factor, a convexity, or a figure whose meaning only the user knows."""
DATE = Unit("date")
TEXT = Unit("text")
"""Also yes or no."""


def money(size: float) -> Unit:
    """For amounts of about `size`: whole units once they are large, more places while small."""
    if not math.isfinite(size) or size == 0:
        return MONEY.to(2)
    digits = math.floor(math.log10(abs(size)))
    return MONEY.to(0 if digits >= 5 else max(2, 3 - digits))


def with_errors(units: Units) -> dict[str, Unit]:
    """The standard error of each figure, in the column `NAME_error`, has the figure's unit."""
    return {**units, **{f"{name}_error": unit for name, unit in units.items()}}


def as_given(frame: pd.DataFrame) -> dict[str, Unit]:
    """For a user's own columns, whose names tell nothing."""
    return {
        str(name): NUMBER if values.dtype.kind in "iuf" else TEXT for name, values in frame.items()
    }
