"""Running jobs in child processes that are kept warm, and replaced after any failure."""

import atexit
import math
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import SpiceError
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.library import find_library

STALL_S = 60.0
# A run that gains less simulated time than this in STALL_S would never finish.
_LEAST_ADVANCE_S = 1e-3
_MESSAGES_SHOWN = 8

_idle: list["_Worker"] = []


def stream_job(job: Job, on_rows: Callable[[Floats], None], timeout_s: float | None = None) -> None:
    """Run a job, and pass on its rows as they come. Raises SpiceError if it does not finish."""
    worker = _take_worker()
    try:
        worker.run(job, on_rows, timeout_s or math.inf)
    except BaseException:
        worker.close()
        raise
    _idle.append(worker)


def run_job(job: Job, timeout_s: float | None = None) -> dict[str, np.ndarray]:
    """Run a short job, and give each probe's values, with "time" or "frequency"."""
    chunks: list[Floats] = []
    stream_job(job, chunks.append, timeout_s)
    columns = np.concatenate(chunks).T
    if not job.is_complex:
        return dict(zip(("time", *job.probes), columns, strict=True))
    real, imaginary = np.split(columns, 2)
    return {"frequency": real[0]} | dict(zip(job.probes, (real + 1j * imaginary)[1:], strict=True))


def require_ngspice() -> None:
    """Raise SpiceError now, before a long job, if ngspice cannot run."""
    run_job(Job("* ecgtem-sim\nV1 a 0 1\nR1 a 0 1\n.tran 1 2\n.end\n", ("a",), 2.0))


@atexit.register
def close_workers() -> None:
    """End the warm processes. The next job starts a fresh one."""
    while _idle:
        _idle.pop().close()


os.register_at_fork(after_in_child=_idle.clear)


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

    def run(self, job: Job, on_rows: Callable[[Floats], None], timeout_s: float) -> None:
        self._messages.clear()
        # A child that hangs would otherwise block a large job's send for ever.
        threading.Thread(target=self._submit, args=(job,), daemon=True).start()
        width = (1 + len(job.probes)) * (2 if job.is_complex else 1)
        started_s = advanced_s = time.monotonic()
        reached = marked = 0.0
        while True:
            where = "" if job.is_complex or not reached else f" at {reached:.6g} of {job.end:.6g} s"
            wait_s = min(started_s + timeout_s, advanced_s + STALL_S) - time.monotonic()
            if wait_s <= 0 or not self._results.poll(wait_s):
                if started_s + timeout_s < advanced_s + STALL_S:
                    raise self._error(
                        f"timed out after {timeout_s:g} s (simulation.timeout){where}"
                    )
                raise self._error(f"hung{where}: it made no headway in {STALL_S:g} s")
            try:
                kind, content = self._results.recv()
            except (EOFError, OSError):
                raise self._error(f"crashed ({self._cause_of_death()}){where}") from None
            if kind == "message":
                self._messages.append(content)
            elif kind == "rows":
                rows = np.frombuffer(content).reshape(-1, width)
                if not np.isfinite(rows).all():
                    raise self._error(f"gave values that are not numbers{where}")
                on_rows(rows)
                reached = float(rows[-1, 0])
                if reached > marked + min(_LEAST_ADVANCE_S, job.end / 100):
                    marked, advanced_s = reached, time.monotonic()
            elif kind == "failed":
                raise self._error(content + where)
            elif reached < job.end * (1 - 1e-9):
                raise self._error(f"stopped early{where}")
            else:
                return

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for file in (self._jobs, self._results, self._printed):
            file.close()

    def _submit(self, job: Job) -> None:
        with suppress(OSError, TypeError):  # The child has ended, and run() will say why.
            self._jobs.send(job)

    def _cause_of_death(self) -> str:
        status = self.process.wait()
        self._printed.seek(0)
        self._messages.extend(self._printed.read().decode(errors="replace").splitlines()[-1:])
        return f"exit status {status}" if status >= 0 else str(signal.strsignal(-status))

    def _error(self, cause: str) -> SpiceError:
        lines = [" ".join(line.split())[:200] for line in self._messages]
        words = [line for line in dict.fromkeys(lines) if line and not _is_chatter(line)]
        said = "".join(f"\n  ngspice: {line}" for line in words[-_MESSAGES_SHOWN:])
        return SpiceError(f"ngspice {cause}{said}")


def _is_chatter(line: str) -> bool:
    return line.startswith(("Note:", "Trying gmin", "Supplies reduced", "Warning: Further gmin"))
