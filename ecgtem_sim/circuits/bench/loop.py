"""The comparator, differentiator and reset together, from the closed forms of the generic parts."""

import math

from ecgtem_sim.circuits.bench.comparator import output_loads, trip_line
from ecgtem_sim.circuits.bench.figures import LoopFigures
from ecgtem_sim.circuits.bench.forms import ModelError
from ecgtem_sim.circuits.bench.integrator import Recovery
from ecgtem_sim.circuits.bench.reset import (
    Gate,
    discharge_s,
    gate_pulse,
    leakage_a,
    left_v,
    reset_amplifier,
    switching_level_v,
    turn_off,
    unleaked_v,
)
from ecgtem_sim.circuits.bench.switch import Switch
from ecgtem_sim.circuits.opamp import OpAmpFigures
from ecgtem_sim.design.model import Design

# SPICE puts this across every junction.
_GMIN_S = 1e-12
# An op-amp that is this near the end of its recovery moves the FET's turn-off by nothing.
_RECOVERED_V = 1e-3


def generic_loop(design: Design, opamp: OpAmpFigures) -> tuple[LoopFigures, Gate]:
    """With this op-amp in the integrator."""
    loop, gate = _loop(design, opamp, source_v=-design.integrator.bias)
    left_v = Recovery(design, opamp, loop).left_v(design.idle_slope_v_s)
    if left_v > _RECOVERED_V:
        return _loop(design, opamp, source_v=-design.integrator.bias - left_v)
    return loop, gate


def gate_push_v(design: Design, opamp: OpAmpFigures, gate: Gate) -> float:
    """What the capacitor gains as the falling gate pulls the op-amp's output down.

    The op-amp makes up for as much of it as lies within its input stage's linear range.
    """
    fet, pulling_s = design.parts.fet, gate.edge_s + 2 * gate.lag_s
    early_s = gate.overdrive_v / gate.falling_v_s / 2
    kept = math.exp(-early_s / discharge_s(design, gate))
    charge_c = (fet.c_gs + fet.c_gd) * (gate.below_v + kept * gate.overdrive_v)
    area_vs = opamp.open_loop.output_ohm * charge_c
    return max(0.0, area_vs - opamp.slew_v_s * opamp.lag_s * pulling_s) / design.kappa_s


def gate_push_error(design: Design, opamp: OpAmpFigures, gate: Gate) -> ModelError:
    return ModelError(
        gate_push_v(design, opamp, gate) / design.idle_slope_v_s / 3,
        "the FET's gate charge moves the integrator's output",
        "fit an op-amp with a lower r_out, or a FET with a lower c_gs",
    )


def restart_v(design: Design, opamp: OpAmpFigures, loop: LoopFigures, slope_v_s: float) -> float:
    """What a ramp of this slope gains at its start, from the op-amp and the FET's body diode."""
    gained_v = Recovery(design, opamp, loop).gained_v(slope_v_s)
    return gained_v + unleaked_v(design, loop.residual_v, slope_v_s)


def _loop(design: Design, opamp: OpAmpFigures, source_v: float) -> tuple[LoopFigures, Gate]:
    comparator, amplifier = design.parts.comparator, reset_amplifier(design)
    switch, trip = Switch.of(comparator, design.supply), trip_line(design)
    _, pulse = output_loads(design, 2 * switch.swing_v, comparator.r_out)
    reset = design.reset
    # The amplifier's input current sets the level to which the pulse decays.
    trip_v = max(1e-9, switching_level_v(design) + amplifier.bias_current * design.differentiator.r)
    width_s = pulse.time_above_s(trip_v)
    falling_v_s = (pulse.at_v(width_s) - pulse.at_v(width_s + 1e-9)) / 1e-9
    width_s += switch.centre_s if width_s else 0.0
    gate = gate_pulse(
        design,
        width_s=width_s,
        pulse_v_s=max(falling_v_s, 1e-9),
        source_v=source_v,
        source_ohm=opamp.open_loop.output_ohm,
    )
    head_start_s, injected_v = turn_off(design, gate)
    loop = LoopFigures(
        trip_offset_v=trip.constant_v,
        delay_s=trip.time_s,
        fire_low_v=-switch.swing_v,
        fire_high_v=switch.swing_v,
        pulse_peak_v=pulse.at_v(switch.edge_s / 2),
        pulse_width_s=width_s,
        gate_low_v=gate.low_v,
        gate_high_v=gate.high_v,
        gate_off_s=gate.source_s,
        discharge_s=discharge_s(design, gate),
        dead_time_s=max(0.0, gate.off_s - head_start_s),
        residual_v=left_v(design, gate) - injected_v + gate_push_v(design, opamp, gate),
        leak_a=leakage_a(design),
        leak_siemens=_GMIN_S,
        leak_f=0.0,
        comparator_power_w=2 * design.supply * comparator.supply_current,
        reset_power_w=design.supply**2 / (reset.r_top + reset.r_bottom)
        + 2 * design.supply * amplifier.supply_current,
        holding_s=gate.on_s + discharge_s(design, gate),
        gate_on_s=gate.on_s,
    )
    return loop, gate
