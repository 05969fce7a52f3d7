"""The stochastic method against its full linear program in cvxpy, on generated bonds.

The peer has a row for every path and year. The engine adds only those that a solution breaks.
"""

import time

import cvxpy as cp
import numpy as np

import alm
from alm.market.economy import Block, Economy, HullWhite
from benchmarks.harness import faster, gigabytes, growth, interleaved
from liabilities import CashFlows

YEARS = np.arange(1.0, 61)
CURVE = alm.Curve.from_spots([1, 10, 30], [0.035, 0.042, 0.046])
ECONOMY = Economy(HullWhite(CURVE, reversion=0.05, volatility=0.01))
PAYMENTS = 1e7 * (1 + YEARS / 12) * np.exp(-((YEARS / 25) ** 2))
CONFIDENCE = 0.95


def generated_bonds(count=400):
    """Yearly coupons for up to 30 years, so that half of the term lies beyond every bond."""
    random = np.random.default_rng(0)
    last, coupon = random.integers(1, 31, count), random.uniform(0, 7, count)
    receipts = coupon * (YEARS[:, None] <= last) + 100 * (YEARS[:, None] == last)
    return CURVE(YEARS) @ receipts * np.exp(random.normal(0, 0.005, count)), receipts


def ours(prices, receipts, paths):
    """The time includes simulating the paths, and as many fresh ones."""
    bonds = alm.Bonds.from_cash_flows(range(len(prices)), prices, YEARS, receipts)
    strategy = alm.Stochastic(ECONOMY, confidence=CONFIDENCE, paths=paths, fresh_paths=paths)
    options = alm.SolverOptions(time_limit=600)
    return alm.match(CashFlows(YEARS, PAYMENTS), bonds, strategy, solver=options).cost


def peer(prices, receipts, discount):
    """In millions, with a variable for each year's flow and for each path's running sum."""
    paths = len(discount)
    face, cash = cp.Variable(len(prices), nonneg=True), cp.Variable(nonneg=True)
    net, threshold, beyond = (
        cp.Variable((1, 60)),
        cp.Variable(),
        cp.Variable((paths, 1), nonneg=True),
    )
    constraints = [
        net[0] == PAYMENTS / 1e6 - receipts / 100 @ face,
        cp.cumsum(cp.multiply(discount, net), axis=1) - cash <= threshold + beyond,
        threshold + cp.sum(beyond) / (paths * (1 - CONFIDENCE)) <= 0,
    ]
    problem = cp.Problem(cp.Minimize(prices / 100 @ face + cash), constraints)
    return 1e6 * problem.solve(solver=cp.HIGHS, canon_backend=cp.SCIPY_CANON_BACKEND)


if __name__ == "__main__":
    bonds = generated_bonds()
    start = time.perf_counter()
    ours(*bonds, 10_000)
    memory = gigabytes()
    print(
        f"10,000 paths: {time.perf_counter() - start:.1f} s, {memory:.2f} GB (limit 2)", flush=True
    )

    discount = ECONOMY.simulate(YEARS, Block(500, sample="fit")).discount.T
    timings = interleaved(
        {"ours": lambda: ours(*bonds, 500), "peer": lambda: peer(*bonds, discount)}
    )
    assert abs(timings["ours"].result / timings["peer"].result - 1) < 1e-7, timings
    faster("400 bonds, 60 years, 500 paths", timings["ours"], timings["peer"], 10)
    growth("paths", timings["ours"], interleaved({0: lambda: ours(*bonds, 5000)}, 1)[0])
