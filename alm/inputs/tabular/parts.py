"""The rows of data on one sheet, and those of several sheets as one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from alm.inputs.tabular.cells import Cells
from alm.inputs.tabular.field import Field
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.words import quoted
from liabilities.arrays import Ints
from liabilities.errors import InputError


@dataclass(frozen=True, eq=False)
class SheetData:
    name: str
    rows: Ints
    preamble: list[str]
    captions: list[str]
    wanted: dict[str, Field]
    others: dict[str, Field]


def stacked(name: str, parts: Sequence[SheetData]) -> SheetData:
    """Each sheet has its own order of columns. One that it lacks is blank in its rows."""
    rows = np.concatenate([part.rows for part in parts])
    sizes = [len(part.rows) for part in parts]
    sheets = np.repeat(np.array([part.name for part in parts], dtype=object), sizes)

    def joined(columns: Sequence[dict[str, Field]]) -> dict[str, Field]:
        fields = {}
        for key in dict.fromkeys(key for own in columns for key in own):
            first = next(own[key] for own in columns if key in own)
            cells = [
                own[key].cells if key in own else Cells.blank(size)
                for own, size in zip(columns, sizes, strict=True)
            ]
            text = pa.concat_arrays([each.text for each in cells])
            typed = np.concatenate([each.typed for each in cells])
            fields[key] = Field(name, first.header, rows, Cells(text, typed), first.money, sheets)
        return fields

    wanted = joined([part.wanted for part in parts])
    for key in wanted:
        _check_units([part.wanted[key] for part in parts if key in part.wanted])
    return SheetData(
        name,
        rows,
        [line for part in parts for line in part.preamble],
        [line for part in parts for line in part.captions],
        wanted,
        joined([part.others for part in parts]),
    )


def _check_units(fields: Sequence[Field]) -> None:
    for field in fields[1:]:
        if split_units(field.header)[1] != split_units(fields[0].header)[1]:
            raise InputError(
                field.says(
                    f" is not in the unit of {quoted(fields[0].header)} on an earlier "
                    "sheet. Give the column one unit on all the sheets."
                )
            )
