import numpy as np
import pandas as pd
import pytest
from pytest import approx

import alm
from alm.matching.exposures import barbell
from liabilities import CashFlows

RATE = 0.05
TERMS = range(1, 31)
LEVEL = CashFlows(list(TERMS), [100.0] * 30)


def zeros(terms=TERMS, **columns):
    times = np.array(terms, float)
    prices, receipts = 100 * (1 + RATE) ** -times, 100 * np.eye(len(times))
    return alm.Bonds.from_cash_flows(list(map(str, terms)), prices, times, receipts, **columns)


def held(payments, shares, cash=0.0, **columns):
    """Zeros, by term, that cost these shares of the payments' value."""
    value = payments.present_value(RATE)
    face = {str(term): share * value * (1 + RATE) ** term for term, share in shares.items()}
    bonds = zeros(list(shares), **columns)
    return alm.evaluate(payments, bonds, face, opening_cash=cash * value, curve=RATE)


def warned(portfolio):
    return any("barbell" in each for each in portfolio.warnings)


def test_concentration_is_in_shares_of_the_whole_cost():
    shares = {1: 0.05, 2: 0.25, 3: 0.1, 4: 0.2, 5: 0.12, 6: 0.11, 7: 0.07}
    issuers = ["Acme", "Bolt", "ACME", "", "acme ", "", "Cog"]
    found = held(LEVEL, shares, cash=0.1, issuer=issuers).concentration
    assert vars(found) == approx(
        {
            "bonds_held": 7,
            "largest_holding": "2",
            "largest_weight": 0.25,
            "top_five_weight": 0.78,
            "largest_issuer": "Acme",
            "largest_issuer_weight": 0.27,
        }
    )
    assert held(LEVEL, shares).concentration.largest_issuer is None


def test_cash_alone_has_no_largest_holding():
    cash = alm.evaluate(LEVEL, zeros(issuer=["A"] * 30), {}, opening_cash=3000, curve=RATE)
    assert list(vars(cash.concentration).values()) == [0, None, 0, 0, None, None]
    assert not warned(cash)


def test_key_rate_gaps_of_two_zeros_about_one_payment():
    gaps = held(CashFlows([10], [100]), {5: 0.5, 15: 0.5}).key_rate_gaps()
    assert gaps["assets"].tolist() == approx([0, 2.5, 3.75, 3.75, 0])
    assert gaps["gap"].tolist() == approx([0, 2.5, -6.25, 3.75, 0])


def test_a_barbell_loses_what_its_warning_says():
    payment = CashFlows([10], [100])
    portfolio = held(payment, {2: 20 / 28, 30: 8 / 28})
    shape = barbell(portfolio)
    assert (shape.term, shape.short, shape.long) == approx((10, 20 / 28, 8 / 28))
    assert warned(portfolio)

    def steeper(times):
        """The forward rates beyond ten years rise by a basis point."""
        return (1 + RATE) ** -times * np.exp(-1e-4 * np.maximum(times - 10, 0))

    loss = 1 - portfolio.assets.present_value(steeper) / payment.present_value(steeper)
    assert shape.years == approx(loss / 1e-4, rel=0.01)


@pytest.mark.parametrize(
    ("payments", "shares", "cash"),
    [
        (CashFlows([10], [100]), {5: 0.5, 15: 0.5}, 0),
        (CashFlows([3], [100]), {10: 0.3}, 0.7),
        (LEVEL, {1: 0.6, 28: 0.4}, 0),
        (LEVEL, {18: 0.35, 29: 0.2}, 0.45),
    ],
)
def test_a_barbell_is_warned_of(payments, shares, cash):
    assert warned(held(payments, shares, cash))


@pytest.mark.parametrize(
    ("payments", "shares"),
    [
        pytest.param(CashFlows([10], [100]), {9: 0.5, 11: 0.5}, id="close about one payment"),
        pytest.param(CashFlows([2], [100]), {1: 0.5, 3: 0.5}, id="Redington's exercise"),
        pytest.param(CashFlows([10], [100]), dict.fromkeys(range(1, 20), 1 / 19), id="ladder"),
        pytest.param(LEVEL, dict.fromkeys(TERMS, 1 / 30), id="longer ladder"),
        pytest.param(LEVEL, dict.fromkeys(range(2, 21, 3), 1 / 7), id="wide rungs"),
        pytest.param(LEVEL, {12: 1}, id="bullet"),
        pytest.param(LEVEL, {1: 0.8, 2: 0.2}, id="only short"),
        pytest.param(CashFlows([1, 30], [105, 100 * 1.05**30]), {1: 0.5, 30: 0.5}, id="exact"),
        pytest.param(CashFlows([1, 30], [105, 100 * 1.05**30]), {1: 1, 30: 1}, id="twice over"),
    ],
)
def test_other_shapes_are_not(payments, shares):
    assert not warned(held(payments, shares))


def test_one_coupon_bond_against_one_payment_is_no_barbell():
    bond = alm.read_bonds(
        pd.DataFrame({"id": ["A"], "price": 100, "coupon": 5, "maturity": 14, "frequency": 1})
    )
    assert not warned(alm.evaluate(CashFlows([10.4], [166]), bond, {"A": 100}, curve=RATE))


def test_matching_key_rates_removes_the_barbell():
    bonds = zeros()
    cheap = bonds.table["price"] * np.where(np.isin(TERMS, (1, 30)), 0.99, 1)
    bonds = alm.Bonds.from_cash_flows(bonds.ids, cheap, bonds.times, bonds.receipts.toarray())
    assert warned(alm.match(LEVEL, bonds, "duration", curve=RATE))
    limits = [alm.KeyRates(tolerance=0.1)]
    assert not warned(alm.match(LEVEL, bonds, "duration", curve=RATE, limits=limits))
