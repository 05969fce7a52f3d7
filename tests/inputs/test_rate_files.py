"""Users' own files of rates."""

import numpy as np
import pandas as pd
import pytest
import xlsxwriter

from alm.inputs.rate_tables import read_rate_table
from liabilities import InputError, InputWarning
from liabilities.errors import collect_warnings
from liabilities.tables import survival


@pytest.fixture
def csv(tmp_path):
    def write(text, name="rates.csv"):
        (tmp_path / name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("age,q|60,0.02|61,0.5|62,1", {}),
        ("q,age|1,62|0.5,61|0.02,60", {}),
        ("Tabla propia||Edad;qx|60;0,02|61;0,5|62;1||Fuente: la empresa", {}),
        ("Age,Rate (%)|60,2|61,50|62+,100", {}),
        ("x,rate|60,2%|61,50%|62 and over,100%", {}),
        ("age,1000 qx|60,20|61,500|62,1000", {}),
        ("age,q|60,20|61,500|62,1000", {"unit": "per-mille"}),
        ("age,l(x)|60,1000|61,980|62,490|63,0|64,0", {}),
        ("age,mx,qx,lx,dx,ex|60,0.1,0.02,100,2,2|61,0.7,0.5,98,49,1|62,2,1,49,49,0.5", {}),
        ("age,q|60,0.02|61,0.5|62,1|63,0|64,0", {}),
        ("age,hombres,mujeres|60,0.1,0.02|61,0.7,0.5|62,1,1", {"sex": "female"}),
        ("age,M,F|60,0.1,0.02|61,0.7,0.5|62,1,1", {"sex": "female"}),
        ("age,qx_m,qx_f|60,0.02,0.1|61,0.5,0.7|62,1,1", {"sex": "male"}),
        ("age,MaleQx,FemaleQx|60,0.1,0.02|61,0.7,0.5|62,1,1", {"sex": "female"}),
        (
            "Males,,,Females,|age,qx,,age,qx|60,0.1,,60,0.02|61,1,,61,0.5|62,1,,62,1",
            {"sex": "female"},
        ),
        ("sex,age,q|M,60,0.02|M,61,0.5|M,62,1|F,60,1", {"sex": "male"}),
        ("year,age,q|2019,60,1|2020,60,0.02|2020,61,0.5|2020,62,1", {"where": {"Year": 2020}}),
        ("age,2019,2020|60,0.1,0.02|61,0.7,0.5|62,1,1", {"column": "2020"}),
        ("60,0.02|61,0.5|62,1", {"read": {"header": ["age", "q"]}}),
        ("age,adult,,age,old|20,0.1,,60,0.02|21,0.2,,61,0.5|,,,62,1", {"column": "old"}),
        ("age,adult,,x,old|20,0.1,,60,0.02|21,0.2,,61,0.5|22,1,,62,1|23,1,,,", {"column": "old"}),
        ("age,Unisex 50%|60,0.02|61,0.5|62,1", {}),
        ("age,q (110% of standard)|60,0.02|61,0.5|62,1", {}),
        ("age,q 2020 %|60,2|61,50|62,100", {}),
        ("x,qx,qy|60,0.1,0.02|61,0.7,0.5|62,1,1", {"sex": "female"}),
        (
            "Age,Male,,Female,|,qx,lx,qx,lx|60,0.1,100,0.02,100|61,1,90,0.5,98|62,1,0,1,49",
            {"sex": "female"},
        ),
        (
            "Far and Away, Life tables, Males|Age mx qx lx dx Lx|60 0.1 0.02 100 2 99|"
            "61 0.7 0.5 98 49 70|62+ 2 1 49 49 25",
            {"sex": "male"},
        ),
        (
            "Sexo;Edad;Periodo;Total|Ambos sexos;60 años;2024;30|Hombres;60 años;2024;20|"
            "Hombres;61 años;2024;500|Hombres;62 y más años;2024;1000",
            {"sex": "male", "unit": "per-mille"},
        ),
        ("leeftijd,q|60,0.02|61,0.5|62,1", {"by": "age"}),
        ("leeftijd,q|60,0.02|61,0.5|62,1", {"read": {"columns": {"age": "leeftijd"}}}),
    ],
)
@pytest.mark.filterwarnings("ignore:.*left out as notes")
def test_one_table_in_many_forms(csv, text, keys):
    table = read_rate_table(csv(text), **keys)
    assert (table.first_age, table.last_age, table.closed) == (60, 62, True)
    assert table.rates([60, 61, 62]) == pytest.approx([0.02, 0.5, 1])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("age,service,q|30,0,0.1|31,0,0.2|31,1,0.3|32,1,0.4", {}),
        ("issue age,duration,q|30,1,0.1|31,1,0.2|30,2,0.3|31,2,0.4", {}),
        ("age,0,1|30,0.1,|31,0.2,0.3|32,,0.4", {"across": "service"}),
        ("entry age,1,2|30,0.1,0.3|31,0.2,0.4", {"across": "duration"}),
        (",Entry age,|age,30,31|30,0.1,|31,0.3,0.2|32,,0.4", {}),
        ("service,30,31,32|0,0.1,0.2,|1,,0.3,0.4", {"across": "age"}),
        (
            'Table Name:,Own,||Table # ,1,|"Row, Column (if applicable)->AxisName:",Age,Duration|'
            "Row\\Column,1,2|30,0.1,0.3|31,0.2,0.4",
            {},
        ),
    ],
)
def test_select_rates_in_many_forms(csv, text, keys):
    table = read_rate_table(csv(text), use="decrement", **keys)
    assert table.rates([30, 31, 31, 32], service=[0, 0, 1, 1]).tolist() == [0.1, 0.2, 0.3, 0.4]


