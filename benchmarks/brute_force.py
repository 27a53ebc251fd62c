"""A board's SRR by brute force: decoded at 16 firing phases, with none of the sweep's code."""

import hashlib
import json
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline

from ecgtem_sim import Design, Ecg, Firings, circuit_constants, encode, reconstruct, srr_db
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.design.keys import with_values

PHASES = 16
_CLEAR_DB = 0.5


@dataclass(frozen=True, eq=False)
class BruteForce:
    """Boards of one design on one input. The solver gets the nominal design's constants.

    Attributes
    ----------
    cache
        A folder that keeps each board's result, since a full run takes over an hour of CPU time.
        Empty it after a change to the twin or a decoder.
    """

    design: Design
    ecg: Ecg
    cache: Path | None = None

    def srr_db(self, boards: Sequence[Mapping[str, float]], jobs: int | None = None) -> Floats:
        """Each board's SRR, from its error power averaged over the phases."""
        with (ThreadPoolExecutor if jobs == 1 else ProcessPoolExecutor)(jobs) as pool:
            return np.array([mean_db(each) for each in pool.map(self.by_phase_db, boards)])

    def passes(self, values: Mapping[str, float]) -> bool:
        """Whether a board meets its rate and SRR specs. Four phases do for one far from a limit."""
        board, specs = with_values(self.design, values), self.design.specs
        if specs["firing_rate_hz"].margin(encode(board, self.ecg, "behavioral").rate_hz) < 0:
            return False
        interval_s = circuit_constants(board).idle_interval_s
        scores_db = [self.score_db(board, phase / 4 * interval_s) for phase in range(4)]
        if abs(specs["srr_db"].margin(mean_db(scores_db))) < _CLEAR_DB + np.ptp(scores_db):
            scores_db = self.by_phase_db(values)
        return specs["srr_db"].margin(mean_db(scores_db)) >= 0

    def by_phase_db(self, values: Mapping[str, float]) -> list[float]:
        board = with_values(self.design, values)
        path = self.cache and self.cache / f"{self._digest(values)}.json"
        if path and path.exists():
            return json.loads(path.read_text())
        interval_s = circuit_constants(board).idle_interval_s
        found = [self.score_db(board, phase / PHASES * interval_s) for phase in range(PHASES)]
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(json.dumps(found))
        return found

    def score_db(self, board: Design, delay_s: float = 0.0) -> float:
        """The ECG starts late, and the delay is then taken off the firing times."""
        ecg = self.ecg
        count = len(ecg.samples_mv) + math.ceil(delay_s * ecg.rate_hz)
        times_s = np.clip(np.arange(count) / ecg.rate_hz - delay_s, 0, ecg.duration_s)
        late = replace(ecg, samples_mv=CubicSpline(ecg.times_s, ecg.samples_mv)(times_s))
        firings_s = encode(board, late, "behavioral").times_s - delay_s
        firings = Firings(firings_s[firings_s <= ecg.duration_s], ecg.duration_s)
        constants = circuit_constants(self.design)
        score_db = srr_db(ecg, reconstruct(firings, constants, self.design.solver, ecg.rate_hz))
        assert score_db is not None
        return score_db

    def _digest(self, values: Mapping[str, float]) -> str:
        stages = self.design.model_dump(include={"input", "filter", "integrator", "noise"})
        rounded = {key: f"{value:.9g}" for key, value in values.items()}
        text = json.dumps([stages, rounded, self.design.solver.method], sort_keys=True)
        return hashlib.sha256(text.encode() + self.ecg.samples_mv.tobytes()).hexdigest()


def mean_db(scores_db: Sequence[float]) -> float:
    return float(-10 * np.log10(np.mean(10 ** (-np.array(scores_db) / 10))))
