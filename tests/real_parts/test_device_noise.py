"""The parts' noise against hand calculations, and what it does to a run."""

import numpy as np
import pytest
from scipy.constants import Boltzmann
from scipy.signal import welch

from ecgtem_sim import (
    Plan,
    SpiceError,
    check_design,
    circuit_constants,
    encode,
    load_design,
    load_input,
    run_sweep,
)
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.device_noise import measure_noise
from ecgtem_sim.circuits.disturbances import Disturbances

FOUR_KT = 4 * Boltzmann * 300.15
HZ = np.geomspace(0.01, 1000, 2000)
NOISY = ["parts.opamp.noise=2uV", "noise.devices=true"]
# A follower with 30 nV/√Hz from R1. R2 would add 40 times that but for T_ABS, and the
# switch becomes an XSPICE device, with which ngspice 39 loses its way after the first frequency.
VENDORS = """.subckt quiet inp inn vcc vee out
.model cold res(T_ABS=-273.15)
.model clamp vswitch(ron=50 roff=1e12 von=0.5 voff=0.45)
Rin inp a cold 100
S1 a vcc a vcc clamp
S2 vee a vee a clamp
R1 n1 0 54.3k
R2 n2 0 cold 87Meg
E1 b a n1 0 1
E2 c b n2 0 1
G1 0 pole c inn 1
Rp pole 0 cold 1Meg
Cp pole 0 0.16u
E3 late 0 value={limit(v(pole), v(vee)+0.2, v(vcc)-0.2)}
Ro late out cold 100
Iq vcc vee 100u
.ends
"""


def through_the_filter_uv(design, densities_v2_hz):
    response = abs(circuit_of(design).twin().band_pass.response([5.0, *HZ]))
    return 1e6 * np.sqrt(np.trapezoid(densities_v2_hz * (response[1:] / response[0]) ** 2, HZ))


@pytest.mark.parametrize(
    ("settings", "densities"),
    [
        ([], 25e-9**2 * (1 + 10 / HZ) + FOUR_KT * 998),
        (["parts.opamp={noise: 80nV, noise_corner: 0}"], 80e-9**2 + FOUR_KT * 998),
        (["parts.opamp.noise=0", "input.r_ground=10k"], FOUR_KT * 9980),
        # The current flows in 998 Ω at the input, and behind a gain of 500 in far more.
        (["parts.input_opamp={noise: 0, current_noise: 100pA}"], (100e-12 * 998) ** 2),
    ],
)
def test_the_input_noise_is_that_of_a_hand_calculation(settings, densities):
    design = load_design("board", settings)
    summary = check_design(design).summary()
    assert summary["input_noise_uvrms"] == pytest.approx(
        through_the_filter_uv(design, densities), rel=0.02
    )
    assert summary["input_noise_uvpp"] == pytest.approx(6.6 * summary["input_noise_uvrms"])
    parts_uv = summary["input_noise_by_part_uvrms"].values()
    assert np.hypot.reduce(list(parts_uv)) == pytest.approx(summary["input_noise_uvrms"])


def test_the_loudest_part_comes_first():
    def loudest(*settings):
        return next(iter(measure_noise(circuit_of(load_design("board", settings))).by_part_v))

    assert loudest() == "U1 (parts.opamp)"
    assert loudest("input.r_ground=1Meg") == "R2 (input.r_ground)"
    assert loudest("references.bias.noise=100uV") == "references.bias"


def test_a_vendors_model_keeps_its_own_density(tmp_path):
    (tmp_path / "quiet.lib").write_text(VENDORS)
    part = f"parts.input_opamp={{library: {tmp_path}/quiet.lib, subckt: quiet}}"
    noise = measure_noise(circuit_of(load_design("board", [part, "input.r_ground=10"])))
    in_band = np.interp([1, 5, 30], noise.frequencies_hz, noise.densities_v2_hz)
    assert np.sqrt(in_band) == pytest.approx(np.sqrt(FOUR_KT * 54.3e3), rel=0.02)
    assert noise.warnings == ()


def test_a_model_that_makes_no_noise_is_named(tmp_path):
    (tmp_path / "quiet.lib").write_text(VENDORS.replace("R1 n1 0", "R1 n1 0 cold"))
    part = f"parts.input_opamp={{library: {tmp_path}/quiet.lib, subckt: quiet}}"
    (warning,) = measure_noise(circuit_of(load_design("board", [part]))).warnings
    assert "parts.input_opamp make no noise" in warning


def test_there_is_no_noise_figure_about_a_point_where_an_amplifier_is_saturated():
    circuit = circuit_of(load_design("board", ["parts.opamp.offset=20mV"]))
    with pytest.raises(SpiceError, match="not in its linear range"):
        measure_noise(circuit)


def test_the_timing_error_is_the_comparators_noise_and_ktc_over_the_slope():
    settings = ["parts.comparator={noise: 1uV, noise_corner: 0, delay: 2us}"]
    causes_s = measure_noise(circuit_of(load_design("board", settings))).by_cause_s
    bandwidth_hz = np.log(2) / (4 * 2e-6)
    assert causes_s["the comparator's own"] == pytest.approx(
        1e-6 * bandwidth_hz**0.5 / 100, rel=0.02
    )
    assert causes_s["kT/C"] == pytest.approx((FOUR_KT / 4 / 30e-9) ** 0.5 / 100)


def test_a_run_gets_that_spectrum_and_the_decoder_is_told():
    design = load_design("board", NOISY)
    noisy = Disturbances.of(circuit_of(design)).on_input(load_input("dc:0", duration_s=200))
    hz, densities = welch(1e-3 * noisy.samples_mv, noisy.rate_hz, nperseg=4096)
    for low, high in ((1, 4), (15, 35)):
        band = (hz > low) & (hz < high)
        assert densities[band].mean() == pytest.approx(
            np.mean(4e-12 * (1 + 10 / hz[band])), rel=0.1
        )
    assert 4e-12 < circuit_constants(design).noise_v2_hz < 10e-12
    assert circuit_constants(load_design()).noise_v2_hz == 0


def test_both_engines_get_the_same_seeded_noise():
    idle = load_input("dc:0", duration_s=0.4)
    twin_s, spice_s, other_s, quiet_s = (
        encode(load_design("board", settings), idle, engine).times_s
        for settings, engine in (
            (NOISY, "behavioral"),
            (NOISY, "spice"),
            ([*NOISY, "noise.seed=1"], "behavioral"),
            (NOISY[:1], "behavioral"),
        )
    )
    assert abs(np.diff(twin_s - spice_s)).max() < 1e-6
    assert min(np.diff(twin_s - each).std() for each in (other_s, quiet_s)) > 20e-6


def test_noise_is_a_factor_and_a_spec_of_a_sweep():
    settings = ["tolerances={}", "tolerances.parts.opamp.noise=20%", "solver.method=linear"]
    design = load_design("board", [*settings, "specs={}", "specs.input_noise_uvrms.max=0.25"])
    plan = Plan(mode="sensitivity", engine="behavioral")
    samples = run_sweep(design, load_input(duration_s=1), plan, jobs=1).samples
    nominal, low, high = samples.metric("input_noise_uvrms")
    assert (low / nominal, high / nominal) == pytest.approx((0.8, 1.2), abs=0.01)
    assert samples.passes(design.specs).tolist() == [True, True, False]
