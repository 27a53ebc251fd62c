from dataclasses import replace

import numpy as np
import pytest

from ecgtem_sim.metrics.beats import detect_beats
from ecgtem_sim.metrics.heart_rate import (
    RateTrack,
    beat_to_beat_bpm,
    beat_to_beat_error_bpm,
    compare_tracks,
    score_heart,
    spectral_rate,
)
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.vpw_train import vpw_train


def as_estimate(ecg):
    return Reconstruction(ecg.samples_mv, ecg.rate_hz, "test")


def test_beat_to_beat_rate_stands_at_the_end_of_its_interval():
    times_s, bpm = beat_to_beat_bpm(np.array([0.0, 1.0, 1.5]))
    assert (times_s.tolist(), bpm.tolist()) == ([1.0, 1.5], [60, 120])


def test_a_missed_beat_halves_the_rate_of_two_intervals():
    beats_s = np.arange(11.0)
    assert beat_to_beat_error_bpm(beats_s, np.delete(beats_s, 5)) == pytest.approx(2 * 30 / 10)


@pytest.mark.parametrize("bpm", [43.3, 59.9, 72.13, 117.0])
def test_ten_minutes_of_a_steady_rhythm_give_1121_right_estimates(bpm):
    track = spectral_rate(np.arange(0.3, 600, 60 / bpm), 600.0)
    assert len(track.bpm) == 1121
    np.testing.assert_allclose(track.bpm, bpm, atol=0.01)


def test_the_window_looks_back_40_seconds():
    beats_s = np.append(np.arange(0, 1100, 1.0), np.arange(1100, 1200, 0.75))
    track = spectral_rate(beats_s, 1200.0)
    np.testing.assert_allclose(track.bpm[track.times_s <= 1100], 60, atol=0.01)
    np.testing.assert_allclose(track.bpm[track.times_s >= 1140], 80, atol=0.01)


def test_the_four_metrics_and_a_missing_estimate():
    times_s = np.arange(5.0)
    reference = RateTrack(times_s, np.array([60, 61, 62, 63, np.nan]))
    agreement = compare_tracks(reference, RateTrack(times_s, np.array([60, 62, 64, 66, 99.0])))
    assert (agreement.success_percent, agreement.mae_bpm) == (50, 1.5)
    assert (agreement.pcc, agreement.rmse_bpm) == pytest.approx((1, np.sqrt(3.5)))
    silent = compare_tracks(reference, RateTrack(times_s, np.full(5, np.nan)))
    assert (silent.success_percent, silent.pcc, silent.mae_bpm) == (0, None, 61.5)


def test_a_short_record_has_the_beat_figures_only():
    score = score_heart(vpw_train(10), as_estimate(vpw_train(10, 360.0, heart_rate_bpm=60.5)))
    assert score.annotated
    assert score.summary() == pytest.approx(
        {
            "beat_sensitivity_percent": 100,
            "beat_predictivity_percent": 100,
            "heart_rate_error_bpm": 0.5,
        },
        abs=0.02,
    )


def test_a_long_record_without_annotations_has_the_papers_metrics():
    reference = replace(vpw_train(50, 250.0), beats_s=None)
    score = score_heart(reference, as_estimate(vpw_train(50, 250.0, heart_rate_bpm=63)))
    assert not score.annotated
    assert score.summary()["heart_rate_success_percent"] == 0
    assert score.summary()["heart_rate_mae_bpm"] == pytest.approx(3, abs=0.02)


def test_a_flat_record_has_no_figures():
    flat = replace(vpw_train(50, 250.0), samples_mv=np.zeros(12501), beats_s=None)
    assert set(score_heart(flat, as_estimate(flat)).summary().values()) == {None}


def test_beats_are_still_sought_in_a_reconstruction_that_looks_like_noise():
    ecg = vpw_train(10, 360.0)
    noisy_mv = ecg.samples_mv + 0.9 * np.random.default_rng(0).standard_normal(len(ecg.samples_mv))
    assert len(detect_beats(noisy_mv, 360.0)) == 0
    summary = score_heart(ecg, Reconstruction(noisy_mv, 360.0, "test")).summary()
    assert summary["beat_sensitivity_percent"] > 50


def test_the_detectors_own_score_needs_annotations_and_is_warned_of():
    ecg = vpw_train(10, 360.0)
    sound = score_heart(ecg, as_estimate(ecg))
    assert (list(sound.detector_summary().values()), sound.warnings()) == ([100, 100, 0, 0], [])
    bare = score_heart(replace(ecg, beats_s=None), as_estimate(ecg))
    assert list(bare.detector_summary().values()) == [None, None, 0, 0]
    # Two of the ten beats are not annotated, and one annotation has no beat.
    mislabelled = replace(ecg, beats_s=np.append(np.delete(ecg.beats_s, [3, 6]), 4.9))
    score = score_heart(mislabelled, as_estimate(ecg))
    assert list(score.detector_summary().values()) == pytest.approx([100 * 8 / 9, 80, 0, 0])
    assert "misses 1 of 9 annotated beats and adds 2" in score.warnings()[0]
