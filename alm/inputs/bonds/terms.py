"""A second file of terms or positions, and its join to the price list."""

from dataclasses import replace
from datetime import date

import pandas as pd

from alm.inputs.bonds.columns import PUBLISHED, columns, mark
from alm.inputs.bonds.files import Listing, check_ids, id_keys, read_frame, settle_coupon_unit
from alm.inputs.bonds.layouts import PriceListLayout
from alm.inputs.bonds.positions import add_up_accounts, check_unread_holdings
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Source, read_table
from alm.inputs.tabular.words import listed
from liabilities.errors import InputError, warn

_OF_THE_DAY = ["price", "accrued", "price_date", *PUBLISHED]
"""A price of issue, or an old one, must not stand in for one that is not offered."""
_ENDS = ["maturity", "years", "later_maturity"]


def read_terms(source: Source, options: ReadOptions | None, reference: date | None) -> Listing:
    table = read_table(source, columns("id"), options)
    frame = read_frame(table, options, reference).drop(columns=_OF_THE_DAY, errors="ignore")
    terms = add_up_accounts(Listing(frame, table, PriceListLayout()))
    if "held" not in frame and id_keys(frame["id"]).duplicated().any():
        check_unread_holdings(terms, "read")
    check_ids(terms, terms.frame.assign(id=id_keys(terms.frame["id"])))
    return terms


def joined(prices: Listing, terms: Listing, coupon_unit: str | None) -> Listing:
    """The price list, with what it lacks or leaves blank taken from the terms."""
    frame, known = prices.frame.copy(), terms.frame.copy()
    keys, known_keys = id_keys(frame["id"]), id_keys(known["id"])
    if not known_keys.isin(keys).any():
        raise InputError(
            f"{terms.table.name} has no id in common with {prices.table.name}: they start with "
            f'"{known["id"].iloc[0]}" and "{frame["id"].iloc[0]}". Choose the column with '
            "read_terms.columns.id."
        )
    if "held" in known:
        unpriced = (known["held"] > 0) & ~known_keys.isin(keys)
        terms.doubt(unpriced, "id", "is held, but is left out: it has no price", "holding-left-out")
    if "coupon" in known and "coupon" not in frame:
        settle_coupon_unit(known, terms.table, coupon_unit, usually_decimal=False)
    elif "coupon" in known:
        # The unit of a few coupons that fill gaps could not be checked.
        del known["coupon"]
    known = known.set_axis(pd.Index(known_keys)).reindex(keys).set_axis(frame.index)
    if "maturity" in frame and "maturity" in known:
        known.loc[frame["maturity"].notna() | frame["years"].notna(), _ENDS] = None
    for name, values in known.drop(columns="id").items():
        frame[name] = frame[name].where(frame[name].notna(), values) if name in frame else values
    return replace(prices, frame=frame, terms=terms)


def screen_unknown(frame: pd.DataFrame, listing: Listing) -> None:
    """A new issue is priced before it reaches the terms, and should not stop the whole list."""
    if listing.terms is None:
        return
    table, terms = listing.table, listing.terms
    lacking = pd.Series(False, frame.index)
    if "coupon" in terms.table and "coupon" not in table:
        lacking |= ~frame["structure"].isin(["bill", "zero"])
    if "maturity" in terms.table:
        lacking |= frame["maturity"].isna() & frame["years"].isna()
    lacking &= ~id_keys(frame["id"]).isin(id_keys(terms.frame["id"])) & frame["id"].notna()
    lacking &= frame["reason"].isna()
    if "stated_until" in frame:
        lacking &= frame["stated_until"].isna()
    if lacking.any():
        mark(frame, "reason", lacking, "not in terms: add its coupon and maturity there")
        warn(
            f"{terms.table.name} has no row for {listed(frame['id'][lacking].tolist(), 5)} of "
            f"{table.name}. With no coupon or maturity a bond is left out: add them to use it.",
            "missing-bond-terms",
            terms.table.name,
        )
