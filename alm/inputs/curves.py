"""Reads a curve: points of any kind, one day of a daily file, or EIOPA's workbooks."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs import eiopa
from alm.inputs.curve_checks import (
    check_day,
    check_forwards,
    check_scale,
    check_terms,
    check_zeros,
    measure_of,
    words_of,
)
from alm.inputs.curve_layouts import Series, series_of, term
from alm.inputs.daily_curves import read_day
from alm.inputs.payments import DATE, TIME, check_years, payment_times
from alm.inputs.schema.market import CurveKind, CurveSection, SmithWilson
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import section_of
from alm.inputs.tabular import Column, Source, Table, fold, read_grids, read_table, sheet_names
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.reader import file_title
from alm.inputs.tabular.words import quoted
from alm.market.bonds import Bonds
from alm.market.curves import Curve, PointCurve
from alm.market.smith_wilson import SmithWilsonCurve, smith_wilson
from alm.market.svensson import FittedCurve, fit_curve
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError, located, warn
from liabilities.files import held
from liabilities.timeline import SAME_TIME
from liabilities.valuation_dates import check_curve

_TIME = Column("time", (*TIME.aliases, "maturity", "tenor"))
_KINDS = (
    Column("spot", ("spot rate", "zero", "zero rate", "zero coupon", "contado", "cupón cero")),
    Column("forward", ("forward rate", "fwd", "implícito")),
    Column("par", ("par rate", "par yield", "swap rate")),
    Column("discount", ("discount factor", "df", "factor de descuento")),
)
_POINT_HEADERS = [
    {fold(name) for column in columns for name in (column.name, *column.aliases)}
    for columns in ((_TIME,), _KINDS)
]
_COMPOUNDING = re.compile(r"(?i)continu(ous|[oa]\b)|semi.?an+ual|bond.equivalent|semestral")
_ACT_360 = re.compile(r"(?i)(\bsofr|\bestr|€str)\b")
_INSTANTANEOUS = re.compile(r"(?i)\binstant[aá]ne")
_SPOT_SHEET = "4. spot curve"
_PERIODS = {"semiannual": 2, "quarterly": 4, "monthly": 12}


@dataclass(frozen=True, eq=False)
class _Quotes:
    """The figures of one curve, with what its file and the settings say that they are."""

    table: Table
    place: str
    times: Floats
    values: Floats
    kind: str
    unit: str | None
    frequency: int
    compounding: str | None
    label: str = ""
    """The header of the figures."""
    day: date | None = None


@checked
def read_curve(
    source: Source, *, valuation_date: date | str | None = None, **settings: Any
) -> Curve:
    """Read a yield curve from a table of rates, or from a publisher's file such as EIOPA's.

    Parameters
    ----------
    source : str, Path or DataFrame
        A publisher's file, or a table of `time` in years with `spot`, `forward` or `par` rates or
        `discount` factors.
    valuation_date : date or str, optional
        The day on which the curve is taken to hold, and which picks the row of a file of daily
        curves. By default the file's own day, if it has one.
    **settings
        The other keys of a scenario's `[curve]`, such as `country="Euro"` or `spread=0.005`.

    Returns
    -------
    Curve
        Its discount factors, spot rates and forward rates.

    Examples
    --------
    >>> import pandas as pd
    >>> curve = read_curve(pd.DataFrame({"time": [1, 2], "spot": ["3%", "4%"]}))
    >>> (1 / curve.discount([1, 2])).round(6).tolist()  # 1.03 and 1.04²
    [1.03, 1.0816]
    """
    section, day, frames = section_of(CurveSection, {"file": source, **settings}, valuation_date)
    curve, _ = _from_file(frames.get("file", source), section, day)
    return _adjusted(curve, section)


def load_curve(
    section: CurveSection, *, valuation_date: date | None, bonds: Bonds | None, real: bool = False
) -> Curve:
    """The curve of a scenario. With `real`, its amounts may all be in today's money."""
    if isinstance(given := held(section.file), Curve):
        check_curve(given, valuation_date, "the study")
        return _adjusted(given, section)
    if section.file is not None:
        curve, measure = _from_file(section.file, section, valuation_date)
        if measure == "inflation":
            warn(
                f"{section.file} is labeled as rates of inflation, not of interest, but payments "
                "were discounted at them. Give a curve of nominal rates.",
                "inflation-curve",
                section.file,
            )
        elif measure == "real" and not real:
            warn(
                f"{section.file} is labeled as real rates, which overvalue amounts that are fixed "
                "in money or already include inflation. Give a curve of nominal rates, or keep "
                "every amount in today's money, with inflation = 0 and no increases.",
                "real-curve",
                section.file,
            )
        return _adjusted(curve, section)
    if section.rate is not None:
        return _adjusted(Curve.flat(section.rate), section)
    if bonds is None:
        raise InputError('curve.fit = "bonds" needs a [bonds] section. Add one, or give a rate.')
    return _adjusted(fit_curve(bonds), section)


