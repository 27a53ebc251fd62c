"""The differentiator, which turns the comparator's rising edge into the reset pulse."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from ecgtem_sim.circuits.bench.layout import RESET_ROW
from ecgtem_sim.circuits.bench.reset import trip_level_v
from ecgtem_sim.circuits.findings import Finding, missing
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.rules import Rule
from ecgtem_sim.circuits.stage import Stage
from ecgtem_sim.core.style import GREEN, GREY
from ecgtem_sim.design.values import FRACTION, TIME

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.trace import IdleTrace
    from ecgtem_sim.circuits.bench.twin import BenchTwin
    from ecgtem_sim.circuits.sheet import Sheet


def _rules(twin: BenchTwin, swing: Swing) -> list[Rule]:
    loop, trip_v = twin.loop, trip_level_v(twin.design)
    return [
        Rule(
            "Pulse reaches the trip level",
            loop.pulse_peak_v > trip_v,
            f"it peaks at {loop.pulse_peak_v:.3g} V, against {trip_v:.3g} V",
            "raise differentiator.r or lower reset.r_bottom",
        ),
    ]


def _checks(trace: IdleTrace) -> list[Finding]:
    width_s, expected_s = trace.width_s, trace.expected_width_s
    error, limit = width_s / max(expected_s, 1e-12) - 1, trace.limits.pulse_width
    found = Finding(
        "differentiator",
        "pulse width",
        error=error,
        limit=limit,
        kind=FRACTION,
        measured=width_s,
        expected=expected_s,
        value_kind=TIME,
    )
    if math.isnan(width_s) and not math.isnan(trace.fired_s):
        return [missing(found, "the pulse does not rise above the trip level and fall again")]
    return [found]


def _draw(sheet: Sheet) -> None:
    y = RESET_ROW
    pulse = (7.0, y)
    sheet.net((0.2, y), "fire", "left").part("differentiator.r_series", (0.2, y), (4.0, y))
    sheet.part("differentiator.c", (4.0, y), pulse).part("differentiator.r", (7.0, y - 2.4), pulse)
    sheet.ground((7.0, y - 2.4)).dot(pulse).wire(pulse, (14.0, y)).net((9.0, y), "pulse", "bottom")


DIFFERENTIATOR = Stage(
    name="differentiator",
    netlist="differentiator.cir",
    sections=("differentiator",),
    nodes={"pulse": GREEN, "trip": GREY},
    rules=_rules,
    checks=_checks,
    draw=_draw,
)
