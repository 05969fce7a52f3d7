"""Slips in Python calls get a remedy, and not a failure from deep inside."""

import inspect
import pickle
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
import liabilities
from alm.market.economy import Economy, HullWhite
from liabilities.annotations import misfits
from liabilities.contracts import Life, annuity, endowment
from tests import public_calls
from tests.matching.builders import yearly
from tests.matching.builders import zeros as zero_bonds

PAYMENTS, BONDS = yearly(100, 100), zero_bonds([95, 90])
RATES = HullWhite(0.05, 0.05, 0.01)
WRONG = [
    *(alm.Longevity(), None, "text", 7, 0.5, ["x"], [1, 2], {"a": "b"}),
    *(pd.DataFrame({"a": ["b"]}), Path("nothing.csv")),
]


def matched():
    return alm.match(PAYMENTS, BONDS, curve=0.05)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: alm.match(pd.DataFrame(), BONDS), "payments is a DataFrame.*read_payments"),
        (lambda: alm.match(BONDS, PAYMENTS), "payments is a Bonds"),
        (lambda: alm.match(PAYMENTS, "bonds.csv"), "bonds is a str.*read_bonds"),
        (lambda: alm.match(PAYMENTS, BONDS, alm.CashFlow), r"a class.*alm.CashFlow\(\)"),
        (lambda: alm.match(PAYMENTS, BONDS, objective="cost"), "objective is a str"),
        (lambda: alm.match(PAYMENTS, BONDS, limits=[{"by": "id"}]), "a limit is a dict"),
        (lambda: alm.match(PAYMENTS, BONDS, curve="5%"), "0.05 for 5%"),
        (lambda: alm.evaluate(PAYMENTS, BONDS, "mine.csv"), "frame of id and face"),
        (lambda: alm.MaxWeight("id", "5%"), "0.05 for 5%"),
        (lambda: liabilities.project("members.csv", None, None), "read_census"),
        (lambda: alm.stress_test(matched(), alm.Stress()), "stresses is a Stress. Give a dict of"),
        (lambda: alm.stress_test(matched(), {"fall": -0.01}), r"stresses\['fall'\] is -0.01"),
        (lambda: alm.simulate(matched(), RATES), "economy is a HullWhite.*economy.Economy"),
        (lambda: alm.fit_curve("bonds.csv"), 'bonds is the text "bonds.csv".*alm.read_bonds'),
        (lambda: alm.fit_curve(alm.Bonds), "bonds is the class Bonds.*call the class"),
        (lambda: alm.match(PAYMENTS, BONDS, limits=[alm.Budget(Decimal(5))]), "is a Decimal"),
        (lambda: PAYMENTS.from_causes([1, 2], {"pension": [5]}), 'amounts has 1 for "pension"'),
        (lambda: PAYMENTS + 5, "other is 5. Give a CashFlows"),
        (lambda: PAYMENTS.present_value("5%"), "discount: .*0.05 for 5%"),
        (lambda: alm.Stress(rates="1%"), "rates is the text.*2% is 0.02"),
        (lambda: alm.match(PAYMENTS, BONDS, limits=[alm.Lock(["A"], by=1)]), "Lock's by is 1"),
        (lambda: alm.CashFlow(exact="no"), "exact is the text.*True or False"),
        (lambda: endowment(Life(60, 0.1), term=2, pure="no"), "pure is the text.*True or False"),
        (
            lambda: alm.duration_drift(matched(), alm.Duration(), Economy(RATES), limits=["id"]),
            r"limits\[0\]: a limit is a str",
        ),
    ],
)
def test_a_slip_is_named(call, message):
    with pytest.raises(liabilities.InputError, match=message):
        call()


def test_one_limit_needs_no_list():
    assert alm.match(PAYMENTS, BONDS, limits=alm.Budget(180)).status == "infeasible"


def test_a_life_takes_a_table_by_name():
    rates = liabilities.load_table("soa:34068").rates([60, 61])
    expected = 1 + (1 - rates[0]) * (1 + (1 - rates[1]))
    for life in Life(60, "soa:34068"), Life(60, transitions={"alive": {"dead": "soa:34068"}}):
        assert -annuity(life, 1, term=3).distribution(0.0).mean == pytest.approx(expected)


def outcome(call, given):
    try:
        call(**given)
    except liabilities.InputError as error:
        return str(error)
    return None


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("package", public_calls.PACKAGES)
def test_no_wrong_argument_fails_from_deep_inside(package, zeros, monkeypatch):
    monkeypatch.chdir(zeros.parents[1])
    made, refused = public_calls.results(), 0
    for name, call, function, given in public_calls.calls(package, made):
        assert outcome(call, given) is None, f"{name} needs a valid call"
        for key, parameter in inspect.signature(function).parameters.items():
            if parameter.kind in (parameter.VAR_KEYWORD, parameter.VAR_POSITIONAL):
                continue
            # A value of the right type is left out: it might name a file to write, or a server.
            for value in (*WRONG, type(given.get(key, PAYMENTS))):
                if any(misfits(key, value, parameter.annotation, function.__module__)):
                    said = outcome(call, given | {key: value})
                    refused += said is not None
                    if value is WRONG[0]:
                        if said is None:  # This call has no use for the argument.
                            break
                        assert key in said.lower(), name
    assert refused > 200


def test_what_serves_for_the_annotated_type_is_taken():
    class Discount:
        def __call__(self, times):
            return 1.25 ** -np.asarray(times)

    payments = liabilities.CashFlows(pd.Series([1, 2]), (Decimal(125), np.float32(0)))
    assert payments.present_value(Discount()) == payments.present_value(np.float32(0.25)) == 100
    strategy = alm.Horizon(np.int64(2), exact=np.True_, opening_cash=1)
    limits = (each for each in [alm.MaxWeight("id", 0.4, exempt={"A", "B"})])
    held = alm.evaluate(
        PAYMENTS,
        BONDS,
        pd.Series({"A": 100, "B": 100}),
        strategy,
        curve=0.05,
        checks=limits,
        valuation_date=pd.Timestamp("2026-08-25"),
    )
    assert held.cost == pytest.approx(185)


def test_a_fault_in_the_users_own_code_is_left_as_it_is():
    @dataclass(frozen=True)
    class Mine(alm.Limit):
        def apply(self, book):
            book.no_such_thing()

    with pytest.raises(AttributeError, match="no_such_thing"):
        alm.match(PAYMENTS, BONDS, limits=[Mine()])
    with pytest.raises(AttributeError, match="no_such_thing"):
        alm.match(PAYMENTS, BONDS, limits=Mine(), valuation_date="2026-08-25")
    with pytest.raises(TypeError, match="missing 1 required"):
        alm.match(PAYMENTS)


def test_the_error_can_leave_a_worker_process():
    with pytest.raises(liabilities.InputError) as raised:
        alm.fit_curve(lambda: None)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_warning_points_at_the_users_line():
    with pytest.warns(liabilities.InputWarning) as said:
        alm.fit_curve(BONDS)
    assert said[0].filename == __file__


def test_text_that_was_rightly_taken_for_true_still_is():
    assert alm.CashFlow(exact="yes").exact
    assert endowment(Life(60, 0.1), term=2, pure="true") is not None


@pytest.mark.parametrize(("times", "receipts"), [(1.0, [[100]]), ([1.0], [100])])
def test_receipts_of_the_wrong_shape_are_named(times, receipts):
    with pytest.raises(liabilities.InputError, match="a row for each time"):
        alm.Bonds.from_cash_flows(["A"], [99], times, receipts)
