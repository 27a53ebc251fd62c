"""The comparator, and the hysteresis that holds it high through the reset."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ecgtem_sim.circuits.bench.forms import (
    Decay,
    Line,
    Margin,
    ModelError,
    lag_crossing_s,
    parallel_ohm,
)
from ecgtem_sim.circuits.bench.layout import INTEGRATOR_ROW
from ecgtem_sim.circuits.bench.parts import pull_up_key
from ecgtem_sim.circuits.bench.switch import Switch
from ecgtem_sim.circuits.findings import Finding, against, missing
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.rules import Rule, show_time
from ecgtem_sim.circuits.stage import Stage
from ecgtem_sim.circuits.symbols import PIN_OFFSET
from ecgtem_sim.core.style import GREY, ORANGE
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import TIME, VOLTAGE

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.trace import IdleTrace
    from ecgtem_sim.circuits.bench.twin import BenchTwin
    from ecgtem_sim.circuits.sheet import Sheet

RAILS_RULE = "Comparator input within the rails"
_RECOVERED_SHARE = 1e-4
_DIODE_V = 0.3
# Behind less than this, the gate charge of a small FET is gone before any comparator can answer.
_HARMLESS_OHM = 1e3
# The estimate of a jolt's length is rough: in ngspice, resets go wrong from a share of 0.9 on.
_ANSWER_SHARE = 0.7


def output_loads(design: Design, step_v: float, source_ohm: float) -> tuple[Decay, Decay]:
    """The hysteresis's kick and the differentiator's pulse, after a step of the output.

    Both are series RC branches, and they share the comparator's output resistance.
    """
    hold, shaper = design.comparator, design.differentiator
    hold_s = (hold.r_ref + hold.r_hold) * hold.c_hold
    pulse_s = (shaper.r + shaper.r_series) * shaper.c
    hold_source_s, pulse_source_s = source_ohm * hold.c_hold, source_ohm * shaper.c
    sum_s = hold_s + hold_source_s + pulse_s + pulse_source_s
    gap_s = math.hypot(
        hold_s + hold_source_s - pulse_s - pulse_source_s,
        2 * math.sqrt(hold_source_s * pulse_source_s),
    )
    slow_s = (sum_s + gap_s) / 2
    fast_s = (hold_s * (pulse_s + pulse_source_s) + hold_source_s * pulse_s) / slow_s

    def branch(tap_s: float, other_s: float) -> Decay:
        scale_v = step_v * tap_s / gap_s
        shares = (1 - other_s / slow_s, other_s / fast_s - 1)
        return Decay(tuple(scale_v * share for share in shares), (slow_s, fast_s))

    return branch(hold.r_ref * hold.c_hold, pulse_s), branch(shaper.r * shaper.c, hold_s)


def release_v(design: Design, offset_v: float) -> float:
    """The least kick that keeps the output at its rail once the capacitor is empty."""
    window_v = Switch.of(design.parts.comparator, design.supply).window_v
    return max(1e-6, design.comparator.threshold + offset_v + 2 * window_v)


def trip_line(design: Design) -> Line:
    """How far past δ the ramp is at the firing: an offset, and a delay."""
    return Line.through(partial(_overshoot_v, design), design.idle_slope_v_s)


def trip_error(design: Design, slopes_v_s: tuple[float, ...]) -> ModelError:
    miss_v = trip_line(design).miss_v(partial(_overshoot_v, design), slopes_v_s)
    return ModelError(
        miss_v / design.idle_slope_v_s,
        "the comparator's delay changes with the ramp's slope",
        "fit a comparator with more gain or less delay",
    )


def edge_error(design: Design) -> ModelError:
    """The twin takes the output's edge for a step at its centre."""
    switch, shaper = Switch.of(design.parts.comparator, design.supply), design.differentiator
    spread_s = switch.edge_s * (1 + switch.edge**2)
    return ModelError(
        spread_s**2 / (24 * (shaper.r + shaper.r_series) * shaper.c),
        "the comparator's edge is slow beside the reset pulse",
        "fit a comparator with a higher slew rate, or raise differentiator.c",
    )


def load_error(design: Design) -> ModelError:
    """A firing is the output's passing 0 V, which its loads put off."""
    hold, shaper, part = design.comparator, design.differentiator, design.parts.comparator
    load_ohm = parallel_ohm(hold.r_ref + hold.r_hold, shaper.r + shaper.r_series)
    late_s = Switch.of(part, design.supply).edge_s / 2 * part.r_out / load_ohm
    return ModelError(
        # Beyond this the edge itself ends below 0 V, and the output creeps up from there.
        late_s if part.r_out < 0.9 * load_ohm else math.inf,
        "the comparator's loads hold its output back",
        "fit a comparator with a lower r_out",
    )


