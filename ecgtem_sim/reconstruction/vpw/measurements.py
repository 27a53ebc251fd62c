"""What a sampler tells the pulse fit: samples of the ECG behind a known linear filter."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyder

from ecgtem_sim.core.arrays import Complexes, Floats, Integers
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.gaps import gap_mask
from ecgtem_sim.reconstruction.partial_sums import partial_sums
from ecgtem_sim.reconstruction.vpw.kernels import Kernel, lowpass_inverse


@dataclass(frozen=True, eq=False)
class Measurements:
    """Samples at any times.

    Attributes
    ----------
    values
        The ECG in mV, through `response`.
    deviation
        The RMS error of each value.
    slow_inverse
        1 / `response` as a series in s: a slow ECG is Σ slow_inverse[n] · dⁿ(value)/dtⁿ.
    trace_mv
        A rough picture of the ECG at `times_s`, which shows its size and where its beats are.
    """

    times_s: Floats
    values: Floats
    duration_s: float
    response: Kernel
    deviation: float
    slow_inverse: Floats
    trace_mv: Floats

    def spans(self, starts_s: Floats, period_s: float) -> Integers:
        """The first measurement of each window, and the one after its last."""
        return np.searchsorted(self.times_s, [starts_s, starts_s + period_s])

    def thinned(self, spacing_s: float) -> "Measurements":
        """At most one measurement in each `spacing_s`: more cost time and tell nothing new."""
        kept = np.diff(np.floor(self.times_s / spacing_s), prepend=-np.inf) > 0
        times_s, values, trace_mv = self.times_s[kept], self.values[kept], self.trace_mv[kept]
        return replace(self, times_s=times_s, values=values, trace_mv=trace_mv)

    def slow_ecg(self, polynomials: Floats, period_s: float) -> Floats:
        """From rows of polynomials in t / `period_s` among the values, to those in the ECG."""
        ecg, terms = np.zeros_like(polynomials), polynomials.shape[1]
        for order, factor in enumerate(self.slow_inverse[:terms]):
            ecg[:, : terms - order] += factor * polyder(polynomials, order, 1 / period_s, axis=1)
        return ecg


def measure_firings(firings: Firings, constants: CircuitConstants, kernel: Kernel) -> Measurements:
    """The partial sums, which sample the integral of the kernel's output."""
    sums = partial_sums(firings.times_s, constants)
    mv_per_v = 1e3 / constants.gain
    # Across a gap the integral is unknown. Taken at its word it would swamp the record.
    is_gap = gap_mask(firings.times_s, firings.lost_s)
    skipped_vs = np.append(0.0, np.cumsum(sums.integrals_vs * is_gap))
    means_mv = mv_per_v * sums.integrals_vs / sums.intervals_s * ~is_gap

    def response(frequency_hz: Floats) -> Complexes:
        return kernel(frequency_hz) / (2j * np.pi * frequency_hz)

    return Measurements(
        sums.times_s,
        mv_per_v * (sums.sums_vs - skipped_vs),
        firings.duration_s,
        response,
        deviation=math.hypot(
            mv_per_v * constants.bias_v * constants.jitter_s,
            mv_per_v * constants.bias_v * constants.interval_jitter_s,
            1e3 * math.sqrt(constants.noise_v2_hz / 2 * constants.idle_interval_s),
        ),
        slow_inverse=np.convolve([constants.highpass_rad_s, 1.0], lowpass_inverse(constants)),
        trace_mv=np.append(means_mv[0], means_mv),
    )
