"""From firing times to samples of the integral of the filter's output."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import ReconstructionError
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.gaps import gap_mask


@dataclass(frozen=True, eq=False)
class PartialSums:
    """∫ y dt, where y is the filter's output, up to each threshold crossing from the first."""

    times_s: Floats
    sums_vs: Floats

    @property
    def intervals_s(self) -> Floats:
        return np.diff(self.times_s)

    @property
    def integrals_vs(self) -> Floats:
        """∫ y dt over each interval."""
        return np.diff(self.sums_vs)


def partial_sums(times_s: Floats, constants: CircuitConstants) -> PartialSums:
    """The partial sums of two or more firings, with the constants taken at their word."""
    pause_s = constants.dead_time_s + constants.delay_s
    intervals_s = np.diff(times_s)
    # Jitter can record two firings closer together than the reset allows.
    ramps_s = np.maximum(intervals_s - pause_s, 1e-3 * intervals_s)
    integrals_vs = constants.threshold_vs - constants.bias_v * ramps_s
    # The integrator is blind during the pause, so y there comes from the ramps on either side.
    means_v = integrals_vs / ramps_s
    before_v, before_s = np.append(means_v[0], means_v[:-1]), np.append(ramps_s[0], ramps_s[:-1])
    paused_v = (before_v * ramps_s + means_v * before_s) / (before_s + ramps_s)
    integrals_vs += paused_v * (intervals_s - ramps_s)
    return PartialSums(times_s - constants.delay_s, np.append(0.0, np.cumsum(integrals_vs)))


def balancing_bias_v(
    times_s: Floats, constants: CircuitConstants, lost_s: Sequence[float] = ()
) -> float:
    """The bias with which y averages zero, as it must behind the high-pass.

    Put in place of `bias_v`, it takes out the offset that wrong constants would add to y.
    """
    mean_s = float(np.diff(times_s).mean(where=~gap_mask(times_s, lost_s)))
    pause_s = constants.dead_time_s + constants.delay_s
    if mean_s <= pause_s:
        raise ReconstructionError(
            f"the firings are {1e6 * mean_s:.3g} µs apart, but this design's reset alone takes "
            f"{1e6 * pause_s:.3g} µs; check the design and the unit of the times"
        )
    return constants.threshold_vs / (mean_s - pause_s)
