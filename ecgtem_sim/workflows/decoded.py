"""Decoding firings and scoring the result: the step that follows either engine."""

from dataclasses import dataclass
from functools import cached_property

from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.metrics.fidelity import prd_percent, srr_db
from ecgtem_sim.metrics.heart_rate import HeartScore, score_heart
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.decoding import output_rate_hz
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.signals.ecg import Ecg


@dataclass(frozen=True, eq=False)
class Decoded:
    """A reconstruction beside the ECG that it is of. Each score is found when first asked for."""

    ecg: Ecg
    reconstruction: Reconstruction

    @cached_property
    def srr_db(self) -> float | None:
        return srr_db(self.ecg, self.reconstruction)

    @property
    def prd_percent(self) -> float | None:
        return prd_percent(self.srr_db)

    @cached_property
    def heart(self) -> HeartScore:
        return score_heart(self.ecg, self.reconstruction)

    def metrics(self) -> dict[str, float | None]:
        fidelity = {"srr_db": self.srr_db, "prd_percent": self.prd_percent}
        return fidelity | self.heart.summary() | self.heart.detector_summary()


def decode(
    firings: Firings,
    ecg: Ecg,
    *,
    constants: CircuitConstants,
    solver: Solver,
    rate_hz: float | None = None,
    progress: Progress = no_progress,
) -> Decoded:
    """The solver never sees `ecg`, which only scores it and, by default, sets its sample rate."""
    rate_hz = rate_hz or output_rate_hz(ecg.rate_hz)
    return Decoded(ecg, reconstruct(firings, constants, solver, rate_hz=rate_hz, progress=progress))
