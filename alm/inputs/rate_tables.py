"""Builds the rate tables and improvement scales that a scenario names."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from alm.inputs.rate_columns import Wanted
from alm.inputs.rate_files import Values, read_values
from alm.inputs.schema.loading import validate
from alm.inputs.schema.tables import (
    SEXES,
    ImprovementSpec,
    Origin,
    Scale,
    Sex,
    TableBySex,
    TableSpec,
    is_published,
)
from liabilities.arguments import checked
from liabilities.errors import InputError, located, warn
from liabilities.tables import Improvement, RateTable
from liabilities.tables.checks import check_pair, check_swap, sex_named
from liabilities.tables.published import (
    Reading,
    open_publication,
    published_improvement,
    published_table,
    scaled_improvement,
)
from liabilities.tables.tabulation import Use, closed_if_spent, gridded, tabulated
from liabilities.tables.xtbml import Publication


@checked
def read_rate_table(
    source: str | Path | None = None, *, use: Use = "mortality", sex: Sex | None = None, **keys: Any
) -> RateTable:
    """Read a mortality table, or another table of rates by age, and adjust it.

    Parameters
    ----------
    source : str or Path, optional
        "soa:ID" for a table of the Society of Actuaries, an XTbML file, a CSV file or a workbook.
        Leave it out to give `rate` or `law`.
    use : {"mortality", "decrement", "values"}, default "mortality"
        What it holds: death rates; other probabilities, such as of withdrawal; or numbers that may
        pass 1, such as a salary scale.
    sex : {"male", "female"}, optional
        Which to take from a file, or an improvement scale, that has both.
    **keys
        The other keys of a table in a scenario, such as `scale=0.9`, `shift=-2` or `improvement`.

    Returns
    -------
    RateTable
        The yearly rates, for a `liabilities.Basis` or a life contract.

    Examples
    --------
    >>> withdrawal = read_rate_table(rate=0.1, use="decrement", scale=0.5)
    >>> withdrawal.rates([30, 40]).tolist()
    [0.05, 0.05]
    """
    given: Mapping[str, Any] = keys if source is None else {"source": source, **keys}
    return build_table(validate(TableSpec, given, place="read_rate_table"), use=use, sex=sex)


def build_table(spec: TableSpec, *, use: Use = "mortality", sex: Sex | None = None) -> RateTable:
    """The table of `spec`. `sex` chooses from a file, or an improvement, that has both."""
    return _derived(spec, use, sex, close=use == "mortality")


def build_tables(spec: TableBySex, *, use: Use = "mortality") -> tuple[RateTable, RateTable]:
    """The tables for men and for women."""
    male, female = (build_table(getattr(spec, sex), use=use, sex=sex) for sex in SEXES)
    check_pair(male, female)
    return male, female


def build_improvement(spec: Scale, sex: Sex | None) -> Improvement:
    """One scale. `sex` chooses from a file that has both."""
    return _improvement(spec, sex)


def build_improvements(spec: ImprovementSpec) -> tuple[Improvement, Improvement]:
    """The scales for men and for women."""
    male, female = (_improvement(getattr(spec, sex), sex) for sex in SEXES)
    check_swap((male.name, female.name), (sex_named(male.name), sex_named(female.name)))
    return male, female


def _derived(spec: TableSpec, use: Use, sex: Sex | None, *, close: bool = False) -> RateTable:
    scale = _scale_for(spec.improvement, sex)
    table = _base(spec, use, sex)
    if spec.graduate:
        table = table.graduated(order=spec.graduate.order, smoothing=spec.graduate.smoothing)
    if scale and not scale.has_origin:
        # A file's own factors belong to its rates, not to those blended or joined with them.
        own = _improvement(_beside(scale, spec), sex)
        times = f" times {scale.scale:g}" * (scale.scale != 1)
        table = table.improved(replace(own, name=f"its own factors{times}"))
    if spec.blend:
        table = table.blended(_derived(spec.blend.table, use, sex), spec.blend.weight)
    if spec.join:
        table = table.joined(_derived(spec.join.table, use, sex), spec.join.age)
    table = table.shifted(spec.shift).extended(before=spec.before, after=spec.after)
    # Closing comes first, so that a table which serves also serves at any scale.
    table = (closed_if_spent(table) if close else table).scaled(spec.scale)
    if scale and scale.has_origin:
        table = table.improved(_improvement(scale, sex))
    if spec.born is not None:
        table = table.for_generation(spec.born)
    return table if spec.year is None else table.in_year(spec.year)


def _base(spec: TableSpec, use: Use, sex: Sex | None) -> RateTable:
    if isinstance(spec.source, TableSpec):
        return _derived(spec.source, use, sex)
    if spec.law:
        return RateTable.makeham(spec.law.a, spec.law.b, spec.law.c)
    if spec.rate is not None:
        name = f"{spec.rate * 100:g}% a year"
        return RateTable.from_rates(spec.rate, name=name, probabilities=use != "values")
    found = _found(spec, spec.source, sex, use)
    if isinstance(found, Publication):
        return published_table(found, Reading(spec.part, spec.unit, spec.expand), use)
    if found.unused_factors and spec.improvement is None:
        warn(
            f'{found.name} has improvement factors in the column "{found.unused_factors}", which '
            "this table does not use. To use them, give it improvement = { base_year = YEAR }.",
            "unused-improvement",
            found.name,
        )
    table = tabulated(
        found.name, found.points, found.values, unit=found.unit, expand=spec.expand, use=use
    )
    return replace(table, sex=found.sex, open_group=found.open_group if table.closed else None)


def _improvement(spec: Scale, sex: Sex | None) -> Improvement:
    if not spec.has_origin:
        raise InputError(
            "the improvement names no scale. Give source, rate or rates; or, for a λ column beside "
            "the rates, put improvement = { base_year = YEAR } inside the mortality table's keys."
        )
    if spec.rate is not None:
        rate, form = spec.rate * spec.scale, spec.form or "yearly"
        name = f"{rate * 100:g}% a year"
        return Improvement.from_rates(rate, base_year=spec.base_year, form=form, name=name)
    found = _found(spec, spec.source, sex, "improvement")
    if isinstance(found, Publication):
        reading = Reading(spec.part, spec.unit, spec.expand)
        return published_improvement(found, reading, spec.base_year, spec.form, spec.scale)
    with located(found.name):
        grid = gridded(found.points, found.values, found.unit, spec.expand)
    form = spec.form or ("exponential" if found.exponential else "yearly")
    return scaled_improvement(found.name, grid, spec.base_year, form, spec.scale)


def _found(
    spec: Origin, source: str | None, sex: Sex | None, wanted: Wanted
) -> Values | Publication:
    if source is None:
        rates = spec.rates or {}
        places, values = np.array(list(rates), float), np.array(list(rates.values()), float)
        axis = spec.by or "age"
        return Values(f"the scenario's rates by {axis}", {axis: places}, values, spec.unit)
    if is_published(source):
        return open_publication(source)
    return read_values(Path(source), spec, sex, wanted)


def _scale_for(improvement: ImprovementSpec | None, sex: Sex | None) -> Scale | None:
    if improvement is None:
        return None
    if sex is None and improvement.male != improvement.female:
        raise InputError(
            "the improvement differs by sex, but no sex is known here. Give one scale."
        )
    return improvement.female if sex == "female" else improvement.male


def _beside(scale: Scale, table: TableSpec) -> Scale:
    """The scale, read from the same rows of the same file as the table."""
    if not isinstance(table.source, str) or is_published(table.source):
        return scale
    keys = ("source", "sheet", "where", "read", "expand")
    return scale.model_copy(update={k: getattr(scale, k) or getattr(table, k) for k in keys})
