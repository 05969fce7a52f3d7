"""What came of a simulation, with the standard error of each figure."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd

from liabilities.arrays import Bools, Floats
from liabilities.distribution import Sample
from liabilities.timeline import SAME_TIME

PERCENTILES = (1, 5, 25, 50, 75, 95, 99)


@dataclass(frozen=True, eq=False)
class Outcomes:
    """One portfolio, path by path. `ruin_time` is NaN where there was no ruin."""

    surplus: Floats
    ruin_time: Floats
    sold: Bools
    by_year: tuple[Floats, Floats] | None
    """The surplus and the cash balance, years × paths, for the first paths."""
    shortfall: Floats
    cash_needed: Floats
    """Enough extra opening cash to leave no shortfall. On the neediest paths it is the least."""

    @classmethod
    def joined(cls, blocks: Sequence[Self]) -> Self:
        yearly = [block.by_year for block in blocks if block.by_year is not None]
        return cls(
            np.concatenate([block.surplus for block in blocks]),
            np.concatenate([block.ruin_time for block in blocks]),
            np.concatenate([block.sold for block in blocks]),
            (np.hstack([each[0] for each in yearly]), np.hstack([each[1] for each in yearly])),
            np.concatenate([block.shortfall for block in blocks]),
            np.concatenate([block.cash_needed for block in blocks]),
        )

    @property
    def ruined(self) -> Bools:
        return ~np.isnan(self.ruin_time)

    @cached_property
    def sample(self) -> Sample:
        return Sample(self.surplus)


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """Surplus is cash, plus the bonds still held, less the payments still due, on the path's curve.

    It is in today's money: times the path's own discount factor. VaR and TVaR are levels of the
    surplus at the `horizon`, so a loss is negative. Each figure X has its standard error X_error.

    A path's shortfall is its deepest debt once every bond is sold, or its deficit at the horizon
    if that is more, and otherwise 0. It too is in today's money.
    """

    by_strategy: Mapping[str, Outcomes]
    costs: Mapping[str, float]
    paths: int
    seed: int
    horizon: int
    confidence: float
    notes: tuple[str, ...] = ()
    tolerance: float = 0.0
    """A deficit smaller than this is rounding."""
    payments_value: float = math.nan
    """On the opening curve, without income."""
    spare: Mapping[str, float] = field(default_factory=dict)
    """What each portfolio leaves of a fund, and starts with as cash."""

    def __repr__(self) -> str:
        return self.summary.set_index("strategy").T.to_string()

    @property
    def summary(self) -> pd.DataFrame:
        """One row for each strategy. `ruin_time` is the mean over the paths that are ruined.

        A deficit is a negative surplus at the horizon, whether or not a payment has been missed.
        `mean_shortfall` is over all paths, and `tail_shortfall` over the worst 1 − `confidence`.
        `extra_cost` is the least cash that, added today, leaves no shortfall on `confidence` of the
        paths. Each has a `_share` of the payments' value. `cost_at_confidence` is all the money
        that the fund then starts with.
        """
        rows = []
        for name, each in self.by_strategy.items():
            sample, confidence = each.sample, self.confidence
            rows.append(
                {
                    "strategy": name,
                    "cost": self.costs[name],
                    **self._shortfalls(name, each),
                    **_ruin(each.ruined),
                    **mean_of("ruin_time", each.ruin_time[each.ruined]),
                    **mean_of("deficit_probability", each.surplus < -self.tolerance),
                    **mean_of("sale_probability", each.sold),
                    **moments_of(sample),
                    "value_at_risk": sample.value_at_risk(confidence),
                    "value_at_risk_error": sample.value_at_risk_error(confidence),
                    "tail_value_at_risk": sample.tail_value_at_risk(confidence),
                    "tail_value_at_risk_error": sample.tail_value_at_risk_error(confidence),
                }
            )
        return pd.DataFrame(rows)

    @property
    def years(self) -> pd.DataFrame:
        """At each year's end: ruin so far, and percentiles of the surplus and of the cash balance.

        The balance is in the money of its day.
        """
        return self._years.copy()

    @property
    def differences(self) -> pd.DataFrame:
        """Each figure of `strategy` less that of `against`. The errors allow for shared paths."""
        summary = self.summary.set_index("strategy")
        figures = ["ruin_probability", "mean_surplus", "value_at_risk", "tail_value_at_risk"]
        effects = {name: self._influences(each) for name, each in self.by_strategy.items()}
        rows = []
        for against, name in combinations(self.by_strategy, 2):
            row = [name, against, self.costs[name] - self.costs[against]]
            for figure, gaps in zip(figures, effects[name] - effects[against], strict=True):
                error = Sample(gaps).mean_error if np.isfinite(gaps).all() else math.nan
                row += [summary[figure][name] - summary[figure][against], error]
            rows.append(row)
        columns = [figure + suffix for figure in figures for suffix in ("", "_error")]
        return pd.DataFrame(rows, columns=["strategy", "against", "cost", *columns])

    @property
    def outcomes(self) -> pd.DataFrame:
        """Each `path` of each `strategy`: `surplus`, `ruin_time`, if it `sold`, and `shortfall`."""
        frames = [
            pd.DataFrame(
                {
                    "strategy": name,
                    "path": np.arange(self.paths) + 1,
                    "surplus": each.surplus,
                    "ruin_time": each.ruin_time,
                    "sold": each.sold,
                    "shortfall": each.shortfall,
                }
            )
            for name, each in self.by_strategy.items()
        ]
        return pd.concat(frames, ignore_index=True)

    @cached_property
    def _years(self) -> pd.DataFrame:
        rows = []
        for name, each in self.by_strategy.items():
            assert each.by_year is not None
            for year, (surplus, balance) in enumerate(zip(*each.by_year, strict=True)):
                sample = Sample(surplus)
                rows.append(
                    {
                        "strategy": name,
                        "year": year,
                        **_ruin(each.ruin_time <= year + SAME_TIME),
                        "mean_surplus": sample.mean,
                        "mean_surplus_error": sample.mean_error,
                        **_percentiles("surplus", sample),
                        **_percentiles("balance", Sample(balance)),
                    }
                )
        return pd.DataFrame(rows)

    def _shortfalls(self, name: str, outcomes: Outcomes) -> dict[str, float]:
        short, needed = Sample(outcomes.shortfall), Sample(outcomes.cash_needed)
        level = self.confidence
        extra = needed.value_at_risk(level, upper=True)
        extra_error = needed.value_at_risk_error(level, upper=True)
        amounts = {
            "mean_shortfall": (short.mean, short.mean_error),
            "tail_shortfall": (
                short.tail_value_at_risk(level, upper=True),
                short.tail_value_at_risk_error(level, upper=True),
            ),
            "extra_cost": (extra, extra_error),
        }
        figures = {
            "cost_at_confidence": self.costs[name] + self.spare.get(name, 0.0) + extra,
            "cost_at_confidence_error": extra_error,
        }
        for key, (figure, error) in amounts.items():
            figures |= {key: figure, f"{key}_error": error}
            figures[f"{key}_share"] = figure / self.payments_value
            figures[f"{key}_share_error"] = error / self.payments_value
        return figures

    def _influences(self, outcomes: Outcomes) -> Floats:
        """For each figure, terms by path whose mean has that figure's sampling error."""
        sample, surplus, tail = outcomes.sample, outcomes.surplus, 1 - self.confidence
        level = sample.value_at_risk(self.confidence)
        # One over the density at VaR, and NaN if the tail holds too few paths.
        sparsity = sample.value_at_risk_error(self.confidence) * math.sqrt(
            self.paths / (tail * (1 - tail))
        )
        beyond = np.minimum(surplus - level, 0.0) / tail + 0 * sparsity
        return np.stack([outcomes.ruined, surplus, -sparsity * (surplus < level), beyond])


