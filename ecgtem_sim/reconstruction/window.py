"""A stretch of the record, as linear measurements of the high-passed input."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft
from scipy.interpolate import BSpline

from ecgtem_sim.core.arrays import Complexes, Floats
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.gaps import gap_mask
from ecgtem_sim.reconstruction.partial_sums import partial_sums

GRID_HZ = 360.0
_DEGREE = 5
_PADDING_S = 0.6
_SILENCE_MV = 1e-6
# Firings closer than this tell no more about a signal on the grid, and cost time.
CLOSEST_S = 1 / 400


class Window:
    """Integrals of the low-passed signal between firings, and the grid that the signal lives on.

    The signal is the input behind the high-pass alone, in mV, so integrals are in mV·s. The
    methods take one signal, or one in each row.
    """

    def __init__(
        self,
        firings_s: Floats,
        constants: CircuitConstants,
        start_s: float,
        end_s: float,
        lost_s: Sequence[float] = (),
    ) -> None:
        sums = partial_sums(firings_s, constants)
        kept = np.diff(np.floor(sums.times_s / CLOSEST_S), prepend=-np.inf) > 0
        kept[-1] |= kept.sum() < 2
        mv_per_v = 1e3 / constants.gain
        self.constants = constants
        self.edges_s = sums.times_s[kept]
        self.intervals_s = np.diff(self.edges_s)
        self.integrals = np.diff(sums.sums_vs[kept]) * mv_per_v
        self.is_gap = gap_mask(self.edges_s, lost_s)
        self.integrals[self.is_gap] = 0.0
        self.rate_hz = float(1 / self.intervals_s[~self.is_gap].mean())
        # A time that is wrong by ε moves its partial sum by ε times the ramp's slope, y + b.
        slopes_v = constants.threshold_vs / np.gradient(sums.times_s)[kept]
        self.edge_variances = (constants.jitter_s * slopes_v * mv_per_v) ** 2
        # The parts' own noise is new in each integral.
        self.integral_variances = constants.noise_v2_hz / 2 * 1e6 * self.intervals_s
        self.integral_variances += (constants.interval_jitter_s * constants.bias_v * mv_per_v) ** 2

        padding_s = max(_PADDING_S, constants.ringing_s)
        self.first_sample = math.floor((min(start_s, self.edges_s[0]) - padding_s) * GRID_HZ)
        last_sample = math.ceil((max(end_s, self.edges_s[-1]) + padding_s) * GRID_HZ)
        self.size = fft.next_fast_len(last_sample - self.first_sample, real=True)
        self.frequencies_hz = fft.rfftfreq(self.size, 1 / GRID_HZ)
        # The running sum of the grid's samples, so filtered, is the spline of the partial sums.
        knots = np.arange(self.size + _DEGREE + 1) - _DEGREE / 2
        positions = self.edges_s * GRID_HZ - self.first_sample
        self._at_edges = BSpline.design_matrix(positions, knots, _DEGREE, extrapolate=True)
        spline_response = np.sinc(self.frequencies_hz / GRID_HZ) ** _DEGREE
        self._response = constants.lowpass_response(self.frequencies_hz) / spline_response

    @property
    def times_s(self) -> Floats:
        """The grid."""
        return (self.first_sample + np.arange(self.size)) / GRID_HZ

    @property
    def power_mv2(self) -> float:
        """The signal's mean square, as far as the integrals show it."""
        energy = np.sum(self.integrals**2 / self.intervals_s)
        return max(float(energy / self.intervals_s[~self.is_gap].sum()), _SILENCE_MV**2)

    def filtered(self, signal_mv: Floats, response: Floats | Complexes) -> Floats:
        """A signal on the grid through a filter that is given at `frequencies_hz`."""
        return fft.irfft(fft.rfft(signal_mv) * response, self.size)

    def measure(self, signal_mv: Floats) -> Floats:
        """The integrals that a signal on the grid would give."""
        filtered_mv = self.filtered(signal_mv, self._response)
        return np.diff((self._at_edges @ np.cumsum(filtered_mv, axis=-1).T).T) / GRID_HZ

    def spread(self, weights: Floats, density: Floats) -> Floats:
        """The weighted sum of each integral's covariance with the signal on the grid.

        `density` is the signal's two-sided spectral density at `frequencies_hz`, in mV²/Hz.
        """
        steps = np.diff(weights, prepend=0.0, append=0.0)
        boxes = np.zeros((*weights.shape[:-1], self.size))
        np.cumsum((self._at_edges.T @ steps.T).T[..., :-1], axis=-1, out=boxes[..., 1:])
        return self.filtered(boxes, self._response.conj() * density)
