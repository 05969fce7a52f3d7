"""Gathers lump sums that fall on nearly every day, since each date is a step of every path."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.market.economy import Scenarios
from liabilities.arrays import Bools, Floats
from liabilities.cashflows import CashFlows
from liabilities.pension.projection import Projection
from liabilities.timeline import SAME_TIME, distinct_times

LUMP_SUMS = ("commutation", "death_lump_sum")
MOST_DAYS = 1000


@dataclass(frozen=True, eq=False)
class CashDays:
    """Each lump sum is set aside on the last of `times`, at its value then on today's curve.

    Those hold every pay day and receipt, so the same cash meets it as would on its own day.
    """

    times: Floats
    today: Scenarios

    @classmethod
    def of(cls, payments: CashFlows, receipts: Floats, today: Scenarios) -> Self | None:
        """None where lump sums have few enough days to keep them."""
        cash = _is_cash(payments)
        if not isinstance(payments, Projection) or len(set(payments.times[cash])) <= MOST_DAYS:
            return None
        months = np.arange(12 * payments.times[cash].max() + 1) / 12
        return cls(distinct_times(np.concatenate([months, payments.times[~cash], receipts])), today)

    def __call__(self, flows: CashFlows) -> CashFlows:
        earlier = self.times[np.searchsorted(self.times, flows.times + SAME_TIME) - 1]
        times = np.where(_is_cash(flows), earlier, flows.times)
        due, aside = (self.today.zero_prices(0, each)[:, 0] for each in (flows.times, times))
        return CashFlows(times, flows.amounts * due / aside, flows.cause)


def _is_cash(flows: CashFlows) -> Bools:
    return np.isin(flows.cause, LUMP_SUMS)
