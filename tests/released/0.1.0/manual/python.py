import alm

run = alm.run("scenarios/us_pension/scenario.toml", {"strategies.hybrid.years": 5})
print(run.summary()[["cost", "worst_balance"]])
run.strategies["hybrid"].holdings
alm.save(run, "report")  # as --out does

alm.project("scenarios/us_pension/scenario.toml").by_cause
alm.contract("scenarios/parent_and_child/scenario.toml", {"rate": "2%"}).figures.mean

import pandas as pd

import liabilities

census = pd.DataFrame(
    {
        "sex": ["male", "female"],
        "status": "retired",
        "age": [70, 66],
        "pension": [20_000, 24_000],
        "count": [120, 90],
    }
)
plan = liabilities.Plan(frequency=12, timing="arrears")
basis = liabilities.Basis(mortality={"male": "soa:3534", "female": "soa:3533"})
payments = liabilities.project(census, plan, basis)

bonds = alm.read_bonds(
    "scenarios/us_pension/treasury_prices.csv", valuation_date="2026-08-25", market="us-treasury"
)
portfolio = alm.match(
    payments,
    bonds,
    alm.Horizon(years=10),
    curve=alm.fit_curve(bonds),
    limits=[alm.MaxWeight(by="id", weight=0.05)],
)
print(portfolio.cost)
portfolio.holdings
portfolio.ledger.annual()
