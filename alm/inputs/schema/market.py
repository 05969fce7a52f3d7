"""The `[bonds]` and `[curve]` sections."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    StrictFloat,
    StrictInt,
    StrictStr,
    ValidationInfo,
    model_validator,
)

from alm.inputs.schema.base import (
    Day,
    File,
    Positive,
    Rate,
    Section,
    Share,
    Shift,
    Whole,
    as_list,
    query_unusual,
)
from alm.inputs.schema.reading import ReadOptions
from alm.market.ratings import notches

MarketName = Literal["us-treasury", "uk-gilt", "us-corporate", "eur-government"]
Value = StrictStr | StrictInt | StrictFloat | Day


Values = Annotated[tuple[Value, ...], BeforeValidator(as_list)]


def _usual_defaults(rates: Any, info: ValidationInfo) -> Any:
    """Under 1 in 100 bonds of investment grade default in a year, and a third of the worst."""
    for rating, rate in rates.items() if isinstance(rates, dict) else ():
        query_unusual(rate, 0.0099 if notches([rating])[0] <= notches(["BBB-"])[0] else 0.4, info)
    return rates


DefaultRates = Annotated[dict[str, Share], BeforeValidator(_usual_defaults)]


class Filter(Section):
    """A condition that a bond must meet to stay in the list."""

    column: str
    """Any column of the bond file or the terms file."""
    include: Values | None = None
    """Keep only the rows with one of these values."""
    exclude: Values = ()
    """Leave out the rows with one of these values."""
    min: Value | None = None
    """The least number, the earliest date or the lowest rating to keep."""
    max: Value | None = None
    """The greatest number, the latest date or the highest rating to keep."""

    @model_validator(mode="after")
    def _has_a_condition(self) -> Self:
        if self.include is None and not self.exclude and self.min is None and self.max is None:
            raise ValueError("this filter has no condition. Add include, exclude, min or max.")
        return self


class BondsSection(Section):
    """The assets on offer."""

    file: File | None = None
    """The price list: `id`, `price`, `coupon` and `maturity`, or a publisher's download."""
    market: MarketName | None = None
    """Whose conventions apply. Without it: the publisher's, or annual coupons and no calendar."""
    terms: File | None = None
    """More columns for the same ids, such as `issue_date`, `base_index`, `rating` or `held`."""
    cash_flows: File | None = None
    """Receipts of other assets: `id`, `time` or `date`, and `amount` per 100 of face."""
    index: Positive | File | None = None
    """The linkers' reference index on the valuation date, or a file of daily or monthly values."""
    callable: bool = False
    """Keep callable bonds, and count on their running to maturity."""
    filters: tuple[Filter, ...] = ()
    """Conditions that every bond must meet."""
    default_rates: DefaultRates | None = None
    """The yearly probability of default by rating, with `unrated` for bonds that have none."""
    recovery: Share = 0.0
    """The share of each receipt that is still paid after a default."""
    coupon_unit: Literal["percent", "decimal"] | None = None
    """How the coupon column is written. Without it: in per cent, or as the publisher does."""
    price_unit: Literal["decimal", "32nds"] | None = None
    """With `32nds`, a price of 99.162 is 99 + 16.25/32. `99-162` needs no setting."""
    price_type: Literal["clean", "dirty"] | None = None
    """Whether prices and bids include accrued interest. Without it: by the header, or clean."""
    read: ReadOptions | None = None
    """How to read `file`, and which of its columns is which."""
    read_terms: ReadOptions | None = None
    """The same for `terms`."""
    read_cash_flows: ReadOptions | None = None
    """The same for `cash_flows`."""
    read_index: ReadOptions | None = None
    """The same for `index`."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.file is None and self.cash_flows is None:
            raise ValueError('there are no bonds. Add file = "bonds.csv".')
        if self.recovery and self.default_rates is None:
            raise ValueError("recovery has no effect without default_rates. Add them.")
        return self


class Graduation(Section):
    """Whittaker-Henderson smoothing of the forward rates."""

    order: Annotated[Whole, Field(ge=1)] = 3
    """The order of the differences that are kept small."""
    smoothing: Positive
    """The weight of smoothness against closeness to the given rates."""


class SmithWilson(Section):
    """Extrapolation to an ultimate forward rate."""

    ufr: Rate
    """The ultimate forward rate."""
    last_liquid: Positive | None = None
    """The last time at which the curve is kept. Without it: the last point or the longest bond."""
    alpha: Positive | None = None
    """The speed of convergence. Without it: the least from 0.05 that meets `convergence`."""
    convergence: Positive | None = None
    """The time by which forwards are within 1 bp of `ufr`: `last_liquid` + 40, and at least 60."""

    @model_validator(mode="after")
    def _has_one_speed(self) -> Self:
        if self.alpha is not None and self.convergence is not None:
            raise ValueError("alpha and convergence both set the speed. Keep one.")
        return self


CurveKind = Literal["spot", "forward", "par", "discount"]
Compounding = Literal["annual", "semiannual", "quarterly", "monthly", "continuous"]


class CurveSection(Section):
    """The discount curve: one of `rate`, `file` and `fit`, then any adjustments."""

    rate: Rate | None = None
    """One effective annual rate for every term."""
    file: File | None = None
    """`time` with `spot`, `forward`, `par` or `discount`; or a publisher's file."""
    fit: Literal["bonds"] | None = None
    """Fit a Svensson curve to the prices of the bond list."""
    date: Day | None = None
    """The day to take from a file of daily curves. Without it: the valuation date."""
    country: str | None = None
    """The column of EIOPA's workbook, by name or code: "Euro", "Spain", "US"."""
    volatility_adjustment: bool = False
    """Take EIOPA's curve with the volatility adjustment."""
    frequency: Annotated[Whole, Field(ge=1, le=12)] | None = None
    """Coupons a year of `par` rates. Without it: 1, or 2 in a file of daily curves."""
    kind: CurveKind | None = None
    """What a file with a column for each term holds. Without it: the publisher's, or `par`."""
    compounding: Compounding | None = None
    """That of a file's `spot` or `forward` rates. Without it: the publisher's, or `annual`."""
    graduation: Graduation | None = None
    """Smooth the forwards of a curve from a file."""
    smith_wilson: SmithWilson | None = None
    """Extrapolate to an ultimate forward rate."""
    spread: Shift = 0.0
    """Added to every spot rate, last of all."""
    read: ReadOptions | None = None
    """How to read `file`, and which of its columns is which."""

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        given = [key for key in ("rate", "file", "fit") if getattr(self, key) is not None]
        if len(given) != 1:
            found = f"has {' and '.join(given)}" if given else "has no source"
            raise ValueError(f'the curve {found}. Give one of rate, file and fit = "bonds".')
        of_figures = ("frequency", "kind", "compounding", "graduation", "read")
        for key in ("date", "country", "volatility_adjustment", *of_figures):
            if self.file is None and getattr(self, key):
                raise ValueError(f"{key} applies only to a curve from a file. Remove it.")
        return self
