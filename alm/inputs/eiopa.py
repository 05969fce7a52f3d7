"""EIOPA's monthly workbooks: spot rates by country, or the Smith-Wilson vectors behind them."""

import re
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.curve_checks import check_day
from alm.inputs.schema.market import CurveSection
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.tabular import Source, fold, read_grid, sheet_names
from alm.inputs.tabular.reader import one_sheet
from alm.market.curves import Curve
from alm.market.smith_wilson import SmithWilsonCurve
from liabilities.arrays import Floats, frozen
from liabilities.errors import InputError, located, suggestion

Grid = list[list[object]]

_CODE = re.compile(r"([A-Z]{2,3})_(\d\d?)_(\d\d?)_(\d{4})_")
"""Above each column of rates, as in EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30."""


def sheet_of(source: Source, section: CurveSection) -> str | int | None:
    """The sheet to read, if this is one of EIOPA's workbooks."""
    if isinstance(source, pd.DataFrame):
        return None
    titles = {fold(title): title for title in sheet_names(source)}
    ours = [title for title in titles if re.fullmatch("(rfrspot|swqb)(no|with)va", title)]
    if not ours:
        return None
    if section.read is not None and section.read.sheet is not None:
        return one_sheet(section.read)
    ending = "withva" if section.volatility_adjustment else "nova"
    for title in ours:
        if title.endswith(ending):
            return titles[title]
    raise InputError(f"{source} has only {titles[ours[0]]}. Change curve.volatility_adjustment.")


def is_saved_sheet(source: Source, grid: Grid) -> bool:
    """Whether this is one sheet of rates, saved on its own. `grid` is the source's first."""
    if isinstance(source, pd.DataFrame):
        return False
    return any(_CODE.match(str(cell)) for row in grid[:20] for cell in row)


def read_eiopa(
    source: Source, sheet: str | int | None, section: CurveSection, valuation_date: date | None
) -> Curve:
    if sheet is None and section.volatility_adjustment:
        raise InputError(f"{source} is one sheet, as saved. Remove curve.volatility_adjustment.")
    grid = read_grid(source, ReadOptions(sheet=sheet) if sheet else section.read)
    grid = [[_figure(cell) for cell in row] for row in grid]
    with located(f"{source}, sheet {sheet}" if sheet else str(source)):
        if any("SMITH-WILSON" in str(cell) for row in grid[:9] for cell in row):
            return _from_vectors(grid, section).as_of(valuation_date)
        curve, day = _from_rates(grid, section.country)
    check_day(str(source), day, valuation_date)
    return curve.as_of(valuation_date or day)


def _figure(cell: object) -> object:
    """A text file has its figures as they were shown. None is in the thousands."""
    found = re.fullmatch(r"(-?\d+(?:[.,]\d+)?)\s?(%?)", cell) if isinstance(cell, str) else None
    return float(found[1].replace(",", ".")) / (100 if found[2] else 1) if found else cell


def _from_rates(grid: Grid, country: str | None) -> tuple[Curve, date | None]:
    """The names are in one row, with a code below each. The years are in the column before them."""
    top = next((n for n, row in enumerate(grid[:20]) if "Euro" in row), None)
    if top is None or top + 1 == len(grid):
        raise InputError(
            'there is no row of countries that has "Euro". Choose a sheet of rates; if it has '
            "formulas, open the workbook, let it calculate, and save it."
        )
    first = grid[top].index("Euro")
    codes = {place: _CODE.match(str(cell)) for place, cell in enumerate(grid[top + 1])}
    places = {str(name): place for place, name in enumerate(grid[top]) if name and place >= first}
    places |= {code[1]: place for place, code in codes.items() if code}
    place = _choose(places, country)
    code = codes[place]
    day = date(int(code[4]), int(code[3]), int(code[2])) if code else None
    return Curve.from_spots(*_pairs(grid, top + 1, first - 1, place)), day


def _from_vectors(grid: Grid, section: CurveSection) -> Curve:
    """Each country's code stands above its weights, and their times are in the column before."""
    settings = section.smith_wilson
    if settings is None or settings.alpha is None or settings.last_liquid is not None:
        raise InputError(
            "this workbook has Smith-Wilson vectors without their parameters. Copy those from the "
            'workbook of term structures, as in smith_wilson = { ufr = "3.3%", alpha = 0.073632 }, '
            "or read that workbook instead."
        )
    top = next((n for n, row in enumerate(grid[:20]) if "EUR" in row), None)
    if top is None:
        raise InputError('there is no row of countries that has "EUR". Use the file as published.')
    places = {str(code): place for place, code in enumerate(grid[top]) if code}
    place = _choose(places | {"Euro": places["EUR"]}, section.country)
    times, weights = _pairs(grid, top + 1, place - 1, place)
    return SmithWilsonCurve(times, weights, settings.ufr, settings.alpha)


def _choose(places: dict[str, int], country: str | None) -> int:
    if country is None:
        raise InputError(
            f"there is a curve for each country. Set curve.country. {suggestion('', places)}"
        )
    for name, place in places.items():
        if fold(name) == fold(country):
            return place
    raise InputError(f'there is no country "{country}". {suggestion(country, places)}')


def _pairs(grid: Grid, top: int, times: int, values: int) -> tuple[Floats, Floats]:
    """The rows that have a time, each of which must have a figure."""
    rows = [n for n in range(top, len(grid)) if isinstance(grid[n][times], int | float)]
    for number in rows or [top]:
        if not rows or not isinstance(grid[number][values], int | float):
            raise InputError(
                f"row {number + 1}, column {values + 1} has no figure. If it has a formula, open "
                "the workbook, let it calculate, and save it."
            )
    pairs = np.array([(grid[n][times], grid[n][values]) for n in rows], dtype=np.float64)
    return frozen(pairs[:, 0]), frozen(pairs[:, 1])
