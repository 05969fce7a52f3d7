"""What `alm tables` shows."""

from collections import Counter
from textwrap import shorten

import pandas as pd

from alm.report.exhibit import Blocks, Exhibit
from alm.report.report import Report
from alm.report.units import TEXT
from alm.study.tables import Coverage, TableSearch

LISTED = 40


def report(search: TableSearch, *, everything: bool = False) -> Report:
    return Report(
        blocks=lambda: _blocks(search, everything),
        document=lambda: {
            "tables": search.matches,
            "coverage": search.coverage,
            "note": search.note,
        },
    )


def _blocks(search: TableSearch, everything: bool) -> Blocks:
    matches = search.matches
    if not matches:
        return [f'No table has all of "{search.words}". Try fewer or shorter words.']
    if len(matches) == 1:
        (only,) = matches
        last = _coverage(search.coverage) if search.coverage else search.note or ""
        return [f"{only.source}  {only.name}", f"{only.content}. {only.description}", last]
    shown = matches if everything else matches[:LISTED]
    # Some tables for men and for women have one name, and differ only in their descriptions.
    uses = Counter(match.name for match in shown)
    names = [
        match.name if uses[match.name] == 1 else shorten(match.description, 80) or match.name
        for match in shown
    ]
    frame = pd.DataFrame(
        [(match.source, name, match.content) for match, name in zip(shown, names, strict=True)],
        columns=["Source", "Name", "Content"],
    )
    advice = f"`alm tables {shown[0].source}` describes one."
    if len(shown) < len(matches):
        advice = f"These are the best {len(shown)}. Add a word, or use --all. {advice}"
    return [Exhibit(frame, TEXT.of(*frame.columns), f"{len(matches):,} tables"), advice]


def _coverage(coverage: Coverage) -> str:
    text = f"Rates by {' and '.join(coverage.by)}"
    if coverage.first_age is not None:
        ending = "ending with" if coverage.closed else "never reaching"
        text += f", for ages {coverage.first_age} to {coverage.last_age}, {ending} a rate of 1"
    if coverage.life_expectancy_at_65 is not None:
        ultimate = " on the ultimate rates" if "service" in coverage.by else ""
        text += f". Life expectancy at 65{ultimate}: {coverage.life_expectancy_at_65:.2f} years"
    return text + "."
