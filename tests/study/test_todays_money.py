"""Payments stated in today's money."""

import numpy as np
import pytest
from pytest import approx

import alm
from liabilities import CashFlows, InputError

KEY = "liabilities.todays_money"
pytestmark = pytest.mark.filterwarnings("ignore::liabilities.InputWarning")


@pytest.mark.parametrize(
    ("rule", "amounts"),
    [
        (True, [100 * 1.03**0.5, 100 * 1.03**2.5]),
        ({"cap": "2%"}, [100, 100 * 1.02**2]),
        ({"cap": "5%", "floor": "4%"}, [100, 100 * 1.04**2]),
    ],
)
def test_amounts_are_raised_by_inflation(zeros, rule, amounts):
    zeros.with_name("payments.csv").write_text("In real terms\ntime,amount\n0.5,100\n2.5,100\n")
    study = alm.project(zeros, {"inflation": "3%", KEY: rule})
    assert study.liabilities.payments.amounts == approx(amounts)
    assert not study.warnings


def test_from_python():
    real = CashFlows([0.5, 2], [100, 100])
    assert alm.Indexed(-0.01, floor=0).inflated(real).amounts == approx([100, 100])
    assert alm.Indexed(0.1).inflated(real).amounts == approx([100 * 1.1**0.5, 121])


@pytest.mark.parametrize(("rule", "rise"), [(True, 1.04), ({"cap": "3.5%"}, 1.035)])
def test_risk_is_that_of_the_same_payments_with_inflation_included(
    zeros, cli, tmp_path, rule, rise
):
    settings = {
        "inflation": "3%",
        "stresses.inflation": "1%",
        "economy.rates": {"reversion": 0.05, "volatility": "1%"},
        "economy.inflation": {"sensitivity": 0.5, "volatility": "1%"},
        "simulation.paths": 20,
    }
    real = alm.run(zeros, settings | {KEY: rule})
    stressed = real.risk.stresses.table.set_index("stress").loc["inflation +1%", "liabilities"]
    assert np.asarray(stressed) == approx(sum(100 * t * (rise / 1.05) ** t for t in (1, 2, 3)))
    zeros.with_name("payments.csv").write_text("time,amount\n1,103\n2,212.18\n3,327.8181\n")
    included = alm.run(zeros, settings | {"liabilities.follows_inflation": rule})
    figures = [run.risk.simulation.summary.select_dtypes("number") for run in (real, included)]
    np.testing.assert_allclose(*figures, atol=1e-6)


def test_a_sweep_of_inflation_is_written_and_verified(zeros, cli, tmp_path):
    given = "--set", f"{KEY}=true", "--vary", "inflation=0,0.1"
    assert cli("sweep", zeros, *given, "--out", tmp_path / "out").exit_code == 0
    checked = alm.verify(tmp_path / "out")
    assert checked.holds
    costs = [each.cost for each in checked.strategies if each.strategy == "dedicated"]
    assert costs == approx([96 + 182 + 255, 96 * 1.1 + 182 * 1.1**2 + 255 * 1.1**3])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({KEY: True}, "todays_money needs inflation"),
        ({KEY: True, "inflation": 0.02, "liabilities.follows_inflation": True}, "Keep one"),
        ({KEY: {"cap": 0.01, "floor": 0.02}, "inflation": 0.02}, "todays_money: the floor"),
    ],
)
def test_refusals(zeros, settings, message):
    with pytest.raises(InputError, match=message):
        alm.run(zeros, settings)
