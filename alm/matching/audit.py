"""The book of one given portfolio, which measures each condition in currency, with no solver."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.ledger import period_growth, replay
from alm.market.bonds import PAR
from alm.matching.book import Account, Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.paths import Paths, receipts_of
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Condition
from alm.matching.trades import off_lot
from alm.matching.words import amount
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.distribution import Distribution
from liabilities.timeline import next_on_grid

ROUNDING = 1e-11
"""A violation below this share of all the payments is rounding."""


@dataclass(frozen=True)
class Check:
    """Whether a portfolio meets one condition."""

    name: str
    holds: bool
    violation: float
    """The most by which the condition is broken: in currency, or in bonds for a count."""
    message: str


class Audit(PortfolioView):
    def __init__(self, case: Case, face: Floats, cash: float, outgo: Floats) -> None:
        self.case = case
        self._face, self._cash = face, cash
        self._trades = face - case.held
        self._required = CashFlows(case.times, (1 + case.margin) * outgo - case.income)
        self._checks: list[Check] = []
        self.face, self.cash = Linear.of(face), Linear.of(cash)
        self.bought = Linear.of(np.maximum(self._trades, 0.0))
        self.sold = Linear.of(np.maximum(-self._trades, 0.0))
        self.fees = Linear.of(case.fees * (self._trades != 0))
        self.required = Linear.of(self._required.amounts)
        amounts = case.bonds.receipts @ face / PAR + case.pending_receipts
        times, amounts = case.bonds.times[amounts != 0], amounts[amounts != 0]
        self.receipts = CashFlows(times, amounts, "receipt", valuation_date=case.start)

    def check(self, limits: Iterable[Limit]) -> tuple[Check, ...]:
        self._checks = []
        for limit in limits:
            limit.apply(self)
        return tuple(self._checks)

    def check_trade_sizes(self) -> tuple[Check, ...]:
        self._checks = []
        case, sizes = self.case, np.abs(self._trades) * (self._face > 0)
        short = np.where(sizes > 0, np.maximum(case.min_sizes - sizes, 0.0), 0.0)
        for name, demands, terms, excess in (
            ("lot", "each trade must be in whole lots", case.lots, off_lot(sizes, case.lots)),
            ("min_size", "each trade must reach its least size", case.min_sizes, short),
        ):
            if terms.any():
                condition = Condition(name, demands, label=lambda row: str(case.bonds.ids[row]))
                self.require(Linear.of(excess), condition, upper=0.0, worth=case.ask)
        return tuple(self._checks)

    def require(
        self,
        expression: Linear,
        condition: Condition,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        worth: ArrayLike = 1.0,
    ) -> None:
        if not expression.size:
            return
        level, value = expression.constant, np.asarray(worth, dtype=np.float64)
        misses = np.abs(level - np.clip(level, np.asarray(lower), np.asarray(upper)))
        excess = misses * np.where(value > 0, value, 1.0)
        worst = int(excess.argmax())
        holds = bool(excess[worst] <= (ROUNDING * self.case.size if value.any() else 0.5))
        message = f"{condition.demands}."
        if not holds:
            place = condition.label(worst) if condition.label else None
            message += f" It is missed by {_miss(condition, misses[worst])}"
            message += f" ({place})." if place else "."
        self._checks.append(Check(condition.name, holds, float(excess[worst]), message))

    def balances(self, account: Account) -> Linear:
        times = account.times
        receipts, payments = self.receipts, self._required
        if account.bucketed:
            receipts, payments = _bucketed(receipts, times), _bucketed(payments, times)
        # Receipts of nothing make the ledger show the account's times.
        ledger = replay(
            receipts + CashFlows(times, np.zeros(len(times))),
            payments,
            opening_cash=self._cash,
            reinvest=account.reinvest,
            borrow=account.borrow,
        )
        return Linear.of(ledger.balances_at(times))

    def net_flows(self, account: Account) -> Linear:
        balances = self.balances(Account(account.times, account.reinvest, None, account.bucketed))
        before = np.append(0.0, balances.constant[:-1])
        carried: Floats = before * period_growth(account.times, account.reinvest)
        return balances - carried

    def tail_shortfall(self, paths: Paths, confidence: float) -> Linear:
        receipts = receipts_of(self.case, self.face).constant
        worst = paths.shortfalls(receipts, self._cash, self.required.constant).max(axis=1)
        return Linear.of(Distribution(worst).tail_value_at_risk(confidence, upper=True))

    def holds(self) -> Linear:
        return Linear.of(self._face > 0)

    def total(self) -> Linear:
        return Linear.of(self._face @ self.case.ask + self._cash)


def _miss(condition: Condition, level: float) -> str:
    per = float(Linear.of(condition.per).constant[0])
    if not condition.unit or per <= 0:
        return amount(level)
    return (
        f"{100 * level / per:.3g}%"
        if condition.unit == "%"
        else f"{level / per:.3g} {condition.unit}"
    )


def _bucketed(flows: CashFlows, times: Floats) -> CashFlows:
    sums = np.bincount(next_on_grid(times, flows.times), flows.amounts, len(times) + 1)
    return CashFlows(times, sums[:-1])
