"""Payments on a path, against projecting the members again on that very path."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from alm.market.economy import Block, Economy, HullWhite, Inflation
from alm.risk.simulation.payments import Payments
from liabilities import Basis, CashFlows, Plan, contracts, project
from liabilities.errors import InputError
from liabilities.pension.plan import Linked
from liabilities.tables import RateTable
from liabilities.timeline import distinct_times, next_on_grid

ECONOMY = Economy(HullWhite(0.04, 0.05, 0.01), Inflation(0.025, sensitivity=0.7, volatility=0.01))
TABLE = RateTable.from_rates(
    [*(0.0006 * 1.09 ** np.arange(85.0)).clip(max=0.6), 1], ages=range(20, 106)
)
BASIS = Basis(mortality=TABLE, inflation=0.025, married=0.7, salary_growth=0.03, withdrawal=0.03)
PLAN = Plan(retirement_age=65, accrual=0.02, vesting_years=2, spouse_fraction=0.5, frequency=4)
LPI = Linked(cap=0.03, floor=0.0)
MEMBERS = pd.DataFrame(
    [
        ("r1", "male", "retired", 66, None, None, 9000, 3),
        ("r2", "female", "retired", 80, None, None, 7000, 2),
        ("s", "female", "survivor", 77, None, None, 4000, 1),
        ("d", "male", "deferred", 55, None, None, 5000, 2),
        ("a1", "male", "active", 48, 15, 50_000, None, 2),
        ("a2", "female", "active", 60, 25, 40_000, None, 1),
    ],
    columns=["id", "sex", "status", "age", "service", "salary", "pension", "count"],
)
RETIRED = MEMBERS[:3]


def on_paths(liabilities, payments, block, longevity=None):
    """The times, the payments (times × paths) in money of the day, and what they came from."""
    model = Payments.of(payments, liabilities, longevity or alm.Longevity())
    grid = distinct_times(np.append(model.dates, np.arange(np.ceil(model.times[-1]) + 1)))
    scenarios = ECONOMY.simulate(grid, block)
    owed = model.on(scenarios, block)
    paid = [np.zeros(block.size) if each is None else each for each in owed.paid()]
    return grid, np.array(paid) / scenarios.discount, owed


def of_members(census, plan, basis, block, longevity=None):
    members = alm.Membership(census, plan, basis)
    return on_paths(members, project(census, plan, basis), block, longevity)


def on_grid(grid, flows):
    return np.bincount(next_on_grid(grid, flows.times), flows.amounts, len(grid))


def yearly_inflation(scenarios):
    index = scenarios.price_index[np.abs(scenarios.times - scenarios.times.round()) < 1e-9]
    return index[1:] / index[:-1] - 1


def worst_error(census, plan, basis=BASIS):
    """The value of all the misses, as a share of the payments' value, on the worst of 6 paths."""
    grid, paid, owed = of_members(census, plan, basis, Block(6))
    errors = []
    for path, inflation in enumerate(yearly_inflation(owed.scenarios).T):
        on_path = replace(basis, inflation=inflation, past_inflation=basis.inflation)
        truth = on_grid(grid, project(census, plan, on_path))
        errors.append(np.abs(paid[:, path] - truth) @ 1.04**-grid / (np.abs(truth) @ 1.04**-grid))
    assert np.ptp(1.04**-grid @ paid) > 1e-3 * np.abs(paid[:, 0]) @ 1.04**-grid
    return max(errors)


@pytest.mark.parametrize("timing", ["advance", "arrears"])
@pytest.mark.parametrize("rule", [Linked(), LPI])
def test_indexation_is_exact_with_caps_and_floors(timing, rule):
    assert worst_error(MEMBERS, replace(PLAN, indexation=rule, timing=timing)) < 1e-8


def test_groups_keep_their_own_rules():
    census = MEMBERS.assign(group=["x", "y", "z", "x", "y", "z"])
    rules = {"x": LPI, "y": Linked(), "z": 0.01}
    plans = {name: replace(PLAN, indexation=rule) for name, rule in rules.items()}
    assert worst_error(census, plans) < 1e-8


@pytest.mark.parametrize(
    ("plan", "basis"),
    [
        ({"indexation": LPI, "revaluation": LPI}, {}),
        ({"indexation": LPI, "revaluation": Linked(cap=0.05)}, {}),
        ({"revaluation": Linked(), "commutation": 0.25, "commutation_factor": 15}, {}),
        ({"indexation": Linked(), "contribution_rate": 0.2}, {"future_service": True}),
        ({"salary_cap": 39_000, "cap_growth": LPI, "averaging_years": 10}, {}),
        ({"indexation": Linked()}, {"fractional_ages": "woolhouse"}),
    ],
)
def test_other_increases_are_close(plan, basis):
    assert worst_error(MEMBERS, replace(PLAN, **plan), replace(BASIS, **basis)) < 0.002


