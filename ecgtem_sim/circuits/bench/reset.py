"""The reset amplifier, and the FET across the integrating capacitor."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ecgtem_sim.circuits.bench.forms import ModelError, lag_crossing_s, parallel_ohm
from ecgtem_sim.circuits.bench.layout import RESET_ROW
from ecgtem_sim.circuits.bench.parts import pull_up_key
from ecgtem_sim.circuits.bench.restart import draw_restart, restart_rule
from ecgtem_sim.circuits.bench.switch import Switch
from ecgtem_sim.circuits.findings import Finding, against, missing
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.rules import Rule, show_time
from ecgtem_sim.circuits.stage import Stage
from ecgtem_sim.core.style import INK
from ecgtem_sim.design.model import REFERENCE_TEMPERATURE_C, Design
from ecgtem_sim.design.parts import ComparatorPart
from ecgtem_sim.design.values import CURRENT, TIME, VOLTAGE

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.trace import IdleTrace
    from ecgtem_sim.circuits.bench.twin import BenchTwin
    from ecgtem_sim.circuits.sheet import Sheet


_BOLTZMANN_EV = 8.617333e-5
_ZERO_C_K = 273.15
_DIODE_V = 0.3
_TURN_OFF_SHARES = np.linspace(0, 1, 65) ** 2

# This many time constants leave a thousandth of the charge.
_DISCHARGE_TIME_CONSTANTS = 7
_GATE_MARGIN_V = 0.1


@dataclass(frozen=True)
class Gate:
    """One pulse at the FET's gate. Times count from the firing.

    Attributes
    ----------
    on_s, off_s
        When the gate passes the FET's threshold.
    source_s, spared_v
        When it has fallen to the FET's source, or to `spared_v` above it if it stops near there.
    overdrive_v
        How far it rises above the threshold.
    below_v
        How far it falls below the threshold.
    falling_v_s
        Its slope as the FET turns off.
    edge_s, lag_s
        The length of the amplifier's edge, and the time constant with which the gate follows.
    """

    low_v: float
    high_v: float
    on_s: float
    off_s: float
    source_s: float
    spared_v: float
    overdrive_v: float
    below_v: float
    falling_v_s: float
    edge_s: float
    lag_s: float


def reset_amplifier(design: Design) -> ComparatorPart:
    return design.parts.reset_amplifier or design.parts.comparator


def switching_level_v(design: Design) -> float:
    """The pulse's voltage at which the reset amplifier switches, with its offset and current."""
    part, reset = reset_amplifier(design), design.reset
    divider_ohm = parallel_ohm(reset.r_top, reset.r_bottom)
    return trip_level_v(design) - part.offset - part.bias_current * divider_ohm


