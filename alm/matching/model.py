"""The book whose figures are columns of one sparse program."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from alm.ledger import period_growth
from alm.market.bonds import PAR
from alm.matching.book import Account, PortfolioView
from alm.matching.case import Case
from alm.matching.flows import differenced, to_next_time
from alm.matching.paths import Paths, ShortfallRows, receipts_of
from alm.matching.solver.linear import Linear, scatter
from alm.matching.solver.program import Builder, Condition
from alm.matching.trades import add_trades
from liabilities.arrays import Floats
from liabilities.timeline import SAME_TIME, next_on_grid

DUST = 1e-15
"""A trade whose receipts are below this share of all the payments is the solver's rounding."""


class Model(PortfolioView):
    """`ceiling` is the most money that one bond may take where a yes-or-no choice needs a bound.

    `outgo` builds the payments to be met. They are columns, so that the reduced cost of a fixed
    one is its shadow price through every condition at once.
    """

    def __init__(self, case: Case, ceiling: float, outgo: Callable[["Model"], Linear]) -> None:
        self.case = case
        self.builder = builder = Builder(case.size)
        self.most_bought = np.maximum(ceiling / case.ask, case.min_sizes) + case.lots
        self._trades = trades = add_trades(builder, case, self.most_bought)
        self.bought, self.sold, self.fees = trades.bought, trades.sold, trades.fees
        self.uses_ceiling = trades.uses_ceiling
        self.face = self.bought - self.sold + case.held
        self.cash = builder.columns("opening", ["cash"], upper=np.inf if case.opening_cash else 0.0)
        self.outgo = outgo(self)
        self.required = self.outgo * (1 + case.margin) - case.income
        self._total: Linear | None = None
        self._may_hold = Linear.of(1.0)

    def face_at(self, values: Floats) -> Floats:
        """The face held in a solution, without the solver's rounding.

        A crumb of a trade would be charged a fee, break a least size or count as a holding.
        """
        case, trades = self.case, self._trades
        change = self.bought.at(values) * np.rint(trades.may_buy.at(values))
        change -= self.sold.at(values) * np.rint(trades.may_sell.at(values))
        dust = DUST * case.size / np.maximum(case.ask, case.undiscounted)
        face = case.held + np.where(np.abs(change) < dust, 0.0, change)
        return np.where((face < dust) | (self._may_hold.at(values) < 0.5), 0.0, face)

    def require(
        self,
        expression: Linear,
        condition: Condition,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        worth: ArrayLike = 1.0,
    ) -> None:
        self.builder.require(expression, condition, lower=lower, upper=upper, worth=worth)

    def balances(self, account: Account) -> Linear:
        """With `borrow`, these may lie below the true balances, so they serve only for floors."""
        builder, times = self.builder, account.times
        balances = builder.columns("balance", times, lower=-np.inf)
        earns = period_growth(times, account.reinvest)
        rolled = _carried(balances, earns) + self._other_flows(account)
        if account.borrow is not None:
            costs = period_growth(times, account.borrow)
            debts = builder.columns("debt", times)
            rolled -= _carried(debts, costs - earns)
            settles = np.isin(np.arange(len(times)), next_on_grid(times, self.case.times))
            settles |= account.bucketed or times > self.case.times[-1] + SAME_TIME
            builder.require((balances + debts).take(settles), lower=0.0)
            builder.require((debts - _carried(debts, costs)).take(~settles), lower=0.0)
        flows = self.case.remembered(
            (times.tobytes(), account.reinvest, account.bucketed),
            lambda: differenced(account, self.case.bonds),
        )
        gaps = (rolled - balances).mapped(flows.steps) + self.face.mapped(flows.receipts)
        builder.require(gaps, lower=0.0, upper=0.0)
        return balances

    def net_flows(self, account: Account) -> Linear:
        bonds = self.case.bonds
        receipts = sparse.csc_array(to_next_time(account, bonds.times) / PAR @ bonds.receipts)
        return self.face.mapped(receipts) + self._other_flows(account)

    def _other_flows(self, account: Account) -> Linear:
        opening = self.cash.placed(np.zeros(1, dtype=np.int64), len(account.times))
        if self.case.pending:
            opening += to_next_time(account, self.case.pending.times) @ self.case.pending.amounts
        return opening + self.required.mapped(-to_next_time(account, self.case.times))

    def tail_shortfall(self, paths: Paths, confidence: float) -> Linear:
        """Rockafellar and Uryasev's form, which serves only for a cap."""
        builder, bonds, count = self.builder, self.case.bonds, len(paths.discount)
        receipts = receipts_of(self.case, self.face)
        if 2 * len(bonds.times) < len(bonds):
            # Few dates: rows on the receipts of each date are shorter than rows on each bond.
            sums = builder.columns("receipts", bonds.times, lower=-np.inf)
            builder.require(receipts - sums, lower=0.0, upper=0.0)
            receipts = sums
        threshold = builder.columns("value at", ["risk"], lower=-np.inf)
        beyond = builder.columns("excess on path", range(count))
        tail = count * (1 - confidence)
        ceilings = beyond + threshold
        builder.lazy_rows = ShortfallRows(paths, tail, receipts, self.cash, self.required, ceilings)
        return threshold + beyond.sum() * (1 / tail)

    def holds(self) -> Linear:
        case = self.case
        self.uses_ceiling = True
        self._may_hold = holds = self.builder.switches("holds", case.bonds.ids)
        room = holds * (self.most_bought + case.held)
        self.builder.require(self.face - room, upper=0.0, worth=case.ask)
        return holds

    def total(self) -> Linear:
        # One column, so that a limit on a group touches only that group's bonds.
        if self._total is None:
            self._total = self.builder.columns("total", ["value"])
            value = self.face.mapped(self.case.ask) + self.cash
            self.builder.require(value - self._total, lower=0.0, upper=0.0)
        return self._total


def _carried(values: Linear, growth: Floats) -> Linear:
    """Each entry's predecessor, times the entry's growth."""
    later = np.arange(1, values.size)
    return values.mapped(scatter(later, later - 1, growth[1:], (values.size, values.size)))
