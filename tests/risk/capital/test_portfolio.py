from math import sqrt

import numpy as np
import pytest

from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.risk.capital import portfolio_capital
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError

CURVE = Curve.flat(0.04)
DUE = CashFlows([10], [1000])


def zeros(rate=0.04, **columns):
    prices = 100 / (1 + rate) ** np.array([5, 10])
    return Bonds.from_cash_flows(["five", "ten"], prices, [5, 10], 100 * np.eye(2), **columns)


def test_an_exact_match_in_government_bonds_needs_no_capital():
    capital = portfolio_capital(zeros(market="eur-government"), [0, 1000], DUE, CURVE)
    assert capital.scr == pytest.approx(0, abs=1e-9)


def test_a_short_corporate_bond_against_a_long_payment():
    capital = portfolio_capital(
        zeros(0.05, Rating=["A", "??"]),
        [800, 0],
        DUE,
        CURVE,
        mortality=DUE.scaled(0.97),
        longevity=DUE.scaled(1.05),
    )
    value, owed = 800 / 1.05**5, 1000 / 1.04**10
    fall = 1000 / (1 + 0.04 * 0.69) ** 10 - owed - value * ((1.04 / (1 + 0.04 * 0.54)) ** 5 - 1)
    spread = value * 0.014 * 5 / 1.05
    market, life = sqrt(fall**2 + fall * spread + spread**2), 0.05 * owed
    found = [capital.charges[risk] for risk in ("interest_down", "spread", "longevity")]
    assert found == pytest.approx([fall, spread, life])
    assert capital.charges["interest_up"] == capital.charges["mortality"] == 0
    assert capital.basic_scr == pytest.approx(sqrt(market**2 + 0.5 * market * life + life**2))


@pytest.mark.parametrize(
    ("columns", "slope", "note"),
    [
        ({}, 0.03, "unrated debt"),
        ({"market": "us-treasury"}, 0, "AA- or better"),
        ({"market": "uk-gilt", "rating": "AA-"}, 0, None),
        ({"exposure": "government"}, 0.03, "unrated debt"),
        ({"exposure": "government", "rating": "NR"}, 0.03, "unrated debt"),
        ({"exposure": "government", "rating": "A+"}, 0.011, None),
        ({"exposure": "Government", "rating": "BBB"}, 0.014, None),
        ({"exposure": "government", "rating": "CCC"}, 0.045, None),
        ({"market": "eur-government", "rating": "BB"}, 0, None),
        ({"market": "eur-government", "rating": "BB", "exposure": "corporate"}, 0.045, None),
    ],
)
def test_the_spread_table_follows_the_exposure(columns, slope, note):
    capital = portfolio_capital(zeros(**columns), [100, 0], DUE, CURVE)
    assert capital.charges["spread"] == pytest.approx(100 / 1.04**5 * slope * 5 / 1.04)
    assert [note in text for text in capital.notes] == ([True] if note else [])


def test_an_exact_match_at_a_spread_bears_rate_risk_and_says_why():
    capital = portfolio_capital(zeros(0.06), [0, 1000], DUE, CURVE, exposure="exempt")
    gap = 1000 / 1.04**10 - 1000 / 1.06**10
    assert capital.scr == pytest.approx(gap * ((1.04 / 1.0276) ** 10 - 1))
    assert "matching adjustment" in capital.notes[0]


def test_cash_alone_bears_the_whole_fall_in_rates():
    capital = portfolio_capital(zeros(), [0, 0], DUE, CURVE)
    assert capital.scr == pytest.approx(1000 / 1.0276**10 - 1000 / 1.04**10)


def test_an_unknown_rating_is_not_taken_for_none():
    with pytest.raises(InputError, match=r'"five".*not a rating'):
        portfolio_capital(zeros(rating="A++"), [1, 0], DUE, CURVE)


def share_lost(duration, **columns):
    bonds = zeros(modified_duration=[duration] * 2, **columns)
    return portfolio_capital(bonds, [0, 1000], DUE, CURVE).charges["spread"] / (1000 / 1.04**10)


@pytest.mark.parametrize(
    ("rating", "slope"),
    [
        ("AA/A2", 0.014),
        ("BBB/AA/Aa2", 0.011),
        ("AAA/Baa1/A", 0.014),
        ("AA/NR/BBB", 0.025),
        ("AAA/Aa1/A/BB", 0.011),
    ],
)
def test_the_second_best_rating_counts(rating, slope):
    assert share_lost(4, rating=rating) == pytest.approx(4 * slope)


@pytest.mark.parametrize(
    ("rating", "duration", "state", "firm"),
    [("A", 11, 8.9, 11), ("A", 16, 11.4, 13.5), ("A", 22, 14.4, 16.5), ("B", 22, 47.5, 64.5)],
)
def test_states_have_a_table_of_their_own(rating, duration, state, firm):
    assert share_lost(duration, rating=rating, exposure="government") == pytest.approx(state / 100)
    assert share_lost(duration, rating=rating) == pytest.approx(firm / 100)
