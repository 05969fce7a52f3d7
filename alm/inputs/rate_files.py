"""Rates from a user's CSV file or workbook, each with its age, service and year."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alm.inputs import rate_columns
from alm.inputs.rate_columns import Wanted
from alm.inputs.rate_layouts import (
    KEYS,
    RateTableLayout,
    Rows,
    as_text,
    find_layout,
    is_open_ended,
    is_soa_export,
    layout_of,
    place,
    soa_export,
)
from alm.inputs.schema.reading import ReadOptions
from alm.inputs.schema.tables import SEXES, Origin, Sex
from alm.inputs.tabular import Column, Table, fold, read_grid, read_table, sheet_names
from alm.inputs.tabular.reader import is_spaced, one_sheet
from alm.inputs.tabular.words import listed, quoted
from liabilities.arrays import Floats
from liabilities.errors import InputError, located, suggestion, warn
from liabilities.tables.checks import sex_named
from liabilities.tables.grid import BOUNDS, Axis
from liabilities.tables.tabulation import DIVISORS, Unit
from liabilities.tables.xtbml import Publication

_BOTH_SEXES = {"total", "both", "bothsexes", "all", "persons", "unisex", "ambos", "ambossexos"}


@dataclass(frozen=True, eq=False)
class Values:
    """Values with their places. `unit` is what remains to be converted."""

    name: str
    points: dict[Axis, Floats]
    values: Floats
    unit: Unit | None
    exponential: bool = False
    """Whether the column is named λ."""
    unused_factors: str | None = None
    """A column of improvement beside the one that was read."""
    sex: str | None = None
    open_group: str | None = None
    """These two are as in `RateTable`."""


def read_values(path: Path, spec: Origin, sex: Sex | None, wanted: Wanted) -> Values | Publication:
    options = spec.read or ReadOptions()
    for key in options.columns.keys() - KEYS.keys():
        raise InputError(
            f"{path}: read.columns cannot name {quoted(key)}. {suggestion(key, KEYS)} "
            "The column of rates is chosen with `column`."
        )
    options = options.model_copy(update={"sheet": _sheet(path, spec, options)})
    name = path.name + (f", sheet {options.sheet}" if options.sheet else "")
    rows = as_text(read_grid(path, options))
    if sum(map(any, rows)) < 2 and not options.header:
        raise InputError(f"{path.parent / name} has no rates. Give a header, and rows below it.")
    if is_soa_export(rows):
        return soa_export(rows, name)
    if spec.part is not None:
        raise InputError(f"{path} is not a download of the SOA, so it has no parts. Set column.")
    layout = _layout(rows, spec, options, headings=not is_spaced(path, options))
    if layout is None:
        raise InputError(
            f"{path.parent / name} has no header that names an age, service or year above its "
            'figures. Name the column "age", or set read.columns.age to its header. If there is '
            'no header row, set read.header = ["age", "q"].'
        )
    table, keys, chosen = _filtered(_table(path, layout, options), layout, spec, sex)
    found = _values(table, layout, keys, spec, sex, wanted, name + chosen)
    # The rows or the column of one sex outrank the file's name, and that outranks its title.
    labels = [found.name.removeprefix(name), name, " ".join(table.preamble)]
    labels += [] if options.sheet else sheet_names(path)
    ages = "age" in keys and spec.years_before is None
    return replace(
        found, sex=sex_named(*labels), open_group=_open_group(table, layout) if ages else None
    )


def _open_group(table: Table, layout: RateTableLayout) -> str | None:
    """The last age as it is written, if it says "and over" or its life expectancy does."""
    ages = table.text("age")
    last = int(np.nan_to_num(_places(table, "age", "age")).argmax())
    expectancies = [
        str(c) for c, label in enumerate(layout.labels) if "ex" in rate_columns.words(label)
    ]
    years = (table.text(column)[last] for column in expectancies)
    lives_on = any(re.fullmatch(r"[2-9]([.,]\d+)?|1[.,]0*[1-9]\d*", text) for text in years)
    return str(ages[last]) if lives_on or is_open_ended(ages[last]) else None


def _layout(
    rows: Rows, spec: Origin, options: ReadOptions, headings: bool = True
) -> RateTableLayout | None:
    if options.header:
        return layout_of(list(options.header), [], options.columns)
    return find_layout(rows, options.columns, spec.by, headings)


def _sheet(path: Path, spec: Origin, options: ReadOptions) -> str | int | None:
    """The sheet that was named, or else the only one that holds rates."""
    named, titles = spec.sheet or one_sheet(options), sheet_names(path)
    if named or len(titles) < 2:
        return named
    fitting = []
    for title in titles:
        rows = as_text(read_grid(path, options.model_copy(update={"sheet": title})))
        if any(map(any, rows)) and (is_soa_export(rows) or _layout(rows, spec, options)):
            fitting.append(title)
    if len(fitting) != 1:
        raise InputError(f"{path} has several sheets. Set sheet to one of {listed(titles)}.")
    return fitting[0]


def _table(path: Path, layout: RateTableLayout, options: ReadOptions) -> Table:
    """Keys go by their names and other columns by position. One header's text fixes the row."""
    named = {column: key for key, column in layout.keys.items()}
    positions: dict[str, str | int] = {
        named.get(column, str(column)): column + 1
        for column, label in enumerate(layout.labels)
        if label or column in named
    }
    folded = [fold(header) for header in layout.headers]
    unique = [column for column, name in enumerate(folded) if name and folded.count(name) == 1]
    anchor = min(named.keys() & unique or unique or named)
    positions["header"] = layout.headers[anchor]
    columns = [Column(name) for name in positions]
    table = read_table(path, columns, options.model_copy(update={"columns": positions}))
    # The reader may have taken a row of nothing but units already.
    keyed = np.flatnonzero(table.text(named[min(named)])[: layout.depth + 1] != "")
    return table.where(np.arange(len(table)) >= keyed.min(initial=layout.depth))


