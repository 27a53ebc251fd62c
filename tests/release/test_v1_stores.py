"""The sweep stores of format version 1 open whole, and are never mixed with new results."""

import json
import shutil
from pathlib import Path

import pytest

from tests.release.stored import outcomes, table

V1 = Path(__file__).parent / "v1"
TWIN = ["--engine", "behavioral"]
SWEEPS = {
    "sweep-finished": ["small-sweep.yaml", "--samples", 12, "--set", "sweep.spice_runs=2"],
    "sweep-interrupted": ["design.yaml", "--samples", 3000, *TWIN],
    "sweep-vendor": ["vendor.yaml", "--samples", 5, *TWIN],
}


@pytest.fixture
def resume(ecgtem, tmp_path):
    def run(name, *more):
        (tmp_path / "o").mkdir()
        shutil.copy(V1 / name / "sweep.sqlite", tmp_path / "o")
        design, *flags = SWEEPS[name]
        common = ["--ecg", V1 / "ecg.csv", "--out", "o", "--no-report", "--json"]
        command = ["sweep", V1 / design, *flags, *common]
        return json.loads(ecgtem(*command, *more).out), command

    return run


@pytest.mark.parametrize("name", ["sweep-finished", "sweep-vendor"])
def test_a_finished_sweep_is_reported_as_it_was(resume, tmp_path, name):
    summary, _ = resume(name, "--as-stored")
    was, now = table(V1 / name / "samples.csv"), table(tmp_path / "o/samples.csv")
    assert [{key: row[key] for key in was[0]} for row in now] == was
    assert (summary["method"], set(summary["srr_sources"])) == ("linear", {"one phase"})


def test_the_stored_ranking_and_the_summarys_keys_remain(resume):
    summary, _ = resume("sweep-finished", "--as-stored")
    was = json.loads((V1 / "sweep-finished/summary.json").read_text())
    assert was.keys() <= summary.keys()
    assert summary["sensitivity"]["srr_db"] == pytest.approx(was["sensitivity"]["srr_db"])


def test_a_resumed_sweep_keeps_its_old_results_and_uses_none(resume, ecgtem, tmp_path):
    few = ["--samples", 3, "--method", "linear"]
    summary, command = resume("sweep-interrupted", *few)
    assert any("also holds 85 results" in warning for warning in summary["warnings"])
    assert outcomes(V1 / "sweep-interrupted/sweep.sqlite") < outcomes(tmp_path / "o/sweep.sqlite")
    ecgtem(*command, *few, "--out", "fresh")
    assert table(tmp_path / "o/samples.csv") == table(tmp_path / "fresh/samples.csv")
    stored = json.loads(ecgtem(*command, "--method", "linear", "--as-stored").out)
    # The rest are the centre and both ends of each factor, on three shifts of the input.
    assert stored["samples"] + 3 * (1 + 2 * len(stored["sensitivity"]["srr_db"])) == 85


def test_the_store_of_another_design_is_refused_and_left_as_it_was(ecgtem, tmp_path):
    shutil.copytree(V1 / "sweep-interrupted", tmp_path / "o")
    ended = ecgtem("sweep", "--ecg", V1 / "ecg.csv", *TWIN, "--out", "o")
    assert (ended.status, "different design" in ended.err) == (2, True)
    stored = (V1 / "sweep-interrupted/sweep.sqlite").read_bytes()
    assert (tmp_path / "o/sweep.sqlite").read_bytes() == stored
