"""The members of a plan, and the checks that they could exist."""

import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from liabilities.arguments import checked
from liabilities.arrays import Bools, Dates, Floats, Ints
from liabilities.errors import InputError, personal_data
from liabilities.notices import framed, joined, naming_member
from liabilities.pension.census_columns import Columns, Fault
from liabilities.pension.doubts import mention_doubts

SEXES = ("male", "female")
STATUSES = ("active", "deferred", "retired", "disabled", "survivor")
ACTIVE, DEFERRED, RETIRED, DISABLED, SURVIVOR = range(len(STATUSES))

OLDEST_MEMBER = 125
YOUNGEST_HIRE = 13
"""With a year's allowance for ages and service that were rounded."""

DATED = {
    "age": "birth_date",
    "service": "hire_date",
    "spouse_age": "spouse_birth_date",
    "years_in_payment": "pension_start_date",
}
"""Years that may be given as a date instead."""
_AMOUNTS = ("salary", "pension", "past_earnings", "count")
DATES = (*DATED.values(), "pension_end_date")
_KEPT_DATES = ("birth_date", "hire_date", "pension_start_date", "pension_end_date")
_NEVER = np.datetime64("9999-01-01")
_YES = ("no", "yes")
_CHOICES = {"sex": SEXES, "status": STATUSES, "spouse_sex": SEXES, "married": _YES, "certain": _YES}
COLUMNS = ("id", "group", *_CHOICES, *DATED, *DATES, *_AMOUNTS, "pension_end_age")


