"""How short the bench's time steps must be, from its values."""

import math

from ecgtem_sim.circuits.bench.stepping import StepPlan
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import ComparatorPart
from ecgtem_sim.design.ratings import ratings_of
from ecgtem_sim.spice.accuracy import Accuracy

# The pulse's width errs by step² over its time constant; `pulse_s` is given for this one.
_BOARD_DECAY_S = 37.95e-6
_BOARD_DISCHARGE_S = 1.5e-6
_BOARD_GATE_FALL_S = 0.35e-6
_EMPTYING_TIME_CONSTANTS = 14
_WAIT_SHARES = (4e-5, 0.02)
_STIFF_OUTPUT_OHM = 1e3
_SWITCHING_STEPS_A_MARGIN_STEP = 12.5
_LARGEST_OFFSET_V = 0.02
_LOWEST_THRESHOLD_V = 0.3


def plan_steps(design: Design, accuracy: Accuracy) -> StepPlan:
    """Of a vendor's part we know neither offset nor threshold, so the plan allows for any."""
    comparator, fet = design.parts.comparator, design.parts.fet
    amplifier = _amplifier(design)
    switching_s = accuracy.switching_s * _gate_fall_share(design)
    steering_s = design.supply / comparator.gain / design.idle_slope_v_s
    wait_share = switching_s / max(comparator.delay, amplifier.delay, steering_s)
    return StepPlan(
        accuracy.crossing_s,
        switching_s,
        pulse_s=_pulse_step_s(design, accuracy),
        gate_share=accuracy.gate_share / 2 if fet.library else accuracy.gate_share,
        offset_v=comparator.offset + design.supply / comparator.gain,
        threshold_margin_v=_LARGEST_OFFSET_V if comparator.library else 0.0,
        fet_threshold_v=_LOWEST_THRESHOLD_V if fet.library else fet.threshold,
        trip_offset_v=design.supply / amplifier.gain - amplifier.offset,
        wait_share=min(max(wait_share, _WAIT_SHARES[0]), _WAIT_SHARES[1]),
        gate_rise_s=_gate_rise_s(design),
        margin_step_s=_SWITCHING_STEPS_A_MARGIN_STEP * accuracy.switching_s,
    )


def _pulse_step_s(design: Design, accuracy: Accuracy) -> float:
    shaper = design.differentiator
    decay_s = (shaper.r + shaper.r_series) * shaper.c
    step_s = accuracy.pulse_s * math.sqrt(decay_s / _BOARD_DECAY_S)
    # What a short pulse leaves on the capacitor counts, so the steps must follow the discharge.
    discharge_s = _discharge_s(design)
    on_s = decay_s * _pulse_decays(design) - _amplifier(design).delay
    if on_s < _EMPTYING_TIME_CONSTANTS * discharge_s:
        return min(step_s, accuracy.pulse_s / 8 * discharge_s / _BOARD_DISCHARGE_S)
    return step_s


def _amplifier(design: Design) -> ComparatorPart:
    return design.parts.reset_amplifier or design.parts.comparator


def _swing_v(design: Design, part: ComparatorPart) -> float:
    return min(design.supply - part.headroom, part.slew * part.delay / math.log(2))


def _pulse_decays(design: Design) -> float:
    """Roughly how many of its time constants the pulse lasts."""
    shaper, reset, comparator = design.differentiator, design.reset, design.parts.comparator
    loop_ohm = shaper.r + shaper.r_series + comparator.r_out
    peak_v = 2 * _swing_v(design, comparator) * shaper.r / loop_ohm
    return math.log(max(1.0, peak_v / design.supply * (1 + reset.r_top / reset.r_bottom)))


def _discharge_s(design: Design) -> float:
    fet, amplifier = design.parts.fet, _amplifier(design)
    drive_v = _swing_v(design, amplifier) + design.integrator.bias - fet.threshold
    on_ohm = fet.on_resistance * 5 / max(drive_v, _LOWEST_THRESHOLD_V)
    return (design.reset.r_discharge + on_ohm) * design.integrator.c


def _gate_rise_s(design: Design) -> float:
    """How long the gate's charge moves the ramp; 0 if neither a firing nor a rating feels that."""
    opamp, fet = design.parts.integrator_opamp or design.parts.opamp, design.parts.fet
    amplifier = _amplifier(design)
    lag_s = (design.reset.r_gate + amplifier.r_out + opamp.r_out) * (fet.c_gs + fet.c_gd)
    if opamp.r_out > _STIFF_OUTPUT_OHM:
        return 2 * amplifier.delay + 5 * lag_s
    rise_s = amplifier.delay + design.supply / amplifier.slew + 5 * lag_s
    return rise_s if _has_rated_peaks(design) else 0.0


def _has_rated_peaks(design: Design) -> bool:
    """The loop's currents and the gate's voltage peak as the gate rises."""
    parts = design.parts
    loop = (parts.integrator_opamp or parts.opamp, _amplifier(design), parts.fet)
    names = (name for each in (*loop, *design.ratings.values()) for name in ratings_of(each))
    return any(not name.startswith("supply") for name in names)


def _gate_fall_share(design: Design) -> float:
    """Below 1 if the gate falls faster than `switching_s` is meant for."""
    amplifier, fet = _amplifier(design), design.parts.fet
    lag_s = (design.reset.r_gate + amplifier.r_out) * (fet.c_gs + fet.c_gd)
    fall_s = 2 * design.supply / amplifier.slew + lag_s
    return min(1.0, max(0.02, fall_s / _BOARD_GATE_FALL_S))
