"""Rate tables and improvement scales from the SOA's files, if they hold what is wanted."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from liabilities.arguments import checked
from liabilities.errors import InputError, located, warn
from liabilities.tables import soa
from liabilities.tables.checks import sex_named
from liabilities.tables.errata import content_of, mended
from liabilities.tables.grid import Expand, Grid
from liabilities.tables.improvement import Form, Improvement
from liabilities.tables.parts import chosen_parts, has_gaps, placed_values
from liabilities.tables.table import After, RateTable
from liabilities.tables.tabulation import Unit, Use, closed_if_spent, gridded, tabulated
from liabilities.tables.xtbml import Publication, read_xtbml

_NOT_RATES = re.compile(r"factors|claim cost|premium persistency", re.IGNORECASE)
_SCALE = "projection scale"


@dataclass(frozen=True)
class Reading:
    """How the values of a source are to be taken."""

    part: int | str | None = None
    unit: Unit | None = None
    expand: Expand | None = None


@checked
def load_table(
    source: str | Path,
    *,
    part: int | str | None = None,
    unit: Unit | None = None,
    expand: Expand | None = None,
    after: After | None = None,
    use: Use | None = None,
) -> RateTable:
    """Read a published mortality or decrement table.

    Parameters
    ----------
    source : str or Path
        "soa:ID" for a table of the Society of Actuaries, whose ID `alm tables` finds, or an XTbML
        file.
    part : int or str, optional
        Which of the file's tables: its number from 1, or words of its description, such as
        "ultimate".
    unit : {"decimal", "percent", "per-mille", "survivors"}, optional
        How the values are written. "survivors" is the l(x) of a life table.
    expand : {"step", "linear", "abridged"}, optional
        Fills gaps between ages: a rate holds until the next, is interpolated, or is the probability
        over the whole gap.
    after : {"zero", "hold", "close"}, optional
        The rate past the last age: 0, the last rate, or 1.
    use : {"mortality", "decrement", "values"}, optional
        What the table is wanted for: death rates, other probabilities, or numbers such as a salary
        scale. A table that cannot serve is refused. By default it is one of the first two, as the
        file says.

    Returns
    -------
    RateTable

    Examples
    --------
    >>> from liabilities import load_table
    >>> table = load_table("soa:3534")
    >>> table.sex, table.first_age, table.last_age
    ('male', 50, 120)
    """
    publication = open_publication(source)
    use = use or ("mortality" if is_mortality(content_of(publication)) else "decrement")
    table = published_table(publication, Reading(part, unit, expand), use).extended(after=after)
    return closed_if_spent(table) if use == "mortality" else table


@checked
def load_improvement(
    source: str | Path, *, base_year: int, form: Form | None = None, scale: float = 1
) -> Improvement:
    """Read a published mortality improvement scale, such as MP-2021 or Scale AA.

    Parameters
    ----------
    source : str or Path
        "soa:ID" for a scale of the Society of Actuaries, or an XTbML file.
    base_year : int
        The calendar year of the death rates that it will be applied to: 2012 for Pri-2012.
    form : {"yearly", "exponential"}, optional
        See `Improvement`. By default "yearly", but a table of trend factors λ must be given one.
    scale : float
        Multiplies every rate of improvement: 0.5 for half, or −1 for a source that writes a fall in
        mortality as negative.

    Returns
    -------
    Improvement

    Examples
    --------
    Scale AA lowers the death rate of men aged 65 by 1.4% a year.

    >>> from liabilities import load_improvement
    >>> scale = load_improvement("soa:924", base_year=1994)
    >>> round(float(scale.factors(65, 1995)), 6)
    0.986
    """
    return published_improvement(open_publication(source), Reading(), base_year, form, scale)


def is_mortality(content: str) -> bool:
    """Whether a published kind of content is death rates."""
    return bool(re.search(r"mortality|cso|life", content, re.IGNORECASE))


def open_publication(source: str | Path) -> Publication:
    number = soa.identity(str(source))
    path = Path(source) if number is None else soa.soa_file(number)
    label = path.name if number is None else f"soa:{number}"
    with located(str(source)):
        publication = read_xtbml(path, installed=number is not None)
    return replace(publication, name=f"{publication.name} ({label})".strip())


def published_table(publication: Publication, reading: Reading, use: Use) -> RateTable:
    name, unit = publication.name, reading.unit
    with located(name):
        publication = mended(publication)
        _check_content(publication, use)
        parts, label = chosen_parts(publication, reading.part)
        points, values = placed_values(parts, unit)
        if publication.content.lower() == "life table" and unit is None and values.max() > 1:
            unit = "survivors"
        if "abridged" in name.lower() and reading.expand != "abridged" and has_gaps(parts[0]):
            raise InputError(
                "it is abridged: each value is the probability of dying within several years. "
                'Set expand = "abridged" to turn them into yearly rates.'
            )
    if "sarason" in name.lower():
        warn(
            f"{name} includes death and disability as well as withdrawal. With mortality or "
            "disability rates beside it, those exits are counted twice.",
            "withdrawal-includes-deaths",
            name,
        )
    table = tabulated(name + label, points, values, unit=unit, expand=reading.expand, use=use)
    return replace(table, sex=sex_named(table.name))


def published_improvement(
    publication: Publication, reading: Reading, base_year: int, form: Form | None, scale: float
) -> Improvement:
    name = publication.name
    with located(name):
        if publication.content.lower() not in (_SCALE, ""):
            raise InputError(
                f'it holds "{publication.content}", not an improvement scale. '
                "Find one with `alm tables projection scale`."
            )
        if form is None and re.search("lamb?da", name, re.IGNORECASE):
            raise InputError(
                "it holds trend factors λ. If q·exp(−λ·years) is the formula you want, set form = "
                '"exponential"; any damping of the trend by its publisher is not applied.'
            )
        parts, label = chosen_parts(publication, reading.part)
        grid = gridded(*placed_values(parts, reading.unit), reading.unit, reading.expand)
    return scaled_improvement(name + label, grid, base_year, form or "yearly", scale)


def scaled_improvement(
    name: str, grid: Grid, base_year: int, form: Form, scale: float
) -> Improvement:
    values = grid.values * scale
    if grid.values.size > 1 and np.nanmax(values) <= 0 and np.nanmin(values) < 0 < scale:
        raise InputError(
            f"{name} has no rate above 0, so mortality would only worsen. If it writes a fall in "
            "mortality as negative, set scale = -1."
        )
    name += "" if scale == 1 else f" times {scale:g}"
    return Improvement(name, replace(grid, values=values), base_year, form)


def _check_content(publication: Publication, use: Use) -> None:
    content = content_of(publication)
    if content.lower() == _SCALE:
        raise InputError(
            "it is an improvement scale, not a table of rates. Give it as `improvement`, "
            "with a base_year."
        )
    if use != "values" and _NOT_RATES.search(f"{content} {publication.name}"):
        raise InputError("it holds factors or costs, not probabilities. Choose a table of rates.")
    if use == "mortality" and content and not is_mortality(content):
        raise InputError(
            f'it holds "{content}", not death rates. Find a mortality table with `alm tables`.'
        )
