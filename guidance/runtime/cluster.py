"""Runs tasks on a Dask cluster, and turns each way in which that can fail into one line."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from guidance import _native
from guidance.base.errors import GuidanceError, InputError
from guidance.base.extras import require

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
# In seconds: for a first worker to join, for any answer of the cluster's, for a dead worker to be
# restarted, and between two looks at the cluster.
_FIRST_WORKER, _ANSWER, _RESTART, _LOOK = 30, 5, 5, 0.5
# Tasks are handed over so many at a time, or a scheduler would be too busy to answer.
_BATCH = 1000
_INSTALL = "install this version of onboard-guidance there"


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Keep Dask's client from logging the tracebacks of what is reported here."""
    names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    loggers = [logging.getLogger(name) for name in names]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


def _version_probe() -> Callable[[], str | None]:
    # A nested function is sent as its code, so it also runs where this module is missing.
    def probe() -> str | None:
        import importlib

        try:
            return str(importlib.import_module("guidance._native").version())
        except ImportError:
            return None

    return probe


class _Cluster:
    """A connected client. No call waits for long."""

    def __init__(self, client: Any, address: str) -> None:
        self.client, self._address = client, address
        self._vetted: set[str] = set()
        self._staffed = time.monotonic()

    def _ask(self, call: Any, *arguments: Any, patience: float = _ANSWER) -> Any:
        try:
            if self.client.status != "running":
                raise OSError
            return self.client.sync(call, *arguments, callback_timeout=patience)
        except (OSError, AttributeError):  # A client that has lost its scheduler sets it to None.
            raise self._lost() from None

    def _lost(self) -> GuidanceError:
        return GuidanceError(f"the Dask scheduler at {self._address} has stopped answering")

    def _workers(self) -> set[str]:
        return set(self._ask(lambda: self.client.scheduler.ncores()))

    def _require_package(self, who: str, version: str | None) -> None:
        if version is None:
            raise InputError(f"the Dask {who} lacks the package; {_INSTALL}")
        if version != (own := _native.version()):
            raise InputError(f"the Dask {who} has version {version}, and not {own}; {_INSTALL}")

    def _vet(self, workers: set[str]) -> None:
        if not (new := sorted(workers - self._vetted)):
            return
        versions = self._ask(
            lambda: self.client.run(_version_probe(), workers=new, on_error="ignore"),
            patience=_FIRST_WORKER,
        )
        for worker, version in versions.items():
            self._require_package(f"worker at {worker}", version)
            self._vetted.add(worker)

    def require_ready(self) -> None:
        """Wait for a worker, and refuse a cluster that cannot run this package."""
        version = self._ask(self.client.run_on_scheduler, _version_probe(), patience=_FIRST_WORKER)
        self._require_package(f"scheduler at {self._address}", version)
        while not (workers := self._workers()):
            if time.monotonic() - self._staffed > _FIRST_WORKER:
                raise InputError(f"the Dask scheduler at {self._address} has no workers")
            time.sleep(_LOOK)
        self._vet(workers)
        self._staffed = time.monotonic()

    def require_alive(self) -> None:
        """Raise if the scheduler or the last worker has gone, or a new one lacks the package."""
        if workers := self._workers():
            self._vet(workers)
            self._staffed = time.monotonic()
        elif time.monotonic() - self._staffed > _RESTART:
            raise GuidanceError(
                f"the last worker of the Dask scheduler at {self._address} has died"
            )

    def results(
        self, function: Callable[[_Task], _Result], tasks: Sequence[_Task], killed: type[Exception]
    ) -> Iterator[_Result]:
        """Yield the result of each task as it ends. `killed` is Dask's for a deadly task."""
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: set[Any] = set()
        submitted = 0
        while running or submitted < len(tasks):
            if len(running) <= _BATCH and (batch := tasks[submitted : submitted + _BATCH]):
                submitted += len(batch)
                for future in self.client.map(function, batch, pure=False):
                    running.add(future)
                    future.add_done_callback(ended.put)
            try:
                future = ended.get(timeout=_LOOK)
            except queue.Empty:
                self.require_alive()
                continue
            running.remove(future)
            yield self._result(future, killed)

    def _result(self, future: Any, killed: type[Exception]) -> Any:
        """Return what a task that has ended gave, or raise why it gave nothing."""
        while True:
            try:
                return future.result(timeout=_ANSWER)
            except TimeoutError:  # Its worker died with the result, and another must make it again.
                self.require_alive()
            except killed:
                raise GuidanceError("a task killed each Dask worker that took it") from None
            except GuidanceError:
                raise
            except Exception:
                self.require_alive()  # It names the cause, if that lies with the cluster.
                if future.cancelled():
                    raise self._lost() from None
                raise


def each(
    function: Callable[[_Task], _Result], tasks: Sequence[_Task], address: str
) -> Iterator[_Result]:
    """Yield the result of each task as it ends."""
    distributed = require("distributed", "dask")
    with _quiet():
        try:
            client = distributed.Client(address, timeout=_ANSWER, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            cluster = _Cluster(client, address)
            cluster.require_ready()
            yield from cluster.results(function, tasks, distributed.KilledWorker)
        finally:
            with contextlib.suppress(OSError):
                client.close(timeout=2 * _ANSWER)  # It first gives up any attempt to reconnect.
