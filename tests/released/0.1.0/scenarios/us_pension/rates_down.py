"""What if every spot rate falls by 100 basis points? Run it with: python rates_down.py

Bond prices would rise with the fall, so this revalues the portfolios that are bought today.
"""

from pathlib import Path

import pandas as pd

import alm

run = alm.run(Path(__file__).with_name("scenario.toml"))
lower = run.curve.shifted(-0.01)
owed = run.payments.present_value(lower)
print(f"The payments' value goes from {run.payments.present_value(run.curve):,.0f} to {owed:,.0f}.")

table = pd.DataFrame(
    {
        name: {"surplus": each.surplus, "after the fall": each.assets.present_value(lower) - owed}
        for name, each in run.strategies.items()
    }
).T
print(table.to_string(float_format="{:z,.0f}".format))
