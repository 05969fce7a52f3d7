"""Conditions that guard the surplus against moves of the curve."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from alm.market.curves import Curve
from alm.matching.book import Limit, PortfolioView
from alm.matching.case import Case
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Condition
from alm.matching.words import amount, at_least, at_most
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.discounting import (
    KEY_RATES,
    Measures,
    checked_rate,
    key_rate_weights,
    moment_weights,
)
from liabilities.errors import InputError
from liabilities.valuation_dates import date_of

_MOST_PLAY = np.array([0.001, 0.01, 0.5])
"""What whole lots may miss by at most: a share of the value, years, and years squared."""

Shock = float | Mapping[float, float]
"""A rise of every spot rate, or rises by term in years, joined by straight lines."""


@dataclass(frozen=True, kw_only=True)
class Immunize(Limit):
    """Redington's conditions: Σ PV and Σ t·PV are equal, and the assets' Σ t(t+1)·PV is no less.

    With `funding_ratio` the assets are worth at least that multiple of the payments, and it is
    the money durations that are equal.
    """

    convexity: bool | Literal["equal"] = True
    duration_tolerance: float | None = None
    funding_ratio: float | None = None

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        target = payment_measures(case, "duration matching")
        weights = partial(moment_weights, discount=case.curve_for("duration matching"))
        ratios = np.array([self.funding_ratio or 1.0, 1.0, 1.0])
        owed = book.liabilities(weights)
        gaps = book.assets(weights) - owed * ratios
        value, duration, convexity = (gaps.take(slice(row, row + 1)) for row in range(3))
        shares, years = self.play(case), max(abs(target.duration), 1.0)
        play = shares * target.present_value
        # One lot's worth is the same sum whatever is due. Any other play grows with the payments.
        grows = shares == _MOST_PLAY
        grows[1] |= self.duration_tolerance is not None

        def widening(condition: Condition, row: int, below: bool = False) -> Condition:
            if not (grows[row] and shares[row]):
                return condition
            room = owed.take(slice(0, 1)) * shares[row]
            return replace(condition, moves=(-room if below else Linear.of(0.0), room))

        most = play[0] if self.funding_ratio is None else np.inf
        book.require(value, widening(self._value(target), 0), lower=0.0, upper=most)
        condition = widening(self._duration(case, target, shares[1]), 1, below=True)
        book.require(duration, condition, lower=-play[1], upper=play[1], worth=1 / years)
        if self.convexity:
            most = play[2] if self.convexity == "equal" else np.inf
            condition = widening(self._convexity(target), 2)
            worth = 1 / max(abs(target.convexity), 1.0)
            book.require(convexity, condition, lower=0.0, upper=most, worth=worth)

    def play(self, case: Case) -> Floats:
        """How far each equality may be missed. Whole lots cannot meet one, so they get one lot."""
        play = np.zeros(3)
        if case.lots.any():
            moments = case.per_face(moment_weights(case.bonds.times, case.curve_for("duration")))
            value = payment_measures(case, "duration matching").present_value
            play = np.minimum((moments * case.lots).max(axis=1) / value, _MOST_PLAY)
        if self.duration_tolerance is not None:
            play[1] = self.duration_tolerance
        return play

    def _value(self, target: Measures) -> Condition:
        ratio, value = self.funding_ratio, target.present_value

        def advice(excess: Floats) -> str:
            reached = round((ratio or 1.0) + excess[0], 12)
            if excess[0] > 0:
                return (
                    f"Assets worth {at_least(reached, 4):g} times as much would do: "
                    "set funding_ratio = 1 to allow that."
                )
            return f"At best they reach {at_most(reached, 4):zg} times the payments' value."

        demands = f"the assets must be worth as much as the payments, {amount(value)}"
        if ratio is None:
            return Condition("present value", demands, advice, value)
        demands = f"the assets must be worth at least {ratio:g} times the payments' {amount(value)}"
        return Condition("funding_ratio", demands, advice, value, (0.01, "1 point lower"))

    def _duration(self, case: Case, target: Measures, tolerance: float) -> Condition:
        def advice(excess: Floats) -> str:
            needed = f"duration_tolerance to {at_least(tolerance + abs(excess[0])):g} or more"
            reached = target.duration + excess[0] + np.sign(excess[0]) * tolerance
            kind = "longer bonds or strips" if excess[0] < 0 else "shorter bonds or opening cash"
            return f"The nearest is {reached:.2f}. Add {kind}, or set {needed}."

        value, money, _ = case.per_face(
            moment_weights(case.bonds.times, case.curve_for("duration"))
        )
        durations = np.divide(money, value, out=np.zeros(len(value)), where=value > 0)
        demands = f"the assets must match the payments' duration of {target.duration:.2f}"
        if tolerance:
            demands += f" within {tolerance:.2g}"
        if durations.max() < target.duration:
            longest = case.bonds.ids[durations.argmax()]
            demands += f", and the longest bond ({longest}) has {durations.max():.2f}"
        return Condition(
            "duration", demands, advice, target.present_value, (0.1, "0.1 years off"), unit="years"
        )

    def _convexity(self, target: Measures) -> Condition:
        def advice(excess: Floats) -> str:
            reached = f"The nearest is {target.convexity + excess[0]:.2f}."
            if excess[0] > 0:
                return f"{reached} Set convexity = true to allow more."
            return f"{reached} Add longer bonds or strips, or set convexity = false."

        verb = "equal" if self.convexity == "equal" else "reach"
        demands = f"the assets' convexity must {verb} the payments' {target.convexity:.2f}"
        return Condition(
            "convexity", demands, advice, target.present_value, (1.0, "1 off"), unit="in convexity"
        )


@checked
@dataclass(frozen=True, kw_only=True)
class KeyRates(Limit):
    """Key-rate duration matching: hedge the liabilities at each of several points of the curve.

    At each key, the assets' part of the money duration Σ t·PV is that of the payments, within a
    tolerance. It needs a curve.

    Parameters
    ----------
    keys : sequence of float, default (2, 5, 10, 20, 30)
        The terms of the key rates, in years.
    tolerance : float or sequence of float, default 0
        The gap allowed, in years of the payments' duration: one for all keys, or one for each.
        Whole lots cannot meet a tolerance of 0, which then stands for one lot's worth.
    """

    keys: Sequence[float] = KEY_RATES
    tolerance: float | Sequence[float] = 0.0

    def __post_init__(self) -> None:
        tolerance = np.asarray(self.tolerance)
        if tolerance.shape not in ((), (len(self.keys),)) or not (tolerance >= 0).all():
            raise InputError("give one tolerance of 0 years or more, or one for each key rate.")

    def apply(self, book: PortfolioView) -> None:
        target = payment_measures(book.case, "key-rate matching")
        curve = book.case.curve_for("key rates")
        weights = partial(key_rate_weights, discount=curve, keys=self.keys)
        tolerance = np.broadcast_to(self.tolerance, len(self.keys))
        grows = tolerance > 0
        if (lots := book.case.lots).any():
            one_lot = (book.case.per_face(weights(book.case.bonds.times)) * lots).max(axis=1)
            play = np.minimum(one_lot / target.present_value, _MOST_PLAY[1])
            tolerance = np.where(grows, tolerance, play)
            grows |= play == _MOST_PLAY[1]
        growth = book.liabilities(curve) * (tolerance * grows)
        condition = Condition(
            "key rates",
            "the assets must match the payments' duration at each key rate",
            lambda excess: (
                f"Set the tolerance to {at_least(tolerance.max() + np.abs(excess).max()):g} years."
            ),
            target.present_value,
            (0.1, "0.1 years more tolerance"),
            lambda row: f"key rate {self.keys[row]:g}",
            unit="years",
            moves=(-growth, growth),
        )
        room = tolerance * target.present_value
        gaps = book.assets(weights) - book.liabilities(weights)
        book.require(gaps, condition, lower=-room, upper=room, worth=1 / max(target.duration, 1))


@checked
@dataclass(frozen=True)
class SurplusUnderShocks(Limit):
    """A limit that keeps the surplus from being negative under shocks to interest rates.

    Assets and payments are revalued in full on each shocked curve. It needs a curve.

    Parameters
    ----------
    shocks : sequence
        Each is a parallel shift of the spot rates (-0.01 for a fall of 100 basis points), a dict of
        shifts by term in years that are joined by straight lines, or another `Curve`.
    """

    shocks: Sequence[Shock | Curve]

    def apply(self, book: PortfolioView) -> None:
        base = book.case.curve_for("a limit on shocks")
        curves = [shocked(base, shock) for shock in self.shocks]
        if not curves:
            raise InputError("the list of shocks is empty. Give some, such as [-0.01, 0.01].")

        def weights(times: Floats) -> Floats:
            return np.stack([curve(times) for curve in curves])

        def name(row: int) -> str:
            shock = self.shocks[row]
            return f"shock of {shock:+.2%}" if isinstance(shock, float) else f"shock {row + 1}"

        step = 0.001 * book.case.required.present_value(base)
        condition = Condition(
            "shocks",
            "the surplus may not be negative under a shock",
            lambda excess: f"At best it falls to {amount(excess.min())}. Use milder shocks.",
            step=(step, f"a deficit of {amount(step)} allowed"),
            label=name,
        )
        book.require(book.assets(weights) - book.liabilities(weights), condition, lower=0.0)


def payment_measures(case: Case, purpose: str) -> Measures:
    measures = case.required.measures(case.curve_for(purpose))
    if measures.present_value <= 0:
        raise InputError(
            f"{purpose} needs payments worth more than the income, but together they are worth "
            f"{amount(measures.present_value)}. Match the benefits alone, or match cash flows."
        )
    return measures


def shocked(curve: Curve, shock: Shock | Curve) -> Curve:
    if isinstance(shock, Curve):
        # Another day's curve is a sound shock.
        return shock.as_of(date_of(curve))
    if not isinstance(shock, Mapping):
        return curve.shifted(checked_rate(shock, "a shock"))
    terms = sorted(shock)
    rises = [checked_rate(shock[term], "a shock") for term in terms]
    return curve.shifted(lambda times: np.interp(times, terms, rises))
