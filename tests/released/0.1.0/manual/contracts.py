from liabilities import load_table
from liabilities.contracts import Benefit, Book, Contract, Life, Premium, annuity, endowment

table = load_table("soa:34060")
parent, child = Life(35, table), Life(15, table.scaled(2))

contract = Contract(
    {"parent": parent, "child": child},
    [
        Premium("solve", while_={"parent": "alive", "child": "alive"}),
        Benefit(1000, while_={"parent": "dead", "child": "alive"}),
    ],
).solved(0.03)

values = contract.distribution(0.02)  # a flat rate or a curve
values.mean, values.value_at_risk(0.995), values.loss_probability
contract.reserves(0.02)
contract.returns(loading=0.05, tax=0.2).expected.value

policies = [
    annuity([Life(67, table), Life(64, table)], 12_000, status="last-survivor", premium="solve"),
    endowment(parent, 50_000, term=30, premium="solve"),
]
book = Book(policies, counts=[40, 200]).solved(0.03)
book.margin(book.distribution(0.03), 0.995)
book.cash_flows()  # for alm.match