def _filtered(
    table: Table, layout: RateTableLayout, spec: Origin, sex: Sex | None
) -> tuple[Table, list[str], str]:
    """The rows that are wanted, the keys that still tell them apart, and the choice in words."""
    names = {column: key for key, column in layout.keys.items()}
    headers = {fold(h): names.get(c, str(c)) for c, h in enumerate(layout.headers) if h}
    keys, chosen = list(layout.keys), ""
    for header, value in spec.where.items():
        column = header if header in layout.keys else headers.get(fold(header))
        if column is None:
            known = suggestion(header, filter(None, layout.headers))
            raise InputError(f"{table.name} has no column {quoted(header)} for where. {known}")
        texts = table.text(column)
        if isinstance(value, str):
            keep = np.array([fold(text) == fold(value) for text in texts], np.bool_)
        else:
            keep, value = table.numbers(column) == value, f"{value:g}"
        if not keep.any():
            known = suggestion(value, dict.fromkeys(texts))
            raise InputError(f"{table.name} has no row whose {header} is {quoted(value)}. {known}")
        table, chosen = table.where(keep), f"{chosen}, {header} {value}"
        keys = [key for key in keys if key != column]
    if "sex" in keys:
        keys.remove("sex")
        both = np.array([fold(text) in _BOTH_SEXES for text in table.text("sex")])
        if both.all():
            return table, [key for key in keys if table.kind(key) != "empty"], chosen
        table = table.where(~both)
        codes = table.sexes("sex")
        table.refuse(table.problem(codes < 0, "sex", "is blank. Give male or female"))
        if sex is None and len(set(codes)) > 1:
            example = f"{{ sex = {quoted(table.text('sex')[0])} }}"
            raise InputError(f"{table.name} has both sexes. Choose one with where = {example}.")
        if sex is not None and SEXES.index(sex) not in codes:
            warn(
                f"{table.name} has no {sex} rates, so its rows serve for both sexes.",
                "unisex-rates",
                table.name,
            )
        elif sex is not None:
            table, chosen = table.where(codes == SEXES.index(sex)), f"{chosen}, {sex}"
    return table, [key for key in keys if table.kind(key) != "empty"], chosen


