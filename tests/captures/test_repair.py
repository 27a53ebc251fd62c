import numpy as np
import pytest
from scipy.ndimage import maximum_filter1d

from ecgtem_sim.captures.repair import Stretch, describe_faults, repair_firings
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.workflows.engines import encode

SMOOTH_S = 0.015 * np.arange(1, 400) + 0.004 * np.sin(np.arange(1, 400) / 9)


def test_a_real_ecg_with_ventricular_beats_is_left_alone(firings_s):
    times_s, stretches = repair_firings(firings_s)
    assert np.array_equal(times_s, firings_s) and stretches == []


def test_waves_that_triple_the_usual_size_lose_no_firing(ecg):
    tall_s = encode(load_design("low-rate", ["input.gain=1500"]), ecg, "behavioral").times_s
    times_s, stretches = repair_firings(tall_s)
    assert np.isin(tall_s, times_s).all()
    assert "doubtful" in {stretch.fault for stretch in stretches}


@pytest.mark.parametrize("missed", [[100], [100, 101], [100, 102], [1], [397]])
def test_missed_pulses_are_put_back(missed):
    times_s, stretches = repair_firings(np.delete(SMOOTH_S, missed))
    np.testing.assert_allclose(times_s, SMOOTH_S, rtol=0, atol=2e-5)
    assert sum(stretch.change for stretch in stretches) == len(missed)
    assert (stretches[0].start_s, stretches[0].fault) == (SMOOTH_S[missed[0] - 1], "missed")


@pytest.mark.parametrize("late_s", [[0], [2e-4], [3e-3], [7.5e-3], [13e-3], [1e-3, 2e-3]])
def test_doubled_pulses_are_removed(late_s):
    times_s, stretches = repair_firings(np.sort(np.r_[SMOOTH_S, SMOOTH_S[100] + late_s]))
    assert np.array_equal(times_s, SMOOTH_S)
    assert stretches == [Stretch(SMOOTH_S[100], SMOOTH_S[101], "doubled", -len(late_s))]


def test_faults_in_a_real_ecg_are_mended(firings_s):
    # Inside a QRS complex, the intervals around a fault may not show it.
    is_calm = maximum_filter1d(np.abs(np.diff(firings_s, 2)), 7) < 1.5e-3
    places = np.array([n for n in range(50, 2600, 71) if is_calm[n] and is_calm[n + 40]])
    faulty_s = np.sort(np.r_[np.delete(firings_s, places), firings_s[places + 40] + 0.005])
    times_s, stretches = repair_firings(faulty_s)
    assert len(stretches) == 2 * len(places) > 20
    np.testing.assert_allclose(times_s, firings_s, rtol=0, atol=2e-3)


@pytest.mark.parametrize("lost", [3, 20])
def test_a_gap_is_marked_and_no_firing_is_made_up(lost):
    faulty_s = np.delete(SMOOTH_S, range(100, 100 + lost))
    times_s, stretches = repair_firings(faulty_s)
    assert stretches == [Stretch(SMOOTH_S[99], SMOOTH_S[100 + lost], "gap", 0)]
    assert np.array_equal(times_s, faulty_s)
    assert "cannot be put back" in describe_faults(stretches)[0]


@pytest.mark.parametrize("wave", [[1.1, 3.0, 1.75], [1.7, 3.3, 1.45], [1.6, 4.2, 1.5]])
def test_a_wave_that_nearly_cancels_the_bias_is_not_taken_for_a_loss(wave):
    sound_s = 0.015 * np.cumsum(np.r_[np.ones(100), wave, np.ones(100)])
    times_s, stretches = repair_firings(sound_s)
    assert np.array_equal(times_s, sound_s)
    assert {stretch.fault for stretch in stretches} == {"doubtful"}


def test_a_capture_that_is_mostly_gap_is_refused():
    with pytest.raises(InputError, match=r"longest gap is from 5\.9\d+ to 600\.0"):
        repair_firings(np.r_[SMOOTH_S, SMOOTH_S + 600])
