"""Accrued interest, receipts and yields, against worked figures and QuantLib's own bonds."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib

from alm import read_bonds
from alm.market.conventions import MARKETS
from liabilities.timeline import dates_at

HEAD = "id,price,coupon,maturity"


def receipts(bonds):
    flows = bonds.cash_flows()
    days = dates_at(bonds.settlement, flows["time"])
    return dict(zip(map(str, days), flows["amount"], strict=True))


@pytest.mark.parametrize("market", [None, "us-treasury"])
def test_month_ends(read, market):
    text = f"{HEAD},frequency,issue_date\nA,100,4.25,2031-06-30,2,2024-06-30"
    bonds = read(text, "2024-08-29", market=market)
    assert bonds.table["accrued"][0] == pytest.approx(0.692935, abs=5e-7)
    assert next(iter(receipts(bonds))) == "2024-12-31"


def test_odd_first_coupon(read):
    text = f"{HEAD},frequency,issue_date,first_coupon\nA,100,5,2026-02-28,2,2017-01-17,2017-08-31"
    paid = receipts(read(text, "2017-01-17"))
    assert paid["2017-08-31"] == pytest.approx(3.080110, abs=5e-7)
    assert (paid["2018-02-28"], paid["2020-02-29"], len(paid)) == (2.5, 2.5, 18)


def test_ex_dividend(read):
    text = f"{HEAD}\nA,100,4,2027-09-07"
    bonds = read(text, "2026-09-03", market="uk-gilt")
    assert bonds.table["accrued"][0] == pytest.approx(-0.043478, abs=5e-7)
    assert receipts(bonds) == {"2027-03-08": 2, "2027-09-07": 102}
    # Seven business days back from 7 September, over the bank holiday of 31 August.
    assert "2026-09-07" in receipts(read(text, "2026-08-26", market="uk-gilt"))
    assert "2026-09-07" not in receipts(read(text, "2026-08-27", market="uk-gilt"))


def test_a_zero_price_is_not_an_offer(read):
    bonds = read("""
        912797TY3,MARKET BASED BILL,0.0,08/27/2026,,0.000000,99.969917,99.979944
        912797UW5,MARKET BASED BILL,0.0,09/01/2026,,99.919556,99.919333,99.929417""")
    assert list(bonds.ids) == ["912797UW5"]
    assert [(row.id, row.reason[:11]) for row in bonds.skipped] == [("912797TY3", "not offered")]


def test_two_digit_years(read):
    table = read(f"{HEAD},issue_date\nA,100,4,1-Feb-46,1-Feb-96").table
    assert (table["maturity"][0].year, table["issue_date"][0].year) == (2046, 1996)


def test_receipts_wait_for_a_business_day_and_a_coupon_of_today_is_the_sellers(read):
    bonds = read(f"{HEAD}\nA,100,4,2027-02-15", "2026-02-15", market="us-treasury")
    # A Saturday, then Washington's Birthday.
    assert receipts(bonds) == {"2026-08-17": 2, "2027-02-16": 102}
    assert bonds.table["accrued"][0] == 0
    assert bonds.table["yield"][0] == pytest.approx(0.04)


def test_without_a_market_coupons_are_annual_and_never_move(read):
    assert receipts(read(f"{HEAD}\nA,100,4,2027-12-25")) == {"2026-12-25": 4, "2027-12-25": 104}


def test_a_start_on_the_28th_shows_that_february_is_not_a_month_end(read):
    text = f"{HEAD},frequency,issue_date\nA,100,4,2027-02-28,2,2020-08-28"
    assert list(receipts(read(text))) == ["2026-08-28", "2027-02-28"]


def test_an_odd_last_coupon_is_short_and_is_pointed_out(read, said):
    text = f"{HEAD},frequency,first_coupon\nA,100,6,2027-03-15,2,2020-11-15"
    expected = {"2026-11-15": 3, "2027-03-15": 100 + 3 * 120 / 181}
    assert receipts(read(text)) == pytest.approx(expected)
    assert "the last coupon is short" in said[0]


def test_maturities_in_years(read):
    bonds = read(f"{HEAD},frequency,redemption\nA,100,6,1.25,2,\nB,100,5,2,,110", None)
    assert bonds.table["accrued"].tolist() == [1.5, 0]
    assert bonds.times.tolist() == [0.25, 0.75, 1, 1.25, 2]
    assert bonds.receipts.toarray().T.tolist() == [[3, 3, 0, 103, 0], [0, 0, 5, 0, 115]]


def test_bills_are_quoted_at_simple_interest(read):
    text = f"""{HEAD},type,market
        short,99,,2026-11-24,bill,us-treasury
        long,96,,2027-08-24,bill,us-treasury
        uk,99,,2026-11-24,bill,uk-gilt
        euro,99,,2026-11-24,bill,eur-government"""
    short, long, uk, euro = read(text).table["yield"]
    assert (short, uk, euro) == pytest.approx(np.array([365, 365, 360]) / 99 / 91)
    assert 96 * (1 + long / 2) * (1 + (364 / 365 - 0.5) * long) == pytest.approx(100)


@pytest.mark.parametrize(
    ("market", "words"), [("uk-gilt", "no issue date"), ("us-treasury", None), (None, None)]
)
def test_an_unknown_issue_date_is_mentioned_where_odd_coupons_are_usual(read, said, market, words):
    read(f"{HEAD}\nA,100,4,2036-01-31", market=market)
    assert [words in message for message in said] == ([True] if words else [])


def test_a_first_period_that_could_be_short_or_long_is_mentioned(read, said):
    read(f"{HEAD},issue_date\nA,100,4,2036-08-15,2026-08-01", market="us-corporate")
    assert "may be short or long" in said[0]


def test_accrued_interest_that_is_not_the_files_is_mentioned(read, said):
    bonds = read(f"{HEAD},accrued\nA,100,3.65,2030-08-15,2.5")
    assert bonds.table["accrued"][0] == pytest.approx(0.1)
    assert "0.100000 was used for the first, against 2.500000" in said[0]


def quantlib_bond(row):
    ql = QuantLib
    schedule = ql.Schedule(
        ql.Date.from_date(row["issue_date"]),
        ql.Date.from_date(row["maturity"]),
        ql.Period(12 // row["frequency"], ql.Months),
        ql.NullCalendar(),
        ql.Unadjusted,
        ql.Unadjusted,
        ql.DateGeneration.Backward,
        True,
        ql.Date.from_date(row["first_coupon"]),
    )
    counter = {
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
        "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/360": ql.Actual360(),
        "ACT/365": ql.Actual365Fixed(),
        "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    }[row["day_count"]]
    return ql.FixedRateBond(0, 100, schedule, [row["coupon"] / 100], counter), counter


@pytest.mark.parametrize("seed", range(3))
def test_random_bonds_agree_with_quantlibs(seed, said):
    random, ql = np.random.default_rng(seed), QuantLib
    today = date(2026, 1, 1) + timedelta(int(random.integers(800)))
    rows = []
    for number in range(120):
        step = int(random.choice([3, 6, 12]))
        count = random.choice(
            ["ACT/ACT", "30/360", "30E/360", "ACT/360", "ACT/365", "ACT/ACT ISDA"]
        )
        issue = today - timedelta(int(random.integers(1, 500)))
        first = pd.Timestamp(issue + timedelta(int(random.integers(30, 50 * step))))
        first = first.replace(day=min(first.day, 27))
        maturity = first + pd.DateOffset(years=int(random.integers(3, 40)))
        terms = (number, random.uniform(85, 115), random.integers(1, 64) / 8, maturity.date())
        rows.append(dict(zip(HEAD.split(","), terms, strict=True)))
        rows[-1] |= {"issue_date": issue, "first_coupon": first.date()}
        rows[-1] |= {"frequency": 12 // step, "day_count": str(count), "calendar": "TARGET"}
    bonds = read_bonds(pd.DataFrame(rows), valuation_date=today)
    day, flows = ql.Date.from_date(today), bonds.cash_flows()
    for row, (_, ours) in zip(rows, bonds.table.iterrows(), strict=True):
        bond, counter = quantlib_bond(row)
        expected = {}
        for flow in (flow for flow in bond.cashflows() if flow.date() > day):
            paid = ql.TARGET().adjust(flow.date()).to_date()
            expected[paid] = expected.get(paid, 0) + flow.amount()
        own = flows[flows["id"] == ours["id"]]
        assert dates_at(today, own["time"]).tolist() == list(expected)
        assert own["amount"].tolist() == pytest.approx(list(expected.values()), abs=1e-10)
        assert ours["accrued"] == pytest.approx(bond.accruedAmount(day), abs=1e-10)
        rate = ql.InterestRate(ours["yield"], counter, ql.Compounded, row["frequency"])
        theirs = (
            ql.BondFunctions.cleanPrice(bond, rate, day),
            ql.BondFunctions.duration(bond, rate, ql.Duration.Modified, day),
            ql.BondFunctions.convexity(bond, rate, day),
        )
        assert (row["price"], ours["modified_duration"], ours["convexity"]) == pytest.approx(theirs)


@pytest.mark.parametrize(
    ("due", "paid"),
    [
        ("2033-04-15", "2033-04-15"),  # Good Friday
        ("2027-12-24", "2027-12-24"),  # The Friday before Christmas on a Saturday
        ("2027-07-05", "2027-07-06"),  # The Monday after Independence Day on a Sunday
        ("2027-10-11", "2027-10-12"),  # Columbus Day
    ],
)
def test_treasuries_pay_whenever_the_federal_reserve_is_open(read, due, paid):
    bonds = read(f"id,price,coupon,maturity\nA,80,0,{due}", market="us-treasury")
    assert str(dates_at(bonds.settlement, bonds.times[0])) == paid


def test_no_trade_settles_on_good_friday():
    assert MARKETS["us-treasury"].settlement(date(2027, 3, 25)) == date(2027, 3, 29)
