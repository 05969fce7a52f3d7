"""The strategies for people to read: side by side, and then one by one."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.matching.reach import Reserve
from alm.matching.words import amount, share
from alm.report.exhibit import Exhibit
from alm.report.formats import Format, written_date
from alm.report.portfolios import (
    CONFIDENCES,
    KEY_RATE_GAPS,
    LEDGER,
    LIMITS,
    POSITIONS,
    RESERVE,
    SUMMARY,
    frontier,
)
from alm.report.units import Unit, money
from alm.study.figures import found_only
from alm.study.run import Run
from liabilities.timeline import dates_at

_MOST_ROWS = 12
_MOST_YEARS = 30


def strategy_blocks(run: Run, full: bool) -> Iterator[str | Exhibit]:
    cash = cash_unit(run)
    yield side_by_side(run, cash)
    yield from exposure_blocks(run, cash)
    for name, portfolio in run.strategies.items():
        if portfolio.conflict:
            yield f"{name} {verdict(portfolio)}:"
            yield from (f"  {each.name}: {each.message}" for each in portfolio.conflict)
    found = found_only(run.strategies)
    for name, portfolio in found.items():
        yield from _one_strategy(name, portfolio, cash, full)
    yield from frontier_blocks(run, cash)
    if found:
        yield _balances(found, cash, full)


def cash_unit(run: Run) -> Unit:
    return money(float(np.abs(run.payments.amounts).sum()))


def frontier_blocks(run: Run, cash: Unit) -> Iterator[Exhibit]:
    for name in run.frontiers:
        yield replace(frontier(run, name), cash=cash)
    for name, frame in run.confidence_frontiers.items():
        yield _confidences(name, frame, cash)


def verdict(portfolio: Portfolio) -> str:
    if portfolio.found is not None:
        return "does not meet its conditions"
    return "has no solution" if portfolio.status == "infeasible" else "was not solved"


def side_by_side(run: Run, cash: Unit) -> Exhibit:
    summary, portfolios = run.summary(), run.strategies.values()
    summary["largest_issuer"] = [
        each.concentration.largest_issuer if each.found else None for each in portfolios
    ]
    summary["gap"] = [each.gap or np.nan for each in portfolios]
    if any(each.case.held_value for each in portfolios):
        summary["new_money"] = [each.new_money if each.found else np.nan for each in portfolios]
    summary.loc[summary["worst_balance"] >= 0, "worst_year"] = np.nan
    headings = {
        "status": "Status",
        "cost": "Cost",
        "opening_cash": "  of which opening cash",
        "new_money": "New money needed",
        "free_surplus": "Fund less cost",
        "present_value": "Present value",
        "surplus": "Surplus over the payments",
        "funding_ratio": "Funding ratio",
        "duration": "Duration",
        "convexity": "Convexity",
        "worst_balance": "Worst balance",
        "worst_year": "  in year",
        "key_rate_mismatch": "Key-rate mismatch, in years",
        "bonds_held": "Bonds held",
        "largest_weight": "  the largest",
        "top_five_weight": "  the top five",
        "largest_issuer_weight": "Largest issuer",
        "largest_issuer": "  which is",
        "gap": "Proven gap",
    }
    unit = run.scenario.currency
    title = f"Strategies{f', in {unit}' if unit else ''}"
    return Exhibit(summary, SUMMARY, title, headings, cash, across=["", *run.strategies])


def exposure_blocks(run: Run, cash: Unit) -> Iterator[str | Exhibit]:
    """The key-rate gaps, and what each strategy does about the payments that no bond reaches."""
    found = found_only(run.strategies)
    if gaps := run.key_rate_gaps:
        title = "Key-rate durations, in years: the payments', and each strategy's gap to them"
        frame = next(iter(gaps.values()))
        shared = Exhibit(frame, KEY_RATE_GAPS, title, {"key": "Key rate", "payments": "Payments"})
        yield _beside(shared, "gap", gaps)
    elif found:
        yield "Key-rate gaps, and the test for a barbell, need a [curve]."
    reserves = {name: reserve for name, each in found.items() if (reserve := each.reserve)}
    if reserves:
        yield from _reserves(run, reserves, cash)


def beyond_sentence(run: Run, reserve: Reserve, cash: Format) -> str:
    beyond = run.beyond
    when = f"on {written_date(reserve.date)}" if reserve.date else f"in {reserve.years:.1f} years"
    value = "" if beyond.value_share is None else f" and {beyond.value_share:.1%} of their value"
    return (
        f"The longest bond ends {when}, and {cash(beyond.amount)} is due later: "
        f"{beyond.share:.1%} of the payments{value}."
    )


def earning(reserve: Reserve) -> str:
    return "forward rates" if reserve.rate is None else share(reserve.rate)


def _reserves(run: Run, reserves: Mapping[str, Reserve], cash: Unit) -> Iterator[str | Exhibit]:
    frame = pd.DataFrame(map(vars, reserves.values()))
    frame["rate"] = list(map(earning, reserves.values()))
    headings = {
        "rate": "Cash is then reinvested at",
        "value": "Their value on that day",
        "balance": "Cash on that day",
    }
    title = "Payments beyond the longest bond"
    yield Exhibit(frame, RESERVE, title, headings, cash, across=["", *reserves])
    yield (
        f"{beyond_sentence(run, next(iter(reserves.values())), cash)} No bond on the list secures "
        "the rate at which the cash for them is reinvested."
    )


def _one_strategy(
    name: str, portfolio: Portfolio, cash: Unit, full: bool
) -> Iterator[str | Exhibit]:
    holdings = portfolio.holdings.drop(columns="maturity", errors="ignore")
    yield _largest(f"{name}: holdings", holdings, "cost", cash, full)
    if portfolio.case.held_value and len(portfolio.trades):
        yield _largest(f"{name}: trades", portfolio.trades, "amount", cash, full)
    if len(limits := portfolio.binding_limits):
        yield Exhibit(limits, LIMITS, f"{name}: what each binding limit costs", cash=cash)
    yield from remarks(name, portfolio, cash)


def remarks(name: str, portfolio: Portfolio, cash: Unit) -> Iterator[str]:
    if portfolio.objective.name != "cost":
        yield f"{name}: {portfolio.objective.measure}: {amount(portfolio.objective_value)}."
    if tail := portfolio.tail:
        yield (
            f"{name}: on {tail.paths:,} fresh paths the CVaR of shortfall at {tail.confidence:.1%} "
            f"is {cash(tail.cvar)} ± {cash(tail.cvar_error)}, for a limit of {cash(tail.limit)}."
        )
    for check in portfolio.position.checks:
        yield f"{name} {'passes' if check.holds else 'FAILS'} {check.name}: {check.message}"
    if portfolio.solver:
        by = f" by more than {portfolio.violation:.1g}" if portfolio.violation else ""
        yield f"{name}: solved by {portfolio.solver}, and replayed. No condition is missed{by}."


def _confidences(name: str, frame: pd.DataFrame, cash: Unit) -> Exhibit:
    headings = {
        "confidence": "confidence",
        "cost": "cost",
        "solvency_margin": "solvency margin",
        "cvar": "CVaR",
        "cvar_error": "±",
        "shortfall_probability": "any shortfall",
        "shortfall_probability_error": "±",
    }
    title = f"{name}: cost against confidence, with its risk on fresh paths (± a standard error)"
    return Exhibit(frame, CONFIDENCES, title, headings, cash)


def _largest(title: str, frame: pd.DataFrame, by: str, cash: Unit, full: bool) -> Exhibit:
    if not full and len(frame) > _MOST_ROWS + 3:
        title += f", the largest {_MOST_ROWS} of {len(frame)} (--full shows all)"
        frame = frame.nlargest(_MOST_ROWS, by).sort_index()
    return Exhibit(frame, POSITIONS, title, cash=cash)


def _balances(portfolios: Mapping[str, Portfolio], cash: Unit, full: bool) -> Exhibit:
    ledgers = {name: each.ledger.annual() for name, each in portfolios.items()}
    frame = max(ledgers.values(), key=len)
    title = "Cash balance at the end of each year"
    if not full and len(frame) > _MOST_YEARS + 1:
        worst = [each.ledger.worst_year for each in portfolios.values()]
        years = frame["year"]
        frame = frame[(years <= 10) | (years % 5 == 0) | years.isin([*worst, years.max()])]
        title = "Cash balance at the end of chosen years (--full shows all)"
    if day := next(iter(portfolios.values())).case.valuation_date:
        frame = frame.assign(date=dates_at(day, frame["year"]).astype(str))
    headings = {"year": "Year", "date": "Ending", "payments": "Payments"}
    return _beside(Exhibit(frame, LEDGER, title, headings, cash), "balance", ledgers)


def _beside(shared: Exhibit, column: str, frames: Mapping[str, pd.DataFrame]) -> Exhibit:
    """With each strategy's `column` added, under the strategy's name."""
    names = {f"{column} of {name}": name for name in frames}
    return replace(
        shared,
        frame=shared.frame.assign(**{key: frames[name][column] for key, name in names.items()}),
        units={**shared.units, **shared.units[column].of(*names)},
        headings=shared.shown | names,
    )
