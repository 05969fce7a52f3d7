"""A Svensson curve fitted to the prices of a bond list.

The search is a few lines of numpy because importing scipy.optimize takes ten times as long as
the whole fit.
"""

from dataclasses import dataclass, replace
from itertools import permutations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.market.yields import continuous_yields
from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.errors import InputError, warn

PARAMETERS = 6
SHORTEST_DURATION = 0.5
"""Shorter bonds weigh as if this long: the last digit of a bill's price is a large yield."""

USUAL_BETA = 0.03
"""A slope or hump of this size costs as much as one bond's typical error. That is too little to
bend a curve that the prices determine, and stops huge terms that cancel only where they do."""

SMALLEST_ERROR = 1e-5

POOR_FIT = 0.01
"""An error in yield that deserves a warning."""


@dataclass(frozen=True, eq=False)
class FittedCurve(Curve):
    """The forward intensity β₀ + β₁·e^(−t/τ₁) + β₂·(t/τ₁)·e^(−t/τ₁) + β₃·(t/τ₂)·e^(−t/τ₂).

    Prices say little outside the maturities from `first` to `last`, so the spot rate at `first`
    holds before it and the forward at `last` continues after it. `errors` has a row for each bond
    fitted: `id`, `duration`, `dirty_price`, `fitted_price`, `error` (fitted less market, per 100)
    and `yield_error` (market yield less fitted yield).
    """

    betas: Floats
    taus: Floats
    first: float
    last: float
    errors: pd.DataFrame

    def discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, dtype=np.float64)
        within = np.clip(when, self.first, self.last)
        x, y = self.last / self.taus
        last_forward = self.betas @ [1, np.exp(-x), x * np.exp(-x), y * np.exp(-y)]
        inner = _loadings(within, self.taus) @ self.betas * np.minimum(when / self.first, 1)
        return np.asarray(np.exp(-inner - np.maximum(when - self.last, 0) * last_forward))

    @property
    def price_error(self) -> float:
        """The root mean square of the errors in price, per 100 of face."""
        return float(np.sqrt((self.errors["error"] ** 2).mean()))

    @property
    def yield_error(self) -> float:
        """The root mean square of the errors in yield."""
        return float(np.sqrt((self.errors["yield_error"] ** 2).mean()))


@checked
def fit_curve(bonds: Bonds) -> FittedCurve:
    """Fit a Svensson (Nelson-Siegel-Svensson) yield curve to the prices of bonds.

    It minimizes the squared errors in price, each divided by the bond's price and duration.

    Parameters
    ----------
    bonds : Bonds
        Best six or more, with a range of maturities. Index-linked bonds are left out where there
        are others: their receipts rest on an assumption.

    Returns
    -------
    Curve
        It also has the parameters `betas` and `taus`, each bond's `errors` as a DataFrame, and
        their root mean squares `price_error` and `yield_error`.

    Examples
    --------
    Six zero-coupon bonds that all yield 4%:

    >>> import numpy as np
    >>> years = np.array([1, 2, 5, 10, 20, 30])
    >>> zeros = Bonds.from_cash_flows(years, 100 / 1.04**years, years, 100 * np.eye(6))
    >>> round(float(fit_curve(zeros).spot(7)), 6)
    0.04
    """
    if not bonds.index_linked.all():
        bonds = bonds.select(~bonds.index_linked)
    elif len(bonds):
        warn(
            "the curve is fitted to index-linked bonds alone, so it rests on the inflation rate.",
            "curve-from-linkers",
            "curve",
        )
    flows = sparse.coo_array(bonds.receipts)
    owners, times = flows.col.astype(np.int64), bonds.times[flows.row]
    rates, durations = continuous_yields(owners, times, flows.data, bonds.dirty_prices)
    priced = np.abs(rates) < 1
    if not priced.any():
        raise InputError("no bond has a likely yield to fit a curve to. Give a rate or a file.")
    if not priced.all():
        warn(
            f"the curve is fitted without {(~priced).sum():,} of the bonds, such as "
            f'"{bonds.ids[priced.argmin()]}", whose prices give no likely yield.',
            "bonds-left-out-of-fit",
            "curve",
            bonds=(~priced).sum(),
        )
        return fit_curve(bonds.select(priced))
    if len(bonds) < PARAMETERS:
        warn(
            f"a curve of {PARAMETERS} parameters is fitted to {len(bonds)} prices, which say "
            "little about the rates between them. Add bonds, or give a rate or a file.",
            "few-prices-for-fit",
            "curve",
            bonds=len(bonds),
        )
    maturities = np.zeros(len(bonds))
    np.maximum.at(maturities, owners, times * (flows.data != 0))
    first, last = float(maturities.min()), float(maturities.max())
    weights = 1 / (bonds.dirty_prices * np.maximum(durations, SHORTEST_DURATION))
    # A hump that is over before the first bond ends, or starts after the last, is pure guesswork.
    shortest = max(first / 4, min(0.2, last / 10))
    problem = _Problem(
        np.maximum(bonds.times, first),
        np.minimum(bonds.times / first, 1),
        sparse.csr_array(sparse.diags_array(weights) @ bonds.receipts.T),
        bonds.dirty_prices * weights,
        np.log([shortest, max(last, 2 * shortest)]),
    )
    best = problem.solve(float(np.median(rates)))
    betas, taus = frozen(best[:4]), frozen(np.exp(best[4:]))
    fitted = bonds.receipts.T @ FittedCurve(betas, taus, first, last, pd.DataFrame())(bonds.times)
    errors = pd.DataFrame(
        {
            "id": bonds.ids,
            "duration": durations,
            "dirty_price": bonds.dirty_prices,
            "fitted_price": fitted,
            "error": fitted - bonds.dirty_prices,
            "yield_error": rates - continuous_yields(owners, times, flows.data, fitted)[0],
        }
    )
    _warn_of_outliers(errors["error"].to_numpy() * weights, errors)
    return FittedCurve(betas, taus, first, last, errors).as_of(bonds.settlement)


