"""Whether a census, a plan and a basis make sense together."""

from collections.abc import Iterator, Mapping

import numpy as np

from liabilities.arrays import Bools
from liabilities.errors import InputError, warn
from liabilities.notices import Notice
from liabilities.pension.basis import Basis
from liabilities.pension.birthdays import pension_ends
from liabilities.pension.census import (
    ACTIVE,
    DEFERRED,
    DISABLED,
    RETIRED,
    SURVIVOR,
    Census,
    ending,
)
from liabilities.pension.census_columns import Fault
from liabilities.pension.plan import Plan, assumes_extra_months
from liabilities.pension.table_checks import check_tables
from liabilities.timeline import SAME_TIME

Plans = Plan | Mapping[str, Plan]
"""One for everyone, or one for each name in the column `group`, where "" is a blank."""
Bases = Basis | Mapping[str, Basis]

ADULT = 18
_NO_REAL_END = 95


def group_rows(census: Census, name: str) -> Bools:
    return np.asarray(np.array([each == name for each in census.group_names])[census.group])


def check_types(plans: object, bases: object) -> None:
    for given, kind in ((plans, Plan), (bases, Basis)):
        each = given.values() if isinstance(given, Mapping) else [given]
        if not all(isinstance(one, kind) for one in each):
            name = kind.__name__
            raise InputError(f"give a {name}, or one for each group. From keys: {name}(**keys).")


def plan_faults(census: Census, plans: Plans) -> Iterator[Fault]:
    """What the plan's rules need, and the census does not give."""
    if isinstance(plans, Plan):
        yield from _missing_amounts(census, plans, census.status == ACTIVE)
        return
    unknown = np.array([name not in plans for name in census.group_names])[census.group]
    names = ", ".join(name or "a blank" for name in plans)
    yield Fault(unknown, "group", f"names no benefit group. Use one of: {names}.")
    for name, plan in plans.items():
        active = group_rows(census, name) & (census.status == ACTIVE)
        yield from _missing_amounts(census, plan, active)


def _missing_amounts(census: Census, plan: Plan, active: Bools) -> Iterator[Fault]:
    if plan.needs_salary:
        yield Fault(
            active & np.isnan(census.salary),
            "salary",
            "is missing for an active member. Give the pay for the coming year.",
        )
    if plan.formula == "career-average":
        yield Fault(
            active & np.isnan(census.pension) & np.isnan(census.past_earnings),
            "pension",
            "is missing. In a career-average plan give each active member's pension earned to "
            "date, or past_earnings.",
        )


def check_rules(census: Census, rows: Bools, plan: Plan, basis: Basis) -> None:
    """Refuse rules that cannot value these rows, and warn of what is likely a surprise."""
    active = rows & (census.status == ACTIVE)
    if plan.retirement_age is None and (rows & (census.status <= DEFERRED)).any():
        raise InputError("active and deferred members need the plan's retirement_age. Add it.")
    if (basis.last_retirement_age or 100) < (plan.retirement_age or 0):
        raise InputError("last_retirement_age is below the plan's retirement_age. Raise it.")
    for key in ("pay_day", "increase_on"):
        if getattr(plan, key) is not None and basis.valuation_date is None:
            raise InputError(f"the plan's {key} needs a valuation_date. Give one.")
    mortal = rows & (census.certain != 1) if ending(census).any() else rows
    check_tables(census, mortal, basis, spouses=plan.pays_spouses)
    surprises = _general_surprises(census, mortal, plan, basis) + _end_surprises(census, rows, plan)
    if active.any():
        if plan.accrual is None and plan.flat_amount is None:
            key = "flat_amount" if plan.formula == "flat" else "accrual"
            raise InputError(f"active members need the plan's {key}. Add it.")
        surprises += _active_surprises(census, active, plan, basis)
    for notice in filter(None, surprises):
        warn(notice)


