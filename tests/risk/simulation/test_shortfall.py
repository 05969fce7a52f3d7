"""How large the shortfall is, and what it costs today to be sure enough."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import alm
from alm.market.economy import Economy, HullWhite, Inflation
from alm.risk.simulation import running
from liabilities import CashFlows

HELD = {"A": 60, "B": 90, "C": 80, "D": 330, "E": 190}


@pytest.fixture
def economy(curve):
    inflation = Inflation(0.02, sensitivity=0.6, volatility=0.02)
    return Economy(HullWhite(curve, 0.05, 0.015), inflation)


def figures(portfolio, economy, **settings):
    return alm.simulate(portfolio, economy, confidence=0.9, **settings).summary.iloc[0]


def short_paths(portfolio, economy, extra, **settings):
    """By ruin and by the surplus, which owe nothing to the search for the cash."""
    paths = alm.simulate(portfolio, economy, fund=portfolio.cost + extra, **settings).outcomes
    return int((paths["ruin_time"].notna() | (paths["surplus"] < -1e-6)).sum())


def proves_its_extra_cost(portfolio, economy, **settings):
    extra = figures(portfolio, economy, paths=300, **settings)["extra_cost"]
    assert short_paths(portfolio, economy, extra, paths=300, **settings) <= 30
    assert short_paths(portfolio, economy, 0.998 * extra, paths=300, **settings) > 30


@pytest.mark.parametrize(
    "settings",
    [{}, {"sell": "longest", "trading_cost": 0.02}, {"sell": "pro-rata"}, {"horizon": 6}],
    ids=str,
)
def test_the_extra_cash_is_enough_and_less_is_not(payments, bonds, economy, settings, monkeypatch):
    monkeypatch.setattr(running, "_BLOCKS", (100,))
    portfolio = alm.evaluate(payments, bonds, HELD, opening_cash=60.0)
    proves_its_extra_cost(portfolio, economy, **settings)


def test_so_it_is_with_linkers(payments, linkers, economy):
    held = {"L1": 250, "L2": 400, "Z": 160}
    portfolio = alm.evaluate(payments, linkers, held, opening_cash=70.0)
    proves_its_extra_cost(portfolio, economy, liabilities=alm.Indexed(0.02))


def test_so_it_is_where_later_income_repays_the_debt(bonds, economy):
    payments = CashFlows([2, 3, 9], [60, 40, -500])
    portfolio = alm.evaluate(payments, bonds, {"E": 100})
    proves_its_extra_cost(portfolio, economy)


def test_cash_against_one_payment_has_a_closed_form(bonds, curve, economy):
    """The discount factor is lognormal, and its mean is the curve's."""
    value, a, years = 100 * float(curve(10.0)), 0.05, 10
    shape = years - 2 * (1 - np.exp(-a * years)) / a + (1 - np.exp(-2 * a * years)) / (2 * a)
    spread = 0.015 / a * np.sqrt(shape)
    owed = stats.lognorm(spread, scale=value * np.exp(-(spread**2) / 2))
    level = owed.ppf(0.9)
    exact = {
        "extra_cost": level - value,
        "cost_at_confidence": level,
        "mean_shortfall": owed.expect(lambda x: x - value, lb=value),
        "tail_shortfall": owed.expect(lambda x: x - value, lb=level, conditional=True),
    }
    portfolio = alm.evaluate(CashFlows([10], [100]), bonds, {}, opening_cash=value)
    found = figures(portfolio, economy, paths=20_000)
    for key, figure in exact.items():
        assert found[key] == approx(figure, abs=3 * found[f"{key}_error"])
    assert found["tail_shortfall_share"] == approx(found["tail_shortfall"] / value)
    error = np.sqrt(0.9 * 0.1 / 20_000) / owed.pdf(level)
    assert found["extra_cost_error"] == approx(error, rel=0.25)


def test_the_extra_cash_holds_on_other_paths_and_beside_a_fund(payments, bonds, economy):
    portfolio = alm.evaluate(payments, bonds, HELD, opening_cash=60.0)
    alone = figures(portfolio, economy, paths=2000)
    others = short_paths(portfolio, economy, alone["extra_cost"], paths=2000, seed=1)
    assert others == approx(200, abs=3 * np.sqrt(2 * 2000 * 0.9 * 0.1))
    half = figures(portfolio, economy, paths=2000, fund=portfolio.cost + alone["extra_cost"] / 2)
    assert half["extra_cost"] == approx(alone["extra_cost"] / 2, rel=0.005)
    assert half["cost_at_confidence"] == approx(alone["cost_at_confidence"], rel=1e-4)
    ample = figures(portfolio, economy, paths=100, fund=2 * portfolio.cost)
    assert ample[["extra_cost", "mean_shortfall", "tail_shortfall"]].tolist() == [0, 0, 0]
