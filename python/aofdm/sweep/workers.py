# SPDX-License-Identifier: GPL-3.0-or-later
"""Where batches run: in this process, in several, or on a Dask cluster."""

from __future__ import annotations

import concurrent.futures as futures
import contextlib
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any, Callable

from ..arguments import whole
from ..logs import log

_CONNECT_SECONDS = 10
_SIGNALS = {signal.SIGINT, signal.SIGTERM}


class Workers:
    """Runs each job immediately, in this process. Subclasses run jobs elsewhere."""

    def room(self) -> int:
        """How many jobs should be submitted at a time, so that no worker is idle."""
        return 1

    def submit(self, work: Callable[[Any], Any], argument: Any) -> futures.Future[Any]:
        future: futures.Future[Any] = futures.Future()
        try:
            future.set_result(work(argument))
        except ValueError as error:
            future.set_exception(error)
        return future


def _follow_parent() -> None:
    """Makes a worker ignore Ctrl-C, which its parent handles, and exit when the parent does."""

    def wait() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # A broken pool ends its workers by SIGTERM and waits, so no inherited handler may catch that.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, _SIGNALS)
    threading.Thread(target=wait, daemon=True).start()


class _Processes(Workers):
    """Runs jobs in a pool of local processes. It replaces the pool if a process dies."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._pool = self._new_pool()

    def _new_pool(self) -> futures.ProcessPoolExecutor:
        # With fork, a user's script needs no `__main__` guard, and workers need not import again.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        return futures.ProcessPoolExecutor(self._count, context, _follow_parent)

    def room(self) -> int:
        return 2 * self._count

    def submit(self, work: Callable[[Any], Any], argument: Any) -> futures.Future[Any]:
        # A worker starts here, and must not run our handlers before it has set its own.
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)
        try:
            return self._pool.submit(work, argument)
        except futures.BrokenExecutor:
            self.close()
            self._pool = self._new_pool()
            return self._pool.submit(work, argument)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)


class _Cluster(Workers):
    """Runs jobs on a Dask cluster."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise ValueError(
                "a scheduler needs Dask's package distributed (on Debian, python3-distributed)"
            ) from None
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except OSError as error:
            raise OSError(f"no Dask scheduler answers at {address}: {error}") from None
        self._executor = self._client.get_executor(pure=False)
        if not self._client.nthreads():
            log.warning("waiting for workers at %s", address)

    def room(self) -> int:
        return 2 * max(sum(self._client.nthreads().values()), 1)

    def submit(self, work: Callable[[Any], Any], argument: Any) -> futures.Future[Any]:
        return self._executor.submit(work, argument)

    def close(self) -> None:
        self._executor.shutdown(wait=False)
        self._client.close()


@contextlib.contextmanager
def workers_for(count: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler is not None and count is not None:
        raise ValueError("give workers or a scheduler, not both")
    if count is None:
        count = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    count = whole("workers", count, 1, 1024)
    if scheduler is None and count == 1:
        yield Workers()
        return
    pool: _Processes | _Cluster = _Processes(count) if scheduler is None else _Cluster(scheduler)
    with contextlib.closing(pool):
        yield pool
