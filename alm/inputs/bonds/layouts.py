"""Publishers' price lists, known by their headers, and what each leaves unsaid."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import containing, mark
from alm.inputs.bonds.features import FLOATER_NAME, IRREGULAR, LINKER_NAME
from alm.inputs.tabular import fold
from alm.market.bonds import PAR
from alm.market.ratings import notches

Grid = Sequence[Sequence[object]]

MERGED = "part of another row"
"""The reason of a row that is no bond of its own, and so is neither used nor skipped."""

_TREASURY = (
    r"^(u\.?s\.? |united states )?treasury (\(cpi\) )?(notes?|bonds?|bills?|strips?|coupon)\b"
)


@dataclass(frozen=True)
class PriceListLayout:
    """How one publisher writes its list. The default is the project's own layout."""

    signature: tuple[str, ...] = ()
    """Headers that together identify it."""
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For our columns that it names otherwise: its headers, the best first."""
    complete: Callable[[pd.DataFrame], None] = lambda frame: None
    """Adds to the frame what only this publisher's other columns tell."""
    date_order: Literal["day-first", "month-first"] | None = None
    """For dates that the file does not settle."""
    decimal_coupons: bool = False
    dated: str = ""
    """A pattern for the line, above or below the table, that has the date of the prices."""
    same_day: tuple[str, ...] = ()
    """The headers of its prices that settle on the day of the list, with no lag."""
    hides_calls: bool = False
    """Whether only its yields and durations show which bonds can be called or turn floating."""
    has_values: bool = False
    """Whether a market value, accrued to the day of the list, can stand in for the price."""
    accrued_error: float = 0.006
    """How far rounding can take its accrued interest from the true figure."""


def _other(frame: pd.DataFrame, header: str) -> "pd.Series[Any]":
    """One of the publisher's own columns, or blanks if this download does not have it."""
    found = [name for name in frame.columns if fold(name).removeprefix("file") == fold(header)]
    return frame[found[0]] if found else pd.Series(np.nan, frame.index)


def _figures(frame: pd.DataFrame, header: str) -> "pd.Series[float]":
    return pd.to_numeric(_other(frame, header), errors="coerce")


def _fedinvest(frame: pd.DataFrame) -> None:
    frame["usual_market"] = "us-treasury"
    known = containing(frame["type"], "bill|note|bond|tips|frn")
    mark(frame, "reason", ~known, "not a bill, note or bond")


def _fidelity(frame: pd.DataFrame) -> None:
    # The dashboard's download joins the state to the CUSIP, and leaves a coupon of zero blank.
    frame["id"] = frame["id"].str.replace(r" *\|.*", "", regex=True).astype(object)
    description, attributes = _other(frame, "Description"), _other(frame, "Attributes")
    mark(frame, "coupon", containing(description, r"\bzero cpn\b|[ ,]0\.0+%"), 0.0)
    treasury = containing(frame["id"], "^912")
    frame["usual_market"] = np.where(treasury, "us-treasury", "us-corporate")
    mark(frame, "structure", containing(_other(frame, "Product"), "^tips$"), "linker")
    mark(frame, "reason", _figures(frame, "Ask Yield to Sink").notna(), IRREGULAR)
    mark(frame, "structure", treasury & containing(description, r"\bbills?\b"), "bill")
    mark(frame, "structure", _figures(frame, "index_ratio").notna(), "linker")
    mark(frame, "structure", containing(description, r"\bvar\b"), "floater")
    mark(frame, "reason", containing(description, r"\bstep\b"), IRREGULAR)
    if "frequency" not in frame:
        deposits = containing(attributes, r"\bFDIC\b")
        mark(frame, "reason", deposits, "certificate of deposit: the file has no coupon dates")
    # CP is call protection.
    unprotected = attributes.notna() & ~containing(attributes, r"\bCP\b") & ~treasury
    protected = _other(frame, "Call Protected")
    mark(frame, "callable", np.where(protected.isna(), unprotected, protected == "No"), True)
    both = _other(frame, "Moody's/S&P Rating").astype(object).str
    first, second = (
        _other(frame, f"{agency} Rating").astype(object).fillna(both.extract(side)[0])
        for agency, side in (("Moody's", r"^([A-Z][^/ ]*)"), ("S&P", r"/ *([A-Z]\S*)"))
    )
    lower = np.nan_to_num(notches(second)) > np.nan_to_num(notches(first))
    mark(frame, "rating", True, first.mask(lower, second))


def _tradeweb(frame: pd.DataFrame) -> None:
    frame["usual_market"] = "uk-gilt"
    linker = frame["structure"] == "linker"
    full = _figures(frame, "Dirty Price")
    # Accrued interest of 0 is written N/A.
    nothing = (full - frame["price"]).mask(linker & full.notna(), 0)
    accrued = frame["accrued"] = _figures(frame, "accrued").fillna(
        nothing if "accrued" in frame else np.nan
    )
    # The clean price is real, and the other two include the index ratio, which has five decimals.
    ratios = ((full - accrued) / frame["price"]).round(5)
    frame["index_ratio"] = ratios.where(linker)


