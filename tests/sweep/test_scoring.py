"""A sample's SRR is what its board gives with the design's decoder, averaged over firing phase."""

import numpy as np
import pytest

from benchmarks.brute_force import BruteForce
from ecgtem_sim import (
    Plan,
    Reconstruction,
    circuit_constants,
    encode,
    load_design,
    load_input,
    run_design,
    run_sweep,
    srr_db,
)
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.workflows.sweep.scoring.distortion import (
    UNDISTORTED,
    ErrorForm,
    distortion_between,
    filter_bank,
)
from ecgtem_sim.workflows.sweep.scoring.response import ResponseMeter

ECG = load_input()
LINEAR = ["solver.method=linear"]
BAND_HZ = np.geomspace(0.6, 35, 20)


def sweep(settings, ecg=ECG, **plan):
    plan = Plan(**{"engine": "behavioral"} | plan)
    return run_sweep(load_design("board", settings), ecg, plan, jobs=1)


def brute_force_db(result, rows):
    reference = BruteForce(result.design, result.bench.ecg)
    boards = [result.samples.values_of(row) for row in rows]
    return reference.srr_db(boards, jobs=1)


def test_the_error_form_gives_the_srr_of_a_filtered_estimate():
    estimate = Reconstruction(0.9 * ECG.samples_mv, ECG.rate_hz, "scaled")
    form = ErrorForm.measure(ECG, estimate)
    assert form.error_power() == pytest.approx(10 ** (-srr_db(ECG, estimate) / 10))
    assert form.error_power(1.2 * UNDISTORTED) == pytest.approx(0.08**2)


def test_the_response_fitted_to_the_firings_is_the_closed_form():
    design = load_design()
    board = with_values(design, {"filter.c2": 50e-9, "filter.c_hp": 0.9e-6, "integrator.c": 31e-9})
    nominal, true = circuit_constants(design), circuit_constants(board)
    found = ResponseMeter(ECG, nominal).fit(encode(board, ECG, "behavioral"))
    bank = filter_bank(2j * np.pi * BAND_HZ)
    expected = true.response(BAND_HZ) / nominal.response(BAND_HZ) * 30 / 31
    assert found.distortion @ bank == pytest.approx(expected, abs=3e-4)
    assert found.idle_rate_hz == pytest.approx(1 / true.idle_interval_s, rel=1e-5)
    assert found.misfit < 1e-7
    undoing = distortion_between(found.distortion, UNDISTORTED)
    assert undoing @ bank == pytest.approx(1 / expected, abs=3e-4)


def test_with_a_tight_capacitor_the_designs_own_decoder_scores_as_in_one_run():
    settings = ["tolerances={}", "tolerances.integrator.c=0.2%", "specs.srr_db.min=23"]
    result = sweep([*settings, "sweep.phases=1"], samples=4)
    summary = result.summary()
    assert (summary["method"], summary["yield"]) == ("adaptive", 1.0)
    one_run_db = run_design("board", ECG, engine="behavioral").metrics["srr_db"]
    assert summary["specs"]["srr_db"]["mean"] == pytest.approx(one_run_db, abs=0.25)
    assert summary["srr_sources"] == {"estimated": 4}


def test_the_spread_from_a_tight_capacitor_is_that_of_brute_force():
    """With the linear decoder, whose brute force is not lost in the luck of the firings' phases."""
    result = sweep([*LINEAR, "tolerances={}", "tolerances.integrator.c=0.2%"], samples=4)
    summary, reference_db = result.summary(), brute_force_db(result, range(4))
    assert summary["srr_sources"] == {"estimated": 4}
    assert summary["specs"]["srr_db"]["std"] == pytest.approx(reference_db.std(ddof=1), rel=0.05)


def test_estimates_and_their_confirmations_agree_with_brute_force():
    result = sweep([*LINEAR, "tolerances.capacitors=10%"], samples=8)
    reference_db = brute_force_db(result, range(8))
    assert np.ptp(reference_db) > 2
    assert np.sqrt(np.mean((result.samples.metric("srr_db") - reference_db) ** 2)) < 0.2
    confirmed = result.summary()["confirmation"]
    assert {"worst", "borderline"} <= set(confirmed["reasons"])
    assert confirmed["decoded_db"] == pytest.approx(reference_db[confirmed["rows"]], abs=0.005)


def test_a_real_decode_overrules_an_estimate_on_the_other_side_of_the_limit():
    settings = [*LINEAR, "tolerances={}", "tolerances.filter.c2=5%"]
    found = sweep(settings, samples=1).summary()["confirmation"]
    (estimated_db,), (decoded_db,) = found["estimated_db"], found["decoded_db"]
    result = sweep([*settings, f"specs.srr_db.min={(estimated_db + decoded_db) / 2}"], samples=1)
    assert result.pass_count == (decoded_db > estimated_db)
    assert (result.srr_source(0), result.confirmation.changed_rows) == ("averaged", [0])


def test_a_board_that_clips_is_decoded_and_not_estimated():
    settings = [*LINEAR, "tolerances={}", "tolerances.filter.c2=1%", "noise.wander=18mV"]
    result = sweep([*settings, "noise.wander_frequency=0.05Hz"], samples=2)
    assert result.summary()["srr_sources"] == {"averaged": 2}
    assert any("the twin may be wrong about 2" in warning for warning in result.warnings)


@pytest.mark.parametrize("noise", ["noise.snr_db=0", "timing.jitter=30us"])
def test_each_sample_draws_its_own_noise(noise):
    settings = [*LINEAR, "tolerances={}", "tolerances.reset.r_gate=0.1%", noise]
    result = sweep(settings, samples=12)
    boards = [result.sample_design(row) for row in range(12)]
    assert len({board.noise.seed for board in boards}) == 12
    alone = run_design(boards[3], ECG, engine="behavioral")
    assert alone.firings.rate_hz == result.samples.metric("firing_rate_hz")[3]
    reference_db = [BruteForce(board, ECG).srr_db([{}], jobs=1)[0] for board in boards[:4]]
    scores_db = result.samples.metric("srr_db")
    assert scores_db[:4].mean() == pytest.approx(np.mean(reference_db), abs=0.25)
    luck_db = np.array(reference_db) - np.mean(reference_db)
    assert scores_db[:4] - scores_db[:4].mean() == pytest.approx(luck_db, abs=0.25)
    assert 0.05 < scores_db.std() < 1
    assert np.abs(result.sensitivity.changes("srr_db")).max() < 0.01


def test_thorough_and_a_grid_decode_at_every_phase():
    result = sweep([*LINEAR, "tolerances={}", "tolerances.filter.c2=5%"], samples=2, thorough=True)
    assert result.samples.metric("srr_db") == pytest.approx(
        brute_force_db(result, [0, 1]), abs=0.005
    )
    grid = sweep(LINEAR, mode="grid", grid={"integrator.c": [47e-9]})
    own_db = BruteForce(grid.sample_design(0), ECG).srr_db([{}], jobs=1)
    assert grid.samples.metric("srr_db") == pytest.approx(own_db, abs=0.005)
