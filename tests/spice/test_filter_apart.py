"""The filter solved apart from the encoder, against the whole circuit."""

from pathlib import Path

import numpy as np
import psutil
import pytest

from ecgtem_sim import CircuitError, load_design, load_input
from ecgtem_sim.circuits.bench.circuit import BenchCircuit
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.transient import APART, simulate_circuit
from ecgtem_sim.spice.partition import CoupledError, cut_deck
from ecgtem_sim.spice.session import close_workers, on_one_core

EXAMPLES = Path(__file__).parents[2] / "examples"
WHOLE = "simulation.whole_circuit=true"
ECG = load_input(duration_s=1)
RATED = [
    "parts.opamp={output_current_max: 20mA, input_headroom_low: 1V}",
    "parts.integrator_opamp={output_current_max: 10mA}",
    "parts.fet.gate_max=20V",
]


def run(*settings, design="board", netlists=None, ecg=ECG):
    return simulate_circuit(circuit_of(load_design(design, settings), netlists), ecg)


def assert_alike(apart, whole):
    assert apart.solved_as == APART
    assert whole.solved_as.startswith("whole circuit")
    assert apart.firings.times_s == pytest.approx(whole.firings.times_s, abs=1e-6)
    assert np.diff(apart.firings.times_s) == pytest.approx(np.diff(whole.firings.times_s), abs=5e-7)
    assert apart.stage_powers_w == pytest.approx(whole.stage_powers_w, rel=1e-3)
    assert list(apart.stage_powers_w) == list(whole.stage_powers_w)


def test_the_halves_give_the_firings_powers_and_ratings_of_the_whole():
    apart, whole = run(*RATED), run(*RATED, WHOLE)
    assert_alike(apart, whole)
    seen = [{(use.key, use.rating): use.seen for use in each.ratings} for each in (apart, whole)]
    assert len(seen[0]) >= 4
    assert seen[0] == pytest.approx(seen[1], rel=0.01)


def test_so_do_those_with_dielectrics_that_remember():
    real = "dielectrics={capacitors: PET, filter.c_hp: X7R}"
    assert_alike(run(real), run(real, WHOLE))


def test_so_do_those_of_a_users_netlist():
    design = EXAMPLES / "kicad/design.yaml"
    assert_alike(run(design=design), run(WHOLE, design=design))


def test_one_core_gives_the_same_numbers_as_two():
    circuit, ecg = circuit_of(load_design()), load_input(duration_s=1.5)
    side_by_side = simulate_circuit(circuit, ecg, use_cache=False)
    with on_one_core():
        in_turns = simulate_circuit(circuit, ecg, use_cache=False)
    assert in_turns.solved_as == APART
    assert np.array_equal(in_turns.firings.times_s, side_by_side.firings.times_s)
    assert in_turns.stage_powers_w == side_by_side.stage_powers_w


def test_a_node_inside_the_filter_is_recorded_too():
    class Probed(BenchCircuit):
        probes = (*BenchCircuit.probes, "xbpf.hp", "ecg")

    found = simulate_circuit(Probed(load_design()), ECG, window_s=(0.0, 0.99))
    assert found.solved_as == APART
    input_v = np.interp(found.waveforms["time"], ECG.times_s, 1e-3 * ECG.samples_mv)
    assert found.waveforms["ecg"] == pytest.approx(input_v, abs=5e-5)
    assert np.ptp(found.waveforms["xbpf.hp"]) > 0.5


def test_a_load_planted_across_the_rails_is_counted_once(edited):
    netlists = edited("board.cir", "Vtap ", "Rplanted vcc vee 162k\nVtap ")
    planted = run(netlists=netlists)
    assert planted.solved_as == APART
    assert planted.stage_powers_w == pytest.approx(run().stage_powers_w | {"other": 2e-3})


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("board.cir", "Vcc  vcc ", "Rcell cell vcc 10\nVcc cell ", "share more than filtered"),
        ("board.cir", "Vtap ", "Cstray fire xbpf.plus2 1p\nVtap ", "share more than filtered"),
        ("bpf.cir", ".ends", "Rweak out inner 100k\n.ends", "the filter feels"),
    ],
    ids=["soft supply", "stray capacitor", "weak output"],
)
def test_stages_that_are_coupled_are_solved_whole(edited, name, old, new, words):
    netlists = edited(name, old, new)
    if name == "bpf.cir":
        edited(name, "out     vcc vee out ", "inner vcc vee inner ")
        edited(name, "mid2      out", "mid2 inner")
    assert words in run(netlists=netlists).solved_as


def test_so_is_a_filter_whose_output_is_stiff_only_at_low_frequencies():
    # The summing node dips in each reset, for as long as a slow integrator takes to recover.
    found = run("parts.filter_opamp.r_out=20k", "parts.integrator_opamp.slew=100V/ms")
    assert "the filter feels" in found.solved_as


def test_a_load_that_only_a_large_signal_meets_is_caught_during_the_run(edited):
    netlists = edited("integrator.cir", "Cint ", "Bclamp in 0 I=uramp(v(in)-1.5)/1k\nCint ")
    assert run(netlists=netlists).solved_as == APART
    large = load_input("sine:2Hz:4mV", duration_s=1)
    caught, whole = (run(*more, netlists=netlists, ecg=large) for more in ((), (WHOLE,)))
    assert "the filter feels" in caught.solved_as
    assert np.array_equal(caught.firings.times_s, whole.firings.times_s)


def test_a_failure_in_the_encoder_ends_the_filters_child_too():
    close_workers()
    with pytest.raises(CircuitError, match="resets only partly"):
        run("reset.r_discharge=4.7k", ecg=load_input(duration_s=100))
    assert not [c for c in psutil.Process().children() if "spice.worker" in " ".join(c.cmdline())]


DECK = """.subckt stage in out vcc
R1 in out 1k
.ends
Vbattery vcc vee 3
Vreference 0 vee 1.25
Xfilter in y vcc stage
Vsense y mid 0
Xencoder mid fire vcc stage
Lin in 0 1
Lout fire 0 1
"""


def halves(extra=""):
    return cut_deck(DECK + extra, input_node="in", cut_node="y", output_node="fire")


def test_a_floating_battery_that_a_source_holds_goes_to_both_halves():
    ahead, behind = halves(".ic v(fire)=1\n.ic v(in)=1")
    assert all("Vbattery" in half.text and "Vreference" in half.text for half in (ahead, behind))
    for card in ("Xfilter", "Lin", "v(in)"):
        assert card in ahead.text and card not in behind.text
    for card in ("Xencoder", "Vsense", "v(fire)"):
        assert card in behind.text and card not in ahead.text
    assert ahead.holds("v.xfilter.v1#branch") and behind.holds("Xencoder.inner")


@pytest.mark.parametrize(
    "link",
    [
        "B1 in 0 I=1n*v(fire)",
        "B1 in 0 I=1n*V( 0, xencoder.inner )",
        "B1 in 0 I=i(Vsense)",
        "B1 in 0 I=i(Vbattery)",
        "F1 in 0 Vsense 1",
        "H1 in 0 Vbattery 1",
        "G1 in 0 poly(1) (fire,0) 0 1n",
        "E1 in 0 table {v(fire)} = (0,0) (1,1)",
        "K1 Lin Lout 0.1",
        "A1 [fire] %v(in) bridge",
        ".global hidden",
        ".func leak(x) {x*v(fire)}",
        ".if (1)\nR1 in fire 1k\n.endif",
    ],
)
def test_no_kind_of_link_between_the_stages_is_missed(link):
    with pytest.raises(CoupledError):
        halves(link)
