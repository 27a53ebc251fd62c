"""A user's circuit in ngspice: how it is started, what counts as a firing, and its time steps."""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from ecgtem_sim.circuits.measured.release import Release, ReleaseSteps
from ecgtem_sim.circuits.measured.stepping import EvenSteps, RampSteps
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.spice.job import StepControl

_FLOORS = "chgtol=1e-10 abstol=1e-8 vntol=1e-4"
TOLERANCES = (
    # Vendors' models often converge under no tighter one.
    "reltol=1e-3 trtol=7 abstol=1e-8 vntol=1e-4",
    "reltol=1e-5 trtol=100",
    "reltol=1e-5 trtol=10",
    *(f"reltol=1e-5 trtol={trtol} {_FLOORS}" for trtol in (1, 0.25, 0.06)),
    # These take steps of picoseconds, in which a small pivot turns L/step into rounding noise.
    *(f"reltol=1e-5 trtol={trtol} {_FLOORS} pivrel=1" for trtol in (0.015, 0.003)),
)
"""ngspice's options, from the loosest to the tightest."""
_RESET_STEPS = 40
# A firing's own flip starts this many of the release's before its end, and needs fewer steps.
_ONSET_FLIPS, _ONSET_STRETCH = 4.0, 6.0
_MARGIN_STEPS = 20
_LONGEST_CROSSING_S = 1e-6
_EVEN_STEP_SHARE = 0.007


class RampNode(NamedTuple):
    """The node that shows the integrator's ramp: its two ends, and how long a reset takes."""

    name: str
    start_v: float
    peak_v: float
    reset_s: float


@dataclass(frozen=True)
class Rig:
    """All that it takes to run the circuit.

    Attributes
    ----------
    start
        Cards that make time 0 a reset.
    firing_sign
        1 if a firing is a rise through `level_v`, and −1 if it is a fall.
    tolerance, tightest
        Places in TOLERANCES: the one to use, and the last under which the circuit converges.
    margin_s
        How long before the ramp's peak the steps become short.
    refinement
        Divides those steps, the reset's and the flip's.
    release, steps_a_flip
        How a pulse ends, and the steps to take over that; 0 leaves them to the tolerance.
    method
        ngspice's integration method.
    """

    start: str
    firing_node: str
    firing_sign: int
    level_v: float
    interval_s: float
    pulse_width_s: float
    ramp: RampNode | None
    tolerance: int
    tightest: int
    margin_s: float
    refinement: float = 1.0
    release: Release | None = None
    steps_a_flip: int = 0
    method: Literal["gear", "trap"] = "gear"

    @property
    def probes(self) -> tuple[str, ...]:
        """Those that the step control needs, in its order."""
        return (self.firing_node, self.ramp.name) if self.ramp else (self.firing_node,)

    @property
    def options(self) -> str:
        return f".options method={self.method} {TOLERANCES[self.tolerance]}"

    def at_accuracy(self, name: str) -> "Rig":
        if name == "draft":
            tolerance = max(min(1, self.tolerance), self.tolerance - 1)
            steps = self.steps_a_flip // 3
            return replace(self, tolerance=tolerance, steps_a_flip=steps, method="gear")
        if name == "fine":
            tolerance = min(self.tolerance + 3, self.tightest)
            return replace(
                self,
                tolerance=tolerance,
                margin_s=2 * self.margin_s,
                refinement=4 * self.refinement,
                method="gear",
            )
        return self

    def firing_wave(self, waves: dict[str, Floats]) -> Floats:
        return self.firing_sign * (waves[self.firing_node] - self.level_v)

    def firings_s(self, waves: dict[str, Floats]) -> Floats:
        return rising_edges_s(waves["time"], self.firing_wave(waves))

    def steps(self, knows_peak: bool = True) -> StepControl:
        if self.ramp is None:
            return EvenSteps(_EVEN_STEP_SHARE * self.interval_s / self.refinement)
        steps = RampSteps(
            firing_sign=self.firing_sign,
            level_v=self.level_v,
            ramp_sign=int(np.sign(self.ramp.peak_v - self.ramp.start_v)),
            interval_s=self.interval_s,
            peak_v=self.ramp.peak_v if knows_peak else None,
            margin_s=self.margin_s,
            crossing_s=min(_LONGEST_CROSSING_S, self.margin_s / _MARGIN_STEPS) / self.refinement,
            reset_s=self.ramp.reset_s,
            reset_step_s=self.ramp.reset_s / _RESET_STEPS / self.refinement,
        )
        if not (self.release and self.steps_a_flip):
            return steps
        step_s = self.release.flip_s / self.steps_a_flip / self.refinement
        onset_s, onset_step_s = _ONSET_FLIPS * self.release.flip_s, _ONSET_STRETCH * step_s
        steps = replace(steps, onset_s=onset_s, onset_step_s=onset_step_s)
        return ReleaseSteps(steps, self.release, step_s)
