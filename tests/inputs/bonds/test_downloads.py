"""Generated lists in the layouts of publishers' other downloads, and lists that mislead."""

import csv
import io
from xml.sax.saxutils import escape

import pytest

from alm import read_bonds
from alm.inputs.schema.strategies import StrategySection
from alm.inputs.strategies import read_holdings
from liabilities.errors import InputError

HEAD = "id,price,coupon,maturity"
DASHBOARD = """\
Product,Description,Cusip|State,Coupon,Frequency,Maturity date,Call protected,Moody's/S&P rating,\
Bid price/Quantity (min),Inflation factor,Ask price/Quantity (min),Ask yield to sink,Attributes,
Treasury,"TREAS BILLS, 0.000%",912797AA1,,,2026-11-24,Yes,--/ --,98.9/900(10),--,99/800(5),--,CP
Treasury,"STRIPPED INT, 0.000%",912834AA1,,,2036-08-15,Yes,--/ --,63/20(2),--,64.125/50(1),--,CP
Treasury,"NOTE, 4%",91282CAA1,4,semi-annually,2030-08-15,Yes,AA1/ --,--/--,--,100.5/9(1),--,CP
TIPS,"NTS, 1%",91282CAB1,1,semi-annually,2031-07-15,Yes,AA1/ --,95/6(1),1.25,96/6(1),--,"CP, IE"
Treasury,"NOTE, 3%",91282CAC1,3,semi-annually,2030-08-15,Yes,AA1/ --,97/6(1),--,--/--,--,CP
Corporate,"ONE, 5%",000001AA1,5,semi-annually,2031-08-15,Yes,A1/ BBB+,97/6(1),--,98/6(1),--,IE
Corporate,"TWO, 5%",000002AA1,5,semi-annually,2031-08-15,No,A1/ A,97/6(1),--,98/6(1),--,IE
Municipal,"TOWN, 5%",000003AA1|OH,5,semi-annually,2031-08-15,Yes,--/ A,97/6(1),--,98/6(1),5.6,CP
CD,"BANK, 4%",000004AA1,4,at maturity,2027-05-15,Yes,--/ --,99/6(1),--,100/6(1),--,"CP, FDIC"


"These figures were made up for a test and are not for anyone to trade on\t\t  "\t\t
nor to pass on to somebody else who might.
That is all.

1234567.1.0
Date downloaded   08/24/2026 08:27 AM"""
FUND = """\
as of,24/Aug/2026

Ticker,Name,Sector,Asset Class,Market Value,Weight (%),Par Value,Price,Maturity,Coupon (%),\
Market Currency
UKT,UK CONV GILT,Treasury,Fixed Income,"991,120.92",30,"1,000,000",99.00,15/Aug/2030,4.13,GBP
UKT,UK CONV GILT,Treasury,Fixed Income,"901,086.96",30,"1,000,000",90.00,15/Aug/2040,4.00,GBP
UKTI,UK I/L GILT,Treasury,Fixed Income,"950,000.00",20,"1,000,000",95.00,15/Aug/2031,0.13,GBP
T,TREASURY NOTE,Treasury,Fixed Income,"750,000.00",19,"1,000,000",74.90,15/Aug/2031,4.00,USD
GBP,GBP CASH,Cash & other,Cash,"1,000.00",1,"1,000",100.00,-,0.00,GBP
"""


def reasons(bonds):
    return [row.reason.partition(":")[0] for row in bonds.skipped]


def test_fidelitys_dashboard(read, said):
    bonds = read(DASHBOARD, inflation=0.02)
    table = bonds.table
    assert table["price"].tolist() == [99, 64.125, 100.5, 96 * 1.25, 98]
    assert table["bid"][0] == 98.9
    assert table["structure"].tolist() == ["bill", "zero", "coupon", "linker", "coupon"]
    assert table["rating"].tolist() == ["", "", "AA1", "AA1", "BBB+"]
    assert table["accrued"][2] == pytest.approx(2 * 10 / 184)
    assert table["yield"][0] == pytest.approx(1 / 99 * 365 / 91)
    assert [row.id for row in bonds.skipped] == ["91282CAC1", "000002AA1", "000003AA1", "000004AA1"]
    assert reasons(bonds)[:2] == ["not offered", "callable"]
    read(DASHBOARD, day="2026-12-01")
    assert any("prices of 2026-08-24" in message for message in said)


def as_xml(sheets):
    def written(row):
        data = (f'<ss:Data ss:Type="String">{escape(text)}</ss:Data>' for text in row)
        return "<ss:Row>" + "".join(f"<ss:Cell>{each}</ss:Cell>" for each in data) + "</ss:Row>"

    body = "".join(
        f'<ss:Worksheet ss:Name="{name}"><ss:Table>'
        + "".join(map(written, csv.reader(io.StringIO(text))))
        + "</ss:Table></ss:Worksheet>"
        for name, text in sheets.items()
    )
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    return f'<?xml version="1.0"?><ss:Workbook xmlns:ss="{space}">{body}</ss:Workbook>'


