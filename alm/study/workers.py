"""Where work runs: in this process, in several, or on a Dask cluster."""

import sys
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor
from contextlib import contextmanager

from alm.study.cores import usable_cores
from liabilities.arguments import check_now, checked
from liabilities.errors import InputError, warn

_MOST_ON_WINDOWS = 61
"""The most processes that Python's pool can wait for there."""


@checked
@contextmanager
def workers(count: int = 1, scheduler: str | None = None) -> Iterator[Executor | None]:
    """Start processes for Monte Carlo paths or a sweep, in a `with` block.

    Give what it yields as `executor`. The results do not depend on the number of workers. In a
    script, start them under `if __name__ == "__main__"`.

    Parameters
    ----------
    count : int, default 1
        The number of local processes, or 0 for one on each core. With 1, it yields None, and the
        work stays in this process.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers are used in place of local ones.

    Examples
    --------
    >>> with workers(1) as executor:
    ...     print(executor)
    None
    """
    check_now(workers, count=count, scheduler=scheduler)
    if scheduler is None:
        try:
            with _local_workers(count) as pool:
                yield pool
        except BrokenExecutor:
            raise InputError(
                "a worker process ended abruptly, perhaps for lack of memory. Use fewer workers. "
                'In a script, start them under if __name__ == "__main__".'
            ) from None
        return
    if count != 1:
        raise InputError("a cluster has its own workers. Give --workers or --scheduler, not both.")
    if not scheduler.strip():
        raise InputError("--scheduler is empty. Give its address, such as tcp://127.0.0.1:8786.")
    try:
        from alm.study.cluster import connected
    except ImportError:
        raise InputError(
            '--scheduler needs Dask. Install it: pip install "alm-engine[cluster]"'
        ) from None
    with connected(scheduler) as executor:
        yield executor


@contextmanager
def _local_workers(count: int) -> Iterator[Executor | None]:
    """A pool of `count` processes, of one for each core if it is 0, or None if it is 1."""
    if count < 0:
        raise InputError(f"workers is {count}. Give a number of processes, or 0 for all cores.")
    asked, count = count, count or usable_cores()
    if sys.platform == "win32" and count > _MOST_ON_WINDOWS:
        count = _MOST_ON_WINDOWS
        if asked:
            warn(
                f"Windows allows {count} workers at most, so that many were used, not {asked}.",
                "fewer-workers",
                "workers",
                workers=count,
            )
    if count == 1:
        yield None
        return
    from alm.study.pool import Pool

    with Pool(count) as pool:
        yield pool
