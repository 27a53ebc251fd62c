"""Each bench test passes on the wearable, and fails on a fault that is planted for it."""

import json
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from ecgtem_sim import Ecg, Plan, check_design, load_design, load_input, qualify_design, run_sweep
from ecgtem_sim.design.templates import write_netlist_copies
from ecgtem_sim.metrics.morphology import beat_errors

# Ideal capacitors and the quick decoder keep these short.
QUICK = ["dielectrics={}", "solver.method=linear"]
SLOW_RATE = ["integrator.c=220n", "specs={}"]


def one(name, *settings, engine="behavioral", netlists=None):
    design = load_design("wearable", [*QUICK, *settings])
    return qualify_design(design, engine=engine, tests=[name], netlists=netlists).tests[0]


def test_the_wearable_fails_only_the_40_hz_sine(ecgtem):
    status, out, _ = ecgtem(
        "qualify", "wearable", "--engine", "behavioral", "--json", "--junit", "j.xml"
    )
    summary = json.loads(out)
    tests = {each["name"]: each for each in summary["tests"]}
    assert (status, summary["passed"], len(tests)) == (1, False, 15)
    assert {name: each["passed"] for name, each in tests.items() if not each["passed"]} == {
        "frequency-response": False,
        "recovery": None,
        "start-up": None,
    }
    response = tests["frequency-response"]
    assert all(70 < share < 140 for hz, share in response["points"].items() if float(hz) <= 30)
    assert "firings a second and" in response["remark"]
    assert "certify nothing" in Path("results/qualify/report.html").read_text()
    cases = ElementTree.parse("j.xml").iter("testcase")
    assert sorted(child.tag for case in cases for child in case if child.tag != "system-out") == [
        "failure",
        "skipped",
        "skipped",
    ]


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("dc-offset", ["params.r_gain=330k", "params.r_amp_back=1Meg"]),
        # At 10 Hz, 4.7 nF would be 3.4 MΩ, in quadrature with the 620 kΩ: a drop of only 3.6 %.
        ("input-impedance", ["params.c_input_p=15n", "params.c_input_n=15n"]),
        ("triangle", ["integrator.c=330n", "filter.c2=22n", "specs={}"]),
        ("noise", ["parts.opamp.noise=2uV"]),
        ("small-feature", ["parts.opamp.noise=2uV"]),
        ("common-mode", ["params.r_diff_p=1.05Meg"]),
        # This current saturates the amplifiers, which then have no noise analysis.
        ("patient-current", ["parts.input_opamp.bias_current=20uA", "noise.devices=false"]),
        ("qrs-amplitude", SLOW_RATE),
        ("qrs-width", SLOW_RATE),
        ("st-level", SLOW_RATE),
    ],
)
def test_a_wrong_value_fails_its_test(name, fault):
    assert one(name, *fault).passed is False


@pytest.mark.parametrize(
    ("name", "settings"),
    [("wearable", []), ("wearable", ["parts.opamp.noise=1.5uV"]), ("board", []), ("low-rate", [])],
)
def test_the_noise_is_that_which_check_finds_over_the_whole_band(name, settings):
    design = load_design(name, [*QUICK, *settings])
    (test,) = qualify_design(design, engine="behavioral", tests=["noise"]).tests
    found = check_design(design).summary()
    assert test.binding.value == pytest.approx(found["input_noise_uvpp"], rel=0.2)
    assert test.binding.value == pytest.approx(found["total_noise_uvpp"], rel=0.06)
    assert test.passed == (not settings)


def test_the_mains_behind_200_pf_are_divided_by_the_neutral_electrode():
    found = one("common-mode", "params.r_diff_p=1.05Meg", "noise.devices=false")
    behind_db, _, straight_db, _ = found.reading.points.values()
    s = 2j * np.pi * 50
    divided_db = 20 * np.log10(abs(1 + (1 / 51e3 + s * 47e-9) / (s * 200e-12)))
    assert behind_db - straight_db == pytest.approx(divided_db, abs=2)
    assert "2.8 V RMS" in found.procedure.method


