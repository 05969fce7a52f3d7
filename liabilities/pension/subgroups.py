"""Splits a census into subgroups of one benefit group and one status, each projected on its own."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError, located
from liabilities.notices import framed
from liabilities.pension.basis import MORTALITIES, Basis
from liabilities.pension.benefits import Benefit, Pension
from liabilities.pension.birthdays import Birthdays, pension_ends, short_at_birthdays, time_after
from liabilities.pension.cells import years_since_entry
from liabilities.pension.census import (
    ACTIVE,
    DEFERRED,
    DISABLED,
    RETIRED,
    STATUSES,
    SURVIVOR,
    Census,
    ending,
)
from liabilities.pension.checks import (
    Bases,
    Plans,
    check_rules,
    check_types,
    group_rows,
    plan_faults,
)
from liabilities.pension.deferral import Deferral
from liabilities.pension.households import Households, cohorts
from liabilities.pension.lives import NoRateError
from liabilities.pension.period import ProjectionPeriod, Starts
from liabilities.pension.plan import Plan
from liabilities.pension.service_table import ServiceTable

T = TypeVar("T")

_IN_PAYMENT = {
    RETIRED: ("retirement", "retired", "mortality"),
    DISABLED: ("disability", "disabled", "disabled_mortality"),
    SURVIVOR: ("spouse", "survivor", "survivor_mortality"),
}
_NO_SPOUSES: dict[str, Any] = dict.fromkeys(
    ("spouse_fraction", "death_in_service_fraction", "death_in_deferment_fraction"), 0.0
)
_NO_DEATHS: dict[str, Any] = {**dict.fromkeys(MORTALITIES, 0.0), "improvement": None}
_A_MOMENT = 1e-6
_MOST_RETIRING = 100_000


@dataclass(frozen=True, eq=False)
class Subgroup:
    """The `rows` of a census that share a plan, a basis and a status."""

    census: Census
    rows: Ints
    status: int
    period: ProjectionPeriod
    ends: bool = False
    """Whether the census gives these pensions an end."""

    def service_table(self) -> ServiceTable:
        service, today = self.census.service[self.rows], self.census.valuation_date
        if self.period.plan.pay_day is not None and today is not None:
            service = service - _A_MOMENT * short_at_birthdays(self.census, self.rows, today)
        return ServiceTable(self.period, service)

    def since_entry(self) -> "Subgroup":
        """The same active members, over a period that starts with the earliest entry."""
        past = years_since_entry(self.census.service[self.rows]).max()
        return replace(self, period=replace(self.period, past=int(past)))

    def entitlements(self) -> tuple[Benefit, Starts, Ints]:
        """For members out of service: their benefit, its distinct starts, and each one's own."""
        period, homes = self.period, self.period.households
        benefit: Benefit = Deferral(period)
        own: dict[str, Any] = {}
        if self.status != DEFERRED:
            benefit = Pension(period, *_IN_PAYMENT[self.status], in_payment=True)
            if self.status != SURVIVOR and period.plan.guarantee_years:
                own["sure"] = self._guarantee_ends()
        elif period.plan.pay_day is not None:
            own["birthday"] = homes.birthdays.of_member
        if self.ends:
            own["end"] = pension_ends(self.census, self.rows)
        keys = (pd.factorize(values)[0].astype(np.int64) for values in own.values())
        start, first = cohorts(homes.of_member, *keys)
        own = {name: values[first] for name, values in own.items()}
        return benefit, Starts(np.zeros(len(first)), homes.of_member[first], **own), start

    def _guarantee_ends(self) -> Floats:
        census, plan, schedule = self.census, self.period.plan, self.period.schedule
        elapsed = census.years_in_payment[self.rows]
        if plan.pay_day is None:
            return np.asarray(np.floor(2 * np.fmax(plan.guarantee_years - elapsed, 0) + 0.5) / 2)
        since = census.pension_start_date[self.rows]
        ends = time_after(since, elapsed, plan.guarantee_years, census.valuation_date)
        # Those that end between the same two pay days are alike.
        return schedule.due[schedule.first(np.fmax(ends, 0))]

    @contextmanager
    def naming_members(self) -> Iterator[None]:
        """Say whom a table falls short for."""
        try:
            yield
        except NoRateError as gap:
            raise InputError(self._shortfall(gap)) from None

    def _shortfall(self, gap: NoRateError) -> str:
        homes, basis = self.period.households, self.period.basis
        rows = self.rows[homes.of_member == gap.household]
        ages, sexes = (homes.spouse_age, homes.spouse_sex) if gap.spouse else (homes.age, homes.sex)
        age = int(ages[gap.household] + gap.year)
        table = basis.tables[gap.table][sexes[gap.household]]
        key = basis.key(gap.table)
        year = (basis.first_year or 0) + gap.year
        if key != gap.table and age < table.first_age:
            fault = (
                f"{table.name} starts at {table.first_age}. Add to the basis a table that "
                f"covers them, such as Pri-2012's: {gap.table} = {_PRI_2012[gap.table]}. Or give "
                "mortality a younger table, with join = { age = ..., table = ... } for the older."
            )
        elif table.closed and not np.isnan(
            table.rates(max(age, 0), service=gap.service, year=year, missing=np.nan)
        ):
            fault = f"on {table.description} nobody lives so long. Use a longer table."
        else:
            fault = table.no_rate(age, int(gap.service), int(year))
        who = f"{'the spouse of ' * gap.spouse}{STATUSES[self.status]} "
        return framed(self.census.name(rows[:1]), who, f" needs {key} at age {age}, but {fault}")


