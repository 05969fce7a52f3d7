"""A book of life contracts as obligations whose mortality can move."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from alm.risk.obligations import Change, Obligations
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows
from liabilities.contracts.book import Book
from liabilities.contracts.lives import DEAD, Life, Rates
from liabilities.tables.table import RateTable


@checked
@dataclass(frozen=True, eq=False)
class Policies(Obligations):
    """A book of life contracts, so that a stress test or a simulation can move its mortality.

    Give it as `liabilities`. Premiums and benefits stay as priced.

    Parameters
    ----------
    book : liabilities.contracts.Book
        The policies whose expected payments are matched.
    """

    book: Book

    @property
    def follows_mortality(self) -> bool:
        return True

    def restated(self, payments: CashFlows, change: Change) -> CashFlows:
        return payments if change.mortality == 1 else self.moved(change.mortality).cash_flows()

    def projected(self) -> CashFlows:
        return self.book.cash_flows()

    def moved(self, mortality: float) -> Book:
        """The book with other mortality.

        Parameters
        ----------
        mortality : float
            A factor on every rate of moving to "dead": 0.8 for 20% less. A rate of 1 stays 1.
        """
        tables: Callable[[RateTable], RateTable] = cache(lambda table: table.scaled(mortality))

        def scaled(rates: Rates) -> Rates:
            if isinstance(rates, RateTable):
                return tables(rates)
            given = np.asarray(rates, dtype=np.float64)
            found = np.where(given == 1, 1.0, np.minimum(given * mortality, 1.0))
            return found if found.ndim else float(found)

        # Policies that share a life go on sharing it, and so their probabilities.
        @cache
        def move(life: Life) -> Life:
            if life.mortality is not None:
                return replace(life, mortality=scaled(life.mortality))
            rows = {
                state: {to: scaled(rates) if to == DEAD else rates for to, rates in row.items()}
                for state, row in (life.transitions or {}).items()
            }
            return replace(life, transitions=rows)

        contracts = [
            replace(each, lives={name: move(life) for name, life in each.lives.items()})
            for each in self.book.contracts
        ]
        return Book(contracts, self.book.counts, self.book.labels)
