"""The strategies for people to read: side by side, and then one by one."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.matching.reach import Reserve
from alm.matching.words import amount, share
from alm.report.exhibit import Exhibit
from alm.report.figures import Lines, across
from alm.report.formats import Format, chance, decimals, money, percent, written_date
from alm.study.figures import found_only
from alm.study.run import Run
from liabilities.timeline import dates_at

_MOST_ROWS = 12
_MOST_YEARS = 30


def strategy_blocks(run: Run, full: bool) -> Iterator[str | Exhibit]:
    cash = cash_format(run)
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


def cash_format(run: Run) -> Format:
    return money(float(np.abs(run.payments.amounts).sum()))


def frontier_blocks(run: Run, cash: Format) -> Iterator[Exhibit]:
    for name, frontier in run.frontiers.items():
        measure = run.strategies[name].objective.measure
        formats = {"budget": cash, "cost": cash, "value": amount}
        yield Exhibit(f"{name}: {measure}, against cost", frontier, formats)
    for name, frontier in run.confidence_frontiers.items():
        yield _confidences(name, frontier, cash)


def verdict(portfolio: Portfolio) -> str:
    if portfolio.found is not None:
        return "does not meet its conditions"
    return "has no solution" if portfolio.status == "infeasible" else "was not solved"


def side_by_side(run: Run, cash: Format) -> Exhibit:
    summary, portfolios = run.summary(), run.strategies.values()
    summary["largest_issuer"] = [
        each.concentration.largest_issuer if each.found else None for each in portfolios
    ]
    summary["gap"] = [each.gap or np.nan for each in portfolios]
    if any(each.case.held_value for each in portfolios):
        summary["new_money"] = [each.new_money if each.found else np.nan for each in portfolios]
    summary.loc[summary["worst_balance"] >= 0, "worst_year"] = np.nan
    lines: Lines = {
        "status": ("Status", str),
        "cost": ("Cost", cash),
        "opening_cash": ("  of which opening cash", cash),
        "new_money": ("New money needed", cash),
        "free_surplus": ("Fund less cost", cash),
        "present_value": ("Present value", cash),
        "surplus": ("Surplus over the payments", cash),
        "funding_ratio": ("Funding ratio", percent(1)),
        "duration": ("Duration", decimals(2)),
        "convexity": ("Convexity", decimals(1)),
        "worst_balance": ("Worst balance", cash),
        "worst_year": ("  in year", decimals(0)),
        "key_rate_mismatch": ("Key-rate mismatch, in years", decimals(2)),
        "bonds_held": ("Bonds held", decimals(0)),
        "largest_weight": ("  the largest", percent(1)),
        "top_five_weight": ("  the top five", percent(1)),
        "largest_issuer_weight": ("Largest issuer", percent(1)),
        "largest_issuer": ("  which is", str),
        "gap": ("Proven gap", percent(4)),
    }
    unit = run.scenario.currency
    return across(
        f"Strategies{f', in {unit}' if unit else ''}", summary, list(run.strategies), lines
    )


def exposure_blocks(run: Run, cash: Format) -> Iterator[str | Exhibit]:
    """The key-rate gaps, and what each strategy does about the payments that no bond reaches."""
    found = found_only(run.strategies)
    if gaps := run.key_rate_gaps:
        first = next(iter(gaps.values()))
        columns = {"Key rate": first["key"].map("{:g}".format), "Payments": first["payments"]}
        columns |= {f"{name} ": each["gap"] for name, each in gaps.items()}
        title = "Key-rate durations, in years: the payments', and each strategy's gap to them"
        yield Exhibit(title, pd.DataFrame(columns), dict.fromkeys(list(columns)[1:], decimals(2)))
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


def _reserves(run: Run, reserves: Mapping[str, Reserve], cash: Format) -> Iterator[str | Exhibit]:
    frame = pd.DataFrame(map(vars, reserves.values()))
    frame["rate"] = list(map(earning, reserves.values()))
    lines: Lines = {
        "rate": ("Cash is then reinvested at", str),
        "value": ("Their value on that day", cash),
        "balance": ("Cash on that day", cash),
    }
    yield across("Payments beyond the longest bond", frame, list(reserves), lines)
    yield (
        f"{beyond_sentence(run, next(iter(reserves.values())), cash)} No bond on the list secures "
        "the rate at which the cash for them is reinvested."
    )


def _one_strategy(
    name: str, portfolio: Portfolio, cash: Format, full: bool
) -> Iterator[str | Exhibit]:
    formats = {"face": cash, "cost": cash, "weight": percent(1), "years": decimals(1)}
    yield _largest(f"{name}: holdings", portfolio.holdings, "cost", formats, full)
    if portfolio.case.held_value and len(portfolio.trades):
        formats = {"face": cash, "price": decimals(4), "amount": cash, "fee": decimals(2)}
        yield _largest(f"{name}: trades", portfolio.trades, "amount", formats, full)
    if len(limits := portfolio.binding_limits):
        yield Exhibit(f"{name}: what each binding limit costs", limits, {"saving": cash})
    yield from remarks(name, portfolio, cash)


def remarks(name: str, portfolio: Portfolio, cash: Format) -> Iterator[str]:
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


def _confidences(name: str, frontier: pd.DataFrame, cash: Format) -> Exhibit:
    columns: Lines = {
        "confidence": ("confidence", percent(1)),
        "cost": ("cost", cash),
        "solvency_margin": ("solvency margin", percent(2)),
        "cvar": ("CVaR", cash),
        "cvar_error": ("±", cash),
        "shortfall_probability": ("any shortfall", partial(chance, places=2)),
        "shortfall_probability_error": (" ±", percent(2)),
    }
    title = f"{name}: cost against confidence, with its risk on fresh paths (± a standard error)"
    return Exhibit.of(title, frontier, columns)


def _largest(
    title: str, frame: pd.DataFrame, by: str, formats: Mapping[str, Format], full: bool
) -> Exhibit:
    if full or len(frame) <= _MOST_ROWS + 3:
        return Exhibit(title, frame, formats)
    title += f", the largest {_MOST_ROWS} of {len(frame)} (--full shows all)"
    return Exhibit(title, frame.nlargest(_MOST_ROWS, by).sort_index(), formats)


def _balances(portfolios: Mapping[str, Portfolio], cash: Format, full: bool) -> Exhibit:
    ledgers = [each.ledger.annual().set_index("year") for each in portfolios.values()]
    longest = max(ledgers, key=len)
    frame = pd.concat([longest["payments"], *(each["balance"] for each in ledgers)], axis=1)
    frame.columns = pd.Index(["Payments", *(f"{name} " for name in portfolios)])
    title = "Cash balance at the end of each year"
    if not full and len(frame) > _MOST_YEARS + 1:
        worst = [each.ledger.worst_year for each in portfolios.values()]
        years = frame.index
        frame = frame[(years <= 10) | (years % 5 == 0) | years.isin([*worst, years[-1]])]
        title = "Cash balance at the end of chosen years (--full shows all)"
    shown = frame.reset_index(names="Year")
    if day := next(iter(portfolios.values())).case.valuation_date:
        shown.insert(1, "Ending", dates_at(day, shown["Year"]).astype(str))
    return Exhibit(title, shown, dict.fromkeys(frame.columns, cash))
