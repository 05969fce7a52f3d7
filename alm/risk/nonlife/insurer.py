"""A non-life insurer: its book, its prices and its investments."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist

import numpy as np

from alm.market.economy import Block, Economy, Scenarios, ScenarioSource
from alm.market.economy.grids import MONTH
from alm.risk.nonlife.investments import Investments
from alm.risk.nonlife.shortcuts import Shortcuts, TwelfthRootEquity
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.claims import Claims
from liabilities.discounting import checked_rate
from liabilities.errors import InputError


@checked
@dataclass(frozen=True)
class Line:
    """A non-life line of business, whose claims are paid as they occur.

    Parameters
    ----------
    claims : Claims
        A year's claim frequency and severity, at today's volume and prices.
    pure_premium : float, optional
        A year's premium for the whole line, before loading and expenses. By default, the expected
        claims.
    growth : float
        The yearly growth of the business, such as 0.03. It raises claim counts and premiums alike.
    inflation : float
        Yearly claims inflation, on top of the economy's.
    drift : float
        From 0 to 1. At each anniversary, the claim count's standard deviation rises by a share
        drawn uniformly from 0 to this.
    """

    claims: Claims
    pure_premium: float | None = None
    growth: float = 0.0
    inflation: float = 0.0
    drift: float = 0.0

    def __post_init__(self) -> None:
        checked_rate(self.growth, "growth")
        checked_rate(self.inflation, "inflation")
        if not (0 <= self.drift <= 1 and 0 < self.price < math.inf):
            raise InputError("a line needs a drift from 0 to 1, and a pure premium above 0.")

    @property
    def price(self) -> float:
        return self.claims.mean if self.pure_premium is None else self.pure_premium


@checked
@dataclass(frozen=True)
class Premium:
    """A non-life insurer's pricing: pure premium × (1 + `loading`) × (1 + `expenses`).

    Parameters
    ----------
    loading : float
        The safety loading, such as 0.05. `safety_loading` derives one from a confidence level.
    expenses : float
        The expense loading, such as 0.2. What it adds is spent.
    expense_volatility : float
        The standard deviation of a month's expenses, as a share of their mean, from 0 to 1.
    indexation : float
        The yearly rise in premium rates, such as 0.02.
    """

    loading: float = 0.0
    expenses: float = 0.0
    expense_volatility: float = 0.0
    indexation: float = 0.0

    def __post_init__(self) -> None:
        checked_rate(self.indexation, "indexation")
        if not (self.loading >= -1 and self.expenses >= 0 and 0 <= self.expense_volatility <= 1):
            raise InputError(
                "give a loading of at least -1, expenses of at least 0, and an expense_volatility "
                "from 0 to 1."
            )


@checked
def safety_loading(lines: Iterable[Line], confidence: float, *, mixed: bool = False) -> float:
    """The safety loading at which premiums cover a year's claims, by the normal approximation.

    Parameters
    ----------
    lines : iterable of Line
        Independent lines of business.
    confidence : float
        The probability that premiums suffice, such as 0.995.
    mixed : bool
        Take a month's variance of the claim count for a year's: see `Shortcuts`.

    Returns
    -------
    float
        z × standard deviation / mean of a year's claims, where z is the normal quantile.

    Examples
    --------
    These claims have a mean of 1,000 and a standard deviation of 100, and z is 1.96.

    >>> from liabilities import Claims, Sizes
    >>> from alm.risk.nonlife import Line, safety_loading
    >>> round(safety_loading([Line(Claims(100, Sizes("gamma", 10, 0)))], 0.975), 3)
    0.196
    """
    if not 0 < confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give one between 0 and 1, such as 0.995.")
    book = [line.claims for line in lines]
    variance = sum(claims.variance for claims in book)
    if mixed:
        variance -= (1 - MONTH) * sum(c.dispersion * c.count * c.sizes.mean**2 for c in book)
    return NormalDist().inv_cdf(confidence) * math.sqrt(variance) / sum(c.mean for c in book)


@checked
@dataclass(frozen=True, eq=False)
class Insurer:
    """A non-life insurer: a fund that takes in premiums and returns, and pays claims and expenses.

    It is ruined at its first value of 0 or less after the start. See `analyze` for an example.

    Parameters
    ----------
    initial_fund : float
        The opening capital (surplus), in money.
    lines : dict of str to Line
        The lines of business, by name.
    premium : Premium
        The loadings. By default there are none.
    investments : Investments
        The asset mix. By default, cash that earns nothing.
    economy : Economy or StoredScenarios, optional
        The economic scenarios, from `alm.market.economy`. Without them the fund earns nothing.
    years : int
        The horizon.
    steps_per_month : int
        How many times a month the fund is moved on and tested for ruin.
    shortcuts : Shortcuts
        Only to reproduce one paper's figures.
    """

    initial_fund: float
    lines: Mapping[str, Line]
    premium: Premium = field(default_factory=Premium)
    investments: Investments = field(default_factory=Investments)
    economy: ScenarioSource | None = None
    years: int = 5
    steps_per_month: int = 1
    shortcuts: Shortcuts = field(default_factory=Shortcuts)

    def __post_init__(self) -> None:
        if not 0 <= self.initial_fund < math.inf:
            raise InputError(f"initial_fund is {self.initial_fund:g}. Give 0 or more.")
        if not self.lines or self.years < 1 or self.steps_per_month < 1:
            raise InputError("an insurer needs at least one line, one year and one step a month.")
        for name, line in self.lines.items():
            if line.claims.count * (1 + line.growth) ** self.years > 1e15:
                raise InputError(
                    f"line {name} grows too large to count. Lower its growth or years."
                )
        investments, modeled = self.investments, self.modeled_assets()
        for asset in ("bonds", "equity", "property"):
            if getattr(investments, asset) and asset not in modeled:
                table = "rates" if asset == "bonds" else asset
                raise InputError(
                    f"the fund holds {asset}, but the economy gives it no return. "
                    f"Add [economy.{table}], or that column to the scenario file."
                )
        if investments.cash_earns_interest and self.economy is None:
            raise InputError("cash_earns_interest needs interest rates. Add [economy.rates].")
        if self.shortcuts.twelfth_root_equity and not getattr(self.economy, "equity", None):
            raise InputError(
                "twelfth_root_equity applies only to a modeled [economy.equity]. Turn it off."
            )

    @property
    def months(self) -> int:
        return 12 * self.years

    @property
    def times(self) -> Floats:
        """Time 0 and the end of each month."""
        return np.arange(self.months + 1) / 12

    def zero_prices(self, terms: Floats) -> Floats:
        """Today's discount factors: 1 with no economy, and the mean over a file's scenarios.

        Parameters
        ----------
        terms : array
            In years.
        """
        if self.economy is None:
            return np.ones_like(terms)
        today = self.economy.simulate([0.0], Block(self.economy.available or 1))
        return np.asarray(today.zero_prices(0, terms).mean(axis=1))

    def modeled_assets(self) -> tuple[str, ...]:
        if self.economy is None:
            return ("cash",)
        today = self.economy.simulate([0.0], Block(1))
        risky = (name for name in ("equity", "property") if getattr(today, name) is not None)
        return ("bonds", *risky, "cash")

    def scenarios(self, block: Block) -> Scenarios | None:
        """The economic scenarios at time 0 and each month's end, or None with no economy.

        Parameters
        ----------
        block : Block
            Which Monte Carlo paths.
        """
        economy = self.economy
        if self.shortcuts.twelfth_root_equity and isinstance(economy, Economy):
            economy = replace(economy, equity=TwelfthRootEquity(**vars(economy.equity)))
        return None if economy is None else economy.simulate(self.times, block)

    def indexed(self, rate: float) -> Floats:
        """The factor by which a yearly rise in prices has raised each month's amounts.

        Parameters
        ----------
        rate : float
            The yearly rise, such as 0.02.
        """
        if self.shortcuts.flat_inflation:
            return np.full(self.months, 1 + rate * MONTH)
        return np.asarray((1 + rate) ** self.times[1:])

    def exposure(self, line: Line) -> Floats:
        """Each month's volume of business, in years of today's: 1/12 with no growth.

        Parameters
        ----------
        line : Line
            The line of business.
        """
        return np.asarray((1 + line.growth) ** self.times[1:] * MONTH)

    def earned(self, line: Line) -> float:
        """A line's earned premiums in the first year, with loading and expenses.

        Parameters
        ----------
        line : Line
            The line of business.
        """
        pure = line.price * self.exposure(line)[:12] @ self.indexed(self.premium.indexation)[:12]
        return float(pure * (1 + self.premium.loading) * (1 + self.premium.expenses))
