"""Writes bonds.csv and payments.csv. All of it is generated: no issuer or price is real."""

from pathlib import Path

import numpy as np
import pandas as pd

SECTORS = {"Utility": "A-", "Bank": "A", "Industrial": "BBB", "Health": "AA-", "Energy": "BBB+"}
SPREADS = {"AAA": 0.0, "AA-": 0.5, "A": 0.8, "A-": 0.9, "BBB+": 1.1, "BBB": 1.3}


def bonds(random: np.random.Generator) -> pd.DataFrame:
    issuers = [("Government", "Government", "AAA", 40)]
    issuers += [
        (f"{name} {n}", name, grade, 4) for name, grade in SECTORS.items() for n in range(1, 7)
    ]
    rows = []
    for issuer, sector, rating, count in issuers:
        for half_years in np.sort(random.choice(np.arange(1, 61), count, replace=False)):
            coupon, times = random.integers(16, 50) / 8, np.arange(1, half_years + 1) / 2
            rate = 3.8 + 1.2 * (1 - np.exp(-times[-1] / 10)) + SPREADS[rating]
            discount = (1 + (rate + random.normal(0, 0.03)) / 100) ** -times
            price = coupon / 2 * discount.sum() + 100 * discount[-1]
            spread = 0.05 if rating == "AAA" else 0.4
            held = 1000 * random.integers(500, 2500) * (random.random() < 0.3)
            terms = (coupon, times[-1], round(price, 3), round(price - spread, 3), held)
            rows.append((f"GEN{len(rows) + 1:03}", issuer, sector, rating, *terms))
    columns = ["id", "issuer", "sector", "rating", "coupon", "maturity", "price", "bid", "held"]
    return pd.DataFrame(rows, columns=columns).assign(frequency=2)


def payments() -> pd.DataFrame:
    times = np.arange(1, 81) / 2
    amounts = 3e6 * (1 + times / 25) * np.exp(-((times / 19) ** 2))
    return pd.DataFrame({"time": times, "amount": amounts.round().astype(int)})


if __name__ == "__main__":
    tables = {"bonds.csv": bonds(np.random.default_rng(7)), "payments.csv": payments()}
    for name, table in tables.items():
        table.to_csv(Path(__file__).with_name(name), index=False, lineterminator="\n")
