"""A setting's one declaration: its default, unit, bounds and meaning.

Its key in a scenario, its entry in a docstring, the reference page, the JSON Schema and the record
of assumptions follow.
"""

import inspect
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, Literal, TypeVar

T = TypeVar("T")

Unit = Literal[
    "years",
    "whole",
    "amount",
    "positive",
    "share",
    "fraction",
    "small fraction",
    "fraction by age",
    "factor",
    "rate",
    "increase",
    "pay day",
    "months",
    "two months",
    "table",
    "low table",
    "improvement",
]
"""How a scenario writes it. A choice, a switch or a text has none: its type says all."""


@dataclass(frozen=True)
class Setting:
    """A number with a `most` runs from 0 to that."""

    meaning: str
    unit: Unit | None
    most: float | None


def setting(
    meaning: str, unit: Unit | None = None, *, default: Any = MISSING, most: float | None = None
) -> Any:
    """A field of a dataclass."""
    return field(default=default, metadata={Setting: Setting(meaning, unit, most)})


def settings_of(owner: Any) -> dict[str, Setting]:
    """Those of a dataclass, by name."""
    return {each.name: each.metadata[Setting] for each in fields(owner) if Setting in each.metadata}


def settings_in(owner: Any, *units: Unit) -> list[str]:
    """The names of those that have one of these units."""
    return [name for name, each in settings_of(owner).items() if each.unit in units]


def documented(owner: type[T]) -> type[T]:
    """Put a dataclass's settings first under the Parameters of its docstring."""
    heading, entries = "Parameters\n----------\n", ""
    for name, declared in settings_of(owner).items():
        default = getattr(owner, name, MISSING)
        note = "" if default is MISSING else f" : default {default!r}"
        entries += f"{name}{note}\n    {declared.meaning}\n"
    owner.__doc__ = inspect.cleandoc(owner.__doc__ or "").replace(heading, heading + entries)
    return owner
