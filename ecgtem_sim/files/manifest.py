"""Which files in a results folder are ours, and which command wrote them."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from ecgtem_sim.files.digest import file_sha256

MANIFEST = ".ecgtem-files.json"
INTERRUPTED = "interrupted"
INTERRUPTED_RUN = "run (interrupted)"

# The first release's manifest names no command. The first of these that it lists tells which.
_TELLING_FILES = (
    ({"stretches.csv"}, "reconstruct"),
    ({"reconstruction.csv"}, "run"),
    ({"firings.csv"}, INTERRUPTED_RUN),
    ({"deck.cir"}, "netlist"),
    ({"samples.csv", "junit.xml"}, "sweep"),
    ({"samples.csv"}, "tune"),
    ({"junit.xml"}, "compare"),
    ({"recovery.csv"}, "study theorem"),
    ({"denoisers.csv"}, "study denoisers"),
    ({"experiments.csv"}, "study hardware"),
)
# What a command that was cut short leaves for its next run, with no manifest.
_UNFINISHED = {"sweep.sqlite": "sweep", f"{INTERRUPTED}/firings.csv": "run"}
RESERVED_NAMES = (".ecgtem-*", "sweep.sqlite*")


@dataclass(frozen=True)
class Manifest:
    """The command that wrote a folder, and each file's digest. Any other file is the user's."""

    command: str
    digests: Mapping[str, str]

    def write(self, folder: Path) -> None:
        text = json.dumps({"command": self.command, "files": self.digests}, indent=2)
        (folder / MANIFEST).write_text(text, encoding="utf-8")


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, if it has a readable one."""
    try:
        listed = dict(json.loads((folder / MANIFEST).read_text(encoding="utf-8")))
        if "files" in listed:
            return Manifest(str(listed.get("command")), dict(listed["files"]))
    except (FileNotFoundError, NotADirectoryError, ValueError, TypeError):
        return None
    return Manifest(_command_of_release(folder, set(listed)), listed)


def our_files(folder: Path) -> set[str]:
    """The names of the files that are still as we wrote them."""
    if (manifest := read_manifest(folder)) is None:
        return set()
    listed = (name for name in file_names(folder) if name in manifest.digests)
    return {name for name in listed if file_sha256(folder / name) == manifest.digests[name]}


def file_names(folder: Path) -> list[str]:
    """Those in a folder, and in each folder in it as FOLDER/NAME. A link is not followed."""
    inner = (file for file in folder.glob("*/*") if not file.parent.is_symlink())
    files = (file for file in (*folder.iterdir(), *inner) if file.is_file())
    return [file.relative_to(folder).as_posix() for file in files]


def owner_of(folder: Path) -> str | None:
    """The command whose results, finished or not, are in the folder."""
    manifest = read_manifest(folder)
    if manifest and any(file.name in manifest.digests for file in folder.iterdir()):
        return manifest.command
    return next((owner for name, owner in _UNFINISHED.items() if (folder / name).is_file()), None)


def _command_of_release(folder: Path, names: set[str]) -> str:
    for telling, command in _TELLING_FILES:
        if telling <= names:
            return command
    if "medians.csv" not in names:
        return "check"
    # Two studies write the same tables.
    try:
        return f"study {json.loads((folder / 'summary.json').read_bytes())['study']}"
    except (OSError, ValueError, LookupError, TypeError):
        return "study"
