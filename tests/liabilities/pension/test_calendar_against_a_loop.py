"""Real pay days, increases, birthdays and ends against a plain loop, on random plans."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from liabilities import RateTable, project, value
from liabilities.pension import accrual, subgroups
from tests.liabilities.pension.plain import FOREVER
from tests.liabilities.pension.plain_calendar import DatedMember, every_day, time_of, years_on
from tests.liabilities.pension.test_against_a_loop import (
    EVERY_STATUS,
    case,
    check_states_and_values,
    curve,
)

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.InputWarning")

VALUATION_DATES = date(2026, 12, 31), date(2027, 2, 15), date(2028, 2, 29), date(2026, 9, 1)


def dated_case(seed, statuses):
    members, plan, basis = case(seed, statuses)
    random, today = np.random.default_rng([seed, 1]), VALUATION_DATES[seed % 4]

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def days_on(years):
        return today + timedelta(round(365.25 * years))

    step = 12 // min(plan.frequency, 12)
    plan = replace(
        plan,
        pay_day=pick(1, 1, 15, 30, "last"),
        pay_months=None if step == 1 else range(random.integers(step) + 1, 13, step),
        increase_on=pick(None, "01-01", "04-06", "02-29", "09-01"),
        extra_months=(6, 11),
    )
    by_service = RateTable.from_rates(random.uniform(0.05, 0.3, 40), service=np.arange(40))
    retirement = pick(basis.retirement, basis.retirement, by_service)
    basis = replace(basis, valuation_date=today, retirement=retirement)
    rows = members.to_dict("records")
    for row in rows:
        born, started = days_on(-row["age"]), days_on(-row["years_in_payment"])
        # The days on which an error of one would show: a pay day, and the valuation date's own.
        born = pick(None, born, born, born.replace(day=1), years_on(today, -round(row["age"])))
        started = pick(None, started.replace(day=1))
        ends = row["status"] != "active" and random.random() < 0.35
        end_age = pick(np.nan, np.ceil(row["age"]) + random.integers(15)) if ends else np.nan
        last_day = days_on(random.uniform(0, 20)).replace(day=pick(1, 15)) if ends else None
        row |= {
            "birth_date": born,
            "age": time_of(born, today) if born else row["age"],
            "pension_start_date": started,
            "years_in_payment": time_of(started, today) if started else row["years_in_payment"],
            "pension_end_age": end_age,
            "pension_end_date": last_day if np.isnan(end_age) else pick(None, last_day),
            "certain": pick("", "no", "yes") if ends else "",
        }
    return rows, plan, basis


@pytest.mark.parametrize("seed", range(16))
def test_payments_are_those_of_a_plain_loop(seed, monkeypatch):
    monkeypatch.setattr(accrual, "CHUNK", 3)
    monkeypatch.setattr(subgroups, "_MOST_RETIRING", 3 + 10 * (seed % 2))
    rows, plan, basis = dated_case(seed, EVERY_STATUS)
    expected, days = defaultdict(float), every_day(basis.valuation_date)
    for row in rows:
        member = DatedMember(row, plan, basis)
        flows = member.payments(FOREVER if basis.future_service else 0)
        flows["contributions"] = -plan.contribution_rate * member.salaries() * basis.future_service
        for cause, amounts in flows.items():
            expected[cause] += row["count"] * amounts

    payments = project(pd.DataFrame(rows), plan, basis)

    assert set(payments.cause) <= set(expected)
    day = np.searchsorted(days, payments.times - 1e-9)
    np.testing.assert_allclose(payments.times, days[day], atol=1e-12)
    for cause, amounts in expected.items():
        found = np.bincount(day, payments.amounts * (payments.cause == cause), len(days))
        np.testing.assert_allclose(found, amounts, rtol=1e-9, atol=1e-11 * np.abs(amounts).max())


@pytest.mark.parametrize("seed", range(100, 106))
def test_each_members_values_are_those_of_a_plain_loop(seed):
    rows, plan, basis = dated_case(seed, ["active", "active", "deferred", "retired", "survivor"])
    factors = curve(every_day(basis.valuation_date))

    found = value(pd.DataFrame(rows), plan, basis, curve).members()

    for row, values in zip(rows, found.to_dict("records"), strict=True):
        member = DatedMember(row, plan, basis)
        untils = [(FOREVER, FOREVER), (0, FOREVER), (1, FOREVER), (0, 0), (1, 1)]
        whole, projected, projected_next, traditional, traditional_next = (
            row["count"] * sum(member.payments(*until).values(), 0 * factors) @ factors
            for until in untils
        )
        expected = {
            "benefits": whole,
            "projected_unit_credit_reserve": projected,
            "projected_unit_credit_normal_cost": projected_next - projected,
            "traditional_unit_credit_reserve": traditional,
            "traditional_unit_credit_normal_cost": traditional_next - traditional,
        }
        assert {name: values[name] for name in expected} == pytest.approx(expected, 1e-9, 1e-6)
        if values["future_normal_costs"]:
            # Entry-age costs are one share of the pay for what is worked of each year.
            salaries = member.salaries()
            share = values["future_normal_costs"] / (salaries @ factors)
            assert values["entry_age_normal_cost"] == pytest.approx(share * salaries[0], 1e-9)


def crowd(seed):
    """Many who differ only in service, of few ages and birthdays, so that cohorts are shared."""
    rows, plan, basis = dated_case(seed, EVERY_STATUS * 4)
    members = pd.DataFrame(rows * 8)
    shares = np.random.default_rng(seed).uniform(0.5, 1, len(members))
    return members.assign(service=members["service"] * shares), plan, basis


@pytest.mark.parametrize("seed", range(300, 310))
def test_states_sum_to_the_census_and_the_values_agree(seed):
    check_states_and_values(*crowd(seed))


@pytest.mark.parametrize("seed", range(400, 406))
def test_members_who_share_a_career_keep_their_own_conditions(seed):
    rows, plan, basis = dated_case(seed, ["active"])
    random, today = np.random.default_rng(seed), basis.valuation_date
    size = 1500
    born = [today - timedelta(int(days)) for days in random.integers(53 * 365, 55 * 365, size)]
    service = random.uniform(0, 4, size) + random.choice([0, 6, 16, 26], size)
    members = pd.DataFrame(rows * size).assign(birth_date=born, age=np.nan, service=service)

    together = value(members, plan, basis, curve).members()["benefits"]

    for row in members.head(10).itertuples():
        member = DatedMember(row._asdict(), plan, basis)
        alone = row.count * sum(member.payments(FOREVER).values()) @ curve(member.grid)
        assert together[row.Index] == pytest.approx(alone, 1e-9)
    shuffled = value(members[::-1], plan, basis, curve).members()["benefits"]
    np.testing.assert_allclose(shuffled[::-1], together, rtol=1e-11)
