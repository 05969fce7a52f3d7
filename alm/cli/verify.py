"""`alm verify`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alm.cli.common import NO_SOLUTION, JsonOption, deliver

if TYPE_CHECKING:
    from alm.report.report import Report

INPUT_CHANGED = 4


def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder written by --out.")],
    inputs: Annotated[
        Path | None,
        typer.Option("--inputs", metavar="DIR", help="The scenario's folder, if it has moved."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Replay a stored result with no solver, and look for inputs that have changed.

    The exit status is 3 if the result does not hold, and 4 if it does but an input has changed.

    Example: alm verify report
    """
    from alm.report.verify import verify_report
    from alm.study import verify

    results: list[verify.Verification] = []

    def make() -> "Report":
        results.append(verify.verify(folder, inputs=inputs))
        return verify_report(results[0])

    deliver(make, as_json)
    if not results[0].holds:
        raise typer.Exit(NO_SOLUTION)
    if results[0].changed_inputs:
        raise typer.Exit(INPUT_CHANGED)
