"""A table of yearly rates, and the tables that can be made from it."""

from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError, located, warn
from liabilities.tables import lookups
from liabilities.tables.grid import OLDEST, Axis, Grid
from liabilities.tables.improvement import Improvement
from liabilities.tables.laws import Makeham

if TYPE_CHECKING:
    import pandas as pd

Before = Literal["zero", "hold"]
After = Literal["zero", "hold", "close"]

LAST_AGE_OF_A_LAW = 130


@checked
@dataclass(frozen=True, eq=False, repr=False)
class RateTable:
    """Yearly rates by attained age, completed years of service and calendar year.

    A table is `closed` if its last age has the rate 1. Later ages then have that rate too, so
    a projection may run past the end. Any other age outside the table is an error.
    """

    name: str
    lookup: lookups.Lookup
    axes: frozenset[Axis]
    first_age: int = 0
    last_age: int = OLDEST
    closed: bool = False
    probabilities: bool = True
    """False for other values by age or service, such as a salary scale."""
    steps: tuple[str, ...] = ()
    """What was done to the source, in words."""
    has_improvement: bool = False
    law: Makeham | None = None
    """The formula, as long as the rates still follow it."""
    sex: str | None = None
    """The one sex that its labels name, if they do: male or female."""
    open_group: str | None = None
    """The label of its last age, if that stands for all later ages too, as 100+ does."""

    @classmethod
    def from_rates(
        cls,
        rates: ArrayLike,
        *,
        ages: ArrayLike | None = None,
        service: ArrayLike | None = None,
        years: ArrayLike | None = None,
        name: str = "the given table",
        probabilities: bool = True,
    ) -> "RateTable":
        """From one rate for all, or from rates with their ages, services or calendar years."""
        given: dict[Axis, ArrayLike | None] = {"age": ages, "service": service, "year": years}
        points = {axis: places for axis, places in given.items() if places is not None}
        with located(name):
            if not points:
                if np.ndim(rates) or not np.isfinite(rates):
                    raise InputError("give one rate, or rates with their ages, service or years.")
                grid = Grid((), (), np.array(rates, dtype=np.float64))
            else:
                grid = Grid.from_points(points, rates)
        return cls.from_grid(name, grid, probabilities=probabilities)

    @classmethod
    def from_grid(cls, name: str, grid: Grid, *, probabilities: bool = True) -> "RateTable":
        lowest, highest = (0, 1) if probabilities else (-1, np.finfo(np.float64).max)
        wrong = (grid.values < lowest) | (grid.values > highest)
        if wrong.any():
            cell = np.argwhere(wrong)[0] + grid.starts
            where = "".join(f", {a} {b}" for a, b in zip(grid.axes, cell, strict=True))
            raise InputError(
                f"{name}{where}: {grid.values[wrong][0]:g} is not a "
                f"{'probability' if probabilities else 'rate'}. Mend it, or give the unit: "
                'unit = "percent", "per-mille" or "survivors".'
            )
        first, last = grid.span("age")
        table = cls(name, grid, frozenset(grid.axes), first, last, probabilities=probabilities)
        if probabilities and "age" in grid.axes and np.nanmin(grid.values[-1]) == 1:
            return replace(table, lookup=partial(lookups.after, grid, last, 1.0), closed=True)
        return table

    @classmethod
    def makeham(cls, a: float, b: float, c: float) -> "RateTable":
        """From the force of mortality a + b·cˣ, for ages 0 to 130, where the table closes."""
        law, ages = Makeham(a, b, c), np.arange(LAST_AGE_OF_A_LAW + 1)
        rates = np.append(-np.expm1(-law.hazard(ages[:-1], 1)), 1)
        return replace(cls.from_rates(rates, ages=ages, name=law.name), law=law)

    @classmethod
    def gompertz(cls, b: float, c: float) -> "RateTable":
        """From the force of mortality b·cˣ."""
        return cls.makeham(0, b, c)

    @property
    def by_age(self) -> bool:
        return "age" in self.axes

    @property
    def by_service(self) -> bool:
        return "service" in self.axes

    @property
    def by_year(self) -> bool:
        return "year" in self.axes

    @property
    def description(self) -> str:
        """The source and all that was done to it, for a report."""
        return ", ".join([self.name, *self.steps])

    def __repr__(self) -> str:
        return f"RateTable({self.description})"

    def rates(
        self,
        ages: ArrayLike,
        *,
        service: ArrayLike | None = None,
        year: ArrayLike | None = None,
        missing: float | None = None,
    ) -> Floats:
        """The rates at whole ages, services and years, which broadcast together.

        Where the table has no rate the result is `missing`, or else an error that names the age.
        """
        if self.by_service and service is None:
            raise InputError(
                f"{self.name} depends on service, or on years since selection, and none is known "
                'here. Use a table by age: of a select table, part = "ultimate".'
            )
        if self.by_year and year is None:
            raise InputError(
                f"{self.description} depends on the calendar year, and none is known here. "
                "Give a valuation_date, or fix the table's generation with born = YEAR."
            )
        asked = [_whole("age", ages), _whole("service", service), _whole("year", year)]
        found = np.broadcast_arrays(self.lookup(*asked), *asked)[0].copy()
        blank = np.isnan(found)
        if missing is not None:
            found[blank] = missing
        elif blank.any():
            first = (int(np.broadcast_to(given, blank.shape)[blank][0]) for given in asked)
            raise InputError(self.no_rate(*first))
        return found

    def no_rate(self, age: int, service: int = 0, year: int = 0) -> str:
        """Why there is no rate at this place, and what to do about it."""
        start = f"{self.description} has no rate at age {age}"
        joining = "(join = { age = ..., table = ... }), or set"
        if age > self.last_age and not self.closed:
            return (
                f"{start}: it stops at {self.last_age} without reaching a rate of 1. Join it to "
                f'a table for older ages {joining} after = "close", "hold" or "zero".'
            )
        if self.by_service:
            later = np.arange(service, OLDEST)
            rates = self.rates(age - service + later, service=later, year=year, missing=np.nan)
            given = later[~np.isnan(rates)]
            start += f" with {service} years of service or since selection"
            if given.size:
                issue = f"issue age {age - service}" if self.by_age else "it"
                return (
                    f"{start}: {issue} has no rate before duration {given[0] + 1}. Use a table "
                    'that covers it, or part = "ultimate" of a select one.'
                )
        if age < self.first_age:
            return (
                f"{start}: it starts at {self.first_age}. Join it to a table for younger ages "
                f'{joining} before = "hold" or "zero".'
            )
        return f"{start}{f' in {year}' * self.by_year}. Use a table that covers it."

    def frame(self, *, service: int | None = None, year: int | None = None) -> "pd.DataFrame":
        """The rate at each age of the table, NaN where it has none."""
        import pandas as pd

        ages = np.arange(self.first_age, self.last_age + 1)
        rates = self.rates(ages, service=service, year=year, missing=np.nan)
        return pd.DataFrame({"age": ages, "rate": rates})

    def noted(self, step: str, **changes: Any) -> "RateTable":
        """A copy with `changes`, whose description ends with `step`."""
        return replace(self, steps=(*self.steps, step), law=None, **changes)

    def scaled(self, factor: float) -> "RateTable":
        """Rates times `factor`. A probability is capped at 1, and one that is 1 stays so."""
        if not 0 <= factor < np.inf:
            raise InputError(f"{self.name} cannot be scaled by {factor:g}. Give 0 or more.")
        if factor == 1:
            return self
        capped = " up to a rate of 1" if self.probabilities and factor > 1 else ""
        lookup = partial(lookups.scaled, self.lookup, factor, self.probabilities)
        return self.noted(f"times {factor:g}{capped}", lookup=lookup)

    def shifted(self, years: int) -> "RateTable":
        """Age x takes the rate of age x + `years`: a setback is negative."""
        years = int(_whole("an age shift", years))
        if years == 0:
            return self
        if not self.by_age or years > self.last_age or abs(years) > OLDEST:
            raise InputError(f"{self.name} has no ages to shift by {years}. Remove the shift.")
        return self.noted(
            f"set {'forward' if years > 0 else 'back'} {abs(years)} year{'s' * (abs(years) > 1)}",
            lookup=partial(lookups.shifted, self.lookup, years),
            first_age=max(self.first_age - years, 0),
            last_age=self.last_age - years,
        )

    def blended(self, other: "RateTable", weight: float) -> "RateTable":
        """(1 − `weight`)·these rates + `weight`·those of `other`, where both have one."""
        if not 0 <= weight <= 1:
            raise InputError(f"the weight of a blend is {weight:g}. Give one from 0 to 1.")
        if weight in (0, 1):
            return other if weight else self
        open_ends = [table.last_age for table in (self, other) if not table.closed]
        return self._combined(
            other,
            f"blended with {weight * 100:g}% of ({other.description})",
            lookup=partial(lookups.blended, self.lookup, other.lookup, weight),
            first_age=max(self.first_age, other.first_age),
            last_age=min(open_ends, default=max(self.last_age, other.last_age)),
            closed=not open_ends,
            open_group=self.open_group and other.open_group,
        )

    def joined(self, older: "RateTable", age: int) -> "RateTable":
        """These rates below `age`, and those of `older` from `age` on."""
        age = int(_whole("the age of a join", age))
        for table, needed in ((self, age - 1), (older, age)):
            if not table.first_age <= needed <= table.last_age:
                raise InputError(
                    f"cannot join at age {age}: {table.name} covers ages {table.first_age} to "
                    f"{table.last_age}. The first table serves below the age of the join, and "
                    "the second from it on."
                )
        return self._combined(
            older,
            f"then from age {age} ({older.description})",
            lookup=partial(lookups.joined, self.lookup, older.lookup, age),
            axes=self.axes | older.axes | {"age"},
            last_age=older.last_age,
            closed=older.closed,
            open_group=older.open_group,
        )

    def improved(self, improvement: Improvement) -> "RateTable":
        """Rates that fall with the calendar year. A rate of 1 stays so."""
        if not self.probabilities:
            raise InputError(f"{self.name} holds no probabilities. Remove its improvement.")
        if self.has_improvement or self.by_year:
            raise InputError(
                f"{self.description} changes with the calendar year already, so "
                f"{improvement.name} would count improvement twice. Give it in one place."
            )
        return self.noted(
            improvement.description,
            lookup=partial(lookups.improved, self.lookup, improvement),
            axes=self.axes | {"age", "year"},
            has_improvement=True,
        )

    def graduated(self, *, order: int, smoothing: float) -> "RateTable":
        """Smoothed by Whittaker-Henderson, with equal weights. Rates of 1 are left as they are."""
        if self.axes not in ({"age"}, {"service"}):
            raise InputError(f"{self.name} cannot be graduated: give one by age or service alone.")
        (axis,) = self.axes
        with located(self.name):
            lookup = lookups.graduated(self.lookup, axis, order, smoothing, self.probabilities)
        step = f"graduated by Whittaker-Henderson (order {order}, smoothing {smoothing:g})"
        return self.noted(step, lookup=lookup)

    def for_generation(self, born: int) -> "RateTable":
        """The rates of those born in one year: age x is lived in the year `born` + x."""
        return self._dated(f"for the generation of {born}", born, 1)

    def in_year(self, year: int) -> "RateTable":
        """The rates of one calendar year, for all time: a period table."""
        return self._dated(f"as in {year}", year, 0)

    def extended(self, *, before: Before | None = None, after: After | None = None) -> "RateTable":
        """Give rates to the ages outside: `zero`, or `hold` the nearest, or `close` with 1."""
        if before not in (None, "zero", "hold") or after not in (None, "zero", "hold", "close"):
            raise InputError('before is "zero" or "hold"; after is "zero", "hold" or "close".')
        table, first, last = self, self.first_age, self.last_age
        if before and first > 0:
            lookup = partial(lookups.before, table.lookup, first, 0.0 if before == "zero" else None)
            words = "zero" if before == "zero" else "the first rate"
            table = table.noted(f"{words} below age {first}", lookup=lookup, first_age=0)
        if after == "close" and not table.closed:
            lookup = partial(lookups.after, table.lookup, last, 1.0)
            step = f"closed with a rate of 1 at age {last + 1}"
            table = table.noted(step, lookup=lookup, last_age=last + 1, closed=True)
        elif (after == "zero" or (after == "hold" and not table.closed)) and last < OLDEST:
            lookup = partial(lookups.after, table.lookup, last, 0.0 if after == "zero" else None)
            words = "zero" if after == "zero" else "the last rate"
            step = f"{words} above age {last}"
            table = table.noted(step, lookup=lookup, last_age=OLDEST, closed=False)
        return table

    def _dated(self, step: str, year: int, pace: int) -> "RateTable":
        if not self.by_year:
            warn(
                f'{self.name} is the same in every year, so "{step}" changes nothing.',
                "table-without-years",
                self.name,
            )
            return self
        lookup = partial(lookups.dated, self.lookup, int(_whole("year", year)), pace)
        return self.noted(step, lookup=lookup, axes=self.axes - {"year"}, has_improvement=True)

    def _combined(self, other: "RateTable", step: str, **changes: Any) -> "RateTable":
        if self.probabilities != other.probabilities:
            raise InputError(f"only one of {self.name} and {other.name} holds probabilities.")
        improved = self.has_improvement or other.has_improvement
        changes = {"axes": self.axes | other.axes, "has_improvement": improved, **changes}
        return self.noted(step, sex=self.sex if self.sex == other.sex else None, **changes)


def _whole(name: str, given: ArrayLike | None) -> Ints:
    values = np.asarray(0 if given is None else given)
    if values.dtype.kind not in "iu":
        wrong = ~np.isfinite(values) | (values != np.round(values))
        if wrong.any():
            raise InputError(f"{name} is {values[wrong][0]:g}, but tables are by whole years.")
    return values.astype(np.int64, copy=False)
