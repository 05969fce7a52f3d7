"""Things of different valuation dates are refused wherever they meet."""

import pickle
import warnings
from dataclasses import dataclass, replace
from datetime import date, datetime

import numpy as np
import pandas as pd
import pytest

import alm
import liabilities
from alm.market.economy import Economy, HullWhite
from alm.risk.capital import portfolio_capital, shocked_curve
from liabilities import CashFlows, InputError, InputWarning
from liabilities.errors import collect_warnings
from tests.matching.builders import fair_zeros

MONDAY, FRIDAY, NEW_YEAR = date(2026, 8, 24), date(2026, 8, 21), date(2026, 1, 1)


def payments(day=MONDAY):
    frame = pd.DataFrame({"time": [2, 3], "amount": [100, 100]})
    return alm.read_payments(frame, valuation_date=day)


def bonds(day=MONDAY):
    return replace(fair_zeros(range(1, 8), 0.04), settlement=day)


def curve(day=MONDAY):
    return alm.Curve.from_spots([1, 2, 3, 4], [0.04] * 4).as_of(day)


def economy(day):
    return Economy(HullWhite(curve(day), 0.05, 0.01))


def portfolio():
    return alm.match(payments(), bonds(), "duration", curve=curve())


def capital(**changes):
    given = {"bonds": bonds(), "face": np.ones(7), "payments": payments(), "curve": curve()}
    return portfolio_capital(**given | changes)


def members(day=MONDAY):
    census = pd.DataFrame({"sex": ["male"], "status": "retired", "age": 95, "pension": 1000})
    table = liabilities.RateTable.makeham(0.00022, 2.7e-6, 1.124)
    plan = liabilities.Plan(frequency=1)
    return census, plan, liabilities.Basis(mortality=table, valuation_date=day)


def problem():
    return alm.Problem(payments(), bonds(), curve=curve())


TIMED = {
    "match": lambda day: alm.match(payments(), bonds(day)),
    "match's own date": lambda day: alm.match(payments(None), bonds(), valuation_date=day),
    "evaluate": lambda day: alm.evaluate(payments(day), bonds(), {"B": 200}),
    "update payments": lambda day: problem().update(payments=payments(day)),
    "update bonds": lambda day: problem().update(bonds=bonds(day)),
    "replay": lambda day: alm.replay(portfolio().assets, payments(day)),
    "capital": lambda day: capital(bonds=bonds(day)),
    "capital's life shock": lambda day: capital(longevity=payments(day)),
}
CURVED = {
    "present value": lambda day: payments().present_value(curve(day)),
    "key rates": lambda day: payments().net().scaled(2).key_rate_durations(curve(day)),
    "a sum": lambda day: (payments(None) + payments()).measures(curve(day)),
    "a projection": lambda day: liabilities.project(*members()).by_status().measures(curve(day)),
    "a valuation": lambda day: liabilities.value(*members(), curve(day)),
    "assets": lambda day: portfolio().assets.present_value(curve(day)),
    "match": lambda day: alm.match(payments(), bonds(None), curve=curve(day)),
    "match, undated payments": lambda day: alm.match(payments(None), bonds(), curve=curve(day)),
    "update": lambda day: problem().update(curve=curve(day)),
    "reinvest": lambda day: alm.match(payments(), bonds(), alm.CashFlow(reinvest=curve(day))),
    "borrow": lambda day: alm.replay(payments(), payments(), borrow=curve(day)),
    "Spanish test": lambda day: alm.match(
        payments(), bonds(), checks=[alm.SpanishMatching(curve(day))]
    ),
    "stress": lambda day: alm.stress_test(portfolio(), {}, curve=curve(day)),
    "simulate": lambda day: alm.simulate(portfolio(), economy(day), paths=10),
    "stochastic": lambda day: alm.match(
        payments(), bonds(), alm.Stochastic(economy(day), paths=20, fresh_paths=20)
    ),
    "drift": lambda day: alm.duration_drift(
        portfolio(), alm.Duration(), economy(day), horizon=2, paths=2
    ),
    "capital": lambda day: capital(curve=curve(day)),
    "basic curve": lambda day: shocked_curve(curve(), "up", basic=curve(day)),
}
CALLS = TIMED | {f"curve: {name}": call for name, call in CURVED.items()}


@pytest.fixture(autouse=True)
def no_other_warning():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        yield


@pytest.mark.parametrize("name", CALLS)
def test_another_date_is_refused_and_the_same_or_none_is_not(name):
    with pytest.raises(InputError, match="valuation date") as error:
        CALLS[name](NEW_YEAR)
    assert "2026-01-01" in str(error.value)
    assert "2026-08-24" in str(error.value)
    CALLS[name](MONDAY)
    CALLS[name](None)


@pytest.mark.parametrize("name", CURVED)
def test_the_curve_of_the_last_business_day_serves(name):
    assert CURVED[name](FRIDAY) is not None


@pytest.mark.parametrize("name", TIMED)
def test_a_settlement_lag_is_pointed_out(name):
    with pytest.warns(InputWarning, match="may be 2 days from"):
        TIMED[name](date(2026, 8, 26))


