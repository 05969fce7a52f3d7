"""Reads a scenario file, applies overrides, and words what is wrong with it."""

import difflib
import re
from collections.abc import Iterable, Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from alm.inputs.schema.base import InMemory, Section, UnknownKeys, Unusual, no_file
from alm.inputs.schema.depth import DEEPEST, parse_toml, too_deep
from alm.inputs.schema.faults import faults
from liabilities.errors import InputError, warn
from liabilities.files import read_input

S = TypeVar("S", bound=Section)

LARGEST_SCENARIO = 10_000_000
"""Bytes."""

COMMANDS = {"liabilities": "run", "lives": "contract", "initial_fund": "dfa"}
"""The key that marks each kind of scenario, and the command that takes it."""

TABLE_SOURCE = re.compile(r"^soa:|\.(csv|tsv|txt|xml|xtbml|xls[xm]?|ods|parquet)$", re.IGNORECASE)
_WORDS = {"true": True, "false": False, "none": None}


def load(schema: type[S], path: str | Path, settings: Mapping[str, Any] | None = None) -> S:
    """The scenario at `path`, with each dotted key of `settings` replaced."""
    file = Path(path)
    data = read_keys(file, settings)
    check_kind(schema, data, str(file))
    return validate(schema, data, folder=file.parent, place=str(file))


def check_kind(schema: type[Section], data: Mapping[str, Any], place: str) -> None:
    kinds = COMMANDS.keys() & data.keys()
    if kinds and kinds.isdisjoint(schema.model_fields):
        raise InputError(f"{place} is another kind of scenario. Use alm {COMMANDS[min(kinds)]}.")


