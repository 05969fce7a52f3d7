"""One reader for every table: text files, workbooks, Parquet and DataFrames.

`sources` turns any of them into sheets of cells, `sheets` picks those with the table, `headers`
finds the columns, `body` sets totals and notes aside, and `Table` converts a column when asked.
"""

from alm.inputs.tabular.headers import Column
from alm.inputs.tabular.reader import in_usual_order, read_grid, read_grids, read_table, sheet_names
from alm.inputs.tabular.sources import Source
from alm.inputs.tabular.table import Table
from alm.inputs.tabular.words import fold

__all__ = [
    "Column",
    "Source",
    "Table",
    "fold",
    "in_usual_order",
    "read_grid",
    "read_grids",
    "read_table",
    "sheet_names",
]