def _ishares(frame: pd.DataFrame) -> None:
    classes, currency = _other(frame, "Asset Class"), _other(frame, "currency")
    par = _figures(frame, "Par Value").fillna(_figures(frame, "Nominal"))
    full = PAR * _figures(frame, "Market Value") / par.where(par > 0)
    if "price" in frame:
        frame["accrued"] = full - frame["price"]
    else:
        frame["price"], frame["price_is_full"] = full.round(6).where(full > 0), True
    mark(frame, "reason", classes.notna() & ~containing(classes, "fixed income"), "not a bond")
    pooled = containing(_other(frame, "sector"), r"\b(c?mbs|abs|cmo)\b|mortgage|securitized")
    mark(frame, "reason", pooled, IRREGULAR)
    # A spreadsheet turns CUSIPs such as 345397E66 into numbers, but the ISIN holds them whole.
    american = containing(frame["id"], r"^US\w{10}$")
    if "CUSIP" in frame:
        frame["CUSIP"] = frame["CUSIP"].astype(object).mask(american, frame["id"].str[2:11])
    names = _other(frame, "issuer")
    mark(frame, "id", True, _other(frame, "CUSIP").astype(object).fillna(names))
    dollars = currency.isna() | (currency == "USD")
    treasury = containing(frame["id"], "^(US)?912") | (dollars & containing(names, _TREASURY))
    gilt = (currency == "GBP") & containing(names, r"\bgilt\b")
    frame["usual_market"] = np.select(
        [treasury, gilt, dollars], ["us-treasury", "uk-gilt", "us-corporate"], "unknown"
    )
    if "coupon" in frame and "maturity" in frame:
        # Both governments pay in eighths of one per cent, which the file rounds to two places.
        eighths = (frame["coupon"] * 8).round() / 8
        rounded = (treasury | gilt) & ((eighths - frame["coupon"]).abs() < 0.0051)
        frame["coupon"] = frame["coupon"].mask(rounded, eighths)
        # Many downloads have no code at all, so a bond goes by its name, coupon and maturity.
        named = frame[(frame["id"] == names) & frame["maturity"].notna()]
        terms = zip(named["id"], named["coupon"], named["maturity"], strict=True)
        ids = [f"{name} {coupon:g}% {day:%Y-%m-%d}" for name, coupon, day in terms]
        frame.loc[named.index, "id"] = np.array(ids, dtype=object)
    mark(frame, "reason", _converted(frame), "priced in the fund's currency, not in its own")
    mark(frame, "structure", treasury & containing(names, r"\bbill\b"), "bill")
    mark(frame, "structure", containing(names, LINKER_NAME), "linker")
    mark(frame, "structure", containing(names, FLOATER_NAME), "floater")
    mark(frame, "callable", _figures(frame, "Yield to Call (%)").notna(), True)
    # Its "Duration" is measured on a curve, and a linker's "Mod. Duration" may be nominal.
    real = _figures(frame, "Real Duration").where(frame["structure"] == "linker")
    durations = real.fillna(_figures(frame, "Mod. Duration"))
    frame["given_duration"] = durations.where(durations > 0)


def _converted(frame: pd.DataFrame) -> "pd.Series[bool]":
    """The rows whose price iShares has multiplied by an exchange rate."""
    rates, currency = _figures(frame, "FX Rate"), _other(frame, "currency")
    if rates.notna().any():
        return rates.fillna(1) != 1
    # With no rates, the cash shows the fund's currency: 100 of it is worth 100.
    classes = _other(frame, "Asset Class")
    cash = containing(classes, "^cash$") & frame["price"].notna()
    own, foreign = (currency[cash & (frame["price"].eq(PAR) == same)] for same in (True, False))
    if len(own):
        return currency.notna() & ~currency.isin(own)
    return currency.isin(foreign) | (currency[containing(classes, "fixed income")].nunique() > 1)


def _crsp(frame: pd.DataFrame) -> None:
    frame["usual_market"] = "us-treasury"
    kind = _figures(frame, "type")
    for codes, structure in (((4,), "bill"), ((5, 6), "callable"), ((11, 12), "linker")):
        mark(frame, "structure", kind.isin(codes), structure)
    frame["accrued"] = _figures(frame, "accrued").mask(frame["structure"] == "linker")
    # The yield is continuous and daily, and the duration is in days. A missing one is -99 or -1.
    daily, days = (_figures(frame, header) for header in ("tdyld", "tdduratn"))
    frame["given_yield"] = 200 * np.expm1(daily.where(daily > -1) * 365 / 2)
    frame["given_duration"] = days.where(days > 0) / 365


