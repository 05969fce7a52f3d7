"""A gilt that is ex-dividend: 1,000,000 held gets 20,000 in four days, and face bought does not."""

import json

import pandas as pd
import pytest
from pytest import approx

import alm
from alm.risk.capital import portfolio_capital
from liabilities import CashFlows
from liabilities.timeline import years_between

DAY = "2027-06-03"
SOON, END = years_between(DAY, ["2027-06-07", "2027-12-07"])
ACCRUED = -2 * 4 / 182
ASK, BID = (100 + ACCRUED) / 100, (99.9 + ACCRUED) / 100
GILT = {"id": "G", "price": 100, "bid": 99.9, "coupon": 4, "maturity": "2027-12-07", "held": 1e6}
EXACT = CashFlows([SOON, END], [20_000, 1_020_000])
SCENARIO = f"""
valuation_date = {DAY}
liabilities.cash_flows = "payments.csv"
bonds = {{ file = "gilts.csv", market = "uk-gilt" }}
curve.rate = "4%"
economy.rates = {{ reversion = 0.05, volatility = "1%" }}
simulation.paths = 200
drift = {{ strategies = ["immunized"], months = [3], horizon = 1, paths = 2 }}
strategies.dedicated.method = "cash-flow"
strategies.immunized.method = "duration"
strategies.today.holdings = "held"
strategies.likely = {{ method = "stochastic", paths = 50, confidence = 0.9 }}
"""


def gilts(inflation=None, **changes):
    frame = pd.DataFrame([GILT | {"issue_date": "2020-12-07"} | changes])
    return alm.read_bonds(frame, valuation_date=DAY, market="uk-gilt", inflation=inflation)


@pytest.mark.parametrize("strategy", [alm.CashFlow(), alm.CashFlow(exact=True), alm.Duration()])
def test_the_holder_needs_no_new_money(strategy):
    portfolio = alm.match(EXACT, gilts(), strategy, curve=0.04)
    assert (portfolio.new_money, portfolio.opening_cash) == approx((0, 0), abs=1e-3)
    assert portfolio.cost == approx(1e6 * BID + 20_000)
    assert portfolio.receipts.amounts == approx([20_000, 1_020_000])
    assert portfolio.surplus == approx(0, abs=1e-3)
    assert not portfolio.warnings


def test_face_that_is_bought_does_not_get_it():
    portfolio = alm.match(EXACT.scaled(1.5), gilts())
    assert portfolio.opening_cash == approx(10_000)
    assert portfolio.new_money == approx(500_000 * ASK + 10_000)
    assert alm.match(EXACT, gilts(held=0)).opening_cash == approx(20_000)


def test_the_seller_keeps_it():
    portfolio = alm.match(CashFlows([SOON], [20_000]), gilts())
    assert portfolio.trades["amount"].tolist() == approx([1e6 * BID])
    assert (portfolio.new_money, portfolio.opening_cash) == approx((-1e6 * BID, 0))
    table = alm.stress_test(portfolio, {"up": alm.Stress(rates=0.01)}, curve=0.04).table
    assert table["assets"].tolist() == approx([20_000 / 1.04**SOON, 20_000 / 1.05**SOON])


def test_it_cannot_meet_an_earlier_payment():
    portfolio = alm.match(CashFlows([SOON / 2, END], [20_000, 1_020_000]), gilts())
    assert portfolio.opening_cash == approx(20_000)


def test_a_linkers_is_indexed_to_its_date():
    portfolio = alm.evaluate(EXACT, gilts(0.03, index_ratio=1.5), {"G": 1e6})
    assert portfolio.receipts.amounts[0] == approx(30_000 * 1.03**SOON)


def test_market_value_and_capital_count_it():
    bonds = gilts()
    portfolio = alm.match(EXACT, bonds, curve=0.04)
    assert alm.stress_test(portfolio, {}, assets="market").table["assets"][0] == approx(
        1e6 * ASK + 20_000
    )
    coupon, curve = CashFlows([SOON], [20_000]), alm.Curve.flat(0.04)
    charges = [
        portfolio_capital(each, [0.0], coupon, curve).charges["interest_down"]
        for each in (bonds, gilts(held=0))
    ]
    # The fall is 75% of the rate.
    unmatched = 20_000 * (1.01**-SOON - 1.04**-SOON)
    assert charges == approx([0, unmatched], abs=0.01)


def test_income_that_repeats_it_is_pointed_out():
    portfolio = alm.match(CashFlows([SOON, END], [-20_000, 1_040_000]), gilts())
    assert "like the pending coupon" in portfolio.warnings[0]


def test_a_study_simulates_it_and_verifies(cli, tmp_path):
    pd.DataFrame([GILT]).to_csv(tmp_path / "gilts.csv", index=False)
    (tmp_path / "payments.csv").write_text("date,amount\n2027-06-07,20000\n2027-12-07,1020000\n")
    (tmp_path / "study.toml").write_text(SCENARIO)
    result = cli("run", tmp_path / "study.toml", "--json", "--out", tmp_path / "out")
    record = json.loads(result.stdout)
    assert [each["new_money"] for each in record["strategies"].values()] == approx(
        [0] * 4, abs=0.01
    )
    assert [each["ruin_probability"] for each in record["simulation"]["summary"]] == [0] * 4
    assert record["drift"]["summary"][0]["mean_surplus"] == approx(0, abs=5)
    assert alm.verify(tmp_path / "out").holds
