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
    """The cash account at time 0, at each receipt and payment, and at the end of each year.

    Each balance is the one before (at first, the opening cash) + interest + receipts − payments.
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
        """The balances at times that the ledger holds, such as the payment times."""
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
    """Roll the cash account forward.

    Cash earns `reinvest` from the day it is received. A deficit costs `borrow`, or `reinvest` if
    there is none, and is repaid at the next payment time. Each is a flat rate, or a curve whose
    forward rates apply.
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
