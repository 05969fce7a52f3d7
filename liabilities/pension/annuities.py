"""Sums of installments that are certain, or that depend on one life or two.

A pension that starts at s is paid at t with probability S(t)/S(s). Dividing each amount by S(s)
as it starts lets all of them share one curve S(t), so nothing is ever rolled forward for a single
member. `paid_...` give the amounts in force at each installment, and `worth_...` the sum of
`weights` over each one's own installments.
"""

from typing import NamedTuple

import numpy as np

from liabilities.arrays import Floats, Ints
from liabilities.pension.lives import Lives
from liabilities.pension.schedule import Schedule


class Terms(NamedTuple):
    """Each household's installments, from the `first` until before `stop`. Arrays broadcast."""

    schedule: Schedule
    household: Ints
    first: Ints
    stop: Ints | None = None


def paid_for_certain(terms: Terms, amounts: Floats) -> Floats:
    """`amounts` are totals, one for each entry of `first`."""
    amounts = amounts.reshape(terms.first.shape)
    changes = _changes(terms, np.zeros(1, dtype=np.int64), 1, amounts)
    return _paid(terms, np.ones((len(terms.schedule.time), 1)), *changes)


def paid_while_alive(terms: Terms, lives: Lives, amounts: Floats) -> Floats:
    survival = lives.along(terms.schedule.time)
    columns = lives.of_household[terms.household]
    return _paid(terms, survival, *_changes(terms, columns, survival.shape[1], amounts))


def paid_while_both(terms: Terms, first: Lives, second: Lives, amounts: Floats) -> Floats:
    """As a matrix product for each stretch in which nothing starts or ends."""
    times, count = terms.schedule.time, len(first.of_household)
    one, other = first.along(times), second.along(times)
    positions, changes = _changes(terms, terms.household, count, amounts)
    if count <= one.shape[1] + other.shape[1]:
        # Assumed spouses make so few couples that the matrix would be nearly empty.
        both = one.take(first.of_household, axis=1)
        both *= other.take(second.of_household, axis=1)
        return _paid(terms, both, positions, changes)
    cells = first.of_household * other.shape[1] + second.of_household
    running = np.zeros((one.shape[1], other.shape[1]))
    paid = np.zeros(other.shape)
    # The earliest year from each installment on, since Woolhouse's times go back and forth.
    years = np.minimum.accumulate(first.rows(times)[::-1])[::-1].tolist()
    rows = np.flatnonzero(changes.any(axis=1))
    edges = [*positions[rows].tolist(), len(one)]
    for row, start, stop in zip(rows, edges[:-1], edges[1:], strict=True):
        np.add.at(running.reshape(-1), cells, changes[row])
        for piece in _pieces(start, stop):
            ones, others = first.living[years[piece.start]], second.living[years[piece.start]]
            paid[piece, :others] = one[piece, :ones] @ running[:ones, :others]
    return np.asarray(np.einsum("tl,tl->t", paid, other))


def worth_for_certain(terms: Terms, weights: Floats) -> Floats:
    return _between(terms, _tails(weights[:, None]), np.zeros(1, dtype=np.int64))


def worth_while_alive(terms: Terms, lives: Lives, weights: Floats) -> Floats:
    tails = _tails(lives.along(terms.schedule.time) * weights[:, None])
    return _between(terms, tails, lives.of_household[terms.household])


def worth_while_both(terms: Terms, first: Lives, second: Lives, weights: Floats) -> Floats:
    times = terms.schedule.time
    one, other = first.along(times) * weights[:, None], second.along(times)
    positions, terms = _renumbered(terms)
    tail = np.zeros((one.shape[1], other.shape[1]))
    tails = np.empty((len(positions), len(first.of_household)))
    edges = [*positions.tolist(), len(one)]
    for row in reversed(range(len(positions))):
        for piece in _pieces(edges[row], edges[row + 1]):
            tail += one[piece].T @ other[piece]
        tails[row] = tail[first.of_household, second.of_household]
    return _between(terms, tails, terms.household)


def _renumbered(terms: Terms) -> tuple[Ints, Terms]:
    """The installments at which anything starts or stops, and the terms as rows among those."""
    used = np.zeros(len(terms.schedule.time) + 1, dtype=np.bool_)
    used[terms.first] = True
    if terms.stop is not None:
        used[terms.stop] = True
    row = np.cumsum(used) - 1
    stop = None if terms.stop is None else row[terms.stop]
    return np.flatnonzero(used), terms._replace(first=row[terms.first], stop=stop)


def _changes(terms: Terms, columns: Ints, count: int, amounts: Floats) -> tuple[Ints, Floats]:
    """Installments, and by how much the amounts in force change at each, in `count` columns."""
    positions, terms = _renumbered(terms)

    def total(rows: Ints, amounts: Floats) -> Floats:
        totals = np.bincount((rows * count + columns).ravel(), amounts.ravel(), size)
        return np.asarray(totals, dtype=np.float64).reshape(-1, count)

    size = len(positions) * count
    if terms.stop is None:
        return positions, total(terms.first, amounts)
    amounts = amounts * (terms.stop > terms.first)
    return positions, total(terms.first, amounts) - total(terms.stop, amounts)


def _paid(terms: Terms, survival: Floats, positions: Ints, changes: Floats) -> Floats:
    running = np.cumsum(changes, axis=0)
    if terms.stop is not None:
        # Once all have ended, what remains is rounding, not a payment.
        running *= np.abs(running) > 1e-13 * np.cumsum(np.abs(changes), axis=0)
    first, last = positions[[0, -1]]
    due = running[:-1].repeat(np.diff(positions), axis=0)
    paid = np.zeros(len(survival))
    paid[first:last] = np.einsum("tl,tl->t", due, survival[first:last])
    paid[last:] = np.einsum("tl,l->t", survival[last:], running[-1])
    return paid


def _tails(values: Floats) -> Floats:
    """The sums from each row on, and a last row of 0."""
    tails = np.zeros((len(values) + 1, values.shape[1]))
    np.cumsum(values[::-1], axis=0, out=tails[-2::-1])
    return tails


def _between(terms: Terms, tails: Floats, columns: Ints) -> Floats:
    def tail(rows: Ints) -> Floats:
        return np.asarray(tails.take(rows * tails.shape[1] + columns))

    return tail(terms.first) if terms.stop is None else tail(terms.first) - tail(terms.stop)


def _pieces(start: int, stop: int) -> list[slice]:
    """Products so small that BLAS starts no threads, which stall when the cores are busy."""
    return [slice(first, min(first + 12, stop)) for first in range(start, stop, 12)]
