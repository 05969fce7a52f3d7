"""Lets Ctrl-C through while a solver runs.

Python handles a signal only between two of its own instructions, and a solver's run is one. So a
long run is handed to another thread, and the main thread waits where a signal can reach it.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue
from typing import Any, TypeVar

T = TypeVar("T")

_POLL = 0.1
"""Seconds. On Windows a wait without a limit cannot be interrupted."""

_GRACE = 0.5
"""Seconds for which a solver that was told to stop is waited for."""


class _Worker(threading.Thread):
    """Kept between runs, since HiGHS starts a pool of threads for each thread that calls it."""

    def __init__(self) -> None:
        super().__init__(name="alm-solver", daemon=True)
        self.jobs: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self.start()

    def run(self) -> None:
        while job := self.jobs.get():
            try:
                job[1].set_result(job[0]())
            except BaseException as error:
                job[1].set_exception(error)
            del job  # It holds the whole model.


_idle: list[_Worker] = []


def interruptible(work: Callable[[], T], stop: Callable[[], object] = lambda: None) -> T:
    """The result of `work`. On an interrupt, `stop` is called and the work is left to end alone."""
    if threading.current_thread() is not threading.main_thread():
        return work()
    worker = _idle.pop() if _idle else None
    # A thread does not survive a fork.
    worker = worker if worker and worker.is_alive() else _Worker()
    outcome: Future[T] = Future()
    try:
        worker.jobs.put((work, outcome))
        while not outcome.done():
            wait([outcome], _POLL)
    except BaseException:
        worker.jobs.put(None)
        stop()
        worker.join(_GRACE)
        raise
    _idle.append(worker)
    return outcome.result()


def left_running() -> bool:
    """Whether a solver that was interrupted has yet to end."""
    return any(isinstance(each, _Worker) and each not in _idle for each in threading.enumerate())
