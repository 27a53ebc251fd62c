"""What each stage of the board draws from its rails."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from scipy import fft

from ecgtem_sim.circuits.bench.references import references_current_a
from ecgtem_sim.circuits.part_warnings import feeds_the_rails
from ecgtem_sim.signals.ecg import Ecg

if TYPE_CHECKING:
    from ecgtem_sim.circuits.bench.twin import BenchTwin


OPAMP_COUNTS = {"input_opamp": 1, "filter_opamp": 3, "integrator_opamp": 1}
# The mean over this much of a record stands for all of it.
MOST_SAMPLES = 2**17


def stage_powers_w(twin: BenchTwin, rate_hz: float, ecg: Ecg | None) -> dict[str, float] | None:
    """None where a vendor's model gives power instead of taking it."""
    design, loop = twin.design, twin.loop
    if feeds_the_rails(design):
        return None
    rail_v = design.supply
    resting_a = {
        place: twin.opamps[place].supply_current_a * n for place, n in OPAMP_COUNTS.items()
    }
    # The last follower sources b/R, and the integrator's op-amp sinks it: each from one rail.
    ramp_a = design.integrator.bias / design.integrator.r
    signal_a = ramp_a if ecg is None else _filter_current_a(twin, ecg, ramp_a)
    fire_c, gate_c, source_c = switched_charges_c(twin)
    # A charge that goes up and down again passes from one rail to the other.
    per_coulomb_w = 2 * rail_v * rate_hz
    powers_w = {
        "filter": rail_v
        * (2 * resting_a["input_opamp"] + 2 * resting_a["filter_opamp"] + signal_a),
        "integrator": rail_v * (2 * resting_a["integrator_opamp"] + ramp_a)
        + per_coulomb_w * source_c,
        "comparator": loop.comparator_power_w + per_coulomb_w * fire_c,
        "reset": loop.reset_power_w + per_coulomb_w * gate_c,
    }
    if current_a := references_current_a(design):
        powers_w["references"] = 2 * rail_v * current_a
    return powers_w if sum(powers_w.values()) > 0 else None


def switched_charges_c(twin: BenchTwin) -> tuple[float, float, float]:
    """What each firing moves through the comparator, the reset amplifier and the FET's source."""
    design, loop, fet = twin.design, twin.loop, twin.design.parts.fet
    fire_v, gate_v = loop.fire_high_v - loop.fire_low_v, loop.gate_high_v - loop.gate_low_v
    hold_share = 1 - design.comparator.threshold / twin.kick_v if twin.hold_s else 0.0
    switched_f = design.differentiator.c + hold_share * design.comparator.c_hold
    fire_c = fire_v * (switched_f + twin.hold_s / design.reset.r_restart_top)
    return fire_c, gate_v * (fet.c_gs + fet.c_gd), gate_v * fet.c_gs


def _filter_current_a(twin: BenchTwin, ecg: Ecg, ramp_a: float) -> float:
    """The mean size of each op-amp's output current, summed."""
    design, f = twin.design, twin.design.filter
    amplified_v = 1e-3 * design.input.gain * twin.unclipped_mv(ecg)[:MOST_SAMPLES]
    size = fft.next_fast_len(2 * len(amplified_v), real=True)
    s = 2j * np.pi * fft.rfftfreq(size, 1 / ecg.rate_hz)
    volts = fft.rfft(amplified_v - amplified_v[0], size) * s / (s + 1 / (f.r_hp * f.c_hp))
    currents_a = [volts / f.r_hp, 0 * s]
    for r_in, r_amp, c_back, c_ground in ((f.r1, f.r2, f.c1, f.c2), (f.r3, f.r4, f.c3, f.c4)):
        out_v = volts / (1 + s * c_ground * (r_in + r_amp + s * r_in * r_amp * c_back))
        middle_v = out_v * (1 + s * r_amp * c_ground)
        currents_a[-1] = currents_a[-1] + (volts - middle_v) / r_in
        currents_a.append(s * c_back * (out_v - middle_v))
        volts = out_v
    currents_a[-1] = currents_a[-1] + volts / design.integrator.r
    in_time_a = fft.irfft(np.array(currents_a), size)[:, : len(amplified_v)]
    in_time_a[0] += amplified_v / (design.input.gain * design.input.r_ground)
    in_time_a[-1] += ramp_a
    return float(abs(in_time_a).mean(axis=1).sum())
