"""A user's circuit as two stages, the filter and the encoder, with their rules and checks."""

import math
from dataclasses import dataclass
from typing import Any

from ecgtem_sim.circuits.circuit import Circuit, Nodes
from ecgtem_sim.circuits.findings import FilterResponse, Finding, against
from ecgtem_sim.circuits.levels import Level, Swing
from ecgtem_sim.circuits.measured.rig import Rig
from ecgtem_sim.circuits.measured.twin import MeasuredTwin
from ecgtem_sim.circuits.rules import Rule, show_time
from ecgtem_sim.circuits.stage import Stage
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.core.style import BLUE, ORANGE
from ecgtem_sim.design.values import FRACTION, TIME, VOLTAGE, format_value
from ecgtem_sim.signals.synthetic import dc

_IDLE_INTERVALS = 4.5


@dataclass(frozen=True)
class MeasuredRun:
    """The circuit in ngspice afresh, with no input."""

    twin: MeasuredTwin
    response: FilterResponse
    interval_s: float
    expected_s: float

    @classmethod
    def of(cls, circuit: Circuit, twin: MeasuredTwin, response: FilterResponse) -> "MeasuredRun":
        idle = dc(_IDLE_INTERVALS * twin.encoder.interval_s())
        firings_s = simulate_circuit(circuit, idle, use_cache=False).firings.times_s
        if len(firings_s) < 2:
            return cls(twin, response, math.inf, twin.encoder.interval_s())
        # A capacitor that absorbs has not settled by then.
        expected_s = float(twin.predict(idle, firings_s)[-2] - firings_s[-2])
        expected_s = twin.encoder.interval_s() if math.isnan(expected_s) else expected_s
        return cls(twin, response, float(firings_s[-1] - firings_s[-2]), expected_s)


def measured_stages(nodes: Nodes, rig: Rig) -> tuple[Stage[Any, Any], ...]:
    plotted = {nodes.firing: ORANGE} | ({rig.ramp.name: BLUE} if rig.ramp else {})
    return (
        Stage("filter", {nodes.filtered: BLUE}, rules=_filter_rules, checks=_filter_checks),
        Stage("encoder", plotted, rules=_encoder_rules, checks=_encoder_checks),
    )


def _filter_rules(twin: MeasuredTwin, swing: Swing) -> list[Rule]:
    remedy = twin.circuit.remedies.for_clipping
    at_input, filtered = swing.levels
    return [
        _range_rule(
            "Input within the circuit's range",
            at_input,
            f"{remedy}, or take any DC offset off the input",
        ),
        _range_rule("Filter headroom", filtered, remedy),
    ]


def _range_rule(name: str, level: Level, remedy: str) -> Rule:
    reach, room = (
        " to ".join(format_value(volts, VOLTAGE, 3) for volts in (each.lowest_v, each.highest_v))
        for each in (level, level.output)
    )
    return Rule(
        name, not level.clips, f"it runs from {reach}; it was seen to be linear from {room}", remedy
    )


def _encoder_rules(twin: MeasuredTwin, swing: Swing) -> list[Rule]:
    pause_s, shortest_s = twin.pulse_width_s, twin.encoder.interval_s(swing.peak_v)
    return [
        Rule(
            "Pulse ends before the next firing",
            pause_s < shortest_s,
            f"it lasts {show_time(pause_s)}; the shortest interval is {show_time(shortest_s)}",
            f"shorten the pulse, or {twin.circuit.remedies.slower}",
            needs_firings=True,
        )
    ]


def _filter_checks(run: MeasuredRun) -> list[Finding]:
    worst, limit = float(run.response.errors.max()), run.twin.design.limits.filter_response
    return [Finding("filter", "response", worst, limit, FRACTION)]


def _encoder_checks(run: MeasuredRun) -> list[Finding]:
    expected_s, limit_s = run.expected_s, run.twin.design.limits.interval_rms
    return [
        against(
            "encoder",
            "idle interval",
            measured=run.interval_s,
            expected=expected_s,
            limit=limit_s,
            kind=TIME,
        )
    ]
