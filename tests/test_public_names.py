"""What is public stays. After adding a name, run this file as a script to record it."""

import dataclasses
import inspect
import re
import runpy
import subprocess
import sys
from functools import cache
from importlib import import_module
from pathlib import Path

import typer.main

from alm.cli import app

RECORD = Path(__file__).with_name("public_names.txt")
PACKAGES = runpy.run_path(str(Path(__file__).parents[1] / "docs/generate.py"))["PACKAGES"]
COMMANDS = typer.main.get_command(app).commands
NEEDS = " needs:"


def shown(default):
    """Without what a harmless change would alter: an address, or an object's own defaults."""
    if dataclasses.is_dataclass(default):
        given = [
            f"{each.name}={shown(getattr(default, each.name))}"
            for each in dataclasses.fields(default)
            if each.init and getattr(default, each.name) != each.default
        ]
        return f"{type(default).__name__}({', '.join(given)})"
    return getattr(default, "__name__", None) or re.sub(r" at 0x\w+", "", repr(default))


def signature(name, function):
    """Each argument, with its position if it can be given by position, and its default."""
    yield name
    required = []
    for position, (argument, parameter) in enumerate(
        inspect.signature(function).parameters.items()
    ):
        place = f"{position}:" if parameter.kind == parameter.POSITIONAL_OR_KEYWORD else ""
        if argument in ("self", "cls"):
            continue
        yield f"{name}({place}{argument})"
        if parameter.default is not parameter.empty:
            yield f"{name}({argument}={shown(parameter.default)})"
        elif parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            required.append(argument)
    yield " ".join([name + NEEDS, *required])


def attributes(kind):
    """Those that only an instance has: fields, and whatever its methods assign."""
    for base in kind.__mro__:
        if base.__module__.partition(".")[0] in ("alm", "liabilities"):
            yield from inspect.get_annotations(base)
            targets = r"^ +((?:self\.\w+, )*self\.\w+)(?:, [\w., ]+)?(?::.*)? = "
            for found in re.findall(targets, inspect.getsource(base), re.MULTILINE):
                yield from re.findall(r"self\.(\w+)", found)


def python_names(package):
    module = import_module(package)
    for name in module.__all__:
        thing, path = getattr(module, name), f"{package}.{name}"
        if inspect.ismodule(thing):
            yield path
        elif not inspect.isclass(thing):
            yield from signature(path, thing)
        elif issubclass(thing, Exception):
            yield path
        else:
            yield from signature(path, thing)
            members = dict.fromkeys(attributes(thing)) | dict(inspect.getmembers(thing))
            for member, value in members.items():
                inherited = issubclass(thing, str) and hasattr(str, member)
                if not (member.startswith("_") or inherited):
                    called = inspect.isfunction(value) or inspect.ismethod(value)
                    yield from (
                        signature(f"{path}.{member}", value) if called else [f"{path}.{member}"]
                    )


def command_names(name):
    for parameter in COMMANDS[name].params:
        for flag in parameter.opts:
            yield f"alm {name} {flag}"
            if not parameter.required:
                yield f"alm {name} {flag}={shown(parameter.default)}"
    required = [each.opts[0] for each in COMMANDS[name].params if each.required]
    yield " ".join([f"alm {name}{NEEDS}", *required])


def split(lines):
    """The names, and what each call requires."""
    parts = [line.partition(NEEDS) for line in lines]
    needs = {call: required.split() for call, found, required in parts if found}
    return {name for name, found, _ in parts if not found}, needs


@cache
def public():
    commands = [line for name in COMMANDS for line in command_names(name)]
    return split([*commands, *(line for package in PACKAGES for line in python_names(package))])


def recorded():
    return split(RECORD.read_text(encoding="utf-8").splitlines())


def test_no_public_name_or_default_is_lost():
    assert not recorded()[0] - public()[0]


def test_every_public_name_is_recorded():
    assert not public()[0] - recorded()[0], "run: python tests/test_public_names.py"


def test_no_call_gains_a_required_argument():
    before, today = recorded()[1], public()[1]
    for call in before.keys() & today:
        assert set(today[call]) <= set(before[call]), call


def test_help_answers_without_pandas():
    script = (
        "import sys, alm.cli; alm.cli.app(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    shown = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert "Commands" in shown.stdout
    assert not {"pandas", "numpy"} & set(shown.stdout.split())


def test_each_commands_help_has_an_example(cli):
    for name in COMMANDS:
        assert (
            f"alm {name} " in " ".join(cli(name, "--help").stdout.split()).partition("Example")[2]
        )


if __name__ == "__main__":
    (names, needs), (old_names, old_needs) = public(), recorded()
    calls = [" ".join([call + NEEDS, *required]) for call, required in (needs | old_needs).items()]
    lines = sorted({*names, *old_names, *calls})
    RECORD.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
