"""The page of `alm run`."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from alm.matching.exposures import barbell
from alm.matching.portfolio import Portfolio
from alm.matching.words import share
from alm.report import liabilities, market, risk
from alm.report.balance_sheet import balance_sheets
from alm.report.charts.chart import Chart, Pen, strategy_pens
from alm.report.charts.payments import by_cause
from alm.report.charts.portfolios import frontier_charts, portfolio_charts
from alm.report.charts.risk import risk_charts
from alm.report.formats import Format, chance, counted, spoken
from alm.report.page.content import Card, Page, Part
from alm.report.page.liabilities import owed
from alm.report.page.portfolios import portfolio_parts
from alm.report.strategies import (
    beyond_sentence,
    cash_unit,
    earning,
    exposure_blocks,
    frontier_blocks,
    side_by_side,
    verdict,
)
from alm.study.figures import found_only
from alm.study.run import Run

if TYPE_CHECKING:
    from alm.risk.simulation.results import Simulation

_METHODS = {
    "cash-flow": ("cash-flow matching", "whose receipts arrive in time for each payment"),
    "duration": ("duration matching", "whose value moves with rates as the payments' does"),
    "horizon": (
        "horizon matching",
        "whose receipts meet the early payments, and whose value moves with rates as the "
        "payments' does",
    ),
    "stochastic": ("stochastic matching", "chosen on simulated paths of rates"),
}
_MISPRICED = 0.02
"""A gap between value and cost, as a share of the cost, at which a reader would ask why."""


def run_page(run: Run) -> Page:
    scenario, figures = run.scenario, run.summary()
    size = figures["cost"].max() if figures["cost"].any() else run.payments.amounts.sum()
    say, pens = spoken(float(size), scenario.currency), strategy_pens(run.strategies)
    rows = figures.to_dict("index")
    return Page(
        scenario.title or "Asset-liability study",
        "Portfolios that meet the payments",
        scenario,
        list(_answer(run, say)),
        [_card(run, name, rows[name], say, pens[name]) for name in run.strategies],
        list(_charts(run)),
        list(_parts(run)),
        lambda: balance_sheets(run.strategies),
        say=say,
    )


def _answer(run: Run, say: Format) -> Iterator[str]:
    yield owed(run.liabilities, run.scenario.currency)
    if run.scenario.fund is not None:
        ratio = run.fund_ratio
        funded = "" if ratio is None else f", or {ratio:.1%} of that value"
        yield f"The fund holds {say(run.scenario.fund)}{funded}."
    if reserve := next((each.reserve for each in found_only(run.strategies).values()), None):
        yield beyond_sentence(run, reserve, say)
    valid = {name: p for name, p in run.strategies.items() if p.found and not p.conflict}
    safe = {name: each.cost for name, each in valid.items() if not each.runs_short}
    if not valid:
        yield "No strategy has a portfolio that meets its conditions."
    elif not safe:
        yield "No strategy makes every payment without selling bonds early or borrowing."
    else:
        best = min(safe, key=safe.__getitem__)
        which = "the cheapest" if len(safe) > 1 else "the only"
        yield (
            f"If the assumptions hold, {which} strategy that makes every payment without selling "
            f"bonds early or borrowing is “{best}”, at {say(safe[best])}."
            if len(run.strategies) > 1
            else f"If the assumptions hold, “{best}” makes every payment without selling bonds "
            f"early or borrowing, and costs {say(safe[best])}."
        )
        cheapest = min(valid, key=lambda name: valid[name].cost)
        if (saving := safe[best] - valid[cheapest].cost) > 1e-6 * safe[best]:
            yield f"“{cheapest}” costs {say(saving)} less, but its cash runs short."
    if valid and run.risk and run.risk.simulation:
        yield _surest(run.risk.simulation, list(valid), say)


def _surest(simulation: "Simulation", names: list[str], say: Format) -> str:
    rows = simulation.summary.set_index("strategy").loc[names]
    # Where a fund's free surplus is enough for several, the one that leaves most of it wins.
    ranked = rows.assign(total=rows["cost_at_confidence"].map("{:.12g}".format).astype(float))
    ranked = ranked.sort_values(["total", "cost"])
    best, *others = ranked.reset_index().to_dict("records")
    aim = f"To pay everything on {share(simulation.confidence)} of simulated paths"
    which = f"“{best['strategy']}” needs {'the least: ' * bool(others)}{say(best['total'])}"
    extra = f"with {say(best['extra_cost'])} of" if best["extra_cost"] else "with no"
    sentence = f"{aim}, {which} today, {extra} extra cash."
    for second in others[:1]:
        errors = best["extra_cost_error"], second["extra_cost_error"]
        if not second["total"] - best["total"] > 2 * np.hypot(*errors):
            sentence += f" “{second['strategy']}” is within sampling error of that."
    return sentence


def _card(run: Run, name: str, figures: Mapping[Any, Any], say: Format, pen: Pen) -> Card:
    portfolio = run.strategies[name]
    given = portfolio.found and not portfolio.solver
    kind, aim = ("as given", "") if given else _METHODS.get(portfolio.method, ("", ""))
    if portfolio.objective.needs_budget or portfolio.case.borrow is not None:
        aim = ""  # The bonds may then meet only a part of the payments.
    reasons = [f"{each.name}: {each.message}" for each in portfolio.conflict]
    faults = [f"It {verdict(portfolio)}.", *reasons] if reasons else []
    if portfolio.found is None:
        return Card(name, "No portfolio", faults, pen, kind)
    said = [*_verdicts(portfolio, aim, figures, say), *_exposures(portfolio, figures)]
    return Card(name, say(portfolio.cost), [*faults, *said, *_risks(run, name, say)], pen, kind)


def _verdicts(
    portfolio: Portfolio, aim: str, figures: Mapping[Any, Any], say: Format
) -> Iterator[str]:
    bonds = counted(len(portfolio.holdings), "bond")
    # Whole lots leave small change, which is not worth a word.
    shown = portfolio.opening_cash > 1e-4 * portfolio.cost
    cash = f" and {say(portfolio.opening_cash)} of cash" if shown else ""
    yield f"The cost of {bonds}{cash}{', ' * bool(aim)}{aim}."
    if portfolio.case.held_value and say(new := portfolio.new_money) != say(0):
        yield f"It needs {say(new)} of new money." if new >= 0 else f"It frees {say(-new)}."
    if not np.isnan(ratio := figures["funding_ratio"]):
        surplus = figures["surplus"]
        gap = f"a {'surplus' if surplus > 0 else 'deficit'} of {say(abs(surplus))}"
        gap = "no surplus" if say(surplus) == say(0) else gap
        yield f"Its assets are worth {ratio:.1%} of the payments (the funding ratio), with {gap}."
        value = figures["present_value"]
        if abs(value - portfolio.cost) > _MISPRICED * portfolio.cost:
            side = "more" if value > portfolio.cost else "less"
            yield f"The curve values them at {say(value)}, which is {side} than they cost."
    if (free := figures["free_surplus"]) >= 0:
        yield f"Buying it leaves {say(free)} of the fund free."
    elif free < 0:
        yield f"The fund is {say(-free)} too small to buy it."
    ledger = portfolio.ledger
    if portfolio.runs_short:
        yield f"Cash runs short, by up to {say(-ledger.worst_balance)} in year {ledger.worst_year}."
    else:
        yield "On the assumptions, cash never runs short."
    if reserve := portfolio.reserve:
        yield (
            f"The payments beyond the longest bond need {say(reserve.value)} when it ends, "
            f"reinvested at {earning(reserve)}."
        )


def _exposures(portfolio: Portfolio, figures: Mapping[Any, Any]) -> Iterator[str]:
    held = portfolio.concentration
    if held.bonds_held:
        five = f", and the top five {held.top_five_weight:.1%}" * (held.bonds_held > 5)
        yield f"Its largest holding is {held.largest_weight:.1%} of the cost{five}."
    if held.largest_issuer_weight is not None:
        yield f"Its largest issuer, {held.largest_issuer}, is {held.largest_issuer_weight:.1%}."
    if not np.isnan(mismatch := figures["key_rate_mismatch"]):
        shape = ", and it is a barbell" if barbell(portfolio) else ""
        yield f"Its key-rate mismatch is {mismatch:.2f} years{shape}."


def _risks(run: Run, name: str, say: Format) -> Iterator[str]:
    if (tail := run.strategies[name].tail) and not (run.risk and run.risk.simulation):
        yield f"It falls short on {chance(tail.shortfall_probability, 1)} of simulated paths."
    if run.risk is None:
        return
    if stresses := run.risk.stresses:
        rows = stresses.table[stresses.table["strategy"] == name]
        if (change := rows["surplus_change"].min()) < 0 and say(change) != say(0):
            worst = rows["stress"].iloc[rows["surplus_change"].argmin()]
            yield f"Its worst stress, “{worst}”, costs {say(-change)}."
    if simulation := run.risk.simulation:
        rows = simulation.summary
        for row in rows[rows["strategy"] == name].to_dict("records"):
            yield from _shortfalls(row, simulation.confidence, say)
            ruin, deficit = (_share(row[f"{key}_probability"]) for key in ("ruin", "deficit"))
            yield (
                f"The money runs out by year {simulation.horizon} on {ruin} of "
                f"{simulation.paths:,} simulated paths."
            )
            if deficit != ruin:
                yield f"On {deficit} it is by then too little for the payments that remain."


def _shortfalls(row: Mapping[Any, Any], confidence: float, say: Format) -> Iterator[str]:
    if row["mean_shortfall"]:
        mean, tail = (
            f"{say(row[key])} ({chance(row[f'{key}_share'], 2)}"
            for key in ("mean_shortfall", "tail_shortfall")
        )
        yield (
            f"Its simulated shortfall averages {mean} of the payments' value), and {tail}) on the "
            f"worst {share(1 - confidence)} of paths."
        )
    error = f" ± {say(row['extra_cost_error'])}" if row["extra_cost_error"] > 0 else ""
    extra = f"{say(row['extra_cost'])}{error} more" if row["extra_cost"] else "nothing more"
    yield f"Paying everything on {share(confidence)} of paths takes {extra} today."


def _share(probability: float) -> str:
    return chance(probability, 1) if probability else "none"


def _charts(run: Run) -> Iterator[Chart]:
    yield by_cause(run.payments)
    yield from portfolio_charts(run.strategies, run.scenario.liabilities.valuation.key_rates)
    if run.risk:
        yield from risk_charts(run.risk, strategy_pens(run.strategies))
    yield from frontier_charts(run.strategies, run.frontiers, run.confidence_frontiers)


def _parts(run: Run) -> Iterator[Part]:
    cash = cash_unit(run)
    compared = [side_by_side(run, cash), *exposure_blocks(run, cash), *frontier_blocks(run, cash)]
    yield Part("The strategies side by side", compared)
    yield from portfolio_parts(run.strategies, cash)
    yield Part("Risk", list(risk.summary(run.risk, full=True)) if run.risk else [])
    study = run.liabilities
    yield Part("The payments", [*liabilities.summary(study), *liabilities.rate_tables(study)])
    listed = [market.skipped(run.bonds, "Bonds skipped")] if run.bonds and run.bonds.skipped else []
    yield Part("The market", [*market.summary(run.bonds, run.curve), *listed])
