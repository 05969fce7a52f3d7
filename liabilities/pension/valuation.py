"""Reserves and normal costs, member by member."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from liabilities.arguments import checked
from liabilities.arrays import Floats, frozen
from liabilities.discounting import Discount, as_discount, checked_rate
from liabilities.errors import InputError
from liabilities.pension.accrual import ALWAYS, Chunk, chunks
from liabilities.pension.census import ACTIVE, STATUSES, Census
from liabilities.pension.checks import Bases, Plans
from liabilities.pension.lives import ratio
from liabilities.pension.prices import Prices, Weights
from liabilities.pension.projection import counter
from liabilities.pension.subgroups import Subgroup, as_census, subgroups, valuation_date_of
from liabilities.progress import Progress
from liabilities.valuation_dates import check_curve

METHODS = ("projected_unit_credit", "traditional_unit_credit", "entry_age")
RESERVES = ("benefits", *(f"{method}_reserve" for method in METHODS), "retrospective_reserve")
COLUMNS = (*RESERVES, *(f"{method}_normal_cost" for method in METHODS), "future_normal_costs")

PAST_TERM = 20.0
"""Years before the valuation date earn the curve's spot rate for this term."""


@checked
@dataclass(frozen=True, eq=False)
class Valuation:
    """The actuarial liabilities and normal costs of a plan's members, as `value` returns them.

    `totals`, `by_status` and `members` give these figures, each times the row's `count`:

    `benefits` is the present value of future benefits, for past and future service.

    `projected_unit_credit_reserve` is the liability for service to date on projected salary, as in
    the PBO, and `traditional_unit_credit_reserve` that on salary to date, as in the ABO.
    `entry_age_reserve` is the entry age normal liability: `benefits` less `future_normal_costs`.
    Each of the three methods has the coming year's cost too, as in `entry_age_normal_cost`.

    `retrospective_reserve` accumulates past entry-age normal costs, less the cost of past cover,
    with interest and survival.

    Parameters
    ----------
    census : Census
        The members.
    values : dict of str to array
        Each figure, for each row of the census.
    past_rate : float
        The yearly interest for time before the valuation date: the curve's 20-year spot rate.
    amortization_years : int, optional
        The most years over which `supplementary` spreads an unfunded amount.
    """

    census: Census
    values: Mapping[str, Floats]
    past_rate: float
    amortization_years: int | None = None

    def members(self) -> pd.DataFrame:
        """One row for each row of the census."""
        status = pd.Categorical.from_codes(self.census.status, pd.Index(STATUSES))
        columns = {name: self.values[name] for name in COLUMNS}
        return pd.DataFrame({"id": self.census.id, "status": status, **columns})

    def totals(self) -> "pd.Series[float]":
        return pd.Series({name: self.values[name].sum() for name in COLUMNS})

    def by_status(self) -> pd.DataFrame:
        status, count = self.census.status, len(STATUSES)
        sums = {name: np.bincount(status, self.values[name], count) for name in COLUMNS}
        totals = pd.DataFrame(sums, index=pd.Index(STATUSES, name="status"))
        return totals[np.bincount(status, minlength=count) > 0]

    def supplementary(self, before: "Valuation", fund_change: float = 0.0) -> pd.DataFrame:
        """The supplementary cost of a change in the discount rate, by the entry-age method.

        Parameters
        ----------
        before : Valuation
            Of the same census, at the old rate.
        fund_change : float
            The change in the value of the fund's assets, in money. A gain is positive.

        Returns
        -------
        DataFrame
            A row for each row of the census. `supplementary_reserve` is the prospective reserve
            now, with the old normal costs, less the old retrospective reserve. `unfunded` takes off
            the member's share of `fund_change`, by old reserve. It is paid off by a level
            `yearly_cost` while the member is active, for at most `amortization_years`, or else
            `at_once`.
        """
        if not self.census.id.equals(before.census.id):
            raise InputError("the two valuations are of different members. Use one census.")
        now, old = self.values, before.values["retrospective_reserve"]
        reserve = now["benefits"] - before.values["cost_share"] * now["future_salaries"] - old
        if fund_change and not old.sum():
            raise InputError("there is no reserve to share fund_change by. Remove it.")
        share = fund_change * ratio(old, np.asarray(old.sum()))
        unfunded, annuity = reserve - share, now["service_annuity"]
        return pd.DataFrame(
            {
                "supplementary_reserve": reserve,
                "fund_change": share,
                "unfunded": unfunded,
                "yearly_cost": ratio(unfunded, annuity),
                "at_once": np.where(annuity > 0, 0.0, unfunded),
            }
        )


