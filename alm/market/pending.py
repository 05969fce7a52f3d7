"""The coupons of bonds that are ex-dividend.

Such a coupon goes to whoever holds the bond before today's trades, even if they then sell it, and
never to a buyer. It is therefore a receipt of the fund, whatever portfolio is chosen.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse

from alm.market.bonds import PAR, Bonds
from liabilities.arrays import Floats, Ints, frozen
from liabilities.timeline import distinct_times, next_on_grid, years_between

PENDING = ("pending_coupon", "pending_date")


@dataclass(frozen=True, eq=False)
class PendingCoupons:
    """What the face `held` of the bonds at `positions` will receive, in currency."""

    positions: Ints
    times: Floats
    amounts: Floats

    @classmethod
    def of(cls, bonds: Bonds) -> Self:
        if bonds.settlement is None or not all(name in bonds.table for name in PENDING):
            return cls(np.empty(0, np.int64), np.empty(0), np.empty(0))
        amounts = bonds.numbers("held", 0.0) * bonds.numbers("pending_coupon", 0.0) / PAR
        owed = np.flatnonzero(amounts > 0)
        days = bonds.table["pending_date"].iloc[owed].to_numpy("datetime64[D]")
        return cls(owed, years_between(bonds.settlement, days), amounts[owed])

    def __len__(self) -> int:
        return len(self.positions)

    def dated_in(self, bonds: Bonds) -> Bonds:
        """The same bonds, with these coupons' times among their own."""
        times = frozen(distinct_times(np.append(bonds.times, self.times)))
        flows = sparse.coo_array(bonds.receipts)
        places = next_on_grid(times, bonds.times)[flows.row], flows.col
        receipts = sparse.csc_array((flows.data, places), shape=(len(times), len(bonds)))
        return replace(bonds, times=times, receipts=receipts)

    def as_assets(self, bonds: Bonds) -> Bonds:
        """Each as an asset that pays 100 and is priced so, with the rating of its bond."""
        table = bonds.table.iloc[self.positions].reset_index(drop=True)
        table = table.drop(columns=[*PENDING, "bid", "modified_duration"], errors="ignore")
        table = table.assign(id="pending coupon of " + table["id"], price=PAR, accrued=0.0)
        return Bonds(table, frozen(self.times), sparse.csc_array(PAR * np.eye(len(self))))
