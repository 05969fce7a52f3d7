"""Where a result came from: its resolved scenario, its input files and the software."""

import os
import platform
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from alm.inputs.schema.base import InMemory
from liabilities.errors import collect_warnings, warn
from liabilities.files import Files, keeping
from liabilities.notices import Notice, as_notice

PACKAGES = ("alm-engine", "numpy", "scipy", "pandas", "highspy", "cvxpy", "QuantLib", "pymort")
"""Those that bear on the numbers."""


@cache
def versions() -> dict[str, str]:
    from importlib.metadata import PackageNotFoundError, version

    found = {"python": platform.python_version()}
    for name in PACKAGES:
        with suppress(PackageNotFoundError):
            found[name] = version(name)
    return found


@dataclass(frozen=True, eq=False)
class Origin:
    """`hashes` are of each file as it was read, by the path it was read at.

    `home` is the folder of the scenario file, to which a record's paths are relative.
    """

    scenario: BaseModel
    hashes: Mapping[Path, str]
    home: Path
    directory: Path
    """The working directory at the time."""
    in_memory: Mapping[Path, bool]
    """Those of `hashes` that were on no disk, and whether each is a table."""

    @classmethod
    def of(cls, scenario: BaseModel, files: Files) -> "Origin":
        hashes = {path: files.digest(path) for path in files.contents}
        home = files.home or next(iter(hashes), Path()).parent
        in_memory = {path: value is None for path, value in files.in_memory.items()}
        return cls(scenario, hashes, home, Path.cwd(), in_memory)

    def record(self, folder: Path) -> dict[str, Any]:
        """The keys that `result.json` in `folder` adds to a command's document."""
        return {
            "scenario": self.resolved(self.scenario),
            "seed": getattr(self.scenario, "seed", None),
            "inputs": [
                {"path": self._named(path), "sha256": hashed}
                for path, hashed in self.hashes.items()
                if path not in self.in_memory
            ],
            "in_memory": [
                {"name": path.as_posix(), "sha256": self.hashes[path] if is_table else None}
                for path, is_table in self.in_memory.items()
            ],
            "input_folders": list(
                dict.fromkeys(
                    [relative_path(folder, self.directory / self.home), self.home.as_posix()]
                )
            ),
            "versions": versions(),
        }

    def resolved(self, scenario: BaseModel) -> Any:
        """Every key, defaults included, with paths as a scenario file in `home` would give them."""
        read = {str(path) for path in self.hashes}

        def portable(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: portable(item) for key, item in value.items()}
            if isinstance(value, list | tuple):
                return [portable(item) for item in value]
            if isinstance(value, Path) or (isinstance(value, str) and value in read):
                return self._named(Path(value))
            return str(value) if isinstance(value, InMemory) else value

        return portable(scenario.model_dump(by_alias=True))

    def _named(self, path: Path) -> str:
        return (path.relative_to(self.home) if path.is_relative_to(self.home) else path).as_posix()


@dataclass(frozen=True, eq=False)
class Recorded:
    """What the result of any scenario file holds, so that its report can say where it came from."""

    scenario: BaseModel
    _: KW_ONLY
    warnings: tuple[str, ...] = ()
    origin: Origin | None = None

    @property
    def notices(self) -> tuple[Notice, ...]:
        """The `warnings`, each with its code, subject and message."""
        return tuple(map(as_notice, self.warnings))


R = TypeVar("R", bound=Recorded)


def recorded(work: Callable[[], R], files: Files | None = None) -> R:
    """Its result, with the files that it read and its warnings, which are also raised."""
    with keeping(files) as files, collect_warnings() as raised:
        result = work()
    warnings = tuple(dict.fromkeys([*raised, *result.warnings]))
    result = replace(result, warnings=warnings, origin=Origin.of(result.scenario, files))
    for notice in result.notices:
        warn(notice)
    return result


def relative_path(start: Path, target: Path) -> str:
    try:
        return Path(os.path.relpath(target.resolve(), start.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return target.as_posix()
