"""What makes one portfolio better than another. Ties always go to the cheaper."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from alm.market.curves import FlatCurve
from alm.matching.book import Account, PortfolioView
from alm.matching.case import Case
from alm.matching.constraints.interest import payment_measures
from alm.matching.model import Model
from alm.matching.solver.linear import Linear
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.discounting import KEY_RATES, key_rate_weights
from liabilities.errors import InputError
from liabilities.timeline import report_years


class Objective(ABC):
    name: ClassVar[str]
    measure: ClassVar[str]
    """What `value` gives, in words."""
    squared: ClassVar[bool] = False
    """Whether it is the length of `goal`, a vector, that is minimized."""
    needs_budget: ClassVar[bool] = False
    """Whether it chooses how much of the payments to cover."""

    @abstractmethod
    def goal(self, book: PortfolioView) -> Linear:
        """What is minimized, in currency, as a linear expression in the holdings.

        Parameters
        ----------
        book : PortfolioView
            The portfolio, whether sought or given.
        """

    def value(self, book: PortfolioView) -> float:
        """The figure that is reported as a portfolio's `objective_value`.

        Parameters
        ----------
        book : PortfolioView
            A given portfolio.
        """
        goal = self.goal(book).constant
        return float(np.linalg.norm(goal) if self.squared else goal[0])

    def outgo(self, model: Model) -> Linear:
        """The payments to be covered: all of them, unless the objective chooses how much.

        Parameters
        ----------
        model : Model
            The program that is being built.
        """
        case = model.case
        return model.builder.columns("payment", case.times, lower=case.outgo, upper=case.outgo)


@checked
@dataclass(frozen=True)
class LeastCost(Objective):
    """The default objective: the least cost at market prices, with opening cash and fees."""

    name = measure = "cost"

    def goal(self, book: PortfolioView) -> Linear:
        return book.cost()


@checked
@dataclass(frozen=True)
class LeastValue(Objective):
    """An objective: the least present value of the assets on the curve, in place of their cost."""

    name, measure = "present-value", "present value"

    def goal(self, book: PortfolioView) -> Linear:
        return book.assets(book.case.curve_for("the least present value"))


@checked
@dataclass(frozen=True)
class MostCovered(Objective):
    """An objective: the largest share of every payment that a budget covers, up to all of it.

    The strategy needs a `budget`. The share is the portfolio's `objective_value`.

    Examples
    --------
    Both payments would cost 188, so 94 covers half of each:

    >>> import alm
    >>> from liabilities import CashFlows
    >>> payments = CashFlows([1, 2], [100, 100])
    >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
    >>> half = alm.match(payments, zeros, alm.CashFlow(budget=94), objective=alm.MostCovered())
    >>> round(half.objective_value, 6)
    0.5
    """

    name, measure = "share-covered", "share of each payment covered"
    needs_budget = True

    def outgo(self, model: Model) -> Linear:
        outgo = model.case.outgo
        return model.builder.columns("share", ["covered"], upper=1.0, worth=outgo.sum()) * outgo

    def goal(self, book: PortfolioView) -> Linear:
        return -(book.required + book.case.income).sum()

    def value(self, book: PortfolioView) -> float:
        return -super().value(book) / float((1 + book.case.margin) * book.case.outgo.sum())


@checked
@dataclass(frozen=True)
class MostYears(Objective):
    """An objective: the most whole years from the start whose payments a budget covers in full.

    The strategy needs a `budget`. The number of years is the portfolio's `objective_value`.
    """

    name, measure = "years-covered", "years covered"
    needs_budget = True

    def outgo(self, model: Model) -> Linear:
        case = model.case
        years, codes = np.unique(report_years(case.times), return_inverse=True)
        covers = model.builder.switches("covers year", years.tolist())
        order = covers.take(slice(1, None)) - covers.take(slice(None, -1))
        model.builder.require(order, upper=0.0, worth=0.0)
        return covers.take(codes) * case.outgo

    def goal(self, book: PortfolioView) -> Linear:
        # Each payment counts alike, so that a small last year is not lost in the solver's gap.
        case = book.case
        weights = np.divide(1, case.outgo, out=np.zeros(len(case.outgo)), where=case.outgo > 0)
        return -(book.required + case.income).mapped(weights * case.size / len(weights))

    def value(self, book: PortfolioView) -> float:
        case = book.case
        years = report_years(case.times)
        missed = (book.required + case.income).constant < case.outgo / 2
        return float(max(years[missed].min() - 1, 0) if missed.any() else years[-1])


@checked
@dataclass(frozen=True)
class LeastDispersion(Objective):
    """An objective for immunization: the least M², the spread of the receipts in time.

    M² = Σ (t − D)²·PV of the assets, over the payments' value, where D is the payments' duration.
    It is in years squared, and needs a curve.
    """

    name, measure = "dispersion", "M², in years squared"

    def goal(self, book: PortfolioView) -> Linear:
        curve, middle = book.case.curve_for("dispersion"), _duration(book.case)
        return book.assets(lambda times: ((times - middle) / middle) ** 2 * curve(times))

    def value(self, book: PortfolioView) -> float:
        payments = payment_measures(book.case, "dispersion")
        return super().value(book) * _duration(book.case) ** 2 / payments.present_value


@checked
@dataclass(frozen=True)
class LeastMismatch(Objective):
    """An objective: the least sum of squared gaps between receipts and payments.

    No interest is counted, and the receipts after the last payment are one more term.

    Parameters
    ----------
    yearly : bool, default False
        Take the gaps by year, and not at each payment time.
    """

    yearly: bool = False

    name, measure = "mismatch", "root of the summed squared mismatch"
    squared = True

    def goal(self, book: PortfolioView) -> Linear:
        case = book.case
        times = np.arange(int(report_years(case.times[-1])) + 1.0) if self.yearly else case.times
        times = np.append(times, max(times[-1], case.maturities.max()) + 1)
        return book.net_flows(Account(times, FlatCurve(0.0), bucketed=True))


@checked
@dataclass(frozen=True, eq=False)
class LeastVariance(Objective):
    """An objective: the least variance of the surplus (tracking error) as key rates move.

    It minimizes g′Σg, for the surplus's slopes g in the key spot rates, and needs a curve. The
    portfolio's `objective_value` is the standard deviation, in currency.

    Parameters
    ----------
    covariance : array_like
        Σ, the covariance of the changes in the key rates, in decimals: a volatility of 1% is a
        variance of 1e-4.
    keys : sequence of float, default (2, 5, 10, 20, 30)
        The terms of the key rates, in years.
    """

    covariance: ArrayLike
    keys: Sequence[float] = KEY_RATES

    name, measure = "variance", "standard deviation of the surplus"
    squared = True

    def __post_init__(self) -> None:
        self._root()

    def goal(self, book: PortfolioView) -> Linear:
        curve, root = book.case.curve_for("the surplus's variance"), self._root()

        def weights(times: Floats) -> Floats:
            return root @ key_rate_weights(times, curve, self.keys) / (1 + curve.spot(times))

        return book.assets(weights) - book.liabilities(weights)

    def _root(self) -> Floats:
        count, rows = len(self.keys), np.asarray(self.covariance, dtype=object)
        if rows.shape != (count, count):
            raise InputError(
                f"the covariance needs {count} rows of {count}, one for each key rate."
            )
        matrix = rows.astype(np.float64)
        if not np.abs(matrix).max() <= 0.01:
            raise InputError("the covariance is too large. Give it in decimals: 1% a year is 1e-4.")
        sizes, axes = np.linalg.eigh(matrix)
        if not np.allclose(matrix, matrix.T, atol=0) or sizes[0] < -1e-9 * sizes[-1]:
            raise InputError("the covariance must be symmetric and give no negative variance.")
        return np.asarray(np.sqrt(np.maximum(sizes, 0.0))[:, None] * axes.T)


def _duration(case: Case) -> float:
    duration = payment_measures(case, "dispersion").duration
    if duration <= 0:
        raise InputError("dispersion needs payments with a duration above 0.")
    return duration
