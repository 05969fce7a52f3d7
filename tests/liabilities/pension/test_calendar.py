"""Pay days, increases, birthdays and ends, on plans whose payments can be written down."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from liabilities import Basis, Census, InputError, Linked, Plan, RateTable, project, value
from liabilities.errors import collect_warnings
from liabilities.pension.audit import career
from liabilities.timeline import dates_at
from tests.liabilities.pension.plain_calendar import time_of

TODAY = date(2026, 10, 20)
TO_90 = RateTable.from_rates([0.0] * 90 + [1.0], ages=range(91))
BASIS = Basis(mortality=TO_90, valuation_date=TODAY)
MONTHLY = Plan(pay_day=1)
WORKING = Plan(retirement_age=65, accrual=0.02, pay_day=1)


def member(**row):
    return pd.DataFrame([{"sex": "female", "status": "retired", "pension": 1200} | row])


def active(born, **row):
    given = {"service": 10, "salary": 60_000, "pension": None} | row
    return member(status="active", birth_date=born, **given)


def paid(census, plan, basis=BASIS, cause=None):
    """The amount on each date, in order."""
    flows = project(census, plan, basis).frame()
    flows = flows[flows["cause"] == cause] if cause else flows
    days = dates_at(basis.valuation_date, flows["time"]).astype(str)
    return flows["amount"].groupby(days).sum().round(8)


def warnings_of(census, plan, basis=BASIS):
    with collect_warnings() as raised:
        project(census, plan, basis)
    return " ".join(raised)


def test_a_short_month_pays_on_its_last_day_and_no_day_rolls():
    plan = Plan(frequency=4, pay_day=31, pay_months=[2, 4, 8, 12])
    found = paid(member(age=80), plan)
    assert found.head(6).to_dict() == dict.fromkeys(
        ["2026-12-31", "2027-02-28", "2027-04-30", "2027-08-31", "2027-12-31", "2028-02-29"], 300
    )


@pytest.mark.parametrize(
    ("timing", "first"), [("advance", "2026-10-20"), ("arrears", "2026-11-20")]
)
def test_timing_says_only_whether_today_is_still_to_pay(timing, first):
    found = paid(member(age=80), Plan(pay_day=20, timing=timing, indexation=0.1))
    assert (found.index[0], found["2027-09-20"], found["2027-10-20"]) == (first, 100, 110)


def test_the_two_extra_payments_are_made_on_their_months_pay_day():
    plan = Plan(frequency=14, extra_months=(7, 11), pay_day="last")
    found = paid(member(age=80, pension=1400), plan).head(12)
    assert found[found != 100].to_dict() == {"2026-11-30": 200, "2027-07-31": 200}


@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_an_increase_needs_no_pay_day(timing):
    found = paid(member(age=80), Plan(increase_on="01-20", indexation=0.1, timing=timing))
    assert list(found[["2026-12-20", "2027-01-20", "2027-12-20", "2028-01-20"]]) == [
        *(100, 110, 110, 121)
    ]


def test_todays_increase_is_in_the_census_already():
    found = paid(member(age=80), replace(MONTHLY, increase_on="10-20", indexation=0.1))
    assert (found["2027-10-01"], found["2027-11-01"]) == (100, 110)


@pytest.mark.parametrize(("born", "amount"), [("1962-03-31", 110), ("1962-04-01", 100)])
def test_a_pension_has_an_increase_only_if_it_started_before_that_day(born, amount):
    plan = replace(WORKING, increase_on="04-01", indexation=0.1)
    found = paid(member(status="deferred", birth_date=born), plan)
    assert (found.index[0], found.iloc[0]) == ("2027-04-01", amount)


def test_a_linked_increase_follows_the_twelve_months_before_it():
    plan = Plan(pay_day=20, increase_on="01-20", indexation=Linked())
    found = paid(member(age=80), plan, replace(BASIS, inflation=0.06, past_inflation=0.02))
    first = 100 * 1.02**0.75 * 1.06**0.25
    assert list(found[["2027-01-20", "2028-01-20"]]) == pytest.approx([first, first * 1.06])


@pytest.mark.parametrize(
    ("born", "first"),
    [
        ("1962-06-01", "2027-06-01"),
        ("1962-06-02", "2027-07-01"),
        ("1963-03-01", "2028-03-01"),
        ("1964-02-29", "2029-03-01"),
        ("1961-10-20", "2026-11-01"),
    ],
)
def test_a_pension_starts_on_the_first_pay_day_from_the_birthday(born, first):
    for census in (member(status="deferred", birth_date=born), active(born, service=1)):
        found = paid(census, WORKING)
        assert (found.index[0], found.iloc[0]) == (first, 100)


def test_a_bare_age_is_exact():
    # 64.7 is 3.6 months short of 65, which is 7 February.
    assert paid(member(status="deferred", age=64.7), WORKING).index[0] == "2027-03-01"


def test_cash_keeps_the_day_of_its_event():
    plan = replace(WORKING, commutation=0.25, commutation_factor=12)
    found = paid(active("1963-05-17"), plan, cause="commutation")
    assert found.to_dict() == {"2028-05-17": 0.25 * 12 * 12_000}


@pytest.mark.parametrize(("hired", "kept"), [("2002-03-09", 1), ("2002-03-10", 0.6)])
def test_points_are_counted_to_the_day(hired, kept):
    """On the 55th birthday the first has served exactly 25 years, and the second a day less."""
    plan = replace(WORKING, early_retirement_age=55, early_reduction=0.04, unreduced_points=80)
    basis = replace(BASIS, retirement=RateTable.from_rates([1.0] * 11, ages=range(55, 66)))
    found = paid(active("1972-03-09", service=None, hire_date=hired), plan, basis)
    earned = 0.02 * 60_000 * time_of(date.fromisoformat(hired), TODAY)
    assert (found.index[0], found.iloc[0]) == ("2027-04-01", pytest.approx(kept * earned / 12))


def test_other_exits_act_until_the_birthday_and_fall_halfway_to_it():
    """Four months are worked, at 12% a year. A table may end at the age before retirement."""
    table = RateTable.from_rates([0.12] * 45, ages=range(20, 65))
    plan, basis = replace(WORKING, death_lump_sum=1), replace(BASIS, active_mortality=table)
    census, basis = active("1962-02-20"), replace(basis, future_service=True)
    with collect_warnings():
        assert paid(census, plan, basis, "death_lump_sum").to_dict() == {"2026-12-20": 2400}
        first = paid(census, plan, basis, "retirement").iloc[0]
        years = career(Census(census, valuation_date=TODAY), plan, basis).iloc[0]
    pension = 0.02 * 60_000 * (10 + 4 / 12)
    assert first == pytest.approx(0.96 * pension / 12)
    assert years["birthday"] == "2027-02-20"
    shown = years[["retirement", "death_before_birthday", "retirement_benefit"]]
    assert list(shown) == pytest.approx([0.96, 0.04, pension])


def test_a_pensioners_table_may_start_at_the_age_of_retirement():
    basis = replace(BASIS, active_mortality=TO_90)
    basis = replace(basis, mortality=RateTable.from_rates([0.0] * 25 + [1], ages=range(65, 91)))
    assert paid(member(status="deferred", birth_date="1962-08-01"), WORKING, basis).iloc[0] == 100


def test_a_table_that_ends_too_early_is_still_refused():
    basis = replace(BASIS, disability=RateTable.from_rates([0.01] * 41, ages=range(20, 61)))
    with pytest.raises(InputError, match="needs disability at age 65"), collect_warnings():
        project(active("1962-02-20"), WORKING, basis)


def test_a_vested_leaver_with_the_points_draws_at_once():
    """Half withdraw at 59.5 and draw half a year's pension then. Without the points they wait."""
    plan = Plan(retirement_age=60, accrual=0.02, vesting_years=5, unreduced_points=85, frequency=1)
    basis = replace(BASIS, withdrawal=0.5)
    first = [
        paid(active(None, age=59, service=service), plan, basis, "deferred").head(1).to_dict()
        for service in (25, 24)
    ]
    assert first == [{"2027-04-20": 0.5 * 30_000 / 2}, {"2027-10-20": 0.5 * 28_800}]


