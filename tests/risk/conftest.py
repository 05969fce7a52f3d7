from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import alm
from liabilities import CashFlows

SCENARIOS = Path(__file__).parents[2] / "scenarios"


@pytest.fixture(scope="session")
def spain():
    with pytest.warns(UserWarning, match="relies on selling|barbell"):
        return alm.run(SCENARIOS / "spain_1997" / "scenario.toml")


@pytest.fixture
def curve():
    return alm.Curve.from_spots([1, 5, 12], [0.03, 0.04, 0.045])


@pytest.fixture
def payments():
    """Half-yearly for twelve years, with some due today and one receipt of income."""
    amounts = np.linspace(60.0, 20.0, 25)
    amounts[7] = -15.0
    return CashFlows(np.arange(25) / 2, amounts)


@pytest.fixture
def bonds():
    """With bids, ratings, receipts between the payment times, and one that outlasts them."""
    table = {
        "id": ["A", "B", "C", "D", "E"],
        "price": [100.5, 98.0, 97.0, 92.0, 88.0],
        "bid": [100.4, 97.7, np.nan, 91.0, 87.0],
        "coupon": [4.0, 3.5, 4.0, 4.0, 3.75],
        "maturity": [1.25, 4.0, 6.75, 10.0, 15.0],
        "rating": ["AAA", "AA-", "A", "BBB+", "BBB"],
    }
    return alm.read_bonds(pd.DataFrame(table))


@pytest.fixture
def linkers():
    """Two that follow an index of 2% with a lag, one with a floor on its principal, and a zero."""
    linked = pd.DataFrame(
        [
            ("L1", 2.0, 2.0, 1.75, -np.inf),
            ("L1", 4.0, 102.0, 3.75, 108.0),
            ("L2", 0.2, 1.0, 0.0, -np.inf),
            ("L2", 9.0, 101.0, 8.75, -np.inf),
        ],
        columns=["id", "time", "amount", "index_time", "floor"],
    )
    receipts = np.zeros((5, 3))
    receipts[3, 2] = 100.0
    plain = alm.Bonds.from_cash_flows(
        ["L1", "L2", "Z"], [97.0, 82.0, 78.0], [0.2, 2.0, 4.0, 6.0, 9.0], receipts
    )
    return alm.Bonds(plain.table, plain.times, plain.receipts, linked=linked).with_inflation(0.02)
