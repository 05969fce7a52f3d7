"""One life: its states, and the yearly probabilities of moving between them."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError, suggestion, warn
from liabilities.tables.decrements import dependent_rates
from liabilities.tables.grid import OLDEST
from liabilities.tables.published import load_table
from liabilities.tables.table import RateTable

ALIVE, DEAD = "alive", "dead"

UNKNOWN = "(past its table)"
"""Where a life goes when its rates run out. That is an error only if a payment depends on it."""

LONGEST_TERM = 200
"""Years."""

_ROUNDING = 1e-9

Rates = RateTable | str | float | Sequence[float] | Floats
"""A table or "soa:ID", one probability for all years, or one for each year from today."""


@dataclass(frozen=True, eq=False)
class Moves:
    """The moves that a life can make, staying put included, with a row for each year."""

    states: tuple[str, ...]
    start: int
    source: Ints
    target: Ints
    probability: Floats
    """Of the move, given its source at the start of the year."""
    occupancy: Floats
    """The probability of each state at each time. After the last row nothing changes."""
    gap: str | None
    """Why the life first reaches `UNKNOWN`, if it does."""

    def over(self, years: int) -> Floats:
        """Two arrays of each [year, move]'s probability: given its source, and seen from today."""
        return self._both.take(np.arange(years), axis=1, mode="clip")

    @cached_property
    def _both(self) -> Floats:
        return np.array([self.probability, self.probability * self.occupancy[:-1, self.source]])


