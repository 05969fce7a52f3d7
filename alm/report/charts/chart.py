"""What a chart shows. It holds plain numbers and plain text, and knows no drawing library."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import cycle
from typing import Literal, get_args

from numpy.typing import ArrayLike

Dash = Literal["solid", "dash", "dot", "dashdot", "longdash"]
Kind = Literal["number", "money", "percent", "names"]


@dataclass(frozen=True)
class Pen:
    """Lines differ in their dashes too, so that they can be told apart without color."""

    color: str
    dash: Dash = "solid"


INK = Pen("#222b38")
"""For what every strategy shares: the payments and the curve."""
GRAY = Pen("#8593a8")
LOSS = Pen("#882255")

DASHES: tuple[Dash, ...] = get_args(Dash)
# Okabe and Ito's colors, which readers with any common color blindness can tell apart.
_STRATEGIES = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6b5b00")
# Dark and light by turns, and duller, so that no part of a whole is taken for a strategy.
_PARTS = ("#34455e", "#a9b8cc", "#8a6642", "#ddcc77", "#882255", "#d9a7b0", "#4f7268", "#c4d6c0")
MOST_LINES, MOST_PARTS = len(_STRATEGIES), len(_PARTS)


def strategy_pens(names: Iterable[str]) -> dict[str, Pen]:
    """A strategy keeps the pen of its place in the scenario, whether or not it was solved."""
    return dict(zip(names, map(Pen, cycle(_STRATEGIES), cycle(DASHES)), strict=False))


def part_pens(names: Iterable[str]) -> dict[str, Pen]:
    return dict(zip(names, map(Pen, cycle(_PARTS), cycle(DASHES)), strict=False))


@dataclass(frozen=True)
class Axis:
    """Money is shown in thousands, millions or billions, and its title says which."""

    title: str
    kind: Kind = "number"
    from_zero: bool = False
    least: float = 0.0
    """The axis reaches this far on both sides of zero, so that a trifle looks like one."""
    start: date | None = None
    """The numbers are years from this day, and are drawn as dates."""


@dataclass(frozen=True, eq=False)
class Series:
    """A "band" fills from `low` to `y`. Series with different `panel`s are drawn apart."""

    name: str
    x: ArrayLike
    y: ArrayLike
    pen: Pen = INK
    shape: Literal["line", "marked line", "points", "bars", "band"] = "line"
    panel: str = ""
    low: ArrayLike | None = None


@dataclass(frozen=True, eq=False)
class Chart:
    """`name` is its key for Python users, and `note` says how to read it.

    Panels share one scale unless they have `own_scales`. Each of `marks` is a labeled vertical
    line. With `sideways`, the names of `x` run down the page, which suits long ones.
    """

    name: str
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""
    stacked: bool = False
    sideways: bool = False
    own_scales: bool = False
    marks: Mapping[str, float] = field(default_factory=dict)


YEAR = Axis("Years from the valuation date")


def dated(charts: Iterable[Chart], day: date | None) -> list[Chart]:
    """With dates in place of the years from `day`, the valuation date, if there is one."""
    axis = Axis("Date", start=day)
    return [replace(each, x=axis) if day and each.x == YEAR else each for each in charts]
