"""The `vpw` decoder: Algorithm 1 on overlapping windows of a continuous record."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecgtem_sim.core.arrays import Complexes, Floats, Integers
from ecgtem_sim.core.errors import ReconstructionError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.core.pulses import Pulses
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.gaps import describe_gaps, find_gaps
from ecgtem_sim.reconstruction.highpass import remove_drift, undo_slow_sections
from ecgtem_sim.reconstruction.partial_sums import balancing_bias_v
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.reconstruction.vpw.denoisers import find_roots
from ecgtem_sim.reconstruction.vpw.equations import build_equations
from ecgtem_sim.reconstruction.vpw.fit import fit_pulses
from ecgtem_sim.reconstruction.vpw.kernels import circuit_kernel
from ecgtem_sim.reconstruction.vpw.measurements import Measurements, measure_firings
from ecgtem_sim.reconstruction.vpw.windows import Blend, place_windows

_BANDWIDTH_HZ = 70.0
_ENTRIES_A_BATCH = 150_000
_PULSE_COLUMNS = ("window_start_s", "delay_s", "width_s", "symmetric_mV_s", "asymmetric_mV_s")


@dataclass(frozen=True)
class Variant:
    """What the studies vary: passes of the final fit, and derivatives that each pulse brings.

    The table of pulses leaves out the derivatives' weights.
    """

    passes: int = 2
    derivatives: int = 0


STANDARD = Variant()


def decode_vpw(
    firings: Firings,
    constants: CircuitConstants,
    solver: Solver,
    rate_hz: float,
    progress: Progress = no_progress,
    variant: Variant = STANDARD,
) -> Reconstruction:
    """The ECG as pulses on a slow baseline. `tables["pulses"]` lists those of every window."""
    constants = replace(
        constants, bias_v=balancing_bias_v(firings.times_s, constants, firings.lost_s)
    )
    # A window is too short to see further high-passes, so they are undone on the whole record.
    seen = replace(constants, slow_poles_rad_s=(), slow_zeros_rad_s=())
    measurements = measure_firings(firings, constants, circuit_kernel(seen))
    result = decode_measurements(measurements, solver, rate_hz, progress, variant)
    undo_slow_sections(result.ecg_mv, rate_hz, constants)
    gaps = describe_gaps(find_gaps(firings))
    return replace(result, warnings=gaps + result.warnings)


def decode_measurements(
    measurements: Measurements,
    solver: Solver,
    rate_hz: float,
    progress: Progress = no_progress,
    variant: Variant = STANDARD,
) -> Reconstruction:
    """The same for the measurements of any sampler."""
    period_s = solver.period
    harmonics = max(2 * solver.pulses, math.ceil(_BANDWIDTH_HZ * period_s))
    measurements = measurements.thinned(period_s / (3 * harmonics))
    starts_s = place_windows(measurements, period_s)
    first, stop = measurements.spans(starts_s, period_s)
    counts = np.minimum(solver.pulses, (stop - first - 2) // (4 + 2 * variant.derivatives))
    if counts.max() < 1:
        raise ReconstructionError(
            f"solver.period: no window of {period_s:g} s holds the 6 firings that one pulse needs; "
            "lengthen it, or choose another method"
        )

    blend, rows = Blend(measurements.duration_s, rate_hz, period_s), []
    done, total = 0, int(np.sum(counts > 0))
    size = max(1, _ENTRIES_A_BATCH // (harmonics * int(np.max(stop - first))))
    for count in np.unique(counts[counts > 0]).tolist():
        alike_s = starts_s[counts == count]
        for batch_s in np.array_split(alike_s, math.ceil(len(alike_s) / size)):
            progress("Reconstructing", done, total)
            equations = build_equations(measurements, batch_s, period_s, harmonics)
            resolved = max(2 * count, int(np.median(equations.counts)) // 2 - 1)
            coefficients = equations.estimate(equations.values)[:, :resolved]
            roots = find_roots(coefficients, count, solver.denoiser)
            fit = fit_pulses(equations, roots, period_s, variant.passes, variant.derivatives)
            baselines = measurements.slow_ecg(equations.baselines(fit.coefficients), period_s)
            blend.add(batch_s, fit.coefficients, baselines)
            rows.append(_pulse_rows(batch_s, fit.roots, fit.weights, period_s))
            done += len(batch_s)
    progress("Reconstructing", total, total)

    ecg_mv = blend.finish()
    remove_drift(ecg_mv, rate_hz)
    table = np.concatenate(rows)
    table = table[np.argsort(table[:, 0], kind="stable")]
    pulses = dict(zip(_PULSE_COLUMNS, table.T, strict=True))
    warnings = _shortage_warnings(starts_s, counts, solver.pulses)
    return Reconstruction(ecg_mv, rate_hz, "vpw", tables={"pulses": pulses}, warnings=warnings)


def _pulse_rows(starts_s: Floats, roots: Complexes, weights: Complexes, period_s: float) -> Floats:
    pulses = Pulses.from_roots(roots, weights, period_s)
    window_s = np.broadcast_to(starts_s[:, None], roots.shape)
    columns = (window_s, pulses.delay_s, pulses.width_s, pulses.symmetric, pulses.asymmetric)
    return np.column_stack([column.ravel() for column in columns])


def _shortage_warnings(starts_s: Floats, counts: Integers, wanted: int) -> tuple[str, ...]:
    warnings = []
    if (short := counts < wanted).any():
        warnings.append(
            f"vpw: {short.sum()} of {len(counts)} windows, from {starts_s[short][0]:.1f} s on, "
            f"hold fewer than the {4 * wanted + 2} firings that solver.pulses = {wanted} needs; "
            f"they were given as few as {max(0, counts.min())} pulses"
        )
    if (empty := counts < 1).any():
        warnings.append(
            f"vpw: {empty.sum()} windows, the first at {starts_s[empty][0]:.1f} s, hold too few "
            "firings for one pulse; the result is a straight line where no other covers them"
        )
    return tuple(warnings)