def gate_pulse(
    design: Design, *, width_s: float, pulse_v_s: float, source_v: float, source_ohm: float
) -> Gate:
    """For a pulse that falls through the trip level at `pulse_v_s`.

    The FET's source stands at `source_v` as it turns off, behind the op-amp's `source_ohm`.
    """
    part, fet = reset_amplifier(design), design.parts.fet
    switch = Switch.of(part, design.supply)
    lag_s = (design.reset.r_gate + part.r_out + source_ohm) * (fet.c_gs + fet.c_gd)
    # The state charges towards its rail, so a short pulse lets it go early.
    state = 1 - 2 * math.exp(-width_s / switch.lag_s)
    high_v = switch.swing_v * max(-1.0, min(1.0, state / switch.edge))
    # Nor may a slow gate have come all the way up.
    high_v -= (high_v + switch.swing_v) * math.exp(-width_s / lag_s)
    sweep_s = 2 * switch.window_v / pulse_v_s

    def following_s(share: float) -> float:
        return lag_crossing_s(lag_s, switch.edge_s, share) - share * switch.edge_s

    def falling_s(level_v: float) -> float:
        share = (high_v - level_v) / max(high_v + switch.swing_v, 1e-9)
        level = switch.edge * level_v / switch.swing_v
        amplifier_s = lag_crossing_s(switch.lag_s, sweep_s, (state - level) / (state + 1 + 1e-12))
        return width_s - sweep_s / 2 + amplifier_s + following_s(share)

    turn_off_v = source_v + fet.threshold
    turn_on_v = fet.threshold - design.integrator.bias - design.comparator.threshold
    on_level = max(-1.0, min(0.999, switch.edge * turn_on_v / switch.swing_v))
    on_share = min(0.999, (1 + turn_on_v / switch.swing_v) / 2)
    below_v = turn_off_v + switch.swing_v
    nudge_v = 0.01 * min(below_v, high_v - turn_off_v)
    spared_v = max(0.0, fet.threshold - below_v / 2)
    off_s = falling_s(turn_off_v) if nudge_v > 0 else width_s
    return Gate(
        low_v=-switch.swing_v,
        high_v=high_v,
        on_s=switch.lag_s * math.log(2 / (1 - on_level)) + following_s(max(0.0, on_share)),
        off_s=off_s,
        source_s=falling_s(source_v + spared_v) if nudge_v > 0 else width_s,
        spared_v=spared_v,
        overdrive_v=max(0.0, high_v - turn_off_v),
        below_v=below_v,
        falling_v_s=nudge_v / (off_s - falling_s(turn_off_v + nudge_v)) if nudge_v > 0 else 1.0,
        edge_s=switch.edge_s,
        lag_s=lag_s,
    )


def discharge_s(design: Design, gate: Gate) -> float:
    """The time constant with which the FET empties the capacitor; infinite if it stays off."""
    if not gate.overdrive_v:
        return math.inf
    on_ohm = 1 / (_beta_a_v2(design) * gate.overdrive_v)
    return (design.reset.r_discharge + on_ohm) * design.integrator.c


def turn_off(design: Design, gate: Gate) -> tuple[float, float]:
    """The ramp's head start in seconds, and the voltage that the gate's charge takes off it.

    Of the charge that reaches the capacitor while the channel closes, a share outlasts it.
    """
    if not gate.overdrive_v:
        return 0.0, 0.0
    c_f, r_ohm = design.integrator.c, design.reset.r_discharge
    # Back in time from the turn-off, the channel's conductance grows steadily.
    doubling_s = 1 / (_beta_a_v2(design) * gate.falling_v_s * r_ohm)
    forgotten_s = 30 * r_ohm * c_f + 8 * math.sqrt(doubling_s * r_ohm * c_f)
    before_s = min(gate.overdrive_v / gate.falling_v_s, forgotten_s) * _TURN_OFF_SHARES
    kept = np.exp((doubling_s * np.log1p(before_s / doubling_s) - before_s) / (r_ohm * c_f))
    head_start_s = np.trapezoid(kept, before_s) + kept[-1] * discharge_s(design, gate)
    # The channel also carries off its share of what the gate injects.
    shared_s = doubling_s * np.trapezoid(kept, np.log1p(before_s / doubling_s))
    # From then on all of it counts, until the gate is low and the drain is back at −b.
    fall_v = design.parts.fet.threshold - design.integrator.bias - gate.low_v
    injected_c = design.parts.fet.c_gd * (fall_v + gate.falling_v_s * shared_s)
    return float(head_start_s), float(injected_c / c_f)


def left_v(design: Design, gate: Gate, lost_s: float = 0.0) -> float:
    """What the discharge leaves on the capacitor, if it loses this much time."""
    on_s = max(0.0, gate.off_s - gate.on_s - lost_s)
    return design.comparator.threshold * math.exp(-on_s / discharge_s(design, gate))


def leakage_a(design: Design) -> float:
    """The body diode's reverse current, scaled from 27 °C as SPICE does."""

    def gap_over_thermal(celsius: float) -> float:
        kelvin = celsius + _ZERO_C_K
        return (1.16 - 7.02e-4 * kelvin**2 / (kelvin + 1108)) / (_BOLTZMANN_EV * kelvin)

    exponent = gap_over_thermal(REFERENCE_TEMPERATURE_C) - gap_over_thermal(design.temperature)
    return design.parts.fet.leakage * math.exp(exponent)


