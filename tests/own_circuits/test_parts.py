"""Every R, C and L of a user's circuit is a part, at any depth, and a model stays whole."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import ecgtem_sim as tem
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.spice.session import run_job
from ecgtem_sim.workflows.sweep.space import tolerance_space

KICAD = Path(__file__).parents[2] / "examples/kicad"
RAMP = "C3 ramp 0 15n"
# Two halves of the ramp's capacitor, each two blocks deep, with values passed down.
NESTED = """XA ramp half c=2n
XB ramp half
.subckt half top params: c=3n
Xinner top cell size={c*3}
.ends
.subckt cell a params: size=1n
C3 a 0 {size}
.ends"""
AMPLIFIER = ".subckt {} a b\nE1 x 0 a 0 1\nR9 x b 10\nC9 x 0 1p\n.ends"
CORNERS = tem.Plan("corners", engine="behavioral")


def members(design, name="capacitors"):
    return circuit_of(tem.load_design(design)).part_table.members(name)


def swept(design, plan=CORNERS):
    return tem.run_sweep(design, tem.load_input("dc:0", duration_s=0.3), plan, jobs=1)


def rate_ratios(sweep):
    rates_hz = sweep.samples.metric("firing_rate_hz") / sweep.nominal.metric("firing_rate_hz")[0]
    return rates_hz.min(), rates_hz.max()


def lines(design):
    return {line.designators: line for line in tem.list_parts(design).lines}


def test_each_instance_of_a_block_has_its_own_parts(own):
    design = own(RAMP, NESTED, design="tolerances: {params.XA_XINNER_C3: 20%}")
    assert members(design)[2:] == ["params.XA_XINNER_C3", "params.XB_XINNER_C3"]
    listed = lines(design)
    assert [listed[f"{x}_Xinner_C3"].value_si for x in ("XA", "XB")] == [6e-9, 9e-9]
    sweep = swept(design)
    assert rate_ratios(sweep) == pytest.approx((15 / 16.2, 15 / 13.8), rel=1e-3)
    assert "XB_Xinner_C3" in sweep.summary()["not_varied"]["no tolerance"]


@pytest.mark.parametrize(
    "cards",
    [
        "X1 p div r=2k\n.subckt div a params: r=1k\nR7 a 0 {r}\n.ends",
        ".param r=5k\nX1 p div\n.subckt div a\n.param r=2k\nR7 a 0 {r}\n.ends",
        "X1 p div r=2k\n.subckt div a r=1k\n.param twice={2*r}\nR7 a 0 {twice/2}\n.ends",
        "X1 p a r=1k\n.subckt a n r=9\nX2 n b r={2*r}\n.ends\n.subckt b n r=8\nR7 n 0 {r}\n.ends",
        "X1 p a\n.subckt a n\n.subckt b m\nR7 m 0 2k\n.ends\nX2 n b\n.ends",
        "X1 p div m=2\n.subckt div a\nR7 a 0 4k\n.ends",
        "X1 p div r7=2k\n.subckt div a r7=1k\nR7 a 0 {r7}\n.ends",
        ".param r=2\nR7 p 0 {sqrt(r**2)*1k}",
    ],
)
def test_a_part_has_the_value_that_ngspice_gives_it(own, cards):
    circuit = circuit_of(tem.load_design(own(RAMP, f"{RAMP}\nI9 0 p 1m\n{cards}")))
    table = circuit.part_table

    def volts(design):
        job = (
            circuit_of(design)
            .body(design)
            .job("Vin ecgtem_input 0 0", ".tran 1u 2u", probes=("p",), end=2e-6)
        )
        return run_job(job)["p"][0]

    value = table.value(circuit.design, "params.R7")
    assert volts(circuit.design) == pytest.approx(1e-3 * value / table.counts.get("params.R7", 1))
    assert volts(with_values(circuit.design, {"params.R7": 1.5 * value})) == pytest.approx(3.0)


def test_an_encoder_with_only_its_ramps_capacitor_in_a_block_fires_as_it_does_flat(tmp_path):
    shutil.copytree(KICAD, tmp_path, dirs_exist_ok=True)
    netlist = tmp_path / "front-end.cir"
    block = "XRAMP /SUM /RAMP STORE\n.subckt STORE a b\nC4 a b 22n\n.ends"
    netlist.write_text(netlist.read_text().replace("C4 /SUM /RAMP 22n", block))
    nested, flat = (circuit_of(tem.load_design(f / "design.yaml")) for f in (tmp_path, KICAD))
    assert nested.ideal_rate_hz == pytest.approx(flat.ideal_rate_hz, rel=1e-4)
    assert nested.integrating_capacitor().key == "params.C4"


@pytest.mark.parametrize(
    ("instance", "name", "is_included", "is_block"),
    [
        ("X1", "buffer", False, True),
        ("XU1", "buffer", False, False),
        ("X1", "LM358", False, False),
        ("X1", "buffer", True, False),
    ],
)
def test_a_model_stays_whole_unless_the_design_says_otherwise(
    own, instance, name, is_included, is_block
):
    defined = ".include parts.lib" if is_included else AMPLIFIER.format(name)
    design = own("E2 c 0 b 0 1", f"{instance} b c {name}\n{defined}")
    design.with_name("parts.lib").write_text(AMPLIFIER.format(name))
    assert ("params.C9" in members(design)) == is_block
    notes = circuit_of(tem.load_design(design)).user_netlist.notes.messages()
    assert any("circuit.blocks" in note for note in notes) == is_included
    other = tem.load_design(design, [f"circuit.{'models' if is_block else 'blocks'}=[{name}]"])
    assert ("params.C9" in members(other)) != is_block


def test_a_block_of_passive_parts_in_an_included_file_is_the_users_own(own):
    design = own(RAMP, "XSTORE ramp store\n.include mine.sub")
    design.with_name("mine.sub").write_text(".subckt store a\nC3 a 0 15n\n.ends")
    assert "params.C3" in members(design)
    with pytest.raises(tem.DesignError, match='is no subcircuit; did you mean "store"'):
        members(tem.load_design(design, ["circuit.models=[stor]"]))


def test_a_block_that_a_stage_uses_twice_has_two_of_each_part(tmp_path):
    design = tem.write_circuit_folder(tmp_path)[0]
    netlist = tmp_path / "bpf.cir"
    text = netlist.read_text().replace(".ends bpf", "XP out load\nXQ in load\n.ends bpf")
    netlist.write_text(f"{text}.subckt load a\nRload a 0 1Meg\n.ends\n")
    circuit = circuit_of(tem.load_design(design, ["params.rload=2Meg"]))
    keys = ["params.xbpf_xp_rload", "params.xbpf_xq_rload"]
    assert circuit.part_table.members("resistors")[-2:] == keys
    assert [part.value for part in circuit.components() if part.key in keys] == [2e6, 2e6]
    assert circuit.body(circuit.design).text.count("Rload a 0 2000000.0") == 3


def test_a_parts_value_may_use_a_parameter_that_is_no_design_key(tmp_path):
    design = tem.write_circuit_folder(tmp_path)[0]
    netlist = tmp_path / "bpf.cir"
    part = "Rload out 0 {1Meg+0*start_pulse_v}"
    netlist.write_text(netlist.read_text().replace(".ends bpf", f"{part}\n.ends bpf"))
    parts = circuit_of(tem.load_design(design)).components()
    assert [part.value for part in parts if part.key == "params.rload"] == [1e6]


@pytest.mark.parametrize("given", ["", "params: {C3: 15n}\n"])
def test_a_parameters_tolerance_overrules_the_class_of_its_part(own, given):
    tolerances = "tolerances: {capacitors: 1%, params.C1: 0%, params.C2: 0%, params.Cint: 20%}"
    design = own(RAMP, "C3 ramp 0 {Cint}\n.param Cint=15n", design=given + tolerances)
    sweep = swept(design)
    assert rate_ratios(sweep) == pytest.approx((1 / 1.2, 1 / 0.8), rel=1e-3)
    assert not any("moves nothing" in warning for warning in sweep.warnings)
    assert lines(design)["C3"].tolerance_percent == 20


def test_a_part_that_is_computed_from_a_parameter_has_both_tolerances(own):
    cards = "C3 ramp 0 {30n/k}\n.param k=2"
    design = tem.load_design(own(RAMP, cards, design="tolerances: {params.C3: 5%, params.k: 20%}"))
    space = tolerance_space(design)
    values = space.values(np.array([[1.0, -1.0], [0.0, 1.0]]))[:, space.keys.index("params.C3")]
    assert values == pytest.approx([15e-9 * 1.05 / 0.8, 15e-9 / 1.2], rel=1e-12)


def test_a_parameters_tempco_reaches_a_part_that_has_a_value_of_its_own(own):
    design = "params: {C3: 10n}\ntemperature: 37\ntempco: {capacitors: 1ppm, params.Cint: 1%}"
    circuit = circuit_of(
        tem.load_design(own(RAMP, "C3 ramp 0 {Cint}\n.param Cint=15n", design=design))
    )
    assert circuit.part_table.at_temperature(circuit.design).params["C3"] == pytest.approx(11e-9)


def test_a_value_that_cannot_reach_its_part_is_named(own):
    design = own(RAMP, "C3 ramp 0 {Cint}\n.param Cint=15n", design="params: {C3: 10n}")
    with pytest.raises(tem.InputError, match="C3 has a value of its own"):
        tem.Plan("grid", grid=["params.Cint=10n,20n"]).most_samples(tem.load_design(design))
    shadowed = circuit_of(tem.load_design(own(RAMP, NESTED, design="params: {size: 5n}")))
    assert "params.SIZE does not set" in shadowed.user_netlist.notes.messages()[0]


def test_parts_that_share_a_parameter_vary_apart(own):
    block = "X1 ramp two\n.param c=7.5n\n.subckt two a\nC3 a 0 {c}\nC4 a 0 {c}\n.ends"
    assert members(own(RAMP, block))[2:] == ["params.C3", "params.C4"]


@pytest.mark.parametrize("name", ["C3", "C3.1", "C3-A"])
def test_m_is_that_many_parts(own, name):
    design = own(RAMP, f"{name} ramp 0 7.5n m=2", design=f"tolerances: {{params.{name}: 10%}}")
    line = lines(design)[name]
    assert (line.quantity, line.value_si, line.tolerance_percent) == (2, 7.5e-9, 10)
    space = tolerance_space(tem.load_design(design))
    drawn = space.values(space.draw(4000, seed=0))
    # The mean of two uniform parts.
    assert drawn.std() == pytest.approx(0.75e-9 / np.sqrt(3 * 2), rel=0.04)


def test_a_tolerance_that_moves_nothing_is_named(own):
    cards = f"{RAMP}\nR8 spare 0 {{r}}\nV8 other 0 0\n.param r=1k"
    tolerances = "tolerances: {params.C3: 1%, params.r: 5%, params.V8: 10%}"
    warnings = swept(own(RAMP, cards, design=tolerances)).warnings
    idle = [warning.split()[0] for warning in warnings if "moves nothing" in warning]
    assert idle == ["tolerances.params.R", "tolerances.params.V8"]


def test_tune_chooses_the_parts_inside_blocks(own, ecgtem):
    cards = "X1 ramp store\n.param c=7.5n\n.subckt store a\nC3 a 0 {c*1} m=2\n.ends"
    design = own(RAMP, cards, design="specs: {firing_rate_hz: {min: 50, max: 90}}")
    flags = ["--ecg", "dc:0", "--duration", 0.2, "--yield", "30%", "--samples", 4, "--jobs", 1]
    ended = ecgtem("tune", design, *flags, "--set", "sweep.spice_runs=1", "--no-report", "--json")
    assert json.loads(ended.out)["parts"]["params.C3"]["tolerance_percent"] >= 1
    assert lines("results/tune/design.yaml")["C3"].quantity == 2


def test_a_sample_whose_own_supply_clips_it_is_in_doubt(own):
    amplifier = "V5 top 0 5\nR5 in 0 1k\nB1 a 0 V=min(300*v(in),v(top))"
    design = own(
        "E1 a 0 in 0 300", amplifier, design="tolerances: {params.V5: {min: 0.3V, max: 9V}}"
    )
    sweep = tem.run_sweep(design, tem.load_input(duration_s=1), CORNERS, jobs=1)
    assert [sweep.samples.values[row, 0] for row in sweep.samples.doubts] == pytest.approx([0.3])
