"""Time steps from a circuit's own ramp: short as it nears its peak, and through the reset."""

import math
from dataclasses import dataclass

# The share of the way to the margin that one step may take.
_APPROACH_SHARE = 0.85
_CLOSING_SHARE = 0.4
# While a firing is overdue, the steps grow to this share of the wait.
_OVERDUE_SHARE = 0.004
# Until the peak is known, a ramp is taken in steps of this share of an interval.
_BLIND_SHARE = 0.005
_STEPS_A_MARGIN = 40


@dataclass(frozen=True)
class EvenSteps:
    """For a circuit whose ramp is not known. It leaves the edges to ngspice's tolerance."""

    step_s: float

    @property
    def first_step_s(self) -> float:
        return self.step_s

    def start(self) -> "EvenSteps":
        return self

    def longest_step_s(self) -> float:
        return self.step_s


@dataclass(frozen=True)
class RampSteps:
    """Its stepper is given the time, the firing node and the ramp's node.

    Attributes
    ----------
    firing_sign, level_v
        A firing is where the firing node, times that sign, rises through the level times it.
    ramp_sign
        1 if the ramp rises towards the firing, and −1 if it falls.
    peak_v
        Where the ramp turns back, if that is known. Each firing tells it anew.
    margin_s, crossing_s
        From this long before the peak until the firing, the steps are at most this long.
    reset_s, reset_step_s
        For this long after a firing, they are this short.
    onset_s, onset_step_s
        For this long before the peak, they are this short. A comparator's flip starts from
        microvolts, which no tolerance sees, and longer steps would hurry it.
    """

    firing_sign: int
    level_v: float
    ramp_sign: int
    interval_s: float
    peak_v: float | None
    margin_s: float
    crossing_s: float
    reset_s: float
    reset_step_s: float
    onset_s: float = 0.0
    onset_step_s: float = 0.0

    @property
    def first_step_s(self) -> float:
        return _BLIND_SHARE * self.interval_s if self.peak_v is None else self.crossing_s

    def start(self) -> "RampStepper":
        return RampStepper(
            self,
            is_blind=self.peak_v is None,
            peak_v=-math.inf if self.peak_v is None else self.ramp_sign * self.peak_v,
            margin_s=self.margin_s,
            near_step_s=self.first_step_s,
        )


@dataclass
class RampStepper:
    """Its voltages are signed so that the ramp rises. `far_s` is when it was last off the peak."""

    plan: RampSteps
    is_blind: bool
    peak_v: float
    margin_s: float
    near_step_s: float
    highest_v: float = -math.inf
    previous_v: float = -math.inf
    previous_s: float = 0.0
    far_s: float = 0.0
    fired_s: float = 0.0
    slope_v_s: float = 0.0
    last_slope_v_s: float = 0.0
    was_active: bool = True
    has_peaked: bool = True

    def longest_step_s(self, time_s: float, fire_v: float, ramp_v: float) -> float:
        ramp_v *= self.plan.ramp_sign
        is_active = self.plan.firing_sign * (fire_v - self.plan.level_v) >= 0
        if is_active and not self.was_active:
            self.fired_s, self.has_peaked, self.last_slope_v_s = time_s, False, self.slope_v_s
        is_resetting = time_s - self.fired_s < self.plan.reset_s
        if is_resetting:
            self.far_s, step_s = time_s, self.plan.reset_step_s
        else:
            if not self.has_peaked:
                self._learn_peak()
            step_s = self._until_peak(time_s, ramp_v)
        if ramp_v > self.highest_v and not (self.has_peaked and is_resetting):
            self.highest_v = ramp_v
        self.previous_s, self.previous_v, self.was_active = time_s, ramp_v, is_active
        return step_s

    def _learn_peak(self) -> None:
        # A peak that was met in long steps is known only as well as they allow.
        self.margin_s = max(self.plan.margin_s, self.is_blind * 2 * self.near_step_s)
        blind_step_s = self.is_blind * self.margin_s / _STEPS_A_MARGIN
        self.near_step_s = max(self.plan.crossing_s, blind_step_s)
        self.peak_v, self.highest_v = self.highest_v, -math.inf
        self.has_peaked, self.is_blind = True, False

    def _until_peak(self, time_s: float, ramp_v: float) -> float:
        to_go_v = self.peak_v - ramp_v - self.margin_s * max(self.slope_v_s, self.last_slope_v_s)
        step_s = self.near_step_s
        if to_go_v > 0:
            self.far_s = time_s
            if time_s > self.previous_s:  # Late in a run, the shortest steps are lost in rounding.
                self.slope_v_s = (ramp_v - self.previous_v) / (time_s - self.previous_s)
            to_go_s = to_go_v / self.slope_v_s if self.slope_v_s > 0 else math.inf
            return max(step_s, _APPROACH_SHARE * to_go_s)
        if self.plan.onset_s and self.slope_v_s > 0 and step_s == self.plan.crossing_s:
            to_onset_s = (self.peak_v - ramp_v) / self.slope_v_s - self.plan.onset_s
            step_s = min(step_s, max(_CLOSING_SHARE * to_onset_s, self.plan.onset_step_s))
        return max(step_s, _OVERDUE_SHARE * (time_s - self.far_s - self.margin_s))
