"""Independent lives as one Markov chain, with the payments that each of its moves brings.

A chain holds no amounts, so policies that differ only in those share one. Calculations take
`amounts`, signed and one for each payment, and `factors`, the discount factor at each whole time.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from liabilities.arrays import Bools, Floats, Ints, frozen
from liabilities.contracts.lives import LONGEST_TERM, UNKNOWN, Life, Moves
from liabilities.contracts.payments import Alternatives, Terms
from liabilities.errors import InputError
from liabilities.tables.checks import check_open_group
from liabilities.tables.grid import OLDEST

LARGEST_CHAIN = 12_000_000
"""Joint moves times years: ten lives that are alive or dead, for any term."""

NEGLIGIBLE = 1e-12
"""Sums that differ by less than this share of their terms differ only by rounding."""

_Space = tuple[tuple[str, tuple[str, ...]], ...]
"""Each life's name and states."""


@dataclass(frozen=True, eq=False)
class Chain:
    """Move e takes the lives from `source[e]` at time t to `target[e]` at time t + 1."""

    states: list[tuple[str, ...]]
    """Each joint state, as the state of each life."""
    start: int
    source: Ints
    target: Ints
    probability: Floats
    """[year, move], given the source."""
    mass: Floats
    """[year, move], seen from today."""
    due: Bools
    """[payment, move]: whether it falls due at the end of the move."""
    standing: Bools
    """[payment, state]: whether being in the state is enough."""
    units: Floats
    """[payment, time]: what an amount of 1 comes to, if it falls due."""
    expected: Floats
    """[payment, time]: the expected payment, for an amount of 1."""

    @property
    def years(self) -> int:
        """The last time at which anything can be paid."""
        return len(self.probability)

    def flows(self, amounts: Floats, factors: Floats | float = 1.0) -> tuple[float, Floats]:
        """The net payment at time 0, and at the end of each [year, move], times `factors`."""
        sizes = amounts[:, None] * self.units * factors
        opening = net(sizes[:, 0], self.standing[:, self.start, None])
        return float(opening[0]), net(sizes[:, 1:].T, self.due)

    @cached_property
    def ends(self) -> Ints:
        """For each state, a time from which nothing more can be paid."""
        paying = ((self.units[:, 1:].T @ self.due) * self.mass) > 0
        last = (paying * np.arange(1, self.years + 1)[:, None]).max(axis=0, initial=0)
        ends = np.zeros(len(self.states), dtype=np.int64)
        while (last > ends[self.source]).any():
            np.maximum.at(ends, self.source, last)
            last = ends[self.target]
        return ends

    def branch(self, year: int, states: Ints, limit: int) -> tuple[Ints, Ints] | None:
        """Each move open to each of `states`, as (position in states, move). None past `limit`."""
        moves = np.flatnonzero(self.probability[year])
        moves = moves[np.argsort(self.source[moves], kind="stable")]
        counts = np.bincount(self.source[moves], minlength=len(self.states))
        each = counts[states]
        if each.sum() > limit:
            return None
        rows = np.repeat(np.arange(len(states)), each)
        skipped = counts.cumsum()[states] - each.cumsum()
        return rows, moves[np.arange(len(rows)) + skipped[rows]]

    def largest_total(self, flows: Floats) -> float:
        """The greatest sum of `flows[year, move]` along any path."""
        best = np.zeros(len(self.states))
        for year in reversed(range(self.years)):
            best = self.best(year, flows[year] + best[self.target])
        return float(best[self.start])

    def best(self, year: int, worth: Floats) -> Floats:
        """For each state, the greatest `worth` of a move open to it; −∞ if it has none."""
        best = np.full(len(self.states), -np.inf)
        np.maximum.at(best, self.source, np.where(self.probability[year] > 0, worth, -np.inf))
        return best


def net(sizes: Floats, weights: Floats | Bools) -> Floats:
    """`sizes @ weights`, and exactly zero where premiums and benefits cancel."""
    total = sizes @ weights
    return np.where(np.abs(total) > NEGLIGIBLE * (np.abs(sizes) @ weights), total, 0.0)


