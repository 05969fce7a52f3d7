"""Builds a strategy's program, solves it, and has the ledger confirm the answer."""

import re
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alm.market.bonds import PAR, Bonds
from alm.market.curves import Curve, as_curve
from alm.matching.book import Limit
from alm.matching.constraints.mandate import Budget
from alm.matching.mandate import Mandate
from alm.matching.objectives import LeastCost, Objective
from alm.matching.portfolio import Portfolio
from alm.matching.search import search
from alm.matching.solver.highs import Highs, SolverOptions
from alm.matching.solver.simplex import Basis
from alm.matching.strategies import CashFlow, Duration, Strategy
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, check_type
from liabilities.pension.projection import warn_of_assumed_days

if TYPE_CHECKING:
    from alm.matching.custom import CvxpyProblem

_BY_NAME: dict[str, Strategy] = {"cash-flow": CashFlow(), "duration": Duration()}
_AMPLE = 100.0
"""A budget of this many times all the payments stands for no budget."""


@checked
class Problem:
    """A matching problem that is kept, to solve again after a change or to trace a frontier.

    It takes what `alm.match` takes. Each solve starts from the solution of the last.

    Parameters
    ----------
    payments : CashFlows
        The liability cash flows, from `alm.read_payments` or `liabilities.project`.
    bonds : Bonds
        The bonds on offer, from `alm.read_bonds`.
    strategy : Strategy or str, default "cash-flow"
        `CashFlow` (dedication), `Duration` (immunization), `Horizon` or `Stochastic`. The first two
        also go by "cash-flow" and "duration".
    curve : Curve or float, optional
        The discount curve, or one effective annual rate. Durations and present values need it.
    limits : iterable of Limit, optional
        Constraints that the portfolio must meet, such as `MaxWeight("issuer", 0.05)`.
    checks : iterable of Limit, optional
        Limits that are not imposed, but only reported as passed or failed.
    objective : optional
        What to optimize, such as `LeastValue()` or `MostCovered()`. By default `LeastCost()`.
    valuation_date : date, optional
        The day of time 0, so that messages and tests by calendar month use dates.
    solver : SolverOptions, optional
        The time limit and the optimality gap.

    Examples
    --------
    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> problem = alm.Problem(payments, zeros)
    >>> round(problem.solve().cost, 2)
    188.0
    >>> round(problem.update(payments=payments.scaled(1.5)).cost, 2)
    282.0
    """

    def __init__(
        self,
        payments: CashFlows,
        bonds: Bonds,
        strategy: Strategy | str = "cash-flow",
        *,
        curve: Curve | float | None = None,
        limits: Iterable[Limit] = (),
        checks: Iterable[Limit] = (),
        objective: Objective | None = None,
        valuation_date: date | None = None,
        solver: SolverOptions | None = None,
    ) -> None:
        if isinstance(strategy, str):
            if strategy not in _BY_NAME:
                raise InputError(
                    f'"{strategy}" is not a whole strategy. Use "cash-flow", "duration", '
                    "or one such as alm.Horizon(years=5)."
                )
            strategy = _BY_NAME[strategy]
        check_type("payments", payments, CashFlows, "Use liabilities.project or alm.read_payments.")
        check_type("bonds", bonds, Bonds, "Use alm.read_bonds.")
        check_type("strategy", strategy, Strategy, "Give one such as alm.CashFlow().")
        objective = objective or LeastCost()
        check_type("objective", objective, Objective, "Give one such as alm.LeastValue().")
        solver = solver or SolverOptions()
        check_type("solver", solver, SolverOptions, "Give alm.SolverOptions(time_limit=10).")
        self._mandate = Mandate(
            strategy,
            strategy.case(payments, bonds, _curve(curve), valuation_date),
            _limits(limits),
            _limits(checks),
            objective,
            solver,
        )
        if bonds.settlement is not None:
            warn_of_assumed_days(payments)
        self._basis: Basis | None = None
        self._solved: Portfolio | None = None

    def solve(self, *, after: "Problem | None" = None) -> Portfolio:
        """The best `Portfolio`.

        Parameters
        ----------
        after : Problem, optional
            A similar problem, already solved, whose solution is a warm start.
        """
        start = self._basis if after is None else after._basis
        portfolio, basis = search(self._mandate, start)
        self._basis, self._solved = basis or start, portfolio
        return portfolio

    def update(
        self,
        *,
        payments: CashFlows | None = None,
        bonds: Bonds | None = None,
        curve: Curve | float | None = None,
    ) -> Portfolio:
        """Change some of the inputs, solve again, and give the new `Portfolio`.

        Parameters
        ----------
        payments : CashFlows, optional
            New liability cash flows.
        bonds : Bonds, optional
            A new list, or new prices from `bonds.with_columns(price=...)`.
        curve : Curve or float, optional
            A new discount curve, or one effective annual rate.
        """
        old = self._mandate.case
        case = self._mandate.strategy.case(
            old.payments if payments is None else payments,
            old.bonds if bonds is None else bonds,
            old.curve if curve is None else _curve(curve),
            old.valuation_date,
        )
        if case.bonds.receipts is old.bonds.receipts and case.bonds.times is old.bonds.times:
            # A new curve starts afresh, or the memory would grow with each one.
            case.memory.update(old.memory if curve is None else {})
        self._mandate = replace(self._mandate, case=case)
        return self.solve()

    def evaluate(
        self, holdings: Mapping[str, float] | pd.DataFrame, opening_cash: float | None = None
    ) -> Portfolio:
        """Test given holdings against this problem's conditions, and give them as a `Portfolio`.

        Parameters
        ----------
        holdings : dict or DataFrame
            The face held, by id; or the columns `id` and `face`.
        opening_cash : float, optional
            The cash at time 0. By default the payment due then.
        """
        case, objective = self._mandate.case, self._mandate.objective
        if objective.needs_budget:
            raise InputError(
                f"the objective {objective.name} chooses a portfolio, and cannot measure a given "
                "one. Remove the objective: the ledger shows where the payments run short."
            )
        if isinstance(holdings, str | Path):
            raise InputError("holdings is a file's name. Give a frame of id and face.")
        pairs = (
            zip(holdings["id"], holdings["face"], strict=True)
            if isinstance(holdings, pd.DataFrame)
            else holdings.items()
        )
        rows = {name: row for row, name in enumerate(case.bonds.ids.tolist())}
        face = np.zeros(len(rows))
        for name, held in pairs:
            if str(name) not in rows:
                why = [f" It was skipped: {s.reason}." for s in case.bonds.skipped if s.id == name]
                raise InputError(
                    f'the holding "{name}" is not among the bonds.{"".join(why[:1])} '
                    "Add it to the bond list, with a price."
                )
            if not 0 <= held < np.inf:
                raise InputError(f'the holding "{name}" is {held}. Give a face of 0 or more.')
            face[rows[str(name)]] += held
        if opening_cash is None:
            opening_cash = max(float(case.required.amounts[0]), 0.0) * case.opening_cash
        if not 0 <= opening_cash < np.inf:
            raise InputError(f"the opening cash is {opening_cash}. Give 0 or more.")
        return self._mandate.judge(face, opening_cash)

    def frontier(self, budgets: Sequence[float] | int = 10) -> pd.DataFrame:
        """The efficient frontier of the objective against cost.

        Parameters
        ----------
        budgets : sequence of float or int, default 10
            The budgets, in currency. A number asks for that many, from the least cost to that of
            the optimum with no budget.

        Returns
        -------
        DataFrame
            For each `budget`: the `status`, the portfolio's `cost` and the objective's `value`.
        """
        mandate = self._mandate
        limits = tuple(limit for limit in mandate.limits if not isinstance(limit, Budget))
        free = replace(mandate, strategy=replace(mandate.strategy, budget=None), limits=limits)
        if isinstance(budgets, int | np.integer):
            if budgets < 2:
                raise InputError(f"a frontier needs 2 points or more, not {budgets}.")
            cheapest = search(replace(free, objective=LeastCost()))[0]
            if not free.objective.needs_budget:
                ends = cheapest.cost, max(cheapest.cost, search(free)[0].cost)
            elif cheapest.found:
                ends = 0.0, cheapest.cost
            else:
                # No budget covers everything, so stop where more money covers no more.
                ample = Budget(_AMPLE * mandate.case.size)
                ends = 0.0, search(replace(free, limits=(*limits, ample)))[0].cost
            # The very least cost leaves no room for a solver's rounding.
            budgets = np.linspace(min(ends) * (1 + 1e-8), max(ends) * (1 + 1e-8), budgets).tolist()
        rows, basis = [], None
        for budget in budgets:
            found, basis = search(replace(free, limits=(*limits, Budget(budget))), basis)
            figures = (found.cost, found.objective_value) if found.found else (np.nan, np.nan)
            rows.append((budget, found.status, *figures))
        return pd.DataFrame(rows, columns=["budget", "status", "cost", "value"])

    def confidence_frontier(self, confidences: Iterable[float]) -> pd.DataFrame:
        """A `Stochastic` strategy's cost and risk at several levels of confidence.

        Parameters
        ----------
        confidences : iterable of float
            Such as `[0.9, 0.95, 0.99]`.

        Returns
        -------
        DataFrame
            For each `confidence`: the `status`, `cost`, `cvar` and `shortfall_probability`.
            `solvency_margin` is the share by which the cost exceeds that of cash-flow matching at
            the forward rates, under the same limits.
        """
        from alm.matching.stochastic import confidence_frontier

        return confidence_frontier(self._mandate, confidences, self._solved)

    def to_cvxpy(self) -> "CvxpyProblem":
        """The same program in cvxpy, for constraints or an objective of your own."""
        from alm.matching.custom import CvxpyProblem

        self._refuse_lazy_rows("cvxpy")
        return CvxpyProblem(self._mandate)

    def write_mps(self, path: str | Path) -> None:
        """Write the program, in currency, as an MPS file for another solver.

        Parameters
        ----------
        path : str or Path
            The file to write. Its purchases are per 100 of face, or in lots where there are any.
        """
        if self._mandate.objective.squared:
            raise InputError("MPS holds linear objectives only. Choose the least cost.")
        self._refuse_lazy_rows("MPS")
        model, program = self._mandate.build()
        columns = program.columns
        steps = np.where(columns.step > 0, columns.step, 1.0)
        # Quantities per 100 of face keep prices and receipts as they are quoted.
        steps[: len(model.case.bonds)] = np.where(model.case.lots > 0, model.case.lots, PAR)
        highs = Highs(program.row_lower, program.row_upper, program.offset)
        matrix = program.matrix.multiply(steps).tocsc()
        highs.add_columns(
            program.costs * steps, columns.lower / steps, columns.upper / steps, matrix
        )
        highs.make_whole(columns.step > 0)
        names = _mps_names(model.builder.column_names()), _mps_names(model.builder.row_names())
        # HiGHS chooses the format by the file's ending.
        with tempfile.TemporaryDirectory() as scratch:
            highs.write(f"{scratch}/program.mps", *names)
            Path(path).write_bytes(Path(scratch, "program.mps").read_bytes())

    def _refuse_lazy_rows(self, form: str) -> None:
        if self._mandate.build()[1].lazy_rows is not None:
            raise InputError(
                f"the stochastic method finds its rows while it solves, so it has no {form} form."
            )


