"""Timing a whole command, with all the processes that it starts."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psutil

_POLL_S = 0.25


@dataclass(frozen=True)
class Usage:
    """`peak_mb` is for all the processes together, with shared pages counted once."""

    wall_s: float
    peak_mb: float
    printed: str

    @property
    def summary(self) -> dict[str, Any]:
        return json.loads(self.printed)


def measure(command: Sequence[object], folder: str | None = None) -> Usage:
    """Run a command with an empty cache. Exit status 1, a failed spec, is no error."""
    with tempfile.TemporaryDirectory() as scratch, tempfile.TemporaryFile("w+") as printed:
        started_s, peak_bytes = time.perf_counter(), 0
        process = psutil.Popen(
            list(map(str, command)),
            cwd=folder or scratch,
            env=os.environ | {"ECGTEM_CACHE": scratch},
            stdout=printed,
            stderr=subprocess.DEVNULL,
        )
        while True:
            with suppress(psutil.TimeoutExpired):
                status = process.wait(_POLL_S)
                break
            with suppress(psutil.NoSuchProcess):
                sizes = (each.memory_full_info() for each in (process, *process.children(True)))
                peak_bytes = max(peak_bytes, sum(getattr(size, "pss", size.rss) for size in sizes))
        wall_s = time.perf_counter() - started_s
        if status not in (0, 1):
            raise subprocess.CalledProcessError(status, process.args)
        printed.seek(0)
        return Usage(wall_s, peak_bytes / 1e6, printed.read())


def ecgtem(*arguments: object, folder: str | None = None) -> Usage:
    return measure([sys.executable, "-m", "ecgtem_sim", *arguments], folder)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Markdown, a row at a time, with three significant digits."""
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|", flush=True)
    for row in rows:
        cells = (f"{float(f'{cell:.3g}'):,g}" if isinstance(cell, float) else cell for cell in row)
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