def _schwab(frame: pd.DataFrame) -> None:
    names = _other(frame, "Description").astype(object).fillna(_other(frame, "id"))
    cusips = names.str.extract(r"\b(\d{3}[0-9A-Z]{5}\d)\W*$")[0].astype(object).fillna(names)
    mark(frame, "id", True, cusips)
    treasury = containing(cusips, "^912") | containing(names, _TREASURY)
    frame["usual_market"] = np.where(treasury, "us-treasury", "us-corporate")
    mark(frame, "structure", treasury & containing(names, r"\btips?\b"), "linker")
    mark(frame, "structure", treasury & containing(names, r"\bbills?\b"), "bill")
    mark(frame, "structure", treasury & containing(names, r"\bstrips?\b"), "zero")
    # The two sums are dollars for the row's quantity, which is in thousands of face.
    hundreds = 10 * _figures(frame, "Quantity").replace(0, np.nan)
    frame["accrued"] = _figures(frame, "accrued") / hundreds
    indexed = _figures(frame, "Estimated Total") / hundreds - frame["accrued"].fillna(0)
    frame["index_ratio"] = (indexed / frame["price"]).round(5).where(frame["structure"] == "linker")
    # A bond has a row for each side. One that is only bid for keeps that row.
    bids = containing(_other(frame, "Quote"), "^bid")
    frame["bid"] = frame["price"].where(bids).groupby(cusips).transform("max")
    frame["price"] = frame["price"].mask(bids)
    frame["given_yield"] = _figures(frame, "YTM").mask(bids)
    spare = bids & (cusips.isin(cusips[~bids]) | cusips.duplicated())
    frame["reason"] = frame["reason"].mask(spare, MERGED)


FEDINVEST_HEADER = (
    *("CUSIP", "Security Type", "Rate", "Maturity Date"),
    *("Call Date", "Buy", "Sell", "End of Day"),
)
FEDINVEST = PriceListLayout(
    ("CUSIP", "Security Type", "Buy", "Sell"),
    {"id": ("CUSIP",), "coupon": ("Rate",), "price": ("Buy",), "bid": ("Sell",)},
    _fedinvest,
    "month-first",
    decimal_coupons=True,
    dated=r"prices for\W+(.+)",
    same_day=("Buy", "Sell"),
)
_FIDELITY = PriceListLayout(
    ("Cusip", "Description", "Price Bid", "Price Ask"),
    {
        "id": ("Cusip", "Cusip|State"),
        "price": ("Ask price/Quantity (min)",),
        "bid": ("Bid price/Quantity (min)",),
    },
    _fidelity,
    "month-first",
    dated=r"date downloaded\W+(\S+)",
)
_ISHARES = PriceListLayout(
    ("Name", "Asset Class", "Market Value", "Weight (%)", "Maturity"),
    {"id": ("ISIN", "CUSIP", "Name"), "issuer": ("Name",), "currency": ("Market Currency",)},
    _ishares,
    "month-first",
    dated=r"(?:holdings |^)as of\W+(.+)",
    hides_calls=True,
    has_values=True,
    accrued_error=0.011,
)
_LAYOUTS = (
    FEDINVEST,
    _FIDELITY,
    replace(_FIDELITY, signature=("Description", "Ask price/Quantity (min)")),
    PriceListLayout(
        ("Gilt Name", "ISIN", "Clean Price"),
        {"id": ("ISIN",), "price_date": ("Close of Business Date",)},
        _tradeweb,
        "day-first",
        accrued_error=2e-6,
    ),
    PriceListLayout(
        ("Description", "Quote", "Estimated Total"),
        {},
        _schwab,
        "month-first",
        dated=r"as of\W+(.+)",
        accrued_error=0.001,
    ),
    _ISHARES,
    replace(_ISHARES, signature=("Name", "Asset Class", "Notional Value", "Weight", "Maturity")),
    PriceListLayout(
        ("tcusip", "tmatdt", "tcouprt"),
        {
            "id": ("tcusip",),
            "price": ("tdask", "tdnomprc"),
            "bid": ("tdbid",),
            "coupon": ("tcouprt",),
            "maturity": ("tmatdt",),
            "type": ("itype",),
            "issue_date": ("tdatdt",),
            "first_coupon": ("tfcpdt",),
            "call_date": ("tfcaldt",),
            "price_date": ("caldt",),
            "index_ratio": ("tdidxratio",),
            "accrued": ("tdaccint",),
        },
        _crsp,
        same_day=("tdask", "tdbid", "tdnomprc"),
        accrued_error=2e-6,
    ),
)


def recognize(grids: Iterable[Grid]) -> tuple[PriceListLayout, Sequence[str] | None, Grid]:
    """The layout, with the row of headers that shows it and its sheet. The Treasury's has none."""
    for grid in grids:
        for row in grid[:50]:
            headers = {fold(str(cell)) for cell in row}
            for layout in _LAYOUTS:
                if headers.issuperset(map(fold, layout.signature)):
                    return layout, [str(cell) for cell in row], grid
            if is_fedinvest_row(row):
                return FEDINVEST, None, grid
            if {"price", "maturity"} <= headers:
                return PriceListLayout(), (), grid
    return PriceListLayout(), (), ()


def is_fedinvest_row(row: Sequence[object]) -> bool:
    cells = [str(cell).strip() for cell in row]
    return (
        len(cells) >= len(FEDINVEST_HEADER)
        and not any(cells[len(FEDINVEST_HEADER) :])
        and cells[0].startswith("912")
        and bool(re.fullmatch(r"market based .+|tips", cells[1], re.I))
    )
