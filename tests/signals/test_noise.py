import numpy as np
import pytest

from ecgtem_sim import Firings, encode, load_design, load_input
from ecgtem_sim.design.settings import Noise, Timing
from ecgtem_sim.signals.noise import add_noise, bits_per_firing, record_times


def test_white_noise_is_at_2000_hz_and_relative_to_the_ecgs_variance():
    clean = load_input("sine:5Hz:2mV", duration_s=20)
    noisy = add_noise(clean, Noise(snr_db=6))
    added_mv = noisy.samples_mv - 2 * np.sin(10 * np.pi * noisy.times_s)
    assert noisy.rate_hz == 2000
    assert added_mv.var() == pytest.approx(2 / 10**0.6, rel=0.03)


def test_mains_and_wander_have_their_amplitudes_and_frequencies():
    noise = Noise(mains="0.2mV", mains_frequency=60, wander="1mV")
    samples_mv = add_noise(load_input("dc:0"), noise).samples_mv[:-1]
    spectrum_mv = 2 * np.abs(np.fft.rfft(samples_mv)) / len(samples_mv)
    assert spectrum_mv[[3, 600]] == pytest.approx([1.0, 0.2])


def test_jitter_and_resolution_act_on_the_recorded_times():
    exact = Firings(0.01 + 0.015 * np.arange(5000), 76)
    jittered_s = record_times(exact, Timing(jitter="10us"), seed=0).times_s
    assert np.std(jittered_s - exact.times_s) == pytest.approx(10e-6, rel=0.03)
    counts = record_times(exact, Timing(resolution="70us"), seed=0).times_s / 70e-6
    assert counts == pytest.approx(counts.round())


def test_a_firing_takes_the_bits_that_span_its_intervals():
    assert bits_per_firing(Firings(np.array([0, 0.010, 0.024]), 1), 1e-6) == 12


def test_both_engines_get_the_same_noise_and_jitter():
    design, ecg = (
        load_design("board", ["noise.snr_db=5", "timing.jitter=50us"]),
        load_input(duration_s=0.5),
    )
    spice_s, twin_s = (encode(design, ecg, engine).times_s for engine in ("spice", "behavioral"))
    assert spice_s == pytest.approx(twin_s, abs=5e-6)
    assert np.abs(twin_s - encode(load_design(), ecg, "behavioral").times_s).max() > 50e-6
