"""What each way of leaving service starts."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import EllipsisType
from typing import Literal, NamedTuple

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.errors import InputError
from liabilities.pension import conditions
from liabilities.pension.benefits import Benefit, LumpSum, Pension, SpousePension
from liabilities.pension.deferral import Deferral
from liabilities.pension.period import ProjectionPeriod

Amount = Literal["pension", "projected pension", "lump sum", "salary"]


class Late(NamedTuple):
    """How far into a year an exit falls: a `fixed` part, and a share of the wait for a birthday."""

    fixed: float
    waited: float

    def of(self, wait: Floats) -> Floats | float:
        return self.fixed + self.waited * wait if self.waited else self.fixed


START, MIDDLE, BIRTHDAY, HALFWAY = Late(0, 0), Late(0.5, 0), Late(0, 1), Late(0, 0.5)


class Leaving(NamedTuple):
    """The probabilities of the exits that compete within a year."""

    dying: Floats
    disabled: Floats
    withdrawing: Floats
    retiring: Floats


IN_YEAR = ("active_mortality", "disability", "withdrawal", "mid_year_retirement")
"""The tables behind `Leaving`."""


@dataclass(frozen=True, eq=False)
class Exit:
    """One benefit from one way of leaving. Arrays have the shape of its `Moments`."""

    name: str
    late: Late
    probability: Floats
    amount: Amount
    benefit: Benefit
    factor: Floats | float = 1.0
    """The multiple of the amount that starts."""
    reduced: Bools | None = None
    """Where the cut for early retirement is still to be made, at each member's own age."""


@dataclass(frozen=True, eq=False)
class Moments:
    """Times at which members may leave: `late` into each of `years`.

    `age`, `service` and `wait` are those of today. Picked by `owner`, they broadcast with `years`.
    """

    period: ProjectionPeriod
    late: Late
    years: Ints
    age: Floats
    service: Floats
    wait: Floats
    owner: Ints | EllipsisType = ...

    @property
    def eligible(self) -> Bools:
        return self._since(conditions.first_eligible(self.period.plan, *self._then))

    @property
    def below_normal_age(self) -> Bools:
        return ~self._since(conditions.first_of_normal_age(self.period.plan, self._then[0]))

    def retirement(self, name: str, probability: Floats) -> Exit:
        plan, (age, service) = self.period.plan, self._then
        pension = Pension(self.period, "retirement", "retired", "mortality")
        if not plan.early_reduction:
            return Exit(name, self.late, probability, "pension", pension)
        reduced = ~self._since(conditions.first_unreduced(plan, age, service))
        ages = age[self.owner] + self.years
        cut, impossible = conditions.early_cut(plan, ages)
        if (impossible := impossible & reduced & (probability > 0) & (self.years >= 0)).any():
            oldest = ages[impossible].max()
            raise InputError(
                f"early_reduction gives no pension at age {oldest:.4g}, where the "
                "basis has members retire. Cover that age, or raise early_retirement_age."
            )
        if self.late == MIDDLE and plan.pay_day is not None:
            return Exit(name, self.late, probability, "pension", pension, reduced=reduced)
        return Exit(name, self.late, probability, "pension", pension, 1 - cut * reduced)

    def exits(self, leaving: Leaving) -> Iterator[Exit]:
        period, plan, late = self.period, self.period.plan, self.late
        if leaving.retiring.any():
            yield self.retirement("mid_year_retirement", leaving.retiring)
        deferring = leaving.withdrawing * self._vested
        if plan.unreduced_points is not None:
            # A leaver who has the points for an unreduced pension need not wait for it.
            at_once = deferring * self._since(conditions.first_with_points(plan, *self._then))
            deferring -= at_once
            if at_once.any():
                pension = Pension(period, "deferred", "retired", "mortality")
                yield Exit("withdrawal", late, at_once, "pension", pension)
        if deferring.any():
            yield Exit("withdrawal", late, deferring, "pension", Deferral(period))
        amounts: Mapping[str, Amount] = {"accrued": "pension", "projected": "projected pension"}
        if plan.disability_pension and leaving.disabled.any():
            pension = Pension(period, "disability", "disabled", "disabled_mortality")
            amount = amounts[plan.disability_pension]
            yield Exit("disability", late, leaving.disabled, amount, pension)
        if (share := plan.death_in_service_fraction) and period.households.married.any():
            amount = amounts[plan.death_in_service_pension]
            yield Exit("death_pension", late, leaving.dying, amount, SpousePension(period), share)
        if multiple := plan.death_lump_sum:
            cash = LumpSum(period, "death_lump_sum")
            yield Exit("death_lump_sum", late, leaving.dying, "lump sum", cash, multiple)

    def with_nothing(self, leaving: Leaving) -> Floats:
        unpaid = leaving.disabled * (self.period.plan.disability_pension is None)
        return np.asarray(leaving.withdrawing * ~self._vested + unpaid)

    def _since(self, first_year: Floats) -> Bools:
        return self.years >= first_year[self.owner]

    @cached_property
    def _vested(self) -> Bools:
        return self._since(conditions.first_vested(self.period.plan, self._then[1]))

    @cached_property
    def _then(self) -> tuple[Floats, Floats]:
        """Age and service at this moment of the coming year."""
        late = self.late.of(self.wait)
        return self.age + late, self.service + late


def contributions(period: ProjectionPeriod, worked: Floats) -> Exit:
    """A share of the salary for what is `worked` of each year, paid at its start, as income."""
    cash = LumpSum(period, "contributions")
    return Exit("contributions", START, worked, "salary", cash, -period.plan.contribution_rate)
