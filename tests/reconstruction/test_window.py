import numpy as np
import pytest

from ecgtem_sim.reconstruction.stationary import Spectrum, signal_bands


@pytest.mark.parametrize("frequency_hz", [3.0, 38.0])
def test_the_integrals_of_a_tone_match_the_closed_form(short_window, frequency_hz):
    window, s = short_window, 2j * np.pi * frequency_hz
    primitive = window.constants.lowpass_response(frequency_hz) * np.exp(s * window.edges_s) / s
    measured = window.measure(np.exp(s * window.times_s).real)
    assert measured == pytest.approx(np.diff(primitive.real), abs=1e-7)


@pytest.mark.parametrize("centre_hz", [0.0, 30.0])
def test_the_covariance_matches_an_integral_over_frequency(short_window, centre_hz):
    window, spectrum = short_window, Spectrum(np.array([4.0, 20.0]), np.ones(2), centre_hz)
    frequencies_hz = np.arange(0.05, 200, 0.1)
    s = 2j * np.pi * frequencies_hz
    boxes = np.diff(np.exp(np.outer(window.edges_s[50:80], s)) / s, axis=0)
    boxes *= window.constants.lowpass_response(frequencies_hz)
    expected = 2 * 0.1 * (boxes * spectrum.density(frequencies_hz) @ boxes[0].conj()).real

    column = signal_bands(window, spectrum)[:, 50]
    assert np.pad(column, (0, 29))[:29] == pytest.approx(expected, abs=1e-9)
    # The covariance of the signal with one integral, measured, is that column too.
    spread = window.spread(np.eye(199)[50], spectrum.density(window.frequencies_hz))
    assert window.measure(spread)[50:79] == pytest.approx(expected, abs=1e-8)


def test_a_spectrum_integrates_to_its_power():
    spectrum = Spectrum(np.array([2.0, 9.0]), np.array([0.25, 0.5]), centre_hz=5.0)
    assert 2 * 0.01 * spectrum.density(np.arange(0.005, 100, 0.01)).sum() == pytest.approx(0.75)
