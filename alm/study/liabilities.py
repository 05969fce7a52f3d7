"""From `[liabilities]` to payments and their value."""

from dataclasses import dataclass, replace
from datetime import date
from typing import TYPE_CHECKING

import pandas as pd

from alm.inputs.census import load_census
from alm.inputs.payments import load_payments
from alm.inputs.pension import build_basis, build_plan
from alm.inputs.schema.liabilities import LiabilitiesSection
from alm.inputs.schema.pension import LinkedSection, ValuationSection
from alm.inputs.sections import as_options
from alm.risk.obligations import Indexed, Membership
from alm.study.parts import date_of_part
from liabilities.cashflows import CashFlows
from liabilities.discounting import Discount, Measures
from liabilities.errors import InputError, located, warn
from liabilities.files import held
from liabilities.pension.census import Census
from liabilities.pension.checks import Bases, Plans, plan_faults
from liabilities.pension.projection import project
from liabilities.pension.subgroups import of_group
from liabilities.pension.valuation import Valuation, value
from liabilities.progress import Progress, part

if TYPE_CHECKING:
    from liabilities.contracts.book import Book


@dataclass(frozen=True, eq=False)
class LiabilityStudy:
    """The payments, what they were projected from, and their value if there is a curve.

    `payments` do not depend on the curve: `on` values them on another without projecting again.
    """

    payments: CashFlows
    measures: Measures | None = None
    valuation_date: date | None = None
    census: Census | None = None
    plan: Plans | None = None
    basis: Bases | None = None
    settings: ValuationSection | None = None
    key_rate_durations: "pd.Series[float] | None" = None
    valuation: Valuation | None = None
    supplementary: pd.DataFrame | None = None
    """By member, if the settings have a `previous_rate`."""
    book: "Book | None" = None

    def on(
        self, curve: Discount | None, *, valuation: bool = False, progress: Progress | None = None
    ) -> "LiabilityStudy":
        """The same payments on this curve. `valuation` adds each member's reserves and costs."""
        bare = replace(
            self, measures=None, key_rate_durations=None, valuation=None, supplementary=None
        )
        settings = self.settings or ValuationSection()
        if curve is None:
            if valuation and settings.previous_rate is not None:
                warn(
                    "previous_rate is not used, since there is no [curve] to compare it with.",
                    "unused-setting",
                    "liabilities.valuation.previous_rate",
                )
            return bare
        with located("liabilities.valuation.key_rates"):
            durations = self.payments.key_rate_durations(curve, settings.key_rates)
        study = replace(bare, measures=self.payments.measures(curve), key_rate_durations=durations)
        if not valuation or self.census is None or self.plan is None or self.basis is None:
            return study
        inputs, years = (self.census, self.plan, self.basis), settings.amortization_years
        if settings.previous_rate is None:
            return replace(study, valuation=value(*inputs, curve, progress=progress))
        before = value(*inputs, settings.previous_rate, progress=part(progress, 0, 0.5))
        now = value(*inputs, curve, amortization_years=years, progress=part(progress, 0.5, 1))
        change = now.supplementary(before, settings.fund_change)
        return replace(study, valuation=now, supplementary=change)


def study_liabilities(
    section: LiabilitiesSection,
    valuation_date: date | None,
    inflation: float | None,
    currency: str | None,
    *,
    progress: Progress | None = None,
    matched: bool = True,
    member: str | None = None,
    census: Census | None = None,
) -> LiabilityStudy:
    """Read or project the payments. With `member`, those of one row of the census alone.

    `census` is the section's own, if that has been read already.
    """
    given = held(section.census or section.cash_flows)
    if (day := date_of_part(given)) and day != valuation_date:
        raise InputError(
            f"the valuation date is {valuation_date} for the study, but {day} for "
            f"{section.census or section.cash_flows}. Give both the same valuation_date."
        )
    if section.contract is not None:
        from alm.study.contract import book_of

        book = book_of(section.contract, valuation_date)
        with located(str(section.contract)):
            study = LiabilityStudy(book.cash_flows(), book=book)
    elif section.census is None:
        assert section.cash_flows is not None
        if not isinstance(given, CashFlows):
            options, real = as_options(section.read), bool(section.todays_money)
            given = load_payments(section.cash_flows, valuation_date, options, real, currency)
        indexed = indexation_of(section, inflation) if section.todays_money else None
        study = LiabilityStudy(indexed.inflated(given) if indexed else given)
    else:
        if isinstance(given, Membership):
            _check_inflation(given, inflation)
            members = given
        else:
            census = given if isinstance(given, Census) else census
            members = _members(section, census, valuation_date, inflation, currency)
        census, plan, basis = members.census, members.plan, members.basis
        if matched:
            _check_dates(census, plan, basis)
        if member is not None:
            census = census.member(member)
        payments = project(census, plan, basis, progress=progress)
        study = LiabilityStudy(payments, census=census, plan=plan, basis=basis)
    return replace(study, valuation_date=valuation_date, settings=section.valuation)


def _members(
    section: LiabilitiesSection,
    census: Census | None,
    day: date | None,
    inflation: float | None,
    currency: str | None,
) -> Membership:
    assert section.census is not None
    plan = build_plan(section)
    # Only the reader can name the rows of the file that lack what the plan needs.
    if census is None or (
        held(section.census) is None and any(f.rows.any() for f in plan_faults(census, plan))
    ):
        census = load_census(section.census, day, section.read, plan, currency)
    certain = bool((census.certain == 1).all())
    basis = build_basis(section, valuation_date=day, inflation=inflation, certain=certain)
    _check_groups(section, census)
    return Membership(census, plan, basis)


def _check_inflation(members: Membership, inflation: float | None) -> None:
    own = members.assumed_inflation
    if inflation is not None and own is not None and abs(own - inflation) > 1e-12:
        raise InputError(
            f"inflation is {inflation:g} for the study, but {own:g} in the basis of its "
            "Membership. Give both the same."
        )


def indexation_of(section: LiabilitiesSection, inflation: float | None) -> Indexed | None:
    """How a file of payments moves with inflation, if it does."""
    follows = section.follows_inflation or section.todays_money
    if not follows or inflation is None:
        return None
    limits = follows if isinstance(follows, LinkedSection) else LinkedSection()
    with located(
        "liabilities." + ("todays_money" if section.todays_money else "follows_inflation")
    ):
        return Indexed(inflation, limits.cap, limits.floor)


def _check_groups(section: LiabilitiesSection, census: Census) -> None:
    if not section.groups and len(census.group_names) > 1:
        warn(
            "the census has several groups, but the scenario has no [liabilities.groups.NAME], "
            "so one plan serves them all.",
            "one-plan-for-groups",
            "liabilities.groups",
        )
    for name in section.groups:
        if name not in census.group_names:
            warn(
                f'liabilities.groups.{name} is not used: no census row has the group "{name}".',
                "unused-setting",
                f"liabilities.groups.{name}",
            )


def _check_dates(census: Census, plans: Plans, bases: Bases) -> None:
    """Payments that are not projected for a valuation are there to be matched."""
    for name in census.group_names:
        plan, basis = of_group(plans, name), of_group(bases, name)
        if basis.fractional_ages == "woolhouse" and (plan.frequency > 1 or plan.pay_day):
            warn(
                'fractional_ages = "woolhouse" moves each year\'s pensions to its two ends, so the '
                'portfolios meet them on the wrong dates. Set it to "uniform" for matching.',
                "woolhouse-dates",
                "liabilities.basis.fractional_ages",
            )
