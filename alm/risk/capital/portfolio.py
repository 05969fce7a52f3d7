"""The standard formula for bonds held against payments."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from alm.market.bonds import PAR, Bonds
from alm.market.curves import Curve
from alm.market.ratings import says_unrated, second_best_notches
from alm.market.yields import compound_yields
from alm.risk.capital.formula import Capital, StandardFormula
from alm.risk.capital.market import (
    UNRATED,
    quality_steps,
    shocked_curve,
    spread_losses,
    state_spread_losses,
)
from alm.risk.capital.parameters import Direction, Parameters
from alm.risk.capital.underwriting import life_charge
from alm.risk.holdings import opening_spreads, owned, receipts_of
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, suggestion
from liabilities.valuation_dates import check_curve, common_date, date_of

EXPOSURES = ("corporate", "government", "exempt")
"""Art. 176; a state outside the EEA in its own currency, Art. 180(3); no charge, Art. 180(2)."""

_OF_MARKET = {"eur-government": "exempt", "us-treasury": "government", "uk-gilt": "government"}
_DIRECTIONS: tuple[Direction, ...] = ("up", "down")


@checked
def portfolio_capital(
    bonds: Bonds,
    face: ArrayLike,
    payments: CashFlows,
    curve: Curve,
    *,
    formula: StandardFormula | None = None,
    mortality: CashFlows | float | None = None,
    longevity: CashFlows | float | None = None,
    exposure: str | None = None,
    basic: Curve | None = None,
    others: Mapping[str, float] | None = None,
) -> Capital:
    """The Solvency II standard-formula SCR of a bond portfolio held against liabilities.

    It computes interest rate and spread risk, and life risk if the shocked liabilities are given.
    Cash changes none of these charges.

    Parameters
    ----------
    bonds : Bonds
        Spread risk uses their columns `rating`, `exposure` and `modified_duration`, if present.
    face : array
        The face amount held of each bond, in money: 0 or more.
    payments : CashFlows
        The best-estimate liability cash flows.
    curve : Curve
        The risk-free curve at which the liabilities are discounted.
    formula : StandardFormula, optional
        The parameters, and any charges that you give yourself.
    mortality, longevity : CashFlows or float, optional
        The payments projected again under each life shock, or else the charge itself, as from
        `life_charge`.
    exposure : {"corporate", "government", "exempt"}, optional
        For bonds with none of their own. "government" is a state outside the EEA in its own
        currency, and "exempt" bears no spread charge. By default it follows the bond's market, or
        else is "corporate".
    basic : Curve, optional
        The curve without a volatility adjustment, as in `shocked_curve`.
    others : dict of str to float, optional
        Further computed charges, as from `StandardFormula.holdings`.

    Returns
    -------
    Capital

    Examples
    --------
    Half of a payment in ten years is matched. The rate falls by 31% of itself, from 2% to 1.38%,
    which costs 500 × (1.0138⁻¹⁰ − 1.02⁻¹⁰).

    >>> from liabilities import CashFlows
    >>> from alm import Bonds, Curve
    >>> from alm.risk.capital import portfolio_capital
    >>> zero = Bonds.from_cash_flows(["zero"], [100 / 1.02**10], [10], [[100]])
    >>> payments, curve = CashFlows([10], [1000]), Curve.flat(0.02)
    >>> round(portfolio_capital(zero, [500], payments, curve, exposure="exempt").scr, 2)
    25.79
    """
    formula = formula or StandardFormula()
    amounts = np.asarray(face, dtype=np.float64)
    if amounts.shape != (len(bonds),) or not (np.isfinite(amounts) & (amounts >= 0)).all():
        raise InputError(f"give a face amount of 0 or more for each of the {len(bonds)} bonds.")
    _check_dates(bonds, payments, curve, basic, mortality=mortality, longevity=longevity)
    held, faces = owned(bonds, amounts[None])
    units = faces[0] / PAR
    charges = interest_charges(_at_market(held, units, curve), payments, curve, formula, basic)
    losses, notes = _spread(held, exposure, formula.parameters)
    charges["spread"] = float(losses @ (units * held.dirty_prices))
    on_curve = curve(held.times) @ held.receipts @ units
    if abs(units @ held.dirty_prices - on_curve) > 0.02 * abs(on_curve):
        notes.append(
            "The bonds' market value is over 2% from their value on the curve. With no matching "
            "adjustment, that gap bears interest rate risk even where cash flows match."
        )
    for risk, shocked in (("mortality", mortality), ("longevity", longevity)):
        if isinstance(shocked, CashFlows):
            charges[risk] = life_charge(payments.present_value(curve), shocked.present_value(curve))
            notes.append("Life shocks apply to the payments as one group, so gains offset losses.")
        elif shocked is not None:
            charges[risk] = shocked
    return formula.aggregate({**charges, **(others or {})}, tuple(dict.fromkeys(notes)))


def _check_dates(
    bonds: Bonds, payments: CashFlows, curve: Curve, basic: Curve | None, **shocked: object
) -> None:
    dates = {"the payments": payments.valuation_date, "the bonds": bonds.settlement}
    day = common_date(dates | {risk: date_of(flows) for risk, flows in shocked.items()})
    check_curve(curve, day, "the payments and bonds")
    check_curve(basic, day, "the payments and bonds", "the basic curve")


def interest_charges(
    receipts: CashFlows,
    payments: CashFlows,
    curve: Curve,
    formula: StandardFormula,
    basic: Curve | None = None,
) -> dict[str, float]:
    """The fall in the value of receipts less payments under each shock, by full revaluation."""
    net = receipts + payments.scaled(-1.0)
    charges = {}
    for direction in _DIRECTIONS:
        shocked = shocked_curve(curve, direction, formula.parameters, basic=basic)
        loss = net.amounts @ (curve(net.times) - shocked(net.times))
        charges[f"interest_{direction}"] = max(float(loss), 0.0)
    return charges


def _at_market(held: Bonds, units: Floats, curve: Curve) -> CashFlows:
    """The receipts, each cut by the constant spread at which its bond is worth its price."""
    owners, times, amounts = receipts_of(held)
    cuts = np.exp(-opening_spreads(held, curve)[owners] * times)
    return CashFlows(times, amounts * units[owners] * cuts)


def _spread(held: Bonds, exposure: str | None, parameters: Parameters) -> tuple[Floats, list[str]]:
    """Each bond's share lost, and what had to be assumed."""
    ratings, markets = _texts(held, "rating"), _texts(held, "market")
    steps = quality_steps(second_best_notches(ratings))
    kinds = [
        given.casefold() or exposure or _OF_MARKET.get(market, "corporate")
        for given, market in zip(_texts(held, "exposure"), markets, strict=True)
    ]
    for bond, kind, rating, step in zip(held.ids, kinds, ratings, steps, strict=True):
        if kind not in EXPOSURES:
            raise InputError(f'bond "{bond}" has exposure "{kind}". {suggestion(kind, EXPOSURES)}')
        if step == UNRATED and kind != "exempt" and not says_unrated(rating):
            raise InputError(f'bond "{bond}": "{rating}" is not a rating. Write AA, Baa3 or NR.')
    corporate, government = (np.array(kinds, dtype=str) == kind for kind in EXPOSURES[:2])
    unrated = steps == UNRATED
    # Art. 180(3) is for rated states only. A bond's market can tell which state it is.
    known = np.array([_OF_MARKET.get(market) == "government" for market in markets], dtype=bool)
    assumed, charged = government & unrated & known, corporate | (government & unrated & ~known)
    durations = _durations(held)
    losses = spread_losses(steps, durations, parameters) * charged
    losses += state_spread_losses(steps, durations, parameters) * (government & ~unrated)
    notes = []
    if count := (charged & unrated).sum():
        notes.append(
            f"Bonds with no rating ({count:,}) bear the spread charge for unrated debt. Give their "
            'ratings, or set capital.exposure = "exempt" if they are bonds of an EEA state.'
        )
    if count := assumed.sum():
        notes.append(
            f"Treasuries and gilts with no rating ({count:,}) are taken as AA- or better, and bear "
            "no spread charge."
        )
    return losses, notes


def _durations(held: Bonds) -> Floats:
    """The list's modified durations, or else those at each bond's annual yield."""
    found = compound_yields(*receipts_of(held), held.dirty_prices, np.ones(len(held)))[1]
    listed = held.numbers("modified_duration", np.nan)
    return np.nan_to_num(np.where(np.isnan(listed), found, listed))


def _texts(bonds: Bonds, name: str) -> list[str]:
    if name not in (column.casefold() for column in bonds.table.columns):
        return [""] * len(bonds)
    cells = bonds.column(name)
    return [str(cell).strip() for cell in cells.astype(object).where(cells.notna(), "")]
