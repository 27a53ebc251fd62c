"""The inputs of `compare`, and what both engines make of each."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from behavioral import predict_next
from ecgtem_sim.arrays import Floats
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.design.values import DECIBELS, FRACTION, NUMBER, TIME
from ecgtem_sim.errors import CircuitError, ReconstructionError
from ecgtem_sim.firings import Firings
from ecgtem_sim.metrics.fidelity import srr_db
from ecgtem_sim.progress import Progress
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.noise import add_noise
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.signals.vpw_train import vpw_train
from ecgtem_sim.spice.transient import simulate_board
from ecgtem_sim.twin.model import Twin
from ecgtem_sim.verification.findings import CHAIN, Finding

REAL_ECG = "real ECG"
# A linear decoder answers a small change in the firings with a small change.
COMPARING_SOLVER = Solver(method="linear")
_SINES_HZ = (1, 5, 15, 30, 40)
_FEWEST_INTERVALS = 10


def default_suite(twin: Twin) -> dict[str, Ecg]:
    """The inputs by name. The test signals are scaled to the design's full scale, b / gain."""
    design = twin.design
    full_mv = 1e3 * design.integrator.bias / design.input.gain
    short_s = min(10.0, max(1.0, _FEWEST_INTERVALS / design.ideal_rate_hz))
    return {
        "zero input": synthetic.dc(short_s),
        "DC steps": synthetic.steps(2 * short_s, 0.3 * full_mv),
        **{f"sine {hz} Hz": synthetic.sine(short_s, hz, 0.3 * full_mv) for hz in _SINES_HZ},
        "near full scale": synthetic.sine(2 * short_s, 7, 0.8 * full_mv),
        "VPW pulses": vpw_train(8.0, heart_rate_bpm=72),
        REAL_ECG: load_input(),
    }


@dataclass(frozen=True, eq=False)
class Trial:
    """One input through both engines.

    Attributes
    ----------
    spice_s, twin_s
        Each engine's firing times, running free.
    interval_errors_s
        Each of the circuit's firings, less the twin's prediction from the one before it.
    srr_db
        Of the circuit's and the twin's reconstruction, if the input is long enough to score.
    fault
        Why the circuit gave no firings.
    """

    name: str
    duration_s: float
    spice_s: Floats
    twin_s: Floats
    interval_errors_s: Floats
    srr_db: tuple[float, float] | None = None
    fault: str = ""

    @property
    def drift_s(self) -> Floats:
        """The gap between the engines' firings, since the first, which starts from rest."""
        count = min(len(self.spice_s), len(self.twin_s))
        gaps_s = self.spice_s[:count] - self.twin_s[:count]
        return gaps_s - gaps_s[:1]

    def findings(self, twin: Twin) -> list[Finding]:
        limits, errors_s = twin.design.limits, self.interval_errors_s
        counts = len(self.spice_s), len(self.twin_s)
        count = Finding(
            CHAIN,
            f"{self.name}: firing count",
            counts[0] - counts[1],
            limits.firing_count,
            NUMBER,
            *counts,
        )
        if self.fault or not len(errors_s):
            return [
                replace(count, error=math.inf, remark=self.fault or "too few firings to compare")
            ]
        largest_s, rms_s = float(np.abs(errors_s).max()), math.sqrt(np.mean(errors_s**2))
        drift = float(np.abs(self.drift_s).max(initial=0.0)) / self.duration_s
        found = [
            count,
            Finding(
                CHAIN, f"{self.name}: largest interval error", largest_s, limits.interval_max, TIME
            ),
            Finding(CHAIN, f"{self.name}: RMS interval error", rms_s, limits.interval_rms, TIME),
            Finding(CHAIN, f"{self.name}: drift", drift, limits.drift, FRACTION),
        ]
        if self.srr_db:
            gap_db, name = self.srr_db[0] - self.srr_db[1], f"{self.name}: SRR"
            found.append(
                Finding(CHAIN, name, gap_db, limits.reconstruction_db, DECIBELS, *self.srr_db)
            )
        return found


def run_trial(twin: Twin, name: str, ecg: Ecg, netlists: Path | None, progress: Progress) -> Trial:
    """ngspice always runs afresh, and the twin never sees its result but to predict one step."""
    design, noisy = twin.design, add_noise(ecg, twin.design.noise)
    try:
        circuit = simulate_board(
            design, noisy, netlists=netlists, use_cache=False, progress=progress
        )
        model = twin.encode(noisy)
    except CircuitError as error:
        nothing = np.empty(0)
        return Trial(
            name, ecg.duration_s, nothing, nothing, nothing, fault=str(error).split(";")[0]
        )
    spice_s = circuit.firings.times_s
    predicted_s = predict_next(twin.encoder, twin.drive(noisy), spice_s)[:-1]
    # A firing that the twin puts past the end is late by at least the time that was left.
    errors_s = spice_s[1:] - np.nan_to_num(predicted_s, nan=noisy.duration_s)
    circuit_db, model_db = (_score(twin, ecg, firings) for firings in (circuit.firings, model))
    scores = None if circuit_db is None or model_db is None else (circuit_db, model_db)
    return Trial(name, ecg.duration_s, spice_s, model.times_s, errors_s, scores)


def _score(twin: Twin, ecg: Ecg, firings: Firings) -> float | None:
    try:
        return srr_db(ecg, reconstruct(firings, twin.constants(), COMPARING_SOLVER))
    except ReconstructionError:
        return None
