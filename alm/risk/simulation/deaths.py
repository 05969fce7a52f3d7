"""The random deaths of a small plan.

Each member and spouse is given a time of death. The pensions then in force, over those that were
expected to be, scale the projected payments. That is exact for pensions in payment. For members
who have not retired it keeps the mean, and takes the spread from a pension at the normal age.
What they are paid before that age stays as expected, or the few who had reached it would decide
the early pensions of all.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from alm.risk.obligations import Membership, values_of
from liabilities.arrays import Floats, Ints
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError
from liabilities.pension.benefits import Pension
from liabilities.pension.census import ACTIVE, SURVIVOR
from liabilities.pension.lives import Lives, ratio
from liabilities.pension.period import ProjectionPeriod
from liabilities.pension.projection import project
from liabilities.pension.subgroups import Subgroup, subgroups
from liabilities.timeline import next_on_grid, report_years

OWN, SPOUSE = range(2)
MOST_PEOPLE = 50_000


@dataclass(frozen=True, eq=False)
class _Row:
    """`people` alike, whose pension runs from `start`, at least to `sure` and at most to `stop`.

    Those are positions among the times of the payments, by which survival goes too.
    """

    member: int
    people: int
    kind: int
    pension: float
    start: int
    sure: int
    stop: int
    survival: Floats
    married: float
    spouse_pension: float
    spouse_survival: Floats


@dataclass(frozen=True, eq=False)
class Deaths:
    rows: tuple[_Row, ...]
    expected: Floats
    """The pensions expected to be in force: members' own and spouses', at each payment."""
    early: Floats
    """The share of each payment of members' own pensions that goes to those below normal age."""

    @classmethod
    def of(cls, members: Membership, times: Floats, own: Callable[[CashFlows], Floats]) -> Self:
        """`own` gives the members' own pensions in a projection, at each of the payment `times`."""
        found = subgroups(members.census, members.plan, members.basis)
        rows = tuple(row for subgroup in found for row in _rows(subgroup, times))
        expected = np.zeros((2, len(times)))
        for row in rows:
            paying = row.survival.copy()
            paying[: row.sure] = 1
            term = slice(row.start, row.stop)
            expected[row.kind, term] += row.people * row.pension * paying[term]
            widowed = row.married * (1 - paying) * row.spouse_survival
            expected[SPOUSE, : row.stop] += row.people * row.spouse_pension * widowed[: row.stop]
        return cls(rows, expected, _early_share(members, rows, times, own))

    def factors(self, paths: int, generator: np.random.Generator) -> Floats:
        """Kinds × payments × paths: the pensions in force over those expected."""
        changes, each = np.zeros((2, self.expected.shape[1] + 1, paths)), np.arange(paths)
        for row in self.rows:
            for _ in range(row.people):
                end = np.clip(_outlived(row.survival, generator.random(paths)), row.sure, row.stop)
                changes[row.kind, row.start] += row.pension
                changes[row.kind, np.maximum(end, row.start), each] -= row.pension
                if row.married and row.spouse_pension:
                    # A draw above `married` is no spouse, or one who is dead from the start.
                    draws = generator.random(paths) / row.married
                    last = np.clip(_outlived(row.spouse_survival, draws), end, row.stop)
                    changes[SPOUSE, end, each] += row.spouse_pension
                    changes[SPOUSE, last, each] -= row.spouse_pension
        actual = np.maximum(np.cumsum(changes, axis=1, out=changes)[:, :-1], 0.0)
        expected = self.expected[..., None]
        factors = np.divide(actual, expected, out=np.ones_like(actual), where=expected > 0)
        factors[OWN] += self.early[:, None] * (1 - factors[OWN])
        return np.asarray(factors)


def check_size(members: Membership) -> None:
    if (people := members.census.count.sum()) > MOST_PEOPLE:
        raise InputError(
            f"random deaths are drawn for at most {MOST_PEOPLE:,} members, and the plan has "
            f"{people:,.0f}. In so large a plan they average out: remove deaths."
        )


