"""Reports as JSON."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.report.exhibit import Exhibit
from alm.report.report import Report
from alm.study.record import FORMAT
from liabilities.notices import as_notice

_LINE = json.JSONEncoder(allow_nan=False, check_circular=False).encode


class Encoded(str):
    """Text that is JSON already."""


def to_json(report: Report) -> str:
    return encode({"format": FORMAT, **report.document(), **warning_keys(report.warnings)})


def warning_keys(warnings: Sequence[str]) -> dict[str, Any]:
    """The warnings as text, and again with their fields."""
    keys = "code", "subject", "message", "figures", "personal"
    notices = [{key: getattr(as_notice(each), key) for key in keys} for each in warnings]
    return {"warnings": warnings, "notices": notices}


def encode(value: Any, margin: str = "\n") -> str:
    """Indented, with each row of a table, and each array, on one line."""
    inner = margin + " "
    if isinstance(value, Encoded):
        return value.replace("\n", margin)
    if isinstance(value, Exhibit):
        row = ", ".join(f"{_LINE(str(key)).replace('%', '%%')}: %s" for key in value.frame)
        cells = zip(*(_cells(column) for _, column in value.frame.items()), strict=True)
        lines = list(map(f"{{{row}}}".__mod__, cells))
    elif isinstance(value, list | tuple):
        lines = [encode(item, inner) for item in value]
    elif isinstance(value, Mapping) and value:
        lines = [f"{_LINE(str(key))}: {encode(item, inner)}" for key, item in value.items()]
        return f"{{{inner}{f',{inner}'.join(lines)}{margin}}}"
    elif isinstance(value, np.ndarray) and value.ndim == 1:
        return f"[{', '.join(_cells(value))}]"
    else:
        return _LINE(_simple(value))
    return f"[{inner}{f',{inner}'.join(lines)}{margin}]" if lines else "[]"


def _cells(values: "pd.Series[Any] | np.ndarray[Any, Any]") -> Iterable[str]:
    """Each as JSON. Most of a large result is columns of floats, which take a short way."""
    if values.dtype == np.float64:
        numbers = np.asarray(values)
        texts = list(map(repr, (numbers + 0.0).tolist()))
        for row in np.flatnonzero(~np.isfinite(numbers)):
            texts[row] = "null"
        return texts
    return (_LINE(_simple(cell)) for cell in values.tolist())


def _simple(value: Any) -> Any:
    """What is missing or not finite becomes null."""
    if type(value) is str:
        return value
    if isinstance(value, float):
        return float(value) + 0.0 if math.isfinite(value) else None
    if value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, np.ndarray | np.generic):
        return _simple(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _simple(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_simple(item) for item in value]
    if is_dataclass(value):
        return {field.name: _simple(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, date):
        return value.isoformat()[:10]
    return str(value) if isinstance(value, Path) else value
