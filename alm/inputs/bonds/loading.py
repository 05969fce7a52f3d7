"""From a price list and its companion files to `Bonds`."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.bonds import agreement, checks
from alm.inputs.bonds.cash_flows import StatedFlows, read_flows
from alm.inputs.bonds.columns import DATES, WORKING, columns, containing, mark, name_groups
from alm.inputs.bonds.dating import check_price_dates, check_same_day, of_one_day, settle_dates
from alm.inputs.bonds.features import US_BILL
from alm.inputs.bonds.files import Listing, check_ids, read_prices
from alm.inputs.bonds.first_coupons import check_first_coupons
from alm.inputs.bonds.linkers import find_linkers, screen_linkers
from alm.inputs.bonds.positions import add_up_accounts, check_unread_holdings
from alm.inputs.bonds.quotes import make_clean
from alm.inputs.bonds.screening import apply_filters, screen, screen_download
from alm.inputs.bonds.terms import joined, read_terms, screen_unknown
from alm.inputs.schema.market import BondsSection
from alm.inputs.sections import options_under, section_of
from alm.inputs.tabular import Source
from alm.market.bonds import PAR, Bonds, Skipped
from alm.market.conventions import MARKETS
from alm.market.defaults import net_of_defaults
from alm.market.pending import PENDING
from alm.market.pricing import CONVENTIONS, price_bonds
from liabilities.arguments import checked
from liabilities.errors import InputError, located, warn
from liabilities.files import held

_FILES = ("file", "terms", "cash_flows", "index")
_NUMBERS = ("price", "coupon", "years", "redemption", "accrued", "index_ratio", "base_index")
_OTHERS = ("market", "usual_market", "structure", "reason", "callable", *CONVENTIONS)


@checked
def read_bonds(
    source: Source | None = None,
    *,
    valuation_date: date | str | None = None,
    inflation: float | None = None,
    **settings: Any,
) -> Bonds:
    """Read a bond price list, and work out each bond's cash flows, accrued interest and yield.

    Parameters
    ----------
    source : str, Path or DataFrame, optional
        A publisher's download, or a table with `price` (clean, per 100 of face), `coupon` (per cent
        a year: 4.5) and `maturity` (a date, or years). It may have `id`, `held`, `rating` and any
        other columns. It can be left out if `cash_flows` is given.
    valuation_date : date or str, optional
        The settlement date, such as "2026-08-25". A list with dates needs it.
    inflation : float, optional
        The yearly rate at which index-linked bonds are projected: 0.025 for 2.5%. Without it they
        are skipped.
    **settings
        The other keys of a scenario's `[bonds]`, such as `market="uk-gilt"`. Those that name a file
        also take a DataFrame.

    Returns
    -------
    Bonds
        `table` has a row for each bond, and `skipped` the rows that cannot be used, and why.

    Examples
    --------
    >>> import pandas as pd
    >>> prices = pd.DataFrame({"id": ["A"], "price": [100], "coupon": [5], "maturity": [2]})
    >>> bonds = read_bonds(prices)
    >>> bonds.cash_flows()["amount"].tolist(), bonds.table["yield"].round(6).tolist()
    ([5.0, 105.0], [0.05])
    """
    section, day, frames = section_of(BondsSection, {"file": source, **settings}, valuation_date)
    return _usable(*_load(section, day, inflation, frames))


def load_bonds(
    section: BondsSection,
    *,
    valuation_date: date | None,
    inflation: float | None,
    currency: str | None = None,
) -> Bonds:
    """The bonds of a scenario. At least one must be usable."""
    if isinstance(given := held(section.file), Bonds):
        if inflation is not None and given.linked is not None:
            assumed = given.with_inflation(inflation).receipts
            if abs(assumed - given.receipts).max() > 1e-9 * PAR:
                raise InputError(
                    f"{section.file} has linkers that were read at another inflation than the "
                    f"study's. Give bonds.with_inflation({inflation:g})."
                )
        return given
    return _usable(*_load(section, valuation_date, inflation, {}, currency=currency))


def list_bonds(
    section: BondsSection,
    *,
    settlement: date | None,
    inflation: float | None,
    currency: str | None = None,
) -> Bonds:
    """For looking at a list: it may all be skipped, and settles by default as its market does."""
    return _load(section, settlement, inflation, {}, by_default=True, currency=currency)[0]


def _usable(bonds: Bonds, name: str) -> Bonds:
    if not len(bonds):
        reasons = pd.Series([row.reason for row in bonds.skipped]).value_counts()
        counted = "; ".join(f"{count:,} {reason}" for reason, count in reasons.items())
        raise InputError(f"{name} has no bond that can be used ({counted}).")
    return bonds


def _load(
    section: BondsSection,
    settlement: date | None,
    inflation: float | None,
    frames: Mapping[str, pd.DataFrame],
    by_default: bool = False,
    currency: str | None = None,
) -> tuple[Bonds, str]:
    sources = {key: frames.get(key, getattr(section, key)) for key in _FILES}
    checks.check_settlement(settlement)
    flows = None
    if sources["cash_flows"] is not None:
        with options_under("read_cash_flows"):
            flows = read_flows(sources["cash_flows"], section.read_cash_flows, settlement)
    listing, names = _listing(section, sources, flows, settlement)
    shown = [name for name in listing.frame.columns if name not in WORKING]
    frame, quoted_for = of_one_day(_widened(listing.frame, section), listing, settlement)
    if by_default and quoted_for:
        settlement = settlement or quoted_for[0]
    if settlement is None and frame["maturity"].notna().any():
        remedy = "Give --settlement" if by_default else "Set valuation_date"
        raise InputError(
            f"{listing.table.name} has dates of maturity, but no day on which the bonds are "
            f"bought. {remedy}, such as 2026-08-25."
        )
    if flows is not None:
        frame = _with_flows(frame, flows, listing)
    settle_dates(frame, listing, settlement)
    find_linkers(frame, section, sources["index"], settlement)
    screen_linkers(frame, listing)
    apply_filters(frame, section.filters, names)
    _keep_holdings(frame)
    screen(frame, section, settlement, inflation)
    screen_unknown(frame, listing)
    if listing.layout.signature:
        screen_download(frame)
    terms = frame[frame["reason"].isna()].copy()
    check_ids(listing, terms)
    _complete(terms)
    checks.check_terms(terms, listing, settlement)
    check_price_dates(terms, listing, settlement)
    if settlement is not None:
        check_same_day(terms, listing, settlement, quoted_for)
        check_first_coupons(terms, listing, settlement, quoted_for)
    quoted = quoted_for[-1 if listing.layout.has_values else 0] if quoted_for else settlement
    make_clean(terms, min(quoted, settlement) if quoted and settlement else settlement)
    plain = terms.assign(accrued=terms["accrued"].fillna(0.0)).reset_index(drop=True)
    stated = None if flows is None else flows.receipts(plain, settlement)
    with located(listing.table.name):
        bonds = price_bonds(plain, settlement, inflation or 0.0, stated)
    other_day = None if quoted == settlement else quoted
    unlike = agreement.compare(terms, bonds.table, listing, other_day, section.callable)
    checks.check_prices(terms, bonds.table, listing)
    mark(frame, "reason", frame.index.isin(terms.index[unlike]), agreement.NOT_AS_PUBLISHED)
    table = _tidied(bonds.table, shown, plain)
    bonds = replace(bonds, table=table, skipped=_skipped(frame, listing))
    bonds = bonds.select(~unlike) if unlike.any() else bonds
    checks.check_currency(bonds, listing, currency)
    if section.default_rates is not None:
        with located("default_rates"):
            bonds = net_of_defaults(bonds, section.default_rates, section.recovery)
    return bonds, listing.table.name


def _listing(
    section: BondsSection, sources: Mapping[str, Any], flows: StatedFlows | None, day: date | None
) -> tuple[Listing, dict[str, str]]:
    """The prices joined with the terms, and our name for each header of either."""
    if flows is not None and sources["file"] is None:
        listing = flows.prices()
    else:
        alone = flows is None and sources["terms"] is None
        required = ("price", "coupon", "maturity") if alone else ("id", "price")
        listing = add_up_accounts(read_prices(sources["file"], section, required, day))
        agreement.note_figures(listing)
    files = {"read": listing}
    if sources["terms"] is not None:
        with options_under("read_terms"):
            terms = files["read_terms"] = read_terms(sources["terms"], section.read_terms, day)
        listing = joined(listing, terms, section.coupon_unit)
    for key, file in files.items():
        if not file.layout.signature:
            checks.check_spellings(file)
            if "held" not in listing.frame:
                check_unread_holdings(file, key)
    if not listing.layout.signature:
        name_groups(listing.frame)
    known = [column.name for column in columns() if column.name in listing.frame]
    return listing, {file.table.header(name): name for file in files.values() for name in known}


def _widened(frame: pd.DataFrame, section: BondsSection) -> pd.DataFrame:
    """With every column that later steps use, and each row's market."""
    blanks = {
        **dict.fromkeys(_NUMBERS, pd.Series(np.nan, frame.index)),
        **dict.fromkeys(
            (*DATES, "later_maturity"), pd.Series(pd.NaT, frame.index, dtype="datetime64[s]")
        ),
        **dict.fromkeys(_OTHERS, pd.Series(None, frame.index, dtype=object)),
    }
    missing = pd.DataFrame({name: blank for name, blank in blanks.items() if name not in frame})
    frame = pd.concat([frame, missing], axis=1)
    mark(frame, "market", True, section.market or frame.pop("usual_market").fillna(""))
    return frame


