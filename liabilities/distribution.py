"""Weighted outcomes: their moments, quantiles and tails.

Outcomes are results, so more is better and the risk lies in the lower tail. VaR and TVaR keep the
outcomes' own sign: a VaR of −100 is a loss of 100. For amounts of which more is worse, such as
costs, give `upper=True`.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.errors import InputError

QUANTILES = (0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995)
"""Those that describe a distribution in a report."""

_SAME_PROBABILITY = 1e-12
"""Relative. In binary 1 − 0.995 exceeds 0.005, which must not move a quantile to the next atom."""


@checked
@dataclass(frozen=True, eq=False, init=False)
class Distribution:
    """A discrete distribution of outcomes, with its moments, quantiles, VaR and TVaR.

    Every figure is that of the outcomes as given: nothing is interpolated or fitted. More is taken
    to be better, and VaR and TVaR keep the outcomes' sign, so a VaR of −100 is a loss of 100.

    Parameters
    ----------
    outcomes : array
        Finite numbers in any order, such as the surplus on each Monte Carlo path.
    weights : array, optional
        One for each outcome, which are scaled to sum to one. By default all are equally likely.

    Attributes
    ----------
    values, probabilities : array
        The distinct outcomes in increasing order, and the probability of each.

    Examples
    --------
    The worst 10% of these outcomes is half −100 and half −20.

    >>> from liabilities import Distribution
    >>> results = Distribution([-100, -20, 50], weights=[5, 15, 80])
    >>> results.value_at_risk(0.9), round(results.tail_value_at_risk(0.9), 6)
    (-20.0, -60.0)
    """

    values: Floats
    probabilities: Floats

    def __init__(self, outcomes: ArrayLike, weights: ArrayLike | None = None) -> None:
        values = np.asarray(outcomes, dtype=np.float64)
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise InputError("outcomes must be a flat list of finite numbers, with at least one.")
        if weights is None:
            values, mass = np.unique(values, return_counts=True)
            total = mass.astype(np.float64)
        else:
            given = np.asarray(weights, dtype=np.float64)
            if (
                given.shape != values.shape
                or not (given >= 0).all()
                or not 0 < given.sum() < np.inf
            ):
                raise InputError("give one weight for each outcome: none negative, not all zero.")
            values, position = np.unique(values[given > 0], return_inverse=True)
            total = np.bincount(position, given[given > 0]).astype(np.float64)
        object.__setattr__(self, "values", frozen(values))
        object.__setattr__(self, "probabilities", frozen(total / total.sum()))

    @property
    def mean(self) -> float:
        return self._mean_and_variance[0]

    @property
    def variance(self) -> float:
        """Σ p·(x − mean)², with no correction for sample size."""
        return self._mean_and_variance[1]

    @property
    def standard_deviation(self) -> float:
        return math.sqrt(self.variance)

    @overload
    def quantile(self, probability: float) -> float: ...
    @overload
    def quantile(self, probability: ArrayLike) -> Floats | float: ...
    def quantile(self, probability: ArrayLike) -> Floats | float:
        """The least outcome x with P(X ≤ x) ≥ `probability`.

        Parameters
        ----------
        probability : float or array
            From 0 to 1. An array gives an array of quantiles.
        """
        levels = np.asarray(probability, dtype=np.float64)
        if not ((levels >= 0) & (levels <= 1)).all():
            raise InputError(f"a quantile needs a probability from 0 to 1, not {probability!r}.")
        # Counting from the nearer end keeps the precision of small tails.
        low = np.searchsorted(self._from_bottom, levels * (1 - _SAME_PROBABILITY))
        beyond = np.searchsorted(self._from_top, (1 - levels) * (1 + _SAME_PROBABILITY), "right")
        found = self.values[np.where(levels <= 0.5, low, -1 - beyond)]
        return float(found) if levels.ndim == 0 else found

    def value_at_risk(self, confidence: float, *, upper: bool = False) -> float:
        """Value at risk (VaR), as a level of the outcome.

        It is the greatest x with P(X ≥ x) ≥ `confidence`: the usual quantile of the loss −X, with
        its sign turned back.

        Parameters
        ----------
        confidence : float
            Between 0 and 1, such as 0.995.
        upper : bool
            True where more is worse, as with costs. VaR is then the least x with P(X ≤ x) ≥
            `confidence`.
        """
        tail = _tail(confidence) * (1 + _SAME_PROBABILITY)
        worse = int(np.searchsorted(self._from_top if upper else self._from_bottom, tail, "right"))
        worse = min(worse, len(self.values) - 1)
        return float(self.values[-1 - worse if upper else worse])

    def tail_value_at_risk(self, confidence: float, *, upper: bool = False) -> float:
        """Tail value at risk (TVaR, CVaR or expected shortfall): the mean of the worst outcomes.

        Parameters
        ----------
        confidence : float
            Between 0 and 1. At 0.995 the worst 0.5% of the probability is averaged, with as much of
            the outcome at VaR as fills it.
        upper : bool
            True where more is worse, as with costs.
        """
        level = self.value_at_risk(confidence, upper=upper)
        return level + self._moments(self._beyond(level, upper))[0] / _tail(confidence)

    def probability_below(self, level: float, *, inclusive: bool = False) -> float:
        """The probability of an outcome below a level, P(X < level).

        Parameters
        ----------
        level : float
            In the outcomes' own unit.
        inclusive : bool
            True for P(X ≤ level).
        """
        if math.isnan(level):
            raise InputError("the level is not a number. Give an amount.")
        count = np.searchsorted(self.values, level, "right" if inclusive else "left")
        return 1.0 if count == len(self.values) else float(self.probabilities[:count].sum())

    def frame(self) -> pd.DataFrame:
        """Each `value`, with its `probability` and the `cumulative` probability up to it."""
        columns = {"value": self.values, "probability": self.probabilities}
        return pd.DataFrame({**columns, "cumulative": np.minimum(self._from_bottom, 1.0)})

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        return self._moments(self.values)

    @cached_property
    def _from_bottom(self) -> Floats:
        return _running_total(self.probabilities)

    @cached_property
    def _from_top(self) -> Floats:
        return _running_total(self.probabilities[::-1])

    def _moments(self, values: Floats) -> tuple[float, float]:
        """The mean and variance of a function of the outcome, given at each value."""
        mean = float((self.probabilities * values).sum())
        return mean, float((self.probabilities * (values - mean) ** 2).sum())

    def _beyond(self, level: float, upper: bool) -> Floats:
        return np.asarray((np.maximum if upper else np.minimum)(self.values - level, 0.0))


@dataclass(frozen=True, eq=False, init=False)
class Sample(Distribution):
    """`size` independent, equally likely draws, whose figures have standard errors.

    The errors are large-sample ones. They are NaN where the sample cannot give them: for one draw,
    and for a tail that holds fewer than two.
    """

    size: int

    def __init__(self, outcomes: ArrayLike) -> None:
        super().__init__(outcomes)
        object.__setattr__(self, "size", int(np.size(outcomes)))

    @property
    def mean_error(self) -> float:
        return self._error(self.variance)

    @property
    def standard_deviation_error(self) -> float:
        """By the delta method, from the fourth moment: it does not assume normality."""
        spread = self._moments((self.values - self.mean) ** 2)[1]
        return self._error(spread / (4 * self.variance) if self.variance else 0.0)

    def probability_below_error(self, level: float, *, inclusive: bool = False) -> float:
        """√(p(1 − p)/(n − 1)). It is zero if no draw fell below: p is then under about 3/n."""
        probability = self.probability_below(level, inclusive=inclusive)
        return self._error(probability * (1 - probability))

    def quantile_error(self, probability: float) -> float:
        """From the width of the distribution-free 95% interval between two order statistics."""
        if self._too_few(min(probability, 1 - probability)):
            return math.nan
        spread = math.sqrt(probability * (1 - probability) / self.size)
        low, high = max(probability - 1.96 * spread, 0.0), min(probability + 1.96 * spread, 1.0)
        return (self.quantile(high) - self.quantile(low)) / (high - low) * spread

    def value_at_risk_error(self, confidence: float, *, upper: bool = False) -> float:
        tail = _tail(confidence)
        return self.quantile_error(confidence if upper else tail)

    def tail_value_at_risk_error(self, confidence: float, *, upper: bool = False) -> float:
        """The error of the mean excess beyond VaR, over the tail's probability.

        This includes the effect of not knowing VaR itself.
        """
        tail = _tail(confidence)
        if self._too_few(tail):
            return math.nan
        excess = self._beyond(self.value_at_risk(confidence, upper=upper), upper)
        return self._error(self._moments(excess)[1]) / tail

    def _too_few(self, tail: float) -> bool:
        return tail * self.size * (1 + _SAME_PROBABILITY) < 2

    def _error(self, variance: float) -> float:
        return math.sqrt(variance / (self.size - 1)) if self.size > 1 else math.nan


def _tail(confidence: float) -> float:
    if not 0 < confidence < 1:
        raise InputError(
            f"confidence is {confidence:g}, but must lie between 0 and 1. For 99.5% write 0.995."
        )
    return round(1 - confidence, 15) or 1 - confidence


def _running_total(probabilities: Floats) -> Floats:
    """Summed in blocks: a plain running sum of a million equal terms drifts by 1e-11."""
    width = math.isqrt(len(probabilities)) + 1
    blocks = np.pad(probabilities, (0, -len(probabilities) % width)).reshape(-1, width).cumsum(1)
    blocks[1:] += blocks[:-1, -1].cumsum()[:, None]
    return blocks.ravel()[: len(probabilities)]