@pytest.mark.parametrize(
    ("end", "last"),
    [
        ({"pension_end_age": 21}, "2028-05-01"),
        ({"pension_end_age": 21.5}, "2028-11-01"),
        ({"pension_end_date": "2028-06-01"}, "2028-06-01"),
        ({"pension_end_date": "2028-05-31"}, "2028-05-01"),
        ({"pension_end_age": 21, "pension_end_date": "2027-01-15"}, "2027-01-01"),
        ({"pension_end_age": 21, "pension_end_date": "2040-01-15"}, "2028-05-01"),
    ],
)
def test_a_pension_ends_before_a_birthday_or_on_a_date(end, last):
    census = member(status="survivor", birth_date="2007-06-01", **end)
    found = paid(census, MONTHLY)
    assert (found.index[-1], set(found)) == (last, {100})
    assert not warnings_of(census.assign(birth_date="2012-06-01"), MONTHLY)


def test_a_pension_ends_without_a_pay_day_too():
    census = member(birth_date="1966-01-05", pension_end_age=62)
    assert paid(census, Plan()).index[-1] == "2027-12-20"


def test_death_ends_a_pension_sooner_unless_it_is_certain():
    table = RateTable.from_rates([0.1] * 30, ages=range(60, 90))
    basis = Basis(mortality=table, fractional_ages="constant-force", valuation_date=TODAY)
    plan, census = Plan(pay_day=20), member(age=70, pension_end_date="2029-10-20")
    np.testing.assert_allclose(paid(census, plan, basis), 100 * 0.9 ** (np.arange(37) / 12))
    # No table covers a child, and none is needed.
    certain = census.assign(certain="yes", age=9, status="survivor")
    assert list(paid(certain, plan, basis)) == [100] * 37
    annuity = (1.05 ** -(np.arange(37) / 12)).sum()
    assert value(certain, plan, basis, 0.05).totals()["benefits"] == pytest.approx(100 * annuity)
    heads = project(census, plan, basis).head_counts().iloc[-1]
    assert heads["left"] == pytest.approx(0.9 ** (3 + 1 / 372))
    assert heads["left"] + heads["dead"] == pytest.approx(1)


