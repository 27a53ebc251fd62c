"""What `ecgtem run` wrote beside a firings.csv."""

import json
import math
from dataclasses import dataclass
from pathlib import Path

from ecgtem_sim import limits
from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.text import read_text
from ecgtem_sim.firings import Firings

_SUMMARY_BYTES = 20_000_000


@dataclass(frozen=True)
class EarlierRun:
    """A run's design file, its input's length and sample rate, and two marks of its firings."""

    design: Path
    duration_s: float
    input_rate_hz: float
    firing_count: int
    firing_rate_hz: float

    def gave(self, times_s: Floats) -> bool:
        """Whether these are the run's own firings, and not a file that took their place."""
        rate_hz = Firings(times_s, self.duration_s).rate_hz
        return len(times_s) == self.firing_count and math.isclose(rate_hz, self.firing_rate_hz)


def find_run(firings_path: Path) -> EarlierRun | None:
    """The run in whose folder this file is the firings.csv, if there is one."""
    design = firings_path.parent / "design.yaml"
    if firings_path.name != "firings.csv" or not design.is_file():
        return None
    try:
        summary = json.loads(read_text(firings_path.parent / "summary.json", _SUMMARY_BYTES))
        run = EarlierRun(
            design,
            float(summary["input"]["duration_s"]),
            float(summary["input"]["rate_hz"]),
            int(summary["firing_count"]),
            float(summary["firing_rate_hz"]),
        )
    except (InputError, ValueError, LookupError, TypeError, OverflowError, RecursionError):
        return None
    return run if 0 < run.duration_s <= limits.DURATION_S and run.input_rate_hz > 0 else None
