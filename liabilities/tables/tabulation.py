"""From values as they were given to a table of yearly rates: units, gaps and the table's end."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arrays import Floats, frozen
from liabilities.errors import InputError, located, suggestion, warn
from liabilities.tables.checks import NEGLIGIBLE, check_level
from liabilities.tables.grid import EXPANSIONS, OLDEST, Axis, Expand, Grid
from liabilities.tables.table import RateTable

Unit = Literal["decimal", "percent", "per-mille", "survivors"]

Use = Literal["mortality", "decrement", "values"]
"""Death rates; other probabilities; or numbers that may pass 1, such as a salary scale."""

DIVISORS: Mapping[str, int] = {"decimal": 1, "percent": 100, "per-mille": 1000, "survivors": 1}


def gridded(
    points: Mapping[Axis, ArrayLike], values: ArrayLike, unit: Unit | None, expand: Expand | None
) -> Grid:
    """Yearly values as decimals, with no gap in an axis."""
    if unit is not None and unit not in DIVISORS:
        raise InputError(f'unit is "{unit}". {suggestion(unit, DIVISORS)}')
    grid = Grid.from_points(points, np.asarray(values) / DIVISORS[unit or "decimal"])
    gap = grid.first_gap()
    if unit == "survivors":
        if gap and expand != "abridged":
            raise InputError(f'{_jump(*gap)}. Set expand = "abridged" to spread the deaths.')
        return _from_survivors(grid)
    if gap and expand is None:
        raise InputError(
            f'{_jump(*gap)}. Add the missing rates, or set expand = "step" (a rate holds until the '
            'next), "linear", or "abridged" (each is the probability over the whole span).'
        )
    if expand == "abridged" and np.nanmax(grid.values) > 1:
        return grid  # Not probabilities: the table will refuse it, and name the value.
    return grid.with_ultimate().expanded(expand) if expand else grid


def tabulated(
    name: str,
    points: Mapping[Axis, ArrayLike],
    values: ArrayLike,
    *,
    unit: Unit | None = None,
    expand: Expand | None = None,
    use: Use = "decrement",
) -> RateTable:
    with located(name):
        grid = gridded(points, values, unit, expand)
        if use == "mortality":
            grid = _death_rates(name, grid)
    table = RateTable.from_grid(name, grid, probabilities=use != "values")
    if use == "mortality":
        check_level(table)
    steps = []
    if unit not in (None, "decimal"):
        steps.append("from survivors l(x)" if unit == "survivors" else f"read as {unit}")
    if expand:
        steps.append(EXPANSIONS[expand])
    if table.by_service:
        steps.append(f"ultimate from {grid.span('service')[1]} years of service")
    if table.by_year:
        steps.append(f"unchanged after {grid.span('year')[1]}")
    return replace(table, steps=tuple(steps))


def closed_if_spent(table: RateTable) -> RateTable:
    """Close a mortality table that ends below a rate of 1, if hardly anyone outlives it.

    Survival is measured from age 65, or from the first age if that is later. Any other table is
    left open, so that a life which passes its end is an error.
    """
    if table.closed or table.last_age >= OLDEST:
        return table
    ages = np.arange(min(max(table.first_age, 65), table.last_age), table.last_age + 1)
    # Improvement that runs for ever must not decide this, so rates are those of about today.
    rates = table.rates(ages, service=OLDEST, year=2025, missing=0.0)
    if np.prod(1 - rates) >= NEGLIGIBLE:
        return table
    if 1 - rates[-1] > NEGLIGIBLE:
        warn(
            f"{table.name} stops at age {table.last_age} without reaching a rate of 1. Everyone "
            f'left is taken to die at {table.last_age + 1}. Set after = "close" to confirm it.',
            "table-closed",
            table.name,
            last_age=table.last_age,
        )
    return table.extended(after="close")


def _jump(axis: Axis, start: int, end: int) -> str:
    return f"it jumps from {axis} {start} to {end}"


def _from_survivors(grid: Grid) -> Grid:
    """q = 1 − l(next) / l, down each column. A count of 0 closes the table."""
    if grid.axes not in (("age",), ("service",)):
        raise InputError('unit = "survivors" needs a table by age alone, or by service alone.')
    given = np.flatnonzero(~np.isnan(grid.values))
    alive = grid.values[given]
    wrong = np.flatnonzero((np.diff(alive) > 0) | (alive[1:] < 0))
    if wrong.size or len(alive) < 2 or alive[0] <= 0:
        place = grid.starts[0] + given[wrong[0] + 1 if wrong.size else 0]
        raise InputError(
            f"the value at {grid.axes[0]} {place} cannot be a count of survivors, which start "
            "above 0 and fall. Mend it, or give another unit."
        )
    living = alive[:-1] > 0
    rates: Floats = 1 - alive[1:][living] / alive[:-1][living]
    widths = np.diff(given)[living]
    return Grid(grid.axes, grid.starts, frozen(np.repeat(1 - (1 - rates) ** (1 / widths), widths)))


def _death_rates(name: str, grid: Grid) -> Grid:
    """Refuse survival given as death, and drop the zeros that pad a table after its end."""
    if "age" not in grid.axes:
        return grid
    ultimate = grid.values.reshape(len(grid.values), -1)[:, -1]
    given = ultimate[~np.isnan(ultimate)]
    if 0.85 < given[0] <= 1 and given[-1] < 0.9 * given[0] and (given[:3] > 0.5).all():
        raise InputError(
            f"its values fall from {given[0]:g} to {given[-1]:g}, like survival and not like "
            'death rates. Give q, or set unit = "survivors" if they are l(x).'
        )
    positive = np.flatnonzero(ultimate > 0)
    if not positive.size or given[-1] > 0:
        return grid
    last = positive[-1]
    if ultimate[last] >= 1 - NEGLIGIBLE:
        return replace(grid, values=grid.values[: last + 1])
    warn(
        f"{name} has death rates of 0 from age {grid.starts[0] + last + 1} on. Check them.",
        "zero-death-rates",
        name,
    )
    return grid
