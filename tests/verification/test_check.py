import json
from pathlib import Path

import pytest

from ecgtem_sim import check_design, load_design, load_input
from ecgtem_sim.spice import session


@pytest.mark.parametrize("name", ["board", "low-rate"])
def test_the_shipped_designs_pass_without_ngspice(name, monkeypatch):
    session.close_workers()
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", "/no/such/library")
    assert check_design(name).passed


def test_the_derived_values_are_the_papers():
    summary = check_design().summary()
    rates = [summary[f"firing_rate_{which}hz"] for which in ("min_", "", "max_")]
    assert summary["kappa_s"] == pytest.approx(0.03)
    assert rates == pytest.approx([0.5 / 0.045, 3 / 0.045, 5.5 / 0.045], rel=0.006)
    assert summary["low_corner_hz"] == pytest.approx(1 / (6.2832 * 0.332), rel=0.01)


@pytest.mark.parametrize(
    ("setting", "rule", "remedy"),
    [
        ("input.gain=700", "Bias above the signal", "lower input.gain or raise integrator.bias"),
        ("parts.opamp.bias_current=400nA", "Bias above the signal", "raise integrator.bias"),
        ("parts.opamp.slew=150", "Integrator follows", "more slew rate"),
        ("parts.opamp={r_out: 900k}", "Integrator headroom", "raise supply"),
        ("parts.reset_amplifier.slew=2e6", "FET stays off", "swings lower"),
        ("integrator.c=68n", "4K + 2", "lower integrator.c"),
        ("integrator.c=68n", "Firing rate (1/s)", "lower integrator.c"),
        ("integrator.c=22n", "Firing rate (1/s)", "raise integrator.c"),
        ("integrator.r=1", "Firing rate in range", "raise integrator.c"),
        ("supply=4.5", "Integrator headroom", "raise supply"),
        ("input.gain=2000", "Amplifier headroom", "lower input.gain"),
        ("differentiator.r=4.7k", "Pulse reaches", "raise differentiator.r"),
        ("differentiator.c=47p", "Pulse outlasts", "raise differentiator.c"),
        ("comparator.c_hold=100p", "Comparator outlasts", "raise comparator.c_hold"),
        ("comparator.c_hold=22n", "Recovery", "lower comparator.c_hold"),
        ("parts.fet.leakage=2uA", "Bias outweighs", "lower integrator.r"),
        ("specs.high_corner_hz.min=45", "High corner", "lower filter.r1"),
        ("specs.power_mw.max=5", "Supply power", "lower supply"),
    ],
)
def test_each_violation_says_which_value_to_change(setting, rule, remedy):
    violations = check_design(load_design("board", [setting])).violations
    assert any(each.startswith(rule) and remedy in each for each in violations), violations


def test_a_record_stands_in_for_the_peak_that_the_design_allows_for():
    design = load_design("board", ["input.gain=1000"])
    assert check_design(design, load_input("sine:5Hz:1mV")).peak_v == pytest.approx(1.05, abs=0.07)
    assert check_design(design, load_input()).passed


def test_the_command_gates_and_run_gives_the_same_warning(ecgtem):
    checked = ecgtem("check", "--set", "input.gain=3000", "--json")
    ran = ecgtem(
        "run", "--set", "input.gain=3000", "--engine", "behavioral", "--method", "linear", "--json"
    )
    assert (checked.status, ran.status) == (1, 0)
    summary = json.loads(ran.out)
    assert set(json.loads(checked.out)["warnings"]) < set(summary["warnings"])
    assert "overdrives the bias at 0.3" in ran.err
    assert summary["overdriven_s"]


@pytest.mark.parametrize("supply", ["1.3V", "1.8V", "1.85V", "2V"])
def test_a_dead_board_gets_its_rules_and_no_rate(ecgtem, supply):
    ended = ecgtem("check", "wearable", "--set", f"supply={supply}", "--out", "o")
    assert (ended.status, "FAIL  Works as an encoder" in ended.out) == (1, True)
    assert "ecgtem check" not in ended.out + ended.err
    summary = json.loads(Path("o/summary.json").read_text())
    assert not summary["rules"]["Pulse outlasts the discharge"]["holds"]
    assert [summary[f"firing_rate_{end}hz"] for end in ("", "min_", "max_")] == [None] * 3


@pytest.mark.parametrize("text", ["", "\n# To do.\n", "---\n", "{}"])
def test_an_empty_design_file_is_refused(ecgtem, text):
    Path("design.yaml").write_text(text)
    ended = ecgtem("check", "design.yaml")
    assert (ended.status, "design.yaml:1: has no design keys" in ended.err) == (2, True)
