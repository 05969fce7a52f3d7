"""Signs that a census which could exist is not the one that was meant."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from liabilities.arrays import Bools
from liabilities.errors import warn
from liabilities.notices import framed
from liabilities.plausibility import (
    SAMPLE,
    far_above,
    far_below,
    placeholders,
    repeated_rows,
    typical,
)

if TYPE_CHECKING:
    from liabilities.pension.census import Census


class Doubt(NamedTuple):
    """Words that follow a cell's value, or with no `rows` the column's name.

    With no `column`, they are about whole rows.
    """

    rows: Bools | None
    column: str
    message: str
    code: str


def mention_doubts(census: "Census", active: Bools, named: bool) -> None:
    for rows, column, message, code in doubts(census, active, named):
        who = "the census" if rows is None else census.name(rows)
        warn(framed(who, after=f": {f'{column} {message}'.lstrip()}"), code, "census")


def doubts(census: "Census", active: Bools, named: bool) -> Iterator[Doubt]:
    """`named` says that the rows came with ids."""
    found = (*_twice(census, named), *_outliers(census), *_units(census, active))
    return (doubt for doubt in found if doubt.rows is None or doubt.rows.any())


def _twice(census: "Census", named: bool) -> Iterator[Doubt]:
    figures = (census.age, census.service, census.salary, census.pension, census.count)
    yield Doubt(
        repeated_rows((census.sex, census.status, census.group, *figures), named=named),
        "",
        "the same as earlier rows, and counted as well. If they were pasted twice, remove them.",
        "repeated-rows",
    )
    if named and not pd.api.types.is_numeric_dtype(census.id):
        yield Doubt(
            _respelled(census),
            "id",
            "is an earlier row's id in another spelling, and both rows count. If they are one "
            "member, remove one.",
            "repeated-ids",
        )


def _respelled(census: "Census") -> Bools:
    """Ids that repeat but for case; or but for padding and marks, with the same sex and age."""
    ids = census.id.astype("str")
    again = np.zeros(len(ids), np.bool_)
    upper = ids.str.upper()
    if not (upper.equals(ids) or ids.str.lower().equals(ids) or _distinct(upper)):
        again |= upper.duplicated()
    lengths = np.asarray(ids.str.len())
    if lengths.min() == lengths.max():
        return again
    bare = upper.str.lstrip("0")
    if not bare.str.isalnum().all():
        bare = bare.str.replace(r"\.0$|\W|_", "", regex=True)
    if not (bare.equals(upper) or _distinct(bare)):
        people = pd.DataFrame({"id": bare, "sex": census.sex, "age": census.age.round()})
        again |= people.duplicated().to_numpy()
    return again


def _distinct(ids: pd.Index) -> bool:
    return len(ids.array.unique()) == len(ids)


def _outliers(census: "Census") -> Iterator[Doubt]:
    for name in ("salary", "pension", "past_earnings"):
        amounts = getattr(census, name)
        yield Doubt(
            placeholders(amounts) | far_above(amounts, 30),
            name,
            "is far above the others. If it stands for an unknown amount, or is in another "
            "unit, mend it.",
            "outlier",
        )
        yield Doubt(
            far_below(amounts, 100),
            name,
            "is far below the others. If it stands for an unknown amount, or is in another "
            "unit, mend it.",
            "outlier",
        )


def _units(census: "Census", active: Bools) -> Iterator[Doubt]:
    step = len(census) // SAMPLE + 1
    salary = typical(census.salary[::step][active[::step]])
    pension = typical(census.pension[::step][~active[::step]])
    remedy = "If it is in thousands, or not by the year, convert it."
    if 3 * salary < pension:
        yield Doubt(
            None, "salary", f"is typically under a third of the pensions. {remedy}", "small-amounts"
        )
    elif 200 * pension < salary:
        yield Doubt(
            None, "pension", f"is typically under 0.5% of the salaries. {remedy}", "small-amounts"
        )
    for name in ("age", "service"):
        years = getattr(census, name)[::step]
        months = np.unique((100 * (years[years > 0] % 1)).round(6))
        if len(months) > 5 and np.isin(months, range(12)).all():
            yield Doubt(
                None,
                name,
                "has no fraction above .11, as if it counted months, but was read as decimal "
                "years. If 80.08 is 80 years and 8 months, make it 80.67.",
                "fractions-may-be-months",
            )