def test_years_across_are_calendar_years_or_generations(csv):
    file = csv("age,1950,1951|60,0.1,0.2|61,0.3,0.4|62,1,1")
    assert read_rate_table(file, across="year").rates(61, year=1951) == 0.4
    assert read_rate_table(file, across="born").rates(61, year=2011) == 0.3


def test_rates_by_calendar_year_alone(csv):
    table = read_rate_table(csv("year,rate|2026,0.1|2027,0.05"), use="decrement")
    assert table.rates(40, year=[2026, 2027, 2060]).tolist() == [0.1, 0.05, 0.05]


@pytest.mark.parametrize("text", ["age,male q,female q|60,1,", "age,sex,q|60,male,1"])
def test_rates_of_the_other_sex_are_pointed_out(csv, text):
    with pytest.warns(InputWarning, match="has no female rates"):
        read_rate_table(csv(text), sex="female")


def test_bands_of_ages(csv):
    table = read_rate_table(csv("age,rate|20-24,0.2|25-39,0.1"), use="decrement", expand="step")
    assert table.rates([20, 24, 25, 39, 40], missing=-1).tolist() == [0.2, 0.2, 0.1, 0.1, -1]


def test_abridged_survivors(csv):
    table = read_rate_table(csv("age,lx|60,1000|65,800|75,200|76,0"), expand="abridged")
    assert survival(table, 60, [5, 10, 15, 16]) == pytest.approx([0.8, 0.4, 0.2, 0])


def test_a_scale_laid_out_as_the_soa_does(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "scale.xlsx") as book:
        book.add_worksheet("Notes").write(0, 0, "Generated for a test")
        sheet = book.add_worksheet("Male")
        rows = [["Male"], ["", 2001, "2002+"], ["≤ 20", 0.1, 0.2], [21, -0.1, 0.01]]
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    improvement = {"source": tmp_path / "scale.xlsx", "base_year": 2000}
    table = read_rate_table(rate=0.5, improvement=improvement)
    expected = 0.5 * np.array([0.9 * 0.8**2, 1.1 * 0.99**2])
    assert table.rates([18, 21], year=2003) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        ("age,q|60,0.9|61,5.8", {}, 'row 3, column "q": "5.8" is not a probability'),
        ("age,q (%)|60,1|61,2", {"unit": "per-mille"}, "marked as percent"),
        ("age,q|60,0.1|61,|62,1", {}, "jumps from age 60 to 62"),
        ("age,q|60,0.1|,0.2|62,1", {}, "row 3.*is blank beside a rate"),
        ("age,q|60,0.1|60.5,0.2", {}, "row 3.*not a whole number"),
        ("age,q|60,0.1|61,abc|62,1", {}, "row 3.*not a number"),
        ("age,kind,q|60,a,0.1|60,b,0.2", {}, 'row 3.*where = { "kind" = "a" }'),
        ("age,kind,q|60,early,0.1", {"where": {"kind": "erly"}}, 'Did you mean "early"'),
        ("age,sex,q|60,M,0.1|60,F,0.2", {}, "both sexes"),
        ("age,male,female|60,0.1,0.2", {}, 'Set column to one of "male", "female"'),
        ("age,q,withdrawal|60,0.1,0.2", {"use": "decrement"}, "several columns"),
        ("age,q|60,0.1", {"column": "rate"}, 'no column of numbers is named "rate"'),
        ("age,px|60,0.9|61,0.8", {}, "no column seems to hold death rates"),
        ("age,value|60,0.99|61,0.9|62,0.7|63,0.2", {}, "like survival"),
        ("age,lx|60,100|61,120", {}, "age 61 cannot be a count of survivors"),
        ("age,duration,q|30,1,0.1|30,2,0.2", {}, "read.columns.entry_age"),
        ("age,1950,1951|60,0.1,0.2", {}, "Say what they are"),
        ("entry age,0,1,ult|30,0.1,0.2,0.3", {"across": "service"}, 'and also "ult"'),
        (
            "age,20,25|20,0.1,|21,0.1,|25,0.1,0.2",
            {"across": "entry-age"},
            "jumps from age 20 to 25",
        ),
        ("60,0.1|61,0.2", {}, "read.header"),
        ("", {}, "has no rates"),
    ],
)
def test_refusals(csv, text, keys, words):
    with pytest.raises(InputError, match=words):
        read_rate_table(csv(text), **keys)


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("Age,Years of service,|,0,1|30,0.2,0.1|31,0.08,0.005", {}),
        ("Age,Rate (%),|,0,1|30,20,10|31,8,0.5", {"across": "service"}),
    ],
)
def test_a_header_over_a_row_of_numbers(csv, text, keys):
    table = read_rate_table(csv(text), use="decrement", **keys)
    assert table.rates([30, 30, 31], service=[0, 1, 1]) == pytest.approx([0.2, 0.1, 0.005])


