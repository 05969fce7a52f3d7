"""Recognizes a file with a curve for each day, and what its publisher says that it holds."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile

from alm.inputs.schema.market import Compounding, CurveKind
from alm.inputs.tabular import Column, fold

Grid = Sequence[Sequence[object]]

DAY_COLUMN = Column("date", ("observation date", "time period", "fecha", "years"), required=True)
ECB_SPOT = r"\bSR_((?:\d+[YM])+)\b"
NOT_PAR = re.compile(r"(?i)\b(spot|zero|forward|discount|cup[oó]n cero)\b")

_TERM = re.compile(
    r"(?i)(\d+(?:[.,]\d+)?)[ _-]*(?:(d|days?)|(w|wks?|weeks?)|(m|mos?|months?|mes(?:es)?)"
    r"|(y|yrs?|years?|años?))(?: ?(\d\d?)m)?"
)
_BANK_OF_ENGLAND = re.compile(
    r"\bUK (instantaneous|(implied )?(nominal|real|inflation|OIS) spot curve)"
)
_TREASURY_TERMS = {"3mo", "6mo", *(f"{years}yr" for years in (1, 2, 3, 5, 7, 10))}


@dataclass(frozen=True)
class Series:
    """The years of each column, and what its figures are if that is known."""

    kind: CurveKind | None = None
    compounding: Compounding | None = None
    publisher: str | None = None
    """Set where the file itself proves its kind, so that no setting can overrule it."""
    label: str = ""
    """What the publisher's codes stand for, where the title does not say."""
    terms: dict[str, float] = field(default_factory=dict)
    columns: dict[str, str | int] = field(default_factory=dict)
    """As in `read.columns`, for the columns that their names would not find."""
    stacked: bool = False
    """Whether each term has a row, and not a column."""
    undated: int = 0
    """How many rows of figures come before the first day's."""

    @property
    def has_treasurys_terms(self) -> bool:
        return set(map(fold, self.terms)) >= _TREASURY_TERMS


_FED = "the Federal Reserve"
_ECB = Series("spot", "continuous", "the ECB")
_CODES = (
    (r"^DGS(\d+(?:MO)?)$", Series("par", None, "FRED")),
    (r"^SVENY(\d\d)$", Series("spot", "continuous", _FED, "nominal")),
    (r"^SVENPY(\d\d)$", Series("par", None, _FED, "nominal")),
    (r"^TIPSY(\d\d)$", Series("spot", "continuous", _FED, "real")),
    (r"^TIPSPY(\d\d)$", Series("par", None, _FED, "real")),
    (
        r"\.ZST\.ZI\.EUR\.S1311\.B\.A604\.R(\d\d)XX\.[\w.]*\.A$",
        Series("spot", "annual", "the Bundesbank"),
    ),
    (ECB_SPOT, _ECB),
)
"""The names of series. Where a file has several, the first is read unless `kind` says."""


def term(text: str) -> float | None:
    """`3 Mo` is 0.25, and `1Y6M` is 1.5."""
    if not (found := _TERM.fullmatch(text.strip())):
        return None
    count, *units, months = found.groups()
    per_year = next(n for n, unit in zip((365, 365 / 7, 12, 1), units, strict=True) if unit)
    return float(count.replace(",", ".")) / per_year + int(months or 0) / 12


def coded_terms(names: Iterable[str], pattern: str) -> dict[str, float]:
    found = {name: match[1] for name in names if (match := re.search(pattern, name))}
    return {name: term(code) or float(code) for name, code in found.items()}


def series_of(grid: Grid, row: int, kind: CurveKind | None) -> Series | None:
    """What this row is the header of, if it is that of a daily file. `kind` is what is wanted."""
    cells = [f"{cell:.15g}" if isinstance(cell, float) else str(cell) for cell in grid[row]]
    if {"key", "timeperiod", "obsvalue"} <= set(map(fold, cells)):
        return replace(_ECB, stacked=True)
    for pattern, series in sorted(_CODES, key=lambda pair: pair[1].kind != (kind or "spot")):
        if len(terms := coded_terms(cells, pattern)) > 1:
            return replace(series, terms=terms, columns={} if cells[0] else {"date": 1})
    title = " ".join(str(cell) for line in grid[:row] for cell in line)
    terms = {cell: years for cell in cells if (years := term(cell))}
    if len(set(terms.values())) > 1:
        treasury = all(re.fullmatch(r"[\d.]+(mo|month|yr)", fold(name)) for name in terms)
        return Series("par" if treasury and not NOT_PAR.search(title) else None, terms=terms)
    numbered = _numbered(cells, grid[row])
    if numbered is None or not (bank := _BANK_OF_ENGLAND.search(title)):
        return None if fold(cells[0]) == "months" else numbered
    # Its terms are whole months, summed with rounding. Its second header row, and a row of stale
    # figures under a failed formula, come before the first day.
    before = takewhile(lambda line: not re.search(r"\d", str(line[0])), grid[row + 1 :])
    return replace(
        numbered,
        kind="forward" if bank[1] == "instantaneous" else "spot",
        compounding="continuous",
        publisher="the Bank of England",
        terms={name: round(12 * years) / 12 for name, years in numbered.terms.items()},
        undated=sum(bool(re.search(r"\d", " ".join(map(str, line)))) for line in before),
    )


def _numbered(cells: list[str], row: Sequence[object]) -> Series | None:
    """A header of bare numbers, after that of the dates."""
    per_year = {fold(name): 1 for name in (DAY_COLUMN.name, *DAY_COLUMN.aliases)} | {"months": 12}
    numbers = [cell for cell in cells if re.fullmatch(r"\d{1,3}([.,]\d+)?", cell)]
    if len(numbers) < 2 or (periods := per_year.get(fold(cells[0]))) is None:
        return None
    terms = {cell: float(cell.replace(",", ".")) / periods for cell in numbers}
    terms = {cell: years for cell, years in terms.items() if years < 100}
    # By name, 2,5 would be taken for 25, and a workbook's 2.9999999600000002 would be missed.
    columns: dict[str, str | int] = {
        cell: place
        for place, (cell, raw) in enumerate(zip(cells, row, strict=True), 1)
        if cell in terms and cells.count(cell) == 1 and ("," in cell or isinstance(raw, float))
    }
    return Series(terms=terms, columns={"date": cells[0], **columns}) if len(terms) > 1 else None
