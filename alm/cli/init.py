"""`alm init`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from alm.cli.common import refusing_bad_input, tell
from alm.study import examples


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write the study.")],
    example: Annotated[
        str,
        typer.Option(
            "--example", metavar="NAME", help=f"One of: {', '.join(examples.examples())}."
        ),
    ] = examples.DEFAULT,
) -> None:
    """Write a runnable, commented study to start from.

    Example: alm init my-plan --example us_pension
    """
    with refusing_bad_input():
        written = examples.init(folder, example)
    tell(f"Wrote {', '.join(path.name for path in written)} in {folder}. Now run:")
    for path in sorted(written, key=lambda path: path.stem != "scenario"):
        if path.suffix == ".toml":
            command = examples.command_for(path.read_bytes())
            tell(f"  alm {command} {shlex.quote(str(path))}")
