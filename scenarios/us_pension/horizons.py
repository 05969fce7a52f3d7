"""What does each further year of cash-flow matching cost? Run it with: python horizons.py"""

from pathlib import Path

import alm

YEARS = "strategies.hybrid.years"
# With whole lots each cost is known only within the search's gap, which would blur small steps.
FRACTIONS = {"strategies.hybrid.lot": 0, "strategies.hybrid.min_size": 0}
OTHERS = {"strategies.dedicated": None, "strategies.immunized": None}

scenario = Path(__file__).with_name("scenario.toml")
runs = alm.sweep(scenario, {YEARS: range(1, 31)}, FRACTIONS | OTHERS)
table = runs.set_index(YEARS)[["status", "cost", "worst_balance"]]
print(table.to_string(float_format="{:z,.0f}".format, na_rep=""))
