"""The step of the clock that timed a capture, from the times themselves.

A file's unit does not tell: a dump in nanoseconds may hold a 24 kHz analyser's samples, and a list
in seconds a 32,768 Hz timer's ticks, rounded in print.
"""

import numpy as np

from ecgtem_sim.core.arrays import Floats

# A finer step costs the reconstruction nothing.
FINEST_STEP_S = 0.95e-6
# Fewer would lie on one of the steps that are tried by chance.
_FEWEST_INTERVALS = 32
_MOST_INTERVALS = 2000
_MOST_STEPS = 200_000
# How far rounding in print may have moved an interval, in steps.
_SLACK = 0.2


def clock_step_s(times_s: Floats) -> float:
    """The longest step of which every interval is a multiple, or 0 if the times show none."""
    intervals_s = np.diff(times_s[: _MOST_INTERVALS + 1])
    usual_s = float(np.quantile(intervals_s, 0.75, method="lower"))
    intervals_s = intervals_s[np.abs(intervals_s - usual_s) < usual_s / 2]
    if len(intervals_s) < _FEWEST_INTERVALS:
        return 0.0
    steps_s = usual_s / np.arange(3, min(usual_s / FINEST_STEP_S, _MOST_STEPS))
    # Equal intervals fit any step, and a stray one fits some, so the common ones must differ.
    probes_s = np.quantile(
        intervals_s, np.linspace(0.02, 0.98, _FEWEST_INTERVALS), method="nearest"
    )
    steps_s = steps_s[steps_s < np.ptp(probes_s) / (1 - _SLACK)]
    for probe_s in probes_s:
        counts = probe_s / steps_s
        steps_s = steps_s[np.abs(counts - np.rint(counts)) < _SLACK]
    fits: list[tuple[float, float]] = []
    for rough_s in steps_s:
        # A step a little too long can pass too, so the best is taken before half of it fits.
        if fits and rough_s < 0.6 * fits[0][1]:
            break
        counts = np.rint(intervals_s / rough_s)
        step_s = float(intervals_s.sum() / counts.sum())
        # Rounding does not add up from one interval to the next, as a chance fit's errors do.
        if (error := np.ptp(np.cumsum(intervals_s / step_s - counts))) < 2 * _SLACK:
            fits.append((error, step_s))
    return min(fits)[1] if fits else 0.0
