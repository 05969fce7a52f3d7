"""Turns a strategy's section into the objects of `alm.matching`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, replace
from pathlib import Path

import numpy as np

from alm.inputs.bonds.checks import check_holdings
from alm.inputs.schema.scenario import Scenario
from alm.inputs.schema.strategies import LimitSection, StrategySection
from alm.inputs.tabular import Column, read_table
from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.matching import objectives, strategies
from alm.matching.book import Limit
from alm.matching.constraints import cash, interest, mandate, regulation, trading
from alm.matching.solver.highs import SolverOptions
from liabilities.discounting import KEY_RATES
from liabilities.errors import InputError, is_ours, warn

_METHODS: dict[str, type[strategies.Strategy]] = {
    kind.method: kind
    for kind in (strategies.Strategy, strategies.CashFlow, strategies.Duration, strategies.Horizon)
}
_OBJECTIVES: dict[str, objectives.Objective] = {
    "cost": objectives.LeastCost(),
    "present-value": objectives.LeastValue(),
    "share-covered": objectives.MostCovered(),
    "years-covered": objectives.MostYears(),
    "dispersion": objectives.LeastDispersion(),
    "mismatch": objectives.LeastMismatch(),
    "yearly-mismatch": objectives.LeastMismatch(yearly=True),
}
_FACE = (
    "held",
    "face held",
    "par held",
    "nominal held",
    "nominal",
    "face value",
    "face amount",
    "par",
    "par value",
    "par amount",
)
_HOLDINGS = (
    Column("id", ("cusip", "isin", "bond", "security"), required=True),
    Column("face", _FACE, required=True, money=True),
)


def build_strategy(
    section: StrategySection, scenario: Scenario, curve: Curve | None
) -> strategies.Strategy:
    given = dict(section)
    if section.given is not None:
        return _with_keys(section.given, section)
    if section.method != "stochastic":
        kind = _METHODS[section.method]
    elif scenario.economy is None:
        raise InputError(
            "the stochastic method needs paths of interest rates. Add [economy.rates] with "
            'reversion = 0.05 and volatility = "1%", or your own figures.'
        )
    else:
        from alm.inputs.economy import load_economy
        from alm.matching.stochastic import Stochastic

        kind = Stochastic
        economy = load_economy(scenario.economy, curve=curve, inflation=scenario.inflation)
        given |= {"economy": economy, "seed": scenario.seed}
        if scenario.economy.inflation is not None:
            warn(
                "the stochastic method bounds the risk of interest rates, not that of inflation.",
                "inflation-risk-unbounded",
                "economy.inflation",
            )
    return kind(**{field.name: given[field.name] for field in fields(kind)})


def built_in(strategy: object) -> type[strategies.Strategy] | None:
    """The nearest of our own classes, if it is a strategy."""
    ours = (kind for kind in type(strategy).__mro__ if is_ours(kind))
    return next(ours) if isinstance(strategy, strategies.Strategy) else None


def cash_curves(section: StrategySection) -> dict[str, Curve]:
    """The rates for cash that a script gave as curves, which no key can hold."""
    given = vars(section.given) if section.given else {}
    unset = StrategySection.model_fields.keys() - section.model_fields_set
    return {key: rate for key, rate in given.items() if key in unset and isinstance(rate, Curve)}


def _with_keys(strategy: strategies.Strategy, section: StrategySection) -> strategies.Strategy:
    kind = built_in(strategy)
    assert kind is not None
    if section.method != kind.method:
        raise InputError(f"method cannot change a {type(strategy).__name__}. Give another.")
    names = {field.name for field in fields(kind)} - cash_curves(section).keys()
    changed = {k: value for k, value in section if k in names and value != getattr(strategy, k)}
    return replace(strategy, **changed) if changed else strategy


def build_objective(section: StrategySection) -> objectives.Objective:
    if section.covariance is not None:
        return objectives.LeastVariance(section.covariance, section.key_rates or KEY_RATES)
    return _OBJECTIVES[section.objective]


def build_solver(section: StrategySection) -> SolverOptions:
    return SolverOptions(time_limit=section.time_limit, gap=section.gap, threads=section.threads)


def build_limits(entries: Iterable[LimitSection]) -> list[Limit]:
    return [limit for entry in entries for limit in (*_on_holdings(entry), *_on_flows(entry))]


def read_holdings(section: StrategySection, bonds: Bonds) -> Mapping[str, float]:
    """Face by id. Several rows for one bond are added together."""
    source = section.holdings
    if isinstance(source, Mapping):
        check_holdings(bonds, source)
        return source
    if not isinstance(source, Path):
        if "held" not in bonds.table:
            raise InputError('holdings = "held" needs a column "held" in the bond list. Add it.')
        return dict(zip(bonds.ids, bonds.numbers("held", 0.0), strict=True))
    table = read_table(source, _HOLDINGS, section.read)
    ids, faces = table.text("id"), table.numbers("face")
    table.refuse(
        table.problem(~(faces >= 0), "face", "is not a face of 0 or more. Give the amount held"),
        table.problem(
            ~np.isin(ids, bonds.ids), "id", "is not a usable bond. Add it to the list, with a price"
        ),
    )
    holdings: dict[str, float] = {}
    for name, face in zip(ids, faces, strict=True):
        holdings[name] = holdings.get(name, 0.0) + face
    check_holdings(bonds, holdings)
    return holdings


def _on_holdings(entry: LimitSection) -> Iterator[Limit]:
    by = entry.by or "id"
    for kind in (mandate.MaxWeight, mandate.MinWeight, mandate.MaxAmount, mandate.MinAmount):
        if (bound := getattr(entry, kind.key)) is not None:
            yield kind(by, bound, only=entry.only, exempt=entry.exempt, together=entry.together)
    if entry.min_average_rating is not None:
        yield mandate.MinAverageRating(entry.min_average_rating, entry.by or "rating")
    if entry.max_holdings is not None:
        yield trading.MaxHoldings(entry.max_holdings)
    if entry.max_turnover is not None:
        yield trading.MaxTurnover(entry.max_turnover)
    if entry.lock is not None:
        yield trading.Lock(entry.lock, by)


def _on_flows(entry: LimitSection) -> Iterator[Limit]:
    if entry.min_balance is not None or entry.max_balance is not None:
        yield cash.CashBalance(minimum=entry.min_balance, maximum=entry.max_balance)
    if entry.key_rates is not None:
        yield interest.KeyRates(keys=entry.key_rates, tolerance=entry.tolerance or 0.0)
    if entry.shocks is not None:
        yield interest.SurplusUnderShocks(entry.shocks)
    if entry.rule == "spain":
        yield regulation.SpanishMatching(entry.rate)
    if entry.rule == "uk":
        share = entry.shortfall
        yield regulation.UKShortfall() if share is None else regulation.UKShortfall(share)
