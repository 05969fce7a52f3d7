"""The asset mix with the best expected final fund under a floor on its TVaR.

Ruin makes both figures jump as the mix changes, so the search uses no derivatives. It starts from
mixes spread over all that are allowed, and closes in on the best, down to whole per cents. Each
round tries the neighbors of the best so far, and what a local quadratic fit says will be better.
"""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice, product

import numpy as np
import pandas as pd

from alm.market.economy import Block
from alm.risk.nonlife.analysis import SOLVENCY_CONFIDENCE
from alm.risk.nonlife.insurer import Insurer
from alm.risk.nonlife.investments import ASSETS
from alm.risk.nonlife.paths import Run, Step, advance, steps
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.distribution import Distribution, Sample
from liabilities.errors import InputError, suggestion, warn

Mix = tuple[int, ...]
"""Per cents, in the order of `ASSETS`."""

_STRIDES = (16, 8, 4, 2, 1, 1, 1)
_STAGES = len(_STRIDES) + 3
_STARTS = 48
_FRONTIER = 7
_REACH = 20
_REMEMBERED_STEPS = 6_000_000
"""Steps times paths, at 48 bytes each. A larger search draws its paths again in each round."""

Draw = Callable[[Insurer, Block], Iterable[Step]]


@checked
@dataclass(frozen=True, eq=False)
class BestMix:
    """The results of `best_mix`: the efficient frontier of asset mixes, and the `chosen` one.

    Parameters
    ----------
    limit : float
        The least TVaR of the final fund that was allowed.
    frontier : DataFrame
        From the safest mix to that with the highest mean. It has the weights of `bonds`, `equity`,
        `property` and `cash`; the `mean`, `tail_value_at_risk` and `ruin_probability`, each with
        its `_error`, on the paths searched and again on `fresh_` paths; and which mix is `chosen`:
        none, if none meets the limit.
    mixes_tried : int
        How many mixes were simulated.
    """

    limit: float
    frontier: pd.DataFrame
    mixes_tried: int

    @property
    def chosen(self) -> dict[str, float] | None:
        """The chosen row of the frontier."""
        rows = self.frontier[self.frontier["chosen"]].drop(columns="chosen")
        return {str(name): float(rows[name].iloc[0]) for name in rows} if len(rows) else None

    @property
    def confirmed(self) -> bool:
        """Whether fresh paths meet the limit, within two standard errors of the difference."""
        if (row := self.chosen) is None:
            return False
        noise = math.hypot(row["tail_value_at_risk_error"], row["fresh_tail_value_at_risk_error"])
        return row["fresh_tail_value_at_risk"] >= self.limit - 2 * noise


