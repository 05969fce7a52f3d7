"""Signs that figures which could be right are not: rows given twice, and amounts far apart."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from liabilities.arrays import Bools, Floats

SAMPLE = 20_000
"""A longer column is first judged by about this many of its rows."""
_NINES = [float("9" * digits + cents) for digits in range(5, 16) for cents in ("", ".99")]


def repeated_rows(columns: Sequence[NDArray[Any]], *, named: bool = False) -> Bools:
    """The later copies of rows that were pasted again, as opposed to rows that happen to be alike.

    That is a table in which every row is repeated, or a long run that repeats an earlier one. If
    each row is `named` by an id of its own, it is only a second half that repeats the first.
    """
    count = len(columns[0])
    none = np.zeros(count, np.bool_)
    if named and not all(np.array_equal(c[0], c[count // 2], equal_nan=True) for c in columns):
        return none
    key = np.zeros(count)
    for number, column in enumerate(columns):
        key += np.fmax(column, -1.0) * np.log(number + np.pi)
    if named:
        first, second = key[: len(key) // 2], key[len(key) // 2 :]
        twice = np.array_equal(first, second) and len(np.unique(first)) > max(2, 0.9 * len(first))
        return np.arange(len(key)) >= len(first) if twice else none
    # Chosen by content, so that a row's copies are chosen with it.
    step = np.uint64(len(key) // SAMPLE | 1)
    rows = np.flatnonzero(key.view(np.uint64) % step == 0)
    _, firsts, codes, counts = np.unique(key[rows], True, True, True)
    if len(counts) < 2 or counts.max() == 1:
        return none
    if len(counts) > 2 and (copies := np.gcd.reduce(counts)) > 1:
        alike = pd.Series(key).groupby(key)
        return np.asarray(alike.cumcount() * copies >= alike.transform("size"))
    lags = rows - rows[firsts][codes]
    lag = int(np.bincount(lags[lags > 0]).argmax())
    edges = np.flatnonzero(np.diff(key[lag:] == key[:-lag], prepend=False, append=False))
    start, stop = edges.reshape(-1, 2)[np.argmax(edges[1::2] - edges[::2])] + lag
    different = len(np.unique(key[start:stop]))
    # The number of such runs that chance would give, were all the different rows equally likely.
    chance = len(key) ** 2 * float(len(counts) * int(step)) ** -different
    if different > 1 and (
        stop - start == len(key) - lag == lag or (different > 2 and chance < 0.5)
    ):
        none[start:stop] = True
    return none


def typical(amounts: Floats) -> float:
    """The median of the amounts above 0, or NaN."""
    some = amounts[:: len(amounts) // SAMPLE + 1]
    return float(np.median(some[some > 0])) if (some > 0).any() else np.nan


def placeholders(amounts: Floats) -> Bools:
    """Amounts that are all nines: from 999999, or 99999 if that stands well above the rest."""
    top = np.fmax.reduce(amounts, initial=0)
    found = np.isin(amounts, _NINES[2:]) if top >= _NINES[2] else np.zeros(len(amounts), np.bool_)
    if top in _NINES[:2] and amounts[amounts < top].max(initial=0) < top / 1.5:
        found |= amounts == top
    return found


def far_above(amounts: Floats, times: float) -> Bools:
    """The amounts over the median that are beyond a gap: over `times` the next one down."""
    middle = typical(amounts)
    if not np.fmax.reduce(amounts, initial=0) > times * middle / 2:
        return np.zeros(len(amounts), np.bool_)
    ranked = np.unique(amounts[amounts > 0])
    gaps = (ranked[1:] > times * ranked[:-1]) & (ranked[1:] > middle)
    return np.asarray(amounts >= ranked[1:][gaps].min(initial=np.inf))


def far_below(amounts: Floats, times: float) -> Bools:
    """The amounts under the median, but over 0, that are beyond such a gap."""
    middle = typical(amounts)
    if not ((amounts > 0) & (amounts < middle / times)).any():
        return np.zeros(len(amounts), np.bool_)
    ranked = np.unique(amounts[(amounts > 0) & (amounts <= middle)])
    gaps = ranked[1:] > times * ranked[:-1]
    return np.asarray((amounts > 0) & (amounts <= ranked[:-1][gaps].max(initial=0)))
