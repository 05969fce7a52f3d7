"""Reads a book: a row for each policy, whose columns replace values of one contract."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.contracts import Template
from alm.inputs.schema.contract import BookSection
from alm.inputs.schema.tables import SEXES
from alm.inputs.tabular import Column, Source, Table, fold, read_table
from alm.inputs.tabular.words import listed
from liabilities.contracts import Book, Contract, Life
from liabilities.contracts.book import BOOK, MOST_POLICIES
from liabilities.contracts.lives import DEAD, LONGEST_TERM
from liabilities.contracts.payments import payment_names
from liabilities.errors import InputError, located, personal_data, warn
from liabilities.tables.grid import OLDEST
from liabilities.timeline import years_between

_OF_A_LIFE = {
    "age": ("edad",),
    "birth_date": ("date of birth", "dob", "fecha de nacimiento"),
    "sex": ("gender", "sexo"),
    "state": (),
    "duration": (),
}


def read_book(
    source: Source, template: Template, section: BookSection, changed: Iterable[str] = ()
) -> Book:
    """The policies in a file or DataFrame. A column that is absent keeps the contract's value.

    `changed` are dotted keys that were set for this run, and so are expected to matter.
    """
    with personal_data(BOOK if isinstance(source, pd.DataFrame) else str(source)):
        return _read(source, template, section, changed)


def _read(source: Source, template: Template, section: BookSection, changed: Iterable[str]) -> Book:
    scenario = template.scenario
    names = payment_names(*[(each.kind, each.name) for each in scenario.payments])
    columns = _columns(template, names)
    table = read_table(source, columns, section.read)
    if table.extra:
        warn(
            f"{table.name}: the columns {listed(table.extra)} were not used. Those that can be "
            f"are {', '.join(column.name for column in columns)}.",
            "unknown-policy-columns",
            table.name,
        )
    _check_changes(table, template, names, changed)
    lives = {name: _lives(table, template, name, section) for name in scenario.lives}
    terms = _whole(table, "term", scenario.term, LONGEST_TERM)
    payments = [
        zip(
            _amounts(table, name, each.amount),
            _whole(table, f"{name}_first", each.first, LONGEST_TERM),
            _whole(table, f"{name}_last", each.last, LONGEST_TERM),
            terms,
            strict=True,
        )
        for name, each in zip(names, scenario.payments, strict=True)
    ]
    labels, contracts = _labels(table), []
    for row, label in enumerate(labels):
        with located(f"{table.name}, {label}"):
            own = {name: template.life(name, *rows[row]) for name, rows in lives.items()}
            due = [template.payment(number, *next(rows)) for number, rows in enumerate(payments)]
            contracts.append(Contract(own, due))
    for name, life in scenario.lives.items():
        if f"{name}_duration" not in table and "duration" not in life.model_fields_set:
            _check_selection(table, name, {contract.lives[name] for contract in contracts})
    with located(table.name):
        return Book(contracts, _whole(table, "count", 1, MOST_POLICIES), labels)


def _check_changes(
    table: Table, template: Template, payments: Sequence[str], changed: Iterable[str]
) -> None:
    replaces = {"term": "term"}
    for life in template.scenario.lives:
        for key in _OF_A_LIFE:
            replaces[f"{life}_{key}"] = f"lives.{life}.{key.replace('birth_date', 'age')}"
    for number, name in enumerate(payments):
        replaces |= {f"{name}_{end}": f"payments.{number}.{end}" for end in ("first", "last")}
        if template.scenario.payments[number].amount != "solve":
            replaces[name] = f"payments.{number}.amount"
    for key in changed:
        for column in (column for column in replaces if replaces[column] == key):
            if column in table:
                warn(
                    f'setting {key} changes nothing, as the column "{table.header(column)}" of '
                    f"{table.name} replaces it. Change or remove that column.",
                    "unused-setting",
                    key,
                )


def _check_selection(table: Table, name: str, lives: Iterable[Life]) -> None:
    if any(rates.by_service for life in lives for rates in life.tables):
        warn(
            f"lives.{name} has select rates, and every policy of {table.name} is taken to start "
            f'today. Add a column {name}_duration, choose part = "ultimate", or set '
            f"lives.{name}.duration = 0 to confirm it.",
            "assumed-policy-duration",
            f"lives.{name}",
        )


def _columns(template: Template, payments: Sequence[str]) -> list[Column]:
    columns = [
        Column("id", ("policy", "policy id", "policy number", "policy no", "póliza")),
        Column("count", ("policies", "number of policies", "pólizas")),
        *[Column("term", ("plazo",))] * template.uses_term,
    ]
    for position, life in enumerate(template.scenario.lives):
        for key, others in _OF_A_LIFE.items():
            # The first life's columns need no prefix. A bare "state" is more often an address.
            bare = (key, *others) if position == 0 and key != "state" else ()
            prefixed = (f"{life} {other}" for other in others)
            columns.append(Column(f"{life}_{key}", (*prefixed, f"{key} {life}", *bare)))
    for name in payments:
        aliases = (f"{name} amount", *["amount"] * (len(payments) == 1))
        columns.append(Column(name, aliases, money=True))
        columns += [Column(f"{name}_{end}") for end in ("first", "last")]
    name, uses = Counter(fold(column.name) for column in columns).most_common(1)[0]
    if uses > 1:
        raise InputError(f'two columns of the book would be "{name}". Rename a life or a payment.')
    return columns


def _lives(
    table: Table, template: Template, name: str, book: BookSection
) -> list[tuple[Any, Any, Any, Any]]:
    """The age, sex, state and duration of this life in each row."""
    life = template.scenario.lives[name]
    known = list(dict.fromkeys([*(life.transitions or ["alive"]), DEAD]))
    codes = table.choice(f"{name}_state", dict.fromkeys(known, ()))
    if f"{name}_state" in table:
        table.refuse(table.problem(codes < 0, f"{name}_state", f"is blank. Write {listed(known)}"))
    states = np.array([*known, life.state], dtype=object)[codes]
    # Nothing else matters of a life that is dead, as where an annuitant has no spouse.
    living = table.where(alive := states != DEAD)
    ages, sexes, durations = (np.full(len(table), v, dtype=object) for v in (0, SEXES[0], 0))
    ages[alive] = _ages(living, template, name, book)
    durations[alive] = _whole(living, f"{name}_duration", life.duration, OLDEST)
    sexes[alive] = life.sex
    if f"{name}_sex" in table:
        codes = living.sexes(f"{name}_sex")
        living.refuse(living.problem(codes < 0, f"{name}_sex", f"is blank. {_fill_in(name)}"))
        sexes[alive] = np.array(SEXES, dtype=object)[codes]
    return list(zip(ages, sexes, states, durations, strict=True))


def _ages(table: Table, template: Template, name: str, book: BookSection) -> list[Any]:
    age, born = f"{name}_age", f"{name}_birth_date"
    default, today = template.scenario.lives[name].age, template.scenario.valuation_date
    if age in table or born not in table:
        if age not in table and default is None and len(table):
            raise InputError(
                f'{table.name} has no column "{age}" or "{born}". Add one, or set lives.{name}.age.'
            )
        if born in table:
            warn(
                f'{table.name}: ages are those of "{table.header(age)}", not the dates of birth.',
                "birth-dates-unused",
                table.name,
            )
        return _whole(table, age, default, OLDEST, _fill_in(name))
    if today is None:
        raise InputError(f"{table.name} has dates of birth, so valuation_date is needed. Set it.")
    exact = years_between(table.dates(born, past=True, reference=today), today)
    table.refuse(
        table.problem(np.isnan(exact), born, f"is blank. {_fill_in(name)}"),
        table.problem((exact < 0) | (exact >= OLDEST), born, "gives no possible age. Mend it"),
    )
    if "age_basis" not in book.model_fields_set:
        warn(
            f"{table.name}: ages are those at the nearest birthday. Set book.age_basis to choose.",
            "assumed-age-basis",
            table.name,
        )
    return list(map(int, exact + (0.5 if book.age_basis == "nearest" else 0)))


def _fill_in(life: str) -> str:
    return f'Fill it in, or if there is no such person write "{DEAD}" in a column {life}_state'


def _whole(
    table: Table, column: str, default: Any, largest: int, remedy: str = "Fill it in"
) -> list[Any]:
    if column not in table:
        return [default] * len(table)
    values = table.numbers(column)
    blank = np.isnan(values)
    wrong = ~blank & ((values < 0) | (values > largest) | (values != np.floor(values)))
    table.refuse(
        table.problem(blank, column, f"is blank. {remedy}"),
        table.problem(wrong, column, f"is not a whole number from 0 to {largest:,}. Mend it"),
    )
    return list(values.astype(np.int64).tolist())


def _amounts(table: Table, column: str, default: float | str | None) -> list[Any]:
    if column not in table:
        if default is None:
            raise InputError(
                f'{table.name} has no column "{column}". Add it, or give that payment an amount.'
            )
        return [default] * len(table)
    values = table.numbers(column)
    table.refuse(
        table.problem(
            np.isnan(values) & (default != "solve"), column, "is blank. Write 0 for none"
        ),
        table.problem(values < 0, column, "is negative. Write the amount without a sign"),
    )
    return ["solve" if np.isnan(value) else value for value in values.tolist()]


def _labels(table: Table) -> list[str]:
    ids = table.text("id")
    seen = Counter(ids.tolist())
    repeated = np.array([bool(name) and seen[name] > 1 for name in ids])
    if problem := table.problem(repeated, "id", "is repeated. Each row counts as other people"):
        warn(problem, "repeated-ids")
    return [
        f"row {row}" if not name else f"{name} (row {row})" if again else name
        for name, row, again in zip(ids, table.rows.tolist(), repeated, strict=True)
    ]
