"""Integer programs: round the relaxation first, and branch only while the gap is too wide."""

from dataclasses import dataclass, replace

import numpy as np

from alm.matching.solver.highs import DUAL_TOLERANCE, TOLERANCE, Clock
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Builder, Program, Solution, Status
from alm.matching.solver.rounding import completed, rounded
from alm.matching.solver.scaling import Scaled
from alm.matching.solver.simplex import Basis, Simplex
from alm.matching.solver.tree import Tree
from liabilities.arrays import Bools, Floats

_REACH = 5
"""Lots by which the search near a fractional solution may move each trade."""

_FINE = 2.0**-10
"""A lot below this grain, about a billionth of the money at stake, is too small to branch on."""


def solve(
    program: Program,
    clock: Clock,
    start: Basis | None = None,
    incumbent: Floats | None = None,
    *,
    confirm: bool = False,
) -> tuple[Solution, Basis | None]:
    """Solve any program, and give the basis of its relaxation for a later warm start.

    With `confirm`, a relaxation that seems to have no solution is tried again, allowing for
    rounding.
    """
    simplex = Simplex(program, clock, start)
    relaxation = simplex.solve()
    if confirm and not relaxation.found and clock.remaining:
        simplex.loosen()
        relaxation = simplex.solve()
    if not relaxation.found:
        return relaxation, None
    basis = simplex.basis()
    if not program.is_integer:
        return relaxation, basis
    return _Search(program, simplex, relaxation).run(incumbent), basis


def solve_ties(program: Program, first: Solution, second: Linear, clock: Clock) -> Solution:
    """Among the solutions as good as `first`, the one with the least `second`."""
    # Lazy rows have no duals in `first`, so the optimal face cannot be read from its prices.
    if program.is_integer or program.lazy_rows is not None:
        builder = Builder(program.size, program)
        builder.require(program.objective, upper=program.objective_at(first.values))
        tied = builder.build(second)
    else:
        tied = _optimal_face(program, first).minimizing(second)
    best, _ = solve(tied, clock.with_grace(), incumbent=first.values)
    return replace(first, values=best.values) if best.found else first


def _optimal_face(program: Program, optimum: Solution) -> Program:
    """Whatever has a price at one optimum is at that bound in all of them."""

    def pinned(prices: Floats, worth: Floats, lower: Floats, upper: Floats) -> list[Floats]:
        ends = np.where(prices > 0, lower, upper)
        priced = np.abs(prices) > 10 * DUAL_TOLERANCE * np.where(worth > 0, worth, program.size)
        return [np.where(priced & np.isfinite(ends), ends, bound) for bound in (lower, upper)]

    columns = program.columns
    lower, upper = pinned(optimum.reduced_costs, columns.worth, columns.lower, columns.upper)
    low, high = pinned(optimum.duals, program.row_worth, program.row_lower, program.row_upper)
    columns = replace(columns, lower=lower, upper=upper)
    return replace(program, columns=columns, row_lower=low, row_upper=high)


def relative_gap(objective: float, bound: float) -> float:
    return max(objective - bound, 0.0) / max(abs(objective), abs(bound), 1e-300)


