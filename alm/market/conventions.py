"""Each market's conventions. Calendars and day counts are QuantLib's."""

from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any, Literal

import numpy as np

from liabilities.arrays import Dates

FREQUENCIES = (1, 2, 3, 4, 6, 12)
FIRST_DATE, LAST_DATE = np.datetime64("1905-01-01"), np.datetime64("2195-12-31")
"""QuantLib's range of dates, less a few years for the coupon periods on either side."""

_SERIAL_OF_1970 = 25569


@dataclass(frozen=True)
class MarketConventions:
    """What holds for a market's bonds unless a row says otherwise."""

    frequency: int = 1
    day_count: str = "ACT/ACT"
    calendar: str = "none"
    end_of_month: bool = True
    """Whether a bond that matures on the last day of a month pays every coupon on a last day."""
    ex_dividend_days: int = 0
    """Who settles later than this many business days before a coupon does not receive it."""
    settlement_days: int = 0
    annual_yield: bool = False
    """Whether yields compound yearly, rather than at each coupon."""
    simple_yield: Literal["never", "last period", "last year"] = "never"
    bill_yield: Literal["compound", "bond equivalent", "ACT/365", "ACT/360"] = "compound"
    deflation_floor: bool = False
    """Whether a linker repays at least its face."""
    odd_first_coupons: bool = False
    """Whether new bonds commonly start between two coupon dates."""
    shortest_first_days: int = 0
    """With no date for the first coupon, a shorter first period is taken to join the next."""

    def settlement(self, trade: date) -> date:
        """The day on which a trade settles."""
        (day,) = serials(np.array([trade], dtype="datetime64[D]"))
        calendar = "US bond market" if self.calendar == "US" else self.calendar
        moved = business_days_later(day, self.settlement_days, calendar)
        return date.fromordinal(trade.toordinal() + moved - day)


MARKETS = {
    "": MarketConventions(),
    "us-treasury": MarketConventions(
        frequency=2,
        calendar="US",
        settlement_days=1,
        simple_yield="last period",
        bill_yield="bond equivalent",
        deflation_floor=True,
    ),
    "uk-gilt": MarketConventions(
        frequency=2,
        calendar="UK",
        ex_dividend_days=7,
        settlement_days=1,
        simple_yield="last year",
        bill_yield="ACT/365",
        odd_first_coupons=True,
        shortest_first_days=60,
    ),
    "us-corporate": MarketConventions(
        frequency=2,
        day_count="30/360",
        calendar="US",
        end_of_month=False,
        settlement_days=1,
        simple_yield="last period",
        bill_yield="bond equivalent",
        odd_first_coupons=True,
    ),
    "eur-government": MarketConventions(
        calendar="TARGET",
        end_of_month=False,
        settlement_days=2,
        annual_yield=True,
        bill_yield="ACT/360",
        deflation_floor=True,
        odd_first_coupons=True,
    ),
}
"""By name. The blank name is for bonds of no market."""


@cache
def quantlib() -> Any:
    """Imported on first use: a list with maturities in years never needs it."""
    import QuantLib

    return QuantLib


def serials(dates: Dates) -> list[int]:
    """Dates as QuantLib numbers them, with 0 for a missing one."""
    days = dates.astype("datetime64[D]")
    numbers: list[int] = np.where(np.isnat(days), 0, days.astype(int) + _SERIAL_OF_1970).tolist()
    return numbers


def from_serials(numbers: list[int]) -> Dates:
    return (np.array(numbers, dtype=np.int64) - _SERIAL_OF_1970).astype("datetime64[D]")


def business_days_later(day: int, count: int, calendar: str) -> int:
    """`count` business days after a serial date, or before it if negative."""
    ql = quantlib()
    return int(_calendar(calendar).advance(ql.Date(day), count, ql.Days).serialNumber())


def paid_on(due: Dates, calendar: str) -> Dates:
    """The first business day on or after each date."""
    if calendar == "none" or not due.size:
        return due
    ql = quantlib()
    first, last = serials(np.minimum([due.min(), due.max()], LAST_DATE) + np.array([0, 14]))
    closed = _calendar(calendar).holidayList(ql.Date(first), ql.Date(last))
    holidays = from_serials([day.serialNumber() for day in closed])
    return np.busday_offset(due, 0, roll="forward", holidays=holidays)


@cache
def day_counter(name: str, end_of_month: bool) -> Any:
    ql = quantlib()
    # The US rule counts the end of February as the 30th only for bonds that pay at month ends.
    american = ql.Thirty360.USA if end_of_month else ql.Thirty360.BondBasis
    return {
        "ACT/ACT": ql.ActualActual(ql.ActualActual.ISMA),
        "30/360": ql.Thirty360(american),
        "30E/360": ql.Thirty360(ql.Thirty360.European),
        "ACT/360": ql.Actual360(),
        "ACT/365": ql.Actual365Fixed(),
        "ACT/ACT ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    }[name]


@cache
def _calendar(name: str) -> Any:
    ql = quantlib()
    return {
        "none": ql.NullCalendar(),
        # Bonds pay whenever the Federal Reserve is open (31 CFR 356.30), even if nobody trades.
        "US": ql.UnitedStates(ql.UnitedStates.FederalReserve),
        "US bond market": ql.UnitedStates(ql.UnitedStates.GovernmentBond),
        "UK": ql.UnitedKingdom(ql.UnitedKingdom.Settlement),
        "TARGET": ql.TARGET(),
    }[name]
