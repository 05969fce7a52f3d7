"""Ruin, shortfall and the tail of the fund, each with its standard error."""

import math
from dataclasses import dataclass
from functools import partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from alm.market.economy import Block
from alm.risk.nonlife.insurer import Insurer
from alm.risk.nonlife.paths import Run, advance, steps
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.distribution import QUANTILES, Sample
from liabilities.errors import InputError, warn

SOLVENCY_CONFIDENCE = 0.995
MONTHLY_VALUES = 13_000_000
"""How many month-end values are kept for the quantiles by month: about 100 MB."""


@dataclass(frozen=True)
class Estimate:
    """A figure and its standard error."""

    value: float
    error: float

    @staticmethod
    def share(count: int, paths: int) -> "Estimate":
        """Of the paths on which something happened."""
        share = count / paths
        return Estimate(share, math.sqrt(share * (1 - share) / (paths - 1)))


@dataclass(frozen=True)
class Tail:
    """Of the final fund: the chance that it is below the opening fund, its VaR and its TVaR."""

    shortfall_probability: Estimate
    value_at_risk: Estimate
    tail_value_at_risk: Estimate


@dataclass(frozen=True)
class Normality:
    """The Jarque-Bera test. A small `p_value` says that the final fund is not normal."""

    skewness: float
    excess_kurtosis: float
    statistic: float
    p_value: float


@checked
@dataclass(frozen=True, eq=False)
class Analysis:
    """The results of `analyze`: the probability of ruin, and the distribution of the fund.

    An `Estimate` has a `value` and its Monte Carlo standard `error`. VaR and TVaR are levels of the
    final fund, so a negative one is a deficit.

    Parameters
    ----------
    insurer : Insurer
        What was simulated.
    confidence : float
        Of VaR and TVaR.
    final_fund : Sample
        The `Distribution` of the fund at the horizon, with standard errors such as `mean_error`. A
        ruined path keeps the value at which it stopped.
    ruin : Estimate
        The probability of ruin over the whole horizon.
    empirical : Tail
        From the paths: the `shortfall_probability` of ending below the opening fund, and the
        `value_at_risk` and `tail_value_at_risk`.
    normal : Tail
        The same from a normal distribution with the final fund's mean and standard deviation.
    normality : Normality
        The Jarque-Bera test of that fit.
    capital_requirement : Estimate
        The internal model's SCR: the opening fund less the 0.5% quantile of the fund in a year,
        discounted. For this figure, paths do not stop at ruin.
    ruin_by_year : DataFrame
        `year`, `probability` of ruin in it, `cumulative` probability, and the error of each.
    quantiles : DataFrame
        `month`, the fund's `mean`, its percentiles `p0.5` to `p99.5`, and the error of each.
    quantile_paths : int
        How many of the paths are behind `quantiles`.
    """

    insurer: Insurer
    confidence: float
    final_fund: Sample
    ruin: Estimate
    empirical: Tail
    normal: Tail
    normality: Normality
    capital_requirement: Estimate
    ruin_by_year: pd.DataFrame
    quantiles: pd.DataFrame
    quantile_paths: int

    @property
    def tail(self) -> Tail:
        """The headline figures."""
        return self.normal if self.insurer.shortcuts.normal_fit else self.empirical

    @property
    def ruin_per_year(self) -> Estimate | None:
        """Ruin divided by the years, under the shortcut of that name."""
        if not self.insurer.shortcuts.ruin_per_year:
            return None
        return Estimate(self.ruin.value / self.insurer.years, self.ruin.error / self.insurer.years)


