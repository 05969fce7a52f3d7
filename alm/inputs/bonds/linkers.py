"""Which rows are linked to an index, and at what ratio."""

from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from alm.inputs.bonds import checks
from alm.inputs.bonds.columns import containing, mark
from alm.inputs.bonds.features import EIGHT_MONTHS
from alm.inputs.bonds.files import Listing
from alm.inputs.bonds.index import reference_index
from alm.inputs.schema.market import BondsSection
from alm.inputs.sections import options_under
from liabilities.errors import InputError, warn


def find_linkers(
    frame: pd.DataFrame, section: BondsSection, index: Any, settlement: date | None
) -> None:
    """Settle which rows are linkers, and give each the index ratio of the settlement date."""
    # Lists that mix both kinds often give nominal bonds a ratio of 1.
    ratios = frame["index_ratio"].mask(
        (frame["index_ratio"] == 1) & (frame["structure"] != "linker")
    )
    unsure = (frame["index_ratio"] == 1) & frame["structure"].isna() & frame["base_index"].isna()
    if "type" not in frame and unsure.any():
        warn(
            f'bonds with an index_ratio of 1, such as "{frame["id"][unsure].iloc[0]}", were read '
            'as nominal. If any is a linker, add a column "type" that says so.',
            "possible-linker-or-floater",
            frame["id"][unsure].iloc[0],
        )
    indexed = (ratios.notna() | frame["base_index"].notna()) & (frame["structure"] != "floater")
    frame["callable"] = frame["callable"].mask(frame["structure"] == "callable", True)
    frame["structure"] = frame["structure"].mask(indexed, "linker")
    if isinstance(index, Path | pd.DataFrame):
        if settlement is None:
            raise InputError("index is a file, so valuation_date is needed. Set it.")
        with options_under("read_index"):
            index = reference_index(index, section.read_index, settlement)
    if index is not None:
        from_index = (index / frame["base_index"]).round(5)
        checks.check_ratios(frame[frame["reason"].isna()], from_index)
        # The list's accrued interest was indexed with the list's own ratio.
        frame["accrued"] *= (from_index / ratios).fillna(1.0)
        ratios = from_index.fillna(ratios)
    frame["index_ratio"] = ratios


def screen_linkers(frame: pd.DataFrame, listing: Listing) -> None:
    scheduled = frame["maturity"].notna() | frame["years"].notna()
    linkers = (frame["structure"] == "linker") & scheduled
    # The lag was cut in 2005, when the codes of new gilts had already begun to take letters.
    mark(frame, "reason", linkers & containing(frame["id"], r"^GB00\d{8}$"), EIGHT_MONTHS)
    if "price_is_full" in frame and not listing.layout.has_values:
        mark(frame, "reason", linkers, "index-linked with a full price: give its clean real price")
