"""Step controls as machine code, against the same methods in Python."""

import ctypes
from ctypes import c_double, c_int, c_void_p
from dataclasses import dataclass

import numpy as np
import pytest

from ecgtem_sim import SpiceError, load_design, load_input
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.circuits.measured.release import Release, ReleaseSteps
from ecgtem_sim.circuits.measured.stepping import EvenSteps, RampSteps
from ecgtem_sim.spice.compiled.callbacks import Callbacks
from ecgtem_sim.spice.compiled.machine_code import CompiledMethod
from ecgtem_sim.spice.job import Job, Stimulus
from ecgtem_sim.spice.session import run_job

RAMP = {"firing_sign": 1, "level_v": 0.0, "ramp_sign": -1, "interval_s": 0.015, "margin_s": 2e-5}
RAMP |= {"crossing_s": 1e-6, "reset_s": 5e-5, "reset_step_s": 1e-6}
KNOWN_RAMP = RampSteps(**RAMP, peak_v=-4.5, onset_s=2e-6, onset_step_s=1e-7)


@pytest.fixture(scope="module")
def board():
    job = transient_job(circuit_of(load_design()), load_input(duration_s=0.1))
    return job.steps, np.column_stack(list(run_job(job).values())).tolist()


@pytest.mark.parametrize(
    "steps",
    [
        None,
        EvenSteps(1e-4),
        RampSteps(**RAMP, peak_v=None),
        ReleaseSteps(KNOWN_RAMP, Release(1e-6, -3.5), 1e-7),
        ReleaseSteps(KNOWN_RAMP, Release(1e-6, -3.5, is_at_turn=True), 1e-7),
    ],
    ids=["bench", "even", "blind", "release", "turn"],
)
def test_each_step_control_gives_the_same_steps_to_the_last_bit(board, steps):
    own_steps, points = board
    in_python = (steps or own_steps).start().longest_step_s
    compiled = CompiledMethod((steps or own_steps).start().longest_step_s)
    points = [point[: compiled.argument_count] for point in points]
    assert [compiled(*point) for point in points] == [in_python(*point) for point in points]


def test_a_reset_of_more_points_than_are_kept_still_tells_where_the_next_one_ends():
    steps = ReleaseSteps(KNOWN_RAMP, Release(1e-6, -3.5), 1e-7)
    in_python, compiled = steps.start(), CompiledMethod(steps.start().longest_step_s)
    # The ramp moves by 1 mV a nanosecond, and the ring's seam is within the last 1.75 flips.
    points = [(1e-3 + 1e-9 * k, 1.0, 1e-3 * k) for k in range(9000)]
    points += [(1.009e-3, -1.0, 9.0), (2e-3, -1.0, 8.0), (2e-3, -1.0, 8.0)]
    assert [compiled(*each) for each in points] == [in_python.longest_step_s(*p) for p in points]
    assert -in_python.begin_v == pytest.approx(8.999 - 1.75)


@dataclass(frozen=True)
class DividingSteps(EvenSteps):
    def longest_step_s(self, time_s, volts):
        return self.step_s / (volts - 1) if time_s > 5e-3 else self.step_s


def test_a_step_control_that_fails_ends_the_run():
    deck = "* t\nV1 a 0 1\nR1 a 0 1k\n.tran 1m 10m\n.end\n"
    with pytest.raises(SpiceError, match=r"divides by zero at .self.step_s / \(volts - 1\)"):
        run_job(Job(deck, ("a",), 0.01, steps=DividingSteps(1e-4)))


def test_a_step_control_with_too_few_probes_is_refused():
    deck = "* t\nV1 a 0 1\nR1 a 0 1k\n.tran 1m 10m\n.end\n"
    with pytest.raises(SpiceError, match="needs more probes"):
        run_job(Job(deck, ("a",), 0.01, steps=KNOWN_RAMP))


def test_an_input_is_read_exactly_across_its_blocks():
    rows = np.random.default_rng(0).normal(size=(20_001, 5))
    deck = "* t\nV1 a 0 external\nR1 a 0 1k\n.tran 0.7m 20 0 0.7m\n.end\n"
    waves = run_job(Job(deck, ("a",), 20.0, Stimulus(rows, 1e3)))
    u, sample = np.modf(1e3 * waves["time"])
    expected_v = sum(rows[sample.astype(int), power] * u**power for power in range(4))
    is_inside = (u > 1e-6) & (u < 1 - 1e-6)
    assert waves["a"][is_inside] == pytest.approx(expected_v[is_inside], abs=1e-9)


@pytest.mark.parametrize("steps", [None, EvenSteps(3e-4)], ids=["deck's", "control's"])
def test_a_run_ends_at_its_end_with_no_step_over_the_limit(steps):
    for end_s in np.linspace(0.1, 0.101, 21).tolist():
        deck = f"* t\nV1 a 0 1\nR1 a 0 1k\n.tran 1m {end_s!r} 0 1m\n.end\n"
        times_s = run_job(Job(deck, ("a",), end_s, steps=steps))["time"]
        assert times_s[-1] == pytest.approx(end_s, rel=1e-12)
        assert np.diff(times_s).max() <= 1.001 * (steps.step_s if steps else 1e-3)


@pytest.mark.parametrize(
    ("previous_s", "left_s", "taken_s"),
    [(0.2, 0.1, 0.1), (0.2, 0.15, 0.075), (0.04, 0.06, 0.03), (0.04, 0.04, 0.04)],
)
def test_the_last_step_is_within_the_limit_and_the_step_before(previous_s, left_s, taken_s):
    """Only from release 42 on does a run get here, where ngspice asks for half of what is left."""
    callbacks = Callbacks(print, print, print)
    callbacks.begin(EvenSteps(0.1), iter(()))
    callbacks.end_at(1.0, 2.001)
    kinds = (c_double, c_void_p, c_double, c_int, c_int, c_int, c_void_p)
    limit_step = ctypes.CFUNCTYPE(c_int, *kinds)(callbacks.address_of("limit_step"))
    for old_s, at in ((previous_s, 1), (0.0, 0)):
        step_s = c_double(left_s / 2)
        limit_step(1.0 - left_s, ctypes.byref(step_s), old_s, 0, 0, at, None)
    assert step_s.value == pytest.approx(taken_s)
