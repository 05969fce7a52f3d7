import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from alm.report.exhibit import Exhibit
from alm.report.folder import write_folder
from alm.report.report import Report
from alm.report.units import COUNT, TEXT
from liabilities.errors import InputError


def report(number, *names):
    table = Exhibit(pd.DataFrame({"number": [number]}), COUNT.of("number"))
    return Report(list, lambda: {"number": number}, lambda: dict.fromkeys(names, table))


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def folder(tmp_path):
    """With an earlier report, and a file of the user's."""
    write_folder(report(1, "a", "b"), tmp_path / "out")
    (tmp_path / "out" / "notes.csv").write_text("mine")
    return tmp_path / "out"


def test_a_report_replaces_the_earlier_one_and_nothing_else(folder):
    write_folder(report(2, "b", "c"), folder)
    found = contents(folder)
    assert json.loads(found.pop("result.json"))["number"] == 2
    assert found == {"b.csv": b"number\n2\n", "c.csv": b"number\n2\n", "notes.csv": b"mine"}


@pytest.mark.parametrize("name", ["c.csv", "b.csv", "result.json"])
def test_a_file_with_the_users_work_is_not_overwritten(folder, name):
    (folder / name).write_text('{"format": 1, "mine": true}')
    before = contents(folder)
    with pytest.raises(InputError, match="would be overwritten"):
        write_folder(report(2, "b", "c"), folder)
    assert contents(folder) == before


def test_an_edited_file_is_not_removed(folder):
    (folder / "a.csv").write_text("mine")
    write_folder(report(2, "b"), folder)
    assert (folder / "a.csv").read_text() == "mine"


def before_move(monkeypatch, step, action):
    """Call `action` in place of one of the moves from which a write is made."""
    move, steps = Path.replace, iter(range(100))

    def moving(path, target):
        if next(steps) == step:
            action()
        return move(path, target)

    monkeypatch.setattr(Path, "replace", moving)


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("step", range(7))
def test_an_interrupted_write_leaves_the_earlier_report(folder, monkeypatch, step):
    before = contents(folder)
    before_move(monkeypatch, step, interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_folder(report(2, "b", "c"), folder)
    assert contents(folder) == before


@pytest.mark.parametrize("step", range(7))
def test_the_next_run_undoes_a_write_that_was_killed(folder, tmp_path, monkeypatch, step):
    before, killed = contents(folder), tmp_path / "killed"
    before_move(monkeypatch, step, lambda: shutil.copytree(folder, killed))
    write_folder(report(2, "b", "c"), folder)
    left = contents(killed)
    assert "result.json" not in left or before.items() <= left.items()
    with pytest.raises(InputError, match=r"notes\.csv"):
        write_folder(report(3, "notes"), killed)
    assert contents(killed) == before


def test_an_interrupted_first_write_leaves_no_folder(tmp_path, monkeypatch):
    before_move(monkeypatch, 2, interrupt)
    with pytest.raises(KeyboardInterrupt):
        write_folder(report(1, "a", "b"), tmp_path / "out")
    assert contents(tmp_path) == {}


def test_a_file_in_place_of_the_folder_is_refused(folder):
    with pytest.raises(InputError, match="cannot write"):
        write_folder(report(1, "a"), folder / "notes.csv")


def test_a_csv_file_beyond_ascii_has_the_mark_that_excel_needs(tmp_path):
    frames = {"plain": pd.DataFrame({"id": ["Ebro"]}), "accented": pd.DataFrame({"id": ["Añó"]})}
    tables = {name: Exhibit(frame, TEXT.of("id")) for name, frame in frames.items()}
    write_folder(Report(list, dict, lambda: tables), tmp_path)
    assert (tmp_path / "plain.csv").read_bytes() == b"id\nEbro\n"
    assert (tmp_path / "accented.csv").read_bytes() == b"\xef\xbb\xbfid\nA\xc3\xb1\xc3\xb3\n"
    assert pd.read_csv(tmp_path / "accented.csv")["id"].tolist() == ["Añó"]
