"""Payments as actuaries lay them out, and files that do not mean what they say."""

import io
from datetime import date

import pandas as pd
import pytest

import alm
from liabilities.errors import InputError, collect_warnings
from tests.inputs.tabular.books import WRITERS, write_xlsx

DAY = date(2026, 6, 30)
END = {"day_of_year": "06-30"}


@pytest.fixture
def read(tmp_path):
    """The net amount at each time, with the warnings in `read.said`."""

    def run(source, **keys):
        if isinstance(source, str):
            (tmp_path / "payments.csv").write_text(source, encoding="utf-8")
            source = tmp_path / "payments.csv"
        with collect_warnings() as said:
            run.payments = alm.read_payments(source, valuation_date=DAY, read=keys)
        run.said = "\n".join(said)
        net = run.payments.net()
        return dict(zip(net.times.tolist(), net.amounts.tolist(), strict=True))

    return run


def rows(header, *columns):
    return "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])


@pytest.mark.parametrize(
    "text",
    [
        "year,1,2,3\namount,70,80,90",
        "Projection\n\nTime,1,2,3,Total\nBenefit payments,70,80,90,240\n\nSource: the actuary",
        "Año;1;2;3\nImporte;70,00;80,00;90,00",
        ",2027,2028,2029\nActives,10,30,50\nPensioners,60,50,40",
        "Status,FY27,FY28,FY29\nActives,10,30,50\nPensioners,60,50,40\nTotal,70,80,90",
        "date,2027-06-30,2028-06-30,2029-06-30\namount,70,80,90",
        ",,Year 1,Year 2,Year 3\n,Payments,70,80,90",
        "year,actives,deferreds,pensioners\n1,5,5,60\n2,20,10,50\n3,35,15,40",
        "Fiscal year,Term vested,Retirees and beneficiaries\n2027,10,60\n2028,30,50\n2029,50,40",
        "Ejercicio;Activos;Jubilados;Gastos\n2027;9,5;60;0,5\n2028;29;50;1\n2029;49;40;1",
        "year,amount\nFY2027,70\nFY 2028,80\nFY29,90",
        "year,amount\nYear 1,70\nYear 2,80\nYear 3,90",
        "time,amount\n12 months,70\n2 yrs,80\n3y 0m,90",
        "cause,time,amount\nPensions,1,2\nLump sums,1,68\nPensions,2,80\nPensions,3,90",
        "Year,2026,2027\nRate,4,5\n\ntime,amount\n1,70\n2,80\n3,90",
    ],
)
def test_layouts_of_the_same_payments(read, text):
    assert read(text, **END) == {1: 70, 2: 80, 3: 90}
    assert all("left out" in line or "only" in line for line in read.said.splitlines())


@pytest.mark.parametrize("kind", WRITERS)
def test_a_workbook_with_dates_across(read, tmp_path, kind):
    sheet = [["Plan A"], [], [None, date(2027, 6, 30), date(2028, 6, 30)], ["Benefits", 1.125, 2]]
    assert read(WRITERS[kind](tmp_path / "book", {"Flows": sheet})) == {1: 1.125, 2: 2}
    assert not read.said


def test_a_frame_with_years_across(read):
    frame = pd.DataFrame({"cause": ["Pensions", "Lump sums"], 1: [5, 1.125], 2: [7, 0]})
    assert read(frame) == {1: 6.125, 2: 7}
    assert set(read.payments.cause) == {"Pensions", "Lump sums"}


@pytest.mark.parametrize("text", ["In thousands\nyear,1,2\namount,5,6", "£000,1,2\namount,5,6"])
def test_a_scale_above_years_across_is_not_lost(read, text):
    read(text)
    assert "does not scale" in read.said


@pytest.mark.parametrize("other", ["weight", "transfers in", "active count", "stress"])
def test_only_columns_known_to_be_payments_are_added_unasked(read, other):
    text = f"year,actives,pensioners,{other}\n1,1,20,300\n2,2,30,400"
    with pytest.raises(InputError, match=rf'"{other}".*causes = \["actives", "pensioners"\]'):
        read(text)
    assert read(text, causes=["actives", other]) == {1: 301, 2: 402}


def test_each_cause_has_its_own_unit_and_may_be_blank(read):
    assert read("year,actives (thousands),pensioners\n1,,500\n2,2,400") == {1: 500, 2: 2400}
    assert "read as 0" in read.said


@pytest.mark.parametrize(
    ("day", "years", "time", "doubted"),
    [
        ("06-30", "2026/27", 1, True),
        ("12-30", "2026-2027", 0.5, True),
        ("12-30", "FY2027", 1.5, True),
        ("12-30", "CY2027", 1.5, False),
    ],
)
def test_a_year_that_could_be_either_of_two_says_how_it_was_read(read, day, years, time, doubted):
    assert read(f"year,amount\n{years},5", day_of_year=day) == {time: 5}
    assert ("a year out" in read.said) == doubted
    with pytest.raises(InputError, match="day_of_year"):
        read(f"year,amount\n{years},5")


