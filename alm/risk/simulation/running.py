"""Runs portfolios through the same paths, block by block."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property, partial
from typing import get_args

import numpy as np

from alm.market.economy import Block, Scenarios, ScenarioSource, StoredScenarios
from alm.matching.case import Case
from alm.matching.portfolio import Portfolio
from alm.risk.blocks import run_blocks
from alm.risk.holdings import Portfolios, by_name, held_by_any, owned, shared_case
from alm.risk.obligations import Obligations
from alm.risk.simulation.assets import Assets
from alm.risk.simulation.cash_days import CashDays
from alm.risk.simulation.cushion import cash_needed, paths_that_count
from alm.risk.simulation.fund import RUIN, Fund, SaleRule
from alm.risk.simulation.notes import Repricing, cautions, remarks
from alm.risk.simulation.payments import Longevity, Payments
from alm.risk.simulation.results import Outcomes, Simulation
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError, check_choice
from liabilities.progress import Progress
from liabilities.timeline import SAME_TIME, distinct_times, next_on_grid, report_years

PATHS = 4000
SAMPLE = "simulation"
"""Not the paths to which a stochastic strategy was fitted."""

YEARLY_PATHS = 20_000
"""The figures by year come from this many paths at most, which bounds the memory."""

_BLOCKS = (2000, 1000, 500, 250, 100)
_CELLS = 10_000_000
"""A block has the most paths at which its dates × paths stay within this."""
_FEW_DATES = 1000


@checked
def simulate(
    portfolios: Portfolios,
    economy: ScenarioSource,
    *,
    paths: int | None = None,
    seed: int = 0,
    horizon: int | None = None,
    confidence: float = 0.995,
    sell: SaleRule = "shortest",
    trading_cost: float | None = None,
    fund: float | None = None,
    liabilities: Obligations | None = None,
    longevity: Longevity | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Run portfolios and their payments through Monte Carlo paths, for the risk to the surplus.

    Cash earns the short rate. When it runs out, bonds are sold at their opening spread to the
    path's curve. Nothing is rebalanced: for that, see `duration_drift`.

    Parameters
    ----------
    portfolios : Portfolio or dict of str to Portfolio
        One, or several by name for the same payments and bonds. All meet the same paths.
    economy : Economy or StoredScenarios
        The source of the paths.
    paths : int, optional
        By default 4,000, or all that are stored.
    seed : int, default 0
        The random seed.
    horizon : int, optional
        Whole years. By default, and at most, until the year of the last payment.
    confidence : float, default 0.995
        That of the value at risk (VaR) and the tail value at risk (TVaR).
    sell : {"shortest", "longest", "pro-rata"}, default "shortest"
        Which bonds are sold first.
    trading_cost : float, optional
        The share of the price that a sale loses: 0.002 for 0.2%. By default the gap between the
        list's price and bid.
    fund : float, optional
        The plan's assets, in currency. What a portfolio's cost leaves of them is held as cash.
    liabilities : Indexed, Membership or Policies, optional
        What the payments follow. By default they are fixed.
    longevity : Longevity, optional
        Random mortality, for a `Membership` or `Policies`.
    executor : Executor, optional
        Where the paths run, with the same results. See `alm.workers`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Returns
    -------
    Simulation
        `summary` has each portfolio's probability of ruin, shortfall, and VaR and TVaR of surplus,
        in today's money and with standard errors. `years` follows them through time.

    Examples
    --------
    An exact match has nothing to reinvest or to sell, so no path of rates can ruin it:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> from alm.market.economy import Economy, HullWhite
    >>> economy = Economy(HullWhite(0.04, reversion=0.1, volatility=0.01))
    >>> simulation = alm.simulate(alm.match(payments, zeros), economy, paths=200)
    >>> simulation.summary["ruin_probability"].tolist()
    [0.0]
    """
    named, liabilities = by_name(portfolios), liabilities or Obligations()
    case, longevity = shared_case(named, liabilities), longevity or Longevity()
    case.check_economy(economy)
    check_choice("sell", sell, get_args(SaleRule))
    if not 0.5 <= confidence < 1:
        raise InputError(f"confidence is {confidence:g}. Give 0.5 or more, and under 1: 0.995.")
    held, today = held_by_any(named), opening(economy)
    bonds, faces = owned(case.bonds, np.stack([each.face for each in named.values()]))
    keeps = np.append(kept_on_sale(case, trading_cost)[held], np.ones(len(case.pending)))
    assets = Assets.of(bonds, keeps, today)
    # With the whole list's dates, what is held has no effect on the random numbers.
    listed = case.bonds.times if len(case.bonds.times) <= _FEW_DATES else assets.strips.due
    indexed = assets.strips.index_time[~np.isnan(assets.strips.real)]
    cash_days = CashDays.of(case.payments, listed, today)
    payments = Payments.of(case.payments, liabilities, longevity, cash_days)
    years = whole_years(horizon, payments.times)
    paths = (economy.available or PATHS) if paths is None else paths
    spare = _spare_cash(named, fund)
    task = _Task(
        economy,
        grid_to(years, np.arange(years + 1.0), payments.dates, listed, indexed),
        payments,
        assets,
        faces,
        np.array([spare[name] + each.opening_cash for name, each in named.items()]),
        sell,
        tolerance(case, today),
        Repricing(case.times, case.outgo),
        paths,
        confidence,
    )
    dates = max(len(task.grid), len(payments.times))
    size = next((each for each in _BLOCKS if each * dates <= _CELLS), _BLOCKS[-1])
    results = run_blocks(
        task, paths, seed, size=size, sample=SAMPLE, executor=executor, progress=progress
    )
    blocks, repriced = zip(*results, strict=True)
    outcomes = dict(zip(named, map(Outcomes.joined, zip(*blocks, strict=True)), strict=True))
    costs = {name: each.cost for name, each in named.items()}
    notes = (
        *cautions(paths, confidence, years, whole_years(None, payments.times)),
        *task.repricing.notes(today, np.sum(repriced, axis=0)),
        *remarks(named, payments, liabilities, longevity),
    )
    if cash_days:
        notes += (
            "Lump sums fall on nearly every day. Each is set aside, at its value on today's "
            "curve, on the last pay day or receipt before it, and at most a month early.",
        )
    if paths > YEARLY_PATHS:
        notes += (f"Percentiles by year are those of the first {YEARLY_PATHS:,} paths.",)
    given = outcomes, costs, paths, seed, years, confidence, notes, task.tolerance
    return Simulation(*given, payments_value(case, today), spare)


