"""The wait between leaving service and drawing a pension.

It has two parts. Until the year in which the pension starts, a household's members share all that
can happen. In that year each waits for their own birthday.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.discounting import Discount
from liabilities.pension.benefits import Benefit, Heads, Payments, Pension, SpousePension
from liabilities.pension.households import cohorts
from liabilities.pension.lives import ratio
from liabilities.pension.period import Starts


@dataclass(frozen=True, eq=False)
class Waiting(Benefit):
    """The years before that in which the pension starts, with a spouse's pension on death."""

    def check(self, starts: Starts, needed: Bools) -> None:
        period, household = self.period, starts.household
        until = np.maximum((period.plan.retirement_age or 0) - period.households.age, -period.past)
        period.members("active_mortality").require(household, needed, starts.year, until[household])
        if self.fraction:
            dying = self._dying(starts, needed.astype(np.float64))
            SpousePension(period).check(self._middles, dying > 0)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        if self.fraction:
            dying = self._dying(starts, amounts / self.level(starts.time))
            amounts = self.fraction * self.level(self._middles.time) * dying
            yield from SpousePension(self.period).pay(self._middles, amounts)

    def count(self, starts: Starts, people: Floats) -> Heads:
        period, middles, dying = self.period, self._middles, self._dying(starts, people)
        dead = period.arrivals(middles.time, middles.by_time(dying))
        yield "deferred", period.arrivals(starts.time, starts.by_time(people)) - dead
        yield "dead", dead
        if self.fraction:
            yield from SpousePension(period).count(middles, dying)

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        if not self.fraction:
            return np.zeros(starts.shape)
        on_death = SpousePension(self.period).worth(self._middles, discount)
        on_death *= self.fraction * self.level(self._middles.time) * self._early
        tails = np.cumsum((on_death * -np.diff(self._alive, axis=0))[::-1], axis=0)[::-1]
        later = np.pad(tails[1:], ((0, 1), (0, 0)))
        cells, alive = self._cells(starts), self.alive(starts.time, starts.household)
        worth = later.take(cells) + on_death.take(cells) * (alive - self._alive[1:].take(cells))
        return ratio(worth, alive * self.level(starts.time))

    @cached_property
    def fraction(self) -> float:
        """The spouse's share on a death."""
        return self.period.plan.death_in_deferment_fraction * bool(
            self.period.households.married.any()
        )

    @cached_property
    def last_year(self) -> Ints:
        """That in which each household's pension starts."""
        period = self.period
        return np.maximum(
            (period.plan.retirement_age or 0) - period.households.next_age, -period.past
        )

    def alive(self, times: Floats, household: Ints) -> Floats:
        return self.period.members("active_mortality").at(times, household)

    def level(self, times: Floats) -> Floats:
        """Revaluation. Part of a year earns that part of the year's increase, compounded."""
        period = self.period
        if period.plan.revaluation == 0:
            return np.ones(1)
        yearly = np.log(period.basis.index(period.plan.revaluation, period.years))
        return np.asarray(np.exp(np.interp(times, period.years, yearly)))

    def _dying(self, starts: Starts, amounts: Floats) -> Floats:
        """By year and household."""
        cells, alive = self._cells(starts), self.alive(starts.time, starts.household)
        joining, shape = ratio(amounts, alive), self._early.shape

        def total(amounts: Floats) -> Floats:
            totals = np.bincount(cells.ravel(), amounts.ravel(), self._early.size)
            return totals.reshape(shape).astype(np.float64)

        dying = total(joining * (alive - self._alive[1:].take(cells)))
        dying[1:] -= np.cumsum(total(joining), axis=0)[:-1] * np.diff(self._alive[1:], axis=0)
        return dying * self._early

    def _cells(self, starts: Starts) -> Ints:
        rows = np.minimum(starts.year + self.period.past, len(self._years) - 1)
        return np.asarray(rows * len(self.period.households) + starts.household)

    @cached_property
    def _years(self) -> Ints:
        return np.arange(-self.period.past, self.last_year.max() + 1)

    @cached_property
    def _early(self) -> Bools:
        return self._years[:, None] < self.last_year

    @cached_property
    def _middles(self) -> Starts:
        return self.period.everyone(self._years.astype(np.float64) + 0.5)

    @cached_property
    def _alive(self) -> Floats:
        """At the start of each year, and at the end of the last."""
        starts = self.period.everyone(np.append(self._years, self._years[-1] + 1.0))
        return self.alive(starts.time, starts.household)


