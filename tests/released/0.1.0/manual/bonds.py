import alm

bonds = alm.read_bonds(
    "scenarios/tips/bonds.csv", market="us-treasury", valuation_date="2026-08-25", inflation=0.025
)
bonds.table[["id", "price", "accrued", "yield", "modified_duration", "convexity"]]
bonds.cash_flows()
bonds.skipped

linkers = bonds.select(bonds.index_linked)
stressed = bonds.with_inflation(0.05)
spike = bonds.with_inflation(lambda times: 1.02**times * (1 + 0.1 * (times > 1)))

import pandas as pd

loan = pd.DataFrame({"id": "loan", "time": [1, 2, 3], "amount": 37.0, "price": 100.0})
assets = bonds + alm.read_bonds(cash_flows=loan)
