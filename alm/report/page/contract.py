"""The page of `alm contract`."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from alm.inputs.schema.contract import ContractScenario
from alm.matching.words import share
from alm.report.charts.chart import MOST_LINES, YEAR, Axis, Chart, Series, strategy_pens
from alm.report.charts.outcomes import histogram
from alm.report.charts.payments import by_cause
from alm.report.charts.variants import variants_chart
from alm.report.exhibit import Exhibit
from alm.report.formats import Format, chance, counted, spoken
from alm.report.page.content import Card, Page, Part
from alm.study.contract import ContractFigures, ContractStudy, Runs

_FIGURES = ("time", "probability", "reserve", "standard_deviation")


def contract_page(study: ContractStudy, tables: Sequence[str | Exhibit]) -> Page:
    scenario, figures = study.scenario, study.figures
    size = max(abs(figures.mean), figures.standard_deviation)
    say, mean = spoken(size, scenario.currency), figures.mean
    what = f"these {figures.policies:,} policies" if figures.policies > 1 else "this policy"
    has_premiums = bool((study.cash_flows.amounts < 0).any())
    if not has_premiums:
        answer = f"The benefits of {what} are worth {say(-mean)} today, and no premium is to come."
    elif say(mean) == say(0):
        answer = f"On {what}, the premiums and the benefits have the same value today."
    else:
        result = f"gain {say(mean)}" if mean > 0 else f"lose {say(-mean)}"
        answer = f"On {what}, the insurer can expect to {result}, in today's money."
    return Page(
        scenario.title
        or ("A book of life policies" if figures.policies > 1 else "A life contract"),
        "The value of premiums less benefits",
        scenario,
        [answer, f"The outcome has a standard deviation of {say(figures.standard_deviation)}."],
        list(_cards(figures, say, has_premiums)),
        list(_charts(study)),
        [Part("Tables", tables)],
    )


def _cards(figures: ContractFigures, say: Format, has_premiums: bool) -> Iterator[Card]:
    tail = share(1 - figures.confidence)
    yield Card("Expected value", say(figures.mean), ["Premiums less benefits, discounted."])
    if has_premiums:
        meaning = "That the benefits turn out to be worth more than the premiums."
        yield Card("Chance of a loss", chance(figures.loss_probability, 1), [meaning])
    yield Card(
        f"VaR at {share(figures.confidence)}",
        say(figures.value_at_risk),
        [
            f"The chance of a worse outcome is at most {tail}.",
            f"The worst {tail} average {say(figures.tail_value_at_risk)}.",
        ],
    )
    if (rate := figures.expected_return.value) is not None:
        meaning = "The yearly rate at which the expected premiums buy the expected benefits."
        yield Card("Policyholder's return", f"{rate:z.2%}", [meaning])


def _charts(study: ContractStudy) -> Iterator[Chart]:
    figures = study.figures
    yield histogram(
        "distribution",
        "What the insurer may gain or lose",
        Axis("Premiums less benefits, discounted", "money"),
        study.distribution,
        marks={"mean": figures.mean, f"VaR {share(figures.confidence)}": figures.value_at_risk},
        note="Over all the ways in which the lives can turn out.",
    )
    yield by_cause(study.cash_flows)
    if study.returns and study.returns.rates:
        note = "The yearly rate that the premiums earn, over all the ways the lives can turn out."
        yield histogram(
            "returns",
            "What the policyholder may earn",
            Axis("Internal rate of return", "percent"),
            study.returns.rates,
            tails=(0.005, 0.02),
            note=note + " Paths with no single rate are left out." * bool(figures.without_return),
        )
    if study.reserves is not None:
        yield _reserves(study.reserves)


def _reserves(reserves: pd.DataFrame) -> Chart:
    lives = [name for name in reserves.columns if name not in _FIGURES]
    states = {
        ", ".join(f"{life} {state}" for life, state in zip(lives, key, strict=True)): rows
        for key, rows in reserves.groupby(lives, sort=False)
        if rows["reserve"].any()
    }
    likeliest = sorted(states, key=lambda name: -states[name]["probability"].sum())[:MOST_LINES]
    pens = strategy_pens(likeliest)
    note = "What the insurer must hold for one policy at each time, by who is then alive."
    return Chart(
        "reserves",
        "Reserve",
        YEAR,
        Axis("Reserve", "money", from_zero=True),
        [Series(name, states[name]["time"], states[name]["reserve"], pens[name]) for name in pens],
        note + f" Only the {MOST_LINES} likeliest states are shown." * (len(states) > MOST_LINES),
    )


def variations_page(
    scenario: ContractScenario,
    runs: Runs,
    tables: Sequence[str | Exhibit],
) -> Page:
    """`scenario` is that of the first run."""
    settings, results = [varied for varied, _ in runs], [figures for _, figures in runs]
    means = [figures.mean for figures in results]
    size = max(max(abs(each.mean), each.standard_deviation) for each in results)
    say = spoken(size, scenario.currency)
    answer = (
        f"Over {counted(len(runs), 'variant')}, the expected value of premiums less benefits runs "
        f"from {say(min(means))} to {say(max(means))}."
    )
    losses = [figures.loss_probability for figures in results]
    returns = [np.nan if (rate := each.expected_return.value) is None else rate for each in results]
    measures = (
        (
            "mean",
            "Expected value",
            Axis("Premiums less benefits", "money", least=size / 100),
            means,
        ),
        ("loss_probability", "Chance of a loss", Axis("Probability", "percent", True), losses),
        ("expected_return", "Policyholder's return", Axis("Rate a year", "percent"), returns),
    )
    return Page(
        scenario.title or "A life contract",
        "What-ifs on the value of premiums less benefits",
        scenario,
        [answer],
        charts=[
            variants_chart(name, title, axis, settings, {title: values})
            for name, title, axis, values in measures
        ],
        parts=[Part("Every variant", tables)],
        varied=list(settings[0]),
    )
