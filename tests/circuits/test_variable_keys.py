"""Every key that a sweep can vary reaches both engines."""

import numpy as np
import pytest

from ecgtem_sim import Plan, encode, load_design, run_sweep
from ecgtem_sim.circuits.bench.integrator import ramp_room
from ecgtem_sim.circuits.bench.parts import PULL_UPS
from ecgtem_sim.circuits.bench.restart import restart_margin, ripple_error
from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.device_noise import measure_noise
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.design.keys import get_value, with_values
from ecgtem_sim.design.table import schema_table
from ecgtem_sim.signals.synthetic import sine
from ecgtem_sim.spice.session import run_job

# One firing, under an input that clips the amplifier and the filter, so that headroom counts.
FAST = load_design("board", ["integrator.c=3n", "parts.opamp={delay: 100ns, slew: 20k}"])
CLIPPING = sine(0.002, frequency_hz=500, amplitude_mv=40)
# The pull-ups come with a vendor's open-collector comparator only.
ALL_KEYS = [key for key in schema_table().quantities if key not in PULL_UPS.values()]
NOISE_KEYS = [key for key in ALL_KEYS if "noise" in key]
REAL_KEYS = [key for key in ALL_KEYS if key.startswith(("references.", "materials.x7r."))]
KEYS = [key for key in ALL_KEYS if key not in NOISE_KEYS + REAL_KEYS and "materials" not in key]
# These keys do nothing while they are 0, or while no capacitor is of their class.
REAL = load_design(
    FAST,
    [
        "temperature=40",
        "supply=9.5",
        "dielectrics.integrator.c=X7R",
        "parts.comparator.bias_current=1nA",
    ]
    + [
        f"references.{name}={{r_out: 100, noise: 1uV, noise_corner: 1k, drift: 10ppm, "
        "line_regulation: 0.1%, supply_current: 1uA}"
        for name in ("bias", "threshold")
    ],
)


def with_own_part(key):
    """The design, with a part of its own in the place that the key names."""
    place = key.split(".")[1] if key.startswith("parts.") else None
    part = FAST.parts.by_place().get(place)
    return with_values(FAST, {f"parts.{place}": part}) if part else FAST


def in_ngspice(design):
    job = transient_job(circuit_of(design), CLIPPING, extra_probes=("vcc#branch",))
    return np.concatenate(list(run_job(job, None).values())).tobytes()


def in_the_twin(design):
    firings = encode(design, CLIPPING, "behavioral")
    return firings.times_s.tobytes(), build_twin(design).power_w(firings.rate_hz)


def twins_limits(design):
    twin = build_twin(design)
    limits = [(each.lowest_v, each.slew_v_s) for each in twin.outputs()]
    return limits, ramp_room(twin, peak_v=0.0), restart_margin(twin, 0.0), ripple_error(twin, 1.0)


def unmoved_keys(result_of, keys):
    nominal = result_of(FAST)
    assert result_of(with_own_part("parts.filter_opamp.gain")) == nominal
    designs = {key: with_own_part(key) for key in keys}
    return [
        key
        for key, design in designs.items()
        if result_of(with_values(design, {key: 1.5 * get_value(design, key)})) == nominal
    ]


def test_every_variable_key_reaches_ngspice():
    # The ramp stays far from the rails, so only a large headroom can stop it.
    (key,) = unmoved_keys(in_ngspice, KEYS)
    assert key == "parts.integrator_opamp.headroom"
    assert in_ngspice(with_values(with_own_part(key), {key: 8.5})) != in_ngspice(FAST)


def test_every_variable_key_reaches_the_twins_results_or_else_its_limits():
    only_limits = unmoved_keys(in_the_twin, KEYS)
    assert {key.rpartition(".")[2] for key in only_limits} == {
        "slew",
        "headroom",
        "c_restart",
        "c_trip",
        "r_restart_bottom",
    }
    assert unmoved_keys(twins_limits, only_limits) == []


@pytest.mark.parametrize("result_of", [in_ngspice, in_the_twin])
def test_the_references_and_a_dielectric_reach_both_engines(result_of):
    nominal = result_of(REAL)
    for key in set(REAL_KEYS) - set(NOISE_KEYS):
        assert result_of(with_values(REAL, {key: 1.5 * get_value(REAL, key)})) != nominal, key


def test_the_noise_of_each_part_in_the_signals_path_reaches_its_figures():
    def figures(design):
        noise = measure_noise(circuit_of(design))
        return noise.rms_v, noise.interval_jitter_s

    for key in NOISE_KEYS:
        if key.startswith(("parts.opamp.", "parts.comparator.", "references.")):
            assert figures(with_values(REAL, {key: 1.5 * get_value(REAL, key)})) != figures(REAL), (
                key
            )


@pytest.mark.parametrize("engine", ["spice", "behavioral"])
@pytest.mark.parametrize(
    ("changes", "gain"),
    [
        ({"input.r_ground": 1100}, 1 + 499 / 1.1),
        ({"input.r_feedback": 549e3}, 550),
        ({"input.r_ground": 1100, "input.r_feedback": 548.9e3}, 500),
        ({"input.r_ground": 1100, "input.gain": 250}, (1 + 499 / 1.1) / 2),
    ],
)
def test_the_gain_is_the_ratio_of_the_resistors_on_the_board(engine, changes, gain):
    varied, ecg = with_values(load_design(), changes), sine(0.1, amplitude_mv=3)
    meant = load_design("board", [f"input.gain={gain!r}"])
    assert encode(varied, ecg, engine).times_s == pytest.approx(
        encode(meant, ecg, engine).times_s, abs=2e-6
    )


def test_a_tolerance_on_r_ground_alone_spreads_the_gain_and_the_score():
    design = load_design(
        "board", ["tolerances={}", "tolerances.input.r_ground=10%", "solver.method=linear"]
    )
    sweep = run_sweep(design, plan=Plan(samples=8, engine="behavioral"), jobs=1)
    boards = [sweep.sample_design(row).input for row in range(8)]
    assert [board.r_feedback for board in boards] == pytest.approx([499e3] * 8)
    assert np.ptp([board.gain for board in boards]) > 50
    assert np.ptp(sweep.samples.metric("srr_db")) > 1
