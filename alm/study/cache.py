"""Stages of a study, each worked out once for the same arguments."""

import hashlib
from collections import OrderedDict, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from pydantic import BaseModel

from liabilities.errors import InputError, collect_warnings, refusal, warn
from liabilities.notices import Notice

T = TypeVar("T")

KEPT = 32
"""Results of each function. A sweep orders its variants so that it seldom needs an older one."""


def fingerprint(*values: object) -> str:
    """The same for the same settings, in any process."""
    return hashlib.sha256(ascii([_settings(value) for value in values]).encode()).hexdigest()


def _settings(value: object) -> object:
    if isinstance(value, Stage):
        return value.key
    # Whether a key was given can matter, as when a group overrides a plan.
    return value.model_dump(exclude_unset=True) if isinstance(value, BaseModel) else value


class Stage(Generic[T]):
    """`function(*arguments)`, not yet worked out. An argument is a setting, or an earlier stage.

    The function sees nothing else, so its key cannot miss anything on which it depends. A `hint`
    is passed last, as None if it fails, and its warnings are not repeated.
    """

    def __init__(
        self, function: Callable[..., T], *arguments: object, hint: "Stage[Any] | None" = None
    ) -> None:
        self.function, self.arguments, self.hint = function, arguments, hint
        self.key = fingerprint(function.__qualname__, *arguments, hint)


@dataclass(frozen=True, eq=False)
class _Entry:
    value: Any
    warnings: list[Notice]
    fault: str | None


class Cache:
    """The latest results of stages, with their warnings and faults, which each use repeats."""

    def __init__(self) -> None:
        self._entries: defaultdict[object, OrderedDict[str, _Entry]] = defaultdict(OrderedDict)

    def get(self, stage: Stage[T], **aids: object) -> T:
        """`aids` are keywords that cannot change the result, such as a progress bar."""
        entry = self._entry(stage, aids)
        for notice in entry.warnings:
            warn(notice)
        if entry.fault is not None:
            raise InputError(entry.fault)
        value: T = entry.value
        return value

    def _entry(self, stage: Stage[Any], aids: dict[str, object]) -> _Entry:
        entries = self._entries[stage.function]
        if stage.key not in entries:
            entries[stage.key] = self._worked_out(stage, aids)
        entries.move_to_end(stage.key)
        while len(entries) > KEPT:
            entries.popitem(last=False)
        return entries[stage.key]

    def _hint(self, stage: Stage[T]) -> Any:
        try:
            return self._entry(stage, {}).value
        except Exception:  # The fault is reported where that stage itself is asked for.
            return None

    def _worked_out(self, stage: Stage[Any], aids: dict[str, object]) -> _Entry:
        with collect_warnings() as raised:
            try:
                values = [self.get(a) if isinstance(a, Stage) else a for a in stage.arguments]
                if stage.hint is not None:
                    values.append(self._hint(stage.hint))
                return _Entry(stage.function(*values, **aids), raised, None)
            except InputError as error:
                return _Entry(None, raised, refusal(error))