def recovery_error(design: Design, kick_v: float, since_release_s: float) -> ModelError:
    """What is left of the hysteresis at the next firing."""
    hold = design.comparator
    source_ohm = design.parts.comparator.r_out
    constant_s = (hold.r_ref + hold.r_hold + source_ohm) * hold.c_hold
    left_v = max(0.0, kick_v - hold.threshold) * math.exp(-max(0.0, since_release_s) / constant_s)
    return ModelError(
        left_v / design.idle_slope_v_s,
        "the hysteresis has not died away by the next firing",
        "lower comparator.c_hold",
    )


def _overshoot_v(design: Design, slope_v_s: float) -> float:
    part, hold = design.parts.comparator, design.comparator
    switch = Switch.of(part, design.supply)
    sweep_s = 2 * switch.window_v / slope_v_s
    leaving_s = lag_crossing_s(switch.lag_s, sweep_s, (1 - switch.edge) / 2)
    # Once the output leaves its rail, positive feedback switches what is left of the input stage.
    feedback = hold.r_ref / (hold.r_ref + hold.r_hold + part.r_out)
    loop_gain = max(2.0, feedback * switch.swing_v / (switch.edge * switch.window_v))
    unswitched = max(0.0, 2 - 2 * leaving_s / sweep_s)
    push = max(1 + switch.edge - unswitched, 0.0) + 2 * switch.lag_s / (loop_gain * sweep_s)
    lags = math.log1p(unswitched / push) / loop_gain
    lags += math.log1p(max(0.0, switch.edge - unswitched / loop_gain))
    offset_v = part.bias_current * hold.r_ref - part.offset - switch.window_v
    return offset_v + slope_v_s * (leaving_s + lags * switch.lag_s)


def gate_kick(twin: BenchTwin) -> Margin:
    """In seconds: how long the gate's charge holds the ramp beyond the hysteresis.

    That charge flows through the FET's source into the op-amp's output resistance. If the
    comparator has time to answer, it ends the reset that it has just begun.
    """
    design, gate, source_ohm = twin.design, twin.gate, twin.recovery.opamp.open_loop.output_ohm
    trouble = "the FET's gate charge may switch the comparator back, and cut the reset short"
    if gate is None:
        return Margin(0.0 if source_ohm <= _HARMLESS_OHM else math.inf, 0.0, trouble)
    room_v = twin.hysteresis_v(gate.on_s)
    if room_v <= 0 or gate.off_s > twin.hold_s:
        # Then the comparator is low again, and it is the falling gate that could switch it.
        room_v = min(abs(room_v), design.comparator.threshold)
    fet, switch = design.parts.fet, Switch.of(design.parts.comparator, design.supply)
    steady_v = source_ohm * (fet.c_gs + fet.c_gd) * (gate.high_v - gate.low_v) / gate.edge_s
    peak_v = -steady_v * math.expm1(-gate.edge_s / gate.lag_s)
    beyond_s = 0.0
    if peak_v > room_v > 0:
        beyond_s = gate.edge_s + gate.lag_s * math.log((1 - room_v / steady_v) * peak_v / room_v)
    state = 1 - math.exp(-gate.on_s / switch.lag_s)
    answer_s = switch.lag_s * math.log(max(1.0, (1 + state) / (1 + switch.edge)))
    return Margin(beyond_s, _ANSWER_SHARE * answer_s, trouble)


def ramp_overshoot(twin: BenchTwin) -> Margin:
    """In volts: how far the ramp rings above −b, at the worst moment of the reset pulse."""
    recovery, width_s = twin.recovery, twin.loop.pulse_width_s
    first_s = twin.loop.gate_on_s + twin.design.comparator.threshold / recovery.rising_v_s
    margins = [
        Margin(
            recovery.ringing_v(time_s) if first_s < width_s else 0.0,
            max(0.0, twin.hysteresis_v(time_s)),
            "the integrator's op-amp overshoots the hysteresis, and may cut the reset short",
        )
        for time_s in (min(first_s, width_s), width_s)
    ]
    return max(margins, key=lambda margin: margin.needed - margin.available)


