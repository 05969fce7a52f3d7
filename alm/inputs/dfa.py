"""From the scenario of `alm dfa` to an insurer."""

import math

from alm.inputs.economy import load_economy
from alm.inputs.schema.dfa import DfaScenario, LineSection
from alm.market.economy import ScenarioSource
from alm.risk.capital import Volume
from alm.risk.nonlife import Insurer, Investments, Line, Premium, Shortcuts, safety_loading
from liabilities.claims import Claims, Sizes
from liabilities.errors import InputError, located, warn


def load_insurer(scenario: DfaScenario) -> Insurer:
    lines = {name: _line(name, section) for name, section in scenario.lines.items()}
    shortcuts, terms = Shortcuts(**scenario.shortcuts.model_dump()), scenario.premium
    loading = terms.loading or 0.0
    if terms.confidence is not None:
        loading = safety_loading(lines.values(), terms.confidence, mixed=shortcuts.mixed_loading)
    elif shortcuts.mixed_loading:
        raise InputError("shortcuts.mixed_loading needs premium.confidence in place of a loading.")
    with located("investments"):
        investments = Investments(**scenario.investments.model_dump())
    return Insurer(
        scenario.initial_fund,
        lines,
        Premium(loading, terms.expenses, terms.expense_volatility, terms.indexation),
        investments,
        _economy(scenario),
        scenario.years,
        scenario.steps_per_month,
        shortcuts,
    )


def load_volumes(scenario: DfaScenario, insurer: Insurer) -> list[Volume]:
    """The standard formula's volume for each line that has a segment."""
    volumes = []
    for name, line in scenario.lines.items():
        if line.segment is not None:
            given = line.reserve, line.last_premium, line.later_premium, line.diversification
            with located(f"lines.{name}.segment"):
                volumes.append(Volume(line.segment, insurer.earned(insurer.lines[name]), *given))
    return volumes


def _line(name: str, section: LineSection) -> Line:
    with located(f"lines.{name}.size"):
        sizes = Sizes(**section.size.model_dump())
    periods, deviation = 12 if section.count.per == "month" else 1, section.count.standard_deviation
    with located(f"lines.{name}.count"):
        yearly = None if deviation is None else deviation * math.sqrt(periods)
        claims = Claims(section.count.mean * periods, sizes, yearly)
    return Line(claims, section.pure_premium, section.growth, section.inflation, section.drift)


def _economy(scenario: DfaScenario) -> ScenarioSource | None:
    economy, curve = scenario.economy, None
    if scenario.curve is not None:
        if economy and economy.rates and economy.rates.model == "hull-white":
            from alm.inputs.curves import load_curve

            curve = load_curve(scenario.curve, valuation_date=scenario.valuation_date, bonds=None)
        else:
            warn(
                "[curve] was not used: only a Hull-White [economy.rates] is fitted to it.",
                "unused-setting",
                "curve",
            )
    return None if economy is None else load_economy(economy, curve=curve)
