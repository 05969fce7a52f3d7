"""Rate tables and improvement scales, as a scenario names them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, WrapValidator, model_validator
from pydantic_core.core_schema import ValidationInfo, ValidatorFunctionWrapHandler

from alm.inputs.schema.base import (
    AnyRate,
    Factor,
    InMemory,
    NonNegative,
    Number,
    Rate,
    Section,
    Share,
    Whole,
    existing_file,
    usually_within,
)
from alm.inputs.schema.reading import ReadOptions
from liabilities.tables import soa
from liabilities.tables.grid import Axis, Expand
from liabilities.tables.improvement import Form
from liabilities.tables.table import After, Before
from liabilities.tables.tabulation import Unit

Sex = Literal["male", "female"]
SEXES: tuple[Sex, Sex] = ("male", "female")


def _source(value: Any, as_text: ValidatorFunctionWrapHandler, info: ValidationInfo) -> str:
    if isinstance(value, InMemory):
        return str(value.path())
    text = as_text(str(value) if isinstance(value, Path) else value)
    number = soa.identity(text)
    if number is not None:
        soa.soa_file(number)
        return f"soa:{number}"
    try:
        return str(existing_file(Path(text), info))
    except ValueError as error:
        if Path(text).suffix:
            raise
        raise ValueError(f'{error} Name an SOA table as "soa:ID": see `alm tables`.') from None


def _percent(value: Any) -> Any:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip().removesuffix("%")) / 100
    return value


def _keys(data: Any) -> Any:
    """The short forms: a text is a source, and a number or "5%" is one rate."""
    if isinstance(data, int | float) or (isinstance(data, str) and data.strip().endswith("%")):
        if isinstance(data, int) and data > 100:
            raise ValueError(f'{data} is not a rate. For an SOA table write "soa:{data}".')
        return {"rate": data}
    return {"source": data} if isinstance(data, str | Path | InMemory) else data


Source = Annotated[str, WrapValidator(_source)]
Year = Annotated[Whole, Field(ge=1600, le=2400)]


class Origin(Section):
    """Where values come from, and how they are read."""

    rates: dict[int, Annotated[Number, BeforeValidator(_percent)]] | None = None
    """Values written in place, as in `{ 55 = 0.05, 60 = "10%" }`."""
    by: Axis | None = None
    """What the keys of `rates`, or the rows of a file, are: age (default), service or year."""
    part: Whole | str | None = None
    """Which table of an SOA or XTbML file: its number, words of its description, or "ultimate"."""
    sheet: str | None = None
    """The sheet of a workbook."""
    column: str | None = None
    """The column of values, where a file has several."""
    where: dict[str, str | Number] = Field(default_factory=dict)
    """Keep the rows with these values, as in `{ retire_type = "early" }`."""
    across: Literal["year", "born", "age", "entry-age", "service", "duration"] | None = None
    """What numbers in the header row are, where each is a column. Duration counts from 1."""
    years_before: Annotated[Whole, Field(ge=1, le=150)] | None = None
    """The file's "ages" count the years left until this age, such as a retirement age."""
    unit: Unit | None = None
    """decimal, percent, per-mille, or survivors for l(x). Default: what the header says."""
    expand: Expand | None = None
    """Fill gaps between ages: step, linear, or abridged for probabilities over several years."""
    read: ReadOptions | None = None
    """How the file is written: its encoding, decimal mark and names of columns."""

    @model_validator(mode="before")
    @classmethod
    def _short_form(cls, data: Any) -> Any:
        return _keys(data)

    def _check_origin(self, origins: Mapping[str, object], *, optional: bool = False) -> None:
        given = [key for key, value in origins.items() if value is not None]
        if len(given) > 1 or not (given or optional):
            fault = f"{' and '.join(given)} exclude each other" if given else "no table is named"
            raise ValueError(f"{fault}. Give one of: {', '.join(origins)}.")
        source = origins["source"]
        if isinstance(source, str) and is_published(source):
            usable = {"part", "unit", "expand"}
        elif isinstance(source, str) or not given:
            usable = set(Origin.model_fields) - {"rates"}
        else:
            usable = {"rates", "by", "unit", "expand"} if self.rates is not None else set()
        idle = [k for k in Origin.model_fields if k not in usable and getattr(self, k)]
        if idle:
            raise ValueError(f"{idle[0]} does not apply to this kind of source. Remove it.")


def is_published(source: str) -> bool:
    """Whether a source is in XTbML."""
    return source.startswith("soa:") or Path(source).suffix.lower() in (".xml", ".xtbml")