def test_indexed_pensions_are_worth_today_what_they_pay_on_average():
    plan = replace(PLAN, indexation=Linked(), frequency=1)
    grid, paid, owed = of_members(MEMBERS, plan, BASIS, Block(4000))
    value, discount = project(MEMBERS, plan, BASIS).present_value(0.04), owed.scenarios.discount
    assert paid[0] + owed.value(0) == pytest.approx(value)
    for step in (10, len(grid) - 1):
        total = (paid * discount)[: step + 1].sum(axis=0) + discount[step] * owed.value(step)
        assert abs(total.mean() - value) < 3 * total.std() / np.sqrt(4000)


def test_a_file_of_payments_follows_inflation_within_its_limits():
    payments = CashFlows([0.5, 1.0, 2.5], 100 * 1.025 ** np.array([0, 1, 2]))
    grid, paid, owed = on_paths(alm.Indexed(0.025, cap=0.03, floor=0.02), payments, Block(50))
    first, second = 1 + yearly_inflation(owed.scenarios)[:2].clip(0.02, 0.03)
    expected = [np.full(50, 100), 100 * first, 100 * first * second]
    np.testing.assert_allclose(paid[next_on_grid(grid, payments.times)], expected)


def test_a_factor_on_mortality_is_a_projection_at_that_factor():
    longevity, block = alm.Longevity(volatility=0.15), Block(5)
    grid, paid, _ = of_members(MEMBERS, PLAN, BASIS, block, longevity)
    for path, factor in enumerate(longevity.factors(longevity.draws(block))):
        truth = on_grid(grid, project(MEMBERS, PLAN, replace(BASIS, mortality_factor=factor)))
        assert np.abs(paid[:, path] - truth).sum() < 1e-5 * truth.sum()
    factors = longevity.factors(longevity.draws(Block(100_000)))
    assert (factors.mean(), factors.std()) == pytest.approx((1, 0.15), abs=0.0015)


def test_a_factor_on_mortality_moves_a_book_of_policies():
    annuity = contracts.Benefit(100, while_={"it": "alive"}, first=1)
    book = contracts.Book(
        [contracts.Contract({"it": contracts.Life(60, [0.1, 0.2, 1])}, [annuity])]
    )
    longevity, block = alm.Longevity(volatility=0.15), Block(5)
    _, paid, _ = on_paths(alm.Policies(book), book.cash_flows(), block, longevity)
    factors = longevity.factors(longevity.draws(block))
    np.testing.assert_allclose(paid[2], 100 * (1 - 0.1 * factors) * (1 - 0.2 * factors), rtol=1e-6)


def test_random_deaths_give_an_annuity_its_textbook_variance():
    """Var(ä) = (²A − A²)/d² for each of 7 independent lives."""
    census, plan = RETIRED[:1].assign(count=7), Plan(frequency=1)
    grid, paid, _ = of_members(
        census, plan, Basis(mortality=TABLE), Block(20_000), alm.Longevity(deaths=True)
    )
    rates = TABLE.rates(np.arange(66, 106))
    dying, v = rates * np.cumprod([1, *(1 - rates[:-1])]), 1.04 ** -np.arange(1.0, 41)
    first, second, d = dying @ v, dying @ v**2, 0.04 / 1.04
    values = 1.04**-grid @ paid / 9000
    assert values.mean() == pytest.approx(7 * (1 - first) / d, abs=3 * values.std() / 141)
    assert values.var() == pytest.approx(7 * (second - first**2) / d**2, rel=0.03)


@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_a_pension_in_payment_is_paid_in_full_or_to_the_spouse_or_not_at_all(timing):
    census = RETIRED[:1].assign(count=1, years_in_payment=2)
    plan = replace(PLAN, guarantee_years=5, timing=timing)
    grid, paid, _ = of_members(census, plan, BASIS, Block(300), alm.Longevity(deaths=True))
    assert set(np.unique(paid.round(4))) == {0, 9000 / 8, 9000 / 4}
    assert paid[(grid > 0) & (grid < 3)] == pytest.approx(9000 / 4)
    assert (np.diff(paid[1:], axis=0) < 1e-6).all()


def test_random_deaths_keep_the_expected_payments_of_every_kind_of_member():
    plan = replace(PLAN, death_in_service_fraction=0.5, death_lump_sum=2, frequency=1)
    grid, paid, _ = of_members(MEMBERS, plan, BASIS, Block(8000), alm.Longevity(deaths=True))
    misses = np.abs(paid.mean(axis=1) - on_grid(grid, project(MEMBERS, plan, BASIS)))[:55]
    assert (misses < 4 * paid.std(axis=1)[:55] / np.sqrt(8000) + 1e-6).all()


