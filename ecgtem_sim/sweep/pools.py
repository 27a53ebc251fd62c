"""Where samples run: in this process, on this machine's cores, or on a Dask cluster."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol

from ecgtem_sim.errors import InputError

_CONNECT_S = 10
_MOST_JOBS = 1024
# Enough waiting work for a cluster that grows with its queue.
_CLUSTER_BATCHES = 256


class Pool(Protocol):
    """`capacity` is how many batches to keep submitted; `deaths` mean that a worker died."""

    capacity: int
    deaths: tuple[type[BaseException], ...]

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]": ...

    def close(self) -> None: ...


def open_pool(jobs: int | None = None, scheduler: str | None = None) -> Pool:
    """The workers of `scheduler`, or else `jobs` processes: by default one a core."""
    if jobs is not None and not 1 <= jobs <= _MOST_JOBS:
        raise InputError(f"--jobs is {jobs}; expected 1 to {_MOST_JOBS}")
    if scheduler:
        return _Cluster(scheduler)
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    jobs = jobs or cores or 1
    return _InProcess() if jobs == 1 else _Processes(jobs)


class _InProcess:
    capacity = 1
    deaths: tuple[type[BaseException], ...] = ()

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        future: Future[Any] = Future()
        future.set_result(function(*arguments))
        return future

    def close(self) -> None:
        pass


class _Processes:
    deaths: tuple[type[BaseException], ...] = (BrokenProcessPool,)

    def __init__(self, jobs: int) -> None:
        self.capacity, self._jobs = 2 * jobs, jobs
        self._executor: Executor | None = None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        if self._executor is not None:
            try:
                return self._executor.submit(function, *arguments)
            except BrokenProcessPool:
                self.close()
        # Forking spares each worker its imports. It is safe because ngspice is never loaded here.
        context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
        self._stop_listener, self._stop = context.Pipe(duplex=False)
        self._executor = ProcessPoolExecutor(
            self._jobs, context, _start_worker, (self._stop_listener,)
        )
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        if self._executor is not None:
            self._stop.send(None)
            self._executor.shutdown(cancel_futures=True)
            self._stop.close()
            self._stop_listener.close()
            self._executor = None


def _start_worker(stop: Connection) -> None:
    """End at once, in the middle of a sample too, when told to or when the parent is gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for number in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_DFL)
    parent = multiprocessing.parent_process()
    assert parent is not None

    def watch() -> None:
        wait([stop, parent.sentinel])
        os._exit(0)

    threading.Thread(target=watch, daemon=True).start()


class _Cluster:
    capacity = _CLUSTER_BATCHES

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
        self.deaths: tuple[type[BaseException], ...] = (distributed.KilledWorker,)
        try:
            self._client = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)
        except (OSError, ValueError, RuntimeError, TypeError) as error:
            raise InputError(f"--scheduler {address}: cannot connect: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    def submit(self, function: Callable[..., Any], *arguments: Any) -> "Future[Any]":
        return self._executor.submit(function, *arguments)

    def close(self) -> None:
        self._client.close()
