"""Where an input takes the board outside the range in which it encodes."""

from dataclasses import dataclass

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.twin.model import Twin

_JOINED_S = 0.1
_STRETCHES_NAMED = 3


@dataclass(frozen=True, eq=False)
class Overdrive:
    """The filter's extremes, and rows of (start, end) where it passes ±b or the input clips."""

    lowest_v: float
    highest_v: float
    past_bias_s: Floats
    clipped_s: Floats

    @property
    def stretches_s(self) -> Floats:
        return np.concatenate([self.past_bias_s, self.clipped_s])

    def warnings(self) -> list[str]:
        found = []
        if len(self.past_bias_s):
            found.append(
                f"the input overdrives the bias {_name(self.past_bias_s)}: the filter's output "
                f"runs from {self.lowest_v:.3g} to {self.highest_v:.3g} V, and below −b the "
                "encoder stops; lower input.gain or raise integrator.bias"
            )
        if len(self.clipped_s):
            found.append(
                f"the input amplifier clips {_name(self.clipped_s)}; it comes before the "
                "high-pass, so a DC offset counts too; lower input.gain or raise supply"
            )
        return found


def find_overdrive(twin: Twin, ecg: Ecg) -> Overdrive:
    """From the twin's filter, for either engine."""
    lowest_v = highest_v = 0.0
    past_s = []
    for stretch in twin.drive(ecg):
        times_s = stretch.grid_s
        integral_vs, slope_v = stretch.integral_and_slope(times_s)
        filtered_v = slope_v + twin.encoder.leak_per_s * integral_vs
        lowest_v, highest_v = min(lowest_v, filtered_v.min()), max(highest_v, filtered_v.max())
        past_s.append(_join(times_s[np.abs(filtered_v) >= twin.encoder.bias_v]))
    low_mv, high_mv = twin.input_range_mv
    clipped = np.flatnonzero((ecg.samples_mv < low_mv) | (ecg.samples_mv > high_mv))
    return Overdrive(
        float(lowest_v), float(highest_v), np.concatenate(past_s), _join(clipped / ecg.rate_hz)
    )


def _join(times_s: Floats) -> Floats:
    starts = np.diff(times_s, prepend=-np.inf) > _JOINED_S
    return np.column_stack([times_s[starts], times_s[np.roll(starts, -1)]])


def _name(stretches_s: Floats) -> str:
    named = (f"{start:.2f}–{end:.2f} s" for start, end in stretches_s[:_STRETCHES_NAMED])
    more = len(stretches_s) - _STRETCHES_NAMED
    return f"at {', '.join(named)}" + (f" and in {more} more stretches" if more > 0 else "")