class Scale(Origin):
    """One improvement scale."""

    source: Source | None = None
    """"soa:ID", an XTbML file, a CSV file or a workbook. Default: the table's own λ column."""
    rate: Rate | None = None
    """One yearly rate of improvement for every age."""
    base_year: Year
    """The year of the base table. Year Y is improved by the scale's years from the next to Y."""
    form: Form | None = None
    """yearly for Π (1 − s), or exponential for exp(−λ·years), the default for a column named λ."""
    scale: Annotated[Number, BeforeValidator(_percent), Field(ge=-5, le=5)] = 1
    """Multiplies the rates of improvement."""

    @property
    def has_origin(self) -> bool:
        return any(origin is not None for origin in (self.source, self.rate, self.rates))

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        origins = {"source": self.source, "rate": self.rate, "rates": self.rates}
        self._check_origin(origins, optional=True)
        return self


def _for_each_sex(data: Any) -> Any:
    """Keys beside `male` and `female`, or in their place, apply to both."""
    if isinstance(data, TableSpec | Scale):
        return dict.fromkeys(SEXES, data)
    data = _keys(data)
    if not isinstance(data, dict):
        return data
    shared = {key: value for key, value in data.items() if key not in SEXES}
    if len(shared) == len(data):
        return dict.fromkeys(SEXES, shared)
    result = {sex: _keys(data[sex]) for sex in SEXES if sex in data}
    if shared.keys() & {"source", "rate", "rates", "law"}:
        result = {sex: result.get(sex, {}) for sex in SEXES}
    for sex, own in result.items():
        if shared and isinstance(own, TableSpec | Scale):
            own = own.model_dump(exclude_unset=True)
        if isinstance(own, dict):
            for key in own.keys() & shared.keys():
                raise ValueError(f"{key} is given both for {sex} and for both sexes. Keep one.")
            result[sex] = shared | own
    return result


class ImprovementSpec(Section):
    """One scale for both sexes, or one for each. Other keys apply to both."""

    male: Scale
    """The scale for men."""
    female: Scale
    """The scale for women."""

    @model_validator(mode="before")
    @classmethod
    def _both(cls, data: Any) -> Any:
        return _for_each_sex(data)


class Law(Section):
    """The force of mortality a + b·c^age: Makeham's law, or Gompertz's without `a`."""

    a: Number = 0
    """The part that does not depend on age."""
    b: Number
    """The part that does, at age 0."""
    c: Number
    """Its growth factor for each year of age."""


class Graduation(Section):
    """Whittaker-Henderson: minimize Σ (g − q)² + smoothing·Σ (Δ^order g)²."""

    order: Annotated[Whole, Field(ge=1, le=8)] = 3
    """The order of the differences."""
    smoothing: NonNegative
    """The weight of smoothness against fit."""


class Blend(Section):
    """A weighted mean with another table."""

    table: "TableSpec"
    """The other table."""
    weight: Share
    """The other table's share of each rate."""


class Join(Section):
    """Another table for older ages."""

    table: "TableSpec"
    """The table that serves from `age` on."""
    age: Annotated[Whole, Field(ge=1)]
    """The first age of that table."""


class TableSpec(Origin):
    """A table: "soa:ID", a file, one rate, or these keys, which apply in the order listed."""

    source: (
        Annotated[
            Annotated[Source, Tag("<text>")] | Annotated["TableSpec", Tag("<table>")],
            Discriminator(lambda v: "<table>" if isinstance(v, dict | Section) else "<text>"),
        ]
        | None
    ) = None
    """"soa:ID", an XTbML file, a CSV file or a workbook; or another table, to change the order."""
    rate: Annotated[Share | AnyRate, Field(union_mode="left_to_right")] | None = None
    """One rate for every age."""
    law: Law | None = None
    """Makeham's or Gompertz's law."""
    graduate: Graduation | None = None
    """Smooth the rates."""
    blend: Blend | None = None
    """Mix in another table."""
    join: Join | None = None
    """Continue with another table from an age."""
    shift: Annotated[Whole, Field(ge=-50, le=50)] = 0
    """Age x takes the rate of age x + shift. A setback is negative."""
    before: Before | None = None
    """Below the first age: zero, or hold the first rate. Default: such an age is an error."""
    after: After | None = None
    """Above the last age: zero, hold the last rate, or close with a rate of 1."""
    scale: Factor = 1
    """Multiplies the rates, up to 1. A rate of 1, as at the last age, stays 1."""
    improvement: ImprovementSpec | None = None
    """Generational improvement."""
    born: Year | None = None
    """Use the rates of this generation: age x is lived in the year born + x."""
    year: Year | None = None
    """Use the rates of this calendar year for all time."""

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        keys = ("source", "rate", "rates", "law")
        self._check_origin({key: getattr(self, key) for key in keys})
        if self.born is not None and self.year is not None:
            raise ValueError("born and year exclude each other. Keep one.")
        return self


class TableBySex(Section):
    """One table for both sexes, or one for each. Other keys apply to both."""

    male: TableSpec
    """The table for men."""
    female: TableSpec
    """The table for women."""

    @model_validator(mode="before")
    @classmethod
    def _both(cls, data: Any) -> Any:
        return _for_each_sex(data)


LowRates = Annotated[TableBySex, usually_within(0.2)]
"""A table for which one rate of 0.5 is more likely 0.5% than 50%."""
