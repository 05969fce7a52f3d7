"""The largest tables that are read. They are far above real use, and are checked early."""

from liabilities.errors import InputError

FILE_BYTES = 1_000_000_000
UNPACKED_BYTES = 1_000_000_000
ROW_BYTES = 2_000_000
ROWS = 10_000_000
COLUMNS = 16_384
CELLS = 200_000_000
WORKBOOK_CELLS = 50_000_000


def check_bytes(name: str, size: int, *, unpacked: bool = False) -> None:
    limit, verb = (UNPACKED_BYTES, "unpacks to") if unpacked else (FILE_BYTES, "holds")
    if size > limit:
        raise InputError(
            f"{name} {verb} {size / 1e6:,.0f} MB, over the limit of {limit / 1e6:,.0f} MB. "
            "Save only the rows and columns that are needed."
        )


def check_shape(name: str, rows: int, columns: int = 1, *, workbook: bool = False) -> None:
    for size, limit, what in (
        (rows, ROWS, "rows"),
        (columns, COLUMNS, "columns"),
        (rows * columns, WORKBOOK_CELLS if workbook else CELLS, "cells"),
    ):
        if size > limit:
            raise InputError(
                f"{name} spans {size:,} {what}, over the limit of {limit:,}. "
                "Delete stray cells far from the table, or group similar rows."
            )
