"""Censuses as administrators' systems give them, and those that do not mean what they say."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import alm
from liabilities import Census
from liabilities.errors import InputError, collect_warnings
from tests.inputs.tabular.books import WRITERS, write_xlsx

DAY = date(2026, 6, 30)
HEADER = "id,sex,status,age,service,salary,pension\n"


@pytest.fixture
def read(tmp_path):
    def run(source, **keys):
        if isinstance(source, str):
            (tmp_path / "members.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "members.csv"
        with collect_warnings() as said:
            census = alm.read_census(source, valuation_date=DAY, read=keys)
        run.said = "\n".join(said)
        return census

    return run


def pensioners(count, seed=0):
    random = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "sex": random.choice(["male", "female"], count),
            "status": "retired",
            "age": random.integers(60, 95, count),
            "pension": random.lognormal(9, 1, count).round(2),
        }
    )


def from_python(frame):
    with collect_warnings() as said:
        Census(frame)
    return "\n".join(said)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("40 yrs, 8 mos", 40 + 8 / 12),
        ("40y8m", 40 + 8 / 12),
        ("40 Years and 1 Month", 40 + 1 / 12),
        ("40 años y 8 meses", 40 + 8 / 12),
        ("40a 3m", 40.25),
        ("40 years", 40),
        ("486 months", 40.5),
        ("40y 6m 10d", 40.5 + 10 / 365.25),
    ],
)
def test_years_and_months_in_every_column_of_years(read, text, years):
    names = ("service", "spouse_age", "pension_end_age", "years_in_payment")
    row = {"sex": "F", "status": "retired", "age": ["80y 6m", "70.5"], "pension": 9000}
    census = read(pd.DataFrame(row | dict.fromkeys(names, text)))
    assert census.age.tolist() == [80.5, 70.5]
    assert [getattr(census, name)[0] for name in names] == pytest.approx([years] * 4)
    assert not read.said


@pytest.mark.parametrize("text", ["80y 18m", "8m 80y", "80 8", "years", "80-8"])
def test_other_words_are_no_age(read, text):
    with pytest.raises(InputError, match="is not a number"):
        read(f"{HEADER}1,F,retired,{text},,,9000")


def test_a_header_of_years_and_months_needs_cells_that_say_which(read):
    text = "sex,status,Age (years and months),pension\nF,retired,{},9000"
    assert read(text.format("80y 6m")).age == [80.5]
    with pytest.raises(InputError, match="must be in years"):
        read(text.format("80.06"))


@pytest.mark.parametrize(
    ("status", "started", "age"),
    [("retired", "", 101), ("Widow", "", 101), ("survivor", "", 1), ("survivor", "30/06/99", 101)],
)
def test_the_century_of_a_two_digit_birth_year(read, status, started, age):
    header = "sex,status,birth_date,pension_start_date,pension"
    census = read(f"{header}\nF,{status},30/06/25,{started},9000\nM,retired,30/06/56,,8000")
    assert census.age.tolist() == [age, 70]
    assert f'"30/06/25" as {2026 - age}-06-30' in read.said


def test_a_spouse_is_no_child_and_a_full_year_is_never_moved(read):
    header = "sex,status,birth_date,spouse_birth_date,pension\n"
    assert read(f"{header}F,retired,30/06/30,30/06/24,9000").spouse_age == [102]
    for row in ("F,retired,30/06/2025,,9000", "F,deferred,30/06/25,,9000"):
        with pytest.raises(InputError, match="age of a child"):
            read(header + row)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_sheet_for_each_status(read, tmp_path, kind):
    sheets = {
        "Actives": [["sex", "age", "service", "Pay 26"], ["F", 40, 10, 50_000]],
        "Pensioners": [["List"], ["pension", "age", "sex"], [9000, 70, "M"], [8000, 75, "F"]],
    }
    book = WRITERS[kind](tmp_path / "book", sheets)
    census = read(book, sheet=list(sheets), columns={"salary": "Pay 26"})
    assert (census.status.tolist(), census.age.tolist()) == ([0, 2, 2], [40, 70, 75])
    assert (census.salary[0], census.pension[2]) == (50_000, 8000)
    assert census.id.tolist() == ["1:2", "2:3", "2:4"]
    assert "the sheet's name stands for it" in read.said


def test_faults_name_the_sheet_of_each_row(read, tmp_path):
    header = ["id", "sex", "status", "age", "pension"]
    rows = ["A", "F", "retired", 70, 9000], ["B", "F", "retired", "old", 9000]
    book = write_xlsx(tmp_path / "b.xlsx", {"One": [header, rows[0]], "Two": [header, *rows]})
    with pytest.raises(InputError) as raised:
        read(book, sheet=[1, 2])
    age, ids = str(raised.value).splitlines()
    assert 'sheet "Two", row 3, column "age"' in age
    assert 'sheet "One", row 2, column "id"' in ids
    assert 'sheet "Two", row 2' in ids


@pytest.mark.parametrize("ids", [("R2", "r2"), ("007", "7"), ("123-Z", "123Z"), ("A 1", "a1")])
def test_one_id_in_two_spellings(read, ids):
    frame = pd.DataFrame({"id": ids, "sex": "female", "status": "retired", "age": 70})
    frame = frame.assign(pension=[9000, 9100])
    read(frame)
    assert f'row 2, column "id": "{ids[1]}"' in read.said
    assert f'member "{ids[1]}"' in from_python(frame)


def test_like_ids_of_different_people():
    assert not from_python(pensioners(4).assign(id=["1-23", "12-3", "a", "B"], age=range(70, 74)))


@pytest.mark.parametrize("count", [3, 40, 50_000])
def test_rows_pasted_twice(read, count):
    once = pensioners(count)
    twice = pd.concat([once, once], ignore_index=True)
    assert "pasted twice" in from_python(twice.sort_values("pension"))
    assert f'member "{count}"' in from_python(twice.assign(id=range(2 * count)))
    read(twice)
    assert f"rows {count + 1}" in read.said
    assert not from_python(once)


def test_pages_that_overlap(read):
    members = pensioners(60)
    read(pd.concat([members[:30], members[22:]]))
    assert "rows 31 to 38: the same as earlier rows" in read.said


@pytest.mark.parametrize("count", [6, 30, 300, 30_000])
def test_members_who_are_alike_by_chance(count):
    for seed in range(5):
        flat = pensioners(count, seed).assign(pension=6000)
        assert not from_python(flat)
        assert not from_python(flat.sort_values(["sex", "age"]))


@pytest.mark.parametrize(
    ("odd", "words"),
    [(999_999_999, "above"), (99_999.99, "above"), (1_200_000, "above"), (0.01, "below")],
)
def test_an_amount_far_from_the_others(read, odd, words):
    frame = pensioners(12).assign(pension=[odd, odd, *range(9000, 19_000, 1000)])
    read(frame)
    assert f'row 1, column "pension": "{odd}" is far {words}' in read.said
    with collect_warnings() as raised:
        alm.read_census(frame)
    assert [str(odd) in each.shareable for each in raised] == [False]
    assert f"pension is far {words}" in from_python(frame)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("1,F,active,50,9,52,\n2,F,retired,70,,,12000", '"salary" is typically under a third'),
        ("1,F,active,50,9,3500,\n2,F,retired,70,,,12000", '"salary" is typically under a third'),
        ("1,F,active,50,9,52000,\n2,F,retired,70,,,12", '"pension" is typically under 0.5%'),
        ("1,F,active,50,9,52,\n2,F,active,40,9,61,", '"salary" is typically under 1,000'),
        ("1,F,retired,70,,,12.5\n2,F,retired,71,,,8", '"pension" is typically under 100'),
        ("\n".join(f"{n},F,retired,7{n}.0{n},,,9000" for n in range(8)), "counted months"),
    ],
)
def test_a_column_in_another_unit(read, rows, words):
    read(HEADER + rows)
    assert words in read.said


def test_a_wide_but_sound_range(read):
    pay = (9000, 30_000, 45_000, 99_999, 140_000, 2_500_000)
    rows = [f"A{n},F,active,{40 + n / 12:.2f},9,{each}," for n, each in enumerate(pay)]
    rows += [f"R{n},F,retired,70,,,{each}" for n, each in enumerate((60, 2400, 9000, 80_000))]
    read(HEADER + "\n".join(rows))
    assert not read.said


@pytest.mark.parametrize(
    ("title", "doubted"),
    [
        ("Monthly pensions in payment", True),
        ("Pensiones mensuales a 30 de junio", True),
        ("All amounts are in dollars per month", True),
        ("Weekly benefit rates", True),
        ("Importes en €/mes", True),
        (",,,,,,Monthly", True),
        ("Annual valuation: monthly pensions", True),
        ("Pensioner payroll for the month of June", True),
        ("Pensions p.m.", True),
        ("Pensions at 3 p.m.", False),
        ("Monthly salaries and annual pensions", False),
        ("Monthly extract of members", False),
        ("Pension fund monthly report", False),
        ("Annual pensions (paid monthly)", False),
    ],
)
def test_a_title_that_says_that_amounts_are_not_yearly(read, title, doubted):
    text = f"{title}\n{HEADER}1,F,retired,70,,,1000"
    read(text)
    assert ("read.per_year.pension" in read.said) == doubted
    read(text, per_year={"pension": 12})
    assert not read.said
    read(text.replace(",pension\n", ",pension (annual)\n"))
    assert not read.said


def test_a_sheets_name_or_a_footer_may_say_so_too(read, tmp_path):
    rows = [["sex", "status", "age", "pension"], ["F", "retired", 70, 1000]]
    for sheets in ({"Monthly pensions": rows}, {"A": [*rows, [], ["Note: amounts are monthly"]]}):
        read(write_xlsx(tmp_path / "book.xlsx", sheets))
        assert "read.per_year.pension" in read.said


@pytest.mark.parametrize(
    "title", ["Monthly Pensioner Extract", "Pensions are payable monthly in advance"]
)
def test_a_title_that_says_how_often_and_not_how_much(read, title):
    read(f"{title}\n{HEADER}A,male,retired,70,,,12000")
    assert not read.said
