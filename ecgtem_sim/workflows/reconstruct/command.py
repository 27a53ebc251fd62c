"""`ecgtem reconstruct`: from a capture of the firings back to an ECG."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from ecgtem_sim.captures.calibration import Calibration, calibrate
from ecgtem_sim.captures.capture import Capture, CaptureOptions
from ecgtem_sim.captures.reader import read_capture
from ecgtem_sim.captures.repair import Stretch, describe_faults, gap_middles_s, repair_firings
from ecgtem_sim.circuits.catalogue import circuit_constants, circuit_of
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.core.firings import Firings, holds_any
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.blame import naming_file
from ecgtem_sim.reconstruction.blocks import FEWEST_FIRINGS
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.decoding import DEFAULT_RATE_HZ
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.workflows.reconstruct.comparison import Reference, compare_with
from ecgtem_sim.workflows.reconstruct.result import CaptureResult
from ecgtem_sim.workflows.reconstruct.run_folder import doubt_default_design, find_run

_RATE_TOLERANCE = 0.1
# Times this coarse leave an error of about 3 % of an ECG with the default gain.
_COARSE_S = 50e-6
_SAME_STEP = 1.001


def design_for(path: str | Path) -> str | Path:
    """The design to assume for a capture: that of its run if it has one, and else `board`."""
    run = find_run(Path(path))
    return run.design if run else "board"


def reconstruct_capture(
    path: str | Path,
    design: Design | str | Path | None = None,
    *,
    options: CaptureOptions | None = None,
    start_s: float = 0.0,
    duration_s: float | None = None,
    repair: bool = True,
    zero_input: str | Path | None = None,
    reference: Reference | None = None,
    progress: Progress = no_progress,
) -> CaptureResult:
    """Read a capture, mend its firings and reconstruct the ECG.

    Parameters
    ----------
    path
        A list of firing times, a logic-analyser or oscilloscope export, or a SPICE raw file.
        In a folder of ours, firings.csv gives the reconstruction that is beside it.
    design
        Its `solver.method` chooses the decoder. By default `design_for(path)`.
    options
        How to read the file.
    start_s, duration_s
        An excerpt, which the result's time 0 moves to. By default it ends at the last firing.
    repair
        Mend missed and doubled pulses. A run's firings have none, and are left as they are.
    zero_input
        A capture of the same board with its input shorted, read with the same `options`.
    reference
        The ECG to score against. The solver never sees it.
    """
    path = Path(path)
    warnings = doubt_default_design(path) if design is None else []
    design = load_design(design_for(path) if design is None else design)
    run = find_run(path)
    is_own_circuit = run is not None and run.has_circuit_of(design)
    stored = run.decoding.constants if run and is_own_circuit else None
    if not stored:  # A run's folder needs no netlist, which may have moved since.
        circuit_of(design).refuse_unsimulable()
    constants = stored or circuit_constants(design)
    progress("Reading the capture", 0, 1)
    capture = read_capture(path, constants.idle_interval_s, options)
    if run and run.gave(times_s := capture.times_s + capture.origin_s):
        # A run starts at 0, however late its first firing.
        capture = replace(capture, times_s=times_s, origin_s=0.0)
    else:
        run = None
    if stored and (run is None or zero_input is not None):
        # The stored ones may be another board's calibration.
        stored, constants = None, circuit_constants(design)
    # Stored constants already allow for the capture's step, and any others for the design's.
    is_coarser = capture.resolution_s > _SAME_STEP * design.timing.resolution
    if is_coarser and not stored:
        added_s2 = (capture.resolution_s**2 - design.timing.resolution**2) / 12
        constants = replace(constants, jitter_s=math.sqrt(constants.jitter_s**2 + added_s2))
    warnings += capture.warnings
    calibration = None
    if zero_input is not None:
        calibration = _calibrate(Path(zero_input), constants, options, warnings)
        constants = calibration.constants
    with naming_file(path):
        firings = _excerpt(capture, start_s, duration_s, run.decoding.duration_s if run else None)
        if duration_s and firings.duration_s < duration_s - 1e-9:
            held = f"{firings.duration_s:.6g} of the {duration_s:g} s asked for"
            warnings.append(f"{path.name}: ends after {held}")
        stretches: list[Stretch] = []
        if run:
            firings = replace(firings, lost_s=tuple(s - start_s for s in run.decoding.lost_s))
        elif repair:
            times_s, stretches = repair_firings(firings.times_s)
            firings = replace(firings, times_s=times_s, lost_s=gap_middles_s(stretches))
        doubts = _doubts(firings, capture.resolution_s if is_coarser else 0.0, constants)
        warnings += describe_faults(stretches) + doubts
        rate_hz = run.decoding.rate_hz if run else DEFAULT_RATE_HZ
        estimate = reconstruct(firings, constants, design.solver, rate_hz, progress)
    is_whole = not start_s and duration_s is None
    if run and is_own_circuit and is_whole and not stored and not calibration:
        warnings += run.doubt_result(design, estimate)
    comparison = compare_with(reference, design, firings, estimate, progress) if reference else None
    warnings += [*estimate.warnings, *(comparison.warnings() if comparison else ())]
    capture = replace(capture, origin_s=capture.origin_s + start_s)
    return CaptureResult(
        name=path.name,
        design=design,
        capture=capture,
        firings=firings,
        stretches=stretches,
        calibration=calibration,
        reconstruction=estimate,
        comparison=comparison,
        warnings=warnings,
        played=reference.ecg if reference else None,
        constants=constants,
        doubts=doubts + (comparison.doubts() if comparison else []),
    )


def _calibrate(
    path: Path, designed: CircuitConstants, options: CaptureOptions | None, warnings: list[str]
) -> Calibration:
    idle = read_capture(path, designed.idle_interval_s, options)
    warnings += idle.warnings
    with naming_file(path):
        times_s, stretches = repair_firings(idle.times_s)
        if stretches:
            warnings.append(f"{path.name}: stretches with faulty pulses: {len(stretches):,}")
        intervals_s = np.diff(times_s)[~holds_any(times_s, gap_middles_s(stretches))]
        return calibrate(np.cumsum(np.append(0.0, intervals_s)), designed)


def _excerpt(
    capture: Capture, start_s: float, duration_s: float | None, known_end_s: float | None
) -> Firings:
    if not start_s >= 0 or not (duration_s is None or duration_s > 0):
        raise InputError("an excerpt needs a start of 0 s or more and a duration above 0")
    last_s = float(capture.times_s[-1])
    end_s = known_end_s or last_s
    # The encoder was still integrating for up to an interval after its last firing.
    latest_s = known_end_s or last_s + 2 * float(np.diff(capture.times_s[-FEWEST_FIRINGS:]).max())
    if duration_s is not None and start_s + duration_s <= latest_s:
        end_s = start_s + duration_s
    times_s = capture.times_s[(capture.times_s >= start_s) & (capture.times_s <= end_s)]
    if len(times_s) < FEWEST_FIRINGS:
        raise InputError(
            f"has {len(times_s)} firings in the excerpt, and at least {FEWEST_FIRINGS} are needed; "
            f"its last one is at {last_s:.6g} s"
        )
    # An excerpt may reach into a gap, and that part is not made up.
    usual_s = float(np.median(np.diff(times_s)))
    if known_end_s is None and max(times_s[0] - start_s, end_s - times_s[-1]) > 20 * usual_s:
        raise InputError(
            f"the excerpt starts or ends in a gap: its firings run from {times_s[0]:.3f} "
            f"to {times_s[-1]:.3f} s"
        )
    return Firings(times_s - start_s, end_s - start_s)


def _doubts(firings: Firings, step_s: float, constants: CircuitConstants) -> list[str]:
    doubts = []
    # Behind the high-pass, no input moves the mean rate.
    if abs(firings.rate_hz * constants.idle_interval_s - 1) > _RATE_TOLERANCE:
        doubts.append(
            f"the capture fires {firings.rate_hz:.4g} times a second and the design "
            f"{1 / constants.idle_interval_s:.4g}, so the ECG's size may be wrong by as much; "
            "check --design and --edge, or give --calibrate"
        )
    if step_s > _SAME_STEP * _COARSE_S:
        doubts.append(
            f"the samples are {1e6 * step_s:.3g} µs apart, which adds noise to the "
            f"ECG and can miss pulses; capture with a step of {1e6 * _COARSE_S:g} µs or less"
        )
    return doubts