def read_keys(path: str | Path, settings: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """The keys of a scenario file, not yet checked."""
    return with_settings(_read_toml(Path(path)), settings or {})


def with_settings(data: dict[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """`data`, with each dotted key of `settings` set in place."""
    for key, value in settings.items():
        _override(data, key, value)
    return data


class UnknownKey(InputError):
    """Among a scenario's faults is a key that does not exist."""


def validate(schema: type[S], data: Mapping[str, Any], *, folder: Path = Path(), place: str) -> S:
    """Check `data` against `schema`, name every fault in one error, and warn of unusual rates."""
    try:
        return schema.model_validate(dict(data), context={"folder": folder, "wary": True})
    except ValidationError as error:
        errors = error.errors()
    if unusual := [e for e in errors if isinstance(e.get("ctx", {}).get("error"), Unusual)]:
        for line in faults(unusual, schema, data, place):
            warn(line, "unusual-rate", place)
        try:
            return schema.model_validate(dict(data), context={"folder": folder})
        except ValidationError as error:
            errors = error.errors()
    unknown = any(isinstance(e.get("ctx", {}).get("error"), UnknownKeys) for e in errors)
    raise (UnknownKey if unknown else InputError)("\n".join(faults(errors, schema, data, place)))


def parse_settings(assignments: Iterable[str]) -> dict[str, Any]:
    """`KEY=VALUE` texts as a mapping. The value `none` removes its key."""
    settings = {}
    for assignment in assignments:
        # Under an ASCII locale, Python hands over an accented letter as undecoded bytes.
        assignment = assignment.encode(errors="surrogateescape").decode(errors="replace")
        key, equals, text = assignment.partition("=")
        if not (equals and key.strip() and text.strip()):
            raise InputError(
                f'"{assignment}" is not KEY=VALUE. Write it as in curve.rate=4%, or as in '
                "fund=none to remove a key."
            )
        settings[key.strip()] = parse_value(text)
    return settings


def parse_value(text: str) -> Any:
    """A TOML value. Anything else is text, so that `4%` and `forward` need no quotes."""
    try:
        return parse_toml(f"value = {text}", f'the setting "{text[:40]}..."')["value"]
    except InputError:
        raise
    except ValueError:
        return _WORDS.get(text.strip().lower(), text.strip())


def _from_disk(file: Path) -> bytes:
    try:
        with file.open("rb") as stream:
            return stream.read(LARGEST_SCENARIO + 1)
    except FileNotFoundError:
        raise InputError(no_file(file)) from None
    except OSError as error:
        inside = ", ".join(map(str, sorted(file.glob("*.toml"))[:5])) if file.is_dir() else ""
        remedy = f"Give the path of a scenario file{inside and ': '}{inside}."
        raise InputError(f"{file}: {error.strerror}. {remedy}") from None


def _read_toml(file: Path) -> dict[str, Any]:
    raw = read_input(file, _from_disk)
    if len(raw) > LARGEST_SCENARIO:
        raise InputError(f"{file} is over 10 MB, too large for a scenario. Put data in tables.")
    try:
        text = raw.decode("utf-16" if raw[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        text = text.replace("\r\n", "\n").replace("\r", "\n")
        return parse_toml(text, str(file))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        fault = f"{file}, line {line}: this is not UTF-8. Save it as UTF-8."
    except InputError:
        raise
    except ValueError as error:  # Also that of a number with thousands of digits.
        fault = f"{file} is not valid TOML: {error}. {_syntax_hint(text, str(error))}"
    if TABLE_SOURCE.search(file.name) and file.suffix.lower() != ".txt":
        fault = f"{file} is a table. Give a scenario, in TOML, that names it: alm init writes one."
    raise InputError(fault)


def _syntax_hint(text: str, fault: str) -> str:
    """The line at fault, and the likeliest remedy."""
    number = re.search(r"at line (\d+)", fault)
    line = text.split("\n")[int(number[1]) - 1] if number else text.rstrip().rpartition("\n")[2]
    remedies = {
        r"^\s*```": "Remove the ``` lines.",
        r"^[^#]*[\xa0\u2000-\u200b\u202f]": "Type its spaces again: one is not a plain space.",
        r"^[^#]*[“”‘’]": 'Use straight quotes: ".',
        r'^[^#]*"[^"]*\\': "Write paths with forward slashes.",
        r"=\s*\d+[/.-]\d+[/.-]\d+": "Write a date that exists, as in 2026-08-25.",
        r"=\s*-?[\d.]+ ?%": 'Put a percentage in quotes, as in "4%", or write 0.04.',
        r"=\s*(-?\d+,\d|[$€£.]\d)": "Write numbers as 1200000, 1_200_000 or 0.04.",
        r"=\s*(True|False|TRUE|FALSE)": "Write true and false in lower case.",
    }
    remedy = next(
        (words for pattern, words in remedies.items() if re.search(pattern, line)),
        "Write key = value, with text in quotes, and close each { } on its own line.",
    )
    if re.search("overwrite|twice", fault):
        remedy = "Give each key and each [section] once. A section that repeats is [[section]]."
    return f"{remedy}\n  {line.strip()[:200]}"


def _is_source(value: object) -> bool:
    return isinstance(value, InMemory) or bool(
        isinstance(value, str | Path) and TABLE_SOURCE.search(str(value))
    )


def _override(data: dict[str, Any], key: str, value: Any) -> None:
    """Set a dotted key. A number selects an entry of a list, counting from 0.

    None removes the key.
    """
    parts = key.split(".")
    if len(parts) > DEEPEST:
        raise too_deep(f"cannot set {key[:40]}...")
    node: Any = data
    for depth, part in enumerate(parts):
        above = ".".join(parts[:depth])
        slot: str | int = part
        if part == "0" and depth < len(parts) - 1 and isinstance(node, dict) and part not in node:
            continue  # A list of one table needs no brackets, so limits.0.by is limits.by.
        if isinstance(node, list):
            if not part.isdecimal() or int(part) >= len(node):
                raise InputError(
                    f"cannot set {key}: {above} is a list of {len(node)}. "
                    f"Choose an entry by its number, counting from 0."
                )
            slot = int(part)
        elif not isinstance(node, dict):
            raise InputError(f"cannot set {key}: {above} is a value. Set {above} as a whole.")
        if value is None and isinstance(node, dict) and slot not in node:
            for name in difflib.get_close_matches(part, list(node), n=1, cutoff=0.81):
                warn(
                    f'there is no {key} to remove. Did you mean "{name}"?', "nothing-to-remove", key
                )
            return
        if depth == len(parts) - 1 and value is None:
            del node[slot]
        elif depth == len(parts) - 1:
            node[slot] = deepcopy(value)
        else:
            below = node.setdefault(slot, {}) if isinstance(node, dict) else node[int(slot)]
            if _is_source(below):
                # mortality = "soa:3534" is short for a table of keys, which can take more.
                below = node[slot] = {"source": below}
            node = below
