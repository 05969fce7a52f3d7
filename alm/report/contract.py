"""The reports of `alm contract`."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import pandas as pd

from alm.inputs.schema.contract import ContractScenario
from alm.matching.words import share
from alm.report.exhibit import Blocks, Exhibit
from alm.report.formats import Format, chance, decimals, money, percent, spaced
from alm.report.page.contract import contract_page, variations_page
from alm.report.report import Report
from alm.study.contract import ContractFigures, ContractStudy, ContractVariations, Runs
from liabilities.contracts import InternalRate

_RESERVE_ROWS = 40


def report(study: ContractStudy, *, per_policy: bool = False) -> Report:
    """Values of single policies are personal data, and appear only with `per_policy`."""

    def document() -> dict[str, Any]:
        flows = study.cash_flows.net().frame()[["time", "amount"]]
        return {**_document(study.figures), "cash_flows": flows, "reserves": study.reserves}

    def files() -> dict[str, pd.DataFrame]:
        rates = study.returns and study.returns.rates
        tables = {
            "distribution": study.distribution.frame(),
            "cash_flows": study.cash_flows.frame(),
            "reserves": study.reserves,
            "returns": rates.frame() if rates else None,
            "policies": study.policies if per_policy else None,
        }
        return {name: frame for name, frame in tables.items() if frame is not None}

    def blocks() -> Blocks:
        figures = study.figures
        return [*_terms(figures), *_value(figures), *_returns(figures), *_reserves(study)]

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

    def table() -> pd.DataFrame:
        return pd.DataFrame([{**_settings(varied), **_row(figures)} for varied, figures in runs])

    return Report(
        lambda: [*_heading(scenario), *_comparison(runs, table())],
        lambda: {"runs": [{"settings": varied, **_document(figures)} for varied, figures in runs]},
        lambda: {"runs": table()},
        page=lambda: variations_page(scenario, runs, _comparison(runs, table())),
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
        if isinstance(value, InternalRate):
            document[f"{name}_note"] = None if value.value is not None else _why(value)
    return document


def _why(rate: InternalRate) -> str:
    found = ", ".join(map(percent(4), rate.candidates))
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
    frame = spaced(figures.payments)
    formats = {name: money(frame[name].max()) for name in frame.columns[2:]}
    return [*lives, Exhibit("Payments of one policy", frame, formats)]


def _size(figures: ContractFigures) -> float:
    return max(abs(figures.mean), figures.standard_deviation, abs(figures.value_at_risk))


def _value(figures: ContractFigures) -> Blocks:
    amount, level = money(_size(figures)), share(figures.confidence)
    rows = {
        "mean": amount(figures.mean),
        "standard deviation": amount(figures.standard_deviation),
        "probability of loss": chance(figures.loss_probability),
        f"VaR at {level}": amount(figures.value_at_risk),
        f"TVaR at {level}": amount(figures.tail_value_at_risk),
        f"margin per policy for {level}": money(figures.margin)(figures.margin),
        **{f"quantile {share(p)}": amount(value) for p, value in figures.quantiles.to_numpy()},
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
    rate, notes = percent(4), []
    rates = {"expected return": figures.expected_return}
    if figures.returns_listed is not None:
        rates["maximum return"] = figures.maximum_return
    rows = {name: "none" if r.value is None else rate(r.value) for name, r in rates.items()}
    notes += [f"There is no {name}: {_why(r)}." for name, r in rates.items() if r.value is None]
    for name, likelihood in (
        ("probability of no loss", figures.no_loss_probability),
        ("probability of the expected return or more", figures.expected_return_probability),
    ):
        if likelihood is not None:
            rows[name] = chance(likelihood)
    if figures.mean_return is not None:
        rows["mean of the internal rate"] = rate(figures.mean_return)
    rows |= {f"quantile {share(p)}": rate(r) for p, r in figures.return_quantiles.to_numpy()}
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


def _reserves(study: ContractStudy) -> Blocks:
    if study.reserves is None:
        return []
    frame = study.reserves
    frame = frame[(frame["reserve"] != 0) | (frame["standard_deviation"] != 0)]
    for step in (1, 5, 10, 20, 50, 200):
        shown = frame[frame["time"] % step == 0]
        if len(shown) <= _RESERVE_ROWS:
            break
    if shown.empty:
        return []
    amount = money(max(shown["reserve"].abs().max(), shown["standard_deviation"].max()))
    formats = {"probability": chance, "reserve": amount, "standard deviation": amount}
    title = "Reserve of one policy" + (f", every {step} years" if step > 1 else "")
    return [
        Exhibit(title, shown.rename(columns={"standard_deviation": "standard deviation"}), formats)
    ]


def _pairs(title: str, rows: Mapping[str, str]) -> Exhibit:
    return Exhibit(title, pd.DataFrame(rows.items(), columns=["figure", "value"]), {"value": str})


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
    for payment in figures.payments.to_dict("records"):
        row |= {f"{payment['name']}_{key}": payment[key] for key in ("amount", "break_even")}
    for life in figures.lives.to_dict("records"):
        row[f"{life['name']}_life_expectancy"] = life["life_expectancy"]
    return row


def _comparison(runs: Runs, table: pd.DataFrame) -> Blocks:
    amount = money(max(_size(figures) for _, figures in runs))
    shown: dict[str, tuple[str, Format]] = {
        **{key: (key.replace(".", ".\n"), str) for key in runs[0][0]},
        "mean": ("mean", amount),
        "standard_deviation": ("standard\ndeviation", amount),
        "value_at_risk": ("VaR", amount),
        "loss_probability": ("probability\nof loss", chance),
        "expected_return": ("expected\nreturn", percent(4)),
    }
    first = runs[0][1]
    if first.returns_listed is not None:
        shown["maximum_return"] = ("maximum\nreturn", percent(4))
    if (table["policies"] > 1).any():
        shown["margin"] = ("margin\nper policy", money(table["margin"].abs().max()))
    for payment in first.payments.to_dict("records"):
        name = payment["name"]
        amounts, even = table[f"{name}_amount"], table[f"{name}_break_even"]
        if amounts.nunique() > 1:
            shown[f"{name}_amount"] = (f"{name}\namount", money(amounts.max()))
        if payment["kind"] == "benefit" and ((even - amounts).abs() > 1e-9 * amounts).any():
            shown[f"{name}_break_even"] = (f"{name}\nbreak-even", money(even.max()))
    for life in first.lives.to_dict("records"):
        if table[column := f"{life['name']}_life_expectancy"].nunique() > 1:
            shown[column] = (f"{life['name']}\nlife\nexpectancy", decimals(1))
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
    return [Exhibit.of(title, table, shown), *notes]
