"""HiGHS, with every status checked and every solve limited in time."""

import time
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import sparse

from alm.matching.solver.interrupts import interruptible
from alm.matching.solver.program import Status
from liabilities.arguments import checked
from liabilities.arrays import Bools, Floats, Ints
from liabilities.errors import InputError

# HiGHS is loaded by the first solve, so that a stored result can be checked without it.
if TYPE_CHECKING:
    import highspy

TOLERANCE = 1e-8
"""How far a scaled row or column may lie outside its bounds."""

DUAL_TOLERANCE = 1e-9
"""How much a unit of money spent on a column may save without that column being bought."""

_SMALL = 20_000
"""A linear program of fewer entries ends too soon to be worth interrupting."""


class SolverError(RuntimeError):
    """HiGHS refused a call."""


@checked
@dataclass(frozen=True, kw_only=True)
class SolverOptions:
    """When the optimizer stops. It matters most with lots, fees or other integer choices.

    Parameters
    ----------
    time_limit : float, default 60
        Seconds. An integer program then gives the best portfolio found, with its proven gap.
    gap : float, default 0.0001
        An integer program stops once no portfolio can be better by more than this share.
    threads : int, optional
        The threads that the HiGHS solver may use.
    """

    time_limit: float = 60.0
    gap: float = 1e-4
    threads: int | None = None

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < np.inf:
            raise InputError(f"time_limit is {self.time_limit}. Give seconds above 0.")
        if not 0 <= self.gap < 1:
            raise InputError(f"gap is {self.gap}. Give a share from 0 to 1, such as 0.001.")
        if self.threads is not None and self.threads < 1:
            raise InputError(f"threads is {self.threads}. Give 1 or more.")


@dataclass(frozen=True)
class Clock:
    """The options, with the time that is left of their limit."""

    options: SolverOptions
    started: float = field(default_factory=time.monotonic)

    @property
    def remaining(self) -> float:
        return max(self.options.time_limit - (time.monotonic() - self.started), 0.0)

    @property
    def expired(self) -> str:
        """What to say when the time is up and there is no answer."""
        return (
            f"the time limit of {self.options.time_limit:g} seconds passed before a portfolio "
            "was found. Raise time_limit."
        )

    def with_grace(self) -> "Clock":
        """For work that must be done to report a solution, even when the time is up."""
        return Clock(replace(self.options, time_limit=max(self.remaining, 10.0)))


class Highs:
    """One live model."""

    def __init__(self, row_lower: Floats, row_upper: Floats, offset: float = 0.0) -> None:
        import highspy

        self.raw = highspy.Highs()
        self.reason = ""
        self._branches = False
        self.set(
            output_flag=False,
            presolve="off",
            primal_feasibility_tolerance=TOLERANCE,
            dual_feasibility_tolerance=DUAL_TOLERANCE,
            small_matrix_value=1e-12,
        )
        self.add_rows(row_lower, row_upper, sparse.csr_array((len(row_lower), 0)))
        _check(self.raw.changeObjectiveOffset(offset), "the objective")

    def set(self, **options: Any) -> None:
        for name, value in options.items():
            _check(self.raw.setOptionValue(name, value), f"the option {name}")

    def add_rows(self, lower: Floats, upper: Floats, rows: sparse.csr_array) -> None:
        _check(self.raw.addRows(len(lower), lower, upper, *_entries(rows)), "a row")

    def delete_rows(self, which: Ints) -> None:
        _check(self.raw.deleteRows(len(which), which.astype(np.int32)), "to delete a row")

    def add_columns(
        self, costs: Floats, lower: Floats, upper: Floats, columns: sparse.csc_array
    ) -> None:
        _check(self.raw.addCols(len(costs), costs, lower, upper, *_entries(columns)), "a column")

    def bound_columns(self, which: Ints, lower: Floats, upper: Floats) -> None:
        index = which.astype(np.int32)
        _check(self.raw.changeColsBounds(len(index), index, lower, upper), "a bound")

    def make_whole(self, whole: Bools) -> None:
        index = np.flatnonzero(whole).astype(np.int32)
        kinds = np.ones(len(index), dtype=np.uint8)
        _check(self.raw.changeColsIntegrality(len(index), index, kinds), "a whole column")
        self._branches = bool(index.size)

    def start_from(self, values: Floats) -> None:
        index = np.arange(len(values), dtype=np.int32)
        _check(self.raw.setSolution(len(index), index, values), "a starting point")

    def start_from_basis(self, basis: "highspy.HighsBasis") -> None:
        _check(self.raw.setBasis(basis), "a starting basis")

    def write(self, path: str, column_names: list[str], row_names: list[str]) -> None:
        for index, name in enumerate(column_names):
            _check(self.raw.passColName(index, name), "a name")
        for index, name in enumerate(row_names):
            _check(self.raw.passRowName(index, name), "a name")
        _check(self.raw.writeModel(path), f"to write {path}")

    def run(self, clock: Clock, share: float = 1.0) -> Status:
        """Solve within `share` of the time that is left."""
        import highspy
        from highspy import HighsModelStatus, HighsStatus

        def work() -> HighsStatus:
            if clock.options.threads is not None:
                # The pool belongs to the calling thread, and HiGHS fails rather than resize it.
                highspy.Highs.resetGlobalScheduler(True)
                self.set(threads=clock.options.threads)
            return self.raw.run()

        # HiGHS counts its limit from the model's first solve.
        self.set(time_limit=self.raw.getRunTime() + max(clock.remaining * share, 1e-3))
        if self._branches or self.raw.getNumNz() > _SMALL:
            # HiGHS reads its time limit as it goes, and callbacks would slow every iteration.
            outcome = interruptible(work, stop=lambda: self.set(time_limit=0.0))
        else:
            outcome = work()
        status = self.raw.getModelStatus()
        self.reason = f"HiGHS stopped with the status: {self.raw.modelStatusToString(status)}."
        if status == HighsModelStatus.kTimeLimit:
            self.reason = clock.expired
        if outcome == HighsStatus.kError:
            return "unsolved"
        if status == HighsModelStatus.kOptimal:
            return "optimal"
        # Every objective here is bounded below, so "unbounded or infeasible" is the latter.
        if status in (HighsModelStatus.kInfeasible, HighsModelStatus.kUnboundedOrInfeasible):
            return "infeasible"
        return "unsolved"

    @property
    def has_solution(self) -> bool:
        from highspy import kSolutionStatusFeasible

        return bool(self.raw.getInfo().primal_solution_status == kSolutionStatusFeasible)

    def values(self) -> Floats:
        return np.array(self.raw.getSolution().col_value)

    def duals(self) -> Floats:
        return np.array(self.raw.getSolution().row_dual)


def _entries(matrix: sparse.csc_array | sparse.csr_array) -> tuple[int, Any, Any, Floats]:
    return matrix.nnz, matrix.indptr[:-1].astype(np.int32), matrix.indices, matrix.data


def _check(status: "highspy.HighsStatus", what: str) -> None:
    """HiGHS would otherwise go on to solve the program without what it refused."""
    if status == type(status).kError:
        raise SolverError(f"HiGHS refused {what}. Look for an input of extreme size.")
