"""The main job's result, as JSON and as CSV files."""

from collections.abc import Callable
from typing import Any

import pandas as pd

from alm.matching.exposures import barbell
from alm.matching.portfolio import Portfolio
from alm.report import liabilities, market, risk
from alm.report.page.run import run_page
from alm.report.report import Report
from alm.report.strategies import strategy_blocks
from alm.study.figures import found_only
from alm.study.replay import replay_keys
from alm.study.run import Run

_TABLES: dict[str, Callable[[Portfolio], pd.DataFrame]] = {
    "holdings": lambda portfolio: portfolio.holdings,
    "trades": lambda portfolio: portfolio.trades,
    "balances": lambda portfolio: portfolio.balances,
    "shadow_prices": lambda portfolio: portfolio.shadow_prices,
    "binding_limits": lambda portfolio: portfolio.binding_limits,
    "price_falls": lambda portfolio: portfolio.price_falls,
    "checks": lambda portfolio: portfolio.checks,
}
_NAMES = ("largest_holding", "largest_issuer")


def run_report(run: Run, *, full: bool = False) -> Report:
    """With `full` the terminal shows every holding and every year."""
    return Report(
        lambda: [
            *([run.scenario.title] if run.scenario.title else []),
            *liabilities.summary(run.liabilities),
            *market.summary(run.bonds, run.curve),
            *strategy_blocks(run, full),
            *(risk.summary(run.risk, full) if run.risk else ()),
        ],
        lambda: document(run),
        lambda: _files(run),
        run.warnings,
        lambda: run_page(run),
        run.origin,
        lambda: {"replay": replay_keys(run)},
    )


def document(run: Run) -> dict[str, Any]:
    figures = run.summary().to_dict("index")
    gaps = run.key_rate_gaps
    strategies = {
        name: {**figures[name], **_strategy(run, name), "key_rate_gaps": gaps.get(name, [])}
        for name in run.strategies
    }
    return {
        "liabilities": {
            **liabilities.document(run.liabilities),
            "beyond_longest_bond": run.beyond,
        },
        "market": market.document(run.bonds, run.curve),
        "fund": run.scenario.fund,
        "strategies": strategies,
        **(risk.document(run.risk) if run.risk else {}),
    }


def _strategy(run: Run, name: str) -> dict[str, Any]:
    portfolio = run.strategies[name]
    found = portfolio.found is not None
    entry: dict[str, Any] = {
        "method": portfolio.method,
        "worst_year": portfolio.ledger.worst_year if found else None,
        "new_money": portfolio.new_money if found else None,
        "objective": portfolio.objective.name,
        "objective_value": portfolio.objective_value if found else None,
        "solver": portfolio.solver,
        "bound": portfolio.bound,
        "gap": portfolio.gap,
        "violation": portfolio.violation if found else None,
        **(vars(portfolio.concentration) if found else dict.fromkeys(_NAMES)),
        "barbell": barbell(portfolio) if found else None,
        "reserve": portfolio.reserve if found else None,
        **{key: table(portfolio) if found else [] for key, table in _TABLES.items()},
    }
    if portfolio.conflict:
        entry["conflict"] = portfolio.conflict
    if found and portfolio.tail:
        entry["tail"] = portfolio.tail
    for key, frames in ("frontier", run.frontiers), ("confidences", run.confidence_frontiers):
        if name in frames:
            entry[key] = frames[name]
    return entry


def _files(run: Run) -> dict[str, pd.DataFrame]:
    """Each file holds every strategy, so that no name of the user's becomes a file's name."""
    found = found_only(run.strategies)
    stacked = {
        **{
            key: {name: table(each) for name, each in found.items()}
            for key, table in _TABLES.items()
        },
        "ledger": {name: each.ledger.frame() for name, each in found.items()},
        "key_rate_gaps": run.key_rate_gaps,
        "barbells": {name: _row(barbell(each)) for name, each in found.items()},
        "reserves": {name: _row(each.reserve) for name, each in found.items()},
        "frontiers": run.frontiers,
        "confidences": run.confidence_frontiers,
        "conflicts": {
            name: pd.DataFrame(map(vars, each.conflict)) for name, each in run.strategies.items()
        },
    }
    summary = run.summary()
    for key in _NAMES:
        summary[key] = pd.Series({n: getattr(p.concentration, key) for n, p in found.items()})
    files = {
        "summary": summary.reset_index(),
        **liabilities.files(run.liabilities),
        **market.files(run.bonds, run.curve),
        **(risk.files(run.risk) if run.risk else {}),
    }
    for key, frames in stacked.items():
        if filled := {name: frame for name, frame in frames.items() if len(frame)}:
            files[key] = pd.concat(filled, names=["strategy"]).reset_index(level=0)
    return files


def _row(figures: object | None) -> pd.DataFrame:
    return pd.DataFrame([] if figures is None else [vars(figures)])
