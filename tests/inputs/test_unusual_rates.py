"""A bare 0.5 is 50%, and was often meant as 0.5%."""

import pytest

from alm import read_curve
from alm.inputs.schema.loading import load
from alm.inputs.schema.scenario import Scenario
from liabilities.errors import InputError, collect_warnings

KEYS = [
    "curve.rate",
    "curve.spread",
    "inflation",
    "strategies.dedicated.reinvest",
    "stresses.parallel",
    "stresses.custom.up.rates",
    "simulation.trading_cost",
    "economy.rates.volatility",
    "liabilities.plan.accrual",
    "liabilities.plan.indexation",
    "liabilities.plan.revaluation.cap",
    "liabilities.basis.salary_growth",
    "liabilities.basis.salary_scale",
    "liabilities.basis.disability",
]


@pytest.fixture
def warnings_of(zeros):
    whole = {
        "liabilities": {"census": "payments.csv"},
        "economy.rates": {"reversion": 0.5, "volatility": 0.01},
    }

    def warnings_of(settings):
        with collect_warnings() as said:
            load(Scenario, zeros, whole | settings)
        return said

    return warnings_of


@pytest.mark.parametrize("key", KEYS)
def test_half_is_queried_unless_it_has_its_sign(warnings_of, key):
    (said,) = warnings_of({key: 0.5})
    assert f", {key}: 0.5 was read as 50%" in said
    for sound in ("50%", "0.5%", 0.005, 0.08):
        assert warnings_of({key: sound}) == []


def test_each_key_has_its_own_usual_size(warnings_of):
    shares = {"liabilities.basis.married": 0.5, "liabilities.basis.retirement": 0.5}
    assert warnings_of({"curve.rate": 0.15, **shares}) == []
    said = warnings_of({"curve.spread": 0.1, "stresses.parallel": [0.01, -0.25]})
    assert [each.split(", ")[1].split(":")[0] for each in said] == [
        "curve.spread",
        "stresses.parallel.1",
    ]


def test_a_fault_elsewhere_is_still_the_only_error(warnings_of):
    with pytest.raises(InputError, match="inflation: 3 would be 300%") as refused:
        warnings_of({"curve.rate": 0.5, "inflation": 3})
    assert "curve.rate" not in str(refused.value)


def test_the_value_is_used_as_written(tmp_path):
    (tmp_path / "curve.csv").write_text("time,spot\n1,4%")
    with collect_warnings() as said:
        assert read_curve(tmp_path / "curve.csv", spread=0.5).spot(1) == pytest.approx(0.54)
    assert ["spread: 0.5 was read as 50%" in each for each in said] == [True]
