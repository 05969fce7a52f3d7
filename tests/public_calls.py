"""A small valid call of every public function, class and method."""

import dataclasses
import inspect
import runpy
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd

import alm
import liabilities
from alm.market import economy
from alm.matching.objectives import Objective
from alm.risk import capital, nonlife
from alm.risk.obligations import Obligations
from liabilities import contracts
from tests.matching.builders import fair_zeros, yearly

ROOT = Path(__file__).parents[1]
PACKAGES = runpy.run_path(str(ROOT / "docs/generate.py"))["PACKAGES"]
PUBLIC = {
    f"{package}.{name}": thing
    for package in PACKAGES
    for name in import_module(package).__all__
    if callable(thing := getattr(import_module(package), name))
    and not (inspect.isclass(thing) and issubclass(thing, Exception | str))
    and not getattr(thing, "_is_protocol", False)
}

HOOKS = {
    "book",
    "case",
    "model",
    "chain",
    "change",
    "task",
    "faults",
    "grid",
    "generator",
    "scenarios",
    "number",
    "sex",
    "rows",
    "increase",
}
"""A method that takes one of these is called by the engine, with objects of its own."""
UNUSED = (nonlife.BestMix, nonlife.Least, contracts.Payment)
"""Results with no method, and a base class."""


def cash_flows():
    return pd.DataFrame({"time": [2, 3], "amount": 100})


