"""Writes the pages and schemas that follow from the code: `python docs/generate.py`."""

import inspect
import json
import re
import runpy
import types
from datetime import date
from importlib import import_module
from pathlib import Path
from typing import Annotated, Literal, Union, get_args, get_origin

from pydantic_core import PydanticUndefined

from alm.inputs.schema import base
from alm.inputs.schema.contract import ContractScenario
from alm.inputs.schema.dfa import DfaScenario
from alm.inputs.schema.scenario import Scenario
from liabilities.notice_codes import GROUPS

DOCS = Path(__file__).parent
ROOTS = {
    "alm run, alm project and alm sweep": Scenario,
    "alm contract": ContractScenario,
    "alm dfa": DfaScenario,
}
PACKAGES = (
    "alm",
    "alm.market.economy",
    "alm.risk.capital",
    "alm.risk.nonlife",
    "liabilities",
    "liabilities.contracts",
)
"""What these list in `__all__` is public."""
MARK = "<!-- What follows is written by docs/generate.py. -->"

_PLAIN = {
    float: "number",
    int: "whole number",
    bool: "true or false",
    str: "text",
    date: "date",
    Path: "file",
}
_NAMED = {"rate": base.AnyRate, "share": base.Share, "factor": base.Factor}


def scenario_reference() -> str:
    """One table for each kind of section, under the first key at which it is met."""
    places: dict[type, str] = {}
    lines: list[str] = []
    for command, root in ROOTS.items():
        waiting = [(root, "")]
        while waiting:
            section, path = waiting.pop(0)
            section.model_rebuild()
            heading = f"### `{path}`" if path else f"## {command}"
            lines += ["", heading, "", _summary(section), "", "| key | value | default | meaning |"]
            lines.append("|---|---|---|---|")
            found: list[tuple[type, str]] = []
            for name, field in section.model_fields.items():
                key = field.alias or name
                annotation = field.rebuild_annotation()
                kind = _kind(annotation, f"{path}.{key}".lstrip("."), places, found)
                meaning = " ".join((field.description or "").split())
                lines.append(f"| `{key}` | {kind} | {_default(field)} | {meaning} |")
            waiting[:0] = found
    return "\n".join(lines)


def python_reference() -> str:
    lines = []
    for package in PACKAGES:
        module = import_module(package)
        lines += ["", f"### `{package}`", "", "| name | what it is |", "|---|---|"]
        for name in sorted(module.__all__, key=str.lower):
            lines.append(f"| `{name}` | {_summary(getattr(module, name))} |")
    return "\n".join(lines)


def notice_reference() -> str:
    lines = []
    for title, codes in GROUPS.items():
        lines += ["", f"### {title}", "", "| code | meaning |", "|---|---|"]
        lines += [f"| `{code}` | {meaning} |" for code, meaning in codes.items()]
    return "\n".join(lines)


def pages() -> dict[Path, str]:
    """Each page's own opening, and then what is generated; and the JSON Schemas."""
    parts = {DOCS / "scenario.md": scenario_reference(), DOCS / "python.md": python_reference()}
    parts[DOCS / "warnings.md"] = notice_reference()
    schemas = runpy.run_path(str(DOCS / "json_schema.py"))["schemas"]()
    return schemas | {
        path: f"{path.read_text(encoding='utf-8').partition(MARK)[0]}{MARK}\n{part}\n"
        for path, part in parts.items()
    }


def _summary(thing: object) -> str:
    return " ".join((inspect.getdoc(thing) or "").partition("\n\n")[0].split()).replace("|", "\\|")


def _kind(annotation, path, places, found) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        named = [name for name, alias in _NAMED.items() if alias.__metadata__[-1] in parts]
        return named[0] if named else _kind(parts[0], path, places, found)
    if origin is Literal:
        return ", ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin in (Union, types.UnionType):
        kinds = [_kind(part, path, places, found) for part in parts if part is not type(None)]
        # Python's cache of types can give a union's parts in any order.
        return "; or ".join(sorted(set(kinds), key=lambda kind: (not kind[0].isalpha(), kind)))
    if origin in (tuple, list):
        return f"list: {_kind(parts[0], path, places, found)}"
    if origin is dict:
        return f"by name: {_kind(parts[1], f'{path}.NAME', places, found)}"
    if isinstance(annotation, type) and issubclass(annotation, base.Section):
        if annotation not in places:
            if path in places.values():
                path += " (alm dfa)"
            places[annotation] = path
            found.append((annotation, path))
        anchor = re.sub(r"[^\w -]", "", places[annotation].lower()).replace(" ", "-")
        return f"[keys](#{anchor})"
    return _PLAIN.get(annotation, "value")


def _default(field) -> str:
    if field.is_required():
        return "required"
    if field.default in (None, (), PydanticUndefined) or isinstance(field.default, base.Section):
        return ""
    return f"`{json.dumps(field.default)}`"


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
