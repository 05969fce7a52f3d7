"""Charts of the portfolios that were found."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd

from alm.matching.exposures import cost_by
from alm.matching.portfolio import Portfolio
from alm.report.charts.chart import INK, YEAR, Axis, Chart, Kind, Pen, Series, strategy_pens
from alm.study.figures import found_only
from liabilities.discounting import KEY_RATES
from liabilities.timeline import dates_at

Portfolios = Mapping[str, Portfolio]
Pens = Mapping[str, Pen]

_BANDS = (0, 1, 3, 5, 10, 15, 20, 30, 50)
_MOST_SECTORS = 12
_SHARE = Axis("Share of the cost", "percent")


def portfolio_charts(portfolios: Portfolios, keys: Sequence[float] = KEY_RATES) -> Iterator[Chart]:
    pens = strategy_pens(portfolios)
    found = found_only(portfolios)
    if not found:
        return
    yield _receipts(found, pens)
    yield _balance(found, pens)
    case = next(iter(found.values())).case
    if bought := {name: each for name, each in found.items() if each.cost > 0}:
        yield _maturities(bought, pens, case.valuation_date)
        if "sector" in case.bonds.table:
            yield _sectors(bought, pens)
    if rates := _implied_rates(found, pens):
        yield rates
    if case.curve is not None:
        yield _gaps(found, pens, keys)


def _receipts(found: Portfolios, pens: Pens) -> Chart:
    ledgers = {name: each.ledger.annual() for name, each in found.items()}
    last, series = max(map(_last_visible_year, ledgers.values())), []
    for name, portfolio in found.items():
        years = ledgers[name].head(last + 1)
        received = years["receipts"] + portfolio.opening_cash * (years["year"] == 0)
        due = years[(years["year"] > 0) | (years["payments"] != 0)]
        series += [
            Series("receipts", years["year"], received, pens[name], "bars", name),
            Series("payments", due["year"], due["payments"], INK, "line", name),
        ]
    note = "Coupons and redemptions, against what is paid out, in the year to each point. A bar "
    note += "above the line leaves cash for later years."
    note += " The first bar includes the opening cash." * any(
        p.opening_cash for p in found.values()
    )
    note += " Each panel has its own scale." * (len(found) > 1)
    if last < max(each["year"].max() for each in ledgers.values()):
        note += f" Less than 0.1% falls after {last} years, and is not drawn."
    amount = Axis("In the year", "money", from_zero=True)
    title = "Receipts against payments"
    return Chart("receipts", title, YEAR, amount, series, note, own_scales=True)


def _last_visible_year(years: pd.DataFrame) -> int:
    flows = years[["receipts", "payments"]].abs()
    return int((flows.cumsum() >= 0.999 * flows.sum()).all(axis=1).argmax())


def _balance(found: Portfolios, pens: Pens) -> Chart:
    ledgers = {name: each.ledger.annual() for name, each in found.items()}
    reserve = next(iter(found.values())).reserve
    later = " Once the longest bond has ended, it is the money reinvested for the later payments."
    return Chart(
        "balance",
        "Cash balance at the end of each year",
        YEAR,
        Axis("Cash balance", "money", from_zero=True),
        [Series(name, each["year"], each["balance"], pens[name]) for name, each in ledgers.items()],
        "Below zero, the fund must borrow or sell bonds early in order to pay. Within a year the "
        "balance can be lower than at its end." + later * bool(reserve),
        marks={"the longest bond ends": reserve.years} if reserve else {},
    )


def _maturities(found: Portfolios, pens: Pens, day: date | None) -> Chart:
    labels = ["cash", *(f"{a} to {b}" for a, b in pairwise(_BANDS)), f"over {_BANDS[-1]}"]
    if day:
        ends = [f"{each:%b %Y}" for each in dates_at(day, _BANDS[1:]).tolist()]
        labels = ["cash", *(f"to {end}" for end in ends), f"after {ends[-1]}"]
    shares = pd.DataFrame(index=labels)
    for name, portfolio in found.items():
        held = portfolio.holdings
        bands = np.maximum(np.searchsorted(_BANDS, held["years"]), 1)
        weights = np.bincount(bands, held["weight"], len(labels)).astype(float)
        weights[0] = portfolio.opening_cash / portfolio.cost
        shares[name] = weights
    used = np.flatnonzero(shares.any(axis=1))
    shares = shares.iloc[used[0] : used[-1] + 1]
    terms = Axis("Maturity" if day else "Years to maturity", "names")
    return Chart("maturities", "Holdings by maturity", terms, _SHARE, _bars(shares, pens))


def _sectors(found: Portfolios, pens: Pens) -> Chart:
    shares = pd.DataFrame({name: cost_by(p, "sector") / p.cost for name, p in found.items()})
    shares = shares.loc[shares.sum(axis=1).sort_values(ascending=False).index].fillna(0.0)
    if len(shares) > _MOST_SECTORS:
        rest = shares.iloc[_MOST_SECTORS - 1 :]
        shares = pd.concat([shares.drop(rest.index), rest.sum().to_frame(f"{len(rest)} others").T])
    bars = _bars(shares, pens)
    return Chart("sectors", "Holdings by sector", Axis("", "names"), _SHARE, bars, sideways=True)


def _implied_rates(found: Portfolios, pens: Pens) -> Chart | None:
    """Only where cost is the objective is a shadow price the price of money."""
    prices = {name: p.shadow_prices for name, p in found.items() if p.objective.name == "cost"}
    # Over a few weeks, a cent in a price is whole points of yield.
    later = {
        name: each[each["time"] >= min(0.5, each["time"].max())] for name, each in prices.items()
    }
    series = [
        Series(name, each["time"], each["rate"], pens[name])
        for name, each in later.items()
        if each["rate"].notna().any()
    ]
    title = "The rates that each strategy earns at the margin"
    note = "A strategy's line is the rate it would earn on the money for one more payment at that "
    note += "time (from its shadow price)."
    case = next(iter(found.values())).case
    if case.curve is not None:
        terms = np.linspace(0, max(case.times[-1], 1.0), 201)[1:]
        title = "The curve, and the rates that each strategy earns" if series else "The curve"
        note += " Below the curve, a payment costs more than its present value."
        note = note if series else "The rates at which the payments are valued."
        series.insert(0, Series("valuation curve", terms, case.curve.spot(terms), INK))
    rate = Axis("Spot rate, a year", "percent")
    return Chart("curve", title, Axis("Term, in years"), rate, series, note) if series else None


def _gaps(found: Portfolios, pens: Pens, keys: Sequence[float]) -> Chart:
    tables = {name: each.key_rate_gaps(keys).set_index("key") for name, each in found.items()}
    gaps = pd.DataFrame({name: each["gap"] for name, each in tables.items()})
    return Chart(
        "key_rate_gaps",
        "Key-rate gaps: exposure to a change in the curve's shape",
        Axis("Term of the rate, in years", "names"),
        Axis("Assets less payments, in years", least=0.1),
        _bars(gaps.round(6).rename(index="{:g}".format), pens),
        "Zero is fully hedged. A bar of 1 means that the surplus gains about 1% of the payments' "
        "value if the rate of that term falls by one percentage point, and loses as much if it "
        "rises.",
    )


def _bars(table: pd.DataFrame, pens: Pens) -> list[Series]:
    return [Series(name, table.index, table[name], pens[name], "bars") for name in table.columns]


def frontier_charts(
    portfolios: Portfolios,
    frontiers: Mapping[str, pd.DataFrame],
    confidences: Mapping[str, pd.DataFrame],
) -> Iterator[Chart]:
    pens, cost = strategy_pens(portfolios), Axis("Cost", "money")
    for name, frontier in frontiers.items():
        objective = portfolios[name].objective
        kinds: dict[str, Kind] = {"share-covered": "percent", "present-value": "money"}
        kinds |= {"mismatch": "money", "variance": "money"}
        measure = objective.measure[0].upper() + objective.measure[1:]
        yield Chart(
            f"frontier: {name}",
            f"{name}: what a larger budget buys",
            cost,
            Axis(measure, kinds.get(objective.name, "number")),
            [Series(name, frontier["cost"], frontier["value"], pens[name], "marked line")],
            "Each point is the best portfolio for its cost.",
        )
    if series := [
        Series(name, frontier["confidence"], frontier["cost"], pens[name], "marked line")
        for name, frontier in confidences.items()
        if frontier["cost"].count() > 1
    ]:
        level = Axis("Confidence", "percent")
        note = "The least cost at which the average shortfall in the worst cases keeps its limit."
        title = f"{', '.join(each.name for each in series)}: the cost of being surer"
        yield Chart("confidence", title, level, cost, series, note)
