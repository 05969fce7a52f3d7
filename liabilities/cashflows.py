"""What a liability hands to the asset side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.discounting import (
    KEY_RATES,
    Discount,
    Measures,
    as_discount,
    key_rate_weights,
    measure,
)
from liabilities.errors import InputError
from liabilities.notebook import as_html
from liabilities.timeline import (
    LONGEST_HORIZON,
    dates_at,
    distinct_times,
    next_on_grid,
    report_years,
)
from liabilities.valuation_dates import as_day, check_curve


@checked
@dataclass(frozen=True, eq=False, init=False)
class CashFlows:
    """Amounts due at times in years from the valuation date. A negative amount is income.

    Rows may come in any order and share a time; `net` gives one amount for each time.

    Parameters
    ----------
    times, amounts : array
        One amount for each time.
    cause : str or array
        A label for all the rows, or one for each.
    valuation_date : date or str, optional
        The day of time 0. With it, payments, bonds or a curve of another date are refused.

    Examples
    --------
    >>> payments = CashFlows([1, 2], [105, 110.25], valuation_date="2026-08-25")
    >>> round(payments.present_value(0.05), 2)
    200.0
    """

    times: Floats
    amounts: Floats
    cause: NDArray[np.object_]
    valuation_date: date | None

    def __init__(
        self,
        times: ArrayLike,
        amounts: ArrayLike,
        cause: str | ArrayLike = "payment",
        *,
        valuation_date: date | str | None = None,
    ) -> None:
        when, how_much = frozen(times), frozen(amounts)
        causes = np.asarray(cause, dtype=object)
        if when.ndim != 1 or how_much.shape != when.shape or causes.shape not in ((), when.shape):
            raise InputError(
                f"there are {when.size} times, {how_much.size} amounts and {causes.size} causes. "
                "Give flat lists with one amount for each time."
            )
        for bad, fault in (
            (~np.isfinite(when + how_much), "needs a finite time and amount"),
            (when < 0, "falls before the valuation date: remove it"),
            (when > LONGEST_HORIZON, "is too far off: give years from the valuation date"),
        ):
            if bad.any():
                row = int(bad.argmax())
                raise InputError(f"payment {row + 1} ({how_much[row]} at {when[row]:g}) {fault}.")
        object.__setattr__(self, "times", when)
        object.__setattr__(self, "amounts", how_much)
        object.__setattr__(self, "cause", frozen(np.broadcast_to(causes, when.shape), object))
        object.__setattr__(self, "valuation_date", as_day(valuation_date))

    @classmethod
    def from_causes(
        cls,
        times: ArrayLike,
        amounts: Mapping[str, ArrayLike],
        *,
        valuation_date: date | str | None = None,
    ) -> Self:
        """Cash flows from one series of amounts for each cause. Zeros are left out.

        Parameters
        ----------
        times : array
            Years from the valuation date, shared by all the series.
        amounts : dict of str to array
            For each cause, such as "retirement", one amount for each time.
        valuation_date : date or str, optional
            The day of time 0.
        """
        when = np.asarray(times, dtype=np.float64)
        for cause, series in amounts.items():
            if when.ndim != 1 or np.size(series) != when.size:
                raise InputError(
                    f'amounts has {np.size(series)} for "{cause}" and there are {when.size} times. '
                    "Give flat lists with one amount for each time."
                )
        flat = np.array(list(amounts.values()), dtype=np.float64).ravel()
        causes = np.repeat(np.array(list(amounts), dtype=object), len(when))
        due = flat != 0
        return cls(
            np.tile(when, len(amounts))[due], flat[due], causes[due], valuation_date=valuation_date
        )

    def __len__(self) -> int:
        return len(self.times)

    def _repr_html_(self) -> str:
        return as_html(self.annual())

    def __add__(self, other: "CashFlows") -> "CashFlows":
        mine, theirs = self.valuation_date, other.valuation_date
        if mine and theirs and mine != theirs:
            raise InputError(
                f"the valuation date is {mine} for some of the payments, but {theirs} for the "
                "others. Read or project both with the same valuation_date."
            )
        return CashFlows(
            np.concatenate([self.times, other.times]),
            np.concatenate([self.amounts, other.amounts]),
            np.concatenate([self.cause, other.cause]),
            valuation_date=mine or theirs,
        )

    def scaled(self, factor: ArrayLike) -> "CashFlows":
        """The same cash flows with their amounts multiplied.

        Parameters
        ----------
        factor : float or array
            One factor for all rows, or one for each.
        """
        amounts = self.amounts * np.asarray(factor, dtype=float)
        return CashFlows(self.times, amounts, self.cause, valuation_date=self.valuation_date)

    def net(self) -> "CashFlows":
        """One amount for each time, in order of time, with the causes added together."""
        grid = distinct_times(self.times)
        amounts = np.bincount(next_on_grid(grid, self.times), self.amounts, len(grid))
        return CashFlows(grid, amounts, valuation_date=self.valuation_date)

    def measures(self, discount: Discount | float) -> Measures:
        """Present value, duration and convexity.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.

        Returns
        -------
        Measures
            `present_value` Σ PV, the Fisher-Weil `duration` Σ t·PV / Σ PV in years, and `convexity`
            Σ t(t+1)·PV / Σ PV. The last two are NaN if the present value is zero.
        """
        check_curve(discount, self.valuation_date, "the cash flows")
        return measure(self.times, self.amounts, as_discount(discount))

    def present_value(self, discount: Discount | float) -> float:
        """The sum of the amounts, discounted to the valuation date.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.
        """
        return self.measures(discount).present_value

    def key_rate_durations(
        self, discount: Discount | float, keys: Sequence[float] = KEY_RATES
    ) -> "pd.Series[float]":
        """Key rate durations, in years. They add up to the duration.

        Parameters
        ----------
        discount : Curve or float
            A discount curve, or a flat effective annual rate such as 0.05.
        keys : sequence of float
            Increasing terms in years. A move in one key rate fades linearly to nothing at its
            neighbors, and is flat before the first key and after the last.

        Returns
        -------
        Series
            The duration at each key.
        """
        money = key_rate_weights(self.times, as_discount(discount), keys) @ self.amounts
        durations = money / (self.present_value(discount) or np.nan)
        return pd.Series(durations, index=pd.Index(keys, name="key"), name="duration")

    def frame(self) -> pd.DataFrame:
        """The rows, as `time`, `cause` and `amount`, in order of time.

        With a valuation date there is also the `date`, to the nearest day.
        """
        rows = pd.DataFrame({"time": self.times, "cause": self.cause, "amount": self.amounts})
        if self.valuation_date is not None:
            rows["date"] = dates_at(self.valuation_date, self.times)
        return rows.sort_values("time", kind="stable", ignore_index=True)

    def annual(self) -> pd.DataFrame:
        """Amounts by report year (the index), with one column for each cause."""
        years = report_years(self.times)
        length = int(years.max(initial=0)) + 1
        codes, causes = pd.factorize(self.cause)
        columns = {
            name: np.bincount(years[codes == code], self.amounts[codes == code], length)
            for code, name in enumerate(causes)
        }
        return pd.DataFrame(columns, index=pd.RangeIndex(length, name="year"))
