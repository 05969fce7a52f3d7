"""Files with a curve for each day: a column for each term, or the ECB's row for each."""

import re
from datetime import date

import numpy as np

from alm.inputs.curve_checks import words_of
from alm.inputs.curve_layouts import DAY_COLUMN, ECB_SPOT, NOT_PAR, Series, coded_terms
from alm.inputs.schema.market import CurveSection
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Column, Source, Table, in_usual_order, read_table
from alm.inputs.tabular.reader import file_title
from alm.inputs.tabular.words import listed
from liabilities.arrays import Dates, Floats
from liabilities.errors import InputError, warn
from liabilities.timeline import DAY

LONGEST_GAP = 7 * DAY
"""Days back to the last curve in a daily file, over a weekend and holidays."""

_KINDS = 'curve.kind = "spot", "forward", "par" or "discount"'
_HELD = {"spot": "spot rates", "forward": "forward rates", "par": "par yields"}


def read_day(
    source: Source, series: Series, section: CurveSection, day: date | None
) -> tuple[Table, Floats, Floats, date]:
    """The rows of one day, their times and figures, and that day. Rates are written in per cent."""
    names = ["key", "obs value"] if series.stacked else [*series.terms]
    wanted = [DAY_COLUMN, *map(Column, names)]
    options = section.read or ReadOptions()
    options = options.model_copy(update={"columns": series.columns | options.columns})
    reference = day and date(day.year + 20, 12, 31)

    def read(options: ReadOptions | None) -> tuple[Table, Dates]:
        table = read_table(source, wanted, options)
        if not any(name in table for name in names):
            raise InputError(
                f"{table.name} has its terms in another row than the header of its dates. "
                'Put them in one row, as in "Date, 2 Years, 5 Years", with a full date for each.'
            )
        if series.columns.get("date") == 1:
            # Rows that describe each series come before the dates.
            table = table.where([text[:1].isdigit() for text in table.text("date")])
        if series.stacked:
            keys = table.text("key")
            table = table.where(np.isin(keys, [*coded_terms(keys, ECB_SPOT)]))
        # A day on which the market was closed may have a row with no figures.
        table = table.where(~np.isnan(_figures(table, series)).all(axis=0))
        table = table.where(np.arange(len(table)) >= series.undated)
        if not len(table):
            raise InputError(f"{table.name} has no rates by term. Give a file that has.")
        return table, table.dates("date", past=True, reference=reference)

    american = series.kind == "par"
    table, days = in_usual_order(read, options, "month-first" if american else None)
    table.refuse(table.problem(np.isnat(days), "date", "has no date. Write one, or remove the row"))
    chosen = _chosen(table.name, days, day)
    rows = table.where(days == chosen)
    figures = _figures(rows, series)
    if series.stacked:
        terms = coded_terms(rows.text("key"), ECB_SPOT)
        times, values = np.array([terms[key] for key in rows.text("key")]), figures[0]
    else:
        times, values = np.array([*series.terms.values()]), figures[:, 0]
        if not np.allclose(figures, figures[:, :1], equal_nan=True):
            fault = "is there with different yields. Keep one row"
            rows.refuse(rows.problem(True, "date", fault))
    times, values = times[~np.isnan(values)], values[~np.isnan(values)]
    if len(set(times)) < len(times):
        raise InputError(f"{table.name} has several curves for one day. Keep one.")
    if series.publisher:
        _check_settings(rows.name, series, section)
    else:
        _check_guesses(rows, series, section, words_of(file_title(source)))
    unread = [header for header in rows.extra if rows.kind(header) == "number"]
    if unread and series.publisher in (None, "FRED"):
        warn(
            f"{rows.name}: {listed(unread, 5)} was not read, as it names no term such as 6M.",
            "unused-columns",
            rows.name,
        )
    order = np.argsort(times)
    scale = 1 if section.kind == "discount" else 100
    return rows, times[order], values[order] / scale, day or date.fromisoformat(str(chosen))


