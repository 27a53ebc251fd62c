"""A board starts from every upset, and one that can latch up is named."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import ecgtem_sim as tem
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.start_up import StartUpBench
from ecgtem_sim.circuits.transient import simulate_circuit

TESTS = Path(__file__).parents[1]
# The netlists of the releases that had no way out of a missed reset.
LATCHING = {
    "board": TESTS / "release/v1/netlists",
    "wearable": TESTS / "release/v2/wearable-netlists",
}


def test_the_wearable_starts_after_every_upset(ecgtem):
    ended = ecgtem("qualify", "wearable", "--test", "start-up", "--json")
    (test,) = json.loads(ended.out)["tests"]
    assert (ended.status, len(test["points"])) == (0, 10)
    # The gate takes this long to reach 1.3 V, and a whole ramp may follow.
    restart_s = -22e-9 / (1 / 2.2e6 + 1 / 10e6) * math.log(1 - 1.3 / (3 * 10 / 12.2))
    others_s = [s for upset, s in test["points"].items() if "overload" not in upset]
    assert max(others_s) < restart_s + 0.03
    # 50 ms at a rail charge the high-pass, whose 0.332 s must then bring 27 times that to b / 5.
    kick_v = 27.1 * 1.5 * -math.expm1(-0.05 / 0.332)
    assert test["measured"] == pytest.approx(0.332 * math.log(kick_v / 0.1), abs=0.15)
    assert "a supply rise of 1000 ms" in Path("results/qualify/report.html").read_text()


def test_without_its_restart_the_wearable_latches_up_where_plain_ngspice_shows_it_to():
    bench = StartUpBench.of(circuit_of(tem.load_design("wearable"), LATCHING["wearable"]))
    upsets = [upset for upset in bench.all_upsets() if not upset.input_v]
    assert [upset.name for upset in upsets if not bench.start_after(upset, 0.1).fault] == [
        "a supply rise of 1 ms",
        "a supply rise of 10 ms",
        "a brown-out to 60 % for 20 ms",
    ]


@pytest.mark.parametrize("name", LATCHING)
def test_the_restart_hardly_moves_a_normal_interval(name):
    design, ecg = tem.load_design(name, ["dielectrics={}"]), tem.load_input(duration_s=0.3)
    now_s, was_s = (
        simulate_circuit(circuit_of(design, netlists), ecg).firings.times_s
        for netlists in (None, LATCHING[name])
    )
    assert np.diff(now_s) == pytest.approx(np.diff(was_s), abs=0.5e-6)


@pytest.mark.parametrize("name", ["board", "wearable"])
def test_check_warns_of_a_resting_state(ecgtem, name):
    assert "latch up" not in ecgtem("check", name).err
    ended = ecgtem("check", name, "--set", "reset.r_restart_bottom=10k")
    assert (ended.status, "a board can latch up" in ended.err) == (0, True)


def test_a_restart_that_is_too_quick_breaks_a_rule():
    check = tem.check_design(tem.load_design("board", ["reset.c_restart=33p"]))
    assert any(each.startswith("Restart stays out") for each in check.violations)
