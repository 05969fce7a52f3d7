from dataclasses import replace

import pandas as pd

import liabilities
from liabilities import Basis, Linked, Plan

census = pd.DataFrame(
    {
        "sex": ["female", "male"],
        "status": ["active", "retired"],
        "age": [45, 70],
        "service": [12.5, None],
        "salary": [60_000, None],
        "pension": [None, 18_000],
    }
)
plan = Plan(retirement_age=65, accrual=0.02, indexation=Linked(cap=0.05, floor=0))
basis = Basis(
    mortality={"male": "soa:3534", "female": "soa:3533"},
    active_mortality={"male": "soa:3532", "female": "soa:3531"},
    salary_growth=0.03,
    inflation=0.025,
)

payments = liabilities.project(census, plan, basis)
print(payments.measures(0.05), payments.annual(), payments.head_counts())

valuation = liabilities.value(census, plan, basis, 0.05)
print(valuation.totals(), valuation.members())
print(valuation.supplementary(liabilities.value(census, plan, basis, 0.06), fund_change=20_000))

stressed = replace(basis, mortality_factor=0.8, inflation=[0.08, 0.05, 0.025])
print(liabilities.project(census, plan, stressed).present_value(0.05))
