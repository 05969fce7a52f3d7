"""The scenario of `alm dfa`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from alm.inputs.schema.base import (
    AnyRate,
    Day,
    Markup,
    NonNegative,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    Whole,
    usually_within,
)
from alm.inputs.schema.capital import FormulaSection
from alm.inputs.schema.economy import EconomySection
from alm.inputs.schema.market import CurveSection

Paths = Annotated[Whole, Field(ge=2, le=20_000_000)]
Chance = Annotated[Share, Field(gt=0, lt=1)]
Confidence = Annotated[Share, Field(ge=0.5, lt=1)]


class CountSection(Section):
    """The number of claims."""

    mean: Positive
    """The expected number in each `per`."""
    standard_deviation: Positive | None = None
    """With it the count is negative binomial. Without it: Poisson."""
    per: Literal["year", "month"] = "year"
    """The period of both figures. Separate months are independent."""


class SizeSection(Section):
    """The size of a claim, at today's prices."""

    law: Literal["lognormal", "gamma", "pareto", "lomax"]
    """Pareto starts at a least claim. Lomax is the Pareto that starts at zero."""
    mean: Positive
    """The mean size."""
    standard_deviation: NonNegative
    """Its standard deviation. A gamma law in which it equals the mean is exponential."""


class LineSection(Section):
    """A line of business."""

    count: CountSection
    """The number of claims."""
    size: SizeSection
    """The size of a claim."""
    pure_premium: Positive | None = None
    """A year's premiums before loading and expenses. Without it: the expected claims."""
    growth: Annotated[AnyRate, usually_within(0.4)] = 0.0
    """The yearly growth of the book, which raises claim counts and premiums alike."""
    inflation: Rate = 0.0
    """The yearly rise in claim sizes, on top of any inflation in `[economy]`."""
    drift: Share = 0.0
    """Each anniversary raises the count's standard deviation by a uniform draw of up to this."""
    segment: str | Whole | None = None
    """The line's segment in the standard formula, by name or by number."""
    reserve: NonNegative = 0.0
    """Standard formula: the best estimate of outstanding claims."""
    last_premium: NonNegative = 0.0
    """Standard formula: the premiums earned in the last 12 months."""
    later_premium: NonNegative = 0.0
    """Standard formula: the value of contracted premiums to be earned after 12 months."""
    diversification: Annotated[Share, Field(gt=0)] = 1.0
    """Standard formula: the geographical factor, which is 1 for one region."""


class PremiumSection(Section):
    """Policyholders pay the pure premium × (1 + loading) × (1 + expenses)."""

    loading: Markup | None = None
    """The safety loading. Without it or `confidence`: none."""
    confidence: Confidence | None = None
    """Derive the loading: the normal quantile times a year's claims' standard deviation / mean."""
    expenses: Annotated[Markup, Field(ge=0)] = 0.0
    """Added to the loaded premium, as a share of it, and spent."""
    expense_volatility: Share = 0.0
    """The standard deviation of a month's expenses, as a share of their mean."""
    indexation: Rate = 0.0
    """The yearly rise in premium rates."""

    @model_validator(mode="after")
    def _has_one_loading(self) -> Self:
        if self.loading is not None and self.confidence is not None:
            raise ValueError("loading and confidence both set the safety loading. Keep one.")
        return self


class InvestmentsSection(Section):
    """Shares of the fund, restored each month. The rest is cash."""

    bonds: Share = 0.0
    """In risk-free zero-coupon bonds."""
    equity: Share = 0.0
    """In equity."""
    property: Share = 0.0
    """In property."""
    bond_maturities: tuple[Positive, ...] = (0.75, 1.0, 3.0, 5.0, 7.0, 10.0)
    """The terms of the bonds in years, which are kept constant."""
    bond_duration: Positive | None = None
    """Tilt the bonds to this mean term. Without it: equal amounts of each."""
    cash_earns_interest: bool = False
    """Whether cash earns the short rate, rather than nothing."""


