"""Checks the keywords of a Python call as the scenario's section of the same keys."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime
from typing import Any, TypeVar

import pandas as pd

from alm.inputs.schema.base import Section
from alm.inputs.schema.loading import validate
from alm.inputs.schema.reading import ReadOptions
from liabilities.errors import InputError

S = TypeVar("S", bound=Section)


def section_of(
    schema: type[S], settings: Mapping[str, Any], valuation_date: date | str | None
) -> tuple[S, date | None, dict[str, pd.DataFrame]]:
    """The section, the valuation date, and the DataFrames that stand in for files, by key."""
    frames = {key: value for key, value in settings.items() if isinstance(value, pd.DataFrame)}
    given = {key: value for key, value in settings.items() if value is not None}
    # The schema wants a file that exists, and the caller never opens it.
    section = validate(schema, given | dict.fromkeys(frames, __file__), place="the arguments")
    return section, as_date(valuation_date), frames


def as_options(options: ReadOptions | Mapping[str, Any] | None) -> ReadOptions:
    if isinstance(options, Mapping):
        return validate(ReadOptions, options, place="read")
    return options or ReadOptions()


_options_key = ContextVar("options_key", default="read")


class _OptionsKey:
    def __str__(self) -> str:
        return _options_key.get()


READ = _OptionsKey()
"""In a message, the key that has the options of the file being read: `read`, as a rule."""


@contextmanager
def options_under(key: str) -> Iterator[None]:
    """The options of the file that is read in the block are under `key`."""
    token = _options_key.set(key)
    try:
        yield
    finally:
        _options_key.reset(token)


def as_date(day: date | str | None) -> date | None:
    if isinstance(day, datetime):
        return day.date()
    try:
        return day if day is None or isinstance(day, date) else date.fromisoformat(str(day))
    except ValueError:
        raise InputError(f'"{day}" is not a date. Write year-month-day: 2026-08-25.') from None
