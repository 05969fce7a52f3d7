"""Inflation, equity and property, each tied to the short rate and with shocks of its own."""

import math
from dataclasses import dataclass

import numpy as np

from alm.market.economy.grids import MONTH, monthly_pieces, running_sum
from alm.market.economy.rates import RateModel
from alm.market.economy.streams import Block
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats
from liabilities.discounting import checked_rate
from liabilities.errors import InputError


def _check_shares(**values: float) -> None:
    for name, value in values.items():
        if not 0 <= value <= 1:
            raise InputError(f"{name} is {value:g}. Give a decimal from 0 to 1: 0.2 for 20%.")


@checked
@dataclass(frozen=True)
class Inflation:
    """Stochastic inflation for an `Economy`: a price index that is tied to the short rate r.

    d ln(index) = (trend(t) + sensitivity·r)·dt + a lognormal shock of mean 1. Give either `rate` or
    `intercept`.

    Parameters
    ----------
    rate : float, optional
        Breakeven inflation a year: 0.025 for 2.5%. The trend is such that an indexed payment is
        worth today what it would be if it grew at this rate for certain. The index follows it
        exactly when nothing is volatile.
    sensitivity : float, default 0
        The share of a move in the short rate that passes to inflation, from 0 to 1.
    volatility : float, default 0
        The yearly volatility of the index's own shocks: 0.01 for 1%.
    intercept : float, optional
        A constant trend, continuously compounded, in place of `rate`.
    """

    rate: float | None = None
    sensitivity: float = 0.0
    volatility: float = 0.0
    intercept: float | None = None

    def __post_init__(self) -> None:
        if (self.rate is None) == (self.intercept is None):
            raise InputError("inflation needs either a rate or an intercept. Give one of them.")
        checked_rate(self.rate or self.intercept or 0.0, "inflation")
        _check_shares(sensitivity=self.sensitivity, volatility=self.volatility)

    def trend(self, rates: RateModel, times: Floats) -> Floats:
        """The integral of the trend from 0 to each time.

        Parameters
        ----------
        rates : HullWhite or CoxIngersollRoss
            The economy's short-rate model.
        times : ndarray
            In years.
        """
        if self.rate is None:
            return times * (self.intercept or 0.0)
        level, slope = np.subtract(
            rates.affine(0.0, times), rates.affine(0.0, times, 1 - self.sensitivity)
        )
        return np.asarray(times * math.log1p(self.rate) + level - slope * rates.initial)

    def index(self, rates: RateModel, grid: Floats, integral: Floats, block: Block) -> Floats:
        """The price index, times × paths, from 1 at time 0. `Economy.simulate` calls this.

        Parameters
        ----------
        rates : HullWhite or CoxIngersollRoss
            The economy's short-rate model.
        grid : ndarray
            Increasing times in years, from 0.
        integral : ndarray
            The integral of the short rate from time 0, times × paths.
        block : Block
            The number of paths and their seed.
        """
        logs = self.sensitivity * integral + self.trend(rates, grid)[:, None]
        if self.volatility:
            logs += running_sum(_shocks(self.volatility, grid, block, "inflation"))
        return np.exp(logs, out=logs)


@checked
@dataclass(frozen=True)
class Regime:
    """One state of the equity market, calm or turbulent, in the regime-switching `Equity` model.

    Parameters
    ----------
    mean : float
        The market's expected return, effective annual: 0.07 for 7%.
    volatility : float
        The yearly volatility of its log return: 0.12 for 12%.
    stay : float
        The probability of still being in this regime a month later.
    """

    mean: float
    volatility: float
    stay: float

    def __post_init__(self) -> None:
        checked_rate(self.mean, "mean")
        _check_shares(volatility=self.volatility, stay=self.stay)


