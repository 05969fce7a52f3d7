"""Charts as Plotly's figure dictionaries, which the page and notebooks both draw."""

import html
import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from alm.report.charts.chart import DASHES, INK, Axis, Chart, Series
from alm.report.formats import is_word, scale_of, visible
from liabilities.timeline import dates_at

Figure = dict[str, Any]

_FONT = "Helvetica, Arial, 'Liberation Sans', sans-serif"
_MARKS = ("circle", "square", "diamond", "triangle-up", "cross")
_NAME_WIDTH = 22
_TICK_MONTHS = (1, 3, 6, 12, 24, 60, 120, 240, 600, 2400)


@dataclass(frozen=True)
class _Scale:
    """An axis, with the unit in which its numbers are drawn."""

    axis: Axis
    title: str
    divisor: float = 1.0
    low: float = 0.0
    high: float = 0.0

    def drawn(self, values: ArrayLike) -> list[Any]:
        if self.axis.kind == "names":
            return [literal(name, _NAME_WIDTH) for name in np.asarray(values, dtype=object)]
        if self.axis.start:
            return list(map(str, dates_at(self.axis.start, values)))
        numbers = np.asarray(values, dtype=np.float64) / self.divisor
        # Rounding noise would otherwise fill an axis, as if it meant something.
        numbers[np.abs(numbers) < 1e-9 * max(-self.low, self.high)] = 0.0
        return [float(f"{each:.9g}") if np.isfinite(each) else None for each in numbers.tolist()]

    def layout(self, ticks: int = 10) -> dict[str, Any]:
        layout: dict[str, Any] = {
            "title": {"text": literal(self.title), "standoff": 8},
            "automargin": True,
            "gridcolor": "#e8ebef",
            "zerolinecolor": "#7c8798",
        }
        if self.axis.kind == "names":
            return layout | {"type": "category", "showgrid": False}
        if self.axis.start:
            # Ticks on 1 January would seem to label the bars of the year before.
            months = next(n for n in _TICK_MONTHS if n * ticks >= 12 * (self.high - self.low))
            return layout | {
                "type": "date",
                "tick0": str(self.axis.start),
                "dtick": f"M{months}",
                "tickformat": "%b<br>%Y",
                "hoverformat": "%-d %B %Y",
            }
        size, least = max(-self.low, self.high), self.axis.least / self.divisor
        if size < least:
            layout["range"] = [-least, least]
        return layout | {
            "type": "linear",
            "tickformat": ",.10~r",
            "hoverformat": ",.0f" if size >= 1e4 else ",.2f" if size >= 10 else ",.4~r",
            "ticklabelstandoff": 3,
            "ticksuffix": "%" if self.axis.kind == "percent" else "",
            "rangemode": "tozero" if self.axis.from_zero else "normal",
        }


def literal(text: object, width: int | None = None) -> str:
    """Text that Plotly shows as typed, and does not read as HTML, a template or mathematics."""
    shown = visible(text)
    lines = textwrap.wrap(shown, width) if width and len(shown) > width else [shown]
    escaped = "<br>".join(html.escape(line, quote=False) for line in lines)
    return escaped.replace("$", "&#36;").replace("%{", "%&#123;")


def panels(chart: Chart, unit: str | None) -> dict[str, Figure]:
    """One figure for each panel, by its name. A chart of one piece has the name ""."""
    names = dict.fromkeys(series.panel for series in chart.series)
    x = _scale(chart.x, [each.x for each in chart.series], unit)
    figures = {}
    for name in names:
        shown = [series for series in chart.series if series.panel == name]
        y = _scale(chart.y, _heights(shown if chart.own_scales else chart.series, chart), unit)
        traces = [
            trace
            for depth, series in enumerate(shown)
            for trace in _traces(series, x, y, chart.sideways, depth)
        ]
        figures[name] = {"data": traces, "layout": _layout(chart, shown, x, y, len(names) > 1)}
    return figures


def _heights(shown: Sequence[Series], chart: Chart) -> list[ArrayLike]:
    """Every level that is reached, including the tops of stacks."""
    levels = [side for each in shown for side in (each.y, each.low) if side is not None]
    stacks: dict[tuple[str, object, bool], float] = {}
    for series in shown:
        if chart.stacked and series.shape == "bars":
            for x, y in zip(np.asarray(series.x), np.asarray(series.y, float), strict=True):
                place = (series.panel, x, y > 0)
                stacks[place] = stacks.get(place, 0.0) + y
    return [*levels, list(stacks.values())]