def _values(
    table: Table,
    layout: RateTableLayout,
    keys: list[str],
    spec: Origin,
    sex: Sex | None,
    wanted: Wanted,
    name: str,
) -> Values:
    filters = set(map(fold, spec.where))
    others = {
        column: layout.labels[column]
        for column, header in enumerate(layout.headers)
        if layout.labels[column]
        and column not in layout.keys.values()
        and fold(header) not in filters
    }
    repeats = {layout.headers[column] for column in layout.keys.values()}
    labels = {
        column: label
        for column, label in others.items()
        if table.kind(str(column)) == "number" and layout.headers[column] not in repeats
    }
    places = {key: _places(table, key, key) for key in keys}
    across = {c: found[0] for c in labels if (found := place((layout.below or layout.headers)[c]))}
    if spec.column is None and (spec.across or len(across) > 1):
        key = _across(table, layout, spec, wanted, [labels[c] for c in labels if c not in across])
        # Only a header that spans the numbers can give their unit.
        marks = {column: labels[column] if layout.below else "" for column in across}
        read = [_numbers(table, str(c), mark, spec.unit, wanted) for c, mark in marks.items()]
        if layout.below and read[0][1] != read[-1][1]:
            read = [(values / DIVISORS[unit or "decimal"], None) for values, unit in read]
        places = {other: np.tile(given, len(across)) for other, given in places.items()}
        places[key] = np.repeat(np.array(list(across.values()), np.float64), len(table))
        values, units = np.concatenate([pair[0] for pair in read]), {pair[1] for pair in read}
        if len(units) > 1:
            raise InputError(f"{table.name} has columns in different units. Write them one way.")
        return Values(name, _points(table, places, spec), values, units.pop())
    with located(table.name):
        column, label = rate_columns.choose_under_headings(
            labels, layout.headings, spec.column, sex, wanted
        )
    if sex and spec.column is None and rate_columns.words(label) & set(SEXES) - {sex}:
        warn(
            f"{table.name} has no {sex} rates, so {quoted(label)} serves for both sexes.",
            "unisex-rates",
            table.name,
        )
    if wanted == "improvement" and spec.column is None and rate_columns.is_base_rate(label):
        warn(
            f"{table.name}: {quoted(label)} is named like death rates, but was read as yearly "
            f"improvement. If that is right, set column = {quoted(label)}.",
            "read-as-improvement",
            table.name,
        )
    if wanted == "mortality" and rate_columns.is_central(label, " ".join(table.preamble)):
        warn(
            f"{table.name}: {quoted(label)} seems to hold central death rates m, but was read as "
            "probabilities q, which are lower at old ages. Give a life table's qx.",
            "central-death-rates",
            table.name,
        )
    values, unit = _numbers(table, str(column), label, spec.unit, wanted)
    for key in keys:
        beside = layout.key_beside(key, column)
        source = key if beside == layout.keys[key] else str(beside)
        places[key] = _places(table, key, source)
        blank = np.isnan(places[key]) & ~np.isnan(values)
        table.refuse(table.problem(blank, source, f"is blank beside a rate. Give its {key}"))
    points = _points(table, places, spec)
    texts = [c for c in others if c not in labels and len(set(table.text(str(c)))) > 1]
    _check_repeats(table, str(column), points, values, {layout.headers[c]: str(c) for c in texts})
    if spec.expand == "step" and list(points) == keys and len(keys) == 1:
        ends = [(place(text) or (np.nan, np.nan))[1] for text in table.text(keys[0])]
        points = {axis: np.append(at, np.fmax(at, ends)) for axis, at in points.items()}
        values = np.tile(values, 2)
    factors = (a for c, a in labels.items() if c != column and rate_columns.is_improvement(a))
    name += f", {label}" if len(labels) > 1 else ""
    return Values(name, points, values, unit, rate_columns.is_lambda(label), next(factors, None))


def _places(table: Table, key: str, column: str) -> Floats:
    places = table.numbers(column, parse=lambda text: (place(text) or (None,))[0])
    lowest, highest = BOUNDS["year" if key in ("year", "born") else "age"]
    wrong = (places < lowest) | (places > highest) | (places % 1 > 0)
    table.refuse(table.problem(wrong, column, f"is not a whole number from {lowest} to {highest}"))
    return places


