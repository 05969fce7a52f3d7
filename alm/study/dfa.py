"""`alm dfa`: a non-life insurer's fund, its capital, and what would improve it."""

from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from alm.inputs.capital import load_formula
from alm.inputs.dfa import load_insurer, load_volumes
from alm.inputs.schema.dfa import DfaScenario, MixSection, TargetSection
from alm.inputs.schema.loading import load
from alm.risk.nonlife import Analysis, BestMix, Insurer, Least, Run, analyze, best_mix, least
from alm.risk.nonlife.standard import StandardCapital, standard_capital
from alm.risk.nonlife.targets import Lever
from alm.study.origin import Recorded, recorded
from liabilities.arguments import checked
from liabilities.errors import located, warn
from liabilities.notebook import as_html
from liabilities.progress import Progress


@dataclass(frozen=True, eq=False)
class DfaStudy(Recorded):
    """The simulation, and each further answer that the scenario asks for."""

    scenario: DfaScenario
    analysis: Analysis
    standard_formula: StandardCapital | None = None
    best_mix: BestMix | None = None
    least_capital: Least | None = None
    least_loading: Least | None = None

    def _repr_html_(self) -> str:
        analysis = self.analysis
        figures = {"ruin_probability": analysis.ruin, **vars(analysis.tail)}
        figures["capital_requirement"] = analysis.capital_requirement
        rows = [{"figure": name, **vars(estimate)} for name, estimate in figures.items()]
        return as_html(pd.DataFrame(rows), analysis.ruin_by_year, notes=self.warnings)

    @property
    def solved(self) -> bool:
        """False if no asset mix meets its limit."""
        return self.best_mix is None or self.best_mix.chosen is not None


@checked
def dfa(
    path: str | Path,
    settings: Mapping[str, Any] | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> DfaStudy:
    """Run a dynamic financial analysis (DFA) of a non-life insurer, as `alm dfa` does.

    Parameters
    ----------
    path : str or Path
        The scenario, in TOML.
    settings : dict, optional
        Values that replace the file's own, by dotted key, such as `{"paths": 1000}`.
    executor : Executor, optional
        Where the paths run, with the same results. See `alm.workers`.
    progress : callable, optional
        It is called with the share of the work that is done.

    Returns
    -------
    DfaStudy
        Its `analysis` has the probability of ruin and the capital requirement. It also has the
        `standard_formula`, `best_mix`, `least_capital` and `least_loading`, if asked for.

    Examples
    --------
    With almost no fund, and premiums of half the expected claims, ruin is certain:

    >>> import tempfile
    >>> scenario = '''
    ... initial_fund = 1
    ... years = 1
    ... paths = 4000
    ... premium.loading = "-50%"
    ... [lines.motor]
    ... count = { mean = 12_000 }
    ... size = { law = "gamma", mean = 100, standard_deviation = 10 }
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "motor.toml").write_text(scenario)
    ...     dfa(Path(folder, "motor.toml")).analysis.ruin.value
    1.0
    """
    return recorded(
        lambda: _study(load(DfaScenario, path, settings), str(path), executor, progress)
    )


def _study(
    scenario: DfaScenario, place: str, executor: Executor | None, progress: Progress | None
) -> DfaStudy:
    with located(place):
        insurer = load_insurer(scenario)
        standard = _standard_formula(scenario, insurer)
    if used := insurer.shortcuts.used:
        warn(
            f"shortcuts are on ({', '.join(used)}). They serve only to reproduce a paper.",
            "shortcuts-on",
            "shortcuts",
        )
    stored = insurer.economy.available if insurer.economy else None
    run = Run(scenario.paths or stored or Run.paths, scenario.seed, executor, progress)
    asked = scenario.optimize
    count = 1 + sum(section is not None for section in (asked.mix, asked.capital, asked.loading))
    searches = (
        replace(run.stage(number, count), paths=asked.paths or run.paths)
        for number in range(1, count)
    )
    return DfaStudy(
        scenario,
        analyze(insurer, run.stage(0, count), scenario.confidence),
        standard,
        _best_mix(insurer, asked.mix, searches, scenario.confidence),
        _least(insurer, "capital", asked.capital, searches),
        _least(insurer, "loading", asked.loading, searches),
    )


def _standard_formula(scenario: DfaScenario, insurer: Insurer) -> StandardCapital | None:
    if not (volumes := load_volumes(scenario, insurer)):
        return None
    formula = load_formula(scenario.capital, scenario.valuation_date)
    share = scenario.capital.other_equity_share if scenario.capital else 0.0
    with located("capital"):
        return standard_capital(insurer, volumes, formula, share)


def _best_mix(
    insurer: Insurer, section: MixSection | None, runs: Iterator[Run], confidence: float
) -> BestMix | None:
    if section is None:
        return None
    bounds = section.model_dump(exclude_none=True)
    with located("optimize.mix"):
        return best_mix(
            insurer,
            section.tail_value_at_risk,
            next(runs),
            confidence=confidence,
            minimum=bounds.get("min"),
            maximum=bounds.get("max"),
        )


def _least(
    insurer: Insurer, lever: Lever, section: TargetSection | None, runs: Iterator[Run]
) -> Least | None:
    if section is None:
        return None
    with located(f"optimize.{lever}"):
        return least(insurer, lever, section.ruin_probability, next(runs))
