"""No file names a member or a policyholder, or quotes a cell of theirs."""

import json
import re
import shutil
from zipfile import ZipFile

import pandas as pd
import pytest

import alm
import liabilities
from alm.report.folder import write_folder
from alm.report.run import run_report
from alm.study.journal import Journal
from alm.study.run import run_scenario
from alm.study.study import source_of
from alm.study.sweep import run_sweep
from alm.study.variants import plan_sweep
from liabilities.contracts import Book, Life, annuity
from liabilities.errors import InputError, collect_warnings, refusal

HEADER = "id,sex,status,age,pension\n"
CONTRACT = """
rate = 0.03
book.file = "policies.csv"
lives.holder.mortality = "soa:3534"
payments = [{ kind = "benefit", name = "annuity", first = 1, while = { holder = "alive" } }]
"""


def everything(folder):
    texts = [path.read_text("utf-8") for path in folder.iterdir() if path.suffix != ".xlsx"]
    cells = ZipFile(folder / "report.xlsx").read("xl/sharedStrings.xml").decode()
    # The page ends with Plotly's script, in which any short text can be found.
    return "\n".join(text.partition("<script>")[0] for text in [*texts, cells])


@pytest.fixture
def book(zeros):
    """A contract whose book repeats an id, which brings a warning that quotes it."""
    rows = "Quimby,99,100\nQuimby,98,100\n"
    zeros.with_name("policies.csv").write_text(f"id,holder_age,annuity\n{rows}")
    zeros.with_name("contract.toml").write_text(CONTRACT)
    return "--set", 'liabilities={contract="contract.toml"}'


@pytest.mark.parametrize("kind", ["census", "project"])
def test_a_warning_that_quotes_the_census_is_withheld(written, kind):
    text = everything(written(kind))
    assert not re.search("ID-77|Quill|Zephyr|12,345", text)
    assert "members.csv, row 4: a warning about how this was read may quote personal data" in text


@pytest.mark.parametrize("words", [["run"], ["project"], ["sweep", "--vary", "fund=1,2"]])
def test_a_book_of_policies_is_personal_in_a_study_too(zeros, book, cli, tmp_path, words):
    result = cli(*words, zeros, *book, "--out", tmp_path / "out")
    assert "Quimby" in result.stderr
    assert "Quimby" not in everything(tmp_path / "out")


def test_every_book_that_is_tried_is_personal(zeros, book, cli, tmp_path):
    zeros.with_name("plain.csv").write_text("holder_age,annuity\n99,100\n")
    vary = "--vary", "book.file=plain.csv,policies.csv"
    result = cli("contract", zeros.with_name("contract.toml"), *vary, "--out", tmp_path / "out")
    assert "Quimby" in result.stderr
    assert "Quimby" not in everything(tmp_path / "out")


@pytest.mark.parametrize(
    ("row", "kept"),
    [
        ("1,M,retired,Quimby,100", 'bad.csv, row 2, column "age": the fault may quote personal'),
        ("1,M,Quimby,99,100", "when the study is run. The cell is not one of active, deferred"),
        ("Quimby,M,retired,30,100", "retired member (id withheld) needs mortality at age 30"),
    ],
)
def test_the_reason_of_a_failed_variant_names_no_member(zeros, cli, tmp_path, row, kept):
    zeros.with_name("good.csv").write_text(f"{HEADER}1,M,retired,99,100\n")
    zeros.with_name("bad.csv").write_text(f"{HEADER}{row}\n")
    members = "--set", 'liabilities={census="good.csv", basis.mortality="soa:3534"}'
    vary = "--vary", "liabilities.census=good.csv,bad.csv"
    assert "Quimby" in cli("sweep", zeros, *members, *vary, "--out", tmp_path / "out").stdout
    text = everything(tmp_path / "out")
    assert kept in text
    assert "Quimby" not in text


def census_at(name):
    return "--set", f"liabilities={{census={json.dumps(name)}, basis.mortality='soa:3534'}}"


@pytest.mark.parametrize("name", ["a (With b).csv", "s", "members {0}.csv", "año [1]+.csv"])
def test_the_name_of_the_file_does_not_matter(zeros, cli, tmp_path, name):
    """Nor is the note of a price list withheld because its name holds the census's."""
    zeros.with_name(name).write_text(f"{HEADER}1,M,retired,99,100\n\nSource: Quimby\n")
    bonds = shutil.copy(zeros.with_name("bonds.csv"), zeros.with_name(f"bonds of {name}"))
    bonds.write_text(f"{bonds.read_text()}\nSource: the dealer\n")
    files = *census_at(name), "--set", f"bonds.file={json.dumps(bonds.name)}"
    assert "Quimby" in cli("run", zeros, *files, "--out", tmp_path / "out").stderr
    text = everything(tmp_path / "out")
    assert "Quimby" not in text
    assert "Source: the dealer" in text
    stored = json.loads((tmp_path / "out/result.json").read_text("utf-8"))["notices"]
    notes = {each["subject"]: each for each in stored if each["code"] == "notes-left-out"}
    assert not notes[str(bonds)]["personal"]
    assert notes[str(zeros.with_name(name))]["personal"]
    assert f"{name}, row 4: a warning" in notes[str(zeros.with_name(name))]["message"]


