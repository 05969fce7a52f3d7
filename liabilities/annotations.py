"""Finds the part of a value that its type annotation does not allow, and says so in words."""

import dataclasses
import inspect
import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from numbers import Integral, Number, Real
from pathlib import PurePath
from types import NoneType, UnionType
from typing import Any, ForwardRef, Literal, NamedTuple, Union, get_args, get_origin

import numpy as np
from numpy.typing import ArrayLike

from liabilities.errors import is_ours

_WORDS = {
    NoneType: "None",
    bool: "True or False",
    int: "a whole number",
    float: "a number",
    str: "text",
    date: "a date",
    np.ndarray: "a numpy array",
    Callable: "a function",
}
_ALIKE: dict[type, tuple[type, ...]] = {
    bool: (Number, np.bool_),
    int: (Integral,),
    float: (Real, np.bool_),
    date: (date, np.datetime64),
}
_LISTS = ("Iterable", "Collection", "Sequence", "list", "tuple", "frozenset")
"""Any of these serves for any other."""
_TRUE = ("true", "yes", "y", "1")
_SOURCES = {
    "Bonds": "alm.read_bonds",
    "CashFlows": "liabilities.project or alm.read_payments",
    "Census": "alm.read_census",
    "Curve": "alm.read_curve or alm.Curve.flat",
    "Portfolio": "alm.match",
    "RateTable": "liabilities.load_table",
    "ScenarioSource": "alm.market.economy.Economy",
}


class Misfit(NamedTuple):
    """`place` names an argument, or a part of one."""

    place: str
    value: object
    kinds: tuple[Any, ...]

    @property
    def stands_in(self) -> bool:
        """Whether the engine often takes it instead, as it takes one limit for a list of them."""
        value, names = self.value, self._names
        if isinstance(value, dict) or _is_pandas(value, "DataFrame"):
            return bool(names & {"Census", "DataFrame"})
        if (isinstance(value, str) and "date" in names) or _is_pandas(value, "Series"):
            return bool(names & {"date", "Mapping", "ndarray", *_LISTS})
        items = [get_args(kind)[0] for kind in self.kinds if _is_list(get_origin(kind))]
        return any(isinstance(item, type) and _is_a(value, item) for item in items)

    @property
    def may_serve(self) -> bool:
        """False only where it cannot have worked. Another library's object always may."""
        value, names = self.value, self._names
        if self.stands_in or (isinstance(value, PurePath) and "str" in names):
            return True
        if isinstance(value, str):  # An array may hold labels, and any text is true.
            return ArrayLike in self.kinds or ("bool" in names and value.lower() in _TRUE)
        if isinstance(value, Number | list | tuple):
            plain = names & {"bool", "int", "float", "str", "ndarray", *_LISTS}
            return not value or ArrayLike in self.kinds or (bool(plain) and "Path" not in names)
        if isinstance(value, dict) or _is_pandas(value, "DataFrame"):
            return bool(names & {"Mapping", *_LISTS})
        return not (isinstance(value, PurePath | type) or is_ours(type(value)))

    @property
    def _names(self) -> set[str]:
        return {getattr(get_origin(kind) or kind, "__name__", "") for kind in self.kinds}

    def __str__(self) -> str:
        value = self.value
        wanted = [word for kind in self.kinds if kind is not NoneType for word in _words(kind)]
        said = f"{self.place} is {_described(value)}. Give {' or '.join(dict.fromkeys(wanted))}"
        classes = tuple(kind for kind in self.kinds if is_ours(kind))
        if isinstance(value, type) and any(kind in value.__mro__ for kind in classes):
            return f"{said}: call the class, as in {value.__name__}(...)."
        if isinstance(value, str) and "%" in value and float in self.kinds:
            return f"{said}: in Python, 2% is 0.02."
        if source := min(self._names & _SOURCES.keys(), default=None):
            return f"{said}. See {_SOURCES[source]}."
        return f"{said}."


def _kinds_of(hint: Any, module: str) -> tuple[Any, ...]:
    """The alternatives that an annotation of `module` allows. What cannot be resolved is `Any`."""
    if isinstance(hint, str | ForwardRef):
        try:
            text = hint if isinstance(hint, str) else hint.__forward_arg__
            hint = eval(text, vars(sys.modules[module]))
        except (NameError, TypeError):
            return (Any,)
    if hint == ArrayLike or get_origin(hint) not in (Union, UnionType):
        return (NoneType if hint is None else hint,)
    parts, array = get_args(hint), get_args(ArrayLike)
    if array and all(part in parts for part in array):
        parts = (ArrayLike, *(part for part in parts if part not in array))
    return tuple(kind for part in parts for kind in _kinds_of(part, module))


