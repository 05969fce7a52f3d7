import io
import json
import runpy
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest

from alm.cli import progress
from liabilities import annuity, load_table

EXAMPLE = Path(__file__).parents[2] / "scenarios" / "us_pension"

SCENARIO = """
valuation_date = 2026-08-25
curve.rate = 0.05

[liabilities]
census = "members.csv"

[liabilities.plan]
retirement_age = 65
accrual = 0.02
averaging_years = 1
indexation = 0.0
spouse_fraction = 0.5
frequency = 12
timing = "advance"

[liabilities.basis]
mortality = { male = "soa:3534", female = "soa:3533" }
improvement = { male = "soa:3610", female = "soa:3609", base_year = 2012 }
salary_growth = 0.03
married = 0.9
"""
MEMBERS = """id,sex,status,age,service,salary,pension,count,spouse_age
ID-ONE,male,active,55,20,61234,,1,
ID-TWO,female,deferred,52,,,4000,3,
ID-THREE,male,retired,65,,,10000,1,62
ID-FOUR,female,disabled,60,,,7000,1,
ID-FIVE,female,survivor,80,,,5000,2,
"""
RETIREE = "sex,status,age,pension\nmale,retired,65,1000\n"
PLAIN = 'curve.rate = 0.05\n[liabilities]\ncensus = "members.csv"\nbasis.mortality = "soa:3534"\n'


@pytest.fixture
def run(cli, tmp_path):
    def project(*words, scenario=SCENARIO, members=MEMBERS, settings=()):
        (tmp_path / "members.csv").write_text(members, encoding="utf-8")
        (tmp_path / "scenario.toml").write_text(scenario, encoding="utf-8")
        sets = [word for setting in settings for word in ("--set", setting)]
        return cli("project", tmp_path / "scenario.toml", *words, *sets)

    return project


def document(result):
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def present_value(result):
    return document(result)["liabilities"]["present_value"]


def test_a_retiree_is_worth_the_pension_times_the_annuity(run):
    rates = load_table("soa:3534").rates(np.arange(65, 120))
    due = np.append(1, np.cumprod(1 - rates)) @ 1.05 ** -np.arange(56)
    result = run("--json", scenario=PLAIN + "plan.frequency = 1", members=RETIREE)
    assert present_value(result) == pytest.approx(1000 * due, rel=1e-12)
    assert document(result)["liabilities"]["cash_flows"][0] == {"time": 0, "amount": 1000}


@pytest.mark.parametrize(
    ("indexation", "growth"), [("2%", 0.02), ("inflation", 0.04), ('{cap="3%"}', 0.03)]
)
def test_each_way_to_write_an_increase(run, indexation, growth):
    settings = [f"liabilities.plan.indexation={indexation}", "inflation=4%"]
    result = run("--json", scenario=PLAIN, members=RETIREE, settings=settings)
    expected = 1000 * annuity(load_table("soa:3534"), 65, 0.05, frequency=12, indexation=growth)
    assert present_value(result) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("past", "average"),
    [
        ([], (1000 + 1000 / 1.08) / 2),
        (["past_salary_growth=2%"], (1000 + 1000 / 1.02) / 2),
        (["past_salary_growth=0", "past_inflation=25%"], (1000 + 1100 / 1.25) / 2),
    ],
)
def test_earlier_pay_and_caps_can_have_their_own_rates(run, past, average):
    plan = """basis.salary_growth = 0.08
    plan = { retirement_age = 65, accrual = 0.02, averaging_years = 2, frequency = 1 }"""
    settings = ["inflation=4%", "liabilities.plan.salary_cap=1100"]
    settings += ["liabilities.plan.cap_growth=inflation", *(f"liabilities.basis.{k}" for k in past)]
    members = "sex,status,age,service,salary\nmale,active,64,10,1000\n"
    result = run(
        "--json", "--member", "2", scenario=PLAIN + plan, members=members, settings=settings
    )
    assert document(result)["career"][-1]["retirement_benefit"] == pytest.approx(0.2 * average)


