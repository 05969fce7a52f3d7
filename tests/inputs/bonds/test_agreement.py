"""Our figures against a list's own, and prices in another unit. All lists are generated."""

import pytest
from pytest import approx

HEAD = "id,price,coupon,maturity"
FUND = """Fund Holdings as of,"Jun 15, 2026"
Name,Asset Class,Market Value,Weight (%),Par Value,ISIN,Price,Maturity,Coupon (%),YTM (%),\
Mod. Duration,Duration
"""


def par_duration(rate, years, frequency=1):
    return (1 - (1 + rate / frequency) ** -(years * frequency)) / rate


def holding(name, ytm=5.0, shorter=0.0):
    """A ten-year 5% bond at par on a coupon date."""
    duration = par_duration(0.05, 10, 2) - shorter
    return f"CO,Fixed Income,1000,1,1000,{name},100,2036-06-15,5,{ytm},{duration:.2f},1\n"


@pytest.mark.parametrize(
    ("header", "figure"),
    [("yield", 4), ("YTM (%)", 4), ("Yield to Worst", 4), ("TIR", 0.04), ("Ask Yield (bp)", 400)],
)
def test_a_price_that_is_not_that_of_the_yield(read, said, header, figure):
    text = f"{HEAD},{header}\nA,100,4,2,{figure}\nB,100,4,9,{figure}\nC,100,4,3,{figure}"
    read(text)
    assert not said
    assert len(read(text.replace("C,100", "C,98"))) == 3
    assert '1 bond ("C"): a yield (%) that is not the file\'s (4.731 for the first' in said[0]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEAD},yield\nANNUALIZED,100,12,10,12.36",
        f"{HEAD},yield\nDISCOUNT,92,0,1,8",
        f"{HEAD},yield\nSHORT,99.95,0,0.01,4",
        f"{HEAD},bid,yield\nMID,100,5,1,99,5.5",
        f"{HEAD},yield\nBLANK,100,4,5,0",
        f"{HEAD},Current yield,Book yield\nOTHER,80,4,5,5,2",
        f"{HEAD},yield,duration,callable\nCALL,110,7,10,2,1.9,yes",
        f"{HEAD},yield,index_ratio\nNOMINAL,100,1,10,3.4,1.2",
        f"{HEAD},duration\nMACAULAY,100,10,30,10.37",
        f"{HEAD},accrued,Dirty price\nA,100,4,2.5,2,102",
    ],
)
def test_other_conventions_get_no_warning(read, said, text):
    read(text, callable=True, inflation=0.02)
    assert not said


@pytest.mark.parametrize(
    ("header", "figure", "words"),
    [
        ("Mod Duration", 4.4, f"a duration that is not the file's ({par_duration(0.04, 10):.3f}"),
        ("Duración", 12, "a duration that"),
        ("accrued", 2, "accrued interest that is not the file's (0.000"),
        ("Dirty price", 102, "a dirty price that is not the file's (100.000"),
    ],
)
def test_other_figures_that_disagree(read, said, header, figure, words):
    read(f"{HEAD},{header}\nA,100,4,10,{figure}")
    assert words in said[0]


def test_a_funds_bonds_that_are_not_bullets_are_left_out(read, said):
    text = FUND + holding("PLAIN", 5.1, 0.2) + holding("RESET", 5.2) + holding("CALL", shorter=0.3)
    # The figures are compared on the day of the list, whatever the valuation date.
    for day in ("2026-06-15", "2027-06-15"):
        bonds = read(text, day)
        assert bonds.ids.tolist() == ["PLAIN"]
        assert [row.id for row in bonds.skipped] == ["RESET", "CALL"]
        assert bonds.cash_flows()["amount"].iloc[-1] == 102.5
    said.clear()
    assert len(read(text + holding("TYPO", 9), "2026-06-15", callable=True)) == 4
    assert ['1 bond ("TYPO")' in each for each in said if "a yield" in each] == [True]


def test_an_undated_fund_on_the_wrong_day_is_flagged_and_kept(read, said):
    text = FUND.partition("\n")[2] + "".join(holding(f"B{n}") for n in range(20))
    assert len(read(text, "2029-06-15")) == 20
    assert "20 bonds" in said[-1]


