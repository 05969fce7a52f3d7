"""The day of a list's prices, the day on which they settle, and dates that need a second look."""

import re
from contextlib import suppress
from datetime import date
from pathlib import PurePath

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import mark
from alm.inputs.bonds.files import Listing
from alm.inputs.tabular import Column, fold, read_table
from alm.inputs.tabular.words import unaccented
from alm.market.bonds import PAR
from alm.market.conventions import MARKETS, Market
from liabilities.errors import InputError, collect_warnings, warn
from liabilities.timeline import DAY, years_between

STALE_DAYS = 7

_DATE = re.compile(
    r"(?<![\d.])(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|20\d\d[01]\d[0-3]\d"
    r"|\d\d?(st|nd|rd|th)?[-/ ](de |of )?[a-z]{3,10}\.?[-/, ]+(del? )?(\d{4}|\d\d)"
    r"|[a-z]{3,10}\.? \d\d?(st|nd|rd|th)?,? \d{4})(?!\d)"
)
_OF_PRICES = re.compile(r"pric|as (of|at)|clos|quot|precio|cotiza|cierre")
_OF_OTHERS = re.compile(r"(matur|\bdue\b|venc|issue|emi[st]i|since|incep|desde|\bcall)\D{0,20}$")
_DAY_HEADER = re.compile(
    r"(prices?)?as(of|at)(date)?|(pricing|priced|last(price|trade|quote)|clos(e|ing)|valuation)"
    r"(date|on)|(last)?updated?|fecha(del?)?(precio|cotizacion|cierre|valoracion)"
)


def of_one_day(
    frame: pd.DataFrame, listing: Listing, settlement: date | None
) -> tuple[pd.DataFrame, tuple[date, ...]]:
    """The rows of one day's prices, with the day on which they settle and that day, if known.

    From a history it takes the last prices that settle by `settlement`. Without that date, it
    takes the last that settle before the final maturity.
    """
    days = sorted(day.date() for day in frame["price_date"].dropna().unique())
    if not days:
        return frame, ()
    usual = frame["market"].mode()[0]
    at_once = fold(listing.table.header("price")) in map(fold, listing.layout.same_day)
    market = Market() if at_once else MARKETS.get(usual, Market())
    day = days[-1]
    if len(days) > 1 and frame["id"].duplicated().any():
        end = frame["maturity"].max()
        limit = settlement or (date.max if pd.isna(end) else (end - pd.Timedelta(days=1)).date())
        day = next((day for day in reversed(days) if market.settlement(day) <= limit), days[0])
        current = frame["price_date"].isna() | (frame["price_date"] == np.datetime64(day))
        absent = ~frame["id"].isin(frame["id"][current]) & ~frame["id"].duplicated(keep="last")
        mark(frame, "reason", absent, f"not offered: it has no price of {day}")
        frame = frame[current | absent]
        warn(f"{listing.table.name} has prices of {len(days):,} days. Those of {day} were used.")
    return frame, (market.settlement(day), day)


def check_price_dates(terms: pd.DataFrame, listing: Listing, settlement: date | None) -> None:
    """A stale price looks cheap or dear, and an optimizer seeks out the cheap ones."""
    if settlement is None:
        return
    days = _price_days(terms, listing).dropna()
    stale = days[(days - np.datetime64(settlement)).abs() > STALE_DAYS * DAY]
    if 0 < len(stale) < len(days):
        listing.tell(
            terms["id"][stale.index],
            f"a price of another day ({stale.iloc[0]:%Y-%m-%d} for the first), which was taken to "
            f"hold on {settlement}. Bring it up to date, or leave the bond out",
        )
        return
    day = _titled(listing, settlement) if days.empty else stale.max().date() if len(stale) else None
    if day:
        warn(
            f"{listing.table.name} has prices of {day}, which were taken to hold on {settlement}. "
            "Check the date, or use that day's list."
        )


def _price_days(terms: pd.DataFrame, listing: Listing) -> "pd.Series[pd.Timestamp]":
    """`price_date`, or else another column of the price list that seems to be it."""
    days = terms["price_date"]
    for header, cells in terms.items() if days.isna().all() else ():
        if cells.dtype.kind == "M" and header in listing.table.extra:
            # A bare "date" is that of the prices only if most rows share it.
            shared = 2 * cells.value_counts().max() > max(len(cells), 2)
            name = fold(str(header))
            if _DAY_HEADER.fullmatch(name) or (shared and name in ("date", "fecha")):
                return cells
    return days


def _titled(listing: Listing, settlement: date) -> date | None:
    """The date in the list's title, footer or name, if that is not close to `settlement`."""
    of_prices: list[date] = []
    others: list[date] = []
    for line in map(unaccented, (*listing.table.captions, PurePath(listing.table.name).name)):
        start = 0
        for found in _DATE.finditer(line):
            lead, start = line[start : found.start()], found.end()
            if not _OF_OTHERS.search(lead):
                days = _readings(found[0])
                (of_prices if _OF_PRICES.search(lead) else others).extend(days)
    # A later date may be that of printing, or the end of a ladder.
    days = of_prices or [day for day in others if (day - settlement).days <= STALE_DAYS]
    nearest = min(days, key=lambda day: abs(day - settlement), default=settlement)
    return nearest if abs((nearest - settlement).days) > STALE_DAYS else None


def _readings(text: str) -> list[date]:
    """A title does not show the order of day and month."""
    days: list[date] = []
    for order in ("day-first", "month-first"):
        with suppress(InputError), collect_warnings():
            table = read_table(
                pd.DataFrame({"day": [text]}), [Column("day")], {"date_order": order}
            )
            days += table.dates("day").tolist()
    return days


def settle_dates(frame: pd.DataFrame, listing: Listing, settlement: date | None) -> None:
    """Once the files are joined: the day from which interest runs, and the century of maturity."""
    if "accrues_from" in frame:
        frame["issue_date"] = frame["accrues_from"].fillna(frame["issue_date"])
    maturity, today = frame["maturity"], np.datetime64(settlement or "NaT", "D")
    later = frame["later_maturity"]
    lasting = (maturity <= frame["issue_date"]) | ((maturity <= today) & _fits(frame, settlement))
    if (moved := lasting & later.notna()).any():
        frame["maturity"] = maturity.mask(moved, later)
        listing.tell(
            frame["id"][moved],
            "a two-digit year of maturity that was read a century later, to fit the issue date or "
            f"the duration ({later[moved].iloc[0]:%Y} for the first). To be sure, write it in full",
        )
    # A spreadsheet may have chosen the century already. Few coupon bonds last only a month.
    brief = (maturity <= frame["issue_date"] + 31 * DAY) & (frame["coupon"] > 0)
    listing.tell(
        frame["id"][(maturity <= today) & (lasting | brief) & ~moved],
        "left out as matured, though the issue date or the duration suggests a century bond. If it "
        "is one, write its year of maturity in full",
    )


def _fits(frame: pd.DataFrame, settlement: date | None) -> "pd.Series[bool]":
    """Whether the list's duration is about that of a bond that runs a century longer."""
    if "given_duration" not in frame or settlement is None:
        return pd.Series(False, frame.index)
    years = 100 + years_between(settlement, frame["maturity"].to_numpy("datetime64[D]"))
    # So long a bond is nearly an annuity at its running yield, or else a zero.
    rate = frame["coupon"] / frame["price"].fillna(PAR)
    duration = ((1 - (1 + rate) ** -years) / rate).where(rate > 0, years)
    return (frame["given_duration"] / duration).between(0.7, 1.4)
