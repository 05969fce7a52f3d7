"""From a mandate to a confirmed portfolio, or to the reason why there is none."""

from dataclasses import replace

import numpy as np

from alm.market.bonds import PAR
from alm.matching.constraints.mandate import Budget
from alm.matching.explain import explain
from alm.matching.mandate import CEILING, Mandate
from alm.matching.model import DUST, Model
from alm.matching.objectives import LeastCost, LeastValue
from alm.matching.portfolio import Portfolio
from alm.matching.solver.conflict import Conflict, find_conflict
from alm.matching.solver.highs import Clock, SolverError
from alm.matching.solver.integer import relative_gap, solve, solve_ties
from alm.matching.solver.program import Program, Solution
from alm.matching.solver.simplex import Basis
from liabilities.arrays import Floats
from liabilities.errors import InputError, collect_warnings
from liabilities.notices import Notice

MOST_CEILING = 1e4


def search(mandate: Mandate, start: Basis | None = None) -> tuple[Portfolio, Basis | None]:
    if mandate.objective.needs_budget and not any(
        isinstance(c, Budget) for c in mandate.conditions
    ):
        raise InputError(f"the objective {mandate.objective.name} needs a budget. Set one.")
    clock, ceiling = Clock(mandate.options), CEILING
    try:
        while True:
            model, program = mandate.build(ceiling)
            solution, basis = _optimum(mandate, model, program, clock, start)
            if not model.uses_ceiling or ceiling > MOST_CEILING or not clock.remaining:
                break
            # The ceiling is harmless if the whole portfolio costs less than one bond may take.
            if solution.found and model.cost().at(solution.values)[0] <= ceiling * program.size:
                break
            ceiling *= 100
        if solution.status == "infeasible":
            return infeasible(mandate), None
    except SolverError as error:
        return mandate.result("unsolved", (Conflict("solver", str(error)),)), None
    portfolio = confirmed(mandate, model, solution)
    if portfolio.found and isinstance(mandate.objective, LeastCost | LeastValue):
        slopes = (
            _price_slopes(mandate, solution) if isinstance(mandate.objective, LeastCost) else None
        )
        explanation = explain(model, program, solution, portfolio.face, slopes)
        portfolio = replace(portfolio, explanation=explanation)
    return portfolio, basis


def infeasible(mandate: Mandate) -> Portfolio:
    conflict = find_conflict(mandate.build()[1], mandate.options)
    sizes = Conflict("trade sizes", "no whole lots or least sizes fit. Ease lot or min_size.")
    if mandate.case.lots.any() or mandate.case.min_sizes.any():
        fractions = mandate.build()[1].relaxed()
        if solve(fractions, Clock(mandate.options))[0].found:
            conflict += (sizes,)
    unknown = Conflict("solver", "no portfolio meets the conditions. Remove limits to find why.")
    return mandate.result("infeasible", conflict or (unknown,))


def confirmed(mandate: Mandate, model: Model, solution: Solution) -> Portfolio:
    """The solver's answer, once the ledger and the checks agree with it."""
    if not solution.found:
        return mandate.result("unsolved", (Conflict("solver", solution.reason),))
    case, values = mandate.case, solution.values
    cash = float(model.cash.at(values)[0])
    cash = cash if cash > DUST * case.size else 0.0
    covered = model.outgo.at(values) if mandate.objective.needs_budget else None
    portfolio = mandate.judge(model.face_at(values), cash, covered)
    if portfolio.conflict:
        fault = f"its answer failed the replay, and is withheld. {portfolio.reason}"
        return mandate.result("unsolved", (Conflict("solver", fault),))

    if covered is not None:
        _check_coverage(mandate, portfolio)
    is_cost = isinstance(mandate.objective, LeastCost)
    goal = np.array([portfolio.cost]) if is_cost else mandate.objective.goal(model).at(values)
    reached = float(np.linalg.norm(goal) if mandate.objective.squared else goal[0])
    close = reached - solution.bound <= 1e-12 * case.size
    gap = 0.0 if close else relative_gap(reached, solution.bound)
    notes = portfolio.notes
    if solution.status == "feasible":
        remedy = solution.reason or "Raise time_limit to search longer."
        message = (
            f"this is the best portfolio found, and may be up to {gap:.2%} from the best there is."
            + ("" if mandate.objective.squared else f" {remedy}")
        )
        notes += (Notice(message, "optimality-gap", figures={"gap": gap}),)
    bound = min(solution.bound, reached) if is_cost else None
    return replace(
        portfolio, status=solution.status, solver=solution.solver, bound=bound, gap=gap, notes=notes
    )


def _check_coverage(mandate: Mandate, portfolio: Portfolio) -> None:
    """If the portfolio would cover any multiple of the payments, no condition asks it to."""
    case = mandate.case
    beyond_reach = case.outgo * 1e3 * (case.size + portfolio.cost) / case.outgo.sum()
    if not mandate.judge(portfolio.face, portfolio.opening_cash, beyond_reach).conflict:
        raise InputError(
            f"the objective {mandate.objective.name} has nothing to measure: no condition ties the "
            'portfolio to the payments. Use a method such as "cash-flow", or limit min_balance.'
        )


def _optimum(
    mandate: Mandate, model: Model, program: Program, clock: Clock, start: Basis | None
) -> tuple[Solution, Basis | None]:
    if mandate.objective.squared:
        if program.lazy_rows is not None:
            raise InputError("the stochastic method needs a linear objective, such as cost.")
        from alm.matching.solver.convex import solve_least_squares

        return solve_least_squares(program, mandate.objective.goal(model), clock), None
    solution, basis = solve(program, clock, start, confirm=True)
    if solution.found and not isinstance(mandate.objective, LeastCost):
        solution = solve_ties(program, solution, model.cost(), clock)
    return solution, basis


def _price_slopes(mandate: Mandate, solution: Solution) -> Floats:
    """A price is also in the rows of a mandate or a budget, which building again reveals."""
    case = mandate.case
    if not mandate.limits and mandate.strategy.budget is None:
        return np.ones(len(case.bonds))
    rise = 0.001 * case.ask
    dearer = case.bonds.with_columns(price=case.bonds.numbers("price", np.nan) + PAR * rise)
    with collect_warnings():
        program = replace(mandate, case=replace(case, bonds=dearer)).build()[1]
        before = mandate.build()[1]
    count = len(case.bonds)
    moved = (program.matrix[:, :count] - before.matrix[:, :count]).T @ solution.duals
    return np.asarray(1 - moved / rise)
