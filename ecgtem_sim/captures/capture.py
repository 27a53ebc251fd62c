"""The firing times in one trace."""

from dataclasses import dataclass
from typing import get_args

import numpy as np

from ecgtem_sim.captures.clock import FINEST_STEP_S, clock_step_s
from ecgtem_sim.captures.edges import find_edges
from ecgtem_sim.captures.pulses import Edge, find_pulses
from ecgtem_sim.captures.trace import Trace
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.values import TIME, format_value
from ecgtem_sim.files.times import nearest_unit
from ecgtem_sim.files.units import seconds_per_step
from ecgtem_sim.reconstruction.blocks import FEWEST_FIRINGS

_LONGEST_LEAD_IN_INTERVALS = 10


class NoPulsesError(InputError):
    """The trace is readable, but does not show an encoder's pulses."""


@dataclass(frozen=True)
class CaptureOptions:
    """How to read a capture. What is left out is taken from the file.

    Attributes
    ----------
    channel
        A label, or a number from 0.
    edge
        Which edges are firings; "auto" takes the pulses' leading edge.
    threshold_v
        The level of an edge; by default midway between low and high.
    min_width_s
        Shorter pulses are glitches; by default a fifth of the pulses' width.
    time_unit
        One unit of the file's times, or the step between its samples, such as "us" or "62.5ns".
    """

    channel: str | int | None = None
    edge: Edge = "auto"
    threshold_v: float | None = None
    min_width_s: float | None = None
    time_unit: str | None = None

    def __post_init__(self) -> None:
        if self.edge not in get_args(Edge):
            raise InputError(f'--edge is "{self.edge}"; expected {", ".join(get_args(Edge))}')
        if self.min_width_s is not None and not 0 <= self.min_width_s < 1:
            raise InputError(f"--min-width is {self.min_width_s:g} s; expected 0 to 1 s")
        if self.time_unit is not None and seconds_per_step(self.time_unit) is None:
            raise InputError(
                f'--time-unit is "{self.time_unit}"; '
                "expected s, ms, us, ns or a step such as 62.5ns"
            )


@dataclass(frozen=True, eq=False)
class Capture:
    """The firings in a file, before any repair.

    Attributes
    ----------
    times_s
        Since `origin_s`. They never go back.
    origin_s
        The file's time 0, else the start of its trace, else its first firing: the first of these
        that the firings follow closely.
    resolution_s
        The step of the times, from a sampled trace or from the clock that they lie on; else 0.
    sha256
        The file's digest.
    """

    times_s: Floats
    origin_s: float = 0.0
    resolution_s: float = 0.0
    glitches: int = 0
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    sha256: str | None = None


def capture_of(trace: Trace, interval_s: float, options: CaptureOptions) -> Capture:
    """The firings of a trace, from an encoder that should fire every `interval_s`."""
    notes, warnings = list[str](), list(trace.warnings)
    if trace.levels is None:
        times = trace.times[:]
        _require_firings(len(times), "holds")
        unit_s = _choose_unit(
            trace,
            times,
            interval_s=interval_s,
            flag=options.time_unit,
            notes=notes,
            warnings=warnings,
        )
        origin = _choose_origin(times[0], times[0], interval_s / unit_s)
        return Capture(
            (times - origin) * unit_s,
            origin * unit_s,
            resolution_s=_step_s(times, unit_s),
            glitches=0,
            notes=tuple(notes),
            warnings=tuple(warnings),
        )
    edges = find_edges(trace.times, trace.levels, options.threshold_v, holds=trace.holds)
    _require_firings(len(edges.times) // 2, f"through the level {edges.threshold:.3g}, it shows")
    unit_s = _choose_unit(
        trace,
        edges.times[::2],
        interval_s=interval_s,
        flag=options.time_unit,
        notes=notes,
        warnings=warnings,
    )
    # Counting from the trace's start keeps the digits of times that carry a date.
    start = trace.times[0]
    edges_s = (edges.times - start) * unit_s
    pulses = find_pulses(
        edges_s, edges.starts_rising, interval_s, options.edge, options.min_width_s
    )
    width = format_value(pulses.min_width_s, TIME, 3)
    _require_firings(len(pulses.times_s), f"without its glitches of under {width}, it shows")
    reason = "the pulses' leading ones" if options.edge == "auto" else "as asked"
    notes.append(f"{pulses.edge} edges ({reason}) through {edges.threshold:.3g}")
    if pulses.glitches:
        warnings.append(f"glitches of under {width} left out: {pulses.glitches:,}")
    start_s = start * unit_s
    origin_s = _choose_origin(start_s + pulses.times_s[0], start_s, interval_s)
    return Capture(
        np.maximum(0.0, pulses.times_s + (start_s - origin_s)),
        origin_s,
        resolution_s=edges.resolution * unit_s or _step_s(pulses.times_s / unit_s, unit_s),
        glitches=pulses.glitches,
        notes=tuple(notes),
        warnings=tuple(warnings),
    )


def _step_s(times: Floats, unit_s: float) -> float:
    """Whole numbers are ticks of their unit, even if they are too few or too even to show it."""
    counts = times - times[0]
    is_whole = unit_s >= FINEST_STEP_S and np.allclose(counts, np.rint(counts), rtol=0, atol=1e-3)
    return clock_step_s(counts * unit_s) or (unit_s if is_whole else 0.0)


def _require_firings(count: int, finding: str) -> None:
    if count < FEWEST_FIRINGS:
        raise NoPulsesError(f"{finding} {count} of the {FEWEST_FIRINGS} firings that are needed")


def _choose_unit(
    trace: Trace,
    times: Floats,
    interval_s: float,
    flag: str | None,
    notes: list[str],
    warnings: list[str],
) -> float:
    if flag and (flag_s := seconds_per_step(flag)):
        notes.append(f"times in {flag} (from --time-unit)")
        if trace.unit_s and not np.isclose(trace.unit_s, flag_s, atol=0):
            warnings.append(f"--time-unit {flag} overrules the file's {trace.unit_s:g} s")
        return flag_s
    if trace.unit_s:
        return trace.unit_s
    if trace.is_counted:
        raise InputError(
            "gives neither times nor a sample rate; "
            "give the step between its samples with --time-unit, such as 10us"
        )
    # A bouncing edge makes the mean step short, and a pause makes it long.
    steps = np.diff(times)
    unit = nearest_unit(float(min(steps.mean() * 10, np.quantile(steps, 0.9))), interval_s)
    if unit is None:
        raise NoPulsesError(
            "its times have no unit, and none from s to ns gives the design's firing rate; "
            "give --time-unit"
        )
    (notes if unit[0] == "s" else warnings).append(
        f"the times have no unit and were read as {unit[0]}, the only one that comes near the "
        "design's firing rate; --time-unit overrules this"
    )
    return unit[1]


def _choose_origin(first_firing: float, trace_start: float, interval: float) -> float:
    for origin in (0.0, trace_start):
        if 0 <= first_firing - origin <= _LONGEST_LEAD_IN_INTERVALS * interval:
            return origin
    return first_firing
