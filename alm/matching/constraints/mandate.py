"""What a mandate allows to be held."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np
import pandas as pd

from alm.market.bonds import Bonds
from alm.market.ratings import notches, rating_name
from alm.matching.book import Limit, PortfolioView
from alm.matching.solver.linear import Linear, scatter
from alm.matching.solver.program import Condition
from alm.matching.words import amount, at_least, at_most, share
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats
from liabilities.errors import InputError, suggestion, warn


@dataclass(frozen=True)
class _ByGroup(Limit):
    """A bound on the value held in each group of bonds that share an entry in the column `by`.

    It applies to the groups in `only` if that is given, and never to those in `exempt`. With
    `together` it applies to their sum.
    """

    by: str
    _: KW_ONLY
    only: Sequence[str] = ()
    exempt: Sequence[str] = ()
    together: bool = False

    key: ClassVar[str]

    def _bound(self, book: PortfolioView, bound: float) -> None:
        names, values = self._groups(book)
        is_cap, is_weight = self.key.startswith("max"), self.key.endswith("weight")
        write, digits = (share, 3) if is_weight else (amount, 6)

        def advice(excess: Floats) -> str:
            if is_cap:
                return f"Set {self.key} to {write(at_least(bound + excess.max(), digits))} or more."
            return f"Set {self.key} to {write(at_most(bound + excess.min(), digits))} or less."

        step = 0.001 if is_weight else 0.01 * bound
        who = f"{self.by} {names[0]}" if len(names) == 1 else f"each {self.by}"
        per = book.total() if is_weight else Linear.of(1.0)
        condition = Condition(
            f"{self.key} by {self.by}",
            f"{who} must be {'at most' if is_cap else 'at least'} {write(bound)}"
            + (" of the portfolio" if is_weight else ""),
            advice,
            per,
            (step, f"{write(step)} {'higher' if is_cap else 'lower'}"),
            lambda row: f"{self.by} {names[row]}",
            unit="%" if is_weight else "",
        )
        lower, upper = (-np.inf, 0.0) if is_cap else (0.0, np.inf)
        if names:
            book.require(values - per * bound, condition, lower=lower, upper=upper)

    def _groups(self, book: PortfolioView) -> tuple[list[str], Linear]:
        bonds = book.case.bonds
        entries = entries_of(bonds, self.by)
        chosen = named(bonds, self.by, self.only) if self.only else entries != ""
        if not self.only and not chosen.all():
            warn(
                f"{np.count_nonzero(~chosen)} of the bonds (the first is "
                f"{bonds.ids[chosen.argmin()]}) have no {self.by}, so {self.key} does not apply "
                "to them.",
                "bonds-outside-limit",
                self.key,
            )
        members = np.flatnonzero(chosen & ~named(bonds, self.by, self.exempt))
        # "Acme" and "ACME" are one issuer.
        codes = pd.factorize(np.char.upper(entries[members]))[0]
        names = entries[members][np.unique(codes, return_index=True)[1]].tolist()
        if self.together and names:
            codes, names = codes * 0, [" + ".join(names)]
        matrix = scatter(codes, members, book.case.ask[members], (len(names), len(bonds)))
        return names, book.face.mapped(matrix)


@dataclass(frozen=True)
class _Weight(_ByGroup):
    weight: float

    def __post_init__(self) -> None:
        if isinstance(self.weight, str) or not 0 <= self.weight <= 1:
            raise InputError(f"the weight is {self.weight}. Give a share, such as 0.05 for 5%.")

    def apply(self, book: PortfolioView) -> None:
        self._bound(book, self.weight)


@dataclass(frozen=True)
class _Amount(_ByGroup):
    amount: float

    def __post_init__(self) -> None:
        if not 0 <= self.amount < np.inf:
            raise InputError(f"the amount is {self.amount:g}. Give 0 or more, in currency.")

    def apply(self, book: PortfolioView) -> None:
        self._bound(book, self.amount)


@checked
class MaxWeight(_Weight):
    """A concentration limit: the greatest share of the portfolio in each issuer or other group.

    Parameters
    ----------
    by : str
        The column of the bond list that names the groups: "issuer", "sector", "id".
    weight : float
        A share of the whole cost, with the opening cash and without fees: 0.05 for 5%.
    only : sequence of str, optional
        Limit only these groups. By default all: a bond with a blank entry is in none.
    exempt : sequence of str, optional
        Groups to which the limit does not apply.
    together : bool, default False
        Limit the sum of the groups, and not each one.

    Examples
    --------
    Bond A is cheaper, but may be only 60% of the portfolio:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> bonds = alm.Bonds.from_cash_flows(["A", "B"], [96, 97], [1], [[100, 100]])
    >>> portfolio = alm.match(CashFlows([1], [100]), bonds, limits=[alm.MaxWeight("id", 0.6)])
    >>> portfolio.holdings["weight"].round(6).tolist()
    [0.6, 0.4]
    """

    key = "max_weight"


@checked
class MinWeight(_Weight):
    """An allocation limit: the least share of the portfolio in each sector or other group.

    Parameters
    ----------
    by : str
        The column of the bond list that names the groups: "issuer", "sector", "id".
    weight : float
        A share of the whole cost, with the opening cash and without fees: 0.2 for 20%.
    only : sequence of str, optional
        Limit only these groups. By default all: a bond with a blank entry is in none.
    exempt : sequence of str, optional
        Groups to which the limit does not apply.
    together : bool, default False
        Limit the sum of the groups, and not each one.
    """

    key = "min_weight"


@checked
class MaxAmount(_Amount):
    """An exposure limit: the greatest market value in each issuer or other group.

    Parameters
    ----------
    by : str
        The column of the bond list that names the groups: "issuer", "sector", "id".
    amount : float
        In currency, at the bonds' prices with accrued interest.
    only : sequence of str, optional
        Limit only these groups. By default all: a bond with a blank entry is in none.
    exempt : sequence of str, optional
        Groups to which the limit does not apply.
    together : bool, default False
        Limit the sum of the groups, and not each one.
    """

    key = "max_amount"


@checked
class MinAmount(_Amount):
    """An allocation limit: the least market value in each sector or other group.

    Parameters
    ----------
    by : str
        The column of the bond list that names the groups: "issuer", "sector", "id".
    amount : float
        In currency, at the bonds' prices with accrued interest.
    only : sequence of str, optional
        Limit only these groups. By default all: a bond with a blank entry is in none.
    exempt : sequence of str, optional
        Groups to which the limit does not apply.
    together : bool, default False
        Limit the sum of the groups, and not each one.
    """

    key = "min_amount"


@checked
@dataclass(frozen=True)
class MinAverageRating(Limit):
    """A credit quality limit: the worst average rating of the bonds held.

    The average is of notches (AAA is 1, AA+ is 2), weighted by market value.

    Parameters
    ----------
    rating : str
        Such as "AA-" or "A2".
    by : str, default "rating"
        The column of the bond list that has the ratings. Every bond needs one.
    """

    rating: str
    by: str = "rating"

    def apply(self, book: PortfolioView) -> None:
        case = book.case
        floor = float(notches([self.rating])[0])
        if np.isnan(floor):
            raise InputError(f'"{self.rating}" is not a rating. Write one such as "AA-" or "A2".')
        scores = notches(entries_of(case.bonds, self.by).tolist())
        if np.isnan(scores).any():
            raise InputError(
                f'bond "{case.bonds.ids[np.isnan(scores).argmax()]}" has no {self.by} that can be '
                "averaged. Rate it, or filter it out."
            )
        condition = Condition(
            "min_average_rating",
            f"the average rating must be {self.rating} or better",
            lambda excess: f"Set it to {rating_name(int(np.ceil(floor + excess[0] - 1e-9)))}.",
            book.face.mapped(case.ask),
            (1.0, "1 notch lower"),
            unit="notches",
        )
        book.require(book.face.mapped((scores - floor) * case.ask), condition, upper=0.0)


@checked
@dataclass(frozen=True)
class Budget(Limit):
    """A limit on the cost of the portfolio, with its opening cash and fees.

    Parameters
    ----------
    amount : float
        The greatest cost, in currency.
    """

    amount: float

    def __post_init__(self) -> None:
        if not 0 <= self.amount < np.inf:
            raise InputError(f"the budget is {self.amount:g}. Give 0 or more, in currency.")

    def apply(self, book: PortfolioView) -> None:
        def advice(excess: Floats) -> str:
            needed = self.amount + excess[0]
            needed = np.ceil(needed) if needed >= 1e5 else at_least(needed, 6)
            return f"{amount(needed)} is needed: raise the budget."

        condition = Condition("budget", f"the cost may not exceed {amount(self.amount)}", advice)
        book.require(book.cost(), condition, upper=self.amount)


def named(bonds: Bonds, by: str, names: Sequence[str]) -> Bools:
    """Which bonds have one of `names`, in any case, in the column `by`."""
    entries = entries_of(bonds, by)
    wanted = [str(name).strip() for name in ([names] if isinstance(names, str) else names)]
    known = np.char.upper(entries)
    for name in wanted:
        if name.upper() not in known:
            choices = list(dict.fromkeys(entries[entries != ""].tolist()))
            hint = suggestion(name, choices)
            raise InputError(f'no bond has the {by} "{name}". {hint[:300]}')
    return np.isin(known, [name.upper() for name in wanted])


def entries_of(bonds: Bonds, by: str) -> np.typing.NDArray[np.str_]:
    """Each bond's group, as text."""

    def text(entry: object) -> str:
        return f"{entry:.15g}" if isinstance(entry, float) else str(entry).strip()

    column = bonds.column(by)
    return np.where(column.isna(), "", [text(entry) for entry in column.tolist()])
