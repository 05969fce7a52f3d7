"""Cash-flow matching of 1,080 monthly payments, against two programs in cvxpy, solved by HiGHS.

The textbook peer has one cash equation for each month. The other has the engine's rows, each of
those equations less the one six months later. Both give HiGHS every bond at once.

The bonds are generated: half-yearly coupons, any maturity up to 90 years, priced near a curve.
"""

from functools import partial

import cvxpy as cp
import numpy as np
from scipy import sparse

import alm
from benchmarks.harness import faster, growth, interleaved
from liabilities import CashFlows

MONTHS = 1080
TIMES = np.arange(1, MONTHS + 1) / 12
REINVEST = 0.01
STRATEGY = alm.CashFlow(reinvest=REINVEST)
PEERS = {"textbook rows": False, "same rows": True}


def generated_payments():
    return 1e6 * (1 + TIMES / 12) * np.exp(-((TIMES / 30) ** 2))


def generated_bonds(count, seed=0):
    random = np.random.default_rng(seed)
    last, coupon = random.integers(0, MONTHS, count), random.uniform(0, 3.5, count)
    lengths = last // 6 + 1
    bond = np.repeat(np.arange(count), lengths)
    before = np.arange(len(bond)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    entries = coupon[bond] + 100 * (before == 0), (last[bond] - 6 * before, bond)
    receipts = sparse.csc_array(entries, shape=(MONTHS, count))
    discount = (1.035 + 0.012 * (1 - np.exp(-TIMES / 10))) ** -TIMES
    return discount @ receipts * np.exp(random.normal(0, 0.01, count)), receipts


def ours(payments, prices, receipts):
    bonds = alm.Bonds.from_cash_flows(range(len(prices)), prices, TIMES, receipts)
    portfolio = alm.match(CashFlows(TIMES, payments), bonds, STRATEGY)
    assert portfolio.status == "optimal"
    assert len(portfolio.holdings)
    return portfolio.cost


def peer_problem(payments, prices, receipts, differenced):
    """In millions and per unit of face, so that the peer is well scaled too."""
    face, cash = cp.Variable(receipts.shape[1], nonneg=True), cp.Variable(MONTHS + 1, nonneg=True)
    carried = (1 + REINVEST) ** (1 / 12) * cash[:-1] - cash[1:]
    if differenced:
        steps = sparse.eye_array(MONTHS, format="csc") - sparse.eye_array(MONTHS, k=6, format="csc")
        receipts, carried, payments = steps @ receipts, steps @ carried, steps @ payments
    balance = receipts / 100 @ face + carried == payments / 1e6
    return cp.Problem(cp.Minimize(prices / 100 @ face + cash[0]), [balance])


def report(label, timings, target):
    """`target` is against the textbook peer. Against the same rows it is to be no slower."""
    for name, differenced in PEERS.items():
        assert abs(timings["ours"].result / timings[name].result - 1) < 1e-7, timings
        faster(f"{label}, {name}", timings["ours"], timings[name], 1 if differenced else target)


def cold(count, target):
    given = generated_payments(), *generated_bonds(count)

    def peer(differenced):
        return 1e6 * peer_problem(*given, differenced).solve(solver=cp.HIGHS)

    peers = {name: partial(peer, differenced) for name, differenced in PEERS.items()}
    timings = interleaved({"ours": partial(ours, *given), **peers}, 3 if count < 10_000 else 1)
    report(f"{count:,} bonds", timings, target)
    return timings["ours"]


def warm(what, count=5000, rounds=15):
    payments, (prices, receipts) = generated_payments(), generated_bonds(count)
    bonds = alm.Bonds.from_cash_flows(range(count), prices, TIMES, receipts)
    problem = alm.Problem(CashFlows(TIMES, payments), bonds, STRATEGY)
    parameter = cp.Parameter(MONTHS if what == "payments" else count)
    parameter.value = base = payments if what == "payments" else prices
    given = (parameter, prices) if what == "payments" else (payments, parameter)
    problem.solve()

    # Each payment moves by about 2%, and each price by about 0.05%.
    noise = np.random.default_rng(1).normal(size=(rounds, len(base)))
    changes = base * (1 + noise * (0.02 if what == "payments" else 0.0005))
    mine = iter(changes)

    def update():
        if what == "payments":
            portfolio = problem.update(payments=CashFlows(TIMES, next(mine)))
        else:
            portfolio = problem.update(bonds=bonds.with_columns(price=next(mine)))
        assert len(portfolio.holdings)
        return portfolio.cost

    def update_peer(peer, theirs):
        parameter.value = next(theirs)
        return 1e6 * peer.solve(solver=cp.HIGHS, warm_start=True)

    jobs = {"ours": update}
    for name, differenced in PEERS.items():
        peer = peer_problem(*given, receipts, differenced)
        peer.solve(solver=cp.HIGHS)
        jobs[name] = partial(update_peer, peer, iter(changes))
    report(f"new {what}, {count:,} bonds", interleaved(jobs, rounds), 10)


if __name__ == "__main__":
    growth("bonds", cold(5000, 4), cold(50_000, 10))
    warm("payments")
    warm("prices")