def fit_behind(curve: Curve | None) -> FittedCurve | None:
    """The fit from which a curve came, through any spread or extrapolation."""
    while curve is not None and not isinstance(curve, FittedCurve):
        curve = getattr(curve, "base", None)
    return curve


def _warn_of_outliers(misses: Floats, errors: pd.DataFrame) -> None:
    if far := int((np.abs(misses) > POOR_FIT).sum()):
        worst = errors.iloc[int(np.abs(misses).argmax())]
        warn(
            f"the fitted curve misses {far:,} of {len(errors):,} bonds by over {POOR_FIT:.0%} in "
            f'yield. The worst is "{worst["id"]}", which costs {worst["dirty_price"]:.3f} and is '
            f"worth {worst['fitted_price']:.3f} on the curve. Check these prices.",
            "poor-curve-fit",
            worst["id"],
            bonds=far,
        )


def _loadings(times: Floats, taus: Floats) -> Floats:
    """The integral from 0 to each time of the four terms of the forward intensity."""
    first, second = (-tau * np.expm1(-times / tau) for tau in taus)
    decay, later = (times * np.exp(-times / tau) for tau in taus)
    return np.stack([times, first, first - decay, second - later], axis=-1)


@dataclass(frozen=True, eq=False)
class _Problem:
    """Least squares in (β₀, β₁, β₂, β₃, log τ₁, log τ₂), on weighted receipts and prices.

    A receipt before the first maturity has that time, and its own `share` of the discounting.
    """

    times: Floats
    share: Floats
    receipts: sparse.csr_array
    prices: Floats
    log_tau_range: Floats
    typical_error: float = SMALLEST_ERROR

    def solve(self, level: float) -> Floats:
        """There are many local minima in τ, so survey a fixed grid and refine its best points."""
        grid = np.linspace(self.log_tau_range[0], self.log_tau_range[1], 8)
        starts = [np.array([level, 0, 0, 0, *pair]) for pair in permutations(grid, 2)]
        surveyed = self._ranked(starts, free=4, steps=2)
        rough = self._ranked(surveyed[:10], PARAMETERS, steps=10)
        misses = self._misses(rough[0])[0][: len(self.prices)]
        error = float(np.sqrt(misses @ misses / max(len(misses) - PARAMETERS, 1)))
        settled = replace(self, typical_error=max(error, SMALLEST_ERROR))
        return settled._ranked(rough[:3], PARAMETERS, steps=40)[0]

    def _ranked(self, starts: list[Floats], free: int, steps: int) -> list[Floats]:
        found = [self._descend(start, free, steps) for start in starts]
        return [point for _, point in sorted(found, key=lambda pair: pair[0])]

    def _descend(self, point: Floats, free: int, steps: int) -> tuple[float, Floats]:
        """Levenberg-Marquardt in the first `free` parameters."""
        misses, slopes = self._misses(point)
        damping = 1e-9
        for _ in range(steps):
            gradient = slopes.T @ misses
            moving = np.arange(PARAMETERS) < free
            # A τ that presses against its bound stays there, and leaves the rest free to move.
            moving[4:] &= point[4:] != self.log_tau_range[(gradient[4:] < 0).astype(int)]
            normal = slopes[:, moving].T @ slopes[:, moving]
            trial = point.copy()
            trial[moving] -= np.linalg.solve(
                normal + np.diag(damping * np.diag(normal) + 1e-30), gradient[moving]
            )
            trial[4:] = np.clip(trial[4:], *self.log_tau_range)
            with np.errstate(over="ignore", invalid="ignore"):
                new_misses, new_slopes = self._misses(trial)
                gain = misses @ misses - new_misses @ new_misses
            if not gain >= 0:
                damping = max(damping * 10, 1e-6)
                continue
            point, misses, slopes, damping = trial, new_misses, new_slopes, max(damping / 5, 1e-12)
            if gain <= 1e-9 * (misses @ misses):
                break
        return float(misses @ misses), point

    def _misses(self, point: Floats) -> tuple[Floats, Floats]:
        """The weighted errors, then the ridge terms, and the derivatives of both."""
        betas, taus = point[:4], np.exp(point[4:])
        loadings = _loadings(self.times, taus)
        factors = np.exp(-loadings @ betas * self.share)
        first, second = (self.times**2 / tau * np.exp(-self.times / tau) for tau in taus)
        by_first = betas[1] * loadings[:, 2] + betas[2] * (loadings[:, 2] - first)
        by_second = betas[3] * (loadings[:, 3] - second)
        slopes = -(factors * self.share)[:, None] * np.column_stack([loadings, by_first, by_second])
        ridge = self.typical_error / USUAL_BETA * np.eye(PARAMETERS)[1:4]
        misses = np.concatenate([self.receipts @ factors - self.prices, ridge @ point])
        return misses, np.vstack([self.receipts @ slopes, ridge])
