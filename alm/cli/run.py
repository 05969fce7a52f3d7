"""`alm run`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.common import (
    NO_SOLUTION,
    JsonOption,
    OutOption,
    ScenarioArgument,
    SchedulerOption,
    SetOption,
    WorkersOption,
    deliver,
    tell,
)

if TYPE_CHECKING:
    from alm.report.report import Report
    from alm.study.run import Run


def run(
    file: ScenarioArgument,
    as_json: JsonOption = False,
    out: OutOption = None,
    settings: SetOption = None,
    full: Annotated[bool, typer.Option("--full", help="Show every holding and year.")] = False,
    mps: Annotated[
        list[str] | None,
        typer.Option("--mps", metavar="STRATEGY=FILE", help="Write a strategy's program as MPS."),
    ] = None,
    count: WorkersOption = 1,
    scheduler: SchedulerOption = None,
) -> None:
    """Find the portfolios that meet the payments, and show their balances.

    Example: alm run scenario.toml --set strategies.hybrid.years=10 --out report
    """
    from alm.cli.progress import progress_bar
    from alm.inputs.schema.loading import parse_settings
    from alm.report.run import run_report
    from alm.report.strategies import verdict
    from alm.study.study import run as study
    from alm.study.workers import workers

    results: list[Run] = []

    def make() -> "Report":
        programs = [_mps_request(request) for request in mps or ()]
        with progress_bar("Running") as progress, workers(count, scheduler) as executor:
            changes = parse_settings(settings or ())
            results.append(study(file, changes, executor=executor, progress=progress))
        for name, path in programs:
            _write_mps(results[0], name, path)
        return run_report(results[0], full=full)

    deliver(make, as_json, out)
    for name, portfolio in results[0].strategies.items():
        if portfolio.conflict:
            tell(f"{name} {verdict(portfolio)}. {portfolio.reason}", "red")
    if not results[0].solved:
        raise typer.Exit(NO_SOLUTION)


def _mps_request(request: str) -> tuple[str, Path]:
    from liabilities.errors import InputError

    name, _, path = request.partition("=")
    if not path:
        raise InputError(f"--mps takes STRATEGY=FILE, as in {name}=program.mps.")
    if not os.access(Path(path).parent, os.F_OK):
        raise InputError(f"cannot write {path}: there is no such folder. Choose another file.")
    return name, Path(path)


def _write_mps(result: "Run", name: str, path: Path) -> None:
    from liabilities.errors import InputError

    try:
        result.problem(name).write_mps(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another file.") from None
