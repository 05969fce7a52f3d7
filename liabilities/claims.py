"""Non-life claims: how many there are, how large, and what they come to."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError, suggestion

Law = Literal["lognormal", "gamma", "pareto", "lomax"]

FEW = 64
"""Fewer claims than this are always drawn one by one."""

LARGEST_SHARE = 0.25
"""A claim joins the aggregate only if it exceeds the mean claim by no more than this many
standard deviations of their sum. No one claim can then shape the aggregate's tail."""

_AT_ONCE = 1 << 20
"""Claims in memory."""


@checked
@dataclass(frozen=True)
class Sizes:
    """The severity distribution of non-life claims: how large one claim is.

    Parameters
    ----------
    law : {"lognormal", "gamma", "pareto", "lomax"}
        "pareto" starts at a least claim (type I), and "lomax" is the Pareto that starts at zero
        (type II). "gamma" with equal mean and standard deviation is the exponential.
    mean, standard_deviation : float
        Of one claim, in money. With a standard deviation of 0, every claim is the mean. "lomax"
        needs one above the mean.

    Examples
    --------
    The median of an exponential claim is its mean times ln 2.

    >>> import numpy as np
    >>> from liabilities import Sizes
    >>> Sizes("gamma", 1000, 1000).exceeded(np.array([0.5])).round(2).tolist()
    [693.15]
    """

    law: Law
    mean: float
    standard_deviation: float

    def __post_init__(self) -> None:
        if self.law not in get_args(Law):
            raise InputError(f'there is no law "{self.law}". {suggestion(self.law, get_args(Law))}')
        if not (0 < self.mean < math.inf and 0 <= self.standard_deviation < math.inf):
            raise InputError("a claim needs a mean above 0 and a standard deviation of 0 or more.")
        if self.standard_deviation > 1e4 * self.mean:
            raise InputError("the standard deviation is over 10,000 times the mean. Check units.")
        if self.law == "lomax" and self.standard_deviation <= self.mean:
            raise InputError('"lomax" needs a standard deviation above the mean. Use "pareto".')

    def totals(self, counts: Ints, generator: np.random.Generator) -> Floats:
        """Simulate the total of each given number of claims.

        Sums of gamma claims are exact. Otherwise few claims are drawn one by one, and of many, the
        large ones still are. The rest come from a shifted gamma with their first three moments.

        Parameters
        ----------
        counts : array of int
            A flat array of numbers of claims, such as one for each Monte Carlo path.
        generator : numpy.random.Generator
            The source of random numbers.
        """
        if (spread := self._spread) == 0:
            return counts.astype(np.float64) * self.mean
        if self.law == "gamma":
            return generator.standard_gamma(counts / spread) * (self.mean * spread)
        totals = np.zeros(len(counts))
        least, fewest, most = 0, counts.min(initial=FEW << 50), counts.max(initial=0)
        while least <= most:
            beyond = max(2 * least, FEW)
            if fewest < beyond and (band := (counts >= least) & (counts < beyond)).any():
                totals[band] = self._band(counts[band], _body(self, least), generator)
            least = beyond
        return totals

    def exceeded(self, probabilities: Floats) -> Floats:
        """The claim size that is exceeded with each probability: the inverse survival function.

        Parameters
        ----------
        probabilities : array
            From 0 to 1. The 99th percentile is at 0.01.
        """
        from scipy import special

        if (spread := self._spread) == 0:
            return np.full_like(probabilities, self.mean)
        if self.law == "gamma":
            return np.asarray(special.gammainccinv(1 / spread, probabilities) * self.mean * spread)
        if self.law == "lognormal":
            variance = math.log1p(spread)
            logs = -math.sqrt(variance) * special.ndtri(probabilities) - variance / 2
            return np.asarray(self.mean * np.exp(logs))
        shape = self._pareto_shape
        if self.law == "pareto":
            return np.asarray(self.mean * (1 - 1 / shape) * probabilities ** (-1 / shape))
        return np.asarray(self.mean * (shape - 1) * np.expm1(-np.log(probabilities) / shape))

    def square_beyond(self, probability: float) -> float:
        """The part of the second moment E[X²] that comes from the largest claims.

        Parameters
        ----------
        probability : float
            The share of claims counted as largest, such as 0.001.
        """
        from scipy import special

        spread = self._spread
        whole = self.mean**2 * (1 + spread)
        if spread == 0:
            return whole * probability
        if self.law == "lognormal":
            score = special.ndtri(probability) + 2 * math.sqrt(math.log1p(spread))
            return whole * float(special.ndtr(score))
        edge = float(self.exceeded(np.array(probability)))
        if self.law == "gamma":
            return whole * float(special.gammaincc(1 / spread + 2, edge / (self.mean * spread)))
        # Under either Pareto law, the excess over the edge is Lomax with the same shape.
        shape = self._pareto_shape
        excess = edge / (shape - 1) + (self.mean if self.law == "lomax" else 0.0)
        return probability * ((edge + excess) ** 2 + excess**2 * shape / (shape - 2))

    @property
    def _spread(self) -> float:
        return (self.standard_deviation / self.mean) ** 2

    @property
    def _pareto_shape(self) -> float:
        spread = self._spread
        return 2 * spread / (spread - 1) if self.law == "lomax" else 1 + math.sqrt(1 + 1 / spread)

    def _band(self, counts: Ints, body: "_Body | None", generator: np.random.Generator) -> Floats:
        if body is None:
            return self._one_by_one(counts, 1.0, generator)
        large = generator.binomial(counts, body.beyond)
        small = counts - large
        shape = small * (4 / body.skewness**2)
        noise = (generator.standard_gamma(shape) - shape) * (body.deviation * body.skewness / 2)
        return np.asarray(
            small * body.mean + noise + self._one_by_one(large, body.beyond, generator)
        )

    def _one_by_one(self, counts: Ints, top: float, generator: np.random.Generator) -> Floats:
        """Sums of claims from the `top` share of the law."""
        totals, having = np.zeros(len(counts)), np.flatnonzero(counts)
        if having.size:
            batches = -(-int(counts.max()) * len(having) // _AT_ONCE)
            for cells in np.array_split(having, min(batches, len(having))):
                ends = np.cumsum(counts[cells])
                sizes = self.exceeded(top * (1 - generator.random(ends[-1])))
                totals[cells] = np.add.reduceat(sizes, ends - counts[cells])
        return totals


@dataclass(frozen=True)
class _Body:
    """The moments of the claims below a threshold, and the share of claims `beyond` it."""

    beyond: float
    mean: float
    deviation: float
    skewness: float


@cache
def _quadrature() -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(160)


@lru_cache(maxsize=256)
def _body(sizes: Sizes, count: int) -> _Body | None:
    """The most of the law that can be aggregated in a sum of at least `count` claims, if any."""
    if count < FEW:
        return None
    from scipy.special import ndtr

    nodes, weights = _quadrature()
    # Sizes are smooth functions of a normal score, so this quadrature is exact to rounding.
    for cut in np.arange(8.0, 0.0, -0.125):
        scores = (nodes + 1) / 2 * (cut + 8) - 8
        mass = weights * np.exp(-(scores**2) / 2)
        values = sizes.exceeded(ndtr(-np.append(scores, cut)))
        mean = float(np.average(values[:-1], weights=mass))
        second, third = (float(np.average((values[:-1] - mean) ** k, weights=mass)) for k in (2, 3))
        if 0 < values[-1] - mean <= LARGEST_SHARE * math.sqrt(second * count):
            skewness = third / second**1.5
            skewness = math.copysign(max(abs(skewness), 1e-4), skewness)
            return _Body(float(ndtr(-cut)), mean, math.sqrt(second), skewness)
    return None


@checked
@dataclass(frozen=True)
class Claims:
    """A year's aggregate non-life claims, as a frequency and a severity (the collective model).

    Separate periods are independent, so a month has a twelfth of a year's mean and variance.

    Parameters
    ----------
    count : float
        The expected number of claims in a year.
    sizes : Sizes
        The distribution of one claim.
    count_deviation : float, optional
        The standard deviation of a year's number of claims, at least √`count`. With it the number
        is negative binomial, and without it Poisson.

    Examples
    --------
    A compound Poisson total has the variance 100 × (30² + 40²).

    >>> from liabilities import Claims, Sizes
    >>> claims = Claims(100, Sizes("lognormal", 30, 40))
    >>> claims.mean, claims.variance
    (3000, 250000.0)
    """

    count: float
    sizes: Sizes
    count_deviation: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.count <= 1e12:
            raise InputError(f"the mean count is {self.count:g}. Give one above 0, up to 1e12.")
        if not 1 - 1e-9 <= self.dispersion < math.inf or (self.count_deviation or 0) < 0:
            raise InputError(
                "a negative binomial count needs a standard deviation of at least the root of its "
                "mean. Raise it, or leave it out for a Poisson count."
            )

    @property
    def dispersion(self) -> float:
        """The count's variance over its mean."""
        return 1.0 if self.count_deviation is None else self.count_deviation**2 / self.count

    @property
    def mean(self) -> float:
        """Of a year's total."""
        return self.count * self.sizes.mean

    @property
    def variance(self) -> float:
        """Of a year's total: E[N]·Var[X] + Var[N]·E[X]²."""
        sizes = self.sizes
        return self.count * (sizes.standard_deviation**2 + self.dispersion * sizes.mean**2)

    def counts(
        self, exposure: float, paths: int, generator: np.random.Generator, widening: ArrayLike = 1.0
    ) -> Ints:
        """Simulate the number of claims on each Monte Carlo path.

        Parameters
        ----------
        exposure : float
            In years of business: 1/12 for a month.
        paths : int
            How many numbers to draw.
        generator : numpy.random.Generator
            The source of random numbers.
        widening : float or array
            Multiplies the count's standard deviation, on all paths or on each. The count is never
            narrower than a Poisson one.
        """
        expected = self.count * exposure
        excess = self.dispersion * np.square(widening) - 1
        if np.all(excess < 1e-9):
            return generator.poisson(expected, paths)
        excess = np.maximum(excess, 1e-9)
        return generator.poisson(generator.standard_gamma(expected / excess, paths) * excess)

    def totals(
        self, exposure: float, paths: int, generator: np.random.Generator, widening: ArrayLike = 1.0
    ) -> Floats:
        """Simulate the total amount of claims on each Monte Carlo path.

        Parameters
        ----------
        exposure, paths, generator, widening
            As in `counts`.
        """
        return self.sizes.totals(self.counts(exposure, paths, generator, widening), generator)