def test_central_death_rates_are_pointed_out(csv):
    path = csv("Nowhere, Death rates (period 1x1)|Year Age Female Male|2020 60 0.5 0.6|2020 61 1 1")
    with pytest.warns(InputWarning, match="central death rates"):
        read_rate_table(path, sex="male")


def test_a_scale_headed_like_a_table_is_read_with_a_warning(csv):
    improvement = {"source": csv("age,q|60,0.02|61,0.01"), "base_year": 2000}
    with pytest.warns(InputWarning, match="named like death rates"):
        table = read_rate_table(rate=0.5, improvement=improvement)
    assert table.rates([60, 61], year=2002) == pytest.approx([0.5 * 0.98**2, 0.5 * 0.99**2])


@pytest.mark.parametrize(
    "header",
    [
        ",Select,Select,Aggregate,Aggregate|,q,q,q,q|,Loaded,Loaded,Loaded,Loaded|Age,M,F,M,F",
        "Annuitants|,Select,,Aggregate,|,q(2020),,,|,Loaded,,Loaded,|Age,Male,Female,Male,Female",
        "Age,Select,,Aggregate,|,q,,q,|,Loaded,,Loaded,|,Male,Female,Male,Female",
        ",Select,,Aggregate,|,Loaded,,Loaded,|Age,q,q,q,q|,Male,Female,Male,Female",
        ",Male,Female,Male,Female|,Select,,Aggregate,|,Loaded,,Loaded,|Age,q,q,q,q",
    ],
)
@pytest.mark.parametrize("workbook", [False, True])
def test_a_column_is_chosen_by_any_row_of_a_deep_header(csv, tmp_path, header, workbook):
    text = f"{header}|80,0.1,0.2,0.3,0.4|81,0.5,0.6,0.7,0.8|82,1,1,1,1"
    file = csv(text)
    if workbook:
        with xlsxwriter.Workbook(file := tmp_path / "a.xlsx", {"strings_to_numbers": True}) as book:
            sheet = book.add_worksheet()
            for number, row in enumerate(text.split("|")):
                sheet.write_row(number, 0, row.split(","))
    with collect_warnings() as said:
        found = [
            read_rate_table(file, column=column, sex=sex).rates(80)
            for column in ("select loaded", "Aggregate")
            for sex in ("male", "female")
        ]
    assert found == pytest.approx([0.1, 0.2, 0.3, 0.4])
    assert not said
    with pytest.raises(InputError, match=r"one of .*Select.*Aggregate"):
        read_rate_table(file, sex="male")


def test_the_only_sheets_name_gives_the_sex(tmp_path):
    file = tmp_path / "table.xlsx"
    rates = pd.DataFrame({"age": [80, 81, 82], "qx": [0.1, 0.2, 1]})
    for sheet, sex in (("Females", "female"), ("Rates", None)):
        rates.to_excel(file, sheet_name=sheet, index=False)
        assert read_rate_table(file).sex == sex
