"""The view of a portfolio in which every condition is written, once.

A `Model` is a view whose figures are the columns of a program. An `Audit` is a view whose
figures are those of one portfolio, with its balances taken from the ledger.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.market.curves import Curve
from alm.matching.case import Case
from alm.matching.paths import Paths
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Condition
from liabilities.arguments import checked
from liabilities.arrays import Floats

Weights = Callable[[Floats], Floats]
"""Turns times into one row of weights, or several."""


@dataclass(frozen=True, eq=False)
class Account:
    """A cash account, seen at `times`. They start at 0 and hold each payment time up to their last.

    In a `bucketed` account they need not: each flow moves to the next time, without interest.
    """

    times: Floats
    reinvest: Curve
    borrow: Curve | None = None
    bucketed: bool = False


class PortfolioView(ABC):
    """Amounts are in currency, and quantities of bonds in face."""

    case: Case
    face: Linear
    """Held after trading, for each bond."""
    bought: Linear
    sold: Linear
    fees: Linear
    """For each bond."""
    cash: Linear
    """The opening cash."""
    required: Linear
    """What must be paid at each time of the grid, with its margin and less income."""

    @abstractmethod
    def require(
        self,
        expression: Linear,
        condition: Condition,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        worth: ArrayLike = 1.0,
    ) -> None:
        """Keep each entry within bounds. `worth` is the currency in one unit, or 0 for a count."""

    @abstractmethod
    def balances(self, account: Account) -> Linear:
        """The balance after the flows of each of the account's times."""

    @abstractmethod
    def net_flows(self, account: Account) -> Linear:
        """Receipts since the time before, with their interest, less what is required."""

    @abstractmethod
    def holds(self) -> Linear:
        """1 for each bond that is held, and 0 for the others."""

    @abstractmethod
    def total(self) -> Linear:
        """The bonds at their prices plus the opening cash, of which weights are shares."""

    @abstractmethod
    def tail_shortfall(self, paths: Paths, confidence: float) -> Linear:
        """The mean of the worst 1 − `confidence` of the paths' greatest shortfalls: the CVaR."""

    def costs(self) -> Linear:
        """For each bond: what is kept at its bid, what is bought at its price, and the fee.

        An ex-dividend bid leaves out the holder's coupon, so that is added.
        """
        case = self.case
        costs = (Linear.of(case.held) - self.sold) * case.bid + self.bought * case.ask + self.fees
        if case.pending:
            costs += np.bincount(case.pending.positions, case.pending.amounts, len(case.bonds))
        return costs

    def cost(self) -> Linear:
        return self.costs().sum() + self.cash

    def assets(self, weights: Weights) -> Linear:
        """Weighted sums of the receipts and the opening cash."""
        rows = np.atleast_2d(weights(self.case.bonds.times))
        bonds = self.face.mapped(self.case.per_face(rows)) + rows @ self.case.pending_receipts
        return bonds + self.cash * weights(np.zeros(1)).ravel()

    def liabilities(self, weights: Weights) -> Linear:
        """Weighted sums of what is required."""
        return self.required.mapped(weights(self.case.times))


Book = PortfolioView
"""Its name in the manual of release 0.1.0."""


@checked
class Limit(ABC):
    """A constraint on a portfolio: the base class of `MaxWeight`, `KeyRates` and the others.

    Give limits to `alm.match` as `limits` to impose them, or as `checks` to have them reported as
    passed or failed. For one of your own, define `apply`.

    Examples
    --------
    Hold at most 60 of face of each bond, so that cash must meet the other 80:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> class MaxFace(alm.Limit):
    ...     def apply(self, book):
    ...         condition = alm.Condition("max_face", "no face may exceed 60")
    ...         book.require(book.face, condition, upper=60)
    >>> round(alm.match(payments, zeros, limits=[MaxFace()]).opening_cash, 2)
    80.0
    """

    @abstractmethod
    def apply(self, book: PortfolioView) -> None:
        """State the constraint, by calling `book.require`.

        Parameters
        ----------
        book : PortfolioView
            The portfolio, whether sought or given. `book.face` is the face held of each bond, and
            `book.case` has the payments, the bonds and their prices per unit of face (`ask`).
        """
