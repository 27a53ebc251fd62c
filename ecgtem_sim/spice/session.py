"""Running jobs in child processes that are kept warm, and replaced after any failure."""

import atexit
import fcntl
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from contextvars import ContextVar
from dataclasses import replace
from multiprocessing import Pipe

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import SpiceError
from ecgtem_sim.spice.code_models import MISSING_ADVICE
from ecgtem_sim.spice.job import OUT_OF_MEMORY_STATUS, Job, Spans
from ecgtem_sim.spice.library import find_library
from ecgtem_sim.spice.messages import (
    is_convergence_failure,
    lacks_code_models,
    plain_lines,
)
from ecgtem_sim.spice.origin import name_the_parts
from ecgtem_sim.spice.retry import ConvergenceError, StallError, with_retries

STALL_S = 60.0
# A run that gains less simulated time than this in STALL_S would never finish.
_LEAST_ADVANCE_S = 1e-3
_MESSAGES_SHOWN = 8
# Several chunks, so that the child goes on while the parent waits for a core.
_PIPE_BYTES = 1 << 20
_DIVERGED_ADVICE = ", with gentler settings too; check pins, and that the model suits the supply"

_idle: list["_Worker"] = []
_is_on_one_core = ContextVar("is_on_one_core", default=False)


class LoadError(SpiceError):
    """ngspice refused the deck, or crashed on it."""


def stream_job(
    job: Job,
    on_rows: Callable[[Floats], None],
    timeout_s: float | None = None,
    *,
    spans: Iterator[Spans] | None = None,
) -> list[str]:
    """Run a job once, pass on its rows as they come, and give the lines that ngspice printed.

    Raises SpiceError if it does not finish. `timeout_s` replaces the job's own, and `spans` drive
    the external source of a job with no stimulus.
    """
    said: list[str] = []
    job = replace(job, timeout_s=timeout_s or job.timeout_s)
    with closing(_rows(job, said, spans or iter(()))) as chunks:
        for rows in chunks:
            on_rows(rows)
    return said


def job_rows(job: Job, said: list[str]) -> Generator[Floats, None, None]:
    """A job's rows, for another job to draw on. At its end, `said` gets what ngspice printed."""
    return _rows(replace(job, takes_turns=_is_on_one_core.get()), said, iter(()))


@contextmanager
def on_one_core() -> Iterator[None]:
    """Jobs that would run side by side take turns instead, to the same results."""
    token = _is_on_one_core.set(True)
    try:
        yield
    finally:
        _is_on_one_core.reset(token)


def start_workers(count: int) -> None:
    """Have this many children warm, or starting while the caller goes on."""
    with suppress(SpiceError):  # The first job will say so.
        while len(_idle) < count:
            _idle.insert(0, _Worker(find_library()))


def run_job(job: Job, timeout_s: float | None = None) -> dict[str, np.ndarray]:
    """Run a short job, and give each probe's values, with "time" or "frequency"."""

    def attempt(job: Job) -> Floats:
        chunks: list[Floats] = []
        stream_job(job, chunks.append, timeout_s)
        return np.concatenate(chunks)

    columns = with_retries(job, attempt).T
    if not job.is_complex:
        return dict(zip(("time", *job.probes), columns, strict=True))
    real, imaginary = np.split(columns, 2)
    return {"frequency": real[0]} | dict(zip(job.probes, (real + 1j * imaginary)[1:], strict=True))


def run_noise_job(job: Job) -> dict[str, Floats]:
    """Every spectrum of a .noise analysis, by ngspice's name for it, with "frequency".

    The operating point may be the end of ngspice's short transient search, and not at rest. The
    spectra hold if each amplifier is linear there, which the caller must tell from the gain.
    """

    def attempt(job: Job) -> dict[str, Floats]:
        tables: list[np.ndarray] = []
        stream_job(job, tables.append)
        return {name: tables[0][name] for name in tables[0].dtype.names or ()}

    return with_retries(job, attempt)


def require_ngspice() -> None:
    """Raise SpiceError now, before a long job, if ngspice cannot run."""
    run_job(Job("* ecgtem-sim\nV1 a 0 1\nR1 a 0 1\n.tran 1 2\n.end\n", ("a",), 2.0))


@atexit.register
def close_workers() -> None:
    """End the warm processes. The next job starts a fresh one."""
    while _idle:
        _idle.pop().close()


os.register_at_fork(after_in_child=_idle.clear)


def _rows(job: Job, said: list[str], spans: Iterator[Spans]) -> Generator[Floats, None, None]:
    worker = _take_worker()
    try:
        said += yield from worker.run(job, spans)
    except BaseException:
        worker.close()
        raise
    _idle.append(worker)


def _take_worker() -> "_Worker":
    library = find_library()
    with suppress(IndexError):
        while worker := _idle.pop():
            if worker.library == library and worker.process.poll() is None:
                return worker
            worker.close()
    return _Worker(library)


