"""Publishers' curves that are easy to misread, and figures that cannot be what they claim."""

import numpy as np
import pandas as pd
import pytest

import alm
from liabilities.errors import InputError, collect_warnings

FED = (
    "Date,{0}F01,{0}F05,{0}PY01,{0}PY05,{0}Y01,{0}Y05,BKEVEN01,BKEVEN05\n2026-08-25,9,9,5,5,4,4,2,2"
)
TREASURY = "Date,3 Mo,6 Mo,1 Yr,2 Yr,3 Yr,5 Yr,7 Yr,10 Yr\n2026-08-25,4,4,4,4,4,4,4,4"
ACROSS = "date,1y,5y\n2026-08-25,4,4"


@pytest.fixture
def read(tmp_path):
    def read(text, name="curve.csv", **settings):
        (tmp_path / name).write_text(text, encoding="utf-8")
        with collect_warnings() as said:
            return alm.read_curve(tmp_path / name, **settings), said

    return read


@pytest.mark.parametrize("curve", ["Nominal", "Real", "Inflation"])
def test_every_sheet_of_the_bank_of_england(data, curve):
    file = data / f"curves/GLC_{curve}_daily_2025-10.xlsx"
    sheets = pd.read_excel(file, None, header=None, engine="calamine")
    for sheet in (None, "3. spot, short end"):
        cells = sheets[sheet or "4. spot curve"]
        years, rates = cells.iloc[[3, -1], 1:].dropna(axis=1).to_numpy(float)
        with collect_warnings() as said:
            found = alm.read_curve(file, date="2025-10-09", read={"sheet": sheet})
        assert found.times == pytest.approx(years, abs=1e-6)
        assert found.factors == pytest.approx(np.exp(-rates / 100 * years), rel=1e-7)
        assert not said
    for sheet in ("1. fwds, short end", "2. fwd curve"):
        for kind in (None, "forward", "spot"):
            with pytest.raises(InputError, match=r"instantaneous.*4\. spot curve"):
                alm.read_curve(file, date="2025-10-09", kind=kind, read={"sheet": sheet})


@pytest.mark.parametrize(
    "text",
    [
        ",UK implied real spot curve,\nyears:,2.5,25\n#VALUE!,9,9\n2026-08-25,1.5,2",
        ";UK implied inflation spot curve;\nyears:;2,5;25\n#¡VALOR!;9;9\n25/08/2026;1,5;2",
        ',"UK OIS spot curve, short end",\nmonths:,30.00000096,300\nyears:,2.49999999,25\n'
        "#VALUE!,,9\n2026-08-25,1.5,2",
    ],
)
def test_a_sheet_of_the_bank_of_england_saved_as_text(read, text):
    curve, said = read(text)
    assert curve.discount([2.5, 25]) == pytest.approx(np.exp([-0.0375, -0.5]), rel=1e-12)
    assert not said


@pytest.mark.parametrize("stale", [None, 9])
def test_a_sheet_of_the_bank_of_england_in_a_dataframe(stale):
    rows = [["years:", 1, 5], [None, stale, stale], ["2026-08-25", 3, 4]]
    sheet = pd.DataFrame(rows, columns=["Unnamed: 0", "UK nominal spot curve", "Unnamed: 2"])
    assert alm.read_curve(sheet).discount(5) == pytest.approx(np.exp(-0.2))


@pytest.mark.parametrize("prefix", ["SVEN", "TIPS"])
def test_kind_chooses_among_the_federal_reserves_columns(read, prefix):
    spot, said = read(FED.format(prefix))
    par, also = read(FED.format(prefix), kind="par")
    assert [spot.discount(5), par.discount(5)] == pytest.approx([np.exp(-0.2), 1.025**-10])
    assert not said + also