def _across(
    table: Table, layout: RateTableLayout, spec: Origin, wanted: Wanted, stray: list[str]
) -> str:
    """What the numbers in the header row are."""
    if stray:
        raise InputError(
            f"{table.name} has a column for each of several numbers, and also {listed(stray)}. "
            "Choose one with column, or give every column of rates a number."
        )
    if spec.across:
        return spec.across.replace("-", "_")
    if "entryage" in layout.above or "issueage" in layout.above:
        return "entry_age"
    if wanted == "improvement" and "age" in layout.keys:
        return "year"
    if layout.below and len(spanning := layout.spanning_keys()) == 1:
        return spanning[0]
    raise InputError(
        f'{table.name} has numbers for headers. Say what they are: across = "year", "born", '
        '"age", "entry-age", "service" or "duration". Or choose one with column.'
    )


def _numbers(
    table: Table, column: str, label: str, given: Unit | None, wanted: Wanted
) -> tuple[Floats, Unit | None]:
    """The values, and their unit unless the reader has made them decimals."""
    read = (table.unit(column) or "").replace(" ", "-")
    labeled = rate_columns.labeled_unit(label)
    if given and (marked := read or labeled) and given != marked:
        raise InputError(
            f"{table.name}, column {quoted(table.header(column))} is marked as {marked}, but unit "
            f'is "{given}". Remove the setting or the mark.'
        )
    values, unit = (
        (table.rates(column), None) if read else (table.numbers(column), given or labeled)
    )
    if unit is None and wanted in ("mortality", "decrement"):
        fault = 'is not a probability. Mend it, or set unit = "percent", "per-mille" or "survivors"'
        table.refuse(table.problem((values < 0) | (values > 1), column, fault))
    return values, unit


def _points(table: Table, places: dict[str, Floats], spec: Origin) -> dict[Axis, Floats]:
    """Attained age, completed service and calendar year, from the keys that the file has."""
    given = dict(places)
    if spec.years_before is not None and "age" in given:
        given["age"] = spec.years_before - given["age"]
    if "duration" in given and "service" not in given:
        if "age" in given and "age" not in (spec.read or ReadOptions()).columns:
            header = quoted(table.header("age"))
            raise InputError(
                f"{table.name} is by age and duration. Set read.columns.entry_age = {header} if "
                f"that is the age at selection, or read.columns.age = {header} if it is attained."
            )
        given["service"] = given["duration"] - np.nanmin(given["duration"], initial=1)
    if "entry_age" in given and "age" in given:
        given.setdefault("service", given["age"] - given["entry_age"])
    elif "entry_age" in given and "service" in given:
        given["age"] = given["entry_age"] + given["service"]
    if "born" in given and "age" in given:
        given.setdefault("year", given["born"] + given["age"])
    points = {axis: given[axis] for axis in BOUNDS if axis in given}
    if not points or (given.keys() & {"entry_age", "born"} and "age" not in points):
        raise InputError(
            f"{table.name} does not give an attained age, a service or a year for its rates. "
            "Set read.columns.age, or read.columns.service, to the header of that column."
        )
    if len(points) > 1 and "year" in points and np.ptp(points["year"]) == 0:
        del points["year"]
    return points


def _check_repeats(
    table: Table, column: str, points: dict[Axis, Floats], values: Floats, texts: dict[str, str]
) -> None:
    """`texts` are the columns of words, by header, that might tell the repeats apart."""
    given = np.flatnonzero(~np.isnan(values))
    places = np.column_stack(list(points.values()))[given]
    _, first, which = np.unique(places, axis=0, return_index=True, return_inverse=True)
    clash = np.zeros(len(values), np.bool_)
    clash[given] = values[given] != values[given][first][which.ravel()]
    remedy = "Keep one row"
    for header, name in texts.items():
        remedy = (
            f"Choose rows, as in where = {{ {quoted(header)} = {quoted(table.text(name)[0])} }}"
        )
    fault = f"is a second rate for the same {' and '.join(points)}. {remedy}"
    table.refuse(table.problem(clash, column, fault))