@pytest.mark.parametrize("total", ["Total benefits", "All members", "Total", "Suma de pagos"])
@pytest.mark.parametrize("order", [["time"], ["amount"], ["cause", "time"]])
@pytest.mark.parametrize("columns", [["time", "cause", "amount"], ["cause", "time", "amount"]])
def test_a_total_among_the_causes_is_left_out(read, total, order, columns):
    causes = [total, "Pensions", "Lump sums"] * 2
    frame = pd.DataFrame({"time": [1] * 3 + [2] * 3, "cause": causes})
    frame = frame.assign(amount=[1001, 800, 200, 900, 750, 150])[columns]
    assert read(frame.sort_values(order, kind="stable")) == {1: 1000, 2: 900}
    assert total in read.said
    assert "read as data" not in read.said


@pytest.mark.parametrize("header", ["status", "Description"])
def test_a_total_may_be_labeled_in_an_unused_column(read, header):
    text = f"time,{header},amount\n1,active,80\n1,retired,20\n1,All,100\n2,active,7\n2,retired,2\n"
    assert read(f"{text}2,All,9") == {1: 100, 2: 9}
    assert 'rows 4, 7: left out as totals ("All")' in read.said


def test_a_column_of_totals_must_add_up(read):
    text = "year,retirees,actives,net\n1,10,20,24\n2,10,30,35"
    with pytest.raises(InputError, match='"net" is not the sum'):
        read(text)
    assert read(text, causes=["net"]) == {1: 24, 2: 35}


def test_months_across_are_not_taken_for_years(read):
    text = "Month,1,2,3\namount,5,6,7"
    with pytest.raises(InputError, match='time = "Month"'):
        read(text)
    assert read(text, columns={"time": "Month"}, per_year={"time": 2}) == {0.5: 5, 1: 6, 1.5: 7}


def test_subtotals_in_columns(read):
    header = "year,retirees,spouses,total in payment,actives,all members"
    assert read(f"{header}\n1,50,10,60,7,67\n2,40,12,52,9,61") == {1: 67, 2: 61}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (rows("time,amount", range(1, 121), [10] * 120), "per_year.time"),
        ("time,amount\n90,5\n180,5\n270,5", "per_year.time"),
        ("Monthly cash flows\ntime,amount\n1,5\n2,5", "per_year.time"),
        ("Plazo en meses\nplazo,importe\n1,5\n2,5", "per_year.time"),
        ("time,amount\n0,20\n1,(50)\n2,(50)", "outweigh"),
        ("time,amount\n0,500\n1,-50\n2,-50\n3,-50", "outnumber"),
        ("In today's money\ntime,amount\n1,5", "todays_money"),
        ("scenario name,time,amount\nA,1,5\nA,2,6\nB,1,7\nB,2,8", '"scenario name"'),
        ("status,time,amount" + "\nactive,1,5\nretired,1,7\nactive,2,6" * 2, "pasted twice"),
        ("time,amount\n1,50000\n2,9999999\n3,48000", 'row 3, column "amount"'),
        ("time;amount\n0.5;100.000\n1.5;95.000", 'read.decimal = ","'),
        ("time,amount\n0.5,100.000\n1.5,95.000", 'read.decimal = ","'),
        ("time;amount\n0,5;100,000\n1,5;95,000", 'read.decimal = "."'),
        ("run,time,amount\nA,1,5\nA,2,6\nB,1,7\nB,2,8", '"run"'),
        ("run,time,total\n1,1,5\n2,1,6\n1,2,7\n2,2,8", '"run"'),
        ("run,time,amount\nA,1,5\n,2,6\nB,1,7\n,2,8", '"run"'),
        ("type,time,amount\nBase,1,5\nBase,2,6\nStress,1,7\nStress,2,8", '"type"'),
        ("cause,time,amount\nbase,1,5\nbase,2,6\nshock,1,7\nshock,2,8", '"cause"'),
        ("time,amount\n1,5\n2,6\n3,7\n1,5\n2,6\n3,7", "rows 5, 6, 7: the same as earlier"),
        ("time,amount\n1,5\n2,6\n3,7\n1,8\n2,9\n3,9", "row 5: the times start again"),
        ("time,cause,amount\n1,a,50\n1,b,30\n1,Total outgo,95", "looks like a total"),
        ("year,retirees,deferreds,inactives\n1,5,1,6\n2,5,2,7\n3,4,4,8", '"inactives" is the sum'),
    ],
)
def test_a_file_that_may_mean_something_else(read, text, words):
    read(text)
    assert words in read.said


