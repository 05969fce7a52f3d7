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
    """What all strategies share. By itself it has no conditions but the limits that it is given."""

    reinvest: CashRate | None = None
    """What cash earns. By default 0 for cash-flow matching or with no curve, else "forward"."""
    reinvest_beyond: CashRate | None = None
    """What cash earns once the longest bond has ended, so that the payments beyond it are met by
    their value on that day at this rate. By default `reinvest`."""
    borrow: CashRate | None = None
    """What a deficit costs. By default nothing may be borrowed to meet a matched payment."""
    opening_cash: bool = True
    margin: float = 0.0
    """Cover (1 + margin) times each payment."""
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
        """What the user should know of how the conditions were read."""
        if getattr(self, "exact", False) and self.borrow is not None:
            message = "with exact no debt is carried, so borrow helps to meet no matched payment."
            return [Notice(message, "borrowing-unused")]
        return []

    def tail_risk(self, book: PortfolioView) -> TailRisk | None:
        """A given portfolio's risk, for a method that bounds it."""
        return None

    def case(
        self, payments: CashFlows, bonds: Bonds, curve: Curve | None, valuation_date: date | None
    ) -> Case:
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
    """Receipts, and the cash carried from earlier ones, meet every payment when it is due."""

    exact: bool = False
    """Carry nothing: each payment is met from the receipts since the one before."""

    method = "cash-flow"

    def conditions(self) -> list[Limit]:
        return [*super().conditions(), Cover(exact=self.exact)]


@checked
@dataclass(frozen=True, kw_only=True)
class Duration(Strategy):
    """The assets have the payments' present value and duration, and at least their convexity."""

    convexity: bool | Literal["equal"] = True
    duration_tolerance: float | None = None
    """Years by which the durations may differ."""
    funding_ratio: float | None = None
    """The assets are worth at least this multiple of the payments, with equal money duration."""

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
    """Cash-flow matching for the first `years`, with the duration conditions over all payments."""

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
