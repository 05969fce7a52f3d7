"""The headline figures of a portfolio."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from alm.matching.portfolio import Portfolio
from liabilities.discounting import Measures

FIGURES = (
    "cost",
    "opening_cash",
    "present_value",
    "duration",
    "convexity",
    "surplus",
    "funding_ratio",
    "free_surplus",
    "worst_balance",
    "worst_year",
)
EXPOSURES = (
    "bonds_held",
    "largest_weight",
    "top_five_weight",
    "largest_issuer_weight",
    "key_rate_mismatch",
)


def figures_of(portfolio: Portfolio, owed: Measures | None, fund: float | None) -> dict[str, Any]:
    """Those of `FIGURES` that exist. `owed` are the measures of the payments."""
    if portfolio.found is None:
        return {}
    figures = {
        "cost": portfolio.cost,
        "opening_cash": portfolio.opening_cash,
        "worst_balance": portfolio.ledger.worst_balance,
        "worst_year": portfolio.ledger.worst_year,
    }
    if fund is not None:
        figures["free_surplus"] = fund - portfolio.cost
    assets = portfolio.measures
    if assets is None or owed is None:
        return figures
    ratio = assets.present_value / owed.present_value if owed.present_value > 0 else math.nan
    return figures | vars(assets) | {"surplus": portfolio.surplus, "funding_ratio": ratio}


def exposures_of(portfolio: Portfolio, keys: Sequence[float]) -> dict[str, float]:
    """Those of `EXPOSURES` that exist. The mismatch is the sum of the key-rate gaps' sizes."""
    if portfolio.found is None:
        return {}
    figures = dict(vars(portfolio.concentration))
    if portfolio.case.curve is not None:
        gaps = portfolio.key_rate_gaps(keys)["gap"]
        figures["key_rate_mismatch"] = float(gaps.abs().sum(skipna=False))
    return {key: figures[key] for key in EXPOSURES if figures.get(key) is not None}


def found_only(portfolios: Mapping[str, Portfolio]) -> dict[str, Portfolio]:
    """Without the strategies for which no portfolio was found."""
    return {name: each for name, each in portfolios.items() if each.found is not None}
