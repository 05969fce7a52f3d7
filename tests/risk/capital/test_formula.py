"""Each expected figure is worked out from the regulation's tables in the line that holds it."""

import pickle
from datetime import date
from math import exp, log, sqrt

import numpy as np
import pytest

from alm.inputs.schema.capital import GivenCharges
from alm.market.curves import Curve
from alm.market.ratings import notches
from alm.risk.capital import (
    RateShocks,
    StandardFormula,
    Volume,
    life_charge,
    parameters_for,
    premium_and_reserve,
    shocked_curve,
    spread_losses,
)
from alm.risk.capital.formula import RISKS
from alm.risk.capital.market import quality_steps
from liabilities.errors import InputError, collect_warnings


@pytest.mark.parametrize(
    ("rate", "term", "up", "down"),
    [
        (0.04, 0.25, 0.04 * 1.70, 0.04 * 0.25),
        (0.04, 2.5, 0.04 * 1.67, 0.04 * 0.395),
        (0.04, 10, 0.04 * 1.42, 0.04 * 0.69),
        (0.05, 55, 0.05 * 1.23, 0.05 * 0.755),
        (0.06, 120, 0.06 * 1.20, 0.06 * 0.80),
        (0.02, 20, 0.03, 0.02 * 0.71),
        (-0.005, 3, 0.005, -0.005),
    ],
)
def test_rate_shocks(rate, term, up, down):
    curves = [shocked_curve(Curve.flat(rate), way) for way in ("up", "down")]
    assert [c.spot(term) for c in pickle.loads(pickle.dumps(curves))] == pytest.approx([up, down])


def test_a_spread_on_the_curve_is_not_shocked():
    shocked = shocked_curve(Curve.flat(0.045), "up", basic=Curve.flat(0.04))
    assert shocked.spot(10) == pytest.approx(0.04 * 1.42 + 0.005)


def test_own_shocks_are_relative_plus_additive_with_a_floor():
    shocks = RateShocks([1, 11], [0.6, 0.4], [0.6, 0.4], [0.02, 0.01], [0.012, 0.008], [-0.01] * 2)
    with collect_warnings() as warnings:
        own = parameters_for(date(2027, 6, 30), rate_shocks=shocks)
    assert not warnings
    assert shocked_curve(Curve.flat(0.03), "up", own).spot(6) == pytest.approx(0.045 + 0.015)
    assert shocked_curve(Curve.flat(0.03), "down", own).spot(6) == pytest.approx(0.015 - 0.01)
    assert shocked_curve(Curve.flat(-0.005), "down", own).spot(6) == pytest.approx(-0.01)
    assert shocked_curve(Curve.flat(-0.02), "down", own).spot(6) == pytest.approx(-0.02)


def test_parameters_follow_the_date():
    with collect_warnings() as warnings:
        days = [date(1997, 4, 1), date(2019, 12, 31), date(2027, 1, 29), None]
        assert [parameters_for(day).name for day in days] == ["2015", "2015", "2020", "2020"]
        assert not warnings
        parameters_for(date(2027, 1, 30))
    assert "2026/269" in warnings[0]
    assert (parameters_for().mortality_factor, parameters_for().longevity_factor) == (1.15, 0.8)


@pytest.mark.parametrize(
    ("rating", "duration", "percent"),
    [
        ("AAA", 0.2, 0.9),
        ("AA-", 12, 8.5 + 2 * 0.5),
        ("A1", 7, 7 + 2 * 0.7),
        ("BBB-", 17, 25 + 2 * 1),
        ("BB+", 20, 44 + 5 * 0.5),
        ("BB-", 22, 46.6 + 2 * 0.5),
        ("B+", 4, 4 * 7.5),
        ("CCC", 99, 100),
        ("NR", 18, 23.5 + 8 * 1.2),
    ],
)
def test_spread(rating, duration, percent):
    assert spread_losses(quality_steps(notches([rating])), [duration]) == pytest.approx(
        percent / 100
    )


def test_the_spread_table_joins_up_and_correlations_are_valid():
    table = parameters_for()
    ends = table.spread_levels[:-1] + 5 * table.spread_slopes[:-1]
    assert np.abs(ends - table.spread_levels[1:]).max() < 0.00101
    for matrix in table.correlations.values():
        assert (matrix == matrix.T).all()
        assert (matrix.diagonal() == 1).all()
        assert np.linalg.eigvalsh(matrix).min() > 0


def test_one_segment_in_both_forms():
    risk = premium_and_reserve([Volume("motor-liability", premium=100)])
    assert risk.charge == pytest.approx(3 * 0.10 * 0.8 * 100)
    lognormal = 100 * (exp(2.5758293 * sqrt(log(1.0064))) / sqrt(1.0064) - 1)
    assert risk.lognormal_charge == pytest.approx(lognormal)


def test_two_segments_with_reserves():
    volumes = [
        Volume(1, premium=60, last_premium=100, reserve=200),
        Volume("motor-liability", premium=30, later_premium=25),
        Volume("marine", premium=40, reserve=-5, diversification=0.6),
    ]
    motor = sqrt(10**2 + 10 * 18 + 18**2)  # 8% of 125, and 9% of 200
    marine = 0.15 * 40 * 0.9
    risk = premium_and_reserve(volumes)
    assert risk.volume == pytest.approx(325 + 36)
    assert risk.charge == pytest.approx(3 * sqrt(motor**2 + 2 * 0.5 * motor * marine + marine**2))


