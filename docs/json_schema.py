"""Derives the JSON Schema of scenario files, by which editors complete and check them.

Pydantic's own knows a key's type, but not the spellings that a validator turns into that type.
This is draft 4, which Taplo, the usual TOML language server, reads.
"""

import inspect
import json
import types
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from alm.inputs.schema import base, tables
from alm.inputs.schema.contract import ContractScenario
from alm.inputs.schema.dfa import DfaScenario
from alm.inputs.schema.scenario import Scenario
from alm.inputs.schema.strategies import StrategySection
from alm.study.examples import schema_file

ROOTS = {"run": Scenario, "contract": ContractScenario, "dfa": DfaScenario}

_TYPES = {float: "number", int: "integer", bool: "boolean"}
_TYPES |= dict.fromkeys((str, date, Path), "string")
_BOUNDS = {"ge": "minimum", "gt": "minimum", "le": "maximum", "lt": "maximum"}
_PERCENT = {"type": "string", "pattern": r"^\s*[-+]?[0-9._]+([eE][-+]?[0-9]+)?\s*(%|bp)?\s*$"}
_SPELLINGS = {
    "_decimal": _PERCENT,
    "_percent": _PERCENT,
    "_quotient": {"type": "string", "pattern": "^[0-9]+/[0-9]+$"},
    "_linked": {"enum": ["inflation"]},
    "_by_name": {"enum": ["standard"]},
    "_name": {"type": "integer"},
    **dict.fromkeys(("_number", "_day", "_pay_day", "_usual_defaults", "<lambda>")),
}
"""What else each validator takes. A new one must be listed, with None if it only refuses."""


def schemas() -> dict[Path, str]:
    found = {}
    for command, root in ROOTS.items():
        known: dict[str, Any] = {}
        top = {"$schema": "http://json-schema.org/draft-04/schema#", "title": f"alm {command}"}
        whole = top | _table(root, known) | {"definitions": known}
        found[schema_file(command)] = _written(whole) + "\n"
    return found


def _written(value, margin="\n", opened=False) -> str:
    """With a line for each key of a scenario."""
    line, inner = json.dumps(value, ensure_ascii=False), margin + " "
    if not opened and '"properties": ' not in line:
        return line
    if isinstance(value, list):
        return f"[{', '.join(_written(each, margin) for each in value)}]"
    lines = [f'"{k}": {_written(each, inner, k == "properties")}' for k, each in value.items()]
    return f"{{{inner}{f',{inner}'.join(lines)}{margin}}}"


def _schema(annotation, known) -> dict[str, Any]:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _marked(_schema(parts[0], known), parts[1:])
    if origin is Literal:
        return {"enum": list(parts)}
    if origin in (Union, types.UnionType):
        return _any_of(*(_schema(part, known) for part in parts if part is not type(None)))
    if origin in (tuple, list):
        return {"type": "array", "items": _schema(parts[0], known)}
    if origin is dict:
        return {"type": "object", "additionalProperties": _schema(parts[1], known)}
    if isinstance(annotation, type) and issubclass(annotation, base.Section):
        name = f"{annotation.__module__.rpartition('.')[2]}.{annotation.__name__}"
        if name not in known:
            known[name] = None  # A table may be made of tables.
            known[name] = _table(annotation, known)
        return {"$ref": f"#/definitions/{name}"}
    return {} if annotation is Any else {"type": _TYPES[annotation]}


def _marked(schema, marks) -> dict[str, Any]:
    for mark in marks:
        if isinstance(mark, FieldInfo):
            schema = _marked(schema, mark.metadata)
        elif isinstance(mark, BeforeValidator) and mark.func is base.as_list:
            schema = _any_of(schema, schema["items"])
        elif isinstance(mark, BeforeValidator):
            other = _SPELLINGS[getattr(mark.func, "func", mark.func).__name__]
            schema = _any_of(schema, other) if other else schema
        elif getattr(mark, "coerce_numbers_to_str", False):
            schema = _any_of(schema, {"type": "number"})
        elif bounds := {word: getattr(mark, k) for k, word in _BOUNDS.items() if hasattr(mark, k)}:
            forms = schema.get("anyOf", [schema])
            numeric = ("number", "integer")
            schema = _any_of(*(f | bounds if f.get("type") in numeric else f for f in forms))
    return schema


def _any_of(*schemas) -> dict[str, Any]:
    """In a fixed order, since Python's cache of types can give a union's parts in any."""
    forms = {json.dumps(form): form for each in schemas for form in each.get("anyOf", [each])}
    return {"anyOf": [forms[key] for key in sorted(forms)]} if len(forms) > 1 else schemas[0]


def _table(section, known) -> dict[str, Any]:
    section.model_rebuild()
    keys, required = {}, []
    for key, field in base.keys_of(section).items():
        schema = _schema(field.rebuild_annotation(), known)
        # This draft ignores whatever stands beside a reference.
        keys[key] = {"anyOf": [schema]} if "$ref" in schema else dict(schema)
        keys[key]["description"] = " ".join((field.description or "").split())
        if isinstance(field.default, str | int | float):
            keys[key]["default"] = field.default
        required += [key] * field.is_required()
    by_sex = section in (tables.TableBySex, tables.ImprovementSpec)
    if by_sex:
        keys = (
            _table(section.model_fields["male"].annotation, known)["anyOf"][0]["properties"] | keys
        )
    table = {"type": "object", "properties": keys, "additionalProperties": False}
    about = {"description": " ".join(inspect.getdoc(section).split())}
    if by_sex or issubclass(section, tables.Origin):
        # A source or a rate may stand for the table, and a key may be given once for both sexes.
        return about | {"anyOf": [table, {"type": "string"}, {"type": "number"}]}
    # `holdings` need no `method`.
    return (
        about
        | table
        | ({"required": required} if required and section is not StrategySection else {})
    )
