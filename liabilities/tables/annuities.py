"""Survival, life annuities and life expectancy on a table."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.discounting import Discount, as_discount, checked_rate
from liabilities.errors import InputError
from liabilities.tables.decrements import FractionalRule, survival_within
from liabilities.tables.grid import OLDEST
from liabilities.tables.table import RateTable

Rule = FractionalRule | Literal["exact"]
"""`exact` follows the table's law between whole ages."""


def survival(
    table: RateTable,
    age: int,
    times: ArrayLike,
    *,
    rule: Rule = "uniform",
    service: int | None = None,
    year: int | None = None,
) -> Floats:
    """ₜpₓ from a whole age. `service` and `year` are those at time 0, and advance with age."""
    spans = np.asarray(times, dtype=np.float64)
    if not (np.isfinite(spans) & (spans >= 0)).all():
        raise InputError("survival needs times of 0 years or more.")
    spans = np.minimum(spans, 2 * OLDEST)
    count = max(int(np.ceil(spans.max(initial=0))), 1)
    rates = _path(table, age, count, service, year)
    alive = np.append(1, np.cumprod(1 - rates))
    whole = np.minimum(spans.astype(np.int64), count - 1)
    fraction = spans - whole
    if rule != "exact":
        return np.asarray(alive[whole] * survival_within(rates[whole], fraction, rule))
    if table.law is None:
        raise InputError(
            f'{table.description} follows no law between ages. Use the rule "uniform", '
            '"constant-force" or "woolhouse".'
        )
    within = np.where(fraction < 1, np.exp(-table.law.hazard(age + whole, fraction)), 0)
    return np.asarray(np.where(fraction < 1, alive[whole] * within, alive[whole + 1]))


@checked
def annuity(
    table: RateTable,
    age: int,
    rate: Discount | float,
    *,
    frequency: int = 1,
    timing: Literal["advance", "arrears"] = "advance",
    deferral: int = 0,
    term: int | None = None,
    indexation: float = 0.0,
    rule: Rule = "uniform",
    service: int | None = None,
    year: int | None = None,
    joint: tuple[RateTable, int] | None = None,
) -> float:
    """The annuity factor: the expected present value of 1 a year, paid while a life survives.

    Parameters
    ----------
    table : RateTable
        Death rates.
    age : int
        The whole age today.
    rate : Curve or float
        A discount curve, or a flat effective annual rate such as 0.05.
    frequency : int
        Payments a year, each of 1 / `frequency`.
    timing : {"advance", "arrears"}
        At the start of each period (an annuity-due), or at its end (an annuity-immediate).
    deferral : int
        Years before the first period starts.
    term : int, optional
        The most years of payment, after the deferral. By default it is for life.
    indexation : float
        The rise after each year of payment (COLA), such as 0.02.
    rule : {"uniform", "constant-force", "woolhouse", "exact"}
        Survival between whole ages: uniform deaths, a constant force of mortality, Woolhouse's
        two-term formula, or the table's own law if it is Makeham's or Gompertz's.
    service : int, optional
        Whole years of service or since selection, for a table that depends on them.
    year : int, optional
        Today's calendar year, for a table with mortality improvement.
    joint : (RateTable, int), optional
        A second life's table and age. Payment then stops at the first death. A last-survivor
        annuity is the two single ones less the joint one.

    Returns
    -------
    float
        The value today. Multiply it by the first year's amount.

    Examples
    --------
    This annuity is worth 1 + 0.9 / 1.05 + 0.45 / 1.05².

    >>> from liabilities import RateTable, annuity
    >>> table = RateTable.from_rates([0.1, 0.5, 1], ages=[65, 66, 67])
    >>> round(annuity(table, 65, 0.05), 4)
    2.2653
    """
    if timing not in ("advance", "arrears"):
        raise InputError(f'timing is "{timing}". Use "advance" or "arrears".')
    for name, value, least in (
        ("frequency", frequency, 1),
        ("deferral", deferral, 0),
        ("term", term or 0, 0),
    ):
        if value < least or value != int(value):
            raise InputError(f"{name} is {value:g}. Give a whole number, {least} or more.")
    lives = [(table, age), *([joint] if joint else [])]
    discount, growth = as_discount(rate), 1 + checked_rate(indexation, "indexation")

    def worth(times: Floats) -> Floats:
        alive = [survival(*life, times, rule=rule, service=service, year=year) for life in lives]
        return np.asarray(np.prod(alive, axis=0) * discount(times.ravel()).reshape(times.shape))

    if term is None:
        term = max(_years_left(lives) - deferral, 0)
    starts = deferral + np.arange(term, dtype=np.float64)[:, None]
    fractions = (np.arange(frequency) + (timing == "arrears")) / frequency
    if rule == "woolhouse" and frequency > 1:
        values = (1 - fractions) * worth(starts) + fractions * worth(starts + 1)
    else:
        values = worth(starts + fractions)
    return float(values.mean(axis=1) @ growth ** np.arange(term))


@checked
def life_expectancy(
    table: RateTable,
    age: int,
    *,
    curtate: bool = False,
    service: int | None = None,
    year: int | None = None,
) -> float:
    """Life expectancy in years, with deaths spread evenly over each year of age.

    Parameters
    ----------
    table : RateTable
        Death rates, which must end in a rate of 1.
    age : int
        The whole age today.
    curtate : bool
        True to count only whole years lived, which is half a year less.
    service : int, optional
        Whole years of service or since selection, for a table that depends on them.
    year : int, optional
        Today's calendar year, for a table with mortality improvement.

    Examples
    --------
    Here 90% live one year and 45% two, and each lives half of the year of death.

    >>> from liabilities import RateTable, life_expectancy
    >>> table = RateTable.from_rates([0.1, 0.5, 1], ages=[65, 66, 67])
    >>> round(life_expectancy(table, 65), 2)
    1.85
    """
    whole = annuity(table, age, 0.0, timing="arrears", service=service, year=year)
    return whole if curtate else whole + 0.5


def _years_left(lives: list[tuple[RateTable, int]]) -> int:
    """The years within which one of the lives is certain to die."""
    ends = [max(table.last_age - int(age), 0) + 1 for table, age in lives if table.closed]
    if not ends:
        table = lives[0][0]
        if table.last_age < OLDEST:
            raise InputError(table.no_rate(table.last_age + 1))
        raise InputError(
            f'{table.description} never reaches a rate of 1. Give a term, or set after = "close".'
        )
    return min(ends)


def _path(table: RateTable, age: int, count: int, service: int | None, year: int | None) -> Floats:
    """One life's rates for `count` years. After a certain death the table is not needed."""
    if table.closed and age > table.last_age:
        raise InputError(f"{table.description} ends at age {table.last_age}: nobody is {age}.")
    steps = np.arange(count)
    rates = table.rates(
        age + steps,
        service=None if service is None else service + steps,
        year=None if year is None else year + steps,
        missing=np.nan,
    )
    rates[np.logical_or.accumulate(rates == 1)] = 1
    if np.isnan(rates).any():
        step = int(np.isnan(rates).argmax())
        raise InputError(table.no_rate(age + step, (service or 0) + step, (year or 0) + step))
    return rates
