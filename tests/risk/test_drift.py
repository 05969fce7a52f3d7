from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import alm
from alm.market.economy import Economy, HullWhite
from alm.matching.objectives import LeastDispersion, MostCovered
from alm.matching.strategies import Strategy
from liabilities import CashFlows
from liabilities.errors import InputError
from tests.risk.simulation.plain import Path, Recorder, roll

OWED = CashFlows([8.0], [1000.0])
STILL = Economy(HullWhite(0.05, 0.01, 0.0))


def zeros(*terms):
    prices = [100 / 1.05**term for term in terms]
    return alm.Bonds.from_cash_flows(terms, prices, terms, 100 * np.eye(len(terms)))


def drift(bonds, volatility, payments=OWED, **keys):
    economy = Recorder(Economy(HullWhite(0.05, 0.01, volatility)))
    strategy = alm.Duration(opening_cash=False, convexity=False)
    portfolio = alm.match(payments, bonds, strategy, curve=0.05)
    return alm.duration_drift(portfolio, strategy, economy, **keys), portfolio, economy.last


def test_a_barbell_is_rebalanced_as_by_hand():
    """Two zeros and two equations leave no choice, so each trade can be written down."""
    keys = {"horizon": 3, "paths": 4, "trading_cost": 0.01, "new_issues": False}
    result, portfolio, scenarios = drift(zeros(4, 16), 0.02, **keys)
    face, aside, costs = portfolio.face[:, None], 0.0, 0.0
    for year in (1, 2):
        step = Path(scenarios, 0).step(year)
        prices, discount = scenarios.zero_prices(step, [4, 16, 8]), scenarios.discount[step]
        wanted = np.array([[2 / 3], [1 / 3]]) * 1000 * prices[2] / prices[:2]
        lost = 0.01 * (np.maximum(face - wanted, 0) * prices[:2]).sum(axis=0)
        aside += discount * (((face - wanted) * prices[:2]).sum(axis=0) - lost)
        face, costs = wanted, costs + discount * lost
    prices = scenarios.zero_prices(len(scenarios.times) - 1, [4, 16, 8])
    surplus = aside + scenarios.discount[-1] * ((face * prices[:2]).sum(axis=0) - 1000 * prices[2])
    row = result.summary.set_index("months").loc[12]
    assert row["mean_surplus"] == pytest.approx(surplus.mean())
    assert row["standard_deviation"] == pytest.approx(surplus.std())
    assert row["trading_costs"] == pytest.approx(costs.mean())
    gaps = np.abs([1, 13] @ (face * prices[:2]) / (1000 * prices[2]) - 5)
    assert result.dates["duration_gap"].iloc[-1] == pytest.approx(gaps.mean())


def test_the_portfolio_left_alone_agrees_with_a_loop(payments):
    result, portfolio, scenarios = drift(
        zeros(3, 16), 0.01, payments.scaled(payments.times > 0), horizon=4, paths=3
    )
    surplus = [roll(portfolio, Path(scenarios, number))[1] for number in range(3)]
    alone = result.dates.query("months == 0")["mean_surplus"]
    np.testing.assert_allclose(alone, np.mean(surplus, axis=0), atol=1e-8)


def test_rebalancing_more_often_holds_the_duration_closer():
    annuity = CashFlows(np.arange(1.0, 21), np.full(20, 50.0))
    result, *_ = drift(zeros(5, 25), 0.01, annuity, months=[3, 12], horizon=2, paths=4)
    assert list(result.summary["months"]) == [0, 12, 3]
    assert (np.diff(result.summary["duration_gap"]) < 0).all()
    assert not result.summary["unsolved"].any()


def test_new_issues_keep_a_match_possible_and_failures_are_reported():
    """The duration of the far payment alone outgrows the list's longest bond."""
    payments = CashFlows([1.0, 12.0], [500.0, 1000.0])
    short, *_ = drift(zeros(3, 11.5), 0.0, payments, horizon=3, paths=2, new_issues=False)
    assert short.summary["unsolved"][1] == 1
    assert "longest bond" in short.notes[0]
    renewed, *_ = drift(zeros(3, 11.5), 0.0, payments, horizon=3, paths=2)
    assert renewed.summary["unsolved"][1] == 0
    assert renewed.summary["mean_surplus"][1] == pytest.approx(0, abs=1e-6)


