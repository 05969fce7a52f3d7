"""Every warning has a listed code, and keeps its fields wherever it goes."""

import ast
import copy
import json
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import pytest

import alm
from alm.study.sweep import Outcome, Sweep
from liabilities.errors import InputWarning, collect_warnings
from liabilities.notice_codes import CODES, GROUPS, QUOTE_NO_CELL
from liabilities.notices import framed, packed, unpacked, with_amounts, worded

ROOT = Path(__file__).parents[1]
TAKE_A_CODE = {"warn", "Notice", "with_amounts", "Doubt", "_counted", "_surprise"}
METHODS_THAT_TAKE_A_CODE = {"tell", "doubt"}
PLUMBING = "errors.py", "notices.py", "notice_codes.py"


@cache
def sources():
    paths = [path for package in ("alm", "liabilities") for path in (ROOT / package).rglob("*.py")]
    return {path: path.read_text("utf-8") for path in paths if path.name not in PLUMBING}


def without_code(source):
    """Calls that give neither a listed code, nor a variable `code`, nor a whole `notice`."""
    for call in ast.walk(ast.parse(source)):
        if not isinstance(call, ast.Call):
            continue
        name, method = getattr(call.func, "id", None), getattr(call.func, "attr", None)
        if name in TAKE_A_CODE or method in METHODS_THAT_TAKE_A_CODE:
            first, *rest = map(ast.unparse, call.args)
            passed_on = name == "warn" and re.match(r"(framed\(|\w+\.)?notice\b", first)
            if not (passed_on or any(each == "code" or each[1:-1] in CODES for each in rest)):
                yield call.lineno


def test_every_warning_has_a_listed_code():
    assert list(without_code('warn("a")\nwarn("a", "unlisted")\nwarn("a", "barbell")')) == [1, 2]
    calls = re.compile("|".join(rf"\b{name}\(" for name in TAKE_A_CODE | METHODS_THAT_TAKE_A_CODE))
    texts = {path: text for path, text in sources().items() if calls.search(text)}
    assert [f"{path}:{line}" for path in texts for line in without_code(texts[path])] == []


def test_every_listed_code_is_used_and_listed_once():
    quoted = set(re.findall(r'"([a-z]+(?:-[a-z]+)*)"', "".join(sources().values())))
    assert CODES.keys() - quoted <= {"other"}
    assert len(CODES) == sum(map(len, GROUPS.values()))
    assert CODES.keys() >= QUOTE_NO_CELL


def test_no_members_name_is_formatted_into_plain_text():
    """It would lose the wording that withholds the id."""
    named = re.compile(r"\{(self\.)?(census|self)\.name\(")
    assert [path for path, text in sources().items() if named.search(text)] == []


def test_a_notice_is_still_text():
    notice = alm.Notice("late.", "stale-curve", "curve.csv", {"days": 9})
    assert {notice: 1}["late."] == 1
    assert json.dumps([notice]) == '["late."]'
    assert type(notice.message) is str
    stored = unpacked(json.loads(json.dumps(packed(notice))))
    for same in pickle.loads(pickle.dumps(notice)), copy.deepcopy(notice), stored:
        assert (same, same.code, same.subject) == ("late.", "stale-curve", "curve.csv")
        assert (same.figures, same.personal) == ({"days": 9}, False)


def test_amounts_are_written_again_from_the_figures_alone():
    notice = with_amounts("{due} is due in 2000.", "other", "", "{:.0f}".format, due=2000)
    named = framed(notice, "{due} 2000: ", " (With x = {a = 1}.)")
    assert named == "{due} 2000: 2000 is due in 2000. (With x = {a = 1}.)"
    assert worded(named, lambda _: "2k") == "{due} 2000: 2k is due in 2000. (With x = {a = 1}.)"


@pytest.fixture
def short(zeros):
    """A portfolio that holds nothing, against payments that outlast the bonds."""
    zeros.with_name("late.csv").write_text("time,amount\n1,100\n40,50\n")
    strategy = {"method": "cash-flow", "holdings": {}}
    return {"liabilities.cash_flows": "late.csv", "strategies": {"mine": strategy}}


def test_a_result_and_pythons_warnings_have_the_notices(zeros, short):
    with pytest.warns(InputWarning) as said:
        result = alm.run(zeros, short)
    assert [each.message.notice.code for each in said] == [each.code for each in result.notices]
    assert result.notices == result.warnings
    found = {(each.code, each.subject): each.figures for each in result.notices}
    assert found["payments-beyond-bonds", "bonds"]["amount"] == 50
    assert found["payments-not-met", "mine"] == {"worst_balance": -150, "final_balance": -150}
    assert "payments-not-met" in [each.code for each in result.strategies["mine"].notices]


def test_json_has_the_notices_beside_the_warnings(zeros, short, cli):
    result = cli("run", zeros, "--json", "--set", 'liabilities.cash_flows="late.csv"')
    document = json.loads(result.stdout)
    assert [each["message"] for each in document["notices"]] == document["warnings"]
    (notice,) = (each for each in document["notices"] if each["code"] == "payments-beyond-bonds")
    assert (notice["subject"], notice["personal"]) == ("bonds", False)
    assert notice["figures"]["share"] == pytest.approx(1 / 3)


def test_a_sweep_keeps_the_fields_through_its_cache_and_workers(zeros, short):
    vary = {"strategies.mine.borrow": [0.01, 0.02, 0.03]}
    with collect_warnings() as raised, ThreadPoolExecutor(1) as executor:
        alm.sweep(zeros, vary, short, executor=executor)
    (notice,) = (each for each in raised if each.code == "payments-not-met")
    assert notice.endswith("and likewise in 2 other variants.)")
    assert notice.subject == "mine"
    assert notice.figures["final_balance"] == pytest.approx(-100 * 1.01**39 - 50)


def test_a_sweep_groups_by_code_and_subject_and_hides_none_of_the_first_variants():
    def outcome(label):
        said = [("pay", "a.csv"), ("pension", "a.csv"), ("pay", f"{label}.csv")]
        notices = [alm.Notice(f"{file} {what} {label}", "outlier", file) for what, file in said]
        return Outcome(label=label, warnings=notices)

    assert Sweep(None, None, (), (outcome("x"), outcome("y"))).warnings == (
        "a.csv pay x (With x, and likewise in 1 other variant.)",
        "a.csv pension x (With x, and likewise in 1 other variant.)",
        "x.csv pay x (With x.)",
        "y.csv pay y (With y.)",
    )
