"""A price list as a frame."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import columns, containing, note_dated_dates, read_columns
from alm.inputs.bonds.features import classify
from alm.inputs.bonds.layouts import (
    FEDINVEST_HEADER,
    MERGED,
    Grid,
    PriceListLayout,
    is_fedinvest_row,
    recognize,
)
from alm.inputs.bonds.quotes import doubt_clean_prices, mark_full_prices, settle_price_unit
from alm.inputs.schema.market import BondsSection
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import READ
from alm.inputs.tabular import Source, Table, fold, in_usual_order, read_grids, read_table
from alm.inputs.tabular.sources import is_frame
from alm.inputs.tabular.words import listed, quoted
from liabilities.errors import InputError, collect_warnings, warn


@dataclass(frozen=True, eq=False)
class Listing:
    """The rows of a file as a frame, whose index is their position in `table`."""

    frame: pd.DataFrame
    table: Table
    layout: PriceListLayout
    terms: "Listing | None" = None
    """The second file, once it is joined."""

    def problem(self, rows: "pd.Series[bool]", column: str, fault: str) -> str | None:
        """A message about some rows of a frame that came from this one."""
        if not rows.any():
            return None
        if self.terms and column not in self.table and column in self.terms.table:
            ids = id_keys(self.frame["id"].reindex(rows.index[rows]))
            if (theirs := id_keys(self.terms.frame["id"]).isin(ids)).any():
                return self.terms.problem(theirs, column, fault)
        return self.table.problem(np.isin(range(len(self.table)), rows.index[rows]), column, fault)

    def doubt(self, rows: "pd.Series[bool]", column: str, fault: str, code: str) -> None:
        """Warn of the `problem`, if there is one."""
        if problem := self.problem(rows, column, fault):
            warn(problem, code)

    def tell(self, ids: "pd.Series[str]", fault: str, code: str) -> None:
        """Warn of these bonds, if there are any."""
        if len(ids):
            subject = "1 bond" if len(ids) == 1 else f"{len(ids):,} bonds"
            message = f"{self.table.name}, {subject} ({listed(list(map(str, ids)), 5)}): {fault}."
            warn(message, code, self.table.name, bonds=len(ids))


def read_prices(
    source: Source, section: BondsSection, required: tuple[str, ...], reference: date | None
) -> Listing:
    """The price list, in whichever layout it has. The user's settings outrank the layout's."""
    options = section.read or ReadOptions()
    layout, headers, grid = recognize(() if options.header else read_grids(source, options))
    if headers is None and is_frame(source) and is_fedinvest_row(grid[0]):
        raise InputError("the DataFrame has its first bond for labels. Read it with header=None.")
    present = {fold(header) for header in headers or FEDINVEST_HEADER}
    mapping = {
        name: found[0]
        for name, spellings in layout.columns.items()
        if (found := [header for header in spellings if fold(header) in present])
    }
    taken = {fold(str(header)) for header in options.columns.values()}
    mapping = {name: header for name, header in mapping.items() if fold(header) not in taken}
    options = options.model_copy(update={"columns": mapping | options.columns})
    if layout.has_values and present & {"parvalue", "nominal"}:
        required = tuple(name for name in required if name != "price")
    if layout.signature and "id" not in layout.columns:
        required = tuple(name for name in required if name != "id")

    def read(options: ReadOptions) -> tuple[Table, pd.DataFrame]:
        header = FEDINVEST_HEADER if headers is None else None
        with collect_warnings() as raised:
            table = read_table(source, columns(*required), options, header=header)
        for notice in raised:
            # Publishers always end with their small print.
            if not (layout.signature and notice.code == "notes-left-out"):
                warn(notice)
        return table, read_frame(table, options, reference)

    table, frame = in_usual_order(read, options, layout.date_order)
    settle_coupon_unit(frame, table, section.coupon_unit, layout.decimal_coupons)
    if section.price_unit or not layout.signature:
        settle_price_unit(frame, table, section.price_unit)
    mark_full_prices(frame, table, section.price_type)
    if not (section.price_type or layout.signature):
        doubt_clean_prices(frame, table)
    layout.complete(frame)
    if "id" not in frame:
        frame.insert(0, "id", _names(frame, table).astype(object))
    if "price_date" not in frame and (day := _date_of(source, grid, layout)):
        frame["price_date"] = np.datetime64(day, "s")
    return Listing(frame[frame["reason"] != MERGED], table, layout)


def read_frame(table: Table, options: ReadOptions | None, reference: date | None) -> pd.DataFrame:
    frame = read_columns(table, reference)
    classify(frame, table)
    if options is None or "issue_date" not in options.columns:
        note_dated_dates(frame, table)
    return frame


def _names(frame: pd.DataFrame, table: Table) -> "pd.Series[str]":
    """A list with nothing that could be an id names each bond by its coupon and maturity."""
    texts = {each: len(set(table.text(each))) for each in table.extra if table.kind(each) == "text"}
    if 2 * max(texts.values(), default=0) >= len(table):
        raise InputError(
            f'{table.name} has no column "id". Add or rename the column, or set '
            f"{READ}.columns.id = {quoted(max(texts, key=texts.__getitem__))}."
        )
    ends = frame["maturity"].dt.strftime("%Y-%m-%d").fillna(frame["years"].map("{:g}y".format))
    names: pd.Series[str] = frame["coupon"].fillna(0).map("{:g}% ".format) + ends
    again = names.groupby(names).cumcount()
    return names.mask(again > 0, names + " #" + (again + 1).astype(str))


def check_ids(listing: Listing, frame: pd.DataFrame) -> None:
    ids = frame["id"]
    listing.table.refuse(
        listing.problem(ids.isna(), "id", "has no id. Give each bond its own"),
        listing.problem(
            ids.duplicated() & ids.notna(), "id", "is listed twice. Keep one row for each bond"
        ),
    )


def id_keys(ids: "pd.Series[str]") -> "pd.Series[str]":
    """A US ISIN holds the CUSIP, so the two can be joined."""
    return ids.mask(containing(ids, r"^US[0-9A-Z]{9}\d$"), ids.str[2:11])


def settle_coupon_unit(
    frame: pd.DataFrame, table: Table, unit: str | None, usually_decimal: bool
) -> None:
    """Put the coupons in per cent."""
    if "coupon" not in frame or not (frame["coupon"] > 0).any():
        return
    coupons, marked = frame["coupon"], table.unit("coupon") is not None
    if not marked and (unit == "decimal" or (not unit and usually_decimal and coupons.max() < 1)):
        frame["coupon"] = (coupons * 100).round(10)
    elif not unit and coupons.max() <= 0.2 and (coupons % 0.125 > 0).any():
        remedy = 'If it holds decimals, set coupon_unit = "decimal"; if not, "percent"'
        warn(
            f'{table.name}, column "{table.header("coupon")}" was read in per cent, so the largest '
            f"coupon is only {coupons.max():g}% a year. "
            + ("Check it." if marked else f"{remedy}."),
            "low-coupons",
            table.name,
        )
    elif marked and (signed := containing(table.text("coupon"), "%")).any():
        small = ~signed & (coupons > 0) & (coupons <= 0.2) & (coupons % 0.125 > 0)
        fault = "was read in per cent, like the other coupons. Give it a per cent sign to be sure"
        if problem := table.problem(small, "coupon", fault):
            warn(problem, "mixed-percent-signs")


def _date_of(source: Source, grid: Grid, layout: PriceListLayout) -> date | None:
    """The date in a publisher's title or footer, or else in the name of its file."""
    if not layout.dated:
        return None
    lines = (" ".join(map(str, row)).strip() for row in (*grid[:20], *grid[-20:]))
    found = [match[1] for line in lines if (match := re.search(layout.dated, line, re.I))]
    if not isinstance(source, pd.DataFrame):
        found += re.findall(r"(?<!\d)20\d\d-?[01]\d-?[0-3]\d(?!\d)", Path(source).name)
    for text in found:
        with suppress(ValueError):
            return pd.Timestamp(text).date()
    return None
