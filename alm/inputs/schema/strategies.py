"""`[strategies.NAME]`, with its limits."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ModelWrapValidatorHandler, StrictBool, model_validator

from alm.inputs.schema.base import (
    Factor,
    File,
    InMemory,
    NonNegative,
    Number,
    Positive,
    Rate,
    Section,
    Share,
    Shift,
    SmallShare,
    Whole,
    as_list,
)
from alm.inputs.schema.reading import ReadOptions

OBJECT = "object"
"""The key of a script's own `Strategy`, where the other keys cannot say all that it is."""

_BY_GROUP = ("max_weight", "min_weight", "max_amount", "min_amount")
_QUALIFIES = {
    "by": (*_BY_GROUP, "min_average_rating", "lock"),
    "only": _BY_GROUP,
    "exempt": _BY_GROUP,
    "together": _BY_GROUP,
    "tolerance": ("key_rates",),
    "rate": ("rule",),
    "shortfall": ("rule",),
}
_ONLY_FOR = {
    "exact": ("cash-flow", "horizon"),
    "years": ("horizon",),
    "convexity": ("duration", "horizon"),
    "duration_tolerance": ("duration", "horizon"),
    "funding_ratio": ("duration", "horizon"),
    **dict.fromkeys(
        ("confidence", "limit", "paths", "fresh_paths", "confidences"), ("stochastic",)
    ),
}

Confidence = Annotated[Share, Field(gt=0, lt=1)]
Paths = Annotated[Whole, Field(ge=1, le=1_000_000)]
Name = Annotated[str, Field(coerce_numbers_to_str=True)]
Names = Annotated[tuple[Name, ...], BeforeValidator(as_list)]


