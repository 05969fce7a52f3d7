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
    """The value of 1 a year, paid while a life survives, for `term` years after `deferral`.

    The amount rises by `indexation` after each year of payment. With `joint`, a second table
    and age, payment stops at the first death. A last-survivor annuity is the two single ones
    less the joint one. The two-term `woolhouse` rule takes survival times discount as linear
    within each year.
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
    """Expected years to live, with deaths uniform in each year. `curtate` counts whole years."""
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
