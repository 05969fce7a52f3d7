"""The years, lives and payment dates that the members of one group and status share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from liabilities.arrays import Floats, Ints
from liabilities.pension.basis import MORTALITIES, Basis
from liabilities.pension.households import Households
from liabilities.pension.lives import Lives, ratio
from liabilities.pension.plan import Plan
from liabilities.pension.schedule import Schedule, day_times, increases_by, pension_index
from liabilities.timeline import SAME_TIME


@dataclass(frozen=True, eq=False)
class Starts:
    """When benefits start, and for whom.

    Either `time` is a column, which every household shares, or all the arrays are flat.
    """

    time: Floats
    household: Ints
    birthday: Ints | None = None
    """For a deferred pension, unless all birthdays are anniversaries of the valuation date."""
    sure: Floats | None = None
    """For a pension in payment: when its guarantee ends."""
    end: Floats | None = None
    """The time from which a pension is no longer paid, unless it is for life."""
    _firsts: dict[Schedule, Ints] = field(default_factory=dict, init=False)

    @cached_property
    def year(self) -> Ints:
        return np.floor(self.time + SAME_TIME).astype(np.int64)

    def first(self, schedule: Schedule) -> Ints:
        """The first installment of each. Several benefits share their starts."""
        if schedule not in self._firsts:
            self._firsts[schedule] = schedule.first(self.time)
        return self._firsts[schedule]

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.time.shape, self.household.shape)

    def by_time(self, amounts: Floats) -> Floats:
        """One total for each entry of `time`."""
        return amounts.sum(axis=1) if self.time.ndim == 2 else amounts


@dataclass(frozen=True, eq=False)
class ProjectionPeriod:
    """From `past` years before the valuation date until everybody has died."""

    plan: Plan
    basis: Basis
    households: Households
    past: int = 0
    _lives: dict[str, Lives] = field(default_factory=dict, init=False)

    @cached_property
    def years(self) -> Ints:
        homes, basis = self.households, self.basis
        oldest = max(
            *(table.last_age for name in MORTALITIES for table in basis.tables[name]),
            basis.last_retirement_age or self.plan.retirement_age or 0,
        )
        youngest = int(min(homes.age.min(), homes.spouse_age.min()))
        return np.arange(-self.past, max(oldest - youngest, 0) + self.plan.guarantee_years + 3)

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.plan, self.basis, self.years)

    @cached_property
    def anniversaries(self) -> Schedule:
        return Schedule.anniversaries(self.years)

    @cached_property
    def cash_times(self) -> Floats:
        """The times at which cash can fall due: any day, or only each half-year."""
        if self.plan.pay_day is None:
            return np.arange(2 * self.years[0], 2 * self.years[-1] + 1) / 2
        return day_times(self.basis.valuation_date, -self.past, int(self.years[-1]))

    def everyone(self, times: Floats) -> Starts:
        """Every household, at each of the times."""
        return Starts(times[:, None], np.arange(len(self.households)))

    def members(self, table: str) -> Lives:
        if table not in self._lives:
            homes = self.households
            self._lives[table] = Lives.on(table, self.basis, homes.sex, homes.age, self.years)
        return self._lives[table]

    @cached_property
    def spouses(self) -> Lives:
        homes = self.households
        return Lives.on(
            "survivor_mortality",
            self.basis,
            homes.spouse_sex,
            homes.spouse_age,
            self.years,
            spouse=True,
        )

    def spouse_weight(self, starts: Starts) -> Floats:
        """What turns S(t) into the chance of a living spouse, for a pension begun at each start."""
        homes, household = self.households, starts.household
        seen_alive = self.spouses.at(starts.time, household)
        if homes.known.any():
            today = self.spouses.at(np.minimum(starts.time, 0), household) if self.past else 1.0
            seen_alive = np.where(homes.known[household], today, seen_alive)
        return ratio(homes.married[household], seen_alive)

    def unindexed(self, times: Floats) -> Floats:
        """What takes out the increases granted up to each time."""
        return self._deflators[increases_by(self.plan, self.basis, times) + self.past]

    def opening(self, times: Floats) -> Floats:
        """What 1 a year pays as it starts, for the time until the next common date."""
        plan = self.plan
        if (plan.frequency, plan.timing, plan.pay_day) == (1, "advance", None):
            return times % 1
        return np.zeros(1)

    def arrivals(self, times: Floats, people: Floats) -> Floats:
        """How many have come by the start of each year."""
        years = self.anniversaries.first(times).ravel()
        return np.cumsum(np.bincount(years, people, len(self.years)), dtype=np.float64)

    @cached_property
    def _deflators(self) -> Floats:
        return 1 / pension_index(self.plan, self.basis, self.years)
