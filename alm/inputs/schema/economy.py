"""The `[economy]` section: a model of rates, inflation, equity and property, or a file of paths."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from alm.inputs.schema.base import (
    AnyRate,
    File,
    NonNegative,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    SmallShare,
    usually_within,
)
from alm.inputs.schema.reading import ReadOptions


class PricingSection(Section):
    """Cox-Ingersoll-Ross parameters for bond prices, where they differ from the rate's own."""

    mean: SmallShare
    """The level to which the market expects the short rate to return."""
    reversion: Positive
    """The speed of that return, per year."""
    volatility: Share
    """The yearly volatility, which is multiplied by the root of the rate."""


class RatesSection(Section):
    """The short rate."""

    model: Literal["hull-white", "cox-ingersoll-ross"] = "hull-white"
    """Hull-White is fitted to `[curve]`. Cox-Ingersoll-Ross has a curve of its own."""
    reversion: NonNegative
    """The speed at which the rate returns to its mean, per year, such as 0.05."""
    volatility: SmallShare
    """Per year. Hull-White: of the rate, such as "1%". Cox-Ingersoll-Ross: times its root."""
    initial: SmallShare | None = None
    """Cox-Ingersoll-Ross: today's short rate, continuously compounded."""
    mean: SmallShare | None = None
    """Cox-Ingersoll-Ross: the long-run short rate, continuously compounded."""
    pricing: PricingSection | None = None
    """Cox-Ingersoll-Ross: other parameters for the term structure."""

    @model_validator(mode="after")
    def _fits_the_model(self) -> Self:
        given = [key for key in ("initial", "mean", "pricing") if getattr(self, key) is not None]
        if self.model == "hull-white" and given:
            raise ValueError(
                f"Hull-White takes its level from [curve]. Remove {' and '.join(given)}, "
                'or set model = "cox-ingersoll-ross".'
            )
        if self.model != "hull-white" and (self.initial is None or self.mean is None):
            raise ValueError("Cox-Ingersoll-Ross needs initial and mean. Add them.")
        return self


class InflationSection(Section):
    """Inflation that follows the short rate."""

    rate: Rate | None = None
    """Breakeven inflation, around which paths vary. Without it: the scenario's `inflation`."""
    intercept: Rate | None = None
    """In place of `rate`: inflation is this plus `sensitivity` times the short rate."""
    sensitivity: Share = 0.0
    """The rise in inflation for each unit of rise in the short rate."""
    volatility: SmallShare = 0.0
    """The yearly volatility of the price index, apart from the short rate's effect."""


class RegimeSection(Section):
    """A state of the equity market."""

    mean: Annotated[AnyRate, usually_within(0.4)]
    """The expected yearly return, with dividends."""
    volatility: Share
    """The yearly volatility."""
    stay: Share
    """The probability of being in the same state a month later."""


class EquitySection(Section):
    """A market with two regimes, and a portfolio with a beta."""

    beta: Number = 1.0
    """The portfolio earns the short rate plus this times the market's excess return."""
    calm: RegimeSection | None = None
    """The opening regime. Without it: mean 6.82%, volatility 12%, stay 90%."""
    turbulent: RegimeSection | None = None
    """The other regime. Without it: mean 0.5%, volatility 30%, stay 85%."""


class PropertySection(Section):
    """Property, with its rent reinvested."""

    volatility: Share
    """The yearly volatility of its value."""
    premium: Rate = 0.0
    """Its value grows at the one-year rate plus this."""
    rent: SmallShare = 0.0
    """A year's rent at full occupancy, as a share of value."""
    occupancy: Share = 1.0
    """The share that is let."""
    rent_volatility: Share = 0.0
    """The standard deviation of a month's rent, as a share of its mean."""


class EconomySection(Section):
    """Economic scenarios: `rates` with what follows them, or a `file`."""

    rates: RatesSection | None = None
    """The model of the short rate."""
    inflation: InflationSection | None = None
    """Random inflation. Without it: the scenario's `inflation`, for certain."""
    equity: EquitySection | None = None
    """The model of equity returns."""
    property: PropertySection | None = None
    """The model of property returns."""
    file: File | None = None
    """Your own paths: `scenario`, `time`, `short_rate` or `discount`, and optional columns."""
    read: ReadOptions | None = None
    """How to read `file`, and which of its columns is which."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        models = [key for key in ("rates", "inflation", "equity", "property") if getattr(self, key)]
        if self.file is not None and models:
            raise ValueError(f"the file holds the whole economy. Remove {' and '.join(models)}.")
        if self.file is None and self.rates is None:
            raise ValueError('there are no interest rates. Add rates, or file = "scenarios.csv".')
        if self.file is None and self.read is not None:
            raise ValueError("read applies only to scenarios from a file. Remove it.")
        return self
