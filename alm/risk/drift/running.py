"""Rolls a portfolio forward once for each interval of rebalancing, on the same paths."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from alm.market.economy import Block, ScenarioSource
from alm.matching.book import Limit
from alm.matching.constraints.mandate import Budget
from alm.matching.objectives import Objective
from alm.matching.portfolio import Portfolio
from alm.matching.solver.highs import SolverOptions
from alm.matching.strategies import Strategy
from alm.risk.blocks import run_blocks
from alm.risk.drift.rebalancing import Rebalancer
from alm.risk.drift.results import Drift, Record
from alm.risk.drift.universe import BondUniverse
from alm.risk.holdings import by_name
from alm.risk.simulation import running
from alm.risk.simulation.fund import Fund, SaleRule
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, check_choice
from liabilities.progress import Progress
from liabilities.timeline import SAME_TIME, next_on_grid

PATHS = 40
_BLOCK = 10
"""Paths. Each solve starts from the basis of the path before it in its block."""
_MOST_SOLVES = 1_000_000
"""Hours of work for one process. Workers are given ten times as many."""


@checked
def duration_drift(
    portfolio: Portfolio,
    strategy: Strategy,
    economy: ScenarioSource,
    *,
    months: Sequence[int] = (12,),
    horizon: int = 10,
    paths: int | None = None,
    seed: int = 0,
    trading_cost: float | None = None,
    sell: SaleRule = "shortest",
    new_issues: bool = True,
    limits: Iterable[Limit] = (),
    objective: Objective | None = None,
    solver: SolverOptions | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Drift:
    """Measure how a hedge drifts on Monte Carlo paths of rates, and what rebalancing it is worth.

    Every so many months the portfolio is traded to one that meets `strategy` again, with no budget.
    The money that this frees or needs goes through a side account at the short rate, which counts
    in the surplus. Only rates are random.

    Parameters
    ----------
    portfolio : Portfolio
        Today's portfolio, from `alm.match`.
    strategy : Strategy
        What each rebalancing restores, such as `alm.Duration()`.
    economy : Economy or StoredScenarios
        The source of the paths.
    months : sequence of int, default (12,)
        The intervals of rebalancing to compare with none: any of 1, 3, 6 and 12.
    horizon : int, default 10
        Whole years, and at most until the year of the last payment.
    paths : int, optional
        By default 40, or all that are stored if fewer. Each takes a solve at each rebalancing.
    seed : int, default 0
        The random seed.
    trading_cost : float, optional
        The share of the price that a sale loses: 0.002 for 0.2%. By default the gap between the
        list's price and bid.
    sell : {"shortest", "longest", "pro-rata"}, default "shortest"
        Which bonds are sold first when cash runs out.
    new_issues : bool, default True
        Issue a copy of today's longest bond on each date, so that the list does not grow too short.
    limits, objective, solver : optional
        Those of each rebalancing, as for `alm.match`.
    executor : Executor, optional
        Where the paths run, with the same results. See `alm.workers`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Returns
    -------
    Drift
        `summary` has the duration gap, the surplus and the gain from rebalancing, for each interval
        in `months` and for none (0). `dates` follows them through time.

    Examples
    --------
    An exact match does not drift, with rebalancing or without:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> from alm.market.economy import Economy, HullWhite
    >>> economy = Economy(HullWhite(0.04, reversion=0.1, volatility=0.01))
    >>> drift = alm.duration_drift(alm.match(payments, zeros), alm.CashFlow(), economy, paths=2)
    >>> drift.summary[["months", "duration_gap"]].round(6)
       months  duration_gap
    0       0           0.0
    1      12           0.0
    """
    case = by_name(portfolio)[portfolio.method].case
    case.check_economy(economy)
    check_choice("sell", sell, get_args(SaleRule))
    if not len(months) or not all(each in (1, 3, 6, 12) for each in months):
        raise InputError(f"months is {list(months)}. Give any of 1, 3, 6 and 12.")
    if objective is not None and objective.needs_budget:
        raise InputError(
            f'the objective "{objective.name}" needs a budget, and rebalancing has none. '
            "Choose a strategy that covers all the payments."
        )
    years, today = running.whole_years(horizon, case.times), running.opening(economy)
    step = min(months)
    issues = np.arange(step, 12 * years if new_issues else 0, step)
    universe = BondUniverse.of(case, running.kept_on_sale(case, trading_cost), today, issues)
    # Every month is on the grid and measured, so that no interval's paths or figures depend on
    # which others are asked for.
    ends = np.arange(12 * years + 1) / 12
    # Pending coupons arrive before the first month's end, so they can count as cash.
    pending = float(case.pending.amounts @ today.zero_prices(0, case.pending.times)[:, 0])
    task = _Task(
        economy,
        running.grid_to(years, ends, case.times, universe.dates(ends)),
        ends,
        (0, *sorted(set(months), reverse=True)),
        Rebalancer(
            universe,
            case.payments,
            case.valuation_date,
            replace(strategy, budget=None),
            tuple(limit for limit in limits if not isinstance(limit, Budget)),
            objective,
            solver,
        ),
        np.pad(portfolio.face, (0, len(issues))),
        portfolio.opening_cash + pending,
        sell,
        running.tolerance(case, today),
    )
    paths = min(economy.available or PATHS, PATHS) if paths is None else paths
    dates = sum(math.ceil(12 * years / every) - 1 for every in set(months))
    most = _MOST_SOLVES * (1 if executor is None else 10) // max(dates, 1)
    if paths > most:
        raise InputError(
            f"{paths:,} paths take {paths * max(dates, 1):,} solves, one for each path and date of "
            f"rebalancing, which would run for many hours or days. Set paths to {most:,} or fewer: "
            "a few hundred are usually enough."
        )
    blocks = run_blocks(
        task, paths, seed, size=_BLOCK, sample="drift", executor=executor, progress=progress
    )
    result = Drift.of(portfolio.method, task.intervals, list(blocks))
    return replace(result, notes=(*result.notes, *_remarks(task, years)))


def _remarks(task: "_Task", years: int) -> list[str]:
    remarks = (
        (
            12 * years in task.intervals,
            "One year is too short for a yearly rebalancing, so none is made. Raise the horizon.",
        ),
        (
            task.rebalancer.strategy.margin > 0,
            "The bonds bought for the margin have no payments against them, so their duration "
            "counts in the gap.",
        ),
        (
            np.abs(task.rebalancer.universe.assets.spreads).max() > 1e-4,
            "Bonds are bought at their prices but count at their value on the curve, so the gain "
            "includes any spread won by switching. The standard deviation shows what the closer "
            "match is worth.",
        ),
    )
    return [remark for applies, remark in remarks if applies]


@dataclass(frozen=True, eq=False)
class _Task:
    economy: ScenarioSource
    grid: Floats
    month_ends: Floats
    intervals: tuple[int, ...]
    rebalancer: Rebalancer
    face: Floats
    cash: float
    sell: SaleRule
    tolerance: float

    def __call__(self, block: Block) -> Record:
        scenarios = self.economy.simulate(self.grid, block)
        owed, assets = self.rebalancer.payments.net(), self.rebalancer.universe.assets
        due = dict(zip(next_on_grid(self.grid, owed.times).tolist(), owed.amounts, strict=True))
        steps = next_on_grid(self.grid, self.month_ends).tolist()
        months = {step: month for month, step in enumerate(steps)}
        last = min(self.month_ends[-1], owed.times[-1]) - SAME_TIME
        funds = [
            Fund(assets, self.face, self.cash, scenarios, self.sell, self.tolerance)
            for _ in self.intervals
        ]
        surplus, gap = np.empty((2, len(funds), len(months), block.size))
        aside, unsolved = np.zeros((2, len(funds), block.size))
        attempts = np.zeros(len(funds))
        reasons: list[str] = []
        for step, discount in enumerate(scenarios.discount):
            for fund in funds:
                fund.advance(step, due[step] * discount if step in due else None)
            if (month := months.get(step)) is None:
                continue
            for number, (fund, every) in enumerate(zip(funds, self.intervals, strict=True)):
                net, gap[number, month] = _position(fund, owed, step)
                surplus[number, month] = fund.cash + aside[number] + discount * net
                if every and month % every == 0 and 0 < month / 12 < last:
                    failed = self.rebalancer.trade(fund, aside[number], step, every)
                    attempts[number] += 1
                    unsolved[number, list(failed)] += 1
                    reasons = reasons or list(failed.values())[:1]
        costs = np.stack([fund.dealing_costs for fund in funds])
        return Record(surplus, gap, costs, unsolved, attempts, reasons)


def _position(fund: Fund, owed: CashFlows, step: int) -> tuple[Floats, Floats]:
    """The bonds' value less the payments', and the gap in duration."""
    scenarios, strips = fund.scenarios, fund.assets.strips
    now = scenarios.times[step]
    later, ahead = np.arange(strips.after(now), len(strips.due)), owed.times > now + SAME_TIME
    values = strips.values(scenarios, step, later)
    due = owed.amounts[ahead, None] * scenarios.zero_prices(step, owed.times[ahead])
    money = fund.value(values * (strips.due[later, None] - now)) - (owed.times[ahead] - now) @ due
    # Income is left out of the scale, since it can bring the payments' value to nothing.
    outgo = np.maximum(due, 0.0).sum(axis=0)
    return fund.value(values) - due.sum(axis=0), np.abs(money) / np.where(outgo > 0, outgo, np.inf)