@checked
def value(
    census: Census | pd.DataFrame,
    plan: Plans,
    basis: Bases,
    discount: Discount | float,
    *,
    amortization_years: int | None = None,
    progress: Progress | None = None,
) -> Valuation:
    """An actuarial valuation: each member's liability and normal cost, by three funding methods.

    The methods are projected unit credit, traditional unit credit and entry age normal.

    Parameters
    ----------
    census : Census or DataFrame
        The members.
    plan : Plan or dict of str to Plan
        The benefit rules, for everyone or for each `group` of the census.
    basis : Basis or dict of str to Basis
        The actuarial assumptions, for everyone or for each group.
    discount : Curve or float
        A discount curve, or a flat effective annual rate such as 0.05.
    amortization_years : int, optional
        The most years over which `Valuation.supplementary` spreads an unfunded amount. By default,
        all of a member's remaining service.
    progress : callable, optional
        Is called with the share of the work done, from 0 to 1.

    Returns
    -------
    Valuation

    Examples
    --------
    Each year of service earns 1,000 a year from age 65, and half of pensioners live to be paid
    twice. That is worth 1,000 / 1.05 + 500 / 1.05² = 1,406 today.

    >>> from liabilities import Basis, Census, Plan, RateTable, value
    >>> member = {"sex": "male", "status": "active", "age": 64, "service": 20, "salary": 50_000}
    >>> plan = Plan(retirement_age=65, accrual=0.02, frequency=1)
    >>> table = RateTable.from_rates([0, 0.5, 1], ages=[64, 65, 66])
    >>> basis = Basis(mortality=table, active_mortality=0.0)
    >>> totals = value(Census(member), plan, basis, 0.05).totals().round()
    >>> totals[["projected_unit_credit_reserve", "projected_unit_credit_normal_cost"]].tolist()
    [28118.0, 1406.0]
    """
    if amortization_years is not None and amortization_years < 1:
        raise InputError("amortization_years must be 1 or more. With 1 it is paid at once.")
    members, curve = as_census(census, basis), as_discount(discount)
    check_curve(discount, valuation_date_of(members, basis), "the members")
    past_rate = checked_rate(float(curve(np.array([PAST_TERM]))[0]) ** (-1 / PAST_TERM) - 1)
    names = (*COLUMNS, "cost_share", "future_salaries", "service_annuity")
    values = {name: np.zeros(len(members)) for name in names}
    advance = counter(len(members), progress)
    for subgroup in subgroups(members, plan, basis):
        with subgroup.naming_members():
            if subgroup.status == ACTIVE:
                factors = partial(_with_past, curve, past_rate)
                _in_service(subgroup.since_entry(), factors, amortization_years, values, advance)
            else:
                worth = _out_of_service(subgroup, curve)
                for name in RESERVES:
                    values[name][subgroup.rows] = worth
                advance(len(subgroup.rows))
    for name in (*COLUMNS, "future_salaries"):
        values[name] *= members.count
    results = {name: frozen(values.pop(name)) for name in names}
    return Valuation(members, results, past_rate, amortization_years)


def _with_past(curve: Discount, past_rate: float, times: Floats) -> Floats:
    return np.where(times < 0, (1 + past_rate) ** -times, curve(np.maximum(times, 0)))


