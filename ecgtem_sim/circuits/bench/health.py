"""Naming a circuit that simulates, but does not work as an encoder."""

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError
from ecgtem_sim.design.model import Design

PARTIAL_RESET = 0.05
"""The share of the threshold that a reset may leave on the capacitor."""
_PATIENCE_INTERVALS = 3
# Only the restart takes the trip level below ground.
_RESTARTING_V = -0.01
_ADVICE = "`ecgtem check` and `ecgtem compare` say which value or stage to look at"


class BenchWatch:
    """The bench's `HealthWatch`: it looks for partial or missed resets, and missing firings."""

    def __init__(self, design: Design) -> None:
        self._bias_v, self._threshold_v = design.integrator.bias, design.comparator.threshold
        self._patience_vs = _PATIENCE_INTERVALS * design.kappa_s * self._threshold_v
        self._has_fired = False
        self._last_firing_s = self._waited_vs = 0.0
        self._lowest_v = np.inf

    def follow(self, waves: dict[str, Floats], firings_s: Floats) -> None:
        times_s, capacitor_v = waves["time"], waves["sum"] - waves["ramp"]
        if (is_restarting := waves["trip"] < _RESTARTING_V).any():
            first = is_restarting.argmax()
            fired_s = max(firings_s[firings_s < times_s[first]], default=self._last_firing_s)
            raise CircuitError(
                f"the circuit sticks after {fired_s:.6f} s: the comparator stays high, "
                f"with {capacitor_v[first]:.3g} V on the capacitor, until the restart acts; "
                f"{_ADVICE}"
            )
        starts = np.append(0, np.searchsorted(times_s, firings_s))
        lowest_v = np.minimum.reduceat(capacitor_v, starts)
        lowest_v[0] = min(lowest_v[0], self._lowest_v)
        self._lowest_v = lowest_v[-1]
        for previous_s, left_v in zip(
            [self._last_firing_s, *firings_s], lowest_v[:-1], strict=False
        ):
            if left_v > PARTIAL_RESET * self._threshold_v:
                raise CircuitError(
                    f"the circuit resets only partly: the firing at {previous_s:.6f} s left "
                    f"{left_v:.3g} V of the {self._threshold_v:g} V threshold on the capacitor; "
                    f"{_ADVICE}"
                )
        if len(firings_s):
            self._has_fired, self._last_firing_s, self._waited_vs = True, firings_s[-1], 0.0
        # Waiting is counted in charge, so that an input which overdrives the bias is not blamed.
        since = slice(starts[-1], None)
        drive_v = waves["filtered"][since] + self._bias_v
        self._waited_vs += float(np.trapezoid(drive_v, times_s[since]))
        if self._waited_vs > self._patience_vs:
            what = f"sticks after {self._last_firing_s:.6f} s" if self._has_fired else "never fires"
            cause = self._cause({name: float(wave[-1]) for name, wave in waves.items()})
            raise CircuitError(f"the circuit {what}: {cause}; {_ADVICE}")

    def _cause(self, last: dict[str, float]) -> str:
        capacitor_v = last["sum"] - last["ramp"]
        if last["gate"] > last["ramp"] and capacitor_v < 0.5 * self._threshold_v:
            return "the FET stays on"
        if last["fire"] > 0:
            return f"the comparator stays high, with {capacitor_v:.3g} V on the capacitor"
        if last["ramp"] < -self._bias_v - 1.1 * self._threshold_v:
            return (
                f"the ramp passes the threshold, but the comparator stays at {last['fire']:.3g} V"
            )
        return (
            f"the ramp stops at {last['ramp']:.3g} V, short of the threshold at "
            f"{-self._bias_v - self._threshold_v:.3g} V"
        )
