"""A setting of a plan or a basis is declared in its class alone."""

from dataclasses import dataclass, fields

import pytest

from alm.inputs.schema.loading import validate
from alm.inputs.schema.pension import BasisSection, PlanSection, _keys_of
from alm.report.page.assumptions import assumptions
from liabilities import Basis, InputError, Plan
from liabilities.settings import setting


@dataclass(frozen=True, kw_only=True)
class Bridging(Plan):
    bridge: float = setting("The share paid until 67.", "fraction", default=0.0, most=0.5)


def test_one_declaration_gives_a_key_its_spellings_its_bound_and_its_record():
    section = validate(_keys_of(Bridging), {"bridge": "1/4"}, place="plan")
    row = assumptions(section).frame.set_index("key").loc["bridge"]
    assert (row["value"], row["meaning"]) == ("25%", "The share paid until 67.")
    with pytest.raises(InputError, match=r"bridge is 0.6, but must be from 0 to 0.5"):
        Bridging(bridge=0.6)


def test_no_field_lacks_its_key_but_those_that_the_scenario_gives():
    assert {each.name for each in fields(Plan)} == PlanSection.model_fields.keys()
    given = {each.name for each in fields(Basis) if each.init} - BasisSection.model_fields.keys()
    assert given == {"inflation", "valuation_date"}
