"""A page as one HTML file that needs nothing else."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

from jinja2 import Environment, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from alm import __version__
from alm.report.charts.figures import panels
from alm.report.exhibit import Exhibit
from alm.report.formats import visible
from alm.report.page.assumptions import assumptions
from alm.report.page.content import Page

MOST_ROWS = 1_000
_OPEN_ROWS = 20


@dataclass(frozen=True)
class _Table:
    title: str
    headers: list[str]
    numeric: list[bool]
    rows: list[tuple[str, ...]]
    length: int


def to_html(page: Page, warnings: Sequence[str] = ()) -> str:
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: value if isinstance(value, Markup) else visible(value),
    )
    charts = [(chart, panels(chart, page.unit)) for chart in page.dated_charts if chart.series]
    parts = [
        (part.title, [each if isinstance(each, str) else _table(each) for each in part.blocks])
        for part in page.parts
        if part.blocks
    ]
    settings = assumptions(page.scenario).frame.groupby("section", sort=False)
    return environment.from_string(_resource("page.html")).render(
        page=page,
        warnings=page.worded(warnings),
        charts=charts,
        figures=[figure for _, figures in charts for figure in figures.values()],
        parts=parts,
        open_rows=_OPEN_ROWS,
        settings=[(name, rows.to_dict("records")) for name, rows in settings],
        version=__version__,
        style=Markup(_resource("page.css")),
        script=Markup(_resource("page.js")),
        plotly=Markup(get_plotlyjs()),
    )


def _resource(name: str) -> str:
    return files("alm.report.page").joinpath(name).read_text(encoding="utf-8")


def _table(exhibit: Exhibit) -> _Table:
    columns = exhibit.written(None if exhibit.across else MOST_ROWS)
    rows = list(zip(*(cells for _, _, cells in columns), strict=True))
    return _Table(
        exhibit.title,
        [name.replace(".\n", ".").replace("\n", " ") for name, _, _ in columns],
        [numeric for _, numeric, _ in columns],
        rows,
        len(rows if exhibit.across else exhibit.frame),
    )
