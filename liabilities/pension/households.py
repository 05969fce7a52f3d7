"""Members who share all their probabilities."""

from dataclasses import dataclass

import numpy as np

from liabilities.arrays import Bools, Floats, Ints
from liabilities.pension.basis import Basis
from liabilities.pension.birthdays import Birthdays
from liabilities.pension.census import Census

_SINGLE, _ASSUMED, _KNOWN = range(3)


def cohorts(*keys: Ints) -> tuple[Ints, Ints]:
    """Number the distinct combinations of small natural numbers, in order of the first key.

    Gives each row's cohort, and one row of each cohort.
    """
    combined = keys[0].astype(np.int64)
    size, most = int(combined.max()) + 1, max(8 * len(combined), 1 << 18)
    for key in keys[1:]:
        values = int(key.max()) + 1
        if size * values > most:
            combined, size = _numbered(combined, size, most)
        combined *= values
        combined += key
        size *= values
    cohort, size = _numbered(combined, size, most)
    example = np.empty(size, dtype=np.int64)
    example[cohort] = np.arange(len(cohort))
    return cohort, example


def _numbered(keys: Ints, size: int, most: int) -> tuple[Ints, int]:
    if size > most:
        distinct, numbers = np.unique(keys, return_inverse=True)
        return numbers, len(distinct)
    # Marking beats sorting by far, where the keys have few values, as ages and sexes do.
    present = np.zeros(size, dtype=np.bool_)
    present[keys] = True
    found = np.flatnonzero(present)
    numbers = np.empty(size, dtype=np.int64)
    numbers[found] = np.arange(len(found))
    return numbers[keys], len(found)


@dataclass(frozen=True, eq=False)
class Households:
    """The distinct pairs of member and spouse, by sex and whole age, youngest member first.

    A `known` spouse is alive today, and must survive to draw a pension. Otherwise a share
    `married` has a spouse on the day that the member's pension starts, or on an earlier death.
    Tables are read at the rounded `age`, and `next_age` is reached on the coming birthday.
    """

    of_member: Ints
    sex: Ints
    age: Ints
    spouse_sex: Ints
    spouse_age: Ints
    married: Floats
    known: Bools
    next_age: Ints
    birthdays: Birthdays

    @classmethod
    def of(
        cls, census: Census, rows: Ints, basis: Basis, birthdays: Birthdays | None, *, spouses: bool
    ) -> "Households":
        """Without `birthdays`, they are anniversaries of the valuation date."""
        sex, age = census.sex[rows], basis.whole_ages(census.age[rows])
        birthday_keys = [] if birthdays is None else [birthdays.next_age - age + 1]
        birthdays = birthdays or Birthdays.on_anniversaries(age)
        kind, spouse_sex, spouse_age = np.full(len(rows), _SINGLE), sex, age
        if spouses:
            given, married = census.spouse_age[rows], census.married[rows]
            named = ~np.isnan(given)
            known = named | (married == 1)
            kind = _KNOWN * known + _ASSUMED * ((married < 0) & ~known & bool(basis.married))
            spouse_sex = census.spouse_sex[rows]
            spouse_sex = np.where(spouse_sex < 0, 1 - sex, spouse_sex)
            # A man is older than his wife by the gap. Spouses of one sex are of one age.
            assumed = age + int(basis.spouse_age_gap) * (sex - spouse_sex)
            spouse_age = np.maximum(assumed, 0)
            named_rows = np.flatnonzero(named)
            spouse_age[named_rows] = basis.whole_ages(given[named_rows])
        of_member, first = cohorts(age, *birthday_keys, sex, kind, spouse_sex, spouse_age)
        shares = np.array([0.0, basis.married or 0.0, 1.0])
        return cls(
            of_member,
            sex[first],
            age[first],
            spouse_sex[first],
            spouse_age[first],
            shares[kind[first]],
            kind[first] == _KNOWN,
            birthdays.next_age[first],
            birthdays,
        )

    def __len__(self) -> int:
        return len(self.age)
