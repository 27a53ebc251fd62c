from dataclasses import replace

import numpy as np
import pytest

from ecgtem_sim.design.settings import Solver
from ecgtem_sim.metrics.fidelity import prd_percent, srr_db
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.signals.ecg import Ecg

LINEAR = Solver(method="linear")


def tone(frequency_hz, duration_s, rate_hz=360.0):
    times_s = np.arange(round(duration_s * rate_hz) + 1) / rate_hz
    return Ecg(np.sin(2 * np.pi * frequency_hz * times_s), rate_hz)


@pytest.mark.parametrize("rate_hz", [250.0, 360.0, 1000.0])
@pytest.mark.parametrize("frequency_hz", [1.0, 10.0])
def test_gain_and_filter_are_undone_at_any_output_rate(round_trip, frequency_hz, rate_hz):
    ecg = tone(frequency_hz, 10, rate_hz)
    (estimate,) = round_trip(ecg, ["linear"])
    assert len(estimate.ecg_mv) == len(ecg.samples_mv)
    assert srr_db(ecg, estimate) > 50


def test_a_real_record_is_good(real_ecg, real_firings, board_constants):
    estimate = reconstruct(real_firings, board_constants, LINEAR)
    assert prd_percent(srr_db(real_ecg, estimate)) < 9
    assert estimate.warnings == ()


def test_blocks_leave_no_seam(round_trip):
    ecg = tone(3.0, 250)
    (estimate,) = round_trip(ecg, ["linear"])
    assert np.abs(estimate.ecg_mv - ecg.samples_mv)[40 * 360 : -40 * 360].max() < 2e-3


def test_progress_runs_to_its_total(real_firings, board_constants):
    calls = []
    reconstruct(real_firings, board_constants, LINEAR, progress=lambda *call: calls.append(call))
    assert calls == [("Reconstructing", 0, 1), ("Reconstructing", 1, 1)]


@pytest.mark.parametrize(("constant", "scale"), [("bias_v", 1.0), ("threshold_vs", 1.05)])
def test_a_constant_off_by_5_percent_adds_no_ramp(real_firings, board_constants, constant, scale):
    wrong = replace(board_constants, **{constant: 1.05 * getattr(board_constants, constant)})
    right_mv = reconstruct(real_firings, board_constants, LINEAR).ecg_mv
    assert reconstruct(real_firings, wrong, LINEAR).ecg_mv == pytest.approx(scale * right_mv)


def test_known_jitter_is_smoothed(real_ecg, round_trip):
    told, untold = (
        round_trip(real_ecg, ["linear"], settings=["timing.jitter=500us"], told=told)[0]
        for told in (True, False)
    )
    assert srr_db(real_ecg, told) > srr_db(real_ecg, untold) + 1