def test_the_totals_agree_with_each_other_and_with_each_member(run):
    result = run("--json", "--per-member")
    whole, total = document(result), present_value(result)
    values = pd.DataFrame(whole["member_values"]).set_index("id")["projected_unit_credit_reserve"]
    flows = pd.DataFrame(whole["liabilities"]["cash_flows"])
    durations = pd.DataFrame(whole["liabilities"]["key_rate_durations"])["duration"]

    assert "mortality has no rate at age 35" in result.stderr
    assert flows["amount"] @ 1.05 ** -flows["time"] == pytest.approx(total)
    assert values.sum() == pytest.approx(total)
    assert durations.sum() == pytest.approx(whole["liabilities"]["duration"])
    for member, expected in values.items():
        years = document(run("--json", "--member", member))["payments_by_cause"]
        assert sum(year["present_value"] for year in years) == pytest.approx(expected)


def test_one_members_career(run):
    last = document(run("--json", "--member", "ID-ONE"))["career"][-1]
    assert (last["time"], last["age"], last["service"]) == (10, 65, 30)
    assert last["retirement_benefit"] == pytest.approx(0.02 * 20 * 61234 * 1.03**9)
    assert "The benefit that each exit starts" in run("--member", "ID-ONE").stdout


def test_rules_may_be_fractions(run):
    settings = ["liabilities.plan.accrual=1/60", "liabilities.plan.spouse_fraction=2/3"]
    last = document(run("--json", "--member", "ID-ONE", settings=settings))["career"][-1]
    assert last["retirement_benefit"] == pytest.approx(20 / 60 * 61234 * 1.03**9)
    assert run(settings=["liabilities.plan.spouse_fraction=3/2"]).exit_code == 2
    assert run(settings=["liabilities.plan.accrual=1/0"]).exit_code == 2


@pytest.mark.parametrize(
    ("command", "frequency", "warned"),
    [("run", 12, True), ("run", 1, False), ("project", 12, False)],
)
def test_matching_woolhouses_dates_is_warned_of(cli, tmp_path, command, frequency, warned):
    (tmp_path / "members.csv").write_text(RETIREE)
    (tmp_path / "bonds.csv").write_text("id,price,coupon,maturity\nA,95,0,1\n")
    (tmp_path / "scenario.toml").write_text(
        f'bonds.file = "bonds.csv"\nstrategies.dedicated.method = "cash-flow"\n{PLAIN}'
        f'basis.fractional_ages = "woolhouse"\nplan.frequency = {frequency}'
    )
    result = cli(command, tmp_path / "scenario.toml", "--json")
    assert (result.exit_code, "wrong dates" in result.stderr) == (0, warned)


def test_no_member_is_named_unless_asked_for(run, tmp_path):
    result = run("--out", tmp_path / "out")
    texts = [path for path in (tmp_path / "out").iterdir() if path.suffix != ".xlsx"]
    written = "".join(path.read_text(encoding="utf-8") for path in texts)
    written += ZipFile(tmp_path / "out/report.xlsx").read("xl/sharedStrings.xml").decode()
    assert "age nearest birthday" in result.stdout
    assert "uniform deaths" in result.stdout
    assert "ID-" not in result.stdout + result.stderr + written
    assert "ID-FIVE" in run("--out", tmp_path / "out", "--per-member").stdout
    assert len(pd.read_csv(tmp_path / "out" / "member_values.csv")) == 5


def test_without_a_curve_there_are_payments_and_no_values(run):
    scenario = SCENARIO.replace("curve.rate = 0.05", "")
    assert present_value(run("--json", scenario=scenario)) is None
    assert "Add a [curve]" in run(scenario=scenario).stdout


def test_groups_replace_some_keys(run):
    members = (
        "sex,status,age,service,salary,group\nmale,active,65,10,100,\nmale,active,65,10,,hourly\n"
    )
    groups = """plan = { retirement_age = 65, accrual = 0.02, averaging_years = 3, frequency = 1 }
    groups.hourly.plan = { formula = "flat", flat_amount = 7 }"""
    result = run("--json", scenario=PLAIN + groups, members=members)
    assert document(result)["liabilities"]["cash_flows"][0]["amount"] == pytest.approx(20 + 70)
    assert "hourly is not used" in run(scenario=PLAIN + groups, members=RETIREE).stderr


