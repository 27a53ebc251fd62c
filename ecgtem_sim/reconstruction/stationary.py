"""A stationary Gaussian prior on the signal, and the estimate that follows from it."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.interpolate import CubicSpline
from scipy.linalg import cho_solve_banded, cholesky_banded

from ecgtem_sim.arrays import Floats
from ecgtem_sim.reconstruction.window import Window

_TABLE_HZ = 2048.0
# White noise this far below the spectrum's peak outweighs the truncation of the covariance.
_NOISE_FLOOR = 3e-8


@dataclass(frozen=True, eq=False)
class Spectrum:
    """A sum of Gaussian bells about 0 Hz, each with its standard deviation and its power."""

    widths_hz: Floats
    powers_mv2: Floats

    def density(self, frequencies_hz: Floats) -> Floats:
        """Two-sided, in mV²/Hz."""
        bells = np.exp(-0.5 * np.minimum(np.divide.outer(frequencies_hz, self.widths_hz), 20) ** 2)
        return bells @ (self.powers_mv2 / self.widths_hz) / math.sqrt(2 * math.pi)


def signal_bands(window: Window, spectrum: Spectrum) -> Floats:
    """The covariance of the integrals; `bands[d, n]` pairs interval n with interval n + d."""
    reach_s = max(window.constants.ringing_s, 1.05 / spectrum.widths_hz.min())
    points = fft.next_fast_len(math.ceil(reach_s * _TABLE_HZ), real=True)
    frequencies_hz = fft.rfftfreq(2 * points, 1 / _TABLE_HZ)
    density = spectrum.density(frequencies_hz)
    density *= np.abs(window.constants.lowpass_response(frequencies_hz)) ** 2
    autocovariance = fft.irfft(density)[: points + 1] * _TABLE_HZ
    reach_s = points / _TABLE_HZ
    # Integrated twice from the far end, it vanishes beyond its reach, which keeps the band.
    backwards = CubicSpline(np.linspace(-reach_s, 0, points + 1), autocovariance[::-1])
    twice_integrated = backwards.antiderivative(2)

    edges_s, count = window.edges_s, len(window.intervals_s)
    within_reach = np.searchsorted(edges_s, edges_s + reach_s) - np.arange(count + 1)
    depth = min(count, int(within_reach.max()) + 1)
    later_s = sliding_window_view(np.append(edges_s, np.full(depth, np.inf)), count + 1)
    table = twice_integrated(np.maximum(edges_s - later_s, -reach_s))
    bands = table[1:, :-1] - table[:-1, :-1] - table[:-1, 1:]
    bands[1:] += table[:-2, 1:]
    bands[0] += table[1, :-1] + 2 * twice_integrated(0.0, 1) * window.intervals_s
    bands[0] += _NOISE_FLOOR * density.max() * window.intervals_s
    return bands


def add_jitter(window: Window, bands: Floats) -> Floats:
    """The bands with the errors of the recorded times added, in place."""
    bands[0] += window.edge_variances[:-1] + window.edge_variances[1:]
    bands[1:2, :-1] -= window.edge_variances[1:-1]
    return bands


class Smoother:
    """The posterior mean of a stationary signal, given integrals over a window's intervals."""

    def __init__(self, window: Window, spectrum: Spectrum) -> None:
        self._window = window
        self.density = spectrum.density(window.frequencies_hz)
        bands = add_jitter(window, signal_bands(window, spectrum))
        self.factor = cholesky_banded(bands, lower=True, overwrite_ab=True, check_finite=False)

    def weights(self, integrals: Floats) -> Floats:
        """The integrals times the inverse of their covariance."""
        return cho_solve_banded((self.factor, True), integrals, check_finite=False)

    def estimate_mv(self, integrals: Floats) -> Floats:
        """The signal on the window's grid."""
        return self._window.spread(self.weights(integrals), self.density)
