"""Simulated paths of the economy, whatever their source."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from alm.market.economy.streams import Block
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, Ints
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME, next_on_grid

Selection = Ints | Bools | slice
ALL = slice(None)


class TermStructure(Protocol):
    def log_prices(self, step: int, terms: Floats, paths: Selection, indexed: bool) -> Floats:
        """Terms × paths: the log price of 1, or of the index's growth, paid after each term."""


@checked
@dataclass(frozen=True, eq=False)
class Scenarios:
    """Monte Carlo paths of the economy, as `Economy.simulate` gives them.

    Each series has one row for each time and one column for each path.

    Attributes
    ----------
    times : ndarray
        In years from the valuation date.
    short_rate : ndarray
        The short rate r, continuously compounded.
    discount : ndarray
        The stochastic discount factor exp(−∫r) from time 0. Cash grows by the ratio of two rows.
    term_structure : object
        Each path's yield curves. Read them with `spot_rates` and `zero_prices`.
    price_index, equity, property : ndarray or None
        Indices that are 1 at time 0, with income reinvested. None if the economy lacks that one.
    """

    times: Floats
    short_rate: Floats
    discount: Floats
    term_structure: TermStructure
    price_index: Floats | None = None
    equity: Floats | None = None
    property: Floats | None = None

    def __post_init__(self) -> None:
        for array in (self.times, *self._series().values()):
            array.setflags(write=False)

    def zero_prices(self, step: int, due: ArrayLike, paths: Selection = ALL) -> Floats:
        """The prices of zero-coupon bonds that pay 1, as maturities × paths.

        Parameters
        ----------
        step : int
            The position in `times` of the day on which they are priced.
        due : array_like
            The maturities, in years from today and not from that day.
        paths : slice or array, optional
            Which paths. By default all.
        """
        logs = self.term_structure.log_prices(step, self._terms(step, due), paths, False)
        return np.exp(logs, out=logs)

    def indexed_prices(self, step: int, due: ArrayLike, paths: Selection = ALL) -> Floats:
        """The prices of index-linked zeros that pay the price index, as maturities × paths.

        Parameters
        ----------
        step : int
            The position in `times` of the day on which they are priced.
        due : array_like
            The maturities, in years from today and not from that day.
        paths : slice or array, optional
            Which paths. By default all.
        """
        if self.price_index is None:
            raise InputError("the scenarios have no inflation. Give a rate of inflation.")
        logs = self.term_structure.log_prices(step, self._terms(step, due), paths, True)
        return np.asarray(self.price_index[step, paths] * np.exp(logs))

    def spot_rates(self, step: int, terms: ArrayLike, paths: Selection = ALL) -> Floats:
        """Each path's spot rates, effective annual, as terms × paths.

        Parameters
        ----------
        step : int
            The position in `times` of the curve's day.
        terms : array_like
            In years from that day, above 0.
        paths : slice or array, optional
            Which paths. By default all.
        """
        years = np.atleast_1d(np.asarray(terms, dtype=np.float64))
        if not (years > 0).all():
            raise InputError("a spot rate needs a term above 0.")
        logs = self.term_structure.log_prices(step, years, paths, False)
        return np.asarray(np.expm1(-logs / years[:, None]))

    def frame(self, terms: tuple[float, ...] = (1, 2, 5, 10, 20, 30)) -> pd.DataFrame:
        """A DataFrame with a row for each path and time, laid out as a file of scenarios.

        Parameters
        ----------
        terms : tuple of float, optional
            The terms of the spot rates to include, in years. Every rate is effective annual.
        """
        count, paths = self.discount.shape
        spots = np.stack([self.spot_rates(step, terms) for step in range(count)], axis=1)
        series = {**self._series(), "short_rate": np.expm1(self.short_rate)}
        series |= {f"spot_{term:g}": rates for term, rates in zip(terms, spots, strict=True)}
        keys = {"scenario": np.repeat(np.arange(paths) + 1, count)}
        columns = {name: values.T.ravel() for name, values in series.items()}
        return pd.DataFrame({**keys, "time": np.tile(self.times, paths), **columns})

    def _series(self) -> dict[str, Floats]:
        names = ("short_rate", "discount", "price_index", "equity", "property")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def _terms(self, step: int, due: ArrayLike) -> Floats:
        terms = np.atleast_1d(np.asarray(due, dtype=np.float64)) - self.times[step]
        if not (terms >= -SAME_TIME).all():
            raise InputError(
                f"a payment due before time {self.times[step]:g} has no price then. "
                "Give times from today, not terms."
            )
        return np.asarray(np.maximum(terms, 0.0))


def index_levels(scenarios: Scenarios, step: int, times: Floats, paths: Selection = ALL) -> Floats:
    """Times × paths: the price index as it was until this step, and then at its forward level."""
    assert scenarios.price_index is not None
    known = times <= scenarios.times[step] + SAME_TIME
    past = scenarios.price_index[next_on_grid(scenarios.times, times[known])][:, paths]
    index = np.empty((len(times), past.shape[1]))
    index[known] = past
    if not known.all():
        ahead = step, times[~known], paths
        index[~known] = scenarios.indexed_prices(*ahead) / scenarios.zero_prices(*ahead)
    return index


class ScenarioSource(Protocol):
    """Anything that gives Monte Carlo paths: an `Economy`, `StoredScenarios`, or your own ESG.

    A class of your own needs `available`, `simulate` and `split`.
    """

    @property
    def available(self) -> int | None:
        """How many paths there are. None: as many as are asked for."""

    def simulate(self, times: ArrayLike, block: Block) -> Scenarios:
        """Monte Carlo paths, as `Scenarios`.

        Parameters
        ----------
        times : array_like
            Increasing times in years, which may include 0.
        block : Block
            Which paths, and their seed.
        """

    def split(self) -> "tuple[ScenarioSource, ScenarioSource]":
        """Sources to fit an answer to, and to check it on with another `Block.sample`."""