def _with_flows(frame: pd.DataFrame, flows: StatedFlows, listing: Listing) -> pd.DataFrame:
    """Stated receipts take the place of a row's coupon and maturity."""
    others = flows.prices().frame
    if "price" in flows.table:
        frame["price"] = frame["price"].fillna(frame["id"].map(others.set_index("id")["price"]))
    others = others[~others["id"].isin(frame["id"])].assign(market="")
    # These rows have no place in the price list's table, so they are numbered past its end.
    others.index = pd.RangeIndex(len(others)) + len(listing.table)
    frame = pd.concat([frame, others]) if len(others) else frame
    stated = frame["id"].isin(flows.ids)
    unsure = stated & (frame["coupon"] > 0) & frame["accrued"].isna()
    fault = "has its receipts in cash_flows, so its price was taken as full. If clean, give accrued"
    listing.doubt(unsure, "id", fault, "read-as-dirty-price")
    frame.loc[stated, ["maturity", "years", "reason"]] = None
    # A linker's stated receipts are real, and are indexed like any other's.
    frame.loc[stated & ~frame["structure"].isin(["linker", "callable"]), "structure"] = "cash flows"
    mark(frame, "reason", stated & ~frame["id"].isin(flows.ids[flows.amounts != 0]), "matured")
    frame["stated_until"] = frame["id"].map(pd.Series(flows.times).groupby(flows.ids).max())
    return frame


