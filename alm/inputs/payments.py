"""Reads a table of payments: a time or a date, an amount, and perhaps a cause."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import as_date, as_options
from alm.inputs.tabular import Column, Source, Table, fold, read_table
from alm.inputs.tabular.words import listed, quoted
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, warn
from liabilities.timeline import LONGEST_HORIZON, years_between

_YEARS = ("years", "year", "projection year", "plan year", "calendar year", "años", "año")
TIME = Column("time", ("t", *_YEARS, "term", "tiempo", "plazo"))
DATE = Column(
    "date", ("payment date", "pay date", "due date", "due", "fecha", "fecha de pago", "vencimiento")
)
AMOUNT = Column(
    "amount",
    (
        "amounts",
        "payment",
        "payments",
        "payment amount",
        "net cash flow",
        "cash flow",
        "cash flows",
        "liability",
        "liabilities",
        "benefits",
        "benefit payments",
        *(
            f"{which} {what}"
            for which in ("expected", "projected", "total")
            for what in ("payments", "benefits", "benefit payments", "cash flow", "cash flows")
        ),
        "importe",
        "pago",
        "pagos",
        "cuantía",
        "monto",
        "cantidad",
        "flujo",
        "total",
    ),
    required=True,
    money=True,
)
CAUSE = Column("cause", ("causa", "concepto", "contingencia"))
_NOT_YEARS = re.compile(r"(?i)(?<![a-z])(months?|weeks?|days|quarters?|mes|meses|días)(?![a-z])")


@checked
def read_payments(
    source: Source,
    *,
    valuation_date: date | str | None = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> CashFlows:
    """The payments in a file or DataFrame. Dates need a `valuation_date`; times do not.

    `read` has the keys of a scenario's `read`, as in `{"columns": {"amount": "Outgo"}}`.
    """
    options = as_options(read)
    table = read_table(source, (TIME, DATE, AMOUNT, CAUSE), options)
    amounts = table.numbers("amount")
    times = payment_times(table, as_date(valuation_date))
    if "amount" not in options.columns:
        _mention_other_figures(table)
    if np.isnan(amounts).any():
        dashes = np.isin(table.text("amount"), ("-", "–", "—"))
        if accounting := table.problem(dashes, "amount", "was read as 0"):
            warn(accounting)
        amounts[dashes] = 0
    table.refuse(table.problem(np.isnan(amounts), "amount", "has no amount. Write one, or 0"))
    if amounts.max() <= 0 < -amounts.min():
        warn(
            f"{table.name} has no amount above 0, so all of it was read as income. Write what is "
            "to be paid as positive amounts."
        )
    causes = table.text("cause")
    return CashFlows(
        times,
        amounts,
        np.where(causes == "", "payment", causes),
        valuation_date=as_date(valuation_date),
    )


def _mention_other_figures(table: Table) -> None:
    """Expenses or contributions in a column of their own would be left out unseen."""
    others = [header for header in table.extra if table.kind(header) == "number"]
    if others and not fold(read := table.header("amount")).startswith(("total", "net")):
        warn(
            f"{table.name}: only {quoted(read)} was read as the payments, and not "
            f"{listed(others, 5)}. Add up what is due in one column, and name it, as in "
            f"read.columns.amount = {quoted(read)}."
        )


def payment_times(table: Table, valuation_date: date | None, *, past: bool = False) -> Floats:
    """Years from the valuation date, from a table that was read with `TIME` and `DATE`.

    Times before that date are refused, unless `past` lets them through.
    """
    present = [column for column in ("date", "time") if column in table]
    if not present:
        other = [*table.extra, "its header"][0]
        raise InputError(
            f'{table.name} has no column "time" (years from the valuation date) or "date". '
            f"Add one, or name it, as in read.columns."
            f"{'time' if table.kind(other) == 'number' else 'date'} = {quoted(other)}."
        )
    dated = [column for column in present if table.kind(column) == "date"]
    timed = "time" in table and table.kind("time") not in ("date", "empty")
    timed = timed and not table.calendar_years("time").all()
    if timed:
        check_years(table, "time")
    if timed and (valuation_date is None or "date" not in table or table.kind("date") == "empty"):
        column, times = "time", table.numbers("time")
    else:
        filled = [column for column in present if table.kind(column) != "empty"]
        column = (dated or filled or present)[0]
        times = _from_dates(table, column, valuation_date)
        if timed:
            times = _with_times(table, times)
    table.refuse(
        table.problem(np.isnan(times), column, f"has no {column}. Say when the payment is due"),
        table.problem(
            (times < 0) & (not past),
            column,
            "is before the valuation date. Remove what is already paid",
        ),
        table.problem(
            times > LONGEST_HORIZON,
            column,
            f"is over {LONGEST_HORIZON:,.0f} years away. Give years from the valuation date, or "
            'full dates in a column "date"',
        ),
    )
    return times


def check_years(table: Table, column: str) -> None:
    """Refuse a column of times whose header has another unit."""
    if _NOT_YEARS.search(table.header(column)) and not table.per_year(column):
        remedy = "Convert them and rename the column"
        if column == "time":
            remedy = "Say how many of its periods make a year, as in read.per_year.time = 12"
        raise InputError(
            f'{table.name}, column "{table.header(column)}": times must be in years. '
            f"{remedy}, or give dates."
        )


def _from_dates(table: Table, column: str, valuation_date: date | None) -> Floats:
    dates = table.dates(column, reference=valuation_date)
    if valuation_date is None:
        raise InputError(
            f'{table.name}, column "{table.header(column)}" holds dates, so valuation_date is '
            'needed. Set it, or give years in a column "time".'
        )
    return years_between(valuation_date, dates)


def _with_times(table: Table, from_dates: Floats) -> Floats:
    """Where a row has both, the date decides. A time that disagrees is pointed out."""
    times = table.numbers("time")
    # A column of calendar years, or of report years, only labels the dates.
    apart = (np.abs(times - from_dates) > 1) & (times <= LONGEST_HORIZON)
    if stale := table.problem(apart, "time", "does not agree with the row's date, which was used"):
        warn(stale)
    return np.where(np.isnan(from_dates), times, from_dates)
