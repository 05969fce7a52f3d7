"""What every section of a scenario shares: strict keys, rates, numbers and paths."""

import difflib
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo

from liabilities.files import hold, is_input


class UnknownKeys(ValueError):
    def __init__(self, keys: list[str], known: list[str]) -> None:
        super().__init__(" ".join(f'unknown key "{key}".' for key in keys))
        self.keys, self.known = keys, known


class Unusual(ValueError):
    """A value that is allowed, but was probably meant as per cent. See `usually_within`."""


class InMemory:
    """What a script gave where a scenario names a file, at the dotted `key`. It never changes.

    A DataFrame is kept as the `content` of a Parquet file, so every reader, cache, record and
    worker treats it as a file. An engine object is kept as `value`, with a hash for its content,
    and its section may have only these `keys`.
    """

    def __init__(
        self,
        key: str,
        kind: str,
        content: bytes,
        value: object = None,
        keys: tuple[str, ...] | None = None,
    ) -> None:
        self.key, self.kind, self.content, self.value, self.keys = key, kind, content, value, keys

    def __repr__(self) -> str:
        return f"a {self.kind}"

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def path(self) -> Path:
        """By which messages name it."""
        return hold(f"{self.key} ({self.kind})", self.content, self.value)


class Section(BaseModel):
    """A table of a scenario. Give each key a docstring: it is the key's entry in the manual."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        defer_build=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict):
            known = keys_of(cls)
            if unknown := [str(key) for key in data if key not in known]:
                raise UnknownKeys(unknown, list(known))
            for given in data.values():
                if isinstance(given, InMemory) and given.keys:
                    for key in (key for key in data if key not in given.keys):
                        raise ValueError(
                            f"{key} cannot change {given}, which is made already. Give another "
                            f"{given.kind}, or give this part by its keys."
                        )
        return data


def keys_of(section: type[Section]) -> dict[str, FieldInfo]:
    """The fields, by their names in a file."""
    return {field.alias or name: field for name, field in section.model_fields.items()}


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(f"{str(value).lower()} is not a number. Write a number.")
    return value


def _as_percent(value: float) -> str:
    return f'For {value:g}% write "{value:g}%" or {value / 100:g}.'


def usually_within(largest: float) -> BeforeValidator:
    """Marks a key at which a bare number beyond `largest`, such as 0.5, gets a warning.

    A validator does not know its key, so it objects in a first, wary pass, whose errors have one.
    """
    return BeforeValidator(lambda value, info: query_unusual(value, largest, info))


def query_unusual(value: Any, largest: float, info: ValidationInfo) -> Any:
    if (info.context or {}).get("wary") and isinstance(value, float | str):
        try:
            number = float(value)
        except ValueError:
            return value
        if largest < abs(number) < 1:
            raise Unusual(
                f"{number:g} was read as {number * 100:g}%. {_as_percent(number)} "
                f'If it is right, write "{number * 100:g}%".'
            )
    return value


def _decimal(value: Any, largest: float) -> Any:
    """`"4%"` is 0.04. A bare number beyond `largest` was probably meant as per cent."""
    if isinstance(value, str):
        text = value.strip()
        try:
            number = Decimal(text.removesuffix("%").removesuffix("bp"))
        except InvalidOperation:
            raise ValueError(f'"{value}" is not a rate. Write 0.04 or "4%".') from None
        if text.endswith(("%", "bp")):
            return float(number / (10_000 if "bp" in text else 100))
        value = float(number)
    if isinstance(_number(value), int | float) and abs(value) > largest:
        raise ValueError(f"{value:g} would be {value * 100:g}%. {_as_percent(value)}")
    return value


def _day(value: Any) -> Any:
    if isinstance(value, int | float):
        raise ValueError(f"{value} is not a date. Write year-month-day, such as 2026-08-25.")
    return value


def existing_file(path: Path, info: ValidationInfo) -> Path:
    folder = Path((info.context or {}).get("folder", ""))
    # A scenario written on Windows should run anywhere.
    for candidate in (path, Path(str(path).replace("\\", "/"))):
        if is_input(folder / candidate.expanduser()):
            return folder / candidate.expanduser()
    relative = " Paths are relative to the scenario file." if folder != Path() else ""
    raise ValueError(no_file(folder / path) + ("" if path.is_absolute() else relative))


def _file(value: Any, as_path: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Path:
    return value.path() if isinstance(value, InMemory) else existing_file(as_path(value), info)


def no_file(path: Path) -> str:
    """Why a path is not that of a file, and the file that it most resembles."""
    try:
        if path.is_dir():
            return f"{path} is a folder. Name a file in it."
        names = {each.name.casefold(): each.name for each in path.parent.iterdir()}
    except (OSError, ValueError):
        names = {}
    wanted = path.name.casefold()
    nearest = [name for name in sorted(names) if name.startswith(f"{wanted}.")]
    nearest += difflib.get_close_matches(wanted, names, n=1, cutoff=0.7)
    hint = f'Did you mean "{names[nearest[0]]}"?' if nearest else "Check its name."
    return f"there is no file {path}. {hint}"


Number = Annotated[float, BeforeValidator(_number)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_number)]
Day = Annotated[date, BeforeValidator(_day)]

AnyRate = Annotated[
    float, Field(gt=-1, lt=1), BeforeValidator(partial(_decimal, largest=1 - 1e-12))
]
"""A yearly rate: 0.04 or "4%"."""

Rate = Annotated[AnyRate, usually_within(0.2)]
"""One of interest, inflation or growth."""

Shift = Annotated[AnyRate, usually_within(0.099)]
"""What is added to such a rate."""

Share = Annotated[float, Field(ge=0, le=1), BeforeValidator(partial(_decimal, largest=1))]
"""A part of a whole, from 0 to 1: 0.5 or "50%"."""

SmallShare = Annotated[Share, usually_within(0.2)]
"""One that is seldom more than a few per cent."""

Factor = Annotated[float, Field(ge=0), BeforeValidator(partial(_decimal, largest=5))]
"""A multiplier near 1: 1.05 or "105%"."""

Markup = Annotated[float, Field(ge=-1), BeforeValidator(partial(_decimal, largest=1))]
"""What is added to a price: 0.05, "-2%" or "150%"."""

File = Annotated[Path, WrapValidator(_file)]
"""A file that exists, relative to the scenario's folder; or what is `InMemory`."""
