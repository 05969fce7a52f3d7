"""Opens a source by what it holds, whatever its file name says."""

import os
import re
from pathlib import Path

import pandas as pd

from alm.inputs.schema.base import no_file
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import limits
from alm.inputs.tabular.cells import Sheet
from alm.inputs.tabular.delimited import read_delimited
from alm.inputs.tabular.frames import read_frame, read_parquet
from alm.inputs.tabular.spreadsheet_xml import is_spreadsheet_xml
from alm.inputs.tabular.workbooks import Workbook
from liabilities.errors import InputError
from liabilities.files import read_input

Source = Path | str | pd.DataFrame

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PARQUET = b"PAR1"
_OTHER_KINDS = {
    rb"%PDF": "a PDF document",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd": "a compressed archive",
    rb"(\xef\xbb\xbf)*\s*<(\?xml|!doctype|html|table|head|meta)": "a web page or an XML document",
    rb"""(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*["']""": "a JSON document",
}


def open_source(source: Source, options: ReadOptions) -> Sheet | Workbook:
    if isinstance(source, pd.DataFrame):
        return read_frame(source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a {type(source).__name__} is not a table. Give a path or a DataFrame.")
    name, raw = str(source), read_bytes(source)
    if is_workbook(raw):
        return Workbook(raw, name)
    if raw.startswith(_PARQUET):
        return read_parquet(raw, name)
    for start, kind in _OTHER_KINDS.items():
        if re.match(start, raw[:1000], re.IGNORECASE):
            raise InputError(f"{name} is {kind}. Open it, and save its table as CSV or xlsx.")
    return read_delimited(raw, name, options)


def file_stem(source: Source) -> str:
    """A file's name may say what it holds. The key at which a DataFrame was given does not."""
    if isinstance(source, pd.DataFrame) or " (DataFrame)" in str(source):
        return ""
    return Path(source).stem


def is_frame(source: Source) -> bool:
    """Whether its columns have labels, as a DataFrame's do, also when it is kept as Parquet."""
    return isinstance(source, pd.DataFrame) or read_bytes(source).startswith(_PARQUET)


def is_workbook(raw: bytes) -> bool:
    return raw.startswith(_WORKBOOKS) or is_spreadsheet_xml(raw)


def read_bytes(path: Path | str) -> bytes:
    return read_input(Path(path), _from_disk)


def _from_disk(path: Path) -> bytes:
    try:
        limits.check_bytes(str(path), path.stat().st_size)
        with path.open("rb") as stream:
            # A pipe does not say how long it is.
            raw = stream.read() if path.is_file() else stream.read(limits.FILE_BYTES + 1)
    except (FileNotFoundError, IsADirectoryError):
        raise InputError(no_file(path)) from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the path of a table.") from None
    limits.check_bytes(str(path), len(raw))
    return raw