def test_payments_a_day_apart_are_not_added():
    with pytest.raises(InputError, match=r"2026-08-24 for some.*2026-08-25 for the others"):
        payments() + payments("2026-08-25")


@pytest.mark.parametrize(
    "derive",
    [
        lambda: curve().shifted(0.01),
        lambda: curve().graduated(order=2, smoothing=1),
        lambda: shocked_curve(curve(), "down"),
        lambda: alm.fit_curve(bonds()),
        lambda: alm.smith_wilson(curve(), [1, 2], ufr=0.033),
        lambda: pickle.loads(pickle.dumps(curve())),
        lambda: CashFlows.from_causes([1], {"pension": [5]}, valuation_date=MONDAY),
    ],
)
def test_what_is_derived_keeps_the_date(derive):
    assert derive().valuation_date == MONDAY


DAILY = "Date,6 Mo,2 Yr\n01/02/2026,4,4\n"
EIOPA = "Menu;Euro\n;EUR_31_12_2025_SWP\nLLP;20\n1;2%\n2;3%"


@pytest.mark.parametrize(
    ("text", "settings", "day"),
    [
        ("time,spot\n1,4%", {}, None),
        ("time,spot\n1,4%", {"valuation_date": MONDAY, "spread": "1%"}, MONDAY),
        ("date,time,spot\n2026-08-24,1,4%\n2026-08-24,2,4%", {}, MONDAY),
        (DAILY, {}, date(2026, 1, 2)),
        (DAILY + "08/24/2026,4,4", {"date": MONDAY}, MONDAY),
        (DAILY, {"date": date(2026, 1, 2), "valuation_date": MONDAY}, MONDAY),
        (EIOPA, {"country": "Euro", "smith_wilson": {"ufr": 0.033}}, date(2025, 12, 31)),
        (EIOPA, {"country": "Euro", "valuation_date": NEW_YEAR}, NEW_YEAR),
    ],
)
def test_a_curve_that_is_read_has_its_date(tmp_path, text, settings, day):
    (tmp_path / "curve.csv").write_text(text)
    with collect_warnings():
        assert alm.read_curve(tmp_path / "curve.csv", **settings).valuation_date == day


def test_a_scenario_may_name_another_days_curve(zeros):
    (zeros.parent / "curve.csv").write_text(DAILY)
    chosen = {"file": "curve.csv", "date": date(2026, 1, 2)}
    with collect_warnings():
        run = alm.run(zeros, {"curve": chosen, "valuation_date": MONDAY})
    assert run.payments.valuation_date == run.bonds.settlement == MONDAY
    assert run.strategies["dedicated"].cost == pytest.approx(96 + 182 + 255)


def test_another_days_curve_is_a_stress_or_is_taken_on_purpose():
    old = alm.Curve.flat(0.1).as_of(NEW_YEAR)
    value = 100 / 1.1**2 + 100 / 1.1**3
    table = alm.stress_test(portfolio(), {"then": alm.Stress(rates=old)}).compare("liabilities")
    assert table.loc["then", "duration"] == pytest.approx(value)
    assert payments().present_value(old.as_of(MONDAY)) == pytest.approx(value)
    assert old.valuation_date == NEW_YEAR
    limits = [alm.SurplusUnderShocks([old])]
    assert alm.match(payments(), bonds(), curve=curve(), limits=limits).status == "optimal"


def test_rebalancing_on_later_dates_keeps_a_dated_rate_for_cash():
    strategy = alm.CashFlow(reinvest=curve())
    first = alm.match(payments(), bonds(), strategy, valuation_date=MONDAY)
    drift = alm.duration_drift(first, strategy, economy(MONDAY), horizon=2, paths=2)
    assert not drift.summary["unsolved"].any()


@pytest.mark.parametrize(
    "day",
    [
        "2026-08-24",
        datetime(2026, 8, 24, 17),
        pd.Timestamp("2026-08-24", tz="UTC"),
        np.datetime64("2026-08-24T09:00"),
    ],
)
def test_a_date_may_come_in_any_usual_form(day):
    assert CashFlows([1], [1], valuation_date=day).valuation_date == MONDAY
    assert alm.match(payments(), bonds(), valuation_date=day).status == "optimal"


@pytest.mark.parametrize("day", ["24/08/2026", 2026, pd.NaT])
def test_what_is_no_date_is_refused(day):
    with pytest.raises(InputError, match="valuation_date is"):
        CashFlows([1], [1], valuation_date=day)


def test_a_users_own_curve_may_have_a_date():
    @dataclass(frozen=True)
    class Mine(alm.Curve):
        valuation_date: date
        rate: float

        def discount(self, times):
            return (1 + self.rate) ** -np.asarray(times)

    assert payments().present_value(Mine(MONDAY, 0.0)) == 200
    with pytest.raises(InputError, match="valuation date"):
        payments().present_value(Mine(NEW_YEAR, 0.0).shifted(0.01))
