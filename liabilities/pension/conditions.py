"""A plan's conditions on age and service.

Each `first_...` takes the age and service at some moment of the coming year, and gives the first
year in which the condition holds at that same moment: infinity if it never does.
"""

from collections.abc import Mapping

import numpy as np

from liabilities.arrays import Bools, Floats
from liabilities.pension.plan import Plan
from liabilities.timeline import SAME_TIME


def first_vested(plan: Plan, service: Floats) -> Floats:
    return _years_until(plan.vesting_years, service)


def first_with_points(plan: Plan, age: Floats, service: Floats) -> Floats:
    return np.asarray(np.ceil(_years_until(plan.unreduced_points, age + service) / 2))


def first_of_normal_age(plan: Plan, age: Floats) -> Floats:
    return _years_until(plan.retirement_age or 0, age)


def first_unreduced(plan: Plan, age: Floats, service: Floats) -> Floats:
    return np.minimum(first_of_normal_age(plan, age), first_with_points(plan, age, service))


def first_eligible(plan: Plan, age: Floats, service: Floats) -> Floats:
    """To retire."""
    early = np.maximum(
        _years_until(plan.early_retirement_age, age),
        _years_until(plan.early_retirement_service, service),
    )
    return np.minimum(early, first_unreduced(plan, age, service))


def early_cut(plan: Plan, ages: Floats) -> tuple[Floats, Bools]:
    """The reduction of a pension that starts early at each age, and where the plan has none."""
    reduction, normal = plan.early_reduction, plan.retirement_age or 0
    if isinstance(reduction, Mapping):
        given = {normal: 0.0, **reduction}
        cut = np.interp(ages, sorted(given), [given[age] for age in sorted(given)])
        return np.asarray(cut), ages < min(given) - SAME_TIME
    cut = reduction * (normal - ages)
    return np.minimum(cut, 1), cut > 1 + SAME_TIME


def _years_until(needed: int | None, reached: Floats) -> Floats:
    if needed is None:
        return np.full_like(reached, np.inf)
    return np.asarray(np.ceil(needed - reached - SAME_TIME))
