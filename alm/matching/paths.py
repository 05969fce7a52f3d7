"""Shortfalls on simulated paths of interest rates, and the rows that bound them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from alm.market.bonds import PAR
from alm.matching.case import Case
from alm.matching.solver.linear import Linear
from liabilities.arrays import Floats, Ints
from liabilities.timeline import distinct_times, next_on_grid

_PERIODS = 8
"""A path gives at most one new row in each of this many stretches of time, in each round."""


def flow_times(case: Case) -> Floats:
    """Time 0, each payment, and each receipt up to the last payment."""
    receipts = case.bonds.times
    return distinct_times(np.append(case.times, receipts[receipts <= case.times[-1]]))


@dataclass(frozen=True, eq=False)
class Paths:
    """`discount` has one row for each path and one column for each of the case's `flow_times`."""

    case: Case
    discount: Floats

    def shortfalls(self, receipts: Floats, cash: float, required: Floats) -> Floats:
        """Paths × payment times: discounted payments so far, less receipts and the opening cash.

        `receipts` are on the bonds' times, and `required` is on the case's.
        """
        times = flow_times(self.case)
        due = next_on_grid(times, self.case.times)
        net = np.zeros(len(times) + 1)
        np.subtract.at(net, next_on_grid(times, self.case.bonds.times), receipts)
        net[due] += required
        net[0] -= cash
        flows = self.discount * net[:-1]
        return np.cumsum(flows, axis=1, out=flows)[:, due[self.case.is_payment_time]]


@dataclass(frozen=True, eq=False)
class ShortfallRows:
    """shortfall(path, time) ≤ ceiling(path), of which only those found broken join the program."""

    paths: Paths
    tail: float
    """How many paths the tail holds."""
    receipts: Linear
    """One entry for each of the bonds' times."""
    cash: Linear
    required: Linear
    ceilings: Linear

    def __call__(self, values: Floats) -> Linear | None:
        case = self.paths.case
        excess = self.paths.shortfalls(
            self.receipts.at(values), float(self.cash.at(values)[0]), self.required.at(values)
        )
        excess -= self.ceilings.at(values)[:, None]
        chosen_paths, chosen_times = [], []
        for period in np.array_split(np.arange(excess.shape[1]), min(_PERIODS, excess.shape[1])):
            part = excess[:, period[0] : period[-1] + 1]
            worst = part.max(axis=1)
            broken = np.flatnonzero(worst > 1e-13 * case.size)
            broken = broken[np.argsort(-worst[broken])[: int(self.tail / 2) + 5]]
            chosen_paths.append(broken)
            chosen_times.append(period[0] + part[broken].argmax(axis=1))
        paths, steps = np.concatenate(chosen_paths), np.concatenate(chosen_times)
        return self._rows(paths, case.times[case.is_payment_time][steps]) if paths.size else None

    def _rows(self, paths: Ints, until: Floats) -> Linear:
        case, times = self.paths.case, flow_times(self.paths.case)
        counted = np.arange(len(times)) <= next_on_grid(times, until)[:, None]
        weights = np.pad(self.paths.discount[paths] * counted, ((0, 0), (0, 1)))
        paid = self.required.mapped(weights[:, next_on_grid(times, case.times)])
        received = self.receipts.mapped(weights[:, next_on_grid(times, case.bonds.times)])
        return paid - received - self.cash - self.ceilings.take(paths)


def receipts_of(case: Case, face: Linear) -> Linear:
    return face.mapped(sparse.csc_array(case.bonds.receipts / PAR)) + case.pending_receipts
