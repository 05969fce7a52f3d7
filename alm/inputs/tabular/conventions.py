"""Settles what a cell alone cannot: 1.234, 01/02/2024 and M.

A setting decides first, then the column's other cells, then the file's other columns. With no
evidence the column is refused, and the message names the setting.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ
from alm.inputs.tabular import sexes
from alm.inputs.tabular.cells import Sheet
from alm.inputs.tabular.dates import ORDERS, Days, orders_proved
from alm.inputs.tabular.field import Field, refuse
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.numbers import Figures, marks_proved
from alm.inputs.tabular.strings import matches
from alm.inputs.tabular.words import fold
from liabilities.arrays import Bools
from liabilities.errors import InputError, warn


class UnsettledDates(InputError):
    """Dates that could be day-first or month-first."""


@dataclass(frozen=True, eq=False)
class Conventions:
    options: ReadOptions
    wanted: Sequence[Field]
    """The columns that were asked for, other than ids, which only look like numbers."""
    others: Sequence[Field]
    sheet: Sheet

    @property
    def _prefers_point(self) -> bool:
        """Programs write a decimal point, and so do spreadsheets that put commas between cells."""
        return self.sheet.delimiter == "," or self.sheet.labels is not None

    def decimal(self, field: Field, found: Figures, small: bool) -> str:
        """`small` says that no value can be in the thousands, as with rates."""
        if self.options.decimal:
            return self.options.decimal
        proofs = {mark: found.proving(mark) for mark in ".,"}
        if mark := _proved(field, proofs, "decimal mark"):
            return mark
        doubtful = found.doubtful()
        if not doubtful.any():
            return "."
        commas = doubtful & matches(found.digits, ",")
        if small or not (doubtful & np.not_equal(found.per, 100)).any():
            return _proved(field, {",": commas, ".": doubtful & ~commas}, "decimal mark") or "."
        if len(self._marks) == 1:
            (mark,) = self._marks
            if field.money:
                _query(field, found, commas if mark == "," else doubtful & ~commas, mark)
            return mark
        if self._marks or not (
            self.sheet.delimiter == "," if commas.any() else self._prefers_point
        ):
            kind, cells = ("comma", commas) if commas.any() else ("point", doubtful)
            raise InputError(
                field.says(
                    f": the {kind} of {field.cite(cells)} could mark decimals or "
                    f"thousands, and the file does not settle which. Set "
                    f'{READ}.decimal = "." or ",", whichever marks decimals.'
                )
            )
        if commas.any() or field.money:
            _query(field, found, commas if commas.any() else doubtful, ".")
        return "."

    @cached_property
    def _marks(self) -> set[str]:
        marks = set().union(*(marks_proved(field.cells) for field in self.wanted))
        if marks:
            return marks
        marks = set().union(*(marks_proved(field.cells) for field in self.others))
        # Between commas, a column that nobody asked for ("1,2") is too weak to turn 99.125 round.
        return marks | {"."} if marks and self._prefers_point else marks

    def date_order(self, field: Field, days: Days) -> str:
        _check_half_converted(field, days)
        if self.options.date_order:
            return self.options.date_order
        proofs = {order: days.proving(order) for order in ORDERS}
        if order := _proved(field, proofs, "order of day and month"):
            return order
        doubtful = days.doubtful()
        if not doubtful.any():
            return ORDERS[0]
        orders = split_units(field.header)[1] & set(ORDERS) or self._orders
        if len(orders) != 1:
            raise UnsettledDates(
                field.says(
                    f": {field.cite(doubtful)} could be day-first or month-first, and "
                    f"the file does not settle which. Set "
                    f'{READ}.date_order = "day-first" or "month-first".'
                )
            )
        return next(iter(orders))

    @cached_property
    def _orders(self) -> set[str]:
        return set().union(*(orders_proved(f.cells) for f in (*self.wanted, *self.others)))

    def meaning_of_m(self, field: Field, column: str) -> str | None:
        """None if no cell needs it, or a setting gives it."""
        given = {fold(word): sex for word, sex in self.options.values.get(column, {}).items()}
        words = _words(field)
        if "m" not in words or "m" in given:
            return None
        related = (f for f in self.wanted if sexes.is_sex(f.header) or f.header == field.header)
        meanings = sexes.meanings_of_m(words) or sexes.meanings_of_m(
            set().union(*map(_words, related))
        )
        if len(meanings) == 1:
            return meanings.pop()
        setting = f'{READ}.values.{column} = {{ M = "male" }} or {{ M = "female" }}'
        if meanings or not sexes.is_english(field.header) or self._has_spanish():
            cited = field.cite(matches(field.cells.text, r"^\W*[Mm]\W*$"))
            raise InputError(
                field.says(
                    f": {cited} could be male or mujer, and the file does not settle "
                    f"which. Set {setting}."
                )
            )
        if self.sheet.delimiter == ";":
            warn(
                field.says(f': "M" was read as male, not mujer. To decide, set {setting}.'),
                "m-read-as-male",
            )
        return "male"

    def _has_spanish(self) -> bool:
        fields = (*self.wanted, *self.others)
        cells = (text for field in self.wanted for text in field.cells.sample(20).text.to_pylist())
        return any(map(sexes.is_spanish, (*(field.header for field in fields), *cells)))


def _query(field: Field, found: Figures, cells: Bools, mark: str) -> None:
    """Say how cells such as 45.000 were read, on weak evidence that `mark` is the decimal one."""
    if cells.any():
        kind, other = ("commas", ",") if mark == "." else ("points", ".")
        warn(
            field.says(
                f": {field.cite(cells)} was read as "
                f"{found.values(mark)[cells.argmax()]:g}. If the file has decimal {kind}, set "
                f'{READ}.decimal = "{other}".'
            ),
            "assumed-decimal-mark",
        )


def _words(field: Field) -> set[str]:
    return set(map(fold, field.cells.distinct[0]))


def _proved(field: Field, proofs: dict[str, Bools], what: str) -> str | None:
    """The one reading that the column's cells prove. A column that proves two is refused."""
    proved = sorted((key for key in proofs if proofs[key].any()), key=lambda k: -proofs[k].sum())
    if len(proved) > 1:
        usual, odd = (proofs[key] for key in proved)
        fault = f"does not have the same {what} as {field.cite(usual)}. Write the column one way"
        refuse(field.problem(odd, fault))
    return proved[0] if proved else None


def _check_half_converted(field: Field, days: Days) -> None:
    if days.look_swapped(field.cells.typed):
        raise InputError(
            field.says(
                f": {field.cite(days.open)} is text, and only dates up to the 12th of a month are "
                "stored as dates. The spreadsheet has probably swapped their day and month. "
                "Use the file that it was made from, or import that again with the right order."
            )
        )
