"""The parts list, and the designators that it shares with the schematic and the sweeps."""

import csv
import json
import re
import shutil
from pathlib import Path

import pytest

from ecgtem_sim import list_parts, load_design
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.designators import designators_of, with_designators
from ecgtem_sim.design.table import CLASSES
from ecgtem_sim.workflows.circuit_sections import schematic_section

EXAMPLES = Path(__file__).parents[2] / "examples"
OWN = {path.parent.name: path for path in sorted(EXAMPLES.glob("*/design.yaml"))}
OPEN_COLLECTOR = """.subckt LM311 p n vp vn out
S1 out vn n p SW
.model SW sw vt=0 ron=10 roff=1e9
.ends
"""


def read_rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def by_designator(design):
    return {name: line for line in list_parts(design).lines for name in line.designators.split(",")}


def test_the_command_groups_what_is_alike_and_lists_the_active_parts(ecgtem, tmp_path):
    classes = "dielectrics={capacitors: C0G, filter.c_hp: X7R}"
    ended = ecgtem("bom", "--set", classes, "--set", "filter.r3=90.9k", "--out", "o", "--json")
    rows = {row["designators"]: row for row in read_rows(tmp_path / "o/bom.csv")}
    assert rows["R4,R5,R6"]["quantity"] == "3"
    assert rows["R4,R5,R6"]["part"] == "filter.r1 filter.r2 filter.r3"
    assert rows["C6"]["description"] == "Capacitor 30nF 2% C0G 25V"
    assert (rows["C1"]["value"], rows["C1"]["dielectric"]) == ("1 uF", "X7R")
    assert {"U1,U2,U3,U4,U5", "U6,U7", "Q1", "VR1", "VR2"} <= rows.keys()
    assert (ended.status, json.loads(ended.out)["part_count"]) == (0, 39)
    assert "generic models" in ended.err and "dielectric" not in ended.err
    assert (tmp_path / "o/bom.csv").read_bytes().isascii()

    assert "holds the results of" in ecgtem("check", "--out", "o").err
    (tmp_path / "o/bom.csv").write_text("mine")
    assert ecgtem("bom", "--out", "o").status == 2
    assert (tmp_path / "o/bom.csv").read_text() == "mine"


@pytest.mark.parametrize("design", ["board", *OWN.values()], ids=["bench", *OWN])
def test_every_part_of_every_circuit_is_listed_once_at_its_value(design):
    circuit, lines = circuit_of(load_design(design)), list_parts(design).lines
    names = [name for line in lines for name in line.designators.split(",")]
    assert len(set(names)) == len(names) == sum(line.quantity for line in lines)
    table, listed = circuit.part_table, {key: line for line in lines for key in line.part.split()}
    for key in {key for kind in CLASSES for key in table.members(kind)} - {
        *circuit.unfitted_keys()
    }:
        assert listed[key].value_si == pytest.approx(table.value(circuit.design, key))
    assert all(line.voltage_rating_v for line in lines)


def test_a_whole_netlist_keeps_its_own_designators():
    parts = by_designator(OWN["kicad"])
    assert parts.keys() == {
        f"{letter}{number + 1}"
        for letter, count in {"R": 12, "C": 4, "U": 5, "Q": 1}.items()
        for number in range(count)
    }
    assert (parts["R8"].value_si, parts["U5"].part_number) == (2.7e6, "COMPARATOR")
    assert list_parts(OWN["qucs"]).warnings[-1].endswith("left out: E1, G1, I1, B2")


def test_a_model_in_a_stage_is_one_part_and_its_name_stays_text(ecgtem, tmp_path):
    folder = Path(shutil.copytree(OWN["folder"].parent, tmp_path / "mine"))
    (folder / "buffer.lib").write_text(".subckt -BUF a b\nR1 a 0 1G\nE1 b 0 a 0 1\n.ends\n")
    stage = (folder / "bpf.cir").read_text().replace(".ends", "Xtap out spare -BUF\n.ends")
    (folder / "bpf.cir").write_text(f".include buffer.lib\n{stage}")
    assert ecgtem("bom", "mine/design.yaml", "--out", "o").status == 0
    rows = {row["designators"]: row for row in read_rows(tmp_path / "o/bom.csv")}
    assert rows["U6"]["part_number"] == "'-BUF"
    assert sum(int(row["quantity"]) for row in rows.values()) == 45


@pytest.mark.parametrize(
    ("settings", "ratings_v"),
    [
        ([], (25, 18)),
        (["tolerances.supply=15%"], (50, 20.7)),
        (["supply=4"], (10, 8)),
        (["supply=4", "dielectrics.capacitors=X7R", "temperature=60"], (25, 8)),
    ],
)
def test_the_ratings_follow_the_supply_and_the_dielectric(settings, ratings_v):
    parts = by_designator(load_design("board", settings))
    assert (parts["C6"].voltage_rating_v, parts["U1"].voltage_rating_v) == ratings_v
    assert parts["C6"].value_si == 30e-9


def test_the_schematic_agrees_with_the_list_and_a_pull_up_renumbers_nothing(tmp_path):
    (tmp_path / "lm311.lib").write_text(OPEN_COLLECTOR)
    pins = ["in+", "in-", "v+", "v-", "out"]
    vendor = {"library": str(tmp_path / "lm311.lib"), "subckt": "LM311", "pins": pins}
    design = load_design("board", {"parts.comparator": vendor | {"open_collector": True}})
    drawing = schematic_section(design).drawing
    labels = re.findall(r">([A-Z]+\d+)[^<]*</text>\n<text[^>]*>([\w.]*)<", drawing)
    parts, generic = by_designator(design), by_designator("board")
    assert sorted(name for name, _ in labels) == sorted(parts)
    assert all(key in parts[name].part.split() for name, key in labels if key)
    assert {name: parts[name].value for name in generic} == {n: generic[n].value for n in generic}
    assert ("R19", "comparator.r_pullup") in labels and parts["U6"].part_number == "LM311"


@pytest.mark.parametrize(
    ("key", "label"),
    [
        ("tempco.integrator.r", "R8 (tempco.integrator.r)"),
        ("parts.opamp.offset", "U1–U5 (parts.opamp.offset)"),
        ("references.bias.drift", "VR1 (references.bias.drift)"),
        ("supply", "supply"),
    ],
)
def test_a_key_names_the_parts_that_it_belongs_to(key, label):
    components = circuit_of(load_design("board")).components()
    assert with_designators(key, designators_of(components, [key])) == label


def test_a_sweeps_ranking_has_them_too(ecgtem, tmp_path):
    matched = "{tolerance: 1%, group: pair}"
    (tmp_path / "d.yaml").write_text(
        f"tolerances: {{integrator.c: 5%, integrator.r: {matched}, filter.r1: {matched}}}"
    )
    quick = ("--engine", "behavioral", "--ecg", "dc:0", "--duration", 0.3, "--jobs", 1)
    ended = ecgtem("sweep", "d.yaml", "--mode", "sensitivity", *quick, "--out", "o")
    assert re.search(r"C6 \(integrator.c\) 96 %, R4, R8 \(group pair\) 4 %", ended.out)
    ranked = read_rows(tmp_path / "o/sensitivity.csv")[:2]
    assert [row["designators"] for row in ranked] == ["C6", "R4,R8"]
