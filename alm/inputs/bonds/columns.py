"""The columns of a bond list or a terms file, and how each is read into a frame.

The frame has the table's rows and only the columns that the file has, with NaN for every blank.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from alm.inputs.bonds import notation
from alm.inputs.payments import check_years
from alm.inputs.tabular import Column, Table, fold
from alm.market.conventions import FIRST_DATE, FREQUENCIES, LAST_DATE
from alm.market.pending import PENDING
from liabilities.arrays import Bools, Dates, Floats
from liabilities.errors import InputError, collect_warnings
from liabilities.timeline import LONGEST_HORIZON, add_months

_ALIASES = {
    "id": "isin, isin code, cusip, bond id, security id, identifier, bond, asset, código, bono",
    "price": "clean price, ask price, price ask, ask, asked, offer price, precio, precio ex cupón",
    "coupon": "coupon rate, cpn, cupón",
    "maturity": "maturity date, redemption date, maturity years, years to maturity, years, "
    "vencimiento, fecha de vencimiento",
    "redemption": "redemption value, redemption price, amortización",
    "frequency": "coupon frequency, coupons per year, freq, frecuencia",
    "issue_date": "dated date, accrual date, first issue date, fecha de emisión",
    "first_coupon": "first coupon date, primer cupón",
    "day_count": "day count convention, day count basis",
    "calendar": "",
    "end_of_month": "",
    "ex_dividend_days": "",
    "market": "",
    "type": "security type, instrument type, bond type",
    "index_ratio": "inflation factor",
    "base_index": "base cpi, base rpi, base rpi 87, dated date cpi, ref cpi on dated date",
    "callable": "",
    "call_date": "next call date, first call date",
    "price_date": "quote date, close of business date",
    "accrued": "accrued interest, accrued int, cupón corrido, intereses devengados",
    "bid": "bid price, price bid",
    "currency": "ccy, divisa, moneda",
    "issuer": "emisor",
    "sector": "",
    "rating": "credit rating, calificación",
    "lot": "lot size, increment, min increment, minimum increment",
    "min_size": "minimum size, min piece, minimum piece, min denomination, minimum denomination",
    "max_size": "maximum size",
    "held": "face held, par held, nominal held, held face, held par, held nominal",
    "fee": "",
}
LONGEST_BOND = 110
"""Years beyond which a number is likelier to count months."""
SIZES = ("lot", "min_size", "max_size", "held", "fee")
DATES = ("maturity", "issue_date", "first_coupon", "call_date", "price_date")
ID = Column("id", _ALIASES["id"].split(", "), required=True)

_YES_NO = {"no": ("n", "false", "0", "falso"), "yes": ("y", "true", "1", "sí", "s", "verdadero")}
_CHOICES: dict[str, Mapping[str, Iterable[str]]] = {
    "market": {"us-treasury": (), "uk-gilt": (), "us-corporate": (), "eur-government": ()},
    "calendar": {"none": (), "US": ("usa", "united states"), "UK": ("gb",), "TARGET": ("eur",)},
    "day_count": {
        "ACT/ACT": ("actual/actual", "act/act icma", "actual/actual icma", "act/act isma"),
        "30/360": ("30/360 us", "30U/360", "bond basis"),
        "30E/360": ("30/360 european", "30/360 icma", "30/360 isma"),
        "ACT/360": ("actual/360",),
        "ACT/365": ("actual/365", "act/365f", "act/365 fixed", "actual/365 fixed"),
        "ACT/ACT ISDA": ("actual/actual isda",),
    },
    "end_of_month": _YES_NO,
    "callable": _YES_NO,
}
_FREQUENCY_WORDS = {
    1: "a annual annually yearly anual",
    2: "s sa semi semiannual semiannually halfyearly semestral",
    4: "q quarterly trimestral",
    12: "m monthly mensual",
    0: "z zero atmaturity",
}
PUBLISHED = ("given_yield", "given_real_yield", "given_duration", "given_full_price")
"""The list's own figures, with which ours are compared."""
WORKING = (
    *("reason", "years", "usual_market", "price_is_full", "bid_is_full"),
    *("accrues_from", "later_maturity"),
    *PUBLISHED,
)
"""Columns that are only there to work with."""
_COMPUTED = {"yield", "modified_duration", "convexity", "dirty_price", "default_rate", "structure"}
_COMPUTED |= {*WORKING, *PENDING}

