"""One sparse program in currency, with blocks of rows that carry the user's words."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, fields, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from alm.matching.solver.linear import Linear, assemble, identity
from liabilities.arguments import checked
from liabilities.arrays import Floats, Ints

Status = Literal["optimal", "feasible", "infeasible", "unsolved"]

LazyRows = Callable[[Floats], Linear | None]
"""Gives rows in currency that may not exceed 0 and that a solution breaks, or else None."""


@checked
@dataclass(frozen=True, eq=False)
class Condition:
    """The name and wording of a constraint, for a `Limit` of your own to give to `book.require`.

    Checks, conflicts and binding limits are reported in these words. A row is one entry of the
    expression that is bounded.

    Parameters
    ----------
    name : str
        Such as "budget".
    demands : str
        The constraint as a clause: "the cost may not exceed 180".
    advice : callable, optional
        Gives the remedy as text, from how far each row must go above (+) or below (−) its bound,
        over `per`.
    per : float or Linear, default 1
        How far a row's bound moves when the user's setting moves by one.
    step : (float, str), optional
        A natural move of the setting, and its words, in which the price of the limit is quoted:
        `(0.01, "1% higher")`.
    label : callable, optional
        Gives a row's name from its number, or None for a row that is not worth naming.
    one_setting : bool, default True
        Whether one number loosens every row, as against each row having its own.
    unit : str, optional
        What the setting counts, if not currency: "%", "years".
    moves : (Linear, Linear), optional
        How the rows' lower and upper bounds, given as figures, move with the payments.
    """

    name: str
    demands: str
    advice: Callable[[Floats], str] | None = None
    per: Linear | float = 1.0
    step: tuple[float, str] | None = None
    label: Callable[[int], str | None] | None = None
    one_setting: bool = True
    unit: str = ""
    moves: tuple[Linear, Linear] | None = None


@dataclass(frozen=True, eq=False)
class Columns:
    """Each column's bounds and kind."""

    lower: Floats
    upper: Floats
    worth: Floats
    """Currency in one unit of the column, or 0 if it is a count."""
    step: Floats
    """The column must be a whole multiple of this, unless it is 0."""
    group: Ints
    """A column of a group (0 or more) is left out until its reduced cost earns it a place."""
    rank: Floats
    """The solver starts with the lowest rank of each group."""


@dataclass(frozen=True, eq=False)
class Program:
    """Minimize `costs` @ x + `offset`, with `row_lower` ≤ `matrix` @ x ≤ `row_upper`."""

    columns: Columns
    matrix: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    row_worth: Floats
    """Currency in one unit of the row, or 0 if it is a count."""
    costs: Floats
    offset: float
    size: float
    """The currency at stake, by which the solver scales."""
    conditions: tuple[tuple[Condition, slice], ...] = ()
    lazy_rows: LazyRows | None = None

    @property
    def width(self) -> int:
        return len(self.costs)

    @property
    def is_integer(self) -> bool:
        return bool(self.columns.step.any())

    @property
    def objective(self) -> Linear:
        return Linear({0: sparse.csc_array(self.costs[None, :])}, np.array([self.offset]))

    def minimizing(self, objective: Linear) -> "Program":
        costs = np.zeros(self.width)
        for start, row in objective.terms.items():
            costs[start : start + row.shape[1]] += row.toarray()[0]
        return replace(self, costs=costs, offset=float(objective.constant[0]))

    def relaxed(self) -> "Program":
        """With fractions allowed."""
        return replace(self, columns=replace(self.columns, step=np.zeros(self.width)))

    def objective_at(self, values: Floats) -> float:
        return float(self.costs @ values + self.offset)


@dataclass(frozen=True, eq=False)
class Solution:
    """What a solver found. The duals of an integer program are those of its relaxation."""

    status: Status
    values: Floats = field(default_factory=lambda: np.empty(0))
    bound: float = -np.inf
    """No solution has a lower objective."""
    duals: Floats = field(default_factory=lambda: np.empty(0))
    reduced_costs: Floats = field(default_factory=lambda: np.empty(0))
    reason: str = ""
    """Why there is no answer, or what stands in the way of a better one."""
    solver: str = "HiGHS"

    @property
    def found(self) -> bool:
        return self.status in ("optimal", "feasible")