def whole_years(horizon: int | None, payment_times: Floats) -> int:
    """No later than the year of the last payment."""
    last = max(int(report_years(payment_times.max())), 1)
    if horizon is not None and not (horizon >= 1 and horizon == int(horizon)):
        raise InputError(f"the horizon is {horizon}. Give a whole number of years, from 1.")
    return min(int(horizon or last), last)


def grid_to(end: float, *times: Floats) -> Floats:
    grid = distinct_times(np.concatenate(times))
    return grid[grid <= end + SAME_TIME]


def opening(economy: ScenarioSource) -> Scenarios:
    """One path, for the economy's own curve of today: the mean, if stored paths disagree."""
    if isinstance(economy, StoredScenarios):
        economy = economy.averaged()
    return economy.simulate([0.0, 1e-3], Block(1))


def payments_value(case: Case, today: Scenarios) -> float:
    """Income is left out, so that payments which it nearly offsets still have a size."""
    return float(case.outgo @ today.zero_prices(0, case.times)[:, 0])


def tolerance(case: Case, today: Scenarios) -> float:
    return RUIN * payments_value(case, today)


def kept_on_sale(case: Case, trading_cost: float | None) -> Floats:
    if trading_cost is None:
        return case.bid / case.ask
    if not 0 <= trading_cost < 1:
        raise InputError(f"trading_cost is {trading_cost:g}. Give a share: 0.002 for 0.2%.")
    return np.full(len(case.bonds), 1 - trading_cost)


def _spare_cash(portfolios: Mapping[str, Portfolio], fund: float | None) -> dict[str, float]:
    for name, each in portfolios.items():
        if fund is not None and not fund >= each.cost:
            raise InputError(
                f"{name} costs {each.cost:,.0f}, which is more than the fund of {fund:,.0f}. "
                "Raise the fund, or simulate without its free surplus."
            )
    return {name: 0.0 if fund is None else fund - each.cost for name, each in portfolios.items()}


@dataclass(frozen=True, eq=False)
class _Task:
    economy: ScenarioSource
    grid: Floats
    payments: Payments
    assets: Assets
    faces: Floats
    cash: Floats
    sell: SaleRule
    tolerance: float
    repricing: Repricing
    paths: int
    confidence: float

    def __call__(self, block: Block) -> tuple[list[Outcomes], Floats]:
        scenarios = self.economy.simulate(self.grid, block)
        owed, strips = self.payments.on(scenarios, block), self.assets.strips
        funds = [self._fund(number, scenarios) for number in range(len(self.faces))]
        payments = list(owed.paid())
        years = np.arange(round(self.grid[-1]) + 1.0)
        years = years if block.first < YEARLY_PATHS else years[-1:]
        rows = {step: row for row, step in enumerate(next_on_grid(self.grid, years).tolist())}
        surplus, balance = np.empty((2, len(funds), len(years), block.size))
        for step, paid in enumerate(payments):
            for fund in funds:
                fund.advance(step, paid)
            if step in rows:
                later = np.arange(strips.after(self.grid[step]), len(strips.due))
                values, due = strips.values(scenarios, step, later), owed.value(step)
                discount = scenarios.discount[step]
                for number, fund in enumerate(funds):
                    surplus[number, rows[step]] = fund.cash + discount * (fund.value(values) - due)
                    balance[number, rows[step]] = fund.cash / discount

        def rerun(number: int, paths: Ints, extra: Floats) -> Floats:
            fund = self._fund(number, scenarios, extra, paths)
            for step, paid in enumerate(payments):
                fund.advance(step, None if paid is None else paid[paths])
            # The last of the valuations above was at the horizon.
            left = fund.value(values[:, paths]) - due[paths]
            return fund.margin(fund.cash + discount[paths] * left)

        outcomes, count = [], paths_that_count(self.paths, self.confidence)
        for number, fund in enumerate(funds):
            final = surplus[number, -1].copy()
            yearly = (surplus[number], balance[number]) if block.first < YEARLY_PATHS else None
            margins = fund.margin(final)
            shortfall = np.where(margins < -self.tolerance, -margins, 0.0)
            needed = cash_needed(margins, fund.sold, partial(rerun, number), self.tolerance, count)
            outcomes.append(Outcomes(final, fund.ruin_time, fund.sold, yearly, shortfall, needed))
        return outcomes, self.repricing.sums(scenarios)

    def _fund(
        self,
        number: int,
        scenarios: Scenarios,
        extra: float | Floats = 0.0,
        paths: Ints | None = None,
    ) -> Fund:
        cash = self.cash[number] + extra
        return Fund(*self._held[number], cash, scenarios, self.sell, self.tolerance, paths)

    @cached_property
    def _held(self) -> list[tuple[Assets, Floats]]:
        return [(self.assets.select(np.flatnonzero(face)), face[face != 0]) for face in self.faces]
