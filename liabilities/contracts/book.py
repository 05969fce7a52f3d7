"""A book of policies on independent lives."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints, frozen
from liabilities.cashflows import CashFlows
from liabilities.contracts.chain import Chain, build_chain, net
from liabilities.contracts.contract import Contract, discount_factors
from liabilities.contracts.convolution import convolved
from liabilities.contracts.lives import LONGEST_TERM
from liabilities.contracts.returns import policyholder_amounts
from liabilities.contracts.roots import InternalRate, internal_rate
from liabilities.contracts.values import MOST_VALUES, ValueDistribution, value_distribution
from liabilities.discounting import Discount
from liabilities.errors import InputError, located, personal_data
from liabilities.progress import Progress

MOST_POLICIES = 100_000_000
BOOK = "the book of policies"

_FEWEST_VALUES = 30_000
"""For each policy of a large book: enough to keep two lives exact."""


@checked
@dataclass(frozen=True, eq=False, init=False)
class Book:
    """A portfolio of life insurance or annuity policies on independent lives.

    Every policy is on different people, even where contracts share a `Life`. Sharing one saves
    time, as policies that differ only in their amounts then share their probabilities.

    Parameters
    ----------
    contracts : sequence of Contract
        The kinds of policy.
    counts : int or array
        How many policies there are of each contract.
    labels : sequence of str, optional
        A name for each contract, in results and messages.

    Examples
    --------
    Two one-year policies make a loss unless both lives survive: 1 − 0.9².

    >>> from liabilities.contracts import Book, Life, insurance
    >>> book = Book([insurance(Life(60, 0.1), 1000, term=1, premium=120)], counts=2)
    >>> round(book.distribution(0.05).loss_probability, 6)
    0.19
    """

    contracts: tuple[Contract, ...]
    counts: Ints
    labels: tuple[str, ...]

    def __init__(
        self,
        contracts: Sequence[Contract],
        counts: ArrayLike = 1,
        labels: Sequence[str] | None = None,
    ) -> None:
        numbers = np.asarray(counts, dtype=np.float64)
        names = labels or [f"policy {row + 1}" for row in range(len(contracts))]
        if numbers.shape not in ((), (len(contracts),)) or len(names) != len(contracts):
            raise InputError("give one count and one label for each contract of a book.")
        numbers = np.broadcast_to(numbers, len(contracts))
        whole = (numbers >= 0) & (numbers == np.floor(numbers))
        if not whole.all() or not 1 <= numbers.sum() <= MOST_POLICIES:
            raise InputError(
                f"a book needs whole counts, and from 1 to {MOST_POLICIES:,} policies in all."
            )
        object.__setattr__(self, "contracts", tuple(contracts))
        object.__setattr__(self, "counts", frozen(numbers, np.int64))
        object.__setattr__(self, "labels", tuple(names))

    @property
    def policies(self) -> int:
        return int(self.counts.sum())

    def solved(self, discount: Discount | float) -> "Book":
        """This book, with each policy's amount of "solve" set by the equivalence principle.

        Parameters
        ----------
        discount : Curve or float
            The pricing basis: a discount curve, or a flat effective annual rate.
        """
        contracts = list(self.contracts)
        if not any(each.amount == "solve" for policy in contracts for each in policy.payments):
            return self
        for rows, _, amounts, _ in self._priced(discount):
            for row, own in zip(rows, np.abs(amounts).tolist(), strict=True):
                contracts[row] = contracts[row].with_amounts(own)
        return Book(contracts, self.counts, self.labels)

    def distribution(
        self,
        discount: Discount | float,
        *,
        limit: int = MOST_VALUES,
        progress: Progress | None = None,
    ) -> ValueDistribution:
        """The distribution of the present value of the whole book's premiums less benefits.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.
        limit : int
            The most distinct values to keep. Past it they are rounded to a grid, and the value is
            within the result's `error_bound` with a probability over 0.999999.
        progress : callable, optional
            Is called with the share of the work done, from 0 to 1.
        """
        rows = int(np.count_nonzero(self.counts))
        each = max(limit // rows, min(_FEWEST_VALUES, limit))

        def parts() -> Iterator[tuple[ValueDistribution, int]]:
            done = 0
            for alike, chain, amounts, factors in self._priced(discount):
                for count, own in zip(self.counts[alike].tolist(), amounts, strict=True):
                    yield value_distribution(chain, own, factors, each), count
                    done += 1
                    if progress:
                        progress(done / rows)

        return convolved(parts(), rows, self.policies, limit)

    def margin(self, distribution: ValueDistribution, confidence: float) -> float:
        """The single premium that each policy must add today for the book to avoid a loss.

        It is negative if the book has that much to spare.

        Parameters
        ----------
        distribution : ValueDistribution
            This book's, from its method `distribution`.
        confidence : float
            The probability with which a loss is to be avoided, such as 0.995.
        """
        return 0.0 - distribution.value_at_risk(confidence) / self.policies

    def cash_flows(self) -> CashFlows:
        """The insurer's expected payments, by name. Premiums are income, and so negative."""
        totals: dict[str, Floats] = defaultdict(lambda: np.zeros(LONGEST_TERM + 1))
        for rows, chain, amounts, _ in self._priced(None):
            expected = (self.counts[rows] @ amounts)[:, None] * chain.expected
            for name, amount in zip(self.contracts[rows[0]].names, expected, strict=True):
                totals[name][: len(amount)] -= amount
        return CashFlows.from_causes(np.arange(LONGEST_TERM + 1), totals)

    def values(self, discount: Discount | float) -> pd.DataFrame:
        """The expected present values of one policy of each contract.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.

        Returns
        -------
        DataFrame
            `policy` (its label), `count`, `premiums` and `benefits`. The last two are NaN where the
            count is 0.
        """
        worth = np.full((len(self.contracts), 2), np.nan)
        for rows, chain, amounts, factors in self._priced(discount):
            worth[rows] = (_sides(amounts) @ (chain.expected @ factors)).T
        columns = {"premiums": worth[:, 0], "benefits": worth[:, 1]}
        return pd.DataFrame({"policy": self.labels, "count": self.counts, **columns})

    def expected_return(self, *, loading: float = 0.0, tax: float = 0.0) -> InternalRate:
        """The internal rate of return on the expected payments of all the policyholders together.

        Parameters
        ----------
        loading, tax : float
            The share added to each premium, and that taken off each benefit, from 0 to 1.
        """
        totals = np.zeros((2, LONGEST_TERM + 1))
        for rows, chain, amounts, _ in self._priced(None):
            totals[:, : chain.years + 1] += self.counts[rows] @ _sides(amounts) @ chain.expected
        return internal_rate(net(policyholder_amounts(np.array([1.0, -1.0]), loading, tax), totals))

    def _priced(
        self, discount: Discount | float | None
    ) -> Iterator[tuple[list[int], Chain, Floats, Floats]]:
        """The rows that share a chain, with it, their [row, payment] amounts and the factors.

        Only one chain is held at a time. Rows without policies are left out.
        """
        alike = defaultdict(list)
        for row in np.flatnonzero(self.counts).tolist():
            contract = self.contracts[row]
            terms = [payment.terms for payment in contract.payments]
            key: Hashable = (*contract.lives.items(), contract.names, *terms)
            alike[key].append(row)
        known = np.ones(1)
        for rows in alike.values():
            contract = self.contracts[rows[0]]
            with self._personal(), located(self.labels[rows[0]]):
                terms = [payment.terms for payment in contract.payments]
                chain = build_chain(contract.lives, dict(zip(contract.names, terms, strict=True)))
            if discount is not None and chain.years >= len(known):
                known = discount_factors(discount, chain.years)
            factors = known[: chain.years + 1]
            basis, amounts = None if discount is None else factors, []
            with self._personal():
                for row in rows:
                    with located(self.labels[row]):
                        amounts.append(self.contracts[row].amounts(chain, basis))
            yield rows, chain, np.array(amounts), factors

    def _personal(self) -> AbstractContextManager[None]:
        """One contract with no label is a specimen, and nobody's policy."""
        return nullcontext() if self.labels == ("policy 1",) else personal_data(BOOK)


def _sides(amounts: Floats) -> Floats:
    """The premiums and the benefits among signed amounts, both without a sign."""
    return np.asarray(np.maximum([amounts, 0.0 - amounts], 0))
