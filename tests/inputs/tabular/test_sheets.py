"""What a workbook shows and does not store, and tables that run over several sheets."""

import zipfile

import pytest
import xlsxwriter
import xlwt

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Column, read_grid
from liabilities.errors import InputError
from tests.inputs.tabular.books import WRITERS, write_ods, write_xlsx

ROWS = [["id", "kind", "size"], ["A", "x", 1], ["B", None, 2], ["C", "y", 3]]
"""In each book below, B2:B3 is merged, and row 4 and column C are hidden."""


def xlsx(path):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        sheet.merge_range("B2:B3", "x")
        for row, values in enumerate(ROWS):
            sheet.write_row(row, 0, values)
        sheet.set_row(3, options={"hidden": True})
        sheet.set_column("C:C", options={"hidden": True})


def xls(path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("A", cell_overwrite_ok=True)
    for row, values in enumerate(ROWS):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    sheet.merge(1, 2, 1, 1)
    sheet.row(3).hidden = sheet.col(2).hidden = True
    book.save(str(path))


def ods(path):
    with zipfile.ZipFile(write_ods(path, {"A": ROWS})) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    before, _, last = parts["content.xml"].rpartition("<table:table-row>")
    columns = '<table:table-column table:number-columns-repeated="2"/>'
    columns += '<table:table-column table:visibility="collapse"/>'
    parts["content.xml"] = (
        f'{before}<table:table-row table:visibility="filter">{last}'.replace(
            "><text:p>x", ' table:number-rows-spanned="2"><text:p>x'
        )
        .replace("<table:table-cell/>", "<table:covered-table-cell/>")
        .replace('table:name="A">', f'table:name="A">{columns}')
    )
    with zipfile.ZipFile(path, "w") as book:
        for name, text in parts.items():
            book.writestr(name, text)


def xml(path):
    def cells(*values):
        return "".join(f'<Cell><Data Type="String">{value}</Data></Cell>' for value in values)

    rows = [cells(*row) for row in ROWS]
    rows[1] = cells("A") + cells("x").replace("<Cell", '<Cell MergeDown="1"') + cells(1)
    rows[2] = cells("B") + cells(2).replace("<Cell", '<Cell Index="3"')
    path.write_text(
        '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"><Worksheet Name="A">'
        f'<Table><Column Index="3" Hidden="1"/><Row>{"</Row><Row>".join(rows[:3])}</Row>'
        f'<Row Hidden="1">{rows[3]}</Row></Table></Worksheet></Workbook>'
    )


@pytest.mark.parametrize("write", [xlsx, xls, ods, xml])
def test_merged_and_hidden_cells(read, said, tmp_path, write):
    write(tmp_path / "book")
    table = read(tmp_path / "book", "id", "kind", "size")
    assert (list(table.text("kind")), list(table.numbers("size"))) == (["x", "x", "y"], [1, 2, 3])
    merged, row, column = said
    assert 'row 3, column "kind": given the value of the merged cell above' in merged
    assert "row 4: hidden or filtered out" in row
    assert 'column "size" is hidden' in column


def test_merged_money_is_not_repeated(read, said, tmp_path):
    xlsx(tmp_path / "book")
    table = read(tmp_path / "book", "id", Column("kind", money=True))
    assert list(table.text("kind")) == ["x", "", "y"]
    assert "each row's or their total" in said[0]


def test_merged_titles_and_tall_records_are_as_they_look(read, said, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book") as book:
        sheet = book.add_worksheet()
        sheet.merge_range("A1:B1", "Members")
        sheet.set_row(0, options={"hidden": True})
        for top, values in ((1, ["id", "kind"]), (3, ["A", "x"]), (5, ["B", "y"])):
            for column, value in enumerate(values):
                sheet.merge_range(top, column, top + 1, column, value)
    assert list(read(tmp_path / "book", "id", "kind").text("id")) == ["A", "B"]
    assert not said


def test_a_cell_merged_sideways(read, said, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "bid", "ask"])
        sheet.write(1, 0, "A")
        sheet.merge_range("B2:C2", "99")
    read(tmp_path / "book", "id", "bid", "ask")
    assert 'row 2, column "ask": merged with the cell on its left' in said[0]


def formulas(path, results, calculated=False):
    with xlsxwriter.Workbook(path) as book:
        book.calc_on_load = not calculated
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["amount", 100])
        for row, result in enumerate(results, 2):
            sheet.write_formula(row, 0, f"=A{row}-50", None, result)
    return path


def test_formulas_that_no_spreadsheet_has_calculated(read, said, tmp_path):
    with pytest.raises(InputError, match=r"row 3.*formula whose result is not stored"):
        read(formulas(tmp_path / "a", [0, 0]), "amount").numbers("amount")
    assert read(formulas(tmp_path / "b", [0, 0], True), "amount").numbers("amount").sum() == 100
    assert read(formulas(tmp_path / "c", [50]), "amount").numbers("amount").sum() == 150
    assert not said
    assert read(formulas(tmp_path / "d", [50, 0]), "amount").numbers("amount").sum() == 150
    assert 'row 4, column "amount": a formula stored as 0' in said[0]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_table_that_runs_on_with_no_header(read, said, tmp_path, kind):
    sheets = {
        "First": [["id", "kind", "size"], ["A1", "x", 1]],
        "Notes": [["Written by", "the actuary"], ["Rate", 4]],
        "Curve": [["term", "rate", "spread"], [1, 2, 3], [2, 3, 4]],
        "More": [["Continued"], ["B2", "y", 2], ["C3", "x", 3]],
    }
    book = WRITERS[kind](tmp_path / "book", sheets)
    assert len(read(book, "id", "kind", "size")) == 1
    assert said.pop().endswith('read.sheet = ["First", "More"].')
    del sheets["More"][0]
    book = WRITERS[kind](tmp_path / "whole", sheets)
    assert list(read(book, "id", "size", sheet=["First", "More"]).numbers("size")) == [1, 2, 3]
    assert not said


def test_the_rows_that_run_on_may_fill_other_columns(read, said, tmp_path):
    first = [["id", "age", "service", "salary", "pension"], ["A1", 40, 9, 50_000]]
    book = write_xlsx(tmp_path / "book", {"One": first, "Two": [["R2", 70, None, None, 9000]]})
    read(book, "id", "age")
    assert 'sheet "Two" look like more of it' in said[0]


def test_sheets_that_cannot_be_stacked(read, tmp_path):
    sheets = {"A": [["id", "size"], ["a", 1]], "B": [["id", "size (thousands)"], ["b", 2]]}
    book = write_xlsx(tmp_path / "book", sheets | {"C": [["id", "other"], ["c", 3]]})
    for sheet, message in (
        (["A", "B"], "not in the unit"),
        (["A", 1], "twice"),
        (["A", "C"], 'sheet "C" has no column "size"'),
    ):
        with pytest.raises(InputError, match=message):
            read(book, "id", "size", sheet=sheet)
    with pytest.raises(InputError, match="one sheet"):
        read_grid(book, ReadOptions(sheet=["A", "B"]))
