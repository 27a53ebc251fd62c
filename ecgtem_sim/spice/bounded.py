"""A run that ends once it has shown enough, or switches far more often than an encoder does."""

from collections.abc import Callable

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.retry import with_retries
from ecgtem_sim.spice.session import stream_job

Waves = dict[str, Floats]


class _EnoughPointsError(Exception):
    pass


def run_bounded(
    job: Job, most_points: int = 400_000, is_enough: Callable[[Waves], bool] | None = None
) -> tuple[Waves, list[str]]:
    """Each probe's values with "time", as far as the run came; and what ngspice said."""

    def attempt(job: Job) -> tuple[Waves, list[str]]:
        chunks: list[Floats] = []

        def so_far() -> Waves:
            return dict(zip(("time", *job.probes), np.concatenate(chunks).T, strict=True))

        def keep(rows: Floats) -> None:
            chunks.append(rows)
            if sum(map(len, chunks)) > most_points or (is_enough and is_enough(so_far())):
                raise _EnoughPointsError

        try:
            said = stream_job(job, keep)
        except _EnoughPointsError:
            said = []
        return so_far(), said

    return with_retries(job, attempt)
