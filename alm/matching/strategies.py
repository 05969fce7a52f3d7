"""Strategies: named bundles of conditions, with the terms for cash and for trades."""

from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar, Literal

import numpy as np

from alm.market.bonds import Bonds
from alm.market.curves import Curve, FlatCurve
from alm.matching.book import Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.constraints.cash import Cover, OpeningPayment
from alm.matching.constraints.interest import Immunize
from alm.matching.constraints.mandate import Budget
from alm.matching.constraints.trading import Available
from alm.matching.portfolio import TailRisk
from alm.matching.reach import Spliced, last_receipt
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows
from liabilities.discounting import checked_rate
from liabilities.errors import InputError
from liabilities.notices import Notice

CashRate = float | Curve | Literal["forward"]
"""A flat rate, a curve whose forward rates apply, or the forward rates of the study's curve."""


@checked
@dataclass(frozen=True, kw_only=True)
class Strategy:
    """The terms for cash and for trades that every LDI (liability-driven) strategy shares.

    `CashFlow`, `Duration`, `Horizon` and `Stochastic` add their conditions. By itself it has none
    but the limits that it is given. A rate for cash is an effective annual one, a `Curve` whose
    forward rates apply, or "forward" for the forward rates of the discount curve.

    Parameters
    ----------
    reinvest : float, Curve or "forward", optional
        What cash earns. By default 0 for cash-flow matching or with no curve, else "forward".
    reinvest_beyond : float, Curve or "forward", optional
        What cash earns once the longest bond has ended, so that the payments beyond it are met by
        their value on that day at this rate. By default `reinvest`.
    borrow : float, Curve or "forward", optional
        What a deficit costs. By default nothing may be borrowed to meet a matched payment.
    opening_cash : bool, default True
        Whether the portfolio may hold cash at time 0.
    margin : float, default 0
        Cover (1 + margin) times each payment: 0.05 for 5% more.
    lot : float, default 0
        Face is traded in multiples of this. At 0, in any fraction.
    min_size : float, default 0
        The least face of a trade.
    fee : float, default 0
        The cost of each trade, in currency. A bond's own `lot`, `min_size` or `fee` comes first.
    budget : float, optional
        The greatest cost, in currency, with opening cash and fees.
    """

    reinvest: CashRate | None = None
    reinvest_beyond: CashRate | None = None
    borrow: CashRate | None = None
    opening_cash: bool = True
    margin: float = 0.0
    lot: float = 0.0
    min_size: float = 0.0
    fee: float = 0.0
    budget: float | None = None

    method: ClassVar[str] = "custom"

    def __post_init__(self) -> None:
        for name in ("margin", "lot", "min_size", "fee"):
            if not 0 <= getattr(self, name) < np.inf:
                raise InputError(f"{name} is {getattr(self, name)}. Give 0 or more.")
        if self.margin > 1:
            raise InputError(f"margin is {self.margin:g}. Give a share, such as 0.05 for 5%.")

    def conditions(self) -> list[Limit]:
        """The method's own conditions."""
        return [OpeningPayment()]

    def terms(self) -> list[Limit]:
        """The conditions that the bond list and the budget set."""
        return [Available(), *([] if self.budget is None else [Budget(self.budget)])]

    def notes(self, case: Case) -> list[str]:
        """Warnings about how the conditions were read.

        Parameters
        ----------
        case : Case
            The payments, the bonds and the terms, from `Strategy.case`.
        """
        if getattr(self, "exact", False) and self.borrow is not None:
            message = "with exact no debt is carried, so borrow helps to meet no matched payment."
            return [Notice(message, "borrowing-unused")]
        return []

    def tail_risk(self, book: PortfolioView) -> TailRisk | None:
        """A portfolio's CVaR of shortfall, or None if the strategy does not bound it.

        Parameters
        ----------
        book : PortfolioView
            A given portfolio.
        """
        return None

    def case(
        self, payments: CashFlows, bonds: Bonds, curve: Curve | None, valuation_date: date | None
    ) -> Case:
        """The inputs of the optimization under these terms: what a limit sees as `book.case`.

        Parameters
        ----------
        payments : CashFlows
            The liability cash flows.
        bonds : Bonds
            The bonds on offer.
        curve : Curve or None
            The discount curve.
        valuation_date : date or None
            The day of time 0.
        """
        reinvest = self.reinvest
        if reinvest is None:
            reinvest = 0.0 if self.method == "cash-flow" or curve is None else "forward"
        earns = _cash_curve(reinvest, "reinvest", curve)
        if self.reinvest_beyond is not None:
            later = _cash_curve(self.reinvest_beyond, "reinvest_beyond", curve)
            earns = Spliced(earns, later, last_receipt(bonds))
        return Case(
            payments,
            bonds,
            curve,
            valuation_date,
            earns,
            None if self.borrow is None else _cash_curve(self.borrow, "borrow", curve),
            self.opening_cash,
            self.margin,
            self.lot,
            self.min_size,
            self.fee,
        )