def unleaked_v(design: Design, start_v: float, slope_v_s: float) -> float:
    """What the capacitor gains because the diode leaks less until it has some voltage across it."""
    thermal_v = _BOLTZMANN_EV * (design.temperature + _ZERO_C_K)
    leak_v_s = leakage_a(design) / design.integrator.c
    forward = math.exp(min(-start_v / thermal_v, 100.0))
    return thermal_v * math.log1p(forward * leak_v_s / slope_v_s)


def reset_errors(design: Design, gate: Gate) -> list[ModelError]:
    slope_v_s, fet = design.idle_slope_v_s, design.parts.fet
    constant_s, (head_start_s, injected_v) = discharge_s(design, gate), turn_off(design, gate)
    # The channel is weaker during the gate's edges, and while its drain is far above its source.
    channel_s = constant_s - design.reset.r_discharge * design.integrator.c
    rising_s = gate.edge_s + 2 * gate.lag_s
    lost_s = min(1.0, 0.1 + 3 * channel_s / constant_s) * rising_s
    lost_s += channel_s * design.comparator.threshold / gate.overdrive_v
    # The gate's current pulls the drain below the source, until the diode or channel takes it.
    pulled_v = fet.c_gd * gate.falling_v_s * design.reset.r_discharge
    # The closed forms take the gate's fall for straight, and the amplifier's edge too.
    closing_s = head_start_s - constant_s
    curved_s = closing_s**2 / max(gate.lag_s, gate.edge_s)
    curved_s += 0.05 * gate.lag_s
    curved_s += 0.2 * gate.edge_s * min(gate.lag_s, gate.edge_s) / max(gate.lag_s, gate.edge_s)
    return [
        ModelError(
            (left_v(design, gate, lost_s) - left_v(design, gate)) / slope_v_s,
            "the FET barely has time to empty the capacitor",
            "raise differentiator.c, or lower reset.r_discharge or reset.r_gate",
        ),
        ModelError(
            injected_v / slope_v_s * min(1.0, 0.01 + (pulled_v / _DIODE_V) ** 2 / 8),
            "the gate injects much charge as the FET turns off",
            "fit a FET with a lower c_gd, or raise integrator.c",
        ),
        ModelError(
            curved_s,
            "the gate falls slowly",
            "lower reset.r_gate, or fit a FET with less capacitance or a faster reset amplifier",
        ),
    ]


def _beta_a_v2(design: Design) -> float:
    warming = (design.temperature + _ZERO_C_K) / (REFERENCE_TEMPERATURE_C + _ZERO_C_K)
    return warming**-1.5 / (5 * design.parts.fet.on_resistance)


def trip_level_v(design: Design) -> float:
    """The level of the pulse at which the reset ends."""
    return design.supply * design.reset.r_bottom / (design.reset.r_top + design.reset.r_bottom)


def _rules(twin: BenchTwin, swing: Swing) -> list[Rule]:
    loop = twin.loop
    needed_s = _DISCHARGE_TIME_CONSTANTS * loop.discharge_s
    on_s = max(0.0, twin.gate.off_s - twin.gate.on_s) if twin.gate else loop.pulse_width_s
    rules = [
        Rule(
            "Pulse outlasts the discharge",
            on_s >= needed_s,
            f"it lasts {show_time(on_s)}; emptying the capacitor takes {show_time(needed_s)}",
            "raise differentiator.c or lower reset.r_discharge"
            if math.isfinite(needed_s)
            else "fit a FET with a lower threshold, or raise supply",
        ),
    ]
    if math.isfinite(twin.gate_margin_v):
        rules.append(
            Rule(
                "FET stays off between resets",
                twin.gate_margin_v > _GATE_MARGIN_V,
                f"at the ramp's end its gate is {twin.gate_margin_v:.3g} V under the threshold",
                "raise supply, or fit a reset amplifier that swings lower",
            )
        )
    return [*rules, restart_rule(twin, swing.peak_v)]