def _figures(table: Table, series: Series) -> Floats:
    def blank(text: str) -> float | None:
        return np.nan if text in (".", "ND") else None

    names = ["obs value"] if series.stacked else series.terms
    return np.array([table.numbers(name, parse=blank, percent=True) for name in names])


def _chosen(name: str, days: Dates, day: date | None) -> np.datetime64:
    held = f"{name} has curves from {days.min()} to {days.max()}"
    if day is None and days.min() < days.max():
        raise InputError(f"{held}. Choose one with curve.date, or set valuation_date.")
    asked = days[0] if day is None else np.datetime64(day, "D")
    recent = days[(days <= asked) & (days >= asked - LONGEST_GAP)]
    if not recent.size:
        raise InputError(f"{held}, and none for {asked}. Set curve.date, or use another file.")
    last: np.datetime64 = recent.max()
    if last != asked:
        warn(f"{name} has no curve for {asked}, so that of {last} was used.", "stale-curve", name)
    return last


def _check_settings(name: str, series: Series, section: CurveSection) -> None:
    """A publisher's figures are what they are, whatever the settings say."""
    held = f"{name} has {series.publisher}'s {_HELD[series.kind or 'par']}"
    if section.kind not in (None, series.kind) and series.kind != "forward":
        raise InputError(f'{held}, but curve.kind is "{section.kind}". Remove that key.')
    if series.compounding and section.compounding not in (None, series.compounding):
        warn(
            f"{held}, whose compounding is {series.compounding}, but curve.compounding is "
            f'"{section.compounding}". Remove that key.',
            "curve-compounding",
            name,
        )
    if series.kind == "par" and section.frequency not in (None, 2):
        warn(
            f"{held}, with 2 coupons a year, but curve.frequency is {section.frequency}. "
            "Remove that key.",
            "curve-coupon-frequency",
            name,
        )


def _check_guesses(table: Table, series: Series, section: CurveSection, file: str) -> None:
    """Say what was assumed of a file that names no publisher, unless its labels deny it."""
    title = " ".join(table.preamble)
    if not (series.kind or section.kind):
        # In a file's name, "discount" is what the curve is for.
        named = "par" not in file.split() and NOT_PAR.search(file.replace("discount", ""))
        if other := NOT_PAR.search(title) or named:
            raise InputError(f'{table.name} says "{other[0]}". Say what it holds, with {_KINDS}.')
        warn(
            f"{table.name} has a column for each term, so it was read as par yields in per cent "
            f"with {section.frequency or 2} coupons a year. To be sure, set {_KINDS}.",
            "assumed-par-yields",
            table.name,
        )
    kind = section.kind or "par"
    if series.kind and series.kind != kind and series.has_treasurys_terms and kind not in file:
        warn(
            f"{table.name} has the headers of the Treasury's par yields, but curve.kind is "
            f'"{kind}". Remove that key, or give the file a title that says "{kind}".',
            "curve-kind",
            table.name,
        )
    if kind in ("spot", "forward") and not section.compounding:
        warn(
            f"{table.name} was read as effective annual rates, though most central banks publish "
            'continuous ones. Set curve.compounding = "annual" or "continuous".',
            "curve-compounding",
            table.name,
        )
    swaps = re.search(r"\b(swaps?|ois|irs|sofr|sonia|estr)\b", f"{words_of(title)} {file}")
    if swaps and kind == "par" and not section.frequency:
        warn(
            f'{table.name} says "{swaps[0]}", and most swaps pay yearly, but it was read with 2 '
            "coupons a year. Set curve.frequency.",
            "curve-coupon-frequency",
            table.name,
        )
    if series.kind == "par" and min(series.terms.values()) >= 5:
        warn(
            f"{table.name} starts at 5 years, as the Treasury's real yields do. Check its kind.",
            "real-curve",
            table.name,
        )
