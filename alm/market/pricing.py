"""From bonds' terms to their accrued interest, receipts and yields."""

from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from alm.market.bonds import Bonds
from alm.market.conventions import MARKETS, from_serials, paid_on, serials
from alm.market.pending import PENDING
from alm.market.schedules import Coupons, Dating, coupons
from alm.market.yields import compound_yields, simple_yields
from liabilities.arrays import Bools, Dates, Floats, Ints, frozen
from liabilities.timeline import (
    DAY,
    SAME_TIME,
    add_months,
    distinct_times,
    next_on_grid,
    years_between,
)

CONVENTIONS = ("frequency", "day_count", "calendar", "end_of_month", "ex_dividend_days")
MEASURES = ("yield", "modified_duration", "convexity")


@dataclass(frozen=True, eq=False)
class Receipts:
    """What some assets pay per 100 of face, before any indexation, as flat arrays.

    `owners` are positions in the table of terms. `due` and `paid` are years from settlement, before
    and after a move to a business day. `periods` are the years by which the market discounts, and
    `days` the days to payment (NaN without dates).
    """

    owners: Ints
    interest: Floats
    principal: Floats
    due: Floats
    paid: Floats
    periods: Floats
    days: Floats

    @classmethod
    def at_times(
        cls, owners: Ints, interest: Floats, principal: Floats, times: Floats
    ) -> "Receipts":
        return cls(owners, interest, principal, times, times, times, np.full(len(times), np.nan))

    def __add__(self, other: "Receipts") -> "Receipts":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Receipts(*(np.concatenate(pair) for pair in pairs))


def price_bonds(
    terms: pd.DataFrame,
    settlement: date | None,
    inflation: float,
    stated: Receipts | None = None,
) -> Bonds:
    """The bonds of a checked table of terms, with a row for each.

    It has `id`, `price`, `coupon`, `redemption`, `market`, `structure`, `index_ratio`,
    `issue_date`, `first_coupon`, the `CONVENTIONS`, and one of `maturity` (a date) and `years`.
    An asset whose receipts are `stated` has neither, and keeps the `accrued` of its row.
    """
    accrued = terms["accrued"].to_numpy(float, copy=True)
    receipts = _in_years(terms, accrued)
    if settlement is not None and terms["maturity"].notna().any():
        receipts += _on_dates(terms, settlement, accrued)
    if stated is not None:
        receipts += stated
    ratios = terms["index_ratio"].fillna(1.0).to_numpy(float)
    measures = _measures(terms, receipts, terms["price"].to_numpy(float) + accrued, settlement)
    table = terms.assign(price=terms["price"] * ratios, accrued=accrued * ratios, **measures)
    if settlement is not None and (pending := (accrued < 0) & terms["maturity"].notna()).any():
        table = table.join(_pending_coupons(terms[pending], settlement, inflation))
    if "bid" in table:
        table["bid"] *= ratios
    amounts: Any = (receipts.interest + receipts.principal) * ratios[receipts.owners]
    paying = amounts != 0
    times = distinct_times(receipts.paid[paying])
    places = next_on_grid(times, receipts.paid[paying]), receipts.owners[paying]
    matrix = sparse.csc_array((amounts[paying], places), shape=(len(times), len(table)))
    linked = _linked(terms, receipts, ratios)
    return Bonds(table, frozen(times), matrix, (), linked, settlement).with_inflation(inflation)


def datings(terms: pd.DataFrame) -> list[Dating]:
    """The dating of each bond. Each must have a date of maturity."""
    dates = (serials(terms[name].to_numpy()) for name in ("maturity", "issue_date", "first_coupon"))
    rules = (terms[name].tolist() for name in Dating._fields[3:-1])
    shortest = _of_market(terms, "shortest_first_days").tolist()
    return [Dating(*fields) for fields in zip(*dates, *rules, shortest, strict=True)]


def schedules(terms: pd.DataFrame, settlement: date) -> list[Coupons]:
    """The coupons to come of each bond. Each must have a date of maturity after settlement."""
    bonds = datings(terms)
    (today,) = serials(np.array([settlement], dtype="datetime64[D]"))
    horizon = max((bond.maturity for bond in bonds), default=today)
    shared = {bond: coupons(bond, today, horizon) for bond in set(bonds)}
    return [shared[bond] for bond in bonds]


def payment_dates(due: Dates, calendars: "np.ndarray[Any, Any]", owners: Ints) -> Dates:
    """Each date moved to a business day of its owner's calendar."""
    paid = due.copy()
    for calendar in set(calendars):
        these = (calendars == calendar)[owners]
        paid[these] = paid_on(due[these], calendar)
    return paid


def _pending_coupons(terms: pd.DataFrame, settlement: date, inflation: float) -> pd.DataFrame:
    """What bonds that are ex-dividend are about to pay their holders, and not their buyers."""
    found = schedules(terms, settlement)
    due, calendars = from_serials([each.due[0] for each in found]), terms["calendar"]
    paid = payment_dates(due, calendars.to_numpy(object), np.arange(len(terms)))
    ratios = terms["index_ratio"] * (1 + inflation) ** years_between(settlement, due)
    amounts = terms["coupon"] * ratios.fillna(1.0) * [each.lengths[0] for each in found]
    return pd.DataFrame(dict(zip(PENDING, (amounts, paid), strict=True)))


def _of_market(terms: pd.DataFrame, rule: str) -> "np.ndarray[Any, Any]":
    return np.array([getattr(MARKETS[name], rule) for name in terms["market"].tolist()])


