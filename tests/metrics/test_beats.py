from itertools import cycle

import numpy as np
import pytest
import sleepecg

from ecgtem_sim.metrics.beats import detect_beats, find_beats, match_beats
from ecgtem_sim.signals.vpw_train import vpw_train

TIMES_S = np.arange(3600) / 360
# Gaussian waves: the delay from the R peak (s), the deviation (s) and the height (mV).
P, R, T = (-0.17, 0.025, 0.15), (0, 0.01, 1.0), (0.28, 0.05, 0.3)
NORMAL = [P, R, (0.03, 0.01, -0.2), T]
TALL_VENTRICULAR = [(0, 0.022, 3.0), (0.3, 0.06, -1.5)]
RHYTHMS = {
    "bigeminy of tall beats": [(NORMAL, 0.55), (TALL_VENTRICULAR, 1.2)],
    "wide, low couplets": [(NORMAL, 0.5), *[([(0, 0.025, -1.2), (0.25, 0.06, 0.5)], 0.5)] * 2],
    "tall P waves": [([(-0.22, 0.025, 0.3), (0, 0.014, -0.6), T], 1.1)],
    "T waves as tall as R": [([P, R, (0.3, 0.04, 1.0)], 0.9)],
    "blocked P waves": [(NORMAL, 0.9), ([P], 0.9)],
    "pauses of 5 s": [*[(NORMAL, 0.8)] * 8, (NORMAL, 5.0)],
    "30 bpm": [(NORMAL, 2.0)],
    "220 bpm": [([R, (0.13, 0.03, 0.3)], 0.273)],
    "irregular": [([R, T], interval_s) for interval_s in (0.4, 1.1, 0.55, 0.38, 0.9, 1.4, 0.6)],
}


def synthesise(rhythm, rate_hz):
    """20 s of beats, each as its waves and the interval after it, and the times of the R peaks."""
    times_s, now_s, beats_s = np.arange(20 * rate_hz) / rate_hz, 0.7, []
    samples_mv = 0.01 * np.random.default_rng(0).standard_normal(len(times_s))
    for waves, interval_s in cycle(rhythm):
        if now_s > 19.6:
            break
        for delay_s, deviation_s, height_mv in waves:
            deviations = (times_s - now_s - delay_s) / deviation_s
            samples_mv += height_mv * np.exp(-0.5 * deviations**2)
        beats_s += [now_s] * (waves != [P])
        now_s += interval_s
    return samples_mv, beats_s


@pytest.mark.parametrize("rate_hz", [100.0, 250.0, 2000.0])
@pytest.mark.parametrize("polarity", [1, -1])
def test_finds_each_r_peak_between_samples(rate_hz, polarity):
    ecg = vpw_train(10, rate_hz, heart_rate_bpm=71)
    beats_s = detect_beats(polarity * ecg.samples_mv, rate_hz)
    np.testing.assert_allclose(beats_s, ecg.beats_s, atol=2e-3)


def test_a_real_record_with_ventricular_beats():
    samples_mv, rate_hz = sleepecg.get_toy_ecg()
    found_s = detect_beats(samples_mv, rate_hz)
    theirs_s = sleepecg.detect_heartbeats(samples_mv, rate_hz) / rate_hz
    assert match_beats(theirs_s, found_s).sensitivity_percent > 98
    # The database annotates 509 beats in these five minutes of record 208. sleepecg finds 478.
    assert len(found_s) == pytest.approx(509, rel=0.02)


@pytest.mark.parametrize("rate_hz", [128.0, 360.0, 1000.0])
@pytest.mark.parametrize("rhythm", RHYTHMS)
def test_each_beat_of_a_hard_rhythm_is_found_and_nothing_else(rhythm, rate_hz):
    samples_mv, beats_s = synthesise(RHYTHMS[rhythm], rate_hz)
    found = find_beats(samples_mv, rate_hz)
    np.testing.assert_allclose(found.beats_s, beats_s, atol=0.01)
    assert len(found.unsure_s) == 0


def test_mains_hum_and_a_drop_in_size_lose_no_beat():
    samples_mv, beats_s = synthesise([(NORMAL, 0.8)], 360.0)
    times_s = np.arange(len(samples_mv)) / 360
    samples_mv = np.where(times_s < 10, 1, 0.25) * samples_mv + 0.2 * np.sin(100 * np.pi * times_s)
    np.testing.assert_allclose(detect_beats(samples_mv, 360.0), beats_s, atol=0.01)


def test_the_peak_of_a_notched_complex_stays_on_one_lobe():
    notched = [[(0, 0.008, 1), (0.05, 0.008, second_mv)] for second_mv in (0.9, 0.9, 1.1)]
    samples_mv, _ = synthesise([(waves, 0.8) for waves in notched], 360.0)
    np.testing.assert_allclose(np.diff(detect_beats(samples_mv, 360.0)), 0.8, atol=0.003)


def test_a_burst_between_a_beat_and_none_in_size_is_in_doubt():
    samples_mv, beats_s = synthesise([(NORMAL, 1.0)], 360.0)
    burst_mv = np.exp(-0.5 * ((np.arange(len(samples_mv)) / 360 - 10.2) / 0.01) ** 2)
    found = [find_beats(samples_mv + mv * burst_mv, 360.0) for mv in np.geomspace(0.05, 1, 12)]
    verdicts = [(len(one.beats_s) - len(beats_s), len(one.unsure_s)) for one in found]
    assert list(dict.fromkeys(verdicts)) == [(0, 0), (0, 1), (1, 1), (1, 0)]
    np.testing.assert_allclose(np.concatenate([one.unsure_s for one in found]), 10.2, atol=0.01)


def test_a_beat_on_the_seam_of_two_blocks_is_found_once():
    ecg = vpw_train(1200.8, 250.0)
    np.testing.assert_allclose(detect_beats(ecg.samples_mv, 250.0), ecg.beats_s, atol=2e-3)


@pytest.mark.parametrize(
    "samples_mv",
    [
        np.empty(0),
        np.ones(3600),
        TIMES_S,
        np.sin(2 * np.pi * TIMES_S),
        np.sin(2 * np.pi * 10 * TIMES_S),
        np.random.default_rng(0).standard_normal(3600),
        np.full(3600, np.nan),
        vpw_train(1.5, 360.0).samples_mv,
    ],
    ids=["empty", "flat", "ramp", "slow sine", "sine", "noise", "nan", "short"],
)
def test_what_is_no_ecg_has_no_beats(samples_mv):
    assert len(detect_beats(samples_mv, 360.0)) == 0


def test_a_beat_matches_only_once_and_only_within_the_window():
    match = match_beats(np.array([1.0, 2.0, 3.0, 4.0]), np.array([0.9, 1.1, 2.14, 3.16, 5.0]))
    assert (match.sensitivity_percent, match.predictivity_percent) == (50, 40)


def test_shares_of_nothing_are_undefined():
    match = match_beats(np.array([1.0]), np.empty(0))
    assert (match.sensitivity_percent, match.predictivity_percent) == (0, None)