def _out_of_service(subgroup: Subgroup, discount: Discount) -> Floats:
    benefit, starts, own = subgroup.entitlements()
    benefit.check(starts, np.bincount(own, subgroup.census.count[subgroup.rows]) > 0)
    return np.asarray(subgroup.census.pension[subgroup.rows] * benefit.worth(starts, discount)[own])


def _in_service(
    subgroup: Subgroup,
    discount: Discount,
    amortization_years: int | None,
    values: dict[str, Floats],
    advance: Progress,
) -> None:
    service_table = subgroup.service_table()
    prices = Prices(service_table, discount)
    for chunk in chunks(subgroup.census, subgroup.rows, service_table):
        payroll = prices.payroll(chunk)
        paying = payroll[-chunk.years[0] :][:amortization_years].sum(axis=0)
        values["service_annuity"][chunk.rows] = paying[chunk.cohort]
        for name, column in _methods(chunk, prices.weights(chunk), payroll).items():
            values[name][chunk.rows] = column
        advance(len(chunk.rows))


def _methods(chunk: Chunk, weights: Weights, payroll: Floats) -> dict[str, Floats]:
    today = -chunk.years[0]
    past, first, later = slice(0, today), slice(today, today + 1), slice(today + 1, None)
    # Each entry: the years summed, and the times up to which service and salary count.
    sums = {
        "past": (past, ALWAYS, ALWAYS),
        "first": (first, ALWAYS, ALWAYS),
        "later": (later, ALWAYS, ALWAYS),
        "projected": (slice(today, None), 0.0, ALWAYS),
        "projected later": (later, 1.0, ALWAYS),
        "traditional": (slice(today, None), 0.0, 0.0),
        "traditional later": (later, 1.0, 1.0),
    }
    total = {name: np.zeros(len(chunk.rows)) for name in sums}
    for (kind, late), by_cohort in weights.items():
        possible = np.asarray(by_cohort.any(axis=1))
        skipped, last = np.flatnonzero(possible)[[0, -1]] if possible.any() else (0, 0)
        weight = by_cohort[skipped : last + 1].take(chunk.cohort, axis=1)
        for name, (years, service_until, salary_until) in sums.items():
            if (found := np.flatnonzero(possible[years]) + years.start).size:
                when = chunk.when(chunk.years[found[0] : found[-1] + 1], late)
                amount = chunk.amount(kind, when, service_until, salary_until)
                total[name] += _summed(amount, weight[found[0] - skipped : found[-1] + 1 - skipped])

    pay, payroll = chunk.salary(chunk.years), payroll.take(chunk.cohort, axis=1)
    past_pay, future_pay = _summed(pay[past], payroll[past]), _summed(pay[today:], payroll[today:])
    benefits = total["first"] + total["later"]
    share = ratio(total["past"] + benefits, past_pay + future_pay)
    return {
        "benefits": benefits,
        "projected_unit_credit_reserve": total["projected"],
        "projected_unit_credit_normal_cost": (
            total["first"] + total["projected later"] - total["projected"]
        ),
        "traditional_unit_credit_reserve": total["traditional"],
        "traditional_unit_credit_normal_cost": (
            total["first"] + total["traditional later"] - total["traditional"]
        ),
        "entry_age_reserve": benefits - share * future_pay,
        "entry_age_normal_cost": share * pay[today] * payroll[today],
        "future_normal_costs": share * future_pay,
        # With no salary to spread it over, the whole cost fell due on entry.
        "retrospective_reserve": np.where(
            past_pay + future_pay > 0, share * past_pay - total["past"], benefits
        ),
        "cost_share": share,
        "future_salaries": future_pay,
    }


def _summed(amounts: Floats, weights: Floats) -> Floats:
    if len(amounts) == 1:
        return np.asarray(amounts[0] * weights.sum(axis=0))
    return np.asarray(np.einsum("tm,tm->m", amounts, weights))
