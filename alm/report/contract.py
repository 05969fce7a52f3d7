"""The reports of `alm contract`."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from alm.inputs.schema.contract import ContractScenario
from alm.matching.words import share
from alm.report.exhibit import Blocks, Exhibit
from alm.report.formats import chance
from alm.report.liabilities import CASH_FLOWS
from alm.report.page.assumptions import setting_units
from alm.report.page.contract import contract_page, variations_page
from alm.report.report import Report
from alm.report.units import COUNT, MONEY, PROBABILITY, RATE, TEXT, YEARS, Unit, money
from alm.study.contract import ContractFigures, ContractStudy, ContractVariations, Runs
from liabilities.contracts import InternalRate

_RESERVE_ROWS = 40
_RATE, _CHANCE = RATE.to(4), PROBABILITY.to(4)
_FIGURES = {
    **COUNT.of("policies", "distinct_values"),
    **MONEY.of("mean", "standard_deviation", "value_at_risk", "tail_value_at_risk"),
    **MONEY.of("margin", "error_bound"),
    **_RATE.of("expected_return", "maximum_return", "mean_return"),
    **_CHANCE.of("loss_probability", "no_loss_probability"),
    **_CHANCE.of("expected_return_probability", "probability_error_bound"),
    **TEXT.of("expected_return_note", "maximum_return_note", "returns_listed"),
}
_VALUES = _CHANCE.of("probability", "cumulative") | MONEY.of("value")
_RETURNS = _VALUES | _RATE.of("value")
_TABLES = {
    "quantiles": _VALUES,
    "return_quantiles": _RETURNS,
    "payments": TEXT.of("name", "kind") | MONEY.of("amount", "present_value", "break_even"),
    "lives": TEXT.of("name", "state", "tables") | YEARS.of("age", "life_expectancy"),
}
_POLICIES = {"policy": TEXT, "count": COUNT, "premiums": MONEY, "benefits": MONEY}


def report(study: ContractStudy, *, per_policy: bool = False) -> Report:
    """Values of single policies are personal data, and appear only with `per_policy`."""
    reserves = _reserves(study)

    def document() -> dict[str, Any]:
        flows = Exhibit(study.cash_flows.net().frame()[["time", "amount"]], CASH_FLOWS)
        return {**_document(study.figures), "cash_flows": flows, "reserves": reserves}

    def files() -> dict[str, Exhibit]:
        rates = study.returns and study.returns.rates
        policies = study.policies if per_policy else None
        tables = {
            "distribution": Exhibit(study.distribution.frame(), _VALUES),
            "cash_flows": Exhibit(study.cash_flows.frame(), CASH_FLOWS),
            "reserves": reserves,
            "returns": Exhibit(rates.frame(), _RETURNS) if rates else None,
            "policies": None if policies is None else Exhibit(policies, _POLICIES),
        }
        return {name: table for name, table in tables.items() if table}

    def blocks() -> Blocks:
        figures = study.figures
        return [*_terms(figures), *_value(figures), *_returns(figures), *_some(reserves)]

    return Report(
        lambda: [*_heading(study.scenario), *blocks()],
        document,
        files,
        page=lambda: contract_page(study, blocks()),
        warnings=study.warnings,
        origin=study.origin,
    )


def variations_report(study: ContractVariations) -> Report:
    """One row for each run."""
    runs, scenario = study.runs, study.scenario
    rows = [{**_settings(varied), **_row(figures)} for varied, figures in runs]
    frame = pd.DataFrame(rows)
    units = setting_units(scenario, frame[list(runs[0][0])]) | _FIGURES
    for _, figures in runs:
        units |= {key: unit for key, _, unit in _named_figures(figures)}
    table = Exhibit(frame, units)
    return Report(
        lambda: [*_heading(scenario), *_comparison(runs, table)],
        lambda: {"runs": [{"settings": varied, **_document(figures)} for varied, figures in runs]},
        lambda: {"runs": table},
        page=lambda: variations_page(scenario, runs, _comparison(runs, table)),
        warnings=study.warnings,
        origin=study.origin,
    )


def _heading(scenario: ContractScenario) -> list[str]:
    unit = scenario.currency and f"Amounts are in {scenario.currency}."
    return [line for line in (scenario.title, unit) if line]


def _document(figures: ContractFigures) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for name in (field.name for field in fields(figures)):
        value = getattr(figures, name)
        document[name] = value.value if isinstance(value, InternalRate) else value
        if name in _TABLES:
            document[name] = Exhibit(value, _TABLES[name])
        if isinstance(value, InternalRate):
            document[f"{name}_note"] = None if value.value is not None else _why(value)
    return document


def _why(rate: InternalRate) -> str:
    found = ", ".join(map(_RATE, rate.candidates))
    return f"{rate.reason}: {found}" if found else rate.reason


def _terms(figures: ContractFigures) -> Blocks:
    if figures.payments.empty:
        return []
    lives = [
        f"{life['name']}: age {life['age']}, {life['state']}"
        + ("" if pd.isna(years := life["life_expectancy"]) else f", life expectancy {years:.1f}")
        + f". {'; '.join(life['tables'])}"
        for life in figures.lives.to_dict("records")
    ]
    frame = figures.payments
    sized = {name: money(frame[name].max()) for name in frame.columns[2:]}
    return [*lives, Exhibit(frame, _TABLES["payments"] | sized, "Payments of one policy")]


def _size(figures: ContractFigures) -> float:
    return max(abs(figures.mean), figures.standard_deviation, abs(figures.value_at_risk))


def _value(figures: ContractFigures) -> Blocks:
    amount, level = money(_size(figures)), share(figures.confidence)
    rows = {
        "mean": (figures.mean, amount),
        "standard deviation": (figures.standard_deviation, amount),
        "probability of loss": (figures.loss_probability, _CHANCE),
        f"VaR at {level}": (figures.value_at_risk, amount),
        f"TVaR at {level}": (figures.tail_value_at_risk, amount),
        f"margin per policy for {level}": (figures.margin, money(figures.margin)),
        **{f"quantile {share(p)}": (value, amount) for p, value in figures.quantiles.to_numpy()},
    }
    whose = f" of {figures.policies:,} policies" if figures.policies > 1 else ""
    note = f"The distribution is exact, with {figures.distinct_values:,} distinct values."
    if figures.error_bound:
        low, high = map(chance, figures.loss_probability_bounds)
        note = (
            "The distribution is on a grid. The mean and standard deviation are exact, quantiles "
            f"are within {money(figures.error_bound)(figures.error_bound)}, and the probability "
            f"of loss is from {low} to {high}."
        )
    return [_pairs(f"Present value{whose}: premiums less benefits", rows), note]


def _returns(figures: ContractFigures) -> Blocks:
    rates = {"expected return": figures.expected_return}
    if figures.returns_listed is not None:
        rates["maximum return"] = figures.maximum_return
    notes = [f"There is no {name}: {_why(r)}." for name, r in rates.items() if r.value is None]
    rows = {
        **{name: ("none" if r.value is None else r.value, _RATE) for name, r in rates.items()},
        "probability of no loss": (figures.no_loss_probability, _CHANCE),
        "probability of the expected return or more": (
            figures.expected_return_probability,
            _CHANCE,
        ),
        "mean of the internal rate": (figures.mean_return, _RATE),
        **{f"quantile {share(p)}": (r, _RATE) for p, r in figures.return_quantiles.to_numpy()},
    }
    if figures.probability_error_bound:
        notes.append(f"The probabilities are within {chance(figures.probability_error_bound)}.")
    for reason, probability in figures.without_return.items():
        notes.append(f"With probability {chance(probability)} there is no single rate: {reason}.")
    if figures.without_return and len(figures.return_quantiles):
        notes.append("The quantiles are those of the other paths.")
    if figures.returns_listed is False:
        notes.append(
            "The distribution of the internal rate is left out: the contract has more distinct "
            "streams of payments than max_streams."
        )
    title = f"Policyholder's return, with loading {share(figures.loading)}"
    return [_pairs(f"{title} and tax {share(figures.tax)}", rows), *notes]


def _reserves(study: ContractStudy) -> Exhibit | None:
    if study.reserves is None:
        return None
    units = {"time": YEARS, "probability": _CHANCE, "reserve": MONEY, "standard_deviation": MONEY}
    return Exhibit(study.reserves, TEXT.of(*study.figures.lives["name"]) | units)


def _some(reserves: Exhibit | None) -> Blocks:
    if reserves is None:
        return []
    frame = reserves.frame
    frame = frame[(frame["reserve"] != 0) | (frame["standard_deviation"] != 0)]
    for step in (1, 5, 10, 20, 50, 200):
        shown = frame[frame["time"] % step == 0]
        if len(shown) <= _RESERVE_ROWS:
            break
    if shown.empty:
        return []
    title = "Reserve of one policy" + (f", every {step} years" if step > 1 else "")
    headings = {name: name for name in frame.columns} | {"standard_deviation": "standard deviation"}
    return [Exhibit(shown, reserves.units, title, headings)]


def _pairs(title: str, rows: Mapping[str, tuple[object, Unit]]) -> Exhibit:
    frame = pd.DataFrame([{name: value for name, (value, _) in rows.items()}])
    units = {name: unit for name, (_, unit) in rows.items()}
    return Exhibit(frame, units, title, across=["figure", "value"])


def _settings(varied: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: json.dumps(value, default=str) if isinstance(value, dict | list) else value
        for key, value in varied.items()
    }


def _row(figures: ContractFigures) -> dict[str, Any]:
    skipped = ("loading", "tax", "confidence")
    row = {
        name: value
        for name, value in _document(figures).items()
        if name not in skipped and isinstance(value, float | int | str | None)
    }
    return row | {key: value for key, value, _ in _named_figures(figures)}


def _named_figures(figures: ContractFigures) -> Iterator[tuple[str, float, Unit]]:
    """Those of each payment and each life, under its name."""
    for payment in figures.payments.to_dict("records"):
        for key in ("amount", "break_even"):
            yield f"{payment['name']}_{key}", payment[key], MONEY
    for life in figures.lives.to_dict("records"):
        yield f"{life['name']}_life_expectancy", life["life_expectancy"], YEARS.to(1)


def _comparison(runs: Runs, exhibit: Exhibit) -> Blocks:
    table, first = exhibit.frame, runs[0][1]
    shown = {
        **{key: key.replace(".", ".\n") for key in runs[0][0]},
        "mean": "mean",
        "standard_deviation": "standard\ndeviation",
        "value_at_risk": "VaR",
        "loss_probability": "probability\nof loss",
        "expected_return": "expected\nreturn",
    }
    if first.returns_listed is not None:
        shown["maximum_return"] = "maximum\nreturn"
    of_one_policy = {"margin": "margin\nper policy"} if (table["policies"] > 1).any() else {}
    for payment in first.payments.to_dict("records"):
        name = payment["name"]
        amounts, even = table[f"{name}_amount"], table[f"{name}_break_even"]
        if amounts.nunique() > 1:
            of_one_policy[f"{name}_amount"] = f"{name}\namount"
        if payment["kind"] == "benefit" and ((even - amounts).abs() > 1e-9 * amounts).any():
            of_one_policy[f"{name}_break_even"] = f"{name}\nbreak-even"
    shown |= of_one_policy
    for life in first.lives.to_dict("records"):
        if table[column := f"{life['name']}_life_expectancy"].nunique() > 1:
            shown[column] = f"{life['name']}\nlife\nexpectancy"
    notes = [
        f"Where the {name.replace('_', ' ')} is blank, {reason}."
        for name in ("expected_return", "maximum_return")
        if name in shown
        for reason in dict.fromkeys(getattr(figures, name).reason for _, figures in runs)
        if reason
    ]
    if bound := table["error_bound"].max():
        notes.append(f"Some distributions are on a grid: VaR is within {money(bound)(bound)}.")
    title = "Present value of premiums less benefits, and the policyholder's return"
    units = {**exhibit.units, **{key: money(table[key].abs().max()) for key in of_one_policy}}
    cash = money(max(_size(figures) for _, figures in runs))
    return [Exhibit(table, units, title, shown, cash), *notes]
