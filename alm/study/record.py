"""Reads `result.json`, and compares the files that it lists with those on disk."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, Literal

from liabilities.errors import InputError, warn

FORMAT = 1
RECORD = "result.json"
SEAL = "sha256"
"""The key of a record's own hash."""
SCRATCH = ".alm-writing"
"""The hidden folder in which a report is written before it is moved into place."""

State = Literal["unchanged", "changed", "missing"]


@dataclass(frozen=True)
class FileState:
    path: str
    state: State


def read_record(file: Path) -> dict[str, Any]:
    try:
        record = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Give a folder written by --out.") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not whole JSON ({error}). Restore it from a copy.") from None
    if not isinstance(record, dict) or not isinstance(record.get("format"), int):
        raise InputError(f"{file} is not a result of alm. Give a folder written by --out.")
    if record["format"] != FORMAT:
        raise InputError(
            f"{file} has format {record['format']}, and this release reads format {FORMAT}. "
            "Upgrade alm-engine."
        )
    return record


def check_finished(file: Path) -> None:
    """Say so if a write in this record's folder did not end: an error if it left no record."""
    if os.access(file.parent / SCRATCH, os.F_OK):
        fault = f"a write to {file.parent} was cut short, or is still going on ({SCRATCH} is there)"
        remedy = "Run the command again with the same --out, which mends the folder."
        if not file.exists():
            raise InputError(f"{fault}, so the folder has no whole report. {remedy}")
        warn(
            f"{fault}. The report that was checked may be the earlier one. {remedy}",
            "unfinished-report",
            file.parent,
        )


def seal_of(record: Mapping[str, Any]) -> str:
    """The hash of its other keys as JSON reads them, whatever their order and layout."""
    others = {key: value for key, value in record.items() if key != SEAL}
    return hashlib.sha256(json.dumps(others, sort_keys=True).encode()).hexdigest()


def state_of(file: Path, sha256: str) -> State:
    try:
        if not file.is_file():
            return "missing"
        with file.open("rb") as stream:
            same = hashlib.file_digest(stream, "sha256").hexdigest() == sha256
            same = same or sha256 in _hashes_by_line_end(stream)
    except OSError:
        return "missing"
    return "unchanged" if same else "changed"


def _hashes_by_line_end(stream: BinaryIO) -> list[str]:
    """Of a text with LF and with CRLF, between which Git and file transfers convert."""
    stream.seek(0)
    unix, windows = hashlib.sha256(), hashlib.sha256()
    while part := stream.read(2**20) + stream.readline():
        if b"\0" in part:
            return []
        part = part.replace(b"\r\n", b"\n")
        unix.update(part)
        windows.update(part.replace(b"\n", b"\r\n"))
    return [unix.hexdigest(), windows.hexdigest()]


def report_states(record: Mapping[str, Any], folder: Path) -> tuple[FileState, ...]:
    """Of the files that were written with the record, and of the record if it has a seal."""
    states = [
        FileState(name, state_of(folder / Path(name).name, hashed))
        for name, hashed in record["file_hashes"].items()
    ]
    if SEAL in record:
        intact = record[SEAL] == seal_of(record)
        states.append(FileState(RECORD, "unchanged" if intact else "changed"))
    return tuple(states)


def input_states(
    record: Mapping[str, Any], folder: Path, given: Path | None
) -> tuple[Path, tuple[FileState, ...]]:
    """The inputs' folder and their states: in `given`, or wherever most of them are as they were.

    That is where they lay from the record, where they were named, or beside the record.
    """
    if given is not None and not given.is_dir():
        raise InputError(f"there is no folder {given}. Give the folder of the scenario file.")
    relative, *named = record["input_folders"]
    homes = [given] if given else [folder / relative, *map(Path, named), folder, folder / ".."]
    found = {
        home: tuple(
            FileState(each["path"], state_of(home / each["path"], each["sha256"]))
            for each in record["inputs"]
        )
        for home in dict.fromkeys(home.resolve() for home in homes)
    }
    # Another study's files of the same names, with none of these among them, are not these inputs.
    known = [given.resolve()] if given else [home.resolve() for home in homes[:-2]]

    def likeness(home: Path) -> tuple[int, int]:
        states = [each.state for each in found[home]]
        return states.count("unchanged"), states.count("changed") * (home in known)

    best = max(found, key=likeness)
    return best, found[best]
