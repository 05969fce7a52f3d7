"""What a record stores so that its portfolios can be replayed, and the replay from that alone.

The stored keys are part of format 1: add to them, but never change one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from alm.inputs.schema.scenario import Scenario
from alm.inputs.schema.strategies import StrategySection
from alm.inputs.strategies import (
    build_limits,
    build_objective,
    build_solver,
    build_strategy,
    built_in,
    cash_curves,
)
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.matching.case import Case
from alm.matching.constraints.mandate import entries_of
from alm.matching.mandate import Mandate
from alm.matching.portfolio import Portfolio
from alm.study.figures import found_only
from liabilities.arrays import Bools, Floats
from liabilities.cashflows import CashFlows
from liabilities.discounting import moment_weights
from liabilities.errors import collect_warnings

if TYPE_CHECKING:
    from alm.study.run import Run

_NUMBERS = ("price", "accrued", "bid", "held", "lot", "min_size", "max_size", "fee")


@dataclass(frozen=True, eq=False)
class Stored:
    """The payments, bonds and curve of a record."""

    payments: CashFlows
    bonds: Bonds
    curve: Curve | None
    valuation_date: date | None

    @classmethod
    def read(cls, document: Mapping[str, Any]) -> "Stored":
        stored, day = document["replay"], document["scenario"]["valuation_date"]
        day = day and date.fromisoformat(day)
        net = pd.DataFrame(document["liabilities"]["cash_flows"])
        # No margin is taken on income, so it is told apart from the payments that it offsets.
        income = CashFlows(**stored["income"])
        payments = CashFlows(net["time"], net["amount"]) + income
        points = stored["curve"]
        return cls(
            payments.net() + income.scaled(-1),
            _bonds(stored["bonds"], stored["receipts"], day),
            points and stored_curve(points),
            day,
        )

    def judge(
        self,
        section: StrategySection,
        face: Floats,
        cash: float,
        covered: Floats | None,
        rates: Mapping[str, Curve],
    ) -> Portfolio:
        """Put a portfolio through the ledger and its conditions, bar those on random paths.

        `rates` are those for cash that a script gave as curves.
        """
        keys = dict(section) | ({"method": "custom"} if section.method == "stochastic" else {})
        section = StrategySection.model_construct(None, **keys)
        with collect_warnings():
            strategy = build_strategy(section, Scenario.model_construct(), self.curve)
            strategy = replace(strategy, **cast(Any, rates))
            mandate = Mandate(
                strategy,
                strategy.case(self.payments, self.bonds, self.curve, self.valuation_date),
                tuple(build_limits(section.limits)),
                tuple(build_limits(section.checks)),
                build_objective(section),
                build_solver(section),
            )
            return mandate.judge(face, cash, covered)


def replay_keys(run: "Run") -> dict[str, Any] | None:
    """The record's key `replay`, or None if there is no portfolio."""
    found = found_only(run.strategies)
    if not found:
        return None
    sections = [run.scenario.strategies[name] for name in found]
    limits = [limit for section in sections for limit in (*section.limits, *section.checks)]
    paying = np.logical_or.reduce([_matter(each) for each in found.values()])
    # These limits can name, or be broken by, a group of which nothing is held.
    whole_list = any(
        each.only or each.exempt or each.lock or each.min_weight or each.min_amount
        for each in limits
    )
    listed = paying | whole_list
    bonds, table = run.bonds, run.bonds.table
    columns: dict[str, Any] = {"id": bonds.ids[listed]}
    columns |= {name: bonds.numbers(name, np.nan)[listed] for name in _NUMBERS if name in table}
    case, day = next(iter(found.values())).case, run.scenario.valuation_date
    if case.pending:
        columns["pending_coupon"] = bonds.numbers("pending_coupon", 0.0)[listed]
        columns["pending_date"] = (
            table["pending_date"][listed].dt.strftime("%Y-%m-%d").fillna("").tolist()
        )
    if "issuer" in table:
        columns["issuer"] = entries_of(bonds, "issuer")[listed]
    for limit in limits:
        by = limit.by or ("rating" if limit.min_average_rating else "id")
        columns.setdefault(by, entries_of(bonds, by)[listed])
    receipts = {bonds.ids[row]: _receipts(bonds, int(row)) for row in np.flatnonzero(paying)}

    # A replay on the real curve shows at which times the stored one is needed.
    asked = None if run.curve is None else _Asked(run.curve)
    stored = Stored(run.payments, _bonds(columns, receipts, day), asked, day)
    rates = {}
    for (name, each), section in zip(found.items(), sections, strict=True):
        own = {key: _Asked(curve) for key, curve in cash_curves(section).items()}
        if curves := [*own.values(), *filter(None, [asked])]:
            held = each.face[listed], each.opening_cash, each.position.covered
            times = stored.judge(section, *held, own).ledger.times
            for curve in curves:
                curve(np.concatenate([times, run.payments.times, stored.bonds.times]))
        rates[name] = {key: curve.points() for key, curve in own.items()}
    given = {name: run.scenario.strategies[name].given for name in found}
    return {
        "bonds": columns,
        "receipts": receipts,
        "income": {"times": case.times[case.income > 0], "amounts": case.income[case.income > 0]},
        "curve": asked and asked.points(),
        "covered": {name: each.position.covered for name, each in found.items()},
        "cash_curves": {name: own for name, own in rates.items() if own},
        "own_classes": {
            name: type(each).__name__
            for name, each in given.items()
            if each and type(each) is not built_in(each)
        },
    }


