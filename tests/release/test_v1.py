"""What users stored in format version 1 still opens.

The files in v1/ were made by commit 2b3a04e. They are never made again, or edited.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import yaml

import ecgtem_sim as tem
from tests.release.stored import column, leaves

V1 = Path(__file__).parent / "v1"


@pytest.mark.parametrize("name", ["run/design.yaml", "sweep-finished/sample-4.yaml"])
def test_a_written_design_keeps_every_value(name):
    now = yaml.safe_load(tem.dump_design(tem.load_design(V1 / name)))
    assert leaves(yaml.safe_load((V1 / name).read_text())).items() <= leaves(now).items()


def test_a_typed_design_means_what_it_did():
    design, written = (tem.load_design(V1 / name) for name in ("design.yaml", "run/design.yaml"))
    assert design.model_dump(exclude={"sweep"}) == written.model_dump(exclude={"sweep"})
    assert tem.load_design(V1 / "template.yaml").ideal_rate_hz == pytest.approx(3 / 0.045)


@pytest.mark.parametrize("path", sorted((V1 / "firings").iterdir()), ids=lambda path: path.stem)
def test_the_engines_fire_as_they_did(path):
    name, engine = path.stem.rsplit("-", 1)
    design = tem.load_design(V1 / "vendor.yaml" if name == "vendor" else name)
    now_s = tem.encode(design, tem.read_ecg(V1 / "ecg.csv", duration_s=2), engine).times_s
    # Another build of ngspice takes other time steps, within the accuracy that the manual gives.
    assert np.diff(now_s) == pytest.approx(np.diff(column(path, "time_s")), abs=0.5e-6)


def test_a_run_folder_decodes_as_well_as_it_did():
    decoded = tem.reconstruct_capture(V1 / "run/firings.csv")
    was_mv = column(V1 / "run/reconstruction.csv", "ecg_mV")
    assert decoded.design.integrator.c == 27e-9
    input_mv = tem.read_ecg(V1 / "ecg.csv").samples_mv
    now_mv, then_mv = (np.std(each - input_mv) for each in (decoded.reconstruction.ecg_mv, was_mv))
    assert 20 * np.log10(now_mv / then_mv) < 0.2
    assert np.mean(decoded.reconstruction.ecg_mv) == pytest.approx(np.mean(was_mv), abs=2e-3)


def test_a_run_replaces_its_old_folder_and_keeps_its_keys_and_columns(ecgtem, tmp_path):
    shutil.copytree(V1 / "run", tmp_path / "run")
    design, ecg = V1 / "run/design.yaml", V1 / "ecg.csv"
    assert ecgtem("run", design, "--ecg", ecg, "--out", "run", "--no-report").status == 0
    was, now = (json.loads((each / "run/summary.json").read_text()) for each in (V1, tmp_path))
    assert leaves(was).keys() <= leaves(now).keys()
    assert now["firing_count"] == was["firing_count"]
    for name, key in (("firings.csv", "time_s"), ("reconstruction.csv", "ecg_mV")):
        assert len(column(tmp_path / "run" / name, key)) == len(column(V1 / "run" / name, key))


def test_copied_netlists_meet_the_stored_baseline():
    tem.assert_matches_model(
        V1 / "design.yaml", netlists=V1 / "netlists", baseline=V1 / "baseline.json"
    )