def test_a_resumed_sweep_withholds_as_much(zeros):
    zeros.with_name("members.csv").write_text(f"{HEADER}1,M,retired,99,100\n\nSource: Quimby\n")
    settings = {"liabilities": {"census": "members.csv", "basis": {"mortality": "soa:3534"}}}
    plan = plan_sweep(source_of(zeros), {"fund": [1, 2]}, settings, None)
    first, again = (run_sweep(plan, None, Journal(zeros.parent)) for _ in range(2))
    assert again.resumed == 2
    assert [vars(each) for each in again.notices] == [vars(each) for each in first.notices]
    assert "Quimby" in str(again.warnings)
    assert "Quimby" not in str([each.shareable for each in again.notices])


def members(**changes):
    columns = {"id": ["A", "B"], "sex": "M", "status": "retired", "age": 70, "pension": [900, 950]}
    return pd.DataFrame(columns | changes)


@pytest.mark.parametrize("read", [alm.read_census, liabilities.Census])
def test_a_frame_is_as_personal_as_a_file(read):
    with collect_warnings() as raised:
        read(members(id=['O"Quimby', 'o"quimby']))
    (notice,) = raised
    assert (notice.code, notice.personal) == ("repeated-ids", True)
    assert "quimby" in notice
    assert "uimby" not in notice.shareable + notice.subject
    for faulty in members(age=[70, "Quimby"]), members(id=["A", "Quimby"], age=[70, 345]):
        with pytest.raises(InputError, match=r"Quimby|345") as error:
            read(faulty)
        assert not re.search("Quimby|345", refusal(error.value).shareable)


def test_a_personal_warning_that_quotes_no_cell_is_kept_whole():
    with collect_warnings() as raised:
        alm.read_census(members().rename(columns={"pension": "pension (thousands)"}))
    (notice,) = raised
    assert notice.personal
    assert notice.shareable.endswith("is in thousands, so it was multiplied by 1,000.")


def test_a_policy_that_cannot_be_valued_is_not_named():
    def refused(labels):
        with pytest.raises(InputError, match="30") as error:
            Book([annuity(Life(30, "soa:3534"), 1)], labels=labels).cash_flows()
        return refusal(error.value)

    assert "Quimby" in refused(["Quimby"])
    assert not re.search("Quimby|30", refused(["Quimby"]).shareable)
    assert not refused(None).personal


def test_the_table_that_a_book_uses_is_not_personal(zeros, book, cli, tmp_path):
    zeros.with_name("q.csv").write_text("age,qx\n98,0.4\n99,0.5\n100,1\n\nSource: the office\n")
    table = "--set", 'lives.holder.mortality="q.csv"'
    cli("contract", zeros.with_name("contract.toml"), *table, "--out", tmp_path / "out")
    assert "Source: the office" in everything(tmp_path / "out")
    assert "Quimby" not in everything(tmp_path / "out")


@pytest.mark.filterwarnings("ignore::liabilities.InputWarning")
def test_a_study_of_frames_is_stored_without_its_members(zeros, tmp_path):
    census = members(id=["Quimby", "QUIMBY"], age=99)
    settings = {"liabilities": {"census": census, "basis": {"mortality": "soa:3534"}}}
    # The second run is from the cache.
    for _ in range(2):
        result = alm.Study.read(zeros).set(settings).run()
        assert "QUIMBY" in str(result.warnings)
        write_folder(run_report(result), tmp_path / "out")
        text = everything(tmp_path / "out")
        assert "quimby" not in text.lower()
        assert "An id is repeated" in text


def test_an_unexpected_fault_of_a_variant_is_stored_by_its_class(zeros, cli, tmp_path, monkeypatch):
    def run(scenario, *given, **more):
        if scenario.fund == 2:
            raise KeyError("Quimby")
        return run_scenario(scenario, *given, **more)

    monkeypatch.setattr("alm.study.sweep.run_scenario", run)
    assert "Quimby" in cli("sweep", zeros, "--vary", "fund=1,2", "--out", tmp_path / "out").stdout
    text = everything(tmp_path / "out")
    assert "an unexpected fault stopped this variant: KeyError." in text
    assert "Quimby" not in text
