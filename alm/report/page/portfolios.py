"""The portfolios' tables, each kind under one heading."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.report.exhibit import Exhibit
from alm.report.page.content import Part
from alm.report.portfolios import LEDGER, LIMITS, POSITIONS
from alm.report.strategies import remarks
from alm.report.units import Unit, Units
from alm.study.figures import found_only
from liabilities.timeline import dates_at


def portfolio_parts(portfolios: Mapping[str, Portfolio], cash: Unit) -> Iterator[Part]:
    found = found_only(portfolios)

    def part(
        title: str,
        note: str,
        table: Callable[[Portfolio], pd.DataFrame],
        units: Units,
        headings: Mapping[str, str],
    ) -> Part:
        shown = [
            Exhibit(_without_blanks(frame), units, name, headings, cash)
            for name, each in found.items()
            if len(frame := table(each))
        ]
        return Part(title, [note, *shown] if shown else [])

    note = "Each cash balance is the one before, plus receipts and interest, less payments."
    if any(each.case.curve is not None for each in found.values()):
        note += (
            " Remaining assets and liabilities are the receipts and payments still to come, valued "
            "on the curve. The surplus is the balance plus those assets, less those liabilities."
        )
    balances = {
        "year": "Year",
        "date": "Ending",
        "receipts": "Receipts",
        "payments": "Payments",
        "interest": "Interest",
        "balance": "Cash balance",
        "assets": "Remaining assets",
        "liabilities": "Remaining liabilities",
        "surplus": "Surplus",
    }
    yield part("Yearly balances", note, _balances, LEDGER, balances)

    bonds = {
        "id": "Bond",
        "side": "Trade",
        "years": "Years to maturity",
        "face": "Face",
        "price": "Clean price",
        "amount": "Amount",
        "fee": "Fee",
        "cost": "Cost",
        "weight": "Share of the cost",
    }
    note = "In order of maturity. Amounts include accrued interest."
    if any(each.case.held_value for each in found.values()):
        yield part("Trades", note, lambda each: each.trades, POSITIONS, bonds)
        yield part("Holdings after the trades", note, lambda each: each.holdings, POSITIONS, bonds)
    else:
        yield part(
            "Trades and holdings", f"All are purchases. {note}", _purchases, POSITIONS, bonds
        )

    limits = {
        "limit": "Limit",
        "where": "Binds at",
        "loosened": "If loosened",
        "saving": "Saving",
    }
    note = "The conditions that add to the cost, and what loosening each a little would save."
    yield part("Binding limits", note, lambda each: each.binding_limits, LIMITS, limits)
    yield Part("Checks", [line for name, p in found.items() for line in remarks(name, p, cash)])


def _balances(portfolio: Portfolio) -> pd.DataFrame:
    years, day = portfolio.balances, portfolio.case.valuation_date
    return years.assign(date=dates_at(day, years["year"]).astype(str)) if day else years


def _purchases(portfolio: Portfolio) -> pd.DataFrame:
    return portfolio.holdings.merge(portfolio.trades[["id", "price", "fee"]], on="id", how="left")


def _without_blanks(frame: pd.DataFrame) -> pd.DataFrame:
    empty = [key for key in ("fee", "where") if key in frame and not frame[key].astype(bool).any()]
    return frame.drop(columns=empty)
