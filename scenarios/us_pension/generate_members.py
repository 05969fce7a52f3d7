"""Writes members.csv. Every member is generated: none is a real person.

python generate_members.py                                     the census beside this script
python generate_members.py --active-share 0.7 --out young.csv  a younger plan
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

VALUATION_DATE = np.datetime64("2026-08-24")

# For each status: its share of those who are not active, and the mean, spread and range of age.
STATUSES = {
    "active": (0.0, 49, 11, 22, 66),
    "deferred": (0.17, 55, 7, 33, 64),
    "retired": (0.66, 74, 8, 56, 101),
    "disabled": (0.05, 65, 9, 42, 90),
    "survivor": (0.12, 80, 8, 55, 102),
}
TYPICAL_PENSION = {"deferred": 8_000, "retired": 17_000, "disabled": 13_000, "survivor": 8_500}


def generate(members: int = 2800, active_share: float = 0.25, seed: int = 2026) -> pd.DataFrame:
    random = np.random.default_rng(seed)
    shares = [share * (1 - active_share) or active_share for share, *_ in STATUSES.values()]
    kind = np.sort(random.choice(len(STATUSES), members, p=shares))
    status = np.array(list(STATUSES))[kind]
    _, mean, spread, youngest, oldest = np.array(list(STATUSES.values()))[kind].T
    age = random.normal(mean, spread)
    while (outside := (age < youngest) | (age > oldest)).any():
        age[outside] = random.normal(mean[outside], spread[outside])

    active, survivor = status == "active", status == "survivor"
    male = random.random(members) < np.where(survivor, 0.15, 0.55)
    service = np.where(active, (age - 21) * random.beta(2, 2, members), np.nan)
    salary = 52_000 * 1.012**service * random.lognormal(0, 0.3, members)
    typical = np.array([TYPICAL_PENSION.get(name, np.nan) for name in STATUSES])[kind]
    pension = typical * 0.985 ** np.maximum(age - 70, 0) * random.lognormal(0, 0.5, members)

    # A plan knows its pensioners' spouses. For other members the basis assumes them.
    pensioner = (status == "retired") | (status == "disabled")
    married = pensioner & (random.random(members) < 0.65)
    spouse_age = np.rint(age + np.where(male, -3, 3) + random.normal(0, 3, members))

    def years_ago(years: np.ndarray) -> np.ndarray:
        return VALUATION_DATE - np.rint(years * 365.25).astype("timedelta64[D]")

    return pd.DataFrame(
        {
            "id": [f"GEN{number:04}" for number in range(1, members + 1)],
            "sex": np.where(male, "male", "female"),
            "status": status,
            "birth_date": years_ago(age),
            "hire_date": years_ago(service),
            "salary": pd.array(salary.round(), dtype="Int64"),
            "pension": pd.array(pension.round(), dtype="Int64"),
            "married": np.where(pensioner, np.where(married, "yes", "no"), ""),
            "spouse_age": pd.array(np.where(married, spouse_age, np.nan), dtype="Int64"),
        }
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Write a generated census.")
    parser.add_argument("--members", type=int, default=2800)
    parser.add_argument("--active-share", type=float, default=0.25)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--out", type=Path, default=Path(__file__).with_name("members.csv"))
    options = parser.parse_args()
    census = generate(options.members, options.active_share, options.seed)
    census.to_csv(options.out, index=False, lineterminator="\n")