@dataclass(frozen=True, eq=False)
class _Rows:
    expression: Linear
    lower: Floats
    upper: Floats
    worth: Floats
    condition: Condition | None


class Builder:
    """Collects columns and rows, on top of an existing program if one is given."""

    def __init__(self, size: float, base: Program | None = None) -> None:
        self.size = size
        self.width = 0 if base is None else base.width
        self.lazy_rows = None if base is None else base.lazy_rows
        self._base = base
        self._columns = [] if base is None else [base.columns]
        self._column_names: list[tuple[str, Collection[object]]] = []
        self._rows: list[_Rows] = []

    def columns(
        self,
        name: str,
        labels: Collection[object],
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        worth: ArrayLike = 1.0,
        step: ArrayLike = 0.0,
        group: ArrayLike = -1,
        rank: ArrayLike = 0.0,
    ) -> Linear:
        """Add one column for each label."""
        count = len(labels)
        low, high, value, multiple, order = (
            _filled(values, count) for values in (lower, upper, worth, step, rank)
        )
        groups = _filled(group, count).astype(np.int64)
        self._columns.append(Columns(low, high, value, multiple, groups, order))
        self._column_names.append((name, labels))
        terms = {self.width: identity(count)} if count else {}
        self.width += count
        return Linear(terms, np.zeros(count))

    def switches(self, name: str, labels: Collection[object]) -> Linear:
        """Add columns that are 0 or 1."""
        return self.columns(name, labels, upper=1.0, worth=0.0, step=1.0)

    def require(
        self,
        expression: Linear,
        condition: Condition | None = None,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        worth: ArrayLike = 1.0,
    ) -> None:
        """Add rows. Those without a condition are definitions, which are never loosened."""
        low, high, value = (_filled(each, expression.size) for each in (lower, upper, worth))
        shift = expression.constant
        if expression.size:
            self._rows.append(_Rows(expression, low - shift, high - shift, value, condition))

    def build(self, objective: Linear) -> Program:
        base = self._base
        matrix = assemble([rows.expression for rows in self._rows], self.width).tocsc()
        lower, upper, worth = (
            np.concatenate([np.empty(0), *(getattr(rows, name) for rows in self._rows)])
            for name in ("lower", "upper", "worth")
        )
        conditions, height = [], 0
        if base is not None:
            conditions, height = list(base.conditions), len(base.row_lower)
            padding = sparse.csc_array((height, self.width - base.width))
            above = sparse.hstack([base.matrix, padding], format="csc")
            matrix = sparse.csc_array(sparse.vstack([above, matrix], format="csc"))
            lower = np.concatenate([base.row_lower, lower])
            upper = np.concatenate([base.row_upper, upper])
            worth = np.concatenate([base.row_worth, worth])
        for rows in self._rows:
            if rows.condition is not None:
                conditions.append((rows.condition, slice(height, height + rows.expression.size)))
            height += rows.expression.size
        matrix.eliminate_zeros()
        columns = Columns(
            *(np.concatenate([getattr(c, f.name) for c in self._columns]) for f in fields(Columns))
        )
        costs = np.zeros(self.width)
        program = Program(columns, matrix, lower, upper, worth, costs, 0.0, self.size)
        program = replace(program, conditions=tuple(conditions), lazy_rows=self.lazy_rows)
        return program.minimizing(objective)

    def column_names(self) -> Iterator[str]:
        return (f"{name} {label}" for name, labels in self._column_names for label in labels)

    def row_names(self) -> Iterator[str]:
        for rows in self._rows:
            name = rows.condition.name if rows.condition else "definition"
            label = rows.condition and rows.condition.label
            for row in range(rows.expression.size):
                yield (label and label(row)) or name


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=np.float64)