@checked
@dataclass(frozen=True, kw_only=True)
class CashFlow(Strategy):
    """Cash-flow matching (dedication): receipts and the cash carried meet each payment when due.

    No bond has to be sold.

    Parameters
    ----------
    exact : bool, default False
        Carry no cash: each payment is met from the receipts since the one before.
    reinvest, reinvest_beyond, borrow, opening_cash, margin, lot, min_size, fee, budget
        The terms for cash and for trades, as for `Strategy`.

    Examples
    --------
    With only a one-year bond, the money for the second payment comes early, and earns 25%:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> bill = alm.Bonds.from_cash_flows(["1y"], [75], [1], [[100]])
    >>> portfolio = alm.match(CashFlows([1, 2], [100, 100]), bill, alm.CashFlow(reinvest=0.25))
    >>> portfolio.face.round(2).tolist()  # 100 + 100 / 1.25
    [180.0]
    """

    exact: bool = False

    method = "cash-flow"

    def conditions(self) -> list[Limit]:
        return [*super().conditions(), Cover(exact=self.exact)]


@checked
@dataclass(frozen=True, kw_only=True)
class Duration(Strategy):
    """Duration matching (Redington immunization) against small parallel moves of rates.

    The assets have the payments' present value and duration, and at least their convexity. It needs
    a curve, and counts on selling bonds or borrowing to meet payments.

    Parameters
    ----------
    convexity : bool or "equal", default True
        Whether the assets' convexity must be at least the payments', or equal to it.
    duration_tolerance : float, optional
        Years by which the durations may differ. By default none, or one lot's worth with lots.
    funding_ratio : float, optional
        The assets are worth at least this multiple of the payments, such as 1.05. It is then the
        money durations that are equal.
    reinvest, reinvest_beyond, borrow, opening_cash, margin, lot, min_size, fee, budget
        The terms for cash and for trades, as for `Strategy`.

    Examples
    --------
    At a rate of 0, a payment at year 2 is immunized by equal amounts at years 1 and 3:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "3y"], [99, 97], [1, 3], [[100, 0], [0, 100]])
    >>> strategy = alm.Duration(opening_cash=False)
    >>> alm.match(CashFlows([2], [100]), zeros, strategy, curve=0.0).face.round(2).tolist()
    [50.0, 50.0]
    """

    convexity: bool | Literal["equal"] = True
    duration_tolerance: float | None = None
    funding_ratio: float | None = None

    method = "duration"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.convexity not in (True, False, "equal"):
            raise InputError(f'convexity is {self.convexity!r}. Use true, false or "equal".')
        if not 0 <= (self.duration_tolerance or 0.0) < np.inf:
            raise InputError(f"duration_tolerance is {self.duration_tolerance}. Give 0 or more.")
        if self.funding_ratio is not None and not 0 < self.funding_ratio <= 5:
            raise InputError(f"funding_ratio is {self.funding_ratio}. Give one such as 1.05.")

    def conditions(self) -> list[Limit]:
        return [*super().conditions(), self._immunize()]

    def notes(self, case: Case) -> list[str]:
        notes = super().notes(case)
        if case.lots.any() and self.duration_tolerance is None:
            message = (
                "whole lots cannot match a duration exactly, so it is matched within "
                f"{self._immunize().play(case)[1]:.2g} years. Set duration_tolerance to choose."
            )
            notes.append(Notice(message, "assumed-duration-tolerance"))
        return notes

    def _immunize(self) -> Immunize:
        return Immunize(
            convexity=self.convexity,
            duration_tolerance=self.duration_tolerance,
            funding_ratio=self.funding_ratio,
        )


@checked
@dataclass(frozen=True, kw_only=True)
class Horizon(Duration):
    """Horizon matching: cash-flow matching for the first years, immunization for the whole.

    Parameters
    ----------
    years : float
        Payments up to this time must be met from receipts and cash, with no sale.
    exact : bool, default False
        Carry no cash in those years, as for `CashFlow`.
    convexity, duration_tolerance, funding_ratio
        The conditions over all the payments, as for `Duration`.
    reinvest, reinvest_beyond, borrow, opening_cash, margin, lot, min_size, fee, budget
        The terms for cash and for trades, as for `Strategy`.

    Examples
    --------
    The first payment takes 100 of the one-year bond. The one at year 2 takes 50 of each:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "3y"], [99, 97], [1, 3], [[100, 0], [0, 100]])
    >>> strategy = alm.Horizon(years=1, opening_cash=False)
    >>> alm.match(CashFlows([1, 2], [100, 100]), zeros, strategy, curve=0.0).face.round(2).tolist()
    [150.0, 50.0]
    """

    years: float = field(kw_only=False)
    exact: bool = False

    method = "horizon"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.years >= 0:
            raise InputError(f"years is {self.years}. Give the years to match by cash flow.")

    def conditions(self) -> list[Limit]:
        return [OpeningPayment(), Cover(self.years, self.exact), self._immunize()]


def _cash_curve(rate: CashRate, name: str, curve: Curve | None) -> Curve:
    if isinstance(rate, Curve):
        return rate
    if not isinstance(rate, str):
        return FlatCurve(checked_rate(rate, name))
    if rate != "forward":
        raise InputError(f'{name} is "{rate}". Give a rate such as 0.02, or "forward".')
    if curve is None:
        raise InputError(f'{name} = "forward" needs a curve. Give one, or a rate for {name}.')
    return curve
