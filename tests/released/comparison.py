"""Compares today's result with the release's, key by key."""

import json
import math
import re
import tomllib
from collections import Counter, defaultdict
from fnmatch import fnmatchcase
from pathlib import Path

from tests.released.release import stored

CORRECTIONS = tomllib.loads(
    Path(__file__).with_name("corrections.toml").read_text(encoding="utf-8")
).get("correction", [])

TOLERANCE = 1e-5
"""Of the largest figure in a column."""
NOISE = 1e-4
"""A smaller figure may be rounding left over from amounts in the millions."""
LABELS = ("id", "name", "strategy", "stress", "against", "limit")
"""A row that has these is found by them, so that a table may gain rows."""

# The key must stay. What it holds is wording, differs by machine, or is checked by `alm verify`.
UNREAD = re.compile(r"warnings|notes|versions|file_hashes|replay")
# These keys must stay, in some row, but their figures are not unique.
UNPINNED = re.compile(
    r"^sha256$|seconds|\.(solver|bound|gap|violation|worst_year)$"
    r"|\.(shadow_prices|price_falls|binding_limits|betas|taus)\."
)
# A search for whole lots may stop at any portfolio whose cost is within its gap.
WHOLE_LOTS = {"rebalancing": "rebalanced", "tutorial": "traded", "format_1": "hybrid"}
GAP = 1e-3


def leaves(value, key="", column=""):
    """Each figure, with its key, and its column: the key without the rows' labels."""
    if UNREAD.fullmatch(key.rpartition(".")[2]):
        yield key, column, ...
    elif isinstance(value, dict):
        yield key, column, ...
        for name, item in value.items():
            yield from leaves(item, f"{key}.{name}".lstrip("."), f"{column}.{name}")
    elif isinstance(value, list):
        yield key, column, ...
        labels, seen = [_label(item) for item in value], Counter()
        if not any(labels):
            yield f"{key}.rows", f"{column}.rows", len(value)
        for row, (label, item) in enumerate(zip(labels, value, strict=True)):
            seen[label] += 1
            place = row if not label else label if seen[label] == 1 else f"{label} {seen[label]}"
            yield from leaves(item, f"{key}.{place}", f"{column}.*")
    else:
        yield key, column, value


def _label(row):
    if isinstance(row, dict):
        return " ".join(row[key] for key in LABELS if isinstance(row.get(key), str))
    return row if isinstance(row, str) and " " not in row else ""


def _is_number(value):
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)


def matches(text, patterns):
    return any(fnmatchcase(text, pattern) for pattern in patterns)


def differences(name, result, corrections=CORRECTIONS):
    """How the JSON text `result` departs from the release's, other than as corrected."""
    released, today = (list(leaves(json.loads(text))) for text in (stored(name), result))
    figures, columns = {key: value for key, _, value in today}, {each[1] for each in today}
    sizes = defaultdict(float)
    for _, column, value in released:
        sizes[column] = max(sizes[column], abs(value) if _is_number(value) else 0)
    corrections = [each for each in reversed(corrections) if matches(name, each["results"])]
    in_lots = f".{WHOLE_LOTS.get(name.partition('-')[0])}."

    found = []
    for key, column, was in released:
        now = figures.get(key, "nothing")
        correction = next((each for each in corrections if matches(key, each["keys"])), {})
        was = correction.get("figure", was)
        within = correction.get("within", GAP if in_lots in key else TOLERANCE)
        if within == math.inf or (key in figures and _agrees(was, now, within, sizes[column])):
            continue
        tied = in_lots in key and not key.endswith((f"{in_lots}cost", f"{in_lots}status"))
        if not (column in columns and (tied or UNPINNED.search(key))):
            found.append(f"{key} is {now}, and should be {'there' if was is ... else was}")
    return found


def _agrees(was, now, within, size):
    if _is_number(was) and _is_number(now):
        return abs(now - was) <= (within * size if size > NOISE else NOISE)
    if isinstance(was, str) and " " in was:
        return isinstance(now, str)
    return was is ... or was == now or (was != was and now != now)
