"""The detector's own faults are shown as such, by `run` and by `reconstruct`."""

import json
from dataclasses import replace

import numpy as np
import pytest

from ecgtem_sim import (
    Reference,
    load_design,
    reconstruct_capture,
    run_design,
    save_capture,
    save_run,
)
from ecgtem_sim.signals.vpw_train import vpw_train


@pytest.mark.parametrize("command", ["run", "reconstruct"])
def test_the_inputs_score_and_the_doubts_stand_beside_the_reconstructions(tmp_path, command):
    ecg = vpw_train(12, 360.0)
    # A burst too small to be sure of, and an annotation with no beat.
    burst_mv = 0.32 * np.exp(-0.5 * ((ecg.times_s - 6.95) / 0.01) ** 2)
    ecg = replace(ecg, samples_mv=ecg.samples_mv + burst_mv, beats_s=np.append(ecg.beats_s, 4.9))
    design = load_design("board", ["solver.method=linear", "specs.beat_sensitivity_percent.min=99"])
    run = run_design(design, ecg, engine="behavioral")
    if command == "run":
        save_run(run, tmp_path / "out")
        sensitivity = 100 * 12 / 13
    else:
        # The capture starts after two of the beats, so the annotations must move with it.
        np.savetxt(tmp_path / "late.csv", run.firings.times_s[run.firings.times_s > 1.8])
        reference = Reference(ecg, engines=[])
        result = reconstruct_capture(tmp_path / "late.csv", design, reference=reference)
        save_capture(result, tmp_path / "out")
        sensitivity = 100 * 10 / 11
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["beat_sensitivity_percent"] == pytest.approx(sensitivity)
    assert summary["input_beat_sensitivity_percent"] == pytest.approx(sensitivity)
    assert summary["input_unsure_beat_count"] == 1
    assert sum("the beat detector" in warning for warning in summary["warnings"]) == 2
    page = (tmp_path / "out/report.html").read_text()
    assert "Beats of the input" in page and "Unsure beats" in page
    assert f"the beat detector scores {sensitivity:.4g} % on the input itself" in page
