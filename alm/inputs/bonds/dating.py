"""The day of a list's prices, the day on which they settle, and dates that need a second look."""

import re
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import mark
from alm.inputs.bonds.files import Listing
from alm.inputs.tabular import fold
from alm.inputs.tabular.captions import other_day_in
from alm.market.bonds import PAR
from alm.market.conventions import MARKETS, MarketConventions
from liabilities.errors import warn
from liabilities.timeline import DAY, years_between

STALE_DAYS = 7

_DAY_HEADER = re.compile(
    r"(prices?)?as(of|at)(date)?|(pricing|priced|px|last(price|trade|quote)|clos(e|ing)|valuation)"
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
    market = (
        MarketConventions()
        if _settles_at_once(listing)
        else MARKETS.get(usual, MarketConventions())
    )
    day = days[-1]
    if len(days) > 1 and frame["id"].duplicated().any():
        end = frame["maturity"].max()
        limit = settlement or (date.max if pd.isna(end) else (end - pd.Timedelta(days=1)).date())
        day = next((day for day in reversed(days) if market.settlement(day) <= limit), days[0])
        current = frame["price_date"].isna() | (frame["price_date"] == np.datetime64(day))
        absent = ~frame["id"].isin(frame["id"][current]) & ~frame["id"].duplicated(keep="last")
        mark(frame, "reason", absent, f"not offered: it has no price of {day}")
        frame = frame[current | absent]
        warn(
            f"{listing.table.name} has prices of {len(days):,} days. Those of {day} were used.",
            "several-price-dates",
            listing.table.name,
        )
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
            "stale-prices",
        )
        return
    day = f"{stale.max():%Y-%m-%d}" if len(stale) else None
    if days.empty:
        day = other_day_in(listing.table.captions, settlement, STALE_DAYS)
    if day:
        warn(
            f"{listing.table.name} has prices of {day}, which were taken to hold on {settlement}. "
            "Check the date, or use that day's list.",
            "stale-prices",
            listing.table.name,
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


def check_same_day(
    terms: pd.DataFrame, listing: Listing, settlement: date, quoted_for: tuple[date, ...]
) -> None:
    """Most lists settle a day or two after their date, so one that does not is valued late."""
    if not _settles_at_once(listing):
        return
    day = quoted_for[0] if quoted_for else _day_of_bills(terms)
    # `check_price_dates` speaks of a dated list that is further off.
    if day and day != settlement and not (quoted_for and abs(day - settlement).days > STALE_DAYS):
        warn(
            f"{listing.table.name} has prices for settlement on {day}, but the bonds were settled "
            f"on {settlement}, which misstates the yields of the shortest. Value them on {day}.",
            "other-settlement-date",
            listing.table.name,
        )


def _settles_at_once(listing: Listing) -> bool:
    return fold(listing.table.header("price")) in map(fold, listing.layout.same_day)


def _day_of_bills(terms: pd.DataFrame) -> date | None:
    """US bills are quoted at discount rates in half basis points, which only one day gives back."""
    bills = terms[(terms["structure"] == "bill") & (terms["price"] < PAR)]
    if len(bills) < 8:
        return None
    due = bills["maturity"].to_numpy("datetime64[D]")
    days = due.min() - np.arange(1, 366) * DAY
    steps = (PAR - bills["price"].to_numpy()) * 360 / ((due - days[:, None]) / DAY) / 0.005
    fitting = days[(np.abs(steps - steps.round()) < 0.01).mean(axis=1) > 0.8]
    return fitting[0].item() if len(fitting) == 1 else None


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
            "maturity-century-moved",
        )
    # A spreadsheet may have chosen the century already. Few coupon bonds last only a month.
    brief = (maturity <= frame["issue_date"] + 31 * DAY) & (frame["coupon"] > 0)
    listing.tell(
        frame["id"][(maturity <= today) & (lasting | brief) & ~moved],
        "left out as matured, though the issue date or the duration suggests a century bond. If it "
        "is one, write its year of maturity in full",
        "possible-century-bond",
    )
    # A spreadsheet takes the years 30 to 99 for those of the 1900s.
    long_past = (maturity < today - 20 * 365 * DAY) & frame["price"].notna()
    listing.tell(
        frame["id"][long_past & ~(lasting | brief)],
        "left out as matured over 20 years ago, though it has a price. If a spreadsheet chose the "
        "century of its maturity, mend it",
        "long-matured",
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
