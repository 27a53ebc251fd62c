"""The wearable board. What every circuit must do is in the conformance suite."""

import itertools
import re

import numpy as np
import pytest

from ecgtem_sim import (
    DesignError,
    Plan,
    Tuning,
    check_design,
    dump_design,
    list_parts,
    load_design,
    load_input,
    run_sweep,
)
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.rating_bench import judge_ratings
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.core.shipped import NETLISTS
from ecgtem_sim.workflows.circuit_sections import schematic_section

CORNERS = [
    [f"supply={volts}", f"temperature={celsius}"]
    for volts, celsius in itertools.product((2.7, 3.3), (0, 45))
]


@pytest.mark.parametrize("corner", CORNERS, ids=" ".join)
def test_it_works_on_under_50_microwatts_at_each_corner(corner):
    design, ecg = load_design("wearable", corner), load_input(duration_s=0.3)
    assert check_design(design).violations == []
    twin, run = circuit_of(design).twin(), simulate_circuit(circuit_of(design), ecg)
    assert abs(twin.predict(ecg, run.firings.times_s)[:-1] - run.firings.times_s[1:]).max() < 1e-6
    quiescent_a = 6 * 450e-9 + 2.9e-6 + 2 * 315e-9 + 3.9e-6
    assert design.supply * quiescent_a < sum(run.stage_powers_w.values()) < 50e-6
    assert run.stage_powers_w == pytest.approx(
        twin.stage_powers_w(run.firings.rate_hz, ecg), rel=0.03
    )
    assert [str(use) for use in run.ratings if not use.holds] == []


def test_its_rate_and_gain_are_those_of_its_resistors():
    circuit = circuit_of(load_design("wearable"))
    bias_v, level_v = 1.25 * 2.21 / 5.53, 1.25 * 3.32 / 5.19
    assert circuit.ideal_rate_hz == pytest.approx(bias_v / (221e3 * 100e-9) / (level_v - bias_v))
    assert abs(circuit.twin().band_pass.response(5.0)) == pytest.approx(3 * 27.1, rel=0.01)


def test_the_closed_forms_of_its_ratings_bound_what_ngspice_sees():
    circuit = circuit_of(load_design("wearable", ["supply=2.7"]))
    seen = simulate_circuit(circuit, load_input("sine:10Hz:5mV", duration_s=0.15)).ratings
    margins = {(use.key, use.rating): use.margin_percent for use in judge_ratings(circuit.twin())}
    gaps = np.array([use.margin_percent - margins[use.key, use.rating] for use in seen])
    assert len(gaps) == len(margins)
    assert gaps.min() > -0.5
    assert gaps.max() < 8


def test_the_battery_is_its_only_source():
    text = "".join(path.read_text() for path in (NETLISTS / "wearable").glob("*.cir"))
    sources = re.findall(r"^[BEFGHIV]\w+", text, re.MULTILINE)
    assert sorted(sources) == ["Vbattery", "Vtap"]


def test_a_file_needs_only_what_differs(tmp_path):
    path = tmp_path / "mine.yaml"
    path.write_text("circuit: wearable\nparams: {r_gain: 909k}\nintegrator: {c: 120n}\n")
    design = load_design(path)
    assert design == load_design("wearable", ["params.r_gain=909k", "integrator.c=120n"])
    path.write_text(dump_design(design))
    assert load_design(path) == design


def test_a_library_takes_the_place_of_the_generic_figures_and_keeps_the_ratings():
    part = load_design("wearable", ["parts.opamp.library=a.lib"]).parts.opamp
    assert (part.name, part.supply_max) == (None, 5.5)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("integrator.bias=1V", "set params.r_bias_top"),
        ("params.r_gian=1k", 'did you mean "r_gain"'),
        ("params.r_level_top=100k", "δ is -"),
        ("tolerances.input.r_ground=1%", "no such value"),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(setting, words):
    with pytest.raises(DesignError, match=words):
        circuit_of(load_design("wearable", [setting]))


def test_its_list_has_named_parts_and_no_electrodes():
    bill = list_parts("wearable")
    named = {line.part_number: line.quantity for line in bill.lines if line.part_number}
    assert named == {"LPV811": 6, "OPA379": 1, "TLV7031": 2, "BSS138": 2, "REF3312": 1}
    assert "electrode" not in " ".join(line.part for line in bill.lines)
    assert bill.warnings == []


def test_init_starts_from_it(ecgtem):
    assert ecgtem("init", "mine.yaml", "--from", "wearable", "--netlists", "mine").status == 0
    copied = circuit_of(load_design("mine.yaml"), "mine")
    assert copied.edited_netlists().keys() == set(copied.netlist_files)
    assert ecgtem("init", "--from", "wearble").status == 2


@pytest.mark.parametrize(("name", "warns"), [("wearable", True), ("board", False)])
def test_tune_says_when_no_spec_holds_the_common_mode(name, warns):
    design = load_design(name, ["specs={}", "specs.firing_rate_hz.max=80"])
    plan = Plan(samples=2, engine="behavioral")
    sweep = run_sweep(design, load_input("dc:0", duration_s=0.2), plan, jobs=1)
    tuning = Tuning(design, grades={}, target=0.1, is_met=True, confirmation=sweep)
    assert ("specs.common_mode_db" in " ".join(tuning.summary()["warnings"])) is warns


def test_its_schematic_names_its_battery_and_no_split_supply():
    caption = schematic_section(load_design("wearable")).text
    assert "the 3 V battery" in caption and "±" not in caption
