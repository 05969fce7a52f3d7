"""`alm project`: the payments and their valuation alone."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from alm.inputs.bonds import load_bonds
from alm.inputs.curves import load_curve
from alm.inputs.schema.liabilities import LiabilitiesSection
from alm.inputs.schema.pension import ValuationSection
from alm.inputs.schema.scenario import Scenario
from alm.study.cache import Cache, Stage
from alm.study.liabilities import LiabilityStudy, study_liabilities
from alm.study.origin import Recorded
from liabilities.discounting import Discount
from liabilities.errors import InputError
from liabilities.notebook import as_html
from liabilities.pension.audit import career
from liabilities.pension.projection import Projection
from liabilities.progress import Progress, part
from liabilities.timeline import report_years

_ADDED = ("year", "total", "present_value")
_PROJECTING = 0.3
"""The share of a run with a valuation that the projection takes."""


@dataclass(frozen=True, eq=False, repr=False)
class ProjectStudy(Recorded):
    """A scenario's liabilities, or those of the one `member` asked for."""

    scenario: Scenario
    liabilities: LiabilityStudy
    by_cause: pd.DataFrame
    """Payments by report year and cause, their total, and its present value."""
    by_status: pd.DataFrame | None = None
    member: str | None = None
    career: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"{self.liabilities.measures or 'Payments by year'}\n{self.by_cause}"

    def _repr_html_(self) -> str:
        measures = self.liabilities.measures
        value = [] if measures is None else [pd.DataFrame([vars(measures)])]
        return as_html(*value, self.by_cause, notes=self.warnings)


def project_scenario(
    scenario: Scenario, place: str, cache: Cache, member: str | None, progress: Progress | None
) -> ProjectStudy:
    if member is not None and scenario.liabilities.census is None:
        raise InputError(f"{place} has no census, so it has no members. Leave out --member.")
    curve = _curve(scenario)
    section = scenario.liabilities.model_copy(update={"valuation": ValuationSection()})
    given = section, scenario.valuation_date, scenario.inflation, scenario.currency, member
    split = 1.0 if curve is None else _PROJECTING
    study = cache.get(Stage(_projection, *given), progress=part(progress, 0, split))
    study = replace(study, settings=scenario.liabilities.valuation)
    study = study.on(curve, valuation=True, progress=part(progress, split, 1))
    by_status = years = None
    if isinstance(study.payments, Projection):
        by_status = study.payments.by_status().annual().reset_index()
    if member is not None and study.census and study.plan and study.basis:
        years = career(study.census, study.plan, study.basis)
    return ProjectStudy(scenario, study, _by_year(study, curve), by_status, member, years)


def _projection(
    section: LiabilitiesSection,
    day: date | None,
    inflation: float | None,
    currency: str | None,
    member: str | None,
    progress: Progress | None,
) -> LiabilityStudy:
    return study_liabilities(
        section, day, inflation, currency, progress=progress, matched=False, member=member
    )


def _curve(scenario: Scenario) -> Discount | None:
    """The bonds are read only if it is fitted to them."""
    if scenario.curve is None:
        return None
    bonds, day = None, scenario.valuation_date
    if scenario.bonds and scenario.curve.fit:
        bonds = load_bonds(scenario.bonds, valuation_date=day, inflation=scenario.inflation)
    return load_curve(scenario.curve, valuation_date=day, bonds=bonds, real=scenario.may_be_real)


def _by_year(study: LiabilityStudy, curve: Discount | None) -> pd.DataFrame:
    payments = study.payments
    table, years = payments.annual(), report_years(payments.times)
    # A file's own causes may bear the names of the columns added here.
    table = table.rename(columns=lambda name: f"{name} (cause)" if name in _ADDED else name)
    table["total"] = np.bincount(years, payments.amounts, len(table))
    if curve is not None:
        values = payments.amounts * curve(payments.times)
        table["present_value"] = np.bincount(years, values, len(table))
    return table.reset_index()
