"""Runs independent tasks on all cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TypeVar

from guidance import _native
from guidance.errors import GuidanceError, InputError
from guidance.extras import require

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _on_cores(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], workers: int
) -> Iterator[_Result]:
    # Forked workers inherit the cached maps, and a user's script needs no main guard.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    pool = futures.ProcessPoolExecutor(
        workers, context, signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    try:
        for future in futures.as_completed([pool.submit(function, task) for task in tasks]):
            yield future.result()
    except futures.BrokenExecutor:
        raise GuidanceError("a worker process was killed") from None
    finally:
        # After Ctrl-C or an error, nobody wants to wait for the tasks under way.
        for process in set(multiprocessing.active_children()) - others:
            process.terminate()
        pool.shutdown()


def _on_cluster(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], scheduler: str
) -> Iterator[_Result]:
    distributed = require("distributed", "dask")
    try:
        client = distributed.Client(scheduler, timeout=5, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {scheduler}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=30)
        except TimeoutError:
            raise InputError(f"the Dask scheduler at {scheduler} has no workers") from None
        for future in distributed.as_completed(
            client.map(function, tasks, pure=False), loop=client.loop
        ):
            yield future.result()


def each(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[_Result]:
    """Yield the result of each task as it ends, in any order."""
    count = min(
        cores() if workers is None else _native.whole(workers, 1, 1024, "workers"), len(tasks)
    )
    if scheduler and tasks:
        return _on_cluster(function, tasks, scheduler)
    return _on_cores(function, tasks, count) if count > 1 else map(function, tasks)
