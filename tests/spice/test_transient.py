import os
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from ecgtem_sim import CircuitError, check_convergence, export_deck, load_design, load_input
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.circuits.transient import simulate_circuit
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.spice.session import run_job


def firings_s(ecg, settings=(), **options):
    return simulate_circuit(
        circuit_of(load_design("board", settings), options.pop("netlists", None)), ecg, **options
    ).firings.times_s


@pytest.mark.parametrize(
    ("name", "rate_hz"), [("board", 3 / 0.045), ("low-rate", 3 / (976e3 * 47e-9 * 1.5))]
)
def test_the_idle_rate_is_b_over_rc_delta_less_the_dead_time(name, rate_hz):
    found = simulate_circuit(
        circuit_of(load_design(name)), load_input("dc:0", duration_s=0.2)
    ).firings
    assert 1 / found.rate_hz - 1 / rate_hz == pytest.approx(45e-6, abs=1.5e-6)


@pytest.mark.parametrize("name", ["board", "low-rate"])
def test_each_interval_is_within_half_a_microsecond_of_a_fine_run(name):
    result = check_convergence(name)
    assert result.passed
    assert 0 < result.levels["normal"].interval_error_max_us < 0.5
    assert (
        result.levels["draft"].interval_error_max_us > result.levels["normal"].interval_error_max_us
    )


def test_fine_is_converged_against_ngspices_own_step_control():
    ecg = load_input(start_s=0.2, duration_s=0.25)
    job = transient_job(circuit_of(load_design()), ecg)
    body = job.deck[: job.deck.index(".options")]
    deck = f"{body}.options method=gear reltol=1e-8\n.tran 5u 0.25 0 5u\n.end\n"
    waves = run_job(replace(job, deck=deck, steps=None))
    expected_s = rising_edges_s(waves["time"], waves["fire"])
    assert firings_s(ecg, ["simulation.accuracy=fine"]) == pytest.approx(expected_s, abs=1e-7)


def test_input_noise_does_not_alias():
    result = check_convergence(load_design("board", ["noise.snr_db=0"]), load_input(duration_s=1))
    assert result.levels["normal"].interval_error_max_us < 1


def test_streaming_in_chunks_gives_the_edges_of_one_unbroken_waveform():
    design, ecg = load_design(), load_input(duration_s=2)
    waves = simulate_circuit(circuit_of(design), ecg, window_s=(0.0, 3.0)).waveforms
    run = simulate_circuit(circuit_of(design), ecg, window_s=(1.0, 1.1), use_cache=False)
    assert np.array_equal(run.firings.times_s, rising_edges_s(waves["time"], waves["fire"]))
    assert run.waveforms["time"][[0, -1]] == pytest.approx([1.0, 1.1], abs=1e-3)


def test_only_a_change_to_the_circuit_or_its_input_reruns_ngspice():
    ecg = load_input(start_s=3, duration_s=0.1)

    def is_reused(ecg, *settings):
        return simulate_circuit(circuit_of(load_design("board", settings)), ecg).from_cache

    assert not is_reused(ecg)
    assert is_reused(ecg, "solver.method=vpw", "solver.pulses=5")
    assert not is_reused(ecg, "reset.r_gate=1.1k")
    assert not is_reused(ecg, "temperature=40")
    assert not is_reused(replace(ecg, samples_mv=1.001 * ecg.samples_mv))


def test_a_damaged_cache_is_ignored(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGTEM_CACHE", str(tmp_path))
    ecg = load_input(duration_s=0.1)
    expected_s = firings_s(ecg)
    (entry,) = tmp_path.iterdir()
    os.truncate(entry, 100)
    assert np.array_equal(firings_s(ecg), expected_s)


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("comparator.threshold=7V", "never fires: the ramp stops at -8.8 V"),
        ("differentiator.r=4.7k", "sticks after 0.01"),
        ("reset.r_discharge=4.7k", "resets only partly"),
        ("comparator.r_ref=1k", "resets only partly"),
    ],
)
def test_a_circuit_that_does_not_encode_is_named(setting, words):
    with pytest.raises(CircuitError, match=words):
        firings_s(load_input(duration_s=5), [setting])


def test_an_overdriven_input_is_not_blamed_on_the_circuit():
    times_s = firings_s(load_input("sine:2Hz:10mV", duration_s=1))
    assert np.diff(times_s).max() > 0.1


def test_the_exported_deck_runs_to_the_same_firings_in_plain_ngspice(tmp_path):
    ecg = load_input(duration_s=1.5)
    (tmp_path / "deck.cir").write_text(export_deck("board", ecg)["deck.cir"])
    subprocess.run(["ngspice", "-b", "deck.cir"], cwd=tmp_path, capture_output=True, check=True)
    points = np.frombuffer((tmp_path / "deck.raw").read_bytes().split(b"Binary:\n", 1)[1])
    found_s, expected_s = rising_edges_s(points[::2], points[1::2]), firings_s(ecg)
    assert found_s == pytest.approx(expected_s, abs=1e-6)
    assert np.diff(found_s) == pytest.approx(np.diff(expected_s), abs=1e-6)


def test_edited_netlists_get_ngspices_warnings_and_numbers_as_they_are_meant(edited):
    edited("integrator.cir", "{integrator_r}", "0meg5")
    netlists = edited("parts.cir", "level=1", "level=1 colour=3")
    run = simulate_circuit(
        circuit_of(load_design(), netlists), load_input("dc:0mV", duration_s=0.05)
    )
    assert run.firings.rate_hz == pytest.approx(3 / (0.5e6 * 30e-9 * 1.5), rel=0.01)
    assert "unrecognized parameter (colour)" in " ".join(run.warnings)


@pytest.mark.parametrize("after_s", [2e-6, 50e-6, 150e-6, 280e-6, 450e-6])
def test_a_firing_just_before_the_end_comes_when_it_would_in_a_longer_run(after_s):
    expected_s = firings_s(Ecg(np.zeros(100), 2e3))
    found_s = firings_s(Ecg(np.zeros(101), 100 / (expected_s[1] + after_s)))
    assert found_s == pytest.approx(expected_s[:2], abs=0.05e-6)
