"""Laying a finished reconstruction over the ECG that was played into the board.

The player and the analyser start apart and have a clock each, so an offset and a ratio of
clocks are fitted. The gain is measured, but never applied.
"""

import math
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np
from scipy.ndimage import map_coordinates, spline_filter1d
from scipy.signal import oaconvolve

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.metrics.fidelity import in_band
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg

_SEARCH_HZ = 360.0
_TEMPLATE_S = 20.0
# Over less than this, a crystal's error is lost in the reconstruction's.
_SHORTEST_FOR_CLOCK_S = 15.0
_MOST_FITTED = 100_000
_LEAST_CORRELATION = 0.5
_NEWTON_STEPS = 6


@dataclass(frozen=True)
class Alignment:
    """Time t of the capture is time `offset_s + clock_ratio × t` of the ECG.

    Attributes
    ----------
    correlation
        Of the two in the monitoring band; negative if the polarity is reversed.
    gain
        The reconstruction's size over the ECG's, by least squares.
    """

    offset_s: float = 0.0
    clock_ratio: float = 1.0
    correlation: float | None = None
    gain: float | None = None


class _Curve:
    """The cubic spline through evenly spaced samples."""

    def __init__(self, samples: Floats, rate_hz: float) -> None:
        self._knots, self._rate_hz = spline_filter1d(samples, 3, mode="mirror"), rate_hz
        self.end_s = (len(samples) - 1) / rate_hz

    def __call__(self, times_s: Floats) -> Floats:
        positions = [times_s * self._rate_hz]
        return map_coordinates(self._knots, positions, order=3, mode="mirror", prefilter=False)

    def on_search_grid(self) -> Floats:
        return self(np.arange(math.floor(self.end_s * _SEARCH_HZ) + 1) / _SEARCH_HZ)


def align(reference: Ecg, estimate: Reconstruction) -> Alignment:
    """Find where the reconstruction lies in the reference. Either may be the longer."""
    played = _Curve(in_band(reference.samples_mv, reference.rate_hz), reference.rate_hz)
    decoded = _Curve(in_band(estimate.ecg_mv, estimate.rate_hz), estimate.rate_hz)
    if decoded.end_s <= played.end_s:
        centre_s, played_s, correlation = _search(decoded, played)
    else:
        played_s, centre_s, correlation = _search(played, decoded)
    if abs(correlation) < _LEAST_CORRELATION:
        raise InputError(
            f"the capture matches no part of {reference.name}: the best correlation is "
            f"{abs(correlation):.2f}; check --ecg, --channel, --start and --duration"
        )
    found, reach_s = Alignment(played_s - centre_s), _TEMPLATE_S / 2
    # The stretch grows in steps, so that the clocks never drift a QRS complex apart within it.
    while True:
        found = _refine(found, played, decoded, centre_s, reach_s)
        if reach_s > decoded.end_s:
            return found
        reach_s *= 4


def overlap(
    reference: Ecg, estimate: Reconstruction, alignment: Alignment
) -> tuple[Ecg, Reconstruction, float]:
    """The stretch that both cover, on the reference's samples, and its start in the capture."""
    decoded = _Curve(estimate.ecg_mv, estimate.rate_hz)
    first = max(0, math.ceil(alignment.offset_s * reference.rate_hz - 1e-6))
    end_s = alignment.offset_s + alignment.clock_ratio * decoded.end_s
    stop = min(len(reference.samples_mv), math.floor(end_s * reference.rate_hz + 1e-6) + 1)
    times_s = (
        np.arange(first, stop) / reference.rate_hz - alignment.offset_s
    ) / alignment.clock_ratio
    excerpt = replace(reference, samples_mv=reference.samples_mv[first:stop])
    if reference.beats_s is not None:
        beats_s = reference.beats_s - first / reference.rate_hz
        is_shared = (beats_s >= 0) & (beats_s <= excerpt.duration_s)
        labels = tuple(compress(reference.beat_labels, is_shared))
        excerpt = replace(excerpt, beats_s=beats_s[is_shared], beat_labels=labels)
    deviations_mv = estimate.uncertainty_mv
    if deviations_mv is not None:
        deviations_mv = np.interp(times_s, estimate.times_s, deviations_mv)
    aligned = Reconstruction(decoded(times_s), reference.rate_hz, estimate.method, deviations_mv)
    return excerpt, aligned, float(times_s[0])


def _search(shorter: _Curve, longer: _Curve) -> tuple[float, float, float]:
    """The middle of the shorter signal, its best match in the longer, and their correlation."""
    samples = shorter.on_search_grid()
    middle = (len(samples) - 1) // 2
    half = min(middle, round(_TEMPLATE_S / 2 * _SEARCH_HZ))
    template, searched = samples[middle - half : middle + half + 1], longer.on_search_grid()
    products = oaconvolve(searched, template[::-1], mode="same")
    energies = oaconvolve(searched**2, np.ones(len(template)), mode="same")
    # The floor keeps a flat stretch from matching by its rounding errors.
    norms = np.sqrt(np.maximum(energies, 1e-6 * energies.max()) * (template @ template))
    correlations = products / np.maximum(norms, 1e-12)
    # A sine matches as well upside down, so that must do clearly better.
    best = int(np.argmax(np.maximum(correlations, -0.95 * correlations)))
    return middle / _SEARCH_HZ, best / _SEARCH_HZ, float(correlations[best])


def _refine(
    start: Alignment, played: _Curve, decoded: _Curve, centre_s: float, reach_s: float
) -> Alignment:
    """Gauss-Newton steps on the stretch within `reach_s` of `centre_s`."""
    offset_s, ratio = start.offset_s, start.clock_ratio
    first_s = max(0.0, -offset_s / ratio)
    last_s = min(decoded.end_s, (played.end_s - offset_s) / ratio)
    margin_s = min(1.0, (last_s - first_s) / 4)
    first_s = max(first_s + margin_s, centre_s - reach_s)
    last_s = min(last_s - margin_s, centre_s + reach_s)
    count = min(_MOST_FITTED, round((last_s - first_s) * _SEARCH_HZ))
    times_s = np.linspace(first_s, last_s, count)
    decoded_mv = decoded(times_s)
    fits_clock = last_s - first_s >= _SHORTEST_FOR_CLOCK_S
    for _ in range(_NEWTON_STEPS):
        at_s = offset_s + ratio * times_s
        played_mv = played(at_s)
        slope = (played(at_s + 1e-5) - played(at_s - 1e-5)) / 2e-5
        terms = np.column_stack([played_mv, slope, slope * (times_s - centre_s) * fits_clock])
        gain, shift, stretch = np.linalg.lstsq(terms, decoded_mv)[0].tolist()
        offset_s += (shift - stretch * centre_s) / gain
        ratio += stretch / gain
    correlation = float(np.corrcoef(played_mv, decoded_mv)[0, 1])
    return Alignment(offset_s, ratio, correlation, gain)
