"""From a census, a plan and a basis to expected payments."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, TypeVar

import numpy as np
import pandas as pd

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.cashflows import CashFlows
from liabilities.errors import warn
from liabilities.pension.benefits import CAUSES, SPOUSES, STATES, Payments
from liabilities.pension.census import ACTIVE, STATUSES, Census
from liabilities.pension.checks import Bases, Plans
from liabilities.pension.in_service import Tally, in_service, start
from liabilities.pension.plan import Plan
from liabilities.pension.subgroups import Subgroup, as_census, subgroups, valuation_date_of
from liabilities.progress import Progress
from liabilities.timeline import distinct_times, next_on_grid

K = TypeVar("K")


@checked
@dataclass(frozen=True, eq=False, init=False)
class Projection(CashFlows):
    """A pension plan's expected benefit payments, as `project` returns them.

    They are `CashFlows` by cause, such as "retirement" or "spouse", with `by_status` and
    `head_counts` besides.

    Parameters
    ----------
    paid : dict of (str, str) to array
        The amount at each time, for each status and cause.
    tallies : sequence of callable
        Each gives head counts by state and year, when `head_counts` asks.
    times : array, optional
        Years from the valuation date. By default, each month from 0.
    valuation_date : date, optional
        The day of time 0.
    """

    _by_status: Mapping[str, Floats] = field(repr=False)
    _grid: Floats = field(repr=False)
    _tallies: Sequence[Tally] = field(repr=False)
    _without_pay_day: tuple[str, ...] = field(default=(), repr=False)

    def __init__(
        self,
        paid: Mapping[tuple[str, str], Floats],
        tallies: Sequence[Tally],
        *,
        times: Floats | None = None,
        valuation_date: date | None = None,
    ) -> None:
        """From payments by status and cause, at `times` or else month by month."""
        by_cause = _totals((cause, values) for (_, cause), values in paid.items())
        by_status = _totals((status, values) for (status, _), values in paid.items())
        if times is None:
            times = np.arange(max(map(len, paid.values()), default=0)) / 12
        ordered = {cause: by_cause[cause] for cause in CAUSES if cause in by_cause}
        rows = CashFlows.from_causes(times, ordered)
        super().__init__(rows.times, rows.amounts, rows.cause, valuation_date=valuation_date)
        object.__setattr__(self, "_by_status", {k: frozen(v) for k, v in by_status.items()})
        object.__setattr__(self, "_grid", frozen(times))
        object.__setattr__(self, "_tallies", tuple(tallies))

    def by_status(self) -> CashFlows:
        """The same payments, with the member's status on the valuation date as their cause."""
        ordered = {name: self._by_status[name] for name in STATUSES if name in self._by_status}
        return CashFlows.from_causes(self._grid, ordered, valuation_date=self.valuation_date)

    def head_counts(self) -> pd.DataFrame:
        """Expected people on each anniversary (the index), just after that day's retirements.

        The states add up to the census. `new_survivors`, the spouses of members who die from
        now on, come on top.
        """
        # Nobody changes state after a subgroup's period, so its counts stay as they end.
        heads = _totals((series for tally in self._tallies for series in tally()), mode="edge")
        counts = pd.DataFrame({name: heads.get(name, 0.0) for name in (*STATES, SPOUSES)})
        # Some states are those who came less those who went, which leaves rounding.
        counts = counts.mask(counts.abs() < 1e-14 * counts.iloc[0].sum(), 0.0)
        living = np.flatnonzero(counts.drop(columns=["left", "dead"]).any(axis=1))
        return counts.rename_axis("year").iloc[: living.max(initial=0) + 2]


