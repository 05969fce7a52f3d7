"""Lots that are tiny beside the payments, where a saving on one lot is below any tolerance."""

import numpy as np
import pytest
from pytest import approx

import alm
from liabilities import CashFlows
from tests.matching.builders import plain_cost, random_market, zeros

SIZES = [1e5, 1e7, 1e9, 1e11, 1e13]


def coupon_or_zero():
    """With idle cash, 1 in year 5 costs 111/130 with the first and 0.852 with the zero."""
    receipts = [[6, 0], [6, 0], [6, 0], [6, 0], [106, 100]]
    return alm.Bonds.from_cash_flows(["coupon", "zero"], [111, 85.2], np.arange(1, 6), receipts)


@pytest.mark.parametrize("due", SIZES)
@pytest.mark.parametrize("fee", [0, 50])
def test_the_cheaper_bond_is_found_and_the_bound_is_true(due, fee):
    problem = alm.Problem(CashFlows([5], [due]), coupon_or_zero(), alm.CashFlow(lot=0.01, fee=fee))
    portfolio, least = problem.solve(), 0.852 * due + fee
    assert portfolio.status == "optimal"
    assert portfolio.cost == approx(least, rel=1e-4)
    assert portfolio.bound <= least * (1 + 1e-12)


@pytest.mark.parametrize("due", SIZES)
def test_the_cheaper_bond_is_found_through_cvxpy(due):
    problem = alm.Problem(CashFlows([5], [due]), coupon_or_zero(), alm.CashFlow(lot=1))
    assert problem.to_cvxpy().solve().cost == approx(0.852 * due, rel=1e-4)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("years", [np.inf, 4, -1], ids=["cash-flow", "horizon", "duration"])
def test_small_lots_cost_what_fractions_do(size, years):
    payments, bonds = random_market(2)
    terms = {"reinvest": 0.02, "lot": 0.01}
    strategy = {
        np.inf: alm.CashFlow(**terms),
        4: alm.Horizon(4, **terms),
        -1: alm.Duration(**terms),
    }
    curve = None if years == np.inf else 0.04
    least = size / 100 * plain_cost(payments, bonds, rate=0.02, years=years, curve=curve)
    portfolio = alm.match(payments.scaled(size / 100), bonds, strategy[years], curve=curve)
    assert portfolio.status == "optimal"
    assert portfolio.cost == approx(least, rel=1e-4)
    assert portfolio.bound <= least * (1 + 1e-9)
    assert portfolio.face / 0.01 == approx(np.rint(portfolio.face / 0.01), rel=1e-15, abs=1e-6)


@pytest.mark.parametrize("size", SIZES)
def test_the_bound_of_a_search_among_holdings_is_true(size):
    payments, bonds = random_market(4, count=12)
    alone = min(
        plain_cost(payments, bonds.select(np.arange(12) == bond), rate=0) for bond in range(12)
    )
    limits = [alm.MaxHoldings(1)]
    portfolio = alm.match(payments.scaled(size / 100), bonds, alm.CashFlow(lot=0.01), limits=limits)
    assert portfolio.cost == approx(alone * size / 100, rel=1e-4)
    assert portfolio.bound <= alone * size / 100 * (1 + 1e-7) + 0.01


def test_a_gap_below_the_rounding_of_fine_lots_is_not_claimed():
    options = alm.SolverOptions(gap=0)
    payments = CashFlows(np.arange(1, 9), np.full(8, 2e8 + 0.01))
    bonds = zeros([99, 97, 95, 93, 91, 89, 87, 85])
    portfolio = alm.match(payments, bonds, alm.CashFlow(lot=1, exact=True), solver=options)
    assert portfolio.face.tolist() == [2e8 + 1] * 8
    assert portfolio.status == "feasible"
    assert "raise gap" in portfolio.notes[-1]
