"""Time steps that are short only where the firing times depend on them.

A tolerance tight enough to find every edge costs thousands of points a firing. But the moments that
matter can be seen coming: the ramp reaching the threshold, the pulse falling to the trip level, and
the FET turning off. We shorten ngspice's steps towards those. Its own error control stays on.
"""

import math
from dataclasses import dataclass

STEP_PROBES = ("fire", "ramp", "trigger", "pulse", "trip", "gate")
# The share of the way to a crossing that one step may take.
_APPROACH_SHARE = 0.85
# The slow ramp takes a while to steer the comparator's input stage, so there they grow gently.
_STEP_GROWTH_SHARE = 0.12
# Below about this gate drive, the channel's resistance passes that of its series resistor.
_GATE_KNEE_V = 0.7
_NEAR_RELEASE_V = 0.1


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
    threshold_margin_v
        How much earlier than that it may switch; the steps stay short from there on.
    fet_threshold_v
        Where the FET turns off.
    trip_offset_v
        How far above the trip node the pulse starts to switch the reset amplifier.
    wait_share
        While an output has yet to switch, the steps grow to this share of the wait.
    gate_rise_s
        The steps stay short for this long after a firing, if the gate's rise matters.
    margin_step_s
        While the ramp is within `threshold_margin_v` of the threshold.
    """

    crossing_s: float
    switching_s: float
    pulse_s: float
    gate_share: float
    offset_v: float
    threshold_margin_v: float
    fet_threshold_v: float
    trip_offset_v: float
    wait_share: float
    gate_rise_s: float
    margin_step_s: float

    first_step_s = math.inf

    def start(self) -> "_BenchStepper":
        return _BenchStepper(self)


@dataclass
class _BenchStepper:
    """Each voltage that it keeps is the height above the level at which something switches."""

    plan: StepPlan
    crossed_s: float = 0.0
    gate_up_s: float = 0.0
    previous_s: float = 0.0
    previous_ramp_v: float = -math.inf
    previous_pulse_v: float = -math.inf
    previous_drive_v: float = -math.inf

    def longest_step_s(
        self,
        time_s: float,
        fire_v: float,
        ramp_v: float,
        trigger_v: float,
        pulse_v: float,
        trip_v: float,
        gate_v: float,
    ) -> float:
        is_high = fire_v > pulse_v
        drive_v = gate_v - ramp_v - self.plan.fet_threshold_v
        ramp_v -= trigger_v + self.plan.offset_v
        pulse_v -= trip_v + self.plan.trip_offset_v
        if pulse_v > 0:
            step_s = self._until_pulse_trips(time_s, pulse_v, is_high)
        elif drive_v > -self.plan.gate_share * _GATE_KNEE_V:
            step_s = self._until_gate_is_off(time_s, drive_v)
        elif fire_v > 0:
            step_s = self._until_hold_ends(time_s, ramp_v)
        elif ramp_v > 0:
            step_s = self._until_threshold(time_s, ramp_v)
        else:
            step_s = self._until_firing(time_s)
        self.previous_s, self.previous_ramp_v = time_s, ramp_v
        self.previous_pulse_v, self.previous_drive_v = pulse_v, drive_v
        return step_s

    def _until_pulse_trips(self, time_s: float, pulse_v: float, is_high: bool) -> float:
        self.crossed_s = time_s
        is_settled = is_high and time_s > self.gate_up_s
        step_s = self.plan.pulse_s if is_settled else self.plan.switching_s
        if pulse_v < self.previous_pulse_v:
            to_go_s = pulse_v / (self.previous_pulse_v - pulse_v) * (time_s - self.previous_s)
            step_s = min(step_s, max(self.plan.crossing_s, _APPROACH_SHARE * to_go_s))
        return step_s

    def _until_gate_is_off(self, time_s: float, drive_v: float) -> float:
        step_s = max(self.plan.switching_s, self.plan.wait_share * (time_s - self.crossed_s))
        if drive_v < self.previous_drive_v:
            per_volt_s = (time_s - self.previous_s) / (self.previous_drive_v - drive_v)
            step_s = min(step_s, self.plan.gate_share * (drive_v + _GATE_KNEE_V) * per_volt_s)
        return step_s

    def _until_hold_ends(self, time_s: float, ramp_v: float) -> float:
        """That sets no firing time, but the waveforms show it."""
        if self.previous_ramp_v < ramp_v <= 0:
            to_go_s = ramp_v / (self.previous_ramp_v - ramp_v) * (time_s - self.previous_s)
            return max(2 * self.plan.pulse_s, _APPROACH_SHARE * to_go_s)
        return self.plan.pulse_s if 0 < ramp_v < _NEAR_RELEASE_V else math.inf

    def _until_threshold(self, time_s: float, ramp_v: float) -> float:
        self.crossed_s, margin_v = time_s, self.plan.threshold_margin_v
        step_s = self.plan.margin_step_s if ramp_v < margin_v else math.inf
        if ramp_v < self.previous_ramp_v:
            taken_s = time_s - self.previous_s
            per_volt_s = _APPROACH_SHARE * taken_s / (self.previous_ramp_v - ramp_v)
            step_s = min(step_s, max(self.plan.crossing_s, ramp_v * per_volt_s))
            if margin_v:
                step_s = min(step_s, max(self.plan.margin_step_s, (ramp_v - margin_v) * per_volt_s))
        return step_s

    def _until_firing(self, time_s: float) -> float:
        waited_s, self.gate_up_s = time_s - self.crossed_s, time_s + self.plan.gate_rise_s
        growing_s = 2 * self.plan.crossing_s + _STEP_GROWTH_SHARE * waited_s
        return min(growing_s, max(self.plan.switching_s, self.plan.wait_share * waited_s))
