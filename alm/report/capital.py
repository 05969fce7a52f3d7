"""The standard formula, as every command reports it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm.report.exhibit import Blocks, Exhibit
from alm.report.formats import money
from alm.risk.capital import Capital
from alm.risk.capital.formula import MODULES


def document(capital: Capital) -> dict[str, Any]:
    return {**vars(capital), "not_covered": capital.not_covered}


def summary(capitals: Mapping[str, Capital]) -> Blocks:
    """One table with a column for each name, then what it leaves out and what it assumes."""
    if not capitals:
        return []
    first = next(iter(capitals.values()))
    form = money(max(capital.scr for capital in capitals.values()))
    columns = {name: _rows(capital) for name, capital in capitals.items()}
    table = pd.DataFrame(columns)
    sources = {_label(row.risk): row.source for row in first.frame().itertuples()}
    table = table[[sources.get(label) != "not covered" for label in table.index]]
    # Users name the other columns, so these two have headers that cannot clash.
    table.insert(0, " ", table.index)
    table["  "] = ["given" if sources.get(label) == "given" else "" for label in table.index]
    lines: Blocks = [
        Exhibit("Solvency II standard formula", table, dict.fromkeys(columns, form)),
        f"Parameters: {first.parameters}.",
    ]
    if missing := first.not_covered:
        lines.append(
            f"Not covered, and counted as 0: {', '.join(_label(risk).strip() for risk in missing)}."
            " Give any that apply under [capital.given]."
        )
    for note in dict.fromkeys(note for capital in capitals.values() for note in capital.notes):
        names = [name for name, capital in capitals.items() if note in capital.notes]
        lines.append(note if len(names) == len(capitals) else f"{', '.join(names)}: {note}")
    return lines


def files(capitals: Mapping[str, Capital]) -> dict[str, pd.DataFrame]:
    if not capitals:
        return {}
    frames = {name: capital.frame() for name, capital in capitals.items()}
    table = pd.concat(frames, names=["name", None]).reset_index("name")
    return {"capital": table.reset_index(drop=True)}


def _rows(capital: Capital) -> dict[str, float]:
    """Each module that holds something comes before its parts."""
    shown = {*capital.computed, *capital.given}
    order = []
    for module, parts in MODULES.items():
        risks = ("interest_up", "interest_down", *parts[1:]) if module == "market" else parts
        if shown.intersection((module, *risks)):
            order += [module, *risks]
    rows = {_label(risk): capital.charges[risk] for risk in (*order, "intangibles")}
    rows["basic SCR"] = capital.basic_scr
    rows["operational"] = capital.charges["operational"]
    rows["loss absorption"] = -capital.charges["loss_absorption"]
    rows["SCR"] = capital.scr
    rows["MCR, at least"], rows["MCR, at most"] = capital.mcr_corridor
    return rows if capital.mcr is None else {**rows, "MCR": capital.mcr}


def _label(risk: object) -> str:
    inner = str(risk).startswith("interest") or any(risk in parts for parts in MODULES.values())
    return "  " * inner + str(risk).replace("non_life", "non-life").replace("_", " ")
