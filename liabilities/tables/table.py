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
    """A mortality, decrement or salary table: yearly rates by age, service and calendar year.

    Make one with `load_table`, `from_rates`, `makeham` or `gompertz`. Methods such as `scaled` and
    `improved` give a new table, and leave this one as it is.

    Parameters
    ----------
    name : str
        What reports and messages call it.
    lookup : callable
        Gives the rates for arrays of age, service and year, and NaN where there is none.
    axes : frozenset
        Which of "age", "service" and "year" the rates depend on.
    first_age, last_age : int
        The attained ages that it covers.
    closed : bool
        Whether its last age has the rate 1. Later ages then have that rate too, so a projection may
        run past the end. Any other age outside the table is an error.
    probabilities : bool
        False for other values by age or service, such as a salary scale.
    steps : tuple of str
        What was done to the source, in words.
    has_improvement : bool
        Whether mortality improvement has been applied.
    law : Makeham, optional
        The formula, as long as the rates still follow it.
    sex : {"male", "female"}, optional
        The one sex that its labels name, if they do.
    open_group : str, optional
        The label of its last age, if that stands for all later ages too, as 100+ does.

    Examples
    --------
    Take 80% of the rates, and set them back a year.

    >>> from liabilities import RateTable
    >>> table = RateTable.from_rates([0.1, 0.5, 1], ages=[65, 66, 67])
    >>> table.scaled(0.8).shifted(-1).rates([66, 67, 68]).round(6).tolist()
    [0.08, 0.4, 1.0]
    """

    name: str
    lookup: lookups.Lookup
    axes: frozenset[Axis]
    first_age: int = 0
    last_age: int = OLDEST
    closed: bool = False
    probabilities: bool = True
    steps: tuple[str, ...] = ()
    has_improvement: bool = False
    law: Makeham | None = None
    sex: str | None = None
    open_group: str | None = None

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
        """A table from your own rates.

        Parameters
        ----------
        rates : float or array
            Yearly rates as decimals. One alone, with no ages, holds for everyone.
        ages, service, years : array, optional
            For each rate: its attained age, completed years of service, and calendar year. Give
            those that the rates depend on.
        name : str
            What reports and messages call it.
        probabilities : bool
            False for values that may be negative or above 1, such as a salary scale.
        """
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
        """A table from values that a reader has laid out. For your own, use `from_rates`.

        Parameters
        ----------
        name : str
            What reports and messages call it.
        grid : Grid
            The values, as decimals, on whole ages, services or years.
        probabilities : bool
            False for values that may be negative or above 1.
        """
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
        """Death rates by Makeham's law, for ages 0 to 130, where the table closes.

        Parameters
        ----------
        a, b, c : float
            Of the force of mortality a + b·cˣ at age x, such as 0.00022, 2.7e-6 and 1.124.
        """
        law, ages = Makeham(a, b, c), np.arange(LAST_AGE_OF_A_LAW + 1)
        rates = np.append(-np.expm1(-law.hazard(ages[:-1], 1)), 1)
        return replace(cls.from_rates(rates, ages=ages, name=law.name), law=law)

    @classmethod
    def gompertz(cls, b: float, c: float) -> "RateTable":
        """Death rates by Gompertz's law, for ages 0 to 130, where the table closes.

        Parameters
        ----------
        b, c : float
            Of the force of mortality b·cˣ at age x, such as 2.7e-6 and 1.124.
        """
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
        """Look up rates, as an array of decimals. The arguments broadcast together.

        Parameters
        ----------
        ages : int or array
            Whole attained ages.
        service : int or array, optional
            Completed years of service or since selection, for a table that depends on them.
        year : int or array, optional
            Calendar years, for a table that depends on them.
        missing : float, optional
            What to give where the table has no rate. By default that is an error.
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
        """The message that says why the table lacks a rate, and what to do about it.

        Parameters
        ----------
        age, service, year : int
            Where the rate was wanted.
        """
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
        """A DataFrame of each `age` of the table and its `rate`, which is NaN where it has none.

        Parameters
        ----------
        service, year : int, optional
            The years of service and the calendar year, for a table that depends on them.
        """
        import pandas as pd

        ages = np.arange(self.first_age, self.last_age + 1)
        rates = self.rates(ages, service=service, year=year, missing=np.nan)
        return pd.DataFrame({"age": ages, "rate": rates})

    def noted(self, step: str, **changes: Any) -> "RateTable":
        """A copy that records a change in its description, and follows no `law`.

        Parameters
        ----------
        step : str
            What was done, in words.
        **changes
            New values for the table's fields.
        """
        return replace(self, steps=(*self.steps, step), law=None, **changes)

    def scaled(self, factor: float) -> "RateTable":
        """The table with its rates multiplied. A probability is capped at 1, and 1 stays 1.

        Parameters
        ----------
        factor : float
            0.8 for 80% of the table.
        """
        if not 0 <= factor < np.inf:
            raise InputError(f"{self.name} cannot be scaled by {factor:g}. Give 0 or more.")
        if factor == 1:
            return self
        capped = " up to a rate of 1" if self.probabilities and factor > 1 else ""
        lookup = partial(lookups.scaled, self.lookup, factor, self.probabilities)
        return self.noted(f"times {factor:g}{capped}", lookup=lookup)

    def shifted(self, years: int) -> "RateTable":
        """The table with an age setback or set-forward.

        Parameters
        ----------
        years : int
            Age x takes the rate of age x + `years`, so a setback is negative.
        """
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
        """The weighted average of two tables, such as a unisex one, where both have a rate.

        Parameters
        ----------
        other : RateTable
            The second table.
        weight : float
            The share of `other`, from 0 to 1.
        """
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
        """This table for younger ages and another for older ones.

        Parameters
        ----------
        older : RateTable
            The table for older ages, such as annuitants' after employees'.
        age : int
            The first age that takes its rate from `older`.
        """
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
        """The generational table, whose rates change with the calendar year. A rate of 1 stays 1.

        Parameters
        ----------
        improvement : Improvement
            The scale, whose `base_year` is the year of this table's rates.
        """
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
        """The table smoothed by Whittaker-Henderson, with equal weights. A rate of 1 stays 1.

        Parameters
        ----------
        order : int
            Of the differences that measure roughness, such as 3.
        smoothing : float
            The weight of smoothness against fit: 0 or more.
        """
        if self.axes not in ({"age"}, {"service"}):
            raise InputError(f"{self.name} cannot be graduated: give one by age or service alone.")
        (axis,) = self.axes
        with located(self.name):
            lookup = lookups.graduated(self.lookup, axis, order, smoothing, self.probabilities)
        step = f"graduated by Whittaker-Henderson (order {order}, smoothing {smoothing:g})"
        return self.noted(step, lookup=lookup)

    def for_generation(self, born: int) -> "RateTable":
        """The cohort table of those born in one year.

        Parameters
        ----------
        born : int
            The year of birth. Age x takes the rate of the calendar year `born` + x.
        """
        return self._dated(f"for the generation of {born}", born, 1)

    def in_year(self, year: int) -> "RateTable":
        """The period (static) table of one calendar year, with no later improvement.

        Parameters
        ----------
        year : int
            The calendar year whose rates hold for all time.
        """
        return self._dated(f"as in {year}", year, 0)

    def extended(self, *, before: Before | None = None, after: After | None = None) -> "RateTable":
        """The table with rates for the ages outside it.

        Parameters
        ----------
        before : {"zero", "hold"}, optional
            Below the first age: 0, or the first rate.
        after : {"zero", "hold", "close"}, optional
            Above the last age: 0, the last rate, or 1.
        """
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
