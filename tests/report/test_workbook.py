import re
from datetime import date
from xml.etree import ElementTree
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook


def sheets(folder):
    book = CalamineWorkbook.from_path(folder / "report.xlsx")
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


def trees(folder):
    archive = ZipFile(folder / "report.xlsx")
    return {
        name: ElementTree.fromstring(archive.read(f"xl/worksheets/sheet{number}.xml"))
        for number, name in enumerate(sheets(folder), 1)
    }


def formulas(tree):
    cells = tree.iterfind(".//{*}c[{*}f]")
    return {cell.get("r"): cell.find("{*}f").text for cell in cells}


def number_formats(folder, sheet):
    """Those of the first row of figures, by header."""
    styles = ElementTree.fromstring(ZipFile(folder / "report.xlsx").read("xl/styles.xml"))
    known = {"0": "General", "1": "0"}
    known |= {each.get("numFmtId"): each.get("formatCode") for each in styles.find("{*}numFmts")}
    codes = [known[style.get("numFmtId")] for style in styles.find("{*}cellXfs")]
    headers, cells = sheets(folder)[sheet][0], trees(folder)[sheet].find(".//{*}row[@r='2']")
    return {
        headers[ord(cell.get("r")[0]) - ord("A")]: codes[int(cell.get("s", 0))] for cell in cells
    }


def evaluate(formula, book):
    """Plain arithmetic on the stored values, apart from the code that wrote them."""

    def lookup(found):
        sheet, letter, first, last = found.groups()
        rows = book["ledger" if sheet else "balances"][int(first) - 1 : int(last or first)]
        values = [row[ord(letter) - ord("A")] for row in rows]
        return repr(values) if last else f"({values[0]!r})"

    plain = re.sub(r"(ledger!)?\b([A-Z])(\d+)(?::[A-Z](\d+))?", lookup, formula)
    return eval(plain, {"SUM": sum, "SUMPRODUCT": np.dot})


@pytest.mark.parametrize("kind", ["risk", "project", "contract", "dfa", "sweep"])
def test_each_csv_file_has_a_sheet_with_its_numbers(written, kind):
    book, files = sheets(written(kind)), list(written(kind).glob("*.csv"))
    assert set(book) == {"report", "assumptions", *(path.stem for path in files)}
    for path in files:
        header, *rows = book[path.stem]
        for name, values in pd.read_csv(path).select_dtypes("float").items():
            cells = [row[header.index(name)] for row in rows]
            assert [np.nan if cell == "" else cell for cell in cells] == pytest.approx(
                values.tolist(), rel=1e-12, nan_ok=True
            )


@pytest.mark.parametrize("kind", ["run", "census"])
def test_each_formula_gives_its_stored_value(written, kind):
    book, found = sheets(written(kind)), formulas(trees(written(kind))["balances"])
    header, *rows = book["balances"]
    for cell, formula in found.items():
        assert evaluate(formula, book) == pytest.approx(evaluate(cell, book), rel=1e-9, abs=1e-6)
    assert {header[ord(cell[0]) - ord("A")] for cell in found} == set(header[2:])
    assert sum(cell[0] == "G" for cell in found) == len(rows)


def test_the_balance_sheet_has_the_closed_form(written):
    header, *rows = sheets(written("run"))["balances"]
    year = dict(zip(header, next(row for row in rows if row[:2] == ["=1+1", 2]), strict=True))
    assets, owed = 32e6 / 1.05**4, 5e6 * (1 - 1.05**-4) / 0.05
    assert list(year.values())[2:] == pytest.approx(
        [-5e6, 0, 5e6, -0.25e6, -10.25e6, assets, owed, assets - owed - 10.25e6]
    )


def test_text_stays_text_and_dates_are_dates(written, names):
    book = sheets(written("run"))
    assert [row[1] for row in book["holdings"][1:7]] == names
    assert book["cash_flows"][1][:2] == [1, date(2027, 1, 1)]
    assert book["report"][0] == ["Plan <i>A</i> & co"]
    live = {name: formulas(tree) for name, tree in trees(written("run")).items()}
    assert [name for name in live if live[name]] == ["balances"]
    assert "1+1" not in live["balances"].values()


def test_headers_are_frozen(written):
    tables = trees(written("run"))
    del tables["report"]
    assert {tree.find(".//{*}pane").get("topLeftCell") for tree in tables.values()} == {"A2"}


@pytest.mark.parametrize(
    ("kind", "sheet", "expected"),
    [
        ("run", "holdings", {"cost": "#,##0", "weight": "0.00%", "years": "#,##0"}),
        ("run", "balances", {"year": "0", "balance": "#,##0"}),
        ("run", "trades", {"price": "#,##0.0000"}),
        ("risk", "frontiers", {"value": "0.00%"}),
        ("contract", "returns", {"value": "0.0000%"}),
        ("contract", "distribution", {"value": "#,##0.000"}),
        ("dfa", "frontier", {"equity": "0.00%", "mean_error": "#,##0"}),
        ("sweep", "sweep", {"run": "0", "curve.rate": "0.00%"}),
        ("contracts", "runs", {"term": "General", "tax": "0.0000%"}),
    ],
)
def test_a_column_has_the_format_of_its_unit(written, kind, sheet, expected):
    found = number_formats(written(kind), sheet)
    assert {name: found[name] for name in expected} == expected


def test_a_users_names_choose_no_format(cli, tmp_path):
    names = ["share", "rate", "tax_year", "date"]
    rows = "".join(f"0,12.5,{name}\n" for name in names)
    (tmp_path / "due.csv").write_text(f"time,amount,cause\n{rows}")
    (tmp_path / "plan.toml").write_text('liabilities.cash_flows = "due.csv"')
    assert cli("project", tmp_path / "plan.toml", "--out", tmp_path / "out").exit_code == 0
    found = number_formats(tmp_path / "out", "payments_by_cause")
    assert found == {"year": "0"} | dict.fromkeys([*names, "total"], "#,##0.0000")


def test_a_table_too_large_for_a_sheet_is_left_to_its_csv_file(cli, inputs, tmp_path, monkeypatch):
    for module in ("balance_sheet", "workbook"):
        monkeypatch.setattr(f"alm.report.{module}.MOST_CELLS", 1000)
    cli("run", inputs / "census.toml", "--out", tmp_path)
    book = sheets(tmp_path)
    assert "ledger" not in book
    assert any("See ledger.csv" in row[0] for row in book["report"])
    found = formulas(trees(tmp_path)["balances"]).values()
    assert found
    assert not any("ledger" in formula for formula in found)
