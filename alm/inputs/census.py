"""Reads a file of members."""

import re
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.census_doubts import mention_doubts
from alm.inputs.currencies import check_amounts
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.sections import as_date
from alm.inputs.tabular import Column, Source, Table, fold, read_table
from liabilities.arguments import checked
from liabilities.arrays import Bools, Dates, Ints
from liabilities.errors import InputError, collect_warnings, personal_data, refusal, warn
from liabilities.notices import of_kind
from liabilities.pension.census import (
    COLUMNS,
    DATED,
    DATES,
    RETIRED,
    SEXES,
    STATUSES,
    SURVIVOR,
    YOUNGEST_HIRE,
    Census,
)
from liabilities.pension.census_columns import Fault
from liabilities.pension.checks import Plans, plan_faults
from liabilities.timeline import years_between

_YEARS_AND_MONTHS = ("years and months", "years months", "yrs mos", "yrs mths", "anos y meses")
_PEOPLE = ("employee", "participant", "payroll", "staff")
_NUMBERED = tuple(f"{who} {what}" for who in _PEOPLE for what in ("id", "no", "number"))
_ALIASES = {
    "id": ("member id", "member", "member number", "member no", *_NUMBERED),
    "sex": ("gender", "sexo"),
    "status": ("member status", "participant status", "employee status", "situacion", "estado"),
    "group": ("benefit group",),
    "age": ("attained age", "edad"),
    "birth_date": ("date of birth", "dob", "born", "fecha de nacimiento", "fecha nacimiento"),
    "service": ("years of service", "service years", "yos", "credited service", "antiguedad"),
    "hire_date": ("date of hire", "doh", "hired", "entry date", "date joined", "fecha de ingreso"),
    "salary": ("annual salary", "pay", "annual pay", "pensionable salary", "salario"),
    "pension": ("annual pension", "annual benefit", "accrued pension"),
    "past_earnings": ("career earnings",),
    "count": ("headcount", "lives", "number of members"),
    "married": ("marital status", "has spouse"),
    "spouse_age": ("age of spouse", "partner age"),
    "spouse_birth_date": ("spouse dob", "spouse date of birth"),
    "spouse_sex": ("spouse gender",),
    "pension_start_date": ("retirement date", "date of retirement"),
    "pension_end_age": ("benefit end age", "pension stop age", "payable to age"),
    "pension_end_date": ("benefit end date", "pension stop date", "fecha fin de pension"),
    "certain": ("term certain", "pension certain"),
}
_STATUSES = {
    "active": ("actives", "employee", "in service", "activo", "activa"),
    "deferred": ("deferred vested", "terminated vested", "vested terminated", "term vested"),
    "retired": ("retiree", "pensioner", "service retiree", "jubilado", "jubilada"),
    "disabled": ("disability", "disabled retiree", "ill health", "invalido", "invalida"),
    "survivor": ("beneficiary", "widow", "widower", "spouse", "dependant", "viuda", "viudo"),
}
_SPANISH_HEADERS = {
    "id": ("dni", "nif", "n empleado", "matricula"),
    "sex": ("genero",),
    "birth_date": ("f nacimiento", "nacimiento"),
    "service": ("anos de servicio",),
    "hire_date": ("fecha de alta", "fecha alta", "fecha ingreso", "fecha de antiguedad"),
    "salary": ("salario anual", "salario pensionable", "sueldo", "sueldo anual"),
    "pension": ("pension anual",),
}
_SPANISH_STATUSES = {
    "deferred": ("diferido", "diferida"),
    "retired": ("pensionista", "jubilacion"),
    "disabled": ("invalidez", "incapacidad"),
    "survivor": ("viudedad",),
}
_ALIASES |= {name: (*_ALIASES[name], *more) for name, more in _SPANISH_HEADERS.items()}
_STATUSES |= {name: (*_STATUSES[name], *more) for name, more in _SPANISH_STATUSES.items()}
_ALIASES |= {
    name: (*_ALIASES[name], *(f"{word} {units}" for word in words for units in _YEARS_AND_MONTHS))
    for name, words in (("age", ("age", "edad")), ("service", ("service", "antiguedad")))
}
_STATUSES = {
    name: tuple(word + ending for word in (name, *words) for ending in ("", "s"))
    for name, words in _STATUSES.items()
}
_WIDOWED = re.compile("widow|spouse|viud")
_YES = {"no": ("n", "false", "0"), "yes": ("y", "true", "1", "si")}
_MARRIED = {"no": (*_YES["no"], "single", "divorced", "widowed"), "yes": (*_YES["yes"], "married")}
_REQUIRED = ("sex", "status")
_MONEY = ("salary", "pension", "past_earnings")
_RESEMBLING = {
    "pension": "pension(?!able)|benefit|annuity|prestacion",
    "salary": "sal[ae]r|pay|wage|earning|compensation|sueldo",
    "service": "service|antiguedad",
    "count": "count|number of|weight",
}
_MOST_HALVINGS = 200
_NOT_YEARS = re.compile(
    r"month|week|hour|quarter|dail|days|mensual|meses|\b(mos|mths)\b|\bp ?c?m\b"
)


