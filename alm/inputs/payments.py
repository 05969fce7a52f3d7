"""Reads a table of payments: a time or a date, an amount, and perhaps a cause."""

import re
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np

from alm.inputs.currencies import check_amounts
from alm.inputs.payment_causes import is_cause, totals_in_columns, totals_in_rows
from alm.inputs.payment_doubts import check_real_terms, check_repeats, check_signs, mention_doubts
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import as_date, as_options
from alm.inputs.tabular import Column, Source, Table, fold, read_table
from alm.inputs.tabular.headers import LacksColumn
from alm.inputs.tabular.words import listed, quoted, unaccented
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats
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
_FISCAL_YEAR = Column(
    "fiscal year",
    ("fy", "fye", "financial year", "fiscal year ending", "year ending", "year end", "ejercicio"),
)
"""It gives the times only where nothing else does."""
_ADD_COLUMNS = "To add up several columns, list them in"
_WORKINGS = re.compile(
    r"^(n?pv|present.value|valor.actual|discount(ed)?|cumulative|acumulado)(\b|_)"
    r"|^(age|edad|inflation|(spot|discount|interest).rate|df|factor)\W*$"
)
"""The headers of what a spreadsheet works out beside its payments."""
_NOT_YEARS = re.compile(r"(?i)(?<![a-z])(months?|weeks?|days|quarters?|mes|meses|días)(?![a-z])")


@checked
def read_payments(
    source: Source,
    *,
    valuation_date: date | str | None = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
) -> CashFlows:
    """Read liability cash flows: the payments that a portfolio has to meet.

    Parameters
    ----------
    source : str, Path or DataFrame
        A table with `time` (years from the valuation date) or `date`, an `amount` in currency, and
        optionally a `cause`. A negative amount is income.
    valuation_date : date or str, optional
        The day of time 0, such as "2026-08-25". Dates need it; times do not.
    read : dict, optional
        The keys of a scenario's `read`, such as `{"columns": {"amount": "Outgo"}}`.

    Returns
    -------
    CashFlows
        The payments, for `alm.match`.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"date": ["2027-01-01", "2028-01-01"], "amount": [100, 250]})
    >>> payments = read_payments(table, valuation_date="2026-01-01")
    >>> payments.times.tolist(), payments.amounts.tolist()
    ([1.0, 2.0], [100.0, 250.0])
    """
    return load_payments(source, as_date(valuation_date), as_options(read))


def load_payments(
    source: Source,
    day: date | None,
    options: ReadOptions,
    todays_money: bool = False,
    currency: str | None = None,
) -> CashFlows:
    """`todays_money` says that the caller will add inflation. `currency` is the scenario's."""
    table, columns = _table(source, options)
    time = "fiscal year" if "time" not in table and "date" not in table else "time"
    amounts = {column: table.numbers(column) for column in columns}
    times = payment_times(table, day, time=time)
    counted = table.kind(time) == "number" and not table.calendar_years(time).all()
    counted = counted and "date" not in table and not table.per_year("time")
    if columns == ["amount"] and "amount" not in options.columns:
        _mention_other_figures(table)
    check_amounts(table, columns, currency)
    if not todays_money:
        check_real_terms(table, columns)
    causes, parts = table.text("cause"), []
    for column, values in amounts.items():
        _fill_blanks(table, column, values)
        cause = "payment" if column == "amount" else table.header(column)
        labels = np.where(causes == "", cause, causes)
        parts.append(CashFlows(times, values, labels, valuation_date=day))
    payments = sum(parts[1:], parts[0])
    if columns == ["amount"]:
        totals = totals_in_rows(table, payments)
    else:
        totals = totals_in_columns(table, payments, chosen=bool(options.causes))
    for column, part, kept in zip(columns, parts, ~totals.reshape(len(parts), -1), strict=True):
        if kept.any():
            mention_doubts(table.where(kept), _rows(part, kept), column, time if counted else None)
            check_repeats(table.where(kept), _rows(part, kept))
    payments = _rows(payments, ~totals)
    check_signs(table.name, payments)
    return payments