def _keep_holdings(frame: pd.DataFrame) -> None:
    """A bond that is held but not offered stays, valued at its bid, and no more can be bought."""
    if "held" in frame and "bid" in frame:
        kept = frame["price"].isna() & (frame["held"] > 0) & frame["bid"].notna()
        if kept.any():
            frame["price"] = frame["price"].mask(kept, frame["bid"])
            frame["max_size"] = frame.get("max_size", pd.Series(np.nan, frame.index)).mask(kept, 0)


def _skipped(frame: pd.DataFrame, listing: Listing) -> tuple[Skipped, ...]:
    left = frame[frame["reason"].notna()]
    if "held" in left and len(held := left[left["held"] > 0]):
        fault = f"is held, but is left out of the portfolio ({held['reason'].iloc[0]})"
        warn(
            listing.problem(left["held"] > 0, "id", fault) or f"an asset {fault}.",
            "holding-left-out",
            held["id"].iloc[0],
        )
    rows = zip(left.index, left["id"], left["reason"], strict=True)
    return tuple(
        Skipped(name if isinstance(name, str) else f"row {listing.table.rows[row]}", reason)
        for row, name, reason in rows
    )


def _complete(terms: pd.DataFrame) -> None:
    """Fill in what a row leaves to its market or to the defaults."""
    markets = [MARKETS.get(name, MARKETS[""]) for name in terms["market"].tolist()]
    terms["market"] = terms["market"].replace("unknown", "")
    for name in CONVENTIONS:
        usual = np.array([getattr(market, name) for market in markets], dtype=object)
        given = terms[name].to_numpy(object)
        kind = type(getattr(MARKETS[""], name))
        terms[name] = pd.Series(np.where(pd.isna(given), usual, given), terms.index).astype(kind)
    terms["redemption"] = terms["redemption"].fillna(PAR)
    terms["coupon"] = terms["coupon"].mask(
        terms["coupon"].isna() & terms["structure"].isin(["bill", "zero"]), 0.0
    )
    us_bill = containing(terms["id"], US_BILL) & (terms["coupon"] == 0)
    mark(terms, "structure", us_bill, "bill")
    plain = terms["structure"].isna() | terms["structure"].isin(["callable", "zero"])
    plain |= (terms["structure"] == "bill") & (terms["coupon"] > 0)
    terms["structure"] = terms["structure"].mask(
        plain, np.where(terms["coupon"] > 0, "coupon", "zero")
    )


def _tidied(table: pd.DataFrame, shown: list[str], terms: pd.DataFrame) -> pd.DataFrame:
    """The files' columns and the results, without the blanks that were only added to work with."""
    years = (
        table["years"].fillna(terms["stated_until"]) if "stated_until" in terms else table["years"]
    )
    maturity: Any = table["maturity"]
    if years.notna().any():
        maturity = years if years.notna().all() else maturity.astype(object).fillna(years)
    first = ["id", "price", "accrued", "coupon", "maturity", "structure"]
    last = ["max_size"] if "max_size" in table else []
    last += ["market"] if table["market"].fillna("").ne("").any() else []
    last += ["index_ratio"] if table["index_ratio"].notna().any() else []
    last += [name for name in PENDING if name in table]
    last += ["yield", "modified_duration", "convexity"]
    table = table.assign(maturity=maturity)[list(dict.fromkeys([*first, *shown, *last]))]
    texts = [name for name in table.columns if table[name].dtype == object and name != "maturity"]
    return table.fillna(dict.fromkeys(texts, ""))
