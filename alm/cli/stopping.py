"""How a command ends when it is interrupted or runs out of memory: one line, and a status."""

import os
import signal
import sys
from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

import typer

from alm.cli.common import BAD_INPUT

P = ParamSpec("P")


class _Terminated(KeyboardInterrupt):
    """SIGTERM, which unwinds the work as Ctrl-C does."""


def stop_on_sigterm() -> None:
    def terminated(*_: object) -> None:
        raise _Terminated

    if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
        signal.signal(signal.SIGTERM, terminated)


def stoppable(command: Callable[P, None]) -> Callable[P, None]:
    @wraps(command)
    def guarded(*args: P.args, **kwargs: P.kwargs) -> None:
        try:
            return command(*args, **kwargs)
        except _Terminated:
            message, status = "Interrupted by SIGTERM.", 128 + signal.SIGTERM
        except KeyboardInterrupt:
            message, status = "Interrupted.", 128 + signal.SIGINT
        except MemoryError:
            message = "Error: out of memory. Use smaller files, fewer paths or fewer workers."
            status = BAD_INPUT
        # Only here is the traceback let go, with all the memory that its frames hold.
        print(message, file=sys.stderr, flush=True)
        solvers = sys.modules.get("alm.matching.solver.interrupts")
        if solvers and solvers.left_running():
            # An orderly exit would take the solver's library apart under it.
            os._exit(status)
        raise typer.Exit(status)

    return guarded
