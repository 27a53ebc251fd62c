"""After any one edit, a resumed sweep equals a fresh one or refuses. Results hold their files."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import ecgtem_sim as tem
from ecgtem_sim.core import shipped
from ecgtem_sim.design.keys import get_value, walk_fields

ROOT = Path(__file__).parents[2]
ECG = tem.load_input(duration_s=0.5)
PLAN = tem.Plan(samples=2, engine="behavioral")
BASE = tem.load_design("board", ["tolerances={}", "tolerances.integrator.c=2%"])
VALUES = {key: get_value(BASE, key) for key, _ in walk_fields()}
EDITS = [f"{key}={1.25 * value or 1e-4}" for key, value in VALUES.items() if type(value) is float]
EDITS += [f"{key}={not value}" for key, value in VALUES.items() if type(value) is bool]
EDITS += ["tolerances.integrator.c=3%", "tolerances.supply=1%", "dielectrics.integrator.c=X7R"]


def outcome(design, store=None, ecg=ECG):
    samples = tem.run_sweep(design, ecg, PLAN, jobs=1, store=store).samples
    return np.nan_to_num(samples.table).tolist(), samples.causes, samples.doubts


def assert_fresh_or_refused(design, store, ecg=ECG):
    try:
        resumed = outcome(design, store, ecg)
    except tem.OutputError as error:
        assert "holds a sweep of a different" in str(error)
    else:
        assert resumed == outcome(design, None, ecg)


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "sweep.sqlite"
    outcome(BASE, path)
    return path


@settings(max_examples=20)
@given(st.sampled_from(EDITS))
@example("specs.input_noise_uvpp.max=1")
@example("specs.gain_error_percent.max=1")
@example("parts.opamp.supply_max=5V")
def test_after_an_edit_of_the_design(store, edit):
    try:
        design = tem.load_design(BASE, [edit])
    except tem.DesignError:
        return
    assert_fresh_or_refused(design, shutil.copy(store, store.with_name("copy.sqlite")))


def test_after_a_higher_limit_on_a_recovery_that_was_cut_short(tmp_path):
    quick = ["solver.method=linear", "simulation.accuracy=draft", "qualify.recovery_s.max=0.1"]
    plan = tem.Plan("grid", grid=["integrator.c=30n"], engine="behavioral")

    def sweep(limit_s):
        design = tem.load_design("board", [*quick, f"specs.recovery_s.max={limit_s}"])
        return tem.run_sweep(design, ECG, plan, jobs=1, store=tmp_path / "sweep.sqlite")

    sweep(0.1)
    resumed = sweep(0.4)
    # The bench's first stage clips on the step for good, so it is watched to the end.
    assert (resumed.samples.metric("recovery_s")[0], resumed.pass_count) == (0.6, 0)
    assert any("not watched far past the limit" in warning for warning in resumed.warnings)


def test_a_board_that_gives_no_figure_in_a_test_fails_its_spec():
    settings = ["specs={}", "specs.start_up_s.max=0.1", "qualify.start_up_s.max=0.1"]
    design = tem.load_design(BASE, [*settings, "reset.r_restart_bottom=10k"])
    sweep = tem.run_sweep(design, ECG, tem.Plan("grid", grid=["supply=9"], engine="behavioral"))
    assert (sweep.pass_count, "start_up_s" in sweep.specs) == (0, True)
    assert "does not fire" in sweep.samples.causes[0]


@pytest.mark.parametrize(
    "name",
    [
        "netlists/wearable/bpf.cir",
        "configs/wearable.yaml",
        "behavioral/encoder.py",
        "ecgtem_sim/spice/compiled/callbacks.ll",
    ],
)
def test_an_edit_of_any_installed_file_changes_the_digest(installation, name):
    folder, before = installation
    text = (folder / name).read_bytes()
    (folder / name).write_bytes(text + b"\n")
    assert digest_in(folder) != before
    (folder / name).write_bytes(text)


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    for name in ("behavioral", "ecgtem_sim", "netlists", "configs"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    assert digest_in(folder) == digest_in(ROOT)
    return folder, digest_in(folder)


def digest_in(folder):
    program = "from ecgtem_sim.core.release_digest import *; print(release_digest())"
    return subprocess.check_output([sys.executable, "-c", program], cwd=folder)


def test_neither_the_store_nor_the_cache_outlives_a_shipped_netlist(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "NETLISTS", shutil.copytree(shipped.NETLISTS, tmp_path / "n"))
    store, idle = tmp_path / "sweep.sqlite", tem.load_input("dc:0", duration_s=0.1)
    outcome(BASE, store)
    assert [tem.run_design(BASE, idle).encoding.from_cache for _ in range(2)][1]
    with (tmp_path / "n/wearable/bpf.cir").open("a") as netlist:
        netlist.write("* An edit.\n")
    assert not tem.run_design(BASE, idle).encoding.from_cache
    warnings = tem.run_sweep(BASE, ECG, PLAN, jobs=1, store=store).warnings
    assert any("play no part here" in warning for warning in warnings)


@pytest.mark.parametrize(
    ("source", "name", "old", "new"),
    [
        ("examples/kicad", "front-end.cir", "/SUM 2.7Meg", "/SUM 2.2Meg"),
        ("examples/kicad", "amplifiers.lib", "out 0 100", "out 0 50"),
        ("examples/folder", "bpf.cir", "passed    minus   100k", "passed minus 50k"),
        ("tests/release/v1", "amplifier.lib", ".ends", "Rextra 1 0 1k\n.ends"),
    ],
)
def test_results_hold_the_users_files_and_see_an_edit_of_them(
    ecgtem, tmp_path, source, name, old, new
):
    mine = shutil.copytree(ROOT / source, tmp_path / "mine")
    design = mine / ("vendor.yaml" if "release" in source else "design.yaml")
    flags = ["--duration", 0.5, "--engine", "behavioral", "--no-report"]
    sweep = ["sweep", *flags, "--grid", "temperature=27", "--jobs", 1, "--out"]
    ecgtem("run", design, *flags, "--out", "first")
    assert "error" not in ecgtem(*sweep, "swept", design, "--export", 0).err

    text = (mine / name).read_text()
    assert old in text
    (mine / name).write_text(text.replace(old, new))
    assert "holds a sweep of a different" in ecgtem(*sweep, "swept", design).err

    shutil.rmtree(mine)
    for folder in ("first", "swept"):
        shutil.move(folder, f"moved-{folder}")
        assert not any(
            str(tmp_path) in f.read_text() for f in Path(f"moved-{folder}").glob("*.yaml")
        )
    was = Path("moved-first/firings.csv").read_text()
    for each in ("moved-first/design.yaml", "moved-swept/sample-0.yaml"):
        assert ecgtem("run", each, *flags, "--out", "moved-first").status == 0
        assert Path("moved-first/firings.csv").read_text() == was
    resumed = ecgtem(*sweep, "moved-swept", "moved-swept/design.yaml", "--json")
    assert json.loads(resumed.out)["samples"] == 1


def test_a_results_copy_that_was_edited_is_not_overwritten(ecgtem, edited):
    netlists = edited("bpf.cir", "{filter_r1}", "91k")
    assert ecgtem("netlist", "--netlists", netlists, "--duration", 1, "--out", "o").status == 0
    copy = Path("o/sources/bpf.cir")
    assert "91k" in copy.read_text()
    assert ecgtem("netlist", "--duration", 1, "--out", "o").status == 0
    assert not copy.parent.exists()
    copy.parent.mkdir()
    copy.write_text("mine")
    ended = ecgtem("netlist", "--netlists", netlists, "--duration", 1, "--out", "o")
    assert (ended.status, copy.read_text()) == (2, "mine")
