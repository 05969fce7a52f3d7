"""`[stresses]`, `[simulation]` and `[drift]`."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from alm.inputs.schema.base import (
    Factor,
    NonNegative,
    Rate,
    Section,
    Share,
    Shift,
    Whole,
    as_list,
    usually_within,
)
from alm.inputs.schema.market import CurveSection

Rates = Annotated[tuple[Shift, ...], BeforeValidator(as_list)]
Factors = Annotated[tuple[Annotated[Factor, Field(gt=0)], ...], BeforeValidator(as_list)]
Count = Annotated[Whole, Field(ge=1)]
Paths = Annotated[Whole, Field(ge=2, le=10_000_000)]
SaleRule = Literal["shortest", "longest", "pro-rata"]


class StressSection(Section):
    """Changes that happen together, today, and last."""

    rates: Shift | dict[NonNegative, Shift] | None = None
    """A rise of every spot rate, or rises by term in years: `{ 2 = "1%", 30 = "-0.5%" }`."""
    curve: CurveSection | None = None
    """Another curve, with the keys of `[curve]`."""
    inflation: Shift = 0.0
    """Added to inflation, for indexed payments and index-linked bonds."""
    salary_growth: Shift = 0.0
    """Added to the growth of salaries."""
    mortality: Annotated[Factor, Field(gt=0)] = 1.0
    """Multiplies every death rate: "80%" is a fall of a fifth."""
    spreads: Shift | dict[str, Rate] | None = None
    """Added to the rates at which bonds alone are valued: one rise, or one for each rating."""

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not self.model_fields_set or self.rates == {} or self.spreads == {}:
            raise ValueError('this stress changes nothing. Add a key, such as rates = "1%".')
        return self


def _by_name(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if value != "standard":
        raise ValueError(f'"{value}" is not a set of stresses. Write "standard", or [stresses].')
    return {"standard": True}


class StressesSection(Section):
    """Stresses for every portfolio. Each entry of a list is one stress."""

    standard: bool = False
    """Rates ±1%, twists of ±1%, and where they apply inflation ±1%, mortality ±10%, spreads +1%."""
    parallel: Rates = ()
    """Rises of every spot rate."""
    twists: Rates = ()
    """Rises of the 30-year rate over the 2-year rate, about the 10-year rate."""
    key_rates: Rates = ()
    """Rises of each of `liabilities.valuation.key_rates` in turn."""
    inflation: Rates = ()
    """Rises of inflation."""
    mortality: Factors = ()
    """Factors on every death rate."""
    spreads: Annotated[tuple[Shift | dict[str, Rate], ...], BeforeValidator(as_list)] = ()
    """Rises of every bond's spread, or of each rating's: `{ AA = "0.5%", BBB = "2%" }`."""
    solvency_ii: bool = False
    """The standard formula's two rate shocks, and its longevity and mortality shocks."""
    custom: dict[str, StressSection] = Field(default_factory=dict)
    """Your own stresses, by name."""
    assets: Literal["curve", "market"] = "curve"
    """Value bonds on the curve, or at market: each with the spread that gives today's price."""

    @model_validator(mode="before")
    @classmethod
    def _standard_if_none_is_named(cls, data: Any) -> Any:
        if isinstance(data, dict) and set(data) <= {"assets"}:
            return {**data, "standard": True}
        return data


StressesOrName = Annotated[StressesSection, BeforeValidator(_by_name)]


class LongevitySection(Section):
    """Uncertain mortality, for a census."""

    volatility: Annotated[Share, Field(le=0.3)] = 0.0
    """The standard deviation of a factor of mean 1 on every death rate, drawn once for a path."""
    deaths: bool = False
    """Let each member and spouse die at a random time."""

    @model_validator(mode="after")
    def _is_not_empty(self) -> Self:
        if not self.model_fields_set:
            raise ValueError('this table is empty. Add volatility = "10%", or deaths = true.')
        return self


class TradingSection(Section):
    """How bonds are sold on a path."""

    sell: SaleRule = "shortest"
    """Which bonds go when cash runs out: the first to mature, the last, or a share of each."""
    trading_cost: Annotated[Share, Field(lt=1), usually_within(0.099)] | None = None
    """The share of its price that a sale loses. Without it: the gap to the list's `bid`."""


class SimulationSection(TradingSection):
    """Runs every portfolio through the same paths of `[economy]`."""

    paths: Paths | None = None
    """How many. Without it: 4,000, or all those of a file."""
    horizon: Count | None = None
    """The years to run, at whose end the surplus is measured. Without it: to the last payment."""
    confidence: Annotated[Share, Field(ge=0.5, lt=1)] = 0.995
    """The level of VaR and TVaR."""
    free_surplus: bool = False
    """Hold what each portfolio's cost leaves of `fund` as cash."""
    longevity: LongevitySection | None = None
    """Uncertain mortality."""


class DriftSection(TradingSection):
    """Matches a portfolio again every few months, and compares that with leaving it alone."""

    months: Annotated[
        tuple[Literal[1, 3, 6, 12], ...], BeforeValidator(as_list), Field(min_length=1)
    ] = (12,)
    """The times between rebalancings to compare."""
    horizon: Count = 10
    """The years to run."""
    paths: Paths | None = None
    """How many. Each takes a solve at every rebalancing, up to a million in all. Without it: 40."""
    strategies: Annotated[tuple[str, ...], BeforeValidator(as_list)] = ()
    """Their names. Without it: those whose method is "duration" or "horizon"."""
    new_issues: bool = True
    """Offer a new copy of today's longest bond at each date, so that the list stays as long."""
