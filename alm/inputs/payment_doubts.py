"""Warns of a file of payments that can be read, but probably does not mean what it says."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from alm.inputs.tabular import Table, fold
from alm.inputs.tabular.captions import period_in
from alm.inputs.tabular.words import listed, quoted, unaccented
from liabilities.arrays import Floats, Ints
from liabilities.cashflows import CashFlows
from liabilities.errors import warn
from liabilities.plausibility import far_above, placeholders, repeated_rows

_LIFETIME = 100
"""Years within which nearly all of a plan's or an insurer's payments fall."""
_YEARS = re.compile("year|^anos?$")
_PARTS = re.compile(
    r"status|group|categor|benefit|member|participant|polic|^(id|name)$|sex|gender|plan$|scheme"
    r"|section|tranche|employer|product|^line|item|descri|component|payee|type|kind|tipo|grupo"
    r"|colectivo|situacion|estado|prestacion|poliza|nombre"
)
"""The headers of columns that tell apart the parts of one projection."""
_ALTERNATIVES = re.compile(
    r"\b(base(line)?|central|stress(ed)?|shock(ed)?|best.estimate|e?scenario|sensitivity|adverse"
    r"|optimist\w*|pes+imist\w*|estres\w*|prudent|nominal|real|(un)?discounted|[ap]bo)\b"
)
_REAL = re.compile(
    r"today.?s (money|dollars|prices|pounds|euros)|real (terms|cash ?flows|dollars)"
    r"|constant (\d{4} )?(prices|dollars|euros)|(euros|precios|moneda) constantes?|terminos reales"
    r"|\bin 20\d\d (dollars|pounds|euros|money|prices|terms)"
)
_INCOME = re.compile(
    r"((employe[er]s?|members?|sponsors?|company|deficit|regular|future|expected|gross)\W+)*"
    r"(contributions?|premiums?|cotizacion(es)?|aportacion(es)?|primas?)(\W+(income|received))?"
)


def mention_doubts(table: Table, payments: CashFlows, amount: str, time: str | None) -> None:
    """Of one column of amounts, whose rows are those of `payments`.

    `time` is the column of times, unless dates gave them or the user has given their unit.
    """
    if time:
        _check_horizon(table, payments, time)
    sizes = np.abs(payments.amounts)
    odd = placeholders(sizes) | (far_above(sizes, 10_000) & (len(sizes) > 3))
    fault = "is far above the other amounts. If it stands for an unknown amount, mend it"
    if problem := table.problem(odd, amount, fault):
        warn(problem, "outlier")


def check_signs(name: str, payments: CashFlows) -> None:
    remedy = "Write what is to be paid as positive amounts"
    net = payments.net().amounts
    net = net[net != 0]
    if payments.amounts.max() <= 0 < -payments.amounts.min():
        warn(
            f"{name} has no amount above 0, so all of it was read as income. {remedy}.",
            "payment-signs",
            name,
        )
    elif net.sum() < 0 or (len(net) > 2 and net[-1] < 0 and (net < 0).mean() > 0.7):
        warn(
            f"{name}: the amounts below 0 were read as income, and outweigh or outnumber the "
            f"payments. {remedy}, and income as negative.",
            "payment-signs",
            name,
        )
    elif income := _income_above_zero(payments):
        warn(
            f"{name}: the amounts of {listed(income, 5)} are above 0, so they were read as paid "
            f"out. {remedy}, and income as negative.",
            "payment-signs",
            name,
        )


def _income_above_zero(payments: CashFlows) -> list[str]:
    """The causes that are named as income. Alone, they may be what their payer owes."""
    codes, causes = pd.factorize(payments.cause)
    positive = causes[np.bincount(codes, payments.amounts) > 0]
    income = [cause for cause in positive if _INCOME.fullmatch(unaccented(cause))]
    return income if len(income) < len(causes) else []


def check_real_terms(table: Table, columns: Sequence[str]) -> None:
    for line in (*table.captions, *map(table.header, columns)):
        if found := _REAL.search(unaccented(line)):
            warn(
                f"{table.name} is described as {quoted(found[0])}, but no inflation was added. "
                "Set liabilities.todays_money = true, or in Python use Indexed(rate).inflated.",
                "real-payments",
                table.name,
            )
            return


def _check_horizon(table: Table, payments: CashFlows, column: str) -> None:
    times, sizes = payments.times, np.abs(payments.amounts)
    remedy = "say how many make a year, as in read.per_year.time = 12"
    place = f"{table.name}, column {quoted(table.header(column))} was read as years"
    late = sizes[times > _LIFETIME].sum()
    if late > 0.02 * sizes.sum() or (late and times[sizes > 0].max() >= 1.5 * _LIFETIME):
        warn(
            f"{place}, so payments run for {times[sizes > 0].max():g} years. If it counts months "
            f"or other periods, {remedy}.",
            "times-may-be-months",
            table.name,
        )
    elif (times != np.round(times)).any():
        return
    elif _recurs_in_twelves(payments):
        warn(
            f"{place}, but the amounts change alike in every 12. If it counts months, {remedy}.",
            "times-may-be-months",
            table.name,
        )
    elif (last := times.max()) in (72, 84, 96) and 2 * sizes[times == last].sum() > sizes.max():
        warn(
            f"{place}, so payments run undiminished for {last:g}. If it counts months, {remedy}.",
            "times-may-be-months",
            table.name,
        )
    elif not _YEARS.search(fold(table.header(column))) and (
        title := period_in(table.captions, of_time=True)
    ):
        warn(
            f"{place}, but the file is described as {quoted(title.period)}. "
            f"If it counts such periods, {remedy}.",
            "times-may-be-months",
            table.name,
        )


def _recurs_in_twelves(payments: CashFlows) -> bool:
    """Monthly pensions jump in the same months of each year: at an increase or an extra payment."""
    net = payments.net()
    if len(net) < 36 or (np.diff(net.times) != 1).any() or (net.amounts <= 0).any():
        return False
    steps = np.diff(np.log(net.amounts))
    jumps = np.abs(steps - np.median(steps)) > 0.008
    lags = [lag for lag in range(1, 13) if (jumps[lag:] == jumps[:-lag]).all()]
    return bool(lags) and lags[0] in (6, 12)


def check_repeats(table: Table, payments: CashFlows) -> None:
    """Rows may share a time, but a whole projection that is there again is seldom to be added."""
    when, times = pd.factorize(payments.times)
    if len(times) == len(payments):
        return
    cause, causes = pd.factorize(payments.cause)
    key = pd.factorize(when * len(causes) + cause)[0]
    parts = False
    figures: list[Floats | Ints] = [payments.times, payments.amounts]
    for column in ("cause", *table.extra):
        labels = pd.Series(table.text(column)).replace("", None).ffill().fillna("")
        codes, names = pd.factorize(labels)
        figures.append(codes)
        if not _repeats_under(codes, when if column == "cause" else key):
            continue
        alternatives = any(_ALTERNATIVES.search(unaccented(name)) for name in (column, *names[:50]))
        if not alternatives and (column == "cause" or _PARTS.search(fold(column))):
            parts = parts or column != "cause"
            continue
        header = quoted(table.header(column))
        confirm = f" If they are parts of one, set read.columns.cause = {header}."
        warn(
            f"{table.name}: the times are repeated under each value of the column {header} "
            f"({listed(list(names), 4)}), and all were added up. If they are separate "
            f"projections, keep the rows of one.{confirm * ('cause' not in table)}",
            "repeated-times",
            table.name,
        )
        return
    if mention_repeats(table, figures):
        return
    if not parts and 2 < (size := key.max() + 1) < len(key) and _starts_again(key, size):
        warn(
            f"{table.locate(np.arange(len(key)) == size)}: the times start again, and all were "
            "added up. If these are separate projections, keep one. If they are parts of one, "
            'name them in a column "cause".',
            "repeated-times",
            table.name,
        )


def mention_repeats(table: Table, figures: Sequence[Floats | Ints]) -> bool:
    """Whether rows that have these columns seem to have been pasted twice."""
    if (again := repeated_rows(figures)).any():
        warn(
            f"{table.locate(again)}: the same as earlier rows, and added to them. If they were "
            "pasted twice, remove them.",
            "repeated-rows",
            table.name,
        )
    return bool(again.any())


def _repeats_under(labels: Ints, keys: Ints) -> bool:
    """Whether most keys are under several labels, and the labels are over several keys."""
    count = int(labels.max()) + 1
    pairs = np.unique(keys * count + labels)
    shared = np.bincount(pairs // count) > 1
    return len(shared) > 1 and 2 * shared.sum() > len(shared) and len(pairs) >= 2 * count


def _starts_again(keys: Ints, size: int) -> bool:
    return bool((keys == np.arange(len(keys)) % size).all()) and len(keys) % size == 0
