"""The payments, as every command reports them."""

import calendar
from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm.report.exhibit import Blocks, Exhibit
from alm.report.units import COUNT, DATE, MONEY, ORDINAL, TEXT, YEARS, money
from alm.study.liabilities import LiabilityStudy
from liabilities.pension.basis import Basis
from liabilities.pension.census import Census
from liabilities.pension.plan import Plan
from liabilities.pension.projection import Projection
from liabilities.timeline import dates_at

CASH_FLOWS = {"time": YEARS, "date": DATE, "cause": TEXT, "amount": MONEY}

_WORDS: Mapping[str, Mapping[Any, str]] = {
    "age_basis": {"nearest": "age nearest birthday", "last": "age last birthday"},
    "fractional_ages": {
        "uniform": "uniform deaths within each year",
        "constant-force": "a constant force of mortality within each year",
        "woolhouse": "Woolhouse's two terms, which put each year's payments at its two ends",
    },
    "decrements": {
        "uniform": "each decrement uniform in its own table",
        "constant-force": "decrements at constant forces",
        "dependent": "decrements given as dependent rates",
    },
    "future_service": {
        False: "benefits earned to date, on projected salary",
        True: "benefits for all service, less future contributions",
    },
}


def document(study: LiabilityStudy) -> dict[str, Any]:
    """The JSON key `liabilities`. It holds totals only, and nothing of any one member."""
    net, durations = study.payments.net(), study.key_rate_durations
    keys: dict[str, Any] = {
        name: getattr(study.measures, name, None)
        for name in ("present_value", "duration", "convexity")
    }
    keys["key_rate_durations"] = (
        None if durations is None else Exhibit(durations.reset_index(), YEARS.of("key", "duration"))
    )
    if study.census is not None:
        keys["census"] = _members(study.census)
        described = {name: _described(basis) for name, basis in _bases(study).items()}
        keys["basis"] = described.pop("")
        keys["group_bases"] = described
    keys["cash_flows"] = _dated(study, pd.DataFrame({"time": net.times, "amount": net.amounts}))
    return keys


def summary(study: LiabilityStudy) -> Blocks:
    blocks: Blocks = []
    if study.census is not None:
        blocks.append(_members(study.census))
        for name, basis in _bases(study).items():
            said = "; ".join(words[getattr(basis, key)] for key, words in _WORDS.items())
            blocks.append(f"Basis{f' of {name}' if name else ''}: {said}.")
        blocks += _calendars(study)
    net = study.payments.net()
    total = float(net.amounts.sum())
    blocks.append(
        f"Payments: {money(total)(total)} on {len(net):,} dates, "
        f"over {net.times.max(initial=0):.1f} years."
    )
    if (measures := study.measures) is not None:
        value = measures.present_value
        risk = f", duration {measures.duration:.2f}, convexity {measures.convexity:.1f}"
        blocks.append(f"Present value {money(value)(value)}{risk if value else ''}.")
    return blocks


def rate_tables(study: LiabilityStudy) -> Blocks:
    blocks: Blocks = []
    for group, basis in _bases(study).items():
        lines = [f"Tables{f' of {group}' if group else ''}:"]
        for name, (male, female) in basis.tables.items():
            if getattr(basis, name) is None:
                lines.append(f"  {name}: as mortality")
            elif male.description == female.description:
                lines.append(f"  {name}: {male.description}")
            else:
                lines.append(f"  {name}, men: {male.description}")
                lines.append(f"  {name}, women: {female.description}")
        if any(table.by_year for pair in basis.tables.values() for table in pair):
            lines.append(f"  The first year takes the rates of {basis.first_year}.")
        blocks.append("\n".join(["", *lines]))
    return blocks


def files(study: LiabilityStudy) -> dict[str, Exhibit]:
    tables = {"cash_flows": _dated(study, study.payments.frame())}
    if isinstance(study.payments, Projection):
        tables["head_counts"] = head_counts(study.payments)
    return tables


def head_counts(payments: Projection, places: int = 1) -> Exhibit:
    heads = payments.head_counts()
    return Exhibit(heads.reset_index(), ORDINAL.of("year") | COUNT.to(places).of(*heads.columns))


def _members(census: Census) -> Exhibit:
    members = census.summary()
    people = COUNT.to(2 if (members["members"] % 1).any() else 0)
    units = {"status": TEXT, "members": people, "average_age": YEARS.to(1)}
    return Exhibit(members, units | MONEY.of("salaries", "pensions"), "Members")


def _calendars(study: LiabilityStudy) -> Blocks:
    plans = study.plan if isinstance(study.plan, Mapping) else {"": study.plan}
    said = {name: _calendar(plan) for name, plan in plans.items() if plan is not None}
    return [
        f"Calendar{f' of {name}' if name else ''}: {words}."
        for name, words in said.items()
        if not name or words != said.get("")
    ]


def _calendar(plan: Plan) -> str:
    days = f"{plan.frequency} a year in {plan.timing}, stepped from the valuation date"
    if plan.pay_day is not None:
        months = [calendar.month_abbr[month] for month in plan.pay_months or ()]
        day = "the last day" if plan.pay_day == "last" else f"day {plan.pay_day}"
        days = f"on {day} of {', '.join(months) or 'each month'}"
    parts = [f"payments {days}"]
    if plan.frequency == 14:
        parts[0] += ", doubled in " + " and ".join(
            calendar.month_abbr[m] for m in plan.extra_months
        )
    if plan.indexation and plan.increase_on:
        month, day_of_month = map(int, plan.increase_on.split("-"))
        parts.append(f"increases on {day_of_month} {calendar.month_abbr[month]}")
    elif plan.indexation:
        parts.append("increases on the valuation date's anniversaries")
    parts.append("ages rounded" if plan.pay_day is None else "real birthdays")
    return "; ".join(parts)


def _bases(study: LiabilityStudy) -> Mapping[str, Basis]:
    """The shared basis under "", and that of each group which has its own."""
    if study.basis is None:
        return {}
    if isinstance(study.basis, Basis):
        return {"": study.basis}
    shared = study.basis.get("")
    return {name: basis for name, basis in study.basis.items() if not name or basis is not shared}


def _described(basis: Basis) -> dict[str, Any]:
    tables = {
        name: {"male": male.description, "female": female.description}
        for name, (male, female) in basis.tables.items()
    }
    keys = (*_WORDS, "first_year", "salary_growth", "inflation", "married", "spouse_age_gap")
    return {**{key: getattr(basis, key) for key in keys}, "tables": tables}


def _dated(study: LiabilityStudy, rows: pd.DataFrame) -> Exhibit:
    if study.valuation_date is not None:
        rows = rows.drop(columns="date", errors="ignore")
        rows.insert(1, "date", dates_at(study.valuation_date, rows["time"]).astype(str))
    return Exhibit(rows, CASH_FLOWS)
