"""The `alm` command."""

import atexit
import gc
import io
import sys
from typing import Annotated

import typer

from alm import __version__
from alm.cli.bonds import bonds
from alm.cli.contract import contract
from alm.cli.dfa import dfa
from alm.cli.init import init
from alm.cli.project import project
from alm.cli.run import run
from alm.cli.stopping import stop_on_sigterm, stoppable
from alm.cli.sweep import sweep
from alm.cli.tables import tables
from alm.cli.verify import verify

app = typer.Typer(
    help="From members and bond prices to a matched portfolio and its balances.",
    epilog="To start: alm init my-plan && alm run my-plan/scenario.toml",
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command(short_help="Write a runnable, commented study.")(stoppable(init))
app.command(short_help="Find portfolios that meet the payments.")(stoppable(run))
app.command(short_help="Project and value the payments alone.")(stoppable(project))
app.command(short_help="Show what is read from a bond list.")(stoppable(bonds))
app.command(short_help="Find rate tables by name.")(stoppable(tables))
app.command(short_help="Run what-ifs.")(stoppable(sweep))
app.command(short_help="Replay a stored result with no solver.")(stoppable(verify))
app.command(short_help="Value a life contract, or a book of them.")(stoppable(contract))
app.command(short_help="Simulate a non-life insurer's fund.")(stoppable(dfa))


def _show_version(asked: bool) -> None:
    if asked:
        print(f"alm-engine {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not cost the whole report.
        sys.stdout.reconfigure(errors="backslashreplace")
    # Imports make objects that last. Searching them for garbage slows a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    stop_on_sigterm()
    app()
