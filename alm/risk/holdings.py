"""What stresses and simulations need to know of the portfolios that they are given."""

from collections.abc import Mapping

import numpy as np
from scipy import sparse

from alm.market.bonds import Bonds
from alm.market.pending import PendingCoupons
from alm.market.yields import continuous_yields
from alm.matching.case import Case
from alm.matching.portfolio import Portfolio
from alm.risk.obligations import Obligations
from liabilities.arrays import Bools, Floats, Ints
from liabilities.discounting import Discount
from liabilities.errors import InputError

Portfolios = Portfolio | Mapping[str, Portfolio]


def by_name(portfolios: Portfolios) -> dict[str, Portfolio]:
    """A lone portfolio takes the name of its method."""
    named = {portfolios.method: portfolios} if isinstance(portfolios, Portfolio) else portfolios
    if not named:
        raise InputError("there is no portfolio. Give at least one.")
    for name, portfolio in named.items():
        if portfolio.found is None:
            raise InputError(f"{name} has no portfolio. {portfolio.reason}")
    return dict(named)


def shared_case(portfolios: Mapping[str, Portfolio], liabilities: Obligations) -> Case:
    """The payments and bonds, which must be the same for a comparison to mean anything."""
    (first, case), *others = ((name, each.case) for name, each in portfolios.items())
    for name, other in others:
        pairs = (
            (case.payments.times, other.payments.times),
            (case.payments.amounts, other.payments.amounts),
            (case.bonds.ids, other.bonds.ids),
            (case.ask, other.ask),
            (case.undiscounted, other.undiscounted),
            (case.pending.amounts, other.pending.amounts),
        )
        if not all(np.array_equal(*pair) for pair in pairs):
            raise InputError(
                f"{first} and {name} were matched to different payments or bonds. "
                "Give them one at a time."
            )
    if (projected := liabilities.projected()) is not None:
        # Any gap would be shown as the effect of a stress.
        gaps = (projected + case.payments.scaled(-1.0)).net().amounts
        if np.abs(gaps).sum() > 1e-9 * np.abs(case.payments.amounts).sum():
            raise InputError(
                "the portfolios were matched to other payments than those of these liabilities. "
                "Give the members or policies from which the payments were projected."
            )
    return case


def held_by_any(portfolios: Mapping[str, Portfolio]) -> Bools:
    return np.asarray(np.any([each.face > 0 for each in portfolios.values()], axis=0))


def owned(bonds: Bonds, faces: Floats) -> tuple[Bonds, Floats]:
    """The bonds of which any row of `faces` has some, then each pending coupon, and their faces."""
    used, pending = np.asarray((faces > 0).any(axis=0)), PendingCoupons.of(bonds)
    assets, faces = bonds.select(used), faces[:, used]
    if not pending:
        return assets, faces
    coupons = np.tile(pending.amounts, (len(faces), 1))
    return assets + pending.as_assets(bonds), np.hstack([faces, coupons])


def receipts_of(bonds: Bonds) -> tuple[Ints, Floats, Floats]:
    """For each receipt: the position of its bond, its time, and its amount per 100 of face."""
    flows = sparse.coo_array(bonds.receipts)
    return flows.col.astype(np.int64), bonds.times[flows.row], flows.data


def opening_spreads(bonds: Bonds, curve: Discount) -> Floats:
    """The constant, continuously compounded spread at which each bond is worth its price."""
    owners, times, amounts = receipts_of(bonds)
    return spreads_of(bonds, owners, times, amounts * curve(times))


def spreads_of(bonds: Bonds, owners: Ints, times: Floats, values: Floats) -> Floats:
    """The same from the value on the curve of each receipt, per 100 of face."""
    spreads, _ = continuous_yields(owners, times, values, bonds.dirty_prices)
    # An asset that pays only today has no spread, and no rate can move it.
    waiting = np.bincount(owners, times, len(bonds)) > 0
    if (unsolved := np.isnan(spreads) & waiting).any():
        raise InputError(
            f'no spread to the curve gives the price of bond "{bonds.ids[unsolved.argmax()]}". '
            "Check its price and receipts."
        )
    return np.nan_to_num(spreads)