@checked
def best_mix(
    insurer: Insurer,
    limit: float,
    run: Run,
    *,
    confidence: float = SOLVENCY_CONFIDENCE,
    minimum: Mapping[str, float] | None = None,
    maximum: Mapping[str, float] | None = None,
) -> BestMix:
    """Strategic asset allocation: the highest expected final fund, with a floor on its TVaR.

    Mixes are searched in whole per cents, and the best are checked on fresh Monte Carlo paths.

    Parameters
    ----------
    insurer : Insurer
        It needs an `economy`. Its own shares of each asset are not used.
    limit : float
        The least TVaR of the final fund, in money. It is a level, so a negative one is a deficit.
    run : Run
        The number of paths, and the seed. At least 10 paths must lie in the tail.
    confidence : float
        Of the TVaR, such as 0.995.
    minimum, maximum : dict of str to float, optional
        Bounds on the shares of "bonds", "equity", "property" and "cash", such as `{"equity": 0.3}`.

    Returns
    -------
    BestMix

    Examples
    --------
    Bonds earn a sure 3% and cash nothing, so the best mix holds as little cash as it may.

    >>> from liabilities import Claims, Sizes
    >>> from alm.market.economy import Economy, HullWhite
    >>> from alm.risk.nonlife import Insurer, Line, Run, best_mix
    >>> lines = {"motor": Line(Claims(100, Sizes("gamma", 10, 5)))}
    >>> insurer = Insurer(1000, lines, economy=Economy(HullWhite(0.03, 0.1, 0.0)), years=1)
    >>> best = best_mix(insurer, 500, Run(paths=200), confidence=0.9, minimum={"cash": 0.1})
    >>> best.chosen["bonds"], best.chosen["cash"]
    (0.9, 0.1)
    """
    low, high = _bounds(insurer, minimum or {}, maximum or {})
    (fitted, fit), (fresh, check) = run.split(insurer, 1 - confidence)
    draw: Draw = steps
    size = fit.paths * insurer.months * insurer.steps_per_month
    if run.executor is None and size <= _REMEMBERED_STEPS:
        draw = cache(lambda model, block: list(steps(model, block)))
    score = partial(_scores, fitted, draw=draw, confidence=confidence)
    every = _allowed(
        np.indices((high - low + 1)[:3].tolist()).reshape(3, -1).T + low[:3], low, high
    )
    scores = score(_spread_out(every), fit.stage(0, _STAGES))
    for number, stride in enumerate(_STRIDES, 1):
        centers = {_richest(scores, limit), *_leaders(scores)}
        near = {mix for center in centers for mix in _around(center, stride, low, high)}
        near.update(_promising(scores, limit, every))
        scores |= score(sorted(near - scores.keys()), fit.stage(number, _STAGES))
    best = _richest(scores, limit)
    mixes = sorted({best, *_leaders(scores)}, key=lambda mix: (scores[mix], mix))
    table = pd.DataFrame(np.divide(mixes, 100), columns=list(ASSETS))
    searched = _figures(fitted, mixes, fit.stage(_STAGES - 2, _STAGES), draw, confidence)
    checked = _figures(fresh, mixes, check.stage(_STAGES - 1, _STAGES), steps, confidence)
    table = table.join(searched).join(checked.add_prefix("fresh_"))
    table["chosen"] = [mix == best and scores[mix][1] >= limit for mix in mixes]
    if (ruin := searched["ruin_probability"].iloc[mixes.index(best)]) > 1 - confidence:
        warn(
            f"the best mix found is ruined on {ruin:.2%} of paths, which is more than the tail of "
            "its TVaR. A ruined path stops, so that TVaR measures only how far below zero it fell, "
            "and does not limit ruin. Raise the fund or the loading.",
            "ruin-beyond-tail",
            "optimize.mix",
            ruin_probability=ruin,
        )
    return BestMix(limit, table, len(scores))


Scores = dict[Mix, tuple[float, float]]
"""The mean and TVaR of each mix tried."""


def _richest(scores: Scores, limit: float) -> Mix:
    """The best mix that meets the limit, or else the safest."""
    return max(scores, key=lambda mix: (min(scores[mix][1], limit), scores[mix]))


def _leaders(scores: Scores) -> set[Mix]:
    """The best mixes under evenly spaced limits."""
    loosest, tightest = max(scores.values())[1], max(tail for _, tail in scores.values())
    return {_richest(scores, limit) for limit in np.linspace(loosest, tightest, _FRONTIER)}


def _bounds(
    insurer: Insurer, minimum: Mapping[str, float], maximum: Mapping[str, float]
) -> tuple[Ints, Ints]:
    for asset in (*minimum, *maximum):
        if asset not in ASSETS:
            raise InputError(f'there is no asset "{asset}". {suggestion(asset, ASSETS)}')
    modeled = insurer.modeled_assets()
    if len(modeled) == 1:
        raise InputError("there is only cash to invest in. Add an [economy].")
    low = np.ceil([100 * minimum.get(a, 0.0) - 1e-9 for a in ASSETS]).clip(0)
    high = np.floor([100 * maximum.get(a, 1.0) * (a in modeled) + 1e-9 for a in ASSETS]).clip(
        0, 100
    )
    if (low > high).any() or not low.sum() <= 100 <= high.sum():
        raise InputError(
            f"no mix of {', '.join(modeled)} in whole per cents fits min and max. Widen them."
        )
    return low.astype(np.int64), high.astype(np.int64)


def _allowed(held: Ints, low: Ints, high: Ints) -> Ints:
    """Rows of all the assets but cash, completed with it, and kept if within bounds."""
    mixes = np.column_stack([held, 100 - held.sum(axis=1)])
    # Stored by column, since sums along short rows are slow.
    return np.asfortranarray(mixes[((mixes >= low) & (mixes <= high)).all(axis=1)])


def _spread_out(mixes: Ints) -> list[Mix]:
    """Some of the mixes, each as far as can be from those before."""
    chosen, distance = [], np.full(len(mixes), np.inf)
    for _ in range(min(_STARTS, len(mixes))):
        farthest = mixes[distance.argmax()]
        chosen.append(tuple(farthest.tolist()))
        distance = np.minimum(distance, np.square(mixes - farthest).sum(axis=1))
    return chosen


