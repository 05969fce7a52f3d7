"""Editors accept what the engine accepts. `test_docs` sees that the schemas are current."""

import json
import operator
import re
import tomllib
from datetime import date
from pathlib import Path

import pytest

import alm
from alm.study.examples import command_for, schema_file

ROOT = Path(__file__).parents[1]
FILES = {*ROOT.glob("scenarios/*/*.toml"), *ROOT.glob("tests/released/[0-9]*/**/*.toml")}
FILES -= {*ROOT.glob("tests/released/*/manual/ruff.toml")}
KINDS = {"object": [dict], "array": [list], "string": [str, date], "boolean": [bool]}
KINDS |= {"integer": [int], "number": [int, float]}
BOUNDS = {"minimum": operator.ge, "maximum": operator.le}


def fits(value, schema, root):
    """By draft 4, as far as these schemas use it."""
    if isinstance(schema, bool):
        return schema
    if "$ref" in schema:
        return fits(value, root["definitions"][schema["$ref"].rpartition("/")[2]], root)
    if "anyOf" in schema:
        return any(fits(value, each, root) for each in schema["anyOf"])
    if "type" in schema and type(value) not in KINDS[schema["type"]]:
        return False
    inner = [(item, schema["items"]) for item in value] if "items" in schema else []
    if "additionalProperties" in schema:
        keys, other = schema.get("properties", {}), schema["additionalProperties"]
        inner = [(item, keys.get(key, other)) for key, item in value.items()]
    return (
        all(fits(*each, root) for each in inner)
        and value in schema.get("enum", [value])
        and all(key in value for key in schema.get("required", ()))
        and all(holds(value, schema[word]) for word, holds in BOUNDS.items() if word in schema)
        and bool(re.search(schema.get("pattern", ""), str(value)))
    )


def accepted(text):
    schema = json.loads(schema_file(command_for(text.encode())).read_bytes())
    return fits(tomllib.loads(text), schema, schema)


def test_every_example_and_released_scenario_is_accepted():
    assert len(FILES) > 20
    assert [file for file in FILES if not accepted(file.read_text(encoding="utf-8"))] == []


@pytest.mark.parametrize(
    ("line", "sound"),
    [
        ('curve = { rate = "5%", spread = "-25bp" }', True),
        ('liabilities.plan = { accrual = "1/60", indexation = "inflation" }', True),
        ('liabilities.plan.indexation = { cap = "5%", floor = 0 }', True),
        ('liabilities.basis = { mortality = "soa:3534", withdrawal = 0.1 }', True),
        (
            'liabilities.basis.improvement = { male = "a.csv", female = "1%", base_year = 2012 }',
            True,
        ),
        ("strategies.a = { holdings = 'held', limits = { max_weight = 0.1, only = 7 } }", True),
        ('stresses = "standard"', True),
        ("capital.parameters = 2027", True),
        ("curve.rte = 0.05", False),
        ("curve.rate = 5", False),
        ('curve.rate = "five"', False),
        ('liabilities.basis.mortality = { male = { sorce = "a.csv" } }', False),
        ('strategies.a = { method = "cashflow" }', False),
        ("strategies.a.limits = [{ max_wieght = 0.1 }]", False),
        ("strategy = {}", False),
    ],
)
def test_spellings_are_accepted_and_slips_are_not(line, sound):
    assert accepted(f'liabilities.census = "members.csv"\n{line}') is sound


@pytest.mark.parametrize(("example", "command"), [("tips", "run"), ("non_life", "dfa")])
def test_init_points_each_scenario_to_its_schema(example, command, tmp_path):
    alm.init(tmp_path, example)
    directive, name = (tmp_path / "scenario.toml").read_text("utf-8").split()[:2]
    assert directive == "#:schema"
    assert json.loads((tmp_path / name).read_bytes())["title"] == f"alm {command}"