@cache
def values():
    """By the name of the argument, or by that of its call too where the name is not enough."""
    v = SimpleNamespace(
        payments=yearly(0, 100, 100),
        bonds=fair_zeros(range(1, 8), 0.04, rating=["AA"] * 7, held=[0, 100, 100, 0, 0, 0, 0]),
        curve=alm.Curve.from_spots([1, 2, 3, 4], [0.04] * 4),
        table=liabilities.RateTable.makeham(0.00022, 2.7e-6, 1.124),
        census=pd.DataFrame(
            {"sex": ["male"], "id": "1", "status": "retired", "age": 95, "pension": 1000}
        ),
        plan=liabilities.Plan(frequency=1),
        improvement=liabilities.Improvement.from_rates([0.01], base_year=2020),
        sizes=liabilities.Sizes("gamma", 10, 5),
        block=economy.Block(4),
        run=nonlife.Run(paths=200),
        strategy=alm.Duration(),
    )
    v.basis = liabilities.Basis(mortality=v.table)
    v.rates = economy.HullWhite(v.curve, 0.05, 0.01)
    v.economy = economy.Economy(v.rates, economy.Inflation(0.02))
    v.portfolio = v.portfolios = alm.match(v.payments, v.bonds, curve=v.curve)
    v.stochastic = alm.Stochastic(v.economy, paths=20, fresh_paths=20)
    v.claims = liabilities.Claims(5, v.sizes)
    v.line = nonlife.Line(v.claims)
    v.insurer = nonlife.Insurer(100, {"fire": v.line}, years=1)
    v.lives = v.insured = contracts.Life(95, v.table)
    v.beneficiary = contracts.Life(90, v.table)
    v.contracts = [contracts.annuity(v.lives, term=3, premium=2)]
    v.book = contracts.Book(v.contracts)
    v.distribution = v.book.distribution(0.03)
    v.before = liabilities.value(v.census, v.plan, v.basis, 0.03)
    v.receipts, v.older, v.other = v.payments, v.table, v.table
    years, rates = np.array([1.0, 2.0]), [0.01, 0.02]
    numbers = {
        0.03: "rate ufr inflation discount shift reversion volatility initial mean share default"
        " target",
        0.9: "confidence weight stay probability factor mortality tail",
        2: "years count order smoothing size term limit level standard_deviation horizon paths"
        " fresh_paths time",
        95: "age ages amount initial_fund",
        2020: "base_year born",
    }
    return (
        vars(v)
        | {name: number for number, names in numbers.items() for name in names.split()}
        | dict.fromkeys(["times", "terms", "due", "end", "outcomes", "durations"], years)
        | dict.fromkeys(["amounts", "provisions", "shocked", "values"], years)
        | {"by": "id", "name": "price", "names": ["A"], "rating": "A", "holdings": {"B": 200}}
        | {"start": 0, "step": 0, "shocks": [0.01], "direction": "up", "driver": "rates"}
        | {"stresses": {"fall": alm.Stress(rates=-0.01)}, "lines": [v.line], "lever": "capital"}
        | {"segment": "fire", "volumes": [capital.Volume("fire", 1)], "law": "gamma"}
        | {"factors": [0.9, 0.8], "independent": rates, "steps": [1, 2], "face": np.ones(7)}
        | {"probabilities": np.array([0.5, 0.5]), "computed": {"equity": 1}, "demands": "more"}
        | {"a": 0.0002, "b": 2.7e-6, "c": 1.124, "valuation_date": None}
        | {f"{call}.rates": rates for call in ("from_spots", "from_forwards", "from_par")}
        | {
            "from_rates.rates": rates,
            "from_rates.ages": [94, 95],
            "from_cash_flows.ids": ["A"],
            "from_cash_flows.prices": [90],
            "from_cash_flows.receipts": [[0], [100]],
            "from_causes.amounts": {"pension": [1, 2]},
            "select.keep": [True] * 7,
            "LeastVariance.covariance": np.eye(5) / 1e4,
            "MaxHoldings.count": 3,
            "Census.columns": v.census,
            "Basis.mortality": v.table,
            "Insurer.lines": {"fire": v.line},
            "Insurer.years": 1,
            "Contract.lives": {"man": v.lives},
            "Contract.payments": [contracts.Benefit(1, while_={"man": "alive"}, last=2)],
            "with_amounts.amounts": [1],
            "in_year.year": 2020,
            "read_payments.source": cash_flows(),
            "read_curve.source": pd.DataFrame({"time": [1], "spot": "4%"}),
            "read_census.source": v.census,
            "read_bonds.source": pd.DataFrame({"price": [95], "coupon": 0, "maturity": 1}),
            **{f"{call}.source": "soa:34068" for call in ("read_rate_table", "load_table")},
            "load_improvement.source": "soa:924",
            "RateShocks.years": [1, 2],
            "RateShocks.up": rates,
            "RateShocks.down": rates,
            "change.rates": np.array(rates),
            "Study.liabilities": v.payments,
            "Study.bonds": pd.DataFrame({"price": [95], "coupon": 0, "maturity": 1}),
            "Study.strategies": {"dedicated": alm.CashFlow()},
            "read.path": "study/scenario.toml",
            "set.settings": {"fund": 600},
            "write.path": "written.toml",
            "run.path": "study/scenario.toml",
            "project.path": "study/scenario.toml",
            "sweep.path": "study/scenario.toml",
            "sweep.vary": {"fund": [600]},
            "contract.path": ROOT / "scenarios/policy_return/scenario.toml",
            "dfa.path": ROOT / "scenarios/non_life/classical.toml",
            "dfa.settings": {"paths": 200},
            "init.folder": "new",
            "save.folder": "saved",
            "verify.folder": ROOT / "tests/released/0.1.0/format_1/run",
            "write_mps.path": "program.mps",
            "charts.result": v.payments,
            "confidence_frontier.confidences": [0.9],
            "problem.name": "dedicated",
            "frontier.budgets": 2,
            "simulate.paths": 2,
            "simulate.horizon": 2,
            "duration_drift.paths": 2,
            "duration_drift.horizon": 2,
            "Stochastic.paths": 20,
            "Stochastic.fresh_paths": 20,
            "Run.paths": 200,
            "best_mix.confidence": 0.9,
            "best_mix.insurer": dataclasses.replace(
                v.insurer, economy=v.economy, investments=nonlife.Investments(bond_maturities=(1,))
            ),
            "least.target": 0.2,
            "CashBalance.minimum": 0,
            "Inflation.rate": 0.02,
            "Life.mortality": v.table,
            "factors.draws": np.zeros(2),
            "factors.ages": np.array([95]),
            "factors.year": np.array([2021]),
            "calm_steps.steps": years,
            "key.table": "mortality",
            "graduated.smoothing": 1e-3,
            "member.id": "1",
        }
    )


def arguments(name, function, **more):
    """Those that the call requires, and any that make it quick."""
    call, known, given = name.rpartition(".")[2], values() | more, {}
    for key, parameter in inspect.signature(function).parameters.items():
        if f"{call}.{key}" in known:
            given[key] = known[f"{call}.{key}"]
        elif parameter.default is parameter.empty and parameter.kind != parameter.VAR_KEYWORD:
            given[key] = known[key]
    return given


