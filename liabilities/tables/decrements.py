"""What happens within one year of age: competing decrements, and survival to a fraction."""

from collections.abc import Sequence
from functools import cache
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.errors import InputError, suggestion

Assumption = Literal["uniform", "constant-force", "dependent"]
FractionalRule = Literal["uniform", "constant-force", "woolhouse"]

_gauss_legendre = cache(np.polynomial.legendre.leggauss)


@checked
def dependent_rates(
    independent: Sequence[ArrayLike] | Floats, assumption: Assumption = "uniform"
) -> Floats:
    """Multiple-decrement probabilities, from the rate of each cause acting alone.

    Parameters
    ----------
    independent : sequence of float or array
        The yearly single-decrement rates q' of each cause, such as death and withdrawal. Arrays, by
        age for instance, broadcast together.
    assumption : {"uniform", "constant-force", "dependent"}
        "uniform": each cause is uniform in its own table, so q(j) = q'(j)·∫ Π (1 − t·q'(k)) dt over
        the other causes k. "constant-force": the exits 1 − Π (1 − q') are shared in proportion to
        −ln(1 − q'), as they also are if uniform in the combined table; causes with a rate of 1
        share all the exits. "dependent": the rates allow for each other already, and are only
        checked.

    Returns
    -------
    array
        The probability of leaving by each cause when all act together. Causes are the first axis.

    Examples
    --------
    With two causes, q(1) = q'(1)·(1 − q'(2) / 2).

    >>> from liabilities import dependent_rates
    >>> dependent_rates([0.1, 0.2]).round(6).tolist()
    [0.09, 0.19]
    """
    if assumption not in get_args(Assumption):
        known = suggestion(assumption, get_args(Assumption))
        raise InputError(f'"{assumption}" is not an assumption about decrements. {known}')
    rates = _probabilities(np.stack(np.broadcast_arrays(*independent)))
    if assumption == "uniform":
        return _uniform(rates)
    if assumption == "constant-force":
        return _constant_force(rates)
    total = rates.sum(axis=0).max(initial=0)
    if total > 1 + 1e-12:
        raise InputError(
            f"the decrements sum to {total:g} at one age, so they are not dependent rates. "
            'Mend them, or combine them as "uniform" or "constant-force".'
        )
    return rates


def survival_within(q: ArrayLike, fraction: ArrayLike, rule: FractionalRule = "uniform") -> Floats:
    """The probability of living through `fraction` of a year of age whose death rate is `q`.

    Woolhouse's formula interpolates survival and discount together. With no discount, as here,
    that is the same as uniform deaths.
    """
    if rule not in get_args(FractionalRule):
        known = suggestion(rule, get_args(FractionalRule))
        raise InputError(f'"{rule}" is not a rule for fractional ages. {known}')
    rates, part = _probabilities(q), np.asarray(fraction, dtype=np.float64)
    return np.asarray((1 - rates) ** part if rule == "constant-force" else 1 - part * rates)


def _probabilities(given: ArrayLike) -> Floats:
    rates = np.asarray(given, dtype=np.float64)
    if rates.size and not (rates.min() >= 0 and rates.max() <= 1):
        wrong = rates[~((rates >= 0) & (rates <= 1))][0]
        raise InputError(f"{wrong:g} is not a probability. Give rates from 0 to 1.")
    return rates


def _uniform(rates: Floats) -> Floats:
    # The integrand is a polynomial, for which this many Gauss-Legendre points are exact.
    nodes, weights = _gauss_legendre((len(rates) + 1) // 2)
    exposure = np.zeros_like(rates)
    for time, weight in zip((nodes + 1) / 2, weights / 2, strict=True):
        staying = 1 - time * rates
        exposure += weight * staying.prod(axis=0) / staying
    return rates * exposure


def _constant_force(rates: Floats) -> Floats:
    certain = rates == 1
    if certain.any():
        shared = certain / np.maximum(certain.sum(axis=0), 1)
        return np.where(certain.any(axis=0), shared, _constant_force(rates * ~certain))
    logarithms = np.log1p(-rates)
    total = logarithms.sum(axis=0)
    return np.asarray(logarithms * (-np.expm1(total) / np.where(total < 0, total, -1)))
