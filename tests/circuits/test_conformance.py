"""What every circuit must do. A new one is tested here once it is in the catalogue."""

import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ecgtem_sim import CircuitError, load_design, load_input
from ecgtem_sim.circuits.catalogue import CIRCUITS
from ecgtem_sim.circuits.filter_response import measure_filter
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.rules import apply_rules
from ecgtem_sim.circuits.sheet import Sheet
from ecgtem_sim.circuits.start_up import StartUpBench
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.circuits.validity import find_doubts
from ecgtem_sim.core.progress import no_progress
from ecgtem_sim.design.keys import quantities, with_values
from ecgtem_sim.design.parts import OpAmp
from ecgtem_sim.design.table import CLASSES
from ecgtem_sim.spice.accuracy import ACCURACIES
from ecgtem_sim.workflows.compare.suite import run_trial
from ecgtem_sim.workflows.specs import circuit_metrics

EXAMPLES = Path(__file__).parents[2] / "examples"
SHIPPED_DESIGNS = {
    "bench": ["board", "low-rate"],
    "wearable": ["wearable"],
    "folder": ["folder"],
    "netlist": ["kicad", "qucs", "ltspice"],
}
CASES = [(name, design) for name in CIRCUITS for design in SHIPPED_DESIGNS[name]]
DRAWN = [case for case in CASES if CIRCUITS[case[0]].draws]


@pytest.fixture(scope="module", params=CASES, ids="-".join)
def circuit(request):
    name, design = request.param
    example = EXAMPLES / design / "design.yaml"
    return CIRCUITS[name](load_design(example if example.exists() else design))


def scaled(circuit, keys, factor):
    values = {key: factor * circuit.part_table.value(circuit.design, key) for key in keys}
    return replace(circuit, design=with_values(circuit.for_variants(), values))


def closed_forms(circuit):
    twin = circuit.twin()
    return circuit_metrics(twin, 1 / twin.encoder.interval_s(), None)


def fitted_passives(circuit):
    keys = {key for name in CLASSES for key in circuit.part_table.members(name)}
    return keys - set(circuit.unfitted_keys())


def test_its_twin_predicts_each_firing_of_a_real_ecg(circuit):
    twin, ecg = circuit.twin(), load_input(duration_s=1)
    trial = run_trial("", ecg, circuit=circuit, twin=twin, progress=no_progress)
    assert len(trial.spice_s) == pytest.approx(circuit.ideal_rate_hz, abs=3)
    assert np.abs(trial.interval_errors_s).max() < 0.5e-6
    assert find_doubts(twin, ecg) == []


def test_every_stage_has_rules_and_checks_and_passes_them(circuit):
    twin = circuit.twin()
    swing = Swing.of_design(twin)
    assert all(stage.rules(twin, swing) for stage in circuit.stages)
    assert [str(rule) for rule in apply_rules(twin, swing) if rule.is_violated] == []
    findings = circuit.check_stages(measure_filter(circuit, twin))
    checked = list(dict.fromkeys(finding.stage for finding in findings))
    assert checked == [stage.name for stage in circuit.stages]
    assert [str(finding) for finding in findings if not finding.passed] == []


def test_its_nodes_are_recorded_and_its_filter_has_its_gain(circuit):
    ecg = load_input("sine:10Hz:1mV", duration_s=0.3)
    waves = simulate_circuit(circuit, ecg, window_s=(0.2, 0.3), use_cache=False).waveforms
    plotted = {node for stage in circuit.stages for node in stage.nodes}
    assert plotted | {circuit.nodes.filtered, circuit.nodes.firing} <= waves.keys()
    gain = abs(circuit.twin().band_pass.response(10.0))
    # On an even grid, since each reset jolts an output that is not stiff.
    filtered_v = np.interp(np.arange(200, 300) / 1e3, waves["time"], waves[circuit.nodes.filtered])
    assert filtered_v.std() == pytest.approx(1e-3 * gain / np.sqrt(2), rel=0.1)
    assert 0.75 < gain / circuit.gain < 1.05


@pytest.mark.parametrize("circuit", DRAWN, indirect=True, ids="-".join)
def test_every_resistor_and_capacitor_is_in_the_netlists_and_on_the_schematic(circuit):
    drawn = set()

    class RecordingSheet(Sheet):
        def part(self, key, *place):
            drawn.add(key)
            return super().part(key, *place)

    circuit.draw(RecordingSheet(circuit.design, circuit.components()))
    wired = {part.key for part in circuit.components() if part.value and part.key != "supply"} - {
        ""
    }
    assert wired == drawn == fitted_passives(circuit) | set(circuit.reference_keys)


# The last would take 10 s, for the code that the two before it use.
@pytest.mark.parametrize("circuit", CASES[:-1], indirect=True, ids="-".join)
def test_the_keys_that_tune_moves_do_what_it_expects(circuit):
    before, rate_parts = closed_forms(circuit), circuit.rate_parts or ()
    moves = [*circuit.centring_keys.items(), *(("firing_rate_hz", [k]) for k in rate_parts)]
    for metric, keys in moves:
        after = closed_forms(scaled(circuit, keys, 1.1))
        assert after[metric] == pytest.approx(
            before[metric] / 1.1, rel=0.005 if circuit.draws else 0.015
        )


def test_its_advice_names_real_keys_and_covers_every_closed_form(circuit):
    twin = circuit.twin()
    advice = [rule.remedy for rule in apply_rules(twin, Swing.of_design(twin))]
    named = set(re.findall(r"\b[a-z]+\.[a-z_0-9]+", " ".join([*advice, str(circuit.remedies)])))
    assert named - {"solver.pulses"} <= quantities().keys() | circuit.part_table.quantities.keys()
    assert circuit.remedies.by_metric.keys() == closed_forms(circuit).keys()


@pytest.mark.parametrize("circuit", DRAWN, indirect=True, ids="-".join)
def test_both_engines_say_so_when_the_ramp_cannot_reach_the_threshold(circuit):
    headroom = {"parts.integrator_opamp": OpAmp(headroom=0.55 * circuit.design.rail_v)}
    broken = replace(circuit, design=with_values(circuit.design, headroom))
    idle = load_input("dc:0", duration_s=0.3)
    for encode in (broken.twin().encode, lambda ecg: simulate_circuit(broken, ecg)):
        with pytest.raises(CircuitError, match="never fires"):
            encode(idle)


def test_it_starts_from_its_operating_point_and_after_a_missed_reset(circuit):
    bench = StartUpBench.of(circuit)
    assert [bench.start_after(upset, 0.5).fault for upset in bench.resting_upsets()] == ["", ""]


def test_it_can_travel_to_another_process(circuit):
    steps = circuit.step_control(ACCURACIES["normal"])
    assert pickle.loads(pickle.dumps((circuit, steps))) == (circuit, steps)