@checked
def project(
    census: Census | pd.DataFrame, plan: Plans, basis: Bases, *, progress: Progress | None = None
) -> Projection:
    """Project a pension plan's expected benefit payments: the liability cash flows for LDI.

    They are for service to date, on projected salary, as in the projected benefit obligation (PBO).
    With `future_service` in the basis they are for all service, less contributions. Nothing is
    discounted.

    Parameters
    ----------
    census : Census or DataFrame
        The members.
    plan : Plan or dict of str to Plan
        The benefit rules, for everyone or for each `group` of the census.
    basis : Basis or dict of str to Basis
        The actuarial assumptions, for everyone or for each group.
    progress : callable, optional
        Is called with the share of the work done, from 0 to 1.

    Returns
    -------
    Projection
        Amounts by time and cause. `annual()` totals them by year, and `present_value` discounts
        them.

    Examples
    --------
    A pensioner has a 90% chance of living one year, and 45% of two. The COLA is 2%.

    >>> from liabilities import Basis, Census, Plan, RateTable, project
    >>> census = Census({"sex": "male", "status": "retired", "age": 65, "pension": 1000})
    >>> basis = Basis(mortality=RateTable.from_rates([0.1, 0.5, 1], ages=[65, 66, 67]))
    >>> payments = project(census, Plan(frequency=1, indexation=0.02), basis)
    >>> payments.times.tolist(), payments.amounts.round(2).tolist()
    ([0.0, 1.0, 2.0], [1000.0, 918.0, 468.18])
    """
    members = as_census(census, basis)
    paid: list[tuple[tuple[str, str], Floats, Floats]] = []
    tallies: list[Tally] = []
    advance = counter(len(members), progress)
    without_pay_day: dict[str, None] = {}
    for subgroup in subgroups(members, plan, basis):
        if subgroup.period.plan.pay_day is None:
            group = members.group_names[members.group[subgroup.rows[0]]]
            without_pay_day["" if isinstance(plan, Plan) else group] = None
        with subgroup.naming_members():
            payments = in_service if subgroup.status == ACTIVE else _out_of_service
            for cause, times, amounts in payments(subgroup, tallies, advance):
                due = amounts != 0
                paid.append(((STATUSES[subgroup.status], cause), times[due], amounts[due]))
    grid = distinct_times(np.concatenate([np.zeros(1), *(times for _, times, _ in paid)]))
    by_time = (
        (key, np.bincount(next_on_grid(grid, times), amounts, len(grid)).astype(float))
        for key, times, amounts in paid
    )
    day = valuation_date_of(members, basis)
    projection = Projection(_totals(by_time), tallies, times=grid, valuation_date=day)
    object.__setattr__(projection, "_without_pay_day", tuple(without_pay_day))
    return projection


def warn_of_assumed_days(payments: CashFlows) -> None:
    """For payments that are to be met by receipts on real days."""
    if not isinstance(payments, Projection) or not payments._without_pay_day:
        return
    groups, today = payments._without_pay_day, payments.valuation_date
    named = [f'"{name}"' if name else "a blank" for name in groups]
    whose = "the plan" if groups == ("",) else f"the plan of group {', '.join(named)}"
    day = f"day {today.day} of the month" if today else "the valuation date's day of the month"
    warn(
        f"{whose} has no pay_day, so pensions are taken to be paid on {day}, and birthdays to "
        "fall on the valuation date's anniversary, as do increases unless increase_on is set. The "
        "bonds pay on real days, so the cash may not be there when pensions are due. Set "
        "liabilities.plan.pay_day, and increase_on if pensions rise.",
        "assumed-pay-day",
        "liabilities.plan.pay_day",
    )


def counter(total: int, progress: Progress | None) -> Progress:
    """A function that is told how many more members are done."""
    done = 0.0

    def advance(more: float) -> None:
        nonlocal done
        done += more
        if progress is not None:
            progress(done / total)

    return advance


def _out_of_service(subgroup: Subgroup, tallies: list[Tally], advance: Progress) -> Payments:
    benefit, starts, own = subgroup.entitlements()
    count, pension = subgroup.census.count[subgroup.rows], subgroup.census.pension[subgroup.rows]
    people, amounts = (np.bincount(own, each).astype(float) for each in (count, count * pension))
    yield from start(benefit, starts, people, amounts, tallies)
    advance(len(subgroup.rows))


def _totals(
    named: Iterable[tuple[K, Floats]], mode: Literal["constant", "edge"] = "constant"
) -> dict[K, Floats]:
    """Add up the series of each name, all padded to the longest."""
    series = list(named)
    length = max((len(values) for _, values in series), default=0)
    totals: dict[K, Floats] = {}
    for name, values in series:
        total = totals.setdefault(name, np.zeros(length))
        total[: len(values)] += values
        total[len(values) :] += values[-1] if mode == "edge" else 0
    return totals
