"""Ctrl-C reaches the caller while a solver is still at work."""

import threading
from _thread import interrupt_main

import cvxpy as cp
import highspy
import numpy as np
import pytest

import alm
from alm.matching.solver.highs import Clock
from alm.matching.solver.integer import solve
from alm.matching.solver.program import Builder
from tests.matching.builders import yearly, zeros

PATIENCE = 30


def market_split():
    """A kind of program that branch and bound takes hours to settle."""
    weights = np.random.default_rng(0).integers(0, 100, (6, 50)).astype(float)
    builder, halves = Builder(size=2.0**20), weights.sum(axis=1) // 2
    chosen = builder.switches("chosen", range(50))
    builder.require(chosen.mapped(weights), lower=halves, upper=halves)
    return builder.build(chosen.sum())


def test_an_interrupt_stops_highs_and_the_next_solve_works(monkeypatch):
    run, ended, spent = highspy.Highs.run, threading.Event(), []

    def interrupted(self):
        if not self.getLp().integrality_:
            return run(self)
        interrupt_main()
        status = run(self)
        spent.append(self.getRunTime() / PATIENCE)
        ended.set()
        return status

    with monkeypatch.context() as patch:
        patch.setattr(highspy.Highs, "run", interrupted)
        with pytest.raises(KeyboardInterrupt):
            solve(market_split(), Clock(alm.SolverOptions(time_limit=PATIENCE)))
    assert ended.wait(PATIENCE)
    assert spent[0] < 1
    portfolio = alm.match(yearly(150), zeros([95, 96], [1, 1], lot=[100, 50]))
    assert portfolio.cost == pytest.approx(95 + 48)


def test_an_interrupt_does_not_wait_for_cvxpy(monkeypatch):
    raised, ended, late = threading.Event(), threading.Event(), []

    def endless(self, **options):
        interrupt_main()
        late.append(not raised.wait(PATIENCE))
        ended.set()

    monkeypatch.setattr(cp.Problem, "solve", endless)
    with pytest.raises(KeyboardInterrupt):
        alm.match(yearly(100), zeros([95]), objective=alm.LeastMismatch())
    raised.set()
    assert ended.wait(PATIENCE)
    assert late == [False]
