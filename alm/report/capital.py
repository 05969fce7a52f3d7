"""The standard formula, as every command reports it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm.report.exhibit import Blocks, Exhibit, stacked
from alm.report.units import MONEY, TEXT, money
from alm.risk.capital import Capital
from alm.risk.capital.formula import MODULES

_UNITS = {"risk": TEXT, "charge": MONEY, "source": TEXT}


def document(capital: Capital) -> dict[str, Any]:
    return {**vars(capital), "not_covered": capital.not_covered}


def summary(capitals: Mapping[str, Capital]) -> Blocks:
    """One table with a column for each name, then what it leaves out and what it assumes."""
    if not capitals:
        return []
    first = next(iter(capitals.values()))
    table = pd.DataFrame({f"charge of {name}": _rows(each) for name, each in capitals.items()})
    headings = {"risk": "", **dict(zip(table.columns, capitals, strict=True)), "source": ""}
    units = MONEY.of(*table.columns) | _UNITS
    sources = {_label(row.risk): row.source for row in first.frame().itertuples()}
    table = table[[sources.get(label) != "not covered" for label in table.index]]
    table["risk"] = table.index
    table["source"] = ["given" if sources.get(label) == "given" else "" for label in table.index]
    cash = money(max(capital.scr for capital in capitals.values()))
    lines: Blocks = [
        Exhibit(table, units, "Solvency II standard formula", headings, cash),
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


def files(capitals: Mapping[str, Capital]) -> dict[str, Exhibit]:
    tables = {name: Exhibit(capital.frame(), _UNITS) for name, capital in capitals.items()}
    return {"capital": stacked("name", tables)} if tables else {}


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
