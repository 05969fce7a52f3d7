"""Stresses, simulation, drift and capital, as every form of `alm run` reports them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from alm.matching.words import share
from alm.report.exhibit import Exhibit
from alm.report.units import (
    COUNT,
    MONEY,
    ORDINAL,
    PROBABILITY,
    RATE,
    TEXT,
    YEARS,
    money,
    with_errors,
)

# A run that measures no risk should not pay for importing its calculations.
if TYPE_CHECKING:
    from alm.risk.drift import Drift
    from alm.risk.simulation.results import Simulation
    from alm.risk.stresses import Stresses
    from alm.study.risk import Risk

_SHORTFALLS = ("mean_shortfall", "tail_shortfall", "extra_cost")
SIMULATED = with_errors(
    {
        **MONEY.of("cost", "cost_at_confidence", *_SHORTFALLS),
        **MONEY.of("mean_surplus", "standard_deviation", "value_at_risk", "tail_value_at_risk"),
        **RATE.of(*(f"{name}_share" for name in _SHORTFALLS)),
        **PROBABILITY.of("ruin_probability", "deficit_probability", "sale_probability"),
        **PROBABILITY.of("ruin_probability_low", "ruin_probability_high"),
        "ruin_time": YEARS.to(1),
    }
) | TEXT.of("strategy", "against", "interval")
_STRESSES = {
    **TEXT.of("strategy", "stress"),
    **MONEY.of("assets", "liabilities", "surplus", "surplus_change", "uncovered"),
    **MONEY.of("estimated_assets", "estimated_liabilities", "estimated_surplus"),
    **RATE.to(1).of("funding_ratio", "estimated_funding_ratio"),
    "supplementary_reserve": MONEY,
}
_DRIFT = {
    **with_errors(MONEY.of("mean_surplus", "standard_deviation", "gain", "trading_costs")),
    **with_errors({"duration_gap": YEARS.to(2)}),
    "strategy": TEXT,
    "months": COUNT,
    "time": YEARS,
    "unsolved": RATE,
}
_YEARS = (1, 2, 5, 10, 20, 30, 50)


def document(risk: Risk) -> dict[str, Any]:
    from alm.report import capital

    entry: dict[str, Any] = {}
    if stresses := risk.stresses:
        entry["stresses"] = {"table": Exhibit(stresses.table, _STRESSES), "notes": stresses.notes}
    if simulation := risk.simulation:
        keys = "paths", "seed", "horizon", "confidence"
        entry["simulation"] = {
            **{key: getattr(simulation, key) for key in keys},
            "summary": Exhibit(simulation.summary, SIMULATED),
            "differences": Exhibit(simulation.differences, SIMULATED),
            "years": _years(simulation),
            "notes": simulation.notes,
        }
    if drift := risk.drift:
        tables = {"summary": Exhibit(drift.summary, _DRIFT), "dates": Exhibit(drift.dates, _DRIFT)}
        entry["drift"] = vars(drift) | tables
    if risk.capital:
        entry["capital"] = {name: capital.document(each) for name, each in risk.capital.items()}
    return entry


def files(risk: Risk) -> dict[str, Exhibit]:
    from alm.report import capital

    tables = capital.files(risk.capital)
    if risk.stresses:
        tables["stresses"] = Exhibit(risk.stresses.table, _STRESSES)
    if simulation := risk.simulation:
        tables["simulation"] = Exhibit(simulation.summary, SIMULATED)
        tables["simulation_years"] = _years(simulation)
        if len(differences := simulation.differences):
            tables["simulation_differences"] = Exhibit(differences, SIMULATED)
    if drift := risk.drift:
        tables["drift"] = Exhibit(drift.summary, _DRIFT)
        tables["drift_dates"] = Exhibit(drift.dates, _DRIFT)
    return tables


def summary(risk: Risk, full: bool = False) -> Iterator[str | Exhibit]:
    from alm.report import capital

    if risk.stresses:
        yield from _stresses(risk.stresses)
    if risk.simulation:
        yield from _simulation(risk.simulation, full)
    if risk.drift:
        yield from _drift(risk.drift)
    yield from capital.summary(risk.capital)


def _years(simulation: Simulation) -> Exhibit:
    from alm.risk.simulation.results import PERCENTILES

    levels = [f"{name}_p{rank}" for name in ("surplus", "balance") for rank in PERCENTILES]
    units = SIMULATED | ORDINAL.of("year") | with_errors(MONEY.of(*levels))
    return Exhibit(simulation.years, units)


def _stresses(stresses: Stresses) -> Iterator[str | Exhibit]:
    table = stresses.table
    cash = money(float(table["liabilities"].abs().max()))
    headings = {
        "stress": "Stress",
        "assets": "Assets",
        "liabilities": "Liabilities",
        "surplus": "Surplus",
        "estimated_surplus": "Estimate",
        "funding_ratio": "Funded",
        "uncovered": "Uncovered",
    }
    for name, rows in table.groupby("strategy", sort=False):
        yield Exhibit(rows, _STRESSES, f"{name}: stresses", headings, cash)
    yield (
        "Estimate: the surplus by duration and convexity, from the move of the rate at the "
        "payments' duration. Uncovered: the fall in the surplus, whichever side causes it."
    )
    yield from stresses.notes


def _simulation(simulation: Simulation, full: bool) -> Iterator[str | Exhibit]:
    figures, level = simulation.summary, share(simulation.confidence)
    cash = money(float(figures["cost"].max()))

    def across(title: str, rows: pd.DataFrame, headings: Mapping[str, str]) -> Exhibit:
        headers = ["", *rows["strategy"]]
        return Exhibit(rows, SIMULATED, title, headings, cash, errors=True, across=headers)

    of_value = "  of the payments' value"
    leading = {
        "cost": "Cost",
        "extra_cost": f"Extra cash for {level} confidence",
        "extra_cost_share": of_value,
        "cost_at_confidence": f"Cost at {level} confidence",
        "mean_shortfall": "Mean shortfall",
        "mean_shortfall_share": of_value,
        "tail_shortfall": f"Mean of the worst {share(1 - simulation.confidence)}",
        "tail_shortfall_share": of_value,
    }
    title = f"Simulation: {simulation.paths:,} paths to year {simulation.horizon}"
    yield across(title, figures, leading)
    counted = " That cost includes the rest of the fund." * any(simulation.spare.values())
    yield (
        f"The extra cash is the least that, added today, pays everything on {level} of the "
        f"paths.{counted} A path's shortfall is the most that it lacks, in today's money, and 0 if "
        "it pays everything. ± is one standard error."
    )
    headings = {
        "ruin_probability": f"Ruin by year {simulation.horizon}",
        "interval": "  95% interval",
        "ruin_time": "  mean time, in years",
        "deficit_probability": f"Deficit in year {simulation.horizon}",
        "sale_probability": "Some bonds sold early",
        "mean_surplus": "Mean surplus",
        "standard_deviation": "  standard deviation",
        "value_at_risk": f"  VaR {level}",
        "tail_value_at_risk": f"  TVaR {level}",
    }
    ends = zip(figures["ruin_probability_low"], figures["ruin_probability_high"], strict=True)
    figures["interval"] = [f"{_end(low, np.floor)} to {_end(high, np.ceil)}" for low, high in ends]
    yield across("Ruin and surplus on those paths", figures, headings)
    yield (
        "Percentages are shares of the paths. Ruin is a shortfall of any size, so a portfolio with "
        "no surplus is ruined on about half. Surplus is at the end of that year, in today's "
        "money. VaR and TVaR are levels of it, so a loss is negative."
    )
    yield from simulation.notes
    gaps, first = simulation.differences, figures["strategy"][0]
    if len(gaps := gaps[gaps["against"] == first]):
        title = f"The same paths, less the figures of {first}"
        yield across(title, gaps, {"cost": "Cost"} | headings)
    table = _years(simulation)
    years = table.frame
    if not full:
        years = years[years["year"].isin([*_YEARS, simulation.horizon])]
    headings = {"year": "Year", "ruin_probability": "Ruin so far"}
    headings |= {f"surplus_p{rank}": f"{rank}%" for rank in (5, 50, 95)}
    for name, rows in years.groupby("strategy", sort=False):
        title = f"{name}: percentiles of the surplus, in today's money"
        yield Exhibit(rows, table.units, title, headings, cash, errors=True)


def _drift(drift: Drift) -> Iterator[str | Exhibit]:
    cash = money(
        float(drift.summary[["mean_surplus", "standard_deviation"]].abs().max().max()) * 1e3
    )
    headings = {
        "duration_gap": "Mean duration gap, in years",
        "mean_surplus": "Mean surplus",
        "standard_deviation": "  standard deviation",
        "gain": "  gain from rebalancing",
        "trading_costs": "Trading costs",
    }
    for name, rows in drift.summary.groupby("strategy", sort=False):
        headers = [f"every {each} months" if each else "left alone" for each in rows["months"]]
        title = f"{name}: duration drift on {drift.paths:,} paths to year {drift.horizon}"
        rows = rows.assign(gain=rows["gain"].where(rows["months"] > 0))
        yield Exhibit(rows, _DRIFT, title, headings, cash, errors=True, across=["", *headers])
    yield from drift.notes


def _end(probability: float, outward: np.ufunc) -> str:
    """Rounded away from the middle, so that an interval never reads as a certainty."""
    return RATE(outward(round(probability * 1e4, 6)) / 1e4)
