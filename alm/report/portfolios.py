"""The tables of the strategies, as every form of `alm run` reports them."""

from alm.matching.portfolio import Portfolio
from alm.report.exhibit import Exhibit
from alm.report.units import (
    COUNT,
    DATE,
    MONEY,
    NUMBER,
    ORDINAL,
    PRICE,
    PROBABILITY,
    RATE,
    TEXT,
    YEARS,
    Units,
    with_errors,
)
from alm.study.run import Run

FACTOR = NUMBER.to(6)
SUMMARY = {
    **TEXT.of("strategy", "status", "largest_holding", "largest_issuer"),
    **MONEY.of("cost", "opening_cash", "new_money", "present_value"),
    **MONEY.of("surplus", "free_surplus", "worst_balance"),
    **YEARS.to(2).of("duration", "key_rate_mismatch"),
    **RATE.to(1).of("funding_ratio", "largest_weight", "top_five_weight", "largest_issuer_weight"),
    "convexity": NUMBER.to(1),
    "worst_year": ORDINAL,
    "bonds_held": COUNT,
    "gap": RATE.to(4),
}
POSITIONS = {
    **TEXT.of("id", "side"),
    **MONEY.of("face", "cost", "amount"),
    **PRICE.of("price", "fall"),
    "weight": RATE.to(1),
    "maturity": DATE,
    "years": YEARS.to(1),
    "fee": MONEY.to(2),
}
LEDGER = {
    **MONEY.of("opening", "receipts", "payments", "interest", "balance"),
    **MONEY.of("assets", "liabilities", "surplus"),
    "year": ORDINAL,
    "time": YEARS,
    "date": DATE,
    "discount": FACTOR,
}
LIMITS = TEXT.of("limit", "where", "loosened") | MONEY.of("saving")
CHECKS = TEXT.of("name", "holds", "message") | NUMBER.of("violation")
KEY_RATE_GAPS = YEARS.of("key") | YEARS.to(2).of("assets", "payments", "gap")
BARBELL = YEARS.of("term", "years") | RATE.of("short", "long")
RESERVE = {"years": YEARS, "date": DATE, "rate": RATE, "value": MONEY, "balance": MONEY}
CONFIDENCES = {
    **with_errors({"cvar": MONEY, "shortfall_probability": PROBABILITY}),
    "confidence": RATE.to(1),
    "status": TEXT,
    "cost": MONEY,
    "solvency_margin": RATE,
}
OF_A_PORTFOLIO: dict[str, Units] = {
    "holdings": POSITIONS,
    "trades": POSITIONS,
    "balances": LEDGER,
    "shadow_prices": {"time": YEARS, "value": FACTOR, "rate": RATE},
    "binding_limits": LIMITS,
    "price_falls": POSITIONS,
    "checks": CHECKS,
}
"""The units of each table that a portfolio has under the same name."""

_MEASURES = {
    **MONEY.of("cost", "present-value", "mismatch", "variance"),
    "share-covered": RATE,
    "years-covered": YEARS,
}


def tables(portfolio: Portfolio) -> dict[str, Exhibit]:
    return {key: Exhibit(getattr(portfolio, key), units) for key, units in OF_A_PORTFOLIO.items()}


def frontier(run: Run, name: str) -> Exhibit:
    objective = run.strategies[name].objective
    units = {"status": TEXT, "value": _MEASURES.get(objective.name, NUMBER)}
    title = f"{name}: {objective.measure}, against cost"
    return Exhibit(run.frontiers[name], units | MONEY.of("budget", "cost"), title)