@pytest.mark.parametrize("text", [FUND, as_xml({"Cover": "A fund", "Holdings": FUND})])
def test_a_fund_with_no_codes_and_several_currencies(read, said, text):
    bonds = read(text, inflation=0.02)
    assert bonds.ids.tolist() == ["UK CONV GILT 4.125% 2030-08-15", "UK CONV GILT 4% 2040-08-15"]
    assert bonds.table["accrued"].tolist() == pytest.approx([2.0625 * 10 / 184, 2 * 10 / 184])
    assert reasons(bonds) == [
        "index-linked with no index ratio",
        "priced in the fund's currency, not in its own",
        "not a bond",
    ]
    assert not said


def test_a_fund_whose_own_currency_is_unknown(write):
    with pytest.raises(InputError, match="4 priced in the fund's currency"):
        read_bonds(write(FUND.rpartition("GBP,GBP")[0]), valuation_date="2026-08-25")


@pytest.mark.parametrize(
    ("header", "name"),
    [
        ("Description", "US Treasury TIP 1% 2031"),
        ("Security", "TII 1 04/15/31"),
        ("Gilt Name", "Treasury 1% I/L 2031"),
        ("Gilt", "UKTI 1 08/31"),
        ("Name", "OAT€i 1% 2031"),
        ("Descripción", "Obligaciones indexadas 2031"),
    ],
)
def test_linkers_by_name(read, header, name):
    bonds = read(f"{HEAD},{header}\nA,95,1,5,{name}\nB,95,1,5,Tip Top OAT plc")
    assert reasons(bonds) == ["index-linked with no index ratio"]
    assert bonds.ids.tolist() == ["B"]


@pytest.mark.parametrize(
    ("text", "market", "message"),
    [
        (f"{HEAD}\n91282CAA1,99,4,2030-05-15", None, 'Set market = "us-treasury"'),
        (f"{HEAD}\nGB00B0000001,99,4,2030-05-15", "us-treasury", 'Set market = "uk-gilt"'),
        (f"{HEAD}\nIT0000000001,99,4,2030-05-01", "eur-government", "Give it frequency 2"),
        (f"{HEAD},type\nA,60,4.5,10,Strip", None, "bills and strips pay none"),
        (f"{HEAD}\n912797AA1,98,3.9,2027-02-25", "us-treasury", "bills and strips pay none"),
        (f"{HEAD}\nTIPS 2030,99,1,4", None, "was read as a fixed bond"),
        (f"{HEAD}\nA,99,0.04,5\nB,99,4.5%,6", None, '"0.04" was read in per cent'),
        (f"{HEAD},redemption\nA,990,4,5,1000", None, "was read per 100 of face"),
    ],
)
def test_doubts(read, said, text, market, message):
    read(text, market=market)
    assert any(message in each for each in said)


def test_a_strategys_holdings_that_are_held_get_no_warning(read, said):
    bonds = read(f"{HEAD},held\nA,99,4,2030-09-01,1000", market="uk-gilt")
    read_holdings(StrategySection(method="cash-flow", holdings={"A": 1000}), bonds)
    assert not any("ex-dividend" in each for each in said)


def test_maturities_in_months_are_not_years(write):
    path = write("id,price,coupon,Term (months)\nA,99,4,6")
    with pytest.raises(InputError, match="must be in years"):
        read_bonds(path, read={"columns": {"maturity": "Term (months)"}})


def test_a_strategys_holdings_that_are_ex_dividend(read, said):
    bonds = read(f"{HEAD}\nA,99,4,2030-09-01\nB,99,4,2030-10-01", market="uk-gilt")
    read_holdings(StrategySection(method="cash-flow", holdings={"A": 1000, "B": 1000}), bonds)
    assert 'ex-dividend ("A")' in said[-1]
    assert "do not get coupons of 20.00" in said[-1]


def test_a_pending_coupon_may_be_short_and_is_paid_on_a_business_day(read):
    text = f"{HEAD},issue_date\nA,99,4,2030-08-30,2026-05-30\nB,99,4,2030-10-01,"
    table = read(text, market="uk-gilt").table
    assert table["pending_coupon"][0] == pytest.approx(2 * 92 / 183)
    assert str(table["pending_date"][0].date()) == "2026-09-01"
    assert table["pending_coupon"].isna()[1]


@pytest.mark.parametrize(
    "text",
    [
        "Name,Asset Class,Weight,Price,Nominal,Market Value,Notional Value,Coupon,Maturity\n"
        "TREASURY NOTE,Fixed Income,100,99,1000000,991120.92,991120.92,4.13,15/Aug/2030",
        'Fund Holdings as of,"Aug 24, 2026"\n'
        "Name,Asset Class,Market Value,Weight (%),Par Value,Maturity,Coupon (%)\n"
        # Nine days of interest, to the day of the list.
        f"TREASURY NOTE,Fixed Income,{990_000 + 20_625 * 9 / 184},100,1000000,15/Aug/2030,4.13",
    ],
)
def test_a_funds_older_headers_and_a_fund_with_no_prices(read, said, text):
    bonds = read(text)
    assert bonds.dirty_prices == pytest.approx([99 + 2.0625 * 10 / 184])
    assert not said


