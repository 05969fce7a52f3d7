"""Premiums and benefits, and the conditions on which they fall due."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, lru_cache
from typing import ClassVar, Literal, NamedTuple, Self

import numpy as np

from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.contracts.lives import LONGEST_TERM
from liabilities.discounting import checked_rate
from liabilities.errors import InputError, warn

Amount = float | Literal["solve"]

States = Mapping[str, str | Sequence[str]]
Condition = States | Sequence[States]
"""Each life named is in its state, or in one of its list. Of a list of these, any one will do."""

Alternatives = tuple[tuple[tuple[str, tuple[str, ...]], ...], ...]
"""A condition in its fullest form, which can be hashed."""


class Terms(NamedTuple):
    """All of a payment but its kind and amount."""

    while_: Alternatives | None
    on: Alternatives | None
    first: int
    last: int | None
    indexation: float
    schedule: tuple[float, ...] | None

    def units(self, years: int) -> Floats:
        """What an amount of 1 comes to at each time from 0 to `years`, if it falls due."""
        units = np.zeros(years + 1)
        due = units[self.first : None if self.last is None else self.last + 1]
        due[:] = 1 if self.schedule is None else self.schedule[: len(due)]
        if self.indexation:
            due *= (1 + self.indexation) ** np.arange(len(due))
        return units


@checked
@dataclass(frozen=True, eq=False)
class Payment:
    """A yearly payment of a contract, and when it falls due. Use `Premium` or `Benefit`.

    A condition names lives and their states: `{"insured": "alive"}`. Every life named must be in
    its state, or in one of a list of states. Of a list of conditions, any one will do. With both
    `while_` and `on`, both must be met; with neither, the payment is certain.

    Parameters
    ----------
    amount : float or "solve"
        Each payment, 0 or more. "solve" is set by the equivalence principle.
    while_ : condition, optional
        Pay at each time at which it holds, as an annuity does.
    on : condition, optional
        Pay at the end of each year in which it starts to hold, as a death benefit does.
    first, last : int, optional
        The first and last times of payment, in whole years from today. By default the first is 0,
        or 1 with `on`, and there is no last.
    indexation : float
        Yearly growth from `first` on, such as 0.02.
    schedule : sequence of float, optional
        Multipliers of the amount at `first` and each later time. Payments end with them.
    name : str, optional
        Its label in results. By default "premium" or "benefit", numbered if there are several.
    """

    kind: ClassVar[Literal["premium", "benefit"]]

    amount: Amount
    _: KW_ONLY
    while_: Condition | None = None
    on: Condition | None = None
    first: int | None = None
    last: int | None = None
    indexation: float = 0.0
    schedule: Sequence[float] | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        if not hasattr(self, "kind"):
            raise InputError("a payment needs a kind. Use Premium or Benefit.")
        _checked(self.amount)
        terms = self.terms
        if terms.on and terms.first == 0 and terms.schedule and terms.schedule[0]:
            warn(
                "a payment with `on` never falls at time 0, so with first = 0 its schedule's "
                "first multiplier is not used. If that is the first year's, remove first.",
                "unused-multiplier",
                "payments",
            )

    def with_amount(self, amount: Amount) -> Self:
        """This payment with another amount, on the same terms.

        Parameters
        ----------
        amount : float or "solve"
            0 or more.
        """
        other = object.__new__(type(self))
        vars(other).update(vars(self), amount=_checked(amount))
        return other

    @cached_property
    def terms(self) -> Terms:
        first = _time("first", int(self.on is not None) if self.first is None else self.first)
        last = None if self.last is None else _time("last", self.last)
        if last is not None and last < first:
            why = ", as a payment with `on` falls at the end of a year" * (self.first is None)
            raise InputError(
                f"last is {last}, but first is {first}{why}. Make last {first} or more."
            )
        schedule = None if self.schedule is None else tuple(map(float, self.schedule))
        if schedule is not None:
            if not schedule or not all(0 <= share < np.inf for share in schedule):
                raise InputError("a schedule is a list of multipliers, each 0 or more.")
            end = first + len(schedule) - 1
            if last is not None and last > end:
                raise InputError(
                    f"the schedule runs from time {first} to {end}, but last is {last}. "
                    "Lengthen the schedule, or remove last."
                )
            last = _time("the schedule's end", end) if last is None else last
        indexation = checked_rate(self.indexation, "indexation")
        return Terms(_spelled(self.while_), _spelled(self.on), first, last, indexation, schedule)


@checked
class Premium(Payment):
    """A payment by the policyholder to the insurer.

    Parameters
    ----------
    amount, while_, on, first, last, indexation, schedule, name
        As in `Payment`.

    Examples
    --------
    At most ten yearly premiums, in advance:

    >>> from liabilities.contracts import Premium
    >>> premium = Premium(500, while_={"insured": "alive"}, last=9)
    """

    kind = "premium"


@checked
class Benefit(Payment):
    """A payment by the insurer to the policyholder or a beneficiary.

    Parameters
    ----------
    amount, while_, on, first, last, indexation, schedule, name
        As in `Payment`.

    Examples
    --------
    A sum insured, at the end of the year of a death within ten years:

    >>> from liabilities.contracts import Benefit
    >>> benefit = Benefit(100_000, on={"insured": "dead"}, last=10)
    """

    kind = "benefit"


@lru_cache(maxsize=256)
def payment_names(*payments: tuple[str, str | None]) -> tuple[str, ...]:
    """From kinds and names: its own name, or its kind, numbered if several of a kind have none."""
    unnamed = [None if name else kind for kind, name in payments]
    return tuple(
        name or (f"{kind}_{unnamed[: row + 1].count(kind)}" if unnamed.count(kind) > 1 else kind)
        for row, (kind, name) in enumerate(payments)
    )


def _checked(amount: Amount) -> Amount:
    if amount != "solve" and (isinstance(amount, str) or not 0 <= amount < np.inf):
        raise InputError(
            f'the amount is {amount!r}. Give 0 or more, or "solve": the kind of payment says '
            "which way it goes."
        )
    return amount


def _time(name: str, time: float) -> int:
    if not (0 <= time <= LONGEST_TERM and time == int(time)):
        raise InputError(f"{name} is {time:g}. Give whole years from today, 0 to {LONGEST_TERM}.")
    return int(time)


def _spelled(condition: Condition | None) -> Alternatives | None:
    if condition is None:
        return None
    choices = [condition] if isinstance(condition, Mapping) else condition
    if not choices or not all(isinstance(c, Mapping) and c and all(c.values()) for c in choices):
        raise InputError(
            'a condition names lives and their states, as in { parent = "alive" }. '
            "Leave it out for a payment that is certain."
        )
    return tuple(
        tuple((life, (s,) if isinstance(s, str) else tuple(s)) for life, s in choice.items())
        for choice in choices
    )
