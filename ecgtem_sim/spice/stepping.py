"""Time steps that are short only where the firing times depend on them.

A tolerance tight enough to find every edge costs thousands of points a firing. But the moments that
matter can be seen coming: the ramp reaching the threshold, the pulse falling to the trip level, and
the FET turning off. We shorten ngspice's steps towards those. Its own error control stays on.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass

STEP_PROBES = ("fire", "ramp", "trigger", "pulse", "trip", "gate")
# The share of the way to a crossing that one step may take.
_APPROACH = 0.85
# Below about this gate drive, the channel's resistance passes that of its series resistor.
_GATE_KNEE_V = 0.7
# If an output does not switch when expected, the steps grow to this share of the wait.
_WAITING = 0.02
_STEERING = 0.12
_RELEASING_V = 0.1


@dataclass(frozen=True)
class StepPlan:
    """The longest step in each phase of a firing, and where to expect the crossings.

    Attributes
    ----------
    crossing_s
        Across the moment a comparator's input changes sign.
    switching_s
        From then until its output has switched.
    pulse_s
        While the reset pulse decays.
    gate_share
        The share of its remaining drive that the gate may lose in one step as the FET turns off.
    offset_v
        How far above the trigger node the ramp starts to switch the comparator.
    doubt_v
        How much earlier than that it may switch; the steps stay short from there on.
    fet_threshold_v
        Where the FET turns off.
    """

    crossing_s: float
    switching_s: float
    pulse_s: float
    gate_share: float
    offset_v: float
    doubt_v: float
    fet_threshold_v: float


def limit_steps(plan: StepPlan) -> Generator[float, list[float], None]:
    """Is sent each accepted point (time, then STEP_PROBES first), and yields the next longest step.

    A generator, because it runs at every point and its state then lives in fast local variables.
    """
    step_s = math.inf
    last_s = crossed_s = 0.0
    last_ramp_gap_v = last_pulse_gap_v = last_drive_v = -math.inf
    while True:
        time_s, fire_v, ramp_v, trigger_v, pulse_v, trip_v, gate_v = (yield step_s)[:7]
        ramp_gap_v, pulse_gap_v = ramp_v - trigger_v - plan.offset_v, pulse_v - trip_v
        drive_v = gate_v - ramp_v - plan.fet_threshold_v
        resetting = pulse_gap_v > 0 or drive_v > -plan.gate_share * _GATE_KNEE_V
        if resetting:
            gap_v, closed_v = pulse_gap_v, last_pulse_gap_v - pulse_gap_v
            step_s = plan.switching_s if fire_v < pulse_v else plan.pulse_s
        else:
            gap_v, closed_v, step_s = ramp_gap_v, last_ramp_gap_v - ramp_gap_v, math.inf
        if gap_v > 0:
            crossed_s = time_s
            if closed_v > 0:
                per_volt_s = (time_s - last_s) / closed_v
                step_s = min(step_s, max(plan.crossing_s, _APPROACH * gap_v * per_volt_s))
                if plan.doubt_v and not resetting:
                    sure_s = _APPROACH * (gap_v - plan.doubt_v) * per_volt_s
                    step_s = min(step_s, max(plan.pulse_s / 2, sure_s))
        elif resetting or fire_v < 0:
            waited_s = time_s - crossed_s
            step_s = max(plan.switching_s, _WAITING * waited_s)
            if not resetting:
                # The slow ramp takes a while to steer the comparator's input stage.
                step_s = min(step_s, 2 * plan.crossing_s + _STEERING * waited_s)
            elif -_GATE_KNEE_V / 2 < drive_v < last_drive_v:
                allowed_v = plan.gate_share * (drive_v + _GATE_KNEE_V)
                step_s = min(step_s, allowed_v / (last_drive_v - drive_v) * (time_s - last_s))
        elif ramp_gap_v > last_ramp_gap_v:
            # The comparator's release sets no firing time, but the waveforms should show it.
            to_go_s = ramp_gap_v / closed_v * (time_s - last_s)
            step_s = max(2 * plan.pulse_s, _APPROACH * to_go_s)
        if not resetting and 0 < ramp_gap_v < _RELEASING_V and fire_v > 0:
            step_s = min(step_s, plan.pulse_s)
        elif 0 < ramp_gap_v < plan.doubt_v and fire_v < 0:
            # As the comparator starts to switch, its feedback hides how near the ramp is.
            step_s = min(step_s, plan.pulse_s / 2)
        last_s, last_drive_v = time_s, drive_v
        last_ramp_gap_v, last_pulse_gap_v = ramp_gap_v, pulse_gap_v
