"""Lets users add cvxpy constraints and objectives of their own to a strategy."""

from collections.abc import Iterable
from dataclasses import replace

import cvxpy as cp
import numpy as np
from cvxpy.atoms.sum_squares import sum_squares
from cvxpy.constraints.nonpos import Inequality
from cvxpy.constraints.zero import Equality

from alm.matching.mandate import CEILING, Mandate
from alm.matching.model import Model
from alm.matching.portfolio import Portfolio
from alm.matching.search import MOST_CEILING, confirmed, infeasible
from alm.matching.solver.conflict import Conflict
from alm.matching.solver.convex import Converted, nearest
from alm.matching.solver.highs import Clock
from alm.matching.solver.integer import solve
from alm.matching.solver.program import Program
from liabilities.arrays import Floats
from liabilities.errors import InputError

_SIZE = 2.0**4


class CvxpyProblem:
    """A strategy's program in cvxpy.

    `face` has one entry for each bond. `opening_cash` and `cost` are in currency. `objective` and
    `constraints` are the strategy's own, in units that suit a solver, each worth `unit`.
    """

    def __init__(self, mandate: Mandate) -> None:
        self._mandate = mandate
        self._model, self._program = model, program = mandate.build()
        self._converted = converted = Converted(program, _SIZE)
        self.unit: float = converted.scaled.unit
        self.face = converted.express(model.face)
        self.opening_cash = converted.express(model.cash)[0]
        self.cost = converted.express(model.cost())[0]
        goal = converted.express(mandate.objective.goal(model), self.unit)
        self.objective = cp.Minimize(sum_squares(goal) if mandate.objective.squared else goal[0])
        self.constraints = converted.constraints

    def solve(
        self,
        constraints: Iterable[cp.Constraint] = (),
        objective: cp.Minimize | cp.Maximize | None = None,
        *,
        solver: str | None = None,
    ) -> Portfolio:
        """Solve with further constraints, and replay the answer like any other.

        The strategy's conditions hold exactly, and your own to the tolerance of the solver.
        """
        own, clock, ceiling = list(constraints), Clock(self._mandate.options), CEILING
        model, program, rows = self._model, self._program, self.constraints
        while True:
            portfolio = self._solve(model, program, rows, own, objective, solver, clock)
            # The user's own terms may call for more of a bond than a yes-or-no choice allows.
            roomy = portfolio.found and portfolio.cost < 0.999 * ceiling * program.size
            if roomy or not model.uses_ceiling or ceiling > MOST_CEILING or not clock.remaining:
                return portfolio
            ceiling *= 100
            model, program = self._mandate.build(ceiling)
            rows = Converted(program, _SIZE, self._converted.variable).constraints

    def _solve(
        self,
        model: Model,
        program: Program,
        rows: list[cp.Constraint],
        constraints: list[cp.Constraint],
        objective: cp.Minimize | cp.Maximize | None,
        solver: str | None,
        clock: Clock,
    ) -> Portfolio:
        mandate = self._mandate
        start, _ = solve(program.relaxed(), clock)
        if not start.found:
            return (
                infeasible(mandate)
                if start.status == "infeasible"
                else confirmed(mandate, model, start)
            )
        own = [self._scaled(each, start.values) for each in constraints]
        goal = self.objective
        if objective is not None:
            goal = type(objective)(objective.expr / self._size(objective.expr, start.values).max())
        # A saving on one lot must be large enough for the solver to see.
        magnified = goal.expr / float(self._converted.scaled.grain.min())
        problem = cp.Problem(type(goal)(magnified), [*rows, *own])
        rough = self._converted.run(problem, clock, solver)
        if rough.status == "infeasible":
            clash = "the strategy has a solution, but none that also meets your own constraints."
            return mandate.result("infeasible", (Conflict("own constraints", clash),))
        if not rough.found:
            return confirmed(mandate, model, rough)
        money = (model.face * mandate.case.ask).followed_by(model.cash).followed_by(model.outgo)
        target = money.at(rough.values)
        # An interior-point method leaves crumbs of every bond.
        target[: len(mandate.case.bonds)] *= target[: len(mandate.case.bonds)] > 1e-9 * program.size
        exact = nearest(program, money, target, clock)
        allowed = 1e-5 * program.size + 2 * self._converted.rounding * np.count_nonzero(target)
        if exact.found and np.abs(money.at(exact.values) - target).sum() > allowed:
            reason = f"the answer of {rough.solver} is not exact enough. Try another solver."
            exact = replace(exact, status="unsolved", reason=reason)
        portfolio = confirmed(mandate, model, replace(exact, bound=np.inf, solver=rough.solver))
        if portfolio.found is None:
            return portfolio
        return replace(portfolio, status=rough.status, bound=None, gap=None)

    def _scaled(self, constraint: cp.Constraint, typical: Floats) -> cp.Constraint:
        """The same constraint with figures near 1, whatever the size of the money."""
        if not isinstance(constraint, Inequality | Equality):
            return constraint
        size = np.maximum(*(self._size(side, typical) for side in constraint.args))
        return type(constraint)(*(side / size for side in constraint.args))

    def _size(self, expression: cp.Expression, typical: Floats) -> Floats:
        """How large each entry gets."""
        variable = self._converted.variable
        # Every column is given some money, so that a bond that is not yet held counts too.
        variable.save_value(np.abs(typical) / self._converted.scaled.column_unit + 1)
        self._refuse_money_inside_curves(expression)
        value = np.abs(np.asarray(expression.value if expression.value is not None else 1.0))
        return np.asarray(np.where((value > 0) & np.isfinite(value), value, 1.0))

    def _refuse_money_inside_curves(self, expression: cp.Expression) -> None:
        """Conic solvers call wrong answers optimal there, and no outer factor mends that."""
        if expression.is_pwl():
            return
        for part in expression.args:
            if not part.is_affine():
                self._refuse_money_inside_curves(part)
            elif (
                not part.is_constant()
                and part.value is not None
                and not expression.is_atom_affine()
            ):
                largest = float(np.abs(part.value).max())
                if largest > 1e4 or 0 < largest < 1e-3:
                    raise InputError(
                        f"{type(expression).__name__} is given figures of about {largest:.1g}, "
                        "which solvers get wrong. Divide money by this problem's unit inside it, "
                        "as in cp.norm(problem.face / problem.unit) <= 5e8 / problem.unit."
                    )
