"""Whether the mortality tables of a basis fit the members of a census."""

from collections.abc import Iterator

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.pension.basis import MORTALITIES, Basis
from liabilities.pension.census import ACTIVE, DEFERRED, DISABLED, RETIRED, SEXES, SURVIVOR, Census
from liabilities.tables.checks import check_level, check_open_group, check_pair, check_sex
from liabilities.tables.table import RateTable


def check_tables(census: Census, rows: Bools, basis: Basis, *, spouses: bool) -> None:
    """Warn of tables that are likely a slip for these rows, and for their `spouses` if paid."""
    pairs = [basis.tables[name] for name in MORTALITIES if getattr(basis, name) is not None]
    for pair in pairs:
        check_pair(*pair)
        for table in pair:
            check_level(table)
    # Most bases give no reason to look at the members, of whom there may be millions.
    if not any(_is_shared(*pair) or pair[0].open_group or pair[1].open_group for pair in pairs):
        return
    for name, lives, sexes, ages in _followers(census, rows, basis, spouses):
        pair = basis.tables[name]
        for code, table in enumerate(pair):
            own = lives & (sexes == code)
            if own.any() and _is_shared(*pair):
                check_sex(table, SEXES[code])
            # Nobody is still in service at the end of a life table.
            if own.any() and name != "active_mortality":
                check_open_group(table, ages[own], census.count[own], basis.first_year)


def _is_shared(male: RateTable, female: RateTable) -> bool:
    """Whether one sex's rates serve both. A setback or a scale for the other shows intent."""
    steps = [[s for s in table.steps if not s.startswith("improved")] for table in (male, female)]
    return male.sex is not None and male.name == female.name and steps[0] == steps[1]


def _followers(
    census: Census, rows: Bools, basis: Basis, spouses: bool
) -> Iterator[tuple[str, Bools, Ints, Floats]]:
    """Each table's name, the rows that follow it now or later, and every row's sex and age."""
    status = census.status
    may_be_disabled = (status == ACTIVE) & (basis.disability is not None)
    for name, lives in (
        ("mortality", status <= RETIRED),
        ("active_mortality", status <= DEFERRED),
        ("disabled_mortality", (status == DISABLED) | may_be_disabled),
        ("survivor_mortality", status == SURVIVOR),
    ):
        yield name, rows & lives, census.sex, census.age
    if spouses:
        named = ~np.isnan(census.spouse_age)
        married = named | (census.married == 1) | ((census.married < 0) & bool(basis.married))
        sexes = np.where(census.spouse_sex < 0, 1 - census.sex, census.spouse_sex)
        ages = np.where(named, census.spouse_age, census.age)
        yield "survivor_mortality", rows & married & (status != SURVIVOR), sexes, ages
