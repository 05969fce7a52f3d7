"""Every key of a resolved scenario, with its value, whether it was given, and its meaning."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

import pandas as pd
from pydantic import BaseModel, BeforeValidator
from pydantic.fields import FieldInfo

from alm.inputs.schema.base import Factor, Markup, Rate, Share
from alm.report.exhibit import Exhibit
from alm.report.units import TEXT, Unit, as_given

COLUMNS = ("section", "key", "value", "source", "meaning")

_PERCENT = [
    mark
    for kind in (Rate, Share, Factor, Markup)
    for mark in get_args(kind)
    if isinstance(mark, BeforeValidator)
]
_DEEPEST = 2
"""Tables of keys below this depth, such as one rate table's, are written on one line."""


def assumptions(scenario: BaseModel) -> Exhibit:
    return Exhibit(pd.DataFrame(_rows(scenario, ()), columns=list(COLUMNS)), TEXT.of(*COLUMNS))


def setting_units(scenario: BaseModel, settings: pd.DataFrame) -> dict[str, Unit]:
    """For a column of values for each dotted key. The schema says which of them are rates."""
    rates = [key for key in settings.columns if _is_rate(scenario, key.split("."))]
    return as_given(settings) | Unit("rate").of(*rates)


def _is_rate(value: Any, path: list[str], rate: bool = False) -> bool:
    if path and isinstance(value, BaseModel):
        for name, field in type(value).model_fields.items():
            if (field.alias or name) == path[0]:
                return _is_rate(getattr(value, name), path[1:], _is_percent(field))
    elif path and isinstance(value, Mapping | list | tuple):
        for key, item in value.items() if isinstance(value, Mapping) else enumerate(value):
            if str(key) == path[0]:
                return _is_rate(item, path[1:], rate)
    return rate and not path


def _rows(section: BaseModel, path: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    below: list[tuple[BaseModel, tuple[str, ...]]] = []
    for name, field in type(section).model_fields.items():
        key, value = field.alias or name, getattr(section, name)
        if len(path) < _DEEPEST and (tables := _tables(value, (*path, key))):
            below += tables
            continue
        source = "given" if name in section.model_fields_set else "default"
        meaning = " ".join((field.description or "").replace("`", "").split())
        yield ".".join(path), key, _written(value, _is_percent(field)), source, meaning
    for table, place in below:
        yield from _rows(table, place)


def _tables(value: Any, path: tuple[str, ...]) -> list[tuple[BaseModel, tuple[str, ...]]]:
    if isinstance(value, BaseModel):
        return [(value, path)]
    entries = dict(enumerate(value)) if isinstance(value, list | tuple) else value
    if isinstance(entries, Mapping) and all(isinstance(e, BaseModel) for e in entries.values()):
        return [(entry, (*path, str(key))) for key, entry in entries.items()]
    return []


def _is_percent(field: FieldInfo) -> bool:
    marks = [*field.metadata, field.annotation]
    for mark in marks:
        marks += get_args(mark)
    return any(mark is percent for mark in marks for percent in _PERCENT)


def _written(value: Any, percent: bool, inner: bool = False) -> str:
    if isinstance(value, BaseModel):
        entries = [
            f"{field.alias or name} = {_written(item, _is_percent(field), True)}"
            for name, field in type(value).model_fields.items()
            if (item := getattr(value, name)) not in (None, (), {}, [])
        ]
    elif isinstance(value, Mapping):
        entries = [f"{_single(k, False)} = {_written(v, percent, True)}" for k, v in value.items()]
    elif isinstance(value, list | tuple):
        entries = [_written(item, percent, True) for item in value]
    else:
        return _single(value, percent)
    text = ", ".join(entries) or "none"
    return f"({text})" if inner and entries else text


def _single(value: Any, percent: bool) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value * 100:.12g}%" if percent else f"{value:,.15g}"
    # The folders above a file say more about its author's computer than about the study.
    return value.name if isinstance(value, Path) else "not set" if value is None else str(value)
