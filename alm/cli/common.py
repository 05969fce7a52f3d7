"""What every command shares: its options, where its output goes, and its exit status.

Commands import the engine inside their bodies, so that `alm --help` answers at once.
"""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from alm.report.report import Report

BAD_INPUT = 2
NO_SOLUTION = 3

ScenarioArgument = Annotated[Path, typer.Argument(metavar="FILE", help="The scenario, in TOML.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON document instead.")]
OutOption = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Also write the report files here.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Override a dotted key. May be repeated."),
]
VaryOption = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=A,B,C", help="Try each value of a dotted key. May be repeated."),
]
WorkersOption = Annotated[
    int, typer.Option("--workers", metavar="N", help="Local processes to use; 0 for all cores.")
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Use the workers of this Dask scheduler."),
]


def tell(message: str, style: str = "") -> None:
    """Write a note to standard error."""
    from rich.console import Console

    from alm.report.terminal import plain

    Console(stderr=True).print(plain(message, style), soft_wrap=True)


@contextmanager
def refusing_bad_input() -> Iterator[None]:
    """Turn an `InputError` into its message and exit status 2."""
    from liabilities.errors import InputError

    try:
        yield
    except InputError as error:
        for warning in dict.fromkeys(getattr(error, "__notes__", ())):
            tell(f"Warning: {warning}", "yellow")
        tell(f"Error: {error}", "red")
        raise typer.Exit(BAD_INPUT) from None


def deliver(
    make: Callable[[], "Report"], as_json: bool, out: Path | None = None, *, page: bool = True
) -> None:
    """Make a report, store it if asked, print it, and send its warnings to standard error.

    `page` says whether the report will have a page and a workbook.
    """
    from dataclasses import replace

    from alm.report.folder import check_folder, write_folder
    from liabilities.errors import collect_warnings

    with refusing_bad_input():
        if out is not None:
            check_folder(out, page=page)
        with collect_warnings() as raised:
            report = make()
        report = replace(report, warnings=tuple(dict.fromkeys([*raised, *report.warnings])))
        try:
            if out is not None:
                write_folder(report, out)
        except Exception:
            # The work is not lost with the folder.
            _print(report, as_json)
            raise
        _print(report, as_json)


def _print(report: "Report", as_json: bool) -> None:
    """A reader that stops early, such as `head`, still gets the warnings and the exit status."""
    from rich.console import Console

    from alm.report.document import to_json
    from alm.report.terminal import show
    from liabilities.errors import InputError

    try:
        if as_json:
            print(to_json(report), flush=True)
        else:
            # Left to itself, rich would exit at a closed pipe.
            with (console := Console()).capture() as captured:
                show(report.blocks(), console)
            print(captured.get(), end="", flush=True)
    except OSError as error:
        # Python would try again on exit with what is left in the buffer.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write the output: {error.strerror}.") from None
    for warning in report.warnings:
        tell(f"Warning: {warning}", "yellow")
