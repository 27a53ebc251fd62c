"""Choosing the cheapest tolerance and steps whose intervals agree with a converged run's."""

from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ecgtem_sim.circuits.measured.benches import Benches
from ecgtem_sim.circuits.measured.oscillation import with_peak_of
from ecgtem_sim.circuits.measured.release import find_release, find_turn
from ecgtem_sim.circuits.measured.rig import Rig
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.spice.bounded import Waves
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.spice.retry import ConvergenceError

_INTERVALS, _KEPT_INTERVALS = 7.5, 5
_NARROW_MARGIN_S = 10e-6
_REFERENCE_REFINEMENT = 5.0
_REFERENCE_STEPS_A_FLIP = 100
_TRAPEZOIDAL_RUNGS = 2
# From the cheapest on: a place in TOLERANCES, and the steps for a flip. The loosest tolerance lets
# Newton's method stop short, which an idle circuit may not show.
_RUNGS = ((1, 0), (2, 0), (3, 0), (3, 25), (4, 60), (4, 90), (4, 130), (5, 130), (6, 150), (7, 150))


class _Agreement(NamedTuple):
    """With no input. The mean error adds up to a drift, which moves firings along a QRS complex."""

    each_s: float
    mean_s: float


# Over 10 s of a large ECG, a mean error of 0.01 µs grows into 1.5 µs on the steepest interval.
_DRIFTLESS = _Agreement(each_s=0.02e-6, mean_s=0.005e-6)
_CLOSE = _Agreement(each_s=0.5e-6, mean_s=0.05e-6)
_FAIR = _Agreement(each_s=0.5e-6, mean_s=0.2e-6)
# Enough for a sweep's samples, whose parts move an interval by a hundred times as much.
_ROUGH = _Agreement(each_s=4e-6, mean_s=4e-6)


class Settled(NamedTuple):
    """The rig to use, the time points that a firing takes with it, and a cheaper one."""

    rig: Rig
    points_a_firing: int
    rough: Rig


class _Run(NamedTuple):
    rig: Rig
    intervals_s: Floats
    points: int


def settle_rig(benches: Benches, rig: Rig) -> Settled:
    run_of = cache(partial(_run, benches))
    finest = (
        replace(rig, tolerance=each, tightest=each, refinement=_REFERENCE_REFINEMENT)
        for each in range(rig.tightest, -1, -1)
    )
    if (reference := next(filter(None, map(run_of, finest)), None)) is None:
        rig = replace(rig, tightest=rig.tolerance)
        return Settled(rig, 0, rig)
    if reference.rig.release:
        reference = (
            run_of(replace(reference.rig, steps_a_flip=_REFERENCE_STEPS_A_FLIP)) or reference
        )
    interval_s = float(reference.intervals_s.mean())
    rig = replace(reference.rig, refinement=1.0, interval_s=interval_s)

    def agrees(rig: Rig, limit: _Agreement) -> bool:
        errors_s = run.intervals_s - interval_s if (run := run_of(rig)) else np.array(np.inf)
        return bool(abs(errors_s).max() <= limit.each_s and abs(errors_s.mean()) <= limit.mean_s)

    def first_within(limit: _Agreement, rigs: list[Rig]) -> _Run | None:
        """An idle circuit repeats itself, so a rung may agree by luck; the next one then won't."""
        loosened = limit._replace(mean_s=limit.each_s)
        for rung, tighter in zip(rigs, [*rigs[1:], rigs[-1]], strict=True):
            if agrees(rung, limit) and agrees(max(rung, tighter, key=_cost), loosened):
                return run_of(rung)
        return None

    rungs = [
        replace(
            rig,
            tolerance=min(tolerance, rig.tightest),
            steps_a_flip=steps if rig.release else 0,
            margin_s=margin_s,
        )
        for margin_s in (_NARROW_MARGIN_S, rig.margin_s)
        for tolerance, steps in _RUNGS
    ]
    chosen = first_within(_CLOSE, rungs) or first_within(_FAIR, rungs) or reference
    alike = [rung for rung in rungs if rung.steps_a_flip or not chosen.rig.steps_a_flip]
    rough = first_within(_ROUGH, alike) or chosen
    if chosen.rig.steps_a_flip and not agrees(chosen.rig, _DRIFTLESS):
        # Gear's method hurries every flip and decay. The trapezoidal rule errs a quarter as much,
        # unless it rings, which shows as intervals that differ.
        near = [rung for rung in rungs if rung.margin_s == chosen.rig.margin_s]
        near = [replace(rung, method="trap") for rung in near if _cost(rung) >= _cost(chosen.rig)]
        chosen = first_within(_DRIFTLESS, near[:_TRAPEZOIDAL_RUNGS]) or chosen
    return Settled(chosen.rig, round(chosen.points / _INTERVALS), rough.rig)


def _cost(rig: Rig) -> tuple[int, int]:
    return rig.tolerance, rig.steps_a_flip


def _run(benches: Benches, rig: Rig) -> _Run | None:
    """None if it does not converge, or no longer fires."""
    with suppress(ConvergenceError):
        waves, _ = benches.idle(
            rig.start, rig.options, probes=rig.probes, end_s=_INTERVALS * rig.interval_s, rig=rig
        )
        intervals_s = np.diff(rig.firings_s(waves))[-_KEPT_INTERVALS:]
        if len(intervals_s) == _KEPT_INTERVALS:
            seen = rig if rig.release else _with_release_of(rig, waves)
            return _Run(with_peak_of(seen, waves), intervals_s, len(waves["time"]))
    return None


def _with_release_of(rig: Rig, waves: Waves) -> Rig:
    if rig.ramp is None:
        return rig
    times_s, firing_v, fired_s = waves["time"], rig.firing_wave(waves), rig.firings_s(waves)[-2]
    ends_s = rising_edges_s(times_s, -firing_v)
    end_s = float(ends_s[ends_s > fired_s][0])
    first, last = np.searchsorted(times_s, [(fired_s + end_s) / 2, end_s])
    late = slice(first, last + 1)
    ramp_v, sign = waves[rig.ramp.name], int(np.sign(rig.ramp.peak_v - rig.ramp.start_v))
    after = (times_s > fired_s) & (times_s < fired_s + rig.interval_s / 2)
    release = find_release(times_s[late], firing_v[late], ramp_v[late], end_s)
    return replace(rig, release=release or find_turn(times_s[after] - fired_s, ramp_v[after], sign))
