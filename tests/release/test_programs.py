"""A program that was written against either release still works.

The files in v1/ were made by commit 2b3a04e, and those in v2/ by f6ce77a. They are never made
again, or edited.
"""

import hashlib
import importlib
import inspect
import json
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import ecgtem_sim as tem
from ecgtem_sim.cli.main import app

HERE = Path(__file__).parent
DIGESTS = {
    "v1": "4d848855b5ea3c68bfc42f8e0a74ac859de511331b9b643ee97d00f475741c2e",
    "v2": "e2cad9400308b7cfa3422f27d15501a699e1c327b76705d07157bb9bc42719e7",
}
pytestmark = pytest.mark.parametrize("release", DIGESTS)


def interface_of(release):
    return json.loads((HERE / release / "interface.json").read_text())


def test_the_stored_files_are_those_of_the_release(release):
    digest, folder = hashlib.sha256(), HERE / release
    for path in sorted(path for path in folder.rglob("*") if path.is_file()):
        digest.update(path.relative_to(folder).as_posix().encode() + path.read_bytes())
    assert digest.hexdigest() == DIGESTS[release]


def test_a_users_program_runs(release, tmp_path):
    command = [sys.executable, HERE / release / "program.py"]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr


def test_every_name_keeps_its_place_and_its_arguments(release):
    interface = interface_of(release)
    for module, names in interface["modules"].items():
        for name, was in names.items():
            found = getattr(importlib.import_module(module), name)
            if name in interface["public"] and module != "behavioral":
                assert getattr(tem, name) is found
            members = {*dir(found), *getattr(found, "__annotations__", ())}
            assert set(was.get("members", ())) <= members, name
            if "parameters" in was:
                assert_takes(inspect.signature(found), was["parameters"])


def assert_takes(signature, parameters):
    """A * before a parameter marks a keyword, and a = after it a default."""
    ordered = [each.strip("=") for each in parameters if each[0] != "*"]
    assert list(signature.parameters)[: len(ordered)] == ordered
    signature.bind_partial(*ordered)
    signature.bind(**{each.strip("*="): 0 for each in parameters})
    signature.bind(**{each.strip("*"): 0 for each in parameters if each[-1] != "="})


def test_every_flag_and_design_key_remains(release):
    interface, commands = interface_of(release), typer.main.get_command(app).commands
    for name, flags in interface["flags"].items():
        assert set(flags) <= {flag for option in commands[name].params for flag in option.opts}
    places = ("input_opamp", "filter_opamp", "integrator_opamp", "reset_amplifier")
    design = tem.load_design("board", {f"parts.{place}.gain": "1e5" for place in places})
    for key in interface["design_keys"]:
        value = design
        for name in key.split("."):
            assert hasattr(value, name), key
            value = getattr(value, name)
