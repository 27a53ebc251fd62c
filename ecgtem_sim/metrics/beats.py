"""Finding R peaks, and matching them with a reference."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal import butter, resample_poly, sosfiltfilt

from ecgtem_sim.core.arrays import Floats, Integers
from ecgtem_sim.metrics.qrs import REFRACTORY_S, SMALLEST_QRS_MV, find_complexes

MATCH_WINDOW_S = 0.15
# Above the P and T waves, and below the mains.
_QRS_BAND_HZ = (8.0, 35.0)
# The narrower band would give a wide complex side lobes nearly as tall as its peak.
_PEAK_BAND_HZ = (3.0, 30.0)
_WORKING_RATE_HZ = 200.0
_SHORTEST_S = 2.0
_BLOCK_S = 600.0
_OVERLAP_S = 15.0
_SETTLING_S = 0.3
_PEAK_REACH_S = 0.06
_PEAK_SCATTER_S = 0.04
_DOWNWARD_SHARE = 0.3
_OPPOSITE_RATIO = 1.4


@dataclass(frozen=True, eq=False)
class Detection:
    """The R peaks, and the times of the bursts, taken or not, that the detector is unsure of."""

    beats_s: Floats
    unsure_s: Floats


@dataclass(frozen=True)
class BeatMatch:
    """How many beats two lists share, and how many each has."""

    matched: int
    reference_count: int
    found_count: int

    @property
    def sensitivity_percent(self) -> float | None:
        """The share of the reference's beats that were found."""
        return 100 * self.matched / self.reference_count if self.reference_count else None

    @property
    def predictivity_percent(self) -> float | None:
        """The share of the found beats that are in the reference."""
        return 100 * self.matched / self.found_count if self.found_count else None


def detect_beats(samples_mv: Floats, rate_hz: float, *, is_ecg: bool = False) -> Floats:
    """The R-peak times of `find_beats` alone."""
    return find_beats(samples_mv, rate_hz, is_ecg=is_ecg).beats_s


def find_beats(samples_mv: Floats, rate_hz: float, *, is_ecg: bool = False) -> Detection:
    """R-peak times in seconds, refined between samples, and where they are in doubt.

    There are none in under two seconds of signal. Nor are there in one as even as a tone or plain
    noise, unless `is_ecg` says that an ECG is buried in it.
    """
    blocks = max(1, round(len(samples_mv) / rate_hz / _BLOCK_S))
    edges = np.linspace(0, len(samples_mv), blocks + 1).astype(int)
    overlap = round(_OVERLAP_S * rate_hz)
    beats, unsure = list[Floats](), list[Floats]()
    for first, stop in pairwise(edges):
        low = max(0, first - overlap)
        block = _detect_in_block(samples_mv[low : stop + overlap], rate_hz, is_ecg)
        for found, within_s in (beats, block.beats_s), (unsure, block.unsure_s):
            times_s = low / rate_hz + within_s
            # Both blocks report a beat on their seam, and the second report is dropped below.
            found.append(times_s[(times_s > first / rate_hz - 0.05) & (times_s < stop / rate_hz)])
    return Detection(_each_once(beats), _each_once(unsure))


def match_beats(
    reference_s: Floats, found_s: Floats, window_s: float = MATCH_WINDOW_S
) -> BeatMatch:
    """Pair as many beats as possible, one to one, each pair at most `window_s` apart."""
    found = np.sort(found_s).tolist()
    matched = unused = 0
    for beat_s in np.sort(reference_s).tolist():
        while unused < len(found) and found[unused] < beat_s - window_s:
            unused += 1
        if unused < len(found) and found[unused] <= beat_s + window_s:
            matched += 1
            unused += 1
    return BeatMatch(matched, len(reference_s), len(found_s))


def _each_once(blocks_s: list[Floats]) -> Floats:
    times_s = np.sort(np.concatenate(blocks_s))
    return times_s[np.diff(times_s, prepend=-np.inf) > REFRACTORY_S / 2]


