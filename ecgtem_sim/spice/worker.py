"""The child process that holds ngspice: worker.py LIBRARY JOBS_FD RESULTS_FD."""

import os
import queue
import sys
import tempfile
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.library import INSTALL_ADVICE
from ecgtem_sim.spice.shared_library import Ngspice


def main(library: str, jobs_fd: str, results_fd: str) -> None:
    """Run jobs until one fails or the parent goes."""
    jobs: queue.SimpleQueue[Job] = queue.SimpleQueue()
    results = Connection(int(results_fd), readable=False)
    threading.Thread(
        target=_listen, args=(Connection(int(jobs_fd), writable=False), jobs), daemon=True
    ).start()

    def send(message: tuple[str, Any]) -> None:
        try:
            results.send(message)
        except OSError:
            os._exit(1)
        if message[0] == "failed":
            os._exit(1)

    # ngspice runs the .spiceinit of this folder, or else the user's, which could change results.
    with tempfile.TemporaryDirectory(prefix="ecgtem-") as folder:
        os.chdir(folder)
        Path(".spiceinit").touch()
        try:
            ngspice, cause = Ngspice(library, send), ""
        except (OSError, AttributeError) as error:
            cause = str(error).split("  Additionally")[0]
    if cause:
        send(("failed", f"could not be loaded ({cause}); {INSTALL_ADVICE}"))
    while True:
        ngspice.run_job(jobs.get())
        send(("done", None))


def _listen(connection: Connection, jobs: "queue.SimpleQueue[Job]") -> None:
    """End the process with its parent, even in the middle of a run."""
    parent = os.getppid()
    with suppress(EOFError, OSError):
        while os.getppid() == parent:
            if connection.poll(1.0):
                jobs.put(connection.recv())
    os._exit(0)


if __name__ == "__main__":
    main(*sys.argv[1:])
