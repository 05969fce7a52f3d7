"""The stages of the main job, and what each depends on."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path

import pandas as pd

from alm.inputs.bonds import load_bonds
from alm.inputs.census import load_census
from alm.inputs.curves import load_curve
from alm.inputs.schema.liabilities import LiabilitiesSection
from alm.inputs.schema.market import BondsSection, CurveSection
from alm.inputs.schema.pension import ValuationSection
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.schema.scenario import Scenario
from alm.inputs.schema.strategies import StrategySection
from alm.inputs.strategies import (
    build_limits,
    build_objective,
    build_solver,
    build_strategy,
    read_holdings,
)
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.matching.portfolio import Portfolio
from alm.matching.problem import Problem
from alm.study.cache import Stage
from alm.study.liabilities import LiabilityStudy, study_liabilities
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError
from liabilities.files import held
from liabilities.pension.census import Census
from liabilities.progress import Progress

_TRADE_SIZES = ("lot", "min_size", "fee")
_LIMITS_WITHOUT_CURVE = {
    *("by", "only", "exempt", "together", "max_weight", "min_weight", "max_amount", "min_amount"),
    *("min_average_rating", "min_balance", "max_balance", "max_holdings", "max_turnover", "lock"),
}


@dataclass(frozen=True, eq=False)
class Solved:
    """A strategy's portfolio, and any frontiers that it asks for."""

    problem: Problem
    portfolio: Portfolio
    frontier: pd.DataFrame | None = None
    confidences: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Stages:
    """Those of one scenario, which must have bonds."""

    scenario: Scenario

    @cached_property
    def bonds(self) -> Stage[Bonds]:
        scenario = self.scenario
        day = scenario.valuation_date
        return Stage(_bonds, scenario.bonds, day, scenario.inflation, scenario.currency)

    @cached_property
    def curve(self) -> Stage[Curve] | None:
        section = self.scenario.curve
        if section is None:
            return None
        bare = section.model_copy(update={"spread": 0.0})
        bonds = self.bonds if section.fit else None
        basic = Stage(_curve, bare, self.scenario.valuation_date, bonds, self.scenario.may_be_real)
        return Stage(Curve.shifted, basic, section.spread) if section.spread else basic

    @cached_property
    def projection(self) -> Stage[LiabilityStudy]:
        scenario = self.scenario
        section = scenario.liabilities.model_copy(update={"valuation": ValuationSection()})
        day, currency = scenario.valuation_date, scenario.currency
        census = section.census and Stage(_census, section.census, section.read, day, currency)
        return Stage(_projection, section, day, scenario.inflation, census, currency)

    @cached_property
    def liabilities(self) -> Stage[LiabilityStudy]:
        return Stage(_valued, self.projection, self.scenario.liabilities.valuation, self.curve)

    def strategy(self, name: str, bonds: Bonds, first: "Stages | None" = None) -> Stage[Solved]:
        """A linear program starts from the same strategy's solution in `first`.

        It never starts from the latest solution: which of several equal optima it finds would then
        depend on what this process happened to solve before. An integer search always starts cold,
        since another start could end at another cost within its gap.
        """
        cold = self._cold[name]
        if first is None or name not in first.scenario.strategies:
            return cold
        start = first._cold[name]
        sections = self.scenario.strategies[name], first.scenario.strategies[name]
        if start.key == cold.key or not all(_is_linear(each, bonds) for each in sections):
            return cold
        return Stage(_solved, *cold.arguments, hint=start)

    @cached_property
    def _cold(self) -> dict[str, Stage[Solved]]:
        return {name: self._from_nothing(name) for name in self.scenario.strategies}

    def _from_nothing(self, name: str) -> Stage[Solved]:
        scenario, section = self.scenario, self.scenario.strategies[name]
        keys = ("economy", "inflation", "seed") if section.method == "stochastic" else ()
        setting = Scenario.model_construct(
            **{key: getattr(scenario, key) for key in ("valuation_date", *keys)}
        )
        curve = self.curve if _needs_curve(section) else None
        return Stage(_solved, section, setting, self.projection, self.bonds, curve)


def build_problem(
    section: StrategySection,
    scenario: Scenario,
    payments: CashFlows,
    bonds: Bonds,
    curve: Curve | None,
) -> Problem:
    return Problem(
        payments,
        bonds,
        build_strategy(section, scenario, curve),
        curve=curve,
        limits=build_limits(section.limits),
        checks=build_limits(section.checks),
        objective=build_objective(section),
        valuation_date=scenario.valuation_date,
        solver=build_solver(section),
    )


def _needs_curve(section: StrategySection) -> bool:
    """Whether the curve may bear on the choice of bonds, and not only on what they are worth."""
    keys = {key for limit in (*section.limits, *section.checks) for key in limit.model_fields_set}
    return (
        (section.method, section.objective) != ("cash-flow", "cost")
        or "forward" in (section.reinvest, section.reinvest_beyond, section.borrow)
        or not keys <= _LIMITS_WITHOUT_CURVE
        or section.given is not None
    )


def _is_linear(section: StrategySection, bonds: Bonds) -> bool:
    """Whether it is one linear program for the least cost."""
    return (
        section.objective == "cost"
        and section.method != "stochastic"
        and section.holdings is None
        and section.given is None
        and all(limit.max_holdings is None for limit in section.limits)
        and not any(bonds.numbers(key, getattr(section, key)).any() for key in _TRADE_SIZES)
    )


def _bonds(
    section: BondsSection, day: date | None, inflation: float | None, currency: str | None
) -> Bonds:
    return load_bonds(section, valuation_date=day, inflation=inflation, currency=currency)


def _curve(section: CurveSection, day: date | None, bonds: Bonds | None, real: bool) -> Curve:
    return load_curve(section, valuation_date=day, bonds=bonds, real=real)


def _census(
    file: Path, options: ReadOptions | None, day: date | None, currency: str | None
) -> Census | None:
    """None if it has faults, which the projection then lists with any that its plan adds."""
    if held(file) is not None:
        return None
    try:
        return load_census(file, day, options, currency=currency)
    except InputError:
        return None


def _projection(
    section: LiabilitiesSection,
    day: date | None,
    inflation: float | None,
    census: Census | None,
    currency: str | None,
    progress: Progress | None = None,
) -> LiabilityStudy:
    return study_liabilities(section, day, inflation, currency, progress=progress, census=census)


def _valued(
    study: LiabilityStudy, settings: ValuationSection, curve: Curve | None
) -> LiabilityStudy:
    return replace(study, settings=settings).on(curve)


def _solved(
    section: StrategySection,
    setting: Scenario,
    study: LiabilityStudy,
    bonds: Bonds,
    curve: Curve | None,
    start: Solved | None = None,
) -> Solved:
    problem = build_problem(section, setting, study.payments, bonds, curve)
    if section.holdings is not None:
        portfolio = problem.evaluate(read_holdings(section, bonds), section.cash)
    else:
        portfolio = problem.solve(after=start.problem if start else None)
        if start and portfolio.status == "unsolved":
            # A poor start can stall the solver on a program that `alm run` would settle.
            return _solved(section, setting, study, bonds, curve)
    frontier = confidences = None
    if section.frontier is not None and portfolio.found:
        frontier = problem.frontier(section.frontier)
    if section.method == "stochastic" and portfolio.found and portfolio.solver:
        levels = sorted({section.confidence, *section.confidences})
        confidences = problem.confidence_frontier(levels)
    return Solved(problem, portfolio, frontier, confidences)
