"""What bonds pay, and what they are worth, on each path."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy import sparse

from alm.market.bonds import PAR, Bonds
from alm.market.economy import Scenarios
from alm.market.economy.scenarios import ALL, Selection, index_levels
from alm.risk.holdings import receipts_of, spreads_of
from liabilities.arrays import Floats, Ints
from liabilities.errors import InputError
from liabilities.timeline import SAME_TIME, distinct_times, next_on_grid

_MOST_SALES = 5000


@dataclass(frozen=True, eq=False)
class Strips:
    """What bonds are made of, in order of `due`: 1 paid on a date, or one linker's receipt.

    The latter is `real` times the index at `index_time`, and at least `floor`. `real` is NaN for
    the former.
    """

    due: Floats
    real: Floats
    index_time: Floats
    floor: Floats

    @cached_property
    def indexed(self) -> bool:
        return not np.isnan(self.real).all()

    def after(self, time: float) -> int:
        """The position of the first strip that is due after this time."""
        return int(np.searchsorted(self.due, time + SAME_TIME))

    def amounts(
        self, scenarios: Scenarios, step: int, which: Ints, paths: Selection = ALL
    ) -> Floats:
        """Strips × paths. An index that is not yet known is taken at the path's forward level."""
        amounts = np.ones((len(which), len(scenarios.discount[0, paths])))
        rows = np.flatnonzero(~np.isnan(self.real[which]))
        if not rows.size:
            return amounts
        if scenarios.price_index is None:
            raise InputError(
                "index-linked bonds are held, but the economy has no inflation. Add it."
            )
        linked = which[rows]
        index = index_levels(scenarios, step, self.index_time[linked], paths)
        amounts[rows] = np.maximum(self.real[linked, None] * index, self.floor[linked, None])
        return amounts

    def values(
        self, scenarios: Scenarios, step: int, which: Ints, paths: Selection = ALL
    ) -> Floats:
        """Strips × paths, on each path's curve."""
        prices = scenarios.zero_prices(step, self.due[which], paths)
        return prices * self.amounts(scenarios, step, which, paths) if self.indexed else prices


@dataclass(frozen=True, eq=False)
class Assets:
    """Bonds as `quantities` (bonds × strips) for each unit of face.

    Each trades at its constant `spread` to the path's curve, and a seller `keeps` a share of that.
    """

    strips: Strips
    quantities: sparse.csr_array
    spreads: Floats
    keeps: Floats

    @classmethod
    def of(cls, bonds: Bonds, keeps: Floats, today: Scenarios) -> Self:
        """With the spreads that give the list's prices on the opening curve of `today`."""
        strips, quantities = _strips(bonds)
        flows = sparse.coo_array(quantities)
        values = strips.values(today, 0, np.arange(len(strips.due)), slice(1))[flows.col, 0]
        owners, times = flows.row.astype(np.int64), strips.due[flows.col]
        spreads = spreads_of(bonds, owners, times, PAR * flows.data * values)
        return cls(strips, quantities, spreads, keeps)

    def select(self, bonds: Ints) -> Self:
        chosen = self.quantities[bonds]
        return replace(
            self, quantities=chosen, spreads=self.spreads[bonds], keeps=self.keeps[bonds]
        )

    @cached_property
    def maturities(self) -> Floats:
        flows, last = sparse.coo_array(self.quantities), np.zeros(len(self.spreads))
        np.maximum.at(last, flows.row, self.strips.due[flows.col])
        return last

    def prices(
        self, scenarios: Scenarios, step: int, bonds: Ints, paths: Selection = ALL
    ) -> Floats:
        """Bonds × paths: the full price of a unit of face, after this step's receipts."""
        now = float(scenarios.times[step])
        if (key := (now, bonds.tobytes())) not in self._sold:
            if len(self._sold) >= _MOST_SALES:
                self._sold.clear()
            self._sold[key] = self._weights(now, bonds)
        weights, strips = self._sold[key]
        return np.asarray(weights @ self.strips.values(scenarios, step, strips, paths))

    @cached_property
    def _sold(self) -> dict[object, tuple[sparse.csr_array, Ints]]:
        """Every block and rerun sells much the same bonds at the same dates."""
        return {}

    def _weights(self, now: float, bonds: Ints) -> tuple[sparse.csr_array, Ints]:
        """The strips still to come, and each bond's quantities of them, less its spread."""
        # Slicing a sparse array costs more than the prices do.
        matrix = self.quantities
        starts, lengths = matrix.indptr[bonds], matrix.indptr[bonds + 1] - matrix.indptr[bonds]
        owners = np.repeat(np.arange(len(bonds)), lengths)
        entries = np.arange(len(owners)) + (starts + lengths - np.cumsum(lengths))[owners]
        later = matrix.indices[entries] >= self.strips.after(now)
        owners, entries = owners[later], entries[later]
        strips, columns = np.unique(matrix.indices[entries], return_inverse=True)
        cuts = np.exp(self.spreads[bonds][owners] * (now - self.strips.due[strips][columns]))
        rows = np.searchsorted(owners, np.arange(len(bonds) + 1))
        weights = sparse.csr_array(
            (matrix.data[entries] * cuts, columns, rows), shape=(len(bonds), len(strips))
        )
        return weights, strips


def _strips(bonds: Bonds) -> tuple[Strips, sparse.csr_array]:
    owners, times, sizes = receipts_of(bonds)
    fixed = ~bonds.index_linked[owners] & (sizes != 0)
    owners, times, sizes = owners[fixed], times[fixed], sizes[fixed]
    dates = distinct_times(times)
    names = ["time", "amount", "index_time", "floor"]
    table = np.column_stack([dates, np.full((len(dates), 3), np.nan)])
    columns = next_on_grid(dates, times)
    if (linked := bonds.linked) is not None:
        table = np.vstack([table, linked[names].to_numpy(float)])
        owners = np.append(owners, pd.Index(bonds.ids).get_indexer(pd.Index(linked["id"])))
        columns = np.append(columns, np.arange(len(dates), len(table)))
        sizes = np.append(sizes, np.ones(len(linked)))
    order = np.argsort(table[:, 0], kind="stable")
    due, real, index_time, floor = table[order].T
    quantities = sparse.csr_array(
        (sizes / PAR, (owners, np.argsort(order)[columns])), shape=(len(bonds), len(table))
    )
    return Strips(due, real, np.clip(index_time, 0.0, due), floor), quantities
