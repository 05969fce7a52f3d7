"""Stresses, simulation, drift and capital, as every form of `alm run` reports them."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from alm.matching.words import share
from alm.report.exhibit import Exhibit
from alm.report.figures import across, down
from alm.report.formats import Format, chance, decimals, money, percent

# A run that measures no risk should not pay for importing its calculations.
if TYPE_CHECKING:
    from alm.risk.drift import Drift
    from alm.risk.simulation.results import Simulation
    from alm.risk.stresses import Stresses
    from alm.study.risk import Risk

_CHANCE: Format = partial(chance, places=2)
_YEARS = (1, 2, 5, 10, 20, 30, 50)


def document(risk: Risk) -> dict[str, Any]:
    from alm.report import capital

    entry: dict[str, Any] = {}
    if stresses := risk.stresses:
        entry["stresses"] = {"table": stresses.table, "notes": stresses.notes}
    if risk.simulation:
        keys = "paths seed horizon confidence summary differences years notes"
        entry["simulation"] = {key: getattr(risk.simulation, key) for key in keys.split()}
    if risk.drift:
        entry["drift"] = vars(risk.drift)
    if risk.capital:
        entry["capital"] = {name: capital.document(each) for name, each in risk.capital.items()}
    return entry


def files(risk: Risk) -> dict[str, pd.DataFrame]:
    from alm.report import capital

    tables = capital.files(risk.capital)
    if risk.stresses:
        tables["stresses"] = risk.stresses.table
    if simulation := risk.simulation:
        tables |= {"simulation": simulation.summary, "simulation_years": simulation.years}
        if len(differences := simulation.differences):
            tables["simulation_differences"] = differences
    if risk.drift:
        tables |= {"drift": risk.drift.summary, "drift_dates": risk.drift.dates}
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


def _stresses(stresses: Stresses) -> Iterator[str | Exhibit]:
    table = stresses.table
    cash = money(float(table["liabilities"].abs().max()))
    lines = {
        "stress": ("Stress", str),
        "assets": ("Assets", cash),
        "liabilities": ("Liabilities", cash),
        "surplus": ("Surplus", cash),
        "estimated_surplus": ("Estimate", cash),
        "funding_ratio": ("Funded", percent(1)),
        "uncovered": ("Uncovered", cash),
    }
    for name, rows in table.groupby("strategy", sort=False):
        yield down(f"{name}: stresses", rows, lines)
    yield (
        "Estimate: the surplus by duration and convexity, from the move of the rate at the "
        "payments' duration. Uncovered: the fall in the surplus, whichever side causes it."
    )
    yield from stresses.notes


def _simulation(simulation: Simulation, full: bool) -> Iterator[str | Exhibit]:
    figures, level = simulation.summary, share(simulation.confidence)
    cash = money(float(figures["cost"].max()))
    of_value = "  of the payments' value", percent(2)
    leading = {
        "cost": ("Cost", cash),
        "extra_cost": (f"Extra cash for {level} confidence", cash),
        "extra_cost_share": of_value,
        "cost_at_confidence": (f"Cost at {level} confidence", cash),
        "mean_shortfall": ("Mean shortfall", cash),
        "mean_shortfall_share": of_value,
        "tail_shortfall": (f"Mean of the worst {share(1 - simulation.confidence)}", cash),
        "tail_shortfall_share": of_value,
    }
    title = f"Simulation: {simulation.paths:,} paths to year {simulation.horizon}"
    yield across(title, figures, list(figures["strategy"]), leading)
    counted = " That cost includes the rest of the fund." * any(simulation.spare.values())
    yield (
        f"The extra cash is the least that, added today, pays everything on {level} of the "
        f"paths.{counted} A path's shortfall is the most that it lacks, in today's money, and 0 if "
        "it pays everything. ± is one standard error."
    )
    lines = {
        "ruin_probability": (f"Ruin by year {simulation.horizon}", _CHANCE),
        "interval": ("  95% interval", str),
        "ruin_time": ("  mean time, in years", decimals(1)),
        "deficit_probability": (f"Deficit in year {simulation.horizon}", _CHANCE),
        "sale_probability": ("Some bonds sold early", _CHANCE),
        "mean_surplus": ("Mean surplus", cash),
        "standard_deviation": ("  standard deviation", cash),
        "value_at_risk": (f"  VaR {level}", cash),
        "tail_value_at_risk": (f"  TVaR {level}", cash),
    }
    ends = zip(figures["ruin_probability_low"], figures["ruin_probability_high"], strict=True)
    figures["interval"] = [f"{_end(low, np.floor)} to {_end(high, np.ceil)}" for low, high in ends]
    yield across("Ruin and surplus on those paths", figures, list(figures["strategy"]), lines)
    yield (
        "Percentages are shares of the paths. Ruin is a shortfall of any size, so a portfolio with "
        "no surplus is ruined on about half. Surplus is at the end of that year, in today's "
        "money. VaR and TVaR are levels of it, so a loss is negative."
    )
    yield from simulation.notes
    gaps, first = simulation.differences, figures["strategy"][0]
    if len(gaps := gaps[gaps["against"] == first]):
        title = f"The same paths, less the figures of {first}"
        yield across(title, gaps, list(gaps["strategy"]), {"cost": leading["cost"]} | lines)
    years = simulation.years
    if not full:
        years = years[years["year"].isin([*_YEARS, simulation.horizon])]
    by_year = {"year": ("Year", decimals(0)), "ruin_probability": ("Ruin so far", _CHANCE)}
    by_year |= {f"surplus_p{rank}": (f"{rank}%", cash) for rank in (5, 50, 95)}
    for name, rows in years.groupby("strategy", sort=False):
        yield down(f"{name}: percentiles of the surplus, in today's money", rows, by_year)


def _drift(drift: Drift) -> Iterator[str | Exhibit]:
    cash = money(
        float(drift.summary[["mean_surplus", "standard_deviation"]].abs().max().max()) * 1e3
    )
    lines = {
        "duration_gap": ("Mean duration gap, in years", decimals(2)),
        "mean_surplus": ("Mean surplus", cash),
        "standard_deviation": ("  standard deviation", cash),
        "gain": ("  gain from rebalancing", cash),
        "trading_costs": ("Trading costs", cash),
    }
    for name, rows in drift.summary.groupby("strategy", sort=False):
        headers = [f"every {each} months" if each else "left alone" for each in rows["months"]]
        title = f"{name}: duration drift on {drift.paths:,} paths to year {drift.horizon}"
        rows = rows.assign(gain=rows["gain"].where(rows["months"] > 0))
        yield across(title, rows, headers, lines)
    yield from drift.notes


def _end(probability: float, outward: np.ufunc) -> str:
    """Rounded away from the middle, so that an interval never reads as a certainty."""
    return percent(2)(outward(round(probability * 1e4, 6)) / 1e4)
