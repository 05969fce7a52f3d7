"""The reference price index of linkers, from a file of daily or monthly values."""

import re
from datetime import date
from pathlib import PurePath

import numpy as np
import pandas as pd

from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Column, Source, fold, read_grid, read_table
from liabilities.arrays import Dates, Floats
from liabilities.errors import InputError, warn
from liabilities.timeline import MONTH, add_months

LAG = 3 * MONTH

_DATE = Column("date", ("month", "observation date", "period", "fecha"), required=True)
_INDEX = Column(
    "index", ("ref cpi", "reference index", "cpi", "rpi", "hicp", "cpiaucns", "value"), True
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_OTHER_SERIES = {
    r"cpiaucsl|cpilfesl|\bc[uw]sr0000|(?<!not.)(?<!non.)(?<!non)seasonally.adjusted"
    r"|(?<!no )desestacionalizad|\bcpi(.u)?[ ,(_]+sa\b": "seasonally adjusted",
    r"cpilfens|\bcuur0000sa0l1e|less food and energy": "an index of core prices",
    r"cwur0000": "the index for wage earners",
}


def reference_index(source: Source, options: ReadOptions | None, day: date) -> float:
    """A daily file gives it. From a monthly one it runs straight, over each month, from the index
    of three months before to that of two months before."""
    name, days, values = _series(source, options)
    months = days.astype("datetime64[M]")
    today = np.datetime64(day, "D")
    if len(days) == 1 or len(np.unique(months)) < len(days):
        return _value(name, days, values, today, f"{day}")
    month = today.astype("datetime64[M]")
    first = month.astype("datetime64[D]")
    share = float((today - first) / (add_months(first, 1) - first))
    lagged = month - LAG
    earlier = _value(name, months, values, lagged, f"{lagged}")
    later = _value(name, months, values, lagged + MONTH, f"{lagged + MONTH}") if share else 0.0
    return round(earlier + share * (later - earlier), 5)


def _value(name: str, dates: Dates, values: Floats, wanted: np.datetime64, shown: str) -> float:
    found = np.unique(values[(dates == wanted) & (values > 0)])
    if len(found) != 1:
        raise InputError(
            f"{name} has {'several values' if len(found) else 'no value'} for {shown}. Give it "
            "one, or set index to the reference index on the valuation date."
        )
    return float(found[0])


def _check_series(source: Source, top: list[list[object]], options: ReadOptions | None) -> None:
    """Statistical offices publish near twins of the index that linkers follow."""
    name = "index" if isinstance(source, pd.DataFrame) else str(source)
    text = " ".join([PurePath(name).name, *(str(cell) for row in top for cell in row)]).lower()
    # Of several series side by side, the one that was chosen counts.
    chosen = str(options.columns.get("index", "") if options else "").lower()
    text = chosen if re.search("|".join(_OTHER_SERIES), chosen) else text
    found = [kind for pattern, kind in _OTHER_SERIES.items() if re.search(pattern, text)]
    if found and not re.search("cpiaucns|cuur0000sa0\\b", text):
        warn(
            f"{name} seems to be {found[0]}, so its index ratios are not the issuer's. Linkers "
            "follow all items, not seasonally adjusted: for TIPS, FRED's series CPIAUCNS.",
            "other-price-index",
            name,
        )


def _series(source: Source, options: ReadOptions | None) -> tuple[str, Dates, Floats]:
    grid = read_grid(source, options)
    _check_series(source, grid[:20], options)
    if not any(fold(str(row[0])) == "cdid" for row in grid[:10]):
        table = read_table(source, (_DATE, _INDEX), options)
        return table.name, table.dates("date", past=True), table.numbers("index")
    # The ONS lists years, then quarters, then months such as "2023 OCT".
    rows = [
        (f"{found[1]}-{_MONTHS.index(found[2]) + 1:02}-01", str(row[1]).replace(",", "."))
        for row in grid
        if (found := re.fullmatch(rf"(\d{{4}}) ({'|'.join(_MONTHS)})", str(row[0]).lower()))
    ]
    values = pd.to_numeric(pd.Series([value for _, value in rows]), errors="coerce")
    days = np.array([day for day, _ in rows], dtype="datetime64[D]")
    return str(source), days, values.to_numpy(float)