@pytest.mark.parametrize("segment", ["credit", 6, 10, 11, "property-reinsurance"])
def test_credit_and_reinsurance_get_no_geographical_relief(segment):
    with pytest.raises(InputError, match="Remove its diversification"):
        Volume(segment, 100, diversification=0.5)


def test_the_amendment_changed_credit_insurance():
    charges = [
        premium_and_reserve([Volume("credit", 100)], parameters_for(name=name)).charge
        for name in ("2015", "2020")
    ]
    assert charges == pytest.approx([36, 57])


def test_equity_and_property():
    charges = StandardFormula(symmetric_adjustment=0.01).holdings(100, 60, 80)
    assert charges == pytest.approx({"equity": sqrt(1600 + 1.5 * 40 * 30 + 900), "property": 20})


def test_a_life_shock_counts_only_where_the_provision_rises():
    assert life_charge([10, 10, 10], [13, 4, 11]) == 4


def test_interest_is_correlated_only_when_the_fall_binds():
    rest = {"equity": 40, "currency": 20}
    up = StandardFormula().aggregate({"interest_up": 30, "interest_down": 5, **rest})
    down = StandardFormula().aggregate({"interest_up": 5, "interest_down": 30, **rest})
    squares = 900 + 1600 + 400 + 2 * 0.25 * (30 * 20 + 40 * 20)
    assert up.charges["market"] == pytest.approx(sqrt(squares))
    assert down.charges["market"] == pytest.approx(sqrt(squares + 2 * 0.5 * 30 * 40))


def test_aggregation_to_the_scr():
    given = {"default": 10, "intangibles": 2, "operational": 5, "loss_absorption": 7, "spread": 50}
    computed = {"spread": 1, "mortality": 20, "longevity": 40, "premium_and_reserve": 30}
    capital = StandardFormula(given=given).aggregate(computed)
    life = sqrt(400 + 1600 - 2 * 0.25 * 800)
    crossed = 0.25 * (50 * 10 + 50 * life + 50 * 30 + 10 * life) + 0.5 * 10 * 30
    basic = sqrt(2500 + 100 + life**2 + 900 + 2 * crossed) + 2
    assert (capital.basic_scr, capital.scr) == pytest.approx((basic, basic - 2))
    assert capital.computed == ("mortality", "longevity", "premium_and_reserve")
    assert "health" in capital.not_covered


@pytest.mark.parametrize(
    ("linear", "floor", "mcr"),
    [(10, 0, 25), (30, 0, 30), (90, 0, 45), (30, 60, 60), (None, 0, None)],
)
def test_minimum_capital(linear, floor, mcr):
    capital = StandardFormula(linear_minimum=linear, minimum_floor=floor).aggregate({"health": 100})
    assert capital.mcr == mcr
    assert capital.mcr_corridor == (max(25, floor), max(45, floor))


def test_every_risk_can_be_given_in_a_scenario():
    assert tuple(GivenCharges.model_fields) == RISKS


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: Volume("motor"), "Did you mean"),
        (lambda: Volume(13), "no segment"),
        (lambda: RateShocks([1, 2], [0.5], [0.5, 0.5]), "up has 1 values"),
        (lambda: StandardFormula().aggregate({"equty": 1}), 'mean "equity"'),
        (lambda: StandardFormula().aggregate({"loss_absorption": 1}), "exceeds"),
        (lambda: shocked_curve(Curve.flat(0.01), "sideways"), '"up" or "down"'),
    ],
)
def test_refusals(build, words):
    with pytest.raises(InputError, match=words):
        build()


@pytest.mark.parametrize(
    ("day", "up", "correlation"),
    [(date(2027, 1, 29), 0, 0.5), (date(2027, 1, 30), 0, 0.25), (date(2027, 1, 30), 31, 0)],
)
def test_a_fall_in_rates_correlates_less_with_spreads_from_2027(day, up, correlation):
    formula = StandardFormula(parameters_for(day, rate_shocks=RateShocks([1], [0.5], [0.5])))
    rates, worst = {"interest_up": up, "interest_down": 30}, max(up, 30)
    for risk, expected in (("spread", correlation), ("equity", 0 if up else 0.5)):
        market = formula.aggregate({**rates, risk: 70}).charges["market"]
        assert market**2 == pytest.approx(worst**2 + 2 * expected * worst * 70 + 70**2)


@pytest.mark.parametrize(
    ("day", "name", "own", "words"),
    [
        (date(2028, 1, 1), None, False, "only the correlation"),
        (None, "2027", False, "the earlier ones were used"),
        (date(2028, 1, 1), "2020", False, "none of the changes"),
        (date(2028, 1, 1), "2020", True, "none of the changes"),
    ],
)
def test_a_warning_says_what_is_missing_of_the_rules_of_2027(day, name, own, words):
    with collect_warnings() as warnings:
        parameters_for(day, name=name, rate_shocks=RateShocks([1], [0.5], [0.5]) if own else None)
    assert [words in warning for warning in warnings] == [True]


@pytest.mark.parametrize(("day", "most"), [(date(2026, 12, 31), 0.1), (date(2027, 3, 31), 0.13)])
@pytest.mark.parametrize("sign", [1, -1])
def test_the_symmetric_adjustment_has_the_range_of_its_date(day, most, sign):
    with collect_warnings():
        parameters = parameters_for(day)
    formula = StandardFormula(parameters, symmetric_adjustment=sign * most)
    assert formula.holdings(equity=100)["equity"] == pytest.approx(39 + 100 * sign * most)
    with pytest.raises(InputError, match=f"within {most:.0%}"):
        StandardFormula(parameters, symmetric_adjustment=sign * (most + 0.001))