NAMES = re.compile(
    r"(security|instrument|bond|gilt|stock|issue)?(name|description|desc)?|nombre|descripcion|valor"
)
"""The headers of columns that name a bond."""
_ACCRUES_FROM = re.compile(
    r"dated(date|dt)?|(first|interest|int)?accru(al|es)(start|from)?(date|dt)?"
    r"|interest(start|from|commencement)(date)?|(fecha)?(de)?(inicio)?(de)?devengo"
)
_NO_DATE = np.datetime64("NaT", "D")
_SHORT_YEAR = r"^(?!.*\d{4})(?=.*\d.*\D.*\d)"


def columns(*required: str) -> list[Column]:
    """Every column that is understood. Those named must be in the file."""
    return [
        Column(name, aliases.split(", ") if aliases else (), name in required, name in SIZES)
        for name, aliases in _ALIASES.items()
    ]


def read_columns(table: Table, reference: date | None) -> pd.DataFrame:
    """Each column converted and checked on its own."""
    found: dict[str, Any] = {}
    for name in filter(table.__contains__, _ALIASES):
        if name == "maturity":
            found["maturity"], found["years"] = _maturities(table, reference)
            short = containing(table.text(name), _SHORT_YEAR)
            found["later_maturity"] = np.where(short, add_months(found[name], 1200), _NO_DATE)
        elif name in DATES:
            found[name] = _dates(table, name, reference)
        elif name in _CHOICES:
            found[name] = _choices(table, name)
        elif name in _NUMBERS:
            found[name] = _numbers(table, name)
        else:
            found[name] = _text(table, name)
    for header in table.extra:
        name = header.lower().replace(" ", "_")
        found[f"file_{name}" if name in _COMPUTED else header] = _any(table, header, reference)
    return pd.DataFrame(found)


def note_dated_dates(frame: pd.DataFrame, table: Table) -> None:
    """Interest runs from the dated date. An issue date beside it is only the day of delivery."""
    for name in ("issue_date", *table.extra):
        header = fold(table.header(name))
        if _ACCRUES_FROM.fullmatch(header) and name in frame and frame[name].dtype.kind == "M":
            days = pd.Series(_dates(table, name, None) if name in table.extra else frame[name])
            # Custodians also write "accrual date" for the day up to which interest has run.
            doubtful = "dated" not in header and "issue_date" in frame
            frame["accrues_from"] = days.mask(days > frame["issue_date"]) if doubtful else days


def name_groups(frame: pd.DataFrame) -> None:
    """The only column of its kind, such as "S&P Rating", also goes by the plain name."""
    for name in ("issuer", "sector", "rating"):
        fitting = [h for h in frame.columns if re.search(rf"{name}$|^{name}name$", fold(h))]
        if name not in frame and len(fitting) == 1 and frame[fitting[0]].dtype == object:
            frame[name] = frame[fitting[0]]


def mark(frame: pd.DataFrame, column: str, rows: Any, value: Any) -> None:
    """Give `value` to those of the chosen rows that are still blank."""
    if column not in frame:
        frame[column] = pd.Series(None, frame.index, dtype=object)
    if np.any(rows):
        frame[column] = frame[column].mask(frame[column].isna() & rows, value)


def containing(texts: Any, pattern: str | re.Pattern[str]) -> Bools:
    """Which of the texts have the pattern, in any case."""
    search = re.compile(pattern, re.I).search if isinstance(pattern, str) else pattern.search
    codes, distinct = pd.factorize(np.asarray(texts, dtype=object))
    return np.array([*(bool(search(str(text))) for text in distinct), False])[codes]


def _text(table: Table, name: str) -> Any:
    texts = table.text(name)
    if name != "id":
        # An issuer that is typed in two ways that look the same would get its limit twice.
        codes, distinct = pd.factorize(texts)
        tidy = [" ".join(unicodedata.normalize("NFC", text).split()) for text in distinct]
        texts = np.array(tidy, dtype=object)[codes]
    return pd.Series(texts, dtype=object).mask(np.isin(texts, ("", "-", "--", "N/A")))


