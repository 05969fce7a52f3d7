"""Term structures of effective annual rates."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.discounting import checked_rate
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME
from liabilities.valuation_dates import Undated, as_day, date_of


@checked
class Curve(ABC):
    """A yield curve: discount factors, spot rates and forward rates by time in years.

    Make one with `Curve.flat`, `from_spots`, `from_forwards`, `from_discounts` or `from_par`, or
    with `alm.read_curve` or `alm.fit_curve`. Rates are decimals (0.04 for 4%), and spot and forward
    rates are effective annual ones. Calling a curve gives its discount factors.

    A curve built from points has a constant forward rate from each point to the next, and the last
    of these continues.

    Examples
    --------
    >>> curve = Curve.from_forwards([1, 2], [0.0, 0.21])
    >>> curve.spot([1, 2]).round(6).tolist()  # 1 × 1.21 = 1.1²
    [0.0, 0.1]
    >>> Curve.flat(0.25).discount([1, 2]).round(6).tolist()
    [0.8, 0.64]
    """

    valuation_date = Undated()
    """The day of time 0, if it is known. Payments and bonds of another date refuse the curve."""

    @abstractmethod
    def discount(self, times: ArrayLike) -> Floats:
        """The discount factors: the value today of 1 paid at each time.

        Parameters
        ----------
        times : array_like
            In years from the valuation date.
        """

    def __call__(self, times: ArrayLike) -> Floats:
        return self.discount(times)

    def forward(self, start: ArrayLike, end: ArrayLike) -> Floats:
        """The forward rates, effective annual, from each start to each end.

        Parameters
        ----------
        start, end : array_like
            In years from the valuation date. Where they are equal, the rate at that instant.
        """
        first = np.asarray(start, dtype=np.float64)
        # A period of no length gets the rate of its first half minute.
        last = np.where(np.asarray(end) == first, first + 1e-6, np.asarray(end, dtype=np.float64))
        return np.asarray((self.discount(first) / self.discount(last)) ** (1 / (last - first)) - 1)

    def spot(self, times: ArrayLike) -> Floats:
        """The spot (zero-coupon) rates, effective annual, from today to each time.

        Parameters
        ----------
        times : array_like
            In years from the valuation date.
        """
        return self.forward(0.0, times)

    def as_of(self, valuation_date: date | str | None) -> Self:
        """The same rates for the same terms, taken to hold on another date.

        Parameters
        ----------
        valuation_date : date, str or None
            With None, the curve goes with payments and bonds of any date.

        Examples
        --------
        >>> Curve.flat(0.04).as_of("2026-08-25").valuation_date
        datetime.date(2026, 8, 25)
        """
        if (day := as_day(valuation_date)) == date_of(self):
            return self
        dated = copy(self)
        object.__setattr__(dated, "valuation_date", day)
        return dated

    def shifted(self, shift: float | Callable[[Floats], Floats]) -> "Curve":
        """A new curve, with a spread added to the spot rates.

        Parameters
        ----------
        shift : float or callable
            A parallel shift (0.0001 is one basis point), or a function from times to shifts.
        """
        spread = shift if callable(shift) else checked_rate(shift, "the shift")
        return ShiftedCurve(self, spread).as_of(date_of(self))

    @staticmethod
    def flat(rate: float) -> "FlatCurve":
        """A curve with one rate for every term.

        Parameters
        ----------
        rate : float
            Effective annual: 0.04 for 4%.
        """
        return FlatCurve(rate)

    @staticmethod
    def from_discounts(times: ArrayLike, factors: ArrayLike) -> "PointCurve":
        """The curve through given discount factors.

        Parameters
        ----------
        times : array_like
            In years, after 0.
        factors : array_like
            The value today of 1 paid at each time.
        """
        return PointCurve(*_points(times, factors))

    @staticmethod
    def from_spots(times: ArrayLike, rates: ArrayLike) -> "PointCurve":
        """The curve through given spot (zero-coupon) rates.

        Parameters
        ----------
        times : array_like
            In years, after 0.
        rates : array_like
            Effective annual, from today to each time.
        """
        when, spots = _rates(times, rates)
        return PointCurve(when, frozen((1 + spots) ** -when))

    @staticmethod
    def from_forwards(times: ArrayLike, rates: ArrayLike) -> "PointCurve":
        """The curve with given forward rates.

        Parameters
        ----------
        times : array_like
            The end of each period, in years. The first period starts today.
        rates : array_like
            Effective annual, each from the time before to its own.
        """
        when, forwards = _rates(times, rates)
        return PointCurve(when, frozen(np.cumprod((1 + forwards) ** -np.diff(when, prepend=0.0))))

    @staticmethod
    def from_par(times: ArrayLike, rates: ArrayLike, frequency: int = 1) -> "ParCurve":
        """The curve bootstrapped from par yields or swap rates.

        Coupon dates run back from each maturity, and a first period that is short pays pro rata.

        Parameters
        ----------
        times : array_like
            The maturities, in years.
        rates : array_like
            The yearly coupon, as a decimal, at which a bond of each maturity is worth its face.
        frequency : int, default 1
            Coupons a year.
        """
        when, coupons = _rates(times, rates)
        if frequency < 1:
            raise InputError(f"the frequency is {frequency}. Give the number of coupons a year.")
        knots, logs = [0.0], [0.0]
        for maturity, coupon in zip(when, coupons, strict=True):
            knots.append(maturity)
            logs.append(_par_log_discount(knots, logs, coupon, frequency))
        return ParCurve(when, frozen(np.exp(logs[1:])), coupons, frequency)


@dataclass(frozen=True)
class FlatCurve(Curve):
    """One effective annual rate for every term."""

    rate: float

    def __post_init__(self) -> None:
        checked_rate(self.rate)

    def discount(self, times: ArrayLike) -> Floats:
        return np.asarray((1 + self.rate) ** -np.asarray(times, dtype=np.float64))


@checked
@dataclass(frozen=True, eq=False)
class PointCurve(Curve):
    """Discount factors at increasing times after 0, joined by constant forward rates."""

    times: Floats
    factors: Floats

    def __post_init__(self) -> None:
        bad = ~((self.factors > 0) & np.isfinite(self.factors))
        if bad.any():
            raise InputError(
                f"the discount factor at time {self.times[bad.argmax()]:g} is "
                f"{self.factors[bad.argmax()]:g}. Give a number above 0."
            )

    def discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, dtype=np.float64)
        knots, logs = np.append(0.0, self.times), np.append(0.0, np.log(self.factors))
        slope = (logs[-1] - logs[-2]) / (knots[-1] - knots[-2])
        beyond = np.maximum(when - knots[-1], 0)
        return np.asarray(np.exp(np.interp(when, knots, logs) + slope * beyond))

    def graduated(self, *, order: int, smoothing: float) -> "PointCurve":
        """With the forwards from point to point smoothed by Whittaker-Henderson.

        The new forwards f minimize Σ(f − observed)² + smoothing · Σ(Δ^order f)².
        """
        from liabilities.graduation import whittaker_henderson

        steps = np.diff(self.times, prepend=0.0)
        # Differences compare neighbors as if they were evenly spaced, so make them so.
        even = np.allclose(steps, steps[0])
        times = self.times if even else np.arange(1.0, np.ceil(self.times[-1] - SAME_TIME) + 1)
        observed = self.forward(np.append(0.0, times[:-1]), times)
        smooth = whittaker_henderson(observed, order=order, smoothing=smoothing)
        return Curve.from_forwards(times, smooth).as_of(self.valuation_date)


@dataclass(frozen=True, eq=False)
class ParCurve(PointCurve):
    """A curve that keeps the par rates behind it, since they can be joined in other ways."""

    coupons: Floats
    frequency: int


@dataclass(frozen=True, eq=False)
class ShiftedCurve(Curve):
    """Another curve with a spread on its spot rates."""

    base: Curve
    shift: float | Callable[[Floats], Floats]

    def discount(self, times: ArrayLike) -> Floats:
        when = np.asarray(times, dtype=np.float64)
        growth = 1 + self.base.spot(when)
        growth = growth + (self.shift(when) if callable(self.shift) else self.shift)
        if (growth <= 0).any():
            raise InputError("the shift takes a spot rate to -100% or below. Give a smaller one.")
        return np.asarray(growth**-when)


def as_curve(curve: Curve | float) -> Curve:
    """Take a number as a flat rate."""
    return curve if isinstance(curve, Curve) else FlatCurve(curve)


def _points(times: ArrayLike, values: ArrayLike) -> tuple[Floats, Floats]:
    """The points in order of time."""
    when, given = np.asarray(times, dtype=np.float64), np.asarray(values, dtype=np.float64)
    if when.ndim != 1 or when.shape != given.shape or not when.size:
        raise InputError(
            f"the curve has {when.size} times and {given.size} values. "
            "Give at least one time, and one value for each."
        )
    order = np.argsort(when)
    when, given = when[order], given[order]
    for bad, fault in (
        (~np.isfinite(when + given), "needs a finite time and value"),
        (when <= 0, "is not after the valuation date. Remove it"),
        (np.diff(when, prepend=-1.0) <= SAME_TIME, "is given twice. Keep one"),
    ):
        if bad.any():
            raise InputError(f"the curve's point at time {when[bad.argmax()]:g} {fault}.")
    return frozen(when), frozen(given)


def _rates(times: ArrayLike, rates: ArrayLike) -> tuple[Floats, Floats]:
    when, given = _points(times, rates)
    worst = int(np.abs(given).argmax())
    checked_rate(given[worst], f"the rate at time {when[worst]:g}")
    return when, given


def par_payments(maturity: float, coupon: float, frequency: int) -> tuple[Floats, Floats]:
    """The times and amounts that a par bond or swap pays for 1 today."""
    count = int(np.ceil(maturity * frequency - SAME_TIME))
    times = maturity - np.arange(count, dtype=np.float64)[::-1] / frequency
    amounts = coupon * np.diff(times, prepend=0.0)
    amounts[-1] += 1
    return times, amounts


def _par_log_discount(
    knots: list[float], logs: list[float], coupon: float, frequency: int
) -> float:
    """The log discount factor at the last knot that makes a bond ending there worth its face."""
    maturity = knots[-1]
    times, amounts = par_payments(maturity, coupon, frequency)
    known = np.interp(times, knots, [*logs, 0.0])
    share = np.interp(times, knots[-2:], [0.0, 1.0])
    unknown = logs[-1]
    for _ in range(50):
        values = amounts * np.exp(known + share * unknown)
        if abs(values.sum() - 1) < 1e-14:
            return unknown
        unknown -= float(np.clip((values.sum() - 1) / (values @ share), -2, 2))
    raise InputError(
        f"no discount factor gives a par rate of {coupon:.4%} at time {maturity:g}: its earlier "
        "coupons are already worth more than the bond. Check this rate and those before it."
    )
