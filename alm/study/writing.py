"""Writes a study as a scenario file, with its tables beside it."""

import json
import re
from collections.abc import Iterator, Mapping
from copy import deepcopy
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.curves import read_curve
from alm.inputs.payments import read_payments
from alm.inputs.schema.base import InMemory
from alm.inputs.schema.loading import TABLE_SOURCE, with_settings
from alm.inputs.schema.strategies import OBJECT
from alm.inputs.tabular.frames import as_parquet
from alm.market.curves import PointCurve
from alm.study.origin import relative_path
from alm.study.source import Source
from alm.study.variants import dotted
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError, collect_warnings
from liabilities.files import digest, keeping

_LETTERS = str.maketrans("0123456789", "ghijklmnop")
"""Digits in a file's name could be taken for its date."""


def write_study(source: Source, file: Path) -> None:
    """Nothing is written unless all can be."""
    with keeping(source.files()) as files, collect_warnings():
        source.scenario()
    tables: dict[Path, bytes] = {}

    def portable(value: Any, key: tuple[str, ...]) -> Any:
        if isinstance(value, dict):
            if key[:-1] == ("variants",):
                value = _without_none(value, source.keys)
            return {name: portable(item, (*key, name)) for name, item in value.items()}
        if isinstance(value, list):
            return [portable(item, (*key, str(n))) for n, item in enumerate(value)]
        if isinstance(value, InMemory):
            content = _content(value, key)
            # Named by its content, it cannot replace the table of another study in the folder.
            name = f"{_subject(key)}-{digest(content)[:8].translate(_LETTERS)}.parquet"
            tables[file.parent / name] = content
            return name
        if isinstance(value, str | Path) and key != ("title",):
            path = source.folder / Path(str(value).replace("\\", "/")).expanduser()
            # A variant is not checked until it is run, so its files are known by their names.
            likely = TABLE_SOURCE.search(path.name) or path.suffix == ".toml"
            if path in files.named or (key[0] == "variants" and likely and path.is_file()):
                return str(value) if Path(value).is_absolute() else relative_path(file.parent, path)
        if not isinstance(value, str | Path | int | float | date):
            raise _unwritable(key, type(value).__name__, "Give what a scenario file would have")
        return value

    text = "\n".join(_lines(portable(source.dated_keys, ()), ())).strip() + "\n"
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        for path, content in {**tables, file: text.encode()}.items():
            path.write_bytes(content)
    except OSError as error:
        raise InputError(f"cannot write {file}: {error.strerror}. Choose another file.") from None


def _without_none(variant: dict[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    """TOML has no None, so the keys that a variant removes go under `without`."""
    flat = dict(dotted(variant))
    # Removing an entry of a list renumbers the rest, which `without` does in an order of its own.
    gone = [key for key, value in flat.items() if value is None and not key[-1:].isdecimal()]
    if not gone or not isinstance(without := flat.get("without", []), list):
        return variant
    with collect_warnings():
        had = [key for key in gone if with_settings(deepcopy(dict(keys)), {key: None}) != keys]
    kept = {key: value for key, value in flat.items() if key not in gone}
    return kept | ({"without": [*without, *had]} if had else {})


def _subject(key: tuple[str, ...]) -> str:
    """Readers take hints from a file's name, so it has none of the user's own names."""
    words = [word for word in ".".join(key).split(".") if word not in ("file", "source")]
    return "-".join(words[-2:] if words[-1] in ("male", "female") else words[-1:])


def _content(given: InMemory, key: tuple[str, ...]) -> bytes:
    if given.value is None:
        return given.content
    if (frame := _as_frame(given.value)) is not None:
        return as_parquet(frame, given.key)
    if key[-1] == OBJECT:
        raise _unwritable(key[:-1], given.kind, "Give the keys of [strategies.NAME] in its place")
    raise _unwritable(key, given.kind, "Give the DataFrame or file that it was made from")


def _as_frame(value: object) -> pd.DataFrame | None:
    """A table that reads back as this object, to the last digit and with no warning."""
    try:
        with collect_warnings() as raised:
            if isinstance(value, CashFlows):
                ours = {name: getattr(value, name) for name in ("times", "amounts", "cause")}
                frame = pd.DataFrame(ours).set_axis(["time", "amount", "cause"], axis=1)
                again: object = read_payments(frame)
            elif type(value) is PointCurve:
                ours = {"times": value.times, "factors": value.factors}
                frame = pd.DataFrame(ours).set_axis(["time", "discount"], axis=1)
                again = read_curve(frame)
            else:
                return None
    except InputError:
        return None
    same = all(np.array_equal(each, getattr(again, name)) for name, each in ours.items())
    return frame if same and not raised else None


def _unwritable(key: tuple[str, ...], kind: str, remedy: str) -> InputError:
    return InputError(
        f"cannot write {'.'.join(key)}: no file gives back this {kind} exactly. {remedy}."
    )


def _lines(table: Mapping[str, Any], path: tuple[str, ...]) -> Iterator[str]:
    """TOML, with a heading for each table of the first two levels."""
    below = {k: v for k, v in table.items() if isinstance(v, dict) and len(path) < 2}
    if path and not (below and len(below) == len(table)):
        yield f"\n[{'.'.join(map(_key, path))}]"
    yield from (f"{_key(k)} = {_value(v)}" for k, v in table.items() if k not in below)
    for name, inner in below.items():
        yield from _lines(inner, (*path, name))


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{_key(k)} = {_value(v)}' for k, v in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, str | Path):
        return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")
    return value.isoformat() if isinstance(value, date) else str(value).lower()
