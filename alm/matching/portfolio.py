"""The result of matching: a portfolio with its ledger, its checks and its explanations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from alm.ledger import Ledger
from alm.market.bonds import PAR
from alm.matching.audit import ROUNDING, Check
from alm.matching.case import Case
from alm.matching.explain import Explanation
from alm.matching.exposures import Concentration, barbell, concentration, key_rate_gaps
from alm.matching.objectives import Objective
from alm.matching.reach import Reserve, reserve_beyond
from alm.matching.solver.conflict import Conflict
from alm.matching.solver.program import Status
from alm.matching.words import amount
from liabilities.arguments import checked
from liabilities.arrays import Floats
from liabilities.cashflows import CashFlows
from liabilities.discounting import KEY_RATES, Measures
from liabilities.notebook import as_html
from liabilities.notices import Notice, changed, with_amounts
from liabilities.timeline import dates_at, next_on_grid, report_years


class NoSolution(RuntimeError):
    """Raised when a figure, such as `cost`, is asked of a `Portfolio` that was not found."""


@dataclass(frozen=True)
class TailRisk:
    """The CVaR of shortfall in today's money: on the paths of the fit, and on `paths` fresh ones.

    The probability of any shortfall is on the fresh paths. Each error is a standard error.
    """

    confidence: float
    limit: float
    fitted_cvar: float
    cvar: float
    cvar_error: float
    shortfall_probability: float
    shortfall_probability_error: float
    paths: int


@dataclass(frozen=True, eq=False)
class Position:
    """What is held after trading, and what came of replaying it."""

    face: Floats
    costs: Floats
    opening_cash: float
    receipts: CashFlows
    ledger: Ledger
    conditions: tuple[Check, ...]
    checks: tuple[Check, ...]
    objective_value: float
    tail: TailRisk | None
    covered: Floats | None = None
    """The payments that it claims to meet, at each of the case's times, if not all of them."""


