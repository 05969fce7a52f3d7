"""`[liabilities.plan]`, `[liabilities.basis]` and what goes with them."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from alm.inputs.schema.base import (
    Factor,
    NonNegative,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    Whole,
    usually_within,
)
from alm.inputs.schema.tables import ImprovementSpec, LowRates, TableBySex
from liabilities.discounting import KEY_RATES
from liabilities.pension.basis import AgeBasis
from liabilities.pension.plan import Formula, ServiceCounted, Timing
from liabilities.tables.decrements import Assumption, FractionalRule

Years = Annotated[Whole, Field(ge=0, le=100)]


class LinkedSection(Section):
    """An increase equal to the scenario's `inflation`, within limits."""

    cap: Rate | None = None
    """The largest increase in a year."""
    floor: Rate | None = None
    """The smallest increase in a year."""


def _quotient(value: Any) -> Any:
    found = isinstance(value, str) and re.fullmatch(r"([0-9]{1,6})/([1-9][0-9]{0,5})", value)
    return int(found[1]) / int(found[2]) if found else value


Part = Annotated[Share, BeforeValidator(_quotient)]
"""A share that a plan's rules may give as a fraction, such as "1/60"."""


def _linked(value: Any) -> Any:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if value.strip() != "inflation":
            raise ValueError(
                f'"{value}" is not an increase. Write a rate, "inflation", or limits on inflation '
                'such as { cap = "5%", floor = 0 }.'
            )
        return {}
    return value


Increase = Annotated[Rate | LinkedSection, BeforeValidator(_linked)]
"""A rate, "inflation", or inflation within limits: `{ cap = "5%", floor = 0 }`."""


def _pay_day(value: Any) -> Any:
    if value != "last" and (isinstance(value, bool) or value not in range(1, 32)):
        raise ValueError(f'{value!r} is no pay day. Give a day of the month, 1 to 31, or "last".')
    return value


class PlanSection(Section):
    """The plan's rules. A benefit that is not named is absent."""

    retirement_age: Years | None = None
    """The age from which a pension is unreduced, and at which deferred pensions start."""
    formula: Formula = "final-average"
    """final-average, career-average or flat."""
    accrual: Annotated[Part, usually_within(0.2)] | None = None
    """The pension for each year of service, as a share of salary: "2%", or "1/60"."""
    flat_amount: NonNegative | None = None
    """In a flat plan, the yearly pension for each year of service."""
    averaging_years: Annotated[Years, Field(ge=1)] = 1
    """The last years before exit over which salary is averaged."""
    career_revaluation: Increase = 0.0
    """In a career-average plan, the yearly increase of the pension earned, while in service."""

    salary_cap: Positive | None = None
    """The most of the coming year's salary that counts."""
    service_cap: Positive | None = None
    """The most years of service that count."""
    pension_cap: Positive | None = None
    """The largest yearly pension that the formula gives, before any early reduction."""
    cap_growth: Increase = 0.0
    """The yearly increase of `salary_cap` and `pension_cap`."""

    early_retirement_age: Years = 0
    """The age from which the basis's retirement rates apply."""
    early_retirement_service: Years = 0
    """The years of service needed to retire before `retirement_age`."""
    early_reduction: Part | dict[int, Part] = 0.0
    """The cut for each year before `retirement_age`, or the whole cut by age: `{ 55 = "40%" }`."""
    unreduced_points: Whole | None = None
    """Age plus service from which a member may retire with no cut, such as 80."""

    vesting_years: Years | None = None
    """The service from which a leaver keeps a deferred pension. Without it, leavers get nothing."""
    revaluation: Increase = 0.0
    """The yearly increase of a deferred pension until it starts."""
    disability_pension: ServiceCounted | None = None
    """A pension on disability, for service accrued or projected to `retirement_age`."""

    spouse_fraction: Part = 0.0
    """The spouse's share of the pension after a pensioner's death, before any commutation."""
    death_in_service_fraction: Part = 0.0
    """The spouse's share of the member's pension after a death in service."""
    death_in_service_pension: ServiceCounted = "accrued"
    """Whether that pension is for service accrued, or projected to `retirement_age`."""
    death_in_deferment_fraction: Part = 0.0
    """The spouse's share of a deferred pension after a death before it starts."""
    death_lump_sum: NonNegative = 0.0
    """The multiple of salary that is paid on a death in service."""

    guarantee_years: Years = 0
    """The years for which a member's pension is paid even after death. The spouse's follows."""
    commutation: Part = 0.0
    """The share of a retirement or deferred pension that is taken as cash when it starts."""
    commutation_factor: Positive | None = None
    """The cash for each 1 a year given up."""
    indexation: Increase = 0.0
    """The yearly increase of pensions in payment: see `increase_on`."""
    increase_on: str | None = None
    """The month and day on which they rise, such as "04-01". Default: the valuation date's."""
    pay_day: Annotated[Whole | Literal["last"], BeforeValidator(_pay_day)] | None = None
    """The day of the month on which pensions are paid: 1 to 31, or "last". With it, pensions
    start after real birthdays. Default: the valuation date's day, with ages rounded."""
    pay_months: tuple[Whole, ...] | None = None
    """With `pay_day` and a `frequency` under 12: the month of each payment."""
    frequency: Whole = 12
    """Payments a year: 1, 2, 4, 12, or 14 for monthly with two extra."""
    timing: Timing = "advance"
    """advance, if a payment on the valuation date is still due, or arrears."""
    extra_months: tuple[Whole, Whole] = (6, 12)
    """The calendar months of the two extra payments."""
    contribution_rate: Share = 0.0
    """The share of salary paid in at the start of each year. It is income with `future_service`."""


