"""Interest rate, spread and equity risk."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from alm.market.curves import Curve
from alm.risk.capital.parameters import Direction, Parameters, RateShocks, parameters_for
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError
from liabilities.valuation_dates import check_curve, date_of

UNRATED = 6
"""The column of the spread table that follows credit quality steps 0 to 4, and 5 with 6."""

_LOWEST_NOTCHES = (1, 4, 7, 10, 13)
"""AAA, AA-, A-, BBB- and BB- end steps 0 to 4."""


@checked
def shocked_curve(
    curve: Curve,
    direction: Direction,
    parameters: Parameters | None = None,
    *,
    basic: Curve | None = None,
) -> Curve:
    """The discount curve after Solvency II's interest rate shock.

    Parameters
    ----------
    curve : Curve
        The curve before the shock.
    direction : {"up", "down"}
        Which of the two shocks.
    parameters : Parameters, optional
        By default, `parameters_for()`.
    basic : Curve, optional
        The basic risk-free curve, if `curve` holds a volatility adjustment or another spread. The
        shock is a share of the basic rate alone.

    Returns
    -------
    Curve

    Examples
    --------
    The ten-year rate rises by 42% of itself.

    >>> from alm import Curve
    >>> from alm.risk.capital import shocked_curve
    >>> round(float(shocked_curve(Curve.flat(0.05), "up").spot(10)), 6)
    0.071
    """
    if direction not in ("up", "down"):
        raise InputError(f'the direction of a shock is "up" or "down", not "{direction}".')
    check_curve(basic, date_of(curve), "the curve", "the basic curve")
    shocks = (parameters or parameters_for()).rate_shocks
    return curve.shifted(partial(_change, shocks, basic or curve, direction))


def _change(shocks: RateShocks, basic: Curve, direction: Direction, terms: Floats) -> Floats:
    return shocks.change(basic.spot(terms), terms, direction)


def quality_steps(notches: ArrayLike) -> Ints:
    """The column of the spread table for each notch of `alm.market.ratings`."""
    given = np.asarray(notches, dtype=np.float64)
    return np.where(np.isnan(given), UNRATED, np.searchsorted(_LOWEST_NOTCHES, given))


@checked
def spread_losses(
    steps: ArrayLike, durations: ArrayLike, parameters: Parameters | None = None
) -> Floats:
    """Solvency II's spread risk factors: the share of its market value that each bond loses.

    Parameters
    ----------
    steps : int or array
        Credit quality steps: 0 for AAA, 1 for AA, 2 for A, 3 for BBB and 4 for BB. Give 5 for
        anything lower (the regulation's steps 5 and 6), and 6 for an unrated bond.
    durations : float or array
        Modified durations in years. One below 1 counts as 1.
    parameters : Parameters, optional
        By default, `parameters_for()`.

    Returns
    -------
    array
        Decimals from 0 to 1.

    Examples
    --------
    Up to five years, each year of duration costs 0.9% at AAA and 2.5% at BBB.

    >>> from alm.risk.capital import spread_losses
    >>> spread_losses([0, 3], [4, 4]).round(6).tolist()
    [0.036, 0.1]
    """
    table = parameters or parameters_for()
    years = np.maximum(np.asarray(durations, dtype=np.float64), 1.0)
    # A band includes its upper end, which matters where the table has a step.
    bands = np.searchsorted(table.spread_bands, years) - 1
    cell = bands, np.asarray(steps, dtype=np.int64)
    beyond = years - table.spread_bands[bands]
    return np.asarray(np.minimum(table.spread_levels[cell] + table.spread_slopes[cell] * beyond, 1))


def state_spread_losses(steps: Ints, durations: Floats, parameters: Parameters) -> Floats:
    """The same for a rated state outside the EEA, in its own currency."""
    levels = parameters.spread_levels.copy()
    if parameters.state_spread_levels is not None:
        levels[:, 1:5] = parameters.state_spread_levels
    eased = replace(parameters, spread_levels=levels)
    return spread_losses(np.maximum(steps - 1, 0), durations, eased) * (steps > 1)


def equity_charge(type_1: float, type_2: float, adjustment: float, parameters: Parameters) -> float:
    """For equity listed in the EEA or OECD and for other equity, with the symmetric adjustment."""
    first, second = (parameters.equity + adjustment) * (type_1, type_2)
    return math.sqrt(first**2 + 2 * parameters.equity_correlation * first * second + second**2)