class LimitSection(Section):
    """One entry of `limits` or `checks`."""

    by: str | None = None
    """The bonds' column that makes the groups, such as "issuer". Without it: each bond."""
    max_weight: Share | None = None
    """The greatest share of the whole cost in each group."""
    min_weight: Share | None = None
    """The least share of the whole cost in each group."""
    max_amount: NonNegative | None = None
    """The greatest value in each group, in currency."""
    min_amount: NonNegative | None = None
    """The least value in each group, in currency."""
    only: Names = ()
    """The groups to which the bound applies. Without it: all."""
    exempt: Names = ()
    """Groups to which the bound does not apply."""
    together: bool = False
    """Bound the sum of the groups, and not each one."""
    min_average_rating: str | None = None
    """The worst average rating, weighted by value, such as "A-"."""
    min_balance: Number | None = None
    """The lowest cash balance. It may be negative."""
    max_balance: Number | None = None
    """The highest cash balance after a payment or at a year end."""
    max_holdings: Annotated[Whole, Field(ge=0)] | None = None
    """The most different bonds to hold."""
    max_turnover: Factor | None = None
    """The most that purchases plus sales may be, as a share of the current holdings."""
    lock: Names | None = None
    """Ids, or entries of the column `by`, that are neither bought nor sold."""
    key_rates: tuple[NonNegative, ...] | None = None
    """Terms in years at which the durations must match, such as [2, 5, 10, 20, 30]."""
    tolerance: NonNegative | tuple[NonNegative, ...] | None = None
    """Years of duration by which each key rate may be missed: one figure, or one for each."""
    shocks: tuple[Shift | dict[Number, Shift], ...] | None = None
    """Moves of the spot rates that must leave a surplus: "-1%", or { 2 = "1%", 30 = "-1%" }."""
    rule: Literal["spain", "uk"] | None = None
    """The Spanish monthly matching rule, or the UK's test of accumulated shortfall."""
    rate: Rate | None = None
    """The reinvestment rate of the Spanish rule. Without it: the strategy's `reinvest`."""
    shortfall: SmallShare | None = None
    """The UK test's limit, as a share of the payments' value. Without it: 3%."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        given = {key for key, value in self if value is not None and value is not False}
        given &= self.model_fields_set
        for key in given.intersection(_QUALIFIES):
            if given.isdisjoint(_QUALIFIES[key]):
                raise ValueError(f"{key} needs one of {', '.join(_QUALIFIES[key])}. Add it.")
        if not given:
            raise ValueError('this limit is empty. Write one as { by = "id", max_weight = 0.05 }.')
        for key, rule in (("rate", "spain"), ("shortfall", "uk")):
            if key in given and self.rule != rule:
                raise ValueError(f'{key} belongs to rule = "{rule}". Remove it.')
        return self


Limits = Annotated[tuple[LimitSection, ...], BeforeValidator(as_list)]


class StrategySection(Section):
    """One way to choose a portfolio."""

    method: Literal["cash-flow", "duration", "horizon", "stochastic", "custom"]
    """The conditions to meet, such as "cash-flow". "custom", the default with `holdings`, has none
    but its `limits`."""
    reinvest: Rate | Literal["forward"] | None = None
    """What cash earns. Without it: 0 for cash-flow matching, and otherwise "forward"."""
    reinvest_beyond: Rate | Literal["forward"] | None = None
    """What cash earns once the longest bond has ended: the payments beyond it are met by their
    value on that day, at this rate or on the curve. Without it: `reinvest`, and a warning."""
    borrow: Rate | Literal["forward"] | None = None
    """What a deficit costs. Without it nothing is borrowed to meet a matched payment."""
    exact: bool = False
    """Meet each payment from the receipts since the one before."""
    opening_cash: StrictBool = True
    """Allow cash to be put in at time 0. It counts in the cost."""
    margin: Share = 0.0
    """Cover (1 + margin) times each payment."""
    years: NonNegative | None = None
    """How long horizon matching matches cash flows."""
    convexity: bool | Literal["equal"] = True
    """Whether the assets' convexity must reach that of the payments, or equal it."""
    duration_tolerance: NonNegative | None = None
    """Years by which the durations may differ."""
    funding_ratio: Annotated[Factor, Field(gt=0)] | None = None
    """The least ratio of the assets' value to the payments', with equal money duration."""
    confidence: Confidence = 0.95
    """The stochastic method bounds the mean of the shortfalls that are worse than this share."""
    limit: Number = 0.0
    """The most that this mean, the CVaR, may be, in today's money."""
    paths: Paths | None = None
    """The paths of `[economy]` to fit to. Without it: 1,000, or half of a file's."""
    fresh_paths: Paths | None = None
    """The other paths on which the risk is reported. Without it: 10,000, or half of a file's."""
    confidences: tuple[Confidence, ...] = ()
    """Further confidences at which to show the cost and the solvency margin."""
    lot: NonNegative = 0.0
    """Trade face in multiples of this, where a bond has no `lot` of its own."""
    min_size: NonNegative = 0.0
    """The least face of a trade, where a bond has no `min_size` of its own."""
    fee: NonNegative = 0.0
    """The cost of each trade, where a bond has no `fee` of its own."""
    budget: NonNegative | None = None
    """The greatest cost."""
    limits: Limits = ()
    """Further conditions to meet."""
    checks: Limits = ()
    """Conditions that are only reported, as passed or failed."""
    objective: Literal[
        "cost",
        "present-value",
        "share-covered",
        "years-covered",
        "dispersion",
        "mismatch",
        "yearly-mismatch",
        "variance",
    ] = "cost"
    """What to make best. Ties go to the cheaper portfolio."""
    covariance: tuple[tuple[Number, ...], ...] | None = None
    """For "variance": the covariance of the moves of the key rates, in decimals."""
    key_rates: tuple[NonNegative, ...] | None = None
    """The terms of `covariance`, in years. Without it: 2, 5, 10, 20 and 30."""
    frontier: Annotated[Whole, Field(ge=2, le=200)] | tuple[NonNegative, ...] | None = None
    """Also show the objective against cost: at so many budgets, or at those listed."""
    holdings: Literal["held"] | dict[str, NonNegative] | File | None = None
    """Evaluate this portfolio instead of seeking one: a file of `id` and `face`, face by id, or
    "held" for the bond list's own column."""
    cash: NonNegative | None = None
    """The opening cash that goes with `holdings`. Without it: the payment at time 0."""
    read: ReadOptions | None = None
    """How to read `holdings`."""
    time_limit: Positive = 60.0
    """Seconds, after which an integer search gives the best portfolio that it has found."""
    gap: Annotated[SmallShare, Field(lt=1)] = 1e-4
    """An integer search stops once no portfolio can be better by more than this share."""
    threads: Annotated[Whole, Field(ge=1, le=256)] | None = None
    """The solver's threads."""

    _given: InMemory | None = None

    @property
    def given(self) -> Any:
        """The `Strategy` at the key `OBJECT`, if there is one."""
        return self._given and self._given.value

    @model_validator(mode="before")
    @classmethod
    def _holdings_need_no_method(cls, data: Any) -> Any:
        given = isinstance(data, dict) and "holdings" in data
        return {"method": "custom", **data} if given else data

    @model_validator(mode="after")
    def _keys_fit_the_method(self) -> Self:
        fields = type(self).model_fields
        for key, methods in _ONLY_FOR.items():
            if self.method not in methods and getattr(self, key) != fields[key].default:
                raise ValueError(f"{key} applies only to {' and '.join(methods)}. Remove it.")
        if self.method == "horizon" and self.years is None:
            raise ValueError("horizon matching needs years, such as years = 5. Add it.")
        if (self.objective == "variance") != (self.covariance is not None):
            raise ValueError('objective = "variance" and covariance go together. Give both.')
        if self.key_rates is not None and self.covariance is None:
            raise ValueError("to match key rates, write limits = [{ key_rates = [2, 5, 10] }].")
        if self.holdings is None and (self.cash is not None or self.read is not None):
            raise ValueError("cash and read go with holdings. Add holdings, or remove them.")
        if self.frontier is not None and self.objective == "cost":
            raise ValueError("a frontier sets another objective against cost. Choose objective.")
        return self

    @model_validator(mode="wrap")
    @classmethod
    def _keeps_an_object(cls, data: Any, checked: ModelWrapValidatorHandler[Self]) -> Self:
        if not (isinstance(data, dict) and isinstance(data.get(OBJECT), InMemory)):
            return checked(data)
        section = checked({key: value for key, value in data.items() if key != OBJECT})
        section._given = data[OBJECT]
        return section
