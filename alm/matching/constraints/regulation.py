"""Supervisors' tests of a cash-flow match."""

from dataclasses import dataclass, replace

import numpy as np

from alm.market.curves import Curve, as_curve
from alm.matching.book import Account, Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.constraints.interest import payment_measures
from alm.matching.solver.linear import scatter
from alm.matching.solver.program import Condition
from alm.matching.words import amount, at_least, share
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError
from liabilities.timeline import DAY, MONTH, next_on_grid, years_between
from liabilities.valuation_dates import check_curve

_DEBIT_MULTIPLE = 1.5
_YEAR_END_SHARE = 0.125


@checked
@dataclass(frozen=True)
class SpanishMatching(Limit):
    """Spain's test of cash-flow matching for insurers: Orden EHA/339/2007, article 2.

    The closing balance is not negative. No calendar month's deficit exceeds the payments of that
    month and the two before, and none on 31 December exceeds 12.5% of that year's payments. With no
    valuation date, time 0 is taken to be a 31 December.

    Parameters
    ----------
    rate : float or Curve, optional
        What balances earn, effective annual. By default the strategy's `reinvest`. Deficits cost
        1.5 times as much, or as much where it is negative.
    """

    rate: float | Curve | None = None

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        times, months = _month_ends(case)
        earns = case.reinvest if self.rate is None else as_curve(self.rate)
        check_curve(earns, case.start, "the payments and bonds", "the rate of the Spanish test")
        forwards = earns.forward(times[:-1], times[1:])
        debit = np.maximum(_DEBIT_MULTIPLE * forwards, forwards)
        borrow = Curve.from_forwards(times[1:], debit) if len(times) > 1 else None
        balances = book.balances(Account(times, earns, borrow, bucketed=True))

        # Income does not shrink what is paid out in a month.
        where = next_on_grid(times, case.times)
        by_month = scatter(where, np.arange(len(where)), 1.0, (len(times), len(where)))
        paid = (book.required + case.income).mapped(by_month)
        # Where there is only income, one more unit due is one less of it, and allows no more debt.
        unpaid = (book.required * ((case.outgo == 0) & (case.income > 0))).mapped(by_month)
        age = months[:, None] - months[None, :]
        decembers = np.flatnonzero((months % 12 == 11) & (times > 0))
        last = np.array([len(times) - 1])
        for name, demands, rows, allowed in (
            (
                "monthly deficit",
                "no month's deficit may exceed three months' payments",
                np.arange(len(times)),
                1.0 * ((age >= 0) & (age < 3)),
            ),
            (
                "year-end deficit",
                "no deficit on 31 December may exceed 12.5% of that year's payments",
                decembers,
                _YEAR_END_SHARE * ((age >= 0) & (age < 12)),
            ),
            ("closing balance", "the closing balance may not be negative", last, 0.0 * age),
        ):
            condition = _spanish_condition(case, name, demands, times[rows])
            if case.income.any():
                lost = unpaid.mapped(np.asarray(allowed)).take(rows)
                condition = replace(condition, moves=(lost, lost))
            book.require(
                (balances + paid.mapped(np.asarray(allowed))).take(rows), condition, lower=0.0
            )


@checked
@dataclass(frozen=True)
class UKShortfall(Limit):
    """The UK matching adjustment's test of accumulated cash-flow shortfall: SS7/18, test 1.

    Receipts less payments are rolled up on the curve, which should be risk-free.

    Parameters
    ----------
    share : float, default 0.03
        The greatest shortfall at any payment time, as a share of the payments' present value.
    """

    share: float = 0.03

    def __post_init__(self) -> None:
        if not 0 <= self.share <= 1:
            raise InputError(f"the share is {self.share:g}. Give one such as 0.03 for 3%.")

    def apply(self, book: PortfolioView) -> None:
        case, curve = book.case, book.case.curve_for("the UK shortfall test")
        condition = Condition(
            "UK shortfall",
            f"the accumulated shortfall may not exceed {share(self.share)} of the payments' value",
            lambda excess: f"At best it is {share(at_least(self.share - excess.min()))}.",
            payment_measures(case, "the UK shortfall test").present_value,
            (0.001, "0.1% higher"),
            lambda row: f"shortfall at {case.when(case.times[row])}",
            unit="%",
        )
        room = book.liabilities(curve) * self.share
        book.require(book.balances(Account(case.times, curve)) + room, condition, lower=0.0)


def _spanish_condition(case: Case, name: str, demands: str, times: Floats) -> Condition:
    return Condition(
        f"Spanish {name}",
        demands,
        lambda excess: f"At best it is missed by {amount(-excess.min())}.",
        label=lambda row: f"{name} at {case.when(times[row])}",
    )


def _month_ends(case: Case) -> tuple[Floats, Ints]:
    """Time 0 and each month's end up to the last payment's, with its months since January 1970."""
    start = np.datetime64(case.valuation_date or "1999-12-31", "D")
    months = start.astype("datetime64[M]") + MONTH * np.arange(int(case.times[-1] * 12) + 3)
    times = years_between(start, (months + MONTH).astype("datetime64[D]") - DAY)
    if times[0] > 0:
        times, months = np.append(0.0, times), np.append(months[0], months)
    count = int(next_on_grid(times, case.times[-1])) + 1
    return times[:count], months[:count].astype(np.int64)
