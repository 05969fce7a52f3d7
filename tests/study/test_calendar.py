"""The calendar from a scenario file."""

import warnings

import pytest

import alm
from liabilities import InputError, InputWarning

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.InputWarning")

SCENARIO = """
valuation_date = 2026-10-20
curve.rate = 0
bonds.file = "bonds.csv"
strategies.dedicated.method = "cash-flow"

[liabilities]
census = "members.csv"
"""
PAY_DAY = {"liabilities.plan.pay_day": 1}


@pytest.fixture
def scenario(tmp_path):
    """100 a month until the end of 2027, and a bond that pays in the middle of each month."""
    (tmp_path / "members.csv").write_text(
        "sex,status,age,pension,Pension End Date,Certain\nf,survivor,30,1200,31/12/2027,Y\n"
    )
    bonds = "".join(f"B{month},0,2027-{month:02}-15,99\n" for month in range(1, 13))
    (tmp_path / "bonds.csv").write_text("id,coupon,maturity,price\n" + bonds)
    (tmp_path / "s.toml").write_text(SCENARIO)
    return tmp_path / "s.toml"


def test_a_pension_on_the_first_needs_the_bond_of_the_month_before(scenario):
    on_the_first, guessed = alm.run(scenario, PAY_DAY), alm.run(scenario)

    # Cash meets the payments up to 1 January, or on the 20th up to December.
    assert on_the_first.strategies["dedicated"].cost == pytest.approx(3 * 100 + 11 * 99)
    assert guessed.strategies["dedicated"].cost == pytest.approx(3 * 100 + 12 * 99)
    assert not [each for each in on_the_first.warnings if "pay_day" in each]
    (said,) = (each for each in guessed.warnings if "pay_day" in each)
    assert "day 20 of the month" in said


def test_the_guess_is_named_in_python_too_but_only_against_dated_bonds(scenario):
    run = alm.run(scenario)
    with pytest.warns(InputWarning, match="no pay_day"):
        alm.match(run.payments, run.bonds)
    (scenario.parent / "bonds.csv").write_text("id,coupon,maturity,price\nZ,0,0.5,99\n")
    undated = alm.read_bonds(scenario.parent / "bonds.csv")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert alm.match(run.payments, undated).found


def test_only_certain_pensions_do_without_a_table(scenario):
    with (scenario.parent / "members.csv").open("a") as file:
        file.write("m,retired,70,1200,31/12/9999,\n")
    with pytest.raises(InputError, match="needs mortality"):
        alm.project(scenario)
    table = {"rates": {"0": 0, "71": 1}, "expand": "step"}
    study = alm.project(scenario, {"liabilities.basis.mortality": table})
    # The pension with no end is paid for a year, and then for 12/12, 11/12, ... 1/12 of each month.
    assert study.liabilities.payments.amounts.sum() == pytest.approx(100 * (15 + 12 + 6.5))


def test_a_group_with_another_frequency_does_not_inherit_the_pay_months(scenario):
    (scenario.parent / "members.csv").write_text(
        "sex,status,age,pension,pension_end_date,certain,group\n"
        "f,survivor,30,1200,2027-01-31,yes,\nf,survivor,30,120,2027-01-31,yes,monthly\n"
    )
    settings = {
        "liabilities.plan": {"pay_day": 1, "frequency": 4, "pay_months": [1, 4, 7, 10]},
        "liabilities.groups.monthly.plan.frequency": 12,
    }
    assert list(alm.project(scenario, settings).liabilities.payments.net().amounts) == [10, 10, 310]


def test_the_summary_states_the_calendar_and_a_members_birthdays(scenario, cli):
    (scenario.parent / "members.csv").write_text(
        "id,sex,status,birth_date,service,salary\nA,f,active,1963-05-17,10,50000\n"
    )
    scenario.write_text(
        SCENARIO + 'plan = { retirement_age = 65, accrual = "2%", pay_day = "last", '
        'indexation = "2%", increase_on = "04-06", death_lump_sum = 1 }\n'
        'basis.mortality = { rates = { 0 = "1%", 90 = 1 }, expand = "step" }\n'
    )
    shown = " ".join(cli("project", scenario, "--member", "A").stdout.split())
    assert "on the last day of each month; increases on 6 Apr; real birthdays" in shown
    assert "2028-05-17" in shown.partition("halfway to the birthday")[2]
