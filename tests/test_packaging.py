import json
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import ecgtem_sim

ROOT = Path(__file__).resolve().parent.parent


def test_the_wheel_runs_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, capture_output=True, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (tmp_path / "elsewhere").mkdir()
    program = "from ecgtem_sim.core import shipped; assert 'site' in shipped.NETLISTS.parts\n"
    # It would take longer to load than the whole report does to write.
    program += "import sys; sys.modules['matplotlib'] = None\n"
    program += "from ecgtem_sim.cli.main import main; main()"
    ended = subprocess.run(
        [sys.executable, "-c", program, "run", "low-rate", "--duration", "1", "--json"],
        cwd=tmp_path / "elsewhere",
        env=os.environ | {"PYTHONPATH": str(tmp_path / "site")},
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 0, ended.stderr
    assert json.loads(ended.stdout)["firing_count"] in range(40, 47)
    page = (tmp_path / "elsewhere/results/run/report.html").read_text()
    assert "var uPlot=" in page and "Copyright (c) 2022 Leon Sorokin" in page


def allowed(package, releases, platform, machine, python):
    """Those of a package's releases that pyproject.toml allows on a platform."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    host = {"sys_platform": platform, "platform_machine": machine, "python_version": python}
    for need in map(Requirement, project["dependencies"]):
        if need.name == package and (need.marker is None or need.marker.evaluate(host)):
            releases = list(need.specifier.filter(releases))
    return releases


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14"])
@pytest.mark.parametrize(
    ("package", "last_with_intel_mac_wheel", "next_release"),
    [("llvmlite", "0.45.1", "0.46.0"), ("sleepecg", "0.5.9", "0.6.0")],
)
def test_only_intel_macs_are_held_to_the_releases_with_their_wheels(
    package, last_with_intel_mac_wheel, next_release, python
):
    releases = [last_with_intel_mac_wheel, next_release]
    has_wheel = (package, python) != ("llvmlite", "3.14")
    assert allowed(package, releases, "darwin", "x86_64", python) == releases[:1] * has_wheel
    for host in ("darwin", "arm64"), ("linux", "x86_64"), ("linux", "aarch64"):
        assert allowed(package, releases, *host, python) == releases


def test_every_public_name_exists_and_is_documented():
    page = (ROOT / "docs/python-api.md").read_text()
    for name in ecgtem_sim.__all__:
        assert getattr(ecgtem_sim, name).__doc__
        assert f"`{name}" in page
