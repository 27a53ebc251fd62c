"""Stretches without firings, where nothing is known of the input."""

from collections.abc import Sequence

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.firings import Firings, holds_any

# No heartbeat holds the integrator back for this long.
_SHORTEST_GAP_S = 0.25
_SHORTEST_GAP_INTERVALS = 6


def gap_mask(times_s: Floats, lost_s: Sequence[float] = ()) -> np.ndarray:
    """Which intervals are gaps: those known to have lost firings, and those too long for an ECG."""
    return (np.diff(times_s) > _longest_interval_s(times_s)) | holds_any(times_s, lost_s)


def _longest_interval_s(times_s: Floats) -> float:
    usual_s = float(np.median(np.diff(times_s), overwrite_input=True))
    return max(_SHORTEST_GAP_S, _SHORTEST_GAP_INTERVALS * usual_s)


def find_gaps(firings: Firings) -> Floats:
    """The start and end of each gap, a row a gap. The record may begin or end with one."""
    edges_s = np.concatenate([[0.0], firings.times_s, [firings.duration_s]])
    is_gap = np.diff(edges_s) > _longest_interval_s(firings.times_s)
    is_gap[1:-1] |= holds_any(firings.times_s, firings.lost_s)
    before = np.flatnonzero(is_gap)
    return np.column_stack([edges_s[before], edges_s[before + 1]])


def describe_gaps(gaps_s: Floats) -> tuple[str, ...]:
    """A warning, if there are any."""
    if not len(gaps_s):
        return ()
    start_s, end_s = gaps_s[0]
    others = f" and in {len(gaps_s) - 1:,} more stretches" if len(gaps_s) > 1 else ""
    return (
        f"no firings from {start_s:.2f} to {end_s:.2f} s{others}: they were lost, or the input "
        "was below the encoder's range; the reconstruction means nothing there",
    )