def test_a_list_that_runs_out_is_reported():
    bonds, payments = zeros(1), CashFlows([1.0, 4.0], [100.0, 100.0])
    portfolio = alm.match(payments, bonds, curve=0.05)
    economy = Economy(HullWhite(0.05, 0.05, 0.01))
    result = alm.duration_drift(portfolio, alm.CashFlow(), economy, paths=2, new_issues=False)
    assert result.horizon == 4
    assert list(result.summary["gain"]) == [0, 0]
    assert "no bond to choose from" in result.notes[0]


def test_an_odd_interval_is_refused():
    with pytest.raises(InputError, match="1, 3, 6 and 12"):
        drift(zeros(4, 16), 0.0, months=[5])


def test_the_gap_is_averaged_over_every_month():
    """With no volatility, a zero that is 2 years too long leaves that gap until the payment."""
    portfolio = alm.evaluate(CashFlows([1.5], [100.0]), zeros(3.5), {"3.5": 110.25}, curve=0.05)
    result = alm.duration_drift(portfolio, alm.Duration(), STILL, paths=2, new_issues=False)
    assert result.summary["duration_gap"][0] == pytest.approx(2 * 17 / 24)


def test_the_figures_of_an_interval_do_not_depend_on_the_others(bonds):
    shifted = replace(bonds, times=bonds.times + 0.03)
    alone, among = (
        drift(shifted, 0.01, months=months, horizon=2, paths=2)[0].summary
        for months in ([12], [3, 12])
    )
    assert not among["unsolved"].any()
    pd.testing.assert_frame_equal(alone, among[:2])


def test_rebalancing_follows_the_objective():
    """The least dispersion is the zero that pays with the payment, though the others are cheap."""
    bonds = zeros(4, 8, 16).with_columns(price=[80.0, 100 / 1.05**8, 44.0])
    portfolio = alm.evaluate(OWED, bonds, {"8": 1000}, curve=0.05)
    keys = {"horizon": 2, "paths": 2, "trading_cost": 0.001}
    cheapest, closest = (
        alm.duration_drift(portfolio, alm.Duration(), STILL, objective=each, **keys).summary
        for each in (None, LeastDispersion())
    )
    assert cheapest["trading_costs"][1] == pytest.approx(0.001 * 1000 / 1.05**8)
    assert closest["trading_costs"][1] == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="needs a budget"):
        alm.duration_drift(portfolio, alm.Duration(), STILL, objective=MostCovered())


def test_a_strategy_with_no_conditions_does_not_sell_everything():
    portfolio = alm.evaluate(OWED, zeros(8), {"8": 1000}, curve=0.05)
    result = alm.duration_drift(portfolio, Strategy(), STILL, horizon=2, paths=2, trading_cost=0.1)
    assert list(result.summary["gain"]) == [0, 0]
    assert "next to nothing" in result.notes[0]


def test_nothing_is_rebalanced_after_the_last_payment():
    portfolio = alm.evaluate(CashFlows([0.4], [100.0]), zeros(0.4, 5), {"0.4": 100}, curve=0.05)
    result = alm.duration_drift(portfolio, alm.CashFlow(), STILL, months=[3, 12], paths=2)
    assert not result.summary["unsolved"].any()
    assert [note[:21] for note in result.notes] == ["One year is too short"]


def test_paths_that_would_take_days_are_refused_with_the_number_of_solves():
    # In five years there are 4 yearly dates and 19 quarterly ones.
    with pytest.raises(InputError, match=r"2,300,000 solves.*Set paths to 43,478 or fewer"):
        drift(zeros(4, 16), 0.02, months=[3, 12], horizon=5, paths=100_000)
