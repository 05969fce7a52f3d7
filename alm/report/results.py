"""For Python users: a result's charts, and its folder of report files."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.report import contract
from alm.report.charts.chart import Chart, dated
from alm.report.charts.figures import literal, panels
from alm.report.charts.payments import by_cause
from alm.report.charts.portfolios import portfolio_charts
from alm.report.dfa import dfa_report
from alm.report.folder import write_folder
from alm.report.page.sweep import sweep_charts
from alm.report.project import project_report
from alm.report.report import Report
from alm.report.run import run_report
from alm.study.contract import ContractStudy
from alm.study.dfa import DfaStudy
from alm.study.project import ProjectStudy
from alm.study.run import Run
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Result = Run | ProjectStudy | ContractStudy | DfaStudy


@checked
def charts(result: Result | Portfolio | CashFlows | pd.DataFrame) -> dict[str, Figure]:
    """The charts of a study, a portfolio, payments or a sweep's table, as Plotly figures by name.

    A chart with a panel for each strategy gives a figure for each, such as "receipts: hybrid".
    """
    from plotly.graph_objects import Figure

    described, unit = _charts(result)
    figures = {}
    for chart in described:
        for panel, parts in panels(chart, unit).items() if chart.series else ():
            suffix, layout = f": {panel}" if panel else "", parts["layout"]
            title = {"text": literal(chart.title + suffix), "x": 0.01, "y": 1, "yanchor": "top"}
            layout |= {"title": title | {"pad": {"t": 12}}, "height": layout["height"] + 70}
            layout["margin"]["t"] += 70
            figures[chart.name + suffix] = Figure(parts)
    return figures


@checked
def save(result: Result, folder: str | Path) -> Path:
    """Write a study's page, workbook, CSV files and record, as `--out` does. Gives the page."""
    write_folder(_report(result), Path(folder))
    return Path(folder, "report.html")


def _charts(result: object) -> tuple[Sequence[Chart], str | None]:
    if isinstance(result, CashFlows):
        return dated([by_cause(result)], result.valuation_date), None
    if isinstance(result, Portfolio):
        drawn = [by_cause(result.case.payments), *portfolio_charts({result.method: result})]
        return dated(drawn, result.case.valuation_date), None
    if isinstance(result, pd.DataFrame) and "varied" in result.attrs:
        settings = result.drop_duplicates("run")[list(result.attrs["varied"])]
        return sweep_charts(result, settings.to_dict("records")), None
    make = _report(result).page
    assert make is not None
    page = make()
    return page.dated_charts, page.unit


def _report(result: object) -> Report:
    if isinstance(result, Run):
        return run_report(result)
    if isinstance(result, ProjectStudy):
        return project_report(result)
    if isinstance(result, ContractStudy):
        return contract.report(result)
    if isinstance(result, DfaStudy):
        return dfa_report(result)
    raise TypeError(
        f"a {type(result).__name__} has no report. Give the result of alm.run, alm.project, "
        "alm.contract or alm.dfa."
    )