@pytest.mark.parametrize(
    ("file", "day", "par"),
    [("feds200628", "2026-10-30", "SVENPY"), ("feds200805", "2026-08-07", "TIPSPY")],
)
@pytest.mark.parametrize("kind", ["spot", "par"])
def test_the_federal_reserves_par_bonds_reprice_on_either_kind(data, file, day, par, kind):
    path = data / f"curves/{file}.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()]
    header, row = (next(row for row in rows if row[0] == first) for first in ("Date", day))
    coupon = float(row[header.index(f"{par}20")]) / 2
    curve = alm.read_curve(path, date=day, kind=kind)
    price = coupon * curve(np.arange(1, 41) / 2).sum() + 100 * curve(20)
    assert price == pytest.approx(100, abs=0.015)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (FED.format("SVEN"), {"kind": "forward"}, "Federal Reserve's spot rates"),
        ("Date,SVENY01,SVENY05\n2026-08-25,4,4", {"kind": "par"}, "curve.kind"),
        ("Date,DGS1,DGS5\n2026-08-25,4,4", {"kind": "spot"}, "FRED's par yields"),
        ("Date,SR_1Y,SR_5Y\n2026-08-25,4,4", {"kind": "par"}, "ECB's spot rates"),
        (",UK nominal spot curve,\nyears:,1,5\n2026-08-25,4,4", {"kind": "par"}, "England's spot"),
        ("Instantaneous rates\ntime,forward\n1,4%\n2,5%", {}, "instantaneous"),
        ("Date,1,5,5\n2026-08-25,4,4,5", {"kind": "par"}, "could both be"),
        (ACROSS, {"name": "euro_spot.csv"}, 'says "spot"'),
        ("Date,Maturity,\n,2 Years,5 Years\nJan 2026,4,4", {}, "terms in another row"),
    ],
)
def test_a_kind_that_the_file_denies_is_refused(read, text, settings, words):
    with pytest.raises(InputError, match=words):
        read(text, **settings)


@pytest.mark.parametrize(
    ("text", "settings", "words"),
    [
        (FED.format("SVEN"), {"compounding": "annual"}, "whose compounding is continuous"),
        (FED.format("SVEN"), {"kind": "par", "frequency": 1}, "2 coupons a year"),
        (TREASURY, {"kind": "spot", "compounding": "annual"}, "Treasury's par yields"),
        (ACROSS, {"kind": "spot"}, "Set curve.compounding"),
        (ACROSS, {"kind": "par", "name": "eur_swaps.csv"}, "Set curve.frequency"),
        ("SOFR swaps\ntime,par\n1,4%\n5,4%", {}, "ACT/360"),
        ("time,spot (%)\n1,0.04\n5,0.04", {}, '"spot (%)" was read in per cent'),
        ("Plazo;Par\n1;0,03%\n5;0,04%", {}, "divided twice"),
        ("time,forward (bp)\n1,3.5\n5,4", {}, "was read in basis points"),
        ("Date,6 Mo,5 Yr\n2026-08-25,-0.005,0.01", {}, "divided twice"),
        (
            "date,time,spot\n2025-01-02,1,4%\n2025-01-02,5,4%",
            {"valuation_date": "2026-08-25"},
            "rates of 2025",
        ),
        ("time,par\n1,0.3\n2,0.4", {}, '"(%)"'),
        ("time,spot\n20,0\n1,0.03\n10,0.04\n30,0", {}, "exactly 0 at times 20 to 30"),
        ("time,spot\n1,0.004\n5,0.005\n7,0\n10,0", {}, "exactly 0 at times 7 to 10"),
        ("time,forward\n1,0.03\n2,0\n3,0.03", {}, "exactly 0 at time 2"),
        ("time,discount\n1,0.97\n20,1\n30,1", {}, "exactly 0 at times 20 to 30"),
        ("Date,1 Mo,6 Mo,2 Yr\n2026-08-25,0,4,4", {}, "exactly 0 at time 0.08"),
        ("time,spot\n1,0.03\n4.99,0.034\n5,0.0341", {}, "forward rate of 8.5%"),
        ("time,par\n1,0.03\n10,0.0341\n10.02,0.034", {}, "continues beyond"),
        ("time,spot\n1,0.03\n10,0.038\n30,0.0039", {}, "forward rate of -1.3%"),
    ],
)
def test_doubtful_curves_are_queried_once(read, text, settings, words):
    _, said = read(text, **settings)
    assert [words in each for each in said] == [True]


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("time,spot (%)\n1,-0.6\n10,0\n30,0.15", {}),
        ("time,spot (%)\n1,-0.15\n5,-0.1\n10,0.05", {}),
        ("time,spot (%)\n1,-0.7\n10,-0.3\n30,0", {}),
        ("time,spot (%)\n1,-1.2\n10,0\n30,1.1", {}),
        ("time,spot (%)\n1,0\n5,0", {}),
        ("Date,1 Mo,3 Mo,6 Mo\n2026-08-25,0,0.02,0.05", {}),
        ("time,spot\n1,0.03\n4.99,0.034\n5,0.034", {}),
        (
            "time,spot\n1,0.03\n4.99,0.034\n5,0.0341",
            {"smith_wilson": {"ufr": 0.03, "last_liquid": 4}},
        ),
        ("time,spot\n1,0.01\n5,0.03\n10,0.045", {}),
        ("SOFR swaps on ACT/365\ntime,par\n1,4%\n5,4%", {}),
        (ACROSS, {"kind": "par", "name": "discount_curve.csv"}),
    ],
)
def test_low_steep_and_close_curves_can_be_sound(read, text, settings):
    assert read(text, **settings)[1] == []


