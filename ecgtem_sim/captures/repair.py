"""Missed and doubled pulses: found from the intervals around them, and repaired or marked.

Each firing stands for one quantum of the input's integral. Without a repair, a missed one
decodes as a deep, narrow wave that could pass for a QRS complex.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import median_filter

from ecgtem_sim.core.arrays import Floats, Integers
from ecgtem_sim.core.errors import InputError

Fault = Literal["doubled", "missed", "gap", "doubtful"]

# An interval this short would take an input of several times the bias: past the supply rails.
_IMPOSSIBLE = 0.15
_ECHO = 0.03
_DOUBTFUL = 1.7
_MOST_REPAIRED = 2
_MOST_PASSES = 30
# A repair must leave no more than this share of the jump in rate that it removes.
_LEFT_OVER = 0.3
# A tall QRS complex can look like a fault, so a repair needs an interval past the ECG's own.
_BEYOND_REACH = 1.25
# In usual intervals: a neighbour that shows a deep wave, and an interval that no wave explains.
_DEEP_WAVE = 1.4
_SURELY_LOST = 6.0
_SLACK = 0.08
_STRAY_SHARE = 0.002


@dataclass(frozen=True)
class Stretch:
    """A stretch between two sound firings, and the firings added to it or, if negative, removed.

    A "gap" has lost firings that cannot be counted or placed. It stays open, since the solver would
    believe any that were made up. A "doubtful" stretch is left as it is.
    """

    start_s: float
    end_s: float
    fault: Fault
    change: int


def repair_firings(times_s: Floats) -> tuple[Floats, list[Stretch]]:
    """The times with their faults mended, and every stretch that was mended or is in doubt."""
    usual_s = _usual_interval_s(times_s)
    times_s, doubled = _remove_doubled(times_s, usual_s)
    times_s, missed = _insert_missed(times_s, usual_s)
    return times_s, sorted(doubled + missed, key=lambda stretch: stretch.start_s)


def gap_middles_s(stretches: list[Stretch]) -> tuple[float, ...]:
    """The `lost_s` of the repaired `Firings`."""
    return tuple(float(one.start_s + one.end_s) / 2 for one in stretches if one.fault == "gap")


def describe_faults(stretches: list[Stretch]) -> list[str]:
    """A warning for each kind of fault."""
    findings = {
        "doubled": "doubled pulses removed",
        "missed": "missed pulses put back",
        "gap": "gaps whose lost pulses cannot be put back",
        "doubtful": "stretches left as they are, each a tall wave or a faulty pulse",
    }
    warnings = []
    for fault, finding in findings.items():
        if found := [stretch for stretch in stretches if stretch.fault == fault]:
            pulses = sum(abs(stretch.change) for stretch in found)
            warnings.append(
                f"{finding}: {pulses if fault in ('doubled', 'missed') else len(found):,}, the "
                f"first from {found[0].start_s:.3f} to {found[0].end_s:.3f} s; see stretches.csv"
            )
    return warnings


def _usual_interval_s(times_s: Floats) -> float:
    intervals_s = np.diff(times_s)
    return float(np.median(intervals_s[intervals_s > _IMPOSSIBLE * np.quantile(intervals_s, 0.75)]))


def _remove_doubled(times_s: Floats, usual_s: float) -> tuple[Floats, list[Stretch]]:
    # An echo this close fits about as well as the firing, and the firing comes first.
    sound_s = times_s[np.diff(times_s, prepend=-np.inf) > _ECHO * usual_s]
    for _ in range(_MOST_PASSES):
        extra, doubtful = _extra_pulses(np.diff(sound_s) / usual_s)
        stretches = [Stretch(sound_s[n - 1], sound_s[n + 1], "doubtful", 0) for n in doubtful]
        if not extra.size:
            break
        sound_s = np.delete(sound_s, extra)
    sound_s = sound_s[np.diff(sound_s, prepend=-np.inf) >= _IMPOSSIBLE * usual_s]
    removed = np.diff(np.searchsorted(times_s, sound_s), append=len(times_s)) - 1
    ends_s = np.append(sound_s[1:], times_s[-1])
    stretches += [
        Stretch(sound_s[n], ends_s[n], "doubled", -int(removed[n])) for n in np.flatnonzero(removed)
    ]
    return sound_s, stretches


def _extra_pulses(intervals: Floats) -> tuple[Integers, Integers]:
    """Pulses that split an interval which, whole, is like its neighbours: sure, and doubtful."""
    is_sound = (intervals > _IMPOSSIBLE) & (intervals < _DOUBTFUL)
    padded = np.pad(np.where(is_sound, intervals, 1.0), 1, constant_values=1.0)
    around = (padded[:-3] + padded[3:]) / 2
    whole, shorter = intervals[:-1] + intervals[1:], np.minimum(intervals[:-1], intervals[1:])
    # In a burst, the pulses in the middle go first.
    left_over = np.where(whole < 2 * _IMPOSSIBLE, 0.0, np.abs(whole - around))
    fits = (left_over < _LEFT_OVER * around) | (shorter < _IMPOSSIBLE)
    cost = np.pad(np.where(fits, left_over, np.inf), 1, constant_values=np.inf)
    found = np.flatnonzero((cost[1:-1] <= cost[:-2]) & (cost[1:-1] < cost[2:]))
    shortest = _reach(np.delete(intervals, np.r_[found, found + 1]))[0]
    is_sure = shorter[found] < max(_IMPOSSIBLE, shortest / _BEYOND_REACH)
    return found[is_sure] + 1, found[~is_sure] + 1


def _reach(sound_intervals: Floats) -> Floats:
    """The shortest and longest interval that this ECG gives, but for a stray few."""
    return np.quantile(np.append(sound_intervals, 1.0), [_STRAY_SHARE, 1 - _STRAY_SHARE])


def _is_multiple(ratios: Floats) -> np.ndarray:
    """Whether each is near 2 or 3, or too long to tell."""
    counts = np.rint(ratios).clip(2)
    return (np.abs(ratios / counts - 1) < _SLACK) | (counts > _MOST_REPAIRED + 1)


def _insert_missed(times_s: Floats, usual_s: float) -> tuple[Floats, list[Stretch]]:
    intervals = np.diff(times_s) / usual_s
    before, after = np.append(1.0, intervals[:-1]), np.append(intervals[1:], 1.0)
    # The low-pass spreads a deep wave over several intervals, and a loss lengthens only one.
    is_alone = np.maximum(before, after) < _DEEP_WAVE
    # A neighbour that has lost a pulse too says nothing of the input.
    wider = median_filter(intervals, 7, mode="constant", cval=1.0)
    before, after = (np.where(_is_multiple(side / wider), wider, side) for side in (before, after))
    around = (before + after) / 2
    ratio = intervals / around
    firings = np.maximum(1, np.rint(ratio))
    fits = (firings > 1) & (np.abs(ratio / firings - 1) < _LEFT_OVER / 2)
    is_doubtful = fits | (ratio > _DOUBTFUL)
    is_lost = is_doubtful & (intervals > _BEYOND_REACH * _reach(intervals[~is_doubtful])[1])
    is_lost &= is_alone | (_is_multiple(ratio) & (np.maximum(before, after) < _DEEP_WAVE))
    # Two lost pulses can hide most of a QRS complex, whose flanks then show on either side.
    is_calm = (np.abs(before - after) < 2 * _SLACK * around) & _is_multiple(ratio)
    is_counted = fits & ((firings == 2) | (is_calm & (firings <= _MOST_REPAIRED + 1)))
    is_gap = (is_lost & ~is_counted) | (intervals > _SURELY_LOST)
    firings = np.where(is_lost & ~is_gap, firings, 1)
    if np.where(is_gap, intervals, firings).sum() > 2 * len(firings):
        longest = int(np.argmax(intervals))
        raise InputError(
            f"more pulses are missing than are there; the longest gap is from "
            f"{times_s[longest]:.3f} to {times_s[longest + 1]:.3f} s. Choose a stretch with "
            "--capture-start and --capture-duration, or capture with a higher sample rate"
        )
    stretches = []
    for index in np.flatnonzero(is_gap | is_doubtful):
        fault: Fault = "gap" if is_gap[index] else "missed" if firings[index] > 1 else "doubtful"
        stretches.append(
            Stretch(times_s[index], times_s[index + 1], fault, int(firings[index]) - 1)
        )
    if firings.max() == 1:
        return times_s, stretches
    numbers = np.append(0, np.cumsum(np.where(is_gap, intervals, firings)))
    added = [numbers[n] + np.arange(1, firings[n]) for n in np.flatnonzero(firings > 1)]
    added_s = PchipInterpolator(numbers, times_s)(np.concatenate(added))
    return np.sort(np.append(times_s, added_s)), stretches
