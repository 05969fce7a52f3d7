"""`alm sweep`."""

from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.common import (
    NO_SOLUTION,
    JsonOption,
    OutOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    VaryOption,
    WorkersOption,
    deliver,
    tell,
)

if TYPE_CHECKING:
    from alm.report.report import Report


def sweep(
    file: ScenarioArgument,
    vary: VaryOption = None,
    variants: Annotated[
        list[str] | None,
        typer.Option("--variant", metavar="NAME", help="Try this of the scenario's [variants]."),
    ] = None,
    as_json: JsonOption = False,
    out: OutOption = None,
    settings: SetOption = None,
    count: WorkersOption = 1,
    scheduler: SchedulerOption = None,
) -> None:
    """Run what-ifs: every combination of the values given, or else the scenario's [variants].

    With --out, the same command resumes a sweep that was interrupted.

    \b
    Example:
      alm sweep scenario.toml --vary curve.spread=-1%,0,1% --vary strategies.hybrid.years=5,10
    """
    from alm.cli.progress import progress_bar
    from alm.inputs.schema.loading import parse_settings
    from alm.inputs.schema.variants import parse_variations
    from alm.report.sweep import document_of, record_of, sweep_report
    from alm.study.journal import Journal
    from alm.study.source import Source
    from alm.study.sweep import Sweep, run_sweep
    from alm.study.variants import plan_sweep
    from alm.study.workers import workers

    results: list[Sweep] = []
    journal = Journal(out)

    def make() -> "Report":
        changes, grid = parse_settings(settings or ()), parse_variations(vary or ())
        plan = plan_sweep(Source.of(file), grid, changes, variants or None)
        keep = record_of if out else document_of if as_json else None
        with progress_bar("Sweeping") as progress, workers(count, scheduler) as executor:
            results.append(run_sweep(plan, keep, journal, executor, progress))
        if results[0].resumed:
            tell(f"Resumed: {results[0].resumed:,} of {len(plan.variants):,} variants were done.")
        return sweep_report(results[0])

    deliver(make, as_json, out)
    journal.clear()
    if not results[0].solved:
        tell("Some variant failed, or has a strategy with no solution.", "red")
        raise typer.Exit(NO_SOLUTION)
