"""Ready-made contracts.

Each takes one life or several. Several make a `status`: "joint" lasts until the first death, and
"last-survivor" until the last. A life counts as living in every state but "dead".

`premium` is paid in advance while the status lasts, for `premium_years`. It may be "solve", and
by default there is none.
"""

from collections.abc import Sequence
from typing import Literal

from liabilities.arguments import checked
from liabilities.contracts.contract import Contract
from liabilities.contracts.lives import DEAD, Life
from liabilities.contracts.payments import Amount, Benefit, Condition, Payment, Premium
from liabilities.errors import InputError, suggestion

Status = Literal["joint", "last-survivor"]


@checked
def annuity(
    lives: Life | Sequence[Life],
    amount: Amount = 1.0,
    *,
    status: Status = "joint",
    timing: Literal["advance", "arrears"] = "advance",
    deferral: int = 0,
    term: int | None = None,
    guarantee: int = 0,
    indexation: float = 0.0,
    premium: Amount | None = None,
    premium_years: int | None = 1,
) -> Contract:
    """`amount` a year while the status lasts: at most `term` payments, after `deferral` years.

    The first `guarantee` payments of an annuity that is not deferred are certain.
    """
    named, lasts, ended = _status(lives, status)
    first = deferral + _chosen("timing", timing, ("advance", "arrears"))
    last = None if term is None else first + _years("term", term) - 1
    payments: list[Payment] = [
        Benefit(amount, while_=lasts, first=first, last=last, indexation=indexation, name="annuity")
    ]
    if guarantee:
        if deferral or amount == "solve" or guarantee > (term or guarantee):
            raise InputError(
                "a guarantee needs a given amount, no deferral, and a term at least as long."
            )
        until = first + _years("guarantee", guarantee) - 1
        payments.append(
            Benefit(
                amount,
                while_=ended,
                first=first,
                last=until,
                indexation=indexation,
                name="guarantee",
            )
        )
    return _sold(named, payments, lasts, premium, premium_years)


@checked
def reversionary_annuity(
    insured: Life,
    beneficiary: Life,
    amount: Amount = 1.0,
    *,
    indexation: float = 0.0,
    premium: Amount | None = None,
    premium_years: int | None = None,
) -> Contract:
    """`amount` a year to the beneficiary, from the end of the year of the insured's death.

    Indexation runs from today. Premiums are paid while both live.
    """
    named = {"insured": insured, "beneficiary": beneficiary}
    both = {name: life.living_states for name, life in named.items()}
    survives: Condition = {**both, "insured": DEAD}
    benefit = Benefit(amount, while_=survives, indexation=indexation, name="annuity")
    return _sold(named, [benefit], both, premium, premium_years)


@checked
def insurance(
    lives: Life | Sequence[Life],
    amount: Amount = 1.0,
    *,
    status: Status = "joint",
    deferral: int = 0,
    term: int | None = None,
    premium: Amount | None = None,
    premium_years: int | None = None,
) -> Contract:
    """`amount` at the end of the year in which the status ends: whole life, or for a `term`.

    Cover starts after `deferral` years. By default premiums run until it ends.
    """
    named, lasts, ended = _status(lives, status)
    last = None if term is None else deferral + _years("term", term)
    benefit = Benefit(amount, on=ended, first=deferral + 1, last=last, name="death")
    return _sold(named, [benefit], lasts, premium, last if premium_years is None else premium_years)


@checked
def endowment(
    lives: Life | Sequence[Life],
    amount: Amount = 1.0,
    *,
    term: int,
    status: Status = "joint",
    pure: bool = False,
    premium: Amount | None = None,
    premium_years: int | None = None,
) -> Contract:
    """`amount` after `term` years if the status lasts, and unless `pure`, on its earlier end."""
    named, lasts, ended = _status(lives, status)
    term = _years("term", term)
    payments: list[Payment] = [
        Benefit(amount, while_=lasts, first=term, last=term, name="maturity")
    ]
    if not pure:
        payments.append(Benefit(amount, on=ended, last=term, name="death"))
    return _sold(named, payments, lasts, premium, term if premium_years is None else premium_years)


def _status(
    lives: Life | Sequence[Life], status: Status
) -> tuple[dict[str, Life], Condition, Condition]:
    """The lives by name, the condition that the status lasts, and the one that it has ended."""
    if isinstance(lives, Life):
        named = {"life": lives}
    else:
        named = {f"life_{number}": life for number, life in enumerate(lives, 1)}
    living = {name: life.living_states for name, life in named.items()}
    if _chosen("status", status, ("joint", "last-survivor")):
        return named, [{name: living[name]} for name in named], dict.fromkeys(named, DEAD)
    return named, living, [{name: DEAD} for name in named]


def _sold(
    lives: dict[str, Life],
    benefits: list[Payment],
    lasts: Condition,
    premium: Amount | None,
    years: int | None,
) -> Contract:
    if premium is None:
        return Contract(lives, benefits)
    last = None if years is None else _years("premium_years", years) - 1
    return Contract(lives, [Premium(premium, while_=lasts, last=last), *benefits])


def _chosen(name: str, given: str, choices: tuple[str, ...]) -> int:
    if given not in choices:
        raise InputError(f'unknown {name} "{given}". {suggestion(given, choices)}')
    return choices.index(given)


def _years(name: str, years: int) -> int:
    if years < 1:
        raise InputError(f"{name} is {years}. Give 1 year or more.")
    return years
