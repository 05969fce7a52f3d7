"""Odd first coupons: what a list's own accrued interest shows of them, and what stays unknown."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds.files import Listing
from alm.market.conventions import MARKETS, from_serials, serials
from alm.market.pricing import datings, schedules
from alm.market.schedules import Dating, coupons
from liabilities.timeline import DAY

_REMEDY = "in the list or in a terms file"


def check_first_coupons(
    terms: pd.DataFrame, listing: Listing, settlement: date, quoted_for: tuple[date, ...]
) -> None:
    """Warn of each doubt, and fill in the dates that the file's accrued interest proves.

    `quoted_for` has the days to which the file may have accrued interest, if it is dated.
    """
    bonds = terms[terms["maturity"].notna() & (terms["coupon"] > 0)]
    days = quoted_for or (settlement,)
    quoted = bonds[bonds["accrued"].notna() & (bonds["maturity"] > np.datetime64(days[0]))]
    if len(quoted):
        _reconcile(terms, quoted, listing, days)
    unknown = bonds.drop(quoted.index).loc[lambda rows: rows["issue_date"].isna()]
    odd = [name for name, market in MARKETS.items() if market.odd_first_coupons]
    opening = unknown["first_coupon"] > np.datetime64(settlement)
    doubtful = opening | (unknown["first_coupon"].isna() & unknown["market"].isin(odd))
    listing.tell(
        unknown["id"][doubtful],
        "no issue date, so whole coupon periods were assumed. One issued in the past year is "
        f"likely to have an odd first coupon: give its issue_date {_REMEDY}",
        "no-issue-date",
    )
    if terms["issue_date"].notna().any() or terms["first_coupon"].notna().any():
        _check_known_dates(terms.loc[bonds.index], listing, settlement)


def _check_known_dates(bonds: pd.DataFrame, listing: Listing, settlement: date) -> None:
    today = np.datetime64(settlement)
    new = bonds[bonds["first_coupon"].isna() & (bonds["issue_date"] > today - 550 * DAY)]
    unsure, delivered = [], []
    for row, bond in zip(new.index, datings(new), strict=True):
        first = coupons(bond._replace(shortest_first_days=0), bond.issue, bond.maturity)
        stub = first.lengths[0] * bond.frequency < 0.5 and len(first.due) > 1
        # Past the stub's date, accrued interest that agrees with the file's has settled it.
        decided = int(np.isnan(new["accrued"][row]))
        if stub and from_serials(first.due)[decided] > today:
            unsure.append(row)
        odd = (
            abs(first.lengths[0] * bond.frequency - 1) > 1e-9 and from_serials(first.due)[0] > today
        )
        if odd and decided and new["market"][row] == "us-treasury":
            delivered.append(row)
    listing.tell(
        bonds["id"][delivered],
        "interest was counted from an issue date that is no coupon date. A Treasury's runs from "
        "its dated date, which is earlier for a reopening or after a weekend: give a column "
        f'"dated date" {_REMEDY}',
        "assumed-dated-date",
    )
    listing.tell(
        bonds["id"][unsure],
        "issued so soon before a coupon date that the first coupon may be short or long, and one "
        f"was assumed: give first_coupon {_REMEDY}",
        "assumed-first-coupon",
    )
    stated = bonds[bonds["first_coupon"].notna()]
    listing.tell(
        stated["id"].loc[[each.odd_last for each in schedules(stated, settlement)]],
        "maturity is not a whole number of periods after the first coupon, so the last coupon is "
        "short. Check both dates",
        "short-last-coupon",
    )


def _reconcile(
    terms: pd.DataFrame, quoted: pd.DataFrame, listing: Listing, days: tuple[date, ...]
) -> None:
    coupon = quoted["coupon"] * quoted["index_ratio"].fillna(1.0)
    slack = listing.layout.accrued_error * quoted["index_ratio"].fillna(1.0) ** 2
    tried = []
    for day in days:
        ours = coupon * [each.accrued for each in schedules(quoted, day)]
        tried.append((day, ours, quoted[(ours - quoted["accrued"]).abs() > slack]))
    day, ours, apart = min(tried, key=lambda trial: len(trial[2]))
    # Any accrued interest fits some issue date, so infer one only if the day is beyond doubt.
    exact = listing.layout.accrued_error < 1e-4 and len(days) > 1
    infer = len(apart) <= max(len(quoted) / 5, 3 * exact)
    (today,) = serials(np.array([day], dtype="datetime64[D]"))
    inferred = []
    for row, bond in zip(apart.index, datings(apart) if infer else (), strict=False):
        if apart["market"][row] == "us-treasury" and apart["accrued"][row]:
            continue  # Once issued, a Treasury has accrued from a regular date.
        for guess in _odd_openings(bond, today):
            accrued = coupon[row] * coupons(guess, today, bond.maturity).accrued
            if abs(accrued - apart["accrued"][row]) <= slack[row]:
                issue, first = from_serials([guess.issue, guess.first_coupon])
                terms.loc[row, "issue_date"] = issue
                if guess.first_coupon:
                    terms.loc[row, "first_coupon"] = first
                inferred.append(row)
                break
    listing.tell(
        apart["id"][inferred],
        "an odd first coupon, whose dates were worked out from the file's accrued interest. To be "
        f"sure, give issue_date and first_coupon {_REMEDY}",
        "inferred-first-coupon",
    )
    if len(rest := apart.drop(inferred)):
        listing.tell(
            rest["id"],
            f"accrued interest to {day} that is not the file's ({ours[rest.index[0]]:.6f} was used "
            f"for the first, against {rest['accrued'].iloc[0]:.6f}). Check the date and the "
            f"market; for an odd first coupon, give issue_date and first_coupon {_REMEDY}",
            "accrued-interest-differs",
        )


def _odd_openings(bond: Dating, today: int) -> Iterator[Dating]:
    """The ways in which a bond could have begun within the last two periods, likeliest first."""
    if bond.first_coupon:
        return
    period = 366 // bond.frequency
    issues = [bond.issue] if bond.issue else range(today, today - 2 * period, -1)
    regular = coupons(bond._replace(issue=0), today - period, bond.maturity).due[:3]
    for first in (0, *regular):
        for issue in issues:
            if today - issue < 2 * period and (not first or first > issue):
                yield bond._replace(issue=issue, first_coupon=first)