@pytest.mark.parametrize(
    ("title", "keys", "words"),
    [
        ("Real yields", 'inflation = "2%"', "real rates"),
        ("Tipos reales", 'bonds.file = "bonds.csv"', "real rates"),
        ("UK implied inflation spot curve", "", "rates of inflation"),
        ("Real yields", "", None),
        ("Real yields", 'inflation = 0\nbonds.file = "bonds.csv"', None),
        ("Real-world curve", 'inflation = "2%"', None),
        ("Nominal yields, from real yields and breakevens", 'inflation = "2%"', None),
    ],
)
def test_money_is_not_discounted_at_real_rates_unawares(zeros, title, keys, words):
    (zeros.parent / "curve.csv").write_text(f'"{title}"\ntime,spot\n1,1%\n5,1%')
    zeros.write_text(f'liabilities.cash_flows = "payments.csv"\ncurve.file = "curve.csv"\n{keys}')
    with collect_warnings() as said:
        alm.project(zeros)
    assert [words in each for each in said] == [True] * bool(words)


@pytest.mark.parametrize(
    ("title", "name", "named"),
    [
        ("Zero curve as at 31 December 2025", "curve.csv", "2025-12-31"),
        ("Yield curve for March 2026", "curve.csv", "March 2026"),
        ("", "curve_2025_12_31.csv", "2025-12-31"),
        ("Zero curve as at 31 July 2026", "curve.csv", None),
        ("", "curve_2026.csv", None),
    ],
)
def test_points_whose_title_or_name_is_of_another_day(read, title, name, named):
    _, said = read(f"{title}\ntime,spot\n1,0.03\n5,0.03", name, valuation_date="2026-08-25")
    assert [f"has the rates of {named}" in each for each in said] == [True] * bool(named)


@pytest.mark.parametrize(
    ("terms", "queried"),
    [
        ((1, 3, 6, 12, 18, 24, 60, 120), True),
        ((30, 91, 182, 365), True),
        ((1, 2, 5, 12, 30, 60), False),
        (range(1, 151), False),
    ],
)
def test_terms_in_months_or_days(read, terms, queried):
    text = "term,spot\n" + "\n".join(f"{term},0.03" for term in terms)
    assert ["read.per_year.time" in each for each in read(text)[1]] == [True] * queried
    assert not read(text, read={"per_year": {"time": 12}})[1]


def test_a_discount_factor_that_is_carried_on(read):
    start = "time,discount\n1,0.97\n10,0.7\n"
    assert "exactly 0 at times 20 to 30" in read(start + "20,0.7\n30,0.7")[1][0]
    assert not read("time,discount\n1,0.97\n1.01,0.97\n10,0.7")[1]


def test_eiopas_curve_of_another_day(data):
    file = data / "curves/EIOPA_RFR_20251231_Term_Structures.xlsx"
    with collect_warnings() as said:
        alm.read_curve(file, country="Euro", valuation_date="2026-06-30")
    assert "has the rates of 2025-12-31" in said[0]