@checked
def analyze(insurer: Insurer, run: Run, confidence: float = SOLVENCY_CONFIDENCE) -> Analysis:
    """Dynamic financial analysis (DFA): simulate a non-life insurer's fund by Monte Carlo.

    Parameters
    ----------
    insurer : Insurer
        Its opening fund, lines of business, premiums and investments.
    run : Run
        The number of paths, and the seed.
    confidence : float
        Of the final fund's VaR and TVaR. The capital requirement is always at 0.995.

    Returns
    -------
    Analysis

    Examples
    --------
    A loading of 10% on expected claims of 1,000 adds 100 to the fund in a year, on average.

    >>> from liabilities import Claims, Sizes
    >>> from alm.risk.nonlife import Insurer, Line, Premium, Run, analyze
    >>> motor = Line(Claims(100, Sizes("gamma", 10, 5)))
    >>> insurer = Insurer(1000, {"motor": motor}, Premium(loading=0.1), years=1)
    >>> result = analyze(insurer, Run(paths=10_000))
    >>> round(result.final_fund.mean, -1), result.ruin.value
    (1100.0, 0.0)
    """
    if run.paths < 2:
        raise InputError(f"paths is {run.paths}. Give at least 2, and many thousands for a tail.")
    kept = min(run.paths, MONTHLY_VALUES // insurer.months)
    history, finals, year_ends = np.empty((insurer.months, kept)), [], []
    ruins, filled = np.zeros(insurer.years, dtype=np.int64), 0
    for part in run.blocks(partial(_simulate, kept=kept), insurer):
        history[:, filled : filled + part.history.shape[1]] = part.history
        filled += part.history.shape[1]
        finals.append(part.final)
        year_ends.append(part.first_year_end)
        ruins += part.ruins
    final, discount = Sample(np.concatenate(finals)), insurer.zero_prices(np.ones(1))
    loss = Sample(insurer.initial_fund - discount * np.concatenate(year_ends))
    empirical = _empirical(final, insurer.initial_fund, confidence)
    if (beyond := run.paths * (1 - max(confidence, SOLVENCY_CONFIDENCE))) < 19.5:
        used_up = insurer.economy is not None and insurer.economy.available == run.paths
        warn(
            f"only {beyond:.0f} of the {run.paths:,} paths lie in the tail, so VaR, TVaR and their "
            f"errors are unreliable. {'Give more scenarios' if used_up else 'Raise paths'}.",
            "few-tail-paths",
            "paths",
            paths=run.paths,
            tail_paths=beyond,
        )
    _warn_of_unseen_claims(insurer, final)
    normal, normality = _normal_fit(final, insurer.initial_fund, confidence)
    return Analysis(
        insurer,
        confidence,
        final,
        Estimate.share(int(ruins.sum()), run.paths),
        empirical,
        normal,
        normality,
        Estimate(
            loss.value_at_risk(SOLVENCY_CONFIDENCE, upper=True),
            loss.value_at_risk_error(SOLVENCY_CONFIDENCE, upper=True),
        ),
        _ruin_by_year(ruins, run.paths),
        _quantiles(insurer.initial_fund, history),
        kept,
    )


class _Part(NamedTuple):
    final: Floats
    first_year_end: Floats
    ruins: Ints
    history: Floats


def _simulate(insurer: Insurer, block: Block, kept: int) -> _Part:
    weights, pieces = insurer.investments.weights(), insurer.steps_per_month
    fund = unstopped = np.full(block.size, float(insurer.initial_fund))
    history = np.empty((insurer.months, block.size))
    for number, step in enumerate(steps(insurer, block)):
        growth, result = step.grown(weights), step.result(insurer.premium.loading)
        history[number // pieces] = fund = advance(fund, growth, result, first=number == 0)
        if number < 12 * pieces:
            # Stopping at ruin would cut off the very losses that capital is held for.
            unstopped = unstopped + np.maximum(unstopped, 0) * (growth - 1) + result
    ruins = np.diff((history[11::12] <= 0).sum(axis=1), prepend=0)
    wanted = history[:, : max(kept - block.first, 0)].copy()
    return _Part(fund, unstopped, ruins, wanted)


def _warn_of_unseen_claims(insurer: Insurer, final: Sample) -> None:
    """An error worked out from the paths cannot allow for claims too rare to be among them."""
    unseen = {}
    for name, line in insurer.lines.items():
        counts = line.claims.count * insurer.exposure(line)
        square = line.claims.sizes.square_beyond(min(1 / (final.size * counts.sum()), 1.0))
        unseen[name] = square * float(counts @ insurer.indexed(line.inflation) ** 2)
    missing = sum(unseen.values())
    # Twice the standard error of a normal sample's variance.
    if missing > 2 * math.sqrt(2 / final.size) * final.variance:
        name = max(unseen, key=unseen.__getitem__)
        warn(
            f"line {name} has claims too rare for {final.size:,} "
            f"paths to show, which hold about {100 * missing / (missing + final.variance):.3g}% of "
            "the final fund's variance. Its standard deviation, TVaR and normal fit are less sure "
            "than their errors say. Rely on ruin and VaR.",
            "rare-claims",
            f"lines.{name}",
        )


def _empirical(final: Sample, opening: float, confidence: float) -> Tail:
    return Tail(
        Estimate(final.probability_below(opening), final.probability_below_error(opening)),
        Estimate(final.value_at_risk(confidence), final.value_at_risk_error(confidence)),
        Estimate(final.tail_value_at_risk(confidence), final.tail_value_at_risk_error(confidence)),
    )


def _normal_fit(final: Sample, opening: float, confidence: float) -> tuple[Tail, Normality]:
    """The errors come by the delta method, which needs a fourth moment but not normality."""
    mean, deviation, law = final.mean, final.standard_deviation, NormalDist()
    if len(final.values) == 1:
        return _empirical(final, opening, confidence), Normality(*[math.nan] * 4)
    scores = (final.values - mean) / deviation
    skewness, kurtosis = (float(np.sum(final.probabilities * scores**k)) for k in (3, 4))

    def level(score: float) -> Estimate:
        variance = max(1 + score * skewness + score**2 * (kurtosis - 1) / 4, 0)
        return Estimate(mean + score * deviation, deviation * math.sqrt(variance / final.size))

    gap, cut = (opening - mean) / deviation, law.inv_cdf(1 - confidence)
    shortfall = Estimate(law.cdf(gap), law.pdf(gap) * level(gap).error / deviation)
    statistic = final.size / 6 * (skewness**2 + (kurtosis - 3) ** 2 / 4)
    return (
        Tail(shortfall, level(cut), level(-law.pdf(cut) / (1 - confidence))),
        Normality(skewness, kurtosis - 3, statistic, math.exp(-statistic / 2)),
    )


def _ruin_by_year(ruins: Ints, paths: int) -> pd.DataFrame:
    table = pd.DataFrame({"year": np.arange(len(ruins)) + 1})
    for name, counts in (("probability", ruins), ("cumulative", ruins.cumsum())):
        shares = [Estimate.share(count, paths) for count in counts.tolist()]
        table[name] = [share.value for share in shares]
        table[f"{name}_error"] = [share.error for share in shares]
    return table


def _quantiles(opening: float, history: Floats) -> pd.DataFrame:
    names = ["mean", *(f"p{100 * level:g}" for level in QUANTILES)]
    rows = [[opening] * len(names) + [0.0] * len(names)]
    for fund in map(Sample, history):
        values = [fund.mean, *(fund.quantile(level) for level in QUANTILES)]
        rows.append([*values, fund.mean_error, *map(fund.quantile_error, QUANTILES)])
    table = pd.DataFrame(rows, columns=[*names, *(f"{name}_error" for name in names)])
    return table.rename_axis("month").reset_index()
