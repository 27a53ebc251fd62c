"""The inputs of `compare`, and what both engines make of each."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.disturbances import Disturbances
from ecgtem_sim.circuits.findings import CHAIN, Finding, against
from ecgtem_sim.circuits.ratings import RatingUse
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError, ReconstructionError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.design.values import DECIBELS, FRACTION, NUMBER, POWER, TIME
from ecgtem_sim.reconstruction.decoding import DEFAULT_RATE_HZ
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.signals.vpw_train import vpw_train
from ecgtem_sim.workflows.decoded import decode

REAL_ECG = "real ECG"
# A linear decoder answers a small change in the firings with a small change.
COMPARING_SOLVER = Solver(method="linear")
_SINES_HZ = (1, 5, 15, 30, 40)
_FEWEST_INTERVALS = 10


def default_suite(twin: Twin) -> dict[str, Ecg]:
    """The inputs by name. The test signals are scaled to the design's full scale, b / gain."""
    circuit = twin.circuit
    full_mv = 1e3 * circuit.ideal_encoder.bias_v / circuit.gain
    short_s = min(10.0, max(1.0, _FEWEST_INTERVALS / circuit.ideal_rate_hz))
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
    power_w
        The circuit's and the twin's, if the twin's is physical.
    noisy
        The input as both got it.
    """

    name: str
    duration_s: float
    spice_s: Floats
    twin_s: Floats
    interval_errors_s: Floats
    srr_db: tuple[float, float] | None = None
    fault: str = ""
    power_w: tuple[float, float] | None = None
    ratings: tuple[RatingUse, ...] = ()
    noisy: Ecg | None = None

    @property
    def drift_s(self) -> Floats:
        """The gap between the engines' firings, since the first, which starts from rest."""
        count = min(len(self.spice_s), len(self.twin_s))
        gaps_s = self.spice_s[:count] - self.twin_s[:count]
        return gaps_s - gaps_s[:1]

    def findings(self, twin: Twin) -> list[Finding]:
        limits, errors_s = twin.design.limits, self.interval_errors_s
        count = against(
            CHAIN,
            f"{self.name}: firing count",
            measured=len(self.spice_s),
            expected=len(self.twin_s),
            limit=limits.firing_count,
            kind=NUMBER,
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
            spice_db, twin_db = self.srr_db
            found.append(
                against(
                    CHAIN,
                    f"{self.name}: SRR",
                    measured=spice_db,
                    expected=twin_db,
                    limit=limits.reconstruction_db,
                    kind=DECIBELS,
                )
            )
        return found

    def power_finding(self, limit: float) -> Finding | None:
        if self.power_w is None:
            return None
        spice_w, twin_w = self.power_w
        return Finding(
            CHAIN,
            "supply power",
            error=spice_w / twin_w - 1,
            limit=limit,
            kind=FRACTION,
            measured=spice_w,
            expected=twin_w,
            value_kind=POWER,
        )


def run_trial(name: str, ecg: Ecg, *, circuit: Circuit, twin: Twin, progress: Progress) -> Trial:
    """ngspice always runs afresh, and the twin never sees its result but to predict one step."""
    noisy = Disturbances.of(twin.circuit).on_input(ecg)
    try:
        run = simulate_circuit(circuit, noisy, use_cache=False, progress=progress)
        model = twin.encode(noisy)
    except CircuitError as error:
        nothing = np.empty(0)
        return Trial(
            name, ecg.duration_s, nothing, nothing, nothing, fault=str(error).split(";")[0]
        )
    spice_s = run.firings.times_s
    circuit_db, model_db = (_score(twin, ecg, firings) for firings in (run.firings, model))
    scores = None if circuit_db is None or model_db is None else (circuit_db, model_db)
    twin_w = twin.power_w(model.rate_hz, noisy) if len(model) > 1 else None
    return Trial(
        name,
        ecg.duration_s,
        spice_s=spice_s,
        twin_s=model.times_s,
        interval_errors_s=prediction_errors_s(twin, noisy, spice_s),
        srr_db=scores,
        power_w=None if twin_w is None else (sum(run.stage_powers_w.values()), twin_w),
        ratings=run.ratings,
        noisy=noisy,
    )


def prediction_errors_s(twin: Twin, ecg: Ecg, firings_s: Floats) -> Floats:
    """Each firing, less the twin's prediction from the one before it."""
    predicted_s = twin.predict(ecg, firings_s)[:-1]
    # A firing that the twin puts past the end is late by at least the time that was left.
    return firings_s[1:] - np.nan_to_num(predicted_s, nan=ecg.duration_s)


def _score(twin: Twin, ecg: Ecg, firings: Firings) -> float | None:
    try:
        return decode(
            firings,
            ecg,
            constants=twin.constants(),
            solver=COMPARING_SOLVER,
            rate_hz=DEFAULT_RATE_HZ,
        ).srr_db
    except ReconstructionError:
        return None
