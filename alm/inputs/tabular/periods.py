"""Lengths of time and names of years, as people write them: 80 yrs 8 mos, FY2027, 2026/27."""

import re
from datetime import date

import numpy as np

from alm.inputs.tabular.cells import Cells
from alm.inputs.tabular.field import Field
from alm.inputs.tabular.words import unaccented
from liabilities.arrays import Bools, Dates
from liabilities.errors import warn

IN_YEARS = re.compile(r"(^|_)(age|service|years|duration|term|time)($|_)")
"""The names of columns that hold a length of time."""

_COUNT = r"(\d{1,4}(?:[.,]\d{1,2})?) ?"
_AND = r"\.?[ ,;/&+-]*(?:(?:and|y|et) )?"
_LENGTH = re.compile(
    rf"(?:{_COUNT}(?:years?|yrs?|y|anos?|ans?|a){_AND})?"
    rf"(?:{_COUNT}(?:months?|mths?|mnths?|mons?|mos?|meses|mes|mois|m){_AND})?"
    rf"(?:{_COUNT}(?:days?|dias?|jours?|d)\.?)?(?: ?old)?"
)
_NUMBERED = re.compile(r"(?:year|yr|y|ano)[ ._]?(\d{1,3})")
_YEAR = re.compile(
    r"(?P<word>(?:fye?|fiscal(?: year)?|ejercicio|ej|[cp]y|year|ano)[ .'’_-]*)?"
    r"(?P<first>(?:19|2\d)?\d\d)(?: ?[-–/] ?(?P<second>(?:19|2\d)?\d\d))?[ef]?"
)
_FISCAL = ("f", "ej", "py")


def length_in_years(text: str) -> float | None:
    """Of "80 yrs, 8 mos", "80y 8m", "80 años y 8 meses" or "18 months". "Year 3" is 3."""
    text = " ".join(unaccented(text[:60]).split())
    if numbered := _NUMBERED.fullmatch(text):
        return float(numbered[1])
    found = _LENGTH.fullmatch(text)
    if not found or not any(found.groups()):
        return None
    years, months, days = (float(part.replace(",", ".")) for part in found.groups("0"))
    if (found[1] and months > 12) or (found[2] and days > 31):
        return None
    return years + months / 12 + days / 365.25


def named_year(text: str) -> tuple[int, str] | None:
    """The year that a cell names, or the later of two; and "calendar", "fiscal" or "split"."""
    found = _YEAR.fullmatch(unaccented(text[:40]))
    if not found:
        return None
    word, first, second = found.groups("")
    if len(first) == 2 and not word.startswith(("fy", "cy", "py")):
        return None
    year = int(first) + 2000 * (len(first) == 2)
    if second:
        return (year + 1, "split") if str(year + 1).endswith(second) else None
    return year, "fiscal" if word.startswith(_FISCAL) else "calendar"


def names_years(cells: Cells) -> Bools:
    texts, which = cells.distinct
    return np.array([named_year(text) is not None for text in texts], np.bool_)[which]


def days_in_years(field: Field, rows: Bools, day: str, reference: date) -> Dates:
    """The month and `day` in the year that each of these rows names.

    A split year, such as 2026/27, is taken to end on an anniversary of `reference`.
    """
    texts, which = field.cells.distinct
    named = [named_year(text) or (reference.year, "") for text in texts]
    late = day > f"{reference:%m-%d}"
    dates = np.array(
        [f"{year - (late and kind == 'split')}-{day}" for year, kind in named], "datetime64[D]"
    )[which]
    doubtful = [kind == "split" or (late and kind == "fiscal") for _, kind in named]
    if (unsure := rows & np.array(doubtful)[which]).any():
        warn(
            field.says(
                f": {field.cite(unsure)} was read as {dates[unsure.argmax()]}, and the "
                "others likewise. If that is a year out, write full dates."
            ),
            "assumed-calendar-year",
        )
    return dates[rows]
