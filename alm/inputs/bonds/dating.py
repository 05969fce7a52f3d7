"""The day of a list's prices, and the day on which they settle."""

from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds.files import Listing
from alm.inputs.tabular import fold
from alm.market.conventions import MARKETS, Market
from liabilities.errors import warn

STALE_DAYS = 7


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
        frame = frame[frame["price_date"].isna() | (frame["price_date"] == np.datetime64(day))]
        warn(f"{listing.table.name} has prices of {len(days):,} days. Those of {day} were used.")
    if settlement is not None and abs((settlement - day).days) > STALE_DAYS:
        warn(
            f"{listing.table.name} has prices of {day}, which were taken to hold on {settlement}. "
            "Check the date, or use that day's list."
        )
    return frame, (market.settlement(day), day)
