"""A model of the whole economy."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.market.economy.drivers import Equity, Inflation, Property
from alm.market.economy.grids import checked_grid
from alm.market.economy.rates import RateModel
from alm.market.economy.scenarios import Scenarios, Selection
from alm.market.economy.streams import Block
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError

_RUNAWAY = 200.0
"""The log of a price beyond which its products and squares no longer fit in a float."""


@checked
@dataclass(frozen=True)
class Economy:
    """An economic scenario generator (ESG): Monte Carlo paths of rates, inflation and returns.

    Give it to `alm.simulate`, `alm.Stochastic` or `alm.duration_drift`, or call `simulate`. Adding
    a driver leaves the paths of the others as they were.

    Parameters
    ----------
    rates : HullWhite or CoxIngersollRoss
        The short-rate model.
    inflation : Inflation, optional
        The price index. Indexed payments and index-linked bonds need it.
    equity : Equity, optional
        The total return on equities.
    property : Property, optional
        The total return on real estate.

    Examples
    --------
    With no volatility, all three paths discount at 25% and have 2% inflation:

    >>> from alm.market.economy import Block, Economy, HullWhite, Inflation
    >>> economy = Economy(HullWhite(0.25, reversion=0.1, volatility=0), Inflation(0.02))
    >>> paths = economy.simulate([1, 2], Block(3))
    >>> paths.discount.round(6).tolist()
    [[0.8, 0.8, 0.8], [0.64, 0.64, 0.64]]
    >>> paths.price_index[:, 0].round(6).tolist()
    [1.02, 1.0404]
    """

    rates: RateModel
    inflation: Inflation | None = None
    equity: Equity | None = None
    property: Property | None = None

    available = None

    def simulate(self, times: ArrayLike, block: Block) -> Scenarios:
        """Draw Monte Carlo paths, and give them as `Scenarios`.

        Parameters
        ----------
        times : array_like
            Increasing times in years, which may include 0.
        block : Block
            The number of paths and their seed, such as `Block(1000, seed=1)`.
        """
        wanted = checked_grid(times)
        grid = np.append(0.0, wanted[wanted > 0])
        rows = slice(len(grid) - len(wanted), None)
        short, integral = self.rates.simulate(grid, block.size, block.generator("rates"))
        _check_range(integral[-1])
        indices = {}
        if self.inflation is not None:
            indices["price_index"] = self.inflation.index(self.rates, grid, integral, block)[rows]
        if self.equity is not None:
            indices["equity"] = self.equity.index(grid, integral, block)[rows]
        if self.property is not None:
            indices["property"] = self.property.index(self.rates, grid, short, block)[rows]
        curves = _ModelCurves(self, wanted, short[rows])
        return Scenarios(wanted, short[rows], np.exp(-integral[rows]), curves, **indices)

    def split(self) -> tuple["Economy", "Economy"]:
        """A model has no end of paths, so it serves both to fit and to check."""
        return self, self


@dataclass(frozen=True, eq=False)
class _ModelCurves:
    economy: Economy
    times: Floats
    short_rate: Floats

    def log_prices(self, step: int, terms: Floats, paths: Selection, indexed: bool) -> Floats:
        rates, inflation, now = self.economy.rates, self.economy.inflation, self.times[step]
        if indexed and inflation is not None:
            level, slope = rates.affine(now, terms, 1 - inflation.sensitivity)
            trend = inflation.trend(rates, np.append(now, now + terms))
            level = level + trend[1:] - trend[0]
        else:
            level, slope = rates.affine(now, terms)
        _check_range(level)
        logs: Floats = -slope[:, None] * self.short_rate[step, paths]
        logs += level[:, None]
        return logs


def _check_range(logs: Floats) -> None:
    if not np.abs(logs).max(initial=0.0) < _RUNAWAY:
        raise InputError(
            "the simulated rates run away, to hundreds of per cent a year. "
            "Lower the volatility of rates, or raise the reversion."
        )
