"""Reads the duals of a solved program back in the user's terms."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from alm.market.bonds import PAR, Bonds
from alm.matching.model import Model
from alm.matching.solver.linear import Linear
from alm.matching.solver.program import Program, Solution
from liabilities.arrays import Floats, Ints, frozen

_MOST_NAMED = 2


@dataclass(frozen=True)
class BindingLimit:
    limit: str
    where: str
    loosened: str
    saving: float


@dataclass(frozen=True, eq=False)
class Explanation:
    """With whole lots or fees, these are the figures of the program without them."""

    times: Floats = field(default_factory=lambda: np.empty(0))
    shadow_prices: Floats = field(default_factory=lambda: np.empty(0))
    binding_limits: tuple[BindingLimit, ...] = ()
    unused: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    falls: Floats = field(default_factory=lambda: np.empty(0))

    def shadow_price_frame(self) -> pd.DataFrame:
        rates = np.full(len(self.times), np.nan)
        known = (self.shadow_prices > 0) & (self.times > 0)
        with np.errstate(over="ignore"):
            rates[known] = self.shadow_prices[known] ** (-1 / self.times[known]) - 1
        return pd.DataFrame({"time": self.times, "value": self.shadow_prices, "rate": rates})

    def binding_limit_frame(self) -> pd.DataFrame:
        rows = [vars(limit) for limit in self.binding_limits]
        return pd.DataFrame(rows, columns=["limit", "where", "loosened", "saving"])

    def price_fall_frame(self, bonds: Bonds) -> pd.DataFrame:
        prices = bonds.numbers("price", np.nan)[self.unused]
        frame = pd.DataFrame({"id": bonds.ids[self.unused], "price": prices, "fall": self.falls})
        return frame.sort_values("fall", kind="stable", ignore_index=True)


def explain(
    model: Model, program: Program, solution: Solution, face: Floats, slopes: Floats | None
) -> Explanation:
    """`slopes` is how each bond's reduced cost moves with its price, if price is in the goal."""
    case = model.case
    due = case.is_payment_time
    prices = model.outgo.at(solution.reduced_costs + _through_bounds(program, solution))[due] + 0.0
    if case.margin:
        # Where there is only income, one more unit due is one less of it, which has no margin.
        prices[((case.outgo == 0) & (case.income > 0))[due]] /= 1 + case.margin
    limits = tuple(_binding_limits(program, solution))
    if slopes is None:
        return Explanation(frozen(case.times[due]), frozen(prices), limits)
    offered = case.column("max_size", np.inf) > 0
    unused = np.flatnonzero((face == 0) & (case.held == 0) & offered & (slopes > 1e-9))
    falls = PAR * np.maximum(solution.reduced_costs[unused], 0.0) / slopes[unused]
    return Explanation(frozen(case.times[due]), frozen(prices), limits, unused, frozen(falls))


def _through_bounds(program: Program, solution: Solution) -> Floats:
    """What a unit of each column adds to the objective by moving the bounds of rows."""
    added = np.zeros(program.width)
    for condition, rows in program.conditions:
        if condition.moves is not None:
            duals, (lower, upper) = solution.duals[rows], condition.moves
            moved = lower.mapped(np.maximum(duals, 0.0)) + upper.mapped(np.minimum(duals, 0.0))
            added += program.minimizing(moved).costs
    return added


def _binding_limits(program: Program, solution: Solution) -> list[BindingLimit]:
    found = []
    for condition, rows in program.conditions:
        if condition.step is None:
            continue
        size, words = condition.step
        per = float(Linear.of(condition.per).at(solution.values)[0])
        savings = np.abs(solution.duals[rows]) * per * size
        binding = np.argsort(-savings, kind="stable")[: np.sum(savings > 1e-12 * program.size)]
        if binding.size:
            label = condition.label
            names = [name for row in binding[:_MOST_NAMED] if label and (name := label(int(row)))]
            if names and binding.size > _MOST_NAMED:
                names.append(f"{binding.size - _MOST_NAMED} more")
            found.append(BindingLimit(condition.name, ", ".join(names), words, savings.sum()))
    return found
