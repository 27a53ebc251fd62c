"""Trying candidate designs on the twin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import Spec
from ecgtem_sim.progress import Progress, part_of
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.sweep.bench import SIGNAL_METRICS, Bench
from ecgtem_sim.sweep.pools import Pool
from ecgtem_sim.sweep.result import yield_interval
from ecgtem_sim.sweep.runner import Runner
from ecgtem_sim.sweep.samples import Samples
from ecgtem_sim.sweep.space import tolerance_space

_CHUNKS = 5


@dataclass(frozen=True)
class Trials:
    """Every candidate gets the same random draws, so that luck does not rank them."""

    ecg: Ecg
    specs: Mapping[str, Spec]
    pool: Pool
    seed: int
    progress: Progress

    def runner(self, design: Design) -> Runner:
        decodes = any(name in SIGNAL_METRICS for name in self.specs)
        bench = replace(Bench.of(design, self.ecg), decodes=decodes)
        return Runner(bench, self.pool, None, self.progress)

    def sample(self, design: Design, count: int, task: str) -> Samples:
        space = tolerance_space(design)
        values = space.values(space.draw(count, self.seed, sobol=True))
        return self.runner(design).run(space.keys, values, "behavioral", task)

    def reaches(self, design: Design, target: float, count: int, task: str) -> bool:
        """Whether the yield's 95 % interval lies above the target. Stops once it cannot."""
        space, runner = tolerance_space(design), self.runner(design)
        values = space.values(space.draw(count, self.seed))
        failures, size = 0, -(-count // _CHUNKS)
        for first in range(0, count, size):
            chunk = values[first : first + size]
            shown = replace(runner, progress=part_of(self.progress, task, first, len(chunk), count))
            failures += int(
                (~shown.run(space.keys, chunk, "behavioral", task).passes(self.specs)).sum()
            )
            if yield_interval(count - failures, count)[0] < target:
                return False
        return True
