"""Finds a good whole solution quickly, by fixing columns of the live relaxation a few at a time."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from alm.matching.solver.simplex import Simplex
from liabilities.arrays import Bools, Floats, Ints

_NEARLY_WHOLE = 1e-9
_PATIENCE = 3
_MANY = 100
"""With more holdings than this, each try takes long enough to stop at a good one."""


def rounded(
    simplex: Simplex, switches: Bools, enough: float
) -> tuple[Floats | None, Floats | None]:
    """A solution whose switches are whole, and from it one that is whole throughout.

    Either may be None. The relaxation must be solved. A cost of `enough` ends a long search.
    """
    with _restoring(simplex):
        if switches.any() and not _set_switches(simplex, np.flatnonzero(switches), enough):
            return None, None
        switched, others = simplex.values(), np.flatnonzero(simplex.scaled.whole & ~switches)
        return switched, simplex.values() if _dive(simplex, others) else None


def completed(simplex: Simplex, values: Floats, settled: Bools) -> Floats | None:
    """Round the `settled` columns of `values` exactly, and solve again for the others."""
    fixed, others = np.flatnonzero(settled), np.flatnonzero(simplex.scaled.whole & ~settled)
    with _restoring(simplex):
        found = _fix(simplex, fixed, np.rint(values[fixed])) and _dive(simplex, others)
        return simplex.values() if found else None


def _set_switches(simplex: Simplex, switches: Ints, enough: float) -> bool:
    """Turn on every switch in use, after turning off the least used for as long as that pays."""
    best, best_cost, failures = None, np.inf, 0
    while failures < _PATIENCE:
        levels = simplex.values()[switches]
        used = levels > _NEARLY_WHOLE**1.5
        with _restoring(simplex):
            feasible = _fix(simplex, switches, used * 1.0)
            cost = float(simplex.scaled.costs @ simplex.values()) if feasible else np.inf
        if cost < best_cost:
            best, best_cost, failures = used * 1.0, cost, 0
        elif best is not None:
            failures += 1
        if best_cost <= enough and used.sum() > _MANY:
            break
        free = np.flatnonzero(used & (simplex.lower[switches] == 0))
        least = free[np.argsort(levels[free])[: max(1, len(free) // 8)]]
        off = switches[np.concatenate([np.flatnonzero(~used), least])]
        if not least.size or not _fix(simplex, off, np.zeros(len(off))):
            break
    return best is not None and _fix(simplex, switches, best)


def _dive(simplex: Simplex, columns: Ints) -> bool:
    """Fix the columns nearest to whole first, so that the others can make up the difference."""
    while columns.size:
        values = simplex.values()[columns]
        distance = np.abs(values - np.rint(values))
        settled = int(np.count_nonzero(distance <= _NEARLY_WHOLE))
        order = np.argsort(distance, kind="stable")
        count = max(1, (len(columns) - settled) // 2)
        simplex.bound(columns[order[:settled]], *[np.rint(values[order[:settled]])] * 2)
        while True:
            batch = order[settled : settled + count]
            if _fix_rounded(simplex, columns[batch], values[batch]):
                break
            if count == 1 or not simplex.clock.remaining:
                return False
            count //= 2
        columns = columns[order[settled + count :]]
    return True


def _fix_rounded(simplex: Simplex, columns: Ints, values: Floats) -> bool:
    """Try the nearest whole numbers, then those above, then those below."""
    lower, upper = simplex.lower[columns], simplex.upper[columns]
    least, most = np.ceil(lower - _NEARLY_WHOLE), np.floor(upper + _NEARLY_WHOLE)
    if (least <= most).all():
        for way in (np.rint, np.ceil, np.floor):
            if _fix(simplex, columns, np.clip(way(values), least, most)):
                return True
    simplex.bound(columns, lower, upper)
    return False


def _fix(simplex: Simplex, columns: Ints, values: Floats) -> bool:
    scaled = simplex.scaled
    if (values < scaled.lower[columns] - 1e-6).any() or (
        values > scaled.upper[columns] + 1e-6
    ).any():
        return False
    simplex.bound(columns, values, values)
    return simplex.run() == "optimal"


@contextmanager
def _restoring(simplex: Simplex) -> Iterator[None]:
    lower, upper = simplex.lower.copy(), simplex.upper.copy()
    try:
        yield
    finally:
        changed = np.flatnonzero((simplex.lower != lower) | (simplex.upper != upper))
        simplex.bound(changed, lower[changed], upper[changed])
