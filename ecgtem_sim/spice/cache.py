"""Results of earlier ngspice runs, found again by a digest of all that went into them."""

import hashlib
import io
import os
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

from ecgtem_sim.core.errors import OutputError
from ecgtem_sim.core.release_digest import release_digest
from ecgtem_sim.files.output import write_atomically
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.library import find_library
from ecgtem_sim.spice.session import run_job
from ecgtem_sim.spice.version import ngspice_version

Arrays = dict[str, np.ndarray]
_LIMIT_BYTES = 200_000_000
_LIMIT_FILES = 2000


def run_cached(job: Job) -> Arrays:
    """`run_job`, unless the same job has run before."""
    return cached(job, "", lambda: run_job(job))[0]


def cached(job: Job, detail: str, compute: Callable[[], Arrays]) -> tuple[Arrays, bool]:
    """What `compute` makes of the job, and whether it came from the cache."""
    path = _folder() / f"{_digest(job, detail)}.ecgtem.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        arrays = dict(np.load(file))
        path.touch()
        return arrays, True
    arrays, packed = compute(), io.BytesIO()
    np.savez(packed, allow_pickle=False, **arrays)
    with suppress(OSError, OutputError):  # A cache that cannot be written only costs time.
        write_atomically(path, packed.getvalue())
        _drop_oldest(path.parent)
    return arrays, False


def _folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(os.environ.get("ECGTEM_CACHE") or Path(base) / "ecgtem-sim")


def _digest(job: Job, detail: str) -> str:
    ngspice = (find_library(), ngspice_version())
    described = (release_digest(), ngspice, job.deck, job.probes, job.steps, job.dialect, detail)
    digest = hashlib.sha256(repr(described).encode())
    if job.stimulus:
        digest.update(repr(job.stimulus.rate_hz).encode())
        digest.update(job.stimulus.rows.data)
    return digest.hexdigest()[:40]


def _drop_oldest(folder: Path) -> None:
    entries = [(file.stat(), file) for file in folder.glob("*.ecgtem.npz")]
    total_bytes = 0
    for count, (status, file) in enumerate(sorted(entries, key=lambda each: -each[0].st_mtime)):
        total_bytes += status.st_size
        if total_bytes > _LIMIT_BYTES or count >= _LIMIT_FILES:
            file.unlink(missing_ok=True)
