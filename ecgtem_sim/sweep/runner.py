"""Getting a table of samples measured: from the store where it can, or else on the pool."""

from collections import deque
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import EcgtemError, InputError
from ecgtem_sim.progress import Progress
from ecgtem_sim.sweep.bench import Bench, Outcome, measure_batch
from ecgtem_sim.sweep.pools import Pool
from ecgtem_sim.sweep.samples import Samples
from ecgtem_sim.sweep.store import Store, sample_key

# About a fifth of a second of work on the twin.
_BATCH_SIGNAL_S = 80.0
_DEATHS_ALONE = 2


@dataclass(frozen=True)
class Runner:
    """Runs samples of one bench. With no store, nothing is kept."""

    bench: Bench
    pool: Pool
    store: Store | None
    progress: Progress

    def run(self, keys: tuple[str, ...], values: Floats, engine: str, task: str) -> Samples:
        samples = Samples.blank(keys, values)
        missing = []
        for row in range(len(samples)):
            if outcome := self.store and self.store.find(self._key(samples, row, engine)):
                samples.record(row, outcome)
            else:
                missing.append(row)
        size = 1 if engine == "spice" else max(1, int(_BATCH_SIGNAL_S / self.bench.ecg.duration_s))
        size = min(size, 16, 1 + len(missing) // (2 * self.pool.capacity))
        batches = deque(missing[first : first + size] for first in range(0, len(missing), size))
        done = len(samples) - len(missing)
        suspects: list[int] = []
        running: dict[Future[list[Outcome]], list[int]] = {}
        while batches or running:
            self.progress(task, done, len(samples))
            while batches and len(running) < self.pool.capacity:
                rows = batches.popleft()
                running[self._submit(samples, rows, engine)] = rows
            for future in wait(running, timeout=1.0, return_when=FIRST_COMPLETED).done:
                rows = running.pop(future)
                if (outcomes := self._result(future)) is None:
                    suspects += rows
                else:
                    self._keep(samples, rows, outcomes, engine)
                    done += len(rows)
            if any(future.cancelled() for future in running):
                raise _lost_cluster("it cancelled the work")
        # A death takes the innocent samples on that worker too, so each is tried again alone.
        for row in suspects:
            self._keep(samples, [row], self._run_alone(samples, row, engine), engine)
        return samples

    def _run_alone(self, samples: Samples, row: int, engine: str) -> list[Outcome]:
        for _ in range(_DEATHS_ALONE):
            if outcomes := self._result(self._submit(samples, [row], engine)):
                return outcomes
        return [Outcome({}, "the process that ran this sample died, twice", is_error=True)]

    def _submit(self, samples: Samples, rows: list[int], engine: str) -> "Future[list[Outcome]]":
        return self.pool.submit(
            measure_batch, self.bench, engine, list(map(samples.values_of, rows))
        )

    def _result(self, future: "Future[list[Outcome]]") -> list[Outcome] | None:
        try:
            return future.result()
        except self.pool.deaths:
            return None
        except (CancelledError, Exception) as error:
            raise _lost_cluster(f"{type(error).__name__}: {error}") from None

    def _keep(
        self, samples: Samples, rows: list[int], outcomes: list[Outcome], engine: str
    ) -> None:
        for row, outcome in zip(rows, outcomes, strict=True):
            samples.record(row, outcome)
        if self.store:
            keys = (self._key(samples, row, engine) for row in rows)
            self.store.add(zip(keys, outcomes, strict=True))

    def _key(self, samples: Samples, row: int, engine: str) -> bytes:
        return sample_key(samples.values_of(row), engine, self.bench.constants is None)


def _lost_cluster(cause: str) -> EcgtemError:
    return InputError(
        f"the workers could not run the sweep ({cause}); they need this release of ecgtem-sim and "
        "a scheduler that stays up. Finished samples are kept, and the same command resumes"
    )
