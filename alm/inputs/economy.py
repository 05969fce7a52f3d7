"""From `[economy]` to a source of scenarios: a model, or the user's own file of paths."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from alm.inputs.schema.economy import EconomySection, RatesSection
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Column, Source, Table, read_table
from alm.market.curves import Curve
from alm.market.economy import (
    CoxIngersollRoss,
    Economy,
    Equity,
    HullWhite,
    Inflation,
    Property,
    Regime,
    ScenarioSource,
    StoredScenarios,
)
from alm.market.economy.grids import MONTH, running_sum
from liabilities.arrays import Floats, Ints
from liabilities.discounting import checked_rate
from liabilities.errors import InputError, located, warn

COLUMNS = (
    Column("scenario", ("path", "trial", "simulation", "sim", "escenario"), required=True),
    Column("time", ("t", "year", "years", "tiempo", "año")),
    Column("month", ("months", "mes")),
    Column("short_rate", ("rate", "cash rate", "interest rate", "r")),
    Column("discount", ("discount factor", "deflator")),
    Column("price_index", ("cpi", "rpi", "inflation index")),
    Column("inflation", ("inflation rate",)),
    Column("equity", ("equity index",)),
    Column("property", ("property index",)),
)
_SPOT = re.compile(
    r"(?:(?:spot|zero)(?:[ _]rate)?[ _]?|(?=[\d.]+[ _]?[ym]))(\d+(?:\.\d+)?)[ _]?"
    r"(y|yr|years?|m|mo|months?)?[ _]*(?:\(?%\)?|\(?percent\)?)?",
    re.IGNORECASE,
)


def load_economy(
    section: EconomySection,
    *,
    curve: Curve | None,
    inflation: float | None = None,
    key: str = "economy",
) -> ScenarioSource:
    """`curve` and `inflation` are the scenario's own. `key` is the section's, for messages."""
    if section.rates is None:
        assert section.file is not None
        return read_scenarios(section.file, inflation=inflation, options=section.read)
    with located(f"{key}.rates"):
        economy = Economy(_rates(section.rates, curve))
    with located(f"{key}.inflation"):
        given = section.inflation.model_dump(exclude_none=True) if section.inflation else {}
        if inflation is not None and "intercept" not in given:
            given.setdefault("rate", inflation)
        if given:
            economy = replace(economy, inflation=Inflation(**given))
    with located(f"{key}.equity"):
        if section.equity is not None:
            keys = section.equity.model_dump(exclude={"beta"}, exclude_none=True)
            regimes = {name: Regime(**values) for name, values in keys.items()}
            economy = replace(economy, equity=Equity(section.equity.beta, **regimes))
    if section.property is not None:
        economy = replace(economy, property=Property(**section.property.model_dump()))
    return economy


def _rates(section: RatesSection, curve: Curve | None) -> HullWhite | CoxIngersollRoss:
    if section.initial is None or section.mean is None:
        if curve is None:
            raise InputError("Hull-White is fitted to today's curve. Add a [curve].")
        model = HullWhite(curve, section.reversion, section.volatility)
        if section.volatility > 0.05:
            warn(
                f"a Hull-White volatility of {section.volatility:g} moves the rate by about "
                f"{100 * section.volatility:g} percentage points a year. It is not a share of the "
                'rate: for one point write "1%".',
                "high-volatility",
                "economy.rates.volatility",
            )
        return model
    pricing = None
    if section.pricing is not None:
        pricing = CoxIngersollRoss(section.initial, **section.pricing.model_dump())
    return CoxIngersollRoss(
        section.initial, section.mean, section.reversion, section.volatility, pricing
    )


def read_scenarios(
    source: Source, *, inflation: float | None = None, options: ReadOptions | None = None
) -> StoredScenarios:
    """Paths from a table with one row for each scenario and time.

    `inflation` prices indexed payments, and is the path of prices if the table has none.
    """
    table = read_table(source, COLUMNS, options)
    times, rows = _layout(table)

    def grown(column: str) -> Floats:
        """An index from yearly rates that each hold until the next time."""
        return np.exp(running_sum(_log_rates(table, column, rows[:-1]) * np.diff(times)[:, None]))

    given = {column.name for column in COLUMNS if _filled(table, column.name)}
    names = ("discount", "price_index", "equity", "property")
    indices = {name: _index(table, name, rows) for name in names if name in given}
    if "discount" not in given:
        if "short_rate" not in given:
            raise InputError(f'{table.name} needs a column "short_rate" or "discount". Add one.')
        indices["discount"] = 1 / grown("short_rate")
    if "price_index" not in given and "inflation" in given:
        indices["price_index"] = grown("inflation")
    if inflation is not None:
        certain = (1 + checked_rate(inflation, "inflation")) ** times[:, None]
        indices.setdefault("price_index", np.broadcast_to(certain, rows.shape))
    elif "price_index" in indices:
        inflation = float(np.expm1(np.log(indices["price_index"][-1]).mean() / times[-1]))
    spots = _spots(table, rows)
    if not spots:
        warn(
            f"{table.name} has no spot rates, so bonds are priced on a flat curve at the short "
            'rate. Add columns such as "spot_1" and "spot_10".',
            "no-spot-rates",
            table.name,
        )
        if "short_rate" in given:
            short = _log_rates(table, "short_rate", rows[:-1])
        else:
            short = -np.diff(np.log(indices["discount"]), axis=0) / np.diff(times)[:, None]
        spots = {1.0: np.vstack([short, short[-1]])}
        # The first period's rate may differ by scenario, but today has one curve.
        spots[1.0][0] = short[0].mean()
    return StoredScenarios(times, indices, spots, inflation or 0.0, table.name)


def _layout(table: Table) -> tuple[Floats, Ints]:
    """The times, and a times × scenarios array of the table's rows."""
    if ("time" in table) == ("month" in table):
        raise InputError(
            f'{table.name} needs one column that counts from today: "time", in years, or "month".'
        )
    column = "time" if "time" in table else "month"
    when, labels = table.numbers(column) * (1 if "time" in table else MONTH), table.text("scenario")
    table.refuse(
        table.problem(labels == "", "scenario", "has no scenario. Give each row its scenario"),
        table.problem(~(when >= 0), column, "is not a time from today. Write 0 or more"),
    )
    times, steps = np.unique(when, return_inverse=True)
    if len(times) < 2 or times[0] != 0:
        raise InputError(
            f"{table.name} needs each scenario's values at time 0 and at a later time. "
            "Count time from the valuation date, and add a row for it."
        )
    paths, scenarios = pd.factorize(labels)
    repeated = pd.Index(paths * len(times) + steps).duplicated()
    table.refuse(table.problem(repeated, column, "is given twice for its scenario. Keep one row"))
    if (short := np.flatnonzero(np.bincount(paths) < len(times))).size:
        missing = np.setdiff1d(times, when[paths == short[0]])[0]
        raise InputError(
            f'{table.name}: scenario "{scenarios[short[0]]}" has no row at time {missing:g}. '
            "Give every scenario the same times."
        )
    return times, np.lexsort((paths, steps)).reshape(len(times), -1)


