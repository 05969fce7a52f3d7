"""The random deaths of a small plan.

Each member and spouse is given a month of death. The pensions then in force, over those that were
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
from liabilities.pension.blocks import Block, blocks
from liabilities.pension.census import ACTIVE, SURVIVOR
from liabilities.pension.lives import Lives, ratio
from liabilities.pension.projection import project

OWN, SPOUSE = range(2)
MOST_PEOPLE = 50_000


@dataclass(frozen=True, eq=False)
class _Row:
    """`people` alike. Survival is by month; a pension runs from `start`, and at least to `sure`."""

    member: int
    people: int
    kind: int
    pension: float
    start: int
    sure: int
    survival: Floats
    married: float
    spouse_pension: float
    spouse_survival: Floats


@dataclass(frozen=True, eq=False)
class Deaths:
    rows: tuple[_Row, ...]
    expected: Floats
    """The pensions expected to be in force: members' own and spouses', by month."""
    months: Ints
    """Those of the payments."""
    early: Floats
    """The share of each payment of members' own pensions that goes to those below normal age."""

    @classmethod
    def of(cls, members: Membership, times: Floats, own: Callable[[CashFlows], Floats]) -> Self:
        """`own` gives the members' own pensions in a projection, at each of the payment `times`."""
        found = blocks(members.census, members.plan, members.basis)
        rows = tuple(row for block in found for row in _rows(block))
        expected = np.zeros((2, max(len(row.survival) for row in rows) + 1))
        for row in rows:
            months = np.arange(len(row.survival))
            paying = np.where(months < row.sure, 1.0, row.survival)
            expected[row.kind, months] += row.people * row.pension * paying * (months >= row.start)
            widowed = row.married * (1 - paying) * row.spouse_survival
            expected[SPOUSE, months] += row.people * row.spouse_pension * widowed
        months = np.rint(12 * times).astype(np.int64)
        return cls(rows, expected, months, _early_share(members, rows, months, own))

    def factors(self, paths: int, generator: np.random.Generator) -> Floats:
        """Kinds × payments × paths: the pensions in force over those expected."""
        changes, each = np.zeros((*self.expected.shape, paths)), np.arange(paths)
        for row in self.rows:
            for _ in range(row.people):
                end = np.maximum(_months_lived(row.survival, generator.random(paths)), row.sure)
                changes[row.kind, row.start] += row.pension
                changes[row.kind, np.maximum(end, row.start), each] -= row.pension
                if row.married and row.spouse_pension:
                    # A draw above `married` is no spouse, or one who is dead from the start.
                    draws = generator.random(paths) / row.married
                    last = np.maximum(_months_lived(row.spouse_survival, draws), end)
                    changes[SPOUSE, end, each] += row.spouse_pension
                    changes[SPOUSE, last, each] -= row.spouse_pension
        months = np.minimum(self.months, self.expected.shape[1] - 1)
        actual = np.maximum(np.cumsum(changes, axis=1, out=changes)[:, months], 0.0)
        expected = self.expected[:, months, None]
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
    members: Membership, rows: tuple[_Row, ...], months: Ints, own: Callable[[CashFlows], Floats]
) -> Floats:
    """By projecting apart those who reach the normal age in each year."""
    early, total = np.zeros((2, len(months)))
    exits = {"disability", "retirement", "mid_year_retirement"}
    if not any(exits & basis.tables.keys() for basis in values_of(members.basis)):
        return np.asarray(early)
    starts = np.full(len(members.census.count), -1)
    starts[[row.member for row in rows]] = [row.start for row in rows]
    for start in np.unique(starts):
        paid = own(project(members.census.where(starts == start), members.plan, members.basis))
        early, total = early + paid * (months < start), total + paid
    return ratio(early, total)


def _months_lived(survival: Floats, draws: Floats) -> Ints:
    return np.asarray(len(survival) - np.searchsorted(survival[::-1], draws, side="right"))


def _rows(block: Block) -> Iterator[_Row]:
    span, census, rows = block.span, block.census, block.rows
    plan, homes = span.plan, span.households
    start, sure = np.zeros(len(homes), dtype=np.int64), np.zeros(len(rows), dtype=np.int64)
    pensions, fraction = census.pension[rows], plan.spouse_fraction
    benefit, _, slots = (None, None, sure) if block.status == ACTIVE else block.entitlements()
    if isinstance(benefit, Pension):
        survival = _by_household(span.members(benefit.table))
        sure = slots * MONTHS_IN_SLOT + (slots > 0) * (plan.timing == "arrears")
    else:
        age = plan.retirement_age or span.basis.last_retirement_age or 0
        start = np.minimum(12 * np.maximum(age - homes.age, 0), span.months - 1)
        survival = _through_retirement(block, start)
        fraction = fraction or max(plan.death_in_service_fraction, plan.death_in_deferment_fraction)
        if block.status == ACTIVE:
            pensions = _likely_pensions(block, start[homes.of_member] / 12)
    spouses = _by_household(span.spouses)
    for member, count, pension, until, home in zip(
        rows, census.count[rows], pensions, sure, homes.of_member, strict=True
    ):
        people = max(round(count), 1)
        amount = pension * count / people
        kind = SPOUSE if block.status == SURVIVOR else OWN
        spouse = homes.married[home], amount * fraction, spouses[home]
        yield _Row(member, people, kind, amount, start[home], int(until), survival[home], *spouse)


def _by_household(lives: Lives) -> list[Floats]:
    """Households on the same rates share one array. Rounding may not take survival upward."""
    curves = list(np.minimum.accumulate(np.maximum(lives.survival, 0.0)).T.copy())
    return [curves[life] for life in lives.of_household]


def _through_retirement(block: Block, start: Ints) -> list[Floats]:
    tables = (_by_household(block.span.members(name)) for name in ("active_mortality", "mortality"))
    return [
        np.append(working[:month], working[month] * ratio(retired[month:], retired[month, None]))
        for working, retired, month in zip(*tables, start, strict=True)
    ]


def _likely_pensions(block: Block, waiting: Floats) -> Floats:
    """Only their proportions matter, so the plan's finer rules are left out."""
    plan, basis, census = block.span.plan, block.span.basis, block.census
    service = census.service[block.rows] + waiting * basis.future_service
    if plan.formula == "flat":
        return np.asarray((plan.flat_amount or 0.0) * service)
    salary = census.salary[block.rows] * (1 + basis.salary_growth) ** waiting
    return np.asarray((plan.accrual or 0.0) * salary * service)
