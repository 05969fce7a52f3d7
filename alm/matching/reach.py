"""How much of the liability no bond reaches, and how it is provided for."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import ArrayLike

from alm.ledger import Ledger
from alm.market.bonds import Bonds
from alm.market.curves import Curve, FlatCurve
from alm.matching.case import Case
from alm.matching.words import amount
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.notices import Notice, with_amounts
from liabilities.timeline import SAME_TIME, dates_at


@dataclass(frozen=True)
class Beyond:
    """The payments that fall after the last receipt of the longest bond, at `years`."""

    years: float
    amount: float
    share: float
    value_share: float | None

    @property
    def notice(self) -> Notice:
        value = "" if self.value_share is None else f", and {self.value_share:.1%} of their value"
        return with_amounts(
            f"{{amount}} is due after the longest bond ends, in {self.years:.1f} years: "
            f"{self.share:.1%} of the payments{value}. Meeting it depends on future rates. "
            "State them with reinvest_beyond, in each strategy.",
            "payments-beyond-bonds",
            "bonds",
            amount,
            amount=self.amount,
            years=self.years,
            share=self.share,
        )


@dataclass(frozen=True)
class Reserve:
    """When the longest bond ends: the `value` of the later payments, and the cash `balance`.

    They are valued at what the cash then earns: `rate`, or forward rates if that is None.
    """

    years: float
    date: date | None
    rate: float | None
    value: float
    balance: float


@dataclass(frozen=True)
class Spliced(Curve):
    """The forward rates of `early` until `years`, and those of `late` from then on."""

    early: Curve
    late: Curve
    years: float

    def discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, dtype=np.float64)
        growth = self.late(self.years) / self.late(np.maximum(when, self.years))
        return np.asarray(self.early(np.minimum(when, self.years)) / growth)


def last_receipt(bonds: Bonds) -> float:
    """When the longest bond ends."""
    receipts = bonds.receipts
    return float(bonds.times[receipts.indices[receipts.data != 0]].max(initial=0.0))


def beyond_longest_bond(payments: CashFlows, bonds: Bonds, curve: Curve | None) -> Beyond:
    """A payment within a month of that receipt is taken to be matched by it."""
    years = last_receipt(bonds)
    outgo = payments.scaled(payments.amounts > 0)
    late = outgo.scaled(outgo.times > years + 1 / 12)
    total = float(late.amounts.sum())
    if not total:
        return Beyond(years, 0.0, 0.0, None if curve is None else 0.0)
    value = None if curve is None else late.present_value(curve) / outgo.present_value(curve)
    return Beyond(years, total, total / float(outgo.amounts.sum()), value)


def reserve_beyond(case: Case, ledger: Ledger) -> Reserve | None:
    """None if the bonds reach every payment."""
    beyond = beyond_longest_bond(case.payments, case.bonds, None)
    if not beyond.amount:
        return None
    years, cash, day = beyond.years, case.reinvest, case.valuation_date
    later = case.payments.scaled(case.payments.times > years + SAME_TIME)
    # The ledger has no entry at that time unless the longest bond is held.
    entry = np.searchsorted(ledger.times, years + SAME_TIME) - 1
    balance = float(ledger.balances[entry])
    earns = case.borrow if balance < 0 and case.borrow is not None else cash
    late = cash.late if isinstance(cash, Spliced) else cash
    return Reserve(
        years,
        date.fromisoformat(str(dates_at(day, years))) if day else None,
        late.rate if isinstance(late, FlatCurve) else None,
        later.present_value(cash) / float(cash(years)),
        balance * float(earns(ledger.times[entry]) / earns(years)),
    )
