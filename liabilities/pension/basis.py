"""The assumptions under which a plan is projected."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import Any, Literal, TypeVar, get_args

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.discounting import checked_rate
from liabilities.errors import InputError, check_choice, check_number, located
from liabilities.pension.plan import Increase, Linked
from liabilities.settings import documented, setting, settings_in
from liabilities.tables import load_improvement, load_table
from liabilities.tables.decrements import Assumption, FractionalRule
from liabilities.tables.improvement import Improvement
from liabilities.tables.table import RateTable
from liabilities.tables.tabulation import Use, closed_if_spent

T = TypeVar("T")
AgeBasis = Literal["nearest", "last"]
Source = RateTable | str | float
"""A table, "soa:ID", an XTbML file, or one rate for every age."""
Sources = Source | Mapping[str, Source] | tuple[Source, Source]
"""One for both sexes, {"male": ..., "female": ...}, or (male, female)."""
BySex = tuple[RateTable, RateTable]

MORTALITIES = ("mortality", "active_mortality", "disabled_mortality", "survivor_mortality")


@checked
@documented
@dataclass(frozen=True, kw_only=True, eq=False)
class Basis:
    """The actuarial assumptions of a pension projection. A decrement that is not named is absent.

    All parameters but the last two are keys of `[liabilities.basis]`, which docs/pensions.md
    explains. In Python, rates are decimals. A table is a `RateTable`, "soa:ID", an XTbML file or
    one rate for all ages, or `{"male": ..., "female": ...}` of those. `improvement` is an
    `Improvement`, or such a dict with a "base_year" too. The discount rate is no part of a basis.
    Vary one with `dataclasses.replace`.

    Parameters
    ----------
    inflation : float or sequence of float, optional
        One yearly rate, or one for each coming year, the last of which continues. It moves only the
        increases that are `Linked`.
    valuation_date : date, optional
        The day of time 0, which generational tables need. By default, the census's.

    Examples
    --------
    Pri-2012 retiree mortality, and salaries that rise by 3% a year:

    >>> from liabilities import Basis
    >>> basis = Basis(mortality={"male": "soa:3534", "female": "soa:3533"}, salary_growth=0.03)
    >>> [table.sex for table in basis.tables["mortality"]]
    ['male', 'female']
    """

    mortality: Sources = setting(
        "Death rates of retired members, and of everyone else unless they have a table below.",
        "table",
    )
    active_mortality: Sources | None = setting(
        "Death rates of active and deferred members, until their pension starts.",
        "low table",
        default=None,
    )
    disabled_mortality: Sources | None = setting(
        "Death rates of disability pensioners.", "table", default=None
    )
    survivor_mortality: Sources | None = setting(
        "Death rates of survivors, and of spouses both before and after the member's death.",
        "table",
        default=None,
    )
    improvement: Improvement | tuple[Improvement, Improvement] | Mapping[str, Any] | None = setting(
        "Generational improvement of all four.", "improvement", default=None
    )
    mortality_factor: float = setting("Multiplies all four.", "factor", default=1.0)

    withdrawal: Sources | None = setting(
        "Rates of leaving service before `retirement_age`.", "table", default=None
    )
    disability: Sources | None = setting("Rates of becoming disabled.", "low table", default=None)
    retirement: Sources | None = setting(
        "The share of eligible members who retire on reaching each age; 0 below the table.",
        "table",
        default=None,
    )
    mid_year_retirement: Sources | None = setting(
        "Rates of retiring in the course of each year of age, in competition with other exits.",
        "table",
        default=None,
    )
    last_retirement_age: int | None = setting(
        "The age at which all who are left retire. Default: the plan's `retirement_age`.",
        "years",
        default=None,
    )

    salary_growth: float = setting("The yearly rise of every salary.", "rate", default=0.0)
    salary_scale: Sources | None = setting(
        "Yearly merit rises by age or service, compounded with `salary_growth`.",
        "low table",
        default=None,
    )
    salary_index: Sources | None = setting(
        "The same as levels, such as 1.00, 1.04, 1.07.", "table", default=None
    )
    inflation: float | Sequence[float] | Floats | None = None
    past_salary_growth: float | None = setting(
        "The rise at which earlier pay is worked back, for a final average and for entry age. "
        "Default: `salary_growth`. Set it to vary future rises alone.",
        "rate",
        default=None,
    )
    past_inflation: float | None = setting(
        "The inflation at which earlier linked caps and increases are worked back. Default: the"
        " scenario's `inflation`.",
        "rate",
        default=None,
    )
    married: float | None = setting(
        "Where the census names no spouse: the share who have one, today or when a pension starts.",
        "share",
        default=None,
    )
    spouse_age_gap: int = setting(
        "The years by which a man is older than his wife, where the census gives no spouse_age.",
        "whole",
        default=0,
    )

    future_service: bool = setting(
        "Project benefits for all service, less contributions, not only those earned to date.",
        default=False,
    )
    age_basis: AgeBasis = setting(
        "Round ages to the nearest birthday, or the last.", default="nearest"
    )
    fractional_ages: FractionalRule = setting(
        "Survival within a year: uniform deaths, constant-force, or two-term woolhouse.",
        default="uniform",
    )
    decrements: Assumption = setting(
        "How rates compete: each uniform in its own table, constant-force, or dependent already.",
        default="uniform",
    )
    valuation_date: date | None = None
    _grids: dict[tuple[RateTable, int], Floats] = field(
        default_factory=dict, init=False, repr=False
    )

    def __post_init__(self) -> None:
        check_choice("age_basis", self.age_basis, get_args(AgeBasis))
        check_choice("fractional_ages", self.fractional_ages, get_args(FractionalRule))
        check_choice("decrements", self.decrements, get_args(Assumption))
        for name in settings_in(self, "rate", "factor", "share"):
            check_number(name, getattr(self, name) or 0.0)
        for name in settings_in(self, "rate"):
            checked_rate(getattr(self, name) or 0.0, name)
        if not isinstance(self.valuation_date, date | None):
            raise InputError("valuation_date must be a date, such as datetime.date(2026, 8, 25).")
        if self.salary_scale is not None and self.salary_index is not None:
            raise InputError("salary_scale and salary_index say the same thing. Keep one.")
        if self.inflation is not None:
            if not np.size(self.inflation):
                raise InputError("inflation is empty. Give a rate, or one for each year.")
            for rate in np.ravel(self.inflation):
                check_number("inflation", rate)
                checked_rate(rate, "inflation")
        if not 0 <= (self.married or 0) <= 1:
            raise InputError(f"married is {self.married}. Give a share from 0 to 1, such as 0.9.")
        if self.spouse_age_gap not in range(-30, 31):
            raise InputError(f"spouse_age_gap is {self.spouse_age_gap}. Give whole years up to 30.")
        if self.last_retirement_age not in (None, *range(1, 101)):
            raise InputError("last_retirement_age must be a whole age, up to 100.")
        if self.last_retirement_age is not None:
            object.__setattr__(self, "last_retirement_age", int(self.last_retirement_age))

    @cached_property
    def tables(self) -> Mapping[str, BySex]:
        """The male and the female table in force under each name, improved and scaled."""
        found: dict[str, BySex] = {}
        for name in settings_in(self, "table", "low table"):
            given = getattr(self, name)
            if given is None and name in MORTALITIES:
                found[name] = found["mortality"]
            elif given is not None:
                with located(name):
                    male, female = _by_sex(given)
                    found[name] = self._prepared(name, male, 0), self._prepared(name, female, 1)
        return found

    @property
    def first_year(self) -> int | None:
        """The calendar year whose rates serve the first year: that of the day after valuation."""
        if self.valuation_date is None:
            return None
        return (self.valuation_date + timedelta(days=1)).year

    def key(self, table: str) -> str:
        """The argument that supplies a table: "mortality" for one that was left to its default.

        Parameters
        ----------
        table : str
            A name in `tables`, such as "active_mortality".
        """
        return "mortality" if getattr(self, table) is None else table

    def whole_ages(self, ages: Floats) -> Ints:
        """Ages at the nearest birthday or the last, as `age_basis` says.

        Parameters
        ----------
        ages : array
            Exact ages in years.
        """
        rounding = 0.5 if self.age_basis == "nearest" else 0.0
        return np.asarray(np.floor(ages + rounding + 1e-9), dtype=np.int64)

    def rates(self, name: str, sex: Ints, age: Ints, service: Ints | None, years: Ints) -> Floats:
        """A table's rates by year (rows) and life (columns), NaN where it has none.

        Parameters
        ----------
        name : str
            A name in `tables`, such as "mortality" or "withdrawal".
        sex : array of int
            For each life: 0 for male, 1 for female.
        age : array of int
            Each life's whole age on the valuation date.
        service : array of int or None
            Each life's completed service on that date, for a table that depends on it.
        years : array of int
            Consecutive years, where 0 is the one that starts on the valuation date.
        """
        step = years[:, None]
        found = np.empty((len(years), len(age)))
        for code, table in enumerate(self.tables[name]):
            of_sex = np.flatnonzero(sex == code)
            if not of_sex.size:
                continue
            ages = np.maximum(age[of_sex] + step, 0)
            with located(self.key(name)):
                if table.by_service and service is not None:
                    served = np.maximum(service[of_sex] + step, 0)
                    found[:, of_sex] = self._looked_up(table, ages, served, step)
                else:
                    grid = self._grid(table, years)
                    ages = np.minimum(ages, grid.shape[1] - 1)
                    found[:, of_sex] = grid.take(ages + (step - years[0]) * grid.shape[1])
        return found

    def _looked_up(self, table: RateTable, ages: Ints, service: Ints | None, years: Ints) -> Floats:
        year = None if self.first_year is None else self.first_year + years
        rates = table.rates(ages, service=service, year=year, missing=np.nan)
        return np.broadcast_to(rates, np.broadcast_shapes(ages.shape, years.shape))

    def _grid(self, table: RateTable, years: Ints) -> Floats:
        """Rates by year and age, to one past the last. Every status asks for much the same."""
        key = table, int(years[0])
        if len(self._grids.get(key, ())) < len(years):
            ages = np.arange(table.last_age + 2)
            self._grids[key] = self._looked_up(table, ages, None, years[:, None]).copy()
        return self._grids[key]

    def index(self, increase: Increase, years: Ints, lag: float = 0.0) -> Floats:
        """What 1 today has grown to at the start of each year, under a yearly increase.

        Parameters
        ----------
        increase : float or Linked
            A fixed rate, or one that follows this basis's `inflation`.
        years : array of int
            Consecutive years from the valuation date, which include 0.
        lag : float
            The part of a year by which a linked increase comes before each year's end. It follows
            the inflation of the twelve months up to then.
        """
        if not isinstance(increase, Linked):
            return np.asarray((1.0 + increase) ** years)
        if self.inflation is None:
            raise InputError(
                "the plan has increases linked to inflation, but no inflation is given. "
                "Add inflation = 0.025, or your own rate, at the top of the scenario."
            )
        path = np.ravel(self.inflation)
        path = np.append(path[0] if self.past_inflation is None else self.past_inflation, path)
        rates, before = (path[np.clip(years + step, 0, len(path) - 1)] for step in (1, 0))
        if lag:
            rates = (1 + rates) * ((1 + before) / (1 + rates)) ** lag - 1
        floor = -1 if increase.floor is None else increase.floor
        cap = 1 if increase.cap is None else increase.cap
        return compounded(np.clip(rates, floor, cap), -int(years[0]))

    def _prepared(self, name: str, source: Source, sex: int) -> RateTable:
        if isinstance(source, RateTable):
            table = source
        elif isinstance(source, str):
            table = load_table(source, use=use_of(name))
        elif np.ndim(source):
            raise InputError("give several rates as RateTable.from_rates(rates, ages=ages).")
        else:
            table = RateTable.from_rates(source, name=f"{source * 100:g}% a year")
        if name in ("retirement", "mid_year_retirement"):
            return table.extended(before="zero")
        if name not in MORTALITIES:
            return table
        table = closed_if_spent(table)
        if self.improvement is not None:
            table = table.improved(self._improvements[sex])
        return table.scaled(self.mortality_factor)

    @cached_property
    def _improvements(self) -> tuple[Improvement, ...]:
        given: Any = self.improvement
        year = None
        if isinstance(given, Mapping):
            given = dict(given)
            year = given.pop("base_year", None)
        scales = _by_sex(given)
        if year is None and not all(isinstance(scale, Improvement) for scale in scales):
            raise InputError('write improvement as {"male": ..., "female": ..., "base_year": ...}.')
        return tuple(
            scale
            if isinstance(scale, Improvement)
            else load_improvement(scale, base_year=year or 0)
            for scale in scales
        )


def use_of(name: str) -> Use:
    """What kind of rates the table under this name holds."""
    if name in MORTALITIES:
        return "mortality"
    return "values" if name.startswith("salary") else "decrement"


def compounded(rates: Floats, today: int) -> Floats:
    """The level at the start of each year (row), from yearly rates, with 1 in row `today`."""
    levels = np.ones_like(rates, dtype=np.float64)
    np.cumprod(1 + rates[:-1], axis=0, out=levels[1:])
    return np.asarray(levels / levels[today])


def _by_sex(given: T | Mapping[str, T] | tuple[T, T]) -> tuple[T, T]:
    if isinstance(given, tuple):
        return given
    if not isinstance(given, Mapping):
        return given, given
    if set(given) != {"male", "female"}:
        raise InputError(f'give the keys "male" and "female", not {list(given)}.')
    return given["male"], given["female"]