def mean_of(name: str, values: Floats | Bools) -> dict[str, float]:
    if not len(values):
        return {name: math.nan, f"{name}_error": math.nan}
    sample = Sample(values)
    return {name: sample.mean, f"{name}_error": sample.mean_error}


def moments_of(surplus: Sample) -> dict[str, float]:
    return {
        "mean_surplus": surplus.mean,
        "mean_surplus_error": surplus.mean_error,
        "standard_deviation": surplus.standard_deviation,
        "standard_deviation_error": surplus.standard_deviation_error,
    }


def _ruin(ruined: Bools) -> dict[str, float]:
    """With Clopper and Pearson's 95% interval, which has a width even if no path is ruined."""
    from scipy.special import betaincinv

    count, paths = int(ruined.sum()), len(ruined)
    return {
        **mean_of("ruin_probability", ruined),
        "ruin_probability_low": float(betaincinv(count, paths - count + 1, 0.025))
        if count
        else 0.0,
        "ruin_probability_high": (
            float(betaincinv(count + 1, paths - count, 0.975)) if count < paths else 1.0
        ),
    }


def _percentiles(name: str, sample: Sample) -> dict[str, float]:
    figures, levels = {}, np.asarray(sample.quantile(np.divide(PERCENTILES, 100))).tolist()
    for percent, level in zip(PERCENTILES, levels, strict=True):
        figures[f"{name}_p{percent}"] = level
        figures[f"{name}_p{percent}_error"] = sample.quantile_error(percent / 100)
    return figures