def results():
    """Objects that the engine makes, and users only receive."""
    v = SimpleNamespace(**values())
    scenarios = v.economy.simulate([0, 1], v.block)
    stored = economy.StoredScenarios(
        np.array([0.0, 5.0]), {"discount": np.ones((2, 4))}, {1.0: np.zeros((2, 4))}
    )
    given = [
        *(v.bonds, v.curve, v.portfolio, v.portfolio.ledger, v.table, v.improvement, v.before),
        *(liabilities.project(v.census, v.plan, v.basis), v.distribution, scenarios, stored),
        *(alm.run("study/scenario.toml"), capital.parameters_for()),
        *(capital.StandardFormula().aggregate({"equity": 1}), v.contracts[0].returns()),
        *(contracts.internal_rate([-1, 2]), nonlife.analyze(v.insurer, v.run, 0.9)),
    ]
    return {type(each): each for each in given} | {alm.Curve: v.curve}


def used(thing):
    """Put an object to work, since much of what it was given is not looked at until then."""
    v = SimpleNamespace(**values())
    match = partial(alm.match, v.payments, v.bonds, curve=v.curve)
    simulate = partial(alm.simulate, v.portfolio, paths=2, horizon=1)
    insurer = partial(dataclasses.replace, v.insurer, economy=v.economy)
    uses = {
        alm.Limit: lambda: match(limits=[thing]),
        alm.Strategy: lambda: match(thing),
        Objective: lambda: match(objective=thing, limits=[alm.Budget(500)]),
        alm.SolverOptions: lambda: match(solver=thing),
        alm.Problem: lambda: thing.solve(),
        alm.Stress: lambda: alm.stress_test(v.portfolio, {"mine": thing}),
        alm.Longevity: lambda: simulate(v.economy, longevity=thing),
        Obligations: lambda: thing.projected(),
        economy.Economy: lambda: simulate(thing),
        economy.HullWhite | economy.CoxIngersollRoss: lambda: simulate(economy.Economy(thing)),
        economy.Block: lambda: v.economy.simulate([0, 1], thing),
        capital.StandardFormula: lambda: thing.aggregate({"equity": 1}),
        capital.Volume: lambda: capital.premium_and_reserve([thing]),
        nonlife.Insurer: lambda: nonlife.analyze(thing, v.run, 0.9),
        nonlife.Line: lambda: nonlife.analyze(insurer(lines={"fire": thing}), v.run, 0.9),
        nonlife.Premium: lambda: nonlife.analyze(insurer(premium=thing), v.run, 0.9),
        nonlife.Run: lambda: nonlife.analyze(v.insurer, thing, 0.9),
        liabilities.Plan: lambda: liabilities.project(v.census, thing, v.basis),
        liabilities.Basis: lambda: liabilities.project(v.census, v.plan, thing),
        contracts.Life: lambda: contracts.annuity(thing, term=2).distribution(0.03),
        contracts.Contract | contracts.Book: lambda: thing.cash_flows(),
        AbstractContextManager: lambda: thing.__enter__(),
    }
    return next((use() for kind, use in uses.items() if isinstance(thing, kind)), thing)


def calls(package, made):
    """For each function, class and method: its name, a call of it, itself, and valid arguments."""
    for name in PUBLIC:
        if name.rpartition(".")[0] == package:
            yield from _calls(name, made)


def _calls(name, made):
    thing = PUBLIC[name]
    if thing in made or thing in UNUSED or inspect.isabstract(thing):
        instance = made.get(thing)
    else:
        given = arguments(name, thing, result=made[alm.Run])
        yield name, lambda **given: used(thing(**given)), thing, given
        instance = thing(**given) if inspect.isclass(thing) else None
    for member in dir(thing) if instance is not None else ():
        method = inspect.getattr_static(thing, member)
        if (
            member[0] != "_"
            and (thing, member) != (liabilities.Projection, "from_causes")
            and inspect.isfunction(getattr(method, "__func__", method))
        ):
            bound = getattr(instance, member)
            if member == "confidence_frontier":
                stochastic = values()["stochastic"]
                bound = thing(**given | {"strategy": stochastic}).confidence_frontier
            if not HOOKS & set(inspect.signature(bound).parameters):
                yield f"{name}.{member}", bound, bound, arguments(member, bound)
