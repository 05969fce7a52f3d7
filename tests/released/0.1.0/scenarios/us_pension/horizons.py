"""What does each further year of cash-flow matching cost? Run it with: python horizons.py"""

from pathlib import Path

import alm

YEARS = "strategies.hybrid.years"
# Past 16 years the assets must be worth more than the payments, which this allows.
SURPLUS = {"strategies.hybrid.funding_ratio": 1}

runs = alm.sweep(Path(__file__).with_name("scenario.toml"), {YEARS: range(1, 31)}, SURPLUS)
table = runs[runs["strategy"] == "hybrid"].set_index(YEARS)[["status", "cost", "worst_balance"]]
print(table.to_string(float_format="{:z,.0f}".format, na_rep=""))
