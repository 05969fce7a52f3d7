import cvxpy as cp
import numpy as np
import pytest
from pytest import approx
from scipy.optimize import nnls

import alm
from liabilities import CashFlows, InputError
from tests.matching.builders import fair_zeros, random_market, textbook, yearly, zeros

PAYMENTS, BONDS = yearly(100, 100, 100), zeros([95, 90, 85])


def test_the_least_value_need_not_be_the_least_cost():
    bonds, due = zeros([80, 90]), CashFlows([2], [100])
    assert alm.match(due, bonds, curve=0.05).cost == approx(80)
    portfolio = alm.match(due, bonds, curve=0.05, objective=alm.LeastValue())
    assert (portfolio.cost, portfolio.objective_value) == approx((90, 100 / 1.05**2))


@pytest.mark.parametrize(("budget", "share", "cost"), [(135, 0.5, 135), (500, 1, 270)])
def test_the_largest_share_that_a_budget_covers(budget, share, cost):
    portfolio = alm.match(PAYMENTS, BONDS, alm.CashFlow(budget=budget), objective=alm.MostCovered())
    assert (portfolio.objective_value, portfolio.cost) == approx((share, cost))
    assert portfolio.ledger.balances[-1] == approx(300 * (share - 1), abs=1e-6)


@pytest.mark.parametrize(("budget", "years", "cost"), [(50, 0, 0), (269, 2, 185), (270, 3, 270)])
def test_the_most_years_that_a_budget_covers(budget, years, cost):
    portfolio = alm.match(PAYMENTS, BONDS, alm.CashFlow(budget=budget), objective=alm.MostYears())
    assert (portfolio.objective_value, portfolio.cost) == approx((years, cost))


def test_covering_a_part_needs_a_budget():
    with pytest.raises(InputError, match="needs a budget"):
        alm.match(PAYMENTS, BONDS, objective=alm.MostYears())


def test_the_least_dispersion_is_the_tightest_barbell():
    bonds = fair_zeros([1, 4, 7, 20], 0.05)
    portfolio = alm.match(
        CashFlows([5], [100]), bonds, "duration", curve=0.05, objective=alm.LeastDispersion()
    )
    assert portfolio.holdings["id"].tolist() == ["B", "C"]
    assert portfolio.objective_value == approx(2 / 3 * 1**2 + 1 / 3 * 2**2)


@pytest.mark.parametrize(("count", "size"), [(8, 1), (8, 1e9), (30, 1e-4), (1100, 1e7)])
def test_the_least_mismatch_is_that_of_non_negative_least_squares(count, size):
    payments, bonds = random_market(count, count)
    strategy = alm.Strategy(opening_cash=False)
    payments = CashFlows(payments.times + 0.25, payments.amounts)
    buckets = np.searchsorted(payments.times, bonds.times) == np.arange(15)[:, None]
    expected = nnls(buckets @ bonds.receipts.toarray(), np.append(payments.amounts, 0))[1]
    portfolio = alm.match(payments.scaled(size), bonds, strategy, objective=alm.LeastMismatch())
    assert portfolio.status == "optimal"
    assert portfolio.objective_value / size == approx(expected, rel=1e-5, abs=1e-4)
    assert portfolio.solver == ("HiGHS" if count < 1000 else "Clarabel")


def test_the_least_variance_and_its_frontier_against_cost():
    # One bond at key 2 hedges a payment at key 10 as far as their correlation allows.
    bonds, due = fair_zeros([2], 0.05), CashFlows([10], [100])
    objective = alm.LeastVariance(1e-4 * np.array([[1, 0.8], [0.8, 1]]), keys=[2, 10])
    problem = alm.Problem(due, bonds, alm.Strategy(), curve=0.05, objective=objective)
    slope = 10 * 100 / 1.05**11
    best = problem.solve()
    assert best.objective_value == approx(0.01 * slope * 0.6, rel=1e-6)
    assert best.cost == approx(0.8 * slope * 1.05 / 2, rel=1e-4)
    frontier = problem.frontier(5)
    hedged = 0.8 * np.linspace(0, 1, 5)
    expected = 0.01 * slope * np.sqrt(1 + hedged**2 - 1.6 * hedged)
    assert frontier["value"].tolist() == approx(expected, rel=1e-4)


def test_a_covariance_in_per_cent_is_refused():
    with pytest.raises(InputError, match="in decimals"):
        alm.LeastVariance(np.eye(5))


def test_least_squares_in_whole_lots():
    strategy = alm.Strategy(lot=30, opening_cash=False)
    portfolio = alm.match(PAYMENTS, BONDS, strategy, objective=alm.LeastMismatch())
    assert portfolio.face.tolist() == [90, 90, 90]


class TestOwnConstraints:
    def test_a_linear_one_goes_to_highs(self):
        program = alm.Problem(PAYMENTS.scaled(1e8), BONDS).to_cvxpy()
        portfolio = program.solve([program.face[2] <= 4e9])
        assert portfolio.face == approx([1e10, 1.6e10, 4e9])
        assert (portfolio.status, portfolio.solver) == ("optimal", "HiGHS")

    def test_a_conic_one_goes_to_clarabel(self):
        strategy = alm.CashFlow(opening_cash=False)
        program = alm.Problem(yearly(7e8), zeros([90, 95], [1, 1]), strategy).to_cvxpy()
        with pytest.raises(InputError, match="Divide money by"):
            program.solve([cp.norm(program.face) <= 5e8])
        length = cp.sum_squares(program.face / program.unit) <= (5e8 / program.unit) ** 2
        portfolio = program.solve([length, program.face[0] <= 6e8], cp.Minimize(program.cost))
        assert portfolio.face == approx([4e8, 3e8], rel=1e-5)
        assert portfolio.solver == "Clarabel"
        assert portfolio.ledger.worst_balance >= 0

    def test_whole_lots_stay_whole(self):
        payments, bonds, published = textbook("lindo_pbond_integer")
        options = alm.SolverOptions(gap=0)
        problem = alm.Problem(payments, bonds, alm.CashFlow(reinvest=0.04, lot=100), solver=options)
        assert problem.to_cvxpy().solve().cost == approx(published["cost"], abs=1e-4)

    def test_an_impossible_one_is_named(self):
        program = alm.Problem(PAYMENTS, BONDS).to_cvxpy()
        assert program.solve([program.cost <= 200]).conflict[0].name == "own constraints"


@pytest.mark.parametrize("objective", [alm.MostCovered(), alm.MostYears()])
def test_coverage_with_no_condition_on_the_payments_is_refused(objective):
    with pytest.raises(InputError, match="no condition ties the portfolio to the payments"):
        alm.match(PAYMENTS, BONDS, alm.Strategy(budget=135), objective=objective)