@checked
def read_census(
    source: Source,
    *,
    valuation_date: date | str | None = None,
    read: ReadOptions | Mapping[str, Any] | None = None,
    plan: Plans | None = None,
) -> Census:
    """Read a pension plan's member data: every row, or one error that lists all the faults.

    Parameters
    ----------
    source : str, Path or DataFrame
        A row for each member, with the columns of a `liabilities.Census` or their usual other
        names.
    valuation_date : date or str, optional
        Such as "2026-08-25". Dates of birth and of hire need it.
    read : dict, optional
        The keys of a scenario's `read`, such as `{"columns": {"salary": "Pay"}}`.
    plan : Plan or dict of str to Plan, optional
        With it, the error also lists what its rules need and the file lacks, such as a salary.

    Returns
    -------
    Census
        The members, for `liabilities.project` or `liabilities.value`.

    Examples
    --------
    >>> import pandas as pd
    >>> member = {"status": "retired", "sex": "F", "birth_date": "1956-01-01", "pension": 12000}
    >>> read_census(pd.DataFrame([member]), valuation_date="2026-01-01").age.tolist()
    [70.0]
    """
    return load_census(source, as_date(valuation_date), read, plan)


def load_census(
    source: Source,
    valuation_date: date | None,
    read: ReadOptions | Mapping[str, Any] | None,
    plan: Plans | None = None,
    currency: str | None = None,
) -> Census:
    """`currency` is the scenario's."""
    with personal_data("the census" if isinstance(source, pd.DataFrame) else str(source)):
        return _read(source, valuation_date, read, plan, currency)


def _read(
    source: Source,
    valuation_date: date | None,
    read: ReadOptions | Mapping[str, Any] | None,
    plan: Plans | None,
    currency: str | None,
) -> Census:
    wanted = [
        Column(name, _ALIASES.get(name, ()), name in _REQUIRED, name in _MONEY, name in _REQUIRED)
        for name in COLUMNS
    ]
    table = read_table(source, wanted, read)
    _check_columns(table, valuation_date)
    columns: dict[str, Any] = {}
    errors: list[str] = []
    unread: dict[str | None, Bools] = {}
    for name in filter(table.__contains__, COLUMNS):
        convert = partial(_converted, name=name, day=valuation_date)
        try:
            columns[name] = convert(table)
        except InputError as error:
            errors.append(refusal(error))
            cells, unread[name] = _salvaged(table, convert)
            if cells is not None:
                columns[name] = cells

    def refuse(census: Census, faults: Sequence[Fault]) -> None:
        problems = []
        for rows, column, message in (*faults, *(plan_faults(census, plan) if plan else ())):
            # A cell that could not be read would only be reported again, as missing.
            for name in unread.keys() & {column, DATED.get(column)}:
                rows = rows & ~unread[name]
            if rows.any():
                problems.append(_worded(table, Fault(rows, column, message)))
        table.refuse(*errors, *problems)

    # Members with no id go by their row in the file.
    if "id" not in table:
        columns["id"] = table.row_names()
    columns.setdefault("id", np.arange(len(table)))
    census = Census(columns, valuation_date=valuation_date, refuse=refuse)
    mention_doubts(table, census)
    check_amounts(table, _MONEY, currency)
    return census


