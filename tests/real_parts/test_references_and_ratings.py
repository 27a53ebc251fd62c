"""References that are not ideal, and the parts' ratings."""

import json
from pathlib import Path

import numpy as np
import pytest

from ecgtem_sim import (
    DesignError,
    Plan,
    check_design,
    load_design,
    load_input,
    run_design,
    run_sweep,
)
from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.core.progress import no_progress
from ecgtem_sim.workflows.compare.losses import rank_losses
from ecgtem_sim.workflows.compare.suite import run_trial

KICAD = Path(__file__).parents[2] / "examples" / "kicad" / "design.yaml"
LINEAR = "solver.method=linear"


def test_drift_and_line_regulation_move_the_voltages():
    settings = [
        "references.bias={drift: 100ppm, line_regulation: 1%}",
        "temperature=77",
        "supply=10",
    ]
    assert build_twin(load_design("board", settings)).encoder.bias_v == pytest.approx(3 * 1.015)


def test_both_engines_have_the_references_resistance_and_current():
    settings = [
        "references.bias={r_out: 5k, supply_current: 100uA}",
        "references.threshold.r_out=30k",
        "parts.comparator.bias_current=100nA",
    ]
    circuit, ecg = circuit_of(load_design("board", settings)), load_input(duration_s=0.3)
    trial = run_trial("", ecg, circuit=circuit, twin=circuit.twin(), progress=no_progress)
    ideal_s = build_twin(load_design("board", settings[2:])).encode(ecg).times_s
    assert (
        abs(trial.interval_errors_s).max() < 1e-6 < abs(np.diff(trial.spice_s - ideal_s)).min() / 4
    )
    assert simulate_circuit(circuit, ecg).stage_powers_w["references"] == pytest.approx(1.8e-3)


def test_a_whole_netlist_has_its_own_references():
    with pytest.raises(DesignError, match="has its own references"):
        circuit_of(load_design(KICAD, ["references.bias.r_out=10"]))


def test_a_part_for_5_volts_fails_on_18(ecgtem):
    status, out, _ = ecgtem("check", "--set", "parts.opamp.supply_max=5.5V")
    assert status == 1
    assert "its supply reaches 18 V; the rating is 5.5 V" in out


def test_each_rating_sees_what_a_hand_calculation_does():
    settings = [
        "parts.opamp={supply_min: 18V, input_headroom_low: 5V}",
        "parts.comparator={input_headroom_low: 0V, output_current_max: 1mA}",
        "parts.fet.gate_max=12V",
    ]
    rules = {rule.name: rule for rule in check_design(load_design("board", settings)).rules}
    run = run_design(load_design("board", [*settings, LINEAR]), load_input(duration_s=0.2))
    seen = {f"{use.key}.{use.rating}": use.seen for use in run.ratings}
    assert seen["parts.opamp.supply_min"] == 18
    # The summing node falls below −b as the FET closes, by less than δ.
    assert 9 - 3 - 1.5 < seen["parts.opamp.input_headroom_low"] < 9 - 3 - 0.05
    # The hysteresis lets go with δ left of its 4.37 V, and kicks the other way.
    assert seen["parts.comparator.input_headroom_low"] == pytest.approx(9 - 4.5 - 2.87, abs=0.1)
    assert 8.8 + 3 < seen["parts.fet.gate_max"] < 8.8 + 4.5
    # The gate's 22 pF over 17.6 V, within a microsecond.
    assert seen["parts.comparator.output_current_max"] == pytest.approx(0.387e-3, rel=0.05)
    for name in ("parts.fet.gate_max", "parts.opamp.input_headroom_low"):
        is_violated = any(name in each for each in run.warnings)
        assert is_violated == (name in rules and not rules[name].holds)
    assert not rules["parts.fet.gate_max"].holds


def test_the_peaks_of_a_reset_are_those_of_a_fine_run():
    settings = ["parts.opamp.output_current_max=1mA", "parts.fet.gate_max=20V"]
    idle = load_input("dc:0", duration_s=0.04)
    normal, fine = (
        [use.seen for use in simulate_circuit(circuit_of(design), idle).ratings]
        for accuracy in ("normal", "fine")
        for design in [load_design("board", [*settings, f"simulation.accuracy={accuracy}"])]
    )
    assert normal[0] == pytest.approx(fine[0], rel=0.03)
    assert normal[1] == pytest.approx(fine[1], abs=0.1)


def test_run_reports_what_only_its_waveforms_show(ecgtem):
    flags = ["--set", "parts.input_opamp.input_headroom_high=8.99V", "--method", "linear", "--json"]
    assert ecgtem("check", *flags[:2]).status == 0
    _, out, err = ecgtem("run", *flags, "--ecg", "dc:15mV", "--duration", 0.2, "--no-report")
    assert "parts.input_opamp.input_headroom_high is violated" in err
    assert json.loads(out)["ratings"][0]["seen"] == pytest.approx(8.985, abs=1e-4)


def test_a_sweep_fails_the_boards_that_violate_one():
    settings = ["tolerances={}", "tolerances.supply=10%", "parts.opamp.supply_max=19V", "specs={}"]
    plan, ecg = Plan(mode="sensitivity", engine="behavioral"), load_input(duration_s=1)
    sweep = run_sweep(load_design("board", [*settings, LINEAR]), ecg, plan, jobs=1)
    assert sweep.samples.passes(sweep.specs).tolist() == [True, True, False]


def test_a_users_parts_are_rated_by_designator():
    result = check_design(load_design(KICAD, ["ratings.U1.supply_max=1V"]))
    assert any("ratings.u1.supply_max" in each for each in result.violations)
    with pytest.raises(DesignError, match="no part or model has this name"):
        circuit_of(load_design(KICAD, ["ratings.U99.supply_max=1V"]))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("noise.seed=1", "Firing rate"),
        ("noise.snr_db=0", "Noise on the input"),
        ("parts.opamp.noise=20uV", "Noise of the parts"),
        ("timing.jitter=300us", "Timing"),
        ("tolerances.capacitors=40%", "Tolerances"),
    ],
)
def test_the_budget_puts_the_planted_cause_first(setting, cause):
    budget = rank_losses(load_design("board", [LINEAR, setting]), load_input())
    assert budget.losses[0].cause == cause
    assert sum(each.share for each in budget.losses) == pytest.approx(1)


def test_the_budget_charges_a_lossy_dielectric_more():
    def cost(name):
        design = load_design("board", [LINEAR, "tolerances={}", f"dielectrics.integrator.c={name}"])
        losses = rank_losses(design, load_input("sine:3Hz:2mV")).losses
        return next(each.error_power for each in losses if each.cause == "Dielectrics")

    assert cost("X7R") > 100 * cost("C0G")
