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
    """The charts of a result, as Plotly figures to show in a notebook or to restyle.

    Parameters
    ----------
    result : Run, Portfolio, CashFlows or DataFrame
        What `alm.run`, `alm.project`, `alm.contract` or `alm.dfa` gave; a portfolio; payments; or
        the table of `alm.sweep`.

    Returns
    -------
    dict of str to plotly.graph_objects.Figure
        By name. A chart with a panel for each strategy gives a figure for each, such as "receipts:
        hybrid".

    Examples
    --------
    >>> from liabilities import CashFlows
    >>> (figure,) = charts(CashFlows([1, 2], [100, 250])).values()
    >>> list(figure.data[0].y)  # years 0, 1 and 2
    [0.0, 100.0, 250.0]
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
    """Write a result's report page, Excel workbook, CSV files and audit record, as `--out` does.

    Parameters
    ----------
    result : Run or other study
        What `alm.run`, `alm.project`, `alm.contract` or `alm.dfa` gave.
    folder : str or Path
        Where to write them.

    Returns
    -------
    Path
        The page, `report.html`.

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> import alm
    >>> result = alm.Study(
    ...     liabilities=pd.DataFrame({"time": [1], "amount": [100]}),
    ...     bonds=pd.DataFrame({"price": [96], "coupon": 0, "maturity": 1}),
    ...     strategies={"dedicated": alm.CashFlow()},
    ... ).run()
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     alm.save(result, folder).name, alm.verify(folder).holds
    ('report.html', True)
    """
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
