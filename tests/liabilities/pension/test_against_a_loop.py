"""The projection and the valuation against a plain loop, on random plans."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

from liabilities import Basis, Census, Improvement, Linked, Plan, RateTable, project, value
from liabilities.pension import accrual
from liabilities.pension.benefits import STATES
from tests.liabilities.pension.plain import FOREVER, MONTHS, Member

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.InputWarning")

AGES = np.arange(0, 111)


def random_plan(random):
    def maybe(choice, otherwise=None):
        return choice if random.random() < 0.65 else otherwise

    def increase():
        return maybe(random.uniform(0, 0.04), Linked(cap=0.035, floor=0.005))

    def pick(*choices):
        return choices[random.integers(len(choices))]

    formula = pick(
        {"accrual": 0.02, "averaging_years": pick(1, 3, 5)},
        {"accrual": 0.018, "averaging_years": 2},
        {"formula": "career-average", "accrual": 0.02, "career_revaluation": increase()},
        {"formula": "flat", "flat_amount": 700},
    )
    return Plan(
        **formula,
        retirement_age=pick(62, 65),
        salary_cap=maybe(70_000),
        service_cap=maybe(27.3),
        pension_cap=pick(None, random.uniform(12_000, 35_000)),
        cap_growth=increase(),
        early_retirement_age=55,
        early_retirement_service=pick(0, 20),
        early_reduction=pick(0.04, {55: 0.4, 60: 0.1}),
        unreduced_points=maybe(85),
        vesting_years=maybe(pick(0, 5, 10)),
        revaluation=increase(),
        disability_pension=pick(None, "accrued", "projected"),
        spouse_fraction=pick(0.5, 0.6, 1, 0),
        death_in_service_fraction=maybe(0.5, 0),
        death_in_service_pension=pick("accrued", "projected"),
        death_in_deferment_fraction=pick(0.3, 0),
        death_lump_sum=maybe(3, 0),
        guarantee_years=pick(0, 5, 10),
        commutation=maybe(0.25, 0),
        commutation_factor=14,
        indexation=increase(),
        frequency=pick(1, 2, 4, 12, 14),
        timing=pick("advance", "arrears"),
        contribution_rate=0.1,
    )


def random_basis(random):
    def mortality(level):
        def table(b):
            rates = np.append(1 - np.exp(-0.001 - b * 1.1 ** AGES[:-1]), 1)
            return RateTable.from_rates(rates, ages=AGES)

        return table(level * 4e-5), table(level * 2e-5)

    def by_age(low, high):
        return RateTable.from_rates(random.uniform(low, high, len(AGES)), ages=AGES)

    def by_service(low, high):
        return RateTable.from_rates(random.uniform(low, high, 25), service=np.arange(25))

    def pick(*choices):
        return choices[random.integers(len(choices))]

    return Basis(
        mortality=mortality(1),
        active_mortality=mortality(0.6),
        disabled_mortality=mortality(3),
        survivor_mortality=mortality(1.2),
        improvement=pick(None, Improvement.from_rates(0.012, base_year=2015)),
        withdrawal=pick(by_age(0, 0.1), by_service(0, 0.15)),
        disability=by_age(0, 0.02),
        retirement=pick(None, by_age(0.05, 0.3)),
        mid_year_retirement=pick(None, by_age(0, 0.2)),
        last_retirement_age=pick(None, 68),
        salary_growth=0.025,
        salary_scale=pick(None, by_age(0, 0.03), by_service(0, 0.04)),
        inflation=list(random.uniform(-0.01, 0.06, 12)),
        married=0.8,
        spouse_age_gap=pick(3, 0, -2),
        future_service=pick(False, True),
        age_basis=pick("nearest", "last"),
        fractional_ages=pick("uniform", "constant-force", "woolhouse"),
        decrements=pick("uniform", "constant-force", "dependent"),
        valuation_date=date(2026, random.integers(1, 13), 15),
        past_salary_growth=pick(None, 0.0, 0.05),
        past_inflation=pick(None, 0.0, 0.03),
    )


def random_members(random, statuses):
    status, size = np.array(statuses), len(statuses)
    working = np.isin(status, ["active", "deferred"])
    age = np.where(working, random.uniform(42, 70, size), random.uniform(55, 100, size))
    # Some are of one age, so that households and careers are shared.
    age[1::4] = age[0::4][: len(age[1::4])]
    spouse = random.random(size) < 0.4
    return pd.DataFrame(
        {
            "sex": random.choice(["male", "female"], size),
            "status": status,
            "age": age,
            "service": np.where(status == "active", (age - 20) * random.random(size) ** 2, np.nan),
            "salary": random.uniform(30_000, 110_000, size),
            "pension": random.uniform(2_000, 25_000, size),
            "count": random.choice([1, 1, 2.5], size),
            "spouse_age": np.where(spouse, age + random.uniform(-15, 6, size), np.nan),
            "spouse_sex": random.choice(["", "", "male", "female"], size),
            "married": np.where(spouse, "", random.choice(["", "", "yes", "no"], size)),
            "years_in_payment": random.uniform(0, 12, size),
        }
    )


def case(seed, statuses):
    random = np.random.default_rng(seed)
    return random_members(random, statuses), random_plan(random), random_basis(random)


EVERY_STATUS = ["active"] * 4 + ["deferred"] * 2 + ["retired"] * 3 + ["disabled", "survivor"]


def monthly(payments, cause):
    rows = payments.cause == cause
    months = np.rint(payments.times[rows] * 12).astype(int)
    return np.bincount(months, payments.amounts[rows], MONTHS)


def curve(times):
    return np.exp(-times * (0.05 - 0.02 * np.exp(-times / 8)))


@pytest.mark.parametrize("seed", range(16))
def test_payments_are_those_of_a_plain_loop(seed, monkeypatch):
    monkeypatch.setattr(accrual, "CHUNK", 3)
    members, plan, basis = case(seed, EVERY_STATUS)
    by_cause, by_status = defaultdict(float), defaultdict(float)
    for row in members.to_dict("records"):
        member = Member(row, plan, basis)
        flows = member.payments(FOREVER if basis.future_service else 0)
        flows["contributions"] = -plan.contribution_rate * member.salaries() * basis.future_service
        for cause, amounts in flows.items():
            by_cause[cause] += row["count"] * amounts
            by_status[row["status"]] += row["count"] * amounts

    payments = project(members, plan, basis)

    assert set(payments.cause) <= set(by_cause)
    for found, expected in ((payments, by_cause), (payments.by_status(), by_status)):
        for name, amounts in expected.items():
            tiny = 1e-12 * np.abs(amounts).max()
            np.testing.assert_allclose(monthly(found, name), amounts, rtol=1e-10, atol=tiny)


@pytest.mark.parametrize("seed", range(100, 108))
def test_each_members_values_are_those_of_a_plain_loop(seed):
    members, plan, basis = case(seed, ["active", "active", "deferred", "retired", "survivor"])
    factors = curve(np.arange(MONTHS) / 12)

    found = value(members, plan, basis, curve).members()

    for row, values in zip(members.to_dict("records"), found.to_dict("records"), strict=True):
        member = Member(row, plan, basis)
        untils = [(FOREVER, FOREVER), (0, FOREVER), (1, FOREVER), (0, 0), (1, 1)]
        whole, projected, projected_next, traditional, traditional_next = (
            row["count"] * sum(member.payments(*until).values()) @ factors for until in untils
        )
        expected = {
            "benefits": whole,
            "projected_unit_credit_reserve": projected,
            "projected_unit_credit_normal_cost": projected_next - projected,
            "traditional_unit_credit_reserve": traditional,
            "traditional_unit_credit_normal_cost": traditional_next - traditional,
        }
        assert {name: values[name] for name in expected} == pytest.approx(expected, 1e-10, 1e-7)


@pytest.mark.parametrize("seed", range(200, 208))
def test_the_entry_age_cost_is_that_of_the_same_member_on_the_day_of_entry(seed):
    members, plan, basis = case(seed, ["active"])
    served = 14
    members = members.assign(age=50.0, service=served + 0.2, count=1, spouse_age=np.nan, married="")
    # A career average has no salary history, so the engine can only estimate its past.
    formula = {"formula": "final-average", "accrual": 0.02, "flat_amount": None}
    plan = replace(plan, **formula, career_revaluation=0.0, salary_cap=None, pension_cap=None)
    basis = replace(basis, inflation=[0.02], past_inflation=None, past_salary_growth=None)
    (row,) = members.to_dict("records")
    today = Member(row, plan, basis)
    then = replace(basis, valuation_date=basis.valuation_date.replace(year=2026 - served))
    hired = Member(row | {"age": 36, "service": 0.2, "salary": today.salary(-served)}, plan, then)
    factors = 1.04 ** -(np.arange(MONTHS) / 12)
    share = sum(hired.payments(FOREVER).values()) @ factors / (hired.salaries() @ factors)
    benefits = sum(today.payments(FOREVER).values()) @ factors

    totals = value(members, plan, basis, 0.04).totals()

    assert totals["entry_age_normal_cost"] == pytest.approx(share * today.salaries()[0], 1e-10)
    reserve = benefits - share * today.salaries() @ factors
    assert totals["entry_age_reserve"] == pytest.approx(reserve, 1e-10)


@pytest.mark.parametrize("seed", range(300, 312))
def test_states_sum_to_the_census_and_the_values_agree(seed):
    check_states_and_values(*case(seed, EVERY_STATUS * 20))


def check_states_and_values(members, plan, basis):
    basis = replace(basis, future_service=False)
    payments, valuation = project(members, plan, basis), value(members, plan, basis, curve)
    heads, values = payments.head_counts(), valuation.members()

    np.testing.assert_allclose(heads[list(STATES)].sum(axis=1), members["count"].sum(), rtol=1e-12)
    assert heads.min().min() > -1e-12
    assert heads[["dead", "left"]].iloc[-1].sum() == pytest.approx(members["count"].sum())
    np.testing.assert_allclose(
        values["retrospective_reserve"], values["entry_age_reserve"], rtol=1e-8, atol=1e-6
    )
    reserve = valuation.totals()["projected_unit_credit_reserve"]
    assert payments.present_value(curve) == pytest.approx(reserve, 1e-11)


def test_groups_give_the_sum_of_their_own_projections():
    members, staff, basis = case(1, EVERY_STATUS * 4)
    _, officers, other_basis = case(2, EVERY_STATUS)
    other_basis = replace(other_basis, valuation_date=basis.valuation_date)
    members["group"] = ["", "officers"] * (len(members) // 2)
    plans, bases = {"": staff, "officers": officers}, {"": basis, "officers": other_basis}

    together = project(Census(members), plans, bases)

    first, second = (project(members[members["group"] == g], plans[g], bases[g]) for g in plans)
    np.testing.assert_allclose(together.net().amounts, (first + second).net().amounts, rtol=1e-9)
