"""A sweep's variants side by side, and each one's whole result as JSON."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from alm.report.document import Encoded, encode, warning_keys
from alm.report.exhibit import Exhibit
from alm.report.page.assumptions import setting_units
from alm.report.page.sweep import cautions, sweep_page
from alm.report.portfolios import SUMMARY
from alm.report.report import Report
from alm.report.risk import SIMULATED
from alm.report.run import document
from alm.report.units import MONEY, ORDINAL, RATE, TEXT, YEARS, as_given, money
from alm.study.replay import replay_keys
from alm.study.run import Run
from alm.study.sweep import Outcome, Sweep
from alm.study.variants import written
from liabilities.notices import discreet

_ONLY_RECORDED = ("scenario", "replay")
_UNITS = {
    **SUMMARY,
    **SIMULATED,
    **MONEY.of("liabilities_value", "beyond_longest_bond"),
    **TEXT.of("reason", "warning"),
    "run": ORDINAL,
    "liabilities_duration": YEARS,
    "change": RATE,
}


def document_of(run: Run) -> dict[str, str]:
    """Each key of `alm run`, as JSON text, which is far smaller than the run itself."""
    return {key: encode(value) for key, value in document(run).items()}


def record_of(run: Run) -> dict[str, str]:
    """The same, with what `alm verify` needs."""
    assert run.origin is not None
    added = run.origin.resolved(run.scenario), replay_keys(run)
    return document_of(run) | dict(zip(_ONLY_RECORDED, map(encode, added), strict=True))


def sweep_report(sweep: Sweep) -> Report:
    return Report(
        lambda: [
            *filter(None, [sweep.scenario.title]),
            *blocks(sweep, shared=False),
            *cautions(sweep),
        ],
        lambda: {"runs": [_entry(each, False) for each in sweep.outcomes]},
        lambda: _files(sweep),
        sweep.warnings,
        page=lambda: sweep_page(sweep, list(blocks(sweep))),
        origin=sweep.origin,
        record=lambda: {"runs": [_entry(each, True) for each in sweep.outcomes]},
    )


def blocks(sweep: Sweep, *, shared: bool = True) -> Iterator[str | Exhibit]:
    """A table for each strategy, and then the reasons for what is missing from them.

    If they are to be `shared`, no reason quotes personal data.
    """
    table, unit = sweep.table, sweep.scenario.currency
    cash = money(float(table["cost"].abs().max()))
    figures = {
        "status": "status",
        "liabilities_value": "payments' value",
        "cost": "cost",
        "change": "change",
        "surplus": "surplus",
        "free_surplus": "fund less cost",
        "duration": "duration",
        "worst_balance": "worst balance",
        "extra_cost": "extra for confidence",
        "ruin_probability": "ruin",
        "deficit_probability": "deficit",
    }
    failed = table["status"] == "failed"
    for name in table.loc[~failed, "strategy"].unique():
        rows = table[failed | (table["strategy"] == name)]
        first = next(iter(rows["cost"].dropna()), None)
        rows = rows.assign(change=rows["cost"] / first - 1 if first else None)
        outcomes = [sweep.outcomes[run] for run in rows["run"]]
        settings = pd.DataFrame([_settings(sweep, each) for each in outcomes], rows.index)
        shown = {key: name for key, name in figures.items() if key in rows and rows[key].count()}
        frame = settings.assign(**{key: rows[key] for key in shown})
        headings = {key: key for key in settings.columns} | shown
        title = f"{name}{f', in {unit}' if unit else ''} (the change in cost is from the first)"
        yield Exhibit(frame, _UNITS | as_given(settings), title, headings, cash)
    told = table.assign(reason=_shareable_reasons(sweep)) if shared else table
    for row in told[told["reason"] != ""].to_dict("records"):
        who = "failed" if row["status"] == "failed" else f"{row['strategy']} is {row['status']}"
        yield f"With {sweep.outcomes[row['run']].label}, {who}: {row['reason']}"


def _settings(sweep: Sweep, outcome: Outcome) -> dict[str, str]:
    named = {} if outcome.name is None else {"variant": outcome.name}
    return named | {key: written(outcome.settings[key]) for key in sweep.keys}


def _entry(outcome: Outcome, recorded: bool) -> dict[str, Any]:
    def said(text: str) -> str:
        return discreet(text) if recorded else text

    keys: dict[str, Any] = {"name": outcome.name, "settings": outcome.settings}
    keys |= {"reason": outcome.reason and said(outcome.reason)}
    keys |= {"liabilities": None, "strategies": {}}
    for key, text in outcome.kept.items():
        if recorded or key not in _ONLY_RECORDED:
            keys[key] = Encoded(text)
    return keys | warning_keys([said(warning) for warning in outcome.warnings])


def _files(sweep: Sweep) -> Mapping[str, Exhibit]:
    table = sweep.table.assign(reason=_shareable_reasons(sweep))
    settings = setting_units(sweep.scenario, table[list(sweep.varied)])
    files = {"sweep": Exhibit(table, _UNITS | settings)}
    warnings = [
        (run, warning.shareable)
        for run, each in enumerate(sweep.outcomes)
        for warning in each.warnings
    ]
    if warnings:
        files["variant_warnings"] = Exhibit(
            pd.DataFrame(warnings, columns=["run", "warning"]), _UNITS
        )
    return files


def _shareable_reasons(sweep: Sweep) -> list[str]:
    """A frame keeps only the text of a refusal, so its other wording comes from the outcome."""
    rows = zip(sweep.table["run"], sweep.table["reason"], strict=True)
    return [discreet(sweep.outcomes[run].reason or why).message for run, why in rows]