@checked
@dataclass(frozen=True)
class Equity:
    """Equity returns for an `Economy`: a regime-switching lognormal market that starts calm.

    The portfolio earns r + beta·(market − r), for the short rate r. The default regimes are those
    of Arribas Velasco (2020).

    Parameters
    ----------
    beta : float, default 1
        The portfolio's beta to the market.
    calm, turbulent : Regime, optional
        The market's mean return, volatility and persistence in each state.
    """

    beta: float = 1.0
    calm: Regime = Regime(0.0682, 0.12, 0.90)
    turbulent: Regime = Regime(0.005, 0.30, 0.85)

    def __post_init__(self) -> None:
        if not math.isfinite(self.beta):
            raise InputError("beta is not a number. Give one, such as 1.")
        if self.calm.stay + self.turbulent.stay < 1:
            raise InputError(
                "the regimes would switch more often than by chance. "
                "Give probabilities of staying that sum to at least 1."
            )

    def index(self, grid: Floats, integral: Floats, block: Block) -> Floats:
        """The total return index, times × paths, from 1 at time 0. `Economy.simulate` calls this.

        Parameters
        ----------
        grid : ndarray
            Increasing times in years, from 0.
        integral : ndarray
            The integral of the short rate from time 0, times × paths.
        block : Block
            The number of paths and their seed.
        """
        steps, ends = monthly_pieces(grid)
        calm = self.calm_steps(steps, block)
        changes = block.generator("equity").standard_normal(calm.shape)
        regimes = (self.turbulent, self.calm)
        spread = self.beta * np.array([regime.volatility for regime in regimes])
        drift = self.beta * np.log1p([regime.mean for regime in regimes]) - spread**2 / 2
        for change, state, step in zip(changes, calm.view(np.uint8), steps, strict=True):
            change *= (spread * math.sqrt(step)).take(state)
            change += (drift * step).take(state)
        return np.asarray(np.exp(running_sum(changes)[ends] + (1 - self.beta) * integral))

    def calm_steps(self, steps: Floats, block: Block) -> Bools:
        """Whether the market is calm in each step on each path, as steps × paths.

        Parameters
        ----------
        steps : ndarray
            The length of each step, in years.
        block : Block
            The number of paths and their seed.
        """
        leaving = 2 - self.calm.stay - self.turbulent.stay
        long_run = (1 - self.turbulent.stay) / leaving if leaving else 1.0
        generator = block.generator("regimes")
        calm = np.ones((len(steps) + 1, block.size), dtype=bool)
        for k, memory in enumerate(max(1 - leaving, 0.0) ** (steps / MONTH)):
            calm[k + 1] = generator.random(block.size) < long_run * (1 - memory) + memory * calm[k]
        return calm[1:]


@checked
@dataclass(frozen=True)
class Property:
    """Real estate returns for an `Economy`: a lognormal value, with its rent reinvested.

    The value grows at the one-year rate at the start of each step, plus `premium`.

    Parameters
    ----------
    volatility : float
        The yearly volatility of the value: 0.1 for 10%.
    premium : float, default 0
        The expected growth of the value above the one-year rate, continuously compounded.
    rent : float, default 0
        The yearly rent when fully let, as a share of the value.
    occupancy : float, default 1
        The share that is let.
    rent_volatility : float, default 0
        The standard deviation of a month's rent, as a share of its mean.
    """

    volatility: float
    premium: float = 0.0
    rent: float = 0.0
    occupancy: float = 1.0
    rent_volatility: float = 0.0

    def __post_init__(self) -> None:
        checked_rate(self.premium, "premium")
        _check_shares(**{name: value for name, value in vars(self).items() if name != "premium"})

    def index(self, rates: RateModel, grid: Floats, short_rate: Floats, block: Block) -> Floats:
        """The total return index, times × paths, from 1 at time 0. `Economy.simulate` calls this.

        Parameters
        ----------
        rates : HullWhite or CoxIngersollRoss
            The economy's short-rate model.
        grid : ndarray
            Increasing times in years, from 0.
        short_rate : ndarray
            Continuously compounded, times × paths.
        block : Block
            The number of paths and their seed.
        """
        income = self.rent * self.occupancy
        volatility = math.hypot(self.volatility, income * self.rent_volatility * math.sqrt(MONTH))
        level, slope = rates.affine(grid[:-1], np.ones(len(grid) - 1))
        growth = slope[:, None] * short_rate[:-1] + (self.premium + income - level)[:, None]
        changes = growth * np.diff(grid)[:, None] + _shocks(volatility, grid, block, "property")
        return np.asarray(np.exp(running_sum(changes)))


def _shocks(volatility: float, grid: Floats, block: Block, driver: str) -> Floats:
    """Logs of independent factors with mean 1."""
    spread = volatility * np.sqrt(np.diff(grid))[:, None]
    shocks = block.generator(driver).standard_normal((len(spread), block.size))
    shocks *= spread
    shocks -= spread**2 / 2
    return shocks
