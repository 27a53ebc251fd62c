"""`ecgtem run`: an ECG through the board, and back."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.device_noise import measure_noise
from ecgtem_sim.circuits.overdrive import Overdrive, find_overdrive
from ecgtem_sim.circuits.ratings import RatingUse
from ecgtem_sim.circuits.rules import rule_warnings
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.circuits.validity import doubt_warnings
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.metrics.heart_rate import HeartScore
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.decoding import Decoding
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.noise import add_noise, bits_per_firing
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.workflows.decoded import decode
from ecgtem_sim.workflows.engines import Encoding, check_engine, run_engine
from ecgtem_sim.workflows.provenance import with_provenance
from ecgtem_sim.workflows.sources import Sources
from ecgtem_sim.workflows.specs import (
    Metrics,
    Verdict,
    circuit_metrics,
    in_milliwatts,
    judge,
    part_metrics,
)

# Bits are counted at this resolution if the design records exact times.
_DEFAULT_RESOLUTION_S = 1e-6
_ZOOM_INTERVALS = 4


@dataclass(frozen=True, eq=False)
class Run:
    """The result of `run_design`. `metrics` holds None for what the input cannot show.

    `constants` are those that the solver got: of `nominal` if there is one, and else of `design`.
    """

    design: Design
    twin: Twin
    ecg: Ecg
    engine: str
    encoding: Encoding
    reconstruction: Reconstruction
    heart: HeartScore
    overdrive: Overdrive
    metrics: Metrics
    warnings: list[str]
    timing: dict[str, float]
    nominal: Design | None = None
    constants: CircuitConstants | None = None
    stage_powers_w: dict[str, float] | None = None
    ratings: tuple[RatingUse, ...] = ()
    sources: Sources | None = None

    @property
    def firings(self) -> Firings:
        return self.encoding.firings

    @property
    def verdicts(self) -> list[Verdict]:
        return judge(self.design.specs, self.metrics)

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        resolution_s = self.design.timing.resolution or _DEFAULT_RESOLUTION_S
        rate_hz, power_mw = self.firings.rate_hz, self.metrics["power_mw"]
        decoding = Decoding(
            duration_s=self.firings.duration_s,
            rate_hz=self.reconstruction.rate_hz,
            constants=self.constants,
            is_nominal=self.nominal is not None,
        )
        figures = {
            "warnings": self.warnings,
            "engine": self.engine,
            "method": self.reconstruction.method,
            "firing_count": len(self.firings),
            **self.metrics,
            "bits_per_second": rate_hz * bits_per_firing(self.firings, resolution_s),
            "bit_resolution_s": resolution_s,
            "energy_per_firing_uj": None if power_mw is None else 1e3 * power_mw / rate_hz,
            "power_by_stage_mw": in_milliwatts(self.stage_powers_w),
            "ratings": [use.summary() for use in self.ratings],
            "overdriven_s": self.overdrive.stretches_s,
            "specs": {verdict.metric: verdict.summary() for verdict in self.verdicts},
            "decoding": decoding.summary(),
            "from_cache": self.encoding.from_cache,
            "solved_as": self.encoding.solved_as or None,
            "timing": self.timing,
        }
        return with_provenance(figures, self.ecg)


def run_design(
    design: Design | str | Path = "board",
    ecg: Ecg | None = None,
    *,
    engine: str = "spice",
    nominal: Design | str | Path | None = None,
    netlists: Path | None = None,
    waveforms_s: tuple[float, float] | None = None,
    use_cache: bool = True,
    progress: Progress = no_progress,
    checkpoint: Callable[[Firings], None] | None = None,
) -> Run:
    """Encode an ECG, reconstruct it from the firing times, and score the result.

    Parameters
    ----------
    design
        Its `solver.method` chooses the decoder.
    ecg
        By default 10 s of the shipped record.
    engine
        "spice" or "behavioral".
    nominal
        The design whose constants the solver gets, if the board's true values are unknown to it.
    netlists
        A folder of edited netlists.
    waveforms_s
        From when to when to keep ngspice's node voltages; by default the first few firings.
    use_cache
        Reuse the firings of an identical ngspice run.
    checkpoint
        Is given the firings so far during a long ngspice run, and if it is cut short.
    """
    design, ecg = load_design(design), load_input() if ecg is None else ecg
    circuit_of(design).refuse_unsimulable(ecg.duration_s)
    check_engine(engine, netlists)
    twin, sources = build_twin(design), Sources.read(design, netlists)
    nominal = None if nominal is None else load_design(nominal)
    constants = (twin if nominal is None else build_twin(nominal)).constants()
    started_s = time.perf_counter()
    encoding = run_engine(
        design,
        ecg,
        engine,
        netlists=netlists,
        window_s=waveforms_s or (0.0, _ZOOM_INTERVALS / circuit_of(design).ideal_rate_hz),
        use_cache=use_cache,
        progress=progress,
        checkpoint=checkpoint,
    )
    encoded_s = time.perf_counter()
    decoded = decode(
        encoding.firings, ecg, constants=constants, solver=design.solver, progress=progress
    )
    timing = {"encode_s": encoded_s - started_s, "reconstruct_s": time.perf_counter() - encoded_s}

    noisy = add_noise(ecg, design.noise)
    powers_w, ratings = encoding.stage_powers_w(twin, noisy), encoding.ratings(twin, noisy)
    metrics = circuit_metrics(twin, encoding.firings.rate_hz, powers_w) | decoded.metrics()
    metrics |= part_metrics(circuit := circuit_of(design, netlists), ratings)
    overdrive = find_overdrive(twin, noisy)
    warnings = [
        *ecg.warnings,
        *rule_warnings(twin),
        *encoding.warnings,
        *(str(use) for use in ratings if not use.holds),
        *(measure_noise(circuit).warnings if design.noise.devices else ()),
        *overdrive.warnings(),
        *(doubt_warnings(twin, noisy) if engine == "behavioral" else ()),
        *decoded.reconstruction.warnings,
        *decoded.heart.warnings(),
    ]
    if netlists is not None:
        warnings.append(
            "the solver and the corners follow the design file, not the edited netlists; "
            "`ecgtem compare --netlists` says whether the two agree"
        )
    return Run(
        design=design,
        twin=twin,
        ecg=ecg,
        engine=engine,
        encoding=encoding,
        reconstruction=decoded.reconstruction,
        heart=decoded.heart,
        overdrive=overdrive,
        metrics=metrics,
        warnings=warnings,
        timing=timing,
        nominal=nominal,
        constants=constants,
        stage_powers_w=powers_w,
        ratings=tuple(ratings),
        sources=sources,
    )