def _scale(axis: Axis, values: list[ArrayLike], unit: str | None) -> _Scale:
    if axis.kind == "names":
        return _Scale(axis, axis.title)
    numbers = np.concatenate([np.asarray(each, dtype=np.float64) for each in values])
    numbers = numbers[np.isfinite(numbers)]
    low, high = (numbers.min(), numbers.max()) if numbers.size else (0.0, 0.0)
    title, divisor = axis.title, 0.01 if axis.kind == "percent" else 1.0
    if axis.kind == "money":
        divisor, word = scale_of(max(-low, high))
        if unit or word:
            words = (word, unit) if is_word(unit) else (unit, word) if unit else (f"{word}s",)
            title = f"{title} ({' '.join(filter(None, words))})"
    return _Scale(axis, title, divisor, float(low / divisor), float(high / divisor))


def _traces(
    series: Series, x: _Scale, y: _Scale, sideways: bool, depth: int
) -> list[dict[str, Any]]:
    """Each band is darker than the one before it."""
    across, up = ("y", "x") if sideways else ("x", "y")
    color, dash = series.pen.color, series.pen.dash
    trace: dict[str, Any] = {
        "name": literal(series.name),
        across: x.drawn(series.x),
        up: y.drawn(series.y),
    }
    if series.shape == "bars":
        marker: dict[str, Any] = {"color": color, "line": {"width": 0}}
        return [{**trace, "type": "bar", "marker": marker, "orientation": "h" if sideways else "v"}]
    trace["type"] = "scatter"
    if series.shape == "band":
        assert series.low is not None
        edge = {**trace, "mode": "lines", "line": {"width": 0, "color": color}}
        red, green, blue = bytes.fromhex(color[1:])
        edge["legendgroup"] = trace["name"]
        return [
            {**edge, up: y.drawn(series.low), "showlegend": False},
            {
                **edge,
                "fill": "tonexty",
                "fillcolor": f"rgba({red},{green},{blue},{0.14 * (depth + 1):.2f})",
            },
        ]
    mode = {"line": "lines", "marked line": "lines+markers", "points": "markers"}[series.shape]
    count = np.size(series.x)
    size = 4 if count >= 40 else 11 if series.shape == "points" else 7
    marker = {"color": color, "size": size, "symbol": _MARKS[DASHES.index(dash)]}
    line = {"color": color, "width": 2.2, "dash": dash}
    trace["cliponaxis"] = False  # A mark at zero is drawn whole.
    return [{**trace, "mode": mode if count > 1 else "markers", "line": line, "marker": marker}]


def _layout(
    chart: Chart, shown: list[Series], x: _Scale, y: _Scale, paneled: bool
) -> dict[str, Any]:
    across = x.layout(5 if paneled else 10) | {"showgrid": False, "zeroline": False}
    up = y.layout()
    if chart.x.kind != "names":
        across |= {"ticks": "outside", "tickcolor": "#b6bec9", "nticks": 7 if paneled else 0}
    if paneled and not chart.own_scales and "range" not in up:
        zero = [0.0] * chart.y.from_zero
        low, high = min([y.low, *zero]), max([y.high, *zero])
        room = 0.04 * (high - low) or 1.0
        up["range"] = [low - room * (low != 0), high + room]
    height = 290 if paneled else 340
    if chart.sideways:
        across |= {"autorange": "reversed", "showgrid": True, "tickson": "boundaries"}
        across, up = up, across
        rows = len({name for series in shown for name in np.asarray(series.x).tolist()})
        height = 110 + rows * max(34, 12 + 10 * sum(each.shape == "bars" for each in shown))
    legend = {"orientation": "h", "x": 0, "y": 1.02 + 0.1 * bool(chart.marks), "yanchor": "bottom"}
    places = x.drawn(list(chart.marks.values()))
    crowded = len(places) > 1 and np.diff(sorted(places)).min() < 0.3 * (x.high - x.low)
    return {
        "height": height,
        "margin": {"l": 10, "r": 16, "t": 12 + 32 * bool(chart.marks), "b": 10},
        "font": {"family": _FONT, "size": 12, "color": INK.color},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "xaxis": across,
        "yaxis": up,
        "barmode": "relative" if chart.stacked else "group",
        "bargap": 0.25 if chart.x.kind == "names" else 0.12,
        "showlegend": len({series.name for series in chart.series}) > 1,
        "legend": legend | {"traceorder": "normal"},
        "hovermode": "y unified" if chart.sideways else "x unified",
        "hoverlabel": {"namelength": -1},
        "shapes": [_rule(place) for place in places],
        "annotations": [
            _label(label, place, row % 2 if crowded else 0)
            for row, (place, label) in enumerate(sorted(zip(places, chart.marks, strict=True)))
        ],
    }


def _rule(x: float) -> dict[str, Any]:
    line = {"color": INK.color, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "y0": 0, "y1": 1, "yref": "paper", "line": line}


def _label(text: str, x: float, row: int) -> dict[str, Any]:
    place = {"x": x, "y": 1, "yref": "paper", "yanchor": "bottom", "yshift": 14 * row}
    return {"text": literal(text), "showarrow": False, **place}
