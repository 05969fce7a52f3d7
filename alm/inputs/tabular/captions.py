"""What a file's title, footer and name say of its figures: their period, and their day."""

import re
from calendar import monthrange
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import pandas as pd

from alm.inputs.tabular.headers import Column
from alm.inputs.tabular.reader import read_table
from alm.inputs.tabular.words import unaccented
from liabilities.errors import InputError, collect_warnings

_PERIODIC = (
    r"(monthly|(bi.?)?weekly|fortnightly|quarterly|hourly|mensual(es|idad(es)?)?|trimestral(es)?"
    r"|semanal(es)?|(per|a|each|al|por|/) ?(calendar )?"
    r"(month|week|fortnight|quarter|hour|mes)|pcm|(?<!\d )p\.m)"
)
_SUMS = (
    r"(pension(?!er|ista)|benefit|amount|salar|pay|annuit|wage|earning|rate|figure|value|cash ?flow"
    r"|projec|importe|sueldo|pago|prestacion|cuantia|renta|flujo|cifra|retribucion|nomina\b|[$€£]"
    r"|euro|dollar)\w*"
)
_BEFORE = re.compile(rf"\b(?P<period>{_PERIODIC})\W+(\w+\W+){{0,2}}?{_SUMS}")
_AFTER = re.compile(
    rf"{_SUMS}(\W+\w+){{0,4}}?\W*(\b|(?=/))(?P<period>{_PERIODIC}|for the month)\b"
    r"(?! (report|extract|list|run|file|in advance|in arrear))"
)
_ALONE = re.compile(rf"(^|, )\W*(?P<period>{_PERIODIC})\W*($|,)")
_IN_PERIODS = re.compile(
    r"\b(?P<period>(in|en) (months|quarters|weeks|days|meses|trimestres|dias))\b"
)
_YEARLY = re.compile(r"an+ual|yearly|\b(per|a) (year|annum)|\bp\.?a\b")

_DATE = re.compile(
    r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|20\d\d[01]\d[0-3]\d"
    r"|\d\d?(st|nd|rd|th)?[-/ ](de |of )?[a-z]{3,10}\.?[-/, ]+(del? )?(\d{4}|\d\d)"
    r"|[a-z]{3,10}\.? \d\d?(st|nd|rd|th)?,? \d{4})(?!\d)"
)
_MONTH = re.compile(r"\b(?P<name>[a-z]{3,10}|q[1-4])\.?[-, ]+(del? )?(?P<year>20\d\d)\b")
_OF_QUOTES = re.compile(r"pric|as (of|at)|clos|quot|precio|cotiza|cierre|curv|rates|yields")
_OF_OTHERS = re.compile(
    r"(matur|\bdue\b|venc|issue|emi[st]i|since|incep|desde|\bcall|launch|establish|mandate"
    r"|agreement|guideline|prospectus|copyright|\bafter|\bbefore)\D{0,20}$"
)


def is_yearly(text: str) -> bool:
    return bool(_YEARLY.search(unaccented(text)))


class Periodic(NamedTuple):
    period: str
    """Such as "monthly"."""
    phrase: str
    """With what it is said of."""


def period_in(lines: Iterable[str], *, of_time: bool = False) -> Periodic | None:
    """The words in a title that say that its amounts, or its times, are not by the year."""
    for line in lines:
        text = unaccented(line[:300]).replace("_", " ")
        # "Annual pensions, paid monthly" are yearly amounts.
        patterns = [_BEFORE, _ALONE, *[_AFTER] * (not is_yearly(text)), *[_IN_PERIODS] * of_time]
        for found in filter(None, (pattern.search(text) for pattern in patterns)):
            return Periodic(found["period"], found[0])
    return None


class _Days(NamedTuple):
    """The day, month or quarter that a title names."""

    first: date
    last: date
    shown: str

    def away_from(self, day: date) -> int:
        return max((self.first - day).days, (day - self.last).days, 0)


def other_day_in(lines: Iterable[str], day: date, within: int) -> str | None:
    """When these lines say that the quotes were taken, unless that is `within` days of `day`."""
    of_quotes: list[_Days] = []
    others: list[_Days] = []
    months: list[_Days] = []
    for line in (unaccented(line[:300]) for line in lines):
        for lead, found in _with_leads(_DATE, line):
            days = [_Days(each, each, str(each)) for each in _readings(found[0])]
            (of_quotes if _OF_QUOTES.search(lead) else others).extend(days)
        if _OF_QUOTES.search(line) and not _DATE.search(line):
            months += [each for _, found in _with_leads(_MONTH, line) for each in _months(found)]
    # A later date may be that of printing, or the end of a ladder.
    named = of_quotes or [each for each in others + months if (each.first - day).days <= within]
    nearest = min(named, key=lambda each: each.away_from(day), default=None)
    return nearest.shown if nearest and nearest.away_from(day) > within else None


def _with_leads(pattern: re.Pattern[str], line: str) -> Iterator[tuple[str, re.Match[str]]]:
    """Each date with the words before it, unless they make it the date of something else."""
    start = 0
    for found in pattern.finditer(line):
        lead, start = line[start : found.start()], found.end()
        if not _OF_OTHERS.search(lead):
            yield lead, found


def _months(found: re.Match[str]) -> Iterator[_Days]:
    name, year = found["name"], int(found["year"])
    if name[1].isdigit():
        spans = [(3 * int(name[1]) - 2, 3 * int(name[1]))]
    else:
        spans = [(each.month, each.month) for each in _readings(f"1 {name} {year}")[:1]]
    for first, last in spans:
        end = date(year, last, monthrange(year, last)[1])
        yield _Days(date(year, first, 1), end, f"{name.capitalize()} {year}")


def _readings(text: str) -> list[date]:
    """A title does not show the order of day and month."""
    days: list[date] = []
    for order in ("day-first", "month-first"):
        with suppress(InputError), collect_warnings():
            table = read_table(
                pd.DataFrame({"day": [text]}), [Column("day")], {"date_order": order}
            )
            days += table.dates("day").tolist()
    return days
