"""The report of `alm bonds`."""

from alm.report import market
from alm.report.exhibit import Blocks, Exhibit
from alm.report.formats import decimals, money, percent, spaced
from alm.report.report import Report
from alm.study.bonds import BondStudy

_LISTED = {
    "id": None,
    "structure": None,
    "coupon": decimals(3),
    "maturity": lambda when: f"{when:g}" if isinstance(when, float) else str(when)[:10],
    "index_ratio": decimals(5),
    "price": decimals(4),
    "accrued": decimals(6),
    "dirty_price": decimals(4),
    "yield": percent(3),
    "modified_duration": decimals(2),
    "convexity": decimals(1),
    "held": money(1e6),
}


def bonds_report(study: BondStudy) -> Report:
    bonds = study.bonds
    table = bonds.table.assign(dirty_price=bonds.dirty_prices)

    def blocks() -> Blocks:
        shown = table[[name for name in _LISTED if name in table]].dropna(axis=1, how="all")
        formats = {name.replace("_", " "): form for name, form in _LISTED.items() if form}
        title = "Bonds" + (f", settled on {bonds.settlement}" if bonds.settlement else "")
        listed: Blocks = [Exhibit(title, spaced(shown), formats)] if len(bonds) else []
        if bonds.skipped:
            listed.append(Exhibit("Skipped", market.skipped(bonds)))
        if bonds.index_linked.any():
            listed.append("A linker's yield is real, and its prices include its index ratio.")
        return [*listed, *market.summary(bonds, None)]

    return Report(
        blocks,
        lambda: {"settlement": bonds.settlement, "bonds": table, "skipped": bonds.skipped},
        lambda: {"bonds": table, "cash_flows": bonds.cash_flows(), **market.files(bonds, None)},
        warnings=study.warnings,
        origin=study.origin,
    )
