"""The scenario of `alm run` and `alm project`."""

from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from alm.inputs.schema.base import Day, NonNegative, Rate, Section, Whole
from alm.inputs.schema.capital import CapitalSection
from alm.inputs.schema.economy import EconomySection
from alm.inputs.schema.liabilities import LiabilitiesSection
from alm.inputs.schema.market import BondsSection, CurveSection
from alm.inputs.schema.risk import DriftSection, SimulationSection, StressesOrName
from alm.inputs.schema.strategies import StrategySection


class Scenario(Section):
    """A study of payments and of the portfolios that meet them."""

    title: str | None = None
    """The heading of its reports."""
    currency: str | None = None
    """The unit of money that its reports name, such as "USD". Nothing is converted."""
    valuation_date: Day | None = None
    """Time 0, on which bonds settle. It may be left out when every time is in years."""
    fund: NonNegative | None = None
    """The assets available. The fund less a portfolio's cost is its free surplus."""
    inflation: Rate | None = None
    """The yearly rise of the index that pensions and inflation-linked bonds follow."""
    liabilities: LiabilitiesSection
    """The payments to be met."""
    bonds: BondsSection | None = None
    """The assets on offer."""
    curve: CurveSection | None = None
    """The discount curve. Cash-flow matching needs none."""
    economy: EconomySection | None = None
    """The model of future rates and inflation, for simulation and the stochastic method."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """Fixes every random number."""
    strategies: dict[str, StrategySection] = Field(default_factory=dict)
    """The portfolios to find, by name."""
    variants: dict[str, dict[str, Any]] = Field(default_factory=dict)
    """What-ifs for `alm sweep`, by name: the keys that each sets, and those it goes `without`."""
    stresses: StressesOrName | None = None
    """Stresses for every portfolio: "standard", or a table."""
    simulation: SimulationSection | None = None
    """Run every portfolio through the paths of `economy`."""
    drift: DriftSection | None = None
    """Rebalance portfolios along the paths of `economy`."""
    capital: CapitalSection | None = None
    """The Solvency II standard formula for every portfolio."""

    @property
    def measures_risk(self) -> bool:
        return bool(self.stresses or self.simulation or self.drift or self.capital)

    @property
    def may_be_real(self) -> bool:
        """Whether nothing shows that amounts are in money, so that a real curve may value them."""
        plans = self.liabilities.plan, *(group.plan for group in self.liabilities.groups.values())
        if any(isinstance(plan.indexation, float) and plan.indexation for plan in plans):
            return False
        return self.bonds is None if self.inflation is None else self.inflation == 0

    @field_validator("strategies", mode="before")
    @classmethod
    def _are_named(cls, given: Any) -> Any:
        unnamed = isinstance(given, dict) and isinstance(given.get("method"), str)
        if unnamed or isinstance(given, list):
            raise ValueError("give each strategy a name in its heading: [strategies.dedicated].")
        return given

    @model_validator(mode="after")
    def _has_what_risk_needs(self) -> Self:
        needs = (
            ("stresses", self.stresses, "curve"),
            ("capital", self.capital, "curve"),
            ("simulation", self.simulation, "economy"),
            ("drift", self.drift, "economy"),
            ("free_surplus", self.simulation and self.simulation.free_surplus, "fund"),
            ("follows_inflation", self.liabilities.follows_inflation, "inflation"),
            ("todays_money", self.liabilities.todays_money, "inflation"),
        )
        for key, asked, needed in needs:
            if asked and getattr(self, needed) is None:
                raise ValueError(f"{key} needs {needed}. Add it to the scenario, or remove {key}.")
        return self
