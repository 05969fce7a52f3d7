"""Publishers' files, read as they are and compared with their own figures."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

from alm import fit_curve, read_bonds
from alm.market.conventions import MARKETS
from alm.market.pricing import price_bonds
from liabilities.timeline import add_months, next_on_grid, years_between

FEDINVEST = "treasury/securityprice_2026-08-24.csv"
CLOSES = "gilts/Tradeweb_FTSE_ClosePrices_{}.csv"


def test_the_treasurys_list_meets_a_million_a_month_at_the_known_cost(data, said):
    bonds = read_bonds(data / FEDINVEST, valuation_date="2026-08-25")
    assert (len(bonds), len(bonds.skipped), len(said)) == (372, 90, 1)
    assert "prices for settlement on 2026-08-24" in said[0]
    due = years_between(bonds.settlement, add_months(date(2026, 10, 1), np.arange(360)))
    in_time = next_on_grid(due, bonds.times) <= np.arange(360)[:, None]
    received = sparse.csr_array(in_time.astype(float)) @ bonds.receipts
    costs, rows = [*bonds.dirty_prices, 1], sparse.hstack([received, np.ones((360, 1))])
    cheapest = optimize.linprog(costs, -rows, -np.arange(1.0, 361))
    assert cheapest.fun * 1e6 == pytest.approx(185_969_224, rel=5e-5)


def test_the_example_has_the_treasurys_figures(data, pytestconfig, said):
    day = {"valuation_date": "2026-08-24", "market": "us-treasury", "inflation": 0.02}
    index = {"terms": data / "treasury/TipsRef.csv", "index": data / "treasury/RefCPI.csv"}
    for example, extra in (("us_pension/treasury_prices.csv", {}), ("tips/bonds.csv", index)):
        published = read_bonds(data / FEDINVEST, **day, **extra)
        ours = read_bonds(pytestconfig.rootpath / "scenarios" / example, **day)
        order = pd.Index(ours.ids).get_indexer(published.ids)
        assert len(ours) == len(published)
        assert ours.dirty_prices[order] == pytest.approx(published.dirty_prices)
        assert abs(ours.receipts[:, order] - published.receipts).max() < 1e-12


def test_the_curve_fits_the_treasurys_list_and_stays_sane(data, said):
    bonds = read_bonds(data / FEDINVEST, valuation_date="2026-08-25")
    curve = fit_curve(bonds)
    assert curve.errors["yield_error"][curve.errors["duration"] > 1].abs().max() < 0.0015
    assert curve.forward(np.arange(100), np.arange(1, 101)) == pytest.approx(0.05, abs=0.015)
    assert fit_curve(bonds).betas.tolist() == curve.betas.tolist()


def test_accrued_interest_agrees_with_crsp(data, said):
    file = data / "treasury/treasury_quotes_2023-11-30.xlsx"
    published = pd.read_excel(file, engine="calamine")
    table = read_bonds(file, valuation_date="2023-11-30", inflation=0).table
    nominal = published["itype"] < 11
    assert nominal.sum() == 388
    assert (table["accrued"] - published["tdaccint"])[nominal].abs().max(skipna=False) < 1e-6
    assert '"912810TS", "91282CGW", "912810TR"' in said[-1]
    assert len(said) == 2


def agree_with_tradeweb(table, published):
    assert table["accrued"].tolist() == pytest.approx(
        published["Accrued Interest"].fillna(0).tolist(), abs=1e-6
    )
    assert table["yield"].tolist() == pytest.approx((published["Yield"] / 100).tolist(), abs=1e-7)


@pytest.mark.parametrize("with_terms", [True, False])
def test_gilts_agree_with_tradeweb(data, said, with_terms):
    file = data / CLOSES.format("20231117")
    terms = {"terms": data / "gilts/dmo-D1A.csv", "index": data / "gilts/rpi-series-20231115.csv"}
    bonds = read_bonds(
        file, valuation_date="2023-11-20", inflation=0, **(terms if with_terms else {})
    )
    published = pd.read_csv(file, index_col="ISIN").loc[bonds.ids]
    assert (len(bonds), bonds.index_linked.sum()) == (233, 30)
    agree_with_tradeweb(bonds.table, published)
    full = published["Dirty Price"].fillna(published["Clean Price"])
    assert bonds.dirty_prices == pytest.approx(full.to_numpy(), abs=1e-6)
    durations = published["Mod Duration"].tolist()
    assert bonds.table["modified_duration"].tolist() == pytest.approx(durations, abs=1e-6)
    assert ["3 bonds" in message for message in said] == ([] if with_terms else [True])


@pytest.mark.parametrize(
    ("name", "days", "issue", "first"),
    [("T24", 257, "2014-03-12", "2014-09-07"), ("TS27", 70, "2024-01-11", "2024-09-07")],
)
def test_each_day_of_a_gilts_history(data, name, days, issue, first):
    published = pd.read_csv(data / CLOSES.format(name))[:days]
    market = MARKETS["uk-gilt"]
    terms = pd.DataFrame([vars(market)]).assign(
        id=name,
        market="uk-gilt",
        structure="coupon",
        coupon=published["Coupon"][0],
        redemption=100,
        maturity=pd.to_datetime(published["Maturity"][0], dayfirst=True),
        issue_date=pd.Timestamp(issue),
        first_coupon=pd.Timestamp(first),
        **dict.fromkeys(["years", "accrued", "index_ratio"], np.nan),
    )
    closes = pd.to_datetime(published["Close of Business Date"], dayfirst=True)
    rows = [
        price_bonds(terms.assign(price=price), market.settlement(close.date()), 0).table
        for close, price in zip(closes, published["Clean Price"], strict=True)
    ]
    agree_with_tradeweb(pd.concat(rows), published)


@pytest.mark.parametrize(
    ("day", "row"), [("2024-01-15", 1), ("2024-03-01", 35), ("2024-04-02", 55)]
)
def test_a_history_gives_the_day_asked_for_and_its_long_first_coupon(data, said, day, row):
    file = data / CLOSES.format("TS27")
    agree_with_tradeweb(
        read_bonds(file, valuation_date=day).table, pd.read_csv(file)[row : row + 1]
    )
    assert "prices of 70 days" in said[0]


@pytest.mark.parametrize(("name", "count"), [("treasuries", 643), ("tips", 53)])
def test_yields_agree_with_fidelity(data, said, name, count):
    file = data / f"treasury/fidelity_{name}_2026-03-25.csv"
    published = pd.read_csv(file)[:count]
    table = read_bonds(file, valuation_date="2026-03-26", inflation=0).table
    slack = 1e-4 + 0.001 / published["Price Ask"] / table["modified_duration"]
    assert ((table["yield"] - published["Ask Yield to Maturity"] / 100).abs() <= slack).all()
    asked = published.get("Adjusted Price Ask", published["Price Ask"])
    assert table["price"].tolist() == pytest.approx(asked.tolist(), abs=2e-6)
    assert not said


def test_ishares_with_and_without_its_title_rows(data, said, tmp_path):
    file = data / "corporate/LQD_holdings.csv"
    titled = tmp_path / "holdings.csv"
    title = 'iShares Bond ETF\nFund Holdings as of,"Dec 18, 2025"\nStock,"-"\n\xa0\n'
    titled.write_bytes(title.encode() + file.read_bytes())
    bonds, same = (read_bonds(path, valuation_date="2025-12-18") for path in (file, titled))
    assert (len(bonds), len(bonds.skipped)) == (2684, 320)
    assert same.dirty_prices.tolist() == bonds.dirty_prices.tolist()
    assert (bonds.table["modified_duration"] - bonds.table["Mod. Duration"]).abs().max() <= 0.25
    assert (100 * bonds.table["yield"] - bonds.table["YTM (%)"]).abs().max() <= 0.15
    bonds = read_bonds(file, valuation_date="2025-12-18", callable=True)
    assert len(bonds) == 2984
    published = 100 * bonds.table["Market Value"] / bonds.table["Par Value"]
    assert ((published - bonds.dirty_prices).abs() > 0.011).sum() == 1
    assert "345397E66" in set(bonds.table["CUSIP"])
    assert not any("a yield" in message or "a duration" in message for message in said)
