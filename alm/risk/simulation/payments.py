"""The payments on each path, and the value of those still to come."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.polynomial import hermite_e
from scipy import sparse

from alm.market.economy import Block, Scenarios
from alm.market.economy.scenarios import index_levels
from alm.risk.obligations import INCREASES, Change, Indexed, Membership, Obligations, linked_rules
from alm.risk.simulation.cash_days import LUMP_SUMS, CashDays
from alm.risk.simulation.deaths import OWN, SPOUSE, Deaths, check_size
from alm.risk.simulation.increases import Increases, measure_increases
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, Ints
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError
from liabilities.pension.census import DEFERRED
from liabilities.pension.checks import group_rows
from liabilities.pension.plan import Plan
from liabilities.pension.projection import project
from liabilities.pension.subgroups import of_group
from liabilities.timeline import SAME_TIME, distinct_times, next_on_grid, report_years

_NODES = hermite_e.hermegauss(9)[0]
"""The standard normal draws at which the members are projected. Others are interpolated."""

_LUMP_SUMS, _CONTRIBUTIONS = 2, 3
_KINDS = dict.fromkeys(("retirement", "deferred", "disability"), OWN)
_KINDS |= dict.fromkeys(LUMP_SUMS, _LUMP_SUMS)
_KINDS |= {"spouse": SPOUSE, "contributions": _CONTRIBUTIONS}
_DAYS = ("timing", "frequency", "pay_day", "pay_months", "increase_on")
_SLAB = 300
"""Payment times that are valued together."""


@checked
@dataclass(frozen=True)
class Longevity:
    """Longevity risk for `alm.simulate`: an uncertain level of mortality, and random deaths.

    Parameters
    ----------
    volatility : float, default 0
        Systematic risk. Each path multiplies every death rate by one lognormal factor, of mean 1
        and this standard deviation: 0.1 for 10%, and at most 0.3.
    deaths : bool, default False
        Idiosyncratic risk: each member and spouse also dies at a random time.
    """

    volatility: float = 0.0
    deaths: bool = False

    def __post_init__(self) -> None:
        if not 0 <= self.volatility <= 0.3:
            raise InputError(f"volatility is {self.volatility:g}. Give 0 to 0.3: 0.1 for 10%.")

    def factors(self, draws: Floats) -> Floats:
        """Each path's factor on the death rates.

        Parameters
        ----------
        draws : ndarray
            A standard normal number for each path.
        """
        variance = np.log1p(self.volatility**2)
        return np.asarray(np.exp(np.sqrt(variance) * draws - variance / 2))

    @staticmethod
    def draws(block: Block) -> Floats:
        """A standard normal number for each path, from which `factors` gives its mortality.

        Each is kept within 4.5 standard deviations, beyond which lie 6 draws in a million.

        Parameters
        ----------
        block : Block
            The number of paths and their seed.
        """
        normal = block.generator("longevity").standard_normal(block.size)
        return np.asarray(np.clip(normal, _NODES[0], _NODES[-1]))


@dataclass(frozen=True, eq=False)
class Part:
    """Payments that move together. `amounts` is kinds × times × nodes, or one node for all."""

    amounts: Floats
    increases: tuple[Increases, ...] = ()
    deaths: Deaths | None = None

    @cached_property
    def years(self) -> sparse.csr_array:
        """Adds up the payments that have had the same number of increases."""
        counts = self.increases[0].counts
        return sparse.csr_array((np.ones(len(counts)), (counts, np.arange(len(counts)))))

    @cached_property
    def yearly(self) -> tuple[Increases, ...]:
        sizes = np.abs(self.amounts[..., self.amounts.shape[-1] // 2].sum(axis=0))
        totals = (self.years @ sizes)[self.increases[0].counts]
        weights = self.years @ sparse.diags_array(sizes / np.where(totals > 0, totals, 1.0))
        return tuple(each.pooled(sparse.csr_array(weights)) for each in self.increases)


@dataclass(frozen=True, eq=False)
class Payments:
    """All that can be worked out before any path. `real` payments are in today's prices."""

    times: Floats
    parts: tuple[Part, ...]
    real: bool = False

    @classmethod
    def of(
        cls,
        payments: CashFlows,
        liabilities: Obligations,
        longevity: Longevity,
        cash_days: CashDays | None = None,
    ) -> Self:
        gathered = cash_days or (lambda flows: flows)
        uncertain = longevity != Longevity()
        if isinstance(liabilities, Membership) and (uncertain or liabilities.follows_inflation):
            return cls(*_of_members(liabilities, longevity, gathered))
        if longevity.deaths or (uncertain and not liabilities.follows_mortality):
            raise InputError(
                f"{'deaths' if longevity.deaths else 'longevity risk'} needs the members. "
                "Project the payments from a census."
            )
        if uncertain:
            changes = map(Change, longevity.factors(_NODES))
            nodes = [liabilities.restated(payments, change) for change in changes]
            times = distinct_times(np.concatenate([each.times for each in nodes]))
            amounts = np.stack([_on_times(each, times) for each in nodes], axis=-1)
            return cls(times, (Part(amounts[None]),))
        net = gathered(payments).net()
        part = Part(net.amounts[None, :, None])
        if not isinstance(liabilities, Indexed):
            return cls(net.times, (part,))
        if liabilities.rule is None:
            index = (1 + liabilities.inflation) ** net.times[:, None]
            return cls(net.times, (Part(part.amounts / index),), real=True)
        counts = np.floor(net.times + SAME_TIME).astype(np.int64)
        rule = Increases.in_payment(liabilities.rule, liabilities.inflation, counts)
        return cls(net.times, (replace(part, increases=(rule,)),))

    @property
    def years(self) -> int:
        return int(report_years(self.times[-1]))

    @property
    def dates(self) -> Floats:
        """Those of the payments, and of the increases that follow a path's price index."""
        increases = (each.dates(self.years) for part in self.parts for each in part.increases)
        return distinct_times(np.concatenate([self.times, *increases]))

    def on(self, scenarios: Scenarios, block: Block) -> "Owed":
        """The scenarios' times must hold each whole year, and the `dates`, up to their end."""
        if scenarios.price_index is None and (self.real or any(p.increases for p in self.parts)):
            raise InputError("the payments follow inflation, but the economy has none. Add it.")
        weights = np.linalg.solve(
            hermite_e.hermevander(_NODES, len(_NODES) - 1).T,
            hermite_e.hermevander(Longevity.draws(block), len(_NODES) - 1).T,
        )
        owed = Owed(self, scenarios, np.zeros((len(self.times), 1)))
        for number, part in enumerate(self.parts):
            kinds = part.amounts if part.deaths else part.amounts.sum(axis=0, keepdims=True)
            kinds = kinds @ weights if kinds.shape[-1] > 1 else kinds
            if part.deaths:
                alive = part.deaths.factors(block.size, block.generator(f"deaths {number}"))
                amounts = (kinds[:2] * alive).sum(axis=0) + kinds[_LUMP_SUMS]
            else:
                amounts = kinds[0]
            if part.increases:
                owed.linked.append((part, amounts))
            else:
                owed.plain = owed.plain + amounts
        return owed


