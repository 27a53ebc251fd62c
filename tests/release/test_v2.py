"""What users stored with commit f6ce77a still opens: the wearable, a netlist and a folder."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import ecgtem_sim as tem
from ecgtem_sim.circuits.catalogue import build_twin
from ecgtem_sim.workflows.compare.suite import default_suite
from tests.release.stored import column, leaves, outcomes, table

V2 = Path(__file__).parent / "v2"
ECG = V2.parent / "v1/ecg.csv"
DESIGNS = {"wearable": "wearable.yaml", "own": "own/design.yaml", "folder": "folder/design.yaml"}
# That release named a user's netlists by the path that they had then.
STORED_AT = "/tmp/release"
each_circuit = pytest.mark.parametrize("name", DESIGNS)


def copy_results(name, folder):
    """As if the user's own files were still where they were."""
    shutil.copytree(V2 / name, folder)
    manifest = json.loads((folder / ".ecgtem-files.json").read_text())
    design = folder / "design.yaml"
    design.write_text(design.read_text().replace(STORED_AT, str(V2)))
    manifest["files"]["design.yaml"] = hashlib.sha256(design.read_bytes()).hexdigest()
    (folder / ".ecgtem-files.json").write_text(json.dumps(manifest))


@each_circuit
def test_a_written_design_keeps_every_value(name):
    path = V2 / f"run-{name}/design.yaml"
    now = yaml.safe_load(tem.dump_design(tem.load_design(path)))
    assert leaves(yaml.safe_load(path.read_text())).items() <= leaves(now).items()


@each_circuit
def test_the_engines_fire_as_they_did(name):
    design, ecg = tem.load_design(V2 / DESIGNS[name]), tem.read_ecg(ECG, duration_s=1)
    for engine in ("spice", "behavioral"):
        was_s = column(V2 / f"firings/{name}-{engine}.csv", "time_s")
        now_s = tem.encode(design, ecg, engine).times_s
        # Another build of ngspice takes other time steps, within the manual's accuracy.
        assert np.diff(now_s) == pytest.approx(np.diff(was_s), abs=2e-6)


@each_circuit
def test_a_run_folder_decodes_and_is_replaced_by_its_own_design(name, ecgtem, tmp_path):
    copy_results(f"run-{name}", tmp_path / "run")
    decoded = tem.reconstruct_capture(tmp_path / "run/firings.csv")
    was_mv = column(V2 / f"run-{name}/reconstruction.csv", "ecg_mV")
    assert decoded.reconstruction.ecg_mv == pytest.approx(was_mv, abs=2e-3)
    flags = ["--ecg", ECG, "--engine", "behavioral", "--out", "run", "--no-report"]
    assert ecgtem("run", "run/design.yaml", *flags).status == 0
    folders = (V2 / f"run-{name}", tmp_path / "run")
    was, now = (json.loads((each / "summary.json").read_text()) for each in folders)
    assert leaves(was).keys() <= leaves(now).keys()
    assert now["firing_count"] == was["firing_count"]


@each_circuit
def test_a_sweep_is_reported_as_it_was(name, ecgtem, tmp_path):
    copy_results(f"sweep-{name}", tmp_path / "o")
    flags = ["--ecg", ECG, "--samples", 5, "--method", "linear", "--out", "o", "--no-report"]
    ended = ecgtem("sweep", V2 / DESIGNS[name], *flags, "--as-stored", "--json")
    stored, summary = V2 / f"sweep-{name}", json.loads(ended.out)
    was, now = table(stored / "samples.csv"), table(tmp_path / "o/samples.csv")
    assert [{key: row[key] for key in was[0]} for row in now] == was
    then = json.loads((stored / "summary.json").read_text())
    assert then.keys() <= summary.keys()
    assert (summary["yield"], summary["sensitivity"]) == (then["yield"], then["sensitivity"])
    assert outcomes(stored / "sweep.sqlite") == outcomes(tmp_path / "o/sweep.sqlite")


def test_a_folders_parts_list_keeps_its_lines(ecgtem, tmp_path):
    assert ecgtem("bom", V2 / DESIGNS["folder"], "--out", "o").status == 0
    was, now = table(V2 / "bom-folder.csv"), table(tmp_path / "o/bom.csv")
    assert [{key: row[key] for key in was[0]} for row in now] == was


@pytest.mark.parametrize("netlists", [None, V2 / "wearable-netlists"], ids=["shipped", "copied"])
def test_the_wearable_meets_its_stored_baseline(netlists):
    design = tem.load_design(V2 / "wearable.yaml")
    suite = default_suite(build_twin(design))
    comparison = tem.compare_engines(
        design,
        netlists=netlists,
        baseline=V2 / "baseline-wearable.json",
        suite={"sine 15 Hz": suite["sine 15 Hz"]},
    )
    assert comparison.passed, comparison.conclusion
    assert len(comparison.baseline_findings) > 5
