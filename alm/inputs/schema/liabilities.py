"""`[liabilities]`: where the payments come from."""

from typing import Self

from pydantic import Field, model_validator

from alm.inputs.schema.base import File, Section
from alm.inputs.schema.pension import (
    BasisSection,
    GroupSection,
    LinkedSection,
    PlanSection,
    ValuationSection,
)
from alm.inputs.schema.reading import ReadOptions

_SOURCES = ("cash_flows", "census", "contract")


class LiabilitiesSection(Section):
    """The payments to be met: given in a file, or projected from a census."""

    cash_flows: File | None = None
    """A file of payments, with the columns `time` or `date`, and `amount`."""
    follows_inflation: bool | LinkedSection = False
    """Its amounts include the scenario's `inflation`, and move with it under stress and in
    simulation: `true`, or within limits such as `{ cap = "5%", floor = 0 }`."""
    todays_money: bool | LinkedSection = False
    """Its amounts are in today's money (real terms), and are raised by the scenario's `inflation`:
    `true`, or on anniversaries within limits such as `{ cap = "5%", floor = 0 }`."""
    census: File | None = None
    """A file of members."""
    read: ReadOptions | None = None
    """How to read that file."""
    contract: File | None = None
    """A file for `alm contract`: the expected payments of its contract or book."""
    plan: PlanSection = Field(default_factory=PlanSection)
    """The rules that give the members their benefits."""
    basis: BasisSection = Field(default_factory=BasisSection)
    """The assumptions under which they are projected."""
    groups: dict[str, GroupSection] = Field(default_factory=dict)
    """Benefit groups, by their name in the census."""
    valuation: ValuationSection = Field(default_factory=ValuationSection)
    """Settings of `alm project`."""

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(getattr(self, key) is not None for key in _SOURCES) != 1:
            raise ValueError(f"give exactly one of: {', '.join(_SOURCES)}.")
        idle: list[str] = [
            key for key in ("plan", "basis", "groups") if key in self.model_fields_set
        ]
        idle += sorted(self.valuation.model_fields_set - {"key_rates"})
        if self.census is None and idle:
            raise ValueError(f"{idle[0]} applies only to a census. Remove it.")
        linked = [key for key in ("follows_inflation", "todays_money") if getattr(self, key)]
        if self.cash_flows is None and linked:
            raise ValueError(
                f"{linked[0]} applies only to cash_flows. "
                'For a census, set plan.indexation = "inflation".'
            )
        if len(linked) > 1:
            raise ValueError(
                "follows_inflation says that the amounts include inflation, and todays_money that "
                "they do not. Keep one."
            )
        if self.contract and self.read:
            raise ValueError("read does not apply to a contract. Put it under its file's [book].")
        valuation = self.valuation
        if valuation.previous_rate is None and (
            valuation.fund_change or valuation.amortization_years
        ):
            raise ValueError("fund_change and amortization_years need previous_rate. Add it.")
        return self