@dataclass(eq=False)
class Owed:
    """A block's payments before its inflation. Arrays are times × paths, or one column for all."""

    payments: Payments
    scenarios: Scenarios
    plain: Floats
    linked: list[tuple[Part, Floats]] = field(default_factory=list)

    def paid(self) -> Iterator[Floats | None]:
        """At each of the scenarios' times: the payment in today's money, if one is due."""
        scenarios, last = self.scenarios, len(self.scenarios.times) - 1
        rows = slice(self._after(last))
        steps, amounts = next_on_grid(scenarios.times, self.payments.times[rows]), self.plain[rows]
        if self.payments.real and scenarios.price_index is not None:
            amounts = amounts * scenarios.price_index[steps]
        for part, linked in self.linked:
            amounts = amounts + linked[rows] * self._factors(part.increases, last, rows)
        due = dict(zip(steps.tolist(), amounts, strict=True))
        for step, discount in enumerate(scenarios.discount):
            yield due[step] * discount if step in due else None

    def value(self, step: int) -> Floats:
        """Of the later payments, at a whole year, on each path's curve and forward inflation."""
        times, scenarios = self.payments.times, self.scenarios
        prices_of = scenarios.indexed_prices if self.payments.real else scenarios.zero_prices
        total = np.zeros(scenarios.discount.shape[1])
        factors = [self._factors(part.yearly, step, slice(None)) for part, _ in self.linked]
        for first in range(self._after(step), len(times), _SLAB):
            rows = slice(first, first + _SLAB)
            amounts = self.plain[rows]
            for (part, linked), yearly in zip(self.linked, factors, strict=True):
                amounts = amounts + linked[rows] * yearly[part.increases[0].counts[rows]]
            total += np.einsum("tp,tp->p", amounts, prices_of(step, times[rows]))
        return total

    def _after(self, step: int) -> int:
        return int(np.searchsorted(self.payments.times, self.scenarios.times[step] + SAME_TIME))

    def _factors(self, increases: tuple[Increases, ...], step: int, rows: slice) -> Floats:
        """On inflation as it was until this step, and then as the path's market expects."""
        years = self.payments.years
        dates = {each.lag: each.dates(years) for each in increases}
        index = {lag: index_levels(self.scenarios, step, times) for lag, times in dates.items()}
        first, *others = (each.factors(index[each.lag], rows) for each in increases)
        for factors in others:
            first *= factors
        return first


