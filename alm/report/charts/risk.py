"""Charts of stresses, simulation and drift."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import pandas as pd

from alm.matching.words import share
from alm.report.charts.chart import YEAR, Axis, Chart, Pen, Series, part_pens, strategy_pens
from alm.report.charts.outcomes import fan

if TYPE_CHECKING:
    from alm.study.risk import Risk

_BANDS = ((1, 99), (5, 95), (25, 75))


def risk_charts(risk: Risk, pens: Mapping[str, Pen]) -> Iterator[Chart]:
    if risk.stresses:
        yield _stresses(risk.stresses.table, pens)
    if risk.simulation:
        yield _shortfalls(risk.simulation.summary, risk.simulation.confidence)
        yield from _simulation(risk.simulation.years, risk.simulation.paths, pens)
    if risk.drift:
        yield _drift(risk.drift.dates, pens)


def _each(frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(str(name), rows) for name, rows in frame.groupby("strategy", sort=False)]


def _stresses(table: pd.DataFrame, pens: Mapping[str, Pen]) -> Chart:
    # Each strategy's first row is the base, which changes nothing.
    stressed = [(name, rows.iloc[1:]) for name, rows in _each(table)]
    return Chart(
        "stresses",
        "What each stress does to the surplus",
        Axis("", "names"),
        Axis("Gain or loss", "money"),
        [
            Series(name, rows["stress"], rows["surplus_change"], pens[name], "bars")
            for name, rows in stressed
            if len(rows)
        ],
        "Each stress happens today, and lasts. A bar to the left is a loss.",
        sideways=True,
    )


def _shortfalls(summary: pd.DataFrame, confidence: float) -> Chart:
    parts = {
        "mean_shortfall": "mean shortfall",
        "extra_cost": f"extra cash for {share(confidence)} confidence",
        "tail_shortfall": f"mean of the worst {share(1 - confidence)}",
    }
    pens = part_pens(parts)
    return Chart(
        "shortfall",
        "How large the shortfall is, and what confidence costs",
        Axis("", "names"),
        Axis("In today's money", "money", from_zero=True),
        [Series(parts[key], summary["strategy"], summary[key], pens[key], "bars") for key in parts],
        "The extra cash, added today, pays everything on that share of the paths. It comes on top "
        "of the strategy's own cost.",
    )


def _simulation(years: pd.DataFrame, paths: int, pens: Mapping[str, Pen]) -> Iterator[Chart]:
    yield Chart(
        "surplus_fan",
        "How the surplus may develop",
        YEAR,
        Axis("Surplus", "money"),
        [
            series
            for name, rows in _each(years)
            for series in fan(rows["year"], rows, "surplus_p", _BANDS, pens[name], name)
        ],
        f"In today's money. Every strategy meets the same {paths:,} simulated paths. The narrower "
        "the fan, the surer the outcome.",
    )
    if years["ruin_probability"].any():
        yield Chart(
            "ruin",
            "The chance that the money has run out",
            YEAR,
            Axis("Probability of ruin so far", "percent", from_zero=True),
            [
                Series(n, rows["year"], rows["ruin_probability"], pens[n])
                for n, rows in _each(years)
            ],
            "A path is ruined once a payment cannot be made, even by selling bonds, however "
            "small the shortfall.",
        )


def _drift(dates: pd.DataFrame, pens: Mapping[str, Pen]) -> Chart:
    series = []
    for name, rows in _each(dates):
        labels = rows["months"].map(lambda n: f"every {n} months" if n else "left alone")
        for label, pen in strategy_pens(dict.fromkeys(labels)).items():
            part, own = rows[labels == label], Pen(pens[name].color, pen.dash)
            series.append(Series(label, part["time"], part["duration_gap"], own, panel=name))
    return Chart(
        "drift",
        "How the duration match drifts",
        YEAR,
        Axis("Mean gap, in years", from_zero=True),
        series,
        "The gap between the durations of the assets and the payments, just before each "
        "rebalancing. Zero is a perfect match.",
    )