def _counted(rows: Bools, words: str, code: str) -> Notice | None:
    count = int(np.count_nonzero(rows))
    message = f"{count:,} census row{'s' * (count != 1)}: {words}"
    return Notice(message, code, "census", {"rows": count}) if count else None


def _surprise(surprising: bool, message: str, code: str, key: str) -> Notice | None:
    return Notice(message, code, f"liabilities.{key}") if surprising else None


def _general_surprises(
    census: Census, rows: Bools, plan: Plan, basis: Basis
) -> list[Notice | None]:
    unknown = rows & (census.status != SURVIVOR) & np.isnan(census.spouse_age)
    for_life = rows & ~ending(census)
    pensioner = for_life & ((census.status == RETIRED) | (census.status == DISABLED))
    overdue = rows & (census.status == DEFERRED)
    overdue &= census.age > _last_age(plan.retirement_age or 0, plan, basis)
    return [
        _counted(
            unknown & (census.married < 0) & plan.pays_spouses & (basis.married is None),
            "no spouse_age, and the basis has no `married`, so no spouse's pension is valued. "
            "Set married to the share who have a spouse, or to 0.",
            "no-spouse-valued",
        ),
        _surprise(
            bool(basis.married) and not plan.pays_spouses,
            "the basis has `married`, but the plan pays spouses nothing. Add spouse_fraction.",
            "no-spouse-pension",
            "basis.married",
        ),
        _counted(
            pensioner & np.isnan(census.years_in_payment) & bool(plan.guarantee_years),
            "no pension_start_date or years_in_payment, so the guarantee is taken to be over.",
            "guarantee-assumed-over",
        ),
        _counted(
            rows & (census.status != ACTIVE) & (census.pension == 0),
            "a pension of 0.",
            "zero-pension",
        ),
        _counted(
            rows & (census.status <= DEFERRED) & ~np.isnan(census.years_in_payment),
            "a pension_start_date that is not used, since the pension has not started. It will "
            "start by the plan's retirement_age, which a benefit group can change.",
            "unused-pension-start",
        ),
        _counted(rows & (census.count == 0), "a count of 0.", "zero-count"),
        _counted(
            overdue,
            f"deferred beyond age {plan.retirement_age}, and so taken to start on the valuation "
            "date, with no back payments or increase for lateness.",
            "overdue-deferred",
        ),
        _counted(
            for_life & (census.status == SURVIVOR) & (census.age < ADULT),
            f"a survivor under {ADULT}, whose pension is valued for life. If it ends at an age, "
            "give that in a column pension_end_age.",
            "child-pension-for-life",
        ),
        _surprise(
            assumes_extra_months(plan),
            "frequency = 14 has no extra_months, so the two extra payments are taken to fall in "
            "June and December. Set it: Spain's state pensions, for one, have [6, 11].",
            "assumed-extra-months",
            "plan.extra_months",
        ),
    ]


def _last_age(age: int, plan: Plan, basis: Basis) -> float:
    """The oldest exact age that is not taken to be beyond this one."""
    if plan.pay_day is not None:
        return age + SAME_TIME
    return age + (0.5 if basis.age_basis == "nearest" else 1) - SAME_TIME


def _end_surprises(census: Census, rows: Bools, plan: Plan) -> list[Notice | None]:
    rows_with_end = np.flatnonzero(rows & ending(census))
    ends, status = pension_ends(census, rows_with_end), census.status[rows_with_end]
    start = (plan.retirement_age or 0) - census.age[rows_with_end]
    past = (status != ACTIVE) & (ends < SAME_TIME)
    lifelong = (census.age[rows_with_end] + ends > _NO_REAL_END) & (
        census.certain[rows_with_end] != 1
    )
    loses = (status != ACTIVE) & (status != SURVIVOR) & bool(plan.guarantee_years)
    loses |= (status == DEFERRED) & bool(plan.commutation or plan.death_in_deferment_fraction)
    return [
        _counted(
            lifelong & loses,
            f"a pension that ends after age {_NO_REAL_END}, and so has no guarantee, commutation "
            "or pension on death in deferment. If it is for life, leave its end blank.",
            "late-pension-end",
        ),
        _counted(
            past,
            "a pension that is past its pension_end_age or pension_end_date, so nothing more is "
            "paid. Mend the end, or remove the row.",
            "pension-ended",
        ),
        _counted(
            (status == DEFERRED) & ~past & (ends < start + SAME_TIME),
            f"a deferred pension that ends before it starts at age {plan.retirement_age}, so "
            "nothing is paid. Mend the end, or give the row a group that retires earlier.",
            "pension-ends-before-start",
        ),
        _counted(
            status == ACTIVE,
            "active with an end to the pension, which is not used: the plan's are for life.",
            "unused-pension-end",
        ),
    ]


