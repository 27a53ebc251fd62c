import csv
import json

import eseries
import numpy as np
import pytest

from benchmarks.brute_force import BruteForce
from ecgtem_sim import InputError, Plan, load_design, load_input, run_sweep, tune_design
from ecgtem_sim.design.keys import get_value, with_values

IDLE = ["--ecg", "dc:0", "--duration", 0.2, "--yield", "80%", "--samples", 100, "--set", "specs={}"]


def test_the_parts_are_purchasable_as_loose_as_the_spec_allows_and_meet_it(ecgtem, tmp_path):
    ended = ecgtem(
        "tune", *IDLE, "--set", "specs={firing_rate_hz: {min: 48, max: 52}}", "--out", "o", "--json"
    )
    summary = json.loads(ended.out)
    assert (ended.status, summary["binding_spec"]) == (0, "firing_rate_hz")
    assert summary["hybrid"]["spice_runs"] > 0
    with (tmp_path / "o/bom.csv").open() as file:
        parts = {row["part"]: row for row in csv.DictReader(file) if row["series"]}
    for row in parts.values():
        value = float(row["value_si"])
        assert eseries.find_nearest(eseries.ESeries[row["series"]], value) == pytest.approx(value)
    ordered = [parts["integrator.c"][name] for name in ("designators", "voltage_rating_v")]
    assert ordered == ["C6", "25.0"]
    assert "U2,U3,U4" in (tmp_path / "o/bom.csv").read_text()
    assert "Change first:</strong> " in (page := (tmp_path / "o/report.html").read_text())
    assert "C6 (integrator.c)" in page
    grades = {key: float(row["tolerance_percent"]) for key, row in parts.items()}
    # With ±4 % of room, one 5 % part alone would fail a fifth of the boards.
    assert (grades["integrator.r"], grades["integrator.c"]) == (2, 2)
    assert (grades["filter.c_hp"], grades["reset.r_gate"]) == (20, 5)
    idle = load_input("dc:0", duration_s=0.2)
    fresh = run_sweep(
        tmp_path / "o/design.yaml", idle, Plan(samples=100, seed=77, engine="behavioral")
    )
    assert fresh.pass_count > 80
    assert ecgtem("check", "o/design.yaml").status == 0


def test_specs_that_cannot_be_met_name_the_one_that_binds(ecgtem, tmp_path):
    specs = "specs={firing_rate_hz: {min: 42, max: 80}, power_mw: {max: 1}}"
    ended = ecgtem("tune", *IDLE, "--set", specs, "--out", "o", "--no-report")
    assert ended.status == 1
    assert "cannot be met" in ended.out
    assert "binds is power_mw" in ended.out
    assert not (tmp_path / "o/bom.csv").exists()


def test_the_filter_is_moved_to_a_corner_spec():
    design = load_design("board", ["specs={}", "specs={high_corner_hz: {min: 27, max: 33}}"])
    result = tune_design(design, load_input("dc:0", duration_s=0.2), target=0.7, samples=40)
    assert result.is_met
    assert 27 < result.confirmation.nominal.metric("high_corner_hz")[0] < 33


def test_on_an_ecg_the_parts_that_set_the_srr_stay_tight_enough_for_its_spec():
    quick = [
        "solver.method=linear",
        "sweep={phases: 1, spice_runs: 1}",
        "simulation.accuracy=draft",
    ]
    design = load_design("board", [*quick, "specs={}", "specs={srr_db: {min: 19}}"])
    ecg = load_input(duration_s=7)
    result = tune_design(design, ecg, target=0.6, samples=8, jobs=1)
    assert (result.is_met, result.binding_spec) == (True, "srr_db")
    assert result.grades["reset.r_gate"] == 5

    def yield_of(grades):
        """Of fresh boards, by a plain run each."""
        random, reference = np.random.default_rng(1), BruteForce(result.design, ecg)
        boards = (
            {
                key: get_value(result.design, key) * (1 + random.uniform(-1, 1) * percent / 100)
                for key, percent in grades.items()
            }
            for _ in range(20)
        )
        return np.mean(
            [reference.score_db(with_values(result.design, each)) >= 19 for each in boards]
        )

    loosest = {key: 20 if ".c" in key else 5 for key in result.grades}
    assert yield_of(result.grades) > 0.6 > yield_of(loosest)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"target": 1.0}, "below 100 %"),
        ({"samples": 10}, "that takes 72"),
        ({}, "cannot show srr_db"),
    ],
)
def test_what_cannot_be_shown_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        tune_design("board", load_input(duration_s=2), **options)
