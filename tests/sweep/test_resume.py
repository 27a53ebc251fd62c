"""Interruptions, extensions and clusters all give the same samples.csv."""

import pickle
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing
from dataclasses import replace
from types import SimpleNamespace

import pytest

from ecgtem_sim.workflows.sweep import workers
from ecgtem_sim.workflows.sweep.pools import open_pool

FLAGS = ["sweep", "--engine", "behavioral", "--duration", "4", "--no-report"]
FLAGS += ["--set", "tolerances={}", "--set", "tolerances={integrator.c: 2%, filter.c2: 5%}"]
COMMAND = [sys.executable, "-m", "ecgtem_sim", *FLAGS, "--samples", "140"]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    out = tmp_path_factory.mktemp("unbroken")
    subprocess.run([*COMMAND, "--jobs", "1", "--out", out], capture_output=True, check=True)
    return (out / "samples.csv").read_text()


def stored(out):
    try:
        with closing(sqlite3.connect(f"file:{out}/sweep.sqlite?mode=ro", uri=True)) as database:
            return database.execute("SELECT count(*) FROM outcomes").fetchone()[0]
    except sqlite3.OperationalError:
        return 0


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_sweep_resumes(tmp_path, expected, descendants, number):
    command = [*COMMAND, "--jobs", "2", "--out", tmp_path]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        descendants.wait_until(lambda: stored(tmp_path) > 20)
        workers = descendants.of(process.pid)
        process.send_signal(number)
        assert "Traceback" not in process.communicate()[1]
    assert len(workers) == 2
    descendants.wait_for_end(workers)
    assert not (tmp_path / "samples.csv").exists()
    subprocess.run(command, capture_output=True, check=True)
    assert (tmp_path / "samples.csv").read_text() == expected


def test_more_samples_extend_a_sweep_and_stored_ones_are_not_run_again(ecgtem, tmp_path, expected):
    ecgtem(*FLAGS, "--samples", 5, "--out", "o")
    ecgtem(*FLAGS, "--samples", 12, "--out", "o", "--jobs", 2)
    assert (tmp_path / "o/samples.csv").read_text().splitlines() == expected.splitlines()[:13]
    plant(tmp_path / "o")
    ecgtem(*FLAGS, "--samples", 13, "--out", "o")
    assert (tmp_path / "o/samples.csv").read_text().count("1234.5") == 12


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (["--set", "integrator.c=33n"], 'different design (it had "integrator.c: 30 nF")'),
        (["--set", "noise.snr_db=20"], "different design (it had no noise.snr_db)"),
        (["--set", "tolerances.filter.c1=1%"], "different design"),
        (["--start", 9], "different input"),
    ],
)
def test_another_design_in_the_folder_is_refused(ecgtem, tmp_path, change, words):
    ecgtem(*FLAGS, "--samples", 3, "--out", "o")
    before = (tmp_path / "o/samples.csv").read_text()
    ended = ecgtem(*FLAGS, "--samples", 3, "--out", "o", *change)
    assert (ended.status, (tmp_path / "o/samples.csv").read_text()) == (2, before)
    assert words in ended.err
    assert ecgtem(*FLAGS, "--samples", 3, "--out", "o", "--restart", *change).status == 0


def plant(out):
    """Mark every stored result, to tell it from one that is run again."""
    with closing(sqlite3.connect(out / "sweep.sqlite")) as database, database:
        database.execute("UPDATE outcomes SET metrics = json_set(metrics, '$.power_mw', 1234.5)")


def test_a_changed_spec_judges_the_stored_metrics_again(ecgtem, tmp_path):
    assert ecgtem(*FLAGS, "--samples", 3, "--out", "o").status == 0
    plant(tmp_path / "o")
    assert (
        ecgtem(*FLAGS, "--samples", 3, "--out", "o", "--set", "specs.power_mw.max=99").status == 1
    )


