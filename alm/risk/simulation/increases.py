"""How projected payments move with a path of inflation, without projecting on every path.

Caps and floors are applied to each path's own inflation, year by year. What is found beforehand
is the share of each payment that receives each year's increase.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from scipy import sparse

from alm.risk.obligations import Membership, each_of, granted, limits_of, linked_rules, values_of
from liabilities.arrays import Floats, Ints
from liabilities.cashflows import CashFlows
from liabilities.pension.basis import Basis
from liabilities.pension.census import DEFERRED
from liabilities.pension.plan import Increase, Linked, Plan
from liabilities.pension.projection import project
from liabilities.pension.schedule import increase_lag, increases_had
from liabilities.pension.subgroups import dated, of_group
from liabilities.timeline import report_years

_BUMP = 1e-3


@dataclass(frozen=True, eq=False)
class Increases:
    """One rule's hold on payments (rows), which were projected at `inflation`.

    `joining[t, s]` is the share of payment t that has every increase from year s until its
    `counts[t]`-th: a pension in payment. `passing[t, s]` is the share that has year s's in any
    other way, such as revaluation that stops at retirement. The first is exact. The second
    applies the average increase where members have different ones.

    Each increase comes `lag` before the end of its year, and follows the twelve months up to then.
    Of the first one's, those before today had `past` inflation.
    """

    rule: Linked
    inflation: float
    counts: Ints
    joining: Floats
    passing: Floats
    lag: float = 0.0
    past: float = 0.0

    @classmethod
    def in_payment(cls, rule: Linked, inflation: float, counts: Ints) -> Self:
        rows = len(counts)
        return cls(rule, inflation, counts, np.ones((rows, 1)), np.zeros((rows, 0)))

    def dates(self, years: int) -> Floats:
        """Today, and the time of each increase in so many years."""
        return np.append(0.0, np.arange(1, years + 1) - self.lag)

    def factors(self, index: Floats, rows: slice) -> Floats:
        """Rows × paths: each payment over its projected amount, from the `index` at `dates`."""
        assumed = (1 + self.inflation) ** self.dates(len(index) - 1)[:, None]
        excess = self._granted(index) / self._granted(assumed)
        levels = np.cumprod(np.vstack([np.ones(excess.shape[1]), excess]), axis=0)
        joining, passing = self.joining[rows, : len(levels)], self.passing[rows, : len(excess)]
        factors = joining @ (1 / levels[: joining.shape[1]]) * levels[self.counts[rows]]
        factors += 1 - joining.sum(axis=1, keepdims=True)
        if passing.any():
            factors *= np.exp(passing @ np.log(excess[: passing.shape[1]]))
        return np.asarray(factors)

    def pooled(self, weights: sparse.csr_array) -> Self:
        """With one row for each count, averaged with `weights` (counts × payments)."""
        return replace(
            self,
            counts=np.arange(weights.shape[0]),
            joining=weights @ self.joining,
            passing=weights @ self.passing,
        )

    def _granted(self, index: Floats) -> Floats:
        rises = index[1:] / index[:-1]
        rises[0] *= (1 + self.past) ** self.lag
        return np.asarray(1 + np.clip(rises - 1, *limits_of(self.rule)))


class _ByIncrease(Basis):
    """Its `inflation` has a rate for each increase, whenever in the year that comes."""

    def index(self, increase: Increase, years: Ints, lag: float = 0.0) -> Floats:
        return super().index(increase, years)


def measure_increases(
    members: Membership,
    plan: Plan,
    inflation: float,
    times: Floats,
    on_times: Callable[[CashFlows], Floats],
) -> tuple[Increases, ...]:
    """By projecting again with one year's increase raised, for each year until all have retired.

    The members all have the increases of `plan`. `on_times` gives the benefits of a projection.
    """
    census, rules = members.census, linked_rules(plan)
    bases = values_of(members.basis)
    # Woolhouse's formula moves part of each year's payments to the next anniversary.
    woolhouse = any(basis.fractional_ages == "woolhouse" for basis in bases)
    group = census.group_names[census.group[0]]
    basis = dated(of_group(members.basis, group), census.valuation_date)
    counts = report_years(times) - 1 if woolhouse else increases_had(plan, basis, times)
    counts = np.maximum(counts, 0)
    lags = {name: increase_lag(plan, basis) * (name == "indexation") for name in rules}
    past = inflation if basis.past_inflation is None else basis.past_inflation
    years = int(report_years(times).max(initial=0))
    if not woolhouse:
        if (census.status > DEFERRED).all():
            if (rule := rules.get("indexation")) is None:
                return ()
            in_payment = Increases.in_payment(rule, inflation, counts)
            return (replace(in_payment, lag=lags["indexation"], past=past),)
        ages = [basis.last_retirement_age for basis in bases]
        ages += [each.retirement_age for each in values_of(members.plan)]
        years = min(years, max(int(max(age or 0 for age in ages) - census.age.min()), 0) + 3)
    found = []
    for rule, lag in dict.fromkeys((rules[name], lags[name]) for name in rules):
        moved = [name for name in rules if (rules[name], lags[name]) == (rule, lag)]
        shares = _shares(members, rules, moved, inflation, years, on_times)
        had = (np.arange(years) < counts[:, None]) & ("indexation" in moved)
        joining = np.diff(shares, axis=1, prepend=0.0) * had
        found.append(Increases(rule, inflation, counts, joining, shares * ~had, lag, past))
    return tuple(found)


def _shares(
    members: Membership,
    rules: dict[str, Linked],
    moved: list[str],
    inflation: float,
    years: int,
    on_times: Callable[[CashFlows], Floats],
) -> Floats:
    """Payments × years. The rules that are not `moved` are held at their assumed rates."""
    rule = rules[moved[0]]
    settings = {
        name: Linked() if name in moved else granted(other, inflation)
        for name, other in rules.items()
    }
    plans = each_of(members.plan, lambda plan: replace(plan, **settings))  # type: ignore[arg-type]

    def benefits(bumped: int) -> Floats:
        path = (1 + granted(rule, inflation)) * (1 + _BUMP * (np.arange(years + 1) == bumped)) - 1

        def move(basis: Basis) -> Basis:
            past = inflation if basis.past_inflation is None else basis.past_inflation
            keys = {each.name: getattr(basis, each.name) for each in fields(basis) if each.init}
            keys.update(inflation=path, past_inflation=granted(rule, past))
            return _ByIncrease(**keys)

        return on_times(project(members.census, plans, each_of(members.basis, move)))

    base = benefits(-1)[:, None]
    changes = np.column_stack([benefits(year) for year in range(years)]) - base
    return np.round(changes / np.where(base != 0, base, 1.0) / _BUMP, 10)