def test_a_guarantee_ends_on_its_own_day():
    """Sixty payments from 1 March 2023, of which the last is on 1 February 2028."""
    basis = Basis(mortality=RateTable.from_rates([0.5, 0.5, 0.5, 1], ages=range(70, 74)))
    census = member(age=70, pension_start_date="2023-03-01")
    found = paid(census, replace(MONTHLY, guarantee_years=5), replace(basis, valuation_date=TODAY))
    assert found[found == 100].index[-1] == "2028-02-01"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({"age": 70, "pension_end_age": 62}, "past its pension_end_age"),
        ({"age": 70, "pension_end_date": "2026-10-19"}, "past its pension_end_age"),
        ({"age": 50, "status": "deferred", "pension_end_age": 62}, "ends before it starts"),
        ({"age": 65.2, "status": "deferred"}, "deferred beyond age 65"),
        ({"age": 12, "status": "survivor"}, "pension_end_age"),
    ],
)
def test_a_row_that_is_likely_a_slip_is_named(row, words):
    assert words in warnings_of(member(**row), WORKING)


def test_an_end_that_is_not_used_is_named():
    assert "not used" in warnings_of(active("1970-01-01", pension_end_age=70), WORKING)


def test_guessed_extra_months_are_named():
    assert "extra_months" in warnings_of(member(age=70), replace(Plan(frequency=14), pay_day=1))
    assert not warnings_of(member(age=70), Plan(frequency=14, extra_months=(6, 12)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"pay_day": 0}, "1 to 31"),
        ({"pay_day": "first"}, "1 to 31"),
        ({"pay_day": 1.5}, "1 to 31"),
        ({"pay_day": 1, "frequency": 4}, r"needs pay_months.*\[1, 4, 7, 10\]"),
        ({"pay_day": 1, "frequency": 2, "pay_months": [1, 1]}, "one month for each"),
        ({"pay_day": 1, "frequency": 1, "pay_months": [13]}, "one month for each"),
        ({"pay_day": 1, "pay_months": [1, 7]}, "frequency is 12"),
        ({"frequency": 1, "pay_months": [1]}, "needs pay_day"),
        ({"increase_on": "31-12"}, "month and then the day"),
        ({"increase_on": "1 April"}, "month and then the day"),
    ],
)
def test_an_impossible_calendar_is_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Plan(**keys)


def test_a_calendar_needs_a_valuation_date_and_a_certain_pension_an_end():
    with pytest.raises(InputError, match="pay_day needs a valuation_date"):
        project(member(age=70), MONTHLY, Basis(mortality=TO_90))
    with pytest.raises(InputError, match="certain says yes, but the pension has no end"):
        project(member(age=70, certain="yes"), MONTHLY, BASIS)


def test_groups_keep_their_own_days():
    census = pd.concat([member(age=80, group="a"), member(age=80, group="b", pension=2400)])
    found = paid(census, {"a": MONTHLY, "b": Plan()})
    assert found.head(3).to_dict() == {"2026-10-20": 200, "2026-11-01": 100, "2026-11-20": 200}


def test_an_end_that_stands_for_none_costs_no_benefit_in_silence():
    plan = replace(WORKING, commutation=0.25, commutation_factor=12)
    far, never = (
        member(status="deferred", age=60, pension_end_date=day)
        for day in ("2099-12-31", "9999-12-31")
    )
    assert "leave its end blank" in warnings_of(far, plan)
    assert not warnings_of(far, WORKING) + warnings_of(never, plan)
    assert list(paid(never, plan, cause="commutation")) == [0.25 * 12 * 1200]


@pytest.mark.parametrize("today", [date(2027, 2, 28), date(2027, 3, 1)])
@pytest.mark.parametrize(("hired", "first"), [("03-28", "2029-04-01"), ("03-31", "2030-04-01")])
def test_service_is_exact_whatever_the_valuation_date(today, hired, first):
    plan = replace(WORKING, early_retirement_age=55, early_retirement_service=20)
    basis = replace(BASIS, retirement=1.0, valuation_date=today)
    census = active("1974-03-28", service=None, hire_date=f"2009-{hired}")
    with collect_warnings():
        assert paid(census, plan, basis).index[0] == first
