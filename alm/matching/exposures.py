"""Where a portfolio's money sits, and which rates it is exposed to."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from alm.matching.constraints.mandate import entries_of
from liabilities.discounting import KEY_RATES, key_rate_weights
from liabilities.notices import Notice

if TYPE_CHECKING:
    from alm.matching.portfolio import Portfolio

CASH = "opening cash"

_STEEPENING = 0.4
"""Years of duration on each side of a term, below which the assets sit close to the payments."""
_WING = 0.1
"""The least share of the cost at each end of a barbell."""


@dataclass(frozen=True)
class Concentration:
    """Weights are shares of the whole cost, with the opening cash. What does not exist is None."""

    bonds_held: int
    largest_holding: str | None
    largest_weight: float
    top_five_weight: float
    largest_issuer: str | None
    largest_issuer_weight: float | None


@dataclass(frozen=True)
class Barbell:
    """The shares of the cost that mature well before a `term` and well after it.

    `years` is the duration that the assets lack before the term and have in excess after it.
    """

    term: float
    short: float
    long: float
    years: float

    @property
    def message(self) -> Notice:
        first, last = _middle(self.term)
        return Notice(
            f"it is a barbell: {self.short:.0%} of its cost is cash or matures within {first:.1f} "
            f"years, {self.long:.0%} matures after {last:.1f}, and little lies between. If forward "
            f"rates beyond {self.term:g} years rise one point, or those before fall as much, it "
            f"can lose about {self.years:.1f}% of the payments' value. Add a limit on key_rates.",
            "barbell",
            figures=vars(self),
        )


def concentration(portfolio: Portfolio) -> Concentration:
    held, bonds = np.flatnonzero(portfolio.face), portfolio.case.bonds
    weights = portfolio.position.costs[held] / (portfolio.cost or 1.0)
    order = np.argsort(-weights, kind="stable")
    issuer = issuer_weight = None
    if "issuer" in bonds.table:
        names = entries_of(bonds, "issuer")[held]
        # As in a limit, "Acme" and "ACME" are one issuer, and a blank is none.
        codes = pd.factorize(np.char.upper(names))[0]
        sums = np.bincount(codes, weights * (names != ""))[codes]
        if sums.any():
            issuer, issuer_weight = str(names[sums.argmax()]), float(sums.max())
    return Concentration(
        len(held),
        str(bonds.ids[held[order[0]]]) if len(held) else None,
        float(weights.max(initial=0.0)),
        float(weights[order[:5]].sum()),
        issuer,
        issuer_weight,
    )


def key_rate_gaps(portfolio: Portfolio, keys: Sequence[float] = KEY_RATES) -> pd.DataFrame:
    """At each `key`: the money durations of `assets` and `payments` and their `gap`, in years."""
    # The summary, the warnings and the report each ask, and a sweep does so for every variant.
    known: dict[bytes, pd.DataFrame] = vars(portfolio).setdefault("_key_rate_gaps", {})
    if (key := np.asarray(keys, dtype=np.float64).tobytes()) not in known:
        known[key] = _gaps(portfolio, keys)
    return known[key].copy(deep=False)


def _gaps(portfolio: Portfolio, keys: Sequence[float]) -> pd.DataFrame:
    curve, payments = portfolio.case.curve_for("a key-rate gap"), portfolio.case.payments
    value = abs(payments.present_value(curve)) or np.nan
    held, owed = (
        key_rate_weights(flows.times, curve, keys) @ flows.amounts / value
        for flows in (portfolio.assets, payments)
    )
    terms = np.asarray(keys, dtype=np.float64)
    return pd.DataFrame({"key": terms, "assets": held, "payments": owed, "gap": held - owed})


def barbell(portfolio: Portfolio) -> Barbell | None:
    """Where the assets' exposure lies on both sides of the payments', and so do the holdings.

    The exposure alone would condemn one coupon bond, or a ladder, held against a single payment.
    The holdings alone would condemn an exact match of a near payment and a far one.
    """
    case = portfolio.case
    if case.curve is None or portfolio.cost <= 0 or case.payments.present_value(case.curve) <= 0:
        return None
    keys, gaps = np.array(KEY_RATES), key_rate_gaps(portfolio)["gap"].to_numpy()
    # A key's gap is that of a zero-coupon bond, which each forward rate up to its term moves alike.
    before = np.minimum(keys[:, None] / keys, 1.0) @ gaps
    lacking = np.maximum.accumulate(np.maximum(before, 0.0)) - before
    excess = np.maximum.accumulate(before[::-1])[::-1] - before
    weights, found = portfolio.position.costs / portfolio.cost, []
    for term, years in zip(KEY_RATES, np.minimum(lacking, excess).tolist(), strict=True):
        first, last = _middle(term)
        long = float(weights[case.maturities >= last].sum())
        short = 1 - float(weights[case.maturities > first].sum())
        between, wing = 1 - short - long, min(short, long)
        if years >= _STEEPENING and wing >= _WING and between < wing / 2:
            found.append(Barbell(term, short, long, years))
    return max(found, key=lambda each: each.years, default=None)


def _middle(term: float) -> tuple[float, float]:
    """As wide as the span before it, so that an even ladder holds as much in each."""
    return term * 2 / 3, term * 4 / 3


def cost_by(portfolio: Portfolio, column: str) -> pd.Series[float]:
    """The cost of the holdings in each group of a column of the bond list, and the opening cash."""
    held = portfolio.face != 0
    entries = portfolio.case.bonds.table[column].to_numpy(object)[held]
    groups = ["not given" if pd.isna(entry) or entry == "" else str(entry) for entry in entries]
    costs = [*portfolio.position.costs[held], portfolio.opening_cash]
    sums = pd.Series(costs, [*groups, CASH]).groupby(level=0).sum()
    return sums[sums != 0]
