"""Replaces several files of a folder as one step, which is undone if it does not finish.

New files are written in a hidden folder first. The earlier ones then move there, the last-named
first, and the new ones move out, the last-named last: so that file, the record, is never seen
beside files that are not its own.
"""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

from alm.study.record import SCRATCH
from liabilities.errors import InputError


@contextmanager
def replacing(folder: Path) -> Iterator[Callable[[Mapping[str, bytes], Sequence[str]], None]]:
    """Yield a function of the new contents by name, and of the names of the earlier files."""
    created = not folder.exists()
    folder.mkdir(parents=True, exist_ok=True)
    with _alone_in(folder):
        # A process that was killed could not undo its own step.
        _undo(folder)
        try:
            yield partial(_replace, folder)
        finally:
            _undo(folder)
            if created:
                with suppress(OSError):
                    folder.rmdir()


def _replace(folder: Path, contents: Mapping[str, bytes], earlier: Sequence[str]) -> None:
    scratch = folder / SCRATCH
    new, old = scratch / "new", scratch / "old"
    new.mkdir(parents=True)
    old.mkdir()
    for name, content in contents.items():
        _write(new / name, content)
    _write(scratch / "names", json.dumps(list(contents)).encode())
    (scratch / "names").replace(scratch / "begun")
    for name in reversed(earlier):
        _move_aside(folder / name, old / name)
    for name in contents:
        (new / name).replace(folder / name)
    (scratch / "begun").unlink()


def check_movable(file: Path) -> None:
    """Windows refuses to rename a file that Excel has open, even to the name that it has."""
    if sys.platform == "win32":
        _move_aside(file, file)


def _move_aside(file: Path, target: Path) -> None:
    try:
        file.replace(target)
    except PermissionError:
        raise InputError(
            f"cannot replace {file}: it is open in another program, such as Excel, or is "
            "protected. Close it, and run this again."
        ) from None


def _undo(folder: Path) -> None:
    """Put back what an unfinished step moved, and remove the hidden folder."""
    scratch = folder / SCRATCH
    if (scratch / "begun").exists():
        names = [Path(name).name for name in json.loads((scratch / "begun").read_bytes())]
        for name in reversed(names):
            if not (scratch / "new" / name).exists() and (folder / name).exists():
                (folder / name).replace(scratch / "new" / name)
        for file in sorted((scratch / "old").iterdir(), key=lambda file: file.name == names[-1]):
            file.replace(folder / file.name)
        (scratch / "begun").unlink()
    if scratch.exists():
        shutil.rmtree(scratch)


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Wait for any other run that is writing there, where the file system can tell."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)