def _rules(twin: BenchTwin, swing: Swing) -> list[Rule]:
    design, width_s = twin.design, twin.loop.pulse_width_s
    comparator, differentiator = design.comparator, design.differentiator
    lowest_v = -design.integrator.bias - comparator.threshold - twin.kick_v
    slowest_s = max(
        (comparator.r_ref + comparator.r_hold) * comparator.c_hold,
        (differentiator.r + differentiator.r_series) * differentiator.c,
    )
    recovery_s = twin.hold_s - slowest_s * math.log(_RECOVERED_SHARE)
    shortest_s = twin.encoder.interval_s(swing.peak_v)
    kick, overshoot = gate_kick(twin), ramp_overshoot(twin)
    return [
        Rule(
            RAILS_RULE,
            lowest_v > -design.supply - _DIODE_V,
            f"hysteresis takes it to {lowest_v:.3g} V; the rail is {-design.supply:g} V",
            "lower comparator.r_ref, or fit a part whose inputs may pass the rail",
            is_advisory=True,
        ),
        Rule(
            "Comparator outlasts the pulse",
            twin.hold_s >= width_s,
            f"it stays high for {show_time(twin.hold_s)}; the pulse lasts {show_time(width_s)}",
            "raise comparator.c_hold or lower differentiator.c"
            if twin.hold_s
            else "raise comparator.r_ref or lower comparator.r_hold",
        ),
        Rule(
            "Comparator rides out the gate's charge",
            kick.holds,
            f"it lifts the ramp past the hysteresis for {show_time(kick.needed)}; "
            f"the comparator is safe for {show_time(kick.available)}",
            "fit an op-amp with a lower r_out, or raise reset.r_gate or comparator.r_ref",
        ),
        Rule(
            "Comparator rides out the ramp's overshoot",
            overshoot.holds,
            f"it rings by up to {overshoot.needed:.3g} V; "
            f"the hysteresis covers {overshoot.available:.3g} V",
            "fit an op-amp with less delay, or raise comparator.r_ref or comparator.c_hold",
        ),
        Rule(
            "Recovery before the next firing",
            recovery_s < shortest_s,
            f"it takes {show_time(recovery_s)}; the shortest interval is {show_time(shortest_s)}",
            f"lower comparator.c_hold and differentiator.c, or {twin.circuit.remedies.slower}",
            needs_firings=True,
        ),
    ]


def _checks(trace: IdleTrace) -> list[Finding]:
    twin, fired_s = trace.twin, trace.fired_s
    # Read a little early, before the reset can disturb the ramp.
    crossed_v = trace.carry_v(0.97 * fired_s, 0.99 * fired_s, fired_s - twin.encoder.delay_s)
    threshold = against(
        "comparator",
        "threshold",
        measured=crossed_v,
        expected=twin.encoder.threshold_v,
        limit=trace.limits.threshold,
        kind=VOLTAGE,
    )
    trip_v = -twin.encoder.bias_v - 1.05 * trace.threshold_v
    if math.isnan(fired_s) and trace.starts_empty and trace.waves["ramp"].min() < trip_v:
        threshold = missing(threshold, "the ramp passes it, but the output never rises")
    if trace.starts_empty and trace.waves["fire"][0] > 0:
        threshold = missing(threshold, "the output is high while the capacitor is empty")
    high_s = np.fmin(trace.edge_s(-trace.waves["fire"], fired_s), trace.times_s[-1]) - fired_s
    needed_s = trace.expected_width_s
    shortfall_s = float(np.maximum(0.0, needed_s - high_s))
    held = Finding(
        "comparator",
        "time high",
        error=shortfall_s,
        limit=trace.limits.dead_time,
        kind=TIME,
        measured=high_s,
        expected=needed_s,
    )
    return [threshold, replace(held, is_lower_bound=True)]


def _draw(sheet: Sheet) -> None:
    low, ramp = INTEGRATOR_ROW - 2.2, (9.0, INTEGRATOR_ROW + PIN_OFFSET)
    sheet.part("comparator.threshold", (11.5, low), (8.5, low))
    trigger, plus = (15.0, low), (16.0, INTEGRATOR_ROW - PIN_OFFSET)
    sheet.part("comparator.r_ref", (11.5, low), trigger).wire(trigger, (15.0, plus[1]), plus)
    minus, fire = sheet.amplifier("comparator", plus, pull_up_key(sheet.design, "comparator"))
    sheet.wire(ramp, minus).dot(trigger).part("comparator.c_hold", trigger, (18.5, low), "bottom")
    sheet.part("comparator.r_hold", (18.5, low), (22.0, low), "bottom")
    sheet.wire((22.0, low), (22.0, fire[1])).wire(fire, (23.0, fire[1])).dot((22.0, fire[1]))
    sheet.net((23.0, fire[1]), "fire", "right")


COMPARATOR = Stage(
    name="comparator",
    netlist="comparator.cir",
    sections=("comparator",),
    nodes={"fire": ORANGE, "trigger": GREY},
    rules=_rules,
    checks=_checks,
    draw=_draw,
)
