"""Smith-Wilson extrapolation to an ultimate forward rate, as EIOPA uses it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from alm.market.curves import Curve, ParCurve, par_payments
from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.discounting import checked_rate
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME
from liabilities.valuation_dates import date_of

SLOWEST_ALPHA = 0.05
CONVERGENCE_GAP = 1e-4
"""How near the forward intensity must be to the ultimate one at the convergence point."""


@dataclass(frozen=True, eq=False)
class SmithWilsonCurve(Curve):
    """P(t) = (1 + ufr)^−t · (1 + Σ H(t, uⱼ)·wⱼ), for `times` u and `weights` w (EIOPA's Qb).

    H(t, u) = α·min(t, u) − exp(−α·max(t, u))·sinh(α·min(t, u)). `base` is the curve extrapolated.
    """

    times: Floats
    weights: Floats
    ufr: float
    alpha: float
    base: Curve | None = None

    def discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, dtype=np.float64)
        level = 1 + _wilson(when, self.times, self.alpha) @ self.weights
        if (level <= 0).any():
            raise InputError(
                f"with alpha = {self.alpha:g}, Smith-Wilson gives a negative discount factor at "
                f"time {when[level <= 0].min():g}. Give a larger alpha."
            )
        return np.asarray((1 + self.ufr) ** -when * level)

    def gap(self, time: float) -> float:
        """How far the forward intensity is from the ultimate one, at a time past the last point."""
        limit = 1 + self.alpha * self.times @ self.weights
        early, late = (np.exp(-self.alpha * (time + sign * self.times)) for sign in (-1, 1))
        fading = (early - late) @ self.weights / 2
        return float(abs(self.alpha * fading / (limit - fading))) if limit > 0 else np.inf


@checked
def smith_wilson(
    curve: Curve,
    times: ArrayLike,
    *,
    ufr: float,
    alpha: float | None = None,
    convergence: float | None = None,
) -> SmithWilsonCurve:
    """Extrapolate a curve to an ultimate forward rate (UFR) by Smith-Wilson, as EIOPA does.

    Where `curve` is from par rates, the result keeps the price of the par bond or swap that ends at
    each of its maturities, coupons and all. At any other of `times` it keeps the discount factor.

    Parameters
    ----------
    curve : Curve
        The market's curve.
    times : array_like
        The liquid maturities, in years. The longest is the last liquid point.
    ufr : float
        The ultimate forward rate, effective annual: 0.033 for 3.3%.
    alpha : float, optional
        The speed of convergence. By default the least from 0.05 up that brings the forward rate
        within one basis point of `ufr` by the time `convergence`.
    convergence : float, optional
        That time, in years from today. By default 40 years after the last point, and at least 60.

    Returns
    -------
    Curve
        It also has the `ufr` and the `alpha` that were used.

    Examples
    --------
    >>> curve = smith_wilson(Curve.flat(0.02), [5, 10, 20], ufr=0.033)
    >>> round(float(curve.spot(20)), 6), round(float(curve.forward(120, 121)), 4)
    (0.02, 0.033)
    """
    checked_rate(ufr, "ufr")
    points = frozen(np.unique(np.asarray(times, dtype=np.float64)))
    if not points.size or not points[0] > 0 or not (alpha is None or alpha > 0):
        raise InputError("Smith-Wilson needs at least one time, and times and alpha above 0.")
    day = date_of(curve)
    dates, payments = _instruments(curve, points)
    at_ultimate = payments * (1 + ufr) ** -dates
    excess = payments @ curve.discount(dates) - at_ultimate.sum(axis=1)

    def through(speed: float) -> SmithWilsonCurve:
        system = at_ultimate @ _wilson(dates, dates, speed) @ at_ultimate.T
        weights = np.linalg.solve(system, excess) @ at_ultimate
        return SmithWilsonCurve(frozen(dates), frozen(weights), ufr, speed, curve).as_of(day)

    if alpha is not None:
        return through(alpha)
    target = max(points[-1] + 40, 60) if convergence is None else convergence
    slow, fast = SLOWEST_ALPHA, 5.0
    if target <= points[-1] or through(fast).gap(target) > CONVERGENCE_GAP:
        raise InputError(
            f"the forwards cannot reach the ultimate rate by year {target:g} from a last point at "
            f"{points[-1]:g}. Give a later convergence, or alpha."
        )
    if through(slow).gap(target) <= CONVERGENCE_GAP:
        return through(slow)
    while fast - slow > 1e-8:
        middle = (slow + fast) / 2
        near = through(middle).gap(target) <= CONVERGENCE_GAP
        slow, fast = (slow, middle) if near else (middle, fast)
    return through(fast)


def _instruments(curve: Curve, points: Floats) -> tuple[Floats, Floats]:
    """The payment times, and a row of payments for the instrument that ends at each point."""
    if not isinstance(curve, ParCurve):
        return points, np.eye(len(points))
    flows = [(points[[row]], np.ones(1)) for row in range(len(points))]
    for row, quote in np.argwhere(np.abs(points[:, None] - curve.times) <= SAME_TIME):
        flows[row] = par_payments(points[row], curve.coupons[quote], curve.frequency)
    times, amounts = map(np.concatenate, zip(*flows, strict=True))
    _, first, column = np.unique(times.round(9), return_index=True, return_inverse=True)
    payments = np.zeros((len(points), len(first)))
    payments[np.repeat(range(len(points)), [len(when) for when, _ in flows]), column] = amounts
    return times[first], payments


def _wilson(times: Floats, points: Floats, alpha: float) -> Floats:
    low = alpha * np.minimum(times[..., None], points)
    high = alpha * np.maximum(times[..., None], points)
    return np.asarray(low - (np.exp(low - high) - np.exp(-low - high)) / 2)
