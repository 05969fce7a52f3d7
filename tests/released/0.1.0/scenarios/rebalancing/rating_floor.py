"""What does a floor on the average rating cost? Run it with: python rating_floor.py"""

from pathlib import Path

import alm

FLOOR = "strategies.rebalanced.limits.2.min_average_rating"
# With whole lots each cost is known only within the search's gap, which would blur small steps.
FRACTIONS = {f"strategies.rebalanced.{key}": 0 for key in ("lot", "min_size", "fee")}

ratings = ["BBB", "A-", "A", "A+", "AA-", "AA"]
runs = alm.sweep(Path(__file__).with_name("scenario.toml"), {FLOOR: ratings}, FRACTIONS)
table = runs[runs["strategy"] != "today"].set_index(FLOOR)
table["extra cost"] = table["cost"] - table["cost"].iloc[0]
shown = table[["status", "cost", "extra cost"]].rename_axis("floor")
print(shown.to_string(float_format="{:z,.0f}".format, na_rep=""))
for floor, reason in table["reason"].items():
    if reason:
        print(f"{floor}: {reason}")
