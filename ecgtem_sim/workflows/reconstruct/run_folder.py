"""What `ecgtem run` or `ecgtem reconstruct` wrote beside a firings.csv."""

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecgtem_sim.core import limits
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.manifest import INTERRUPTED
from ecgtem_sim.files.text import read_text
from ecgtem_sim.reconstruction.decoding import DEFAULT_RATE_HZ, Decoding, output_rate_hz
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.workflows.sources import Sources

_SUMMARY_BYTES = 20_000_000
_COMPARED_SAMPLES = 5000
_SAME_WITHIN = 0.005


@dataclass(frozen=True)
class EarlierRun:
    """The design file that a folder's firings were decoded with, how, and two marks of them."""

    design: Path
    decoding: Decoding
    firing_count: int
    firing_rate_hz: float

    def gave(self, times_s: Floats) -> bool:
        """Whether these are the run's own firings, and not a file that took their place."""
        end_s = self.decoding.duration_s
        rate_hz = Firings(times_s, end_s, self.decoding.lost_s).rate_hz
        is_alike = math.isclose(rate_hz, self.firing_rate_hz)
        return is_alike and len(times_s) == self.firing_count and times_s[-2] <= end_s

    def has_circuit_of(self, design: Design) -> bool:
        """Whether the design differs from the folder's only in its solver and its files' paths."""
        try:
            own = load_design(self.design).model_copy(update={"solver": design.solver})
            if own == design:
                return True
            sources = Sources.read(own)
            is_alike = sources.found_in(Path(), own) == sources.found_in(Path(), design)
            return is_alike and sources == Sources.read(design)
        except InputError:
            return False

    def doubt_result(self, design: Design, estimate: Reconstruction) -> list[str]:
        """The first release recorded neither --nominal nor a calibration, but its result tells."""
        if design.solver != load_design(self.design).solver:
            return []
        path = self.design.with_name("reconstruction.csv")
        try:
            was_mv = np.loadtxt(path, delimiter=",", skiprows=1, max_rows=_COMPARED_SAMPLES)[:, 1]
            error_mv = np.linalg.norm(estimate.ecg_mv[: len(was_mv)] - was_mv)
        except (OSError, ValueError, IndexError):
            return []
        if error_mv <= _SAME_WITHIN * np.linalg.norm(was_mv) + 1e-6:
            return []
        return [
            f"the result is not that in {path}; if that was made with --nominal or --calibrate, "
            "which its folder does not record, give the nominal --design or calibrate again"
        ]


def find_run(firings_path: Path) -> EarlierRun | None:
    """The run in whose folder this file is the firings.csv, if there is one."""
    if firings_path.name != "firings.csv" or not firings_path.with_name("design.yaml").is_file():
        return None
    try:
        summary = json.loads(read_text(firings_path.with_name("summary.json"), _SUMMARY_BYTES))
        decoding = _decoding_of(summary)
        run = EarlierRun(
            design=firings_path.with_name("nominal.yaml" if decoding.is_nominal else "design.yaml"),
            decoding=decoding,
            firing_count=int(summary["firing_count"]),
            firing_rate_hz=float(summary["firing_rate_hz"]),
        )
    except (InputError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    return run if 0 < decoding.duration_s <= limits.DURATION_S and decoding.rate_hz > 0 else None


def doubt_default_design(firings_path: Path) -> list[str]:
    """The warning for taking a run's firings for those of `board`, where its folder cannot say."""
    is_from_run = firings_path.name == "firings.csv" and (
        firings_path.absolute().parent.name == INTERRUPTED
        or firings_path.with_name("reconstruction.csv").exists()
    )
    if not is_from_run or find_run(firings_path):
        return []
    return [
        f"{firings_path}: its folder lacks the run's design.yaml or summary.json, so the design "
        "is taken to be board; if it was another, the ECG is wrong: give --design"
    ]


def _decoding_of(summary: dict[str, Any]) -> Decoding:
    if "decoding" in summary:
        return Decoding.from_summary(summary["decoding"])
    if "capture" in summary:
        return Decoding(float(summary["capture"]["duration_s"]), DEFAULT_RATE_HZ)
    source = summary["input"]
    return Decoding(float(source["duration_s"]), output_rate_hz(float(source["rate_hz"])))