def _check_columns(table: Table, valuation_date: date | None) -> None:
    problems = [
        f'{table.name}, column "{table.header(name)}": dates need a valuation_date. Add one at '
        "the top of the scenario."
        for name in DATES
        if name in table and valuation_date is None and table.kind(name) != "empty"
    ]
    problems += [
        f'{table.name}, column "{table.header(name)}": {name} must be '
        f"{'in years' if name in DATED else 'a yearly amount'}. {_yearly_remedy(name)}"
        for name in ("salary", "pension", *DATED)
        if _NOT_YEARS.search(table.header(name).lower()) and not table.per_year(name)
        # Cells such as "80y 8m" carry their own units.
        if name not in DATED or not table.in_words(name)
    ]
    problems += [
        f'{table.name}, column "{table.header(name)}" holds dates, not years. '
        f'Set read.columns = {{ {dated} = "{table.header(name)}" }}.'
        for name, dated in DATED.items()
        if name in table and table.kind(name) == "date"
    ]
    if not len(table):
        problems.append(f"{table.name} has no members. Give a row for each.")
    table.refuse(*problems)
    if unused := [header for header in table.extra if fold(header)]:
        name, header = _likeliest(table, unused)
        unit = f" {_yearly_remedy(name)}" if _NOT_YEARS.search(header.lower()) else ""
        warn(
            f"{table.name}: these columns are not used: {', '.join(unused)}. If one should be, "
            f'name it, as in read.columns = {{ {name} = "{header}" }}.{unit}',
            "unused-columns",
            table.name,
        )


def _yearly_remedy(name: str) -> str:
    if name in ("salary", "pension", "service"):
        return f"Say how many of its periods make a year, as in read.per_year.{name} = 12."
    return "Convert it, and rename the column."


def _likeliest(table: Table, unused: Sequence[str]) -> tuple[str, str]:
    """A column that the census lacks, and an unused header that may be it."""
    for name, words in _RESEMBLING.items():
        for header in unused:
            if name not in table and re.search(words, fold(header)):
                return name, header
    return "COLUMN", unused[0]


def _converted(table: Table, name: str, day: date | None) -> Any:
    def chosen(codes: Ints, words: Sequence[str]) -> Any:
        return pd.Categorical.from_codes(codes, pd.Index(words))

    if name == "id":
        return table.labels(name)
    if name == "group":
        return table.text(name)
    if name in ("sex", "spouse_sex"):
        return chosen(table.sexes(name), SEXES)
    if name == "status":
        return chosen(table.choice(name, _STATUSES), STATUSES)
    if name in ("married", "certain"):
        return chosen(table.choice(name, _MARRIED if name == "married" else _YES), list(_YES))
    if (
        name == "pension_end_date"
        and (never := np.char.find(table.text(name).astype(str), "9999") >= 0).any()
    ):
        ends = np.full(len(table), np.datetime64("NaT", "D"))
        ends[~never] = table.where(~never).dates(name, reference=day)
        return ends
    if name in DATES:
        too_late = partial(_too_young, table, name, day) if day and "birth" in name else None
        return table.dates(name, past=name in DATED.values(), reference=day, too_late=too_late)
    return table.numbers(name)


def _too_young(table: Table, name: str, day: date, born: Dates) -> Bools:
    """The dates of birth that make a child of a spouse or a pensioner, who is then over 100."""
    child = years_between(born, day) < YOUNGEST_HIRE
    if name != "birth_date" or not child.any():
        return child
    adult = np.zeros(len(table), np.bool_)
    # A fault in these columns is reported when their turn comes.
    with suppress(InputError), collect_warnings():
        status = table.choice("status", _STATUSES)
        widowed = [bool(_WIDOWED.search(fold(word))) for word in table.where(child).text("status")]
        adult[child] = widowed
        adult |= (status >= RETIRED) & (status != SURVIVOR)
        adult |= table.numbers("age") > 100
        adult |= table.dates("pension_start_date", past=True, reference=day) < born
    return child & adult


def _salvaged(table: Table, read: Callable[[Table], Any]) -> tuple[Any, Bools]:
    """A refused column with its bad cells blank, or None; and the rows left unread.

    One bad date must not hide the faults of the other rows. Bad cells are found by halving, and
    where they are very many, some good ones stay unread with them.
    """
    rows = np.arange(len(table))
    found, waiting = [], deque([(rows, table)])
    for _ in range(_MOST_HALVINGS):
        if not waiting:
            break
        some, part = waiting.popleft()
        early = np.arange(len(some)) < len(some) // 2
        for half in (early, ~early) if len(some) > 1 else ():
            cells = part.where(half)
            try:
                with collect_warnings():
                    found.append(pd.Series(read(cells), some[half]))
            except InputError:
                waiting.append((some[half], cells))
    if not found:
        return None, rows >= 0
    column = pd.concat(found)
    return column.reindex(rows), ~np.isin(rows, column.index)


def _worded(table: Table, fault: Fault) -> str | None:
    """Point at the date, where that is what the first row at fault gives."""
    column, dated = fault.column, DATED.get(fault.column, "")
    first = np.arange(len(table)) == fault.rows.argmax()
    if dated in table and (column not in table or not table.where(first).text(column)[0]):
        column = dated
    words = fault.message.removesuffix(".")
    return of_kind(table.problem(fault.rows, column, words), words)
