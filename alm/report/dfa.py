"""The report of `alm dfa`."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from alm.matching.words import share
from alm.report import capital
from alm.report.exhibit import Blocks, Exhibit
from alm.report.page.dfa import dfa_page
from alm.report.report import Report
from alm.report.units import MONEY, ORDINAL, PROBABILITY, RATE, TEXT, Unit, money, with_errors
from alm.risk.nonlife import Analysis, BestMix, Least
from alm.risk.nonlife.analysis import Estimate
from alm.risk.nonlife.investments import ASSETS
from alm.study.dfa import DfaStudy
from liabilities.distribution import QUANTILES

_CHANCE = PROBABILITY.to(3)
_RUIN = ORDINAL.of("year") | with_errors(_CHANCE.of("probability", "cumulative"))
_FUNDS = ORDINAL.of("month") | with_errors(MONEY.of("mean", *(f"p{100 * p:g}" for p in QUANTILES)))
_MIXES = {
    **RATE.to(0).of(*ASSETS),
    **with_errors(MONEY.of("mean", "tail_value_at_risk", "fresh_mean", "fresh_tail_value_at_risk")),
    **with_errors(_CHANCE.of("ruin_probability", "fresh_ruin_probability")),
    "chosen": TEXT,
}


def dfa_report(study: DfaStudy) -> Report:
    return Report(
        lambda: [*filter(None, [study.scenario.title]), *summary(study)],
        lambda: document(study),
        lambda: files(study),
        study.warnings,
        page=lambda: dfa_page(study, summary(study)),
        origin=study.origin,
    )


def document(study: DfaStudy) -> dict[str, Any]:
    """A figure's standard error has its key followed by `_error`."""
    analysis, standard, mix = study.analysis, study.standard_formula, study.best_mix
    insurer, final, per_year = analysis.insurer, analysis.final_fund, analysis.ruin_per_year
    tables = files(study)
    found = {
        "title": study.scenario.title,
        "currency": study.scenario.currency,
        "initial_fund": insurer.initial_fund,
        "paths": final.size,
        "seed": study.scenario.seed,
        "years": insurer.years,
        "confidence": analysis.confidence,
        "loading": insurer.premium.loading,
        "shortcuts": insurer.shortcuts.used,
        "ruin_probability": analysis.ruin,
        **({} if per_year is None else {"ruin_probability_per_year": per_year}),
        **vars(analysis.tail),
        "capital_requirement": analysis.capital_requirement,
        "final_fund": _flat(_moments(analysis)),
        "empirical": _flat(vars(analysis.empirical)),
        "normal": _flat(vars(analysis.normal)),
        "normality": analysis.normality,
        "ruin_by_year": tables["ruin_by_year"],
        "quantile_paths": analysis.quantile_paths,
        "quantiles": tables["quantiles"],
        "standard_formula": None,
        "best_mix": None,
        "least_capital": study.least_capital and _flat(vars(study.least_capital)),
        "least_loading": study.least_loading and _flat(vars(study.least_loading)),
    }
    if standard is not None:
        risk = standard.premium_and_reserve
        forms = {**vars(risk), "charge": risk.charge, "lognormal_charge": risk.lognormal_charge}
        found["standard_formula"] = capital.document(standard.capital) | {
            "premium_and_reserve": forms
        }
    if mix is not None:
        found["best_mix"] = vars(mix) | {
            "frontier": tables["frontier"],
            "chosen": mix.chosen,
            "confirmed": mix.confirmed,
        }
    return _flat(found)


def files(study: DfaStudy) -> dict[str, Exhibit]:
    tables = {
        "ruin_by_year": Exhibit(study.analysis.ruin_by_year, _RUIN),
        "quantiles": Exhibit(study.analysis.quantiles, _FUNDS),
    }
    if study.best_mix is not None:
        tables["frontier"] = Exhibit(study.best_mix.frontier, _MIXES)
    if study.standard_formula is not None:
        tables |= capital.files({"insurer": study.standard_formula.capital})
    return tables


def summary(study: DfaStudy) -> Blocks:
    analysis = study.analysis
    insurer, final = analysis.insurer, analysis.final_fund
    form = money(max(insurer.initial_fund, final.standard_deviation))
    blocks: Blocks = []
    unit = study.scenario.currency
    blocks.append(
        f"{final.size:,} paths of {insurer.months} months from a fund of "
        f"{form(insurer.initial_fund)}{f' {unit}' if unit else ''}, with a "
        f"safety loading of {insurer.premium.loading:.3%}. ± is one standard error."
    )
    blocks += [*_risks(analysis, form), _by_year(analysis, form), *_capital(study, form)]
    if study.best_mix is not None:
        blocks += _mix(study.best_mix, form)
    if study.least_capital is not None:
        blocks.append(_least("opening fund", study.least_capital, form))
    if study.least_loading is not None:
        blocks.append(_least("safety loading", study.least_loading, RATE.to(3)))
    return blocks


def _flat(figures: Mapping[str, Any]) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, item in figures.items():
        paired = isinstance(item, Estimate)
        flat |= {key: item.value, f"{key}_error": item.error} if paired else {key: item}
    return flat


def _moments(analysis: Analysis) -> dict[str, Estimate]:
    final = analysis.final_fund
    return {
        "mean": Estimate(final.mean, final.mean_error),
        "standard_deviation": Estimate(final.standard_deviation, final.standard_deviation_error),
    }


def _pair(figure: Estimate | None) -> list[float | str | None]:
    if figure is None:
        return [None, None]
    return [figure.value, "unknown" if math.isnan(figure.error) else figure.error]


