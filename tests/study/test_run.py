"""The main job on the studies that have published or independently computed answers."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from liabilities import CashFlows

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.InputWarning")

SCENARIOS = Path(__file__).parents[2] / "scenarios"
SPAIN, US = SCENARIOS / "spain_1997/scenario.toml", SCENARIOS / "us_pension/scenario.toml"
PUBLISHED = pd.read_csv(Path(__file__).parents[1] / "reference/1997_published_portfolios.csv")


@pytest.fixture(scope="module")
def spain():
    return alm.run(SPAIN)


@pytest.mark.parametrize(
    ("strategy", "cost"),
    [
        ({"method": "cash-flow", "exact": True}, 1_287_725_019),
        ({"method": "cash-flow"}, 1_282_961_617),
        ({"method": "cash-flow", "reinvest": "forward"}, 1_261_448_028),
        ({"method": "duration"}, 1_206_569_610),
        ({"method": "horizon", "years": 5, "exact": True}, 1_220_692_480),
        ({"method": "horizon", "years": 5}, 1_213_539_494),
        ({"method": "stochastic", "paths": 20, "fresh_paths": 20}, 1_261_448_028),
    ],
)
def test_the_costs_of_1997(strategy, cost):
    certain = {"rates": {"reversion": 0.1, "volatility": 0}}
    run = alm.run(SPAIN, {"strategies": {"it": strategy}, "economy": certain})
    assert run.strategies["it"].cost == approx(cost, abs=1)


def test_the_payments_of_1997(spain):
    measures = spain.liabilities.measures
    assert measures.present_value == approx(1_662_110_278, abs=1)
    assert (measures.duration, measures.convexity) == approx((27.366, 959.95), abs=0.005)


def test_the_exact_match_covers_every_year_and_the_smallest_too(spain):
    years = spain.strategies["exact"].ledger.annual()[1:]
    assert years["payments"].min() == 2
    assert years["receipts"].tolist() == approx(years["payments"].tolist(), rel=1e-9)


def test_the_cheap_duration_optimum_is_shown_with_its_deficit(spain):
    portfolio = spain.strategies["duration"]
    assert portfolio.holdings["years"].tolist() == [7, 56]
    assert portfolio.ledger.worst_balance == approx(-32e9, rel=0.02)
    assert portfolio.ledger.worst_year == 55
    assert any(w.startswith("duration: it relies on selling bonds") for w in spain.warnings)
    assert spain.summary().loc["duration", "free_surplus"] == approx(3_552_805_402 - 1_206_569_610)


@pytest.mark.parametrize(("name", "duration"), [("duration", 11.4), ("horizon", 12.1)])
def test_replaying_the_published_portfolios_gives_the_published_balances(spain, name, duration):
    face = 100 * PUBLISHED[f"{name}_receipts"] / spain.bonds.receipts.diagonal()
    holdings = dict(zip(spain.bonds.ids, face, strict=True))
    portfolio = alm.evaluate(spain.payments, spain.bonds, holdings, curve=spain.curve)
    balances = portfolio.balances["balance"][1:]
    assert balances.tolist() == approx(PUBLISHED[f"{name}_balance"].tolist(), abs=2000)
    assert portfolio.measures.duration == approx(duration, abs=0.05)


def test_the_yearly_surplus_grows_at_the_forward_rates():
    run = alm.run(SPAIN, {"strategies": {"it": {"method": "duration", "margin": 0.1}}})
    years = run.strategies["it"].balances
    today = years["surplus"] * run.curve(years["year"].to_numpy())
    assert today.tolist() == approx([166_211_028] * 94, rel=1e-7)


def test_a_level_monthly_payment_on_the_treasurys_list(data, tmp_path):
    days = pd.date_range("2026-10-01", periods=360, freq="MS")
    pd.DataFrame({"date": days, "amount": 1e6}).to_csv(tmp_path / "due.csv", index=False)
    (tmp_path / "s.toml").write_text(
        f"""valuation_date = 2026-08-25
        liabilities.cash_flows = "due.csv"
        bonds.file = '{data / "treasury/securityprice_2026-08-24.csv"}'
        strategies.it.method = "cash-flow"
        """
    )
    run = alm.run(tmp_path / "s.toml")
    assert len(run.bonds) == 372
    assert run.strategies["it"].cost == approx(185_969_224, rel=5e-5)


def test_every_strategy_solves_for_the_mature_plan():
    run = alm.run(US)
    assert run.summary()["status"].tolist() == ["optimal"] * 3
    assert run.liabilities.measures.duration < 13
    late = run.payments.times > run.bonds.times.max() + 1 / 12
    assert run.beyond.amount == approx(run.payments.amounts[late].sum())


@pytest.mark.parametrize(("actives", "obstacle"), [(0.7, "convexity"), (0.97, "longest bond")])
def test_a_younger_plan_is_refused_with_the_reason(tmp_path, actives, obstacle):
    generate = runpy.run_path(str(US.with_name("generate_members.py")))["generate"]
    census = generate(600, actives)
    if obstacle == "longest bond":
        census = census[census["birth_date"].astype(str) > "1975"]
    census.to_csv(tmp_path / "young.csv", index=False)
    plain = {
        "dedicated": {"method": "cash-flow"},
        "immunized": {"method": "duration"},
        "hybrid": {"method": "horizon", "years": 10},
    }
    settings = {"liabilities.plan.indexation": 0, "strategies": plain}
    run = alm.run(US, {"liabilities.census": str(tmp_path / "young.csv"), **settings})
    assert run.summary()["status"].tolist() == ["optimal", "infeasible", "infeasible"]
    assert obstacle in run.strategies["immunized"].reason
    assert not run.solved


def test_tips_follow_the_inflation_that_raises_the_pensions():
    low, high = (
        alm.run(SCENARIOS / "tips/scenario.toml", {"inflation": rate}).summary()["cost"]
        for rate in (0.023, 0.04)
    )
    assert high["linked"] / low["linked"] == approx(1, abs=0.015)
    assert high["nominal"] / low["nominal"] > 1.1


def test_the_rebalanced_portfolio_meets_its_mandate():
    run = alm.run(SCENARIOS / "rebalancing/scenario.toml")
    portfolio, bonds = run.strategies["rebalanced"], run.bonds.table
    trades = portfolio.trades
    assert (trades["face"] % 1000 == 0).all()
    assert (trades["face"] >= 100_000).all()
    assert trades["amount"].sum() <= 0.6 * (bonds["held"] @ bonds["bid"]) / 100 + 1e-3
    values = pd.Series(portfolio.face * bonds["price"] / 100).groupby(bonds["issuer"]).sum()
    assert values.drop("Government").max() <= 0.04 * (values.sum() + portfolio.opening_cash) + 1e-3
    spent = trades["amount"] @ np.where(trades["side"] == "buy", 1, -1) + trades["fee"].sum()
    assert portfolio.new_money == approx(spent + portfolio.opening_cash)
    assert not any(check.holds for check in run.strategies["today"].position.checks)


def test_a_problem_of_a_run_can_be_changed_and_solved_again(spain):
    doubled = CashFlows(spain.payments.times, 2 * spain.payments.amounts)
    assert spain.problem("exact").update(payments=doubled).cost == approx(2 * 1_287_725_019)
