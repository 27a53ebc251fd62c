"""Where the bench leaves what its closed forms hold for."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from ecgtem_sim.circuits.bench.capacitors import dielectric_errors
from ecgtem_sim.circuits.bench.comparator import (
    edge_error,
    gate_kick,
    load_error,
    ramp_overshoot,
    recovery_error,
    trip_error,
)
from ecgtem_sim.circuits.bench.forms import Line, ModelError
from ecgtem_sim.circuits.bench.integrator import integrator_recovery, integrator_slew, ramp_room
from ecgtem_sim.circuits.bench.loop import gate_push_error, restart_v
from ecgtem_sim.circuits.bench.reset import reset_errors, trip_level_v
from ecgtem_sim.circuits.bench.restart import restart_margin, ripple_error
from ecgtem_sim.circuits.levels import Level

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.twin import BenchTwin

# With no input. The largest inputs make it six times as much, under the 5 µs that compare allows.
_TOLERATED_S = 0.6e-6
# The slowest and fastest ramp that the estimates allow for, against the idle one.
_SLOPE_SHARES = (0.15, 3.0)
# The loop's bench fits the new ramp from this many of the pulse's time constants on.
_BENCH_PULSES = 6


def model_errors(twin: BenchTwin, filtered: Level) -> list[ModelError]:
    """An estimate of each thing that the closed forms leave out."""
    design, opamp, idle_v_s = twin.design, twin.recovery.opamp, twin.design.idle_slope_v_s
    slow_v_s, fast_v_s = (
        min(max(1 + input_v / design.integrator.bias, _SLOPE_SHARES[0]), _SLOPE_SHARES[1])
        * idle_v_s
        for input_v in (filtered.lowest_v, filtered.highest_v)
    )
    restart = partial(restart_v, design, opamp, twin.loop)
    shortest_s = design.comparator.threshold / fast_v_s + twin.loop.dead_time_s
    errors = [
        *twin.recovery.errors(filtered.steepest_v_s),
        ModelError(
            Line.through(restart, idle_v_s).miss_v(restart, (slow_v_s, fast_v_s)) / idle_v_s,
            "the ramp's start depends on the input, through the op-amp's slewing or the FET's leak",
            "fit a faster op-amp, or a FET that leaks less",
        ),
        recovery_error(design, twin.kick_v, shortest_s - twin.hold_s),
        ripple_error(twin, trip_level_v(design)),
        *dielectric_errors(twin, filtered),
    ]
    if twin.gate:
        errors += [
            trip_error(design, (slow_v_s, fast_v_s)),
            edge_error(design),
            load_error(design),
            gate_push_error(design, opamp, twin.gate),
            *reset_errors(design, twin.gate),
        ]
    return errors


def _bench_doubts(twin: BenchTwin) -> list[str]:
    shaper = twin.design.differentiator
    fitted_from_s = _BENCH_PULSES * (shaper.r + shaper.r_series) * shaper.c
    if twin.recovery.settled_s(twin.design.idle_slope_v_s) <= fitted_from_s:
        return []
    return [
        "the integrator's op-amp has not settled when the bench for vendors' parts measures the "
        "reset (fit a faster op-amp, or raise differentiator.c)"
    ]


def loop_troubles(twin: BenchTwin, filtered: Level) -> list[str]:
    doubts = []
    if filtered.lowest_v <= -twin.net_bias_v:
        doubts.append("the filter's output falls below −b, where the FET's body diode conducts")
    if twin.hold_s < twin.loop.pulse_width_s:
        doubts.append("the comparator lets go before the reset pulse ends")
    margins = (
        ramp_room(twin, filtered.highest_v),
        integrator_slew(twin, filtered.highest_v),
        integrator_recovery(twin, filtered.highest_v),
        gate_kick(twin),
        ramp_overshoot(twin),
        restart_margin(twin, filtered.highest_v),
    )
    doubts += [margin.trouble for margin in margins if not margin.holds]
    return doubts


def omissions(twin: BenchTwin, filtered: Level) -> list[str]:
    doubts = []
    if twin.gate is None:
        doubts += _bench_doubts(twin)
    errors = model_errors(twin, filtered)
    if sum(error.size_s for error in errors) > _TOLERATED_S:
        largest_s = max(error.size_s for error in errors)
        doubts += [f"{e.cause} ({e.remedy})" for e in errors if e.size_s >= largest_s / 2]
    return doubts
