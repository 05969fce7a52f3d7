"""Payments beyond the longest bond: how much they are, and how they are provided for."""

import json

import pandas as pd
import pytest
from pytest import approx

import alm

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

RATE = "strategies.it.reinvest_beyond"


@pytest.fixture
def study(tmp_path):
    """The longest bond ends in year 3. There is income in year 5, and payments in years 4 and 6."""
    (tmp_path / "due.csv").write_text("time,amount\n1,100\n2,200\n4,300\n5,-50\n6,400\n")
    (tmp_path / "bonds.csv").write_text("id,price,coupon,maturity\nA,96,0,1\nB,91,0,2\nC,85,0,3\n")
    (tmp_path / "s.toml").write_text(
        """valuation_date = 2026-03-31
        liabilities.cash_flows = "due.csv"
        bonds.file = "bonds.csv"
        curve.rate = "5%"
        strategies.it = { method = "cash-flow", reinvest = "1%" }
        """
    )
    return tmp_path / "s.toml"


def needed(rate):
    return 300 / (1 + rate) - 50 / (1 + rate) ** 2 + 400 / (1 + rate) ** 3


def test_the_share_is_of_the_payments_without_the_income(study, cli):
    late = 300 / 1.05**4 + 400 / 1.05**6
    value = late / (100 / 1.05 + 200 / 1.05**2 + late)
    result = cli("run", study, "--json")
    assert json.loads(result.stdout)["liabilities"]["beyond_longest_bond"] == approx(
        {"years": 3, "amount": 700, "share": 0.7, "value_share": value}
    )
    assert f"in 3.0 years: 70.0% of the payments, and {value:.1%} of their value" in result.stderr
    assert f"70.0% of the payments and {value:.1%} of their value" in cli("run", study).stdout


@pytest.mark.parametrize(("setting", "rate"), [(None, 0.01), ("3%", 0.03), ("forward", 0.05)])
def test_they_are_met_by_their_value_when_the_longest_bond_ends(study, setting, rate):
    run = alm.run(study, {RATE: setting} if setting else {})
    portfolio = run.strategies["it"]
    assert portfolio.cost == approx(96 + 182 + 0.85 * needed(rate))
    reserve = portfolio.reserve
    assert (reserve.rate, reserve.value, reserve.balance) == approx((rate, *[needed(rate)] * 2))
    assert portfolio.ledger.balances[-1] == approx(0, abs=1e-9)
    assert any("after the longest bond" in each for each in run.warnings) == (setting is None)


def test_cash_earns_reinvest_until_then_even_if_that_bond_is_not_held(study):
    run = alm.run(study)
    strategy = alm.CashFlow(reinvest=0.01, reinvest_beyond=0.03)
    portfolio = alm.evaluate(run.payments, run.bonds, {}, strategy, opening_cash=1000)
    assert portfolio.reserve.balance == approx(1000 * 1.01**3 - 100 * 1.01**2 - 200 * 1.01)
    assert portfolio.ledger.balances[-1] == approx(
        (portfolio.reserve.balance - needed(0.03)) * 1.03**3
    )


@pytest.mark.parametrize("lock", [[], ["C"]])
def test_the_report_says_so_and_verifies(study, cli, tmp_path, lock):
    out = tmp_path / "out"
    alm.save(alm.run(study, {RATE: "3%", "strategies.it.limits": [{"lock": lock}]}), out)
    page = (out / "report.html").read_text("utf-8")
    assert "The longest bond ends on 31 March 2029" in page
    assert f"need {needed(0.03):.1f} when it ends, reinvested at 3%" in page
    assert pd.read_csv(out / "reserves.csv")["value"].tolist() == approx([needed(0.03)])
    assert alm.verify(out).holds

    record = json.loads((out / "result.json").read_text("utf-8"))
    record["scenario"]["strategies"]["it"]["reinvest_beyond"] = 0.02
    (out / "result.json").write_text(json.dumps(record))
    (replayed,) = alm.verify(out).strategies
    assert replayed.broken
    assert any("the reserve's value" in each for each in replayed.differences)


def test_the_curves_rates_need_a_curve(study):
    with pytest.raises(ValueError, match='reinvest_beyond = "forward" needs a curve'):
        alm.run(study, {RATE: "forward", "curve": None})
