"""Sorts active members into those who share all their probabilities."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from liabilities.arrays import Floats, Ints
from liabilities.pension import conditions
from liabilities.pension.households import cohorts
from liabilities.pension.period import ProjectionPeriod
from liabilities.timeline import SAME_TIME


class Cells:
    """Three ever finer sets of a subgroup's active members.

    Those of a *career* share their probabilities in every year that is worked in full. A *cell* is
    a career within a household. A *cohort* is a cell's members with one birthday, who also share
    the year in which they retire. Where birthdays are anniversaries, cohorts are cells. Both are
    numbered in order of household.
    """

    def __init__(self, period: ProjectionPeriod, service: Floats) -> None:
        homes, plan = period.households, period.plan
        self._period, self._service = period, service
        self._last = period.basis.last_retirement_age or plan.retirement_age or 0
        keys = list(self._career_keys())
        cell, examples = cohorts(homes.of_member, *keys)
        self.household = homes.of_member[examples]
        """Of each cell."""
        alike = (each[self.household] for each in (homes.age, homes.next_age, homes.sex))
        self.career, first = cohorts(*alike, *(key[examples] for key in keys))
        """Of each cell."""
        self.career_example = examples[first]
        self.of_member = cell
        """The cohort."""
        if period.plan.pay_day is not None:
            self.of_member, examples = cohorts(cell, homes.birthdays.of_member, *self._final_keys())
        self.example, self.cell = examples, cell[examples]
        """Of each cohort: one member, and its cell."""

    def wait(self, members: Ints | slice = slice(None)) -> Floats:
        """The part of a year until these members' birthdays."""
        birthdays = self._period.households.birthdays
        return birthdays.wait[birthdays.of_member[members]]

    def age(self, members: Ints | slice = slice(None)) -> Floats:
        """The age today, as the plan's rules take it."""
        return self._period.households.birthdays.next_age[members] - self.wait(members)

    def service(self, members: Ints) -> Floats:
        return self._service[members]

    def _career_keys(self) -> Iterator[Ints]:
        """Only what the plan and the basis depend on, so that careers are few."""
        period, plan, service = self._period, self._period.plan, self._service
        tables, real = period.basis.tables, plan.pay_day is not None
        by_service = {name for name, pair in tables.items() if any(t.by_service for t in pair)}
        if by_service:
            yield completed(service)
        if period.past:
            yield years_since_entry(service)
        if real and "retirement" in by_service:
            yield completed(service + self._wait) - completed(service)
        if real:
            yield (self._wait > 0.5 + SAME_TIME).astype(np.int64)
        if plan.vesting_years is not None:
            yield self._key(conditions.first_vested(plan, service + 0.5))
        if plan.unreduced_points is not None:
            for late in (self._wait, 0.5):
                yield self._key(conditions.first_unreduced(plan, self._age + late, service + late))
            yield self._key(conditions.first_with_points(plan, self._age + 0.5, service + 0.5))
        if plan.unreduced_points is not None or plan.early_retirement_service:
            lates = (self._wait, 0.5) if real and "mid_year_retirement" in tables else (self._wait,)
            for late in lates:
                yield self._key(conditions.first_eligible(plan, self._age + late, service + late))

    def _final_keys(self) -> Iterator[Ints]:
        """The conditions halfway to the birthday, in the years in which a member may retire."""
        plan, tables = self._period.plan, self._period.basis.tables
        half = self._wait / 2
        age, service = self._age + half, self._service + half
        earliest = self._last - self._period.households.birthdays.next_age
        if "retirement" in tables:
            earliest = np.minimum(earliest, conditions.first_eligible(plan, age, service) - 1)
        found = []
        if plan.vesting_years is not None:
            found.append(conditions.first_vested(plan, service))
        if plan.unreduced_points is not None:
            found.append(conditions.first_with_points(plan, age, service))
        if plan.early_retirement_service and "mid_year_retirement" in tables:
            found.append(conditions.first_eligible(plan, age, service))
        return (self._key(np.maximum(years, earliest)) for years in found)

    def _key(self, years: Floats) -> Ints:
        past = self._period.past
        return np.clip(years, -past, self._last + 1).astype(np.int64) + past

    @cached_property
    def _wait(self) -> Floats:
        return self.wait()

    @cached_property
    def _age(self) -> Floats:
        return self._period.households.birthdays.next_age - self._wait


def completed(years: Floats) -> Ints:
    return (years + SAME_TIME).astype(np.int64)


def years_since_entry(service: Floats) -> Ints:
    """Entry is the anniversary of the valuation date that is nearest to the hire."""
    return completed(service + 0.5)
