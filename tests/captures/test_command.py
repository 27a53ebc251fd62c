import csv
import json

import numpy as np
import pytest
from typer.testing import CliRunner

from ecgtem_sim.captures.capture import CaptureOptions
from ecgtem_sim.cli.main import app
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.files.tables import write_columns, write_signal
from ecgtem_sim.metrics.fidelity import srr_db
from ecgtem_sim.signals.records import read_ecg
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.workflows.engines import encode
from ecgtem_sim.workflows.reconstruct.command import reconstruct_capture
from ecgtem_sim.workflows.reconstruct.comparison import Reference
from ecgtem_sim.workflows.reconstruct.report import save_capture
from ecgtem_sim.workflows.run.files import save_run
from ecgtem_sim.workflows.run.simulation import run_design

LINEAR = load_design("board", ["solver.method=linear"])


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def save(tmp_path):
    def save_times(times_s, name="capture.csv"):
        write_columns(tmp_path / name, {"time_s": times_s})
        return tmp_path / name

    return save_times


def ecgtem(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.mark.parametrize("method", ["linear", "vpw"])
def test_a_runs_firings_give_that_runs_files(tmp_path, method):
    design = load_design("low-rate", [f"solver.method={method}", "timing.jitter=2us"])
    save_run(
        run_design(design, read_ecg(duration_s=4, rate_hz=400), engine="behavioral"), "run", False
    )
    ecgtem("reconstruct run/firings.csv --out again --no-report")
    for name in ("firings.csv", "reconstruction.csv", "design.yaml"):
        assert (tmp_path / "again" / name).read_text() == (tmp_path / "run" / name).read_text()


def test_other_firings_in_a_runs_folder_do_not_get_its_length(save, firings_s):
    save_run(run_design(LINEAR, read_ecg(duration_s=4), engine="behavioral"), "run", report=False)
    result = reconstruct_capture(save(firings_s[:500], "run/firings.csv"))
    assert result.firings.duration_s == firings_s[499]


def test_board_netlist_and_model_stand_side_by_side(save, ecg):
    times_s = encode(LINEAR, read_ecg(start_s=12, duration_s=9), "behavioral").times_s
    reference = Reference(ecg, simulated_s=7)
    compared = reconstruct_capture(save(times_s), LINEAR, reference=reference).comparison
    assert compared.alignment.offset_s == pytest.approx(12, abs=3e-4)
    assert list(compared.side_by_side) == ["board", "netlist", "model"]
    expected_db = run_design(
        LINEAR, read_ecg(start_s=12, duration_s=7), engine="behavioral"
    ).metrics["srr_db"]
    for score in compared.side_by_side.values():
        assert score.srr_db == pytest.approx(expected_db, abs=0.3)


def compare(path, ecg, **options):
    reference = Reference(ecg, engines=())
    return reconstruct_capture(path, LINEAR, reference=reference, **options)


def test_the_reference_changes_nothing_in_the_reconstruction(save, firings_s, ecg):
    alone = reconstruct_capture(save(firings_s), LINEAR).reconstruction
    assert np.array_equal(compare(save(firings_s), ecg).reconstruction.ecg_mv, alone.ecg_mv)


def test_calibration_restores_the_size_on_a_board_with_a_large_capacitor(save, ecg):
    board = load_design(LINEAR, ["integrator.c=36n"])
    capture = save(encode(board, ecg, "behavioral").times_s)
    idle = save(encode(board, load_input("dc:0", duration_s=1), "behavioral").times_s, "idle.csv")
    raw, calibrated = compare(capture, ecg), compare(capture, ecg, zero_input=idle)
    assert raw.comparison.alignment.gain == pytest.approx(30 / 36, abs=0.02)
    assert "give --calibrate" in raw.warnings[0]
    assert calibrated.calibration.threshold_ratio == pytest.approx(36 / 30, abs=1e-3)
    assert calibrated.comparison.alignment.gain == pytest.approx(1, abs=0.02)
    assert calibrated.warnings == []


def test_repair_wins_back_the_score(save, firings_s, ecg):
    faulty_s = np.sort(np.r_[np.delete(firings_s, [700, 1500]), firings_s[1000] + 0.004])
    sound, mended = (
        compare(save(times_s), ecg).comparison.srr_db for times_s in (firings_s, faulty_s)
    )
    assert mended == pytest.approx(sound, abs=0.1)
    assert compare(save(faulty_s), ecg, repair=False).comparison.srr_db < sound - 5


@pytest.mark.parametrize("lost", [1, 2, 3, 6, 12, 20, 70])
def test_repair_of_a_burst_of_losses_is_never_worse_than_none(save, firings_s, lost):
    ecg = read_ecg(duration_s=9)
    beat = 300 + np.diff(firings_s[300:370]).argmin()
    for first in beat - lost // 2, beat + 20:
        path = save(np.delete(firings_s[:620], range(first, first + lost)))
        mended, left = (reconstruct_capture(path, LINEAR, repair=on) for on in (True, False))
        # The solver finds a gap of over 0.25 s by itself, and an R wave hides a single loss.
        least_gain_db = -0.01 if lost > 12 or (lost, first) == (1, beat) else 3
        gain_db = srr_db(ecg, mended.reconstruction) - srr_db(ecg, left.reconstruction)
        assert gain_db > least_gain_db
        assert mended.firings.rate_hz == pytest.approx(619 / np.ptp(firings_s[:620]), rel=0.01)


@pytest.mark.parametrize("method", ["linear", "vpw", "adaptive"])
def test_a_short_gap_reaches_each_decoder_and_stays_in_the_folder(save, firings_s, method):
    design = load_design("board", [f"solver.method={method}"])
    sound = reconstruct_capture(save(firings_s[:200]), design).reconstruction
    result = reconstruct_capture(save(np.delete(firings_s[:200], range(100, 108))), design)
    # Taken at its word, the gap is a wave down to the bias, of about -6 mV.
    assert result.reconstruction.ecg_mv.min() > sound.ecg_mv.min() - 0.5
    save_capture(result, "first", report=False)
    again = reconstruct_capture("first/firings.csv")
    assert again.firings.lost_s == result.firings.lost_s
    np.testing.assert_allclose(again.reconstruction.ecg_mv, result.reconstruction.ecg_mv, atol=1e-4)


def test_a_gap_leaves_a_calibration_as_it_is(save, firings_s):
    idle_s = 0.016 * np.arange(1, 60)
    capture, idle = save(firings_s[:100]), save(np.delete(idle_s, range(20, 28)), "idle.csv")
    calibration = reconstruct_capture(capture, LINEAR, zero_input=idle).calibration
    assert calibration.constants.idle_interval_s == pytest.approx(0.016)


@pytest.mark.parametrize("settings", [[], ["timing.resolution=30.517578125us"]])
def test_a_timers_ticks_are_timing_noise_beside_the_designs_jitter(save, firings_s, settings):
    np.savetxt("ticks.csv", np.rint(32768 * firings_s[:300]), fmt="%d")
    design = load_design(LINEAR, ["timing.jitter=5us", *settings])
    options = CaptureOptions(time_unit="30.517578125us")
    result = reconstruct_capture("ticks.csv", design, options=options)
    assert result.constants.jitter_s == pytest.approx(np.hypot(5e-6, 1 / 32768 / np.sqrt(12)))
    save_capture(result, "first", report=False)
    assert reconstruct_capture("first/firings.csv").constants == result.constants


def test_an_excerpt_starts_at_time_0(save, firings_s):
    result = reconstruct_capture(save(firings_s), LINEAR, start_s=5, duration_s=2)
    assert np.array_equal(result.firings.times_s, firings_s[(firings_s > 5) & (firings_s < 7)] - 5)
    assert (result.reconstruction.times_s[-1], result.capture.origin_s) == (2, 5)
    cut = reconstruct_capture(save(firings_s), LINEAR, start_s=38, duration_s=5)
    assert "of the 5 s asked for" in cut.warnings[0]
    holed = save(firings_s[(firings_s < 4) | (firings_s > 6)])
    with pytest.raises(InputError, match="starts or ends in a gap"):
        reconstruct_capture(holed, LINEAR, start_s=5, duration_s=2)


def test_the_command_marks_a_gap_and_keeps_labels_as_text(tmp_path, firings_s, ecg):
    times_s = np.delete(firings_s[:600], range(300, 320))
    rows = "".join(f"{t},1,1\n{t + 1e-4},1,0\n" for t in times_s)
    (tmp_path / "logic.csv").write_text(f"Time [s],VCC,<b>$Q$\n0,1,0\n{rows}")
    write_signal(tmp_path / "played.csv", ecg.samples_mv, ecg.rate_hz)
    line = (
        "reconstruct logic.csv --ecg played.csv --engine behavioral --method linear --out o --json"
    )
    summary = json.loads(ecgtem(line).stdout)
    assert summary == json.loads((tmp_path / "o/summary.json").read_text())
    assert (summary["stretches"], list(summary["side_by_side"])) == ({"gap": 1}, ["board", "model"])
    [gap] = csv.DictReader((tmp_path / "o/stretches.csv").read_text().splitlines())
    assert (float(gap["start_s"]), float(gap["end_s"])) == (firings_s[299], firings_s[320])
    page = (tmp_path / "o/report.html").read_text()
    assert "&lt;b&gt;$Q$" in page and "means nothing" in page


def test_without_an_ecg_the_shared_flags_describe_the_capture(tmp_path):
    levels = "".join(f"{n % 2},{int(n % 150 == 149)}\n" for n in range(6000))
    (tmp_path / "levels.csv").write_text(f"CLK,Q\n{levels}")
    line = (
        "reconstruct levels.csv --channel Q --fs 10000 --start 0.1 --duration 0.3 --method linear"
    )
    printed = ecgtem(f"{line} --no-report")
    assert "20, at 66.67 a second" in printed.stdout
    assert "the samples are 100 µs apart" in printed.stderr


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--edge up", '--edge is "up"'),
        ("--threshold 2A", '--threshold: "2A" is a current'),
        ("--start 99", "has 0 firings in the excerpt"),
        ("--duration nan", "a duration above 0"),
        ("--ecg default --simulate 2", "a score needs 7 s"),
        ("--ecg default --duration 0.01 --no-align", "and the ECG 0.0111 s"),
        ("--calibrate capture.csv", "capture.csv: is no zero-input capture"),
        ("--set integrator.r=1", "would fire at 67 MHz"),
    ],
)
def test_bad_flags_are_refused_and_leave_no_folder(tmp_path, save, firings_s, flags, message):
    save(firings_s)
    with pytest.raises(InputError, match=message):
        ecgtem(f"reconstruct capture.csv --out o {flags}")
    assert not (tmp_path / "o").exists()
