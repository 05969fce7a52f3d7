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
    """A life annuity contract, paid yearly: for life or temporary, immediate or deferred.

    Parameters
    ----------
    lives : Life or sequence of Life
        The annuitants. A life counts as living in every state but "dead".
    amount : float or "solve"
        The first yearly payment. "solve" gives what the premium buys.
    status : {"joint", "last-survivor"}
        With several lives: pay until the first death, or until the last.
    timing : {"advance", "arrears"}
        At the start of each year, or at its end.
    deferral : int
        Years before the first year of payment starts.
    term : int, optional
        The most payments. By default it is for life.
    guarantee : int
        How many of the first payments are certain. It needs a given amount and no deferral.
    indexation : float
        The yearly rise after the first payment (COLA), such as 0.02.
    premium : float or "solve", optional
        Paid yearly in advance while the status lasts. By default there is none.
    premium_years : int or None
        The most premiums: 1 is a single premium, and None sets no limit.

    Returns
    -------
    Contract

    Examples
    --------
    The net single premium is 1,000 × (1 + 0.9 / 1.05 + 0.45 / 1.05²).

    >>> from liabilities.contracts import Life, annuity
    >>> contract = annuity(Life(65, [0.1, 0.5, 1]), 1000, premium="solve")
    >>> round(contract.solved(0.05).payments[0].amount, 2)
    2265.31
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
    """A survivor's annuity, paid yearly from the end of the year of the insured's death.

    Parameters
    ----------
    insured, beneficiary : Life
        The life whose death starts the annuity, and the one who then receives it for life.
    amount : float or "solve"
        The yearly payment, before indexation.
    indexation : float
        Its yearly rise, such as 0.02. It runs from today, not from the death.
    premium : float or "solve", optional
        Paid yearly in advance while both live. By default there is none.
    premium_years : int, optional
        The most premiums. By default there is no limit.

    Returns
    -------
    Contract

    Examples
    --------
    In a year, the insured is dead with probability 0.1 and the beneficiary alive with 0.8.

    >>> from liabilities.contracts import Life, reversionary_annuity
    >>> contract = reversionary_annuity(Life(65, [0.1, 1]), Life(62, [0.2, 1]), 1000)
    >>> contract.cash_flows().amounts.round(2).tolist()
    [80.0]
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
    """A whole life or term insurance contract, which pays at the end of the year of death.

    Parameters
    ----------
    lives : Life or sequence of Life
        The insured. A life counts as living in every state but "dead".
    amount : float or "solve"
        The sum insured. "solve" gives what the premium buys.
    status : {"joint", "last-survivor"}
        With several lives: pay on the first death, or on the last.
    deferral : int
        Years before cover starts.
    term : int, optional
        Years of cover, after the deferral. By default it is for life.
    premium : float or "solve", optional
        Paid yearly in advance while the status lasts. By default there is none.
    premium_years : int, optional
        The most premiums. By default they run until cover ends.

    Returns
    -------
    Contract

    Examples
    --------
    At a constant death rate, the net level premium is each year's cost: 1,000 × 0.01 / 1.05.

    >>> from liabilities.contracts import Life, insurance
    >>> contract = insurance(Life(40, 0.01), 1000, term=10, premium="solve")
    >>> round(contract.solved(0.05).payments[0].amount, 2)
    9.52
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
    """An endowment contract, which pays at maturity or at the end of the year of an earlier death.

    Parameters
    ----------
    lives : Life or sequence of Life
        The insured. A life counts as living in every state but "dead".
    amount : float or "solve"
        The sum insured. Only a pure endowment can solve for it.
    term : int
        Years to maturity.
    status : {"joint", "last-survivor"}
        With several lives: whether the first death ends the contract, or the last.
    pure : bool
        True for a pure endowment, which pays nothing on death.
    premium : float or "solve", optional
        Paid yearly in advance while the status lasts. By default there is none.
    premium_years : int, optional
        The most premiums. By default, `term`.

    Returns
    -------
    Contract

    Examples
    --------
    This pure endowment is worth 1,000 × 0.9² / 1.05².

    >>> from liabilities.contracts import Life, endowment
    >>> contract = endowment(Life(60, 0.1), 1000, term=2, pure=True)
    >>> round(contract.cash_flows().present_value(0.05), 2)
    734.69
    """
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
