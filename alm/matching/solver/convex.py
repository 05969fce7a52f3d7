"""A program in cvxpy, and least squares over it."""

import warnings
from dataclasses import replace
from functools import partial

import cvxpy as cp
import numpy as np
from cvxpy.atoms.sum_squares import sum_squares
from scipy import sparse

from alm.matching.solver.highs import Clock
from alm.matching.solver.integer import relative_gap, solve, solve_ties
from alm.matching.solver.interrupts import interruptible
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Builder, Program, Solution
from alm.matching.solver.scaling import scale
from liabilities.arrays import Floats

INTERIOR_SIZE = 2.0**7
"""Interior-point methods are most exact when the figures are near 1."""

_MOST_FOR_HIGHS = 1000
"""Columns. Its active-set method for quadratic programs is dense, and slow beyond this."""

_FINE = 1e-6
"""A lot below this share of the money at stake is too small for a solver to count in cvxpy."""


class Converted:
    """A program's columns and rows in cvxpy. The variable is scaled, and `express` unscales it.

    Fine lots are fractional here, and are left to `nearest`.
    """

    def __init__(
        self, program: Program, size: float = INTERIOR_SIZE, variable: cp.Variable | None = None
    ) -> None:
        """`variable` is that of a program with the same columns, if the two are to share it."""
        columns = program.columns
        lots = columns.step * columns.worth
        fine = (lots > 0) & (lots < _FINE * program.size)
        self.rounding = float(lots[fine].max(initial=0.0))
        """The money in the largest of the fine lots."""
        counted = replace(columns, step=np.where(fine, 0.0, columns.step))
        self.scaled = scaled = scale(replace(program, columns=counted), size)
        whole = np.flatnonzero(scaled.whole)
        if variable is None:
            variable = cp.Variable(program.width, integer=(whole,) if whole.size else False)
        self.variable = variable
        self.constraints: list[cp.Constraint] = []
        for matrix, lower, upper in (
            (scaled.matrix.tocsr(), scaled.row_lower, scaled.row_upper),
            (sparse.eye_array(program.width, format="csr"), scaled.lower, scaled.upper),
        ):
            fixed = lower == upper
            for sign, ends in ((1, lower), (-1, upper)):
                if (rows := np.isfinite(ends) & ~fixed).any():
                    self.constraints.append(
                        sign * matrix[rows] @ self.variable >= sign * ends[rows]
                    )
            if fixed.any():
                self.constraints.append(matrix[fixed] @ self.variable == lower[fixed])

    def express(self, linear: Linear, unit: float = 1.0) -> cp.Expression:
        """In currency, over `unit`."""
        units = self.scaled.column_unit
        matrix = linear.matrix(len(units)).multiply(units / unit).tocsr()
        expression: cp.Expression = matrix @ self.variable + linear.constant / unit
        return expression

    def run(self, problem: cp.Problem, clock: Clock, solver: str | None = None) -> Solution:
        """Solve with `solver`, or else with HiGHS where it can and Clarabel where it cannot."""
        small = self.variable.size <= _MOST_FOR_HIGHS or problem.objective.expr.is_pwl()
        suits = problem.is_mixed_integer() or (problem.is_qp() and small)
        reason = ""
        for name in [solver] if solver else ["HiGHS"] * suits + ["Clarabel"]:
            options: dict[str, float] = {}
            if name == "HiGHS":
                # A singular Hessian can make it cycle, so it must leave time for the other.
                seconds = max(clock.remaining / (1 if problem.is_mixed_integer() else 4), 1.0)
                options = {
                    "time_limit": seconds,
                    "qp_iteration_limit": 5 * self.variable.size + 100,
                }
                options["mip_rel_gap"] = clock.options.gap
            elif name == "Clarabel":
                options = {"time_limit": max(clock.remaining, 1.0)}
                options |= dict.fromkeys(["tol_gap_abs", "tol_gap_rel", "tol_feas"], 1e-10)
            try:
                with warnings.catch_warnings():
                    warnings.filterwarnings("ignore", "Solution may be inaccurate")
                    interruptible(partial(problem.solve, solver=name.upper(), **options))
            except cp.SolverError as error:
                reason = f"{name} failed: {error}"
                continue
            rough = name != "HiGHS" and problem.status == cp.OPTIMAL_INACCURATE
            if problem.status == cp.OPTIMAL or rough:
                values = np.asarray(self.variable.value) * self.scaled.column_unit
                return Solution("feasible" if rough else "optimal", values, solver=name)
            if problem.status == cp.INFEASIBLE:
                return Solution("infeasible", solver=name)
            reason = f"{name} stopped with the status {problem.status}."
        return Solution("unsolved", reason=reason)


def solve_least_squares(program: Program, residuals: Linear, clock: Clock) -> Solution:
    """Minimize the length of `residuals`, and then the program's own objective."""
    feasible, _ = solve(program, clock)
    if not feasible.found:
        return feasible
    converted = Converted(program.relaxed())
    # The residuals of the cheapest solution give the objective a size near 1.
    unit = max(float(np.linalg.norm(residuals.at(feasible.values))), 1e-6 * program.size)
    goal = cp.Minimize(sum_squares(converted.express(residuals, unit / 10)))
    problem = cp.Problem(goal, converted.constraints)
    best = Solution("unsolved")
    for solver in (None, "Clarabel"):
        rough = converted.run(problem, clock, solver)
        if rough.found:
            best = _made_exact(program, residuals, rough, clock)
        elif not best.found:
            best = replace(rough, status="unsolved", reason=rough.reason or "it lost precision.")
        if best.status == "optimal" or rough.solver != "HiGHS" or program.is_integer:
            break
    return best


def nearest(program: Program, figures: Linear, target: Floats, clock: Clock) -> Solution:
    """The solution, exact and whole, whose `figures` in currency lie nearest to `target`."""
    builder = Builder(program.size, program)
    over, under = (builder.columns(name, range(figures.size)) for name in ("over", "under"))
    builder.require(figures - over + under, lower=target, upper=target)
    closest = builder.build((over + under).sum())
    solution, _ = solve(closest, clock.with_grace())
    if not solution.found:
        return solution
    solution = solve_ties(closest, solution, program.objective, clock)
    return replace(solution, values=solution.values[: program.width])


def _made_exact(program: Program, residuals: Linear, rough: Solution, clock: Clock) -> Solution:
    """Move an approximate answer onto the constraints, and prove how good it is."""
    target = residuals.at(rough.values)
    exact = nearest(program, residuals, target, clock)
    if not exact.found:
        return exact
    length, bound = float(np.linalg.norm(residuals.at(exact.values))), 0.0
    if target.any():
        # No vector is shorter than its shadow on a line. Money is capped far above the answer,
        # since rounding in the line's direction would otherwise leave this unbounded.
        relaxed = program.relaxed()
        worth = relaxed.columns.worth
        most = np.divide(2 * program.size, worth, out=np.full(len(worth), np.inf), where=worth > 0)
        most = np.maximum(most, 2 * np.abs(rough.values))
        capped = replace(relaxed.columns, upper=np.minimum(relaxed.columns.upper, most))
        shadow = residuals.mapped(target / np.linalg.norm(target))
        lowest, _ = solve(replace(relaxed, columns=capped).minimizing(shadow), clock.with_grace())
        bound = max(lowest.bound, 0.0)
    if length <= 1e-7 * program.size:
        bound = length
    close = relative_gap(length, bound) <= max(clock.options.gap, 1e-4)
    return Solution("optimal" if close else "feasible", exact.values, bound, solver=rough.solver)