def stored_curve(points: Mapping[str, Any]) -> Curve:
    return _Points(*(np.array(points[key], float) for key in ("times", "factors")))


def _matter(portfolio: Portfolio) -> Bools:
    """The bonds whose receipts the replay needs."""
    matter: Bools = (portfolio.face != 0) | (portfolio.case.held != 0)
    matter[_largest_lots(portfolio.case)] = True
    # Cash may earn another rate once the longest bond on the list has ended.
    matter[portfolio.case.maturities.argmax()] = True
    return matter


def _largest_lots(case: Case) -> list[int]:
    """They set how closely whole lots must match value, duration and convexity."""
    if case.curve is None or not case.lots.any():
        return []
    moments = case.per_face(moment_weights(case.bonds.times, case.curve)) * case.lots
    return [int(row) for row in moments.argmax(axis=1)]


def _receipts(bonds: Bonds, column: int) -> dict[str, Floats]:
    matrix = bonds.receipts
    entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
    return {"times": bonds.times[matrix.indices[entries]], "amounts": matrix.data[entries]}


def _bonds(
    columns: Mapping[str, Any], receipts: Mapping[str, Mapping[str, Any]], day: date | None
) -> Bonds:
    table = pd.DataFrame(columns).astype({name: float for name in _NUMBERS if name in columns})
    times, amounts = (
        np.concatenate([np.array(each[key], float) for each in receipts.values()])
        for key in ("times", "amounts")
    )
    grid, rows = np.unique(times, return_inverse=True)
    places = pd.Index(table["id"]).get_indexer(pd.Index(receipts))
    owners = np.repeat(places, [len(each["times"]) for each in receipts.values()])
    matrix = sparse.csc_array((amounts, (rows, owners)), (len(grid), len(table)))
    return Bonds(table, grid, matrix, settlement=day)


@dataclass(frozen=True, eq=False)
class _Asked(Curve):
    """A curve that notes the times at which it is used."""

    curve: Curve
    times: list[Floats] = field(default_factory=list)

    def discount(self, times: ArrayLike) -> Floats:
        self.times.append(np.asarray(times, dtype=np.float64).ravel())
        return self.curve.discount(times)

    def points(self) -> dict[str, Floats]:
        times = np.unique(np.concatenate(self.times))
        return {"times": times, "factors": self.curve(times)}


@dataclass(frozen=True, eq=False)
class _Points(Curve):
    """Gives the stored factors back to the last digit, which going through logarithms would not."""

    times: Floats
    factors: Floats

    def discount(self, times: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(times, dtype=np.float64), self.times, self.factors))
