"""Supply power, term by term, against a hand sum and against ngspice's own rail currents."""

import math

import pytest

from ecgtem_sim import check_design, load_design, load_input, run_design
from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.spice.session import run_job

# No two parts draw the same, so a part that is left out or counted twice shows.
UNEQUAL = [
    "supply=12",
    "integrator.r=500k",
    "integrator.c=60n",
    "parts.input_opamp.supply_current=70uA",
    "parts.filter_opamp.supply_current=110uA",
    "parts.integrator_opamp.supply_current=190uA",
    "parts.comparator.supply_current=31uA",
    "parts.reset_amplifier.supply_current=53uA",
    "parts.fet={c_gs: 60p, c_gd: 9p}",
]
QUIESCENT_W = 24 * (70 + 3 * 110 + 190 + 31 + 53) * 1e-6 + 12**2 / (220e3 + 82e3)


def test_at_rest_it_is_the_quiescent_currents_the_divider_and_b_over_r():
    twin = build_twin(load_design("board", UNEQUAL))
    assert twin.power_w(0.0) == pytest.approx(QUIESCENT_W + 24 * 3 / 500e3, rel=1e-9)


def test_ngspice_and_the_twin_agree_stage_by_stage():
    circuit, ecg = circuit_of(load_design("board", UNEQUAL)), load_input(duration_s=0.5)
    run = simulate_circuit(circuit, ecg)
    expected_w = circuit.twin().stage_powers_w(run.firings.rate_hz, ecg)
    assert run.stage_powers_w == pytest.approx(expected_w, rel=0.005)


@pytest.mark.parametrize(
    ("name", "old", "stage"), [("board.cir", "Vtap ", "other"), ("bpf.cir", "Chp ", "filter")]
)
def test_a_load_across_the_rails_is_measured_where_it_is(edited, name, old, stage):
    folder = edited(name, f"\n{old}", f"\nRplanted vcc vee 162k\n{old}")
    design, ecg = load_design("board", ["solver.method=linear"]), load_input(duration_s=0.2)
    before, after = (run_design(design, ecg, netlists=each).summary() for each in (None, folder))
    assert after["power_mw"] - before["power_mw"] == pytest.approx(2.0, abs=1e-3)
    added_mw = after["power_by_stage_mw"][stage] - before["power_by_stage_mw"].get(stage, 0)
    assert added_mw == pytest.approx(2.0, abs=1e-3)


def test_an_op_amp_takes_its_load_from_a_rail_and_clips_at_its_own_pin(edited):
    loaded = "Vlow low 0 2\nRplanted amplified 0 10k\nXgain in tap low vee"
    folder = edited("bpf.cir", "Xgain      in        tap     vcc vee", loaded)
    job = transient_job(
        circuit_of(load_design(), folder),
        load_input("dc:10mV", duration_s=0.005),
        ("xbpf.amplified", "v.xbpf.vlow#branch"),
    )
    waves = run_job(job)
    out_v = 1.8 * 9804 / (9804 + 100)
    assert waves["xbpf.amplified"][-1] == pytest.approx(out_v, rel=2e-3)
    assert -waves["v.xbpf.vlow#branch"][-1] == pytest.approx(100e-6 + out_v / 9804, rel=2e-3)


def test_each_firing_charges_the_differentiator_the_hysteresis_and_the_gate():
    twin = build_twin(load_design("board", UNEQUAL))
    swing_v = 2 * (12 - 0.2)
    # The comparator lets go once the kick across r_ref has fallen to δ.
    held_v = swing_v - 1.5 * (100e3 + 33e3) / 33e3
    # What c_gs takes from the reset amplifier, the integrator's op-amp must sink as well.
    charge_c = swing_v * (330e-12 + 2 * 60e-12 + 9e-12) + held_v * 1e-9
    # Until then the restart's timer draws current too.
    charge_c += swing_v / 10e6 * 133e-6 * math.log(swing_v * 33 / 133 / 1.5)
    per_firing_j = (twin.power_w(80.0) - twin.power_w(0.0)) / 80
    assert per_firing_j == pytest.approx(24 * charge_c, rel=1e-3)


def test_check_and_run_give_the_sum_with_no_input():
    rest_mw = 1e3 * (18 * (5 * 100e-6 + 2 * 40e-6 + 3e-6) + 81 / 302e3)
    per_firing_mj = 1e3 * 18 * (17.6 * (330e-12 + 42e-12) + (17.6 - 1.5 * 133 / 33) * 1e-9)
    per_firing_mj += 1e3 * 18 * 17.6 / 10e6 * 133e-6 * math.log(17.6 * 33 / 133 / 1.5)
    design = load_design("board", ["solver.method=linear"])
    run = run_design(design, load_input("dc:0", duration_s=0.3), engine="behavioral")
    for metrics in (check_design(design).metrics, run.metrics):
        expected_mw = rest_mw + metrics["firing_rate_hz"] * per_firing_mj
        assert metrics["power_mw"] == pytest.approx(expected_mw, abs=3e-5)