@pytest.mark.parametrize("upgrade", [{"code": "a later release"}, {"ngspice": "99"}, {}])
def test_results_judged_another_way_are_set_aside(ecgtem, tmp_path, monkeypatch, upgrade):
    flags = [*FLAGS, "--samples", 3, "--out", "o", "--jobs", 1]
    ecgtem(*flags)
    plant(tmp_path / "o")
    upgraded = replace(workers.installed_programs(), **upgrade)
    monkeypatch.setattr(workers, "installed_programs", lambda: upgraded)
    flags += [] if upgrade else ["--method", "linear"]
    assert "also holds 9 results" in " ".join(ecgtem(*flags).err.split())
    assert "1234.5" not in (tmp_path / "o/samples.csv").read_text()
    ecgtem(*flags, "--as-stored")
    assert (tmp_path / "o/samples.csv").read_text().count("1234.5") == 3


def test_a_store_opens_though_its_design_lacks_a_newer_key(ecgtem, tmp_path):
    ecgtem(*FLAGS, "--samples", 3, "--out", "o")
    with closing(sqlite3.connect(tmp_path / "o/sweep.sqlite")) as database, database:
        query = "UPDATE identity SET value = replace(value, '  seed: 0' || char(10), '')"
        database.execute(query)
    assert "had no noise.seed" in ecgtem(*FLAGS, "--out", "o", "--set", "noise.seed=1").err
    assert ecgtem(*FLAGS, "--samples", 3, "--out", "o").status == 0


def test_a_store_from_a_later_release_or_a_users_file_is_left_alone(ecgtem, tmp_path):
    ecgtem(*FLAGS, "--samples", 1, "--out", "o")
    with closing(sqlite3.connect(tmp_path / "o/sweep.sqlite")) as database:
        database.execute("PRAGMA user_version = 99")
    assert "has format 99" in ecgtem(*FLAGS, "--out", "o").err
    (tmp_path / "o/sweep.sqlite").write_text("my own notes, which are no database at all")
    assert ecgtem(*FLAGS, "--out", "o", "--restart").status == 2
    assert (tmp_path / "o/sweep.sqlite").read_text().startswith("my own")


@pytest.fixture
def cluster(tmp_path, descendants):
    """A scheduler and two workers, each in a folder of its own, and a way to start a client."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(name, *arguments):
            (tmp_path / name).mkdir()
            log = stack.enter_context((tmp_path / name / "log").open("w"))
            process = subprocess.Popen(arguments, cwd=tmp_path / name, stdout=log, stderr=log)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        dask = [sys.executable, "-m", "dask"]
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        scheduler = start("scheduler", *dask, "scheduler", "--port", str(port), *local)
        worker, _ = (
            start(name, *dask, "worker", address, "--nthreads", "1", "--no-nanny", *local)
            for name in ("first", "second")
        )
        descendants.wait_until(
            lambda: (tmp_path / "scheduler/log").read_text().count("Register worker") == 2
        )
        yield SimpleNamespace(address=address, scheduler=scheduler, worker=worker, start=start)


def test_a_dask_cluster_outlives_a_worker_but_not_its_scheduler(
    tmp_path, expected, descendants, cluster
):
    out, log = tmp_path / "out", tmp_path / "client/log"
    command = [*COMMAND, "--scheduler", cluster.address, "--out", out]
    client = cluster.start("client", *command)
    descendants.wait_until(lambda: stored(out) > 40)
    cluster.worker.kill()
    assert stored(out) < 140
    assert client.wait(120) == 0, log.read_text()
    assert (out / "samples.csv").read_text() == expected

    with closing(open_pool(scheduler=cluster.address)) as pool:
        large = bytes(2_000_000)
        assert len(pickle.dumps(pool.share(large))) < 1000
        assert pool.share(large) is pool.share(large)
        assert pool.submit(len, pool.share(large)).result() == len(large)

    client = cluster.start("orphan", *command, "--samples", "20000")
    descendants.wait_until(lambda: stored(out) > 160)
    cluster.scheduler.kill()
    assert client.wait(120) == 2
    said = " ".join((tmp_path / "orphan/log").read_text().split())
    assert "it and every worker need this release" in said
    assert "Traceback" not in said