def test_full_prices(read, said):
    text = "id,Dirty price,coupon,maturity,type\nA,100,4,2030-08-15,\nB,100,4,2.25,\nC,99,1,3,TIPS"
    bonds = read(text, market="us-treasury", read={"columns": {"price": "Dirty price"}})
    assert bonds.table["price"].tolist() == pytest.approx([100 - 2 * 10 / 184, 99])
    assert bonds.dirty_prices == pytest.approx([100, 100])
    assert reasons(bonds) == ["index-linked with a full price"]
    assert "read as the full price" in said[0]


def test_a_newspapers_list_has_no_ids_and_32nds_after_the_point(read):
    text = "Maturity,Coupon,Bid,Asked\n8/15/2030,4.5,99.04,99.162\n8/15/2030,4.5,100,100.31"
    with pytest.raises(InputError, match='price_unit = "32nds"'):
        read(text)
    table = read(text, price_unit="32nds").table
    assert table["id"].tolist() == ["4.5% 2030-08-15", "4.5% 2030-08-15 #2"]
    assert table["price"].tolist() == [99 + 16.25 / 32, 100 + 31 / 32]
    assert table["bid"].tolist() == [99.125, 100]
    assert read(text, price_unit="decimal").table["price"][0] == 99.162
    with pytest.raises(InputError, match=r'"100\.5" is not in 32nds'):
        read(text.replace("100.31", "100.5"), price_unit="32nds")


def test_many_prices_that_never_pass_31_are_queried(read):
    rows = [f"B{n},{90 + n}.{2 * n:02},4,{n + 1}" for n in range(12)]
    with pytest.raises(InputError, match="seems to be in 32nds"):
        read("\n".join([HEAD, *rows]))
    assert len(read("\n".join([HEAD, *rows, "C,99.5,4,3"]))) == 13


def test_an_id_under_another_header_is_asked_for(read):
    with pytest.raises(InputError, match=r'read\.columns\.id = "Ref"'):
        read("Side,Ref,price,coupon,maturity\nBuy,A,99,4,1\nBuy,B,99,4,2")


def test_coupons_in_names_and_gilts_with_the_older_lag(read):
    text = """
        Gilt Name,ISIN Code,Redemption Date,Clean Price,Index ratio
        4¼% Treasury Gilt 2030,GB00B0000001,2030-12-07,99,
        Treasury 0 1/8% 2031,GB00B0000002,2031-12-07,80,
        1.5% Index-linked Treasury Gilt 2032,GB00B0000003,2032-11-22,95,1.2
        2% Index-linked Treasury Stock 2035,GB0030000004,2035-01-26,102,1
    """
    columns = {"coupon": "Gilt Name"}
    bonds = read(text, market="uk-gilt", inflation=0.02, read={"columns": columns})
    assert bonds.table["coupon"].tolist() == [4.25, 0.125, 1.5]
    assert reasons(bonds) == ["linked with an eight-month lag"]
    with pytest.raises(InputError, match="is not a number"):
        read(f"{HEAD}\nA,99,4% until 2028,5")


def test_schwabs_rows_for_each_side(read, said):
    def row(name, coupon, side, thousands, price, ratio=1.0):
        accrued = 10 * thousands * ratio * coupon / 2 * 41 / 184
        total = 10 * thousands * ratio * price + accrued
        cells = f'"{coupon}","01/15/2031",{side},"{thousands}","{price}","--"'
        return f'--,"US Treasury {name}",{cells},"{accrued:,.2f}0","{total:,.2f}0",'

    head = "Action,Description,Coupon,Maturity,Quote,Quantity,Price,YTM,Accrued Interest"
    rows = [
        row("TIP 2% 01/15/2031, 91282CAA1", 2, "Ask", 25, 99.5, 1.25),
        row("TIP 2% 01/15/2031, 91282CAA1", 2, "Bid", 50, 99.25, 1.25),
        row("4% 01/15/2031, 91282CAB1", 4, "Bid", 10, 100.5),
        row("4% 01/15/2031, 91282CAB1", 4, "Ask", 150, 101),
        row("3% 01/15/2031, 91282CAC1", 3, "Bid", 10, 96),
    ]
    bonds = read("\n".join([f"{head},Estimated Total", *rows]), inflation=0.02)
    assert bonds.ids.tolist() == ["91282CAA1", "91282CAB1"]
    assert bonds.index_linked.tolist() == [True, False]
    assert bonds.table["bid"].tolist() == [99.25 * 1.25, 100.5]
    assert bonds.dirty_prices == pytest.approx([1.25 * (99.5 + 41 / 184), 101 + 2 * 41 / 184])
    assert [(each.id, each.reason[:11]) for each in bonds.skipped] == [("91282CAC1", "not offered")]
    assert not said
