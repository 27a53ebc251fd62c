"""The timer and FET that reset a board whose comparator has stayed high.

They move a normal interval by nanoseconds, so the twin has only their power.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ecgtem_sim.circuits.bench.forms import Margin, ModelError, parallel_ohm
from ecgtem_sim.circuits.bench.layout import RESTART_ROW
from ecgtem_sim.circuits.rules import Rule

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.twin import BenchTwin
    from ecgtem_sim.circuits.sheet import Sheet

RESTART_FILE = "restart.cir"
# Assumed: the lowest threshold of a BSS138.
_SAFE_GATE_V = 0.8
# As in its netlist.
_GATE_DRAIN_F = 6e-12


def restart_margin(twin: BenchTwin, input_v: float) -> Margin:
    """In volts above the negative rail: the gate's peak in normal firings with this input."""
    reset, loop = twin.design.reset, twin.loop
    source_ohm = parallel_ohm(reset.r_restart_top, reset.r_restart_bottom)
    constant_s = source_ohm * reset.c_restart
    interval_s = max(twin.encoder.interval_s(input_v), twin.hold_s, 1e-9)
    charged = math.expm1(-twin.hold_s / constant_s) / math.expm1(-interval_s / constant_s)
    fire_v = loop.fire_low_v + charged * (loop.fire_high_v - loop.fire_low_v) + twin.design.supply
    gate_v = fire_v * source_ohm / reset.r_restart_top
    return Margin(gate_v, _SAFE_GATE_V, "the restart's FET may conduct in normal firings")


def ripple_error(twin: BenchTwin, trip_v: float) -> ModelError:
    """The gate rises during the pulse, and lifts the trip level through the FET's capacitance."""
    reset, shaper, loop = twin.design.reset, twin.design.differentiator, twin.loop
    risen = min(1.0, loop.pulse_width_s / (reset.r_restart_top * reset.c_restart))
    charge_c = _GATE_DRAIN_F * risen * (loop.fire_high_v - loop.fire_low_v)
    held_f = reset.c_trip + loop.pulse_width_s / parallel_ohm(reset.r_top, reset.r_bottom)
    return ModelError(
        charge_c / held_f / trip_v * (shaper.r + shaper.r_series) * shaper.c,
        "the restart's timer moves the trip level",
        "raise reset.c_trip or reset.c_restart",
    )


def restart_rule(twin: BenchTwin, input_v: float) -> Rule:
    margin = restart_margin(twin, input_v)
    return Rule(
        "Restart stays out of normal firings",
        margin.holds,
        f"they take its FET's gate to {margin.needed:.2g} V; {margin.available:g} V is safe",
        "raise reset.c_restart or lower reset.r_restart_bottom",
        needs_firings=True,
    )


def draw_restart(sheet: Sheet) -> None:
    y, low = RESTART_ROW, RESTART_ROW - 2.4
    sheet.net((10.0, y), "fire", "left").part("reset.r_restart_top", (10.0, y), (14.0, y))
    sheet.part("reset.r_restart_bottom", (14.0, low), (14.0, y))
    sheet.part("reset.c_restart", (17.5, low), (17.5, y)).wire((14.0, y), (19.0, y))
    drain, source = sheet.fet("MOSFET", (19.0, y))
    trip, end = (drain[0], y + 1.2), (26.0, y + 1.2)
    sheet.wire(drain, trip).net(trip, "trip", "left").part("reset.c_trip", trip, end).ground(end)
    sheet.wire(source, (source[0], low), (10.0, low))
    sheet.net((10.0, low), "vee", "left").dot((14.0, y), (17.5, y), (14.0, low), (17.5, low))
