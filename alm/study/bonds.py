"""A bond list on its own, from a price file or from a scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alm.inputs.bonds import list_bonds
from alm.inputs.schema.base import no_file
from alm.inputs.schema.loading import load, validate, with_settings
from alm.inputs.schema.market import BondsSection
from alm.inputs.sections import as_date
from alm.market.bonds import Bonds
from alm.study.origin import Recorded, recorded
from liabilities.errors import InputError


@dataclass(frozen=True, eq=False)
class BondStudy(Recorded):
    """For a bare price list, `scenario` is only the keys of `[bonds]`."""

    bonds: Bonds


def study_bonds(
    file: Path, market: str | None, settlement: str | None, settings: Mapping[str, Any]
) -> BondStudy:
    """`settings` are keys of `[bonds]`, with or without that prefix."""
    return recorded(lambda: _study(file, market, settlement, settings))


def _study(
    file: Path, market: str | None, settlement: str | None, settings: Mapping[str, Any]
) -> BondStudy:
    keys = {key.removeprefix("bonds."): value for key, value in settings.items()}
    keys |= {"market": market} if market else {}
    if file.suffix.lower() == ".toml":
        from alm.inputs.schema.scenario import Scenario

        scenario = load(Scenario, file, {f"bonds.{key}": value for key, value in keys.items()})
        if scenario.bonds is None:
            raise InputError(f"{file} has no [bonds]. Add the section, or give a price list.")
        day = as_date(settlement) or scenario.valuation_date
        bonds = list_bonds(
            scenario.bonds, settlement=day, inflation=scenario.inflation, currency=scenario.currency
        )
        return BondStudy(scenario, bonds)
    if not file.is_file():
        raise InputError(no_file(file))
    section = validate(BondsSection, with_settings({"file": file}, keys), place="alm bonds")
    # A linker's price and real yield do not depend on inflation.
    return BondStudy(section, list_bonds(section, settlement=as_date(settlement), inflation=0.0))