def misfits(place: str, value: Any, hint: Any, module: str, items: bool = True) -> Iterator[Misfit]:
    """Of the value or of its items. An iterator is not looked into, which would use it up."""
    kinds = _kinds_of(hint, module)
    found = [_of_items(place, value, kind, module) for kind in kinds if _is_a(value, kind)]
    if not found:
        yield Misfit(place, value, kinds)
    elif items and all(firsts := [next(each, None) for each in found]):
        yield from filter(None, firsts[:1])


def _is_a(value: Any, kind: Any) -> bool:
    origin = get_origin(kind) or kind
    if kind == ArrayLike:
        return _is_array(value)
    if origin is Literal:
        return isinstance(value, tuple({type(each) for each in get_args(kind)}))
    if origin is Any or origin is inspect.Parameter.empty or not isinstance(origin, type):
        return True
    if origin.__name__ == "Callable":
        return callable(value) and not isinstance(value, type)
    if getattr(origin, "_is_protocol", False):
        members = [name for name in vars(origin) if name[0] != "_"]
        return not isinstance(value, type) and all(hasattr(value, name) for name in members)
    if issubclass(origin, PurePath):
        return isinstance(value, os.PathLike)
    if _is_list(origin):
        if isinstance(value, str | Mapping) or _is_pandas(value, "DataFrame"):
            return False
        if origin.__name__ == "Iterable":
            return isinstance(value, Iterable)
        return isinstance(value, Collection) and not _is_pandas(value, "Series")
    return isinstance(value, _ALIKE.get(origin, origin))


def _is_list(origin: object) -> bool:
    return getattr(origin, "__name__", "") in _LISTS


def _is_pandas(value: object, name: str) -> bool:
    """Some commands never import pandas."""
    return isinstance(value, getattr(sys.modules.get("pandas"), name, ()))


def _is_array(value: Any) -> bool:
    with suppress(TypeError, ValueError):
        np.asarray(value, dtype=np.float64)
        return value is not None and np.asarray(value).dtype.kind != "U"
    return False


def _of_items(place: str, value: Any, kind: Any, module: str) -> Iterator[Misfit]:
    origin, hints = get_origin(kind), get_args(kind)
    if not (isinstance(origin, type) and hints and isinstance(value, Collection)):
        return
    if isinstance(value, Mapping) and issubclass(origin, Mapping):
        for key, item in value.items():
            yield from misfits(f"a key of {place}", key, hints[0], module)
            yield from misfits(f"{place}[{key!r}]", item, hints[1], module)
    elif _is_list(origin) and getattr(value, "ndim", None) != 0:
        fixed = origin is tuple and hints[-1] is not ...
        if fixed and len(value) != len(hints):
            yield Misfit(place, value, (kind,))
            return
        for row, item in enumerate(value):
            yield from misfits(f"{place}[{row}]", item, hints[row if fixed else 0], module)


def field_misfits(value: Any, items: bool = True) -> Iterator[Misfit]:
    """Of the fields of one of the engine's dataclasses, as they are stored."""
    for field in dataclasses.fields(value):
        owner = next(k for k in type(value).__mro__ if field.name in inspect.get_annotations(k))
        if is_ours(owner) and field.init and hasattr(value, field.name):
            place = f"{type(value).__name__}'s {field.name}"
            yield from misfits(
                place, getattr(value, field.name), field.type, owner.__module__, items
            )


def _words(kind: Any) -> list[str]:
    origin, hints = get_origin(kind) or kind, get_args(kind)
    if kind == ArrayLike:
        return ["numbers, in a list or an array"]
    if origin is Literal:
        return [f'"{each}"' for each in hints]
    if origin in _WORDS:
        return [_WORDS[origin]]
    if issubclass(origin, Mapping) or _is_list(origin):
        shape = "a dict" if issubclass(origin, Mapping) else "a list"
        if origin is tuple and hints[-1] is not ...:
            return [f"a tuple of {len(hints)}"]
        item = hints[-1 if shape == "a dict" else 0] if hints else object
        named = f" of {item.__name__}" if is_ours(item) else ""
        return [shape + {float: " of numbers", int: " of whole numbers"}.get(item, named)]
    return ["a path" if issubclass(origin, PurePath) else _a(origin.__name__)]


def _described(value: object) -> str:
    if isinstance(value, type):
        return f"the class {value.__name__}"
    if isinstance(value, str):
        return f'the text "{value[:40]}"'
    if value is None or isinstance(value, Real):
        return str(value)
    return "a path" if isinstance(value, PurePath) else _a(type(value).__name__)


def _a(noun: str) -> str:
    return f"{'an' if noun[0] in 'AEIOaeio' else 'a'} {noun}"
