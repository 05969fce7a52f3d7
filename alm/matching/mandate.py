"""All that is asked of a portfolio: as a program to solve, and as a test of any answer."""

from dataclasses import dataclass, replace

from alm.ledger import replay
from alm.matching.audit import Audit
from alm.matching.book import Limit
from alm.matching.case import Case
from alm.matching.model import Model
from alm.matching.objectives import Objective
from alm.matching.portfolio import Portfolio, Position
from alm.matching.solver.conflict import Conflict
from alm.matching.solver.highs import SolverOptions
from alm.matching.solver.program import Program, Status
from alm.matching.strategies import Strategy
from liabilities.arrays import Floats, frozen
from liabilities.valuation_dates import as_day

CEILING = 2.0
"""Where a yes-or-no choice needs a bound, one bond may take this many times all payments."""


@dataclass(frozen=True, eq=False)
class Mandate:
    """What a manager is told: the payments and bonds, the strategy, its limits and objective."""

    strategy: Strategy
    case: Case
    limits: tuple[Limit, ...]
    checks: tuple[Limit, ...]
    objective: Objective
    options: SolverOptions

    @property
    def conditions(self) -> list[Limit]:
        return [*self.strategy.conditions(), *self.strategy.terms(), *self.limits]

    def build(self, ceiling: float = CEILING) -> tuple[Model, Program]:
        """A squared objective is left to the caller: the program then minimizes cost."""
        model = Model(self.case, ceiling * self.case.size, self.objective.outgo)
        for condition in self.conditions:
            condition.apply(model)
        goal = model.cost() if self.objective.squared else self.objective.goal(model)
        return model, model.builder.build(goal)

    def judge(self, face: Floats, cash: float, outgo: Floats | None = None) -> Portfolio:
        """Replay a portfolio apart from any solver. `outgo` is the part that it claims to cover."""
        case = self.case
        audit = Audit(case, face, cash, case.outgo if outgo is None else outgo)
        conditions = audit.check(self.conditions) + audit.check_trade_sizes()
        ledger = replay(
            audit.receipts,
            case.payments,
            opening_cash=cash,
            reinvest=case.reinvest,
            borrow=case.borrow,
        )
        ledger = replace(ledger, valuation_date=as_day(case.valuation_date) or case.start)
        position = Position(
            frozen(face),
            frozen(audit.costs().constant),
            cash,
            audit.receipts,
            ledger,
            conditions,
            Audit(case, face, cash, case.outgo).check(self.checks) if self.checks else (),
            self.objective.value(audit),
            self.strategy.tail_risk(audit),
            outgo,
        )
        broken = tuple(Conflict(each.name, each.message) for each in conditions if not each.holds)
        return self.result("infeasible" if broken else "feasible", broken, position)

    def result(
        self, status: Status, conflict: tuple[Conflict, ...], position: Position | None = None
    ) -> Portfolio:
        return Portfolio(
            status,
            self.strategy.method,
            self.objective,
            self.case,
            position,
            conflict=conflict,
            notes=tuple(self.strategy.notes(self.case)),
        )
