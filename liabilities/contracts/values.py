"""The distribution of a contract's net present value.

Three methods are tried in turn. Listing spells is the fastest while paths are few, as they are
when no state is entered twice. Stepping through the years merges paths that share state and
value. Past the limit on those, values are rounded to a grid.
"""

import math
from dataclasses import dataclass

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, Ints, frozen
from liabilities.contracts.chain import NEGLIGIBLE, Chain
from liabilities.contracts.reserves import future_moments
from liabilities.distribution import Distribution
from liabilities.errors import InputError

MOST_VALUES = 1_000_000
"""The default limit on distinct values."""

_FEW_REPEATS = 500
"""So few values are added to their equals one by one, which is faster than summing every run."""

_GRID_CELLS = 20_000_000
_GRID_WORK = 1_000_000_000


@checked
@dataclass(frozen=True, eq=False, init=False)
class ValueDistribution(Distribution):
    """The distribution of the present value of premiums less benefits. A loss is negative.

    `Contract.distribution` and `Book.distribution` return it. It has the quantiles, VaR and TVaR of
    a `Distribution`, and the `loss_probability`.

    Parameters
    ----------
    values, probabilities : array
        The distinct present values in increasing order, and the probability of each.
    error_bound : float
        In money, and 0 for an exact distribution. On a grid each value is within it of the true
        one, and so are the quantiles, VaR and TVaR.
    moments : (float, float), optional
        The exact mean and variance, which a grid does not change. By default, those of `values`.
    """

    error_bound: float

    def __init__(
        self,
        values: Floats,
        probabilities: Floats,
        error_bound: float = 0.0,
        moments: tuple[float, float] | None = None,
    ) -> None:
        """`values` are distinct and in increasing order."""
        object.__setattr__(self, "values", frozen(values))
        object.__setattr__(self, "probabilities", frozen(probabilities / probabilities.sum()))
        object.__setattr__(self, "error_bound", float(error_bound))
        object.__setattr__(self, "_mean_and_variance", moments or self._moments(self.values))

    @property
    def loss_probability(self) -> float:
        return self.probability_below(0.0)

    @property
    def loss_probability_bounds(self) -> tuple[float, float]:
        """The least and the most that the probability of loss can be, given the grid."""
        return self.probability_below(-self.error_bound), self.probability_below(self.error_bound)


def value_distribution(
    chain: Chain, amounts: Floats, factors: Floats, limit: int = MOST_VALUES
) -> ValueDistribution:
    if limit < 100:
        raise InputError(f"the limit on distinct values is {limit}. Give 100 or more.")
    with np.errstate(over="ignore", invalid="ignore"):
        gross = float(np.abs(amounts) @ chain.units @ factors)
    if not gross < 1e150:
        raise InputError("the payments' value is too large to hold. Check the amounts and rates.")
    opening, flows = chain.flows(amounts, factors)
    # What counts as rounding must stay below any one payment, however steep the discounting.
    sizes = np.abs(np.append(flows, opening))
    smallest = float(sizes[sizes > 0].min(initial=gross))
    scale = min(float(np.abs(amounts) @ chain.expected @ factors), 1e9 * smallest)
    paths = _by_spells(chain, opening, flows, 4 * limit) or _by_years(
        chain, opening, flows, scale, limit
    )
    if paths is not None:
        values, probabilities = merged(*paths, scale)
        if len(values) <= limit:
            return ValueDistribution(values, probabilities)
    return _on_grid(chain, opening, flows, limit)


def merged(values: Floats, probabilities: Floats, scale: float) -> tuple[Floats, Floats]:
    """In order, with values that differ only by rounding as one, and those near zero as zero."""
    # Paths come in runs that are in order already, which a stable sort exploits.
    order = values.argsort(kind="stable")
    values = values[order]
    tolerance = NEGLIGIBLE * scale
    values[values.searchsorted(-tolerance) : values.searchsorted(tolerance)] = 0
    new = _steps_up(values, scale)
    probabilities, repeats = probabilities[order], (~new).nonzero()[0]
    if len(repeats) > _FEW_REPEATS:
        return values[new], np.add.reduceat(probabilities, new.nonzero()[0])
    mass = probabilities[new]
    np.add.at(mass, repeats - np.arange(1, len(repeats) + 1), probabilities[repeats])
    return values[new], mass


def _steps_up(values: Floats, scale: float) -> Bools:
    new = np.ones(len(values), dtype=bool)
    new[1:] = values[1:] - values[:-1] > NEGLIGIBLE * (scale + np.abs(values[1:]))
    return new


