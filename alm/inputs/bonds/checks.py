"""Refuses terms that make no bond, and warns of results that point to a misread list."""

import re
from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs import currencies
from alm.inputs.bonds.columns import LONGEST_BOND, containing
from alm.inputs.bonds.features import FLOATER_NAME, LINKER_NAME, US_BILL
from alm.inputs.bonds.files import Listing
from alm.inputs.bonds.quotes import priced_per_note
from alm.inputs.tabular.words import fold, listed
from alm.market.bonds import PAR, Bonds
from alm.market.conventions import FIRST_DATE, LAST_DATE
from alm.market.ratings import notches, says_unrated
from liabilities.errors import InputError, warn

USUAL_YIELDS = (-0.1, 0.5)
FAR_YIELD = 0.08
"""A yield this far from the median of its list is doubted, if the price is far from par too."""
HIGH_RUNNING_YIELD = 0.15
"""So is a coupon that is over this share of such a price."""
_CURRENCIES = {"us-treasury": "USD", "uk-gilt": "GBP", "eur-government": "EUR"}
_IDS = {
    "us-treasury": (r"^(9128(10|2[78C])\w{3}|US9128(10|2[78C])\w{4})$", "a US Treasury"),
    "uk-gilt": (r"^GB00[0-9A-Z]{7}\d$", "a gilt"),
}


def check_settlement(settlement: date | None) -> None:
    if settlement is not None and not FIRST_DATE <= np.datetime64(settlement) <= LAST_DATE:
        raise InputError(f"bonds cannot settle on {settlement}. Give {FIRST_DATE} to {LAST_DATE}.")


def check_spellings(listing: Listing) -> None:
    """A group that is spelled in two ways would get its limit twice."""
    for header, cells in listing.frame.items():
        if re.search("issuer|sector", str(header), re.I) and cells.dtype == object:
            groups: dict[str, dict[str, str]] = {}
            for text in cells.dropna().unique():
                groups.setdefault(fold(text), {})[text.upper()] = text
            if alike := next((each for each in groups.values() if len(each) > 1), None):
                warn(
                    f'{listing.table.name}, column "{header}": {listed([*alike.values()])} count '
                    "as different groups. If they are one, spell them alike.",
                    "spellings-differ",
                    listing.table.name,
                )


def check_terms(terms: pd.DataFrame, listing: Listing, settlement: date | None) -> None:
    scheduled = terms["stated_until"].isna() if "stated_until" in terms else terms["id"].notna()
    issue, first, maturity = (terms[name] for name in ("issue_date", "first_coupon", "maturity"))
    listing.table.refuse(
        listing.problem(
            scheduled & terms["coupon"].isna(),
            "coupon",
            "has no coupon. Write it in per cent a year, or 0 for a bond that pays none",
        ),
        listing.problem(
            scheduled & maturity.isna() & terms["years"].isna(),
            "maturity",
            "has no maturity. Write a date, or years from the valuation date",
        ),
        listing.problem(issue >= maturity, "issue_date", "is not before maturity. Mend one"),
        listing.problem(
            (first <= issue) | (first > maturity),
            "first_coupon",
            "does not lie between the issue date and maturity. Mend it, or leave it blank",
        ),
        listing.problem(
            scheduled & (terms["coupon"] == 0) & (terms["redemption"] == 0),
            "redemption",
            "leaves the bond paying nothing. Write what is repaid per 100 of face",
        ),
    )
    listing.doubt(
        terms["coupon"] > 0.3 * terms["redemption"].clip(lower=100),
        "coupon",
        "was read as per cent a year, which is very high",
        "high-coupon",
    )
    listing.doubt(
        issue > np.datetime64(settlement or "NaT", "D"),
        "issue_date",
        f"is after {settlement}. The bond was kept, as if paid for on that day",
        "not-yet-issued",
    )
    listing.doubt(
        terms["years"].notna() & (issue.notna() | first.notna()),
        "maturity",
        "is in years, so issue_date and first_coupon were not used. Write it as a date",
        "unused-coupon-dates",
    )
    listing.doubt(
        terms["years"] > LONGEST_BOND,
        "maturity",
        "was read as years. If it counts months or days, write years or dates",
        "times-may-be-months",
    )
    listing.doubt(
        scheduled & (terms["redemption"] >= 5 * PAR) & (terms["coupon"] > 0),
        "redemption",
        "was read per 100 of face, on which the coupon is paid. Scale it and the price to 100",
        "unlikely-redemption",
    )
    _doubt_kinds(terms[scheduled], listing)
    if "rating" in terms:
        ratings = terms["rating"].fillna("")
        unknown = ~ratings.map(says_unrated).astype(bool) & np.isnan(notches(ratings))
        listing.doubt(unknown, "rating", "is not known, and counts as unrated", "unknown-rating")


def _doubt_kinds(terms: pd.DataFrame, listing: Listing) -> None:
    """An id or a type can show that a bond is not what it was taken for."""
    paying = terms[terms["coupon"] > 0]
    for market, (pattern, kind) in _IDS.items():
        others = (paying["market"] != market) & paying["maturity"].notna()
        listing.doubt(
            others & containing(paying["id"], pattern),
            "id",
            f'looks like {kind}, but was not given its conventions. Set market = "{market}"',
            "market-conventions-missing",
        )
    listing.doubt(
        (paying["frequency"] == 1) & containing(paying["id"], r"^IT\d{10}$"),
        "id",
        "was read as paying once a year, but most Italian bonds pay twice. Give it frequency 2",
        "unlikely-coupon-frequency",
    )
    discounted = containing(paying["id"], US_BILL)
    if "type" in paying:
        discounted |= containing(paying["type"], r"\b((t-?)?bills?|letras?|strips?|zero)\b")
    listing.doubt(
        (paying["coupon"] > 0) & discounted,
        "coupon",
        "was read as a coupon, though bills and strips pay none. If it is a yield, write 0",
        "coupon-on-bill",
    )
    listing.doubt(
        (paying["structure"] == "coupon")
        & containing(paying["id"], f"{LINKER_NAME}|{FLOATER_NAME}"),
        "id",
        'was read as a fixed bond. If it is a linker or a floater, say so in a column "type"',
        "possible-linker-or-floater",
    )


