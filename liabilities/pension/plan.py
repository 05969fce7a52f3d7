"""The rules of a defined-benefit plan."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from math import inf
from numbers import Real
from typing import Literal, get_args

import numpy as np

from liabilities.arguments import checked
from liabilities.discounting import checked_rate
from liabilities.errors import InputError, check_choice, check_number
from liabilities.settings import documented, setting, settings_in, settings_of

Formula = Literal["final-average", "career-average", "flat"]
Timing = Literal["advance", "arrears"]
ServiceCounted = Literal["accrued", "projected"]
FREQUENCIES = (1, 2, 4, 12, 14)


@checked
@dataclass(frozen=True)
class Linked:
    """A yearly increase (COLA) equal to that year's inflation, within a floor and a cap.

    Use it for a `Plan`'s `indexation` or `revaluation`, and give the `Basis` its `inflation`.

    Parameters
    ----------
    cap, floor : float, optional
        The largest and the smallest increase in a year, as decimals. With no floor, deflation
        lowers the benefit.

    Examples
    --------
    Limited price indexation (LPI), from 0 to 5%:

    >>> from liabilities import Linked, Plan
    >>> plan = Plan(indexation=Linked(cap=0.05, floor=0))
    """

    cap: float | None = None
    floor: float | None = None

    def __post_init__(self) -> None:
        for name in ("cap", "floor"):
            if getattr(self, name) is not None:
                checked_rate(getattr(self, name), name)
        if self.cap is not None and self.floor is not None and self.floor > self.cap:
            raise InputError(f"the floor {self.floor:g} is above the cap {self.cap:g}. Swap them.")


Increase = float | Linked


class _Assumed(tuple[int, ...]):
    """Months that the plan did not give."""


@checked
@documented
@dataclass(frozen=True, kw_only=True)
class Plan:
    """The benefit rules of a defined-benefit pension plan. A benefit that is not named is absent.

    The parameters are the keys of `[liabilities.plan]`, which docs/pensions.md explains. In Python,
    give decimals where a scenario may have text: 0.02 for "2%", and `{55: 0.4}` for cuts by age. An
    increase such as `indexation` (the COLA) is a yearly rate or `Linked`. Vary a plan with
    `dataclasses.replace`.

    Parameters
    ----------

    Examples
    --------
    A sixtieth of three years' final average salary for each year of service, with a 2% COLA.
    See `project` and `value` for a plan in use.

    >>> from liabilities import Plan
    >>> plan = Plan(retirement_age=65, accrual=1 / 60, averaging_years=3, indexation=0.02)
    """

    retirement_age: int | None = setting(
        "The age from which a pension is unreduced, and at which deferred pensions start.",
        "years",
        default=None,
        most=100,
    )
    formula: Formula = setting("final-average, career-average or flat.", default="final-average")
    accrual: float | None = setting(
        'The pension for each year of service, as a share of salary: "2%", or "1/60".',
        "small fraction",
        default=None,
        most=0.25,
    )
    flat_amount: float | None = setting(
        "In a flat plan, the yearly pension for each year of service.",
        "amount",
        default=None,
        most=inf,
    )
    averaging_years: int = setting(
        "The last years before exit over which salary is averaged.", "years", default=1, most=50
    )
    career_revaluation: Increase = setting(
        "In a career-average plan, the yearly increase of the pension earned, while in service.",
        "increase",
        default=0.0,
    )

    salary_cap: float | None = setting(
        "The most of the coming year's salary that counts.", "positive", default=None, most=inf
    )
    service_cap: float | None = setting(
        "The most years of service that count.", "positive", default=None, most=100
    )
    pension_cap: float | None = setting(
        "The largest yearly pension that the formula gives, before any early reduction.",
        "positive",
        default=None,
        most=inf,
    )
    cap_growth: Increase = setting(
        "The yearly increase of `salary_cap` and `pension_cap`.", "increase", default=0.0
    )

    early_retirement_age: int = setting(
        "The age from which the basis's retirement rates apply.", "years", default=0, most=100
    )
    early_retirement_service: int = setting(
        "The years of service needed to retire before `retirement_age`.",
        "years",
        default=0,
        most=60,
    )
    early_reduction: float | Mapping[int, float] = setting(
        'The cut for each year before `retirement_age`, or the whole cut by age: `{ 55 = "40%" }`.',
        "fraction by age",
        default=0.0,
    )
    unreduced_points: int | None = setting(
        "Age plus service from which a member may retire with no cut, such as 80.",
        "whole",
        default=None,
        most=160,
    )

    vesting_years: int | None = setting(
        "The service from which a leaver keeps a deferred pension. Without it, leavers get "
        "nothing.",
        "years",
        default=None,
        most=60,
    )
    revaluation: Increase = setting(
        "The yearly increase of a deferred pension until it starts.", "increase", default=0.0
    )
    disability_pension: ServiceCounted | None = setting(
        "A pension on disability, for service accrued or projected to `retirement_age`.",
        default=None,
    )

    spouse_fraction: float = setting(
        "The spouse's share of the pension after a pensioner's death, before any commutation.",
        "fraction",
        default=0.0,
        most=1,
    )
    death_in_service_fraction: float = setting(
        "The spouse's share of the member's pension after a death in service.",
        "fraction",
        default=0.0,
        most=1,
    )
    death_in_service_pension: ServiceCounted = setting(
        "Whether that pension is for service accrued, or projected to `retirement_age`.",
        default="accrued",
    )
    death_in_deferment_fraction: float = setting(
        "The spouse's share of a deferred pension after a death before it starts.",
        "fraction",
        default=0.0,
        most=1,
    )
    death_lump_sum: float = setting(
        "The multiple of salary that is paid on a death in service.", "amount", default=0.0, most=50
    )

    guarantee_years: int = setting(
        "The years for which a member's pension is paid even after death. The spouse's follows.",
        "years",
        default=0,
        most=50,
    )
    commutation: float = setting(
        "The share of a retirement or deferred pension that is taken as cash when it starts.",
        "fraction",
        default=0.0,
        most=1,
    )
    commutation_factor: float | None = setting(
        "The cash for each 1 a year given up.", "positive", default=None, most=100
    )
    indexation: Increase = setting(
        "The yearly increase of pensions in payment: see `increase_on`.", "increase", default=0.0
    )
    frequency: int = setting(
        "Payments a year: 1, 2, 4, 12, or 14 for monthly with two extra.",
        "whole",
        default=12,
        most=inf,
    )
    timing: Timing = setting(
        "advance, if a payment on the valuation date is still due, or arrears.", default="advance"
    )
    extra_months: Sequence[int] = setting(
        "The calendar months of the two extra payments.", "two months", default=_Assumed((6, 12))
    )
    contribution_rate: float = setting(
        "The share of salary paid in at the start of each year. It is income with "
        "`future_service`.",
        "share",
        default=0.0,
        most=1,
    )

    pay_day: int | Literal["last"] | None = setting(
        'The day of the month on which pensions are paid: 1 to 31, or "last". With it, pensions'
        " start after real birthdays. Default: the valuation date's day, with ages rounded.",
        "pay day",
        default=None,
    )
    pay_months: Sequence[int] | None = setting(
        "With `pay_day` and a `frequency` under 12: the month of each payment.",
        "months",
        default=None,
    )
    increase_on: str | None = setting(
        'The month and day on which they rise, such as "04-01". Default: the valuation date\'s.',
        default=None,
    )

    def __post_init__(self) -> None:
        self._check_numbers()
        self._check_calendar()
        check_choice("formula", self.formula, get_args(Formula))
        check_choice("timing", self.timing, get_args(Timing))
        counted = get_args(ServiceCounted)
        check_choice("disability_pension", self.disability_pension or "accrued", counted)
        check_choice("death_in_service_pension", self.death_in_service_pension, counted)
        for name in settings_in(self, "increase"):
            increase = getattr(self, name)
            if isinstance(increase, str | Mapping):
                raise InputError(f"{name} is a decimal rate, or Linked(cap=..., floor=...).")
            if not isinstance(increase, Linked):
                checked_rate(increase, name)
        for wrong, message in self._contradictions():
            if wrong:
                raise InputError(message)

    @property
    def pays_spouses(self) -> bool:
        return bool(
            self.spouse_fraction
            or self.death_in_service_fraction
            or self.death_in_deferment_fraction
        )

    @property
    def needs_salary(self) -> bool:
        return bool(self.formula != "flat" or self.death_lump_sum or self.contribution_rate)

    def _check_calendar(self) -> None:
        day, months, count = self.pay_day, self.pay_months, min(self.frequency, 12)
        numbered = isinstance(day, Real) and not isinstance(day, bool) and day in range(1, 32)
        if not (day is None or numbered or (isinstance(day, str) and day == "last")):
            raise InputError(f'pay_day is {day!r}. Give a day of the month, 1 to 31, or "last".')
        if self.increase_on is not None and not _is_day_of_year(self.increase_on):
            raise InputError(
                f"increase_on is {self.increase_on!r}. Give the month and then the day, as "
                '"04-01" for 1 April.'
            )
        if self.frequency not in FREQUENCIES:
            return
        example = list(range(1, 13, 12 // count))
        if months is None:
            if day is not None and count < 12:
                raise InputError(
                    f"pay_day with frequency = {count} needs pay_months: the month of each "
                    f"payment, such as {example}."
                )
            return
        if day is None:
            raise InputError("pay_months needs pay_day. Add the day of the month, or remove it.")
        given = list(np.ravel(months))
        if len(given) != count or len(set(given) & set(range(1, 13))) != count:
            raise InputError(
                f"pay_months is {months!r}, but frequency is {self.frequency}. Give one month for "
                f"each payment, such as {example}, or change frequency."
            )
        object.__setattr__(self, "pay_months", tuple(sorted(map(int, given))))

    def _check_numbers(self) -> None:
        for name, declared in settings_of(self).items():
            value, largest = getattr(self, name), declared.most
            if value is None or largest is None:
                continue
            check_number(name, value)
            if not 0 <= value <= largest:
                hint = f" For {value:g}% write {value / 100:g}." if 0 < largest <= 1 else ""
                raise InputError(f"{name} is {value:g}, but must be from 0 to {largest:g}.{hint}")
            if declared.unit in ("years", "whole"):
                if value != int(value):
                    raise InputError(f"{name} is {value:g}. Give whole years.")
                object.__setattr__(self, name, int(value))
        cuts = self.early_reduction
        for number in (*cuts, *cuts.values()) if isinstance(cuts, Mapping) else (cuts,):
            check_number("early_reduction", number)

    def _contradictions(self) -> list[tuple[bool, str]]:
        flat, reduction = self.formula == "flat", self.early_reduction
        reductions = list(reduction.values()) if isinstance(reduction, Mapping) else [reduction]
        months = list(self.extra_months)
        return [
            (
                self.frequency not in FREQUENCIES,
                f"frequency is {self.frequency}. Give 1, 2, 4, 12 or 14 payments a year.",
            ),
            (
                len(months) != 2 or not set(months) <= set(range(1, 13)),
                f"extra_months is {months}. Give two months from 1 to 12, such as [6, 12].",
            ),
            (self.averaging_years < 1, "averaging_years is 0. Give 1 for the last year's salary."),
            (
                flat and self.accrual is not None,
                'formula = "flat" takes flat_amount, not accrual. Remove one of them.',
            ),
            (
                not flat and self.flat_amount is not None,
                'flat_amount needs formula = "flat". Add that, or remove flat_amount.',
            ),
            (
                self.formula != "final-average" and self.averaging_years != 1,
                'averaging_years needs formula = "final-average". Remove one of them.',
            ),
            (
                self.formula != "career-average" and self.career_revaluation != 0,
                'career_revaluation needs formula = "career-average". Add that, or remove it.',
            ),
            (
                bool(self.commutation) and not self.commutation_factor,
                "commutation needs commutation_factor: the cash paid for 1 a year of pension.",
            ),
            (
                self.early_retirement_age > (self.retirement_age or 100),
                "early_retirement_age is above retirement_age. Lower it.",
            ),
            (
                not reductions or not all(0 <= each < 1 for each in reductions),
                "early_reduction must be from 0 to 1. For 5% write 0.05.",
            ),
        ]


def assumes_extra_months(plan: Plan) -> bool:
    return plan.frequency == 14 and isinstance(plan.extra_months, _Assumed)


def _is_day_of_year(text: object) -> bool:
    found = isinstance(text, str) and re.fullmatch(r"([0-9]{2})-([0-9]{2})", text)
    try:
        return bool(found and date(2000, int(found[1]), int(found[2])))
    except ValueError:
        return False
