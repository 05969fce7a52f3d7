"""Puts a program in the units that suit a solver, and its answer back in currency.

Solvers judge feasibility by absolute tolerances, so a program in currency is solved wrongly
when the sums are very large or very small. Here every column and row becomes money in one unit,
chosen so that the money at stake is the same number whatever the currency.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from alm.matching.solver.program import Program
from liabilities.arrays import Bools, Floats

SIMPLEX_SIZE = 2.0**20
"""With a tolerance of 1e-8, this resolves a payment that is 1e-14 of all the payments."""


@dataclass(frozen=True, eq=False)
class Scaled:
    """The arrays that a solver sees. A whole column counts its steps."""

    matrix: sparse.csc_array
    costs: Floats
    offset: float
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    whole: Bools
    unit: float
    column_unit: Floats
    row_unit: Floats
    grain: Floats
    """The scaled money in one step of each column, as a power of two and at most 1.

    A solver overlooks a saving below its tolerance on one unit of a column, however many units
    there are. So a column of small steps must be priced in money: times its grain.
    """


def scale(program: Program, size: float = SIMPLEX_SIZE) -> Scaled:
    """Choose the unit, a power of two, in which the money at stake is about `size`."""
    columns, matrix = program.columns, program.matrix
    unit = 2.0 ** round(np.log2(program.size / size))
    whole = columns.step > 0
    column_unit = np.where(whole, columns.step, _per_unit(columns.worth, unit))
    row_unit = _per_unit(program.row_worth, unit)
    matrix = columns_times(matrix, column_unit)
    matrix.data /= row_unit[matrix.indices]
    grain, counted = np.ones(program.width), np.flatnonzero(whole & (columns.worth > 0))
    money = columns.step[counted] * columns.worth[counted] / unit
    grain[counted] = np.minimum(2.0 ** np.rint(np.log2(money)), 1.0)
    return Scaled(
        matrix,
        program.costs * column_unit / unit,
        program.offset / unit,
        columns.lower / column_unit,
        columns.upper / column_unit,
        program.row_lower / row_unit,
        program.row_upper / row_unit,
        whole,
        unit,
        column_unit,
        row_unit,
        grain,
    )


def columns_times(matrix: sparse.csc_array, factors: Floats) -> sparse.csc_array:
    data = matrix.data * np.repeat(factors, np.diff(matrix.indptr))
    return sparse.csc_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)


def _per_unit(worth: Floats, unit: float) -> Floats:
    return np.asarray(np.divide(unit, worth, out=np.ones(len(worth)), where=worth > 0))
