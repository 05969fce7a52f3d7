"""The `[capital]` section: the Solvency II standard formula."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from alm.inputs.schema.base import Factor, NonNegative, Positive, Rate, Section, Share, SmallShare


def _name(value: Any) -> Any:
    return str(value) if isinstance(value, int) else value


class RateShocksSection(Section):
    """Your own table of interest rate shocks. Each list has one entry for each of `years`."""

    years: tuple[Positive, ...]
    """Terms, in increasing order. Shocks are linear between them and flat outside."""
    up: tuple[Factor, ...]
    """The rise, as a share of the rate."""
    down: tuple[Share, ...]
    """The fall, as a share of the rate."""
    up_added: tuple[Share, ...] | None = None
    """Added to the rise."""
    down_added: tuple[Share, ...] | None = None
    """Added to the fall."""
    floor: tuple[Rate, ...] | None = None
    """The level below which the shock does not push a rate."""
    least_rise: SmallShare = 0.0
    """The smallest rise."""
    negative_rates_fall: bool = True
    """Whether the downward shock also applies to rates below zero."""


class GivenCharges(Section):
    """Charges worked out elsewhere. Each takes the place of any that the engine computes."""

    interest_up: NonNegative | None = None
    """Market: the loss if rates rise."""
    interest_down: NonNegative | None = None
    """Market: the loss if rates fall."""
    equity: NonNegative | None = None
    """Market: equity risk."""
    property: NonNegative | None = None
    """Market: property risk."""
    spread: NonNegative | None = None
    """Market: spread risk."""
    concentration: NonNegative | None = None
    """Market: concentration on single names."""
    currency: NonNegative | None = None
    """Market: currency risk."""
    default: NonNegative | None = None
    """The counterparty default module, which covers cash at banks."""
    mortality: NonNegative | None = None
    """Life: mortality risk."""
    longevity: NonNegative | None = None
    """Life: longevity risk."""
    disability: NonNegative | None = None
    """Life: disability and morbidity risk."""
    expense: NonNegative | None = None
    """Life: expense risk."""
    revision: NonNegative | None = None
    """Life: revision risk."""
    lapse: NonNegative | None = None
    """Life: lapse risk."""
    life_catastrophe: NonNegative | None = None
    """Life: catastrophe risk."""
    health: NonNegative | None = None
    """The health module."""
    premium_and_reserve: NonNegative | None = None
    """Non-life: premium and reserve risk."""
    non_life_catastrophe: NonNegative | None = None
    """Non-life: catastrophe risk."""
    non_life_lapse: NonNegative | None = None
    """Non-life: lapse risk."""
    intangibles: NonNegative | None = None
    """Added to the combined modules to give the basic SCR."""
    operational: NonNegative | None = None
    """Added to the basic SCR."""
    loss_absorption: NonNegative | None = None
    """What technical provisions and deferred taxes absorb. It is taken off."""


class FormulaSection(Section):
    """The Solvency II standard formula."""

    parameters: Annotated[Literal["2015", "2020", "2027"], BeforeValidator(_name)] | None = None
    """The set of parameters. Without it: the one in force on the valuation date, or "2020"."""
    rate_shocks: RateShocksSection | None = None
    """Interest rate shocks in place of the set's own."""
    symmetric_adjustment: Rate = 0.0
    """Added to both equity shocks. EIOPA publishes it each month: within 10%, or 13% from 2027."""
    given: GivenCharges | None = None
    """Charges that the engine does not compute."""
    linear_minimum: NonNegative | None = None
    """The linear MCR, which is then held within 25% to 45% of the SCR."""
    minimum_floor: NonNegative = 0.0
    """The absolute floor of the MCR."""


class CapitalSection(FormulaSection):
    """The Solvency II standard formula for each matched portfolio."""

    exposure: Literal["corporate", "government", "exempt"] | None = None
    """The spread table for bonds with no `exposure` column. Without it: by their market."""
    equity: NonNegative = 0.0
    """The value of equity held beside the bonds, listed in the EEA or OECD (type 1)."""
    other_equity: NonNegative = 0.0
    """The value of other equity (type 2)."""
    property: NonNegative = 0.0
    """The value of property held beside the bonds."""