def _early_share(
    members: Membership, rows: tuple[_Row, ...], times: Floats, own: Callable[[CashFlows], Floats]
) -> Floats:
    """By projecting apart those who reach the normal age in each year."""
    early, total = np.zeros((2, len(times)))
    exits = {"disability", "retirement", "mid_year_retirement"}
    if not any(exits & basis.tables.keys() for basis in values_of(members.basis)):
        return np.asarray(early)
    starts = np.zeros(len(members.census), dtype=np.int64)
    starts[[row.member for row in rows]] = [row.start for row in rows]
    years = np.where(starts > 0, report_years(times[np.minimum(starts, len(times) - 1)]), 0)
    for year in np.unique(years):
        paid = own(project(members.census.where(years == year), members.plan, members.basis))
        early += paid * (np.arange(len(times)) < starts[years == year].max())
        total += paid
    return ratio(early, total)


def _outlived(survival: Floats, draws: Floats) -> Ints:
    """How many of the times each life sees."""
    return np.asarray(len(survival) - np.searchsorted(survival[::-1], draws, side="right"))


def _rows(subgroup: Subgroup, times: Floats) -> Iterator[_Row]:
    period, census, rows = subgroup.period, subgroup.census, subgroup.rows
    plan, homes, schedule = period.plan, period.households, period.schedule
    start, sure, end = np.zeros(len(rows)), np.zeros(len(rows)), np.full(len(rows), np.inf)
    pensions, fraction, benefit = census.pension[rows], plan.spouse_fraction, None
    if subgroup.status != ACTIVE:
        benefit, starts, own = subgroup.entitlements()
        if starts.sure is not None:
            sure = schedule.date[schedule.first(starts.sure)][own]
        if starts.end is not None:
            end = starts.end[own]
    if isinstance(benefit, Pension):
        survival = _by_household(period.members(benefit.table), times)
    else:
        age = plan.retirement_age or period.basis.last_retirement_age or 0
        years = np.maximum(age - homes.next_age, 0)
        start = homes.birthdays.times(homes.birthdays.of_member, years[homes.of_member])
        start *= homes.birthdays.next_age <= age
        survival = _through_retirement(period, years, times)
        fraction = fraction or max(plan.death_in_service_fraction, plan.death_in_deferment_fraction)
        if subgroup.status == ACTIVE:
            pensions = _likely_pensions(subgroup, start)
    spouses = _by_household(period.spouses, times)
    terms = np.column_stack([next_on_grid(times, each) for each in (start, sure, end)]).tolist()
    kind = SPOUSE if subgroup.status == SURVIVOR else OWN
    for member, count, pension, (first, until, stop), home in zip(
        rows, census.count[rows], pensions, terms, homes.of_member, strict=True
    ):
        people = max(round(count), 1)
        amount = pension * count / people
        spouse = homes.married[home], amount * fraction, spouses[home]
        yield _Row(member, people, kind, amount, first, until, stop, survival[home], *spouse)


def _by_household(lives: Lives, times: Floats) -> list[Floats]:
    """Households on the same rates share one array. Rounding may not take survival upward."""
    survival = lives.along(np.minimum(times, lives.years[-1]))
    curves = list(np.minimum.accumulate(np.maximum(survival, 0.0)).T.copy())
    return [curves[life] for life in lives.of_household]


def _through_retirement(period: ProjectionPeriod, years: Ints, times: Floats) -> list[Floats]:
    """On the active members' table for each household's `years`, and then on the pensioners'."""
    tables = [period.members(name) for name in ("active_mortality", "mortality")]
    working, retired = (lives.at(years.astype(float), np.arange(len(years))) for lives in tables)
    return [
        np.append(before[:step], scale * after[step:])
        for before, after, step, scale in zip(
            *(_by_household(lives, times) for lives in tables),
            next_on_grid(times, years),
            ratio(working, retired),
            strict=True,
        )
    ]


def _likely_pensions(subgroup: Subgroup, waiting: Floats) -> Floats:
    """Only their proportions matter, so the plan's finer rules are left out."""
    plan, basis, census = subgroup.period.plan, subgroup.period.basis, subgroup.census
    service = census.service[subgroup.rows] + waiting * basis.future_service
    if plan.formula == "flat":
        return np.asarray((plan.flat_amount or 0.0) * service)
    salary = census.salary[subgroup.rows] * (1 + basis.salary_growth) ** waiting
    return np.asarray((plan.accrual or 0.0) * salary * service)