def _around(center: Mix, stride: int, low: Ints, high: Ints) -> list[Mix]:
    moves = stride * np.array(list(product((-1, 0, 1), repeat=3)))
    held = np.clip(moves + center[:3], low[:3], high[:3])
    return [tuple(mix) for mix in _allowed(held, low, high).tolist()]


def _promising(scores: Scores, limit: float, every: Ints) -> list[Mix]:
    """The limit's edge runs aslant, where no neighbor may be better. A fit can see along it."""
    center = np.array(_richest(scores, limit))

    def terms(mixes: Ints) -> Floats:
        moves = (mixes - center)[:, :3].T / _REACH
        products = [moves[i] * moves[j] for i in range(3) for j in range(i + 1)]
        return np.column_stack([np.ones(len(mixes)), *moves, *products])

    tried, figures = np.array(list(scores)), np.array(list(scores.values()))
    nearness = 1 / (1 + np.square(tried - center).sum(axis=1, keepdims=True) / _REACH)
    fit = np.linalg.lstsq(terms(tried) * nearness, figures * nearness)[0]
    mixes = every[np.abs(every - center).max(axis=1) <= _REACH]
    means, tails = (terms(mixes) @ fit).T
    ranked = map(tuple, mixes[np.lexsort((-means, -np.minimum(tails, limit)))].tolist())
    return list(islice((mix for mix in ranked if mix not in scores), _STARTS))


def _final_funds(insurer: Insurer, block: Block, weights: Floats, draw: Draw) -> Floats:
    """Mixes × paths."""
    funds = np.full((len(weights), block.size), float(insurer.initial_fund))
    for number, step in enumerate(draw(insurer, block)):
        result = step.result(insurer.premium.loading)
        # A few mixes at a time stay in the processor's cache.
        for rows in (slice(first, first + 4) for first in range(0, len(weights), 4)):
            funds[rows] = advance(funds[rows], step.grown(weights[rows]), result, first=number == 0)
    return funds


def _lowest(funds: Floats, count: int) -> Floats:
    return np.partition(funds, min(count, funds.shape[1]) - 1, axis=1)[:, :count].copy()


def _sums_and_tails(
    insurer: Insurer, block: Block, weights: Floats, draw: Draw, count: int
) -> tuple[Floats, Floats]:
    funds = _final_funds(insurer, block, weights, draw)
    return funds.sum(axis=1), _lowest(funds, count)


def _scores(insurer: Insurer, mixes: list[Mix], run: Run, draw: Draw, confidence: float) -> Scores:
    """Only the worst outcomes of each mix are kept."""
    if not mixes:
        return {}
    count = min(math.ceil(run.paths * (1 - confidence)) + 1, run.paths)
    sums, worst = np.zeros(len(mixes)), np.empty((len(mixes), 0))
    task = partial(_sums_and_tails, weights=np.divide(mixes, 100), draw=draw, count=count)
    for block_sums, block_worst in run.blocks(task, insurer):
        sums, worst = sums + block_sums, _lowest(np.hstack([worst, block_worst]), count)
    # The best outcome kept lies beyond the tail, and stands for all those that were not kept.
    mass = np.append(np.ones(count - 1), run.paths - count + 1)
    tails = [Distribution(np.sort(row), mass).tail_value_at_risk(confidence) for row in worst]
    return dict(zip(mixes, zip((sums / run.paths).tolist(), tails, strict=True), strict=True))


def _figures(
    insurer: Insurer, mixes: list[Mix], run: Run, draw: Draw, confidence: float
) -> pd.DataFrame:
    parts = run.blocks(partial(_final_funds, weights=np.divide(mixes, 100), draw=draw), insurer)
    return pd.DataFrame(
        {
            "mean": fund.mean,
            "mean_error": fund.mean_error,
            "tail_value_at_risk": fund.tail_value_at_risk(confidence),
            "tail_value_at_risk_error": fund.tail_value_at_risk_error(confidence),
            "ruin_probability": fund.probability_below(0, inclusive=True),
            "ruin_probability_error": fund.probability_below_error(0, inclusive=True),
        }
        for fund in map(Sample, np.hstack(list(parts)))
    )
