"""Turns what a script gives into a scenario's keys, which no later change of its own can reach."""

import os
import re
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import fields
from datetime import date, datetime, time
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.schema.base import InMemory
from alm.inputs.schema.depth import DEEPEST, too_deep
from alm.inputs.schema.strategies import OBJECT, StrategySection
from alm.inputs.tabular.frames import as_parquet
from alm.market.bonds import Bonds
from alm.market.curves import Curve, FlatCurve
from alm.risk.obligations import Membership
from alm.study.fingerprint import fingerprint
from liabilities.cashflows import CashFlows
from liabilities.errors import InputError
from liabilities.pension.census import Census
from liabilities.pension.subgroups import valuation_date_of
from liabilities.valuation_dates import date_of

_CURVE = r"(stresses\.custom\..+\.)?curve"
_OBJECTS: tuple[tuple[type, str, str, tuple[str, ...]], ...] = (
    (CashFlows, "liabilities", "cash_flows", ("follows_inflation", "todays_money", "valuation")),
    (Membership, "liabilities", "census", ("valuation",)),
    (Census, "liabilities", "census", ("plan", "basis", "groups", "valuation")),
    (Bonds, "bonds", "file", ()),
    (Curve, _CURVE, "file", ("spread",)),
)
"""Each class, the section and the key at which it stands for a file, and the keys that it takes."""
_BARE_FRAMES = {"liabilities": "cash_flows", "bonds": "file", _CURVE: "file", "economy": "file"}
"""The key that is meant by a DataFrame in place of a whole section."""


def as_keys(value: Any, key: str, depth: int = 0) -> Any:
    """A copy of the `value` of a dotted key, as a file has it, but for what is `InMemory`."""
    if depth > DEEPEST:
        raise too_deep(f"{key[:40]}...")
    value = _spelled_out(value, re.sub(r"^variants\.[^.]+\.", "", key), key)
    if isinstance(value, pd.Series) and value.index.has_duplicates:
        twice = value.index[value.index.duplicated()][0]
        raise InputError(
            f'{key} has the label "{twice}" more than once. Give each once, as '
            "series.groupby(level=0).sum() does."
        )
    if isinstance(value, Mapping | pd.Series):
        return {
            str(name): as_keys(item, f"{key}.{name}".lstrip("."), depth + 1)
            for name, item in value.items()
            if item is not None or key.startswith("variants.")  # There it removes a key.
        }
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [as_keys(item, f"{key}.{n}", depth + 1) for n, item in enumerate(value)]
    if isinstance(value, datetime) and value is not pd.NaT and value.time() == time():
        return value.date()
    return Path(value) if isinstance(value, os.PathLike) else deepcopy(value)


def own_date(keys: Mapping[str, Any]) -> date | None:
    """The valuation date of the payments or the members, or else of the bonds, if objects."""
    for _, section, key, _ in _OBJECTS:
        part = keys.get(section) if section != _CURVE else None
        given = part.get(key) if isinstance(part, dict) else None
        if isinstance(given, InMemory) and (day := date_of_part(given.value)):
            return day
    return None


def date_of_part(part: object) -> date | None:
    if isinstance(part, Membership):
        return valuation_date_of(part.census, part.basis)
    return part.settlement if isinstance(part, Bonds) else date_of(part)


def _spelled_out(value: Any, place: str, key: str) -> Any:
    """`place` is `key`, less the name of any variant."""
    if isinstance(value, pd.DataFrame):
        for section, inner in _BARE_FRAMES.items():
            if re.fullmatch(section, place):
                return {inner: value}
        if place == "liabilities.contract":
            raise InputError(f"{key} is a contract's file, in TOML, not a table. Give its path.")
        return InMemory(key, "DataFrame", as_parquet(value, key))
    if re.fullmatch(_CURVE, place):
        rate = _as_rate(value)
        if isinstance(rate, Real) or (isinstance(rate, str) and rate.endswith("%")):
            return {"rate": rate}
    for kind, section, inner, beside in _OBJECTS:
        if isinstance(value, kind):
            if re.fullmatch(section, place):
                return {inner: value}
            if re.fullmatch(rf"{section}\.{inner}", place):
                return _held(value, key, (inner, *beside))
    if place.startswith("strategies.") and hasattr(value, "conditions"):
        return _strategy(value, key)
    return value


def _held(value: object, key: str, keys: tuple[str, ...] | None = None) -> InMemory:
    own = deepcopy(value)
    return InMemory(key, type(value).__name__, fingerprint(own).encode(), own, keys)


def _as_rate(value: object) -> object:
    return value.rate if type(value) is FlatCurve and date_of(value) is None else value


def _strategy(strategy: Any, key: str) -> Any:
    """Its fields as keys. It goes with them itself only if they do not say all that it is."""
    from alm.inputs.strategies import built_in

    if (kind := built_in(strategy)) is None:
        return strategy
    given = {each.name: getattr(strategy, each.name) for each in fields(kind)}
    keys = {
        name: _as_rate(value)
        for name, value in given.items()
        if name in StrategySection.model_fields and not isinstance(_as_rate(value), Curve)
    }
    whole = type(strategy) is kind and keys.keys() == given.keys()
    if not key.startswith("variants."):  # There a key that is left out keeps the study's value.
        keys = {k: v for k, v in keys.items() if v != StrategySection.model_fields[k].default}
    return {"method": kind.method, **keys, **({} if whole else {OBJECT: _held(strategy, key)})}
