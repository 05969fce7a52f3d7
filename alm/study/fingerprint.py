"""A hash of what values hold, by which a cache or a journal knows them again."""

import hashlib
import uuid
from collections.abc import Mapping
from datetime import date
from pathlib import PurePath

import numpy as np
import pandas as pd
from pydantic import BaseModel

from alm.inputs.schema.base import InMemory
from liabilities.errors import is_ours

_DEEPEST = 100
"""Levels, below which a value is taken to hold itself."""
_LONGEST = 4096
"""Bytes, beyond which content is hashed at once and not copied at each level."""


def fingerprint(*values: object) -> str:
    """The same for the same content, in any process, and never the same for other content.

    What cannot be looked into, such as a function or an object of a user's class, equals nothing,
    not even itself. A path stands for its name: the cache sees to what its file holds.
    """
    return hashlib.sha256(_encoded(values, _DEEPEST)).hexdigest()


def _encoded(value: object, depth: int) -> bytes:
    """Its kind, the length of its content, and that content."""
    if (whole := _whole(value)) is not None:
        content = whole.encode(errors="surrogatepass") if isinstance(whole, str) else whole
    elif depth and (parts := _parts(value)) is not None:
        content = b"".join([_encoded(part, depth - 1) for part in parts])
    else:
        content = uuid.uuid4().bytes
    kind = f"{type(value).__module__}.{type(value).__qualname__} ".encode()
    if len(content) > _LONGEST:
        return kind + b"hashed:" + hashlib.sha256(content).digest()
    return b"%b%d:%b" % (kind, len(content), content)


def _whole(value: object) -> str | bytes | None:
    if isinstance(value, str | bytes):
        return value
    if isinstance(value, list | tuple | dict):
        return None
    if value is None or value is pd.NA or isinstance(value, int | PurePath):
        return str(value)
    if isinstance(value, float):
        return value.hex()
    return value.isoformat() if isinstance(value, date) else None


def _parts(value: object) -> list[object] | None:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, BaseModel):
        # Whether a key was given can matter, as when a group overrides a plan.
        keys = sorted(value.model_fields_set)
        return [" ".join(keys), *(getattr(value, key) for key in keys), value.__pydantic_private__]
    if isinstance(value, InMemory):
        return [value.content]
    return [vars(value)] if is_ours(type(value)) and hasattr(value, "__dict__") else _data(value)


def _data(value: object) -> list[object] | None:
    if isinstance(value, np.ndarray | np.generic):
        cells = value.tolist() if value.dtype.hasobject else value.tobytes()
        return [str(value.dtype), value.shape, cells]
    if isinstance(value, pd.DataFrame):
        return [value.columns, value.index, *(column for _, column in value.items())]
    if isinstance(value, pd.Index):
        return [list(value.names), str(value.dtype), value.to_numpy()]
    if isinstance(value, pd.Series):
        return [value.name, value.index, str(value.dtype), value.to_numpy()]
    if type(value).__module__.startswith("scipy.sparse."):
        entries = value.tocoo()  # type: ignore[attr-defined]
        return [entries.shape, entries.coords, entries.data]
    return None
