"""The main job's result, as JSON and as CSV files."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm.matching.exposures import barbell
from alm.report import liabilities, market, portfolios, risk
from alm.report.exhibit import Exhibit, stacked
from alm.report.page.run import run_page
from alm.report.report import Report
from alm.report.strategies import strategy_blocks
from alm.report.units import Units
from alm.study.figures import found_only
from alm.study.replay import replay_keys
from alm.study.run import Run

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
    gaps = _key_rate_gaps(run)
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
        **(
            portfolios.tables(portfolio)
            if found
            else {key: [] for key in portfolios.OF_A_PORTFOLIO}
        ),
    }
    if portfolio.conflict:
        entry["conflict"] = portfolio.conflict
    if found and portfolio.tail:
        entry["tail"] = portfolio.tail
    if name in run.frontiers:
        entry["frontier"] = portfolios.frontier(run, name)
    if name in run.confidence_frontiers:
        entry["confidences"] = Exhibit(run.confidence_frontiers[name], portfolios.CONFIDENCES)
    return entry


def _key_rate_gaps(run: Run) -> dict[str, Exhibit]:
    return _each(run.key_rate_gaps, portfolios.KEY_RATE_GAPS)


def _each(frames: Mapping[str, pd.DataFrame], units: Units) -> dict[str, Exhibit]:
    return {name: Exhibit(frame, units) for name, frame in frames.items()}


def _files(run: Run) -> dict[str, Exhibit]:
    """Each file holds every strategy, so that no name of the user's becomes a file's name."""
    found = found_only(run.strategies)
    own = {name: portfolios.tables(each) for name, each in found.items()}
    conflicts = {n: pd.DataFrame(map(vars, each.conflict)) for n, each in run.strategies.items()}
    by_strategy = {
        **{key: {name: own[name][key] for name in found} for key in portfolios.OF_A_PORTFOLIO},
        "ledger": _each({n: each.ledger.frame() for n, each in found.items()}, portfolios.LEDGER),
        "key_rate_gaps": _key_rate_gaps(run),
        "barbells": _each({n: _row(barbell(p)) for n, p in found.items()}, portfolios.BARBELL),
        "reserves": _each({n: _row(p.reserve) for n, p in found.items()}, portfolios.RESERVE),
        "frontiers": {name: portfolios.frontier(run, name) for name in run.frontiers},
        "confidences": _each(run.confidence_frontiers, portfolios.CONFIDENCES),
        "conflicts": _each(conflicts, portfolios.CHECKS),
    }
    summary = run.summary()
    for key in _NAMES:
        summary[key] = pd.Series({n: getattr(p.concentration, key) for n, p in found.items()})
    files = {
        "summary": Exhibit(summary.reset_index(), portfolios.SUMMARY),
        **liabilities.files(run.liabilities),
        **market.files(run.bonds, run.curve),
        **(risk.files(run.risk) if run.risk else {}),
    }
    for key, tables in by_strategy.items():
        if filled := {name: each for name, each in tables.items() if len(each.frame)}:
            files[key] = stacked("strategy", filled)
    return files


def _row(figures: object | None) -> pd.DataFrame:
    return pd.DataFrame([] if figures is None else [vars(figures)])
