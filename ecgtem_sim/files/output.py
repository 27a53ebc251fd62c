"""A results folder that holds one whole run and never loses a user's file."""

import fcntl
import hashlib
import json
import os
import shutil
import signal
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ecgtem_sim.errors import OutputError

# The names and digests of the files we wrote. Anything else in the folder is the user's.
_MANIFEST = ".ecgtem-files.json"
_STAGING = ".ecgtem-staging"
_COMPLETE = ".ecgtem-complete"
_SUMMARY = "summary.json"
_SIGNATURE_BYTES = 200
_LOCK_TRIES = 10


class OutputFolder:
    """Claims a folder before a long job, and replaces its results in one go afterwards.

    >>> with OutputFolder(path, ["summary.json"]) as folder:  # doctest: +SKIP
    ...     result = long_job()
    ...     with folder.replacing() as staging:
    ...         (staging / "summary.json").write_text(result)

    Parameters
    ----------
    path
        Made if it is missing.
    names
        The files that the job expects to write, so that a clash is found before it starts.
    """

    def __init__(self, path: Path | str, names: Iterable[str] = ()) -> None:
        self.path = Path(path)
        self._names = tuple(names)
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
            digests = {file.name: _digest(file, sync=True) for file in staging.iterdir()}
            self._refuse_clashes(digests)
            (staging / _MANIFEST).write_text(json.dumps(digests, indent=2), encoding="utf-8")
            held = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
            try:
                # From here on, even a killed run is finished by the next one in this folder.
                staging.rename(self.path / _COMPLETE)
                self._move_into_place()
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, held)

    def clear(self) -> None:
        """Remove our own files, and the folder too if nothing else is in it."""
        with naming_write_errors(self.path):
            for name in (*self._our_files(), _MANIFEST):
                (self.path / name).unlink(missing_ok=True)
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

    def _our_files(self) -> set[str]:
        try:
            digests = dict(json.loads((self.path / _MANIFEST).read_text(encoding="utf-8")))
        except (FileNotFoundError, ValueError, TypeError):
            return set()
        files = (file for file in self.path.iterdir() if file.name in digests and file.is_file())
        return {file.name for file in files if _digest(file) == digests[file.name]}

    def _refuse_clashes(self, names: Iterable[str]) -> None:
        taken = {name for name in names if os.path.lexists(self.path / name)}
        for name in sorted(taken - self._our_files()):
            raise OutputError(
                f"{self.path / name}: ecgtem did not write this file, or it was edited since, "
                "so it is not overwritten; move it or choose another --out"
            )

    def _move_into_place(self) -> None:
        complete = self.path / _COMPLETE
        if (complete / _MANIFEST).exists():
            # The summary goes first and comes last: a folder that has one is whole.
            for name in sorted(self._our_files(), key=lambda name: name != _SUMMARY):
                (self.path / name).unlink()
            (complete / _MANIFEST).replace(self.path / _MANIFEST)
        for file in sorted(complete.iterdir(), key=lambda file: file.name == _SUMMARY):
            file.replace(self.path / file.name)
        complete.rmdir()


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
            with path.open("rb") as file:
                head = file.read(_SIGNATURE_BYTES)
            if head and signature.encode() not in head:
                raise OutputError(
                    f"{path}: ecgtem did not write this file, so it is not overwritten; "
                    "move it or choose another name"
                )
        nearest = next(folder for folder in path.absolute().parents if folder.exists())
        tempfile.TemporaryFile(dir=nearest).close()


def _digest(path: Path, sync: bool = False) -> str:
    with path.open("rb") as file:
        if sync:
            os.fsync(file.fileno())
        return hashlib.file_digest(file, "sha256").hexdigest()
