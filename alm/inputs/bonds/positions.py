"""The face that is held: spread over several accounts, or under a header that is not read."""

import re
from dataclasses import replace

import pandas as pd

from alm.inputs.bonds.columns import columns
from alm.inputs.bonds.files import Listing, id_keys
from alm.inputs.bonds.quotes import is_denomination
from alm.inputs.tabular.words import unaccented
from liabilities.errors import warn

_COUNT = re.compile(r"\b(qty|qnty|quantit(y|e|ies)|units|shares|cantidad|titulos|of.bonds)\b")
_HOLDING = re.compile(
    rf"{_COUNT.pattern}|\b(held|holdings?|positions?|owned|nominal(es)?|face|par|notional"
    r"|posicion|saldo|cartera)\b|^(amount|balance|principal( amount)?|importe)$"
)
_NOT_OWNED = re.compile(
    r"\b(min|minimum|max|maximum|offer(ed)?|available|bid|ask|outstanding|issued?|yield|rate"
    r"|spread|minim[oa]|emitido)\b"
)
_GROUPS = re.compile("issuer|sector|rating", re.I)


def add_up_accounts(listing: Listing) -> Listing:
    """One row for each bond of a list of positions, with the sum of what its rows hold."""
    frame = listing.frame
    if "held" not in frame:
        return listing
    # A row with no id stands alone.
    keys = [id_keys(frame["id"]).fillna(frame.index.to_series().map("\n{}".format))]
    keys += [frame["price_date"]] if "price_date" in frame else []
    bonds = frame.groupby([key.to_numpy() for key in keys], sort=False, dropna=False)
    if bonds.ngroups == len(frame):
        return listing
    merged = bonds.transform("first")
    known = {column.name for column in columns()} - {"accrued"}
    for name in frame.columns.drop(["id", "held", "structure", "reason"]):
        differs = frame[name].notna() & (frame[name] != merged[name])
        header = "maturity" if name == "years" else name
        if header in known or _GROUPS.search(name):
            fault = "is not what an earlier row says of the same bond. Make them agree"
            listing.table.refuse(listing.problem(differs, header, fault))
        elif differs.any():
            # Such as the account, or a market value: it is not the bond's own.
            del merged[name]
    merged["held"] = bonds["held"].transform("sum")
    return replace(listing, frame=merged[bonds.cumcount() == 0])


def check_unread_holdings(listing: Listing, read: str) -> None:
    """They would turn a rebalancing into a fresh start. `read` is the key of the file's options."""
    for header in listing.table.extra:
        cells = listing.frame.get(header, pd.Series(dtype=object))
        words = unaccented(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", header))
        if cells.dtype != float or not _HOLDING.search(words) or _NOT_OWNED.search(words):
            continue
        # One small figure throughout is the denomination, unless it is a count.
        alike = cells.nunique(dropna=False) == 1 and cells.max() <= 1000
        if _COUNT.search(words) or not (alike or is_denomination(listing.frame, header)):
            warn(
                f'{listing.table.name}: column "{header}" was not read as "held". If it is the '
                f'face that is owned today, set {read}.columns.held = "{header}".',
                "holdings-not-read",
                listing.table.name,
            )