@checked
@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """A bond portfolio held against liabilities, as `alm.match` and `alm.evaluate` give it.

    Start with `cost`, `holdings`, `trades`, `ledger`, `checks` and `warnings`. With no solution,
    `status` and `reason` say why, and any figure raises `NoSolution`.

    Attributes
    ----------
    status : str
        "optimal"; "feasible" if it meets the conditions but is not proven best; "infeasible" if the
        conditions cannot be met, or a given portfolio breaks one; or "unsolved".
    method : str
        The strategy's: "cash-flow", "duration", "horizon", "stochastic" or "custom".
    objective : object
        What was optimized, such as `LeastCost()`. Its figure is `objective_value`.
    case : Case
        The inputs: `payments`, `bonds`, `curve`, and the terms for cash and for trades.
    found : Position or None
        What is held, or None if there is no portfolio.
    solver : str or None
        The solver's name. None for a portfolio that was given and not sought.
    bound : float or None
        When cost is the objective: no portfolio that meets the conditions costs less.
    gap : float or None
        The share of the objective by which a better portfolio is not ruled out.
    explanation : Explanation
        What `shadow_prices`, `binding_limits` and `price_falls` are read from.
    conflict : tuple
        The `name` and `message` of each condition that stands in the way.
    notes : tuple of str
        How the conditions were read. `warnings` includes them.
    """

    status: Status
    method: str
    objective: Objective
    case: Case
    found: Position | None = None
    solver: str | None = None
    bound: float | None = None
    gap: float | None = None
    explanation: Explanation = field(default_factory=Explanation)
    conflict: tuple[Conflict, ...] = ()
    notes: tuple[str, ...] = ()

    def __repr__(self) -> str:
        if self.found is None:
            return f"<Portfolio: {self.status}. {self.reason}>"
        count = np.count_nonzero(self.face)
        return f"<Portfolio: {self.status}, {count} bonds, cost {amount(self.cost)}>"

    def _repr_html_(self) -> str:
        tables = [] if self.found is None else [self.holdings]
        if tables:
            gaps = [] if self.case.curve is None else [self.key_rate_gaps()]
            tables += [pd.DataFrame([vars(self.concentration)]), *gaps]
        return as_html(*tables, notes=[repr(self)[1:-1], *self.warnings])

    @property
    def reason(self) -> str:
        """Why there is no solution."""
        return " ".join(f"{each.name}: {each.message}" for each in self.conflict)

    @property
    def position(self) -> Position:
        if self.found is None:
            raise NoSolution(f"there is no portfolio. {self.reason}")
        return self.found

    @property
    def face(self) -> Floats:
        """The face held of each bond on the list."""
        return self.position.face

    @property
    def opening_cash(self) -> float:
        return self.position.opening_cash

    @property
    def cost(self) -> float:
        """Purchases at their prices, holdings kept at their bids, fees and the opening cash.

        The pending coupons of holdings that are ex-dividend count too, at their amount.
        """
        return float(self.position.costs.sum()) + self.opening_cash

    @property
    def new_money(self) -> float:
        """The cost less what the current holdings would fetch. If negative, money is freed."""
        return self.cost - self.case.held_value

    @property
    def objective_value(self) -> float:
        return self.position.objective_value

    @property
    def tail(self) -> TailRisk | None:
        """The risk of a stochastic strategy."""
        return self.position.tail

    @property
    def receipts(self) -> CashFlows:
        return self.position.receipts

    @property
    def assets(self) -> CashFlows:
        """The receipts, and the opening cash at time 0."""
        return self.receipts + CashFlows([0.0], [self.opening_cash], "opening cash")

    @property
    def ledger(self) -> Ledger:
        """The replay against the payments themselves, so that a margin shows as a balance."""
        return self.position.ledger

    @property
    def balances(self) -> pd.DataFrame:
        """The ledger by year.

        With a curve it also values, at its forward rates, the receipts and the payments still to
        come at each year end (`assets`, `liabilities`). `surplus` adds the balance to their gap.
        """
        years, curve = self.ledger.annual(), self.case.curve
        if curve is not None:
            ledger = self.ledger
            for name, flows in (("assets", ledger.receipts), ("liabilities", ledger.payments)):
                values = np.bincount(report_years(ledger.times), flows * curve(ledger.times))
                later = np.append(np.cumsum(values[:0:-1])[::-1], 0.0)
                years[name] = later / curve(years["year"].to_numpy(float))
            years["surplus"] = years["balance"] + years["assets"] - years["liabilities"]
        return years

    @cached_property
    def measures(self) -> Measures | None:
        """Present value, duration and convexity of the assets, if there is a curve."""
        assets = self.assets
        return None if self.case.curve is None else assets.measures(self.case.curve)

    @property
    def surplus(self) -> float | None:
        """The present value of the assets less that of the payments."""
        if self.measures is None or self.case.curve is None:
            return None
        return self.measures.present_value - self.case.payments.present_value(self.case.curve)

    @property
    def concentration(self) -> Concentration:
        """How much of the cost is in the largest holding, the top five and the largest issuer."""
        return concentration(self)

    def key_rate_gaps(self, keys: Sequence[float] = KEY_RATES) -> pd.DataFrame:
        """Key-rate durations: at each `key`, those of `assets` and `payments`, and their `gap`.

        Each is a money duration over the payments' value, and so in years: with a gap of 1, a fall
        of one point in that rate adds about 1% of that value to the surplus. It needs a curve.

        Parameters
        ----------
        keys : sequence of float
            The terms of the key rates, in years.

        Examples
        --------
        Only the first payment is hedged. The second is half of the value, two years away:

        >>> import alm
        >>> from liabilities import CashFlows
        >>> payments = CashFlows([1, 2], [100, 100])
        >>> zeros = alm.Bonds.from_cash_flows(["1y", "2y"], [96, 92], [1, 2], [[100, 0], [0, 100]])
        >>> portfolio = alm.evaluate(payments, zeros, {"1y": 100}, curve=0.0)
        >>> portfolio.key_rate_gaps([1, 2])["gap"].round(6).tolist()
        [0.0, -1.0]
        """
        return key_rate_gaps(self, keys)

    @property
    def reserve(self) -> Reserve | None:
        """What the payments beyond the longest bond need when it ends, if there are any."""
        return reserve_beyond(self.case, self.ledger)

    @property
    def violation(self) -> float:
        """The most by which the replay finds any condition broken, in currency."""
        return max((check.violation for check in self.position.conditions), default=0.0)

    @property
    def holdings(self) -> pd.DataFrame:
        """`id`, `face`, `cost`, `weight` and `years` to maturity, in order of maturity.

        With a valuation date there is also the `maturity`: the list's, or else the last receipt's.
        """
        costs, case = self.position.costs, self.case
        held = self._by_maturity(self.face)
        rows = pd.DataFrame(
            {
                "id": case.bonds.ids[held],
                "face": self.face[held],
                "cost": costs[held],
                "weight": costs[held] / (self.cost or np.nan),
                "years": case.maturities[held],
            }
        )
        if day := self.ledger.valuation_date:
            dates, listed = dates_at(day, case.maturities[held]), case.bonds.table.get("maturity")
            if listed is not None and listed.dtype.kind == "M":
                stated = listed.to_numpy("datetime64[D]")[held]
                dates = np.where(np.isnat(stated), dates, stated)
            rows["maturity"] = dates
        return rows

    @property
    def trades(self) -> pd.DataFrame:
        """`id`, `side`, `face`, clean `price`, `amount` with accrued interest, and `fee`."""
        case, change = self.case, self.face - self.case.held
        traded = self._by_maturity(change)
        sizes, buys = np.abs(change[traded]), change[traded] > 0
        prices = np.where(buys, case.ask[traded], case.bid[traded])
        return pd.DataFrame(
            {
                "id": case.bonds.ids[traded],
                "side": np.where(buys, "buy", "sell"),
                "face": sizes,
                "price": (PAR * prices - case.bonds.numbers("accrued", 0.0)[traded]).round(10),
                "amount": sizes * prices,
                "fee": case.fees[traded],
            }
        )

    @property
    def checks(self) -> pd.DataFrame:
        """Each condition and each extra check: `name`, `holds`, `violation` and `message`."""
        rows = [vars(check) for check in (*self.position.conditions, *self.position.checks)]
        return pd.DataFrame(rows, columns=["name", "holds", "violation", "message"])

    @property
    def shadow_prices(self) -> pd.DataFrame:
        """`value` is what one more unit due at `time` adds to the cost; `rate` is its spot rate."""
        return self.explanation.shadow_price_frame()

    @property
    def binding_limits(self) -> pd.DataFrame:
        """For each limit that binds, the `saving` if it were `loosened`, at the margin."""
        return self.explanation.binding_limit_frame()

    @property
    def price_falls(self) -> pd.DataFrame:
        """For each unused bond, the least `fall` of its `price` before it can be worth buying."""
        return self.explanation.price_fall_frame(self.case.bonds)

    @property
    def runs_short(self) -> bool:
        """Whether the cash balance is ever below zero, by more than rounding."""
        return self.ledger.worst_balance < -ROUNDING * self.case.size

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The `warnings`, each with its code, subject and message."""
        return tuple(changed(each, subject=self.method) for each in self.warnings)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the cost alone would hide."""
        found = [*self.notes, *self._near_misses(), *self._counted_twice()]
        if self.found is None:
            return tuple(found)
        if self.runs_short:
            found.append(self._reliance())
        if shape := barbell(self):
            found.append(shape.message)
        tail = self.tail
        if tail and tail.cvar - tail.limit > 2 * tail.cvar_error + ROUNDING * self.case.size:
            message = (
                f"on fresh paths its CVaR is {amount(tail.cvar)}, above the limit of "
                f"{amount(tail.limit)}: the fit flatters it. Raise paths."
            )
            figures = {"cvar": tail.cvar, "limit": tail.limit}
            found.append(Notice(message, "cvar-above-limit", figures=figures))
        for check in self.position.checks:
            if not check.holds:
                message = f"it fails the check {check.name}: {check.message}"
                found.append(
                    Notice(message, "check-failed", figures={"violation": check.violation})
                )
        return tuple(found)

    def _near_misses(self) -> list[str]:
        """Months typed as rounded years, such as 0.0833, can put a receipt after its payment."""
        case = self.case
        receipts = case.bonds.times
        before = np.maximum(next_on_grid(case.times, receipts) - 1, 0)
        gaps = receipts - case.times[before]
        # Two decimals miss a month by up to 1/300, but dates a day apart are no rounding.
        most = 0.002 if case.valuation_date or case.bonds.settlement else 0.004
        late = (gaps < most) & (np.abs(receipts - np.rint(12 * receipts) / 12) < most)
        late &= (before > 0) & (case.outgo[before] > 0)
        if self.method == "duration" or not late.any():
            return []
        first = late.argmax()
        message = (
            f"a receipt at year {receipts[first]:.10g} comes just too late for the payment at year "
            f"{case.times[before[first]]:.10g}. If these are one time, rounded, give dates or ten "
            "decimals for payments and maturities."
        )
        return [Notice(message, "receipt-just-late", figures={"time": receipts[first]})]

    def _counted_twice(self) -> list[str]:
        """The payments may already list, as income, the coupons that are pending."""
        case = self.case
        owed = case.pending_receipts > 0
        times, amounts = case.bonds.times[owed], case.pending_receipts[owed]
        same = np.abs(case.times - times[:, None]) < 0.01
        same &= np.abs(case.income - amounts[:, None]) < 1e-3 * amounts[:, None]
        return [
            Notice(
                f"the payments have income of {amount(amounts[row])} at {case.when(times[row])}, "
                "like the pending coupon of the bonds that are held. That coupon is among the "
                "receipts: if they are the same, remove it from the payments.",
                "coupon-counted-twice",
                figures={"amount": amounts[row], "time": times[row]},
            )
            for row in np.flatnonzero(same.any(axis=1))
        ]

    def _reliance(self) -> Notice:
        ledger, surplus = self.ledger, self.surplus
        falls = f"the cash balance falls to {{worst_balance}} in year {ledger.worst_year}"
        ends = f"{falls}, and ends at {{final_balance}}"
        if ledger.balances[-1] >= -1e-7 * np.abs(ledger.balances).max():
            means = "borrowing" if self.case.borrow else "selling bonds early, or on borrowing"
            code, template = "cash-shortfall", f"it relies on {means}: {falls}."
        elif surplus is not None and surplus >= -ROUNDING * self.case.size:
            code = "relies-on-sales"
            template = (
                "it relies on selling bonds early, and on the curve's rates. At its own rates for "
                f"cash, and with no sales, {ends}."
            )
        else:
            code, template = "payments-not-met", f"it does not meet every payment: {ends}."
        balances = {"worst_balance": ledger.worst_balance, "final_balance": ledger.balances[-1]}
        return with_amounts(template, code, "", amount, **balances)

    def _by_maturity(self, amounts: Floats) -> np.typing.NDArray[np.intp]:
        used = np.flatnonzero(amounts)
        return used[np.argsort(self.case.maturities[used], kind="stable")]
