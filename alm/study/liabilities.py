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
from alm.risk.obligations import Indexed
from liabilities.cashflows import CashFlows
from liabilities.discounting import Discount, Measures
from liabilities.errors import located, warn
from liabilities.pension.blocks import of_group
from liabilities.pension.census import Census
from liabilities.pension.checks import Bases, Plans, plan_faults
from liabilities.pension.projection import project
from liabilities.pension.valuation import Valuation, value
from liabilities.progress import Progress, part

if TYPE_CHECKING:
    from liabilities.contracts.book import Book

_PROJECTING = 0.3
"""The share of a run with a valuation that the projection takes."""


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
    *,
    valuation_date: date | None,
    inflation: float | None,
    curve: Discount | None,
    progress: Progress | None = None,
    valuation: bool = False,
    member: str | None = None,
    census: Census | None = None,
    currency: str | None = None,
) -> LiabilityStudy:
    """Read or project the payments. With `member`, those of one row of the census alone.

    `census` is the section's own, if that has been read already.
    """
    split = _PROJECTING if valuation and curve is not None else 1.0
    if section.contract is not None:
        from alm.study.contract import book_of

        book = book_of(section.contract, valuation_date)
        with located(str(section.contract)):
            study = LiabilityStudy(book.cash_flows(), book=book)
    elif section.census is None:
        assert section.cash_flows is not None
        options, real = as_options(section.read), bool(section.todays_money)
        given = load_payments(section.cash_flows, valuation_date, options, real, currency)
        indexed = indexation_of(section, inflation) if section.todays_money else None
        study = LiabilityStudy(indexed.inflated(given) if indexed else given)
    else:
        plan = build_plan(section)
        # Only the reader can name the rows of the file that lack what the plan needs.
        if census is None or any(fault.rows.any() for fault in plan_faults(census, plan)):
            census = load_census(section.census, valuation_date, section.read, plan, currency)
        certain = bool((census.certain == 1).all())
        basis = build_basis(
            section, valuation_date=valuation_date, inflation=inflation, certain=certain
        )
        _check_groups(section, census)
        if not valuation:
            _check_dates(census, plan, basis)
        if member is not None:
            census = census.member(member)
        payments = project(census, plan, basis, progress=part(progress, 0, split))
        study = LiabilityStudy(payments, census=census, plan=plan, basis=basis)
    study = replace(study, valuation_date=valuation_date, settings=section.valuation)
    return study.on(curve, valuation=valuation, progress=part(progress, split, 1))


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
