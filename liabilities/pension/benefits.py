"""What follows once a member leaves service, for each kind of benefit.

Each takes `Starts`, and arrays of their shape. `pay` turns the amounts that start into payments,
`count` turns the people into head counts by year, and `worth` gives the value of starting 1, so
that members can be valued one by one without projecting each.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.discounting import Discount
from liabilities.pension.annuities import (
    Terms,
    paid_for_certain,
    paid_while_alive,
    paid_while_both,
    worth_for_certain,
    worth_while_alive,
    worth_while_both,
)
from liabilities.pension.lives import Lives, NoRateError, ratio
from liabilities.pension.period import ProjectionPeriod, Starts
from liabilities.pension.schedule import Schedule
from liabilities.timeline import next_on_grid

Payments = Iterator[tuple[str, Floats, Floats]]
"""A cause, times and amounts."""
Heads = Iterator[tuple[str, Floats]]
"""A state, and the people in it at the start of each year."""

CAUSES = (
    "retirement",
    "deferred",
    "disability",
    "spouse",
    "commutation",
    "death_lump_sum",
    "contributions",
)
STATES = ("active", "deferred", "retired", "disabled", "survivor", "left", "dead")
"""Every member is in one of these. Spouses who come to draw a pension are counted apart."""
SPOUSES = "new_survivors"


@dataclass(frozen=True, eq=False)
class Benefit(ABC):
    period: ProjectionPeriod

    @abstractmethod
    def check(self, starts: Starts, needed: Bools) -> None:
        """Raise `NoRateError` if a table falls short for anyone who starts."""

    @abstractmethod
    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        """The payments that are expected."""

    @abstractmethod
    def count(self, starts: Starts, people: Floats) -> Heads:
        """Head counts by state and year."""

    @abstractmethod
    def worth(self, starts: Starts, discount: Discount) -> Floats:
        """The value today of 1 at each start."""


@dataclass(frozen=True, eq=False)
class LumpSum(Benefit):
    """Cash on the day of the event."""

    cause: str

    def check(self, starts: Starts, needed: Bools) -> None:
        """Cash needs no table."""

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        days, day = self._days(starts)
        yield self.cause, days, np.bincount(day.ravel(), starts.by_time(amounts)).astype(float)

    def count(self, starts: Starts, people: Floats) -> Heads:
        yield from ()

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        days, day = self._days(starts)
        return np.broadcast_to(discount(days)[day], starts.shape)

    def _days(self, starts: Starts) -> tuple[Floats, Ints]:
        days = self.period.cash_times
        day = next_on_grid(days, starts.time)
        return days[: day.max() + 1], day


@dataclass(frozen=True, eq=False)
class SpousePension(Benefit):
    """A pension for the spouse, if there is one, from the member's death."""

    def check(self, starts: Starts, needed: Bools) -> None:
        homes, household = self.period.households, starts.household
        # A spouse whom the census names must survive from today.
        since = np.where(homes.known[household], np.minimum(starts.year, 0), starts.year)
        needed = needed & (homes.married[household] > 0)
        self.period.spouses.require(household, needed, since, starts.end)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        period, schedule = self.period, self.period.schedule
        married = amounts * period.spouse_weight(starts)
        starting = married * period.unindexed(starts.time)
        paid = paid_while_alive(_terms(schedule, starts), period.spouses, starting)
        yield "spouse", schedule.time, schedule.amount * paid
        if period.opening(starts.time).any():
            yield from LumpSum(period, "spouse").pay(starts, married * self._opening(starts))

    def count(self, starts: Starts, people: Floats) -> Heads:
        period = self.period
        starting = people * period.spouse_weight(starts)
        yield (
            SPOUSES,
            paid_while_alive(_terms(period.anniversaries, starts), period.spouses, starting),
        )

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        period, schedule = self.period, self.period.schedule
        weights = schedule.amount * discount(schedule.time)
        worth = worth_while_alive(_terms(schedule, starts), period.spouses, weights)
        worth *= period.unindexed(starts.time)
        if period.opening(starts.time).any():
            worth += self._opening(starts) * LumpSum(period, "spouse").worth(starts, discount)
        return worth * period.spouse_weight(starts)

    def _opening(self, starts: Starts) -> Floats:
        period = self.period
        return period.opening(starts.time) * period.spouses.at(starts.time, starts.household)