@pytest.mark.parametrize(
    "text",
    [
        rows("time,amount", range(1, 121), [round(1e6 * 0.93**t) for t in range(120)]),
        rows("time,amount", range(1, 101), [10] * 100),
        "Annual payments, made monthly\ntime,amount\n1,5\n2,5",
        "Monthly cash flows\ntime,amount\n0.08,5\n0.17,5",
        "time,amount\n0,-90\n1,50\n2,50",
        "time,amount\n1,10\n2,10\n3,10\n4,10010",
        "time;amount\n0,5;100.000\n1,5;95.000",
        "status,time,amount\nactive,1,5\nactive,2,6\nretired,1,7\nretired,2,8",
        "note,time,amount\nrent,1,5\nfee,1,6\ntax,2,7\nbonus,3,8",
        "time,amount\n1,5\n1,5\n2,6\n3,7",
        "time,cause,amount\n1,death,50\n1,total disability,50\n2,death,60\n2,total disability,70",
        "time,cause,amount\n1,a,5\n1,b,3\n1,Lump sum,8\n2,a,5\n2,b,4\n2,Lump sum,9",
    ],
)
def test_sound_files_get_no_warning(read, text):
    read(text)
    assert not read.said


def test_settings_answer_the_doubts(read):
    read(rows("time,amount", range(1, 361), [10] * 360), per_year={"time": 12})
    assert not read.said
    frame = pd.read_csv(io.StringIO("run,time,amount\nA,1,5\nA,2,6\nB,1,7\nB,2,8"))
    assert read(frame, columns={"cause": "run"}) == {1: 12, 2: 14}
    assert not read.said


def test_payments_on_two_sheets(read, tmp_path):
    sheets = {"A": [["time", "amount"], [1, 5]], "B": [["amount", "time"], [7, 2]]}
    assert read(write_xlsx(tmp_path / "book.xlsx", sheets), sheet=["A", 2]) == {1: 5, 2: 7}


@pytest.mark.parametrize(
    ("amounts", "queried"),
    [
        ([1000] * 96, True),
        ([round(1000 * 1.02 ** ((month + 5) // 12) * 0.998**month) for month in range(60)], True),
        ([2000 if month % 6 == 5 else 1000 for month in range(48)], True),
        ([1000] * 60, False),
        ([round(1e6 * 0.95**year) for year in range(96)], False),
        ([1500 if year % 3 == 0 else 1000 for year in range(48)], False),
        ([1000 + 300 * (year > 12) for year in range(48)], False),
    ],
)
def test_a_few_years_of_monthly_times(read, amounts, queried):
    read(rows("time,amount", range(1, len(amounts) + 1), amounts))
    assert ("If it counts months" in read.said) == queried == bool(read.said)


def test_a_files_name_is_one_of_its_titles(read, tmp_path):
    file = tmp_path / "monthly_cash_flows.csv"
    for header, queried in (("time", True), ("year", False)):
        file.write_text(f"{header},amount\n1,100\n2,100")
        read(file)
        assert ('described as "monthly"' in read.said) == queried


@pytest.mark.parametrize(
    ("cause", "amount", "queried"),
    [
        ("Employer contributions", 30, True),
        ("Primas", 30, True),
        ("Employer contributions", -30, False),
        ("Refunds of contributions", 30, False),
    ],
)
def test_income_that_is_written_as_a_payment(read, cause, amount, queried):
    read(f"time,cause,amount\n1,Pensions,100\n1,{cause},{amount}")
    assert (f'"{cause}" are above 0' in read.said) == queried == bool(read.said)


def test_two_breakdowns_of_the_same_payments(read):
    start = "year,actives,pensioners,pensions,lump sums\n1,10,90,95,5\n2,20,85,97,8\n3,30,80,98,"
    read(start + "12")
    assert '"actives", "pensioners" sum to the same as "pensions", "lump sums"' in read.said
    read(start + "20")
    assert not read.said


@pytest.mark.parametrize("header", ["amount", "pensions"])
def test_workings_beside_the_payments_are_passed_over(read, header):
    text = f"year,{header},Discount factor,Present value\n1,100,0.96,96\n2,100,0.92,92"
    assert (read(text), read.said) == ({1: 100, 2: 100}, "")


@pytest.mark.parametrize(
    "text",
    [
        "time,amount\n-,-\n1,70\n2,80",
        "time,amount\n----,------\n1,70\n2,80",
        " time | amount\n------+-------\n 1 | 70\n 2 | 80\n(2 rows)",
        "```\n| time | amount |\n|:---|---:|\n| 1 | 70 |\n| 2 | 80 |\n```",
    ],
)
def test_rules_and_fences_are_no_rows(read, text):
    assert read(text) == {1: 70, 2: 80}
