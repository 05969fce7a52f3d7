"""Gives each row that cannot be used, or is not wanted, its `reason`.

A reason is a short label, by which rows are counted, then perhaps a colon and a remedy.
"""

import difflib
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import WORKING, mark
from alm.inputs.schema.market import BondsSection, Filter
from alm.inputs.tabular import fold
from alm.inputs.tabular.words import listed, quoted
from alm.market.conventions import LAST_DATE
from alm.market.ratings import notches, rating_name
from liabilities.errors import InputError, located, suggestion, warn


def screen(
    frame: pd.DataFrame, section: BondsSection, settlement: date | None, inflation: float | None
) -> None:
    """The first reason that applies is the one given."""
    structure, today = frame["structure"], np.datetime64(settlement or "NaT", "D")
    linker, scheduled = structure == "linker", structure != "cash flows"
    may_be_called = frame["callable"].eq(True) | frame["call_date"].notna()
    may_be_called = (may_be_called & frame["callable"].ne(False)) | (structure == "callable")
    for rows, reason in (
        ((frame["maturity"] <= today) | (frame["years"] <= 0), "matured"),
        (frame["maturity"] > LAST_DATE, f"perpetual: it runs past {LAST_DATE}"),
        (structure == "floater", "floating rate: its coupons are not known"),
        (
            linker & frame["index_ratio"].isna(),
            "index-linked with no index ratio: give index_ratio, or base_index and index",
        ),
        (linker & (inflation is None), "index-linked: set inflation to use it"),
        (frame["price"].isna(), "not offered: it has no price"),
        (may_be_called & (not section.callable), "callable: set callable = true to use it"),
        (scheduled & (frame["market"] == "unknown"), "of an unknown market: set market"),
    ):
        mark(frame, "reason", rows, reason)


def screen_download(frame: pd.DataFrame) -> None:
    """Faults that are refused in a user's own list, but that nobody can mend in a publisher's."""
    scheduled = frame["structure"] != "cash flows"
    undated = frame["maturity"].isna() & frame["years"].isna()
    unstated = frame["coupon"].isna() & ~frame["structure"].isin(["bill", "zero"])
    mark(frame, "reason", scheduled & (undated | unstated), "without a coupon or a maturity")
    mark(frame, "reason", frame["id"].isna(), "without an id")
    offers = frame["price"][frame["reason"].isna()].sort_values(kind="stable")
    dearer = offers.index[frame["id"][offers.index].duplicated()]
    mark(frame, "reason", frame.index.isin(dearer), "listed again: its lowest price was kept")


def apply_filters(frame: pd.DataFrame, filters: tuple[Filter, ...], names: dict[str, str]) -> None:
    """`names` leads from the files' headers to the columns of the frame."""
    names = {fold(header): name for header, name in names.items()}
    names |= {fold(name): name for name in frame.columns}
    for number, condition in enumerate(filters):
        with located(f"filters.{number}"):
            name = names.get(fold(condition.column))
            if name is None:
                hint = suggestion(
                    condition.column, frame.columns.drop(list(WORKING), errors="ignore")
                )
                raise InputError(f'the bonds have no column "{condition.column}". {hint}')
            if name == "maturity" and frame["maturity"].isna().all():
                name = "years"
            passes = _passes(frame[name], condition, f"filters.{number}")
        mark(frame, "reason", ~passes, f"filtered out by {condition.column}")


def _passes(cells: "pd.Series[Any]", condition: Filter, place: str) -> "pd.Series[bool]":
    """A blank is within no range, and equals only ""."""
    named = [*(condition.include or ()), *condition.exclude]
    bounds = [bound for bound in (condition.min, condition.max) if bound is not None]
    # Ratings compare across agencies, and their scale runs downward.
    rated = "rating" in fold(condition.column) or cells.name == "rating"
    rated &= not np.isnan(notches(bounds or named)).any() and cells.dtype == object
    if rated:
        values = pd.Series(-notches(cells), cells.index)
    elif cells.dtype == object:
        values = cells.fillna("").map(_word)
    else:
        values = cells

    def comparable(value: object) -> Any:
        return -notches([value])[0] if rated else _like(cells, value)

    def among(choices: tuple[object, ...]) -> "pd.Series[bool]":
        given = [comparable(choice) for choice in choices if choice != ""]
        return values.isin(given) | (cells.isna() & ("" in choices))

    for value in named:
        if value == "" or among((value,)).any():
            continue
        # A mandate may name a grade that no bond has, but BBB is not meant to pass over BBB-.
        grade = rating_name(-comparable(value)) if rated else None
        if grade is None or any(rating_name(-each).rstrip("+-") == grade for each in set(values)):
            warn(
                f"{place}: {_unmatched(cells, condition.column, str(value))}",
                "filter-matches-nothing",
                place,
            )
    passes = ~among(condition.exclude)
    if condition.include is not None:
        passes &= among(condition.include)
    if bounds and not rated and cells.dtype == object:
        raise InputError(
            f'min and max need numbers, dates or ratings, but "{condition.column}" is compared '
            f'with "{bounds[0]}" as text. Use include or exclude, or mend the column.'
        )
    if condition.min is not None:
        passes &= values >= comparable(condition.min)
    if condition.max is not None:
        passes &= values <= comparable(condition.max)
    return passes


def _unmatched(cells: "pd.Series[Any]", column: str, value: str) -> str:
    known = cells.dropna().astype(str).unique().tolist()
    near = [each for each in known if _word(value) in _word(each)]
    near = near or difflib.get_close_matches(value, known, n=1)
    remedy = f"Did you mean {listed(near, 3)}?" if near else "Check its spelling, or remove it."
    return f"no bond has the {column} {quoted(value)}, so that value has no effect. {remedy}"


def _word(value: object) -> str:
    word = " ".join(str(value).casefold().split())
    # A column of yes and no, such as callable, is kept as true and false.
    return {"true": "yes", "false": "no"}.get(word, word)


def _like(cells: "pd.Series[Any]", value: object) -> Any:
    """A filter's value in the type of the column."""
    if cells.dtype == object:
        return _word(value)
    dated = cells.dtype.kind == "M"
    try:
        text = str(value)
        return pd.Timestamp(date.fromisoformat(text)) if dated else float(text.removesuffix("%"))
    except ValueError:
        kind = "dates, such as 2040-12-31" if dated else "numbers"
        raise InputError(f'"{value}" does not fit the column, which holds {kind}.') from None
