"""Turns the failure that an argument of the wrong type causes into an `InputError` that names it.

A call's annotations are read only once it has failed. So a call that works costs no more, and
whatever serves in place of the annotated type is not refused. Two slips would not fail at once, and
are looked for: text given for True or False, and a wrong value that a dataclass merely stores.
"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import wraps
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar, cast

from liabilities.errors import InputError, WrongType, is_ours, refusal
from liabilities.notices import framed

if TYPE_CHECKING:  # It needs numpy, without which `alm --help` answers.
    from liabilities.annotations import Misfit

T = TypeVar("T", bound=Callable[..., Any])

_FAILURES = (AttributeError, LookupError, NotImplementedError, TypeError, ValueError)
_DEPTH = 6
"""How far into the parts of an argument a wrong one is sought."""


def checked(thing: T) -> T:
    """Decorates a public function, or a public class and so its methods."""
    if not isinstance(thing, type):
        return cast(T, _explaining(thing))
    for owner in filter(is_ours, thing.__mro__):
        for name, member in list(vars(owner).items()):
            function = getattr(member, "__func__", member)
            public = name[0] != "_" or name in ("__init__", "__call__", "__add__")
            if public and inspect.isfunction(function) and not is_checked(function):
                stores = name == "__init__" and dataclasses.is_dataclass(owner)
                wrapped = _explaining(_storing(function) if stores else function)
                setattr(owner, name, wrapped if member is function else type(member)(wrapped))
    return thing


def is_checked(function: object) -> bool:
    return hasattr(function, "_checked")


def check_now(function: Callable[..., Any], **named: Any) -> None:
    """For a function whose work starts after it returns, as a context manager's does."""
    for found in _of_arguments(function, named):
        if not (isinstance(found.value, str) and found.may_serve):
            raise WrongType(str(found), found.value)


def _explaining(function: Callable[..., Any]) -> Callable[..., Any]:
    flags = [name for name, hint in function.__annotations__.items() if hint is bool]

    @wraps(function)
    def call(*given: Any, **named: Any) -> Any:
        for flag in flags:
            if isinstance(named.get(flag), str):
                check_now(function, **{flag: named[flag]})
        try:
            return function(*given, **named)
        except _FAILURES as error:
            _explain(error, function, given, named)
            raise

    vars(call)["_checked"] = True
    return call


def _explain(
    error: Exception, function: Callable[..., Any], given: tuple[Any, ...], named: dict[str, Any]
) -> None:
    """Raise a better error, or add the argument's name to this one, or leave it as it is."""
    try:
        arguments = inspect.signature(function).bind(*given, **named).arguments
    except TypeError:  # One is missing or unknown, and Python has said which.
        return
    direct = list(_of_arguments(function, arguments))
    if not isinstance(error, InputError):
        suspects = [
            each for each in (*direct, *_within(arguments.values())) if _blamed(each, error)
        ]
        if found := min(suspects, key=lambda each: each.may_serve, default=None):
            raise WrongType(str(found), found.value) from error
        return
    if isinstance(error, WrongType) and error.values:
        # An inner call knew the value by its own name, which may not be the user's.
        for found in chain(direct, _within(arguments.values())):
            if found.value is error.values[0]:
                error.args = (str(found),)
                return
    for found in direct:
        if not found.may_serve:
            if found.place.partition("[")[0].split()[-1].lower() not in str(error).lower():
                error.args = (framed(refusal(error), f"{found.place}: "),)
            return


def _blamed(found: "Misfit", error: Exception) -> bool:
    """A usual stand-in is at fault only if the failure speaks of it or of its class."""
    value = found.value
    words = {type(value).__name__, *([value] if isinstance(value, str) else [])}
    return not found.stands_in or any(
        re.search(rf"\b{re.escape(word)}\b", str(error)) for word in words
    )


def _of_arguments(function: Callable[..., Any], arguments: Mapping[str, Any]) -> Iterator["Misfit"]:
    from liabilities.annotations import misfits

    parameters, module = inspect.signature(function).parameters, function.__module__
    for name, value in arguments.items():
        parameter = parameters[name]
        if parameter.kind != parameter.VAR_POSITIONAL:
            pairs = value.items() if parameter.kind == parameter.VAR_KEYWORD else [(name, value)]
            for place, each in pairs:
                yield from misfits(place, each, parameter.annotation, module)


def _within(values: Iterable[Any]) -> Iterator["Misfit"]:
    """Of the public objects among these, and of those that they were made from."""
    from liabilities.annotations import field_misfits

    seen: dict[int, object] = {}
    for _ in range(_DEPTH):
        parts: list[Any] = []
        for value in values:
            if id(value) in seen:
                continue
            seen[id(value)] = value
            if isinstance(value, list | tuple | Mapping):
                parts += value.values() if isinstance(value, Mapping) else value
            elif is_ours(type(value)):
                if dataclasses.is_dataclass(value) and is_checked(type(value).__init__):
                    yield from field_misfits(value)
                parts += getattr(value, "__dict__", {}).values()
        values = parts


def _storing(init: Callable[..., None]) -> Callable[..., None]:
    """Fields are looked at once for each combination of types, since some classes come in bulk."""
    sound: set[tuple[type, ...]] = set()

    @wraps(init)
    def store(self: Any, /, *given: Any, **named: Any) -> None:
        init(self, *given, **named)
        types = tuple(map(type, vars(self).values()))
        if types not in sound:
            from liabilities.annotations import field_misfits

            for found in field_misfits(self, items=False):
                if not found.may_serve:
                    raise WrongType(str(found), found.value)
            sound.add(types)

    return store
