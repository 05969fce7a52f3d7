"""The bond list as it ages, with the new issues that keep it long."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alm.market.bonds import Bonds
from alm.market.economy import Scenarios
from alm.matching.case import Case
from alm.risk.simulation.assets import Assets
from liabilities.arrays import Floats, Ints
from liabilities.timeline import SAME_TIME


@dataclass(frozen=True, eq=False)
class BondUniverse:
    """Linkers are taken as fixed. `issued` is the month from which each bond can be bought."""

    bonds: Bonds
    assets: Assets
    issued: Ints
    longest: int
    """The position of the bond that is copied."""

    @classmethod
    def of(cls, case: Case, keeps: Floats, today: Scenarios, months: Ints) -> Self:
        """With a copy of today's longest bond, at the same spread, issued in each of `months`."""
        bonds, count = replace(case.bonds, linked=None), len(case.bonds)
        assets = Assets.of(bonds, keeps, today)
        offered = (case.column("max_size", np.inf) > 0) & ~case.bonds.index_linked
        longest = int((assets.maturities * offered).argmax())
        model = bonds.select(np.arange(count) == longest)
        for time in months / 12:
            copy = model.with_columns(id=[f"{model.ids[0]} issued at {time:.4g}"])
            bonds += replace(copy, times=model.times + time)
        like = np.append(np.arange(count), np.full(len(months), longest))
        longer = replace(Assets.of(bonds, keeps[like], today), spreads=assets.spreads[like])
        issued = np.append(np.zeros(count, dtype=np.int64), months)
        return cls(bonds, longer, issued, longest)

    def dates(self, issues: Floats) -> Floats:
        """Those on which a bond pays, or would if a copy were issued at each of these times."""
        due = self.assets.strips.due
        copied = due[self.assets.quantities[[self.longest]].indices]
        return np.append(due, np.add.outer(issues, copied))

    def on_offer(self, now: float, every: int) -> tuple[Ints, Bonds]:
        """The positions and the list, timed from `now`, for one who trades `every` few months."""
        live = (self.issued <= round(12 * now)) & (self.issued % every == 0)
        live &= self.assets.maturities > now + SAME_TIME
        bonds = self.bonds.select(live)
        later = np.flatnonzero(bonds.times > now + SAME_TIME)
        times, receipts = bonds.times[later] - now, bonds.receipts[later]
        return np.flatnonzero(live), replace(bonds, times=times, receipts=receipts, settlement=None)
