"""Words what pydantic finds wrong with a scenario, in the terms of its file."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any, get_args, get_origin

from pydantic_core import ErrorDetails

from alm.inputs.schema.base import InMemory, Section, UnknownKeys, keys_of
from liabilities.errors import is_ours

Key = tuple[str, ...]

_FORMS = {
    "float": "a number, in digits with no commas or units",
    "int": "a whole number, in digits with no commas or units",
    "bool": "true or false, in lower case and without quotes",
    "string": "text in quotes",
    "path": "the path of a file, in quotes",
    "date": "a date that exists, as year-month-day such as 2026-08-25",
    **dict.fromkeys(("tuple", "list"), "a list in square brackets"),
    **dict.fromkeys(("model", "dict"), "a table of keys"),
}


def faults(
    errors: list[ErrorDetails], schema: type[Section], data: Mapping[str, Any], place: str
) -> list[str]:
    """One line for each key. A union fails once for each of its forms: keep the most telling."""
    keyed = [(_key(error, data), error) for error in errors]
    lines: dict[Key, str] = {}
    for key, error in sorted(keyed, key=lambda pair: _is_wrong_form(pair[1])):
        explained = any(other[: len(key)] == key for other in lines)
        if key not in lines and not (explained and _is_wrong_form(error)):
            where = f"{place}, {'.'.join(key)}" if key else place
            lines[key] = f"{where}: {_wording(error, key, schema, data)}"
        elif key in lines and error["type"] == "literal_error":
            lines[key] += f" It may also be {_choices(error)}."
    return list(lines.values())


def _is_wrong_form(error: ErrorDetails) -> bool:
    return error["type"].endswith(("_type", "_parsing", "literal_error", "_from_float"))


def _key(error: ErrorDetails, data: Any) -> Key:
    """The error's place without the names that pydantic gives to the forms of a union."""
    key = []
    for part in error["loc"]:
        in_list = isinstance(data, list) and isinstance(part, int)
        if in_list or (isinstance(data, Mapping) and part in data):
            data = data[part]
            key.append(str(part))
    if error["type"] == "missing":
        key.append(str(error["loc"][-1]))
    return tuple(key)


def _wording(error: ErrorDetails, key: Key, schema: type[Section], data: Any) -> str:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        return _missing(key, schema, data)
    if kind == "value_error":
        fault = error["ctx"]["error"]
        return _unknown(fault, key, schema) if isinstance(fault, UnknownKeys) else str(fault)
    form = _FORMS.get(kind.partition("_")[0]) if _is_wrong_form(error) else None
    form = _choices(error) if kind == "literal_error" else form
    fault = f"should be {form}" if form else error["msg"].removeprefix("Input ")
    shown = {str: f'"{given}"', bool: str(given).lower()}.get(type(given), str(given))
    if is_ours(type(given)) and not isinstance(given, InMemory):
        shown = f"a {type(given).__name__}"
    return f"{fault}, not {shown}."


def _choices(error: ErrorDetails) -> str:
    return str(error["ctx"]["expected"]).replace("'", '"')


def _missing(key: Key, schema: type[Section], data: Any) -> str:
    meanings = [
        keys_of(section)[key[-1]].description
        for path, section in _sections(schema)
        if _is_at(path, key[:-1]) and key[-1] in keys_of(section)
    ]
    meaning = " ".join(((meanings and meanings[0]) or "").split()).partition(". ")[0].rstrip(".")
    gloss = f": {meaning[0].lower()}{meaning[1:]}" if meaning else ""
    message = f"this key is missing. Add it{gloss}."
    # A name that is misspelled in --set starts a new table, which then lacks its other keys.
    for part in key[:-2]:
        data = data[int(part)] if isinstance(data, list) else data.get(part, {})
    if len(key) > 2 and isinstance(data, Mapping):
        others = [str(name) for name in data if name != key[-2]]
        for name in difflib.get_close_matches(key[-2], others, n=1, cutoff=0.81):
            message += f' Or did you mean "{name}"?'
    return message


def _unknown(fault: UnknownKeys, key: Key, schema: type[Section]) -> str:
    """A key that is right in another table was probably typed under the wrong heading."""
    sentences, hinted = [], True
    for name in fault.keys:
        homes = [path for path, section in _sections(schema) if name in keys_of(section)]
        home = min(homes, key=lambda path: (-_shared(path, key), len(path)), default=None)
        nearest = difflib.get_close_matches(name, fault.known, n=1, cutoff=0.8 if homes else 0.6)
        hints = [f'Did you mean "{word}"?' for word in nearest]
        if home is not None:
            heading = f"under [{'.'.join(home)}]" if home else "at the top, before any [section]"
            hints.append(f"There is a key of that name {heading}.")
        hinted &= bool(nearest) or home == ()
        sentences += [f'unknown key "{name}".', *hints]
    return " ".join(sentences + [f"The keys here are: {', '.join(fault.known)}."] * (not hinted))


def _sections(annotation: Any, path: Key = (), depth: int = 5) -> Iterator[tuple[Key, Any]]:
    """Each section within a type, by its dotted key. NAME and N stand for names and positions."""
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, Section):
        yield path, annotation
        for name, field in keys_of(annotation).items() if depth else ():
            yield from _sections(field.annotation, (*path, name), depth - 1)
    step = ("NAME",) if origin is dict else ("N",) if origin in (tuple, list) else ()
    for argument in get_args(annotation):
        yield from _sections(argument, (*path, *step), depth)


def _shared(path: Key, key: Key) -> int:
    """How many leading parts are the same."""
    same = [ours in (theirs, "NAME", "N") for ours, theirs in zip(path, key, strict=False)]
    return [*same, False].index(False)


def _is_at(path: Key, key: Key) -> bool:
    return len(path) == len(key) == _shared(path, key)
