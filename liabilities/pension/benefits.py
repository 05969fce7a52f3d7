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
from liabilities.pension.schedule import Schedule
from liabilities.pension.span import Span, Starts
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
    span: Span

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
        days = self.span.cash_times
        day = next_on_grid(days, starts.time)
        return days[: day.max() + 1], day


@dataclass(frozen=True, eq=False)
class SpousePension(Benefit):
    """A pension for the spouse, if there is one, from the member's death."""

    def check(self, starts: Starts, needed: Bools) -> None:
        homes, household = self.span.households, starts.household
        # A spouse whom the census names must survive from today.
        since = np.where(homes.known[household], np.minimum(starts.year, 0), starts.year)
        needed = needed & (homes.married[household] > 0)
        self.span.spouses.require(household, needed, since, starts.end)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        span, schedule = self.span, self.span.schedule
        married = amounts * span.spouse_weight(starts)
        starting = married * span.unindexed(starts.time)
        paid = paid_while_alive(_terms(schedule, starts), span.spouses, starting)
        yield "spouse", schedule.time, schedule.amount * paid
        if span.opening(starts.time).any():
            yield from LumpSum(span, "spouse").pay(starts, married * self._opening(starts))

    def count(self, starts: Starts, people: Floats) -> Heads:
        span = self.span
        starting = people * span.spouse_weight(starts)
        yield SPOUSES, paid_while_alive(_terms(span.anniversaries, starts), span.spouses, starting)

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        span, schedule = self.span, self.span.schedule
        weights = schedule.amount * discount(schedule.time)
        worth = worth_while_alive(_terms(schedule, starts), span.spouses, weights)
        worth *= span.unindexed(starts.time)
        if span.opening(starts.time).any():
            worth += self._opening(starts) * LumpSum(span, "spouse").worth(starts, discount)
        return worth * span.spouse_weight(starts)

    def _opening(self, starts: Starts) -> Floats:
        span = self.span
        return span.opening(starts.time) * span.spouses.at(starts.time, starts.household)


@dataclass(frozen=True, eq=False)
class Pension(Benefit):
    """A member's pension, with its guarantee, its commutation and the spouse's pension after it."""

    cause: str
    state: str
    table: str
    in_payment: bool = False

    def check(self, starts: Starts, needed: Bools) -> None:
        span, household, member = self.span, starts.household, self._member
        homes, tables = span.households, span.basis.tables[self.table]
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
            SpousePension(span).check(starts, needed)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        span, schedule = self.span, self.span.schedule
        sure, for_life = self._terms(starts)
        starting = amounts * span.unindexed(starts.time)
        alive = self._member.at(starts.time, starts.household)
        own = paid_while_alive(for_life, self._member, ratio(starting, alive))
        if span.plan.guarantee_years:
            own += paid_for_certain(sure, starts.by_time(starting))
        yield self.cause, schedule.time, (1 - self._commuted) * schedule.amount * own
        if (opening := (1 - self._commuted) * span.opening(starts.time)).any():
            yield from LumpSum(span, self.cause).pay(starts, amounts * opening)
        if self._commuted:
            yield from LumpSum(span, "commutation").pay(starts, amounts * self._cash)
        if self._reverts:
            widowed = self._widowed(for_life, starting * span.spouse_weight(starts), alive)
            yield "spouse", schedule.time, span.plan.spouse_fraction * schedule.amount * widowed

    def count(self, starts: Starts, people: Floats) -> Heads:
        span, terms = self.span, _terms(self.span.anniversaries, starts)
        alive = self._member.at(starts.time, starts.household)
        living = paid_while_alive(terms, self._member, ratio(people, alive))
        gone = span.arrivals(starts.time, starts.by_time(people)) - living
        yield self.state, living
        if starts.end is not None:
            end = np.clip(starts.end, starts.time, span.years[-1])
            left = span.arrivals(end, ratio(people, alive) * self._member.at(end, starts.household))
            gone -= left
            yield "left", left
        yield "dead", np.maximum(gone, 0)
        if self._reverts:
            yield SPOUSES, self._widowed(terms, people * span.spouse_weight(starts), alive)

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        span, schedule = self.span, self.span.schedule
        sure, for_life = self._terms(starts)
        weights = schedule.amount * discount(schedule.time)
        alive = self._member.at(starts.time, starts.household)
        own = ratio(worth_while_alive(for_life, self._member, weights), alive)
        value = (1 - self._commuted) * (own + worth_for_certain(sure, weights))
        if self._reverts:
            spouse = worth_while_alive(for_life, span.spouses, weights)
            both = worth_while_both(for_life, self._member, span.spouses, weights)
            share = span.plan.spouse_fraction * span.spouse_weight(starts)
            value += share * (spouse - ratio(both, alive))
        value *= span.unindexed(starts.time)
        if (at_once := self._cash + (1 - self._commuted) * span.opening(starts.time)).any():
            value += at_once * LumpSum(span, self.cause).worth(starts, discount)
        return np.asarray(value)

    @property
    def _member(self) -> Lives:
        return self.span.members(self.table)

    @property
    def _reverts(self) -> bool:
        return bool(self.span.plan.spouse_fraction and self.span.households.married.any())

    @property
    def _commuted(self) -> float:
        return 0.0 if self.in_payment or self.state != "retired" else self.span.plan.commutation

    @property
    def _cash(self) -> float:
        return self._commuted * (self.span.plan.commutation_factor or 0)

    def _terms(self, starts: Starts) -> tuple[Terms, Terms]:
        """The installments that are guaranteed, and those that need a life."""
        schedule = self.span.schedule
        whole = _terms(schedule, starts)
        if self.in_payment:
            release = whole.first if starts.sure is None else schedule.first(starts.sure)
        else:
            release = whole.first + schedule.per_year * self.span.plan.guarantee_years
            release = np.minimum(release, len(schedule.time))
        return whole._replace(stop=release), whole._replace(first=release)

    def _widowed(self, terms: Terms, married: Floats, alive: Floats) -> Floats:
        """Paid while the spouse lives, less paid while both do."""
        spouses = self.span.spouses
        spouse = paid_while_alive(terms, spouses, married)
        widowed = spouse - paid_while_both(terms, self._member, spouses, ratio(married, alive))
        # Where nobody can have died yet, the difference is rounding, not a payment.
        return np.where((np.abs(widowed) > 1e-13 * spouse) & (spouse != 0), widowed, 0)


def _terms(schedule: Schedule, starts: Starts) -> Terms:
    first = starts.first(schedule)
    stop = None if starts.end is None else np.maximum(schedule.stop(starts.end), first)
    return Terms(schedule, starts.household, first, stop)
