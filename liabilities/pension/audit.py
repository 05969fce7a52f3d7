"""One member's calculation, year by year."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from liabilities.arrays import Floats
from liabilities.pension.accrual import ALWAYS, Chunk, chunks
from liabilities.pension.census import ACTIVE, Census
from liabilities.pension.checks import Bases, Plans
from liabilities.pension.exits import BIRTHDAY, HALFWAY, Exit, Leaving
from liabilities.pension.final_years import FinalYears
from liabilities.pension.service_table import ServiceTable
from liabilities.pension.subgroups import subgroups
from liabilities.timeline import dates_at


def career(member: Census, plan: Plans, basis: Bases) -> pd.DataFrame | None:
    """An active member's years of service, or None for any other member.

    Row k is the year that starts at time k. It has the probability of working in it, that of
    each exit, and the benefit that the exit starts. All are for one person, whatever the count.
    With real birthdays, `working` leaves out those who are due to retire on the year's
    `birthday`, and their other exits are those `before_birthday`.
    """
    (subgroup,) = subgroups(member, plan, basis)
    if subgroup.status != ACTIVE:
        return None
    with subgroup.naming_members():
        period, service_table = subgroup.period, subgroup.service_table()
        (chunk,) = chunks(member, subgroup.rows, service_table)
        years, real = service_table.years, period.plan.pay_day is not None
        ages = np.round(member.age[0] + years, 2) if real else period.households.age[0] + years
        columns = {"time": years, "age": ages, "service": member.service[0] + years}
        if period.plan.needs_salary:
            columns["salary"] = chunk.salary(years)[:, 0]
        chances = {"retirement": service_table.retiring[:, 0], **_chances(service_table.leaving)}
        benefits = [
            (exit.name, exit.probability[:, 0], _amounts(chunk, service_table, exit))
            for exit in service_table.exits()
        ]
        if real:
            assert period.basis.valuation_date is not None
            birthdays = period.households.birthdays
            times = birthdays.times(birthdays.of_member.repeat(len(years)), years)
            columns["birthday"] = dates_at(period.basis.valuation_date, times).astype(str)
            final = FinalYears(service_table)
            flat = {"retirement": final.retiring, **_chances(final.leaving, "_before_birthday")}
            chances |= {name: _by_year(final, values) for name, values in flat.items()}
            benefits = [*_on_birthdays(chunk, final), *benefits]
        columns["working"] = service_table.working[:, 0]
        columns |= {name: chance for name, chance in chances.items() if chance.any()}
        for name, chance, amounts in benefits:
            key = f"{name}_benefit"
            columns[key] = np.where(chance > 0, amounts, columns.get(key, np.nan))
    return pd.DataFrame(columns)


def _chances(leaving: Leaving, suffix: str = "") -> dict[str, Floats]:
    named = {
        "mid_year_retirement": leaving.retiring,
        "withdrawal": leaving.withdrawing,
        "disability": leaving.disabled,
        "death": leaving.dying,
    }
    return {name + suffix: chance.ravel() for name, chance in named.items()}


def _amounts(chunk: Chunk, service_table: ServiceTable, exit: Exit) -> Floats:
    until = ALWAYS if service_table.period.basis.future_service else 0.0
    amounts = chunk.amount(exit.amount, chunk.when(service_table.years, exit.late), until)
    if exit.late.waited:
        return np.broadcast_to(amounts[:, 0], len(service_table.years))
    kept = 1.0 if exit.reduced is None else chunk.kept(exit, slice(None))
    return np.asarray((amounts * exit.factor * kept)[:, 0])


def _on_birthdays(chunk: Chunk, final: FinalYears) -> Iterator[tuple[str, Floats, Floats]]:
    for exit in final.exits():
        name = exit.name + {BIRTHDAY: "", HALFWAY: "_before_birthday"}[exit.late]
        amounts = _amounts(chunk, final.service_table, exit)[final.years] * exit.factor
        yield name, _by_year(final, exit.probability), _by_year(final, amounts)


def _by_year(final: FinalYears, values: Floats) -> Floats:
    return np.bincount(final.years, values, len(final.service_table.years)).astype(np.float64)
