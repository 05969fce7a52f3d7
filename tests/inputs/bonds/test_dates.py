"""Stale prices, dated dates and centuries."""

from datetime import date, timedelta

import pytest
from pytest import approx

from alm import read_bonds

HEAD = "id,price,coupon,maturity"


@pytest.mark.parametrize("header", ["price_date", "As of", "Fecha de cotización", "Date"])
@pytest.mark.parametrize("day", ["2026-01-30", "2026-12-30"])
def test_one_price_of_another_day(read, said, header, day):
    text = f"{HEAD},{header}\nA,99,4,1,2026-08-25\nB,99,4,2,2026-08-25\nC,99,4,3,"
    read(text + "2026-08-20")
    assert not said
    read(text + day)
    assert f'1 bond ("C"): a price of another day ({day}' in said[0]


def test_a_bond_that_a_history_no_longer_quotes_is_skipped(read):
    rows = "A,99,4,1,2026-08-24\nB,99,4,2,2026-08-24\nA,98,4,1,2026-08-25"
    bonds = read(f"{HEAD},price_date\n{rows}")
    assert (bonds.dirty_prices.tolist(), [row.id for row in bonds.skipped]) == ([98], ["B"])


@pytest.mark.parametrize(
    "title",
    [
        "Prices as of 2025-06-27",
        "Close of business 27/06/2025",
        '"Bond list, June 27, 2025"',
        "Cotizaciones a 27 de junio de 2025",
        "Printed 2026-08-25. Quotes of 27-Jun-25",
    ],
)
def test_a_title_with_an_old_date(read, said, title):
    read(f"{title}\n\n{HEAD}\nA,99,4,1")
    assert "has prices of 2025-06-27" in said[0]


@pytest.mark.parametrize(
    "title",
    [
        "Prices as of 2026-09-07",
        "Prices as of 09/08/2026",
        "Prices as of 08/09/2026",
        "Prices of bonds maturing after 2020-01-01",
        "Ladder to 2040-12-31",
        "Printed 2026-11-02",
    ],
)
def test_a_title_with_no_old_date(read, said, title):
    read(f"{title}\n\n{HEAD}\nA,99,4,1", "2026-09-08")
    assert not said


def test_an_old_date_in_the_files_name(write, said):
    read_bonds(write(f"{HEAD}\nA,99,4,1", "bonds_20250627.csv"), valuation_date="2026-08-25")
    assert "has prices of 2025-06-27" in said[0]


@pytest.mark.parametrize("header", ["Dated Date", "Interest accrual date", "Fecha de devengo"])
@pytest.mark.parametrize("in_terms", [False, True])
def test_interest_runs_from_the_dated_date(read, said, header, in_terms):
    text = f"{HEAD},Issue Date,{header}\nA,99,4,2036-05-15,2026-07-15,2026-05-15"
    terms = None
    if in_terms:
        text = f"{HEAD},Issue Date\nA,99,4,2036-05-15,2026-07-15"
        terms = f"id,{header}\nA,2026-05-15"
    bonds = read(text, market="us-treasury", terms=terms)
    assert bonds.table["accrued"][0] == approx(2 * 102 / 184)
    assert not said


def test_an_accrual_date_after_the_issue_is_not_a_dated_date(read):
    text = f"{HEAD},Issue Date,Accrual Date\nA,99,4,2036-05-15,2026-05-15,2026-08-25"
    assert read(text, market="us-treasury").table["accrued"][0] == approx(2 * 102 / 184)


def test_a_treasurys_day_of_delivery_alone_is_queried(read, said):
    read(f"{HEAD},Issue Date\nOLD,99,4,2036-05-15,2025-07-15", market="us-treasury")
    assert not said
    read(f"{HEAD},Issue Date\nNEW,99,4,2036-05-15,2026-07-15", market="us-treasury")
    assert "runs from its dated date" in said[0]


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        (f"{HEAD},issue_date\nC,100,5,25/08/14,25/08/14\nM,100,5,25/08/24,25/08/14", None),
        (f"{HEAD}\nC,100,5,25-Aug-14\nM,100,5,25-Aug-24", "id,issue_date\nC,2014-08-25"),
        ("id,price\nC,100\nM,100", "id,coupon,maturity,issue_date\nC,5,25-Aug-14,25-Aug-14"),
        (f"{HEAD},Mod. Duration\nC,100,5,25-Aug-14,19.7\nM,100,5,25-Aug-24,0.4", None),
    ],
)
def test_a_century_bond_with_a_two_digit_year(read, said, text, terms):
    bonds = read(text, terms=terms)
    assert bonds.cash_flows().iloc[-1].tolist() == ["C", 88, 105]
    assert [row.id for row in bonds.skipped] == ["M"]
    assert any("a century later" in each for each in said)


def test_a_year_in_full_is_not_changed(read, said):
    bonds = read(f"{HEAD},issue_date\nC,100,5,2015-09-15,2015-09-11\nA,100,5,3,")
    assert bonds.ids.tolist() == ["A"]
    assert '("C"): left out as matured' in said[0]


def test_a_footer_with_an_old_date_and_dirty_prices(read, said):
    read(f"{HEAD}\nA,99,4,1\nB,99,4,2\n\nNote: dirty prices as of 2025-06-27")
    assert "set price_type" in said[-2]
    assert "has prices of 2025-06-27" in said[-1]


def test_the_date_of_the_positions_is_not_that_of_the_prices(read, said):
    read(f"{HEAD}\nA,99,4,1", terms="id,held,As of\nA,100,2025-12-31")
    assert not said


@pytest.mark.parametrize(
    ("title", "named"),
    [
        ("Bond prices - June 2026", "June 2026"),
        ("Precios de marzo de 2026", "Marzo 2026"),
        ("Q4 2025 price list", "Q4 2025"),
        ("Bond prices - August 2026", None),
        ("Q3 2026 price list", None),
        ("Prices of bonds issued since May 2020", None),
        ("Fund launched 2015-03-01", None),
        ("Mandate dated 1 March 2021", None),
    ],
)
def test_a_title_that_names_a_month_or_something_elses_day(read, said, title, named):
    read(f"{title}\n{HEAD}\nA,99,4,1")
    assert [f"has prices of {named}" in each for each in said] == [True] * bool(named)


@pytest.mark.parametrize("name", ["securityprice.csv", "securityprice_2026-08-24.csv"])
def test_the_treasurys_list_is_valued_on_its_own_day(write, said, name):
    rows = []
    for week in range(1, 13):
        price = 100 - (3.6 + 0.005 * week) * (7 * week + 1) / 360
        due = date(2026, 8, 25) + timedelta(weeks=week)
        rows += [f"912797A{week:02},MARKET BASED BILL,0,{due:%m/%d/%Y},,{price:.6f},99,99"]
    file = write("\n".join(rows), name)
    read_bonds(file, valuation_date="2026-08-24")
    read_bonds(file, valuation_date="2026-08-25", read={"columns": {"price": "End of Day"}})
    assert not said
    read_bonds(file, valuation_date="2026-08-25")
    assert "for settlement on 2026-08-24, but the bonds were settled on 2026-08-25" in said[0]


def test_a_priced_bond_that_a_spreadsheet_put_in_the_last_century(read, said):
    read(f"{HEAD}\nA,99,4,2030-07-01\nB,100,4,2024-07-01")
    assert not said
    read(f"{HEAD}\nA,99,4,2030-07-01\nB,92,4,1946-07-01")
    assert '("B"): left out as matured over 20 years ago' in said[0]
