"""From a scenario's portfolios to their stresses, simulation, drift and capital."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from alm.inputs.capital import load_formula
from alm.inputs.curves import load_curve
from alm.inputs.economy import load_economy
from alm.inputs.schema.scenario import Scenario
from alm.inputs.strategies import build_limits, build_objective, build_solver, build_strategy
from alm.inputs.stresses import build_stresses
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.market.economy import ScenarioSource
from alm.matching.case import Case
from alm.matching.portfolio import Portfolio
from alm.risk.capital import Capital
from alm.risk.drift import Drift, duration_drift
from alm.risk.holdings import held_by_any
from alm.risk.obligations import Membership, Obligations
from alm.risk.policies import Policies
from alm.risk.simulation.payments import Longevity
from alm.risk.simulation.results import Simulation
from alm.risk.simulation.running import simulate
from alm.risk.stresses import Stresses, stress_test
from alm.study.capital import study_capital
from alm.study.economy import curve_notes, inflation_notes
from alm.study.figures import found_only
from alm.study.liabilities import LiabilityStudy, indexation_of
from liabilities.errors import InputError, located, suggestion, warn
from liabilities.progress import Progress, stage


@dataclass(frozen=True, eq=False)
class Risk:
    """Each part is None, or empty, unless the scenario asks for it."""

    stresses: Stresses | None = None
    simulation: Simulation | None = None
    drift: Drift | None = None
    capital: Mapping[str, Capital] = field(default_factory=dict)


def study_risk(
    scenario: Scenario,
    liabilities: LiabilityStudy,
    bonds: Bonds,
    curve: Curve | None,
    portfolios: Mapping[str, Portfolio],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Risk:
    """For the strategies that have a portfolio."""
    found = found_only(portfolios)
    if missing := [name for name in portfolios if name not in found]:
        warn(
            f"No risk is measured for {', '.join(missing)}, for want of a portfolio.",
            "risk-not-measured",
            ", ".join(missing),
        )
    if not found:
        return Risk()
    study = _Study(scenario, liabilities, bonds, curve, found, executor)
    drifting = [] if scenario.drift is None else _drifting(scenario)
    count = 2 if scenario.simulation and scenario.drift else 1
    with located("stresses"):
        stresses = study.stresses()
    capital = study.capital()
    with located("simulation"):
        simulation = study.simulation(stage(progress, 0, count))
    with located("drift"):
        drift = study.drift(drifting, stage(progress, count - 1, count))
    return Risk(stresses, simulation, drift, capital)


def _obligations(scenario: Scenario, study: LiabilityStudy) -> Obligations:
    if study.census is not None and study.plan is not None and study.basis is not None:
        return Membership(study.census, study.plan, study.basis)
    if study.book is not None:
        return Policies(study.book)
    return indexation_of(scenario.liabilities, scenario.inflation) or Obligations()


@dataclass(frozen=True, eq=False)
class _Study:
    scenario: Scenario
    liabilities: LiabilityStudy
    bonds: Bonds
    curve: Curve | None
    portfolios: Mapping[str, Portfolio]
    executor: Executor | None

    @cached_property
    def obligations(self) -> Obligations:
        return _obligations(self.scenario, self.liabilities)

    @property
    def case(self) -> Case:
        return next(iter(self.portfolios.values())).case

    @property
    def indexed(self) -> bool:
        held = self.bonds.index_linked & held_by_any(self.portfolios)
        return self.obligations.follows_inflation or bool(held.any())

    @cached_property
    def economy(self) -> ScenarioSource:
        scenario = self.scenario
        assert scenario.economy is not None
        source = load_economy(scenario.economy, curve=self.curve, inflation=scenario.inflation)
        fitted = any(section.method == "stochastic" for section in scenario.strategies.values())
        return source.split()[1] if fitted else source

    @cached_property
    def basic_curve(self) -> Curve | None:
        """The curve without its spread or volatility adjustment, if it has either."""
        section = self.scenario.curve
        if section is None or not (section.spread or section.volatility_adjustment):
            return None
        bare = section.model_copy(update={"spread": 0.0, "volatility_adjustment": False})
        return load_curve(bare, valuation_date=self.scenario.valuation_date, bonds=self.bonds)

    def stresses(self) -> Stresses | None:
        scenario = self.scenario
        if scenario.stresses is None or self.curve is None:
            return None
        stresses, notes = build_stresses(
            scenario,
            self.bonds,
            self.curve,
            self.obligations,
            lambda: (
                load_formula(scenario.capital, scenario.valuation_date).parameters,
                self.basic_curve,
            ),
        )
        result = stress_test(
            self.portfolios,
            stresses,
            liabilities=self.obligations,
            inflation=scenario.inflation,
            assets=scenario.stresses.assets,
        )
        section = scenario.stresses
        if scenario.capital is not None and section.solvency_ii and section.assets == "curve":
            notes.append(
                "The standard formula values bonds at market, so its interest charges differ "
                'from these shocks. To agree with it, set stresses.assets = "market".'
            )
        return replace(result, notes=(*notes, *result.notes))

    def capital(self) -> dict[str, Capital]:
        section, day = self.scenario.capital, self.scenario.valuation_date
        if section is None or self.curve is None:
            return {}
        return study_capital(
            section,
            self.bonds,
            {name: each.face for name, each in self.portfolios.items()},
            self.liabilities.payments,
            self.curve,
            valuation_date=day,
            liabilities=self.obligations,
            basic=self.basic_curve,
        )

    def simulation(self, progress: Progress | None) -> Simulation | None:
        scenario, section = self.scenario, self.scenario.simulation
        if section is None:
            return None
        result = simulate(
            self.portfolios,
            self.economy,
            **section.model_dump(exclude={"free_surplus", "longevity"}),
            seed=scenario.seed,
            fund=scenario.fund if section.free_surplus else None,
            liabilities=self.obligations,
            longevity=Longevity(**dict(section.longevity or {})),
            executor=self.executor,
            progress=progress,
        )
        notes = curve_notes(scenario, self.economy, self.case, self.curve)
        if self.indexed:
            notes += inflation_notes(scenario, self.economy, self.case)
        return replace(result, notes=(*result.notes, *notes))

    def drift(self, wanted: list[str], progress: Progress | None) -> Drift | None:
        section, strategies = self.scenario.drift, self.scenario.strategies
        if section is None:
            return None
        names = [name for name in wanted if name in self.portfolios]
        results = {
            name: duration_drift(
                self.portfolios[name],
                build_strategy(strategies[name], self.scenario, self.curve),
                self.economy,
                **section.model_dump(exclude={"strategies"}),
                seed=self.scenario.seed,
                limits=build_limits(strategies[name].limits),
                objective=build_objective(strategies[name]),
                solver=build_solver(strategies[name]),
                executor=self.executor,
                progress=stage(progress, number, len(names)),
            )
            for number, name in enumerate(names)
        }
        if not results:
            return None
        summary, dates = (
            pd.concat(
                [getattr(each, part).assign(strategy=name) for name, each in results.items()],
                ignore_index=True,
            )
            for part in ("summary", "dates")
        )
        notes = [
            f"{', '.join(name for name in names if note in results[name].notes)}: {note}"
            for note in dict.fromkeys(note for each in results.values() for note in each.notes)
        ]
        notes += curve_notes(self.scenario, self.economy, self.case, self.curve)
        if section.trading_cost is None and np.isnan(self.bonds.numbers("bid", np.nan)).all():
            notes.append("The bonds have no bids, so trading is free. Set drift.trading_cost.")
        if self.indexed:
            notes.append("Only rates are random here: inflation is as assumed.")
        return replace(results[names[0]], summary=summary, dates=dates, notes=tuple(notes))


def _drifting(scenario: Scenario) -> list[str]:
    assert scenario.drift is not None
    methods = {name: section.method for name, section in scenario.strategies.items()}
    for name in scenario.drift.strategies:
        if name not in methods:
            raise InputError(f'drift: there is no strategy "{name}". {suggestion(name, methods)}')
        if methods[name] == "stochastic":
            raise InputError(f"drift cannot rebalance {name}, which is stochastic. Choose another.")
    usual = [name for name, method in methods.items() if method in ("duration", "horizon")]
    if not (names := list(dict.fromkeys(scenario.drift.strategies)) or usual):
        raise InputError("no strategy matches duration. Name some in drift.strategies.")
    return names
