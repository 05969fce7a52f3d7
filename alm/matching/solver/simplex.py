"""Linear programs, solved on the few columns that matter and proven over all of them.

An optimum holds no more bonds than the program has rows. So the solver starts from the best
ranked column of each group, prices every other column with the duals, and adds those whose
reduced cost is negative until there are none. Rows that are too many to write down are added in
the same way, when a solution breaks them.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from alm.matching.solver.highs import DUAL_TOLERANCE, TOLERANCE, Clock, Highs
from alm.matching.solver.program import Program, Solution, Status
from alm.matching.solver.scaling import columns_times, scale
from alm.matching.solver.singletons import fold
from liabilities.arrays import Floats, Ints

if TYPE_CHECKING:
    import highspy

_EITHER_SIMPLEX, _DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 0, 1, 4
"""The first is primal from a feasible basis, as after new prices or columns, and else dual."""

_WIDE_TOLERANCE = 100 * TOLERANCE
"""About 1e-12 of the money at stake, and a tenth of what the replay lets pass."""

_NEAR = 0.003
_PATIENCE = 2


@dataclass(frozen=True, eq=False)
class Basis:
    """Where a solve ended, from which a program of the same shape can start."""

    shape: tuple[int, int]
    active: Ints
    statuses: "highspy.HighsBasis"
    near: Ints
    """The waiting columns that came nearest to a place, which a small change may give them."""


class Simplex:
    """The continuous relaxation of a program, kept alive.

    Its arrays are in scaled units, in which a whole column counts its steps. HiGHS is given such
    a column in money.
    """

    def __init__(self, program: Program, clock: Clock, start: Basis | None = None) -> None:
        self.clock = clock
        self._groups = program.columns.group
        self._size = program.size
        self._tolerance = TOLERANCE
        self._folded = fold(scale(program))
        self.scaled = scaled = self._folded.program
        self.lower, self.upper = scaled.lower.copy(), scaled.upper.copy()
        self._reduced_costs = scaled.costs
        self._outlay = np.maximum(np.abs(scaled.costs), scaled.grain)
        self._active = np.empty(0, dtype=np.int64)
        self._position = np.full(program.width, -1)
        self._lazy_rows = program.lazy_rows
        self._idle_rounds = np.empty(0, dtype=np.int64)
        self._pruned_at = -np.inf
        if start is not None and start.shape != scaled.matrix.shape:
            start = None
        # Fixed columns, such as the payments, only move the rows' bounds.
        self._fixed = (self._groups < 0) & (self.lower == self.upper)
        if start is not None:
            self._fixed[start.active] = False
        self._constants = np.where(self._fixed, self.lower, 0.0)
        shift = scaled.matrix @ self._constants
        self._highs = Highs(scaled.row_lower - shift, scaled.row_upper - shift)
        # Computing steepest-edge weights for a given basis takes longer than the few steps left.
        self._highs.set(simplex_dual_edge_weight_strategy=1)
        needed = np.flatnonzero((self._groups < 0) | (self.lower != 0))
        if start is not None:
            self._activate(start.active)
            self._highs.start_from_basis(start.statuses)
            self._activate(start.near)
        else:
            offered = np.flatnonzero((self._groups >= 0) & (self.upper > 0))
            self._activate(needed)
            self._activate(self._best_of_groups(offered, program.columns.rank, 1))
        self._activate(needed)

    def run(self) -> Status:
        if (self.lower > self.upper + self._tolerance / self.scaled.grain).any():
            return "infeasible"
        count = 1
        while True:
            status = self._run_active()
            waiting = self._waiting()
            if status == "infeasible" and waiting.size:
                self._activate(waiting)
                continue
            if status != "optimal":
                return status
            self._reduced_costs = self.scaled.costs - self.scaled.matrix.T @ self._highs.duals()
            saving = self._reduced_costs / self._outlay
            entering = waiting[saving[waiting] < -DUAL_TOLERANCE]
            if entering.size:
                self._activate(self._best_of_groups(entering, saving, count))
                count += 1
            elif not self._add_broken_rows():
                return status
            if not self.clock.remaining:
                self._highs.reason = self.clock.expired
                return "unsolved"

    def loosen(self) -> None:
        """Start afresh with a wider tolerance.

        Conditions that can only just be met, such as a horizon that spans every payment, repeat
        one another, and rounding alone can then seem to break one. HiGHS's own scaling is turned
        off, so that the tolerance is in money.
        """
        self._tolerance = _WIDE_TOLERANCE
        self._highs.raw.clearSolver()
        self._highs.set(primal_feasibility_tolerance=self._tolerance, simplex_scale_strategy=0)

    def bound(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        """Change some columns' bounds."""
        self.lower[columns], self.upper[columns] = lower, upper
        self._activate(columns[lower != 0])
        live = np.sort(self._position[columns][self._position[columns] >= 0])
        chosen = self._active[live]
        grain = self.scaled.grain[chosen]
        self._highs.bound_columns(live, self.lower[chosen] * grain, self.upper[chosen] * grain)

    def values(self) -> Floats:
        values = self._constants.copy()
        values[self._active] = self._highs.values() / self.scaled.grain[self._active]
        return np.clip(values, self.lower, self.upper)

    def reduced_costs(self) -> Floats:
        """Scaled, and with rows of a single column taken as bounds."""
        return self._reduced_costs

    def basis(self) -> Basis:
        waiting = self._waiting()
        near = waiting[self._reduced_costs[waiting] < _NEAR * np.abs(self.scaled.costs[waiting])]
        near = self._best_of_groups(near, self._reduced_costs, 1)
        return Basis(self.scaled.matrix.shape, self._active, self._highs.raw.getBasis(), near)

    def solve(self) -> Solution:
        """Run, and give the answer in currency."""
        status = self.run()
        if status != "optimal":
            return Solution(status, reason=self._highs.reason if status == "unsolved" else "")
        scaled, duals = self.scaled, self._highs.duals()
        bound = self._dual_bound(duals)
        duals, reduced = self._folded.unfold(duals[: self._folded.kept.sum()], self._reduced_costs)
        return Solution(
            status,
            self.values() * scaled.column_unit,
            bound * scaled.unit,
            duals * scaled.unit / self._folded.row_unit,
            reduced * scaled.unit / scaled.column_unit,
        )

    def _dual_bound(self, duals: Floats) -> float:
        """Weak duality over every column, worked out here and not taken from the solver."""
        scaled = self.scaled
        total = scaled.offset
        for prices, lower, upper in (
            (duals, scaled.row_lower, scaled.row_upper),
            (self._reduced_costs, self.lower, self.upper),
        ):
            ends = np.where(prices > 0, lower, upper)
            finite = np.isfinite(ends)
            total += float(prices[finite] @ ends[finite])
        # A price of the wrong sign is rounding. Charge the worst on all the money at stake.
        wrong = np.abs(prices / self._outlay)[~finite].max(initial=0.0)
        return total - float(wrong) * self._size / scaled.unit

    def _waiting(self) -> Ints:
        return np.flatnonzero((self._position < 0) & (self.upper > 0) & ~self._fixed)

    def _add_broken_rows(self) -> bool:
        scaled = self.scaled
        broken = self._lazy_rows and self._lazy_rows(self.values() * scaled.column_unit)
        if broken is None:
            # From here on bounds change, and a search must be able to count on the rows it has.
            self._pruned_at = np.inf
            return False
        self._prune_lazy_rows()
        scaled = self.scaled
        self._idle_rounds = np.pad(self._idle_rounds, (0, broken.size))
        rows = broken.matrix(len(self.lower)).multiply(scaled.column_unit / scaled.unit).tocsc()
        rows.eliminate_zeros()
        lower, upper = np.full(broken.size, -np.inf), -broken.constant / scaled.unit
        in_money = columns_times(rows[:, self._active], 1 / scaled.grain[self._active])
        self._highs.add_rows(lower, upper - rows @ self._constants, in_money.tocsr())
        self.scaled = replace(
            scaled,
            matrix=sparse.csc_array(sparse.vstack([scaled.matrix, rows], format="csc")),
            row_lower=np.append(scaled.row_lower, lower),
            row_upper=np.append(scaled.row_upper, upper),
        )
        return True

    def _prune_lazy_rows(self) -> None:
        """Drop those that have long been slack, but only as the cost rises, so as not to cycle."""
        scaled, values = self.scaled, self.values()
        first = len(scaled.row_upper) - len(self._idle_rounds)
        slack = (scaled.row_upper - scaled.matrix @ values)[first:] > 100 * TOLERANCE
        self._idle_rounds = (self._idle_rounds + 1) * slack
        stale, cost = self._idle_rounds >= _PATIENCE, float(scaled.costs @ values)
        if stale.any() and cost > self._pruned_at + 100 * TOLERANCE:
            self._pruned_at = cost
            self._highs.delete_rows(first + np.flatnonzero(stale))
            kept = np.append(np.ones(first, dtype=bool), ~stale)
            self._idle_rounds = self._idle_rounds[~stale]
            self.scaled = replace(
                scaled,
                matrix=sparse.csc_array(scaled.matrix[kept]),
                row_lower=scaled.row_lower[kept],
                row_upper=scaled.row_upper[kept],
            )

    def _run_active(self) -> Status:
        self._highs.set(simplex_strategy=_EITHER_SIMPLEX)
        status = self._highs.run(self.clock)
        for fallback in (_DUAL_SIMPLEX, _PRIMAL_SIMPLEX):
            if status == "unsolved" and self.clock.remaining:
                # An ill-conditioned basis can stall one path: start afresh on another.
                self._highs.raw.clearSolver()
                self._highs.set(simplex_strategy=fallback)
                status = self._highs.run(self.clock)
        if status == "unsolved" and self.clock.remaining:
            # The simplex method can fail to prove that there is no solution.
            self._highs.raw.clearSolver()
            self._highs.set(solver="ipm")
            status = self._highs.run(self.clock)
            self._highs.set(solver="choose")
        return status

    def _best_of_groups(self, columns: Ints, scores: Floats, count: int) -> Ints:
        """The `count` lowest scores of each group."""
        ordered = columns[np.lexsort((scores[columns], self._groups[columns]))]
        groups = self._groups[ordered]
        return ordered[np.arange(len(ordered)) - np.searchsorted(groups, groups) < count]

    def _activate(self, columns: Ints) -> None:
        new = columns[(self._position[columns] < 0) & ~self._fixed[columns]]
        if new.size:
            lower, upper = self.lower[new], np.maximum(self.upper[new], self.lower[new])
            matrix, grain = self.scaled.matrix[:, new], self.scaled.grain[new]
            if (grain < 1).any():
                matrix = columns_times(matrix, 1 / grain)
            costs = self.scaled.costs[new] / grain
            self._highs.add_columns(costs, lower * grain, upper * grain, matrix)
            self._position[new] = len(self._active) + np.arange(len(new))
            self._active = np.concatenate([self._active, new])