@checked
def match(
    payments: CashFlows,
    bonds: Bonds,
    strategy: Strategy | str = "cash-flow",
    *,
    curve: Curve | float | None = None,
    limits: Iterable[Limit] = (),
    checks: Iterable[Limit] = (),
    objective: Objective | None = None,
    valuation_date: date | None = None,
    solver: SolverOptions | None = None,
) -> Portfolio:
    """Find the cheapest bond portfolio that matches liabilities: dedication, immunization, LDI.

    With another `objective`, it finds the best portfolio by that.

    Parameters
    ----------
    payments : CashFlows
        The liability cash flows, from `alm.read_payments` or `liabilities.project`.
    bonds : Bonds
        The bonds on offer, from `alm.read_bonds`.
    strategy : Strategy or str, default "cash-flow"
        `CashFlow` (dedication), `Duration` (immunization), `Horizon` or `Stochastic`. The first two
        also go by "cash-flow" and "duration".
    curve : Curve or float, optional
        The discount curve, or one effective annual rate. Durations and present values need it.
    limits : iterable of Limit, optional
        Constraints that the portfolio must meet, such as `MaxWeight("issuer", 0.05)`.
    checks : iterable of Limit, optional
        Limits that are not imposed, but only reported as passed or failed.
    objective : optional
        What to optimize, such as `LeastValue()` or `MostCovered()`. By default `LeastCost()`.
    valuation_date : date, optional
        The day of time 0, so that messages and tests by calendar month use dates.
    solver : SolverOptions, optional
        The time limit and the optimality gap.

    Returns
    -------
    Portfolio
        Its `holdings`, `cost` and `ledger`. If there is none, `status` and `reason` say why.

    Examples
    --------
    100 is due in each of two years, and zero-coupon bonds cost 96 and 92:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> portfolio = alm.match(payments, zeros)
    >>> portfolio.holdings[["id", "face", "cost"]]
       id   face  cost
    0  1y  100.0  96.0
    1  2y  100.0  92.0
    """
    return Problem(
        payments,
        bonds,
        strategy,
        curve=curve,
        limits=limits,
        checks=checks,
        objective=objective,
        valuation_date=valuation_date,
        solver=solver,
    ).solve()


