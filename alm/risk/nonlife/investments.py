"""How the fund is invested, and what each class of asset returns."""

from dataclasses import dataclass

import numpy as np

from alm.market.economy import Scenarios
from alm.market.economy.grids import MONTH
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError

ASSETS = ("bonds", "equity", "property", "cash")


@checked
@dataclass(frozen=True)
class Investments:
    """A non-life insurer's asset mix, to which the fund is rebalanced at each step.

    Parameters
    ----------
    bonds, equity, property : float
        Shares of the fund, such as 0.6, which sum to 1 or less. The rest is cash.
    bond_maturities : tuple of float
        The bonds are a ladder of risk-free zero-coupon bonds, kept at these terms in years.
    bond_duration : float, optional
        The duration in years to which the ladder is tilted. By default it holds equal values.
    cash_earns_interest : bool
        True if cash earns the economy's short rate, and False if it earns nothing.

    Examples
    --------
    >>> from alm.risk.nonlife import Investments
    >>> mix = Investments(bonds=0.5, equity=0.25, bond_maturities=(1, 5), bond_duration=4)
    >>> mix.weights().tolist(), mix.ladder().round(6).tolist()
    ([0.5, 0.25, 0.0, 0.25], [0.25, 0.75])
    """

    bonds: float = 0.0
    equity: float = 0.0
    property: float = 0.0
    bond_maturities: tuple[float, ...] = (0.75, 1.0, 3.0, 5.0, 7.0, 10.0)
    bond_duration: float | None = None
    cash_earns_interest: bool = False

    def __post_init__(self) -> None:
        total = self.bonds + self.equity + self.property
        if not (min(self.bonds, self.equity, self.property) >= 0 and total <= 1 + 1e-9):
            raise InputError(
                f"bonds, equity and property come to {total:.1%}. "
                "Give shares of at least 0 that sum to 100% or less."
            )
        terms = self.bond_maturities
        if not terms or not MONTH - 1e-9 <= min(terms) <= max(terms) <= 100:
            raise InputError("bond_maturities must lie from a month to 100 years. Give years.")
        if self.bond_duration is not None and not min(terms) <= self.bond_duration <= max(terms):
            raise InputError(
                f"bonds of {min(terms):g} to {max(terms):g} years cannot have a duration of "
                f"{self.bond_duration:g}. Change bond_duration or bond_maturities."
            )

    def weights(self) -> Floats:
        """In the order of `ASSETS`."""
        held = [self.bonds, self.equity, self.property]
        return np.array([*held, max(1 - sum(held), 0.0)])

    def ladder(self) -> Floats:
        """Each maturity's share of the bonds, in proportion to exp(tilt·maturity)."""
        terms = np.array(self.bond_maturities)
        shares, low, high = np.full(len(terms), 1 / len(terms)), -1e3, 1e3
        for _ in range(0 if self.bond_duration is None else 64):
            logs = (low + high) / 2 * terms
            shares = np.exp(logs - logs.max())
            shares /= shares.sum()
            if shares @ terms < self.bond_duration:
                low = (low + high) / 2
            else:
                high = (low + high) / 2
        return shares

    def growth(self, scenarios: Scenarios, *, without_yield: bool = False) -> Floats:
        """What 1 grows to in each month, in bonds, equity, property and cash.

        Parameters
        ----------
        scenarios : Scenarios
            Economic scenarios at time 0 and each month's end.
        without_yield : bool
            Leave out the bonds' running yield: see `Shortcuts`.

        Returns
        -------
        array
            Months × those four assets × paths.
        """
        months, paths = scenarios.discount[1:].shape
        growth = np.ones((months, len(ASSETS), paths))
        growth[:, 0] = self._prices_only(scenarios) if without_yield else self._revalued(scenarios)
        for position, index in ((1, scenarios.equity), (2, scenarios.property)):
            if index is not None:
                growth[:, position] = index[1:] / index[:-1]
        if self.cash_earns_interest:
            growth[:, 3] = scenarios.discount[:-1] / scenarios.discount[1:]
        return growth

    def _revalued(self, scenarios: Scenarios) -> Floats:
        shares, prices = self.ladder(), scenarios.zero_prices
        dues = scenarios.times[:-1, None] + self.bond_maturities
        dues = np.maximum(dues, scenarios.times[1:, None])
        ratios = (prices(k + 1, due) / prices(k, due) for k, due in enumerate(dues))
        return np.array([np.einsum("m,mp->p", shares, ratio) for ratio in ratios])

    def _prices_only(self, scenarios: Scenarios) -> Floats:
        """−duration × the mean change in the maturities' continuously compounded rates."""
        terms, curves = np.array(self.bond_maturities), scenarios.term_structure
        steps = range(len(scenarios.times))
        logs = (curves.log_prices(step, terms, slice(None), False) for step in steps)
        levels = np.array([np.einsum("m,mp->p", -1 / terms / len(terms), log) for log in logs])
        return np.asarray(1 - (self.ladder() @ terms) * np.diff(levels, axis=0))