@dataclass(frozen=True, eq=False)
class Pension(Benefit):
    """A member's pension, with its guarantee, its commutation and the spouse's pension after it."""

    cause: str
    state: str
    table: str
    in_payment: bool = False

    def check(self, starts: Starts, needed: Bools) -> None:
        period, household, member = self.period, starts.household, self._member
        homes, tables = period.households, period.basis.tables[self.table]
        if starts.end is not None:
            needed = needed & (starts.end > starts.time)
        # A table may start at the age just reached, though the rounded age is a year less.
        since = starts.year + (homes.next_age > homes.age)[household]
        member.require(household, needed, since, starts.end)
        # A closed table would pay someone beyond its last age once, and then call them dead.
        years_left = np.array([table.last_age for table in tables])[homes.sex] - homes.age
        beyond = (starts.year > years_left[household]) | (member.at(starts.time, household) == 0)
        for first in np.flatnonzero(needed & beyond)[:1]:
            home, year = (each.flat[first] for each in np.broadcast_arrays(household, starts.year))
            raise NoRateError(self.table, home, year)
        if self._reverts:
            SpousePension(period).check(starts, needed)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        period, schedule = self.period, self.period.schedule
        sure, for_life = self._terms(starts)
        starting = amounts * period.unindexed(starts.time)
        alive = self._member.at(starts.time, starts.household)
        own = paid_while_alive(for_life, self._member, ratio(starting, alive))
        if period.plan.guarantee_years:
            own += paid_for_certain(sure, starts.by_time(starting))
        yield self.cause, schedule.time, (1 - self._commuted) * schedule.amount * own
        if (opening := (1 - self._commuted) * period.opening(starts.time)).any():
            yield from LumpSum(period, self.cause).pay(starts, amounts * opening)
        if self._commuted:
            yield from LumpSum(period, "commutation").pay(starts, amounts * self._cash)
        if self._reverts:
            widowed = self._widowed(for_life, starting * period.spouse_weight(starts), alive)
            yield "spouse", schedule.time, period.plan.spouse_fraction * schedule.amount * widowed

    def count(self, starts: Starts, people: Floats) -> Heads:
        period, terms = self.period, _terms(self.period.anniversaries, starts)
        alive = self._member.at(starts.time, starts.household)
        living = paid_while_alive(terms, self._member, ratio(people, alive))
        gone = period.arrivals(starts.time, starts.by_time(people)) - living
        yield self.state, living
        if starts.end is not None:
            end = np.clip(starts.end, starts.time, period.years[-1])
            left = period.arrivals(
                end, ratio(people, alive) * self._member.at(end, starts.household)
            )
            gone -= left
            yield "left", left
        yield "dead", np.maximum(gone, 0)
        if self._reverts:
            yield SPOUSES, self._widowed(terms, people * period.spouse_weight(starts), alive)

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        period, schedule = self.period, self.period.schedule
        sure, for_life = self._terms(starts)
        weights = schedule.amount * discount(schedule.time)
        alive = self._member.at(starts.time, starts.household)
        own = ratio(worth_while_alive(for_life, self._member, weights), alive)
        value = (1 - self._commuted) * (own + worth_for_certain(sure, weights))
        if self._reverts:
            spouse = worth_while_alive(for_life, period.spouses, weights)
            both = worth_while_both(for_life, self._member, period.spouses, weights)
            share = period.plan.spouse_fraction * period.spouse_weight(starts)
            value += share * (spouse - ratio(both, alive))
        value *= period.unindexed(starts.time)
        if (at_once := self._cash + (1 - self._commuted) * period.opening(starts.time)).any():
            value += at_once * LumpSum(period, self.cause).worth(starts, discount)
        return np.asarray(value)

    @property
    def _member(self) -> Lives:
        return self.period.members(self.table)

    @property
    def _reverts(self) -> bool:
        return bool(self.period.plan.spouse_fraction and self.period.households.married.any())

    @property
    def _commuted(self) -> float:
        return 0.0 if self.in_payment or self.state != "retired" else self.period.plan.commutation

    @property
    def _cash(self) -> float:
        return self._commuted * (self.period.plan.commutation_factor or 0)

    def _terms(self, starts: Starts) -> tuple[Terms, Terms]:
        """The installments that are guaranteed, and those that need a life."""
        schedule = self.period.schedule
        whole = _terms(schedule, starts)
        if self.in_payment:
            release = whole.first if starts.sure is None else schedule.first(starts.sure)
        else:
            release = whole.first + schedule.per_year * self.period.plan.guarantee_years
            release = np.minimum(release, len(schedule.time))
        return whole._replace(stop=release), whole._replace(first=release)

    def _widowed(self, terms: Terms, married: Floats, alive: Floats) -> Floats:
        """Paid while the spouse lives, less paid while both do."""
        spouses = self.period.spouses
        spouse = paid_while_alive(terms, spouses, married)
        widowed = spouse - paid_while_both(terms, self._member, spouses, ratio(married, alive))
        # Where nobody can have died yet, the difference is rounding, not a payment.
        return np.where((np.abs(widowed) > 1e-13 * spouse) & (spouse != 0), widowed, 0)


def _terms(schedule: Schedule, starts: Starts) -> Terms:
    first = starts.first(schedule)
    stop = None if starts.end is None else np.maximum(schedule.stop(starts.end), first)
    return Terms(schedule, starts.household, first, stop)