@checked
def evaluate(
    payments: CashFlows,
    bonds: Bonds,
    holdings: Mapping[str, float] | pd.DataFrame,
    strategy: Strategy | str | None = None,
    *,
    opening_cash: float | None = None,
    curve: Curve | float | None = None,
    checks: Iterable[Limit] = (),
    valuation_date: date | None = None,
) -> Portfolio:
    """Test a portfolio that you already have against the liabilities, with no optimization.

    Parameters
    ----------
    payments : CashFlows
        The liability cash flows.
    bonds : Bonds
        A list that has every bond held.
    holdings : dict or DataFrame
        The face held, by id; or the columns `id` and `face`.
    strategy : Strategy or str, optional
        Conditions to meet, as for `alm.match`, and the rates for cash. By default no conditions.
    opening_cash : float, optional
        The cash at time 0. By default the payment due then.
    curve : Curve or float, optional
        The discount curve, or one effective annual rate. The surplus and durations need it.
    checks : iterable of Limit, optional
        Limits to report as passed or failed.
    valuation_date : date, optional
        The day of time 0, so that messages and tests by calendar month use dates.

    Returns
    -------
    Portfolio
        Its `status` is "feasible" if it meets the strategy's conditions, and else "infeasible".
        Either way it has its figures: see `ledger.worst_balance` for any shortfall.

    Examples
    --------
    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> mine = alm.evaluate(payments, zeros, {"1y": 100, "2y": 70}, "cash-flow")
    >>> mine.status, round(mine.ledger.worst_balance, 2), mine.ledger.worst_year
    ('infeasible', -30.0, 2)
    """
    problem = Problem(
        payments,
        bonds,
        strategy or Strategy(),
        curve=curve,
        checks=checks,
        valuation_date=valuation_date,
    )
    return problem.evaluate(holdings, opening_cash)


def _limits(given: Iterable[Limit] | Limit) -> tuple[Limit, ...]:
    limits = (given,) if isinstance(given, Limit) else tuple(given)
    for limit in limits:
        check_type("a limit", limit, Limit, 'Give one such as alm.MaxWeight("issuer", 0.05).')
    return limits


def _curve(curve: Curve | float | None) -> Curve | None:
    return None if curve is None else as_curve(curve)


def _mps_names(names: Iterable[str]) -> list[str]:
    return [f"{re.sub(r'[^A-Za-z0-9.]+', '_', name)[:60]}_{n}" for n, name in enumerate(names)]
