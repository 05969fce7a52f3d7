"""Under every limit, a shadow price lies between the slopes of the cost on its two sides."""

import numpy as np
import pytest

import alm
from alm.matching.solver.highs import Clock
from alm.matching.solver.integer import solve
from liabilities import CashFlows
from tests.matching.builders import random_market

KEYS = (2, 6, 12)
LOOSE = alm.Duration(duration_tolerance=0.5, convexity=False)
SETTINGS = {
    "duration tolerance": (LOOSE, []),
    "with a margin": (alm.Duration(duration_tolerance=0.1, margin=0.1), []),
    "funding ratio": (alm.Duration(duration_tolerance=0.2, funding_ratio=1.1), []),
    "horizon": (alm.Horizon(3, duration_tolerance=0.3), []),
    "key rates": (LOOSE, [alm.KeyRates(keys=KEYS, tolerance=0.2)]),
    "a tolerance for each key": (LOOSE, [alm.KeyRates(keys=KEYS, tolerance=[0.1, 0, 0.4])]),
    "shocks": (alm.Strategy(), [alm.SurplusUnderShocks([-0.02, 0.02])]),
    "weights": (LOOSE, [alm.MaxWeight("issuer", 0.3)]),
    "balance": (alm.CashFlow(borrow=0.05), [alm.CashBalance(minimum=-20)]),
    "UK": (alm.Strategy(margin=0.05), [alm.UKShortfall()]),
    "Spain": (alm.Strategy(margin=0.05), [alm.SpanishMatching(0.01)]),
}


@pytest.mark.parametrize("name", SETTINGS)
def test_a_shadow_price_is_the_slope_of_the_cost(name):
    strategy, limits = SETTINGS[name]
    bonds = random_market(1)[1]
    times, amounts = [0.9, 1, 2.9, 3, 5.5, 8, 11], np.array([60, -9, 80, -7, 45, 70, 90.0])
    problem = alm.Problem(CashFlows(times, amounts), bonds, strategy, curve=0.04, limits=limits)
    base = problem.solve()
    for price, unit in zip(base.shadow_prices["value"], np.eye(len(times)), strict=True):
        below, above = (
            (problem.update(payments=CashFlows(times, amounts + step * unit)).cost - base.cost)
            / step
            for step in (-1e-3, 1e-3)
        )
        assert below - 1e-6 <= price <= above + 1e-6


@pytest.mark.parametrize("lot", [1e-3, 5])
def test_with_lots_it_is_the_slope_of_the_cost_with_fractions_allowed(lot):
    """The play of small lots is one lot, and that of large ones a share of the payments."""
    payments, bonds = random_market(1)
    strategy, limits = alm.Duration(lot=lot), [alm.KeyRates(keys=KEYS)]

    def problem(factor):
        options = alm.SolverOptions(gap=0.5)
        scaled = payments.scaled(factor)
        return alm.Problem(scaled, bonds, strategy, curve=0.04, limits=limits, solver=options)

    def relaxed(factor):
        return solve(problem(factor)._mandate.build()[1].relaxed(), Clock(alm.SolverOptions()))[
            0
        ].bound

    slope = (relaxed(1.001) - relaxed(0.999)) / 0.002
    prices = problem(1).solve().shadow_prices["value"]
    assert prices @ payments.amounts == pytest.approx(slope, rel=1e-9)
