"""The page of `alm sweep`."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from alm.report.charts.chart import Axis, Chart, strategy_pens
from alm.report.charts.variants import variants_chart, without_idle_keys
from alm.report.exhibit import Exhibit
from alm.report.formats import Format, counted, spoken
from alm.report.page.content import Card, Page, Part
from alm.study.sweep import Sweep

_MEASURES = {
    "cost": ("What each strategy costs", Axis("Cost", "money")),
    "surplus": ("The surplus over the payments", Axis("Surplus", "money", from_zero=True)),
    "worst_balance": ("The lowest cash balance", Axis("Worst balance", "money", from_zero=True)),
    "ruin_probability": ("The chance that the money runs out", Axis("Ruin", "percent", True)),
    "deficit_probability": ("The chance of a final deficit", Axis("Deficit", "percent", True)),
}


def sweep_page(sweep: Sweep, tables: Sequence[str | Exhibit]) -> Page:
    scenario, table, outcomes = sweep.scenario, sweep.table, sweep.outcomes
    say = spoken(table["cost"].fillna(0).abs().max(), scenario.currency)
    settings = [
        {key: each.settings[key] if key in sweep.keys else each.name for key in sweep.varied}
        for each in outcomes
    ]
    return Page(
        scenario.title or "Asset-liability study",
        "What-ifs",
        scenario,
        [*_answer(sweep, say), *cautions(sweep)],
        list(_cards(sweep, say)),
        sweep_charts(table, settings),
        [Part("Every variant", tables)],
        varied=sweep.changed,
        say=say,
    )


def sweep_charts(table: pd.DataFrame, settings: Sequence[Mapping[Any, Any]]) -> list[Chart]:
    """`settings` are those of each run of `table`, in order."""
    runs, charts = table["run"].unique(), []
    rows = table[table["status"] != "failed"]
    if "deficit_probability" in rows and rows["deficit_probability"].equals(
        rows["ruin_probability"]
    ):
        rows = rows.drop(columns="deficit_probability")
    pens = strategy_pens(rows["strategy"].unique())
    for key, (title, axis) in _MEASURES.items():
        rounding = 1e-9 * rows["cost"].max() if axis.kind == "money" else 0
        if key in rows and (rows[key].abs() > rounding).any():
            figures = rows.pivot(index="run", columns="strategy", values=key).reindex(runs)
            values = {name: figures[name].tolist() for name in pens}
            charts.append(variants_chart(key, title, axis, settings, values, pens))
    owed = rows.groupby("run")["liabilities_value"].first().reindex(runs)
    if owed.nunique() > 1:
        title, axis = "What the payments are worth", Axis("Present value", "money")
        bearing, worth = without_idle_keys(settings, owed.tolist())
        charts.append(
            variants_chart("liabilities_value", title, axis, bearing, {"payments": worth})
        )
    return charts


def cautions(sweep: Sweep) -> Iterator[str]:
    """A reader would take a change of curve for a move of the market."""
    sections = {key.partition(".")[0] for key in sweep.changed}
    if "curve" in sections and "bonds" not in sections:
        yield (
            "Changing the curve changes what the payments and the bonds are worth, but not the "
            "prices at which the bonds are bought. For a move of the market, use a stress."
        )


def _answer(sweep: Sweep, say: Format) -> Iterator[str]:
    table, keys = sweep.table, " and ".join(sweep.keys)
    yield f"The study was run in {counted(len(sweep.outcomes), 'variant')}{keys and ' of '}{keys}."
    for name, values in (
        ("The payments are worth", table["liabilities_value"].dropna()),
        ("The strategies cost", table.loc[table["reason"] == "", "cost"].dropna()),
    ):
        if len(values):
            yield f"{name} {_span(values, say)}."
    if failed := sum(each.reason is not None for each in sweep.outcomes):
        yield f"{counted(failed, 'variant')} could not be run: the tables say why."


def _span(values: "pd.Series[float]", say: Format) -> str:
    low, high = say(values.min()), say(values.max())
    return f"{low} in each" if low == high else f"from {low} to {high}"


def _cards(sweep: Sweep, say: Format) -> Iterator[Card]:
    table = sweep.table[sweep.table["status"] != "failed"]
    for name, pen in strategy_pens(table["strategy"].unique()).items():
        rows = table[table["strategy"] == name]
        costs = rows[rows["reason"] == ""].set_index("run")["cost"].dropna()
        missing = len(rows) - len(costs)
        sentences = [f"It has no answer in {counted(missing, 'variant')}."] if missing else []
        if costs.empty:
            yield Card(name, "No portfolio", sentences, pen)
            continue
        low, high = say(costs.min()), say(costs.max())
        extremes = costs.index[[int(costs.argmin()), int(costs.argmax())]]
        least, most = (sweep.outcomes[run].label for run in extremes)
        if len(surplus := rows.loc[rows["reason"] == "", "surplus"].dropna()):
            sentences.insert(0, f"Its surplus is {_span(surplus, say)}.")
        if low == high:
            yield Card(name, low, ["Its cost hardly moves.", *sentences], pen)
        else:
            ends = [f"It costs least with {least}.", f"It costs most, {high}, with {most}."]
            yield Card(name, f"from {low}", [*ends, *sentences], pen)
