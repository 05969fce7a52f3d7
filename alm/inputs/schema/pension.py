"""`[liabilities.plan]`, `[liabilities.basis]` and what goes with them."""

import re
from dataclasses import MISSING
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from alm.inputs.schema.base import (
    Factor,
    NonNegative,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    Whole,
    usually_within,
)
from alm.inputs.schema.tables import ImprovementSpec, LowRates, TableBySex
from liabilities.discounting import KEY_RATES
from liabilities.pension.basis import Basis
from liabilities.pension.plan import Plan
from liabilities.settings import Unit, settings_of

Years = Annotated[Whole, Field(ge=0, le=100)]


class LinkedSection(Section):
    """An increase equal to the scenario's `inflation`, within limits."""

    cap: Rate | None = None
    """The largest increase in a year."""
    floor: Rate | None = None
    """The smallest increase in a year."""


def _quotient(value: Any) -> Any:
    found = isinstance(value, str) and re.fullmatch(r"([0-9]{1,6})/([1-9][0-9]{0,5})", value)
    return int(found[1]) / int(found[2]) if found else value


Part = Annotated[Share, BeforeValidator(_quotient)]
"""A share that a plan's rules may give as a fraction, such as "1/60"."""


def _linked(value: Any) -> Any:
    if isinstance(value, str) and value.strip()[:1].isalpha():
        if value.strip() != "inflation":
            raise ValueError(
                f'"{value}" is not an increase. Write a rate, "inflation", or limits on inflation '
                'such as { cap = "5%", floor = 0 }.'
            )
        return {}
    return value


Increase = Annotated[Rate | LinkedSection, BeforeValidator(_linked)]
"""A rate, "inflation", or inflation within limits: `{ cap = "5%", floor = 0 }`."""


def _pay_day(value: Any) -> Any:
    if value != "last" and (isinstance(value, bool) or value not in range(1, 32)):
        raise ValueError(f'{value!r} is no pay day. Give a day of the month, 1 to 31, or "last".')
    return value


_UNITS: dict[Unit, Any] = {
    "years": Years,
    "whole": Whole,
    "amount": NonNegative,
    "positive": Positive,
    "share": Share,
    "fraction": Part,
    "small fraction": Annotated[Part, usually_within(0.2)],
    "fraction by age": Part | dict[int, Part],
    "factor": Factor,
    "rate": Rate,
    "increase": Increase,
    "pay day": Annotated[Whole | Literal["last"], BeforeValidator(_pay_day)],
    "months": tuple[Whole, ...],
    "two months": tuple[Whole, Whole],
    "table": TableBySex,
    "low table": LowRates,
    "improvement": ImprovementSpec,
}


def _keys_of(owner: Any) -> Any:
    """A section with a key for each setting of a dataclass, which checks its own bounds."""
    keys: dict[str, Any] = {}
    for name, declared in settings_of(owner).items():
        field = owner.__dataclass_fields__[name]
        kind = _UNITS[declared.unit] if declared.unit else field.type
        default = None if field.default is MISSING else field.default
        default = tuple(default) if isinstance(default, tuple) else default
        keys[name] = (
            kind | None if default is None else kind,
            Field(default, description=declared.meaning),
        )
    # Looking for docstrings in the source would slow every command's start.
    config = {"use_attribute_docstrings": False}
    return create_model("Keys", __base__=Section, __cls_kwargs__=config, **keys)


class PlanSection(_keys_of(Plan)):  # type: ignore[misc]
    """The plan's rules. A benefit that is not named is absent."""


class BasisSection(_keys_of(Basis)):  # type: ignore[misc]
    """The assumptions. A decrement that is not named is absent."""


class GroupSection(Section):
    """What differs for the members with this name in the census column `group`."""

    plan: PlanSection = Field(default_factory=PlanSection)
    """Keys that replace those of `[liabilities.plan]`."""
    basis: BasisSection = Field(default_factory=BasisSection)
    """Keys that replace those of `[liabilities.basis]`."""


class ValuationSection(Section):
    """What `alm project` reports beside the payments."""

    key_rates: tuple[NonNegative, ...] = KEY_RATES
    """The terms, in years, between which the duration is split."""
    previous_rate: Rate | None = None
    """The rate at which the plan was funded so far. It asks for the supplementary reserve."""
    fund_change: Number = 0.0
    """What the move from that rate added to the value of the fund."""
    amortization_years: Annotated[Years, Field(ge=1)] | None = None
    """The most years over which the rest is paid off. Default: until each member retires."""