def test_a_high_pass_above_the_band_is_named_and_no_amplifier_is_blamed():
    design = load_design("wearable", [*QUICK, "filter.c_hp=1n"])
    result = qualify_design(design, engine="behavioral", tests=["gain"])
    assert any("high-pass's corner is too high" in warning for warning in result.warnings)


def test_a_higher_rate_passes_the_frequency_response():
    assert one("frequency-response", "integrator.r=150k").passed


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("gain", "{r_amp_back}", "3.3Meg"), ("impulse", "{filter_r_hp}", "1.5Meg")],
)
def test_a_board_that_differs_from_its_design_fails(name, old, new, tmp_path):
    write_netlist_copies(tmp_path, "wearable")
    path = tmp_path / "bpf.cir"
    path.write_text(path.read_text().replace(old, new))
    assert one(name, "simulation.accuracy=draft", engine="spice", netlists=tmp_path).passed is False


def test_a_slow_high_pass_does_not_recover():
    settings = ["filter.c_hp=1u", "qualify.recovery_s.max=0.5", "simulation.accuracy=draft"]
    found = one("recovery", *settings, engine="spice")
    assert (found.passed, found.failure) == (False, "")


def test_the_engines_agree_on_the_common_mode_of_a_mismatch():
    settings = ["params.r_diff_p=1.05Meg", "noise.devices=false"]
    twin_db, spice_db = (
        one("common-mode", *settings, engine=engine).binding.value
        for engine in ("behavioral", "spice")
    )
    assert twin_db == pytest.approx(spice_db, abs=0.5)


def test_the_bench_fails_on_an_offset_and_has_no_common_mode(ecgtem):
    flags = ["--test", "dc-offset", "--test", "common-mode", "--engine", "behavioral"]
    status, out, _ = ecgtem("qualify", *flags, "--method", "linear", "--no-report")
    assert status == 1
    assert "FAIL  dc-offset" in out
    assert "common-mode: does not apply: the input is single-ended" in out
    assert not qualify_design(tests=["common-mode"]).passed
    assert 'did you mean "gain"' in ecgtem("qualify", "--test", "gian").err


def test_a_limit_can_be_changed_and_keeps_its_other_bound():
    assert one("gain", "qualify.gain_error_percent.max=1e-6").passed is False
    spec = load_design("board", ["qualify.triangle_percent.min=80"]).qualify.triangle_percent
    assert (spec.min, spec.max) == (80, 110)


def test_one_percent_resistors_lose_the_common_mode_in_a_sweep():
    # A mismatch of 5 % gives 58 dB, so one of 1 % gives 72 dB, and one of 0.1 % far more.
    settings = [*QUICK, "tolerances={}", "specs={}", "specs.common_mode_db.min=75"]
    plan, ecg = Plan(mode="sensitivity", engine="behavioral"), load_input(duration_s=1)
    for grade, passes in (("0.1%", 3), ("1%", 1)):
        design = load_design("wearable", [*settings, f"tolerances.params.r_diff_p={grade}"])
        assert run_sweep(design, ecg, plan, jobs=1).pass_count == passes


def test_the_errors_of_a_beat_are_those_that_were_planted():
    times_s = np.arange(1000) / 500

    def beat_mv(height, width_s, st_mv):
        step = 1 / (1 + np.exp(-(times_s - 1.0) / 0.004))
        return height * np.exp(-0.5 * ((times_s - 1) / width_s) ** 2) + st_mv * step

    def errors(*shape):
        reference = Ecg(beat_mv(1, 0.015, 0), 500)
        return [each[0] for each in beat_errors(reference, beat_mv(*shape), 500, np.array([1.0]))]

    assert errors(1.1, 0.015, 0) == pytest.approx([10, 0, 0], abs=0.3)
    # 95 % of a Gaussian's squared slope lies within ±1.977 deviations.
    assert errors(1, 0.018, 0)[1] == pytest.approx(2 * 1.977 * 3, abs=0.5)
    assert errors(1, 0.015, 0.05)[2] == pytest.approx(50, abs=1)