class _Worker:
    def __init__(self, library: str) -> None:
        self.library = library
        their_jobs, self._jobs = Pipe(duplex=False)
        self._results, their_results = Pipe(duplex=False)
        with suppress(AttributeError, OSError):  # Only Linux has this, and may refuse it.
            fcntl.fcntl(their_results, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)  # type: ignore[attr-defined, unused-ignore]
        self._sender: threading.Thread | None = None
        self._printed = tempfile.TemporaryFile()  # noqa: SIM115
        self._messages: deque[str] = deque(maxlen=200)
        ends = (their_jobs.fileno(), their_results.fileno())
        search_path = os.pathsep.join(os.path.realpath(folder) for folder in sys.path if folder)
        with their_jobs, their_results:
            self.process = subprocess.Popen(
                [sys.executable, "-P", "-m", "ecgtem_sim.spice.worker", library, *map(str, ends)],
                stdin=subprocess.DEVNULL,
                stdout=self._printed,
                stderr=self._printed,
                pass_fds=ends,
                # Ctrl-C is for the parent, which saves what it has and then ends the child.
                start_new_session=True,
                env=os.environ
                | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1", "LC_NUMERIC": "C"},
            )

    def run(self, job: Job, spans: Iterator[Spans]) -> Generator[Floats, None, list[str]]:
        timeout_s = job.timeout_s or math.inf
        self._messages.clear()
        self._send(replace(job, parts=()))
        width = (1 + len(job.probes)) * (2 if job.is_complex else 1)
        started_s = advanced_s = time.monotonic()
        reached = marked = 0.0
        # With one block of its input in hand, the child need not wait for the next.
        spare_blocks = 0 if _is_on_one_core.get() else 1
        while True:
            where = "" if job.is_complex or not reached else f" at {reached:.6g} of {job.end:.6g} s"
            wait_s = min(started_s + timeout_s, advanced_s + STALL_S) - time.monotonic()
            if wait_s <= 0 or not self._results.poll(wait_s):
                if started_s + timeout_s < advanced_s + STALL_S:
                    raise self._error(
                        job, f"timed out after {timeout_s:g} s (simulation.timeout){where}"
                    )
                cause = f"hung{where}: it made no headway in {STALL_S:g} s"
                raise self._error(job, cause, StallError if job.probes else SpiceError)
            try:
                kind, content = self._results.recv()
            except (EOFError, OSError):
                raise self._death(job, where) from None
            if kind == "message":
                self._messages.extend(plain_lines([content]))
            elif kind == "rows":
                rows = np.frombuffer(content).reshape(-1, width)
                if not np.isfinite(rows).all():
                    raise self._error(
                        job, f"gave values that are not numbers{where}", ConvergenceError
                    )
                yielded_s = time.monotonic()
                yield rows
                advanced_s += time.monotonic() - yielded_s  # The child may have had to wait.
                reached = float(rows[-1, 0])
                if reached > marked + min(_LEAST_ADVANCE_S, job.end / 100):
                    marked, advanced_s = reached, time.monotonic()
                if job.takes_turns:
                    self._send(None)
            elif kind == "wants":
                asked_s = time.monotonic()
                for _ in range(1 + spare_blocks):
                    self._send(next(spans, None))
                spare_blocks = 0
                advanced_s += time.monotonic() - asked_s
            elif kind == "spectra":
                if len(content) < 2:
                    raise self._error(job, "found no operating point", ConvergenceError)
                columns = [(name, float) for name in content[0]]
                yield np.array([tuple(row) for row in content[1:]], dtype=columns)
            elif kind == "refused":
                raise self._error(job, content, LoadError)
            elif kind == "failed":
                diverged = is_convergence_failure(self._messages)
                raise self._error(
                    job, content + where, ConvergenceError if diverged else SpiceError
                )
            elif reached < job.end * (1 - 1e-9):
                raise self._error(job, f"stopped early{where}")
            else:
                return list(self._messages)

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for file in (self._jobs, self._results, self._printed):
            file.close()

    def _send(self, message: Job | Spans | None) -> None:
        def send(earlier: threading.Thread | None) -> None:
            if earlier:
                earlier.join()
            with suppress(OSError, TypeError):  # The child has ended, and run() will say why.
                self._jobs.send(message)

        # A child that hangs would otherwise block a large message for ever.
        self._sender = threading.Thread(target=send, args=(self._sender,), daemon=True)
        self._sender.start()

    def _death(self, job: Job, where: str) -> SpiceError:
        status = self.process.wait()
        if status == OUT_OF_MEMORY_STATUS:
            return self._error(
                job, f"passed its limit of {job.memory_bytes / 1e6:g} MB of memory{where}"
            )
        self._printed.seek(0)
        printed = self._printed.read().decode(errors="replace").splitlines()
        self._messages.extend(plain_lines(printed[-1:]))
        cause = f"exit status {status}" if status >= 0 else signal.strsignal(-status)
        return self._error(
            job, f"crashed ({cause}){where}", SpiceError if job.probes else LoadError
        )

    def _error(self, job: Job, cause: str, kind: type[SpiceError] = SpiceError) -> SpiceError:
        lines, advice = list(dict.fromkeys(self._messages)), ""
        if lacks_code_models(lines):
            advice = f": {MISSING_ADVICE}"
        elif job.parts and issubclass(kind, ConvergenceError):
            advice = _DIVERGED_ADVICE
        return kind(name_the_parts(cause, lines[-_MESSAGES_SHOWN:], job.parts, advice))
