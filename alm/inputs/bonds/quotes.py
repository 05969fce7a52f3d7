"""Prices that are not yet clean decimals: full prices, 32nds, and prices of one note."""

import re
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.tabular import Table, fold
from alm.inputs.tabular.headers import split_units
from alm.inputs.tabular.words import quoted, unaccented
from alm.market.bonds import PAR
from alm.market.pricing import price_bonds
from liabilities.errors import InputError, warn

_FULL = re.compile("dirty|full|sucio")
_DIRTY = re.compile(
    r"dirty|sucios?\b|\b(full|all.in|invoice) prices?\b(?! list)|\bcum.(coupon|interest)"
    r"|\b(inc\w*\.?|with|plus) (of |the )?accrued|accrued( interest)? (is )?incl"
    r"|\b(con|incluyen?|incluido) (el )?cupon corrido|cupon corrido incluido"
)
_CLEAN = re.compile(
    r"clean|limpio|\bex.cupon|\b(not|no) (\w+ )?(inc|dirty)|\bexcl|\bwithout|\bsin "
)
_PRICE_TYPE = re.compile("(price|quote|pricing)(type|basis|convention)|basis|tipo(de)?precio")
_FACE = re.compile(
    r"(par|face|nominal)(value|amount)?|denom(ination)?|valornominal|nominalunitario"
    r"|liquidation(preference|amount)"
)
_DENOMINATIONS = (1, 10, 20, 25, 50, 100, 500, 1000)


def settle_price_unit(frame: pd.DataFrame, table: Table, unit: str | None) -> None:
    """In 32nds, 99.162 is 99 + 16.25/32. Newspapers write Treasuries so."""
    for name in ("price", "bid"):
        if name not in table or unit == "decimal":
            continue
        # A dash is the usual mark of 32nds, and those cells are already converted.
        plain = pd.Series(table.text(name)).str.fullmatch(r"\d+([.,]\d*)?") & frame[name].notna()
        whole, digits = np.divmod((frame[name] * 1000).round(6), 1000)
        ticks, eighths = np.divmod(digits, 10)
        fits = (ticks < 32) & (eighths < 8) & (eighths % 1 == 0)
        if unit == "32nds":
            fault = "is not in 32nds, such as 99.16 or 99.162. Mend it, or remove price_unit"
            table.refuse(table.problem(plain & ~fits, name, fault))
            frame[name] = frame[name].mask(plain, whole + (ticks + eighths / 8) / 32)
            continue
        # By chance, twelve different endings would all fit in about one list in a million.
        many = len(set(digits[plain])) >= 12 and len(set(whole[plain])) > 2
        newspaper = fold(table.header(name)) == "asked" and digits[plain].any()
        if fits[plain].all() and (many or newspaper):
            raise InputError(
                f'{table.name}, column "{table.header(name)}" has no price that ends in .32 or '
                'more, so it seems to be in 32nds. Set price_unit = "32nds", or else "decimal".'
            )


def mark_full_prices(frame: pd.DataFrame, table: Table, price_type: str | None) -> None:
    """By the setting, or else by the header."""
    header = table.header("price")
    by_header = price_type is None and (_FULL.search(fold(header)) or _says_dirty(header))
    if by_header:
        warn(
            f'{table.name}: column "{header}" was read as the full price, so accrued interest was '
            "taken out of it.",
            "read-as-dirty-price",
            table.name,
        )
    if by_header or price_type == "dirty":
        frame["price_is_full"] = True
        if "bid" in frame and (price_type or _FULL.search(fold(table.header("bid")))):
            frame["bid_is_full"] = True


def doubt_clean_prices(frame: pd.DataFrame, table: Table) -> None:
    """A title, a footer or a column may say that the prices are dirty."""
    if "price_is_full" in frame or _CLEAN.search(unaccented(table.header("price"))):
        return
    if "coupon" in frame and not (frame["coupon"] > 0).any():
        return
    if any(_says_dirty(header) for header in table.extra):
        return  # The words are about that other column.
    kinds = [header for header in table.extra if _PRICE_TYPE.fullmatch(fold(header))]
    cells = [text for header in kinds for text in dict.fromkeys(table.text(header))]
    if said := next(filter(_says_dirty, [*table.captions, *cells]), None):
        warn(
            f"{table.name} says {quoted(said)}, but its prices were read as clean, and accrued "
            'interest was added. If they are dirty, set price_type = "dirty"; if not, "clean".',
            "read-as-clean-price",
            table.name,
        )


def _says_dirty(text: str) -> bool:
    text = unaccented(text)
    # A market value includes accrued interest, whatever the price does.
    of_values = re.search(r"\b(values?|valor(es)?|totals?)\b", text) and not _FULL.search(text)
    return bool(_DIRTY.search(text)) and not _CLEAN.search(text) and not of_values


def is_denomination(frame: pd.DataFrame, header: str) -> bool:
    """Whether the column is the face of one note, and not the face that is held."""
    cells = frame[header]
    named = cells.dtype == float and _FACE.fullmatch(split_units(header)[0])
    return bool(named and cells.dropna().isin(_DENOMINATIONS).all())


def priced_per_note(terms: pd.DataFrame) -> "pd.Series[float]":
    """The face of one note, for the bonds whose price is close to that and far from 100."""
    for header in terms.columns:
        if terms[header].dtype == float and _FACE.fullmatch(split_units(header)[0]):
            faces = terms[header].where(terms[header].isin(_DENOMINATIONS))
            near = (terms["price"] / faces).between(0.5, 1.4) & (faces != PAR)
            if near.any():
                return faces[near]
    return pd.Series(dtype=float)


def make_clean(terms: pd.DataFrame, day: date | None) -> None:
    """Take out of each full price its index ratio, and the interest accrued to `day`."""
    if "price_is_full" not in terms:
        return
    full = terms[terms["price_is_full"].eq(True)]
    terms.loc[full.index, "price"] /= full["index_ratio"].fillna(1.0)
    full = full[(full["coupon"] > 0) & (full["maturity"].notna() | full["years"].notna())]
    if len(full):
        real = full.assign(index_ratio=np.nan, accrued=0.0).reset_index(drop=True)
        accrued = price_bonds(real, day, 0.0).table["accrued"].to_numpy()
        terms.loc[full.index, "price"] -= accrued
        if "bid" in terms and "bid_is_full" in terms:
            terms.loc[full.index, "bid"] -= accrued
