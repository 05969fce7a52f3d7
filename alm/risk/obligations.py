"""Payments, with what is needed to state them again under other inflation and mortality."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.discounting import checked_rate
from liabilities.pension.basis import Basis
from liabilities.pension.census import ACTIVE, Census
from liabilities.pension.checks import Bases, Plans
from liabilities.pension.plan import Linked, Plan
from liabilities.pension.projection import project
from liabilities.settings import settings_in
from liabilities.timeline import SAME_TIME

T = TypeVar("T")

INCREASES = settings_in(Plan, "increase")
"""The rules of a plan that may follow inflation."""


class Change(NamedTuple):
    """A factor on every death rate, and rises of two yearly rates."""

    mortality: float = 1.0
    inflation: float = 0.0
    salary_growth: float = 0.0


class Obligations:
    """Payments that nothing moves. Subclasses say what theirs follow."""

    @property
    def follows_inflation(self) -> bool:
        return False

    @property
    def follows_mortality(self) -> bool:
        return False

    @property
    def follows_salaries(self) -> bool:
        return False

    @property
    def assumed_inflation(self) -> float | None:
        return None

    def restated(self, payments: CashFlows, change: Change) -> CashFlows:
        """The payments under other mortality, inflation or salary growth, as `CashFlows`.

        Parameters
        ----------
        payments : CashFlows
            The payments on the base assumptions.
        change : Change
            `mortality`, a factor on every death rate; and `inflation` and `salary_growth`, rises of
            those yearly rates.
        """
        return payments

    def projected(self) -> CashFlows | None:
        """The payments as assumed, if they can be worked out."""
        return None


@checked
@dataclass(frozen=True)
class Indexed(Obligations):
    """Tells a stress test or a simulation that the payments follow inflation (COLA, LPI).

    Give it as `liabilities`. The payments follow the index from day to day. With a `cap` or a
    `floor` they rise as a pension does: on each anniversary of the valuation date, by the past
    year's inflation within those limits.

    Parameters
    ----------
    inflation : float
        The yearly rate that the payments' amounts already include: 0.025 for 2.5%.
    cap, floor : float, optional
        The greatest and the least increase in a year, such as 0.05 and 0.
    """

    inflation: float
    cap: float | None = None
    floor: float | None = None

    def __post_init__(self) -> None:
        checked_rate(self.inflation, "inflation")
        Linked(self.cap, self.floor)

    @property
    def follows_inflation(self) -> bool:
        return True

    @property
    def assumed_inflation(self) -> float:
        return self.inflation

    @property
    def rule(self) -> Linked | None:
        return None if self.cap is None and self.floor is None else Linked(self.cap, self.floor)

    def restated(self, payments: CashFlows, change: Change) -> CashFlows:
        rates = (
            self.inflation,
            checked_rate(self.inflation + change.inflation, "stressed inflation"),
        )
        before, after = (granted(self.rule or Linked(), rate) for rate in rates)
        return payments.scaled(((1 + after) / (1 + before)) ** self._years(payments))

    def inflated(self, payments: CashFlows) -> CashFlows:
        """Payments in today's money (real terms), raised to what will be paid.

        Parameters
        ----------
        payments : CashFlows
            Amounts at the prices of the valuation date.

        Examples
        --------
        >>> Indexed(0.03).inflated(CashFlows([1, 2], [100, 100])).amounts
        array([103.  , 106.09])
        """
        rise = granted(self.rule or Linked(), self.inflation)
        return payments.scaled((1 + rise) ** self._years(payments))

    def _years(self, payments: CashFlows) -> Floats:
        """The years of increases that each payment has had."""
        return payments.times if self.rule is None else np.floor(payments.times + SAME_TIME)


@checked
@dataclass(frozen=True, eq=False)
class Membership(Obligations):
    """A pension plan's members, so that a stress test or a simulation can project them again.

    Give it as `liabilities`. The payments then follow mortality, and inflation and salaries where
    the plan does. It takes the arguments of `liabilities.project`.

    Parameters
    ----------
    census : Census
        The members.
    plan : Plan or dict of str to Plan
        The benefit rules, for all or by group.
    basis : Basis or dict of str to Basis
        The actuarial assumptions, for all or by group.
    """

    census: Census
    plan: Plans
    basis: Bases

    def __post_init__(self) -> None:
        if not isinstance(self.census, Census):
            day = values_of(self.basis)[0].valuation_date
            object.__setattr__(self, "census", Census(self.census, valuation_date=day))

    @property
    def follows_inflation(self) -> bool:
        return any(linked_rules(plan) for plan in values_of(self.plan))

    @property
    def follows_mortality(self) -> bool:
        return True

    @property
    def follows_salaries(self) -> bool:
        return bool((self.census.status == ACTIVE).any())

    @property
    def assumed_inflation(self) -> float | None:
        """None unless one rate serves every group and year."""
        given = [basis.inflation for basis in values_of(self.basis)]
        rates = {float(rate) for each in given if each is not None for rate in np.ravel(each)}
        return rates.pop() if len(rates) == 1 else None

    def restated(self, payments: CashFlows, change: Change) -> CashFlows:
        if change == Change():
            return payments
        return project(self.census, self.plan, self.moved(*change))

    def projected(self) -> CashFlows:
        return project(self.census, self.plan, self.basis)

    def moved(self, mortality: float, inflation: float = 0.0, salary_growth: float = 0.0) -> Bases:
        """The basis, or that of each group, with other assumptions for the future.

        Parameters
        ----------
        mortality : float
            A factor on every death rate: 0.8 for 20% less.
        inflation, salary_growth : float, default 0
            Added to those yearly rates.
        """

        def move(basis: Basis) -> Basis:
            return replace(
                with_past_fixed(basis),
                mortality_factor=basis.mortality_factor * mortality,
                inflation=None
                if basis.inflation is None
                else np.ravel(basis.inflation) + inflation,
                salary_growth=basis.salary_growth + salary_growth,
            )

        return each_of(self.basis, move)


def with_past_fixed(basis: Basis) -> Basis:
    """The same basis, on which other future rates leave earlier pay and caps as they were."""
    if basis.past_salary_growth is None:
        basis = replace(basis, past_salary_growth=basis.salary_growth)
    if basis.past_inflation is None and basis.inflation is not None:
        basis = replace(basis, past_inflation=float(np.ravel(basis.inflation)[0]))
    return basis


def granted(rule: Linked, inflation: float) -> float:
    """A year's increase."""
    floor, cap = limits_of(rule)
    return min(max(inflation, floor), cap)


def limits_of(rule: Linked) -> tuple[float, float]:
    return -np.inf if rule.floor is None else rule.floor, np.inf if rule.cap is None else rule.cap


def linked_rules(plan: Plan) -> dict[str, Linked]:
    rules = {name: getattr(plan, name) for name in INCREASES}
    return {name: rule for name, rule in rules.items() if isinstance(rule, Linked)}


def values_of(given: T | Mapping[str, T]) -> list[T]:
    """The one plan or basis, or that of each group."""
    return list(given.values()) if isinstance(given, Mapping) else [given]


def each_of(given: T | Mapping[str, T], change: Callable[[T], T]) -> T | dict[str, T]:
    if isinstance(given, Mapping):
        return {name: change(value) for name, value in given.items()}
    return change(given)
