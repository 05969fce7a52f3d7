"""Whether the figures of a curve file are plausible, and are what its labels say."""

import re
from collections.abc import Sequence
from datetime import date

import numpy as np

from alm.inputs.tabular.captions import other_day_in
from alm.inputs.tabular.words import unaccented
from alm.market.curves import PointCurve
from liabilities.arrays import Floats
from liabilities.errors import warn

STALE_DAYS = 35
LONGEST_TERM = 200
WILDEST_FORWARD = 0.25
LEAST_LEVEL = 0.002
"""A curve that never leaves this distance of 0 was probably divided by 100 twice."""

_REAL = re.compile(
    r"\b(real(es)?(?! (world|time|estate|data|decreto))|tips|(index|inflation) linked|linkers?)\b"
)
_INFLATION = re.compile(
    r"\b(break ?evens?|implied inflation|(curva|swaps?) de inflacion|inflacion implicita"
    r"|(inflation|rpi|cpi|hicp) (spot|swaps?|curves?|zero))\b|^ ?(inflation|inflacion|rpi|cpi) ?$"
)


def words_of(label: str) -> str:
    return re.sub(r"[\W_]+", " ", unaccented(label))


def measure_of(*labels: str) -> str:
    """Whether rates are "nominal", "real" or "inflation", by the first label that says."""
    for words in map(words_of, labels):
        if "nominal" in words:
            break
        if _REAL.search(words):
            return "real"
        if _INFLATION.search(words):
            return "inflation"
    return "nominal"


def check_day(
    name: str, day: date | None, valuation_date: date | None, captions: Sequence[str] = ()
) -> None:
    """`day` is that of the quotes, if the file gives it. Otherwise its `captions` may."""
    lines = [f"rates of {day}"] if day else captions
    if valuation_date and (other := other_day_in(lines, valuation_date, STALE_DAYS)):
        warn(
            f"{name} has the rates of {other}, which were taken to hold on {valuation_date}.",
            "stale-curve",
            name,
        )


def check_terms(place: str, times: Floats) -> None:
    """No curve runs for centuries, and only months are counted in twelves."""
    beyond = times[times > 12]
    in_twelves = len(beyond) > 1 and (beyond % 12 == 0).sum() > 1 and not (beyond % 6).any()
    if in_twelves or times.max() > LONGEST_TERM:
        warn(
            f"{place} has terms of up to {times.max():g}, which were read as years. If they count "
            "months or days, say how many make a year, as in read.per_year.time = 12.",
            "times-may-be-months",
            place,
        )


def check_scale(place: str, times: Floats, rates: Floats, unit: str) -> None:
    """Of rates that were read in `unit`. Only those of under a year are ever truly so low."""
    highest = np.abs(rates).max()
    # Read as decimals, the figures would have to be a plausible curve themselves.
    if 0 < highest < LEAST_LEVEL and rates.min() > -LEAST_LEVEL / 4 and times.max() >= 1:
        warn(
            f"{place} was read in {unit.replace('percent', 'per cent')}, so no rate is over "
            f"{100 * highest:.2g}%. Check the unit: if the figures are decimals, they have been "
            "divided twice.",
            "low-rates",
            place,
            highest=highest,
        )


def check_zeros(place: str, times: Floats, rates: Floats) -> None:
    """Exports write 0 for a missing figure. A true 0 has rates near it, or of both signs."""
    order = np.argsort(times)
    times, rates = times[order], rates[order]
    edges = np.flatnonzero(np.diff(rates == 0, prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        beside = np.append(rates[max(start - 1, 0) : start], rates[end : end + 1])
        stays = end == len(rates) and end - start > 1
        far = beside * np.sign(beside[:1]) >= (LEAST_LEVEL if stays else 0.01)
        if beside.size and far.all():
            span = f"times {times[start]:g} to " * int(end - start > 1) or "time "
            warn(
                f"{place} gives a rate of exactly 0 at {span}{times[end - 1]:g}, beside "
                f"{beside[0]:.2%}, and it was used. If the figure is missing, remove the term.",
                "zero-rate",
                place,
            )


def check_forwards(place: str, curve: PointCurve, *, unmarked: bool, continues: bool) -> None:
    """With `unmarked`, rates were taken for decimals. With `continues`, the last forward does."""
    with np.errstate(over="ignore"):
        forwards = curve.forward(np.append(0.0, curve.times[:-1]), curve.times)
    worst = int(np.abs(forwards).argmax())
    if abs(forwards[worst]) > WILDEST_FORWARD:
        warn(
            f"{place} gives a forward rate of {forwards[worst]:.1%} up to time "
            f"{curve.times[worst]:g}. Check the figures"
            + (', and end the header with "(%)" for per cent.' if unmarked else "."),
            "unlikely-forward-rate",
            place,
            forward=forwards[worst],
        )
    elif continues and len(forwards) > 1:
        _check_last_forward(place, curve, forwards[-1])


def _check_last_forward(place: str, curve: PointCurve, last: float) -> None:
    """A short last step magnifies rounding in its two rates, and a long one a slip in them."""
    start, end = curve.times[-2:]
    close = end - start <= end / 10
    before = float(curve.forward(0.9 * start if close else 0.0, start))
    if close:
        odd = abs(last - before) > 0.0125
    else:
        # The Treasury's forward from 20 years to 30 was 6% in 1981, after 16% up to 20.
        odd = end >= 5 and abs(last - before) > 0.045 and not before / 3 < last < 2 * before
    # Little is paid beyond 60 years, where rounding alone moves a half year's forward by 1%.
    if odd and end < 60:
        warn(
            f"{place}: its last two points, at times {start:.4g} and {end:.4g}, give a forward "
            f"rate of {last:.1%} after {before:.1%} before them, and that rate continues beyond "
            "the last. Check both, remove one, or extrapolate with curve.smith_wilson.",
            "unlikely-last-forward",
            place,
            forward=last,
        )
