"""Local processes that drop their work when the run is interrupted, and end with it."""

import os
import signal
from _thread import interrupt_main
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from multiprocessing import get_context, parent_process
from multiprocessing.connection import Connection, wait
from threading import Event, Thread
from typing import Any

_stopped, _busy = Event(), Event()
"""The state of a worker, in its own process."""


class Pool(ProcessPoolExecutor):
    """Workers are told to stop and not killed: one killed as it sends a result hangs the pool."""

    def __init__(self, count: int) -> None:
        # Forking a process in which a solver or a progress bar has threads can deadlock.
        context = get_context("spawn")
        self._heard, self._stop = context.Pipe(duplex=False)
        super().__init__(count, context, _start, (self._heard,))

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return super().submit(_unless_stopped, task, *args, **kwargs)

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is not None:
            self._stop.close()
        self.shutdown(cancel_futures=kind is not None)
        self._stop.close()
        self._heard.close()


def _unless_stopped(task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    try:
        _busy.set()
        _drop_task()
        return task(*args, **kwargs)
    finally:
        _busy.clear()


def _drop_task(*_: object) -> None:
    if _stopped.is_set() and _busy.is_set():
        raise KeyboardInterrupt


def _start(heard: Connection) -> None:
    """A terminal's Ctrl-C reaches every worker, but it is for the parent to act on."""

    def watch() -> None:
        wait([heard])
        _stopped.set()
        interrupt_main()
        # The workers of a run that is killed would otherwise wait for ever.
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, _drop_task)
    Thread(target=watch, daemon=True).start()
