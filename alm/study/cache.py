"""Stages of a study, each worked out once for the same arguments."""

from collections import defaultdict, deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, TypeVar

from alm.inputs.tabular.sources import read_bytes
from alm.study.fingerprint import fingerprint
from liabilities.errors import InputError, collect_warnings, refusal, warn
from liabilities.files import Files, kept_files
from liabilities.notices import Notice

T = TypeVar("T")

KEPT = 32
"""Results of each function. A sweep orders its variants so that it seldom needs an older one."""


class Stage(Generic[T]):
    """`function(*arguments)`, not yet worked out. An argument is a setting, or an earlier stage.

    The function sees nothing else, but for the files that it reads, which the cache notes. A `hint`
    is passed last, as None if it fails, and its warnings are not repeated.
    """

    def __init__(
        self, function: Callable[..., T], *arguments: object, hint: "Stage[Any] | None" = None
    ) -> None:
        self.function, self.arguments, self.hint = function, arguments, hint
        given = [(each.key,) if isinstance(each, Stage) else [each] for each in (*arguments, hint)]
        self.key: str = fingerprint(function.__qualname__, *given)


@dataclass(frozen=True, eq=False)
class _Entry:
    key: str
    read: dict[Path, str]
    """The hash of each file on which it drew, in order."""
    value: Any
    warnings: list[Notice]
    fault: str | None
    run: Files | None
    """A fault holds only for the run that met it: a missing file may have come since."""

    def serves(self, stage: Stage[Any], files: Files) -> bool:
        """It reads the files again, so they are in this run's record as if it were new."""
        if self.key != stage.key or self.run not in (None, files):
            return False
        return all(_hash(path, files) == hashed for path, hashed in self.read.items())


def _hash(path: Path, files: Files) -> str | None:
    try:
        read_bytes(path)
    except InputError:
        return None
    return files.digest(path)


class Cache:
    """The latest results of stages, with their warnings and faults, which each use repeats."""

    def __init__(self) -> None:
        self._entries: defaultdict[object, deque[_Entry]] = defaultdict(lambda: deque(maxlen=KEPT))

    def __reduce__(self) -> tuple[type, tuple[()]]:
        """A copy starts empty, since a solver's state cannot leave its process."""
        return Cache, ()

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
        entries, files = self._entries[stage.function], kept_files()
        entry = next((each for each in tuple(entries) if each.serves(stage, files)), None)
        entry = entry or self._worked_out(stage, aids, files)
        with suppress(ValueError):
            entries.remove(entry)
        entries.appendleft(entry)
        return entry

    def _hint(self, stage: Stage[T]) -> Any:
        try:
            return self._entry(stage, {}).value
        except Exception:  # The fault is reported where that stage itself is asked for.
            return None

    def _worked_out(self, stage: Stage[Any], aids: dict[str, object], files: Files) -> _Entry:
        start, value, fault = len(files.log), None, None
        with collect_warnings() as raised:
            try:
                values = [self.get(a) if isinstance(a, Stage) else a for a in stage.arguments]
                if stage.hint is not None:
                    values.append(self._hint(stage.hint))
                value = stage.function(*values, **aids)
            except InputError as error:
                fault = refusal(error)
        read = {path: files.digest(path) for path in files.log[start:]}
        return _Entry(stage.key, read, value, raised, fault, None if fault is None else files)
