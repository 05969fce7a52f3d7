"""Everything that is given before a portfolio is chosen, as arrays per unit of face."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from alm.market.bonds import PAR, Bonds
from alm.market.curves import Curve
from alm.market.pending import PendingCoupons
from liabilities.arrays import Bools, Floats
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError
from liabilities.timeline import dates_at, distinct_times, next_on_grid
from liabilities.valuation_dates import as_day, check_curve, common_date

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Case:
    """The payments, the market, and the terms on which cash is kept and bonds are traded.

    `lot`, `min_size` and `fee` apply to each bond that has no figure in its own column.
    """

    payments: CashFlows
    bonds: Bonds
    curve: Curve | None
    valuation_date: date | None
    reinvest: Curve
    borrow: Curve | None
    opening_cash: bool
    margin: float
    lot: float
    min_size: float
    fee: float
    memory: dict[Hashable, Any] = field(default_factory=dict, repr=False)
    """Costly results that follow from the receipts alone, shared by cases with the same ones."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "bonds", self.bonds._snapshot())
        if self.pending:
            object.__setattr__(self, "bonds", self.pending.dated_in(self.bonds))
        if not (self.payments.amounts > 0).any():
            raise InputError(
                "there is no payment to meet. Write payments as positive amounts: "
                "a negative amount is income."
            )
        if not len(self.bonds):
            raise InputError("there is no bond to choose from. Check the list and its filters.")
        self._check_dates()
        self._refuse(self.bid > self.ask * (1 + 1e-12), "has a bid above its price. Swap them")
        if self.borrow is not None:
            ends = self.times[:-1], self.times[1:]
            cheap = self.borrow.forward(*ends) < self.reinvest.forward(*ends) - 1e-9
            if cheap.any():
                raise InputError(
                    f"borrow is below reinvest before {self.when(ends[1][cheap.argmax()])}, so "
                    "borrowing to hold cash would make money. Raise borrow, or lower reinvest."
                )

    def _check_dates(self) -> None:
        dates = {"the payments": self.payments.valuation_date, "the bonds": self.bonds.settlement}
        common_date(dates | {"this match": self.valuation_date})
        self.check_curve(self.curve)
        # A later rebalancing keeps the strategy's rates for cash, and has only a date of its own.
        for name, curve in (("reinvest", self.reinvest), ("borrow", self.borrow)):
            check_curve(curve, self.start, "the payments and bonds", name)

    @property
    def start(self) -> date | None:
        """The day from which the payments or the bonds say that they count."""
        return self.payments.valuation_date or as_day(self.bonds.settlement)

    def check_curve(self, curve: object, name: str = "the curve") -> None:
        day = self.start or as_day(self.valuation_date)
        check_curve(curve, day, "the payments and bonds", name)

    def check_economy(self, economy: object) -> None:
        """Only a model that is fitted to a curve has a date."""
        curve = getattr(getattr(economy, "rates", None), "curve", None)
        self.check_curve(curve, "the economy's curve")

    def __getstate__(self) -> dict[str, Any]:
        """The memory is not worth sending to another process."""
        return {**vars(self), "memory": {}}

    @cached_property
    def times(self) -> Floats:
        """The program's grid: time 0 and each payment time."""
        return distinct_times(np.append(self.payments.times, 0.0))

    @cached_property
    def outgo(self) -> Floats:
        return self._on_grid(np.maximum(self.payments.amounts, 0.0))

    @cached_property
    def income(self) -> Floats:
        return self._on_grid(np.maximum(-self.payments.amounts, 0.0))

    @cached_property
    def is_payment_time(self) -> Bools:
        return self._on_grid(np.ones(len(self.payments))) > 0

    @cached_property
    def required(self) -> CashFlows:
        """What must be covered at each time of the grid. The margin is not taken on income."""
        return CashFlows(self.times, (1 + self.margin) * self.outgo - self.income)

    @cached_property
    def size(self) -> float:
        """The money at stake."""
        return float((1 + self.margin) * self.outgo.sum() + self.income.sum() + self.held_value)

    @cached_property
    def ask(self) -> Floats:
        """What a unit of face costs, with accrued interest."""
        return self.bonds.dirty_prices / PAR

    @cached_property
    def bid(self) -> Floats:
        """What a unit of face fetches, with accrued interest."""
        bid = self.column("bid", np.nan) + self.bonds.numbers("accrued", 0.0)
        return np.where(np.isnan(bid), self.ask, bid / PAR)

    @cached_property
    def held(self) -> Floats:
        return self.column("held", 0.0)

    @cached_property
    def held_value(self) -> float:
        return float(self.held @ self.bid + self.pending.amounts.sum())

    @cached_property
    def pending(self) -> PendingCoupons:
        return PendingCoupons.of(self.bonds)

    @cached_property
    def pending_receipts(self) -> Floats:
        """The pending coupons, which no trade changes, at each of the bonds' times."""
        where = next_on_grid(self.bonds.times, self.pending.times)
        return np.bincount(where, self.pending.amounts, len(self.bonds.times)).astype(np.float64)

    @cached_property
    def lots(self) -> Floats:
        return self.column("lot", self.lot)

    @cached_property
    def min_sizes(self) -> Floats:
        return self.column("min_size", self.min_size)

    @cached_property
    def fees(self) -> Floats:
        return self.column("fee", self.fee)

    @property
    def maturities(self) -> Floats:
        """The time of each bond's last receipt."""
        return self.remembered("maturities", lambda: _last_times(self.bonds))

    @property
    def undiscounted(self) -> Floats:
        """The sum of the receipts of a unit of face."""
        return self.remembered("sums", lambda: self.per_face(np.ones(len(self.bonds.times))))

    def remembered(self, key: Hashable, work: Callable[[], T]) -> T:
        if self.memory.get("receipts") != self._checksum:
            # They were changed in place since an earlier case filled the memory.
            self.memory.clear()
            self.memory["receipts"] = self._checksum
        if key not in self.memory:
            self.memory[key] = work()
        found: T = self.memory[key]
        return found

    def per_face(self, weights: Floats) -> Floats:
        """Each bond's receipts, summed with each row of weights on `bonds.times`."""
        return np.asarray((self.bonds.receipts.T @ weights.T).T / PAR)

    def column(self, name: str, default: float) -> Floats:
        values = self.bonds.numbers(name, default)
        self._refuse(values < 0, f"has a negative {name}. Give 0 or more, or leave it blank")
        return values

    def curve_for(self, purpose: str) -> Curve:
        if self.curve is None:
            raise InputError(f'{purpose} needs a curve. Give one, such as [curve] fit = "bonds".')
        return self.curve

    def when(self, time: float) -> str:
        """A time in the user's terms: a date if there is a valuation date."""
        if self.valuation_date is None:
            return f"year {time:.6g}" if time else "time 0"
        return str(dates_at(self.valuation_date, time))

    @cached_property
    def _checksum(self) -> float:
        # Not by BLAS, whose threads cost more to wake than the sum does.
        return float(np.einsum("i,i", self.bonds.receipts.data, self.bonds.receipts.data))

    def _on_grid(self, amounts: Floats) -> Floats:
        where = next_on_grid(self.times, self.payments.times)
        return np.asarray(np.bincount(where, amounts, len(self.times)), dtype=np.float64)

    def _refuse(self, bad: Bools, fault: str) -> None:
        if bad.any():
            raise InputError(f'bond "{self.bonds.ids[bad.argmax()]}" {fault}.')


def _last_times(bonds: Bonds) -> Floats:
    receipts = bonds.receipts
    paying = np.flatnonzero(np.diff(receipts.indptr))
    last = np.zeros(len(bonds))
    if receipts.has_sorted_indices and receipts.data.all() and (np.diff(bonds.times) > 0).all():
        last[paying] = bonds.times[receipts.indices[receipts.indptr[paying + 1] - 1]]
    else:
        times = np.where(receipts.data != 0, bonds.times[receipts.indices], 0.0)
        last[paying] = np.maximum.reduceat(times, receipts.indptr[paying])
    return last
