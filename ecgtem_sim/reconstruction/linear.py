"""The `linear` decoder: the best linear estimate of a signal with an ECG's mean spectrum."""

import numpy as np

from ecgtem_sim.reconstruction.blocks import Estimate, WindowDecoder
from ecgtem_sim.reconstruction.stationary import Smoother, Spectrum
from ecgtem_sim.reconstruction.window import Window

_WIDTHS_HZ = np.array([4.0, 14.0, 35.0])
_POWER_SHARES = np.array([0.5, 0.495, 0.005])
_SILENCE_MV = 1e-6


def ecg_spectrum(window: Window) -> Spectrum:
    """A fixed shape at the window's own level, which only sets how much jitter is smoothed."""
    power_mv2 = np.sum(window.integrals**2 / window.intervals_s) / window.intervals_s.sum()
    return Spectrum(_WIDTHS_HZ, _POWER_SHARES * max(power_mv2, _SILENCE_MV**2))


def _decode(window: Window) -> Estimate:
    return Estimate(Smoother(window, ecg_spectrum(window)).estimate_mv(window.integrals))


LINEAR = WindowDecoder("linear", block_s=120.0, decode=_decode)