def build_chain(lives: Mapping[str, Life], payments: Mapping[str, Terms]) -> Chain:
    moves = {name: _moves(name, life) for name, life in lives.items()}
    settled = max(len(life.probability) for life in moves.values())
    years = max(
        max(settled, terms.first) if terms.last is None else terms.last
        for terms in payments.values()
    )
    for each in lives.values():
        for table in each.tables:
            if each.age + years > table.last_age:
                check_open_group(table, [each.age], [1], each.year)
    size = math.prod(max(len(life.source), len(life.states)) for life in moves.values())
    if size * max(years, 50) > LARGEST_CHAIN:
        raise InputError(
            f"these {len(lives)} lives have {size:,} joint moves in each of {years} years, and "
            f"the limit is {LARGEST_CHAIN:,} in all. Value lives whose payments do not depend on "
            "each other as a book."
        )
    first, *others = moves.values()
    start, source, target, both = first.start, first.source, first.target, first.over(years)
    for life in others:
        count = len(life.states)
        start = start * count + life.start
        source = (source[:, None] * count + life.source).ravel()
        target = (target[:, None] * count + life.target).ravel()
        both = both.repeat(len(life.source), axis=2) * np.tile(life.over(years), both.shape[2])
    probability, mass = both
    space = tuple((name, life.states) for name, life in moves.items())
    states = list(itertools.product(*(life.states for life in moves.values())))

    units = np.array([terms.units(years) for terms in payments.values()])
    due = np.zeros((len(payments), len(source)), dtype=bool)
    standing = np.zeros((len(payments), len(states)), dtype=bool)
    for row, (name, terms) in enumerate(payments.items()):
        due[row] = _falls_due(terms, space, source, target, surely=True)
        if terms.on is None:
            standing[row] = _holds(terms.while_, space, True)
        if any(life.gap for life in moves.values()):
            maybe = _falls_due(terms, space, source, target, surely=False) & ~due[row]
            doubtful = (mass * units[row, 1:, None] > 0) & maybe
            if doubtful.any():
                year, move = np.argwhere(doubtful)[0].tolist()
                raise _past_the_table(name, terms, moves, states[target[move]], year + 1)

    expected = units.copy()
    expected[:, 0] *= standing[:, start]
    expected[:, 1:] *= due @ mass.T
    ends = [int(times[-1]) if len(times := row.nonzero()[0]) else -1 for row in expected]
    for (name, terms), end in zip(payments.items(), ends, strict=True):
        # Nothing changes in the last year, so what is paid then would be paid ever after.
        if terms.last is None and (end == years or end > OLDEST + 1):
            raise _endless(name, terms, moves)
    years = max(0, *ends)
    return Chain(
        states,
        start,
        source,
        target,
        probability[:years] * (mass[:years] > 0),
        mass[:years],
        due,
        standing,
        units[:, : years + 1],
        expected[:, : years + 1],
    )


def _moves(name: str, life: Life) -> Moves:
    try:
        return life.moves
    except InputError as error:
        raise InputError(f"lives.{name}: {error}") from error


@lru_cache(maxsize=256)
def _holds(condition: Alternatives | None, space: _Space, surely: bool) -> Bools:
    """In each state: whether the condition surely holds, or may, given lives past their tables."""
    place = {name: position for position, (name, _) in enumerate(space)}
    extra = () if surely else (UNKNOWN,)
    choices = [[(place[life], wanted + extra) for life, wanted in c] for c in condition or [()]]
    holds = [
        any(all(state[life] in wanted for life, wanted in choice) for choice in choices)
        for state in itertools.product(*(states for _, states in space))
    ]
    return frozen(holds, bool)


def _falls_due(terms: Terms, space: _Space, source: Ints, target: Ints, surely: bool) -> Bools:
    due = _holds(terms.while_, space, surely)[target]
    if terms.on is not None:
        due &= _holds(terms.on, space, surely)[target]
        due &= ~_holds(terms.on, space, not surely)[source]
    return due


def _named(terms: Terms) -> set[str]:
    return {life for choice in (terms.while_ or ()) + (terms.on or ()) for life, _ in choice}


def _past_the_table(
    payment: str, terms: Terms, lives: Mapping[str, Moves], state: tuple[str, ...], time: int
) -> InputError:
    name = next(
        name
        for name, own in zip(lives, state, strict=True)
        if own == UNKNOWN and name in _named(terms)
    )
    known = int(np.count_nonzero(lives[name].occupancy[:, -1] == 0)) - 1
    shorten = f" Or end that payment with last = {known}." if known > terms.first else ""
    return InputError(
        f'lives.{name}: {lives[name].gap} "{payment}" needs this at time {time}.{shorten}'
    )


def _endless(payment: str, terms: Terms, lives: Mapping[str, Moves]) -> InputError:
    for name, life in lives.items():
        if name in _named(terms) and len(life.probability) == LONGEST_TERM:
            return InputError(
                f'"{payment}" has no last payment, and the table of lives.{name} never ends. '
                "Give the payment a last time, or use a table whose last rate is 1."
            )
    return InputError(
        f'"{payment}" has no last payment, and could be paid forever. Give it a last time, make '
        "it depend on a life being alive, or use `on` for a single payment at death."
    )
