"""The assets on offer, reduced to prices and receipts: all that matching and the ledger need."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from alm.market.changes import AsMade
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, frozen
from liabilities.discounting import checked_rate
from liabilities.errors import InputError, suggestion
from liabilities.timeline import next_on_grid

PAR = 100.0
"""Prices and receipts are quoted for this much face."""


@dataclass(frozen=True)
class Skipped:
    """A row of a bond list that cannot be used, and why."""

    id: str
    reason: str


@checked
@dataclass(frozen=True, eq=False)
class Bonds:
    """The bond universe: a list of assets, with what each costs and pays per 100 of face.

    Make one with `alm.read_bonds` or `Bonds.from_cash_flows`, and join two with `+`.

    A change in place to prices, holdings or labels in `table` takes effect in whatever is given the
    bonds next, though `yield` and the other measures stay as read. A change that `receipts` could
    not follow, such as to a coupon or to the order of the rows, is refused there.

    Parameters
    ----------
    table : DataFrame
        One row for each asset: `id`, the clean `price`, `accrued`, and any other columns (`issuer`,
        `lot`, `held`, `bid`, ...). `price` and `bid` are in the currency that changes hands, so a
        linker's include its index ratio.
    times : ndarray
        The times of the receipts, in years from the valuation date.
    receipts : scipy.sparse.csc_array
        `receipts[i, j]` is what 100 of face of asset j pays at `times[i]`.
    skipped : tuple, optional
        The `id` and `reason` of each row of the price list that could not be used.
    linked : DataFrame, optional
        Every receipt of the index-linked bonds: `id`, `time`, the `amount` at today's index, the
        `index_time` up to which inflation raises it, and the `floor` below which it cannot fall.
    settlement : date, optional
        The date on which a list with dates was priced.

    Examples
    --------
    >>> bonds = Bonds.from_cash_flows(["5% 2y"], [101], [1, 2], [[5], [105]])
    >>> bonds.cash_flows()
          id  time  amount
    0  5% 2y   1.0     5.0
    1  5% 2y   2.0   105.0
    """

    table: pd.DataFrame
    times: Floats
    receipts: sparse.csc_array
    skipped: tuple[Skipped, ...] = ()
    linked: pd.DataFrame | None = field(default=None, repr=False)
    settlement: date | None = None

    def __post_init__(self) -> None:
        if self.receipts.shape != (len(self.times), len(self.table)):
            raise InputError(
                f"the receipts have shape {self.receipts.shape}. Give one row for each of the "
                f"{len(self.times)} times and one column for each of the {len(self.table)} bonds."
            )
        if not (np.isfinite(self.times) & (self.times >= 0)).all():
            raise InputError("each receipt needs a time on or after the valuation date.")
        if not np.isfinite(self.receipts.data).all():
            raise InputError("a receipt is not a finite number. Write 0 where nothing is paid.")
        self._check_ids()
        self._check_prices()
        vars(self)["_as_made"] = AsMade.of(self.table, self.linked)

    def _check_unchanged(self, *, linked: bool = True) -> None:
        """Refuse what was changed in place and would leave `receipts` behind."""
        as_made: AsMade = vars(self)["_as_made"]
        if as_made.renamed(self.table):
            self._check_ids()
        as_made.check_terms(self.table)
        if linked:
            as_made.check_linked(self.linked)

    def _snapshot(self) -> Self:
        """A copy that later changes to `table` do not reach."""
        self._check_unchanged()
        return self._with_table(self.table.copy(deep=False))

    def _with_table(self, table: pd.DataFrame, replaced: Iterable[str] = ()) -> Self:
        """Repricing happens in loops, so the receipts and the ids are not checked again."""
        changed = object.__new__(type(self))
        as_made = vars(self)["_as_made"].with_columns(table, replaced)
        linked = None if self.linked is None else self.linked.copy(deep=False)
        vars(changed).update(vars(self), table=table, linked=linked, _as_made=as_made)
        changed._check_prices()
        return changed

    def _check_ids(self) -> None:
        ids = self.table["id"]
        self._refuse(ids.duplicated().to_numpy(), "is listed twice. Give each its own id")
        if self.linked is not None and not self.linked["id"].isin(ids).all():
            raise InputError("bonds.linked has an id that bonds.table lacks. Rename it in both.")

    def _check_prices(self) -> None:
        prices = self.dirty_prices
        self._refuse(~((prices > 0) & np.isfinite(prices)), "needs a price above 0")

    def _refuse(self, bad: Bools, fault: str) -> None:
        if bad.any():
            raise InputError(f'bond "{self.ids[bad.argmax()]}" {fault}.')

    @classmethod
    def from_cash_flows(
        cls,
        ids: Iterable[object],
        prices: ArrayLike,
        times: ArrayLike,
        receipts: ArrayLike | sparse.sparray,
        **columns: ArrayLike,
    ) -> Self:
        """Assets given by their prices and cash flows, with no bond conventions.

        Parameters
        ----------
        ids : iterable
            A unique name for each asset.
        prices : array_like
            The dirty price of each, per 100 of face.
        times : array_like
            The times of the receipts, in years from the valuation date.
        receipts : array_like or sparse array
            Per 100 of face, with a row for each time and a column for each asset.
        **columns : array_like
            More columns for `table`, with an entry for each asset, such as `issuer` or `held`.
        """
        names = [str(name) for name in ids]
        if np.shape(prices) != (len(names),):
            raise InputError(f"there are {len(names)} ids. Give one price for each.")
        table = pd.DataFrame({"id": names, "price": frozen(prices), "accrued": 0.0, **columns})
        table = table.astype({"id": object})
        matrix: Any = receipts if sparse.issparse(receipts) else np.asarray(receipts)
        if np.ndim(times) != 1 or matrix.ndim != 2:
            raise InputError(
                "give times as a list, and receipts with a row for each time and a column for "
                "each asset."
            )
        return cls(table, frozen(times), sparse.csc_array(matrix, dtype=np.float64))

    def __len__(self) -> int:
        return len(self.table)

    @property
    def ids(self) -> NDArray[np.object_]:
        ids: NDArray[np.object_] = self.table["id"].to_numpy(object).view()
        ids.setflags(write=False)
        return ids

    @property
    def dirty_prices(self) -> Floats:
        """What 100 of face costs, with accrued interest."""
        return frozen(self.table["price"].to_numpy(float) + self.table["accrued"].to_numpy(float))

    @property
    def index_linked(self) -> Bools:
        """Whether each asset's receipts follow a price index."""
        if self.linked is None:
            return frozen(np.zeros(len(self)), bool)
        return frozen(self.table["id"].isin(self.linked["id"].unique()), bool)

    def with_inflation(self, inflation: float | Callable[[Floats], Floats]) -> Self:
        """The same assets at the same prices, with index-linked receipts under other inflation.

        Parameters
        ----------
        inflation : float or callable
            A yearly rate, such as 0.025, or the price index as a function of time in years that is
            1 at time 0.
        """
        self._check_unchanged(linked=False)
        if self.linked is None:
            return self._snapshot()
        index_times = self.linked["index_time"].to_numpy(float)
        if callable(inflation):
            index = inflation(index_times)
        else:
            index = (1 + checked_rate(inflation, "inflation")) ** index_times
        real, floors = (self.linked[name].to_numpy(float) for name in ("amount", "floor"))
        amounts: Any = np.maximum(real * index, floors)
        places = (
            next_on_grid(self.times, self.linked["time"]),
            pd.Index(self.ids).get_indexer(pd.Index(self.linked["id"])),
        )
        indexed = sparse.csc_array((amounts, places), shape=self.receipts.shape)
        fixed = self.receipts @ sparse.diags_array(1.0 - self.index_linked)
        table, linked = self.table.copy(deep=False), self.linked.copy(deep=False)
        return replace(self, table=table, receipts=sparse.csc_array(fixed + indexed), linked=linked)

    def cash_flows(self) -> pd.DataFrame:
        """Every receipt per 100 of face, as `id`, `time` and `amount`."""
        self._check_unchanged()
        flows = sparse.coo_array(self.receipts)
        order = np.lexsort((self.times[flows.row], flows.col))
        rows = {"id": self.ids[flows.col], "time": self.times[flows.row], "amount": flows.data}
        return pd.DataFrame(rows).iloc[order].reset_index(drop=True)

    def column(self, name: str) -> "pd.Series[Any]":
        """A column of `table`, as a Series.

        Parameters
        ----------
        name : str
            Its name, in any case. "bond" is another name for "id".
        """
        if name == "bond" and name not in self.table:
            name = "id"
        if name not in self.table:
            name = next((c for c in self.table.columns if c.casefold() == name.casefold()), name)
        if name not in self.table:
            hint = suggestion(name, self.table.columns)
            raise InputError(f'the bonds have no column "{name}". {hint}')
        return self.table[name]

    def numbers(self, name: str, default: float) -> Floats:
        """An optional column of `table`, as an array with a number for each bond.

        Parameters
        ----------
        name : str
            The column, such as "held".
        default : float
            What stands for a blank entry, or for every entry if there is no such column.
        """
        if name not in self.table:
            return np.full(len(self), default)
        values = self.table[name].to_numpy(dtype=np.float64, na_value=np.nan)
        return np.where(np.isnan(values), default, values)

    def with_columns(self, **columns: ArrayLike) -> Self:
        """The same assets with columns of `table` added or replaced.

        Parameters
        ----------
        **columns : array_like
            By name, an entry for each asset, such as new clean prices: `price=[96.5, 92.1]`.
        """
        table = self.table.assign(**{k: np.array(v) for k, v in columns.items()})
        if "id" not in columns:
            return self._with_table(table, columns)
        self._check_unchanged()
        names, linked = dict(zip(self.ids, table["id"], strict=True)), self.linked
        linked = None if linked is None else linked.assign(id=linked["id"].map(names))
        return replace(self, table=table, linked=linked)

    def select(self, keep: "Bools | Sequence[bool] | pd.Series[bool]") -> Self:
        """A shorter list, of some of the assets.

        Parameters
        ----------
        keep : sequence of bool
            Whether to keep each asset, such as `bonds.table["rating"] == "AAA"`.
        """
        self._check_unchanged()
        chosen = np.flatnonzero(np.asarray(keep, dtype=bool))
        table = self.table.iloc[chosen].reset_index(drop=True)
        linked = None if self.linked is None else self.linked[self.linked["id"].isin(table["id"])]
        return replace(self, table=table, receipts=self.receipts[:, chosen], linked=linked)

    def __add__(self, other: "Bonds") -> "Bonds":
        """Both lists as one."""
        self._check_unchanged()
        other._check_unchanged()
        if self.settlement and other.settlement and self.settlement != other.settlement:
            raise InputError(
                f"one list settles on {self.settlement} and the other on {other.settlement}. "
                "Read both for the same valuation date."
            )
        times, rows = np.unique(np.concatenate([self.times, other.times]), return_inverse=True)
        both = sparse.coo_array(sparse.block_diag([self.receipts, other.receipts]))
        table = pd.concat([self.table, other.table], ignore_index=True)
        receipts = sparse.csc_array(
            (both.data, (rows[both.row], both.col)), shape=(len(times), len(table))
        )
        lists = [part.linked for part in (self, other) if part.linked is not None]
        linked = pd.concat(lists, ignore_index=True) if lists else None
        settlement = self.settlement or other.settlement
        return Bonds(
            table, frozen(times), receipts, self.skipped + other.skipped, linked, settlement
        )
