"""The page of `alm dfa`."""

from collections.abc import Iterator, Sequence

from alm.matching.words import share
from alm.report.charts.chart import GRAY, LOSS, YEAR, Axis, Chart, Pen, Series
from alm.report.charts.outcomes import fan, histogram
from alm.report.exhibit import Exhibit
from alm.report.formats import Format, chance, counted, spoken
from alm.report.page.content import Card, Page, Part
from alm.risk.nonlife import Analysis, BestMix
from alm.risk.nonlife.investments import ASSETS
from alm.study.dfa import DfaStudy

_FUND = Pen("#0072b2")


def dfa_page(study: DfaStudy, tables: Sequence[str | Exhibit]) -> Page:
    analysis, scenario = study.analysis, study.scenario
    size = max(analysis.insurer.initial_fund, analysis.final_fund.standard_deviation)
    say = spoken(size, scenario.currency)
    return Page(
        scenario.title or "A non-life insurer's fund",
        f"A simulation of {analysis.final_fund.size:,} paths",
        scenario,
        list(_answer(analysis, say)),
        [*_cards(study, say), *_searches(study, say)],
        [*_charts(analysis), *([_mixes(study.best_mix)] if study.best_mix else [])],
        [Part("Tables", tables)],
    )


def _answer(analysis: Analysis, say: Format) -> Iterator[str]:
    insurer = analysis.insurer
    yield (
        f"A fund of {say(insurer.initial_fund)} can be expected to stand at "
        f"{say(analysis.final_fund.mean)} after {counted(insurer.years, 'year')}."
    )
    if analysis.ruin.value:
        yield f"The chance that it runs out on the way is {chance(analysis.ruin.value, 2)}."
    else:
        yield "It ran out on none of the paths, which does not mean that it cannot."


def _cards(study: DfaStudy, say: Format) -> Iterator[Card]:
    analysis, tail = study.analysis, study.analysis.tail
    ruin, worst = analysis.ruin, share(1 - analysis.confidence)
    fitted = ["This is from a normal fit."] * (tail is analysis.normal)
    stopped = ["These paths are ruined, and stop there."] * bool(tail.value_at_risk.value < 0)
    if ruin.value:
        figure, meaning = chance(ruin.value, 2), f"Its standard error is {chance(ruin.error, 2)}."
    else:
        figure, meaning = "None seen", f"It may still be 3 in {analysis.final_fund.size:,}."
    yield Card("Chance of ruin", figure, ["That the fund runs out within the horizon.", meaning])
    shortfall = chance(tail.shortfall_probability.value, 2)
    yield Card("Chance of a loss", shortfall, ["That the fund ends below its start.", *fitted])
    yield Card(
        f"VaR at {share(analysis.confidence)}",
        say(tail.value_at_risk.value),
        [
            f"The chance that the fund ends below this is {worst}.",
            f"The worst {worst} average {say(tail.tail_value_at_risk.value)}.",
            *(fitted or stopped),
        ],
    )
    needed = analysis.capital_requirement.value
    sentences = [
        "To stay solvent for one year with a chance of 99.5%."
        if needed >= 0
        else "None is needed: even a year as bad as 1 in 200 brings this gain.",
        "The model has no reserve, catastrophe, default or operational risk.",
    ]
    if study.standard_formula is not None:
        sentences.append(f"The standard formula asks {say(study.standard_formula.capital.scr)}.")
    yield Card("Capital for one year", say(needed), sentences)


def _searches(study: DfaStudy, say: Format) -> Iterator[Card]:
    missed = "On fresh paths it misses that limit."
    for label, least, write in (
        ("Least opening fund", study.least_capital, say),
        ("Least safety loading", study.least_loading, "{:.2%}".format),
    ):
        if least is not None:
            meaning = f"For a chance of ruin of at most {share(least.target)} over the horizon."
            yield Card(
                label, write(least.amount.value), [meaning] + [missed] * (not least.confirmed)
            )
    if (mix := study.best_mix) is None:
        return
    limit = f"a TVaR of at least {say(mix.limit)}"
    if (row := mix.chosen) is None:
        yield Card("Best asset mix", "None", [f"No mix has {limit}."])
        return
    weights = [f"{row[a]:.0%} {a}" for a in sorted(ASSETS, key=lambda a: -row[a]) if row[a] > 0]
    meaning = f"{', '.join(weights)}: the richest mix with {limit}."
    yield Card("Best asset mix", weights[0], [meaning] + [missed] * (not mix.confirmed))


def _charts(analysis: Analysis) -> Iterator[Chart]:
    levels, bands = analysis.quantiles, ((0.5, 99.5), (5, 95), (25, 75))
    yield Chart(
        "fund",
        "How the fund may develop",
        YEAR,
        Axis("Fund", "money", from_zero=True),
        fan(levels["month"] / 12, levels, "p", bands, _FUND),
        "Below zero the insurer is ruined, and its path stays where it stopped.",
    )
    level = f"VaR {share(analysis.confidence)}"
    yield histogram(
        "final_fund",
        "Where the fund ends",
        Axis("Final fund", "money"),
        analysis.final_fund,
        sides=("ruined", "solvent"),
        marks={"start": analysis.insurer.initial_fund, level: analysis.tail.value_at_risk.value},
        tails=(0.001, 0.001),
    )
    if analysis.ruin.value:
        years = analysis.ruin_by_year
        yield Chart(
            "ruin",
            "When ruin comes",
            Axis("Year", "names"),
            Axis("Probability of ruin", "percent"),
            [
                Series("in the year", years["year"], years["probability"], GRAY, "bars"),
                Series("so far", years["year"], years["cumulative"], LOSS, "marked line"),
            ],
        )


def _mixes(mix: BestMix) -> Chart:
    rows, best = mix.frontier, mix.frontier[mix.frontier["chosen"]]
    series = [Series("mixes", rows["tail_value_at_risk"], rows["mean"], _FUND, "marked line")]
    if len(best):
        series.append(Series("best", best["tail_value_at_risk"], best["mean"], LOSS, "points"))
    return Chart(
        "frontier",
        "Safety against growth, by asset mix",
        Axis("Final fund in the worst cases, TVaR", "money"),
        Axis("Expected final fund", "money"),
        series,
        "Further right is safer, and higher is richer. The tables give each mix's weights.",
        marks={"limit": mix.limit},
    )
