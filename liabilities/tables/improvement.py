"""How death rates fall from one calendar year to the next."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError
from liabilities.tables.grid import BOUNDS, Axis, Grid

Form = Literal["yearly", "exponential"]

LARGEST_IMPROVEMENT = 0.5
"""Beyond this a value is a factor, or is in per cent. Published scales stay within 0.3."""


@checked
@dataclass(frozen=True, eq=False)
class Improvement:
    """A mortality improvement scale, by age, by calendar year or by both.

    Make one with `load_improvement` or `Improvement.from_rates`, and apply it with
    `RateTable.improved` or as a `Basis`'s `improvement`. The scale's youngest age, oldest age and
    last year continue beyond it.

    Parameters
    ----------
    name : str
        What reports call it.
    scale : Grid
        The yearly rates of improvement s(x, y), as decimals.
    base_year : int
        The calendar year of the death rates that it is applied to.
    form : {"yearly", "exponential"}
        The death rate for year Y is the base rate times Π (1 − s(x, y)), or times exp(−Σ s(x, y)),
        over y from `base_year` + 1 to Y.

    Examples
    --------
    Two years at 1% take a death rate of 0.02 to 0.02 × 0.99².

    >>> from liabilities import Improvement, RateTable
    >>> scale = Improvement.from_rates(0.01, base_year=2020)
    >>> table = RateTable.from_rates(0.02).improved(scale)
    >>> round(float(table.rates(65, year=2022)), 6)
    0.019602
    """

    name: str
    scale: Grid
    base_year: int
    form: Form = "yearly"

    def __post_init__(self) -> None:
        values = self.scale.values
        earliest, latest = BOUNDS["year"]
        if self.form not in ("yearly", "exponential"):
            raise InputError(f'form is "{self.form}". Use "yearly" or "exponential".')
        if not earliest <= self.base_year <= latest:
            raise InputError(f"base_year is {self.base_year}. Give a calendar year, such as 2012.")
        if "service" in self.scale.axes:
            raise InputError(f"{self.name} is by service. Give a scale by age, by year or both.")
        if np.isnan(values).any():
            blank = np.argwhere(np.isnan(values))[0] + self.scale.starts
            where = ", ".join(f"{a} {b}" for a, b in zip(self.scale.axes, blank, strict=True))
            raise InputError(f'{self.name} has no rate at {where}. Add it, or set expand = "step".')
        if np.abs(values).max() > LARGEST_IMPROVEMENT:
            raise InputError(
                f"{self.name} holds {values.flat[np.abs(values).argmax()]:g}, which is not a "
                'yearly rate of improvement. Give rates such as 0.015, or set unit = "percent".'
            )
        if self.scale.span("year")[0] > self.base_year + 1:
            raise InputError(
                f"{self.name} starts in {self.scale.span('year')[0]}, but base_year "
                f"{self.base_year} needs it from {self.base_year + 1}. Check base_year, or use "
                "a scale that starts earlier."
            )

    @classmethod
    def from_rates(
        cls,
        rates: ArrayLike,
        *,
        base_year: int,
        ages: ArrayLike = 0,
        years: ArrayLike | None = None,
        form: Form = "yearly",
        name: str = "the given scale",
    ) -> "Improvement":
        """A scale from your own rates.

        Parameters
        ----------
        rates : float or array
            Yearly falls in the death rate, as decimals: 0.015 for 1.5%.
        base_year : int
            The calendar year of the death rates that it is applied to.
        ages, years : array, optional
            The age and the calendar year of each rate. They broadcast with `rates`.
        form : {"yearly", "exponential"}
            See `Improvement`.
        name : str
            What reports call it.
        """
        points: dict[Axis, ArrayLike] = {"age": ages}
        if years is not None:
            points["year"] = years
        values, *places = np.broadcast_arrays(np.atleast_1d(rates), *points.values())
        scale = Grid.from_points(dict(zip(points, places, strict=True)), values)
        return cls(name, scale, base_year, form)

    @property
    def description(self) -> str:
        manner = " exponentially" if self.form == "exponential" else ""
        return f"improved{manner} from {self.base_year} by {self.name}"

    def factors(self, ages: Ints, year: Ints) -> Floats:
        """What multiplies the base year's death rate. NaN for a year before the scale begins.

        Parameters
        ----------
        ages, year : array of int
            Whole ages and calendar years, which broadcast together.
        """
        return np.exp(self._total(ages, year) - self._total(ages, np.asarray(self.base_year)))

    @cached_property
    def _logarithms(self) -> tuple[Floats, Floats]:
        """Each year's logarithm by age and year, and the sum of those before it."""
        values = self.scale.values.reshape(
            len(self.scale.values) if "age" in self.scale.axes else 1, -1
        )
        yearly = -values if self.form == "exponential" else np.log1p(-values)
        return yearly, np.cumsum(yearly, axis=1) - yearly

    def _total(self, ages: Ints, year: Ints) -> Floats:
        yearly, before = self._logarithms
        rows = np.clip(ages - self.scale.span("age")[0], 0, len(yearly) - 1)
        start = self.scale.span("year")[0] if "year" in self.scale.axes else self.base_year + 1
        count = year - start + 1
        columns = np.clip(count, 0, yearly.shape[1] - 1)
        beyond = np.where((count < 0) & ("year" in self.scale.axes), np.nan, count - columns)
        cells = rows * yearly.shape[1] + columns
        return np.asarray(before.take(cells) + beyond * yearly.take(cells))
