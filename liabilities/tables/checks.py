"""Whether a table is plausible as death rates, and fits the lives that follow it."""

import re

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Floats, Ints
from liabilities.errors import warn
from liabilities.tables.grid import OLDEST
from liabilities.tables.laws import Makeham
from liabilities.tables.table import RateTable

NEGLIGIBLE = 1e-3
"""A share of lives too small for the end of their table to matter."""

_TYPICAL = Makeham(0.0005, 1.5e-5, 1.11)
"""Only a yardstick, in the middle of the published tables."""
_LIGHTEST, _HEAVIEST = 1 / 10, 12
"""Each table of the SOA comes within 1/8 to 10 times the yardstick at a tenth of its ages."""

_SEXES = {
    "male": r"males?|men|hombres|varones|masculin[oae]|hommes|m[aä]nner",
    "female": r"females?|women|mujeres|f[eé]m[ei]nin[oae]|femmes|frauen",
}
_MIXED = re.compile(r"unisex|blend|both|ambos|\d ?% ?(fe)?male")


def sex_named(*labels: str) -> str | None:
    """The sex in the first label that names any, unless it names both or a mixture."""
    for label in (label.lower().replace("_", " ") for label in labels):
        named = [sex for sex, words in _SEXES.items() if re.search(rf"\b({words})\b", label)]
        if _MIXED.search(label) or len(named) > 1:
            break
        if named:
            return named[0]
    return None


def check_pair(male: RateTable, female: RateTable) -> None:
    check_swap((male.name, female.name), (male.sex, female.sex))


def check_swap(names: tuple[str, str], labeled: tuple[str | None, str | None]) -> None:
    """Of the tables or scales that are given for men and for women."""
    for name, given, found in zip(names, _SEXES, labeled, strict=True):
        if found not in (None, given) and names[0] != names[1]:
            warn(
                f"{name} is given as the {given} table. Check that the sexes are not swapped.",
                "swapped-sex-tables",
                name,
            )


def check_sex(table: RateTable, sex: str | None) -> None:
    """Of a table that was given for both sexes, and that lives of `sex` follow."""
    if sex and table.sex not in (None, sex):
        warn(
            f"{table.name} is a table of {table.sex}s, but is used for "
            f"{'men' if sex == 'male' else 'women'}. Give one for each sex, as in "
            "{ male = ..., female = ... }.",
            "table-of-other-sex",
            table.name,
        )


def check_level(table: RateTable) -> None:
    """Death rates in the wrong unit are out by a power of ten at nearly every adult age.

    A table of a few round rates, or of straight lines, is made up on purpose and is left alone.
    """
    ages = np.arange(20, 96)
    rates = _ultimate(table, ages, None)
    given = (rates > 0) & (rates < 1)
    if not table.by_age or not given.any():
        return
    ratios = rates[given] / -np.expm1(-_TYPICAL.hazard(ages[given], 1))
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    distinct = len(np.unique(rates[given]))
    bends = np.count_nonzero(np.abs(np.diff(rates[given], 2)) > 1e-12)
    if high < _LIGHTEST and distinct >= 3:
        fault = "lower than is usual. If they are decimals, remove any unit, mark or scale"
    elif low > _HEAVIEST and distinct >= 10 and bends >= 5:
        fault = 'higher than is usual. Check their unit: it may be "percent" or "per-mille"'
    else:
        return
    factor = 10 ** round(abs(np.log10(middle)))
    warn(
        f"{table.name} gives death rates some {factor:,} times {fault}.",
        "unlikely-mortality",
        table.name,
    )


def check_open_group(
    table: RateTable, ages: ArrayLike, counts: ArrayLike, year: int | None
) -> None:
    """The rate of 1 of a group such as "100 and over" means at some time, not within a year."""
    if table.open_group is None or not table.closed:
        return
    end = table.last_age
    living = 1 - _ultimate(table, np.arange(end), year)
    reach = np.append(np.cumprod(living[::-1])[::-1], 1)
    lives = np.asarray(counts, dtype=np.float64)
    if reach[np.minimum(np.asarray(ages, dtype=np.int64), end)] @ lives > NEGLIGIBLE * lives.sum():
        warn(
            f'{table.name} ends with the open group "{table.open_group}", which over 1 in 1,000 '
            "of the lives reach. All of them are taken to die within a year, so their pensions are "
            f"undervalued. Add older ages, as in join = {{ age = {end}, table = ... }}.",
            "open-age-group",
            table.name,
        )


def _ultimate(table: RateTable, ages: Ints, year: int | None) -> Floats:
    """The rates after selection, by default in about today's year. 0 where there is none."""
    return table.rates(ages, service=OLDEST, year=year or 2025, missing=0.0)