def _by_spells(
    chain: Chain, opening: float, flows: Floats, budget: int
) -> tuple[Floats, Floats] | None:
    """Every path, found by taking all who enter a state to each time at which they can leave."""
    entering = {chain.start: [(np.zeros(1, dtype=np.int64), np.array([opening]), np.ones(1))]}
    values, probabilities, targets = [], [], chain.target.tolist()
    while entering:
        state = min(entering)
        times, worth, mass = map(np.concatenate, zip(*entering.pop(state), strict=True))
        end = int(chain.ends[state])
        moves = (chain.source == state).nonzero()[0].tolist()
        budget -= len(times) * (end + 1) * max(len(moves) - 1, 1)
        if budget < 0:
            return None
        # Entering after the state's end is the same as entering at it: nothing more is paid.
        times = np.minimum(times, end)
        staying, gained = np.zeros((2, end + 1))
        for move in [move for move in moves if targets[move] == state]:
            moves.remove(move)
            staying[1:], gained[1:] = chain.probability[:end, move], flows[:end, move].cumsum()
        present = _present(staying, times, mass)
        worth = worth - gained[times]
        stayed = present[:, end] > 0
        values.append(worth[stayed] + gained[end])
        probabilities.append(present[stayed, end])
        for move in moves:
            leaving = present[:, :end] * chain.probability[:end, move]
            made, target = leaving > 0, targets[move]
            after = (worth[:, None] + (gained[:end] + flows[:end, move]))[made]
            if not chain.ends[target]:
                values.append(after)
                probabilities.append(leaving[made])
            elif after.size:
                arrival = np.nonzero(made)[1] + 1
                entering.setdefault(target, []).append((arrival, after, leaving[made]))
    return np.concatenate(values), np.concatenate(probabilities)


def _present(staying: Floats, times: Ints, mass: Floats) -> Floats:
    """[entry, time]: what is left of each `mass`, if `staying[t]` survives the year up to t."""
    clock = np.arange(len(staying))
    first = int(times.min())
    survival = np.where(clock > first, staying, 1.0).cumprod()
    if (so_far := survival[times]).min() > 1e-150:
        present = np.multiply.outer(mass / so_far, survival)
    else:
        # Some enter after a year in which all left, so one survival curve cannot serve them all.
        present = mass[:, None] * np.where(clock > times[:, None], staying, 1.0).cumprod(axis=1)
    present[clock < times[:, None]] = 0
    return np.asarray(present)


def _by_years(
    chain: Chain, opening: float, flows: Floats, scale: float, limit: int
) -> tuple[Floats, Floats] | None:
    """Each distinct pair of state and value, carried forward a year at a time."""
    states: Ints = np.array([chain.start])
    values, mass = np.array([opening]), np.ones(1)
    final_values, final_mass = np.zeros(0), np.zeros(0)
    for year in range(chain.years):
        over = chain.ends[states] <= year
        final_values = np.append(final_values, values[over])
        final_mass = np.append(final_mass, mass[over])
        if len(final_values) > 2 * limit:
            final_values, final_mass = merged(final_values, final_mass, scale)
            if len(final_values) > limit:
                return None
        states, values, mass = states[~over], values[~over], mass[~over]
        branches = chain.branch(year, states, 4 * limit)
        if branches is None or len(states) > limit:
            return None
        rows, moves = branches
        states, values = chain.target[moves], values[rows] + flows[year, moves]
        order = np.lexsort((values, states))
        states, values = states[order], values[order]
        starts = np.flatnonzero(_steps_up(values, scale) | (np.diff(states, prepend=-1) != 0))
        mass = np.add.reduceat((mass[rows] * chain.probability[year, moves])[order], starts)
        states, values = states[starts], values[starts]
    return np.append(final_values, values), np.append(final_mass, mass)


def _on_grid(chain: Chain, opening: float, flows: Floats, limit: int) -> ValueDistribution:
    """The exact distribution of the contract whose discounted payments are rounded to a grid."""
    width = chain.largest_total(flows) + chain.largest_total(-flows)
    moves = max(int(np.count_nonzero(chain.probability)), 1)
    points = min(limit, _GRID_CELLS // len(chain.states), _GRID_WORK // moves)
    step = max(width / points, NEGLIGIBLE * float(np.abs(flows).max(initial=0))) or 1.0
    shifts = np.rint(flows / step)
    rounding = shifts * step - flows
    # Each state holds the probabilities of consecutive grid points, from its first.
    held = {chain.start: (0, np.ones(1))}
    for year in range(chain.years):
        arriving: dict[int, list[tuple[int, Floats, float]]] = {}
        for move in np.flatnonzero(chain.probability[year]).tolist():
            first, mass = held[int(chain.source[move])]
            part = (first + int(shifts[year, move]), mass, chain.probability[year, move])
            arriving.setdefault(int(chain.target[move]), []).append(part)
        held = {state: _overlaid(parts) for state, parts in arriving.items()}
    first, mass = _overlaid([(first, mass, 1.0) for first, mass in held.values()])
    used = np.flatnonzero(mass)
    means, variances = future_moments(chain, flows)
    return ValueDistribution(
        opening + (first + used) * step,
        mass[used],
        max(chain.largest_total(rounding), chain.largest_total(-rounding), math.ulp(width)),
        (opening + float(means[0, chain.start]), float(variances[0, chain.start])),
    )


def _overlaid(parts: list[tuple[int, Floats, float]]) -> tuple[int, Floats]:
    low = min(first for first, _, _ in parts)
    total = np.zeros(max(first + len(mass) for first, mass, _ in parts) - low)
    for first, mass, weight in parts:
        total[first - low : first - low + len(mass)] += weight * mass
    return low, total
