"""Replays any portfolio's receipts against the payments. Knows no solver."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, frozen
from liabilities.cashflows import CashFlows
from liabilities.discounting import Discount, as_discount
from liabilities.notebook import as_html
from liabilities.timeline import dates_at, distinct_times, next_on_grid, report_years
from liabilities.valuation_dates import check_curve, common_date

_ROUNDING = 1e-13
"""A balance below this share of the money that has passed through it is rounding, and reads 0."""


@checked
@dataclass(frozen=True, eq=False)
class Ledger:
    """The cash account of a portfolio held against payments, as `alm.replay` gives it.

    It has an entry at time 0, at each receipt and payment, and at the end of each year. Each
    balance is the one before (at first, the opening cash) + interest + receipts − payments.
    `annual()` and `frame()` give it as a DataFrame.

    Attributes
    ----------
    opening_cash : float
        The cash at time 0, before any flow.
    times : ndarray
        The time of each entry, in years from the valuation date.
    receipts, payments, interest : ndarray
        The amounts of each entry, in currency. Interest on a deficit is negative.
    balances : ndarray
        The cash after each entry. A negative balance is a shortfall.
    is_payment_time : ndarray of bool
        Whether a payment falls at each entry.
    valuation_date : date or None
        The day of time 0, if it is known.
    """

    opening_cash: float
    times: Floats
    receipts: Floats
    payments: Floats
    interest: Floats
    balances: Floats
    is_payment_time: Bools
    valuation_date: date | None = None

    def _repr_html_(self) -> str:
        return as_html(self.annual())

    @property
    def worst_balance(self) -> float:
        """The lowest balance at any time, which may lie between two year ends."""
        return float(self.balances.min())

    @property
    def worst_year(self) -> int:
        """The year in which the lowest balance is first reached."""
        return int(report_years(self.times[self.balances.argmin()]))

    def balances_at(self, times: Floats) -> Floats:
        """The cash balances at some of the ledger's own times.

        Parameters
        ----------
        times : ndarray
            In years, such as the payment times. A time between two entries takes the later one.
        """
        return self.balances[next_on_grid(self.times, times)]

    def frame(self) -> pd.DataFrame:
        """Every entry, with its `date` if there is a valuation date."""
        rows = pd.DataFrame({"time": self.times, **self._movements(), "balance": self.balances})
        if self.valuation_date is not None:
            rows["date"] = dates_at(self.valuation_date, self.times)
        return rows

    def annual(self) -> pd.DataFrame:
        """One row for each year (k − 1, k], and one for time 0."""
        years = report_years(self.times)
        sums = {name: np.bincount(years, values) for name, values in self._movements().items()}
        ends = np.arange(years[-1] + 1)
        return pd.DataFrame({"year": ends, **sums, "balance": self.balances_at(ends * 1.0)})

    def _movements(self) -> dict[str, Floats]:
        return {"receipts": self.receipts, "payments": self.payments, "interest": self.interest}


@checked
def replay(
    receipts: CashFlows,
    payments: CashFlows,
    *,
    opening_cash: float = 0.0,
    reinvest: Discount | float = 0.0,
    borrow: Discount | float | None = None,
) -> Ledger:
    """Roll a cash account forward, to see whether receipts meet payments when they are due.

    Parameters
    ----------
    receipts : CashFlows
        What the assets pay: coupons and redemptions.
    payments : CashFlows
        The liability cash flows. A negative amount is income.
    opening_cash : float, default 0
        The cash at time 0.
    reinvest : float or Curve, default 0
        What cash earns from the day it is received: an effective annual rate, or a curve whose
        forward rates apply.
    borrow : float or Curve, optional
        What a deficit costs until it is repaid, at the next payment time. By default `reinvest`.

    Returns
    -------
    Ledger
        The balance after each flow, and the worst of them.

    Examples
    --------
    100 is received after a year and earns 5%, and 103 is paid a year later:

    >>> ledger = replay(CashFlows([1], [100]), CashFlows([2], [103]), reinvest=0.05)
    >>> ledger.balances.round(2).tolist()
    [0.0, 100.0, 2.0]
    """
    day = common_date(
        {"the payments": payments.valuation_date, "the receipts": receipts.valuation_date}
    )
    check_curve(reinvest, day, "the cash flows", "reinvest")
    check_curve(borrow, day, "the cash flows", "borrow")
    flow_times = np.concatenate([receipts.times, payments.times])
    year_ends = np.arange(report_years(flow_times).max(initial=0) + 1)
    times = distinct_times(np.concatenate([year_ends, flow_times]))
    received = np.bincount(next_on_grid(times, receipts.times), receipts.amounts, len(times))
    due_at = next_on_grid(times, payments.times)
    paid = np.bincount(due_at, payments.amounts, len(times))
    is_payment_time = np.bincount(due_at, minlength=len(times)) > 0
    flows = np.subtract(received, paid, dtype=np.float64)
    if borrow is None:
        factors = as_discount(reinvest)(times)
        balances = (opening_cash + np.cumsum(flows * factors)) / factors
        interest = np.append(opening_cash, balances[:-1]) * (period_growth(times, reinvest) - 1)
    else:
        settles = is_payment_time | (np.arange(len(times)) > due_at.max(initial=0))
        rates = period_growth(times, reinvest) - 1, period_growth(times, borrow) - 1
        balances, interest = _at_two_rates(opening_cash, flows, *rates, settles)

    turnover = np.cumsum(np.abs(received) + np.abs(paid) + np.abs(interest))
    return Ledger(
        float(opening_cash),
        frozen(times),
        frozen(received),
        frozen(paid),
        frozen(interest),
        frozen(np.where(np.abs(balances) <= _ROUNDING * turnover, 0.0, balances)),
        frozen(is_payment_time, bool),
        day,
    )


def period_growth(times: Floats, rates: Discount | float) -> Floats:
    """What 1 grows to from each time's predecessor (for the first, from time 0) to that time."""
    factors = as_discount(rates)(np.concatenate([[0.0], times]))
    return factors[:-1] / factors[1:]


def _at_two_rates(
    cash: float, flows: Floats, earns: Floats, costs: Floats, settles: Bools
) -> tuple[Floats, Floats]:
    """Balances and interest, with cash and debt kept apart until a time that `settles`."""
    debt, interest, balances = 0.0, [], []
    for earn, cost, flow, settle in zip(
        earns.tolist(), costs.tolist(), flows.tolist(), settles.tolist(), strict=True
    ):
        interest.append(cash * earn - debt * cost)
        cash += cash * earn + flow
        debt += debt * cost
        if settle:
            cash, debt = max(cash - debt, 0.0), max(debt - cash, 0.0)
        balances.append(cash - debt)
    return np.array(balances), np.array(interest)
