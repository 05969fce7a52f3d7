"""Compares our yields, durations and accrued interest with the list's own.

A misread price, coupon or maturity shows there, and so does a call or a reset that the list does
not mark. The tolerances leave room for rounding, and for conventions that it does not state.
"""

import re
from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds.columns import PUBLISHED
from alm.inputs.bonds.files import Listing
from alm.inputs.tabular.headers import split_units
from alm.market.pricing import price_bonds

YIELD_GAP = 0.15
"""In points of yield."""
DURATION_GAP = 0.25
"""In years."""
NOT_AS_PUBLISHED = (
    "unlike its published yield or duration: it is probably callable or turns floating. "
    "Set callable = true to use it"
)

_SIDE = "(ask(ed)?|offer|mid|market|mkt|annual|nominal)?"
_YIELD = "(yield|yld)"
_HEADERS = {
    "given_yield": (
        f"{_SIDE}({_YIELD}?ytm|{_YIELD}to(maturity|mat|mty)|(gross)?redemption{_YIELD}|gry){_SIDE}",
        f"{_SIDE}{_YIELD}{_SIDE}|tir(media)?|(rentabilidad|rendimiento)(al?vencimiento)?|rendite",
        f"{_SIDE}(ytw|{_YIELD}toworst){_SIDE}",
    ),
    "given_real_yield": (f"{_SIDE}real(ytm|{_YIELD}(tomaturity)?)|(tir|rentabilidad)real",),
    "given_duration": (
        "mod(ified)?dur(ation)?|duracion(modificada|corregida)",
        "(mac(aulay)?|eff(ective)?)?dur(ation)?|duracion",
    ),
    "given_full_price": ("(dirty|full)(price)?|price(dirty|full)|preciosucio",),
}
"""For each of `PUBLISHED`, patterns of its header, the best first."""


def note_figures(listing: Listing) -> None:
    """Copy the list's own figures to the columns of `PUBLISHED`, unless its layout has."""
    frame = listing.frame
    named = {split_units(header.removeprefix("file_"))[0]: header for header in frame.columns}
    for name, patterns in _HEADERS.items():
        found = [named[key] for each in patterns for key in named if re.fullmatch(each, key)]
        if found and name not in frame and frame[found[0]].dtype.kind != "M":
            cells = frame[found[0]]
            if cells.dtype == object:
                # A word among the figures has left them all as text.
                cells = cells.astype(str).str.rstrip("% ").str.replace(",", ".")
            figures = pd.to_numeric(cells, errors="coerce")
            # Lists write 0 for what they have not worked out.
            frame[name] = figures.mask(figures == 0)


def compare(
    terms: pd.DataFrame,
    priced: pd.DataFrame,
    listing: Listing,
    day: date | None,
    accept_calls: bool,
) -> "pd.Series[bool]":
    """Warn of the bonds that disagree, and give those that are to be left out instead.

    `day` is that for which the list is quoted, if the bonds were `priced` for another.
    """
    left_out = pd.Series(False, terms.index)
    if not any(name in terms for name in PUBLISHED) and terms["accrued"].isna().all():
        return left_out
    ours = priced.set_axis(terms.index)
    if day is not None and (dated := terms["maturity"] > np.datetime64(day)).any():
        then = price_bonds(terms[dated].assign(accrued=0.0).reset_index(drop=True), day, 0.0)
        figures = ["accrued", "yield", "modified_duration"]
        ours.loc[dated, figures] = then.table[figures].to_numpy()
    bonds = ours.reindex(columns=[*dict.fromkeys([*ours.columns, *PUBLISHED, "bid"])])
    bonds = bonds.assign(given_accrued=terms["accrued"], linker=bonds["index_ratio"].notna())
    bonds["yield"] *= 100
    bonds["given_yield"] = _given_yields(bonds)
    if listing.layout.hides_calls:
        unlike, longer = _unlike(bonds), bonds["modified_duration"] - bonds["given_duration"]
        if accept_calls:
            # To accept calls is not to accept a gross gap that no shorter duration explains.
            unlike &= ~((bonds["yield"] - bonds["given_yield"]).abs() > 1) | (longer > DURATION_GAP)
        elif "price_date" not in listing.frame and len(bonds) >= 20 and abs(longer.median()) > 0.05:
            listing.tell(
                bonds["id"][unlike],
                "a yield or a duration that is not the file's, as if callable. They were kept, "
                "since the whole list seems to be of another day. Value it on its own day, or date "
                'it with a first line such as "Fund Holdings as of 2026-08-24"',
                "possibly-callable",
            )
        else:
            left_out[unlike.index[unlike]] = True
        bonds = bonds[~unlike]
    for apart, figure, name, given in _differences(bonds):
        _tell(listing, bonds[apart], figure, name, given)
    return left_out


