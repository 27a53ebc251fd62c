"""What is made of a user's files, before ngspice runs."""

from pathlib import Path

import pytest

from ecgtem_sim import InputError, dump_design, load_design
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.measured.supplies import power_warnings


def values(path, settings=()):
    circuit = circuit_of(load_design(path, settings))
    table = circuit.part_table
    return {key: table.value(circuit.design, key) for key in table.quantities}


def deck(path, settings=()):
    circuit = circuit_of(load_design(path, settings))
    return circuit.user_netlist.text(circuit.design, {})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_each_encoding_gives_the_same_parts(own, encoding):
    found = values(own("b 1u", "b 1µ", encoding=encoding))
    assert (found["params.C1"], found["params.R1"], found["params.C3"]) == (1e-6, 330e3, 15e-9)


@pytest.mark.parametrize(
    ("text", "ohms", "note"),
    [
        ("1Meg", 1e6, None),
        ("1M", 1e-3, "is read as milli"),
        ("{2*half}", 66e3, None),
        ("33kOhm tol=1 pwr=0.1", 33e3, None),
    ],
)
def test_a_value_is_read_as_spice_reads_it(own, text, ohms, note):
    path = own("y 33k", f"y {text}", ".tran", ".param half=33k\n.tran")
    assert values(path)["params.R2"] == pytest.approx(ohms)
    notes = circuit_of(load_design(path)).user_netlist.notes.messages()
    assert [note in each and "board.cir:7" in each for each in notes] == [True] * bool(note)


def test_params_classes_and_tempcos_reach_the_cards(own):
    path = own("R2 c y 33k", "R2 c m 33k\nL1 m y 2", design="params: {r2: 47k}")
    assert "R2 c m 47000.0" in deck(path)
    circuit = circuit_of(load_design(path, ["temperature=37", "tempco.inductors=1000ppm"]))
    warm = circuit.part_table.at_temperature(circuit.design)
    assert warm.params == pytest.approx({"R2": 47e3, "L1": 2.02})
    assert circuit.part_table.members("capacitors") == ["params.C1", "params.C2", "params.C3"]


def test_the_analyses_and_the_inputs_source_are_left_out(own):
    text = deck(own(".tran", ".probe alli\n.control\nrun\n.endc\n.meas tran x max v(y)\n.tran"))
    own_lines = [line for line in text.splitlines() if "ecgtem_SW" not in line]
    assert [line for line in own_lines if line.startswith((".", "V"))] == [
        ".model SW SW(vt=1.1 vh=1 ron=500 roff=1e12)"
    ]


def test_the_qucs_example_has_its_parts():
    found = values(Path(__file__).parents[2] / "examples/qucs/design.yaml")
    assert (found["params.L1"], found["params.R5"], found["params.V1"]) == (120, 20e6, 3.3)


@pytest.mark.parametrize(("inside", "warnings"), [("", 1), ("Iq vdd 0 5u\n", 0)])
def test_a_model_that_draws_no_supply_current_is_named(own, inside, warnings):
    model = f".subckt buffer a z vdd\nB1 z 0 V=min(v(a),v(vdd))\n{inside}.ends"
    path = own("E2 c 0 b 0 1", f"V2 rail 0 5\nXU1 b c rail buffer\n{model}")
    found = power_warnings(circuit_of(load_design(path)).user_netlist)
    assert ["XU1 draw no supply current" in each for each in found] == [True] * warnings


def test_a_dumped_design_loads_as_it_was(own, tmp_path):
    design = load_design(own(design="params: {C3: 18n}\ntolerances: {params.c3: 2%}"))
    (tmp_path / "again.yaml").write_text(dump_design(design))
    assert load_design(tmp_path / "again.yaml") == design


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("circuit.fire=fier", 'has no node "fier"; did you mean "fire"'),
        ("circuit.filtered=in", "three different nodes"),
        ("params.R22=1k", 'params.R22: the netlists have no such value; did you mean "R2"'),
        ("params.C3=10k", "expected a capacitance"),
        ("tolerances.params.C33=1%", 'did you mean "params.C3"'),
        ("integrator.c=22n", "is a key of the bench"),
        ("circuit.start=C9", "is no capacitor"),
        ("circuit.fire=fire)", "a plain name"),
    ],
)
def test_a_wrong_key_is_named(own, setting, words):
    with pytest.raises(InputError, match=words):
        circuit_of(load_design(own(), [setting])).twin()


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        (".control\nshell touch ran\n.endc", r"board.cir:15: .*run commands"),
        ("1R9 y 0 1k", "board.cir:15: .* is no SPICE card"),
        (".include absent.lib", "board.cir:15: includes absent.lib"),
        (".include commands.lib", "commands.lib:1"),
        ("R9 y 0 {load}", r"board.cir:15: \{load\} has no value"),
    ],
)
def test_a_wrong_card_is_refused_with_its_line(own, cards, words):
    path = own(".tran", f"{cards}\n.tran")
    (path.parent / "commands.lib").write_text(".control\nshell touch ran\n.endc\n")
    with pytest.raises(InputError, match=words):
        circuit_of(load_design(path))


def test_init_starts_a_folder_whose_missing_files_are_the_benchs(ecgtem, tmp_path):
    assert ecgtem("init", "--circuit", "mine").status == 0
    whole = deck(tmp_path / "mine/design.yaml")
    (tmp_path / "mine/integrator.cir").unlink()
    assert deck(tmp_path / "mine/design.yaml") == whole
    assert ecgtem("init", "--circuit", "mine").status == 2
    ended = ecgtem("check", "mine/design.yaml", "--set", "params.r_extra=1k")
    assert (ended.status, "params.r_extra" in ended.err) == (2, True)
