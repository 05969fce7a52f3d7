"""A contract, and the questions that can be asked of it."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

import numpy as np
import pandas as pd

from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.contracts.chain import NEGLIGIBLE, Chain, build_chain
from liabilities.contracts.lives import ALIVE, Life
from liabilities.contracts.payments import Amount, Payment, payment_names
from liabilities.contracts.reserves import reserves
from liabilities.contracts.returns import MOST_STREAMS, Returns, policyholder_amounts, returns
from liabilities.contracts.values import MOST_VALUES, ValueDistribution, value_distribution
from liabilities.discounting import Discount, as_discount
from liabilities.errors import InputError, suggestion

_RESERVE_COLUMNS = ("time", "probability", "reserve", "standard_deviation")


@checked
@dataclass(frozen=True, eq=False)
class Contract:
    """A life insurance or annuity contract: lives, and payments that depend on their states.

    `annuity`, `insurance`, `endowment` and `reversionary_annuity` make the usual ones. Methods that
    take `discount` use it for an amount of "solve" too. To value a contract on another basis than
    its price, call `solved` first.

    Parameters
    ----------
    lives : dict of str to Life
        Independent lives, under the names that the payments' conditions use.
    payments : sequence of Premium or Benefit
        At most one may have the amount "solve".

    Attributes
    ----------
    names : tuple of str
        Of the payments.

    Examples
    --------
    The net single premium of one year's cover is 1,000 × 0.1 / 1.05.

    >>> from liabilities.contracts import Benefit, Contract, Life, Premium
    >>> cover = Benefit(1000, on={"insured": "dead"}, last=1)
    >>> contract = Contract({"insured": Life(60, 0.1)}, [Premium("solve", last=0), cover])
    >>> round(contract.solved(0.05).payments[0].amount, 2)
    95.24
    """

    lives: Mapping[str, Life]
    payments: Sequence[Payment]
    names: tuple[str, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "lives", MappingProxyType(dict(self.lives)))
        object.__setattr__(self, "payments", tuple(self.payments))
        names = payment_names(*[(payment.kind, payment.name) for payment in self.payments])
        object.__setattr__(self, "names", names)
        if not self.lives or not self.payments:
            raise InputError("a contract needs at least one life and one payment.")
        for life in set(self.lives).intersection(_RESERVE_COLUMNS):
            raise InputError(
                f'a life cannot be called "{life}", a column of the results. Rename it.'
            )
        if len(set(self.names)) < len(self.names):
            twice = Counter(self.names).most_common(1)[0][0]
            raise InputError(f'two payments are called "{twice}". Give each its own name.')
        named = self._named
        unsolved = [f'"{name}"' for name, payment in named if payment.amount == "solve"]
        if len(unsolved) > 1:
            raise InputError(
                f'{" and ".join(unsolved)} each have the amount "solve", but equivalence sets only '
                "one. Give the others an amount. To size all the benefits together, give them in "
                "proportion and read their break-even amounts."
            )
        for name, payment in named:
            for choice in (payment.terms.while_ or ()) + (payment.terms.on or ()):
                for life, states in choice:
                    self._check(name, life, states)

    def __reduce__(self) -> tuple[type["Contract"], tuple[object, ...]]:
        return Contract, (dict(self.lives), self.payments)

    @cached_property
    def chain(self) -> Chain:
        return build_chain(self.lives, {name: payment.terms for name, payment in self._named})

    def solved(self, discount: Discount | float) -> "Contract":
        """This contract, with its amount of "solve" set by the equivalence principle.

        Premiums and benefits then have the same expected present value.

        Parameters
        ----------
        discount : Curve or float
            The pricing basis: a discount curve, or a flat effective annual rate.
        """
        return self.with_amounts(np.abs(self._priced(discount)[0]).tolist())

    def with_amounts(self, amounts: Sequence[Amount]) -> "Contract":
        """This contract with other amounts.

        Parameters
        ----------
        amounts : sequence of float or "solve"
            One for each payment, in order, and none negative.
        """
        priced = zip(self.payments, amounts, strict=True)
        return Contract(self.lives, [payment.with_amount(amount) for payment, amount in priced])

    def distribution(
        self, discount: Discount | float, *, limit: int = MOST_VALUES
    ) -> ValueDistribution:
        """The distribution of the present value of premiums less benefits. A loss is negative.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.
        limit : int
            The most distinct values to keep exactly. Past it they are rounded to a grid.
        """
        return value_distribution(self.chain, *self._priced(discount), limit)

    def reserves(self, discount: Discount | float) -> pd.DataFrame:
        """Prospective reserves (policy values): the value of future benefits less premiums.

        A reserve includes the payments due at its own time, except those made `on` an event of the
        year just ended. At time 0 it is the distribution's mean with the sign reversed.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.

        Returns
        -------
        DataFrame
            A row for each `time` and possible state of the lives, with a column for each life, the
            state's `probability`, the `reserve` at that time, and the `standard_deviation` of the
            future loss.
        """
        return reserves(self.chain, *self._priced(discount), list(self.lives))

    def values(self, discount: Discount | float) -> pd.DataFrame:
        """The expected present value of each payment.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.

        Returns
        -------
        DataFrame
            `name`, `kind`, `amount`, `present_value` and `break_even`. The contract breaks even
            when all benefits have that last amount and premiums are as given, or the other way
            round. It is NaN where no amount would do.
        """
        amounts, factors = self._priced(discount)
        worth = np.abs(amounts) * (self.chain.expected @ factors)
        kinds = np.array([payment.kind for payment in self.payments])
        own = (kinds[:, None] == kinds) @ worth
        other = (kinds[:, None] != kinds) @ worth
        scale = np.divide(other, own, out=np.full(len(own), np.nan), where=own * other > 0)
        return pd.DataFrame(
            {
                "name": self.names,
                "kind": kinds,
                "amount": np.abs(amounts),
                "present_value": worth,
                "break_even": np.abs(amounts) * scale,
            }
        )

    def cash_flows(self) -> CashFlows:
        """The insurer's expected payments, by name. Premiums are income, and so negative."""
        expected = -self.amounts(self.chain)[:, None] * self.chain.expected
        times = np.arange(self.chain.years + 1)
        return CashFlows.from_causes(times, dict(zip(self.names, expected, strict=True)))

    def returns(
        self,
        *,
        loading: float = 0.0,
        tax: float = 0.0,
        limit: int = MOST_STREAMS,
        value_limit: int = MOST_VALUES,
    ) -> Returns:
        """The policyholder's internal rates of return. Call `solved` first on an unpriced one.

        Parameters
        ----------
        loading, tax : float
            The share added to each premium, and that taken off each benefit, from 0 to 1.
        limit : int
            The most distinct streams of payments to solve. Past it, the distribution of the rate is
            left out.
        value_limit : int
            The most distinct values to keep exactly, for the probabilities of no loss and of the
            expected return.
        """
        amounts = policyholder_amounts(self.amounts(self.chain), loading, tax)
        return returns(self.chain, amounts, limit, value_limit)

    def amounts(self, chain: Chain, factors: Floats | None = None) -> Floats:
        """Each payment's amount as the insurer sees it: premiums positive, benefits negative.

        Parameters
        ----------
        chain : Chain
            The probabilities of the lives' states: this contract's `chain`.
        factors : array, optional
            The discount factor at each whole year from 0, which an amount of "solve" needs.
        """
        amounts = np.zeros(len(self.payments))
        unsolved = []
        for row, payment in enumerate(self.payments):
            sign = 1.0 if payment.kind == "premium" else -1.0
            if payment.amount == "solve":
                unsolved.append((row, sign, self.names[row], payment.kind))
            else:
                amounts[row] = sign * payment.amount
        for row, sign, name, kind in unsolved:
            if factors is None:
                raise InputError(
                    f'the amount of "{name}" is "solve", which needs a rate. Call solved(rate).'
                )
            worth = chain.expected @ factors
            if worth[row] == 0:
                raise InputError(
                    f'"{name}" can never fall due, so its amount cannot be solved. '
                    "Check its condition, first and last against the lives' ages."
                )
            needed = -sign * float(amounts @ worth)
            if needed < -NEGLIGIBLE * (np.abs(amounts) @ worth):
                raise InputError(
                    f'"{name}" would have to be {needed / worth[row]:,.6g} for premiums and '
                    f"benefits to balance. Lower the other {kind}s, or solve another one."
                )
            amounts[row] = sign * max(needed, 0) / worth[row]
        return amounts

    @property
    def _named(self) -> list[tuple[str, Payment]]:
        return list(zip(self.names, self.payments, strict=True))

    def _priced(self, discount: Discount | float) -> tuple[Floats, Floats]:
        factors = discount_factors(discount, self.chain.years)
        return self.amounts(self.chain, factors), factors

    def _check(self, payment: str, life: str, states: Sequence[str]) -> None:
        if life not in self.lives:
            raise InputError(f'"{payment}": unknown life "{life}". {suggestion(life, self.lives)}')
        known = self.lives[life].states
        for state in states:
            if state not in known:
                remedy = suggestion(str(state), known)
                if state == ALIVE and (living := self.lives[life].living_states):
                    # The nearest word, such as "active", would leave out the other living states.
                    remedy = f"List the states in which it is to be paid, from {living}."
                raise InputError(f'"{payment}": {life} has no state "{state}". {remedy}')


def discount_factors(discount: Discount | float, years: int) -> Floats:
    """At each whole time from 0 to `years`."""
    with np.errstate(over="ignore"):
        factors = np.asarray(as_discount(discount)(np.arange(years + 1.0)), dtype=np.float64)
    if factors.shape != (years + 1,) or not 0 < factors.min() <= factors.max() < np.inf:
        raise InputError(
            f"the discount factors up to year {years} are not all positive and finite. "
            "Check the rate or the curve."
        )
    return factors
