"""A board's reconstruction against the ECG that it was given, beside the netlist and the model."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from ecgtem_sim.circuits.catalogue import circuit_constants
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress
from ecgtem_sim.design.model import Design
from ecgtem_sim.metrics.fidelity import prd_percent
from ecgtem_sim.metrics.heart_rate import HeartScore
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.decoded import Decoded, decode
from ecgtem_sim.workflows.engines import ENGINES, encode
from ecgtem_sim.workflows.reconstruct.alignment import Alignment, align, overlap

SIDE_BY_SIDE_HEADER = ("Encoder", "Firings (1/s)", "SRR (dB)", "PRD (%)")
_NAMES = {"spice": "netlist", "behavioral": "model"}
_SHORTEST_SCORED_S = 7.0
_SURE_CORRELATION = 0.9
_GAIN_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Reference:
    """The ECG that was played into the board, and how to compare with it.

    Attributes
    ----------
    is_aligned
        Its time 0 is the capture's, and there is one clock, so nothing is fitted.
    engines
        Those that encode the same stretch, to stand beside the board.
    simulated_s
        The length of that stretch, from the start of what capture and ECG share.
    """

    ecg: Ecg
    is_aligned: bool = False
    engines: Sequence[str] = ENGINES
    simulated_s: float = 30.0

    def __post_init__(self) -> None:
        if not self.simulated_s >= _SHORTEST_SCORED_S:
            raise InputError(f"--simulate is {self.simulated_s:g}; a score needs 7 s or more")


@dataclass(frozen=True)
class Score:
    """One encoder on the simulated stretch."""

    firing_rate_hz: float
    srr_db: float | None
    prd_percent: float | None

    def cells(self) -> list[str]:
        return ["-" if value is None else f"{value:.2f}" for value in asdict(self).values()]


@dataclass(frozen=True, eq=False)
class ReferenceScore:
    """`excerpt` and `aligned` are the shared stretch, which starts at `start_s` of the capture."""

    alignment: Alignment
    excerpt: Ecg
    aligned: Reconstruction
    start_s: float
    srr_db: float | None
    heart: HeartScore
    simulated_s: float
    side_by_side: dict[str, Score]

    def summary(self) -> dict[str, Any]:
        return {
            "srr_db": self.srr_db,
            "prd_percent": prd_percent(self.srr_db),
            **self.heart.summary(),
            **self.heart.detector_summary(),
            "reference": {"name": self.excerpt.name, "credit": self.excerpt.credit},
            "alignment": asdict(self.alignment) | {"shared_s": self.excerpt.duration_s},
            "simulated_s": self.simulated_s,
            "side_by_side": {name: asdict(score) for name, score in self.side_by_side.items()},
        }

    def rows(self) -> list[list[str]]:
        """The rows under SIDE_BY_SIDE_HEADER."""
        return [[name, *score.cells()] for name, score in self.side_by_side.items()]

    def warnings(self) -> list[str]:
        return [*self.excerpt.warnings, *self.doubts(), *self.heart.warnings()]

    def doubts(self) -> list[str]:
        """Why the score may say little of the board, each with its remedy."""
        correlation, gain = self.alignment.correlation, self.alignment.gain
        doubts: list[str] = []
        if correlation is None or gain is None:
            return doubts
        if abs(correlation) < _SURE_CORRELATION:
            doubts.append(
                f"the alignment is in doubt: its correlation is only {abs(correlation):.2f}; "
                "check --ecg, --channel and --design"
            )
        elif gain < 0:
            doubts.append(
                "the reconstruction is the ECG upside down, and is scored as it is; "
                "check which way round the input is wired"
            )
        elif abs(gain - 1) > _GAIN_TOLERANCE:
            doubts.append(
                f"the reconstruction is {gain:.3g} times the ECG's size, and is scored as it is; "
                "check the design's gain and the player's level, or give --calibrate"
            )
        return doubts


def compare_with(
    reference: Reference,
    design: Design,
    firings: Firings,
    estimate: Reconstruction,
    progress: Progress,
) -> ReferenceScore:
    """Score a finished reconstruction. Nothing of the reference flows back into it."""
    if min(firings.duration_s, reference.ecg.duration_s) < _SHORTEST_SCORED_S:
        raise InputError(
            f"a score needs {_SHORTEST_SCORED_S:g} s or more, but the capture is "
            f"{firings.duration_s:.3g} s long and the ECG {reference.ecg.duration_s:.3g} s"
        )
    alignment = Alignment() if reference.is_aligned else align(reference.ecg, estimate)
    excerpt, aligned, start_s = overlap(reference.ecg, estimate, alignment)
    count = round(min(reference.simulated_s, excerpt.duration_s) * excerpt.rate_hz) + 1
    simulated = replace(excerpt, samples_mv=excerpt.samples_mv[:count])

    def score(encoded: Firings, decoded: Decoded) -> Score:
        return Score(encoded.rate_hz, decoded.srr_db, decoded.prd_percent)

    within = slice(*np.searchsorted(firings.times_s, [start_s, start_s + simulated.duration_s]))
    captured = Firings(firings.times_s[within], simulated.duration_s, firings.lost_s)
    scores = {"board": score(captured, Decoded(simulated, aligned))}
    constants = circuit_constants(design)
    for engine in reference.engines:
        encoded = encode(design, simulated, engine, progress)
        decoded = decode(
            encoded,
            simulated,
            constants=constants,
            solver=design.solver,
            rate_hz=estimate.rate_hz,
            progress=progress,
        )
        scores[_NAMES[engine]] = score(encoded, decoded)
    whole = Decoded(excerpt, aligned)
    return ReferenceScore(
        alignment,
        excerpt,
        aligned=aligned,
        start_s=start_s,
        srr_db=whole.srr_db,
        heart=whole.heart,
        simulated_s=simulated.duration_s,
        side_by_side=scores,
    )
