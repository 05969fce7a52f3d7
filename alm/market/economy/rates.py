"""Short-rate models. The short rate r is continuously compounded, and time is in years."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from alm.market.curves import Curve, as_curve
from alm.market.economy.grids import monthly_pieces, running_sum
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.discounting import checked_rate
from liabilities.errors import InputError

_FEW_TERMS, _MOST_KNOWN = 256, 10_000


class RateModel(Protocol):
    """A one-factor model whose log bond prices are linear in the short rate."""

    def simulate(
        self, grid: Floats, paths: int, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """r and ∫r, each times × paths, on a grid that starts at 0."""

    def affine(self, time: ArrayLike, terms: Floats, scale: float = 1.0) -> tuple[Floats, Floats]:
        """A and B such that E[exp(−scale·∫r)] over each term from `time` is exp(A − B·r)."""

    @property
    def initial(self) -> float:
        """The short rate today."""


@checked
@dataclass(frozen=True, init=False)
class HullWhite:
    """The one-factor Hull-White model of the short rate, fitted to today's yield curve.

    dr = (θ(t) − reversion·r)·dt + volatility·dW, with θ such that `curve` is repriced. The rate and
    its integral are drawn from their exact joint normal law, so the length of a step causes no
    error. Only the curve's discount factors enter the discounting: it need not be smooth.

    Parameters
    ----------
    curve : Curve or float
        Today's curve, or one effective annual rate.
    reversion : float
        The speed of mean reversion, a year, such as 0.05. At 0 it is the Ho-Lee model.
    volatility : float
        The yearly (normal) volatility of the short rate: 0.01 for 100 basis points.
    """

    curve: Curve
    reversion: float
    volatility: float

    def __init__(self, curve: Curve | float, reversion: float, volatility: float) -> None:
        _check(reversion, volatility)
        object.__setattr__(self, "curve", as_curve(curve))
        object.__setattr__(self, "reversion", float(reversion))
        object.__setattr__(self, "volatility", float(volatility))

    @property
    def initial(self) -> float:
        return float(self._mean_rate(np.zeros(1))[0])

    def simulate(
        self, grid: Floats, paths: int, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The short rate r and its integral from time 0, each as times × paths.

        Parameters
        ----------
        grid : ndarray
            Increasing times in years, from 0.
        paths : int
            The number of Monte Carlo paths.
        generator : numpy.random.Generator
            The source of random numbers.
        """
        steps = np.diff(grid)
        decay, reach = np.exp(-self.reversion * steps), _annuity(self.reversion, steps)
        # The Cholesky factor of each step's shocks to the rate and to its integral.
        own = np.sqrt(_annuity(2 * self.reversion, steps))
        shared = reach**2 / 2 / own
        rest = np.sqrt(np.maximum(_integral_variance(self.reversion, steps) - shared**2, 0))
        rates, gains = np.zeros((len(grid), paths)), np.empty((len(steps), paths))
        for k in range(len(steps)):
            first, second = self.volatility * generator.standard_normal((2, paths))
            gains[k] = reach[k] * rates[k] + shared[k] * first + rest[k] * second
            rates[k + 1] = decay[k] * rates[k] + own[k] * first
        integral = running_sum(gains)
        integral += self._mean_integral(grid)[:, None]
        rates += self._mean_rate(grid)[:, None]
        return rates, integral

    def affine(self, time: ArrayLike, terms: Floats, scale: float = 1.0) -> tuple[Floats, Floats]:
        """A and B such that a zero-coupon bond costs exp(A − B·r), for the short rate r.

        Parameters
        ----------
        time : array_like
            When the bond is priced, in years from today.
        terms : ndarray
            Years from then to its maturity.
        scale : float, default 1
            A multiple of r at which to discount: the price is E[exp(−scale·∫r)].
        """
        start = np.atleast_1d(np.asarray(time, dtype=np.float64))
        if start.size != 1 or np.ndim(terms) != 1 or len(terms) > _FEW_TERMS:
            return self._affine(start, terms, scale)
        # A simulation prices the same bonds at the same dates in every block and rerun.
        known, key = self._known, (start.item(), scale, np.asarray(terms, float).tobytes())
        if (found := known.get(key)) is None:
            if len(known) >= _MOST_KNOWN:
                known.clear()
            found = known[key] = self._affine(start, terms, scale)
        return found[0].copy(), found[1].copy()

    @cached_property
    def _known(self) -> dict[object, tuple[Floats, Floats]]:
        return {}

    def _affine(self, start: Floats, terms: Floats, scale: float) -> tuple[Floats, Floats]:
        slope = scale * _annuity(self.reversion, terms)
        drift = self._mean_integral(start + terms) - self._mean_integral(start)
        variance = (scale * self.volatility) ** 2 * _integral_variance(self.reversion, terms)
        return variance / 2 - scale * drift + slope * self._mean_rate(start), slope

    def _mean_rate(self, times: Floats) -> Floats:
        convexity = (self.volatility * _annuity(self.reversion, times)) ** 2 / 2
        return np.asarray(np.log1p(self.curve.forward(times, times)) + convexity)

    def _mean_integral(self, times: Floats) -> Floats:
        variance = self.volatility**2 * _integral_variance(self.reversion, times)
        return np.asarray(variance / 2 - np.log(self.curve.discount(times)))