def _choices(table: Table, name: str) -> Any:
    codes = table.choice(name, _CHOICES[name])
    values = [False, True] if _CHOICES[name] is _YES_NO else list(_CHOICES[name])
    return pd.Series(np.array([*values, None], dtype=object)[codes], dtype=object)


def _frequency(text: str) -> float | None:
    return next((n for n, words in _FREQUENCY_WORDS.items() if fold(text) in words.split()), None)


_Rule = tuple[Callable[[str], float | None] | None, Callable[[Floats], Bools], str]
_NOT_NEGATIVE = "is negative. Write 0 or more, or leave it blank"
_NUMBERS: dict[str, _Rule] = {
    **dict.fromkeys(("price", "bid"), (notation.price, lambda x: x >= 0, _NOT_NEGATIVE)),
    **dict.fromkeys(
        ("redemption", "index_ratio", "base_index", *SIZES), (None, lambda x: x >= 0, _NOT_NEGATIVE)
    ),
    "coupon": (notation.coupon, lambda x: x >= 0, _NOT_NEGATIVE),
    "accrued": (None, np.isfinite, "is not finite"),
    "frequency": (
        _frequency,
        lambda x: np.isin(x, (0, *FREQUENCIES)),
        "is not a number of coupons a year. Write 1, 2, 3, 4, 6 or 12",
    ),
    "ex_dividend_days": (None, lambda x: np.isin(x, range(16)), "is not 0 to 15 business days"),
}


def _numbers(table: Table, name: str) -> Floats:
    parse, valid, fault = _NUMBERS[name]
    if name == "coupon" and NAMES.fullmatch(fold(table.header(name))):
        parse = notation.coupon_in_name
    per_hundred = name in ("price", "bid", "coupon", "redemption", "accrued")
    values = table.numbers(name, parse=parse, percent=per_hundred)
    table.refuse(table.problem(~np.isnan(values) & ~valid(values), name, fault))
    # Lists write 0 for a price that is not quoted, and for what does not apply.
    unquoted = name in ("price", "bid", "frequency", "index_ratio", "base_index")
    return np.where(unquoted & (values == 0), np.nan, values)


def _dates(table: Table, name: str, reference: date | None) -> Dates:
    if name == "call_date":
        return table.dates(name, reference=reference)
    # An issue date of "98" is 1998, but one that is a little way ahead is still ahead.
    soon = date((reference or date.today()).year + 10, 12, 31)
    dates = table.dates(name, past=True, reference=soon)
    outside = (dates < FIRST_DATE) | (dates > LAST_DATE)
    table.refuse(table.problem(outside, name, f"is not from {FIRST_DATE} to {LAST_DATE}"))
    return dates


def _maturities(table: Table, reference: date | None) -> tuple[Dates, Floats]:
    """A small number is years from the valuation date. Anything else is a date."""
    texts = table.text("maturity")
    counted = containing(texts, r"^[-+]?(\d{1,4}([.,]\d*)?|[.,]\d+)$")
    dated = ~counted & ~containing(texts, "^perp")
    dates, years = np.full(len(table), "NaT", "datetime64[D]"), np.full(len(table), np.nan)
    if dated.any():
        dates[dated] = table.where(dated).dates("maturity", reference=reference)
    if counted.any():
        check_years(table, "maturity")
        years[counted] = table.where(counted).numbers("maturity")
    fault = "is too far off for years from the valuation date. Write years, or the full date"
    table.refuse(table.problem(years > LONGEST_HORIZON, "maturity", fault))
    return dates, years


def _any(table: Table, header: str, reference: date | None) -> Any:
    """A column of the user's own: numbers or dates if every cell is one, and otherwise text."""
    kind, texts = table.kind(header), _text(table, header)
    try:
        with collect_warnings():
            if kind == "date":
                return table.dates(header, reference=reference)
            if kind == "number" and not containing(texts, r"^0\d").any():
                # Filters compare with the figures as the file shows them, whatever their unit.
                scale = {"basis points": 100, "per mille": 10}.get(table.unit(header) or "", 1)
                return table.numbers(header, percent=True) * scale
    except InputError:
        pass
    return texts
