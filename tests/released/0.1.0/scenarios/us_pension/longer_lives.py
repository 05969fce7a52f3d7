"""What if fewer members die at every age? Run it with: python longer_lives.py"""

from pathlib import Path

import alm

FACTOR = "liabilities.basis.mortality_factor"

runs = alm.sweep(Path(__file__).with_name("scenario.toml"), {FACTOR: [1.0, 0.9, 0.8]})
table = runs.pivot(index=FACTOR, columns="strategy", values="cost").sort_index(ascending=False)
print("The cost of each strategy, by the multiple of the death rates:")
print(table.rename(index="{:.0%}".format).to_string(float_format="{:,.0f}".format))