def _rows(payments: CashFlows, kept: Bools) -> CashFlows:
    rows = payments.times[kept], payments.amounts[kept], payments.cause[kept]
    return CashFlows(*rows, valuation_date=payments.valuation_date)


def _table(source: Source, options: ReadOptions) -> tuple[Table, list[str]]:
    """With its columns of amounts: "amount", or else one for each cause."""
    times, causes = (TIME, DATE, _FISCAL_YEAR), list(dict.fromkeys(options.causes))
    refusal = None
    if not causes:
        try:
            return read_table(source, (*times, AMOUNT, CAUSE), options, across=times), ["amount"]
        except LacksColumn as error:
            causes, refusal = [name for name in error.names if is_cause(name)], error
            if not causes or "amount" in options.columns:
                if len(error.names) > 2:
                    error.args = (f"{error} {_ADD_COLUMNS} read.causes.",)
                raise
    columns = [Column(name, required=True, money=True) for name in causes]
    table = read_table(source, (*times, *columns), options, across=times)
    others = _other_figures(table)
    if refusal and any(table.kind(name) in ("text", "date") for name in causes):
        raise refusal
    if refusal and others:
        raise InputError(
            f'{table.name} has no column "amount", and {listed(others, 5)} may or may not be '
            f"payments. {_ADD_COLUMNS} read.causes = [{listed(causes)}]."
        )
    return table, causes


def _fill_blanks(table: Table, column: str, amounts: Floats) -> None:
    """A dash is nothing. So is a blank, in a table that has a column for each cause."""
    if (blank := np.isnan(amounts)).any():
        marks = ("-", "–", "—") if column == "amount" else ("-", "–", "—", "")
        nothing = np.isin(table.text(column), marks)
        if accounting := table.problem(nothing, column, "was read as 0"):
            warn(accounting, "blank-read-as-zero")
        amounts[nothing] = 0
        table.refuse(table.problem(blank & ~nothing, column, "has no amount. Write one, or 0"))


def _other_figures(table: Table) -> list[str]:
    """The unused columns of numbers that could be payments."""
    headers = (header for header in table.extra if not _WORKINGS.search(unaccented(header)))
    return [header for header in headers if table.kind(header) == "number"]


def _mention_other_figures(table: Table) -> None:
    """Expenses or contributions in a column of their own would be left out unseen."""
    others = _other_figures(table)
    if others and not fold(read := table.header("amount")).startswith(("total", "net")):
        warn(
            f"{table.name}: only {quoted(read)} was read as the payments, and not "
            f"{listed(others, 5)}. Add up what is due in one column, and name it, as in "
            f"read.columns.amount = {quoted(read)}.",
            "unused-columns",
            table.name,
        )


def payment_times(
    table: Table, valuation_date: date | None, *, past: bool = False, time: str = "time"
) -> Floats:
    """Years from the valuation date, from a table that was read with `TIME` and `DATE`.

    Times before that date are refused, unless `past` lets them through. `time` is the column to
    read as `TIME`.
    """
    present = [column for column in ("date", time) if column in table]
    if not present:
        other = [*table.extra, "its header"][0]
        raise InputError(
            f'{table.name} has no column "time" (years from the valuation date) or "date". '
            f"Add one, or name it, as in read.columns."
            f"{'time' if table.kind(other) == 'number' else 'date'} = {quoted(other)}."
        )
    dated = [column for column in present if table.kind(column) == "date"]
    timed = time in table and table.kind(time) not in ("date", "empty")
    timed = timed and not table.calendar_years(time).all()
    if timed:
        check_years(table, time)
    if timed and (valuation_date is None or "date" not in table or table.kind("date") == "empty"):
        column, times = time, table.numbers(time)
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
        warn(stale, "time-and-date-differ")
    return np.where(np.isnan(from_dates), times, from_dates)
