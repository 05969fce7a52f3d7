"""The main job: from a scenario to payments, portfolios and balances."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from alm.inputs.schema.scenario import Scenario
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.matching.portfolio import Portfolio
from alm.matching.problem import Problem
from alm.matching.reach import Beyond, beyond_longest_bond
from alm.study.cache import Cache
from alm.study.copies import detached
from alm.study.figures import EXPOSURES, FIGURES, exposures_of, figures_of, found_only
from alm.study.liabilities import LiabilityStudy
from alm.study.origin import Recorded
from alm.study.stages import Stages, build_problem
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, collect_warnings, located, suggestion, warn
from liabilities.notebook import as_html
from liabilities.notices import framed
from liabilities.progress import Progress

if TYPE_CHECKING:
    from alm.study.risk import Risk


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Run(Recorded):
    """The results of a study, as `alm.run` gives them. `summary()` compares its strategies.

    Attributes
    ----------
    scenario : Scenario
        Every setting that was used, with the defaults filled in.
    liabilities : LiabilityStudy
        The `payments`, and their present value, duration and convexity as `measures`.
    bonds : Bonds
        The bonds on offer.
    curve : Curve or None
        The discount curve.
    strategies : dict of str to Portfolio
        Each strategy's portfolio, by name.
    frontiers, confidence_frontiers : dict of str to DataFrame
        For the strategies that ask for them: see `Problem.frontier` and
        `Problem.confidence_frontier`.
    beyond : Beyond
        The part of the payments that falls after the longest bond ends.
    risk : Risk or None
        Stresses, simulation, drift and capital, if the scenario asks for any.
    warnings : tuple of str
        What the run warned of. `notices` has them with their codes.
    origin : Origin or None
        Where the result came from, for its report and its record.
    """

    scenario: Scenario
    liabilities: LiabilityStudy
    bonds: Bonds
    curve: Curve | None
    strategies: Mapping[str, Portfolio]
    frontiers: Mapping[str, pd.DataFrame]
    beyond: Beyond
    confidence_frontiers: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    risk: "Risk | None" = None

    def __repr__(self) -> str:
        return self.summary().T.to_string()

    def _repr_html_(self) -> str:
        return as_html(self.summary(), notes=self.warnings)

    @property
    def payments(self) -> CashFlows:
        return self.liabilities.payments

    @property
    def solved(self) -> bool:
        """Whether every strategy has a portfolio that meets its conditions."""
        return not any(portfolio.conflict for portfolio in self.strategies.values())

    @property
    def fund_ratio(self) -> float | None:
        """The fund over the present value of the payments, if there are both."""
        fund, owed = self.scenario.fund, self.liabilities.measures
        if fund is None or owed is None or owed.present_value <= 0:
            return None
        return fund / owed.present_value

    def summary(self) -> pd.DataFrame:
        """One row for each strategy, by name. A figure that does not exist is NaN."""
        given = self.liabilities.measures, self.scenario.fund
        keys = self.scenario.liabilities.valuation.key_rates
        rows = [figures_of(p, *given) | exposures_of(p, keys) for p in self.strategies.values()]
        names = pd.Index(self.strategies, name="strategy")
        frame = pd.DataFrame(rows, names, [*FIGURES, *EXPOSURES], dtype=float)
        frame.insert(0, "status", [portfolio.status for portfolio in self.strategies.values()])
        return frame

    @property
    def key_rate_gaps(self) -> dict[str, pd.DataFrame]:
        """Each portfolio's, at `liabilities.valuation.key_rates`. With no curve there are none."""
        keys = self.scenario.liabilities.valuation.key_rates
        found = {} if self.curve is None else found_only(self.strategies)
        return {name: each.key_rate_gaps(keys) for name, each in found.items()}

    def problem(self, name: str) -> Problem:
        """A strategy's `Problem`, to change and solve again, write as MPS or take to cvxpy.

        Parameters
        ----------
        name : str
            The strategy's name in the study.
        """
        if name not in self.strategies:
            raise InputError(f'there is no strategy "{name}". {suggestion(name, self.strategies)}')
        section = self.scenario.strategies[name]
        return build_problem(section, self.scenario, self.payments, self.bonds, self.curve)


def check_runnable(scenario: Scenario, place: str) -> None:
    if not scenario.strategies:
        raise InputError(
            f'{place} has no strategy. Add [strategies.dedicated] with method = "cash-flow", '
            "or use alm project for the payments alone."
        )
    if scenario.bonds is None:
        raise InputError(f'{place} has no bonds. Add [bonds] with file = "bonds.csv".')


def run_scenario(
    scenario: Scenario,
    place: str,
    cache: Cache,
    *,
    first: Stages | None = None,
    detach: bool = False,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Run:
    """Work out what `cache` lacks. Linear programs start from their solutions in `first`.

    `detach` is for a result that goes to a user while the cache lives on.
    """
    check_runnable(scenario, place)
    with collect_warnings() as raised:
        projecting = None if scenario.measures_risk else progress
        result = _matched(Stages(scenario), place, cache, first, projecting)
        result = detached(result) if detach else result
        if scenario.measures_risk:
            from alm.study.risk import study_risk

            given = scenario, result.liabilities, result.bonds, result.curve, result.strategies
            with located(place):
                risk = study_risk(*given, executor=executor, progress=progress)
            result = replace(result, risk=risk)
    return replace(result, warnings=tuple(raised))


def _matched(
    stages: Stages,
    place: str,
    cache: Cache,
    first: Stages | None,
    progress: Progress | None,
) -> Run:
    bonds = cache.get(stages.bonds)
    curve = cache.get(stages.curve) if stages.curve else None
    cache.get(stages.projection, progress=progress)
    liabilities = cache.get(stages.liabilities)
    beyond = beyond_longest_bond(liabilities.payments, bonds, curve)
    sections = stages.scenario.strategies.values()
    if beyond.amount and any(section.reinvest_beyond is None for section in sections):
        warn(beyond.notice)
    portfolios, frontiers, margins = {}, {}, {}
    for name in stages.scenario.strategies:
        with located(f"{place}, strategies.{name}"):
            solved = cache.get(stages.strategy(name, bonds, first))
        # A portfolio that was chosen without the curve is still valued on it.
        portfolio = solved.portfolio
        if portfolio.case.curve is not curve:
            portfolio = replace(portfolio, case=replace(portfolio.case, curve=curve))
        portfolios[name] = portfolio
        if solved.frontier is not None:
            frontiers[name] = solved.frontier
        if solved.confidences is not None:
            margins[name] = solved.confidences
        for notice in portfolio.notices:
            warn(framed(notice, f"{name}: ", subject=name))
    given = stages.scenario, liabilities, bonds, curve
    return Run(*given, portfolios, frontiers, beyond, confidence_frontiers=margins)
