"""Solves a strategy again on each path, from the bonds held, and makes the trades."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from alm.market.bonds import PAR
from alm.market.curves import PointCurve
from alm.matching.book import Limit
from alm.matching.objectives import Objective
from alm.matching.problem import Problem
from alm.matching.solver.highs import SolverOptions
from alm.matching.strategies import Strategy
from alm.risk.drift.universe import BondUniverse
from alm.risk.simulation.fund import Fund
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, WrongType
from liabilities.timeline import SAME_TIME, dates_at, distinct_times

_NOTHING = 0.25
"""A portfolio that costs less than this share of the payments' value is no match for them."""


@dataclass(frozen=True, eq=False)
class Rebalancer:
    universe: BondUniverse
    payments: CashFlows
    valuation_date: date | None
    strategy: Strategy
    limits: tuple[Limit, ...]
    objective: Objective | None
    solver: SolverOptions | None

    def trade(self, fund: Fund, aside: Floats, step: int, every: int) -> dict[int, str]:
        """Change `fund` and the side account, and say why on some paths nothing could be done."""
        assets, scenarios = self.universe.assets, fund.scenarios
        now = float(scenarios.times[step])
        listed, bonds = self.universe.on_offer(now, every)
        ahead = self.payments.times > now + SAME_TIME
        payments = CashFlows(self.payments.times[ahead] - now, self.payments.amounts[ahead])
        terms = distinct_times(np.append(payments.times, bonds.times))
        factors = scenarios.zero_prices(step, now + terms)
        prices, keeps = assets.prices(scenarios, step, listed), assets.keeps[listed]
        day: Any = self.valuation_date and dates_at(self.valuation_date, now).item()
        failed, last = {}, None
        for path, (price, discount) in enumerate(
            zip(prices.T, scenarios.discount[step], strict=True)
        ):
            held = fund.face[listed, path]
            quotes = {"price": PAR * price, "bid": PAR * price * keeps, "accrued": 0.0}
            curve = PointCurve(terms, factors[:, path])
            try:
                problem = Problem(
                    payments,
                    bonds.with_columns(**quotes, held=held),
                    self.strategy,
                    curve=curve,
                    limits=self.limits,
                    objective=self.objective,
                    valuation_date=day,
                    solver=self.solver,
                )
                matched, last = problem.solve(after=last), problem
            except WrongType:
                raise
            except InputError as error:
                failed[path] = f"at time {now:g}: {error}"
                continue
            if matched.found is None or matched.conflict:
                failed[path] = f"at time {now:g}: {matched.reason}"
                continue
            if matched.cost < _NOTHING * payments.present_value(curve):
                failed[path] = (
                    f"at time {now:g}: the strategy's conditions are met by holding next to "
                    'nothing. Give it a method that matches the payments, such as "duration".'
                )
                continue
            # Whatever was spent and is not in the new holdings at their prices went on dealing.
            spent = matched.new_money - matched.opening_cash
            fund.dealing_costs[path] += discount * (spent - (matched.face - held) @ price)
            aside[path] += fund.cash[path] - discount * matched.new_money
            fund.cash[path], fund.face[listed, path] = discount * matched.opening_cash, matched.face
        return failed
