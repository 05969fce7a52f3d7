"""Builds the plan and the basis that a scenario describes."""

from collections.abc import Callable
from datetime import date
from typing import Any, TypeVar

from alm.inputs.rate_tables import build_improvements, build_tables
from alm.inputs.schema.base import Section
from alm.inputs.schema.liabilities import LiabilitiesSection
from alm.inputs.schema.pension import LinkedSection
from alm.inputs.schema.tables import ImprovementSpec, TableBySex
from liabilities.errors import InputError, located
from liabilities.pension.basis import Basis, use_of
from liabilities.pension.checks import Bases, Plans
from liabilities.pension.plan import Linked, Plan

T = TypeVar("T")


def build_plan(section: LiabilitiesSection) -> Plans:
    """The plan, or with groups one for each."""
    return _by_group(section, "plan", Plan)


def build_basis(
    section: LiabilitiesSection,
    *,
    valuation_date: date | None,
    inflation: float | None,
    certain: bool = False,
) -> Bases:
    """The basis, or with groups one for each. Pensions that are all `certain` need no table."""

    def build(**keys: Any) -> Basis:
        if certain:
            keys.setdefault("mortality", 0.0)
        if "mortality" not in keys:
            raise InputError('a census needs mortality. Add a table, such as "soa:3534".')
        return Basis(**keys, valuation_date=valuation_date, inflation=inflation)

    return _by_group(section, "basis", build)


def _by_group(section: LiabilitiesSection, part: str, build: Callable[..., T]) -> T | dict[str, T]:
    shared = _keys(getattr(section, part), f"liabilities.{part}")
    with located(f"liabilities.{part}"):
        built = {"": build(**shared)}
    for name, group in section.groups.items():
        place = f"liabilities.groups.{name}.{part}"
        own = _keys(getattr(group, part), place)
        with located(place):
            built[name] = build(**_merged(shared, own)) if own else built[""]
    return built if section.groups else built[""]


def _merged(shared: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """A group with another formula or frequency does not inherit what only the shared one takes."""
    foreign: tuple[str, ...] = {
        "final-average": ("flat_amount", "career_revaluation"),
        "career-average": ("flat_amount", "averaging_years"),
        "flat": ("accrual", "averaging_years", "career_revaluation"),
    }.get(own.get("formula", ""), ())
    if "frequency" in own and own["frequency"] != shared.get("frequency"):
        foreign += ("pay_months",)
    return {key: value for key, value in shared.items() if key not in foreign} | own


def _keys(section: Section, place: str) -> dict[str, Any]:
    """The keys that were given, as the calculations take them."""
    keys = {}
    for key, value in section:
        if key in section.model_fields_set and value is not None:
            with located(f"{place}.{key}"):
                keys[key] = _converted(key, value)
    return keys


def _converted(key: str, value: Any) -> Any:
    if isinstance(value, TableBySex):
        return build_tables(value, use=use_of(key))
    if isinstance(value, ImprovementSpec):
        return build_improvements(value)
    return Linked(value.cap, value.floor) if isinstance(value, LinkedSection) else value