def _adjusted(curve: Curve, section: CurveSection) -> Curve:
    if section.graduation is not None:
        with located("curve.graduation"):
            if not isinstance(curve, PointCurve):
                raise InputError("this curve has no points to smooth. Remove the key.")
            curve = curve.graduated(**section.graduation.model_dump())
    if section.smith_wilson is not None and not isinstance(curve, SmithWilsonCurve):
        with located("curve.smith_wilson"):
            curve = _extrapolated(curve, section.smith_wilson)
    return curve.shifted(section.spread) if section.spread else curve


def _extrapolated(curve: Curve, settings: SmithWilson) -> Curve:
    """The liquid points are the curve's own, or else the whole years."""
    end = curve.times[-1] if isinstance(curve, PointCurve) else None
    end = curve.last if isinstance(curve, FittedCurve) else end
    last = settings.last_liquid or end
    if last is None:
        raise InputError("a flat rate has no last point. Add last_liquid, in years.")
    if last > (end or 150) + SAME_TIME:
        raise InputError(f"last_liquid is {last:g}, but it can be at most {end or 150:g} years.")
    times = curve.times if isinstance(curve, PointCurve) else np.arange(1.0, last)
    liquid = np.append(times[times < last - 1e-3], last)
    return smith_wilson(curve, liquid, **settings.model_dump(exclude={"last_liquid"}))


def _from_file(
    source: Source, section: CurveSection, valuation_date: date | None
) -> tuple[Curve, str]:
    """The curve, and whether its labels make it "nominal", "real" or "inflation"."""
    name = str(source) if isinstance(source, str) or hasattr(source, "suffix") else "the DataFrame"
    if not (sheet := eiopa.sheet_of(source, section)):
        section = _on_spot_sheet(source, section)
    grids = read_grids(source, section.read)
    if sheet or eiopa.is_saved_sheet(source, first := next(grids, [])):
        _refuse_unused(section, name, "date", "frequency", "kind", "compounding")
        return eiopa.read_eiopa(source, sheet, section, valuation_date), "nominal"
    _refuse_unused(section, name, "country", "volatility_adjustment")
    if series := _daily_series(chain([first], grids), section.kind):
        quotes = _of_one_day(source, series, section, valuation_date)
    else:
        _refuse_unused(section, name, "date", "kind")
        quotes = _of_points(source, section, valuation_date)
    _check_labels(quotes, words_of(file_title(source)))
    if quotes.kind in ("par", "discount"):
        _refuse_unused(section, name, "compounding")
    if quotes.kind != "par":
        _refuse_unused(section, name, "frequency")
    # Given forwards are meant as they stand, and an ultimate rate replaces the last.
    continues = quotes.kind != "forward" and section.smith_wilson is None
    labels = quotes.label, *quotes.table.preamble[:3], file_title(source)
    return _curve_of(quotes, continues).as_of(valuation_date or quotes.day), measure_of(*labels)


def _of_one_day(
    source: Source, series: Series, section: CurveSection, valuation_date: date | None
) -> _Quotes:
    table, times, values, day = read_day(source, series, section, section.date or valuation_date)
    kind = (series.publisher and series.kind) or section.kind or "par"
    compounding = section.compounding or series.compounding
    frequency, label = section.frequency or 2, series.label
    return _Quotes(
        table, table.name, times, values, kind, "percent", frequency, compounding, label, day
    )


def _of_points(source: Source, section: CurveSection, valuation_date: date | None) -> _Quotes:
    table = read_table(source, (_TIME, DATE, *_KINDS), section.read)
    kind = _kind(table, section)
    times, values, day = _points(table, kind, valuation_date)
    check_day(table.name, day, valuation_date, table.captions)
    if table.kind("time") == "number" and not table.per_year("time") and len(times):
        check_terms(table.name, times)
    label, unit, frequency = table.header(kind), table.unit(kind), section.frequency or 1
    place = f"{table.name}, column {quoted(label)}"
    return _Quotes(
        table, place, times, values, kind, unit, frequency, section.compounding, label, day
    )


def _check_labels(quotes: _Quotes, file: str) -> None:
    table, kind = quotes.table, quotes.kind
    labels = " ".join([*table.preamble, quotes.label])
    if _INSTANTANEOUS.search(labels if kind == "forward" else quotes.label):
        raise InputError(
            f"{quotes.place} has instantaneous forward rates, which do not say what is earned "
            "from one term to the next. Give the spot rates of the same curve: the Bank of "
            f'England has them on the sheet "{_SPOT_SHEET}".'
        )
    swaps = _ACT_360.search(f"{file} {labels}")
    if swaps and kind == "par" and "365" not in f"{file} {labels}":
        warn(
            f'{table.name} says "{swaps[0]}", whose swaps are quoted ACT/360, but its rates were '
            'read for years of 365 days. Multiply them by 365/360, and put "ACT/365" in a title.',
            "curve-day-count",
            table.name,
        )
    other = _COMPOUNDING.search(labels)
    if other and kind in ("spot", "forward") and not quotes.compounding:
        warn(
            f'{table.name} says "{other[0]}", but its rates were read as effective annual. '
            'Set curve.compounding, such as "continuous" or "semiannual".',
            "curve-compounding",
            table.name,
        )


