"""The yearly balance sheet as live formulas over the ledger, for an auditor to follow."""

from collections.abc import Mapping, Sequence
from string import ascii_uppercase

import numpy as np
import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.report.exhibit import MOST_CELLS, Exhibit
from alm.report.portfolios import LEDGER
from alm.report.units import TEXT
from alm.study.figures import found_only
from liabilities.timeline import report_years

_MOVEMENTS = ("receipts", "payments", "interest")
_FIRST_ROW = 2


def balance_sheets(portfolios: Mapping[str, Portfolio]) -> dict[str, Exhibit]:
    """`balances` and `ledger`, each with every strategy that has a portfolio."""
    found = found_only(portfolios)
    if not found:
        return {}
    ledger = pd.concat([_entries(name, each) for name, each in found.items()], ignore_index=True)
    years = pd.concat([_years(name, each) for name, each in found.items()], ignore_index=True)
    rows = [_own_formulas(years, row, year) for row, year in enumerate(years["year"], _FIRST_ROW)]
    if ledger.size <= MOST_CELLS:
        for row, links in zip(rows, _links(years, ledger), strict=True):
            row.update(links)
    formulas = {str(name): [row.get(str(name)) for row in rows] for name in years}
    units = TEXT.of("strategy") | LEDGER
    return {"balances": Exhibit(years, units, formulas=formulas), "ledger": Exhibit(ledger, units)}


def _entries(name: str, portfolio: Portfolio) -> pd.DataFrame:
    entries, curve = portfolio.ledger.frame(), portfolio.case.curve
    entries.insert(0, "strategy", name)
    entries.insert(1, "year", report_years(portfolio.ledger.times))
    if curve is not None:
        entries.insert(list(entries).index("balance") + 1, "discount", curve(entries["time"]))
    return entries


def _years(name: str, portfolio: Portfolio) -> pd.DataFrame:
    years = portfolio.balances
    years.insert(0, "strategy", name)
    years.insert(2, "opening", np.append(portfolio.opening_cash, years["balance"].iloc[:-1]))
    return years


def _letters(frame: pd.DataFrame) -> dict[str, str]:
    return dict(zip(frame.columns, ascii_uppercase, strict=False))


def _own_formulas(years: pd.DataFrame, row: int, year: int) -> dict[str, str]:
    letters = _letters(years)
    cells = {name: f"{letter}{row}" for name, letter in letters.items()}
    formulas = {"balance": "={opening}+{receipts}-{payments}+{interest}".format(**cells)}
    if year:
        formulas["opening"] = f"={letters['balance']}{row - 1}"
    if "surplus" in years:
        formulas["surplus"] = "={balance}+{assets}-{liabilities}".format(**cells)
    return formulas


def _links(years: pd.DataFrame, ledger: pd.DataFrame) -> Sequence[dict[str, str]]:
    """Each year's sums and remaining values. A year's last entry is at its very end.

    They name ranges of rows, since a criterion of SUMIF would read a strategy's name as a pattern.
    """
    letters = _letters(ledger)

    def span(name: str, first: int, last: int) -> str:
        return f"ledger!{letters[name]}{first + _FIRST_ROW}:{letters[name]}{last + _FIRST_ROW}"

    rows = ledger.groupby(["strategy", "year"], sort=False).indices
    ends = {name: each[-1] for name, each in ledger.groupby("strategy").indices.items()}
    links = []
    for name, year in zip(years["strategy"], years["year"], strict=True):
        first, last = rows[name, year][0], rows[name, year][-1]
        link = {key: f"=SUM({span(key, first, last)})" for key in _MOVEMENTS}
        if "discount" in ledger and last < ends[name]:
            later, now = (last + 1, ends[name]), f"ledger!{letters['discount']}{last + _FIRST_ROW}"
            for key, flow in (("assets", "receipts"), ("liabilities", "payments")):
                link[key] = f"=SUMPRODUCT({span(flow, *later)},{span('discount', *later)})/{now}"
        links.append(link)
    return links