@checked
@dataclass(frozen=True)
class CoxIngersollRoss:
    """The Cox-Ingersoll-Ross (CIR) model of the short rate, which never falls below zero.

    dr = reversion·(mean − r)·dt + volatility·√r·dW. Rates are drawn from their exact law, at least
    monthly, and their integral is taken by a trapezoid rule with the exact mean. Bonds are priced
    in closed form. The model is not fitted to today's curve.

    Parameters
    ----------
    initial : float
        The short rate today, continuously compounded: 0.03 for 3%.
    mean : float
        The long-run mean of the short rate.
    reversion : float
        The speed of mean reversion, a year. Above 0.
    volatility : float
        The factor on √r: at 0.05, a rate of 4% has a yearly volatility of 1 point.
    pricing : CoxIngersollRoss, optional
        The risk-neutral parameters, with which bonds are priced, if they differ from these.
    """

    initial: float
    mean: float
    reversion: float
    volatility: float
    pricing: "CoxIngersollRoss | None" = None

    def __post_init__(self) -> None:
        _check(self.reversion, self.volatility)
        if checked_rate(self.initial, "initial") < 0:
            raise InputError("Cox-Ingersoll-Ross has no negative rates. Use Hull-White.")
        if not (checked_rate(self.mean, "mean") > 0 and self.reversion > 0):
            raise InputError("Cox-Ingersoll-Ross needs a mean and a reversion above 0.")

    def simulate(
        self, grid: Floats, paths: int, generator: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """The short rate r and its integral from time 0, each as times × paths.

        Parameters
        ----------
        grid : ndarray
            Increasing times in years, from 0.
        paths : int
            The number of Monte Carlo paths.
        generator : numpy.random.Generator
            The source of random numbers.
        """
        steps, ends = monthly_pieces(grid)
        rates, integral = np.empty((len(grid), paths)), np.zeros((len(grid), paths))
        rates[0] = self.initial
        for k in range(1, len(grid)):
            rate = rates[k - 1]
            integral[k] = integral[k - 1]
            for step in steps[ends[k - 1] : ends[k]]:
                before, rate = rate, self._next(rate, step, generator)
                weight = math.tanh(self.reversion * step / 2) / self.reversion
                integral[k] += weight * (before + rate) + self.mean * (step - 2 * weight)
            rates[k] = rate
        return rates, integral

    def affine(self, time: ArrayLike, terms: Floats, scale: float = 1.0) -> tuple[Floats, Floats]:
        """A and B such that a zero-coupon bond costs exp(A − B·r), for the short rate r.

        Parameters
        ----------
        time : array_like
            When the bond is priced. In this model it makes no difference.
        terms : ndarray
            Years from then to its maturity.
        scale : float, default 1
            A multiple of r at which to discount: the price is E[exp(−scale·∫r)].
        """
        if self.pricing is not None:
            return self.pricing.affine(time, terms, scale)
        # The textbook formula, arranged to hold at long terms and as the volatility goes to zero.
        root = math.sqrt(self.reversion**2 + 2 * scale * self.volatility**2)
        total = root + self.reversion
        reach = _annuity(root, terms)
        bend = scale * self.volatility**2 / total * reach
        stretch = np.divide(-np.log1p(-bend), bend, out=np.ones_like(bend), where=bend != 0)
        level = 2 * scale * self.reversion * self.mean / total * (reach * stretch - terms)
        return level, scale * reach / (1 - bend)

    def _next(self, rates: Floats, step: float, generator: np.random.Generator) -> Floats:
        decay = math.exp(-self.reversion * step)
        if self.volatility < 1e-9:
            return self.mean + (rates - self.mean) * decay
        unit = self.volatility**2 * -math.expm1(-self.reversion * step) / (4 * self.reversion)
        freedom = 4 * self.reversion * self.mean / self.volatility**2
        return unit * generator.noncentral_chisquare(freedom, rates * (decay / unit))


def _check(reversion: float, volatility: float) -> None:
    if not 0 <= reversion < math.inf:
        raise InputError(f"reversion is {reversion:g}. Give a speed of at least 0, such as 0.05.")
    if checked_rate(volatility, "volatility") < 0:
        raise InputError(f"volatility is {volatility:g}. Give a number of at least 0.")


def _annuity(speed: float, terms: Floats) -> Floats:
    """(1 − exp(−speed·t)) / speed."""
    return np.asarray(-np.expm1(-speed * terms) / speed if speed else terms)


_SERIES = [(-1) ** n * (2 ** (n + 2) - 2) / math.factorial(n + 3) for n in range(7, -1, -1)]


def _integral_variance(speed: float, terms: Floats) -> Floats:
    """Var ∫x over each term, for dx = −speed·x·dt + dW. A series where the closed form cancels."""
    small = speed * terms < 0.05
    series = terms**3 * np.polyval(_SERIES, np.where(small, speed * terms, 0.0))
    if small.all():
        return np.asarray(series)
    closed = (terms - 2 * _annuity(speed, terms) + _annuity(2 * speed, terms)) / speed**2
    return np.where(small, series, closed)
