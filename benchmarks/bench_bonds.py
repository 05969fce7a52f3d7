"""Reading and pricing a bond list, and fitting its curve, beside QuantLib used directly."""

import tempfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import QuantLib

from alm import fit_curve, read_bonds
from benchmarks.harness import faster, interleaved
from liabilities.timeline import DAY

ql = QuantLib
TODAY = date(2026, 8, 25)
TREASURIES = Path(__file__).parents[1] / "scenarios/us_pension/treasury_prices.csv"
COUNTER = ql.ActualActual(ql.ActualActual.ISMA)
CALENDAR = ql.UnitedStates(ql.UnitedStates.FederalReserve)


def ours(file):
    return read_bonds(file, valuation_date=TODAY, market="us-treasury")


def quantlib_bonds(file):
    """Each bond of the file with its clean price."""
    start = ql.Date.from_date(TODAY) - ql.Period(1, ql.Years)
    for row in pd.read_csv(file, parse_dates=["maturity"]).dropna(subset="price").itertuples():
        end = ql.Date.from_date(row.maturity)
        schedule = ql.MakeSchedule(start, end, ql.Period(6, ql.Months), endOfMonth=True)
        bond = ql.FixedRateBond(
            0, 100, schedule, [row.coupon / 100], COUNTER, ql.Following, paymentCalendar=CALENDAR
        )
        yield bond, row.price


def quantlib_prices(file):
    rows = []
    for bond, price in quantlib_bonds(file):
        basis = (COUNTER, ql.Compounded, ql.Semiannual)
        rate = ql.InterestRate(
            bond.bondYield(ql.BondPrice(price, ql.BondPrice.Clean), *basis), *basis
        )
        flows = [(flow.date().serialNumber(), flow.amount()) for flow in bond.cashflows()]
        risks = ql.BondFunctions.duration(bond, rate), ql.BondFunctions.convexity(bond, rate)
        rows.append((bond.accruedAmount(), rate.rate(), *risks, flows))
    return rows


def quantlib_fit(bonds):
    """The root mean square error in price."""
    helpers = [ql.BondHelper(ql.makeQuoteHandle(price), bond) for bond, price in bonds]
    today = ql.Date.from_date(TODAY)
    curve = ql.FittedBondDiscountCurve(today, helpers, ql.Actual365Fixed(), ql.SvenssonFitting())
    errors = [ql.BondFunctions.cleanPrice(bond, curve, today) - price for bond, price in bonds]
    return np.sqrt(np.mean(np.square(errors)))


def main():
    ql.Settings.instance().evaluationDate = ql.Date.from_date(TODAY)
    random = np.random.default_rng(0)
    generated = {
        "id": range(5000),
        "price": random.uniform(99, 101, 5000).round(3),
        "coupon": random.integers(30, 50, 5000) / 8,
        "maturity": np.datetime64("2027-03-01") + DAY * random.integers(30 * 365, size=5000),
    }
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "bonds.csv")
        pd.DataFrame(generated).to_csv(file, index=False)
        times = interleaved({"ours": lambda: ours(file), "peer": lambda: quantlib_prices(file)})
    faster("Read and price 5,000 generated bonds", times["ours"], times["peer"], 1)
    theirs = [row[0] for row in times["peer"].result]
    gap = (times["ours"].result.table["accrued"] - theirs).abs().max()
    print(f"  largest difference in accrued interest: {gap:.1e}")

    times = interleaved(
        {
            "ours": lambda: fit_curve(ours(TREASURIES)).price_error,
            "peer": lambda: quantlib_fit(list(quantlib_bonds(TREASURIES))),
        }
    )
    faster("Read 372 Treasuries and fit a Svensson curve", times["ours"], times["peer"], 1)
    print(f"  error in price: {times['ours'].result:.3f} against {times['peer'].result:.3f}")


if __name__ == "__main__":
    main()