class ShortcutsSection(Section):
    """The simplifications of Arribas Velasco (2020), to reproduce its figures and for no more."""

    flat_inflation: bool = False
    """Inflation and indexation apply one month's factor, never compounded, and spare expenses."""
    twelfth_root_equity: bool = False
    """Draw a year's equity return each month and take its twelfth root: volatility falls by √12."""
    bonds_without_yield: bool = False
    """Bonds return minus their duration times the mean change in rates, and no running yield."""
    mixed_loading: bool = False
    """Derive the loading from a year's mean count and a month's variance of it."""
    normal_fit: bool = False
    """Give the normal fit's shortfall, VaR and TVaR as the headline figures."""
    ruin_per_year: bool = False
    """Also give the probability of ruin divided by the years."""


class Weights(Section):
    """A bound on each share of the fund."""

    bonds: Share | None = None
    """On bonds."""
    equity: Share | None = None
    """On equity."""
    property: Share | None = None
    """On property."""
    cash: Share | None = None
    """On cash."""


class MixSection(Section):
    """Find the asset mix with the best expected final fund."""

    tail_value_at_risk: Number
    """The least TVaR of the final fund, at `confidence`. It is a level: -1e6 is a deficit."""
    min: Weights | None = None
    """The least share of each asset."""
    max: Weights | None = None
    """The greatest share of each asset."""


class TargetSection(Section):
    """A limit on ruin."""

    ruin_probability: Chance
    """The greatest probability of ruin over the whole horizon."""


class OptimizeSection(Section):
    """Questions to answer. Each changes one thing, and leaves the rest as in the scenario."""

    mix: MixSection | None = None
    """The best asset mix under a TVaR limit, with its frontier."""
    capital: TargetSection | None = None
    """The least opening fund."""
    loading: TargetSection | None = None
    """The least safety loading."""
    paths: Paths | None = None
    """The paths of each search, and again of its check. Without it: the scenario's."""


class InsurerCapitalSection(FormulaSection):
    """The Solvency II standard formula for the insurer."""

    other_equity_share: Share = 0.0
    """The share of the equity that is not listed in the EEA or OECD (type 2)."""


class DfaScenario(Section):
    """A study of a non-life insurer's fund."""

    title: str | None = None
    """The heading of its reports."""
    currency: str | None = None
    """The unit of money that its reports name. Nothing is converted."""
    valuation_date: Day | None = None
    """Time 0. It chooses the standard formula's parameters, and the day of a file of curves."""
    initial_fund: NonNegative
    """The opening fund."""
    paths: Paths | None = None
    """How many paths to simulate. Without it: 100,000, or all those of a scenario file."""
    seed: Annotated[Whole, Field(ge=0)] = 0
    """Studies with the same seed share their random numbers."""
    years: Annotated[Whole, Field(ge=1, le=200)] = 5
    """The horizon."""
    steps_per_month: Annotated[Whole, Field(ge=1, le=1000)] = 1
    """How often in a month cash flows are booked, the mix is restored and ruin is looked for."""
    confidence: Confidence = 0.995
    """Of VaR and TVaR."""
    lines: Annotated[dict[str, LineSection], Field(min_length=1)]
    """The lines of business, by name. Their claims are independent, apart from inflation."""
    premium: PremiumSection = Field(default_factory=PremiumSection)
    """Loading, expenses and indexation."""
    investments: InvestmentsSection = Field(default_factory=InvestmentsSection)
    """The asset mix. Without it: all cash."""
    economy: EconomySection | None = None
    """Interest, inflation, equity and property. Without it there are none."""
    curve: CurveSection | None = None
    """Today's curve, to which Hull-White is fitted."""
    shortcuts: ShortcutsSection = Field(default_factory=ShortcutsSection)
    """Known errors, for reproducing published figures."""
    optimize: OptimizeSection = Field(default_factory=OptimizeSection)
    """The best mix, the least capital and the least loading."""
    capital: InsurerCapitalSection | None = None
    """Inputs to the standard formula, which is shown when the lines have segments."""

    @model_validator(mode="after")
    def _has_all_segments_or_none(self) -> Self:
        missing = [name for name, line in self.lines.items() if line.segment is None]
        volumes = {"reserve", "last_premium", "later_premium", "diversification", "segment"}
        asked = any(line.model_fields_set & volumes for line in self.lines.values())
        if missing and (asked or self.capital is not None):
            raise ValueError(
                f"the standard formula needs each line's segment. Add lines.{missing[0]}.segment, "
                'such as "motor-liability".'
            )
        return self
