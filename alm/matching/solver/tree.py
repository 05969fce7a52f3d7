"""HiGHS's branch and bound on part of a program, in units in which it can see one lot."""

import numpy as np

from alm.matching.solver.highs import Highs
from alm.matching.solver.scaling import Scaled, columns_times
from liabilities.arrays import Bools, Floats


class Tree:
    """One search, with the `whole` columns counted and all others in money.

    The objective is magnified until the smallest lot that is counted costs about 1, or HiGHS would
    overlook savings on it and prove a false bound. A search among small lots `around` a point is
    written as moves from that point, and its rows are magnified too. Columns that are held at 0
    are left out, unless `kept`.
    """

    def __init__(
        self,
        scaled: Scaled,
        lower: Floats,
        upper: Floats,
        whole: Bools,
        kept: Bools,
        around: Floats | None = None,
    ) -> None:
        grains = scaled.grain[whole & (upper > lower)]
        self._origin, zoom = np.zeros(len(lower)), 1.0
        self._weight = 1 / float(grains.min(initial=1.0))
        if around is not None and self._weight > 1:
            self._origin, kept = around, kept & ~whole
            self._weight = zoom = 1 / float(grains.max())
        lower, upper = lower - self._origin, upper - self._origin
        self._live = live = np.flatnonzero((lower != 0) | (upper != 0) | kept)
        self._stretch = stretch = np.where(whole, 1.0, scaled.grain * zoom)[live]
        shift = scaled.matrix @ self._origin
        self.highs = Highs(
            (scaled.row_lower - shift) * zoom,
            (scaled.row_upper - shift) * zoom,
            (scaled.offset + float(scaled.costs @ self._origin)) * self._weight,
        )
        self._bounds = lower[live] * stretch, upper[live] * stretch
        self.highs.add_columns(
            scaled.costs[live] * self._weight / stretch,
            *self._bounds,
            columns_times(scaled.matrix[:, live], zoom / stretch),
        )
        self.highs.make_whole(whole[live])

    def start_from(self, values: Floats) -> None:
        """Some releases of HiGHS refuse a start that lies outside the bounds."""
        start = (values - self._origin)[self._live] * self._stretch
        self.highs.start_from(np.clip(start, *self._bounds))

    def values(self) -> Floats:
        values = self._origin.copy()
        values[self._live] += self.highs.values() / self._stretch
        return values

    def bound(self) -> float:
        info = self.highs.raw.getInfo()
        return float(info.mip_dual_bound) / self._weight if info.mip_node_count >= 0 else -np.inf
