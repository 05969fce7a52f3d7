"""The variants of a sweep, each resolved to a scenario before any is run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.schema.loading import UnknownKey, load
from alm.inputs.schema.scenario import Scenario
from alm.inputs.schema.variants import combinations
from alm.inputs.tabular.sources import read_bytes
from alm.study.cache import Cache
from alm.study.parts import as_keys
from alm.study.run import check_runnable
from alm.study.source import Source
from liabilities.errors import InputError, located, suggestion
from liabilities.files import Files, keeping

BASE = "base"
"""The name of the scenario as it stands."""


@dataclass(frozen=True, eq=False)
class Variant:
    """`settings` are its own keys. It has either a `scenario` or the `reason` why it has none."""

    name: str | None
    settings: Mapping[str, Any]
    label: str
    scenario: Scenario | None = None
    reason: str | None = None


@dataclass(frozen=True, eq=False)
class Plan:
    """`keys` are those of the grid, and `files` holds every input of every variant."""

    place: str
    keys: tuple[str, ...]
    variants: tuple[Variant, ...]
    files: Files
    cache: Cache

    @property
    def first(self) -> Scenario:
        return next(each.scenario for each in self.variants if each.scenario is not None)


def plan_sweep(
    source: Source,
    vary: Mapping[str, Iterable[Any]],
    settings: Mapping[str, Any],
    names: Sequence[str] | None,
) -> Plan:
    """Each named variant on each point of the grid. With no grid, `names` default to all."""
    grid = combinations({key: _listed(key, values) for key, values in vary.items()}, settings)
    settings = {key: as_keys(value, key) for key, value in settings.items()}
    with keeping(source.files()) as files:
        named = _named(source, settings, names) if names or not vary else {None: {}}
        variants = []
        for name, own in named.items():
            for point in grid:
                shown = {key: value for key, (value, _) in point.items()}
                said = [f"{key} = {written(value)}" for key, value in shown.items()]
                label = ", ".join([name, *said] if name is not None else said)
                changes = _then(own, {key: keys for key, (_, keys) in point.items()})
                variant = Variant(name, _then(own, shown), label)
                variants.append(_resolved(variant, source, _then(settings, changes)))
        if all(each.scenario is None for each in variants):
            raise InputError(variants[0].reason)
        _read_inputs(variants, files)
    sealed = replace(files, sealed=True)
    return Plan(source.place, tuple(vary), tuple(variants), sealed, source.cache)


def written(value: Any) -> str:
    """A setting, much as a scenario would give it."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key} = {written(item)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(written, value))}]"
    return str(value).lower() if isinstance(value, bool) or value is None else str(value)


def _listed(key: str, values: Iterable[Any]) -> list[tuple[Any, Any]]:
    """Each value as a table shows it, and as keys."""
    if isinstance(values, str | Mapping | pd.DataFrame) or not isinstance(values, Iterable):
        raise InputError(f"{key} is varied over no list of values. Give a list.")
    return [(_shown(value, n), as_keys(value, key)) for n, value in enumerate(values, 1)]


def _shown(value: Any, number: int) -> Any:
    """A DataFrame or an object goes by its class and its place in the list."""
    if isinstance(value, Mapping):
        return {key: _shown(item, number) for key, item in value.items()}
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    plain = value is None or isinstance(value, str | int | float | date | Path | list | tuple)
    return value if plain else f"{type(value).__name__} {number}"


def _then(earlier: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """Settings apply in order, so a key that is given again moves to the end."""
    return {key: value for key, value in earlier.items() if key not in later} | dict(later)


def _resolved(variant: Variant, source: Source, settings: Mapping[str, Any]) -> Variant:
    try:
        scenario = source.set(settings).scenario()
        check_runnable(scenario, source.place)
    except UnknownKey as error:
        raise InputError(f"{error} (with {variant.label})") from None
    except InputError as error:
        return replace(variant, reason=str(error))
    return replace(variant, scenario=scenario)


def _named(
    source: Source, settings: Mapping[str, Any], names: Sequence[str] | None
) -> dict[str | None, dict[str, Any]]:
    path, given = source.place, source.set(settings).keys
    tables = given.get("variants", {})
    if not (isinstance(tables, dict) and all(isinstance(each, dict) for each in tables.values())):
        raise InputError(f"{path}, variants: write each as a table, such as [variants.lower].")
    if not tables and not names:
        raise InputError(
            f"there is nothing to vary. Give --vary KEY=A,B,C, or add [variants.NAME] to {path}."
        )
    known = {BASE: {}, **tables}
    named: dict[str | None, dict[str, Any]] = {}
    for name in [names] if isinstance(names, str) else names or known:
        if name not in known:
            raise InputError(f'{path} has no variant "{name}". {suggestion(name, known)}')
        keys = {key: value for key, value in known[name].items() if key != "without"}
        with located(f"{path}, variants.{name}.without"):
            removed = _removed(known[name].get("without", []), given)
        named[name] = _then(removed, dict(dotted(keys)))
    return named


def _removed(keys: Any, given: Mapping[str, Any]) -> dict[str, None]:
    if not isinstance(keys, list) or not all(isinstance(key, str) for key in keys):
        raise InputError('write a list of dotted keys, such as ["curve.fit"].')
    for key in keys:
        node: Any = given
        for part in key.split("."):
            entries = dict(enumerate(node)) if isinstance(node, list) else node
            known = {str(k): v for k, v in entries.items()} if isinstance(entries, dict) else {}
            if part not in known:
                hint = suggestion(part, known) if known else "Remove it from the list."
                raise InputError(f"the scenario has no {key}. {hint}")
            node = known[part]
    # An entry of a list goes before those ahead of it, so that their numbers still hold.
    last_first = sorted(keys, key=lambda key: [part.zfill(9) for part in key.split(".")])[::-1]
    return dict.fromkeys(last_first)


def dotted(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict) and value and not any("." in inner for inner in value):
            yield from dotted(value, f"{above}{key}.")
        else:
            yield above + key, value


def _read_inputs(variants: Sequence[Variant], files: Files) -> None:
    """A file that cannot be read fails the variants that need it, when they come to it."""
    for contract in {each.scenario.liabilities.contract for each in variants if each.scenario}:
        if contract is not None:
            from alm.inputs.schema.contract import ContractScenario

            with suppress(InputError):
                load(ContractScenario, contract)
    for path in sorted(files.named):
        with suppress(InputError):
            read_bytes(path)
