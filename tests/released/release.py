"""Runs the frozen studies and examples. As a script, it stores what the release gives for them."""

import ast
import contextlib
import dataclasses
import json
import lzma
import shutil
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

import alm
from alm.cli import app
from liabilities import InputWarning

FROZEN = Path(__file__).with_name("0.1.0")

# The largest simulations take fewer paths than their files ask for, to keep the tests quick.
COMMANDS = {
    "annuity_book": "contract scenarios/annuity_book/scenario.toml",
    "parent_and_child": "contract scenarios/parent_and_child/scenario.toml",
    "policy_return": "contract scenarios/policy_return/scenario.toml",
    "policy_return-varied": "contract scenarios/policy_return/scenario.toml --vary term=11,21",
    "non_life": "dfa scenarios/non_life/scenario.toml --set paths=1000 --set optimize.paths=2000",
    **{
        f"non_life-{name}": f"dfa scenarios/non_life/{name}.toml --set paths=1000"
        for name in ("cautious", "classical", "fast_growth", "risky", "slow_growth")
    },
    "rebalancing": "run scenarios/rebalancing/scenario.toml",
    "risk": "run scenarios/risk/scenario.toml --set simulation.paths=400 --set drift.paths=3"
    " --set strategies.stochastic.paths=200 --set strategies.stochastic.fresh_paths=400",
    "spain_1997": "run scenarios/spain_1997/scenario.toml",
    "spain_1997-bonds": "bonds scenarios/spain_1997/scenario.toml",
    "tips": "run scenarios/tips/scenario.toml",
    "us_pension": "run scenarios/us_pension/scenario.toml",
    "us_pension-project": "project scenarios/us_pension/scenario.toml",
    "tutorial": "run tutorial/mine.toml",
    "format_1": "run format_1/scenario.toml",
    "format_1-sweep": "sweep format_1/scenario.toml",
}
SCRIPTS = {
    **{f"manual-{path.stem}": path for path in sorted(FROZEN.glob("manual/*.py"))},
    **{
        f"script-{path.stem}": path
        for path in sorted(FROZEN.glob("scenarios/*/*.py"))
        if not path.stem.startswith("generate")
    },
}


def stored(name):
    """The bytes that the release wrote."""
    return lzma.decompress((FROZEN / "results" / f"{name}.json.xz").read_bytes())


def restored(name, folder):
    """A copy of the frozen studies in `folder`, with a stored result in the folder returned."""
    shutil.copytree(FROZEN, folder, ignore=shutil.ignore_patterns("results"), dirs_exist_ok=True)
    (folder / "report").mkdir()
    (folder / "report/result.json").write_bytes(stored(name))
    return folder / "report"


def command_result(name, folder):
    """The `result.json` that the command writes."""
    shutil.copytree(FROZEN, folder, ignore=shutil.ignore_patterns("results"), dirs_exist_ok=True)
    with contextlib.chdir(folder):
        words = [*COMMANDS[name].split(), "--out", "report"]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
    # One of this study's strategies has no solution, on purpose.
    assert result.exit_code == (3 if name.startswith("format_1") else 0), result.stderr
    return (folder / "report/result.json").read_bytes()


def script_result(name, folder):
    """The value of all that a script assigns, prints or leaves to a notebook, by line."""
    restored("spain_1997", folder)
    if name != "manual-record":
        shutil.rmtree(folder / "report")
    path = folder / SCRIPTS[name].relative_to(FROZEN)
    names = {"__file__": str(path), "__name__": "__main__", "print": lambda *values: values}
    found = {}
    with contextlib.chdir(folder), warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        for step in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(step, ast.Expr):
                value = eval(compile(ast.Expression(step.value), path, "eval"), names)
            else:
                exec(compile(ast.Module([step], []), path, "exec"), names)
                target = step.targets[0] if isinstance(step, ast.Assign) else None
                value = names[target.id] if isinstance(target, ast.Name) else None
            found[f"line_{step.lineno}"] = plain(value)
    return json.dumps({line: value for line, value in found.items() if value is not None}).encode()


def plain(value, fields=True):
    """As JSON would hold it. Long tables and arrays are sampled evenly.

    An object gives its public figures, but not those of its parts.
    """
    if isinstance(value, pd.Series):
        value = value.to_frame("value")
    if isinstance(value, pd.DataFrame):
        table = value if isinstance(value.index, pd.RangeIndex) else value.reset_index()
        return plain(table.iloc[:: 1 + len(table) // 500].to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain((value.flat[:: 1 + value.size // 50] if value.ndim else value).tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item, fields) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item, fields) for item in value]
    if isinstance(value, alm.Portfolio):
        return {"cost": value.cost, "status": value.status}
    if fields and dataclasses.is_dataclass(value) and not isinstance(value, type):
        public = [each.name for each in dataclasses.fields(value) if each.name[0] != "_"]
        figures = {name: plain(getattr(value, name), False) for name in public}
        return {name: figure for name, figure in figures.items() if figure is not None}
    return value if isinstance(value, int | float | str) else None


if __name__ == "__main__":
    for name in [*COMMANDS, *SCRIPTS]:
        file = FROZEN / "results" / f"{name}.json.xz"
        if not file.exists():
            with tempfile.TemporaryDirectory() as scratch:
                give = command_result if name in COMMANDS else script_result
                file.write_bytes(lzma.compress(give(name, Path(scratch))))