@checked
@dataclass(frozen=True, eq=False)
class Life:
    """An insured life, with a mortality table or a multi-state (Markov) model in yearly steps.

    Give either `mortality` or `transitions`. Rates are a `RateTable`, "soa:ID", one probability for
    all years, or a list with one for each year from today.

    Parameters
    ----------
    age : int
        The whole age today.
    mortality : rates, optional
        Yearly death rates. The states are then "alive" and "dead".
    transitions : dict of dict of rates, optional
        `transitions[a][b]` is the probability that a life in state a is in state b a year later;
        staying takes what is left. Every state but "dead" needs its own entry, which is empty if
        nobody leaves it.
    state : str, optional
        The state today. By default, the first but "dead".
    independent : bool
        True if each rate is that of its cause acting alone, spread evenly over the year.
    year : int, optional
        Today's calendar year, for tables with mortality improvement.
    duration : int
        Whole years since selection, for select tables.

    Examples
    --------
    >>> from liabilities.contracts import Life
    >>> round(Life(65, [0.1, 0.5, 1]).expectancy, 2)  # 0.9 + 0.45 + 0.5
    1.85
    >>> moves = {"healthy": {"sick": 0.05, "dead": 0.01}, "sick": {"healthy": 0.3, "dead": 0.1}}
    >>> Life(50, transitions=moves).states
    ('healthy', 'sick', 'dead')
    """

    age: int
    mortality: Rates | None = None
    _: KW_ONLY
    transitions: Mapping[str, Mapping[str, Rates]] | None = None
    state: str | None = None
    independent: bool = False
    year: int | None = None
    duration: int = 0

    def __post_init__(self) -> None:
        if (self.mortality is None) == (self.transitions is None):
            raise InputError("a life needs either mortality or transitions. Give one of them.")
        for name, years in (("age", self.age), ("duration", self.duration)):
            if not (0 <= years <= OLDEST and years == int(years)):
                raise InputError(f"{name} is {years:g}. Give whole years from 0 to {OLDEST}.")
        if self.transitions is not None:
            if not self.transitions:
                raise InputError("transitions is empty. Give each state, and the moves out of it.")
            copied = {
                state: {target: _loaded(rates, target) for target, rates in row.items()}
                for state, row in self.transitions.items()
            }
            object.__setattr__(self, "transitions", copied)
        elif self.mortality is not None:
            object.__setattr__(self, "mortality", _loaded(self.mortality, DEAD))
        for source, row in self._rows.items():
            for target in row:
                if target not in self.states:
                    raise InputError(
                        f'transitions.{source}: unknown state "{target}". '
                        f"{suggestion(target, self.states)} A state that nobody leaves is "
                        f"declared by an empty entry: {target} = {{}}."
                    )
        if self.state is not None and self.state not in self.states:
            raise InputError(f'unknown state "{self.state}". {suggestion(self.state, self.states)}')

    @cached_property
    def _rows(self) -> Mapping[str, Mapping[str, Rates]]:
        if self.mortality is not None:
            return {ALIVE: {DEAD: self.mortality}, DEAD: {}}
        rows = dict(self.transitions or {})
        if any(DEAD in row for row in rows.values()):
            rows.setdefault(DEAD, {})
        return rows

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(self._rows)

    @property
    def living_states(self) -> list[str]:
        return [state for state in self.states if state != DEAD]

    @property
    def first_state(self) -> str:
        return self.state or (*self.living_states, DEAD)[0]

    @property
    def expectancy(self) -> float:
        """Whole years still to be lived, plus a half. NaN unless the rates end in certain death."""
        moves = self.moves
        living = moves.occupancy[:, [state != DEAD for state in moves.states]].sum(axis=1)
        return np.nan if living[-1] > 0 else float(living.sum() - living[0] / 2)

    @property
    def tables(self) -> list[RateTable]:
        given = (rates for row in self._rows.values() for rates in row.values())
        return [rates for rates in given if isinstance(rates, RateTable)]

    @property
    def sources(self) -> tuple[str, ...]:
        """Each table that the life follows, in words."""
        return tuple(dict.fromkeys(table.description for table in self.tables))

    @cached_property
    def moves(self) -> Moves:
        table = self._rows[self.first_state].get(DEAD)
        if isinstance(table, RateTable) and table.closed and self.age > table.last_age:
            warn(
                f"a life of {self.age} is older than {table.name}, which ends at "
                f"{table.last_age}. It is taken to die within a year. Check the age and the table.",
                "life-older-than-table",
                table.name,
            )
        if self.mortality is not None and self.state != DEAD:
            deaths = self._yearly(ALIVE, DEAD)
            last = int((deaths < 1).argmin())
            if deaths[last] == 1 and last < LONGEST_TERM - 1:
                return _mortal(deaths[: last + 1])
        states = (*self.states, UNKNOWN)
        start = states.index(self.first_state)
        matrices = np.zeros((LONGEST_TERM, len(states), len(states)))
        for source, name in enumerate(states):
            if self._rows.get(name):
                self._fill(matrices[:, source], name, states)
            else:
                matrices[:, source, source] = 1
        moving = [source for source, name in enumerate(states) if self._rows.get(name)]
        occupancy = np.zeros((LONGEST_TERM + 1, len(states)))
        occupancy[0, start] = 1
        for time, matrix in enumerate(matrices):
            occupancy[time + 1] = occupancy[time] @ matrix
        # One year more than the last in which the life can move, so the last row can be repeated.
        years = min(int(np.count_nonzero(occupancy[:, moving].any(axis=1))) + 1, LONGEST_TERM)
        matrices, occupancy = matrices[:years], occupancy[: years + 1]
        made = matrices * occupancy[:-1, :, None] > 0
        source_of, target_of = np.nonzero(made.any(axis=0))
        gap = None
        if occupancy[-1, -1] > 0:
            time, source = np.argwhere(made[:, :-1, -1])[0].tolist()
            gap = self._fault(states[source], time)
        return Moves(
            states if gap else states[:-1],
            start,
            source_of,
            target_of,
            matrices[:, source_of, target_of],
            occupancy if gap else occupancy[:, :-1],
            gap,
        )

    def _fill(self, row: Floats, name: str, states: tuple[str, ...]) -> None:
        """Write one state's probabilities for every year. A year without them leads to UNKNOWN."""
        given = self._rows[name]
        rates = np.array([self._yearly(name, target) for target in given])
        if name not in given and (self.independent or isinstance(given.get(DEAD), RateTable)):
            # At a table's last age death is certain, whatever the other causes say.
            dying = np.array([target == DEAD for target in given])
            rates[np.ix_(~dying, (rates[dying] == 1).any(axis=0))] = 0
        if self.independent:
            if name in given:
                raise InputError(
                    f"transitions.{name}: with independent rates, staying takes what is left. "
                    f"Remove {name} from its own entry."
                )
            rates = np.where(np.isnan(rates), np.nan, dependent_rates(np.nan_to_num(rates)))
        left = 1 - rates.sum(axis=0)
        usable = np.abs(left) <= _ROUNDING if name in given else left >= -_ROUNDING
        row[:, [states.index(target) for target in given]] = np.where(usable, rates, 0).T
        if name not in given:
            row[:, states.index(name)] = np.where(left > 1e-14, left, 0)
        row[:, -1] = ~usable

    def _yearly(self, source: str, target: str) -> Floats:
        """The given rate in each year from today, NaN where there is none."""
        rates = self._rows[source][target]
        if isinstance(rates, RateTable):
            years = np.arange(LONGEST_TERM)
            if not rates.probabilities:
                raise InputError(f"{rates.name} does not hold probabilities. Use a rate table.")
            return rates.rates(
                int(self.age) + years,
                service=int(self.duration) + years,
                year=None if self.year is None else self.year + years,
                missing=np.nan,
            )
        given = np.asarray(rates, dtype=np.float64)
        if given.ndim > 1 or not given.size or not 0 <= given.min() <= given.max() <= 1:
            raise InputError(
                f"{self._key(source, target)} must be a table, a probability from 0 to 1, or a "
                "list of them with one for each year."
            )
        yearly = np.full(LONGEST_TERM, np.nan)
        yearly[: given.size if given.ndim else None] = given[:LONGEST_TERM] if given.ndim else given
        return yearly

    def _fault(self, state: str, time: int) -> str:
        age, row = int(self.age) + time, self._rows[state]
        rates = {target: self._yearly(state, target)[time] for target in row}
        for target, rate in rates.items():
            given, key = row[target], self._key(state, target)
            if not np.isnan(rate):
                continue
            if isinstance(given, RateTable):
                year = (self.year or 0) + time
                return f"{key}: {given.no_rate(age, int(self.duration) + time, year)}"
            return f"{key} has no rate at age {age}. Add rates, and let the last one be 1."
        remedy = (
            f"Mend them, or leave out {state}, which then takes what is left."
            if state in row
            else "Mend them, or set independent = true if each is the rate of one cause alone."
        )
        return (
            f'the transitions from "{state}" at age {age} sum to {sum(rates.values()):.10g}, '
            f"not 1. {remedy}"
        )

    def _key(self, source: str, target: str) -> str:
        return "mortality" if self.transitions is None else f"transitions.{source}.{target}"


def _loaded(rates: Rates, target: str) -> Rates:
    if isinstance(rates, str):
        return load_table(rates, use="mortality" if target == DEAD else "decrement")
    return rates


def _mortal(deaths: Floats) -> Moves:
    """The usual life, whose death rates end in 1, needs no matrices and no loop over the years."""
    probability, occupancy = np.zeros((len(deaths) + 1, 3)), np.zeros((len(deaths) + 2, 2))
    probability[:-1, 0], probability[:-1, 1], probability[:, 2] = 1 - deaths, deaths, 1
    occupancy[0, 0], occupancy[1:, 0] = 1, probability[:, 0].cumprod()
    occupancy[1:, 1] = (occupancy[:-1, 0] * probability[:, 1]).cumsum()
    source, target = np.array([0, 0, 1]), np.array([0, 1, 1])
    return Moves((ALIVE, DEAD), 0, source, target, probability, occupancy, None)