def check_holdings(bonds: Bonds, faces: Mapping[str, float]) -> None:
    """A given portfolio is bought today, as far as it is not `held`."""
    if "pending_coupon" not in bonds.table:
        return
    bought = bonds.table["id"].map(dict(faces)) - bonds.numbers("held", 0.0)
    amounts = bought * bonds.table["pending_coupon"] / PAR
    if (missed := amounts > 0).any():
        warn(
            f"holdings that are ex-dividend ({listed(bonds.table['id'][missed].tolist(), 5)}) were "
            f"taken as bought today, so they do not get coupons of {amounts[missed].sum():,.2f}. "
            'If they are already owned, give their face in a column "held" of the list or of '
            "terms.",
            "ex-dividend-holdings",
            bonds.table["id"][missed].iloc[0],
            coupons=amounts[missed].sum(),
        )


def check_currency(bonds: Bonds, listing: Listing, currency: str | None) -> None:
    """`currency` is the scenario's."""
    table, name = bonds.table, listing.table.name
    column = "currency" if "currency" in table else currencies.currency_column(listing.table)
    used = currencies.spellings(table.get(column or "", ()))
    if len(used) > 1:
        kept = next((each for each in used if not currencies.unlike(each, currency)), used[0])
        warn(
            f"{name} has bonds in {listed(used)}, and their receipts were added as one currency. "
            f'Keep one, as in filters = [{{ column = "{column}", include = "{kept}" }}].',
            "mixed-currencies",
            name,
        )
        return
    markets = sorted({_CURRENCIES[each] for each in {*table.get("market", ())} & {*_CURRENCIES}})
    # A market only lends its conventions, so whatever the list itself says comes first.
    for text in used or currencies.marked(listing.table, "price") or markets:
        if other := currencies.unlike(text, currency):
            warn(
                f"{name} has bonds in {other}, but the scenario's currency is {currency}. Nothing "
                "is converted. Use bonds in that currency, or mend currency or a column "
                '"currency".',
                "other-currency",
                name,
            )


def check_ratios(frame: pd.DataFrame, from_index: "pd.Series[float]") -> None:
    """The index must be the one, and on the base, that `base_index` is."""
    ratios = from_index[frame.index]
    if ratios.isna().all():
        warn(
            "index was not used, since no bond has a base_index. Give them, or remove it.",
            "unused-setting",
            "bonds.index",
        )
    odd = ((ratios / frame["index_ratio"] - 1).abs() > 0.01) | (ratios < 0.9) | (ratios > 10)
    if odd.any():
        warn(
            f'index and base_index give "{frame["id"][odd].iloc[0]}" an index ratio of '
            f"{ratios[odd].iloc[0]:g}, which is unlikely or is not the list's own. It was used: "
            "check that both are values of the same index.",
            "unlikely-index-ratio",
            frame["id"][odd].iloc[0],
        )


def check_prices(terms: pd.DataFrame, priced: pd.DataFrame, listing: Listing) -> None:
    """A price in another unit gives a yield that is unlikely, or far from those beside it."""
    faces = priced_per_note(terms)
    if len(faces):
        price, face = terms["price"][faces.index[0]], faces.iloc[0]
        listing.tell(
            terms["id"][faces.index],
            f"a price that seems to be for one note ({price:g} for a face of {face:g}), but was "
            f"read per 100 of face. If so, write it per 100, as {PAR * price / face:g}",
            "price-per-note",
        )
    table = priced.set_axis(terms.index)
    rates, duration = table["yield"], table["modified_duration"]
    # Over a few days, the last digit of a price is a large yield.
    odd = ~(duration * rates.abs() < 0.05) & ~rates.between(*USUAL_YIELDS)
    peers = rates.groupby(table["index_ratio"].notna())
    gaps = (rates - peers.transform("median")).abs().where(peers.transform("count") > 2)
    # A yield that the list itself gives has been compared with that.
    unvouched = terms["given_yield"].isna() if "given_yield" in terms else True
    # A whole list may be priced for notes of 25 or 50, and then no bond stands out.
    far = (gaps > FAR_YIELD) | (terms["coupon"] / terms["price"] > HIGH_RUNNING_YIELD)
    odd |= far & ~terms["price"].between(PAR / 2, 2 * PAR) & unvouched
    if len(found := table[odd].drop(faces.index, errors="ignore")):
        first = found.iloc[0]
        rate = "no yield" if np.isnan(first["yield"]) else f"a yield of {first['yield']:.1%}"
        others = f" {len(found) - 1:,} more are like it." if len(found) > 1 else ""
        warn(
            f'{listing.table.name}: "{first["id"]}" has {rate} at a price of {first["price"]:g}, '
            f"which is unlikely.{others} Prices, coupons and redemption are per 100 of face.",
            "unlikely-price",
            first["id"],
            price=first["price"],
        )
