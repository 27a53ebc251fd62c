"""Each factor alone at both ends of its range, and its share of each metric's spread."""

from dataclasses import dataclass

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.sweep.bench import SIGNAL_METRICS, SKIPPED
from ecgtem_sim.sweep.runner import Runner
from ecgtem_sim.sweep.samples import Samples
from ecgtem_sim.sweep.space import Space

# On a short record the SRR depends on where the firings happen to fall in each beat. Any part that
# shifts them would take the blame for that luck, so each point is averaged over shifted inputs.
_PHASES = 3


@dataclass(frozen=True, eq=False)
class Sensitivity:
    """Each of `phases` holds the centre, then each factor low, then each factor high."""

    space: Space
    phases: list[Samples]

    @property
    def samples(self) -> Samples:
        """The runs of the input as it is."""
        return self.phases[0]

    @property
    def luck_db(self) -> float | None:
        """The standard deviation of the SRR that the phase of the firings alone causes."""
        srr_db = np.array([each.metric("srr_db") for each in self.phases])
        srr_db = srr_db[:, np.isfinite(srr_db).all(axis=0)]
        return (
            float(np.sqrt(srr_db.var(axis=0).mean())) if len(srr_db) > 1 and srr_db.size else None
        )

    def changes(self, metric: str) -> tuple[Floats, Floats]:
        """What each factor does to a metric at its low end, and at its high end."""
        phases = self.phases if metric in SIGNAL_METRICS else self.phases[:1]
        values = np.mean([each.metric(metric) for each in phases], axis=0)
        low, high = np.split(np.nan_to_num(values[1:] - values[0]), 2)
        return low, high

    def shares(self, metric: str) -> dict[str, float]:
        """Shares of the variance, largest first, from a parabola through each factor's points."""
        low, high = self.changes(metric)
        linear, quadratic = self.space.moments()
        variances = linear * ((high - low) / 2) ** 2 + quadratic * ((high + low) / 2) ** 2
        if not variances.sum():
            return {}
        ranked = np.argsort(-variances, kind="stable")
        return {self.space.factors[k]: float(variances[k] / variances.sum()) for k in ranked}

    def breakers(self) -> list[str]:
        """The factors that, alone at one end, leave no result; they have no share."""
        is_missing = np.isnan(self.samples.metric("firing_rate_hz")[1:]).reshape(2, -1).any(axis=0)
        return [self.space.factors[k] for k in np.flatnonzero(is_missing)]


def find_sensitivity(runner: Runner, space: Space, engine: str) -> Sensitivity:
    alone = np.eye(len(space.factors))
    deviations = np.vstack([np.zeros(len(alone)), -alone, alone])
    values = space.values(deviations)
    bench, task = runner.bench, "Varying each part alone"
    phases = [runner.run(space.keys, values, engine, task)]
    if np.isfinite(phases[0].metric("srr_db")).any():
        for phase in range(1, _PHASES):
            skipped = round(phase / _PHASES * bench.ecg.rate_hz / bench.design.ideal_rate_hz)
            shifted = np.column_stack([values, np.full(len(values), skipped)])
            phases.append(runner.run((*space.keys, SKIPPED), shifted, engine, task))
    return Sensitivity(space, phases)
