"""Signals, folders that cannot be written, and sizes past sense."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from alm.inputs.schema.loading import read_keys

KILLED_WHILE_MOVING = """
import signal
from pathlib import Path
from alm.cli import main

move, sent = Path.replace, []

def moving(path, target):
    if path.name == "summary.csv" and not sent:
        sent.append(True)
        signal.raise_signal(signal.SIGTERM)
    return move(path, target)

Path.replace = moving
main()
"""


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


def test_sigterm_during_the_moves_leaves_the_earlier_report(cli, zeros, tmp_path):
    words = ["run", str(zeros), "--out", str(tmp_path / "out")]
    cli(*words)
    before = contents(tmp_path / "out")
    command = [sys.executable, "-c", KILLED_WHILE_MOVING, *words, "--set", "curve.rate=4%"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (143, "Interrupted by SIGTERM.\n")
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [(KeyboardInterrupt, 130, "Interrupted."), (MemoryError, 2, "Error: out of memory.")],
)
def test_an_interrupt_or_a_lack_of_memory_is_one_line(
    cli, zeros, monkeypatch, error, status, words
):
    monkeypatch.setattr("alm.matching.problem.search", raising(error))
    result = cli("run", zeros)
    assert result.exit_code == status
    assert result.stderr.startswith(words)
    assert result.stderr.count("\n") == 1


@pytest.mark.parametrize("command", ["run", "project", "bonds", "sweep", "contract", "dfa"])
@pytest.mark.parametrize("out", ["payments.csv", "payments.csv/below"])
def test_the_folder_is_checked_before_the_scenario_is_read(cli, zeros, command, out):
    result = cli(command, zeros.with_name("absent.toml"), "--out", zeros.parent / out)
    assert result.exit_code == 2
    assert "cannot write to" in result.stderr


def test_a_file_in_the_way_is_seen_before_the_work_only_if_it_would_be_written(cli, zeros):
    (zeros.parent / "report.xlsx").write_text("mine")
    assert "would be overwritten" in cli("run", "absent.toml", "--out", zeros.parent).stderr
    assert cli("bonds", zeros, "--out", zeros.parent / "new").exit_code == 0
    (zeros.parent / "new" / "report.xlsx").write_text("mine")
    assert cli("bonds", zeros, "--out", zeros.parent / "new").exit_code == 0


def test_the_check_leaves_no_folder_behind(cli, tmp_path):
    assert cli("run", "absent.toml", "--out", tmp_path / "a" / "b").exit_code == 2
    assert contents(tmp_path) == {}


def test_a_locked_file_is_named_and_the_result_is_still_printed(cli, zeros, tmp_path, monkeypatch):
    cli("run", zeros, "--out", tmp_path / "out")
    before, move = contents(tmp_path / "out"), Path.replace

    def moving(path, target):
        if path.name == "report.xlsx" and path != target:
            raise PermissionError(13, "The file is being used by another process")
        return move(path, target)

    monkeypatch.setattr(Path, "replace", moving)
    result = cli("run", zeros, "--json", "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "report.xlsx: it is open in another program" in result.stderr
    assert json.loads(result.stdout)["strategies"]["dedicated"]["cost"] == pytest.approx(533)
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("record", [True, False])
def test_verify_says_that_a_write_was_cut_short(cli, zeros, tmp_path, record):
    out = tmp_path / "out"
    cli("run", zeros, "--out", out)
    assert not cli("verify", out).stderr
    (out / ".alm-writing").mkdir()
    if not record:
        (out / "result.json").unlink()
    result = cli("verify", out)
    assert result.exit_code == (0 if record else 2)
    assert "cut short" in result.stderr
    assert "again with the same --out" in result.stderr


def test_other_line_ends_verify_but_an_edit_among_them_does_not(cli, zeros, tmp_path):
    out, payments = tmp_path / "out", zeros.with_name("payments.csv")
    payments.write_bytes(b"time,amount\r\n1,100\r\n")
    cli("run", zeros, "--out", out)
    payments.write_bytes(b"time,amount\n1,100\n")
    for file in [*out.glob("*.csv"), out / "result.json", out / "report.html", zeros]:
        file.write_bytes(file.read_bytes().replace(b"\r\n", b"\n").replace(b"\n", b"\r\n"))
    assert cli("verify", out).exit_code == 0
    holdings = out / "holdings.csv"
    holdings.write_bytes(holdings.read_bytes().replace(b"Z1", b"Z9"))
    assert cli("verify", out).exit_code == 3


@pytest.mark.parametrize(
    "text",
    [
        "a." * 50_000 + "a = 1",
        "[" + "a . " * 50_000 + "a]",
        '"a\\"#".' * 50_000 + "'a' = 1",
        "x = {" + "a." * 50_000 + "a = 1}",
        "x = " + "[" * 5000 + "]" * 5000,
        "x = " + "{a.a.a.a = " * 100 + "1" + "}" * 100,
    ],
    ids=["key", "header", "quoted", "inline", "arrays", "mixed"],
)
def test_absurd_depth_is_refused_in_a_file_and_in_a_setting(cli, zeros, text):
    results = [cli("run", zeros, "--set", text.replace(" = ", "=", 1))] if "=" in text else []
    zeros.write_text(f"title = 'deep'\n{text}")
    for result in [*results, cli("run", zeros)]:
        assert result.exit_code == 2
        assert "levels deep" in result.stderr
        assert len(result.stderr) < 400


def test_dots_in_text_and_comments_are_not_depth(tmp_path):
    dots, file = "a." * 100, tmp_path / "dots.toml"
    file.write_text(f"# {dots}\nx = ['{dots}', \"{dots}\", '''\n{dots}''', {'1.5, ' * 100}]")
    assert read_keys(file)["x"] == [dots] * 3 + [1.5] * 100
