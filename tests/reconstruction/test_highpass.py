import numpy as np
import pytest

from ecgtem_sim.reconstruction.highpass import DRIFT_HZ, remove_drift, undo_highpass

RATE_HZ = 360.0
TIMES_S = np.arange(round(400 * RATE_HZ)) / RATE_HZ
MIDDLE = (TIMES_S > 100) & (TIMES_S < 300)


@pytest.mark.parametrize("frequency_hz", [0.67, 5.0])
def test_a_high_passed_tone_comes_back_without_a_ramp_from_its_offset(frequency_hz):
    s = 2j * np.pi * frequency_hz
    samples = 0.3 + (s / (s + 3.0) * np.exp(s * TIMES_S)).real
    undo_highpass(samples, RATE_HZ, 3.0)
    assert np.abs(samples - np.exp(s * TIMES_S).real)[MIDDLE].max() < 1e-3


def test_half_of_a_tone_at_the_corner_is_removed():
    samples = np.sin(2 * np.pi * DRIFT_HZ * TIMES_S)
    remove_drift(samples, RATE_HZ)
    assert samples[MIDDLE].max() == pytest.approx(0.5, abs=0.005)


def test_a_ramp_vanishes_up_to_both_ends():
    samples = 2 + 0.1 * TIMES_S[:1000]
    remove_drift(samples, RATE_HZ)
    assert np.abs(samples).max() < 1e-8
