"""The causes in a file of payments: those that have a column each, and totals among them."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from alm.inputs.tabular import Table
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.words import fold, listed, quoted, unaccented
from liabilities.arrays import Bools, Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, warn

_PAID = (
    r"(in|non)?activ[eoa]|deferred|diferid[oa]|vested|terminated|retire(e|d|ment)|pension(er|ista)?"
    r"|annuit(ant|y|ie)|renta|jubila(d[oa]|cion)|pasiv[oa]|beneficiar(y|ie|io)|surviv(or|ing)|spouse"
    r"|widow(er)?|depend[ae]nt|viud([oa]|edad)|orphan|orfandad|child(ren)?|disab(led|ility)"
    r"|invalid([oa]|ez)|incapacidad|ill|death|fallecimiento|withdrawal|leaver|refund|rescate|lump"
    r"|commutation|transfers?out|expense|gasto|claim|siniestro|surrender"
)
_TOTAL = r"(sub)?total(e)?|sum(a)?|all|net(o)?|todo|overall|combined|aggregate"
_NO_TOTAL = r"lump.?sum|sums? (as|in)sured|(permanente?|incapacidad|invalidez) total|total disab"
_FILLER = (
    r"benefit|payment|pay|sum|cash|flow|cashflow|outgo|member|participant|expected|projected|current"
    r"|future|former|new|grand|term|health|service|admin(istration|istrative)?|inpay(ment)?|inservice|on|of|to|for"
    r"|and|y|de|por|a|pago|prestacion|personal"
)
_MOST_WORK = 20_000_000


def is_cause(header: str) -> bool:
    """Whether a header names people who are paid, a benefit or a total, and nothing else."""
    name = split_units(header)[0]
    paid = rf"(?:{_PAID}|{_TOTAL})(?:e?s)?"
    filler = rf"(?:{_FILLER})(?:e?s)?"
    return len(name) < 60 and bool(re.fullmatch(rf"(?:{filler})*{paid}(?:{paid}|{filler})*", name))


def totals_in_rows(table: Table, payments: CashFlows) -> Bools:
    """The rows of totals, as the cause or any unused column of words labels them."""
    totals = np.zeros(len(table), np.bool_)
    names: list[str] = []
    words = [name for name in table.extra if table.kind(name) == "text"]
    for column in ("cause", *words):
        rows = np.flatnonzero(~totals)
        labels = (payments.cause if column == "cause" else table.text(column))[rows]
        found = _totals(CashFlows(payments.times[rows], payments.amounts[rows], labels), table.name)
        totals[rows[found]] = True
        names += dict.fromkeys(labels[found])
    if names:
        warn(
            f"{table.locate(totals)}: left out as totals ({listed(names)}).",
            "totals-left-out",
            table.name,
        )
    return totals


def totals_in_columns(table: Table, payments: CashFlows, chosen: bool) -> Bools:
    """The same where each cause is a column. A total must add up, unless it was `chosen`."""
    totals = _totals(payments, table.name)
    added = list(dict.fromkeys(payments.cause[~totals]))
    if names := list(dict.fromkeys(payments.cause[totals])):
        warn(f"{table.name}: left out as totals ({listed(names)}).", "totals-left-out", table.name)
    if not chosen and len(added) > 1 and (odd := list(filter(_is_called_total, added))):
        raise InputError(
            f"{table.name}: {listed(odd)} is not the sum of the other columns. List those that "
            f"are to be paid, as in read.causes = [{quoted(odd[-1])}]."
        )
    return totals


def _totals(payments: CashFlows, name: str) -> Bools:
    """The rows of each cause that is called a total and, at every time, is the sum of others.

    A cause that is only one of the two stays, with a warning.
    """
    codes, causes = pd.factorize(payments.cause)
    times, when = np.unique(payments.times, return_inverse=True)
    if len(causes) < 2 or len(causes) ** 2 * len(times) > _MOST_WORK:
        return np.zeros(len(payments), np.bool_)
    amounts = np.zeros((len(causes), len(times)))
    np.add.at(amounts, (codes, when), payments.amounts)
    called = list(map(_is_called_total, causes))
    totals = np.zeros(len(causes), np.bool_)
    # The smallest first, so that a subtotal is out of the way of the total that includes it.
    for code in np.argsort(np.abs(amounts).sum(axis=1), kind="stable"):
        due = amounts[code] != 0
        own, others = amounts[code, due], amounts[:, due]
        kept = ~totals & (np.arange(len(causes)) != code) & others.any(axis=1)
        largest = kept.any() and (own >= others[kept].max(axis=0)).all()
        summed = max(_sums(own, others, kept, code), default=0)
        if called[code] and (summed > 1 or (summed and len(np.unique(own)) > 2)):
            totals[code] = True
        elif summed > 1 and len(np.unique(own)) > 2:
            warn(
                f"{name}: at every time, {quoted(causes[code])} is the sum of other payments, and "
                "it was added to them. If it is their total, remove it.",
                "possible-total",
                name,
            )
        elif called[code] and (largest or fold(causes[code]) == "total"):
            warn(
                f"{name}: {quoted(causes[code])} looks like a total, but is not the sum of other "
                "payments, so it was added to them. If it is a total, remove it.",
                "possible-total",
                name,
            )
    if half := _halves(amounts[~totals]):
        kept = list(causes[~totals])
        warn(
            f"{name}: at every time, {listed(kept[:half], 5)} sum to the same as "
            f"{listed(kept[half:], 5)}, and all were added up. If these are two breakdowns of the "
            "same payments, keep one.",
            "possible-double-breakdown",
            name,
        )
    return np.asarray(totals[codes])


def _halves(amounts: Floats) -> int:
    """The number of first causes that always sum to the same as the rest, if both are several."""
    running = np.cumsum(amounts, axis=0)
    if len(np.unique(running[-1])) < 3:
        return 0
    slack = np.minimum(len(amounts) / 2, 0.01 * np.abs(running[-1]))
    equal = (np.abs(2 * running - running[-1]) <= slack).all(axis=1)
    return next((count for count in range(2, len(amounts) - 1) if equal[count - 1]), 0)


def _is_called_total(cause: str) -> bool:
    words = re.sub(_NO_TOTAL, "", unaccented(cause).replace("_", " "))
    return bool(re.search(rf"\b({_TOTAL})s?\b", words))


def _sums(own: Floats, amounts: Floats, kept: Bools, code: int) -> Iterator[int]:
    """The sizes of the sets of causes that sum to `own`: all, or those just above or below it."""
    codes = np.flatnonzero(kept)
    above, below = codes[codes < code][::-1], codes[codes > code]
    for some, least in ((codes, len(codes)), (above, 2), (below, 2)):
        running = np.cumsum(amounts[some], axis=0)
        for count, total in enumerate(running, 1):
            # Each figure may have been rounded for display.
            slack = np.minimum((count + 1) / 2, 0.01 * np.abs(own)) + 1e-4 * np.abs(own)
            if count >= least and (np.abs(total - own) <= slack).all():
                yield count
