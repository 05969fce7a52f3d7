"""The least opening capital or safety loading that keeps ruin within a target.

Until ruin the fund is G·(capital + (1 + loading)·Σ income/G − Σ claims/G), where G is the growth
of 1 invested at the start. So each path has a least capital, and a least loading, on which it
survives, and the answer is a quantile of those. No search is needed.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from alm.market.economy import Block
from alm.risk.nonlife.analysis import Estimate
from alm.risk.nonlife.insurer import Insurer
from alm.risk.nonlife.paths import Run, advance, steps
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.distribution import Sample
from liabilities.errors import InputError

Lever = Literal["capital", "loading"]


@checked
@dataclass(frozen=True)
class Least:
    """The result of `least`. Each `Estimate` has a `value` and its Monte Carlo standard `error`.

    Parameters
    ----------
    target : float
        The greatest probability of ruin that was allowed.
    amount : Estimate
        The least opening capital in money, or the least safety loading as a decimal.
    fresh_ruin : Estimate
        The probability of ruin with that amount, on fresh paths.
    confirmed : bool
        True unless that exceeds the target by two standard errors of their difference.
    """

    target: float
    amount: Estimate
    fresh_ruin: Estimate
    confirmed: bool


@checked
def least(insurer: Insurer, lever: Lever, target: float, run: Run) -> Least:
    """The least opening capital, or safety loading, that meets a target probability of ruin.

    Parameters
    ----------
    insurer : Insurer
        All but the figure solved for stays as it is.
    lever : {"capital", "loading"}
        Solve for its `initial_fund`, or for its premium's `loading`.
    target : float
        The greatest probability of ruin over the whole horizon, such as 0.005.
    run : Run
        The number of paths, which must be at least 10 / `target`, and the seed.

    Returns
    -------
    Least

    Examples
    --------
    Premiums fall 100,000 short of a year's claims, whose standard deviation is 1,000. At 95% that
    needs about 100,000 + 1.645 × 1,000.

    >>> from liabilities import Claims, Sizes
    >>> from alm.risk.nonlife import Insurer, Line, Premium, Run, least
    >>> lines = {"motor": Line(Claims(1_000_000, Sizes("gamma", 1, 0)))}
    >>> insurer = Insurer(0, lines, Premium(loading=-0.1), years=1)
    >>> round(least(insurer, "capital", 0.05, Run(paths=10_000)).amount.value, -3)
    102000.0
    """
    if lever not in ("capital", "loading") or not 0 < target < 1:
        raise InputError('ask for "capital" or "loading", with a target between 0 and 1.')
    (fitted, fit), (fresh, check) = run.split(insurer, target)
    parts = fit.stage(0, 2).blocks(partial(_needs, lever=lever), fitted)
    each, floor = np.concatenate(list(parts)), 0.0 if lever == "capital" else -1.0
    needs = Sample(each)
    edge = needs.value_at_risk(1 - target, upper=True)
    # A fund of exactly zero is ruined, so go a hair beyond the path that sets the quantile.
    amount = max(edge + 1e-9 * (abs(edge) + needs.standard_deviation), floor)
    if lever == "capital":
        fresh = replace(fresh, initial_fund=amount)
    else:
        fresh = replace(fresh, premium=replace(fresh.premium, loading=amount))
    ruin = Estimate.share(sum(check.stage(1, 2).blocks(_ruins, fresh)), check.paths)
    noise = math.sqrt(target * (1 - target) * (1 / fit.paths + 1 / check.paths))
    error = Sample(np.maximum(each, floor)).value_at_risk_error(1 - target, upper=True)
    return Least(target, Estimate(amount, error), ruin, ruin.value <= target + 2 * noise)


def _needs(insurer: Insurer, block: Block, lever: Lever) -> Floats:
    weights, need = insurer.investments.weights(), np.full(block.size, -np.inf)
    growth, income, claims = np.ones(block.size), np.zeros(block.size), np.zeros(block.size)
    for step in steps(insurer, block):
        growth *= step.grown(weights)
        income += step.income / growth
        claims += step.claims / growth
        if lever == "capital":
            need = np.maximum(need, claims - (1 + insurer.premium.loading) * income)
        elif income.min() > 0:
            need = np.maximum(need, (claims - insurer.initial_fund) / income - 1)
        else:
            raise InputError(
                "expenses can exceed premiums, so a higher loading is not always safer. "
                "Lower premium.expense_volatility."
            )
    return need


def _ruins(insurer: Insurer, block: Block) -> int:
    """By rolling the fund forward, so that the check does not share the algebra above."""
    weights, fund = insurer.investments.weights(), np.full(block.size, float(insurer.initial_fund))
    for number, step in enumerate(steps(insurer, block)):
        result = step.result(insurer.premium.loading)
        fund = advance(fund, step.grown(weights), result, first=number == 0)
    return int((fund <= 0).sum())
