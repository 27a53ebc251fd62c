"""The manual's examples run, its links lead somewhere, and its reference is current."""

import json
import os
import re
import runpy
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import yaml

from ecgtem_sim import dump_design, load_design, load_input
from ecgtem_sim.design.writer import design_schema

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
README_COMMANDS = re.findall(r"^ecgtem .*", (ROOT / "README.md").read_text(), re.MULTILINE)


def blocks(page, language):
    found = re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    return [block for block in found if "your-" not in block]


def in_tutorial(line):
    return line.partition("#")[0].strip() in (ROOT / "docs/tutorial.md").read_text().splitlines()


def pages_with(language):
    chosen = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", chosen, ids=[page.name for page in chosen])


def run_line(line, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    ended = subprocess.run(
        line,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == line.endswith("# exits 1"), f"{line}\n{ended.stdout}{ended.stderr}"
    assert "Traceback" not in ended.stderr


@pytest.mark.parametrize(
    "line",
    [line for line in README_COMMANDS if not in_tutorial(line)],
    ids=lambda line: line.split()[1],
)
def test_the_readmes_commands_run_as_written(line, tmp_path):
    """Each follows the first, which writes the design file. The tutorial runs the others."""
    ecg = load_input(start_s=20, duration_s=7)
    table = np.column_stack([ecg.times_s, ecg.samples_mv])
    np.savetxt(tmp_path / "your-ecg.csv", table, "%.6f", ",", header="time_s,ecg_mV", comments="")
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    run_line(README_COMMANDS[0], tmp_path)
    command = line.split()[1]
    if command in ("sweep", "tune"):  # The tutorial runs both with the default decoder.
        text = (design := tmp_path / "design.yaml").read_text()
        design.write_text(text + "sweep: {method: linear, spice_runs: 1}\n")
        few = "--samples 8" + " --yield 50% --set specs.srr_db=" * (command == "tune")
        line = line.replace("design.yaml", f"design.yaml --duration 1 {few}")
    run_line(line, tmp_path)
    if command != "check":
        out = tmp_path / "results" / command
        summary = json.loads((out / "summary.json").read_text())
        assert (out / "report.html").exists()
        if command == "run":
            assert "your-ecg" in json.dumps(summary)
            assert summary["srr_db"] > 20
        else:
            assert summary["passed"]


@pages_with("sh")
def test_shell_examples_run(page, tmp_path):
    for line in "".join(blocks(page, "sh")).replace("\\\n", "").splitlines():
        run_line(line, tmp_path)


@pages_with("python")
def test_python_examples_run(page, tmp_path):
    program = "".join(blocks(page, "python"))
    ended = subprocess.run(
        [sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 0, ended.stderr


@pages_with("yaml")
def test_design_examples_load_and_survive_being_written(page, tmp_path):
    for block in blocks(page, "yaml"):
        (tmp_path / "a.yaml").write_text(block)
        design = load_design(tmp_path / "a.yaml")
        (tmp_path / "b.yaml").write_text(dump_design(design))
        assert load_design(tmp_path / "b.yaml") == design


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles
            ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manual_imports_only_public_names(page):
    assert re.findall(r"(?:from|import) ecgtem_sim\.\S+", page.read_text()) == []


def test_the_reference_is_current():
    for path, text in runpy.run_path(ROOT / "scripts/write_reference.py")[
        "reference_files"
    ]().items():
        assert path.read_text() == text, "run make reference"


def test_the_schema_takes_our_designs_and_refuses_an_unknown_key():
    schema = yaml.safe_load(design_schema())
    paths = (*ROOT.glob("configs/*.yaml"), *ROOT.glob("examples/*/design.yaml"))
    texts = [path.read_text() for path in paths]
    for text in (*texts, dump_design(load_design()), *blocks(ROOT / "docs/sweeps.md", "yaml")):
        jsonschema.validate(yaml.safe_load(text), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"integrator": {"capacitor": "30n"}}, schema)
