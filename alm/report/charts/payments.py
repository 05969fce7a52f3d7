"""Charts of what is owed."""

from collections.abc import Iterator

import pandas as pd

from alm.report.charts.chart import INK, MOST_PARTS, YEAR, Axis, Chart, Series, part_pens
from alm.study.liabilities import LiabilityStudy
from liabilities.cashflows import CashFlows
from liabilities.pension.projection import Projection

_PAID = Axis("Paid in the year", "money")


def stack(table: pd.DataFrame) -> list[Series]:
    """A series of bars for each column that holds something. The smallest may share one."""
    table = table.loc[:, table.any()]
    names, columns = list(map(str, table.columns)), [values for _, values in table.items()]
    if len(names) > MOST_PARTS:
        order = (-table.abs().sum().to_numpy()).argsort(kind="stable")
        kept, rest = order[: MOST_PARTS - 1], order[MOST_PARTS - 1 :]
        names = [*(names[place] for place in kept), f"{len(rest)} others"]
        columns = [*(columns[place] for place in kept), table.iloc[:, rest].sum(axis=1)]
    pens = part_pens(names)
    return [
        Series(name, table.index, values, pens[name], "bars")
        for name, values in zip(names, columns, strict=True)
    ]


def by_cause(payments: CashFlows) -> Chart:
    series = stack(payments.annual())
    title = "Payments in each year" + ", by cause" * (len(series) > 1)
    note = "Expected amounts, not discounted. Each bar stands at the end of its year."
    note += " Income is below the line." * bool((payments.amounts < 0).any())
    return Chart("payments", title, YEAR, _PAID, series, note, stacked=True)


def member_charts(study: LiabilityStudy) -> Iterator[Chart]:
    if not isinstance(study.payments, Projection):
        return
    yield Chart(
        "payments_by_status",
        "Payments in each year, by the member's status today",
        YEAR,
        _PAID,
        stack(study.payments.by_status().annual()),
        "A spouse's pension counts with the member whose death starts it.",
        stacked=True,
    )
    heads = study.payments.head_counts().drop(columns=["left", "dead"])
    yield Chart(
        "head_counts",
        "People in the plan",
        YEAR,
        Axis("Expected number of people"),
        stack(heads.rename(columns={"new_survivors": "future survivors"})),
        "On each anniversary, by their status then. Nobody new joins.",
        stacked=True,
    )


def key_rate_durations(durations: "pd.Series[float]") -> Chart:
    return Chart(
        "key_rate_durations",
        "Which interest rates move the payments' value",
        Axis("Term of the rate, in years", "names"),
        Axis("Key-rate duration, in years"),
        [Series("payments", [f"{key:g}" for key in durations.index], durations, INK, "bars")],
        "A bar of 2 means that the value rises by about 2% if the rate of that term falls by one "
        "percentage point.",
    )
