"""What was read of the market: the bonds, those that were skipped, and the fit of the curve."""

from collections import Counter
from typing import Any

import pandas as pd

from alm.market.bonds import Bonds
from alm.market.curves import Curve
from alm.market.svensson import FittedCurve, fit_behind
from alm.report.exhibit import Blocks, Exhibit
from alm.report.units import PRICE, RATE, TEXT, YEARS


def document(bonds: Bonds | None, curve: Curve | None) -> dict[str, Any]:
    """`bonds` has the number `usable` and each one `skipped`; `curve_fit` is null without a fit."""
    fit = fit_behind(curve)
    return {
        "bonds": None if bonds is None else {"usable": len(bonds), "skipped": bonds.skipped},
        "curve_fit": None if fit is None else _fit_document(fit),
    }


def summary(bonds: Bonds | None, curve: Curve | None) -> Blocks:
    fit = fit_behind(curve)
    return [*([] if bonds is None else [_count(bonds)]), *([] if fit is None else [_fit(fit)])]


def files(bonds: Bonds | None, curve: Curve | None) -> dict[str, Exhibit]:
    fit = fit_behind(curve)
    tables = {} if fit is None else {"curve_errors": _errors(fit)}
    if bonds is not None and bonds.skipped:
        tables["skipped_bonds"] = skipped(bonds)
    return tables


def skipped(bonds: Bonds, title: str = "") -> Exhibit:
    frame = pd.DataFrame([vars(row) for row in bonds.skipped], columns=["id", "reason"])
    return Exhibit(frame, TEXT.of("id", "reason"), title)


def _errors(fit: FittedCurve) -> Exhibit:
    units = {"id": TEXT, "duration": YEARS, "yield_error": RATE}
    return Exhibit(fit.errors, units | PRICE.of("dirty_price", "fitted_price", "error"))


def _count(bonds: Bonds) -> str:
    reasons = Counter(row.reason.partition(":")[0] for row in bonds.skipped)
    detail = ", ".join(f"{count:,} {reason}" for reason, count in reasons.most_common())
    counts = f"Bonds: {len(bonds):,} usable, {len(bonds.skipped):,} skipped"
    return f"{counts} ({detail})." if detail else f"{counts}."


def _fit(fit: FittedCurve) -> str:
    return (
        f"Curve: fitted to {len(fit.errors):,} bonds up to {fit.last:.1f} years, with a root mean "
        f"square error of {fit.price_error:.3f} in price and {fit.yield_error:.3%} in yield."
    )


def _fit_document(fit: FittedCurve) -> dict[str, Any]:
    names = ("betas", "taus", "last", "price_error", "yield_error")
    return {name: getattr(fit, name) for name in names} | {"errors": _errors(fit)}
