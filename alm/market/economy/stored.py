"""Scenarios that were made elsewhere."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from alm.market.economy.grids import checked_grid
from alm.market.economy.scenarios import Scenarios, Selection
from alm.market.economy.streams import Block
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME


@checked
@dataclass(frozen=True, eq=False)
class StoredScenarios:
    """Equally likely paths from an outside economic scenario generator, to use as an `Economy`.

    Each array has one row for each time and one column for each path.

    Parameters
    ----------
    times : ndarray
        Increasing times in years, from 0.
    indices : dict of str to ndarray
        "discount" (the stochastic discount factor), and any of "price_index", "equity" and
        "property". Each is 1 at time 0, and grows at a constant rate from one time to the next.
    spots : dict of float to ndarray
        Continuously compounded spot rates, by term in years. They are linear in time. Forwards are
        constant from term to term, and the last continues.
    breakeven : float, default 0
        The yearly inflation at which indexed payments are priced.
    name : str, optional
        What messages call the scenarios.
    """

    times: Floats
    indices: Mapping[str, Floats]
    spots: Mapping[float, Floats]
    breakeven: float = 0.0
    name: str = field(default="the scenarios", repr=False)

    def __post_init__(self) -> None:
        if len(checked_grid(self.times)) < 2 or self.times[0] != 0:
            raise InputError(f"{self.name} must start at time 0 and have a later time.")
        if "discount" not in self.indices or not self.spots or min(self.spots) <= 0:
            raise InputError(f"{self.name} need discount factors, and a rate for a term above 0.")
        shape = (len(self.times), self.available)
        if any(array.shape != shape for array in (*self.indices.values(), *self.spots.values())):
            raise InputError(f"{self.name}: give each series one row for each time, on every path.")

    @property
    def available(self) -> int:
        return int(self.indices["discount"].shape[-1])

    def simulate(self, times: ArrayLike, block: Block) -> Scenarios:
        """Some of the stored paths, in their order, as `Scenarios`.

        Parameters
        ----------
        times : array_like
            Increasing times in years, up to the last that is stored.
        block : Block
            `size` paths are taken, from path number `first`. The seed plays no part.
        """
        grid = checked_grid(times)
        if grid[-1] > self.times[-1] + SAME_TIME:
            raise InputError(
                f"{self.name} ends at time {self.times[-1]:g}, but the study runs to "
                f"{grid[-1]:g}. Give longer scenarios, or a shorter horizon."
            )
        if block.first + block.size > self.available:
            raise InputError(
                f"{self.name} has only {self.available:,} paths for this run. "
                "Set paths to no more than that, or give more scenarios."
            )
        paths = slice(block.first, block.first + block.size)
        before = np.searchsorted(self.times, grid + SAME_TIME, "right") - 1
        before = np.minimum(before, len(self.times) - 2)
        length = np.diff(self.times)[before, None]
        share = (grid - self.times[before])[:, None] / length

        def on_grid(values: Floats) -> Floats:
            return np.asarray((1 - share) * values[before] + share * values[before + 1])

        logs = {name: np.log(values[:, paths]) for name, values in self.indices.items()}
        short_rate = -np.diff(logs["discount"], axis=0)[before] / length
        terms = sorted(self.spots)
        prices = np.stack([-term * on_grid(self.spots[term][:, paths]) for term in terms], axis=1)
        curves = _StoredCurves(np.array([0.0, *terms]), prices, math.log1p(self.breakeven))
        indices = {name: np.exp(on_grid(values)) for name, values in logs.items()}
        return Scenarios(grid, short_rate, term_structure=curves, **indices)

    def split(self) -> tuple["StoredScenarios", "StoredScenarios"]:
        """Alternate pairs of paths: this divides a sorted file evenly, and keeps antithetic pairs
        from giving the check a mirror image of the fit."""
        if self.available < 4:
            raise InputError(f"{self.name} has too few paths to fit and check. Give at least 4.")
        first = np.arange(self.available) % 4 < 2
        return self._only(first), self._only(~first)

    def averaged(self) -> "StoredScenarios":
        """One path, with the mean spot rates of them all."""
        spots = {term: values.mean(axis=1, keepdims=True) for term, values in self.spots.items()}
        return replace(self._only(slice(1)), spots=spots)

    def _only(self, paths: Selection) -> "StoredScenarios":
        return replace(
            self,
            indices={name: values[:, paths] for name, values in self.indices.items()},
            spots={term: values[:, paths] for term, values in self.spots.items()},
        )


@dataclass(frozen=True, eq=False)
class _StoredCurves:
    knots: Floats
    logs: Floats
    """Times × terms × paths, for the knots after 0."""
    inflation: float

    def log_prices(self, step: int, terms: Floats, paths: Selection, indexed: bool) -> Floats:
        logs = np.pad(self.logs[step][:, paths], ((1, 0), (0, 0)))
        below = np.clip(np.searchsorted(self.knots, terms) - 1, 0, len(self.knots) - 2)
        share = ((terms - self.knots[below]) / np.diff(self.knots)[below])[:, None]
        growth = indexed * self.inflation * terms[:, None]
        return np.asarray((1 - share) * logs[below] + share * logs[below + 1] + growth)