def _checks(trace: IdleTrace) -> list[Finding]:
    ramp, ramp_a = trace.ramp(), trace.twin.encoder.bias_v / trace.twin.design.integrator.r
    limit_a = trace.limits.integrator_slope * ramp_a
    leakage = against(
        "reset",
        "leakage",
        measured=ramp.leak_a,
        expected=ramp.expected_leak_a,
        limit=limit_a,
        kind=CURRENT,
    )
    return [leakage, *_check_restart(trace)]


def _check_restart(trace: IdleTrace) -> tuple[Finding, Finding]:
    twin, fired_s, limits = trace.twin, trace.fired_s, trace.limits
    source_gap_v = trace.waves["ramp"] - trace.waves["gate"]
    source_gap_v += twin.gate.spared_v if twin.gate else 0.0
    off_s = trace.edge_s(source_gap_v, fired_s + trace.width_s / 2) - fired_s
    expected_s = twin.loop.gate_off_s - twin.loop.pulse_width_s + trace.width_s
    dead_time = against(
        "reset", "dead time", measured=off_s, expected=expected_s, limit=limits.dead_time, kind=TIME
    )
    if math.isnan(off_s) and not math.isnan(trace.width_s):
        dead_time = missing(dead_time, "the gate does not turn the FET on and off again")
    restart_s = fired_s + off_s - twin.loop.gate_off_s + twin.loop.dead_time_s
    restart_s -= twin.restart.time_s
    settled_s = twin.recovery.settled_s(twin.design.idle_slope_v_s) - twin.loop.dead_time_s
    early_s = restart_s + max(0.02 * trace.interval_s, settled_s)
    late_s = early_s + 0.02 * trace.interval_s
    start_v = trace.carry_v(early_s, late_s, restart_s)
    residual = against(
        "reset",
        "residual",
        measured=start_v,
        expected=twin.encoder.residual_v,
        limit=limits.residual,
        kind=VOLTAGE,
    )
    if not trace.starts_empty:
        residual = missing(residual, "the FET does not empty the capacitor")
    return dead_time, residual


def _draw(sheet: Sheet) -> None:
    y, pull_up = RESET_ROW, pull_up_key(sheet.design, "reset_amplifier")
    minus, drive = sheet.amplifier("reset_amplifier", (14.0, y), pull_up)
    trip = (12.5, y + 2.4)
    sheet.wire(minus, (12.5, minus[1]), trip).dot(trip).net((9.0, trip[1]), "vcc", "left")
    sheet.part("reset.r_top", (9.0, trip[1]), trip).part("reset.r_bottom", trip, (15.2, trip[1]))
    sheet.ground((15.2, trip[1]))
    gate = (21.0, drive[1])
    sheet.wire(drive, (18.0, drive[1])).part("reset.r_gate", (18.0, drive[1]), gate)
    drain, source = sheet.fet("fet", gate)
    sheet.wire(drain, (drain[0], drain[1] + 0.5), (23.5, drain[1] + 0.5))
    sheet.part("reset.r_discharge", (23.5, drain[1] + 0.5), (26.5, drain[1] + 0.5))
    sheet.wire(source, (source[0], source[1] - 0.5), (26.5, source[1] - 0.5))
    sheet.net((26.5, drain[1] + 0.5), "sum", "right").net((26.5, source[1] - 0.5), "ramp", "right")
    sheet.net((12.5, y + 1.8), "trip", "left")
    draw_restart(sheet)


RESET = Stage(
    name="reset",
    netlist="fet_reset.cir",
    sections=("reset",),
    nodes={"gate": INK},
    rules=_rules,
    checks=_checks,
    draw=_draw,
)