def _in_years(terms: pd.DataFrame, accrued: Floats) -> Receipts:
    """Coupons run back from maturity in equal steps. Fills in `accrued`."""
    rows = np.flatnonzero(terms["years"].notna())
    years, frequency, coupon, redemption = (
        terms[name].to_numpy(float)[rows] for name in ("years", "frequency", "coupon", "redemption")
    )
    # Within a few hours of a coupon date is on it: 0.3333 years is four months.
    whole = np.abs(years - np.rint(years * frequency) / frequency) < 1e-4
    counts = np.maximum(np.where(whole, np.rint(years * frequency), np.ceil(years * frequency)), 1)
    accrued[rows] = np.where(whole & (years > 1e-4), 0, coupon * (counts / frequency - years))
    bond = np.repeat(np.arange(len(rows)), counts.astype(np.int64))
    to_come = np.cumsum(counts)[bond] - np.arange(len(bond)) - 1
    times = np.maximum(years[bond] - to_come / frequency[bond], SAME_TIME)
    principal = np.where(to_come == 0, redemption[bond], 0.0)
    return Receipts.at_times(rows[bond], (coupon / frequency)[bond], principal, times)


def _on_dates(terms: pd.DataFrame, settlement: date, accrued: Floats) -> Receipts:
    """Fills in `accrued`."""
    rows = np.flatnonzero(terms["maturity"].notna())
    found = schedules(terms.iloc[rows], settlement)
    coupon, redemption = (terms[name].to_numpy(float)[rows] for name in ("coupon", "redemption"))
    accrued[rows] = coupon * [each.accrued for each in found] + 0.0
    counts = np.array([len(each.due) for each in found])
    bond, ends = np.repeat(np.arange(len(rows)), counts), np.cumsum(counts) - 1
    due = from_serials(list(chain.from_iterable(each.due for each in found)))
    lengths = np.array(list(chain.from_iterable(each.lengths for each in found)))
    starts, running = ends - counts + 1, np.cumsum(lengths)
    before = running[starts] - lengths[starts] + [each.elapsed for each in found]
    interest = coupon[bond] * lengths
    interest[starts[[each.ex_dividend for each in found]]] = 0
    principal = np.zeros(len(bond))
    principal[ends] = redemption
    paid = payment_dates(due, terms["calendar"].to_numpy(object), rows[bond])
    days, places = np.unique(np.concatenate([due, paid]), return_inverse=True)
    due_times, paid_times = np.split(years_between(settlement, days)[places], 2)
    waits = (paid - np.datetime64(settlement)).astype(np.float64)
    periods = running - before[bond]
    return Receipts(rows[bond], interest, principal, due_times, paid_times, periods, waits)


def _measures(
    terms: pd.DataFrame, receipts: Receipts, prices: Floats, settlement: date | None
) -> dict[str, Floats]:
    """Yields as each market quotes them. A linker's is real."""
    owners, amounts = receipts.owners, receipts.interest + receipts.principal
    frequency = np.where(_of_market(terms, "annual_yield"), 1.0, terms["frequency"])
    measures = compound_yields(owners, receipts.periods, amounts, prices, frequency)
    if settlement is not None:
        simple, times, rolled = _simple_interest(terms, receipts, settlement)
        measures[:, simple] = simple_yields(owners, times, amounts, prices, rolled)[:, simple]
    return dict(zip(MEASURES, np.where(np.isfinite(measures), measures, np.nan), strict=True))


def _simple_interest(
    terms: pd.DataFrame, receipts: Receipts, settlement: date
) -> tuple[Bools, Floats, Floats]:
    """Which bonds are quoted at simple interest, with the arguments of `simple_yields`."""
    owners, count = receipts.owners, len(terms)
    today, maturity = np.datetime64(settlement), terms["maturity"].to_numpy("datetime64[D]")
    short = np.where(np.isnat(maturity), "never", _of_market(terms, "simple_yield"))
    is_bill = (terms["structure"] == "bill").to_numpy() & (
        maturity <= add_months(today, 12) + 7 * DAY
    )
    bill = np.where(is_bill, _of_market(terms, "bill_yield"), "compound")
    year = float((add_months(today, 12) - today).astype(np.int64))
    last_year = (short == "last year") & (np.bincount(owners, receipts.days >= 365, count) == 0)
    last_year &= terms["index_ratio"].isna().to_numpy()
    last_period = (short == "last period") & (np.bincount(owners, minlength=count) == 1)
    equivalent = bill == "bond equivalent"
    to_maturity = (maturity - today) / np.timedelta64(1, "D") / year
    times = np.select(
        [
            equivalent[owners],
            (bill == "ACT/360")[owners],
            (last_year | (bill == "ACT/365"))[owners],
        ],
        [to_maturity[owners], receipts.days / 360, receipts.days / 365],
        receipts.periods,
    )
    rolled = np.where(equivalent & (maturity > add_months(today, 6)), (to_maturity - 0.5) / 2, 0)
    return last_year | last_period | (bill != "compound"), times, rolled


def _linked(terms: pd.DataFrame, receipts: Receipts, ratios: Floats) -> pd.DataFrame | None:
    """Interest and principal are separate rows, since only principal has a floor."""
    linkers = terms["index_ratio"].notna().to_numpy()
    if not linkers.any():
        return None
    owners = np.tile(receipts.owners, 2)
    amounts = np.concatenate([receipts.interest, receipts.principal])
    floored = _of_market(terms, "deflation_floor")[receipts.owners]
    floors = np.concatenate([np.zeros(len(floored)), receipts.principal * floored])
    frame = pd.DataFrame(
        {
            "id": terms["id"].to_numpy(object)[owners],
            "time": np.tile(receipts.paid, 2),
            "amount": amounts * ratios[owners],
            "index_time": np.tile(receipts.due, 2),
            "floor": np.where(amounts > 0, floors, -np.inf),
        }
    )
    return frame.iloc[np.flatnonzero(linkers[owners] & (amounts != 0))].reset_index(drop=True)
