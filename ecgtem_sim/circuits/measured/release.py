"""Short time steps where a firing's pulse ends.

A comparator that ends the reset catches the ramp in full flight, so a nanosecond there can move the
next firing by a microsecond. A tolerance that tight would spend most of its steps elsewhere.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ecgtem_sim.circuits.measured.stepping import RampStepper, RampSteps
from ecgtem_sim.core.arrays import Floats

# The firing node has set out when it has lost this share of its way to the firing level.
_SET_OUT_SHARE = 0.01
# In flips, before and after the pulse's end. A comparator stirs inside before its output shows it.
_LEAD, _TAIL = 1.75, 0.15
_APPROACH_SHARE = 0.7
# An ideal switch takes no time, so this share of the reset stands for its flip.
_TURN_SHARE = 0.005
# Short steps that began far too early are given up after this many flips.
_PATIENCE = 6.0
# Far more than the short steps of one pulse's end.
_POINTS_KEPT = 8192


class Release(NamedTuple):
    """How long the firing node takes to flip back, and the ramp as the short steps should begin.

    Where that node does not show the reset's end, the ramp's turn does, and `is_at_turn`.
    """

    flip_s: float
    ramp_v: float
    is_at_turn: bool = False


def find_release(times_s: Floats, firing_v: Floats, ramp_v: Floats, end_s: float) -> Release | None:
    """From the later half of a pulse that ends at `end_s`, where `firing_v` falls through 0."""
    held = (firing_v >= (1 - _SET_OUT_SHARE) * firing_v.max()) & (times_s < end_s)
    flip_s = float(end_s - times_s[held].max(initial=times_s[0]))
    if end_s - _LEAD * flip_s <= times_s[0]:
        return None
    return Release(flip_s, float(np.interp(end_s - _LEAD * flip_s, times_s, ramp_v)))


def find_turn(since_s: Floats, ramp_v: Floats, sign: int) -> Release:
    """From a firing at time 0 until well into the next ramp, which has this sign."""
    turn_s = float(since_s[(sign * ramp_v).argmin()])
    flip_s = _TURN_SHARE * turn_s
    return Release(flip_s, float(np.interp(turn_s - _LEAD * flip_s, since_s, ramp_v)), True)


@dataclass(frozen=True)
class ReleaseSteps:
    """Those of `ramp`, and `step_s` around each pulse's end. Each pulse tells the next one's."""

    ramp: RampSteps
    release: Release
    step_s: float

    @property
    def first_step_s(self) -> float:
        return self.ramp.first_step_s

    def start(self) -> "_ReleaseStepper":
        return _ReleaseStepper(self, self.ramp.start(), self.ramp.ramp_sign * self.release.ramp_v)


@dataclass
class _ReleaseStepper:
    """The short steps begin at `begin_v`. This reset's `count` points are in a ring, to `head`."""

    plan: ReleaseSteps
    others: RampStepper
    begin_v: float
    short_until_s: float = 0.0
    was_active: bool = True
    count: int = 0
    head: int = 0
    first_s: float = 0.0
    first_v: float = 0.0
    times_s: list[float] = field(default_factory=lambda: [0.0] * _POINTS_KEPT)
    ramps_v: list[float] = field(default_factory=lambda: [0.0] * _POINTS_KEPT)

    def longest_step_s(self, time_s: float, fire_v: float, ramp_v: float) -> float:
        step_s = self.others.longest_step_s(time_s, fire_v, ramp_v)
        ramp_v *= self.plan.ramp.ramp_sign
        is_resetting = is_active = self.others.was_active
        if self.plan.release.is_at_turn:
            has_turned = self.ramps_v[self.head] < ramp_v < (self.first_v + self.begin_v) / 2
            is_resetting = not has_turned if self.count else is_active and not self.was_active
            self.was_active = is_active
        if is_resetting:
            step_s = min(step_s, self._until_release(time_s, ramp_v))
            if not self.count:
                self.first_s, self.first_v = time_s, ramp_v
            self.head = self.head + 1 if self.head + 1 < _POINTS_KEPT else 0
            self.times_s[self.head], self.ramps_v[self.head] = time_s, ramp_v
            self.count += 1
        elif self.count:
            if self.first_s > 0:
                ended_s = self.times_s[self.head]
                self.begin_v = self._ramp_at(ended_s - _LEAD * self.plan.release.flip_s)
            self.short_until_s, self.count = time_s + _TAIL * self.plan.release.flip_s, 0
        return min(step_s, self.plan.step_s) if time_s < self.short_until_s else step_s

    def _until_release(self, time_s: float, ramp_v: float) -> float:
        previous_s, previous_v = self.times_s[self.head], self.ramps_v[self.head]
        if not (self.count and ramp_v < previous_v and self.short_until_s < self.first_s):
            return math.inf
        to_go_s = (ramp_v - self.begin_v) * (time_s - previous_s) / (previous_v - ramp_v)
        if to_go_s < self.plan.step_s:
            self.short_until_s = time_s + _PATIENCE * self.plan.release.flip_s
        return max(self.plan.step_s, _APPROACH_SHARE * to_go_s)

    def _ramp_at(self, time_s: float) -> float:
        at, oldest = self.head, self.head + 1 - min(self.count, _POINTS_KEPT)
        while at > oldest and self.times_s[at] > time_s:
            at -= 1
        if self.times_s[at] >= time_s or at == self.head:
            return self.ramps_v[at]
        share = (time_s - self.times_s[at]) / (self.times_s[at + 1] - self.times_s[at])
        return self.ramps_v[at] + share * (self.ramps_v[at + 1] - self.ramps_v[at])
