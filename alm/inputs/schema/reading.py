"""Settings for what a table's own contents cannot settle."""

from datetime import date
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from alm.inputs.schema.base import Positive, Section, Whole


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(
            f'"{name}" is not an encoding. Write one such as "utf-8" or "cp1252".'
        ) from None
    return name


def _month_and_day(text: str) -> str:
    try:
        return date.fromisoformat(f"2001-{text}").strftime("%m-%d")
    except ValueError:
        raise ValueError(f'"{text}" is not a month and a day. Write it as in "12-31".') from None


Position = Annotated[Whole, Field(ge=1)]


class ReadOptions(Section):
    """How to read a table. Every key is optional: a message names the one that a file needs."""

    sheet: str | Position | Annotated[tuple[str | Position, ...], Field(min_length=1)] | None = None
    """The sheet of a workbook: its name, or its position counting from 1. The sheets of a list
    are read as one table."""

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    """The encoding of a text file that has no byte-order mark, such as "cp1250"."""

    delimiter: Annotated[str, Field(pattern=r"^[\t !#-/:-@|~^]$")] | None = None
    """The character between the cells of a text file."""

    decimal: Literal[".", ","] | None = None
    """The decimal mark. With ",", 1.234 is over a thousand and 1,234 is a little over one."""

    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    """How to read dates such as 01/02/2024, or 24/02/01 with "year-first"."""

    day_of_year: Annotated[str, AfterValidator(_month_and_day)] | None = None
    """The month and day, such as "12-31", of a date that is given as a calendar year alone."""

    header: tuple[str, ...] | None = None
    """The names of the columns, in order, for a file that has no header row."""

    columns: dict[str, str | Position] = Field(default_factory=dict)
    """The file's header, or its position counting from 1, for a column: `{ salary = "Pay 26" }`."""

    values: dict[str, dict[str, str]] = Field(default_factory=dict)
    """What a column's codes mean: `{ sex = { 1 = "male", 2 = "female" } }`."""

    causes: tuple[str, ...] = ()
    """In a file of payments with no total, the headers of the columns that are added up."""

    every_row: dict[str, str | float] = Field(default_factory=dict)
    """The one value of a column that the file does not have: `{ status = "retired" }`."""

    per_year: dict[Literal["salary", "pension", "service", "time"], Positive] = Field(
        default_factory=dict
    )
    """For a column that is not by the year, its periods in one: `{ pension = 12 }` if monthly."""
