"""Conditions on the cash account."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from alm.ledger import period_growth
from alm.matching.book import Account, Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.solver.program import Condition
from alm.matching.words import amount, at_least, at_most
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME, distinct_times, report_years


@dataclass(frozen=True)
class Cover(Limit):
    """Each payment of the first `years` is met when it is due.

    With borrowing only the last balance need not be negative. With `exact`, each payment is met
    from the receipts since the one before.
    """

    years: float = np.inf
    exact: bool = False

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        times = case.times[case.times <= self.years + SAME_TIME]
        account = Account(times, case.reinvest, case.borrow)
        levels = book.net_flows(account) if self.exact else book.balances(account)
        demands = "each payment must be met when it is due"
        if self.exact:
            demands = "each payment must be met from the receipts since the one before"
        elif case.borrow is not None:
            demands = "what is borrowed must be repaid by the last payment that is matched"
            levels, times = levels.take(slice(-1, None)), times[-1:]
        condition = Condition(
            "cover",
            demands,
            lambda excess: self._advice(case, times, excess),
            label=_payment_names(case, times),
        )
        book.require(levels, condition, lower=0.0)

    def _advice(self, case: Case, times: Floats, excess: Floats) -> str:
        short = f"At best {amount(-excess.min())} is lacking."
        first = times[(excess < 0).argmax()]
        if first == 0 and not case.opening_cash:
            return f"{short} Set opening_cash = true."
        if self.exact:
            return f"{short} Add bonds that pay just before, or set exact = false."
        if not case.opening_cash:
            return f"{short} Set opening_cash = true, set borrow, or add bonds that pay earlier."
        return short


@dataclass(frozen=True)
class OpeningPayment(Limit):
    """A payment at time 0 is met from the opening cash, where there may be any."""

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        if case.opening_cash and case.required.amounts[0] > 0:
            condition = Condition(
                "opening cash", "the opening cash must meet the payment at time 0"
            )
            book.require(book.net_flows(Account(np.zeros(1), case.reinvest)), condition, lower=0.0)


@checked
@dataclass(frozen=True, kw_only=True)
class CashBalance(Limit):
    """A liquidity limit: a floor or a cap on the cash balance, up to the last payment.

    Parameters
    ----------
    minimum : float, optional
        The least balance, in currency, at all times. A negative one limits borrowing, and also
        holds after the last payment, while a debt waits for later receipts.
    maximum : float, optional
        The greatest balance after each payment and at each year end, so that receipts which only
        wait for their payment do not count.
    """

    minimum: float | None = None
    maximum: float | None = None

    def __post_init__(self) -> None:
        if self.minimum is None and self.maximum is None:
            raise InputError("a limit on the cash balance needs a minimum or a maximum.")

    def apply(self, book: PortfolioView) -> None:
        case, least, most = book.case, self.minimum, self.maximum
        last = case.times[-1]
        times = distinct_times(np.concatenate([case.times, np.arange(last)]))
        if least is not None:
            # A debt deepens between payments, and cash shrinks at a negative rate, so the worst
            # balance can fall on any date of the ledger.
            end = float(report_years(max(last, case.maturities.max()))) if least < 0 else last
            every = distinct_times(np.concatenate([times, np.arange(end + 1), case.bonds.times]))
            every = every[every <= end + SAME_TIME]
            if least == 0 or (least > 0 and (period_growth(every, case.reinvest) >= 1).all()):
                every = times
            floor = Condition(
                "min_balance",
                f"the cash balance may not fall below {amount(least)}",
                lambda excess: f"Set min_balance to {amount(at_most(least + excess.min(), 6))}.",
                step=(0.01 * case.outgo.max(), f"{amount(0.01 * case.outgo.max())} lower"),
                label=lambda row: f"balance at {case.when(every[row])}",
            )
            book.require(
                book.balances(Account(every, case.reinvest, case.borrow)), floor, lower=least
            )
        if most is not None:
            cap = Condition(
                "max_balance",
                f"the cash balance may not exceed {amount(most)}",
                lambda excess: f"Set max_balance to {amount(at_least(most + excess.max(), 6))}.",
                step=(0.01 * case.outgo.max(), f"{amount(0.01 * case.outgo.max())} higher"),
                label=lambda row: f"balance at {case.when(times[row])}",
            )
            # Interest on debts is left out, or the program would borrow merely to shed cash.
            book.require(book.balances(Account(times, case.reinvest)), cap, upper=most)


def _payment_names(case: Case, times: Floats) -> Callable[[int], str | None]:
    def name(row: int) -> str | None:
        if times[row] == 0 and not case.is_payment_time[0]:
            return None
        return f"payment at {case.when(times[row])}"

    return name
