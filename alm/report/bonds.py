"""The report of `alm bonds`."""

from alm.report import market
from alm.report.exhibit import Blocks, Exhibit
from alm.report.report import Report
from alm.report.units import DATE, MONEY, NUMBER, PRICE, RATE, TEXT, YEARS, as_given, money
from alm.study.bonds import BondStudy

_UNITS = {
    **PRICE.of("price", "dirty_price", "bid", "redemption", "pending_coupon"),
    **money(1e6).of("held", "lot", "min_size", "max_size"),
    **DATE.of("maturity", "issue_date", "first_coupon", "call_date", "price_date", "pending_date"),
    "coupon": PRICE.to(3),
    "accrued": PRICE.to(6),
    "index_ratio": NUMBER.to(5),
    "yield": RATE.to(3),
    "default_rate": RATE,
    "modified_duration": YEARS.to(2),
    "convexity": NUMBER.to(1),
    "fee": MONEY.to(2),
}
"""Of the columns that a bond list is read for. Any other is the user's own."""
_LISTED = (
    *("id", "structure", "coupon", "maturity", "index_ratio", "price", "accrued", "dirty_price"),
    *("yield", "modified_duration", "convexity", "held"),
)
_RECEIPTS = {"id": TEXT, "time": YEARS, "amount": PRICE}


def bonds_report(study: BondStudy) -> Report:
    bonds = study.bonds
    frame = bonds.table.assign(dirty_price=bonds.dirty_prices)
    in_years = YEARS.of("maturity") if frame["maturity"].dtype == float else {}
    table = Exhibit(
        frame,
        as_given(frame) | _UNITS | in_years,
        "Bonds" + (f", settled on {bonds.settlement}" if bonds.settlement else ""),
        {key: key.replace("_", " ") for key in _LISTED if key in frame and frame[key].count()},
    )

    def blocks() -> Blocks:
        listed: Blocks = [table] if len(bonds) else []
        if bonds.skipped:
            listed.append(market.skipped(bonds, "Skipped"))
        if bonds.index_linked.any():
            listed.append("A linker's yield is real, and its prices include its index ratio.")
        return [*listed, *market.summary(bonds, None)]

    return Report(
        blocks,
        lambda: {"settlement": bonds.settlement, "bonds": table, "skipped": bonds.skipped},
        lambda: {
            "bonds": table,
            "cash_flows": Exhibit(bonds.cash_flows(), _RECEIPTS),
            **market.files(bonds, None),
        },
        warnings=study.warnings,
        origin=study.origin,
    )
