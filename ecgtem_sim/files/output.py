"""A results folder that holds one whole run and never loses a user's file."""

import fcntl
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from ecgtem_sim.core.errors import OutputError
from ecgtem_sim.files.digest import file_sha256
from ecgtem_sim.files.manifest import (
    MANIFEST,
    RESERVED_NAMES,
    Manifest,
    file_names,
    our_files,
    owner_of,
    read_manifest,
)

_STAGING = ".ecgtem-staging"
_COMPLETE = ".ecgtem-complete"
_SUMMARY = "summary.json"
_SIGNATURE_BYTES = 300
_LOCK_TRIES = 10


@dataclass(frozen=True)
class NamedFile:
    """A file that a flag asks for besides the folder. The command writes it itself.

    Attributes
    ----------
    path
        None if the flag was not given.
    signature
        What such a file of ours has near its start.
    copy_of
        The file of the folder that has the same content, and that it therefore may be.
    """

    flag: str
    path: Path | None
    signature: str
    copy_of: str | None = None


class OutputFolder:
    """Claims a folder before a long job, and replaces its results in one go afterwards.

    >>> with OutputFolder(path, ["summary.json"], command="run") as folder:  # doctest: +SKIP
    ...     result = long_job()
    ...     with folder.replacing() as staging:
    ...         (staging / "summary.json").write_text(result)

    Parameters
    ----------
    path
        Made if it is missing.
    names
        Every file that the job may write, so that a clash is found before it starts.
        A * stands for the part of a name that only the result will tell.
    command
        The folder is refused if it holds the results of any other.
    named_files
        Each is refused if it clashes with the folder, with another, or with what is there.
    """

    def __init__(
        self,
        path: Path | str,
        names: Iterable[str] = (),
        *,
        command: str,
        named_files: Iterable[NamedFile] = (),
    ) -> None:
        self.path = Path(path)
        self._names = tuple(names)
        self._command = command
        self._named_files = tuple(named_files)
        self._cleanup = ExitStack()

    def __enter__(self) -> "OutputFolder":
        with ExitStack() as stack, naming_write_errors(self.path):
            if self.path.exists() and not self.path.is_dir():
                raise OutputError(f"{self.path}: is a file; --out needs a folder")
            if not self.path.exists():
                self.path.mkdir(parents=True, exist_ok=True)
                stack.callback(self._remove_if_empty)
            handle = os.open(self.path, os.O_RDONLY)
            stack.callback(os.close, handle)
            self._lock(handle)
            if (self.path / _COMPLETE).is_dir():
                self._move_into_place()
            self._refuse_other_command()
            self._claim_named_files()
            shutil.rmtree(self.path / _STAGING, ignore_errors=True)
            (self.path / _STAGING).mkdir()
            stack.callback(shutil.rmtree, self.path / _STAGING, ignore_errors=True)
            self._refuse_clashes(self._names)
            self._cleanup = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._cleanup.close()

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Yield an empty folder, whose files replace the earlier run's if the block ends well."""
        staging = self.path / _STAGING
        with naming_write_errors(self.path):
            staging.mkdir(exist_ok=True)
            yield staging
            digests = {name: _synced_sha256(staging / name) for name in file_names(staging)}
            self._refuse_clashes(digests)
            Manifest(self._command, digests).write(staging)
            held = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
            try:
                # From here on, even a killed run is finished by the next one in this folder.
                staging.rename(self.path / _COMPLETE)
                self._move_into_place()
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, held)

    def check(self) -> None:
        """Refuse now what a later claim would, and leave the folder as it is."""
        with self:
            pass

    def clear(self) -> None:
        """Remove our own files, and the folder too if nothing else is in it."""
        with naming_write_errors(self.path):
            self._remove_our_files()
            (self.path / MANIFEST).unlink(missing_ok=True)
            (self.path / _STAGING).rmdir()
            self._remove_if_empty()

    def _lock(self, handle: int) -> None:
        # The workers of a command that was just killed may hold the lock a moment longer.
        for _ in range(_LOCK_TRIES):
            try:
                fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
                return
            except BlockingIOError:
                time.sleep(0.1)
            except OSError:
                return  # Some network file systems have no locks.
        raise OutputError(
            f"{self.path}: another ecgtem command is writing here; choose another --out"
        )

    def _remove_if_empty(self) -> None:
        if self.path.is_dir() and not any(self.path.iterdir()):
            self.path.rmdir()

    def _refuse_other_command(self) -> None:
        if (owner := owner_of(self.path)) not in (None, self._command):
            raise OutputError(
                f"{self.path}: holds the results of `ecgtem {owner}`, which `ecgtem "
                f"{self._command}` does not replace; choose another --out"
            )

    def _refuse_clashes(self, names: Collection[str]) -> None:
        taken = {name for name in names if os.path.lexists(self.path / name)}
        matched = (file for name in names if "*" in name for file in self.path.glob(name))
        taken |= {file.relative_to(self.path).as_posix() for file in matched}
        folders = (self.path / name.partition("/")[0] for name in names if "/" in name)
        taken |= {each.name for each in folders if each.is_symlink() or each.is_file()}
        for name in sorted(taken and taken - our_files(self.path)):
            raise OutputError(
                f"{self.path / name}: ecgtem did not write this file, or it was edited since, "
                "so it is not overwritten; move it or choose another --out"
            )

    def _claim_named_files(self) -> None:
        folder = self.path.resolve()
        claimed = {folder: "--out"}
        for file in self._named_files:
            if file.path is None:
                continue
            path = file.path.resolve()
            for other, flag in claimed.items():
                if other.is_relative_to(path) or (other != folder and path.is_relative_to(other)):
                    raise OutputError(f"{file.path}: {file.flag} and {flag} cannot both use it")
            claimed[path] = file.flag
            if path == folder / (file.copy_of or ""):
                continue
            name = path.relative_to(folder).parts[0] if path.is_relative_to(folder) else ""
            if any(fnmatch(name, each.split("/")[0]) for each in (*self._names, *RESERVED_NAMES)):
                raise OutputError(
                    f"{file.path}: {name} is one of the results in --out; "
                    f"give {file.flag} another name"
                )
            claim_file(file.path, file.signature)

    def _move_into_place(self) -> None:
        complete = self.path / _COMPLETE
        if (complete / MANIFEST).exists():
            self._remove_our_files()
            (complete / MANIFEST).replace(self.path / MANIFEST)
        # The summary goes first and comes last: a folder that has one is whole.
        for name in sorted(file_names(complete), key=_SUMMARY.__eq__):
            (self.path / name).parent.mkdir(exist_ok=True)
            (complete / name).replace(self.path / name)
        shutil.rmtree(complete)

    def _remove_our_files(self) -> None:
        for name in sorted(our_files(self.path), key=_SUMMARY.__ne__):
            (file := self.path / name).unlink()
            if "/" in name and not any(file.parent.iterdir()):
                file.parent.rmdir()


@contextmanager
def naming_write_errors(path: Path) -> Iterator[None]:
    """Turn a full disk or an unwritable folder into an error that names it."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot write here: {error.strerror or error}") from None


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace one file whole, or not at all."""
    temporary = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    with naming_write_errors(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(content.encode() if isinstance(content, str) else content)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)


def claim_file(path: Path, signature: str) -> None:
    """Refuse a file that cannot be written, or one of the user's: ours start with `signature`."""
    with naming_write_errors(path):
        if os.path.lexists(path):
            if not path.is_file():
                raise OutputError(f"{path}: is not an ordinary file; choose another name")
            place = path.resolve()
            if (manifest := read_manifest(place.parent)) and place.name in manifest.digests:
                raise OutputError(
                    f"{path}: is one of the results of `ecgtem {manifest.command}`; "
                    "choose another name"
                )
            with path.open("rb") as file:
                head = file.read(_SIGNATURE_BYTES)
            if head and signature.encode() not in head:
                raise OutputError(
                    f"{path}: this command did not write this file, so it is not overwritten; "
                    "move it or choose another name"
                )
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()


def _synced_sha256(path: Path) -> str:
    with path.open("rb") as file:
        os.fsync(file.fileno())
    return file_sha256(path)
