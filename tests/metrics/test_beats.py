import numpy as np
import pytest
import sleepecg

from ecgtem_sim.metrics.beats import detect_beats, match_beats
from ecgtem_sim.signals.vpw_train import vpw_train

TIMES_S = np.arange(3600) / 360


@pytest.mark.parametrize("rate_hz", [100.0, 250.0, 2000.0])
@pytest.mark.parametrize("polarity", [1, -1])
def test_finds_each_r_peak_between_samples(rate_hz, polarity):
    ecg = vpw_train(10, rate_hz, heart_rate_bpm=71)
    beats_s = detect_beats(polarity * ecg.samples_mv, rate_hz)
    np.testing.assert_allclose(beats_s, ecg.beats_s, atol=2e-3)


def test_agrees_with_sleepecg_on_a_real_record():
    samples_mv, rate_hz = sleepecg.get_toy_ecg()
    theirs_s = sleepecg.detect_heartbeats(samples_mv, rate_hz) / rate_hz
    match = match_beats(theirs_s, detect_beats(samples_mv, rate_hz))
    assert min(match.sensitivity_percent, match.predictivity_percent) > 98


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
