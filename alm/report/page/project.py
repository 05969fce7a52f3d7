"""The page of `alm project`."""

from collections.abc import Iterator, Sequence

from alm.report.charts.chart import Chart
from alm.report.charts.payments import by_cause, key_rate_durations, member_charts
from alm.report.exhibit import Exhibit
from alm.report.formats import counted, spoken
from alm.report.page.content import Card, Page, Part
from alm.report.page.liabilities import owed
from alm.study.liabilities import LiabilityStudy
from alm.study.project import ProjectStudy


def project_page(study: ProjectStudy, tables: Sequence[str | Exhibit]) -> Page:
    scenario, results = study.scenario, study.liabilities
    answer = [owed(results, scenario.currency)]
    if study.member is not None:
        answer.insert(0, f"This page is about member {study.member} alone, and is personal data.")
    elif results.census is not None:
        answer.insert(0, f"The plan has {counted(results.census.count.sum(), 'member')}.")
    return Page(
        scenario.title or "Projected payments",
        "The payments and their value",
        scenario,
        answer,
        list(_cards(study)),
        list(_charts(results)),
        [Part("Tables", tables)],
    )


def _cards(study: ProjectStudy) -> Iterator[Card]:
    results, unit, years = study.liabilities, study.scenario.currency, study.by_cause
    if (measures := results.measures) is not None and measures.present_value:
        value = measures.present_value
        meaning = "What the payments are worth today, on the curve."
        yield Card("Present value", spoken(value, unit)(value), [meaning])
        yield Card(
            "Duration",
            f"{measures.duration:.1f} years",
            [f"The value moves by about {abs(measures.duration):.0f}% for each point on rates."],
        )
    peak, most = years["year"].iloc[years["total"].argmax()], float(years["total"].max())
    yield Card("Heaviest year", spoken(most, unit)(most), [f"Paid in year {peak}."])
    valuation = results.valuation
    if valuation and (cost := float(valuation.totals()["projected_unit_credit_normal_cost"])):
        meaning = "The value of the benefits earned in the coming year (projected unit credit)."
        yield Card("Normal cost", spoken(cost, unit)(cost), [meaning])


def _charts(study: LiabilityStudy) -> Iterator[Chart]:
    yield by_cause(study.payments)
    yield from member_charts(study)
    if study.key_rate_durations is not None and study.key_rate_durations.any():
        yield key_rate_durations(study.key_rate_durations)