def test_the_supplementary_reserve_of_a_pensioner_is_the_change_in_value(run):
    keys = {"scenario": PLAIN, "members": RETIREE}
    change = present_value(run("--json", **keys)) - present_value(
        run("--json", **keys, settings=["curve.rate=6%"])
    )
    settings = ["liabilities.valuation.previous_rate=6%", "liabilities.valuation.fund_change=100"]
    found = document(run("--json", **keys, settings=settings))["supplementary"]
    assert (found["supplementary_reserve"], found["at_once"]) == pytest.approx(
        (change, change - 100)
    )
    assert "After the move from 6.00%" in run(**keys, settings=settings).stdout


def test_payments_from_a_file(run):
    scenario = 'curve.rate = 0.1\nliabilities.cash_flows = "members.csv"'
    keys = {"scenario": scenario, "members": "time,amount\n1,110\n2,121\n"}
    assert present_value(run("--json", **keys)) == pytest.approx(200)
    assert "Present value 200" in run(**keys).stdout
    assert run("--member", "1", **keys).exit_code == 2


@pytest.mark.parametrize(
    ("words", "keys", "message"),
    [
        (
            (),
            {"members": MEMBERS.replace(",55,20", ",40,20")},
            '"ID-ONE" needs mortality at age 40',
        ),
        ((), {"members": MEMBERS.replace("61234", "")}, 'row 2, column "salary"'),
        (("--member", "ID-SIX"), {}, 'no member "ID-SIX"'),
        ((), {"settings": ["liabilities.plan.acrual=0.02"]}, 'Did you mean "accrual"'),
        ((), {"settings": ["liabilities.plan.accrual=2"]}, 'For 2% write "2%"'),
        ((), {"settings": ["liabilities.plan.indexation=3"]}, 'For 3% write "3%"'),
        ((), {"settings": ["liabilities.plan.indexation=cpi"]}, '"inflation"'),
        ((), {"settings": ["liabilities.plan.frequency=5"]}, "liabilities.plan: frequency is 5"),
        ((), {"settings": ["liabilities.cash_flows=members.csv"]}, "exactly one of"),
        ((), {"settings": ["liabilities.valuation.fund_change=5"]}, "need previous_rate"),
        ((), {"scenario": 'liabilities.census = "members.csv"'}, "needs mortality"),
    ],
)
def test_bad_input_writes_nothing(run, tmp_path, words, keys, message):
    result = run(*words, "--out", tmp_path / "out", **keys)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(("old", "young"), [(",55,20", ",30,5"), (",1,62", ",1,35")])
def test_the_remedy_for_young_members_and_spouses_works(run, old, young):
    members = MEMBERS.replace(old, young)
    remedy = run(members=members).stderr.split("Pri-2012's: ")[1].split(". Or")[0]
    assert run(members=members, scenario=SCENARIO + remedy).exit_code == 0


def test_the_example_is_a_mature_plan(cli):
    text = (EXAMPLE / "scenario.toml").read_text(encoding="utf-8")
    result = cli("project", EXAMPLE / "scenario.toml", "--json", "--set", "curve={rate=0.05}")
    whole = document(result)
    reserves = pd.DataFrame(whole["values_by_status"]).set_index("status")
    shares = reserves["projected_unit_credit_reserve"] / whole["liabilities"]["present_value"]
    assert "generated" in text
    assert 0.68 < shares[["retired", "disabled", "survivor"]].sum() < 0.75
    assert whole["liabilities"]["duration"] < 13


def test_a_members_career_shows_real_birthdays(cli):
    shown = cli("project", EXAMPLE / "scenario.toml", "--member", "GEN0002").stdout
    born = pd.read_csv(EXAMPLE / "members.csv", index_col="id")["birth_date"]["GEN0002"]
    assert f"2028{born[4:]}" in shown


def test_the_examples_census_is_what_its_script_makes():
    made = runpy.run_path(str(EXAMPLE / "generate_members.py"))["generate"]()
    assert made.to_csv(index=False, lineterminator="\n") == (EXAMPLE / "members.csv").read_text()


@pytest.mark.parametrize(("patience", "drawn"), [(0, True), (3600, False)])
def test_only_a_long_run_draws_a_bar(monkeypatch, patience, drawn):
    class Terminal(io.StringIO):
        def isatty(self):
            return True

    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "PATIENCE", patience)
    with progress.progress_bar("Projecting") as report:
        report(0.5)
    assert ("Projecting" in sys.stderr.getvalue()) == drawn
