"""A change to a list in place takes effect, or is refused."""

import pandas as pd
import pytest
from pytest import approx

import alm
from liabilities import CashFlows
from liabilities.errors import InputError

DUE = CashFlows([1], [100])


@pytest.fixture
def bonds():
    columns = {"id": ["A", "B", "L"], "price": [90, 95, 99], "index_ratio": [None, None, 1.1]}
    return alm.read_bonds(pd.DataFrame(columns | {"coupon": 0, "maturity": 1}), inflation=0.0)


def test_prices_and_holdings_take_effect_but_not_in_an_earlier_portfolio(bonds):
    problem = alm.Problem(DUE, bonds)
    before = problem.solve()
    bonds.table.loc[1, "price"] = 80.0
    bonds.table["held"] = [0, 25, 0]
    assert bonds.dirty_prices[1] == 80
    for after in (alm.match(DUE, bonds), problem.update(bonds=bonds)):
        assert (after.cost, after.new_money) == approx((80, 60))
    assert before.trades["price"].tolist() == [90]
    assert "held" not in before.case.bonds.table


def test_a_list_made_from_another_is_apart_from_it(bonds):
    for other in (bonds.with_inflation(0.05), bonds.with_columns(lot=1)):
        other.table.loc[0, "price"] = 1.0
    assert bonds.dirty_prices[0] == 90


def test_ids_labels_and_types_may_change(bonds):
    bonds.table.loc[0, "id"] = "First"
    bonds.table["desk"] = "rates"
    bonds.table["coupon"] = bonds.table["coupon"].astype(int)
    assert alm.match(DUE, bonds).holdings["id"].tolist() == ["First"]
    assert bonds.with_columns(id=["X", "Y", "Z"]).index_linked.tolist() == [False, False, True]


def test_receipts_take_effect(bonds):
    problem = alm.Problem(DUE, bonds)
    problem.solve()
    bonds.receipts.data[0] = 120
    assert problem.update(bonds=bonds).cost == approx(75)


def test_linked_receipts_take_effect_once_worked_out_again(bonds):
    bonds.linked["amount"] *= 2
    with pytest.raises(InputError, match="with_inflation"):
        alm.match(DUE, bonds)
    assert alm.match(DUE, bonds.with_inflation(0.0)).cost == approx(49.5)


@pytest.mark.filterwarnings("ignore:The inplace keyword")
@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda table: table.update({"coupon": [5.0]}), '"coupon" of bonds.table was changed'),
        (lambda table: table.insert(0, "redemption", 50), '"redemption" of bonds.table'),
        (lambda table: table.sort_values("price", ascending=False, inplace=True), "were moved"),
        (lambda table: table.drop(index=0, inplace=True), "were moved, added or dropped"),
        (lambda table: table.replace({"id": {"L": "M"}}, inplace=True), "Rename it in both"),
        (lambda table: table.update({"price": [-1.0]}), "needs a price above 0"),
    ],
)
def test_what_cannot_take_effect_is_refused(bonds, change, words):
    change(bonds.table)
    for use in (
        lambda: alm.match(DUE, bonds),
        lambda: alm.fit_curve(bonds),
        lambda: bonds.with_inflation(0),
    ):
        with pytest.raises(InputError, match=words):
            use()
