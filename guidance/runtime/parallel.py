"""Runs work off the main thread: on all cores, on a Dask cluster, or clear of Ctrl-C."""

import contextlib
import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from typing import TypeVar

from guidance import _native
from guidance.base.errors import GuidanceError
from guidance.runtime import cluster

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_PR_SET_PDEATHSIG = 1


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def worker_count(wanted: int | None) -> int:
    """Return the number of workers that was asked for, or one for each core."""
    return cores() if wanted is None else _native.whole(wanted, 1, 1024, "workers")


def die_with_parent() -> None:
    """On Linux, have the kernel kill this child even if its parent is killed outright."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    die_with_parent()


def interruptible(work: Callable[[], _Result]) -> _Result:
    """Wait for work on another thread, so that Ctrl-C need not wait for a long call into C.

    The thread is then abandoned, which suits only a program that is about to exit.
    """
    main = threading.current_thread() is threading.main_thread()
    if not (main and hasattr(signal, "sigwait") and callable(signal.getsignal(signal.SIGINT))):
        with contextlib.redirect_stdout(sys.stderr):
            return work()
    outcome: futures.Future[_Result] = futures.Future()
    waiter = threading.get_ident()

    def run() -> None:
        with contextlib.suppress(futures.InvalidStateError):  # It was abandoned.
            try:
                outcome.set_result(work())
            except BaseException as error:
                outcome.set_exception(error)
            signal.pthread_kill(waiter, signal.SIGINT)

    # SCS installs its own handler, which is slow, prints to stdout, and forgets a signal that comes
    # during set-up. sigwait goes before any handler, and the work's end wakes it in the same way.
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        with contextlib.redirect_stdout(sys.stderr):
            threading.Thread(target=run, daemon=True).start()
            signal.sigwait({signal.SIGINT})
    finally:
        abandoned = outcome.cancel()
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
    if abandoned:
        raise KeyboardInterrupt
    return outcome.result()


def _on_cores(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], workers: int
) -> Iterator[_Result]:
    # Forked workers inherit the cached maps, and a user's script needs no main guard.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else None)
    others = set(multiprocessing.active_children())
    pool = futures.ProcessPoolExecutor(workers, context, _start_worker)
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


def each(
    function: Callable[[_Task], _Result],
    tasks: Sequence[_Task],
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[_Result]:
    """Yield the result of each task as it ends, in any order."""
    count = min(worker_count(workers), len(tasks))
    if scheduler and tasks:
        return cluster.each(function, tasks, scheduler)
    return _on_cores(function, tasks, count) if count > 1 else map(function, tasks)
