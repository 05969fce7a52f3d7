"""Every internal rate of a stream of yearly payments, for many streams at once.

With δ = ln(1 + rate), the value Σ cₜ·exp(−δt) has at most as many roots as cₜ has changes of
sign. Multiplying cₜ by (t − τ), for a τ inside one change, removes that change, and by Rolle's
theorem the new stream's roots separate the old one's. So no root is missed, and none is guessed.
Terms are held as logarithms, so no rate overflows.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError

FAULTS = (
    "",
    "nothing is paid or received",
    "no premium is paid for what is received",
    "there is a gain at every rate",
    "there is a loss at every rate",
    "several rates balance the payments",
)
"""Why a stream has no internal rate, by code."""

UNIQUE, EMPTY, FREE, ALWAYS_GAINS, ALWAYS_LOSES, SEVERAL = range(len(FAULTS))


@checked
@dataclass(frozen=True)
class InternalRate:
    """An internal rate of return (IRR), or the reason why there is no single one.

    Parameters
    ----------
    value : float or None
        The effective annual rate, as a decimal.
    reason : str
        Why `value` is None, if it is.
    candidates : tuple of float
        The rates that balance the payments, where there are several.
    """

    value: float | None
    reason: str = ""
    candidates: tuple[float, ...] = ()


@checked
def internal_rate(amounts: ArrayLike) -> InternalRate:
    """The internal rate of return (IRR) of yearly cash flows.

    Parameters
    ----------
    amounts : array
        What is received at years 0, 1, 2 and so on. What is paid is negative.

    Returns
    -------
    InternalRate
        Its `value` is None if no rate or several give a present value of zero. It is −1 where
        something is paid and nothing is received.

    Examples
    --------
    >>> from liabilities.contracts import internal_rate
    >>> round(internal_rate([-100, 0, 121]).value, 6)
    0.1
    >>> [round(rate, 6) for rate in internal_rate([-100, 230, -132]).candidates]
    [0.1, 0.2]
    """
    stream = np.asarray(amounts, dtype=np.float64)
    if stream.ndim != 1 or not stream.size or not np.isfinite(stream).all():
        raise InputError("an internal rate needs a flat list of amounts, one for each year.")
    rates, faults = internal_rates(stream[None, :])
    found = tuple(rates[0, ~np.isnan(rates[0])].tolist())
    if faults[0] == UNIQUE:
        return InternalRate(found[0])
    return InternalRate(None, FAULTS[faults[0]], found)


def internal_rates(streams: Floats) -> tuple[Floats, Ints]:
    """Each row's rates, in increasing order and padded with NaN, and its code in `FAULTS`."""
    with np.errstate(divide="ignore"):
        roots = _roots(np.sign(streams), np.log(np.abs(streams)))
    with np.errstate(over="ignore"):
        rates = np.minimum(np.expm1(roots), np.finfo(np.float64).max)
    count = np.count_nonzero(~np.isnan(rates), axis=1)
    pays, receives = (streams < 0).any(axis=1), (streams > 0).any(axis=1)
    lost = pays & ~receives
    rates[lost, 0] = -1
    faults = np.select(
        [lost | (count == 1), count > 1, ~receives, ~pays, streams.sum(axis=1) > 0],
        [UNIQUE, SEVERAL, EMPTY, FREE, ALWAYS_GAINS],
        ALWAYS_LOSES,
    )
    return rates, faults


def _roots(signs: Floats, sizes: Floats) -> Floats:
    """The roots δ of Σ sign·exp(size − δt) for each row, in order, padded with NaN."""
    times = np.arange(signs.shape[1])
    latest = np.maximum.accumulate(np.where(signs != 0, times, 0), axis=1)
    changes = signs * np.pad(np.take_along_axis(signs, latest, 1)[:, :-1], ((0, 0), (1, 0))) < 0
    count = changes.sum(axis=1)
    rows = np.flatnonzero(count)
    if not rows.size:
        return np.full((len(count), 1), np.nan)
    signs, sizes, many = signs[rows], sizes[rows], count[rows] > 1
    # Beyond this bound, the first or the last term outweighs all the others.
    bound = (sizes.max(axis=1) - np.where(signs != 0, sizes, np.inf).min(axis=1) + 1)[:, None]
    turns = np.full((len(rows), 0), np.nan)
    if many.any():
        offsets = times - (changes[rows[many]].argmax(axis=1)[:, None] - 0.5)
        inner = _roots(signs[many] * np.sign(offsets), sizes[many] + np.log(np.abs(offsets)))
        turns = np.full((len(rows), inner.shape[1]), np.nan)
        turns[many] = inner
    edges = np.hstack([-bound, np.maximum(np.fmin(turns, bound), -bound), bound])
    gaps = np.column_stack([_gap(signs, sizes, edge)[0] for edge in edges.T])
    sides = np.where(np.abs(gaps) > 1e-12, np.sign(gaps), 0)
    row, place = np.nonzero(sides[:, :-1] * sides[:, 1:] < 0)
    crossings = np.full(edges.shape, np.nan)
    rising = signs[row] * sides[row, place + 1, None]
    crossings[row, place] = _solve(rising, sizes[row], edges[row, place], edges[row, place + 1])
    # Where the value only touches zero, rounding cannot tell two roots from one: count two.
    touching = np.where(sides == 0, edges, np.nan)
    found = np.sort(np.hstack([crossings, touching, touching]), axis=1)
    roots = np.full((len(count), max((~np.isnan(found)).sum(axis=1).max(), 1)), np.nan)
    roots[rows] = found[:, : roots.shape[1]]
    return roots


def _gap(signs: Floats, sizes: Floats, force: Floats) -> tuple[Floats, Floats]:
    """ln(positive terms / negative terms), which is nearly straight in δ, and its slope."""
    times = np.arange(signs.shape[1], dtype=np.float64)
    terms = sizes - force[:, None] * times
    terms -= terms.max(axis=1, keepdims=True)
    # The floor keeps clear of subnormal numbers, which are slow.
    np.exp(np.maximum(terms, -600, out=terms), out=terms)
    weights = np.column_stack([np.ones_like(times), times])
    up, down = (terms * (signs > 0)) @ weights, (terms * (signs < 0)) @ weights
    return np.log(up[:, 0] / down[:, 0]), down[:, 1] / down[:, 0] - up[:, 1] / up[:, 0]


def _solve(signs: Floats, sizes: Floats, low: Floats, high: Floats) -> Floats:
    """The root between `low`, where the value is negative, and `high`: Newton, or else halving."""
    roots = np.where((low < 0) & (high > 0), 0.0, (low + high) / 2)
    rows, force = np.arange(len(roots)), roots.copy()
    for attempt in range(200):
        gap, slope = _gap(signs, sizes, force)
        low, high = np.where(gap < 0, force, low), np.where(gap > 0, force, high)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            newton = force - gap / slope
        trusted = (newton >= low) & (newton <= high) & (attempt < 12 or attempt % 2 == 0)
        following = np.where(trusted, newton, (low + high) / 2)
        roots[rows] = following
        going = np.abs(following - force) > 1e-14 * (1 + np.abs(force))
        if not going.any():
            break
        force = following
        if not going.all():
            rows, signs, sizes = rows[going], signs[going], sizes[going]
            force, low, high = force[going], low[going], high[going]
    return roots
