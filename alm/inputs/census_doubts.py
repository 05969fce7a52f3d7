"""Warns of a file of members that can be read, but probably does not mean what it says."""

import re

import numpy as np

from alm.inputs.tabular import Table
from alm.inputs.tabular.captions import is_yearly, period_in
from alm.inputs.tabular.words import quoted
from liabilities.errors import warn
from liabilities.pension.census import ACTIVE, Census
from liabilities.pension.doubts import doubts
from liabilities.plausibility import typical

_LEAST = {"salary": 1000, "pension": 100}
"""In no currency is a typical yearly amount less."""
_WORDS = {"salary": "salar|wage|earning|sueldo", "pension": "pension(?!able)|benefit|annuit"}


def mention_doubts(table: Table, census: Census) -> None:
    queried = set()
    for rows, column, message, code in doubts(census, census.status == ACTIVE, "id" in table):
        if rows is None:
            queried.add(column)
            warn(f"{_place(table, column)} {message}", code, table.name)
        elif column:
            warn(table.problem(rows, column, message) or "", code)
        else:
            warn(f"{table.locate(rows)}: {message}", code, table.name)
    title = period_in(table.captions)
    for name, least in _LEAST.items():
        amounts = getattr(census, name)
        middle = typical(amounts)
        remedy = f"say how many periods make a year, as in read.per_year.{name} = 12"
        if np.isnan(middle) or table.per_year(name):
            continue
        if title and _is_about(title.phrase, name) and not is_yearly(table.header(name)):
            warn(
                f"{_place(table, name)} was read as yearly amounts, but is described as "
                f"{quoted(title.period)}. If they are not yearly, {remedy}. If they are, end the "
                'header with "(annual)".',
                "amounts-may-not-be-yearly",
                table.name,
            )
        # One amount for everyone is a unit, as in a worked example.
        elif middle < least and name not in queried and (amounts[amounts > 0] != middle).any():
            warn(
                f"{_place(table, name)} is typically under {least:,} a year. If it is in "
                f"thousands, end its header with (thousands). If it is not yearly, {remedy}.",
                "small-amounts",
                table.name,
            )


def _is_about(phrase: str, column: str) -> bool:
    named = [name for name, words in _WORDS.items() if re.search(words, phrase)]
    return column in named or not named


def _place(table: Table, column: str) -> str:
    return f"{table.name}, column {quoted(table.header(column))}"