def _filled(table: Table, column: str) -> bool:
    if column in table and table.kind(column) == "empty":
        warn(
            f'{table.name}: column "{table.header(column)}" is empty, and was not used.',
            "empty-column",
            table.name,
        )
        return False
    return column in table


def _index(table: Table, column: str, rows: Ints) -> Floats:
    values = table.numbers(column)
    fault = "is not a level above 0. Give the level of an index, not a return"
    table.refuse(table.problem(~(values > 0), column, fault))
    return np.asarray(values[rows] / values[rows[0]])


def _log_rates(table: Table, column: str, rows: Ints) -> Floats:
    rates, used = table.rates(column), np.zeros(len(table), dtype=bool)
    used[rows] = True
    fault = 'is not a yearly rate above -100%. Write one such as 0.03 or "3%"'
    table.refuse(table.problem(used & ~(rates > -1), column, fault))
    return np.asarray(np.log1p(rates[rows]))


def _spots(table: Table, rows: Ints) -> dict[float, Floats]:
    spots = {}
    for header in (header for header in table.extra if _filled(table, header)):
        if (found := _SPOT.fullmatch(header.strip())) is None:
            warn(
                f'{table.name}: column "{header}" is not a known series, and was not used.',
                "unused-columns",
                table.name,
            )
            continue
        term = float(found[1]) / (12 if (found[2] or "").lower().startswith("m") else 1)
        if term == 0 or term in spots:
            raise InputError(
                f'{table.name}, column "{header}": each spot rate needs its own term above 0. '
                "Rename or remove this column."
            )
        spots[term] = _log_rates(table, header, rows)
    return spots
