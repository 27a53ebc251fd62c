"""The traps of ngspice and PySpice, each sprung on the real library."""

import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import psutil
import pytest

from ecgtem_sim import SpiceError, load_design, load_input
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.spice import session
from ecgtem_sim.spice.job import Job, Stimulus
from ecgtem_sim.spice.session import close_workers, run_job, stream_job


def divider(extra="", node="b"):
    deck = f"* t\nV1 a 0 2\nR1 a {node} 1k\nR2 {node} 0 1k\n{extra}\n.tran 1m 10m\n.end\n"
    return Job(deck, (node,), 0.01)


@pytest.fixture(autouse=True)
def the_next_run_works():
    yield
    assert run_job(divider())["b"] == pytest.approx(1.0)


def long_job():
    return transient_job(circuit_of(load_design()), load_input(duration_s=60))


def signal_child(number):
    def on_rows(_):
        for child in psutil.Process().children():
            if "ecgtem_sim.spice.worker" in child.cmdline():
                child.send_signal(number)

    return on_rows


def test_a_deck_that_fails_to_load_does_not_give_the_previous_results():
    run_job(divider())
    with pytest.raises(SpiceError, match=r"(?s)could not load.*ngspice: .*nosuch"):
        run_job(divider("X1 a b nosuch"))


def test_an_undefined_parameter_is_named():
    with pytest.raises(SpiceError, match=r"(?s)ngspice: .*\[missing\]"):
        run_job(divider("R3 b 0 {missing}"))


def test_a_node_named_error_and_notes_on_the_error_stream_are_no_failure():
    assert run_job(divider(".options noopiter", node="error"))["error"] == pytest.approx(1.0)


def test_a_missing_node_is_named():
    with pytest.raises(SpiceError, match='has no "ramp"'):
        run_job(replace(divider(), probes=("ramp",)))


def test_a_run_that_falls_short_of_its_end_is_refused():
    # From release 42 on, ngspice itself fails at an end that the step callback does not know.
    with pytest.raises(SpiceError, match=r"(stopped early|failed .*) at 0\.01 of 0\.02 s"):
        run_job(replace(divider(), end=0.02))
    sweep = divider().deck.replace(".tran 1m 10m", ".ac dec 2 1 100")
    with pytest.raises(SpiceError, match="stopped early"):
        run_job(Job(sweep, ("b",), 1000.0, is_complex=True))


def test_a_run_that_ngspice_abandons_gives_its_words():
    chatter = "B1 c 0 V=time > 5m ? (v(c) > 0 ? -1 : 1) : 0\nR3 c 0 1k"
    with pytest.raises(SpiceError, match=r"(?s)failed during the run.*Timestep too small"):
        run_job(divider(chatter))


def test_a_failure_in_the_input_callback_is_not_swallowed():
    deck = "* t\nV1 a 0 external\nR1 a 0 1k\n.tran 1m 1\n.end\n"
    with pytest.raises(SpiceError, match="had no input to read"):
        run_job(Job(deck, ("a",), 1.0, Stimulus(np.ones((3, 5)), 10.0)))


def test_a_crash_is_named():
    with pytest.raises(SpiceError, match=r"crashed \(Segmentation fault"):
        stream_job(long_job(), signal_child(signal.SIGSEGV))


def test_a_hang_is_named_and_the_child_is_ended(monkeypatch):
    close_workers()
    run_job(divider())
    with monkeypatch.context() as patch, pytest.raises(SpiceError, match="hung"):
        patch.setattr(session, "STALL_S", 2.0)
        stream_job(long_job(), signal_child(signal.SIGSTOP))
    assert not [c for c in psutil.Process().children() if "spice.worker" in " ".join(c.cmdline())]


def test_a_timeout_names_its_key():
    with pytest.raises(SpiceError, match=r"timed out after 0\.2 s \(simulation.timeout\)"):
        run_job(long_job(), timeout_s=0.2)


def test_a_missing_library_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setenv("NGSPICE_LIBRARY_PATH", str(tmp_path / "libngspice.so"))
    with pytest.raises(SpiceError, match=r"could not be loaded.*apt-get install ngspice"):
        run_job(divider())


def test_a_users_spiceinit_is_not_run(tmp_path, monkeypatch):
    (tmp_path / ".spiceinit").write_text(f"echo ran > {tmp_path}/marker\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    close_workers()
    run_job(divider())
    assert not (tmp_path / "marker").exists()


def test_poly_sources_and_bsim_devices_run_and_results_are_plain_arrays():
    extra = "E1 c 0 poly(1) b 0 0 1 2\nR3 c 0 1k\nM1 a 0 0 0 n w=1u l=1u\n.model n nmos level=54"
    found = run_job(replace(divider(extra), probes=("c",)))["c"]
    assert type(found) is np.ndarray
    assert found == pytest.approx(3.0)


def test_one_warm_child_serves_many_runs_without_growing():
    close_workers()
    job = transient_job(circuit_of(load_design()), load_input(duration_s=0.05))
    sizes = []
    for _ in range(12):
        run_job(job)
        (child,) = [
            c for c in psutil.Process().children() if "spice.worker" in " ".join(c.cmdline())
        ]
        sizes.append(child.memory_info().rss)
    assert sizes[-1] - sizes[2] < 3e6


def test_the_child_ends_when_its_parent_is_killed(descendants):
    program = "import ecgtem_sim as e; e.encode(e.load_design(), e.load_input(duration_s=200))"
    with subprocess.Popen([sys.executable, "-c", program]) as parent:
        descendants.wait_until(
            lambda: any(c.cpu_times().user > 1 for c in descendants.of(parent.pid))
        )
        children = descendants.of(parent.pid)
        parent.kill()
    descendants.wait_for_end(children)


@pytest.mark.parametrize("end_s", [2e-6, 0.02, 0.1, 0.0151234567, 1 / 3])
def test_a_run_reaches_its_last_time_point(end_s):
    circuit = "V1 a 0 sin(0 1 50)\nR1 a b 1k\nC1 b 0 1u\nD1 b 0 d\n.model d d cjo=1n"
    deck = f"* t\n{circuit}\n.options method=gear\n.tran {end_s / 200!r} {end_s!r}\n.end\n"
    assert run_job(Job(deck, ("b",), end_s))["time"][-1] == pytest.approx(end_s, rel=1e-9)


def test_an_oscillator_with_no_operating_point_gets_its_transient_one():
    # The search for it once hung on the sliver that ngspice leaves before its end.
    deck = """* relaxation
I1 0 ramp 1.5u
C1 ramp 0 15n
G1 0 x ramp level 1m
R1 x 0 10Meg
C2 x 0 50p
B1 x 0 I=max(v(x)-3.3,0)+min(v(x),0)
B2 level 0 V=1.4-0.4*v(x)
S1 ramp 0 x 0 SW
.model SW sw vt=1.65 vh=0.1 ron=1k roff=1e12
.options method=gear
.tran 100u 0.05 0 100u
.end
"""
    rows = []
    said = stream_job(Job(deck, ("ramp",), 0.05), rows.append, timeout_s=20)
    assert "Transient op finished successfully" in " ".join(said)
    assert rows[-1][-1, 0] == pytest.approx(0.05)


def test_a_run_ends_where_its_shortest_step_is_lost_in_the_times_rounding():
    deck = "* t\nV1 a 0 sin(0 1 50)\nR1 a b 1k\nC1 b 0 1u\n.tran 0.1m 10 0 0.1m\n.end\n"
    assert run_job(Job(deck, ("b",), 10.0))["time"][-1] == pytest.approx(10.0, rel=1e-14)
