"""The value today of 1 that is due on each exit of a subgroup's active members."""

from dataclasses import replace

import numpy as np

from liabilities.arrays import Floats
from liabilities.discounting import Discount
from liabilities.pension.accrual import Chunk
from liabilities.pension.deferral import Deferral, LastYear
from liabilities.pension.exits import Amount, Exit, Late
from liabilities.pension.final_years import FinalYears
from liabilities.pension.period import Starts
from liabilities.pension.service_table import ServiceTable

Weights = dict[tuple[Amount, Late], Floats]
"""By a chunk's years and cohorts: the value of 1 of each amount, times the chance of its exits."""


class Prices:
    def __init__(self, service_table: ServiceTable, discount: Discount) -> None:
        self._service_table, self._discount, period = service_table, discount, service_table.period
        self._at_start = discount(service_table.years.astype(np.float64))[:, None]
        self._final = None if period.plan.pay_day is None else FinalYears(service_table)
        self._shared: list[tuple[Exit, Floats, Floats | float]] = []
        """An exit, its worth by year and household, and a factor by cohort."""
        for exit in service_table.exits():
            self._price(exit, period.everyone(service_table.years + float(exit.late.fixed)))
        self._on_birthdays: Weights = {}
        if (final := self._final) is not None:
            for exit in final.exits():
                starts, key = final.starts(exit.late), (exit.amount, exit.late)
                needed = (final.by_start(exit.probability) > 0) & (starts.year >= 0)
                exit.benefit.check(starts, needed)
                worth = exit.benefit.worth(starts, discount)[final.start]
                _add(self._on_birthdays, key, worth * exit.probability * exit.factor)

    def weights(self, chunk: Chunk) -> Weights:
        within, by_cell, weights = self._within(chunk), Weights(), Weights()
        for exit, worth, own in self._shared:
            weight = exit.probability[within].take(chunk.career, axis=1)
            weight *= worth[within].take(chunk.household, axis=1)
            key = exit.amount, exit.late
            if isinstance(own, np.ndarray):
                _add(weights, key, weight.take(chunk.cell, axis=1) * own[chunk.cohorts])
            elif exit.reduced is not None:
                _add(weights, key, weight.take(chunk.cell, axis=1) * chunk.kept(exit, slice(None)))
            else:
                _add(by_cell, key, weight)
        for key, weight in by_cell.items():
            _add(weights, key, chunk.by_cohort(weight))
        for key, values in self._on_birthdays.items():
            weights[key] = self._spread(chunk, values)
        return weights

    def payroll(self, chunk: Chunk) -> Floats:
        """By year and cohort: the value of a salary of 1 for what is worked of the year."""
        within = self._within(chunk)
        worked = chunk.by_cohort(self._service_table.working[within].take(chunk.career, axis=1))
        if self._final is not None:
            worked += self._spread(chunk, self._final.worked)
        return worked * self._at_start[within]

    def _price(self, exit: Exit, starts: Starts) -> None:
        cells, benefit, final = self._service_table.cells, exit.benefit, self._final
        needed = np.zeros(starts.shape[::-1], dtype=np.bool_)
        future = (exit.probability > 0) & (starts.year >= 0)
        np.logical_or.at(needed, cells.household, future.T[cells.career])
        exit = replace(exit, probability=exit.probability * exit.factor)
        if final is not None and isinstance(benefit, Deferral):
            last = LastYear(benefit.waiting, *final.pairs)
            last.check(np.asarray(needed[last.household].any(axis=1)))
            for carry, worth in zip(benefit.carry(starts), last.worth(self._discount), strict=True):
                if worth.any():
                    self._shared.append((exit, carry, worth[final.pair]))
            benefit = benefit.waiting
        benefit.check(starts, needed.T)
        self._shared.append((exit, benefit.worth(starts, self._discount), 1.0))

    def _within(self, chunk: Chunk) -> slice:
        first = int(chunk.years[0]) + self._service_table.period.past
        return slice(first, first + len(chunk.years))

    def _spread(self, chunk: Chunk, values: Floats) -> Floats:
        """The entries of the final years, by the chunk's years and cohorts."""
        assert self._final is not None
        entries, years, places = self._final.within(chunk)
        spread = np.zeros((len(chunk.years), len(chunk.cell)))
        spread[years[0] - chunk.years[0] :].reshape(-1)[places] = values[entries]
        return spread


def _add(weights: Weights, key: tuple[Amount, Late], more: Floats) -> None:
    weights[key] = weights[key] + more if key in weights else more