def _curve_of(quotes: _Quotes, continues: bool) -> PointCurve:
    times, values, rates = quotes.times, quotes.values, quotes.kind != "discount"
    with located(quotes.table.name):
        if quotes.kind == "par":
            curve: PointCurve = Curve.from_par(times, values, quotes.frequency)
        elif rates:
            maker = Curve.from_spots if quotes.kind == "spot" else Curve.from_forwards
            curve = maker(times, _effective(values, quotes.compounding))
        else:
            curve = Curve.from_discounts(times, values)
    if rates and quotes.unit:
        check_scale(quotes.place, times, values, quotes.unit)
    if not rates:
        # A factor that is carried on unchanged for a year or more earns nothing in that time.
        carried = (np.diff(values, prepend=np.nan) == 0) & (np.diff(times, prepend=0) >= 1)
        values = np.where(carried & (values > 0.1), 0, curve.spot(times))
    check_zeros(quotes.place, times, values)
    check_forwards(quotes.place, curve, unmarked=rates and not quotes.unit, continues=continues)
    return curve


def _on_spot_sheet(source: Source, section: CurveSection) -> CurveSection:
    """The Bank of England's workbooks have forwards and the short end on other sheets."""
    options = section.read or ReadOptions()
    if isinstance(source, pd.DataFrame) or options.sheet or _SPOT_SHEET not in sheet_names(source):
        return section
    return section.model_copy(update={"read": options.model_copy(update={"sheet": _SPOT_SHEET})})


def _daily_series(grids: Iterable[eiopa.Grid], kind: CurveKind | None) -> Series | None:
    for grid in grids:
        for number, row in enumerate(grid[:50]):
            names = {split_units(cell)[0] for cell in row if isinstance(cell, str)}
            if all(names & spellings for spellings in _POINT_HEADERS):
                return None
            if series := series_of(grid, number, kind):
                return series
    return None


def _effective(rates: Floats, compounding: str | None) -> Floats:
    if compounding == "continuous":
        return np.expm1(rates)
    periods = _PERIODS.get(compounding or "")
    return rates if periods is None else (1 + rates / periods) ** periods - 1


def _refuse_unused(section: CurveSection, name: str, *keys: str) -> None:
    for key in keys:
        if getattr(section, key):
            raise InputError(
                f"curve.{key} does not apply to the kind of curve in {name}. Remove it."
            )


def _kind(table: Table, section: CurveSection) -> str:
    kinds = [column.name for column in _KINDS if table.kind(column.name) != "empty"]
    chosen = [kind for kind in kinds if section.read and kind in section.read.columns] or kinds
    if len(chosen) == 1:
        return chosen[0]
    if chosen:
        raise InputError(
            f"{table.name} has {' and '.join(chosen)} columns. Keep one, or choose it, as in "
            f'read.columns.{chosen[0]} = "{table.header(chosen[0])}".'
        )
    figures = [header for header in table.extra if table.kind(header) == "number"]
    raise InputError(
        f'{table.name} has no column "spot", "forward", "par" or "discount" with figures in it. '
        f'Say what its rates are, as in read.columns.spot = "{(figures or ["its header"])[0]}".'
    )


def _points(
    table: Table, kind: str, valuation_date: date | None
) -> tuple[Floats, Floats, date | None]:
    """With the day of the quotes, which is what one date beside every time must be."""
    day = None
    one_day = "date" in table and len(table) > 1 and len(set(table.text("date"))) == 1
    tenors = any(map(term, table.text("time")))
    if tenors and table.per_year("time"):
        raise InputError(f"{table.name}: its terms carry their own units. Remove read.per_year.")
    if tenors or (one_day and table.kind("time") == "number"):
        check_years(table, "time")
        # The date only labels the rates, so one that cannot be read does no harm.
        with suppress(InputError):
            day = table.dates("date", past=True)[0].item() if one_day else None
        times = table.numbers("time", parse=term)
        table.refuse(table.problem(~(times >= 0), "time", "is not a term. Write years, or 6M"))
    else:
        times = payment_times(table, valuation_date)
    values = table.numbers(kind) if kind == "discount" else table.rates(kind)
    # A row for today says nothing, unless it shows that the column is something else.
    today = times <= SAME_TIME
    blank = np.isnan(values)
    order = np.argsort(times, kind="stable")
    repeated = np.isin(range(len(times)), order[1:][np.diff(times[order]) <= SAME_TIME])
    table.refuse(
        table.problem(blank & ~today, kind, "has no figure. Write one, or remove the row"),
        table.problem(repeated, "time" if "time" in table else "date", "is there twice. Keep one"),
        table.problem(
            (kind == "discount")
            & ((values <= 0) | (today & ~blank & (values != 1)) | (values > 9)),
            kind,
            "is not a discount factor, which is above 0 and is 1 at time 0",
        ),
        table.problem(
            (kind == "forward") & today & ~blank & (values != 0),
            kind,
            "is at time 0, but a forward runs from the row before to its own time. Put each rate "
            "at the end of its period",
        ),
    )
    return times[~today], values[~today], day
