import gzip
import subprocess
import sys
import zipfile
from datetime import date
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from numpy.testing import assert_allclose

from alm.inputs.tabular import limits, read_grid, sheet_names
from liabilities.errors import InputError
from tests.inputs.tabular.books import WRITERS, Failed, Shown, write_xlsx

NAMES = "name;año\nMuñoz Peña;1\nJosé García;2\n"


@pytest.fixture(params=WRITERS)
def book(request, tmp_path):
    """Write a workbook of each kind, under a name that says something else."""

    def book(sheets, **options):
        sheets = sheets if isinstance(sheets, dict) else {"Sheet1": sheets}
        return WRITERS[request.param](tmp_path / "book.csv", sheets, **options)

    return book


def repacked(path, part, old, new):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    assert old in parts[part]
    parts[part] = parts[part].replace(old, new)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    "encoding",
    [
        "utf-8",
        "utf-8-sig",
        "utf-16",
        "utf-16-le",
        "utf-16-be",
        "utf-32",
        "cp1252",
        "cp850",
        "mac_roman",
    ],
)
def test_encodings(read, said, encoding):
    table = read(NAMES.encode(encoding), "name", "año")
    assert table.text("name").tolist() == ["Muñoz Peña", "José García"]
    assert len(said) == (not encoding.startswith("utf"))
    assert all("read.encoding" in warning for warning in said)


def test_other_code_pages(read, said):
    assert read("id,name\n1,Łódź\n".encode("cp1250"), "name", encoding="cp1250").text("name") == [
        "Łódź"
    ]
    assert not said
    names = "Иванов Сергей Петрович"
    assert read(f"id,name\n1,{names}\n".encode("cp1251"), "name").text("name") == [names]


def test_two_encodings_in_one_file_are_refused(read):
    with pytest.raises(InputError, match=r"row 4.*read\.encoding"):
        read(NAMES.encode() + "Peña;3\n".encode("cp1252"), "name")


@pytest.mark.parametrize(
    "text",
    [
        "time\tamount\r\n1\t2,5\r\n",
        "time|amount\r1|2.5\r",
        '"time,amount"\n"1,2.5"\n',
        "sep=;\ntime;amount\n1;2,5\n",
        'time, amount\n1, "2.5"\n',
        "time   amount\n   1   2.5\n",
        "Plan, fund, and date\ntime;amount\n1;2,5\n\nSource: a, b, c\nNote: d, e, f\n",
        "time,amount,cause\n1,2.5,a;b;c;d\n",
    ],
)
def test_delimiters_and_line_ends(read, splitter, text):
    assert read(text, "time", "amount").numbers("amount") == [2.5]


def test_stored_numbers_are_never_in_doubt(read, book):
    path = book([["id", "x"], [123456789012, 1.234], ["007", "2,5"], [Shown(42, "00000"), 1e-7]])
    table = read(path, "id", "x")
    assert table.numbers("x").tolist() == [1.234, 2.5, 1e-7]
    assert table.text("id").tolist() == ["123456789012", "007", "00042"]


@pytest.mark.parametrize("header", ["x", "x (%)"])
def test_cells_shown_as_per_cent(read, book, header):
    table = read(book([["id", header], ["a", Shown(0.04125, "0.00%")]]), "x")
    assert_allclose(table.rates("x"), [0.04125], rtol=1e-15)
    assert table.numbers("x", percent=True) == [4.125]


def test_a_failed_formula_is_not_a_blank(read, book):
    table = read(book([["id", "x", "y"], ["a", 1, Failed], ["b", Failed, 2]]), "id", "x")
    for convert in (table.numbers, table.dates, table.text, table.sexes):
        with pytest.raises(InputError, match=r'row 3, column "x": .* is a spreadsheet error'):
            convert("x")
    assert table.text("id").tolist() == ["a", "b"]


def test_a_formula_that_was_never_calculated_is_not_a_blank(read, tmp_path):
    path = write_xlsx(tmp_path / "book.xlsx", {"S": [["id", "x"], ["a", 7], ["b", 8]]})
    repacked(path, "xl/worksheets/sheet1.xml", b"<v>7</v>", b"<f>3+4</f><v/>")
    with pytest.raises(InputError, match=r"row 2.*recalculate"):
        read(path, "x").numbers("x")


@pytest.mark.parametrize(("from_1904", "serial"), [(False, 46259), (True, 44797)])
def test_both_date_systems(read, book, from_1904, serial):
    day = date(2026, 8, 25)
    path = book([["id", "day"], ["a", day], ["b", serial]], from_1904=from_1904)
    assert read(path, "day").dates("day").tolist() == [day, day]


def test_dates_that_a_spreadsheet_half_converted_are_refused(read, book):
    days = [date(1970, 3, day) for day in (1, 4, 7, 12)] + ["25/03/1970"]
    with pytest.raises(InputError, match="swapped their day and month"):
        read(book([["id", "day"], *(["a", day] for day in days)]), "day").dates("day")