def _of_members(
    members: Membership, longevity: Longevity, gathered: Callable[[CashFlows], CashFlows]
) -> tuple[Floats, tuple[Part, ...]]:
    inflation = members.assumed_inflation
    if members.follows_inflation and inflation is None:
        raise InputError("a simulation starts from one rate of inflation. Give the basis one.")
    if longevity.deaths:
        check_size(members)
    factors = longevity.factors(_NODES if longevity.volatility else np.zeros(1))
    bases = [members.moved(factor) for factor in factors]
    groups = [
        (replace(members, census=members.census.where(rows)), plan)
        for rows, plan in _alike(members)
    ]
    flows = [
        [gathered(project(some.census, some.plan, basis)) for basis in bases] for some, _ in groups
    ]
    times = distinct_times(np.concatenate([each.times for nodes in flows for each in nodes]))

    def benefits(flows: CashFlows) -> Floats:
        return np.asarray(_by_kind(gathered(flows), times)[:_CONTRIBUTIONS].sum(axis=0))

    def own(flows: CashFlows) -> Floats:
        return np.asarray(_by_kind(flows, times)[OWN])

    parts = []
    for (some, plan), nodes in zip(groups, flows, strict=True):
        amounts = np.stack([_by_kind(each, times) for each in nodes], axis=-1)
        increases: tuple[Increases, ...] = ()
        if linked_rules(plan) and inflation is not None:
            increases = measure_increases(some, plan, inflation, times, benefits)
        deaths = Deaths.of(some, times, own) if longevity.deaths else None
        parts.append(Part(amounts[:_CONTRIBUTIONS], increases, deaths))
        if amounts[_CONTRIBUTIONS].any():
            parts.append(Part(amounts[_CONTRIBUTIONS:]))
    return times, tuple(parts)


def _on_times(flows: CashFlows, times: Floats, kinds: Ints | int = 0, count: int = 1) -> Floats:
    steps = np.minimum(next_on_grid(times, flows.times), len(times) - 1)
    return np.bincount(kinds * len(times) + steps, flows.amounts, count * len(times)).astype(float)


def _by_kind(flows: CashFlows, times: Floats) -> Floats:
    """Kinds × times."""
    codes, causes = pd.factorize(flows.cause)
    if unknown := [cause for cause in causes if cause not in _KINDS]:
        raise InputError(
            f'the simulation does not know how payments for "{unknown[0]}" move with deaths and '
            f"increases. It knows {', '.join(_KINDS)}. Simulate them without `liabilities`."
        )
    kinds = np.array([_KINDS[cause] for cause in causes], dtype=np.int64)[codes]
    return _on_times(flows, times, kinds, _CONTRIBUTIONS + 1).reshape(-1, len(times))


def _alike(members: Membership) -> list[tuple[Bools, Plan]]:
    """Sets of members with the same increases and pay days, either all retired or none."""
    census, plans = members.census, members.plan
    found: dict[tuple[object, ...], tuple[Bools, Plan]] = {}
    for name in census.group_names:
        for retired in (True, False):
            rows = group_rows(census, name) & ((census.status > DEFERRED) == retired)
            if rows.any():
                plan = plans if isinstance(plans, Plan) else plans[name]
                past = of_group(members.basis, name).past_inflation if plan.increase_on else None
                key = (retired, past, *(getattr(plan, each) for each in (*_DAYS, *INCREASES)))
                found[key] = rows | found.get(key, (rows,))[0], plan
    return list(found.values())
