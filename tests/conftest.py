import os
import signal
import sys
import time
from collections import namedtuple

import psutil
import pytest
from hypothesis import settings

from ecgtem_sim.cli.main import main
from ecgtem_sim.design.templates import write_netlist_copies

Ended = namedtuple("Ended", "status out err")

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Keep the tests out of the user's cache. The workers of one session share theirs."""
    base = tmp_path_factory.getbasetemp()
    is_worker = "PYTEST_XDIST_WORKER" in os.environ
    os.environ["ECGTEM_CACHE"] = str((base.parent if is_worker else base) / "cache")


@pytest.fixture
def ecgtem(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in an empty folder. Gives its status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}

    def call(*arguments):
        monkeypatch.setattr(sys, "argv", ["ecgtem", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return Ended(ended.value.code or 0, *capsys.readouterr())

    yield call
    for number, handler in handlers.items():
        signal.signal(number, handler)


@pytest.fixture
def edited(tmp_path):
    """Write copies of the netlists with some text replaced, and give their folder."""

    def edit(name, old, new):
        folder = tmp_path / "my netlists"
        if not folder.exists():
            write_netlist_copies(folder)
        text = (folder / name).read_text()
        assert old in text
        (folder / name).write_text(text.replace(old, new))
        return folder

    return edit


@pytest.fixture
def descendants():
    """The live processes under a process, and a wait for some of them to end."""
    return Descendants()


class Descendants:
    def of(self, pid):
        return psutil.Process(pid).children(recursive=True)

    def wait_until(self, condition, seconds=120):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    def wait_for_end(self, processes):
        self.wait_until(lambda: not any(map(self._is_alive, processes)), 20)

    def _is_alive(self, process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False