def test_a_funds_market_value_already_holds_the_index_ratio(read, said):
    text = """Fund Holdings as of,"Jul 15, 2026"
Name,Asset Class,Market Value,Weight (%),Par Value,CUSIP,Maturity,Coupon (%),YTM (%),Real YTM (%)
TREASURY (CPI) NOTE,Fixed Income,1300,100,1000,91282CAA1,2031-07-15,2,4.3,2"""
    bonds = read(text, "2026-07-15", terms="id,index_ratio\n91282CAA1,1.3", inflation=0.02)
    assert (bonds.dirty_prices[0], bonds.table["yield"][0]) == approx((130, 0.02))
    assert not said


@pytest.mark.parametrize(
    ("header", "face", "price"), [("Par Value", 25, 24.6), ("Face", 1000, 984)]
)
def test_a_price_for_one_note(read, said, header, face, price):
    read(f"{HEAD},{header}\nA,99,5,10,100\nB,60,2,20,1000\nNOTE,{price},5,40,{face}")
    assert len(said) == 1
    assert '("NOTE"): a price that seems to be for one note' in said[0]
    assert said[0].endswith("as 98.4.")


def test_a_yield_far_from_the_others(read, said):
    read(f"{HEAD}\nA,99,5,10\nB,98,5,20\nJUNK,80,9,5\nSTRIP,22,0,30")
    read(f"{HEAD},yield\nA,99,5,10,\nB,98,5,20,\nDISTRESSED,24.6,5,20,21.7")
    assert not said
    read(f"{HEAD}\nA,99,5,10\nB,98,5,20\nNOTE,24.6,5,20")
    assert '"NOTE" has a yield of 21.' in said[0]


@pytest.mark.parametrize(
    "title",
    ["Dirty prices", "Prices include accrued interest", "Precios con cupón corrido", "Full prices"],
)
def test_a_title_that_says_dirty(read, said, title):
    text = f"{title}\n\n{HEAD},bid\nA,102,4,2.5,101.5"
    assert read(text).dirty_prices[0] == 104
    assert 'set price_type = "dirty"' in said.pop()
    assert read(text, price_type="clean").dirty_prices[0] == 104
    assert read(text, price_type="dirty").table.loc[0, ["price", "bid"]].tolist() == [100, 99.5]
    assert not said


@pytest.mark.parametrize(
    "title",
    [
        "Clean prices (dirty = clean + accrued)",
        "Prices do not include accrued interest",
        "Accrued interest not included",
        "Market values include accrued interest",
        "Full price list",
    ],
)
def test_a_title_that_does_not(read, said, title):
    read(f"{title}\n\n{HEAD}\nA,102,4,2.5")
    assert not said


def test_a_column_that_says_dirty(read, said):
    read(f"{HEAD},Price type\nA,102,4,2.5,Dirty\nB,99,4,3,Clean")
    assert 'says "Dirty"' in said[0]


@pytest.mark.parametrize("other", ["2030-08-25,4%", "4,n.m."])
def test_a_list_of_an_earlier_day_with_maturities_in_years(read, said, other):
    read(f"{HEAD},yield,price_date\nA,91,4,3,4%,2026-08-21\nB,100,4,{other},2026-08-21")
    assert ['1 bond ("A"): a yield' in each for each in said] == [True]


def test_a_running_yield_is_not_compared_with_the_yield_to_maturity(read, said):
    read("id,price,coupon,maturity,Yield\nA,90,1,4,1.11\nB,108,6,5,5.56")
    assert not said
    read("id,price,coupon,maturity,Yield\nA,90,1,4,1.50\nB,108,6,5,4.19")
    assert '1 bond ("A"): a yield' in said[0]


def test_a_whole_list_that_is_priced_for_notes_of_25(read, said):
    read("id,price,coupon,maturity\nA,24.9,0,29\nB,45,1.25,25")
    assert not said
    read("id,price,coupon,maturity\nA,24.9,5,10\nB,25.2,5,20")
    assert "per 100 of face" in said[0]
