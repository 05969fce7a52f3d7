"""Where a simulation's figures should not be taken at their word."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from alm.market.economy import Scenarios
from alm.matching.portfolio import Portfolio
from alm.matching.words import share
from alm.risk.obligations import Obligations
from alm.risk.simulation.payments import Longevity, Payments
from liabilities.arrays import Floats
from liabilities.pension.plan import Linked
from liabilities.timeline import SAME_TIME, next_on_grid

_TAIL = 20
"""With this many paths beyond VaR, two errors about TVaR hold the truth in about 93% of runs."""
_LEAK = 0.005
"""A share of the payments' value below which a failure to reprice them is not worth a word."""
_FEW_PATHS = 100


@dataclass(frozen=True, eq=False)
class Repricing:
    """The martingale test: on average the paths should give fixed payments their value today."""

    times: Floats
    amounts: Floats

    def sums(self, scenarios: Scenarios) -> Floats:
        """Over the paths, of the payments' discounted value to the powers 0, 1 and 2."""
        last, discount = len(scenarios.times) - 1, scenarios.discount
        paid = self.times <= scenarios.times[last] + SAME_TIME
        values = self.amounts[paid] @ discount[next_on_grid(scenarios.times, self.times[paid])]
        prices = scenarios.zero_prices(last, self.times[~paid])
        values += discount[last] * (self.amounts[~paid] @ prices)
        return np.array([len(values), values.sum(), values @ values])

    def notes(self, today: Scenarios, sums: Floats) -> tuple[str, ...]:
        value = float(self.amounts @ today.zero_prices(0, self.times)[:, 0])
        paths, mean, square = sums[0], sums[1] / sums[0], sums[2] / sums[0]
        error = math.sqrt(max(square - mean**2, 0.0) / paths)
        if paths < _FEW_PATHS or abs(mean - value) <= max(4 * error, _LEAK * value):
            return ()
        return (
            f"Discounted along these paths, the payments are worth {abs(mean / value - 1):.1%} "
            f"{'more' if mean > value else 'less'} than on the opening curve, which is beyond "
            "sampling error. Unless the scenarios have a term premium, rare paths of low rates "
            "are missing, and means and their errors cannot be trusted. Use more paths or a "
            "shorter horizon, or check the volatility and reversion.",
        )


def cautions(paths: int, confidence: float, horizon: int, last: int) -> tuple[str, ...]:
    """Where the run is too small or too short for its figures to be taken at their word."""
    enough = math.ceil(round(_TAIL / (1 - confidence), 6))
    found = (
        (
            paths < enough,
            f"Fewer than {_TAIL} paths lie beyond VaR at {share(confidence)}, so TVaR and the "
            "tail's shortfall tend to be too mild, and their errors too small. "
            f"Use {enough:,} paths, or a lower confidence.",
        ),
        (
            horizon < last,
            f"Ruin counts only the payments missed by year {horizon}, and they run to year {last}. "
            "A path with a deficit at the horizon may be ruined later.",
        ),
    )
    return tuple(caution for applies, caution in found if applies)


def remarks(
    portfolios: Mapping[str, Portfolio],
    payments: Payments,
    liabilities: Obligations,
    longevity: Longevity,
) -> tuple[str, ...]:
    """Where the model stops short of what a reader might assume."""
    rules = [each for part in payments.parts for each in part.increases]
    borrowers = [name for name, each in portfolios.items() if each.case.borrow is not None]
    found = (
        (borrowers, f"{', '.join(borrowers)}: bonds are sold here, where the ledger borrows."),
        (
            rules and liabilities.follows_salaries,
            "Salaries grow as assumed, whatever the path's inflation.",
        ),
        (
            any(each.passing.any() for each in rules),
            "Increases before retirement follow inflation by a close approximation.",
        ),
        (
            any(each.rule != Linked() for each in rules),
            "Caps and floors apply to each path's payments. In the value of those still to come "
            "they apply to forward inflation, with no time value.",
        ),
        (
            longevity != Longevity(),
            "The payments still to come are valued on the path's own mortality, as if it were "
            "known at once: the surplus of an early year holds the longevity risk of all years.",
        ),
    )
    return tuple(remark for applies, remark in found if applies)
