"""Small studies, each written once to a folder that the tests of pages and workbooks share."""

import csv
import json
from functools import cache
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "scenarios"

NAMES = ["</script><b>", "=1+1", "[red]", "<r>a&b</r>", "$x$ %{y} &amp;", "2026-01-02"]
"""Users' text that a page, a chart, a workbook or a terminal could take for something else."""

# Zero-coupon bonds at 5%, so that every figure has a closed form.
SMALL = """
title = "Plan <i>A</i> & co"
currency = "GBP"
valuation_date = 2026-01-01
fund = 30_000_000
liabilities.cash_flows = "payments.csv"
bonds.file = "bonds.csv"
curve.rate = "5%"
[strategies."</script><b>"]
method = "cash-flow"
[strategies.impossible]
method = "cash-flow"
budget = 1
[strategies."=1+1"]
method = "duration"
holdings = { "2026-01-02" = 32_000_000 }
"""
RISKY = """
economy.rates = { reversion = 0.1, volatility = "1%" }
stresses.custom."<b>up</b>".rates = "1%"
simulation.paths = 50
drift = { paths = 2, horizon = 2, strategies = ["matched"] }
[strategies.matched]
method = "duration"
[strategies.covered]
method = "cash-flow"
objective = "share-covered"
budget = 1e7
frontier = 3
[strategies.sure]
method = "stochastic"
confidence = 0.8
confidences = [0.6]
paths = 100
fresh_paths = 100
"""
CENSUS = """
currency = "USD"
curve.rate = "5%"
bonds.file = "bonds.csv"
strategies.dedicated.method = "cash-flow"
[liabilities]
census = "members.csv"
plan.retirement_age = 65
basis.mortality = "soa:3534"
"""
MEMBERS = """id,name,sex,status,age,pension
ID-77031,Ada Quill,F,retired,70,"12,345"
ID-77032,Bo Zephyr,M,retired,80,"23,456"
Total for Ada Quill and Bo Zephyr,,,,,"35,801"
"""


def write_csv(path, rows):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)


@pytest.fixture(scope="session")
def names():
    return NAMES


@pytest.fixture(scope="session")
def inputs(tmp_path_factory):
    folder, years = tmp_path_factory.mktemp("inputs"), list(enumerate(NAMES, 1))
    bonds = [(name, 100 / 1.05**year, 0, year, name) for year, name in years]
    write_csv(folder / "bonds.csv", [("id", "price", "coupon", "maturity", "sector"), *bonds])
    payments = [(year, 5_000_000, name) for year, name in years]
    write_csv(folder / "payments.csv", [("time", "amount", "cause"), *payments])
    (folder / "members.csv").write_text(MEMBERS)
    (folder / "small.toml").write_text(SMALL)
    (folder / "risky.toml").write_text(SMALL.partition("[strategies")[0] + RISKY)
    (folder / "census.toml").write_text(CENSUS)
    return folder


@pytest.fixture(scope="session")
def written(cli, inputs, tmp_path_factory):
    """The folder that a kind of study writes."""
    contract, insurer = (
        EXAMPLES / "policy_return/scenario.toml",
        EXAMPLES / "non_life/scenario.toml",
    )
    few = ["paths=400", "optimize.paths=4000", "years=2", "initial_fund=3e6"]
    small, census = inputs / "small.toml", inputs / "census.toml"
    commands = {
        "run": ["run", small],
        "risk": ["run", inputs / "risky.toml"],
        "census": ["run", census],
        "project": ["project", census],
        "contract": ["contract", contract],
        "contracts": ["contract", contract, "--vary", "term=11,21", "--vary", "tax=0,20%"],
        "dfa": ["dfa", insurer, *(word for each in few for word in ("--set", each))],
        "sweep": ["sweep", small, "--vary", "curve.rate=4%,5%,6%,200%"],
    }

    @cache
    def folder(kind):
        out = tmp_path_factory.mktemp(kind)
        result = cli(*commands[kind], "--out", out)
        assert result.exit_code in (0, 3), result.stderr
        assert "report.html" in json.loads((out / "result.json").read_text("utf-8"))["files"]
        return out

    return folder