def test_the_death_of_one_member_does_not_stop_the_early_pensions_of_others():
    """One small pension starts at 65 next year. The rest is paid to the young who are disabled."""
    census = MEMBERS[4:].assign(age=[40, 64], count=[50, 1], salary=[50_000, 1000])
    plan = replace(PLAN, disability_pension="accrued", spouse_fraction=0.0, frequency=1)
    basis = replace(BASIS, disability=0.02, withdrawal=None, married=None)
    grid, paid, _ = of_members(census, plan, basis, Block(400), alm.Longevity(deaths=True))
    early, others = grid < 25, on_grid(grid, project(census[:1], plan, basis))
    np.testing.assert_allclose(paid.min(axis=1)[early][15:], others[early][15:])
    assert (np.ptp(paid, axis=1)[early] < 2 * 0.02 * 25 * 1000).all()


def test_random_deaths_keep_apart_groups_that_are_paid_on_different_days():
    census = RETIRED[:2].assign(count=1, group=["x", "y"])
    plans = {"x": Plan(frequency=1), "y": Plan(frequency=4)}
    basis = Basis(mortality=TABLE)
    grid, paid, _ = of_members(census, plans, basis, Block(200), alm.Longevity(deaths=True))
    assert set(paid[grid % 1 > 0].round(6).ravel()) == {0, 7000 / 4}


def test_payments_that_are_not_the_members_are_refused(bonds):
    portfolio = alm.evaluate(project(RETIRED, PLAN, BASIS), bonds, {"A": 1})
    with pytest.raises(InputError, match="other payments"):
        alm.simulate(portfolio, ECONOMY, liabilities=alm.Membership(MEMBERS, PLAN, BASIS))


DATED_PLAN = replace(PLAN, pay_day=1, pay_months=(1, 4, 7, 10), increase_on="04-01")
DATED_BASIS = replace(BASIS, valuation_date=date(2026, 12, 1), past_inflation=0.01)


def test_an_increase_follows_the_paths_index_up_to_its_own_day():
    census = pd.concat([RETIRED[:1], MEMBERS[3:4].assign(age=62.4)])
    plan = replace(DATED_PLAN, indexation=LPI)
    grid, paid, owed = of_members(census, plan, DATED_BASIS, Block(20))

    days = np.arange(70) + 4 / 12
    index = owed.scenarios.price_index[next_on_grid(grid, days[days < grid[-1]])]
    before = np.vstack([np.full(20, 1.01 ** -(8 / 12)), index[:-1]])
    levels = np.cumprod(np.vstack([np.ones(20), (index / before).clip(1, 1.03)]), axis=0)
    had = np.searchsorted(days, grid + 1e-9)
    retired, deferred = (
        on_grid(grid, project(rows, DATED_PLAN, DATED_BASIS))[:, None]
        for rows in (census[:1], census[1:])
    )
    # The deferred pension starts at 2.6, and so misses three increases.
    expected = levels[had] * (retired + deferred / levels[3])
    np.testing.assert_allclose(paid, expected, rtol=1e-7, atol=1e-6)
    assert np.ptp(paid[next_on_grid(grid, 1.3)]) > 1


def test_random_deaths_keep_real_days_and_ends():
    census = MEMBERS[1:4].assign(
        count=1,
        age=[80, 77, 64.6],
        married="no",
        pension_end_age=[83, 90, None],
        certain=["no", "yes", ""],
    )
    longevity = alm.Longevity(deaths=True)
    grid, paid, _ = of_members(census, DATED_PLAN, DATED_BASIS, Block(4000), longevity)
    expected = on_grid(grid, project(census, DATED_PLAN, DATED_BASIS))
    # A quarter of each pension: 1,750 for three years, 1,000 for 13 and 1,250 from the birthday.
    for since, until, amounts in (
        (0, 0.4, {1000, 2750}),
        (3, 13, {1000, 2250}),
        (13, 99, {0, 1250}),
    ):
        rows = (grid > since) & (grid < until) & (expected > 0)
        assert set(paid[rows].round(3).ravel()) == amounts
    rows = grid < 25
    misses = np.abs(paid.mean(axis=1) - expected)[rows]
    assert (misses < 4 * paid.std(axis=1)[rows] / np.sqrt(4000) + 1e-6).all()


def test_a_cause_that_is_not_known_is_not_taken_for_cash(monkeypatch):
    def with_bridge(*given):
        return project(*given) + CashFlows([1.0], [100.0], "bridge")

    monkeypatch.setattr("alm.risk.simulation.payments.project", with_bridge)
    with pytest.raises(InputError, match='does not know how payments for "bridge"'):
        of_members(RETIRED, PLAN, BASIS, Block(2), alm.Longevity(deaths=True))
