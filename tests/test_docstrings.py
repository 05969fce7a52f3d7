"""Each public name says what to pass, and the examples in docstrings hold."""

import doctest
import inspect
import re
import runpy
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = runpy.run_path(str(ROOT / "docs/generate.py"))["PACKAGES"]
WITH_EXAMPLES = [
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    for package in ("alm", "liabilities")
    for path in sorted((ROOT / package).rglob("*.py"))
    if ">>> " in path.read_text(encoding="utf-8")
]


def undocumented(thing):
    """The parameters that have no entry under Parameters or, for a result, under Attributes."""
    # A dataclass with no docstring is given its signature as one.
    if not thing.__doc__ or thing.__doc__.startswith(f"{thing.__name__}("):
        return ["a docstring"]
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return []
    parts = re.split(r"^(\w+)\n-{3,}\n", inspect.getdoc(thing), flags=re.MULTILINE)
    sections = dict(zip(parts[1::2], parts[2::2], strict=True))
    entries = sections.get("Parameters", "") + sections.get("Attributes", "")
    names = re.findall(r"\w+", " ".join(re.findall(r"^[\w*][^:\n]*", entries, re.MULTILINE)))
    protocol = getattr(thing, "_is_protocol", False)
    parameters = () if protocol else inspect.signature(thing).parameters
    return [name for name in parameters if name not in names and not name.startswith("_")]


@pytest.mark.parametrize("package", PACKAGES)
def test_each_public_class_and_function_names_its_parameters(package):
    module = import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    lacking = {name: undocumented(thing) for name, thing in things.items() if callable(thing)}
    assert {name: names for name, names in lacking.items() if names} == {}


def test_a_parameter_that_is_only_mentioned_is_found_out():
    def discount(amount, rate, *, years):
        """Discount at `rate`.

        Parameters
        ----------
        amount, years : float
            What is due, and when. The rate is a decimal.
        """

    assert undocumented(discount) == ["rate"]
    assert undocumented(lambda: None) == ["a docstring"]


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_hold(module):
    failed, tried = doctest.testmod(import_module(module))
    assert (failed, tried > 0) == (0, True)