def _active_surprises(
    census: Census, active: Bools, plan: Plan, basis: Basis
) -> list[Notice | None]:
    last = basis.last_retirement_age or plan.retirement_age or 0
    rates = [*basis.tables.get("retirement", ()), *basis.tables.get("mid_year_retirement", ())]
    later = any(table.by_age and table.last_age > last for table in rates)
    cuts = plan.early_reduction if isinstance(plan.early_reduction, Mapping) else {}
    return [
        _surprise(
            any(cut and age >= (plan.retirement_age or 0) for age, cut in cuts.items()),
            f"early_reduction has a cut at or after age {plan.retirement_age}, from which "
            "pensions are paid in full. Check it and retirement_age.",
            "late-early-reduction",
            "plan.early_reduction",
        ),
        _counted(
            active & (census.age > _last_age(last, plan, basis)),
            f"active beyond age {last}, and so taken to retire on the valuation date.",
            "overdue-retirement",
        ),
        _counted(
            active & (census.salary == 0) & plan.needs_salary,
            "active with a salary of 0.",
            "zero-salary",
        ),
        _counted(
            active & (census.pension > 0) & (plan.formula != "career-average"),
            f"active with a pension, which a {plan.formula} plan does not use.",
            "unused-accrued-pension",
        ),
        _surprise(
            basis.withdrawal is not None and plan.vesting_years is None,
            "the basis has withdrawal, but the plan has no vesting_years, so leavers get nothing. "
            "Set vesting_years (0 if every leaver keeps a deferred pension).",
            "no-vesting",
            "plan.vesting_years",
        ),
        _surprise(
            basis.disability is not None and plan.disability_pension is None,
            "the basis has disability, but the plan has no disability_pension, so members who "
            'become disabled get nothing. Set it to "accrued" or "projected".',
            "no-disability-pension",
            "plan.disability_pension",
        ),
        _surprise(
            basis.disability is None and plan.disability_pension is not None,
            "the plan has a disability_pension, but the basis has no disability rates, so no "
            "active member will draw it.",
            "no-disability-rates",
            "basis.disability",
        ),
        _surprise(
            not rates and bool(plan.early_reduction or plan.early_retirement_age),
            "the plan allows early retirement, but the basis has no retirement rates, so nobody "
            "takes it.",
            "no-retirement-rates",
            "basis.retirement",
        ),
        _surprise(
            not all(table.by_age for table in rates)
            and not (plan.early_retirement_age or plan.early_retirement_service),
            "the retirement rates are not by age, and the plan has no early_retirement_age, so "
            "members retire at any age, however young. Set it, or early_retirement_service.",
            "retirement-at-any-age",
            "plan.early_retirement_age",
        ),
        _surprise(
            later and basis.last_retirement_age is None,
            f"the retirement rates run past age {last}, but all who are left retire then. Set "
            "last_retirement_age to use the later rates.",
            "unused-retirement-rates",
            "basis.last_retirement_age",
        ),
        _surprise(
            basis.future_service and not plan.contribution_rate,
            "future_service counts benefits still to be earned, but the plan has no "
            "contribution_rate, so there is no income against them.",
            "no-contributions",
            "plan.contribution_rate",
        ),
    ]