_PRI_2012 = {
    "active_mortality": '{ male = "soa:3532", female = "soa:3531" }',
    "disabled_mortality": '{ male = "soa:3538", female = "soa:3537" }',
    "survivor_mortality": (
        '{ male = { source = "soa:3532", join = { age = 50, table = "soa:3536" } }, '
        'female = { source = "soa:3531", join = { age = 50, table = "soa:3535" } } }'
    ),
}


def as_census(census: Census | pd.DataFrame, basis: Bases) -> Census:
    if isinstance(census, Census):
        return census
    if isinstance(census, str | Path):
        raise InputError("census is a file's name. Read it with alm.read_census first.")
    first = next(iter(basis.values()), None) if isinstance(basis, Mapping) else basis
    return Census(census, valuation_date=getattr(first, "valuation_date", None))


def valuation_date_of(census: Census, bases: Bases) -> date | None:
    each = bases.values() if isinstance(bases, Mapping) else [bases]
    days = {getattr(basis, "valuation_date", None) for basis in each} - {None}
    if len(days) > 1:
        raise InputError(f"the groups' bases are at {' and '.join(map(str, days))}. Use one date.")
    return census.valuation_date or next(iter(days), None)


def subgroups(census: Census, plans: Plans, bases: Bases) -> Iterator[Subgroup]:
    """Check the three together, and give each subgroup that has members."""
    check_types(plans, bases)
    census.refuse(list(plan_faults(census, plans)))
    grouped = not (isinstance(plans, Plan) and isinstance(bases, Basis))
    for name in census.group_names if grouped else [""]:
        rows = group_rows(census, name) if grouped else np.ones(len(census), dtype=np.bool_)
        if not rows.any():
            continue
        with located(f'group "{name}"') if name else nullcontext():
            plan, basis = of_group(plans, name), of_group(bases, name)
            basis = dated(basis, census.valuation_date)
            check_rules(census, rows, plan, basis)
        for status in range(len(STATUSES)):
            members = np.flatnonzero(rows & (census.status == status))
            if members.size:
                yield from _of_status(census, members, status, plan, basis)


def _of_status(
    census: Census, rows: Ints, status: int, plan: Plan, basis: Basis
) -> Iterator[Subgroup]:
    if status == ACTIVE:
        for part in _bounded(census, rows, plan, basis):
            yield _subgroup(census, part, status, plan, basis)
        return
    ends = ending(census)[rows]
    if not ends.all():
        yield _subgroup(census, rows[~ends] if ends.any() else rows, status, plan, basis)
    rows = rows[ends]
    certain = census.certain[rows] == 1
    # These rules are for pensions for life.
    if not certain.all():
        plan = replace(plan, guarantee_years=0, commutation=0.0, death_in_deferment_fraction=0.0)
        yield replace(_subgroup(census, rows[~certain], status, plan, basis), ends=True)
    if certain.any():
        plan = replace(plan, guarantee_years=0, commutation=0.0, **_NO_SPOUSES)
        nobody_dies = replace(basis, **_NO_DEATHS)
        yield replace(_subgroup(census, rows[certain], status, plan, nobody_dies), ends=True)


def _bounded(census: Census, rows: Ints, plan: Plan, basis: Basis) -> list[Ints]:
    """In parts of like age, where there is an entry for each birthday at which one may retire."""
    if plan.pay_day is None or "retirement" not in basis.tables or len(rows) <= _MOST_RETIRING:
        return [rows]
    ages = basis.whole_ages(census.age[rows])
    part = (np.cumsum(np.bincount(ages)) // _MOST_RETIRING)[ages]
    return [rows[part == each] for each in np.flatnonzero(np.bincount(part))]


def _subgroup(census: Census, rows: Ints, status: int, plan: Plan, basis: Basis) -> Subgroup:
    birthdays = None
    if plan.pay_day is not None and status <= DEFERRED:
        assert basis.valuation_date is not None
        last_age = (status == ACTIVE and basis.last_retirement_age) or plan.retirement_age or 0
        birthdays = Birthdays.real(census, rows, basis.valuation_date, last_age)
    spouses = plan.pays_spouses if status <= DEFERRED else bool(plan.spouse_fraction)
    homes = Households.of(census, rows, basis, birthdays, spouses=spouses and status != SURVIVOR)
    return Subgroup(census, rows, status, ProjectionPeriod(plan, basis, homes))


def of_group(given: T | Mapping[str, T], name: str) -> T:
    if not isinstance(given, Mapping):
        return given
    if name not in given:
        raise InputError(f'there is no basis for the group "{name}". Give one.')
    return given[name]


def dated(basis: Basis, day: date | None) -> Basis:
    if day is None or basis.valuation_date == day:
        return basis
    if basis.valuation_date is not None:
        raise InputError(
            f"the census is at {day}, but the basis at {basis.valuation_date}. Use one date."
        )
    return replace(basis, valuation_date=day)