@dataclass
class _Search:
    """The best solution and the best bound so far, in scaled units."""

    program: Program
    simplex: Simplex
    relaxation: Solution

    def __post_init__(self) -> None:
        self.clock = self.simplex.clock
        columns = self.program.columns
        self.switches = self.scaled.whole & (columns.worth == 0) & (columns.upper == 1)
        self.fine = self.scaled.grain < _FINE
        self.relaxed_values = self.simplex.values()
        self.reduced_costs = self.simplex.reduced_costs()
        self.bound = self.relaxed_bound = self.relaxation.bound / self.scaled.unit
        self.best: Floats | None = None
        self.objective = np.inf
        self.reason = ""

    @property
    def scaled(self) -> Scaled:
        """With every lazy row found so far."""
        return self.simplex.scaled

    def run(self, incumbent: Floats | None) -> Solution:
        scaled, columns = self.scaled, self.program.columns
        # Half of the gap is left for rounding the lots.
        room = self.clock.options.gap / 2 * abs(self.relaxed_bound)
        enough = self.relaxed_bound - scaled.offset + room
        switched, whole = rounded(self.simplex, self.switches, enough)
        self._keep(whole)
        if incumbent is not None:
            self._keep(self._exact(incumbent / scaled.column_unit, scaled.whole))
        if self.best is None and switched is not None:
            self._round_together(switched)
        if (
            not self._close_enough()
            and self.switches.any()
            and (scaled.whole > self.switches).any()
        ):
            # Lots are small beside the choice of bonds, which is far quicker to make without them.
            _, bound = self._branch(self._promising(), share=0.5, lots=False)
            self.bound = max(self.bound, bound)
        unused = (columns.group >= 0) & (self.relaxed_values == 0)
        if not self._close_enough() and unused.sum() > 200:
            # The bonds of the relaxation alone make a far smaller search.
            if self.best is not None:
                unused &= self.best == 0
            self._branch(np.where(unused, 0.0, scaled.upper), share=0.25, max_nodes=200)
        searched = None
        # A search that turns up more lazy rows was made without them, and is made again.
        while not self._close_enough() and searched is not self.scaled:
            searched = self.scaled
            if self._prove() == "infeasible":
                return Solution("infeasible")
            if not self.clock.remaining:
                break
        if self.best is None:
            return Solution("unsolved", reason=self.reason)
        too_fine = self.fine.any() and self.clock.remaining
        return replace(
            self.relaxation,
            status="optimal" if self._close_enough() else "feasible",
            values=self.best * scaled.column_unit,
            bound=min(self.bound, self.objective) * scaled.unit,
            reason="Lots this small are rounded, and not searched: raise gap." if too_fine else "",
        )

    def _round_together(self, switched: Floats) -> None:
        """Rounding one column at a time can fail where several must move at once."""
        scaled = self.scaled
        centers = np.where(scaled.whole, np.rint(switched), switched)
        reach = np.where(scaled.whole, _REACH * (~self.switches & (switched > 1e-6)), np.inf)
        lower = np.maximum(scaled.lower, centers - reach)
        upper = np.minimum(scaled.upper, centers + reach)
        self._branch(upper, lower, share=0.25, max_nodes=2000, around=centers)

    def _promising(self) -> Floats:
        """Upper bounds that leave every solution better than the best so far."""
        scaled = self.scaled
        room = (self.objective - self.relaxed_bound) * (1 + 1e-9) + 1e-6
        dear = self.reduced_costs > 1e-7 * scaled.grain
        upper = scaled.upper.copy()
        upper[dear] = np.minimum(upper[dear], scaled.lower[dear] + room / self.reduced_costs[dear])
        return upper

    def _prove(self) -> Status:
        """Search every column that could be part of a better solution."""
        upper = self._promising()
        status, bound = self._branch(upper)
        if self.best is None and status != "unsolved":
            # Presolve has called feasible programs infeasible, and a tolerance can hide a fee.
            status, bound = self._branch(upper, presolve="off", tolerance=1e-10)
        if status == "infeasible":
            return status if self.best is None else "feasible"
        self.bound = max(self.bound, bound)
        return status

    def _branch(
        self,
        upper: Floats,
        lower: Floats | None = None,
        *,
        share: float = 1.0,
        max_nodes: int = 2**31 - 1,
        lots: bool = True,
        around: Floats | None = None,
        presolve: str = "on",
        tolerance: float = 10 * TOLERANCE,
    ) -> tuple[Status, float]:
        """Search within bounds. Unless it is `around` a point, fine lots are rounded afterwards."""
        scaled = self.scaled
        lower = scaled.lower if lower is None else lower
        slack = 1e-9 / scaled.grain
        lower = np.where(scaled.whole, np.ceil(lower - np.minimum(slack, 0.01)), lower)
        upper = np.where(scaled.whole, np.floor(upper + np.minimum(slack, 0.01)), upper)
        if (lower > upper + TOLERANCE).any():
            return "infeasible", -np.inf
        whole = scaled.whole if lots else self.switches
        if around is None:
            whole = whole & ~self.fine
        tree = Tree(scaled, lower, upper, whole, self.program.columns.group < 0, around)
        tree.highs.set(
            presolve=presolve,
            mip_rel_gap=self.clock.options.gap * (1 if lots else 0.8),
            mip_abs_gap=TOLERANCE,
            mip_max_nodes=max_nodes,
            mip_feasibility_tolerance=tolerance,
        )
        if self.best is not None:
            tree.start_from(self.best)
        status = tree.highs.run(self.clock, share)
        self.reason = tree.highs.reason
        if tree.highs.has_solution:
            values = tree.values()
            if lots:
                self._keep(self._exact(values, whole))
            if (scaled.whole > whole).any() and not self._close_enough():
                self._round_together(values)
            self.reason = "no solution that HiGHS found survives exact rounding. Ease a limit."
        return status, -np.inf if status == "infeasible" else tree.bound()

    def _exact(self, values: Floats, settled: Bools) -> Floats | None:
        self.simplex.clock = self.clock.with_grace()
        return completed(self.simplex, values, settled)

    def _keep(self, values: Floats | None) -> None:
        if values is not None:
            objective = float(self.scaled.costs @ values + self.scaled.offset)
            if objective < self.objective:
                self.best, self.objective = values, objective

    def _close_enough(self) -> bool:
        return self.best is not None and (
            self.objective - self.bound <= 1e-5
            or relative_gap(self.objective, self.bound) <= self.clock.options.gap + 1e-9
        )