class BasisSection(Section):
    """The assumptions. A decrement that is not named is absent."""

    mortality: TableBySex | None = None
    """Death rates of retired members, and of everyone else unless they have a table below."""
    active_mortality: LowRates | None = None
    """Death rates of active and deferred members, until their pension starts."""
    disabled_mortality: TableBySex | None = None
    """Death rates of disability pensioners."""
    survivor_mortality: TableBySex | None = None
    """Death rates of survivors, and of spouses both before and after the member's death."""
    improvement: ImprovementSpec | None = None
    """Generational improvement of all four."""
    mortality_factor: Factor = 1.0
    """Multiplies all four."""

    withdrawal: TableBySex | None = None
    """Rates of leaving service before `retirement_age`."""
    disability: LowRates | None = None
    """Rates of becoming disabled."""
    retirement: TableBySex | None = None
    """The share of eligible members who retire on reaching each age; 0 below the table."""
    mid_year_retirement: TableBySex | None = None
    """Rates of retiring in the course of each year of age, in competition with other exits."""
    last_retirement_age: Years | None = None
    """The age at which all who are left retire. Default: the plan's `retirement_age`."""

    salary_growth: Rate = 0.0
    """The yearly rise of every salary."""
    salary_scale: LowRates | None = None
    """Yearly merit rises by age or service, compounded with `salary_growth`."""
    salary_index: TableBySex | None = None
    """The same as levels, such as 1.00, 1.04, 1.07."""
    past_salary_growth: Rate | None = None
    """The rise at which earlier pay is worked back, for a final average and for entry age.
    Default: `salary_growth`. Set it to vary future rises alone."""
    past_inflation: Rate | None = None
    """The inflation at which earlier linked caps and increases are worked back. Default:
    the scenario's `inflation`."""
    married: Share | None = None
    """Where the census names no spouse: the share who have one, today or when a pension starts."""
    spouse_age_gap: Whole = 0
    """The years by which a man is older than his wife, where the census gives no spouse_age."""

    future_service: bool = False
    """Project benefits for all service, less contributions, not only those earned to date."""
    age_basis: AgeBasis = "nearest"
    """Round ages to the nearest birthday, or the last."""
    fractional_ages: FractionalRule = "uniform"
    """Survival within a year: uniform deaths, constant-force, or two-term woolhouse."""
    decrements: Assumption = "uniform"
    """How rates compete: each uniform in its own table, constant-force, or dependent already."""


class GroupSection(Section):
    """What differs for the members with this name in the census column `group`."""

    plan: PlanSection = Field(default_factory=PlanSection)
    """Keys that replace those of `[liabilities.plan]`."""
    basis: BasisSection = Field(default_factory=BasisSection)
    """Keys that replace those of `[liabilities.basis]`."""


class ValuationSection(Section):
    """What `alm project` reports beside the payments."""

    key_rates: tuple[NonNegative, ...] = KEY_RATES
    """The terms, in years, between which the duration is split."""
    previous_rate: Rate | None = None
    """The rate at which the plan was funded so far. It asks for the supplementary reserve."""
    fund_change: Number = 0.0
    """What the move from that rate added to the value of the fund."""
    amortization_years: Annotated[Years, Field(ge=1)] | None = None
    """The most years over which the rest is paid off. Default: until each member retires."""
