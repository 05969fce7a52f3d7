"""One portfolio's cash and bonds, rolled forward on every path of a block at once."""

from typing import Literal

import numpy as np
from scipy import sparse

from alm.market.economy import Scenarios
from alm.market.economy.scenarios import ALL, Selection
from alm.risk.simulation.assets import Assets
from liabilities.arrays import Floats, Ints
from liabilities.timeline import SAME_TIME

SaleRule = Literal["shortest", "longest", "pro-rata"]

RUIN = 1e-9
"""A shortfall below this share of the payments' value is rounding."""


class Fund:
    """`face` is bonds × paths. `cash` is in today's money: the balance times the path's discount.

    So kept, cash earns the short rate, and a debt costs it, with no step of arithmetic.
    `only` chooses some of the scenarios' paths. `debt` is the most that each path has lacked.
    """

    def __init__(
        self,
        assets: Assets,
        face: Floats,
        cash: float | Floats,
        scenarios: Scenarios,
        rule: SaleRule,
        tolerance: float,
        only: Ints | None = None,
    ) -> None:
        self._only: Selection = ALL if only is None else only
        self._paths = np.arange(scenarios.discount.shape[1])[self._only]
        paths = len(self._paths)
        self.assets, self.scenarios = assets, scenarios
        self.face = np.repeat(face[:, None], paths, axis=1)
        self.cash = np.full(paths, cash, dtype=np.float64)
        self.debt = np.zeros(paths)
        self.ruin_time = np.full(paths, np.nan)
        self.sold = np.zeros(paths, dtype=bool)
        self.dealing_costs = np.zeros(paths)
        self._rule, self._tolerance = rule, tolerance
        self._by_strip = sparse.csc_array(assets.quantities)
        self._due = np.append(0, np.searchsorted(assets.strips.due, scenarios.times + SAME_TIME))
        direction = -1 if rule == "longest" else 1
        self._order = np.argsort(direction * assets.maturities, kind="stable")
        self._last = assets.maturities.max(initial=0.0)

    def advance(self, step: int, paid: Floats | None) -> None:
        """Take in the step's receipts, make its payment (in today's money), and sell if short."""
        self._receive(step)
        if paid is None:
            return
        self.cash -= paid
        short = np.flatnonzero(self.cash < -self._tolerance)
        now = self.scenarios.times[step]
        if short.size and now < self._last - SAME_TIME:
            short = self._sell(step, short)
        if short.size:
            self.ruin_time[short] = np.fmin(self.ruin_time[short], now)
            self.debt[short] = np.maximum(self.debt[short], -self.cash[short])

    def value(self, strips: Floats) -> Floats:
        """The bonds still held, from the values (strips × paths) of the strips still to come."""
        first = self._by_strip.shape[1] - len(strips)
        return np.asarray(np.einsum("bp,bp->p", self._by_strip[:, first:] @ strips, self.face))

    def margin(self, surplus: Floats) -> Floats:
        """That surplus, or the deepest debt if that is worse. Below zero, something goes unpaid."""
        return np.where(self.debt > 0, np.minimum(surplus, -self.debt), surplus)

    def _receive(self, step: int) -> None:
        first, last = self._due[step : step + 2]
        matrix, strips = self._by_strip, self.assets.strips
        entries = slice(matrix.indptr[first], matrix.indptr[last])
        if entries.start == entries.stop:
            return
        held = self.face[matrix.indices[entries]]
        if strips.indexed:
            which = np.repeat(np.arange(first, last), np.diff(matrix.indptr[first : last + 1]))
            held *= strips.amounts(self.scenarios, step, which, self._only)
        received = np.einsum("b,bp->p", matrix.data[entries], held)
        self.cash += received * self.scenarios.discount[step, self._only]

    def _sell(self, step: int, short: Ints) -> Ints:
        """Sell just enough on each of these paths, and give those that are still short."""
        order = self._order
        order = order[self.assets.maturities[order] > self.scenarios.times[step] + SAME_TIME]
        size = len(order) if self._rule == "pro-rata" else 1
        # Most sales need only the next bond in line, so the others are priced only if reached.
        while short.size:
            order = order[self.face[order].take(short, axis=1).any(axis=1)]
            if not order.size:
                break
            self._sell_from(step, order[:size], short)
            short = short[self.cash[short] < -self._tolerance]
            order, size = order[size:], 4 * size
        return short

    def _sell_from(self, step: int, bonds: Ints, paths: Ints) -> None:
        cells, keeps = np.ix_(bonds, paths), self.assets.keeps[bonds, None]
        face, need = self.face[cells], -self.cash[paths]
        among = self._paths[paths]
        prices = np.maximum(self.assets.prices(self.scenarios, step, bonds, among), 0.0)
        worth = face * prices * self.scenarios.discount[step, among]
        fetch = worth * keeps
        if self._rule == "pro-rata":
            wanted, offered = need, fetch.sum(axis=0)
        else:
            wanted, offered = need - (np.cumsum(fetch, axis=0) - fetch), fetch
        share = np.clip(wanted, 0.0, offered) / np.where(offered > 0, offered, 1.0)
        raised = (share * fetch).sum(axis=0)
        self.face[cells] = face * (1 - share)
        self.cash[paths] += raised
        self.dealing_costs[paths] += (share * worth).sum(axis=0) - raised
        self.sold[paths] |= raised > 0
