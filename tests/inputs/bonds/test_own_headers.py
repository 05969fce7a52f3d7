"""Lists with a custodian's headers."""

import unicodedata

import pandas as pd
import pytest
from pytest import approx

import alm
from liabilities import CashFlows
from liabilities.errors import collect_warnings

ZEROS = {"ISIN": ["A", "B", "C"], "Ask Price": [90, 91, 95], "Coupon": 0, "Maturity": 1}


def read(columns):
    with collect_warnings() as raised:
        return alm.read_bonds(pd.DataFrame(ZEROS | columns)), raised


def test_holdings_and_trade_sizes():
    bonds, raised = read({"Par Held": [0, 0, 5000], "Min Piece": 2000, "Increment": 1000})
    trades = alm.match(CashFlows([1], [5000]), bonds).trades
    assert trades[["id", "side", "face", "price"]].to_numpy().tolist() == [
        ["A", "buy", 5000, 90],
        ["C", "sell", 5000, 95],
    ]
    assert not raised


@pytest.mark.parametrize("header", ["Nominal", "Current Holding", "Position", "Face Value"])
def test_a_column_that_may_be_holdings_is_pointed_out(header):
    bonds, raised = read({header: [0, 100, 5000]})
    assert "held" not in bonds.table
    assert f'read.columns.held = "{header}"' in raised[0]
    assert not read({header: 100})[1]


@pytest.mark.parametrize("twin", [unicodedata.normalize("NFD", "Crédit Sud"), "Crédit\xa0 Sud"])
def test_an_issuer_that_looks_the_same_has_one_limit(twin):
    bonds, _ = read({"Issuer Name": ["Crédit Sud", twin, "Other"]})
    portfolio = alm.match(CashFlows([1], [100]), bonds, limits=[alm.MaxWeight("issuer", 0.5)])
    # Half of the cost buys at 90, and half at 95.
    assert portfolio.cost == approx(100 / (0.5 / 0.9 + 0.5 / 0.95))


def test_issuers_that_are_nearly_the_same_are_pointed_out():
    assert (
        '"Acme Inc", "Acme Inc." count as' in read({"issuer": ["Acme Inc", "Acme Inc.", "B"]})[1][0]
    )
    assert not read({"issuer": ["Acme", "ACME", "B"]})[1]


def test_only_a_lone_rating_takes_the_plain_name():
    ratings = {"S&P Rating": ["AA", "A", "BBB"]}
    assert read(ratings)[0].table["rating"].tolist() == ["AA", "A", "BBB"]
    assert "rating" not in read(ratings | {"Fitch Rating": "A"})[0].table


def test_thousands_with_no_break_spaces_are_not_dates():
    assert read({"Offered": "100\xa0000"})[0].table["Offered"].tolist() == [100_000] * 3


def test_holdings_in_a_file_of_their_own(tmp_path):
    custodian = tmp_path / "custodian.csv"
    custodian.write_text("ISIN,Nominal\nB,5000\n")
    with pytest.warns(match='custodian.csv: column "Nominal".*read_terms.columns.held'):
        alm.read_bonds(pd.DataFrame(ZEROS), terms=custodian)
    options = {"columns": {"held": "Nominal"}}
    bonds = alm.read_bonds(pd.DataFrame(ZEROS), terms=custodian, read_terms=options)
    assert bonds.numbers("held", 0).tolist() == [0, 5000, 0]


@pytest.mark.parametrize(
    ("rating", "rate", "queried"),
    [("BBB", 0.5, True), ("AA", 0.02, True), ("BBB", "5%", False), ("CCC", 0.27, False)],
)
def test_a_bare_default_rate_that_is_large_for_its_rating(read, said, rating, rate, queried):
    read(f"id,price,coupon,maturity,rating\nA,99,4,5,{rating}", default_rates={rating: rate})
    assert [f"default_rates: {rate} was read as" in each for each in said] == [True] * queried
