"""DataFrames and Parquet files, whose columns have names and types."""

from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from alm.inputs.tabular import limits
from alm.inputs.tabular.cells import Cells, Sheet
from liabilities.errors import InputError

_MIXED = pa.struct([("text", pa.string()), ("typed", pa.bool_())])
"""Keeps a column of numbers and texts, in which 1.234 and "1.234" may not be the same amount."""


def read_frame(frame: pd.DataFrame, name: str = "the DataFrame") -> Sheet:
    labels, columns = _columns(frame, name)
    return Sheet(name, [_cells(values) for values in columns], labels=labels)


def as_parquet(frame: pd.DataFrame, name: str) -> bytes:
    """A file that reads as the same cells."""
    from pyarrow import parquet

    labels, columns = _columns(frame, name)
    sink = pa.BufferOutputStream()
    parquet.write_table(pa.table([_stored(values) for values in columns], labels), sink)
    return bytes(sink.getvalue())


def read_parquet(raw: bytes, name: str) -> Sheet:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(raw))
        about = file.metadata
        limits.check_shape(name, about.num_rows, about.num_columns)
        size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
        limits.check_bytes(name, size, unpacked=True)
        frame = file.read().to_pandas(types_mapper=pd.ArrowDtype)
    except (pa.ArrowException, OSError):
        raise InputError(f"{name} is a damaged Parquet file. Export it again.") from None
    return read_frame(frame, name)


def _columns(frame: pd.DataFrame, name: str) -> tuple[list[str], list["pd.Series[Any]"]]:
    """The labels and the values. A named index counts as a column."""
    limits.check_shape(name, *frame.shape)
    named = [key for key in frame.index.names if isinstance(key, str) and key not in frame]
    columns: list[tuple[Any, Any]] = [
        (level, frame.index.get_level_values(level).to_series()) for level in named
    ]
    columns += frame.items()
    labels = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key, _ in columns]
    return Cells.of_values(labels).text.to_pylist(), [values for _, values in columns]


def _stored(values: "pd.Series[Any]") -> Any:
    """With its own type, unless that would change a cell."""
    if isinstance(values.dtype, np.dtype) and values.dtype.kind in "biufM":
        return pa.array(values)
    cells = _cells(values)
    if not cells.typed[cells.filled].any():
        return cells.text
    with suppress(pa.ArrowException, TypeError, OverflowError):
        array = pa.array(values)
        if cells.typed[cells.filled].all() and _typed_cells(array).text.equals(cells.text):
            return array
    return pa.StructArray.from_arrays([cells.text, pa.array(cells.typed)], fields=list(_MIXED))


def _cells(values: "pd.Series[Any]") -> Cells:
    # Arrow would give a column of mixed objects the type of its first cell.
    if values.dtype != object and not isinstance(values.dtype, pd.PeriodDtype):
        try:
            array = pa.array(values)
            return _typed_cells(array if isinstance(array, pa.Array) else array.combine_chunks())
        except (pa.ArrowException, TypeError):
            pass
    return Cells.of_values(values.tolist())


def _typed_cells(array: Any) -> Cells:
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    kind = array.type
    if kind == _MIXED:
        text, typed = array.flatten()
        return Cells.of_text(text.fill_null(""), np.asarray(typed.fill_null(False)))
    if pa.types.is_timestamp(kind):
        array = pc.cast(pc.local_timestamp(array), pa.date32(), safe=False)
    elif pa.types.is_duration(kind):
        raise TypeError("Arrow writes a duration as a bare number")
    text = pc.cast(array, pa.string())
    if pa.types.is_floating(kind):
        # Whole numbers are written in full, since they may be ids.
        whole = pc.and_(pc.equal(array, pc.floor(array)), pc.less(pc.abs(array), 1e18))
        digits = pc.cast(pc.cast(array, pa.int64(), safe=False), pa.string())
        text = pc.if_else(pc.is_nan(array), "", pc.if_else(whole, digits, text))
    is_text = kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary())
    return Cells.of_text(text.fill_null(""), np.full(len(text), not is_text))
