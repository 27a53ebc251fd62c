"""The RC and diode that reset a board whose comparator has stayed high."""

import math

from ecgtem_sim.circuits.bench.forms import Margin, parallel_ohm
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design

RESTART_PARAMETER = "{differentiator_r_restart}"
# That of the diode in differentiator.cir.
_DIODE_F = 1.2e-12
_LEFT_OFF_OHM = 1e12


def without_restart(design: Design) -> Design:
    """For a user's copy of the differentiator that lacks it."""
    return with_values(design, {"differentiator.r_restart": _LEFT_OFF_OHM})


def diode_delay_s(design: Design, peak_v: float, trip_v: float) -> float:
    """What the diode's capacitance adds to the pulse's width, to first order."""
    shaper = design.differentiator
    if shaper.r_restart >= _LEFT_OFF_OHM or peak_v <= trip_v:
        return 0.0
    slower_ohm = shaper.r**2 / (shaper.r + shaper.r_series)
    later_ohm = parallel_ohm(shaper.r, shaper.r_series)
    return _DIODE_F * (later_ohm + slower_ohm * (math.log(peak_v / trip_v) - 1))


def restart_charge_c(design: Design, swing_v: float, hold_s: float) -> float:
    """What each firing sends through its resistor."""
    return swing_v * hold_s / design.differentiator.r_restart


def restart_margin(design: Design, hold_s: float, interval_s: float) -> Margin:
    """As shares of the comparator's swing: its capacitor's peak, and a level that is safe."""
    constant_s = design.differentiator.r_restart * design.differentiator.c_restart
    peak = math.expm1(-hold_s / constant_s) / math.expm1(-interval_s / constant_s)
    is_fitted = design.differentiator.r_restart < _LEFT_OFF_OHM
    return Margin(peak * is_fitted, 1 / 3, "the restart's diode conducts in normal firings")
