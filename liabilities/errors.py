"""How every part of the engine refuses input, and how it warns."""

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from numbers import Real
from types import FrameType
from typing import overload

from liabilities.notices import REFUSED, Notice, as_notice, as_personal, changed, framed

_PACKAGES = ("alm", "liabilities")


class InputError(ValueError):
    """Input that cannot be used. The message gives the place, the fault and the remedy."""


class WrongType(InputError, TypeError):
    """A Python argument of the wrong type. `values` may hold it, for an outer call to name."""

    def __init__(self, message: str, *values: object) -> None:
        super().__init__(message)
        self.values = values

    def __reduce__(self) -> tuple[type, tuple[str]]:
        """The value may be one that cannot leave a worker process."""
        return type(self), (str(self),)


class InputWarning(UserWarning):
    """Input that was used, but in a way that its owner should know about."""

    @property
    def notice(self) -> Notice:
        """The warning, with its code and subject."""
        return _first(self)


def refusal(error: Exception) -> Notice:
    """An error's message, which may be personal. To pass it on, raise `InputError` of this."""
    return changed(_first(error), code=REFUSED)


def _first(error: Exception) -> Notice:
    said = error.args[0] if error.args else None
    return said if isinstance(said, Notice) else Notice(str(error))


_collected: ContextVar[list[Notice] | None] = ContextVar("collected_warnings", default=None)
_personal: ContextVar[str | None] = ContextVar("personal_data", default=None)


@overload
def warn(message: Notice) -> None: ...
@overload
def warn(message: str, code: str, subject: object = None, **figures: float) -> None: ...
def warn(message: str, code: str | None = None, subject: object = None, **figures: float) -> None:
    """Hand a warning to the enclosing `collect_warnings`, or else to Python's `warnings`.

    `code` is from `liabilities.notice_codes`. A `Notice` brings its subject, and may bring a code.
    """
    notice = as_notice(message)
    if code is not None:
        about = notice.subject if subject is None else str(subject)
        notice = changed(notice, **vars(Notice("", code, about, figures)))
    if (source := _personal.get()) is not None:
        notice = as_personal(notice, source)
    collected = _collected.get()
    if collected is None:
        warnings.warn(InputWarning(notice), stacklevel=_depth())
    elif notice not in collected:
        collected.append(notice)


def _depth() -> int:
    """From `warn` to the user's own line, to which a warning should point."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and str(frame.f_globals.get("__name__")).partition(".")[0] in _PACKAGES:
        frame, depth = frame.f_back, depth + 1
    return depth


def is_ours(kind: object) -> bool:
    """Whether it is one of the engine's classes."""
    return isinstance(kind, type) and kind.__module__.partition(".")[0] in _PACKAGES


@contextmanager
def collect_warnings() -> Iterator[list[Notice]]:
    """Gather each distinct warning of the block in the yielded list.

    If the block is refused, they become the error's notes: one of them may be its cause.
    """
    collected: list[Notice] = []
    token = _collected.set(collected)
    try:
        yield collected
    except InputError as error:
        for message in collected:
            error.add_note(message)
        raise
    finally:
        _collected.reset(token)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` before the message of an `InputError` raised in the block."""
    try:
        yield
    except InputError as error:
        error.args = (framed(refusal(error), f"{place}: "),)
        raise


@contextmanager
def personal_data(source: str | None) -> Iterator[None]:
    """Whatever is warned of or refused in the block may quote `source`, a table of people.

    None is for a file of another kind that is read meanwhile, whose warnings are not personal.
    """
    if source is not None and _personal.get() is not None:  # The outer block knows the file.
        yield
        return
    token = _personal.set(source)
    try:
        yield
    except InputError as error:
        if source is not None:
            error.args = (as_personal(refusal(error), source),)
        raise
    finally:
        _personal.reset(token)


def check_type(name: str, given: object, kind: type, remedy: str) -> None:
    """Refuse a Python argument of the wrong class before it fails somewhere deep."""
    if not isinstance(given, kind):
        what = "a class" if isinstance(given, type) else f"a {type(given).__name__}"
        raise WrongType(f"{name} is {what}, not a {kind.__name__}. {remedy}")


def check_number(name: str, value: object) -> None:
    if not isinstance(value, Real):
        raise InputError(f"{name} has {value!r}. Give a number: in Python, 2% is 0.02.")


def check_choice(name: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f'{name} cannot be "{value}". {suggestion(str(value), choices)}')


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or lists them all."""
    choices = list(known)
    nearest = difflib.get_close_matches(word, choices, n=1)
    if nearest:
        return f'Did you mean "{nearest[0]}"?'
    return f"Use one of: {', '.join(choices)}."