@dataclass(frozen=True, eq=False)
class LastYear:
    """The year in which deferred pensions start, for some households and birthdays.

    What reaches it is `carried`: see `Deferral.carry`. Deaths fall halfway to the birthday.
    """

    waiting: Waiting
    household: Ints
    birthday: Ints | None
    end: Floats | None = None

    def check(self, needed: Bools) -> None:
        self._pension.check(self._retiring, needed)
        if self._widows:
            SpousePension(self.waiting.period).check(self._halfway, needed & (self._deaths > 0))

    def pay(self, carried: Floats) -> Payments:
        waiting, level = self.waiting, self.waiting.level
        amounts = carried[0] * self._alive * level(self._retiring.time)
        yield from self._pension.pay(self._retiring, amounts)
        if self._widows:
            amounts = waiting.fraction * level(self._halfway.time) * self._dying(carried)
            yield from SpousePension(waiting.period).pay(self._halfway, amounts)

    def count(self, carried: Floats) -> Heads:
        period, retiring, dying = (
            self.waiting.period,
            carried[0] * self._alive,
            self._dying(carried),
        )
        dead = period.arrivals(self._halfway.time, dying)
        yield "deferred", -dead - period.arrivals(self._retiring.time, retiring)
        yield "dead", dead
        yield from self._pension.count(self._retiring, retiring)
        if self._widows:
            yield from SpousePension(period).count(self._halfway, dying)

    def worth(self, discount: Discount) -> Floats:
        """Of 1 in each of the two rows that are carried."""
        waiting, level = self.waiting, self.waiting.level
        pension = self._pension.worth(self._retiring, discount) * level(self._retiring.time)
        on_death = np.zeros_like(pension)
        if self._widows:
            on_death = SpousePension(waiting.period).worth(self._halfway, discount)
            on_death *= waiting.fraction * level(self._halfway.time)
        return np.stack([pension * self._alive + on_death * self._deaths, -on_death])

    def _dying(self, carried: Floats) -> Floats:
        return np.asarray(carried[0] * self._deaths - carried[1])

    @property
    def _pension(self) -> Pension:
        return Pension(self.waiting.period, "deferred", "retired", "mortality")

    @property
    def _widows(self) -> bool:
        return bool(self.waiting.fraction and self._deaths.any())

    @cached_property
    def _year(self) -> Ints:
        return self.waiting.last_year[self.household]

    @cached_property
    def _retiring(self) -> Starts:
        times = self._year.astype(np.float64)
        if self.birthday is not None:
            times = self.waiting.period.households.birthdays.times(self.birthday, self._year)
        return Starts(times, self.household, end=self.end)

    @cached_property
    def _halfway(self) -> Starts:
        return Starts((self._year + self._retiring.time) / 2, self.household)

    @cached_property
    def _alive(self) -> Floats:
        return self.waiting.alive(self._retiring.time, self.household)

    @cached_property
    def _deaths(self) -> Floats:
        return self.waiting.alive(self._year.astype(np.float64), self.household) - self._alive


@dataclass(frozen=True, eq=False)
class Deferral(Benefit):
    """A pension that is revalued until retirement age, with a spouse's pension on earlier death."""

    def check(self, starts: Starts, needed: Bools) -> None:
        self.waiting.check(starts, needed)
        last, column = self._last_year(starts)
        last.check(by_column(column, needed[None].astype(np.float64))[0] > 0)

    def pay(self, starts: Starts, amounts: Floats) -> Payments:
        yield from self.waiting.pay(starts, amounts)
        last, column = self._last_year(starts)
        yield from last.pay(by_column(column, self.carry(starts) * amounts))

    def count(self, starts: Starts, people: Floats) -> Heads:
        yield from self.waiting.count(starts, people)
        last, column = self._last_year(starts)
        yield from last.count(by_column(column, self.carry(starts, revalued=False) * people))

    def worth(self, starts: Starts, discount: Discount) -> Floats:
        last, column = self._last_year(starts)
        carry, worth = self.carry(starts), last.worth(discount)[:, column]
        early = self.waiting.worth(starts, discount)
        return np.asarray(early + carry[0] * worth[0] + carry[1] * worth[1])

    def carry(self, starts: Starts, *, revalued: bool = True) -> Floats:
        """Two rows for 1 at each start, which can be summed over all who share a birthday.

        The first is what survival and revaluation multiply. The second is the deaths in the last
        year that come before a leaver of that very year has joined.
        """
        waiting, household = self.waiting, starts.household
        alive, last = waiting.alive(starts.time, household), waiting.last_year[household]
        share = ratio(1.0, alive * waiting.level(starts.time) if revalued else alive)
        missed = waiting.alive(last.astype(np.float64), household) - alive
        return np.stack([share, share * missed * (starts.year == last)])

    @cached_property
    def waiting(self) -> Waiting:
        return Waiting(self.period)

    def _last_year(self, starts: Starts) -> tuple[LastYear, Ints]:
        """For the distinct households and birthdays, and each start's place among those."""
        household, birthday = starts.household, starts.birthday
        if birthday is None or starts.end is not None:
            return LastYear(self.waiting, household, birthday, starts.end), np.arange(
                len(household)
            )
        column, first = cohorts(household, birthday)
        return LastYear(self.waiting, household[first], birthday[first]), column


def by_column(column: Ints, rows: Floats) -> Floats:
    """Each row, summed over any times that are shared and then within each column."""
    rows = rows.sum(axis=1) if rows.ndim == 3 else rows
    return np.array([np.bincount(column, row) for row in rows], dtype=np.float64)
