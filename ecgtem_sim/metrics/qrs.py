"""Which bursts of energy in the QRS band are heartbeats.

Each burst scores the logarithm of its height over a local threshold. The beats are the sequence of
bursts with the highest total, less a cost for each unlikely interval. The constants were chosen on
the DS1 records of MIT-BIH.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.signal import find_peaks

from ecgtem_sim.core.arrays import Floats, Integers

REFRACTORY_S = 0.2
SMALLEST_QRS_MV = 0.005
_SMOOTHING_S = 0.025
_BURST_SPACING_S = 0.16

_LEVEL_RATE_HZ = 50.0
_LEVEL_WINDOW_S = 1.5
_LEVEL_STEP_S = 0.5
# The beats' level follows a change of size within seconds, but must not sink to the P waves of a
# pause. These are the lengths of its two medians, and the share of the longer that it keeps.
_NEAR_STEPS, _FAR_STEPS, _FAR_SHARE = 7, 41, 0.6
_BEAT_SHARE = 0.18
_NOISE_QUANTILE, _NOISE_FACTOR = 0.4, 2.5
# In a fast rhythm the complexes fill the time, and are themselves taken for the noise.
_MOST_NOISE_SHARE = 0.7
_LEAST_SCORE = -1.0

_FIRST_INTERVAL_S = 0.4
_USUAL_INTERVALS = 15
_EARLY, _EARLY_COST = 0.8, 0.5
_LATE, _MOST_LATE_COST = 1.3, 0.5
# Within these times of a beat, a much smaller burst is surely, or may be, its P or T wave.
_OWN_WAVES_S = (0.25, 0.35)
_LOOK_BACK = 12
# A burst is in doubt if a threshold this much higher or lower would change the verdict on it.
_DOUBT_FACTOR = 1.3


def find_complexes(qrs_mv: Floats, rate_hz: float) -> tuple[Integers, Integers]:
    """The middle sample of each QRS complex of a band-passed ECG, and of each burst in doubt."""
    envelope_mv = np.sqrt(gaussian_filter1d(qrs_mv * qrs_mv, _SMOOTHING_S * rate_hz))
    bursts, _ = find_peaks(envelope_mv, SMALLEST_QRS_MV / 2, distance=_BURST_SPACING_S * rate_hz)
    scores = np.log(envelope_mv[bursts] / _threshold_mv(envelope_mv, rate_hz, bursts))
    bursts, scores = bursts[scores > _LEAST_SCORE], scores[scores > _LEAST_SCORE]
    times_s, heights_mv = bursts / rate_hz, envelope_mv[bursts]

    # The rhythm is not known yet, so the first choice takes no interval for a long one.
    costs = _interval_costs(times_s, heights_mv, np.full(len(bursts), _FIRST_INTERVAL_S), 0.0)
    late_cost, first_s = 0.0, times_s[_best_sequence(scores, costs, 0.0)]
    if len(first_s) > 2:
        usual_s = np.interp(times_s, first_s[1:], median_filter(np.diff(first_s), _USUAL_INTERVALS))
        late_cost = _MOST_LATE_COST
        costs = _interval_costs(times_s, heights_mv, usual_s, late_cost)
    strict, chosen, lenient = (
        _best_sequence(scores + shift * math.log(_DOUBT_FACTOR), costs, late_cost)
        for shift in (-1, 0, 1)
    )
    return bursts[chosen], bursts[(strict != chosen) | (lenient != chosen)]


def _threshold_mv(envelope_mv: Floats, rate_hz: float, bursts: Integers) -> Floats:
    """At each burst: a share of the beats around it, raised by the noise between them."""
    stride = round(rate_hz / _LEVEL_RATE_HZ)
    window, step = (round(span_s * rate_hz / stride) for span_s in (_LEVEL_WINDOW_S, _LEVEL_STEP_S))
    coarse_mv = np.pad(envelope_mv[::stride], window // 2, "reflect")
    sorted_mv = np.sort(sliding_window_view(coarse_mv, window)[::step])
    tallest_mv = sorted_mv[:, -1]
    level_mv = np.maximum(
        median_filter(tallest_mv, _NEAR_STEPS), _FAR_SHARE * median_filter(tallest_mv, _FAR_STEPS)
    )
    noise_mv = _NOISE_FACTOR * sorted_mv[:, round(_NOISE_QUANTILE * window)]
    steps_mv = np.hypot(_BEAT_SHARE * level_mv, np.minimum(noise_mv, _MOST_NOISE_SHARE * level_mv))
    at_bursts_mv = np.interp(bursts, stride * step * np.arange(len(steps_mv)), steps_mv)
    return np.maximum(at_bursts_mv, SMALLEST_QRS_MV / 2)


def _interval_costs(
    times_s: Floats, heights_mv: Floats, usual_s: Floats, most_late_cost: float
) -> Floats:
    """A row for each burst: the cost of its following each of the bursts before it."""
    earlier = np.arange(len(times_s))[:, None] - np.arange(_LOOK_BACK, 0, -1)
    intervals_s = times_s[:, None] - times_s[earlier.clip(0)]
    ratios = np.maximum(intervals_s, REFRACTORY_S) / usual_s[:, None]
    costs = _EARLY_COST * np.log(_EARLY / ratios).clip(0)
    costs += np.log(ratios / _LATE).clip(0, most_late_cost)
    mismatch = np.abs(np.log(heights_mv[:, None] / heights_mv[earlier.clip(0)]))
    costs += mismatch * np.interp(intervals_s, _OWN_WAVES_S, (1, 0))
    return np.where((earlier < 0) | (intervals_s < REFRACTORY_S), np.inf, costs)


def _best_sequence(scores: Floats, costs: Floats, pause_cost: float) -> np.ndarray:
    """Which bursts are in the best sequence, by dynamic programming."""
    # totals[n + _LOOK_BACK] is that of the best sequence which ends with burst n.
    totals, previous = [-math.inf] * _LOOK_BACK, []
    before_pause = (0.0, -1)
    for index, (score, row) in enumerate(zip(scores.tolist(), costs.tolist(), strict=True)):
        options = [total - cost for total, cost in zip(totals[index:], row, strict=True)]
        best = max(options)
        total, last = max(before_pause, (best, index - _LOOK_BACK + options.index(best)))
        totals.append(total + score)
        previous.append(last)
        before_pause = max(before_pause, (totals[index] - pause_cost, index - _LOOK_BACK))
    is_chosen = np.zeros(len(scores), dtype=bool)
    last = int(np.argmax(totals)) - _LOOK_BACK if max(totals) > 0 else -1
    while last >= 0:
        is_chosen[last], last = True, previous[last]
    return is_chosen