@checked
@dataclass(frozen=True, eq=False, init=False, repr=False)
class Census:
    """The membership data of a pension plan: a row for each member, or for several who are alike.

    To read a file, use `alm.read_census`. Each column becomes an array of the same name, in which a
    blank number is NaN, and a choice is its position in the lists below, or -1 if blank.

    Parameters
    ----------
    columns : DataFrame or dict
        Every row needs `sex` (male, female), `status` (active, deferred, retired, disabled,
        survivor), and `age` or `birth_date`. An active member needs `service` in years or
        `hire_date`, and the coming year's `salary` if the plan uses it. All others need their
        yearly `pension`. Optional columns, such as `id`, `count`, `spouse_age` and `group`, are in
        docs/pensions.md. In a dict, one value may stand for a whole column.
    valuation_date : date, optional
        The day at which ages and service are counted. Columns of dates need it.
    refuse : callable, optional
        For readers of files: is given the census and its faults, to word the error itself. By
        default one `InputError` lists every fault.

    Examples
    --------
    >>> from liabilities import Census
    >>> census = Census({"sex": "female", "status": "retired", "age": [70, 80], "pension": 9000})
    >>> census.summary()
        status  members  average_age  salaries  pensions
    0  retired      2.0         75.0       0.0   18000.0
    """

    id: pd.Index
    sex: Ints
    status: Ints
    age: Floats
    service: Floats
    salary: Floats
    pension: Floats
    past_earnings: Floats
    count: Floats
    married: Ints
    spouse_age: Floats
    spouse_sex: Ints
    years_in_payment: Floats
    group: Ints
    group_names: tuple[str, ...]
    valuation_date: date | None
    birth_date: Dates
    hire_date: Dates
    pension_start_date: Dates
    pension_end_date: Dates
    pension_end_age: Floats
    certain: Ints
    _ending: Bools

    def __init__(
        self,
        columns: pd.DataFrame | Mapping[str, Any],
        *,
        valuation_date: date | None = None,
        refuse: Callable[["Census", Sequence[Fault]], None] | None = None,
    ) -> None:
        with personal_data("the census"):
            self._take(Columns(columns, COLUMNS, valuation_date), refuse)

    def _take(
        self, given: Columns, refuse: Callable[["Census", Sequence[Fault]], None] | None
    ) -> None:
        group, names = given.groups()
        values: dict[str, Any] = {
            "group": group,
            **{name: given.choice(name, words) for name, words in _CHOICES.items()},
            **{name: given.numbers(name) for name in (*_AMOUNTS, "pension_end_age")},
            **{name: given.years(name, dated) for name, dated in DATED.items()},
            **{name: given.dates(name) for name in _KEPT_DATES},
        }
        values["count"][np.isnan(values["count"])] = 1
        # Administrators' systems write this year for no end.
        last = values["pension_end_date"]
        if "pension_end_date" in given.given:
            values["pension_end_date"] = np.where(last >= _NEVER, np.datetime64("NaT"), last)
        values["_ending"] = ~np.isnan(values["pension_end_age"])
        values["_ending"] |= ~np.isnat(values["pension_end_date"])
        for array in values.values():
            array.setflags(write=False)
        self.__dict__.update(values, id=given.ids(), group_names=names, valuation_date=given.day)
        faults = [fault for fault in (*given.faults, *self._faults()) if fault.rows.any()]
        (refuse or Census.refuse)(self, faults)
        if refuse is None:
            mention_doubts(self, self.status == ACTIVE, named="id" in given.given)

    def __len__(self) -> int:
        return len(self.age)

    def __repr__(self) -> str:
        return f"Census({len(self):,} rows)"

    def where(self, rows: Bools | Ints) -> "Census":
        """A census of some of the rows.

        Parameters
        ----------
        rows : array of bool or int
            A mask, such as `census.age >= 65`, or positions from 0.
        """
        part = copy.copy(self)
        part.__dict__["id"] = self.id[rows]
        for field in fields(self):
            if isinstance(column := getattr(self, field.name), np.ndarray):
                part.__dict__[field.name] = chosen = column[rows]
                chosen.setflags(write=False)
        return part

    def member(self, id: object) -> "Census":
        """A census of one member.

        Parameters
        ----------
        id : str or int
            As in the `id` column, or else the row's number from 1.
        """
        rows = np.asarray(self.id.astype(str) == str(id).strip())
        if not rows.any():
            remedy = ". Give an id as it is written in the census."
            raise InputError(framed(naming_member(id), "the census has no ", remedy))
        return self.where(rows)

    def summary(self) -> pd.DataFrame:
        """People, average age and yearly totals, by status."""

        def total(values: Floats | float) -> Floats:
            weights = np.nan_to_num(self.count * values)
            return np.bincount(self.status, weights, len(STATUSES)).astype(np.float64)

        people, active = total(1), self.status == ACTIVE
        columns = {
            "status": STATUSES,
            "members": people,
            "average_age": total(self.age) / np.where(people > 0, people, 1),
            "salaries": total(self.salary * active),
            "pensions": total(self.pension * ~active),
        }
        return pd.DataFrame(columns)[people > 0].reset_index(drop=True)

    def name(self, rows: Bools | Ints) -> str:
        """Words for a message: the first of some members by id, and how many more there are.

        Parameters
        ----------
        rows : array of bool or int
            A mask, or positions from 0.
        """
        ids = self.id[rows]
        more = f" (and {len(ids) - 1:,} more)" if len(ids) > 1 else ""
        return framed(naming_member(ids[0]), after=more)

    def refuse(self, faults: Sequence[Fault]) -> None:
        """Raise one `InputError` that lists every fault, if there is any.

        Parameters
        ----------
        faults : sequence of Fault
            Each has a mask of the rows at fault, a column's name and a message.
        """
        lines = [
            framed(self.name(rows), after=f": {column} {message}")
            for rows, column, message in faults
            if rows.any()
        ]
        if lines:
            raise InputError(joined(lines))

    def _faults(self) -> Iterator[Fault]:
        active, known = self.status == ACTIVE, self.status >= 0
        ids = self.id
        blank = np.asarray(ids.isna() | (ids == ""))
        yield Fault(blank, "id", "is missing. Give every row an id, or leave the column out.")
        if _repeats(ids):
            repeated = ids.duplicated(keep=False) & ~blank
            yield Fault(repeated, "id", "is on more than one row. Give each row its own id.")
        yield Fault(self.sex == -1, "sex", "is missing. Write male or female.")
        yield Fault(self.status == -1, "status", f"is missing. Write {', '.join(STATUSES)}.")
        yield Fault(np.isnan(self.age), "age", "is missing. Give an age or a birth_date.")
        for name in ("age", "spouse_age"):
            years = getattr(self, name)
            yield Fault(years < 0, name, "puts the birth after the valuation date. Mend it.")
            yield Fault(years > OLDEST_MEMBER, name, f"is an age over {OLDEST_MEMBER}. Mend it.")
        yield Fault(
            known & (self.status != SURVIVOR) & (self.age >= 0) & (self.age < YOUNGEST_HIRE),
            "age",
            "is the age of a child, who can only be a survivor. Mend it or the status.",
        )
        yield Fault(
            (self.spouse_age >= 0) & (self.spouse_age < YOUNGEST_HIRE),
            "spouse_age",
            "is the age of a child. Mend it, or leave it blank where there is no spouse.",
        )
        yield Fault(
            active & np.isnan(self.service),
            "service",
            "is missing for an active member. Give service or a hire_date.",
        )
        yield Fault(
            active & (self.service < 0),
            "service",
            "puts the hire after the valuation date. Mend it, or remove the row.",
        )
        yield Fault(
            active & (self.age >= YOUNGEST_HIRE) & (self.service > self.age - YOUNGEST_HIRE),
            "service",
            "is longer service than the age allows. Mend the service or the age.",
        )
        yield Fault(
            (self.status > ACTIVE) & np.isnan(self.pension),
            "pension",
            "is missing. Give the yearly pension of each member who is not active.",
        )
        yield Fault(
            (self.status > DEFERRED)
            & ((self.years_in_payment < 0) | (self.years_in_payment > self.age + 1)),
            "years_in_payment",
            "starts the pension after the valuation date or before the birth. Mend it.",
        )
        for name in _AMOUNTS:
            amounts = getattr(self, name)
            yield Fault((amounts < 0) | np.isinf(amounts), name, "is impossible. Give 0 or more.")
        yield Fault(
            (self.married == 0) & ~np.isnan(self.spouse_age),
            "married",
            "says no, but the row has a spouse's age. Mend one of them.",
        )
        yield Fault(
            (self.pension_end_age <= 0) | (self.pension_end_age > OLDEST_MEMBER),
            "pension_end_age",
            "is no age at which a pension can end. Leave it blank for a pension for life.",
        )
        yield Fault(
            (self.certain == 1) & ~self._ending,
            "certain",
            "says yes, but the pension has no end. Give a pension_end_date or a pension_end_age.",
        )


def ending(census: Census) -> Bools:
    """The rows that give an end to the pension."""
    return census._ending


def _repeats(ids: pd.Index) -> bool:
    """`is_unique` would make a Python object of each text. Ids in order need no hashing at all."""
    if ids.dtype != object:
        # In a numbered list, "10" follows "9".
        longer = np.diff(ids.str.len()) if isinstance(ids.dtype, pd.StringDtype) else np.zeros(1)
        if ((longer > 0) | ((longer == 0) & (ids[1:] > ids[:-1]))).all():
            return False
    return len(ids.array.unique()) < len(ids)
