"""What `ecgtem reconstruct` gives."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ecgtem_sim.captures.calibration import Calibration
from ecgtem_sim.captures.capture import Capture
from ecgtem_sim.captures.repair import Stretch
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.tables import plain
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.decoding import Decoding
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.provenance import input_summary, with_provenance
from ecgtem_sim.workflows.reconstruct.comparison import ReferenceScore


@dataclass(frozen=True, eq=False)
class CaptureResult:
    """`capture` holds the firings as read, and `firings` those that the solver got.

    `played` is the ECG that the result was scored against, if any, and `constants` are those
    that the solver got. `doubts` are the warnings that put the whole result in question, each
    with its remedy after a semicolon.
    """

    name: str
    design: Design
    capture: Capture
    firings: Firings
    stretches: list[Stretch]
    calibration: Calibration | None
    reconstruction: Reconstruction
    comparison: ReferenceScore | None
    warnings: list[str]
    played: Ecg | None = None
    constants: CircuitConstants | None = None
    doubts: Sequence[str] = ()

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        decoding = Decoding(
            self.firings.duration_s,
            self.reconstruction.rate_hz,
            self.constants,
            lost_s=self.firings.lost_s,
        )
        figures = {
            "warnings": self.warnings,
            "method": self.reconstruction.method,
            "capture": {
                "name": self.name,
                "duration_s": self.firings.duration_s,
                "origin_s": self.capture.origin_s,
                "resolution_s": self.capture.resolution_s,
                "glitches": self.capture.glitches,
                "notes": self.capture.notes,
            },
            "firing_count": len(self.firings),
            "firing_rate_hz": self.firings.rate_hz,
            "stretches": Counter(stretch.fault for stretch in self.stretches),
            "calibration": self.calibration.summary() if self.calibration else None,
            "decoding": decoding.summary(),
            **(self.comparison.summary() if self.comparison else {}),
        }
        summary = with_provenance(figures, None)
        summary["input"] = {"name": self.name, "file": self.name, "sha256": self.capture.sha256}
        if self.played is not None:
            summary["reference"] = plain(input_summary(self.played))
        return summary