def test_sheets(read, book):
    sheets = {"Cover": [["Plan X"]], "2025": [["age", "q"], [1, 5]], "Empty": []}
    assert read(book(sheets), "age", "q").numbers("q") == [5]
    path = book(sheets | {"Año 26": [[], [None, "age", "q"], [None, 1, 6]]})
    assert sheet_names(path) == ["Cover", "2025", "Empty", "Año 26"]
    with pytest.raises(InputError, match=r'read.sheet to one of "2025", "Año 26"'):
        read(path, "age", "q")
    with pytest.raises(InputError, match='no sheet "x"'):
        read(path, "q", sheet="x")
    assert [read(path, "q", sheet=s).numbers("q")[0] for s in (2025, 2, "ano 26")] == [5, 5, 6]
    assert read(path, "q", sheet=4).rows == [3]
    assert read_grid(path) == [["Plan X"]]


def test_frames_and_parquet(read, tmp_path):
    frame = pd.DataFrame(
        {
            "id": [123456789012.0, np.nan],
            "Day": pd.to_datetime(["2026-08-25 00:30", None]).tz_localize("Europe/Madrid"),
            "x": np.array([1.234, 7], np.float32),
            "y": [Decimal("1.500"), None],
            "sex": pd.Categorical(["F", None]),
            "n": pd.array([3, None], "Int64"),
        }
    ).set_index("id")
    frame.to_parquet(tmp_path / "frame.dat")
    for source in (frame, tmp_path / "frame.dat"):
        table = read(source, "id", "day", "x", "y", "sex", "n")
        assert table.text("id").tolist() == ["123456789012", ""]
        assert table.dates("day").tolist() == [date(2026, 8, 25), None]
        assert [table.numbers(name)[0] for name in "xyn"] == [1.234, 1.5, 3]
        assert table.sexes("sex").tolist() == [1, -1]


def test_a_frame_of_mixed_cells_with_its_header_among_them(read):
    frame = pd.DataFrame([["Plan", None], ["time", "amount"], [1, "1.000,5"], [2, 1.234]])
    assert read(frame, "time", "amount").numbers("amount").tolist() == [1000.5, 1.234]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"%PDF-1.7", "a PDF"),
        (gzip.compress(b"a,b", mtime=0), "compressed"),
        (b"<html><table>", "web page"),
        (b'[{"time": 1}]', "JSON"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR" + bytes(range(1, 99)), "not a table"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
    ],
)
def test_other_files_are_named_for_what_they_are(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content, "time")


def test_a_missing_file_and_a_folder(read, tmp_path):
    for path, message in ((tmp_path / "absent.csv", "there is no file"), (tmp_path, "is a folder")):
        with pytest.raises(InputError, match=message):
            read(path, "time")


def test_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="over the limit of 1,000 MB"):
        read(tmp_path / "huge.csv", "time")
    with pytest.raises(InputError, match="rows, over the limit"):
        read(b"1\n" * (limits.ROWS + 1), "time")
    with pytest.raises(InputError, match="columns, over the limit"):
        read("1," * limits.COLUMNS, "time")
    with xlsxwriter.Workbook(tmp_path / "stray.xlsx") as stray:
        sheet = stray.add_worksheet()
        sheet.write("A1", "time")
        sheet.write("XFD1048576", 1)
    with pytest.raises(InputError, match="cells, over the limit"):
        read(tmp_path / "stray.xlsx", "time")
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    with pytest.raises(InputError, match="unpacks to"):
        read(tmp_path / "stray.xlsx", "time")


@pytest.mark.parametrize("part", ["sharedStrings", "worksheets/sheet1", "workbook"])
def test_xml_entities_are_not_expanded(read, tmp_path, part):
    path = write_xlsx(tmp_path / "book.xlsx", {"S": [["time"], [1]]})
    repacked(path, f"xl/{part}.xml", b"?>", b'?><!DOCTYPE x [<!ENTITY a "b">]>')
    with pytest.raises(InputError, match="XML entities"):
        read(path, "time")


def test_a_text_file_needs_no_other_library():
    script = (
        "import sys; from alm.inputs.payments import read_payments;"
        "read_payments('scenarios/spain_1997/payments.csv'); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert not {b"scipy", b"python_calamine", b"xlrd", b"charset_normalizer"} & {*loaded.split()}


@pytest.mark.parametrize(
    ("piece", "count", "message"),
    [
        ("1.5,", 600_000, "row 2 is too long.*16,384 columns"),
        ("1.5,", 20_000, "spans 20,001 columns"),
        ("a", 2_100_000, "row 2 is too long.*2 MB"),
        ("a", 140_000, "row 2 has a cell that is too long"),
    ],
)
def test_a_row_without_end_is_refused_for_its_length(read, piece, count, message):
    with pytest.raises(InputError, match=message):
        read("time,amount\n" + piece * count, "time", "amount")


def test_a_quote_left_open_in_a_long_file_is_no_long_row(read):
    with pytest.raises(InputError, match="row 2: a quotation mark"):
        read('time,amount\n1,"5\n' + "2,6\n" * 40_000, "time", "amount")
