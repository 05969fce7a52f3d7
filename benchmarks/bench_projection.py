"""The pension projection beside heavylight, and at a million members beside reading the file."""

import os
import subprocess
import sys
import tempfile
import warnings
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from alm.inputs.census import read_census
from alm.inputs.pension import build_basis, build_plan
from alm.inputs.schema.loading import load
from alm.inputs.schema.scenario import Scenario
from benchmarks.harness import faster, gigabytes, growth, interleaved, within
from benchmarks.heavylight_pension import PensionModel
from liabilities import InputWarning, project, value

GENERATOR = Path(__file__).parents[1] / "scenarios" / "us_pension" / "generate_members.py"
DAY = date(2026, 8, 25)
MOST_GIGABYTES = 1.5

SCENARIO = f"""
valuation_date = {DAY}
curve.rate = 0.05

[liabilities]
census = "members.csv"

[liabilities.plan]
retirement_age = 65
accrual = 0.015
averaging_years = 3
salary_cap = 150_000
vesting_years = 5
disability_pension = "accrued"
spouse_fraction = 0.5
death_in_service_fraction = 0.5
indexation = 0.02
frequency = 12

[liabilities.basis]
mortality = {{ male = "soa:3534", female = "soa:3533" }}
active_mortality = {{ male = "soa:3532", female = "soa:3531" }}
disabled_mortality = {{ male = "soa:3538", female = "soa:3537" }}
survivor_mortality = {{ male = "soa:3536", female = "soa:3535", before = "hold" }}
improvement = {{ male = "soa:3610", female = "soa:3609", base_year = 2012 }}
withdrawal = {{ rates = {{ 18 = 0.15, 40 = 0.05, 65 = 0.01 }}, expand = "linear" }}
disability = {{ rates = {{ 18 = 0.0003, 40 = 0.001, 70 = 0.012 }}, expand = "linear" }}
salary_growth = 0.03
married = 0.8
spouse_age_gap = 3
fractional_ages = "constant-force"
decrements = "constant-force"
"""


def generated(path, members):
    """Half are active, each with their own birth date, hire date and salary."""
    size = ["--members", str(members), "--active-share", "0.5"]
    subprocess.run([sys.executable, GENERATOR, *size, "--out", path], check=True)
    return path


def peak_memory(*words):
    """Run Python, and give its peak resident memory in gigabytes."""
    quiet = subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *words], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(f"{words} failed")
    return gigabytes(usage)


def against_heavylight(census, plan, basis):
    months = np.rint(project(census, plan, basis).times * 12).astype(int)
    model = PensionModel(plan, basis, years=months.max() // 12 + 1)
    model.Prepare(census)
    # Both sides have their monthly survival rates by now, so neither is timed on that.
    jobs = {"ours": lambda: project(census, plan, basis), "peer": lambda: model.Project(census)}
    ours, peer = interleaved(jobs, rounds=9).values()
    paid = np.bincount(months, ours.result.amounts, len(peer.result))
    np.testing.assert_allclose(paid, peer.result, rtol=1e-10)
    print(f"all {len(paid):,} monthly payments agree within 1e-10")
    faster("100,000 members, against heavylight", ours, peer, 20)


def whole_command(scenario, members):
    reading = f"import pandas; pandas.read_csv({str(members)!r})"
    jobs = {
        "ours": lambda: peak_memory("-m", "alm", "project", scenario, "--json"),
        "peer": lambda: peak_memory("-c", reading),
    }
    ours, peer = interleaved(jobs).values()
    within("alm project at 1,000,000, against a process that reads the file", ours, peer, 6)
    met = "met" if ours.result < MOST_GIGABYTES else "MISSED"
    print(f"its peak memory: {ours.result:.2f} GB (limit {MOST_GIGABYTES:g}): {met}")


def real_birthdays(label, census, plan, basis):
    rounded = replace(plan, pay_day=None, increase_on=None)
    real = replace(plan, pay_day=1, increase_on="01-01")
    jobs = {
        "real": lambda: project(census, real, basis),
        "rounded": lambda: project(census, rounded, basis),
    }
    within(f"{label} with real birthdays, against rounded ages", *interleaved(jobs, 7).values(), 2)


def main(folder):
    scenario = folder / "scenario.toml"
    scenario.write_text(SCENARIO, encoding="utf-8")
    million = generated(folder / "members.csv", 1_000_000)
    # First, while this process is small: a child's peak memory starts from its parent's.
    whole_command(scenario, million)

    section = load(Scenario, scenario).liabilities
    plan, basis = build_plan(section), build_basis(section, valuation_date=DAY, inflation=None)
    small = read_census(generated(folder / "small.csv", 100_000), valuation_date=DAY)
    against_heavylight(small, plan, basis)

    large = read_census(million, valuation_date=DAY)
    jobs = {
        "large": lambda: project(large, plan, basis),
        "small": lambda: project(small, plan, basis),
        "valuing large": lambda: value(large, plan, basis, 0.05).totals(),
        "valuing small": lambda: value(small, plan, basis, 0.05).totals(),
        "read": lambda: pd.read_csv(million).shape,
    }
    times = interleaved(jobs)
    within("projecting 1,000,000, against pandas.read_csv", times["large"], times["read"], 10)
    within("projecting 1,000,000, against 100,000", times["large"], times["small"], 12)
    growth("valuing each member", times["valuing small"], times["valuing large"])
    real_birthdays("1,000,000", large, plan, basis)
    study = load(Scenario, GENERATOR.with_name("scenario.toml"))
    assumed = build_basis(study.liabilities, valuation_date=DAY, inflation=study.inflation)
    real_birthdays("the same on the US study's plan", large, build_plan(study.liabilities), assumed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", InputWarning)
    warnings.simplefilter("ignore", pd.errors.DtypeWarning)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
