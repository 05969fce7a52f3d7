"""Stages are known again by their content."""

import json
import os
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

import alm
from alm.study import liabilities, stages
from alm.study.fingerprint import fingerprint
from liabilities.errors import InputError, collect_warnings
from tests.study.test_study import COST, bonds, cost, keys, members, pensioners, with_a_total

pytestmark = pytest.mark.filterwarnings("ignore::liabilities.errors.InputWarning")

HELD = {"holdings": {"Z1": 100, "Z2": 200, "Z3": 300}}


@pytest.fixture
def calls(monkeypatch):
    made = Counter()

    def spy(module, name):
        work = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *a, **k: made.update([name]) or work(*a, **k))

    spy(liabilities, "project")
    spy(stages, "load_bonds")
    spy(stages, "build_problem")
    return made


def test_large_frames_that_differ_in_one_middle_cell_do_not_collide():
    frame = pd.DataFrame({"time": np.arange(1, 5001) / 2500, "amount": 1.0})
    other = frame.copy()
    other.loc[2600, "amount"] = 2.0
    assert repr(frame) == repr(other)
    assert fingerprint(frame) == fingerprint(frame.copy()) != fingerprint(other)
    study = alm.Study(liabilities=frame)
    for given, total in (frame, 5000), (other, 5001):
        for part in given, alm.read_payments(given):
            found = alm.project(study.set({"liabilities": part})).liabilities.payments
            assert found.amounts.sum() == total


def test_values_that_only_look_alike_have_other_keys():
    values = [1, 1.0, True, "1", b"1", [1], (1,), {1: None}, None, "None", ["a", "b"], ["ab"]]
    values += [[[1], 2], [[1, 2]], np.zeros(2), np.zeros((1, 2)), np.zeros(2, int)]
    values += [alm.Curve.flat(0.04), alm.Curve.flat(0.04).as_of("2026-01-01")]
    values += [alm.read_bonds(bonds().assign(maturity=[1, 2, last])) for last in (3, 4)]
    assert len({fingerprint(value) for value in values}) == len(values)
    assert fingerprint(alm.read_bonds(bonds())) == fingerprint(alm.read_bonds(bonds()))


def test_what_cannot_be_looked_into_equals_nothing():
    @dataclass
    class Own:
        pass

    loop = []
    loop.append(loop)
    for value in Own(), loop, alm.Curve.flat(0.04).shifted(lambda times: 0 * times):
        assert fingerprint(value) != fingerprint(value)


def test_another_curve_projects_reads_and_solves_nothing_again(calls):
    study = alm.Study(**keys(liabilities=pensioners(members())))
    study.run()
    for curve in 0.0, alm.Curve.from_spots([1], [0.0]):
        owed = study.set({"curve": curve}).run().liabilities.measures
        assert owed.present_value == pytest.approx(1234.5 / 2)
    study.set({"liabilities.census": members()}).sweep({"curve.rate": [0.01, 0.02]})
    assert calls == {"project": 1, "load_bonds": 1, "build_problem": 1}
    for rate in 0.01, 0.02:
        alm.project(study, {"curve.rate": rate})
    assert calls["project"] == 2


def test_an_edited_table_is_noticed_but_the_scenario_file_is_pinned(zeros):
    study, file = alm.Study.read(zeros), zeros.parent / "payments.csv"
    assert cost(study) == pytest.approx(COST)
    before = file.stat()
    file.write_text(file.read_text().replace("1,100", "1,200"))
    os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    zeros.write_text("not a scenario")
    assert cost(study) == pytest.approx(COST + 96)


def test_a_file_that_only_another_file_names_is_noticed(tmp_path):
    (tmp_path / "contract.toml").write_text(
        'lives.man = { age = 60, mortality = "rates.csv" }\n'
        'payments = [{ kind = "benefit", amount = 100, while = { man = "alive" }, first = 1 }]\n'
    )
    study = alm.Study(liabilities={"contract": tmp_path / "contract.toml"})
    with pytest.raises(InputError, match=r"rates\.csv"):
        alm.project(study)
    for rate in 0.1, 0.2:
        (tmp_path / "rates.csv").write_text(f"age,q\n60,{rate}\n61,1\n")
        assert alm.project(study).liabilities.payments.amounts.sum() == pytest.approx(
            100 - 100 * rate
        )


def test_a_cached_run_warns_and_is_recorded_as_a_fresh_one(zeros, tmp_path, calls):
    settings = {"curve.rate": 0.25, "liabilities": pensioners(with_a_total())}
    study, found = alm.Study.read(zeros).set(settings), []
    for name in "fresh", "again":
        with collect_warnings() as raised:
            alm.save(study.run(), tmp_path / name)
        record = json.loads((tmp_path / name / "result.json").read_text())
        # A workbook holds the time at which it was made.
        del record["sha256"], record["file_hashes"]
        found.append((raised, record))
    assert found[0] == found[1]
    assert calls["project"] == 1
    assert all(word in " ".join(raised) for word in ("read as 25%", "Lovelace"))
    assert [each["path"] for each in record["inputs"]] == ["scenario.toml", "bonds.csv"]


def test_a_change_in_place_to_one_result_reaches_no_other(calls):
    study = alm.Study(**keys(strategies={"dedicated": {"method": "cash-flow"}, "mine": HELD}))
    first = study.run()
    durations = first.liabilities.key_rate_durations.copy()
    first.liabilities.key_rate_durations[:] = 0
    first.bonds.receipts.data *= 2
    first.bonds.table["price"] = 50.0
    for portfolio in first.strategies.values():
        portfolio.case.bonds.table["id"] = ["X", "Y", "Z"]
        portfolio.case.ask[:] = 0
    again = study.run()
    assert calls["build_problem"] == 2
    assert again.liabilities.key_rate_durations.equals(durations)
    for portfolio in again.strategies.values():
        assert list(portfolio.holdings["id"]) == ["Z1", "Z2", "Z3"]
        assert portfolio.case.ask @ portfolio.face == pytest.approx(COST)
    assert cost(study.set({"strategies.dedicated.margin": 0.5})) == pytest.approx(1.5 * COST)
    assert not again.payments.amounts.flags.writeable


def test_a_change_to_the_basis_of_a_projection_reaches_no_other():
    study = alm.Study(liabilities=pensioners(members()), curve=0.0)
    alm.project(study).liabilities.basis.tables.clear()
    again = alm.project(study).liabilities
    assert again.basis.tables
    assert again.measures.present_value == pytest.approx(1234.5 / 2)
