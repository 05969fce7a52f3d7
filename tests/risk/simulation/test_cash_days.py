"""Lump sums that are gathered, against the same on their own days."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from alm.market.economy import Economy, HullWhite, Inflation
from alm.risk.simulation import cash_days
from liabilities import Basis, Linked, Plan, RateTable, project

TABLE = RateTable.from_rates([0.01] * 69 + [1], ages=range(70))
BASIS = Basis(mortality=TABLE, inflation=0.02, valuation_date=date(2026, 8, 24))
MEMBERS = pd.DataFrame(
    {"sex": "male", "status": "deferred", "age": np.linspace(63, 65, 200), "pension": 1000}
)
CERTAIN = Economy(HullWhite(0.04, 0.05, 0.0), Inflation(0.02, volatility=0.0))


@pytest.mark.parametrize("revaluation", [0.0, Linked()])
def test_gathering_changes_neither_the_value_nor_whether_the_cash_is_there(
    revaluation, monkeypatch
):
    plan = Plan(
        retirement_age=65,
        commutation=0.25,
        commutation_factor=15,
        revaluation=revaluation,
        pay_day=1,
    )
    payments, terms = project(MEMBERS, plan, BASIS), np.arange(1, 28) / 4 - 0.11
    zeros = pd.DataFrame({"id": range(27), "coupon": 0, "maturity": terms})
    bonds = alm.read_bonds(zeros.assign(price=100 * 1.04**-terms))
    portfolio = alm.match(payments, bonds, alm.CashFlow(reinvest=0.039))
    members = alm.Membership(MEMBERS, plan, BASIS)

    exact = alm.simulate(portfolio, CERTAIN, paths=2, liabilities=members)
    monkeypatch.setattr(cash_days, "MOST_DAYS", 100)
    gathered = alm.simulate(portfolio, CERTAIN, paths=2, liabilities=members)

    assert ["set aside" in " ".join(each.notes) for each in (exact, gathered)] == [False, True]
    for result in (exact, gathered):
        (outcomes,) = result.by_strategy.values()
        assert not outcomes.sold.any()
        surplus = portfolio.cost - payments.present_value(0.04)
        assert outcomes.surplus == pytest.approx(surplus, abs=1e-3)
