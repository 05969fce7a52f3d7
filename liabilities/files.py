"""The one way in which users' files are read, so that a run can say exactly what it read."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from liabilities.errors import InputError


@dataclass(frozen=True, eq=False)
class Files:
    """The `contents` of each file as first read, and the files that a scenario has `named`.

    `sealed` files stand in for the disk, as they must on a machine that does not have them.
    """

    contents: dict[Path, bytes] = field(default_factory=dict)
    named: set[Path] = field(default_factory=set)
    sealed: bool = False
    home: Path | None = None
    """The folder from which paths count. By default that of the first file."""
    in_memory: dict[Path, object] = field(default_factory=dict)
    """Those that are on no disk: the object for which each stands, or None if it is a table."""
    log: list[Path] = field(default_factory=list)
    """Each reading, in order, so that a cache can tell on which files a piece of work drew."""
    _digests: dict[Path, str] = field(default_factory=dict)

    def digest(self, path: Path) -> str:
        if path not in self._digests:
            self._digests[path] = digest(self.contents[path])
        return self._digests[path]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


_kept: ContextVar[Files | None] = ContextVar("kept_files", default=None)


@contextmanager
def keeping(files: Files | None = None) -> Iterator[Files]:
    """Read each file once in the block, however often it is asked for."""
    kept = files or Files()
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)


def kept_files() -> Files:
    """Those of the enclosing `keeping`."""
    kept = _kept.get()
    assert kept is not None
    return kept


def hold(name: str, content: bytes, value: object = None) -> Path:
    """The path at which something in memory is read as a file. No two contents share one."""
    kept = kept_files()
    paths = (Path(name if number == 1 else f"{name} {number}") for number in count(1))
    path = next(each for each in paths if kept.contents.setdefault(each, content) == content)
    kept.in_memory[path] = value
    return path


def held(path: Path | None) -> object:
    """The object for which a path stands, if it does."""
    kept = _kept.get()
    if kept is None or path not in kept.in_memory:
        return None
    kept.log.append(path)
    return kept.in_memory[path]


def is_input(path: Path) -> bool:
    """Whether there is such a file."""
    kept = _kept.get()
    if kept is None:
        return path.is_file()
    if found := path in kept.contents or (not kept.sealed and path.is_file()):
        kept.named.add(path)
    return found


def read_input(path: Path, read: Callable[[Path], bytes]) -> bytes:
    """A file's contents. `read` takes them from the disk, with its own limits and messages."""
    kept = _kept.get()
    if kept is None:
        return read(path)
    if path not in kept.contents:
        if kept.sealed:
            raise InputError(f"{path} could not be read when the run began. Check the file.")
        kept.contents[path] = read(path)
    kept.log.append(path)
    return kept.contents[path]