def _detect_in_block(samples_mv: Floats, rate_hz: float, is_ecg: bool) -> Detection:
    nothing = Detection(np.empty(0), np.empty(0))
    if len(samples_mv) < max(_SHORTEST_S * rate_hz, 16) or not np.isfinite(samples_mv).all():
        return nothing
    up, down = math.ceil(_WORKING_RATE_HZ / rate_hz), max(1, int(rate_hz / _WORKING_RATE_HZ))
    if up != down:
        samples_mv = resample_poly(samples_mv - samples_mv[0], up, down, padtype="edge")
        rate_hz *= up / down
    qrs_mv = sosfiltfilt(_band_pass(3, _QRS_BAND_HZ, rate_hz), samples_mv)
    settling = round(_SETTLING_S * rate_hz)
    settled_mv = qrs_mv[settling:-settling]
    if np.abs(settled_mv).max() < SMALLEST_QRS_MV or not (is_ecg or _is_spiky(settled_mv, rate_hz)):
        return nothing
    complexes, unsure = find_complexes(qrs_mv, rate_hz)
    return Detection(_r_peaks_s(complexes, samples_mv, rate_hz), unsure / rate_hz)


def _is_spiky(qrs_mv: Floats, rate_hz: float) -> bool:
    """Whether the kurtosis is clearly above that of Gaussian noise; a tone's is below it."""
    power = qrs_mv * qrs_mv
    independent_samples = 2 * (_QRS_BAND_HZ[1] - _QRS_BAND_HZ[0]) * len(qrs_mv) / rate_hz
    kurtosis = len(power) * (power @ power) / power.sum() ** 2
    return bool(kurtosis > 3 + 4 * math.sqrt(24 / independent_samples))


def _r_peaks_s(complexes: Integers, samples_mv: Floats, rate_hz: float) -> Floats:
    """The top of each complex: on the lead's usual side, unless it clearly points the other way."""
    if not len(complexes):
        return np.empty(0)
    qrs_mv = sosfiltfilt(_band_pass(2, _PEAK_BAND_HZ, rate_hz), samples_mv)
    reach = round(_PEAK_REACH_S * rate_hz)
    near = np.clip(complexes[:, None] + np.arange(-reach, reach + 1), 1, len(qrs_mv) - 2)
    near_mv = qrs_mv[near]
    cubes = near_mv * near_mv * near_mv
    usual = -1.0 if cubes.sum() < -_DOWNWARD_SHARE * np.abs(cubes).sum() else 1.0
    is_opposite = (-usual * near_mv).max(axis=1) > _OPPOSITE_RATIO * (usual * near_mv).max(axis=1)
    signs = np.where(is_opposite, -usual, usual)
    upright_mv = signs[:, None] * near_mv
    # Of two like lobes, take the one at the usual place, or the intervals would jump between them.
    usual_place = np.sort(upright_mv.argmax(axis=1))[len(near) // 2]
    lags_s = (np.arange(2 * reach + 1) - usual_place) / rate_hz
    is_top = upright_mv == maximum_filter1d(upright_mv, 3)
    weighted_mv = is_top * upright_mv * np.exp(-0.5 * (lags_s / _PEAK_SCATTER_S) ** 2)
    tops = near[np.arange(len(near)), weighted_mv.argmax(axis=1)]
    return (tops + vertex_offset(*(signs * qrs_mv[tops + step] for step in (-1, 0, 1)))) / rate_hz


def vertex_offset(before: Floats, top: Floats, after: Floats) -> Floats:
    """Where the parabola through three equally spaced values peaks, in steps from the middle."""
    curvature = before - 2 * top + after
    offset = np.divide(before - after, 2 * curvature, out=np.zeros_like(top), where=curvature < 0)
    return np.clip(offset, -0.5, 0.5)


@cache
def _band_pass(order: int, band_hz: tuple[float, float], rate_hz: float) -> Floats:
    return butter(order, band_hz, "bandpass", fs=rate_hz, output="sos")
