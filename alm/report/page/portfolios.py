"""The portfolios' tables, each kind under one heading."""

from collections.abc import Callable, Iterator, Mapping

import pandas as pd

from alm.matching.portfolio import Portfolio
from alm.report.exhibit import Columns, Exhibit
from alm.report.formats import Format, decimals, percent
from alm.report.page.content import Part
from alm.report.strategies import remarks
from alm.study.figures import found_only
from liabilities.timeline import dates_at


def portfolio_parts(portfolios: Mapping[str, Portfolio], cash: Format) -> Iterator[Part]:
    found = found_only(portfolios)

    def part(
        title: str, note: str, table: Callable[[Portfolio], pd.DataFrame], columns: Columns
    ) -> Part:
        frames = {name: table(each) for name, each in found.items()}
        shown = [_display(name, frame, columns) for name, frame in frames.items() if len(frame)]
        return Part(title, [note, *shown] if shown else [])

    note = "Each cash balance is the one before, plus receipts and interest, less payments."
    if any(each.case.curve is not None for each in found.values()):
        note += (
            " Remaining assets and liabilities are the receipts and payments still to come, valued "
            "on the curve. The surplus is the balance plus those assets, less those liabilities."
        )
    balances: Columns = {
        "year": ("Year", None),
        "date": ("Ending", None),
        "receipts": ("Receipts", cash),
        "payments": ("Payments", cash),
        "interest": ("Interest", cash),
        "balance": ("Cash balance", cash),
        "assets": ("Remaining assets", cash),
        "liabilities": ("Remaining liabilities", cash),
        "surplus": ("Surplus", cash),
    }
    yield part("Yearly balances", note, _balances, balances)

    bonds: Columns = {
        "id": ("Bond", None),
        "side": ("Trade", None),
        "years": ("Years to maturity", decimals(1)),
        "face": ("Face", cash),
        "price": ("Clean price", decimals(4)),
        "amount": ("Amount", cash),
        "fee": ("Fee", decimals(2)),
        "cost": ("Cost", cash),
        "weight": ("Share of the cost", percent(1)),
    }
    note = "In order of maturity. Amounts include accrued interest."
    if any(each.case.held_value for each in found.values()):
        yield part("Trades", note, lambda each: each.trades, bonds)
        yield part("Holdings after the trades", note, lambda each: each.holdings, bonds)
    else:
        yield part("Trades and holdings", f"All are purchases. {note}", _purchases, bonds)

    limits: Columns = {
        "limit": ("Limit", None),
        "where": ("Binds at", None),
        "loosened": ("If loosened", None),
        "saving": ("Saving", cash),
    }
    note = "The conditions that add to the cost, and what loosening each a little would save."
    yield part("Binding limits", note, lambda each: each.binding_limits, limits)
    yield Part("Checks", [line for name, p in found.items() for line in remarks(name, p, cash)])


def _balances(portfolio: Portfolio) -> pd.DataFrame:
    years, day = portfolio.balances, portfolio.case.valuation_date
    return years.assign(date=dates_at(day, years["year"]).astype(str)) if day else years


def _purchases(portfolio: Portfolio) -> pd.DataFrame:
    return portfolio.holdings.merge(portfolio.trades[["id", "price", "fee"]], on="id", how="left")


def _display(title: str, frame: pd.DataFrame, columns: Columns) -> Exhibit:
    empty = [key for key in ("fee", "where") if key in frame and not frame[key].astype(bool).any()]
    shown = {key: entry for key, entry in columns.items() if key in frame and key not in empty}
    return Exhibit.of(title, frame, shown)
