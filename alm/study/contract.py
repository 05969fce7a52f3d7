"""From a contract file to its figures."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from alm.inputs.contracts import Template
from alm.inputs.policies import read_book
from alm.inputs.schema.contract import ContractScenario
from alm.inputs.schema.loading import load
from alm.inputs.schema.variants import combinations
from alm.study.origin import Recorded, recorded
from liabilities.arguments import checked
from liabilities.cashflows import CashFlows
from liabilities.contracts import Book, Contract, InternalRate, Returns, ValueDistribution
from liabilities.discounting import Discount
from liabilities.distribution import QUANTILES, Distribution
from liabilities.errors import InputError, located, warn
from liabilities.notebook import as_html
from liabilities.progress import Progress

_OF_A_BOOK = InternalRate(None, "the policies of a book differ")


@dataclass(frozen=True, eq=False)
class ContractFigures:
    """What is kept of every run. Values are those of all the policies together."""

    policies: int
    mean: float
    standard_deviation: float
    confidence: float
    value_at_risk: float
    tail_value_at_risk: float
    margin: float
    loss_probability: float
    loss_probability_bounds: tuple[float, float]
    error_bound: float
    distinct_values: int
    quantiles: pd.DataFrame
    loading: float
    tax: float
    expected_return: InternalRate
    maximum_return: InternalRate = _OF_A_BOOK
    no_loss_probability: float | None = None
    expected_return_probability: float | None = None
    probability_error_bound: float = 0.0
    returns_listed: bool | None = None
    """Whether the internal rate of each path was solved. None for a book from a file."""
    mean_return: float | None = None
    return_quantiles: pd.DataFrame = field(default_factory=pd.DataFrame)
    without_return: Mapping[str, float] = field(default_factory=dict)
    payments: pd.DataFrame = field(default_factory=pd.DataFrame)
    lives: pd.DataFrame = field(default_factory=pd.DataFrame)


Runs = list[tuple[dict[str, Any], ContractFigures]]


@dataclass(frozen=True, eq=False)
class ContractStudy(Recorded):
    """One run. A book from a file has `policies` in place of `returns` and `reserves`."""

    scenario: ContractScenario
    figures: ContractFigures
    distribution: ValueDistribution
    cash_flows: CashFlows
    returns: Returns | None = None
    reserves: pd.DataFrame | None = None
    policies: pd.DataFrame | None = None

    def _repr_html_(self) -> str:
        names = ("mean", "standard_deviation", "loss_probability", "confidence", "value_at_risk")
        row = {name: getattr(self.figures, name) for name in ("policies", *names)}
        row["expected_return"] = self.figures.expected_return.value
        return as_html(pd.DataFrame([row]), notes=self.warnings)


@dataclass(frozen=True, eq=False)
class ContractVariations(Recorded):
    """The varied keys and the figures of each run. `scenario` is that of the first."""

    scenario: ContractScenario
    runs: Runs


@checked
def contract(
    path: str | Path, settings: Mapping[str, Any] | None = None, *, progress: Progress | None = None
) -> ContractStudy:
    """Value a life contract, or a book of them, from a scenario file, as `alm contract` does.

    Parameters
    ----------
    path : str or Path
        The scenario, in TOML.
    settings : dict, optional
        Values that replace the file's own, by dotted key, such as `{"rate": 0.04}`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Returns
    -------
    ContractStudy
        Its `figures`, the `distribution` of present value and the expected `cash_flows`; with
        `reserves` and `returns` for one policy, or `policies` for a book from a file.

    Examples
    --------
    100 is paid in a year to a life with a 90% chance of surviving it, at a rate of 25%:

    >>> import tempfile
    >>> scenario = '''
    ... rate = "25%"
    ... lives.x = { age = 60, mortality = 0.1 }
    ... payments = [{ kind = "benefit", amount = 100, while.x = "alive", first = 1, last = 1 }]
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "policy.toml").write_text(scenario)
    ...     result = contract(Path(folder, "policy.toml"))
    >>> round(result.cash_flows.present_value(0.25), 6)
    72.0
    """
    return recorded(lambda: _study(path, settings, progress))


def _study(
    path: str | Path, settings: Mapping[str, Any] | None, progress: Progress | None = None
) -> ContractStudy:
    scenario = load(ContractScenario, path, settings)
    with located(str(path)):
        discount = _discount(scenario)
        if discount is None:
            raise InputError("there is no rate to discount at. Add rate = 0.03, or a [curve].")
        book = _book(scenario, settings or ())
        if scenario.book and scenario.book.file:
            return _study_book(scenario, book, discount, progress)
        return _study_policy(scenario, book, discount)


def vary_contract(
    path: str | Path,
    variations: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> ContractVariations:
    """One run for each combination of `variations`."""
    grid = combinations(variations, settings)

    def work() -> ContractVariations:
        first, runs = None, []
        for done, varied in enumerate(grid, 1):
            with located("with " + ", ".join(f"{key}={value}" for key, value in varied.items())):
                study = _study(path, {**(settings or {}), **varied})
            first = first or study.scenario
            runs.append((varied, study.figures))
            if progress:
                progress(done / len(grid))
        assert first is not None
        return ContractVariations(first, runs)

    return recorded(work)


def book_of(path: Path, valuation_date: date | None) -> Book:
    """The contract or book of a file, as the liabilities of a study on `valuation_date`."""
    scenario = load(ContractScenario, path)
    with located(str(path)):
        if valuation_date is not None:
            if scenario.valuation_date not in (None, valuation_date):
                raise InputError(
                    f"its valuation_date is {scenario.valuation_date}, but the study's is "
                    f"{valuation_date}. Make them the same, or remove the contract's."
                )
            scenario = scenario.model_copy(update={"valuation_date": valuation_date})
        return _book(scenario)


def _discount(scenario: ContractScenario) -> Discount | float | None:
    if scenario.curve is None:
        return scenario.rate
    from alm.inputs.curves import load_curve

    return load_curve(scenario.curve, valuation_date=scenario.valuation_date, bonds=None)


def _book(scenario: ContractScenario, changed: Iterable[str] = ()) -> Book:
    """The policies, with their amounts solved. A lone contract is a book of one."""
    template, section = Template(scenario), scenario.book
    policies: Book | Contract
    if section and section.file:
        policies = read_book(section.file, template, section, changed)
    else:
        policies = template.contract()
        for name, due in zip(policies.names, policies.chain.expected, strict=True):
            if not due.any():
                warn(
                    f'"{name}" can never fall due. Check its condition, first and last.',
                    "payment-never-due",
                    name,
                )
    if any(payment.amount == "solve" for payment in scenario.payments):
        basis = _discount(scenario) if scenario.pricing_rate is None else scenario.pricing_rate
        if basis is None:
            raise InputError('an amount of "solve" needs a rate. Add rate or pricing_rate.')
        policies = policies.solved(basis)
    elif scenario.pricing_rate is not None:
        warn(
            'pricing_rate changes nothing, as no amount is "solve".',
            "unused-setting",
            "pricing_rate",
        )
    if isinstance(policies, Book):
        return policies
    return Book([policies], (section and section.policies) or 1)


def _study_book(
    scenario: ContractScenario, book: Book, discount: Discount | float, progress: Progress | None
) -> ContractStudy:
    values = book.distribution(discount, limit=scenario.max_values, progress=progress)
    expected = book.expected_return(loading=scenario.loading, tax=scenario.tax)
    return ContractStudy(
        scenario,
        _figures(scenario, book, values, expected),
        values,
        book.cash_flows(),
        policies=book.values(discount),
    )


def _study_policy(
    scenario: ContractScenario, book: Book, discount: Discount | float
) -> ContractStudy:
    contract = book.contracts[0]
    values = (book if book.policies > 1 else contract).distribution(
        discount, limit=scenario.max_values
    )
    returns = contract.returns(
        loading=scenario.loading,
        tax=scenario.tax,
        limit=scenario.max_streams,
        value_limit=scenario.max_values,
    )
    lives = [
        (name, life.age, life.first_state, life.expectancy, life.sources)
        for name, life in contract.lives.items()
    ]
    figures = _figures(
        scenario,
        book,
        values,
        returns.expected,
        maximum_return=returns.maximum,
        no_loss_probability=returns.no_loss_probability,
        expected_return_probability=returns.expected_return_probability,
        probability_error_bound=returns.probability_error_bound,
        returns_listed=returns.listed,
        mean_return=returns.rates.mean if returns.rates and not returns.without_rate else None,
        return_quantiles=_quantiles(returns.rates) if returns.rates else pd.DataFrame(),
        without_return=returns.without_rate,
        payments=contract.values(discount),
        lives=pd.DataFrame(lives, columns=["name", "age", "state", "life_expectancy", "tables"]),
    )
    flows = contract.cash_flows().scaled(book.policies)
    return ContractStudy(scenario, figures, values, flows, returns, contract.reserves(discount))


def _figures(
    scenario: ContractScenario,
    book: Book,
    values: ValueDistribution,
    expected_return: InternalRate,
    **of_one_policy: Any,
) -> ContractFigures:
    return ContractFigures(
        policies=book.policies,
        mean=values.mean,
        standard_deviation=values.standard_deviation,
        confidence=scenario.confidence,
        value_at_risk=values.value_at_risk(scenario.confidence),
        tail_value_at_risk=values.tail_value_at_risk(scenario.confidence),
        margin=book.margin(values, scenario.confidence),
        loss_probability=values.loss_probability,
        loss_probability_bounds=values.loss_probability_bounds,
        error_bound=values.error_bound,
        distinct_values=len(values.values),
        quantiles=_quantiles(values),
        loading=scenario.loading,
        tax=scenario.tax,
        expected_return=expected_return,
        **of_one_policy,
    )


def _quantiles(distribution: Distribution) -> pd.DataFrame:
    return pd.DataFrame({"probability": QUANTILES, "value": distribution.quantile(QUANTILES)})
