"""Parses TOML, unless it is nested past all sense."""

import re
import tomllib
from typing import Any

from liabilities.errors import InputError

DEEPEST = 32
"""Levels. No key of a scenario has half as many."""

_TEXT_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]|\\.)*+"?|#[^\n]*'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*'?",
    re.DOTALL,
)
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{DEEPEST}}}")


def parse_toml(text: str, place: str) -> dict[str, Any]:
    """The parser's memory grows with the square of a key's depth, so keys are measured first."""
    bare = _TEXT_OR_COMMENT.sub(lambda found: "x" + "\n" * found[0].count("\n"), text)
    if deep := _DEEP_KEY.search(bare):
        line = bare.count("\n", 0, deep.start()) + 1
        raise too_deep(f"{place}, line {line}" if "\n" in text else place)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(place) from None
    level: list[Any] = [data]
    for _ in range(DEEPEST + 1):
        inner = (node.values() if isinstance(node, dict) else node for node in level)
        level = [each for nodes in inner for each in nodes if isinstance(each, dict | list)]
    if level:
        raise too_deep(place)
    return data


def too_deep(place: str) -> InputError:
    return InputError(
        f"{place}: a key or a value is nested more than {DEEPEST} levels deep. "
        "Write keys as in strategies.hybrid.years."
    )
