"""What a contract earns its policyholder."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.contracts import roots
from liabilities.contracts.chain import Chain, net
from liabilities.contracts.roots import InternalRate, internal_rate, internal_rates
from liabilities.contracts.streams import Streams, best_balance, best_stream, distinct_streams
from liabilities.contracts.values import MOST_VALUES, value_distribution
from liabilities.distribution import Distribution
from liabilities.errors import InputError, warn

MOST_STREAMS = 200_000
"""The default limit on distinct streams of payments, each of which needs its rates solved."""


@checked
@dataclass(frozen=True, eq=False)
class Returns:
    """The policyholder's rates of return after loading and tax, from `Contract.returns`.

    A path is one possible history of the lives. Rates are yearly, as decimals.

    Parameters
    ----------
    expected : InternalRate
        The rate at which expected premiums and expected benefits have equal value.
    maximum : InternalRate
        The highest internal rate of any path.
    no_loss_probability : float
        Of receiving, without interest, at least what was paid.
    expected_return_probability : float or None
        Of receiving at least what was paid with interest at the expected return, if there is one.
    probability_error_bound : float
        On those two. It is 0 unless they needed a grid.
    rates : Distribution or None
        The internal rate, given that the path has exactly one. None if none has, or not `listed`.
    without_rate : dict of str to float
        The probability of each reason for which a path has no single rate.
    listed : bool
        False if the paths were too many to solve, so that `rates` and `without_rate` are empty.
    """

    expected: InternalRate
    maximum: InternalRate
    no_loss_probability: float
    expected_return_probability: float | None
    probability_error_bound: float
    rates: Distribution | None
    without_rate: Mapping[str, float]
    listed: bool


def policyholder_amounts(amounts: Floats, loading: float, tax: float) -> Floats:
    """From the insurer's signed amounts to the policyholder's, with loading and tax."""
    if not (0 <= loading <= 1 and 0 <= tax <= 1):
        raise InputError(
            f"loading is {loading:g} and tax is {tax:g}. Give decimals from 0 to 1, such as "
            "0.05 for 5%."
        )
    return -amounts * np.where(amounts > 0, 1 + loading, 1 - tax)


def returns(
    chain: Chain, amounts: Floats, limit: int = MOST_STREAMS, value_limit: int = MOST_VALUES
) -> Returns:
    """`amounts` are the policyholder's: premiums are negative."""
    expected = internal_rate(net(amounts, chain.expected))
    no_loss, error = _earns(chain, amounts, 0.0, value_limit)
    reached = None
    if expected.value is not None:
        reached, other_error = _earns(chain, amounts, expected.value, value_limit)
        error = max(error, other_error)
    if error > 0.001:
        warn(
            f"the probabilities of no loss and of the expected return are known only within "
            f"{error:.1%}, as they needed a grid. A higher limit on distinct values narrows that.",
            "approximate-probabilities",
            "returns",
            error=error,
        )
    opening, flows = chain.flows(amounts)
    streams = distinct_streams(chain, opening, flows, limit)
    rates, without = None, {}
    if streams is None:
        maximum = _maximum_by_search(chain, opening, flows)
    else:
        highest, faults = _solved(streams)
        maximum, unique = _maximum_of(highest, faults), faults == roots.UNIQUE
        if unique.any():
            rates = Distribution(highest[unique], streams.probability[unique])
        chances = np.bincount(faults, streams.probability).tolist()
        without = {roots.FAULTS[code]: p for code, p in enumerate(chances) if code and p}
    listed = streams is not None
    return Returns(
        expected, maximum, no_loss, reached, error, rates, MappingProxyType(without), listed
    )


def _earns(chain: Chain, amounts: Floats, rate: float, limit: int) -> tuple[float, float]:
    """P(the value at `rate` ≥ 0), which every path has even if it has no rate, and its bound."""
    if rate == -1:
        return 1.0, 0.0
    exponents = -np.log1p(rate) * np.arange(chain.years + 1)
    values = value_distribution(chain, amounts, np.exp(exponents - exponents.max()), limit)
    low, high = values.loss_probability_bounds
    loss = values.loss_probability
    # Summed, not subtracted from one, so that a small probability keeps its precision.
    gain = float(values.probabilities[values.values >= 0].sum()) if loss else 1.0
    return gain, max(high - loss, loss - low)


def _solved(streams: Streams) -> tuple[Floats, Ints]:
    """Each stream's highest rate, or NaN, and its code in `roots.FAULTS`."""
    highest, faults = [], []
    for chunk in streams.chunks():
        rates, codes = internal_rates(chunk)
        highest.append(np.fmax.reduce(rates, axis=1))
        faults.append(codes)
        first = np.take_along_axis(chunk, (chunk != 0).argmax(axis=1)[:, None], 1)[:, 0]
        if ((first > 0) & (codes == roots.UNIQUE)).any():
            warn(
                "on some paths the policyholder receives before paying. The internal rate is "
                "then a cost of borrowing, and a higher one is worse.",
                "borrowing-return",
                "returns",
            )
    return np.concatenate(highest), np.concatenate(faults)


def _maximum_of(highest: Floats, faults: Ints) -> InternalRate:
    for code in (roots.FREE, roots.ALWAYS_GAINS):
        if (faults == code).any():
            return InternalRate(None, f"on some paths {roots.FAULTS[code]}")
    best = float(highest[faults == roots.UNIQUE].max(initial=-np.inf))
    if (highest[faults == roots.SEVERAL] > best + 1e-9 * (1 + max(best, 0))).any():
        return InternalRate(None, f"on the best path {roots.FAULTS[roots.SEVERAL]}")
    if best == -np.inf:
        return InternalRate(None, "no path has an internal rate")
    return InternalRate(best)


def _maximum_by_search(chain: Chain, opening: float, flows: Floats) -> InternalRate:
    """Without listing paths: move to the rate of the path worth most, until none is worth more.

    The result stands only if no path's balance at that rate is ever positive, for then every path
    loses at every higher rate.
    """
    found = InternalRate(None, "the paths are too many to list, and a search could not prove one")
    if opening > 0:
        return found
    for start in (0.0, -0.5, -0.9):
        rate = start
        for _ in range(100):
            stream = best_stream(chain, opening, flows, rate)
            best = internal_rate(stream)
            higher = max(best.candidates, default=best.value)
            if higher is None or higher <= rate + 1e-13:
                break
            rate = higher
        if higher is not None and abs(higher - rate) <= 1e-12 * (1 + abs(rate)):
            paid = -np.minimum(stream, 0) @ np.exp(-np.log1p(rate) * np.arange(len(stream)))
            if best.value is not None and best_balance(chain, opening, flows, rate) <= 1e-10 * paid:
                return best
            break
    return found
