"""Handing a bench's jobs to a pool in batches, and surviving the death of a worker."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from ecgtem_sim.core.errors import EcgtemError, InputError
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.session import on_one_core
from ecgtem_sim.workflows.sources import Sources
from ecgtem_sim.workflows.sweep.bench import Bench
from ecgtem_sim.workflows.sweep.pools import Pool
from ecgtem_sim.workflows.sweep.programs import Programs, installed_programs

Result = TypeVar("Result")
Job = tuple[Any, ...]

_DEATHS_ALONE = 2
_TICK_S = 1.0


class Workers:
    """`programs` are those that the workers run, which on a cluster include its own ngspice."""

    def __init__(self, pool: Pool) -> None:
        self._pool = pool
        self.programs = installed_programs()
        if pool.is_remote:
            probe = pool.submit(installed_programs)
            while not wait([probe], timeout=_TICK_S).done and not probe.cancelled():
                pass
            if theirs := self._result(probe):
                self.programs = replace(self.programs, ngspice=theirs.ngspice)

    def run(
        self, bench: Bench, work: Callable[..., Result], jobs: Sequence[Job], batch_size: int = 1
    ) -> Iterator[dict[int, Result | None]]:
        """Call `work(bench, *job)` for each job, and give the results by index as they finish.

        It gives something at least once a second. None is for a job that killed its process twice.
        """

        def submit(indices: Sequence[int]) -> "Future[list[Result]]":
            # The input and the sources can be large, so they travel apart and only once.
            light = replace(bench, ecg=None, sources=None)  # type: ignore[arg-type]
            heavy = self._pool.share(bench.ecg), self._pool.share(bench.sources)
            batch = [jobs[index] for index in indices]
            return self._pool.submit(_run_batch, light, *heavy, self.programs, work, batch)

        size = min(batch_size, 1 + len(jobs) // (2 * self._pool.capacity))
        waiting = deque(range(len(jobs))[k : k + size] for k in range(0, len(jobs), size))
        running: dict[Future[list[Result]], range] = {}
        suspects: list[int] = []
        while waiting or running:
            while waiting and len(running) < self._pool.capacity:
                running[submit(waiting[0])] = waiting[0]
                waiting.popleft()
            finished: dict[int, Result | None] = {}
            for future in wait(running, timeout=_TICK_S, return_when=FIRST_COMPLETED).done:
                indices = running.pop(future)
                if (results := self._result(future)) is None:
                    suspects += indices
                else:
                    finished |= zip(indices, results, strict=True)
            yield finished
            if any(future.cancelled() for future in running):
                raise _lost_cluster("the scheduler is gone, or cancelled the work")
        # A death takes the innocent jobs on that worker too, so each is tried again alone.
        for index in suspects:
            tries = (self._result(submit([index])) for _ in range(_DEATHS_ALONE))
            yield {index: next((results[0] for results in tries if results), None)}

    def _result(self, future: "Future[Result]") -> Result | None:
        try:
            return future.result()
        except self._pool.deaths:
            return None
        except CancelledError:
            raise _lost_cluster("the scheduler is gone, or cancelled the work") from None
        except EcgtemError as error:
            raise _lost_cluster(str(error)) from None
        except Exception as error:
            raise _lost_cluster(f"{type(error).__name__}: {error}") from None


# Finding the loaded BLAS libraries is too slow to repeat for each batch.
_blas = cache(ThreadpoolController)


def _run_batch(
    bench: Bench,
    ecg: Ecg,
    sources: Sources,
    expected: Programs,
    work: Callable[..., Result],
    jobs: Sequence[Job],
) -> list[Result]:
    if difference := installed_programs().differ_from(expected):
        raise InputError(f"one has another {difference}")
    # One BLAS thread, so that the last digit is the same for any number of jobs.
    with (
        replace(bench, ecg=ecg, sources=sources).on_disk() as local,
        _blas().limit(limits=1),
        on_one_core(),
    ):
        return [work(local, *job) for job in jobs]


def _lost_cluster(cause: str) -> EcgtemError:
    return InputError(
        f"the workers could not run the sweep ({cause}); the scheduler must stay up, and it and "
        "every worker need this release of ecgtem-sim. Finished samples are kept, and the same "
        "command resumes"
    )