def _text(figure: Estimate, form: Unit) -> str:
    return " ± ".join(map(form, _pair(figure)))


def _risks(analysis: Analysis, form: Unit) -> Blocks:
    level, tails = share(analysis.confidence), (analysis.empirical, analysis.normal)
    figures: list[tuple[str, Unit, list[Estimate | None]]] = [
        ("ruin over the horizon", _CHANCE, [analysis.ruin, None]),
        ("ruin divided by the years", _CHANCE, [analysis.ruin_per_year, None]),
        ("ends below opening fund", _CHANCE, [tail.shortfall_probability for tail in tails]),
        *((name.replace("_", " "), form, [it, None]) for name, it in _moments(analysis).items()),
        (f"VaR at {level}", form, [tail.value_at_risk for tail in tails]),
        (f"TVaR at {level}", form, [tail.tail_value_at_risk for tail in tails]),
    ]
    table = pd.DataFrame({name: _pair(one) + _pair(other) for name, _, (one, other) in figures})
    units = {name: unit for name, unit, _ in figures}
    headers = ["", "simulated", "±", "normal fit", "±"]
    blocks: Blocks = [Exhibit(table, units, "The final fund", across=headers)]
    if analysis.ruin.value == 0:
        blocks.append("No path was ruined. The probability may still be up to 3 in their number.")
    if analysis.ruin.value > 1 - analysis.confidence:
        blocks.append(
            f"Ruin is likelier than {share(1 - analysis.confidence)}, so the simulated VaR "
            "and TVaR show only how far below zero the ruined paths stopped."
        )
    if not math.isnan((test := analysis.normality).p_value):
        verdict = (
            "rejected: rely on the simulated" if test.p_value < 0.01 else "not rejected by these"
        )
        blocks.append(
            f"Skewness {test.skewness:.2f}, excess kurtosis {test.excess_kurtosis:.2f}, "
            f"Jarque-Bera p = {test.p_value:.3f}. Normality is {verdict} figures."
        )
    return blocks


def _by_year(analysis: Analysis, form: Unit) -> Exhibit:
    table = analysis.ruin_by_year.join(analysis.quantiles.iloc[12::12].reset_index(drop=True))
    headings = {
        "year": "year",
        "probability": "ruin",
        "cumulative": "so far",
        "cumulative_error": "±",
    }
    headings |= {"p0.5": "fund: 0.5%", "p0.5_error": "±", "p50": "median", "p99.5": "99.5%"}
    title = "By year"
    if analysis.quantile_paths < analysis.final_fund.size:
        title += f" (quantiles from the first {analysis.quantile_paths:,} paths)"
    return Exhibit(table, _RUIN | _FUNDS, title, headings, form)


def _capital(study: DfaStudy, form: Unit) -> Blocks:
    internal = _text(study.analysis.capital_requirement, form)
    beside = f"One-year capital requirement at 99.5%: {internal} by this model"
    if study.analysis.capital_requirement.value < 0:
        beside += " (a gain, even in so bad a year)"
    if (standard := study.standard_formula) is None:
        return [f"{beside}. For the standard formula, give each line a segment."]
    risk = standard.premium_and_reserve
    return [
        f"{beside}, and {form(standard.capital.scr)} by the standard formula. The model has no "
        "reserve, catastrophe, default or operational risk, and counts expected profit.",
        *capital.summary({"charge": standard.capital}),
        f"Premium and reserve risk on a volume of {form(risk.volume)} at σ = {risk.deviation:.2%}: "
        f"{form(risk.charge)} as 3σV, or {form(risk.lognormal_charge)} in the earlier lognormal "
        "form.",
    ]


def _mix(mix: BestMix, form: Unit) -> Blocks:
    headings = {
        **{asset: asset for asset in ASSETS},
        "mean": "mean",
        "tail_value_at_risk": "TVaR",
        "fresh_tail_value_at_risk": "fresh TVaR",
        "fresh_tail_value_at_risk_error": "±",
        "chosen": "",
    }
    table = mix.frontier.assign(chosen=mix.frontier["chosen"].map({True: "best", False: ""}))
    frontier = Exhibit(table, _MIXES, "Asset mixes, from the safest to the richest", headings, form)
    if (row := mix.chosen) is None:
        safest = form(mix.frontier["tail_value_at_risk"].max())
        return [
            frontier,
            f"No mix has a TVaR of {form(mix.limit)}: the safest found has {safest}. Lower "
            "optimize.mix.tail_value_at_risk, or raise the fund or the loading.",
        ]
    weights = ", ".join(f"{row[asset]:.0%} {asset}" for asset in ASSETS)
    mean, tail = (
        _text(Estimate(row[f"fresh_{key}"], row[f"fresh_{key}_error"]), form)
        for key in ("mean", "tail_value_at_risk")
    )
    return [
        frontier,
        f"Best mix with a TVaR of at least {form(mix.limit)}: {weights}. On fresh paths its mean "
        f"is {mean} and its TVaR {tail}, {_verdict(mix.confirmed)}",
    ]


def _least(what: str, found: Least, form: Unit) -> str:
    return (
        f"Least {what} for ruin of at most {share(found.target)}: {_text(found.amount, form)}. "
        f"On fresh paths ruin is {_text(found.fresh_ruin, _CHANCE)}, {_verdict(found.confirmed)}"
    )


def _verdict(confirmed: bool) -> str:
    if confirmed:
        return "which meets the limit within sampling error."
    return "which MISSES the limit. Raise optimize.paths."
