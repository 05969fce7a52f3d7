"""Finds what was changed in place in a bond list, where its receipts would be left behind."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from liabilities.errors import InputError

_SCHEDULE = ("redemption", "frequency", "day_count", "index_ratio")
_TERMS = {"id", "coupon", "maturity", "issue_date", "first_coupon", "base_index", *_SCHEDULE}


@dataclass(frozen=True, eq=False)
class AsMade:
    """What the receipts rest on. pandas copies on write, so it costs nothing until a change."""

    terms: Mapping[str, "pd.Series[Any]"]
    linked: pd.DataFrame | None
    was_read: bool
    """Whether the receipts were worked out from the terms, which are otherwise mere labels."""

    @classmethod
    def of(cls, table: pd.DataFrame, linked: pd.DataFrame | None) -> Self:
        kept = None if linked is None else linked.copy(deep=False)
        return cls({}, kept, "structure" in table).with_columns(table, table.columns)

    def with_columns(self, table: pd.DataFrame, names: Iterable[str]) -> Self:
        """With these columns as the table now has them."""
        renewed = {name: table[name] for name in _TERMS.intersection(names)}
        return replace(self, terms={**self.terms, **renewed})

    def renamed(self, table: pd.DataFrame) -> bool:
        """Whether any bond has a new id. Refuses rows that have moved."""
        if _same(table["id"], self.terms["id"]):
            return False
        places = pd.Index(self.terms["id"]).get_indexer(pd.Index(table["id"]))
        moved = (places >= 0) & (places != np.arange(len(table)))
        if len(table) != len(self.terms["id"]) or moved.any():
            raise InputError(
                "rows of bonds.table were moved, added or dropped in place, so they no longer line "
                "up with the receipts. Use bonds.select or +, and sort a copy of the table."
            )
        return True

    def check_terms(self, table: pd.DataFrame) -> None:
        if not self.was_read:
            return
        for name in sorted(_TERMS.intersection(table.columns.tolist()) - {"id"}):
            before = self.terms.get(name)
            changed = name in _SCHEDULE if before is None else not _same(table[name], before)
            if changed:
                raise InputError(
                    f'the column "{name}" of bonds.table was changed in place, but the receipts '
                    "were worked out when the list was read. Change the list, and give it to "
                    "alm.read_bonds again. For a label, use another name."
                )

    def check_linked(self, linked: pd.DataFrame | None) -> None:
        if linked is not None and self.linked is not None and not linked.equals(self.linked):
            raise InputError(
                "bonds.linked was changed in place, but the receipts were not. Use "
                "bonds.with_inflation(rate), which works them out from it again."
            )


def _same(now: "pd.Series[Any]", before: "pd.Series[Any]") -> bool:
    """Whether the values are the same, whatever their type or index."""
    one, other = now.values, before.values
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        # A write would have moved the column, since `before` still refers to it.
        if one.__array_interface__ == other.__array_interface__:
            return True
    elif now.equals(before):
        return True
    left, right = (each.astype(object).where(each.notna(), None).tolist() for each in (now, before))
    return left == right
