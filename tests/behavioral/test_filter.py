import numpy as np
import pytest
from scipy import signal
from scipy.interpolate import CubicSpline

from behavioral import BandPass, Encoder, OpenLoop, SallenKey, encode, filter_signal

SECTIONS = (SallenKey(90.9e3, 90.9e3, 68e-9, 47e-9), SallenKey(95.3e3, 95.3e3, 150e-9, 12e-9))
BAND_PASS = BandPass.from_components(500, 0.332, SECTIONS, OpenLoop(), OpenLoop())


def textbook():
    denominator = np.array([0.332, 1.0])
    for each in SECTIONS:
        r1, r2, c1, c2 = each.r_input_ohm, each.r_opamp_ohm, each.c_feedback_f, each.c_ground_f
        denominator = np.polymul(denominator, [r1 * r2 * c1 * c2, (r1 + r2) * c2, 1])
    return [500 * 0.332, 0], denominator


def test_the_response_is_the_textbook_transfer_function():
    frequencies_hz = np.geomspace(0.01, 1000, 50)
    _, expected = signal.freqs(*textbook(), 2 * np.pi * frequencies_hz)
    assert BAND_PASS.response(frequencies_hz) == pytest.approx(expected, rel=1e-9)


def test_the_corners_are_3_db_below_the_gain_at_5_hz():
    gains = np.abs(BAND_PASS.response([*BAND_PASS.corners_hz(), 5]))
    assert gains[:2] / gains[2] == pytest.approx(0.5**0.5)


def test_the_output_is_scipys_simulation_of_the_spline():
    samples_v = 1e-3 * np.random.default_rng(0).standard_normal(181)
    times_s = np.linspace(0, 0.5, 50_001)
    spline_v = CubicSpline(np.arange(181) / 360, samples_v - samples_v[0])(times_s)
    _, expected_v, _ = signal.lsim(textbook(), spline_v, times_s)
    (stretch,) = filter_signal(BAND_PASS, samples_v, 360)
    assert stretch.integral_and_slope(times_s)[1] == pytest.approx(expected_v, abs=5e-6)


def test_blocks_of_a_long_signal_leave_no_seam():
    times_s = np.arange(40_000) / 1000
    encoder, omega = Encoder(3.0, 0.03, 1.5), 2 * np.pi * 3
    firings_s = encode(encoder, filter_signal(BAND_PASS, 1e-3 * np.sin(omega * times_s), 1000))
    settled_s = firings_s[firings_s > 10]
    integral_vs = (
        1e-3 * BAND_PASS.response(3) * np.exp(1j * omega * settled_s) / (1j * omega)
    ).imag
    assert np.diff(integral_vs + 3 * settled_s) == pytest.approx(0.045, abs=3e-9)
