"""Matching under uncertain interest rates."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from alm.market.curves import Curve
from alm.market.economy import Block, ScenarioSource
from alm.matching.book import Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.mandate import Mandate
from alm.matching.objectives import LeastCost
from alm.matching.paths import Paths, flow_times, receipts_of
from alm.matching.portfolio import Portfolio, TailRisk
from alm.matching.search import search
from alm.matching.solver.program import Condition
from alm.matching.strategies import CashFlow, Strategy
from alm.matching.words import amount, at_least, share
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.distribution import Sample
from liabilities.errors import InputError, warn
from liabilities.notices import Notice

_BLOCK = 1000
_MOST_CELLS = 200_000_000
"""Paths times dates. The fitted paths are all held in memory, at 8 bytes for each of these."""


@checked
@dataclass(frozen=True, kw_only=True)
class Stochastic(Strategy):
    """Stochastic dedication: bound the CVaR of shortfall on Monte Carlo paths of interest rates.

    A path's shortfall is the greatest, over the payment times, of the discounted payments so far
    less the discounted receipts and the opening cash. Cash earns the path's short rate, and nothing
    is sold. The portfolio's `tail` gives its risk out of sample.

    Parameters
    ----------
    economy : Economy or StoredScenarios
        The source of the paths.
    confidence : float, default 0.95
        At 0.95, the CVaR (expected shortfall) is the mean of the worst 5% of shortfalls.
    limit : float, default 0
        The greatest CVaR, in today's money.
    paths : int, optional
        How many paths the portfolio is fitted on. By default 1,000, or half of a file's.
    fresh_paths : int, optional
        How many others it is judged on. By default 10,000, or the other half of a file's.
    seed : int, default 0
        The random seed.
    reinvest, reinvest_beyond, borrow, opening_cash, margin, lot, min_size, fee, budget
        The terms for cash and for trades, as for `Strategy`.

    Examples
    --------
    With rates certain to be 4%, it buys the dedicated portfolio, for 96 + 92:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> from alm.market.economy import Economy, HullWhite
    >>> economy = Economy(HullWhite(0.04, reversion=0.1, volatility=0))
    >>> round(alm.match(payments, zeros, alm.Stochastic(economy)).cost, 2)
    188.0
    """

    economy: ScenarioSource = field(kw_only=False)
    confidence: float = 0.95
    limit: float = 0.0
    paths: int | None = None
    fresh_paths: int | None = None
    seed: int = 0

    method = "stochastic"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 < self.confidence < 1:
            raise InputError(f"confidence is {self.confidence:g}. Give a share such as 0.95.")
        if not np.isfinite(self.limit):
            raise InputError(f"limit is {self.limit}. Give an amount in today's money, such as 0.")
        for count in (self.paths, self.fresh_paths):
            if count is not None and count < 1:
                raise InputError(f"there are {count} paths. Give 1 or more.")

    def conditions(self) -> list[Limit]:
        return [*super().conditions(), _TailLimit(self)]

    def notes(self, case: Case) -> list[str]:
        count = len(self.fitted(case).discount)
        if count * (1 - self.confidence) >= 20 - 1e-9:
            return []
        message = (
            f"only {count * (1 - self.confidence):.3g} of its {count:,} paths lie in the tail, too "
            f"few to fit to. Set paths to {np.ceil(20 / (1 - self.confidence) - 1e-6):,.0f}."
        )
        return [Notice(message, "few-tail-paths", figures={"paths": count})]

    def fitted(self, case: Case) -> Paths:
        """The Monte Carlo paths on which the portfolio is fitted.

        Parameters
        ----------
        case : Case
            The payments, the bonds and the terms, such as `portfolio.case`.
        """
        case.check_economy(self.economy)
        times, source = flow_times(case), self.economy.split()[0]
        count = self.paths or source.available or 1000
        if count * len(times) > _MOST_CELLS:
            raise InputError(
                f"{count:,} paths of {len(times):,} dates need too much memory. "
                f"Set paths to {_MOST_CELLS // len(times):,} or fewer."
            )
        discount = case.remembered(
            (id(self.economy), count, self.seed, times.tobytes()),
            lambda: np.concatenate(list(self._discounts(source, times, count, "fit"))),
        )
        return Paths(case, discount)

    def tail_risk(self, book: PortfolioView) -> TailRisk:
        case, source = book.case, self.economy.split()[1]
        flows = receipts_of(case, book.face).constant, book.cash.constant[0], book.required.constant
        count = self.fresh_paths or source.available or 10_000
        blocks = self._discounts(source, flow_times(case), count, "fresh")
        fresh = Sample(
            np.concatenate([Paths(case, b).shortfalls(*flows).max(axis=1) for b in blocks])
        )
        covered = 1e-9 * case.size
        return TailRisk(
            self.confidence,
            self.limit,
            float(book.tail_shortfall(self.fitted(case), self.confidence).constant[0]),
            fresh.tail_value_at_risk(self.confidence, upper=True),
            fresh.tail_value_at_risk_error(self.confidence, upper=True),
            1 - fresh.probability_below(covered),
            fresh.probability_below_error(covered),
            count,
        )

    def _discounts(
        self, source: ScenarioSource, times: Floats, count: int, sample: str
    ) -> Iterator[Floats]:
        for first in range(0, count, _BLOCK):
            block = Block(min(_BLOCK, count - first), self.seed, first, sample)
            yield np.ascontiguousarray(source.simulate(times, block).discount.T)


@dataclass(frozen=True)
class _TailLimit(Limit):
    strategy: Stochastic

    def apply(self, book: PortfolioView) -> None:
        confidence, limit = self.strategy.confidence, self.strategy.limit
        step = at_least(1e-4 * book.case.size, 1)
        condition = Condition(
            "limit",
            f"the mean of the worst {share(1 - confidence)} of shortfalls may not exceed "
            f"{amount(limit)}",
            lambda excess: f"Set limit to {amount(at_least(limit + excess[0], 6))} or more.",
            step=(step, f"{amount(step)} higher"),
        )
        shortfall = book.tail_shortfall(self.strategy.fitted(book.case), confidence)
        book.require(shortfall, condition, upper=limit)


def confidence_frontier(
    mandate: Mandate, confidences: Iterable[float], solved: Portfolio | None
) -> pd.DataFrame:
    """`solved` is the mandate's own answer, if it is known."""
    strategy, case = mandate.strategy, mandate.case
    if not isinstance(strategy, Stochastic):
        raise InputError("a frontier against confidence needs the stochastic method.")
    if not (solved and solved.found and isinstance(mandate.objective, LeastCost)):
        solved = None
    mandate = replace(mandate, objective=LeastCost(), checks=())
    curve = case.curve
    if curve is None and len(times := flow_times(case)) > 1:
        curve = Curve.from_discounts(times[1:], strategy.fitted(case).discount.mean(axis=0)[1:])
    certain = replace(case, reinvest=curve or case.reinvest, borrow=None, margin=0.0)
    base = search(replace(mandate, strategy=CashFlow(), case=certain))[0]
    rows = []
    for confidence in confidences:
        other = replace(mandate, strategy=replace(strategy, confidence=confidence, budget=None))
        found = solved if solved and confidence == strategy.confidence else search(other)[0]
        rows.append({"confidence": confidence, "status": found.status})
        if found.conflict:
            warn(
                f"there is no portfolio at a confidence of {share(confidence)}. {found.reason}",
                "confidence-infeasible",
                "confidences",
                confidence=confidence,
            )
        if found.found and found.tail:
            margin = found.cost / base.cost - 1 if base.found and base.cost else np.nan
            rows[-1] |= {"cost": found.cost, "solvency_margin": margin, **vars(found.tail)}
    columns = ["confidence", "status", "cost", "solvency_margin", "cvar", "cvar_error"]
    return pd.DataFrame(
        rows, columns=[*columns, "shortfall_probability", "shortfall_probability_error"]
    )
