"""The survival of members and spouses, from the start of the projection to any time."""

from dataclasses import dataclass, field
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.pension.basis import Basis
from liabilities.timeline import SAME_TIME

NEGLIGIBLE = 1e-9


class NoRateError(Exception):
    """A table has no rate for a household. The caller knows who its members are."""

    def __init__(
        self, table: str, household: int, year: int, *, service: int = 0, spouse: bool = False
    ) -> None:
        self.table, self.household, self.year = table, household, year
        self.service, self.spouse = service, spouse


def ratio(top: Floats | float, bottom: Floats) -> Floats:
    """top / bottom, and 0 where bottom is 0."""
    result = np.zeros(np.broadcast_shapes(np.shape(top), bottom.shape))
    return np.asarray(np.divide(top, bottom, out=result, where=bottom != 0))


def held(rates: Floats) -> Floats:
    """Each blank replaced by the next rate down its column, or by 0 if there is none."""
    blank = np.isnan(rates)
    if not blank.any():
        return rates
    filled = rates.copy()
    for row in np.flatnonzero(blank.any(axis=1))[::-1]:
        np.copyto(filled[row], filled[row + 1] if row + 1 < len(rates) else 0, where=blank[row])
    return filled


@dataclass(frozen=True, eq=False)
class _Curves:
    """Survival on one table, by year (rows), for each sex at each of a range of ages today."""

    ages: range
    first_year: int
    survival: Floats
    slope: Floats
    """Within the year: of the logarithm under a constant force, or else of survival itself."""
    constant_force: bool
    missing: Bools
    _known: list[tuple[Floats, Floats]] = field(default_factory=list)

    @classmethod
    def of(cls, table: str, basis: Basis, ages: range, years: Ints) -> "_Curves":
        age, sex = np.repeat(ages, 2), np.tile([0, 1], len(ages))
        # Deferred members have outlived any select period of the active members' table.
        service = age if table == "active_mortality" else None
        rates = given = basis.rates(table, sex, age, service, years)
        if service is not None:
            rates = or_younger(given, basis.rates(table, sex, age - 1, service, years))
        rates = held(rates)
        survival = np.ones_like(rates)
        np.cumprod(1 - rates[:-1], axis=0, out=survival[1:])
        slope, constant_force = -survival * rates, basis.fractional_ages == "constant-force"
        if constant_force:
            slope = np.log1p(-rates, out=np.full_like(rates, -1e300), where=rates < 1)
        # A table that never reaches 1, such as one rate for all ages, must not be cut off unseen.
        ends = np.array([np.inf if each.closed else each.last_age for each in basis.tables[table]])
        outlived = (age + years[:, None] > ends[sex]) & (survival > NEGLIGIBLE)
        missing = np.isnan(given) | outlived
        return cls(ages, int(years[0]), survival, slope, constant_force, missing)

    def at(self, times: Floats, columns: Ints | slice) -> Floats:
        """For a slice of the columns, `times` is a column itself."""
        years = np.floor(times + SAME_TIME)
        rows, part = years.astype(np.int64) - self.first_year, np.maximum(times - years, 0)
        if isinstance(columns, slice):
            survival, slope = self.survival[rows[:, 0], columns], self.slope[rows[:, 0], columns]
        else:
            cells = rows * self.survival.shape[1] + columns
            survival, slope = self.survival.take(cells), self.slope.take(cells)
        slope *= part
        if self.constant_force:
            survival *= np.exp(slope, out=slope)
        else:
            survival += slope
        return np.asarray(survival)

    def along(self, times: Floats) -> Floats:
        """Kept, since the statuses and benefits of a plan share their pay days."""
        for known, survival in self._known:
            if np.array_equal(known[: len(times)], times):
                return survival[: len(times)]
        survival = self.at(times[:, None], slice(None))
        self._known[:] = [(times, survival), *self._known[:3]]
        return survival


def or_younger(rates: Floats, younger: Floats) -> Floats:
    """Until the birthday on which they retire, members' rounded age may be past a table's last."""
    return np.where(np.isnan(rates), younger, rates)


# Statuses, groups and plans on one basis need much the same curves, up to about this age today.
_OLD = 110
_KEPT: WeakKeyDictionary[Basis, dict[tuple[str, int], _Curves]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Lives:
    """One person of each household on one table. Columns are by age, then sex."""

    table: str
    years: Ints
    of_household: Ints
    spouse: bool
    _curves: _Curves
    _columns: slice

    @classmethod
    def on(
        cls, table: str, basis: Basis, sex: Ints, age: Ints, years: Ints, *, spouse: bool = False
    ) -> "Lives":
        youngest, oldest = int(age.min()), int(age.max())
        kept = _KEPT.setdefault(basis, {})
        curves = kept.get((table, years[0]))
        had, length = (curves.ages, len(curves.missing)) if curves else (range(_OLD, _OLD + 1), 0)
        ages = range(min(youngest, had.start), max(oldest + 1, had.stop))
        if curves is None or ages != had or len(years) > length:
            longest = years[0] + np.arange(max(len(years), length))
            curves = kept[table, years[0]] = _Curves.of(table, basis, ages, longest)
        first = 2 * (youngest - curves.ages[0])
        columns = slice(first, first + 2 * (oldest - youngest + 1))
        return cls(table, years, 2 * (age - youngest) + sex, spouse, curves, columns)

    def at(self, times: Floats, household: Ints) -> Floats:
        """Survival of each household's life to its own time, or to each of a column of times."""
        lives = self.of_household[household]
        if times.ndim == 2:
            return self._curves.at(times, self._columns).take(lives, axis=1)
        return self._curves.at(times, lives + self._columns.start)

    def along(self, times: Floats) -> Floats:
        """Survival to each time (rows), by column."""
        return self._curves.along(times)[:, self._columns]

    def rows(self, times: Floats) -> Ints:
        """The year of the projection in which each time falls."""
        return np.asarray(np.floor(times + SAME_TIME).astype(np.int64) - self.years[0])

    @cached_property
    def living(self) -> list[int]:
        """By year, how many columns hold a life that may be alive. The oldest come last."""
        alive = self._alive[:, ::-1]
        return list(np.where(alive.any(axis=1), alive.shape[1] - alive.argmax(axis=1), 0).tolist())

    def require(
        self, household: Ints, needed: Bools, since: Ints, until: Floats | Ints | None = None
    ) -> None:
        """Where `needed`, insist on rates from the year `since`, for life or `until` a time."""
        if (gaps := self._next_gap) is None:
            return
        rows = np.minimum(since - self.years[0], len(gaps) - 1)
        years = gaps.take(rows * gaps.shape[1] + self.of_household[household])
        short = needed & (years < (np.inf if until is None else until - SAME_TIME))
        if short.any():
            households = np.broadcast_to(household, short.shape)[short]
            first = int(households.min())
            year = int(years[short][households == first].min())
            raise NoRateError(self.table, first, year, spouse=self.spouse)

    @cached_property
    def _alive(self) -> Bools:
        return self._curves.survival[: len(self.years), self._columns] > 0

    @cached_property
    def _next_gap(self) -> Floats | None:
        """From each year on, the first in which a life that may be alive has no rate."""
        gaps = self._curves.missing[: len(self.years), self._columns] & self._alive
        if not gaps.any():
            return None
        years = np.where(gaps, self.years[:, None], np.inf)
        return np.ascontiguousarray(np.minimum.accumulate(years[::-1], axis=0)[::-1])
