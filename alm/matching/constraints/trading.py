"""Limits on what is traded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from alm.matching.book import Limit, PortfolioView
from alm.matching.constraints.mandate import named
from alm.matching.solver.program import Condition
from alm.matching.words import amount, at_least, share
from liabilities.arguments import checked
from liabilities.errors import InputError


@dataclass(frozen=True)
class Available(Limit):
    """No more face is bought than a bond's `max_size`."""

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        most = case.column("max_size", np.inf)
        capped = np.flatnonzero(np.isfinite(most))
        condition = Condition(
            "max_size",
            "no more may be bought of a bond than is available",
            lambda excess: f"Another {amount(excess.sum())} of face would do, or more bonds.",
            step=(1000.0, "1,000 more face of each"),
            label=lambda row: f"max_size of {case.bonds.ids[capped[row]]}",
            one_setting=False,
        )
        if capped.size:
            bought = book.bought.take(capped)
            book.require(bought, condition, upper=most[capped], worth=case.ask[capped])


@checked
@dataclass(frozen=True)
class MaxHoldings(Limit):
    """A limit on the number of different bonds held. It makes the program an integer one.

    Parameters
    ----------
    count : int
        The most bonds.
    """

    count: int

    def __post_init__(self) -> None:
        if self.count < 0 or self.count != int(self.count):
            raise InputError(f"max_holdings is {self.count}. Give a whole number of bonds.")

    def apply(self, book: PortfolioView) -> None:
        condition = Condition(
            "max_holdings",
            f"at most {self.count} bonds may be held",
            lambda excess: f"It takes at least {math.ceil(self.count + excess[0] - 1e-6)}.",
        )
        book.require(book.holds().sum(), condition, upper=self.count, worth=0.0)


@checked
@dataclass(frozen=True)
class MaxTurnover(Limit):
    """A limit on turnover when rebalancing. The bond list needs a `held` column of face.

    Parameters
    ----------
    share : float
        The most that purchases at their prices plus sales at their bids may come to, as a share of
        the current holdings at bid: 0.2 for 20%.
    """

    share: float

    def __post_init__(self) -> None:
        if not 0 <= self.share <= 5:
            raise InputError(f"max_turnover is {self.share:g}. Give a share, such as 0.2 for 20%.")

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        if not case.held_value:
            raise InputError('max_turnover needs current holdings. Add a "held" column of face.')
        condition = Condition(
            "max_turnover",
            f"purchases and sales may not exceed {share(self.share)} of the current holdings",
            lambda excess: f"Set max_turnover to {share(at_least(self.share + excess[0]))}.",
            case.held_value,
            (0.01, "1% higher"),
            unit="%",
        )
        traded = book.bought.mapped(case.ask) + book.sold.mapped(case.bid)
        book.require(traded, condition, upper=self.share * case.held_value)


@checked
@dataclass(frozen=True)
class Lock(Limit):
    """A limit that keeps some bonds from being bought or sold.

    Parameters
    ----------
    names : sequence of str
        The ids of the bonds or, with `by`, the names of their groups.
    by : str, default "id"
        The column of the bond list in which to look for the names, such as "issuer".
    """

    names: Sequence[str]
    by: str = "id"

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        locked = np.flatnonzero(named(case.bonds, self.by, self.names))
        condition = Condition(
            "lock",
            "a locked bond may not be traded",
            lambda excess: f"Trading {amount(excess.sum())} of their face would do: unlock some.",
            step=(1000.0, "1,000 of face freed in each"),
            label=lambda row: f"lock on {case.bonds.ids[locked[row]]}",
            one_setting=False,
        )
        traded = (book.bought + book.sold).take(locked)
        book.require(traded, condition, upper=0.0, worth=case.ask[locked])
