"""What a page says: its answer, then its charts, then its tables, all as plain text and numbers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from alm.inputs.schema.base import Section
from alm.report.charts.chart import GRAY, Chart, Pen, dated
from alm.report.exhibit import Exhibit
from alm.report.formats import Format, written_date
from liabilities.notices import worded


@dataclass(frozen=True)
class Card:
    """One figure of the answer, in large type, with the sentences that explain it."""

    label: str
    figure: str
    sentences: Sequence[str] = ()
    pen: Pen = GRAY
    kind: str = ""


@dataclass(frozen=True, eq=False)
class Part:
    """Tables and sentences under one heading."""

    title: str
    blocks: Sequence[str | Exhibit]


@dataclass(frozen=True, eq=False)
class Page:
    """`sheets` replace the CSV files of the same names in the workbook.

    `varied` names the keys in which other variants differ from `scenario`. `say` writes the
    amounts in warnings, if not as the terminal does.
    """

    title: str
    kind: str
    scenario: Section
    answer: Sequence[str]
    cards: Sequence[Card] = ()
    charts: Sequence[Chart] = ()
    parts: Sequence[Part] = ()
    sheets: Callable[[], Mapping[str, Exhibit]] = dict
    varied: Sequence[str] = ()
    say: Format | None = None

    @property
    def unit(self) -> str | None:
        return getattr(self.scenario, "currency", None)

    @property
    def day(self) -> date | None:
        return getattr(self.scenario, "valuation_date", None)

    @property
    def dated_charts(self) -> list[Chart]:
        return dated(self.charts, self.day)

    @property
    def subtitle(self) -> str:
        when = f", valued on {written_date(self.day)}" if self.day else ""
        return f"{self.kind}{when}. Amounts are in {self.unit or 'the currency of the inputs'}."

    def worded(self, warnings: Sequence[str]) -> list[str]:
        """The warnings, with their amounts as the page's sentences have them."""
        return [worded(each, self.say) if self.say else each for each in warnings]
