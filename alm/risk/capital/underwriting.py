"""Non-life premium and reserve risk, and life risk."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from alm.risk.capital.parameters import Parameters, parameters_for
from liabilities.arguments import checked
from liabilities.errors import InputError, suggestion

SEGMENTS = (
    "motor-liability",
    "other-motor",
    "marine",
    "fire",
    "liability",
    "credit",
    "legal",
    "assistance",
    "miscellaneous",
    "casualty-reinsurance",
    "marine-reinsurance",
    "property-reinsurance",
)
_UNDIVERSIFIED = ("credit", *SEGMENTS[9:])
"""Their factor DIV is 1, by Annex III(5)."""


@checked
@dataclass(frozen=True)
class Volume:
    """A non-life segment's premium and reserve volumes for Solvency II, net of reinsurance.

    Parameters
    ----------
    segment : str or int
        Its number from 1 to 12, or its name: motor-liability, other-motor, marine, fire, liability,
        credit, legal, assistance, miscellaneous, casualty-reinsurance, marine-reinsurance or
        property-reinsurance.
    premium : float
        To be earned in the next 12 months.
    reserve : float
        The best estimate of outstanding claims. A segment's total counts as 0 if negative.
    last_premium : float
        Earned in the last 12 months. The greater of this and `premium` counts.
    later_premium : float
        The present value of premiums to be earned after the next 12 months.
    diversification : float
        The geographical factor DIV, above 0 and at most 1. It is 1 for one region, and for credit
        and the reinsurance segments.
    """

    segment: str | int
    premium: float = 0.0
    reserve: float = 0.0
    last_premium: float = 0.0
    later_premium: float = 0.0
    diversification: float = 1.0

    def __post_init__(self) -> None:
        if self.segment not in (*SEGMENTS, *range(1, len(SEGMENTS) + 1)):
            hint = suggestion(str(self.segment), SEGMENTS)
            raise InputError(f'there is no segment "{self.segment}". {hint}')
        premiums = (self.premium, self.last_premium, self.later_premium)
        if not (min(premiums) >= 0 and math.isfinite(sum(premiums) + self.reserve)):
            raise InputError("volumes must be finite, and premiums at least 0.")
        if not 0 < self.diversification <= 1:
            raise InputError("diversification must be above 0 and at most 1. Use 1 for one region.")
        if self.diversification < 1 and (name := SEGMENTS[self.position]) in _UNDIVERSIFIED:
            raise InputError(f"{name} gets no geographical relief. Remove its diversification.")

    @property
    def position(self) -> int:
        return SEGMENTS.index(self.segment) if isinstance(self.segment, str) else self.segment - 1


@dataclass(frozen=True)
class PremiumAndReserve:
    """The volume V and its relative standard deviation σ."""

    volume: float
    deviation: float

    @property
    def charge(self) -> float:
        """3·σ·V, as in force."""
        return 3 * self.deviation * self.volume

    @property
    def lognormal_charge(self) -> float:
        """V·(exp(z·√ln(1 + σ²)) / √(1 + σ²) − 1) at 99.5%, the form of QIS5."""
        variance = math.log1p(self.deviation**2)
        return self.volume * math.expm1(NormalDist().inv_cdf(0.995) * variance**0.5 - variance / 2)


@checked
def premium_and_reserve(
    volumes: Iterable[Volume], parameters: Parameters | None = None
) -> PremiumAndReserve:
    """Solvency II's non-life premium and reserve risk.

    Parameters
    ----------
    volumes : iterable of Volume
        Those of one segment are added together first.
    parameters : Parameters, optional
        By default, `parameters_for()`.

    Returns
    -------
    PremiumAndReserve
        The `volume` V, its relative standard `deviation` σ, and the capital `charge` 3·σ·V.

    Examples
    --------
    Premiums of other motor insurance have σ = 8%.

    >>> from alm.risk.capital import Volume, premium_and_reserve
    >>> round(premium_and_reserve([Volume("other-motor", premium=1000)]).charge, 2)
    240.0
    """
    table = parameters or parameters_for()
    totals, factors = np.zeros((4, len(SEGMENTS))), dict[int, float]()
    for part in volumes:
        amounts = part.premium, part.last_premium, part.later_premium, part.reserve
        totals[:, part.position] += amounts
        if factors.setdefault(part.position, part.diversification) != part.diversification:
            raise InputError(f"{SEGMENTS[part.position]} has two diversifications. Give it one.")
    regional = 0.75 + 0.25 * np.array([factors.get(k, 1.0) for k in range(len(SEGMENTS))])
    premium = (np.maximum(totals[0], totals[1]) + totals[2]) * regional
    reserve = np.maximum(totals[3], 0) * regional
    first, second = table.premium_deviations * premium, table.reserve_deviations * reserve
    risks = np.sqrt(first**2 + first * second + second**2)
    volume = float(np.sum(premium + reserve))
    total = math.sqrt(risks @ table.correlations["segments"] @ risks)
    return PremiumAndReserve(volume, total / volume if volume else 0.0)


@checked
def life_charge(provisions: ArrayLike, shocked: ArrayLike) -> float:
    """The charge for a Solvency II life shock: the rise in provisions, on policies where they rise.

    Parameters
    ----------
    provisions, shocked : float or array
        Each policy's technical provision, before the shock and after it.

    Returns
    -------
    float
        In money. A policy whose provision falls offsets nothing.

    Examples
    --------
    >>> from alm.risk.capital import life_charge
    >>> life_charge([100, 200], [110, 195])
    10.0
    """
    before, after = np.asarray(provisions, dtype=np.float64), np.asarray(shocked, dtype=np.float64)
    if before.shape != after.shape:
        raise InputError("give one shocked provision for each provision.")
    return float(np.maximum(after - before, 0).sum())
