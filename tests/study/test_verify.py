import hashlib
import json
import shutil
import subprocess
import sys

import pytest

import alm
from alm.study.examples import examples
from tests.released.release import FROZEN

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

FORMAT_1 = FROZEN / "format_1"


@pytest.fixture
def stored(tmp_path):
    """A copy of the format 1 scenario, and the folder of its result."""
    return shutil.copytree(FORMAT_1, tmp_path / "study") / "run"


def edit(folder, change):
    file = folder / "result.json"
    record = json.loads(file.read_text(encoding="utf-8"))
    change(record)
    file.write_text(json.dumps(record), encoding="utf-8")


def add(path, amount):
    def change(node):
        *above, last = [int(part) if part.isdigit() else part for part in path.split(".")]
        for part in above:
            node = node[part]
        node[last] += amount

    return change


@pytest.mark.parametrize(("name", "portfolios"), [("run", 4), ("sweep", 5)])
def test_results_of_format_1_verify(name, portfolios):
    found = alm.verify(FORMAT_1 / name)
    assert found.holds
    assert sum(each.cost is not None for each in found.strategies) == portfolios
    assert [each.state for each in found.inputs] == ["unchanged"] * 4


def test_no_solver_is_imported():
    script = (
        "import sys; from alm.cli import app; app(sys.argv[1:], standalone_mode=False); "
        "print({'highspy', 'cvxpy', 'scipy.optimize', 'QuantLib', 'distributed'} & {*sys.modules})"
    )
    words = [sys.executable, "-c", script, "verify", FORMAT_1 / "run"]
    lines = subprocess.run(words, capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[-2:] == ["The result holds.", "set()"]


@pytest.mark.parametrize(
    ("path", "amount", "said"),
    [
        ("strategies.dedicated.holdings.1.face", 0.01, "cost is stored as"),
        ("strategies.dedicated.holdings.1.face", -500, "cover: "),
        ("strategies.dedicated.holdings.1.cost", 0.01, "holdings, id"),
        ("strategies.dedicated.holdings.1.id", "x", "no receipts of the holding"),
        ("strategies.dedicated.cost", -0.01, "cost is stored as"),
        ("strategies.dedicated.opening_cash", 0.01, "balances, year 0"),
        ("strategies.dedicated.balances.3.balance", 0.01, "balances, year 3: balance"),
        ("strategies.hybrid.holdings.1.face", 1, "lot: "),
        ("strategies.hybrid.duration", 0.001, "duration is stored as"),
        ("strategies.hybrid.surplus", 1, "surplus is stored as"),
        ("strategies.hybrid.trades.0.face", 1, "trades, id"),
        ("strategies.hybrid.trades.0.side", "x", "side is stored as"),
        ("liabilities.cash_flows.2.amount", 1, "payments is stored as"),
        ("liabilities.present_value", 1, "the payments' present_value"),
        ("scenario.strategies.hybrid.limits.0.max_weight", -0.3, "max_weight by issuer: "),
        ("replay.receipts.A1.amounts.0", 0.01, "receipts is stored as"),
    ],
)
def test_tampering_is_caught(stored, cli, path, amount, said):
    edit(stored, add(path, amount))
    result = cli("verify", stored)
    assert result.exit_code == 3
    assert said in result.stdout
    assert "does NOT hold" in result.stdout


@pytest.mark.parametrize(
    "change",
    [
        lambda found: found["dedicated"]["holdings"].pop(),
        lambda found: found["dedicated"]["balances"].pop(),
        lambda found: found["dedicated"].update(cost=None),
        lambda found: found["dedicated"]["checks"][-1].update(holds=True),
        lambda found: found["impossible"].update(status="optimal"),
    ],
)
def test_removals_and_false_claims_are_caught(stored, change):
    edit(stored, lambda record: change(record["strategies"]))
    assert not alm.verify(stored).holds


def test_an_edit_of_a_figure_that_is_not_replayed_is_caught(zeros, cli, tmp_path):
    cli("run", zeros, "--out", tmp_path / "out")
    edit(tmp_path / "out", lambda record: record.update(seed=record.pop("seed")))
    assert alm.verify(tmp_path / "out").holds  # Its layout and the order of its keys are free.
    edit(tmp_path / "out", add("strategies.dedicated.shadow_prices.1.value", 1e-9))
    result = cli("verify", tmp_path / "out")
    assert result.exit_code == 3
    assert "result.json has been altered" in result.stdout


def test_a_changed_input_is_named(stored, cli):
    with (stored.parent / "bonds.csv").open("a") as bonds:
        bonds.write("E1,99,1,1,Elm,A,,\n")
    result = cli("verify", stored, "--json")
    assert result.exit_code == 4
    document = json.loads(result.stdout)
    assert (document["holds"], document["changed_inputs"]) == (True, ["bonds.csv"])


def test_the_folder_alone_is_enough(stored, cli, tmp_path, monkeypatch):
    (tmp_path / "far" / "away").mkdir(parents=True)
    moved = stored.rename(tmp_path / "far" / "away" / "run")
    monkeypatch.chdir(moved)
    result = cli("verify", moved)
    assert result.exit_code == 0
    assert "inputs were not found" in result.stdout
    (stored.parent / "curve.csv").write_text("time,spot\n1,1%\n")
    assert alm.verify(moved, inputs=stored.parent).changed_inputs == ("curve.csv",)


def test_inputs_are_found_from_a_folder_that_moved_alone(zeros, cli, tmp_path):
    cli("run", zeros, "--out", tmp_path / "a" / "out")
    moved = (tmp_path / "a" / "out").rename(tmp_path / "out")
    assert cli("verify", moved).exit_code == 0
    zeros.write_text(f"{zeros.read_text()}fund = 1\n")
    assert alm.verify(moved).changed_inputs == ("scenario.toml",)
    (moved / "holdings.csv").write_text("id,face\n")
    assert "holdings.csv has been altered" in cli("verify", moved).stdout
    assert not alm.verify(moved).holds


@pytest.mark.parametrize(
    "text", [None, "", '{"format": 1', "[]", '{"format": 2}', '{"format": 1}', '{"a": 1}']
)
def test_what_is_not_a_result_is_bad_input(cli, tmp_path, text):
    if text is not None:
        (tmp_path / "result.json").write_text(text)
    result = cli("verify", tmp_path)
    assert result.exit_code == 2
    assert "result.json" in result.stderr


@pytest.mark.parametrize(
    ("keys", "holds"),
    [
        ('{method="duration", lot=3}', True),
        ('{method="duration", objective="dispersion", convexity=false}', True),
        ('{method="cash-flow", exact=true, reinvest="forward"}', True),
        ('{method="cash-flow", objective="years-covered", budget=300}', True),
        ('{method="custom", limits=[{key_rates=[1, 3], tolerance=0.1}, {min_balance=0}]}', True),
        ('{method="cash-flow", limits=[{only=["C5"], max_amount=0}, {max_holdings=2}]}', True),
        ('{method="cash-flow", holdings={}, cash=600}', True),
        ('{method="cash-flow", holdings={Z1=100, Z2=200}}', False),
        ('{method="stochastic", paths=50, fresh_paths=50}', True),
    ],
)
def test_every_kind_of_strategy_replays(zeros, cli, tmp_path, keys, holds):
    economy = "economy.rates={reversion=0.05, volatility=0.01}"
    settings = "--set", f"strategies={{one={keys}}}", "--set", economy
    assert cli("run", zeros, *settings, "--out", tmp_path / "out").exit_code == (0 if holds else 3)
    (found,) = alm.verify(tmp_path / "out").strategies
    assert (found.differences, found.holds) == ((), holds)


@pytest.mark.parametrize(
    ("command", "file", "inputs"),
    [
        ("run", "spain_1997/scenario.toml", 4),
        ("project", "spain_1997/scenario.toml", 3),
        ("bonds", "spain_1997/bonds.csv", 1),
        ("contract", "annuity_book/scenario.toml", 2),
        ("dfa", "non_life/classical.toml", 1),
    ],
)
def test_every_command_leaves_a_record(cli, tmp_path, command, file, inputs):
    example, name = file.split("/")
    folder = examples()[example]
    more = {"dfa": ["--set", "paths=100", "--set", "seed=7"], "bonds": ["--settlement=1997-01-01"]}
    result = cli(command, folder / name, "--out", tmp_path, *more.get(command, ()))
    assert result.exit_code == 0, result.stderr
    record = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert len(record["inputs"]) == inputs
    for each in record["inputs"]:
        assert each["sha256"] == hashlib.sha256((folder / each["path"]).read_bytes()).hexdigest()
    assert {"alm-engine", "python", "highspy"} <= set(record["versions"])
    assert record["scenario"]
    assert str(folder) not in json.dumps(record["scenario"])
    assert record["seed"] == 7 or command != "dfa"
    assert cli("verify", tmp_path).exit_code == 0