def _given_yields(bonds: pd.DataFrame) -> "pd.Series[float]":
    """In per cent, and real for linkers, as ours are."""
    usual, real = (_in_percent(bonds[name], bonds) for name in ("given_yield", "given_real_yield"))
    # A bare "Yield" may be the running yield, which says nothing of the maturity.
    running = (usual - 100 * bonds["coupon"] / bonds["price"]).abs() < 0.006
    if running[usual.notna()].mean() > 0.9:
        usual = usual.mask(running)
    linkers = bonds["linker"]
    # Funds add an assumed rate of inflation to a linker's yield.
    added = (usual - bonds["yield"])[linkers].dropna()
    if len(added) and 0.75 < added.median() < 6:
        usual = usual.mask(linkers)
    return usual.mask(linkers & real.notna(), real)


def _in_percent(given: "pd.Series[float]", bonds: pd.DataFrame) -> "pd.Series[float]":
    """A header seldom gives the unit, so take the one in which the list agrees best."""
    if given.isna().all():
        return given
    ratio = (bonds["yield"] / given).abs().median()
    return given * (100 if ratio > 20 else 0.01 if ratio < 0.05 else 1)


def _unlike(bonds: pd.DataFrame) -> "pd.Series[bool]":
    """The strict test, for a publisher whose conventions are known to be ours."""
    gap, duration = (bonds["yield"] - bonds["given_yield"]).abs(), bonds["modified_duration"]
    # Close to maturity, the last digit of a price is a large yield.
    unlike = (gap > YIELD_GAP) & (gap * duration > 0.05)
    unlike |= (duration - bonds["given_duration"]).abs() > DURATION_GAP
    return unlike & (bonds["structure"] != "cash flows")


def _differences(bonds: pd.DataFrame) -> Iterator[tuple["pd.Series[bool]", str, str, str]]:
    """Which bonds are apart, in what, and the columns of our figure and the list's."""
    rate, duration = bonds["yield"].abs() / 100, bonds["modified_duration"]
    callable_ = bonds["callable"].eq(True) | bonds["call_date"].notna()

    def excess(name: str, given: str) -> "pd.Series[float]":
        # Figures to a call are lower than those to maturity.
        gap = bonds[given] - bonds[name]
        return gap.abs().mask(callable_, gap)

    # The list's may compound otherwise, be a bill's rate of discount, or be that of the mid price.
    bill = (bonds["coupon"] == 0) & (duration <= 1)
    gap = excess("yield", "given_yield") - 100 * (rate**2 / 4).mask(bill, rate**2 + rate / 50)
    spread = (100 * (1 - bonds["bid"] / bonds["price"])).clip(lower=0).fillna(0)
    yields = (gap > YIELD_GAP) & (gap * duration > 0.25 + spread)
    yield yields, "a yield (%)", "yield", "given_yield"

    # The list's may be Macaulay's, or measured on a curve.
    room = DURATION_GAP + (0.05 + rate) * duration
    durations = ~yields & ~bonds["linker"] & (excess("modified_duration", "given_duration") > room)
    yield durations, "a duration", "modified_duration", "given_duration"

    room = (0.02 + bonds["coupon"] * 7 / 365).mask(bonds["linker"])
    bonds["full_price"] = bonds["price"] + bonds["accrued"]
    full = (bonds["full_price"] - bonds["given_full_price"]).abs() > room + spread
    yield full & bonds["given_accrued"].isna(), "a dirty price", "full_price", "given_full_price"

    # That of a bond with dated coupons is reconciled to the day, with its first coupon.
    rest = bonds["years"].notna() | (bonds["coupon"] == 0)
    accrued = rest & ((bonds["accrued"] - bonds["given_accrued"]).abs() > room)
    yield accrued, "accrued interest", "accrued", "given_accrued"


def _tell(listing: Listing, apart: pd.DataFrame, figure: str, name: str, given: str) -> None:
    if len(apart):
        worst = apart.loc[(apart[name] - apart[given]).abs().sort_values(ascending=False).index]
        first = worst.iloc[0]
        listing.tell(
            worst["id"],
            f"{figure} that is not the file's ({first[name]:.3f} for the first, against "
            f"{first[given]:.3f}). The price and the terms were used as they stand. Check them and "
            "the date, and whether the bond can be called or turns floating",
            "figures-disagree",
        )
