"""A report as a folder of files, with its record."""

import csv
import dataclasses
import json
import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from alm.report.document import Encoded, encode, warning_keys
from alm.report.exhibit import Exhibit
from alm.report.replacing import check_movable, replacing
from alm.report.report import Report
from alm.study.record import FORMAT, RECORD, SEAL, read_record, seal_of, state_of
from liabilities.errors import InputError
from liabilities.files import digest
from liabilities.notices import discreet

_FOREIGN = "is not from an earlier report"
# Where the list separator is a semicolon or a tab, a spreadsheet starts a new cell after one.
_FORMULA_START = re.compile(r"^(?= *[-=+@\t\r])|(?<=[;\t\r\n])(?=[-=+@])")


def write_folder(report: Report, folder: Path) -> None:
    """Write every file or none, replacing only what an earlier report left there."""
    report = _shareable(report)
    files = report.files()
    contents = {f"{name}.csv": _csv(each.frame) for name, each in files.items()}
    contents |= _documents(report, files)
    contents[RECORD] = _sealed(_record(report, folder, contents))
    with _writing_to(folder), replacing(folder) as replace:
        replace(contents, _replaceable(folder, contents))


def check_folder(folder: Path, *, page: bool) -> None:
    """Refuse, before the work is done, a folder that is already seen not to take the report."""
    with _writing_to(folder):
        nearest = next(path for path in (folder, *folder.parents) if _is_there(path))
        tempfile.TemporaryFile(dir=nearest).close()
        if nearest == folder:
            with replacing(folder):
                names = [RECORD, "report.html", "report.xlsx"] if page else [RECORD]
                for name in _replaceable(folder, names):
                    check_movable(folder / name)


def _documents(report: Report, files: Mapping[str, Exhibit]) -> dict[str, bytes]:
    """The page and the workbook, by file name."""
    if report.page is None:
        return {}
    # Only these need Plotly, Jinja and XlsxWriter, which are slow to import.
    from alm.report.page.html import to_html
    from alm.report.workbook import to_workbook

    page = report.page()
    return {
        "report.html": to_html(page, report.warnings).encode(errors="backslashreplace"),
        "report.xlsx": to_workbook(page, files, report.warnings),
    }


def _is_there(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def _replaceable(folder: Path, names: Iterable[str]) -> list[str]:
    """The files of the earlier report, provided that no other has one of `names`."""
    earlier = _earlier_files(folder)
    for name in names:
        if not earlier.get(name) and _is_there(folder / name):
            check_movable(folder / name)  # A locked file may be unreadable, and so seem edited.
            fault = "was edited after it was written" if name in earlier else _FOREIGN
            raise InputError(
                f"{folder / name} {fault}, and would be overwritten. "
                "Move it, or choose another folder for --out."
            )
    return [name for name, intact in earlier.items() if intact]


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot write to {folder}: {error.strerror}. Choose another folder for --out."
        ) from None


def _shareable(report: Report) -> Report:
    """With no warning that quotes personal data."""
    warnings = map(discreet, report.warnings)
    return dataclasses.replace(report, warnings=tuple(dict.fromkeys(warnings)))


def _record(report: Report, folder: Path, contents: dict[str, bytes]) -> dict[str, Any]:
    return {
        "format": FORMAT,
        **(report.origin.record(folder) if report.origin else {}),
        "files": [*contents, RECORD],
        "file_hashes": {name: digest(content) for name, content in contents.items()},
        **warning_keys(report.warnings),
        **report.document(),
        **report.record(),
    }


def _sealed(record: dict[str, Any]) -> bytes:
    """No replay would show an edit of a simulation's figures or a contract's, but this does."""
    texts = {key: Encoded(encode(value)) for key, value in record.items()}
    seal = seal_of({key: json.loads(text) for key, text in texts.items()})
    return f"{encode(texts | {SEAL: seal})}\n".encode()


def _earlier_files(folder: Path) -> dict[str, bool]:
    """For each file in `folder` that its record lists, whether it is still as it was written."""
    try:
        hashes = read_record(folder / RECORD).get("file_hashes")
    except InputError:
        return {}
    if not isinstance(hashes, dict):
        return {}
    listed = [path for path in folder.iterdir() if path.name in hashes and not path.is_symlink()]
    intact = {path.name: state_of(path, hashes[path.name]) == "unchanged" for path in listed}
    return intact | {RECORD: True}


def _csv(frame: pd.DataFrame) -> bytes:
    text = _inert(frame).to_csv(index=False, lineterminator="\n")
    if "\r" in text:  # Some versions of Python do not quote it, and it would end the row.
        text = _inert(frame).to_csv(index=False, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    # Without a byte-order mark Excel reads the local code page. ASCII is the same in all of them,
    # and is spared the mark, which some other programs take for part of the first header.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _inert(frame: pd.DataFrame) -> pd.DataFrame:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""

    def guard(cell: object) -> object:
        return _FORMULA_START.sub("'", cell) if isinstance(cell, str) else cell

    guarded = frame.copy()
    for name, values in frame.items():
        if not pd.api.types.is_numeric_dtype(values):
            guarded[name] = values.map(guard)
    return guarded.rename(columns=guard)
