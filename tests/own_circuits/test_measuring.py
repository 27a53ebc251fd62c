"""A user's circuit in ngspice, against its closed form."""

import math
from pathlib import Path

import numpy as np
import pytest

from ecgtem_sim import (
    CircuitError,
    check_convergence,
    check_design,
    encode,
    load_design,
    load_input,
)
from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.spice.session import run_job
from ecgtem_sim.workflows.netlist import export_deck

RAMP_S = 15e-9 * 2 / 2e-6
RESET_S = 1e3 * 15e-9 * math.log((2.1 - 2e-3) / (0.1 - 2e-3))
ENCODER = "G1 0 ramp y 0 1u\nI1 0 ramp 2u\nC3 ramp 0 15n\nS1 ramp fire ramp 0 SW\n"


def test_the_constants_are_those_of_the_closed_form(own):
    known = build_twin(load_design(own())).constants()
    assert known.idle_interval_s == pytest.approx(RAMP_S + RESET_S, abs=1e-6)
    assert known.dead_time_s + known.delay_s == pytest.approx(RESET_S, abs=3e-6)
    assert (known.bias_v, known.gain) == pytest.approx((2, 300), rel=5e-4)
    assert known.highpass_rad_s == pytest.approx(1 / 0.33, rel=1e-5)
    assert known.lowpass_poles_rad_s == pytest.approx([-1 / 3.3e-3], rel=1e-5)


@pytest.mark.parametrize(
    "changes",
    [
        ("G1 0 ramp y 0", "G1 ramp 0 y 0"),
        ("C1 a b 1u", "Vshort a b 0", "0 300", "0 -300"),
        ("SIN(0 ", "SINE(2.5 ", "E1 a 0 in 0", "V2 mid 0 2.5\nE1 a 0 in mid"),
        (ENCODER, f"X1 y fire inside\n.subckt inside y fire\n{ENCODER}.ends\n"),
    ],
    ids=["inverting", "no high-pass", "single supply", "in a subcircuit"],
)
def test_the_twin_follows_ngspice(own, changes):
    design, ecg = load_design(own(*changes)), load_input(duration_s=0.6)
    spice_s, twin_s = (encode(design, ecg, engine).times_s for engine in ("spice", "behavioral"))
    assert np.ptp(np.diff(spice_s)) > 2e-3
    assert np.diff(twin_s) == pytest.approx(np.diff(spice_s), abs=5e-6)
    assert circuit_of(design).warnings() == []


def test_a_variant_is_measured_with_its_own_values(own):
    nominal = circuit_of(load_design(own())).for_variants()
    twin = build_twin(with_values(nominal, {"params.C3": 16.5e-9, "params.R1": 300e3}))
    assert twin.encoder.interval_s() == pytest.approx(1.1 * (RAMP_S + RESET_S), abs=5e-6)
    assert twin.band_pass.highpass_rad_s == pytest.approx(1 / 0.3, rel=1e-5)


@pytest.mark.parametrize(
    ("changes", "settings", "words"),
    [
        (("I1 0 ramp 2u", "R9 ramp 0 1M"), [], r"(?s)does not oscillate.*fire stays at 0 V.*milli"),
        ((), ["circuit.fire=b"], "though the circuit oscillates"),
        (("ramp y 0 1u", "ramp y 0 1f"), [], r"not an integrate-and-fire encoder.* by only"),
        (("R2 c y 33k", "R2 c y 330k"), ["circuit.filtered=c"], r"not an .* up to \d+ µs"),
        (("in 0 300", "in 0 0"), [], "the input does not reach y"),
    ],
)
def test_what_is_no_encoder_is_told_so(own, changes, settings, words):
    with pytest.raises(CircuitError, match=words):
        build_twin(load_design(own(*changes), settings))


def test_a_bad_fit_fails_check_with_its_figure(own):
    check = check_design(own("G1 0 ramp y 0 1u", "B1 0 ramp I=1u*v(y)+5n*v(y)*v(y)"))
    assert not check.passed
    assert "fits its twin badly: its intervals are up to" in " ".join(check.violations)


def test_the_bench_exported_flat_is_the_bench(tmp_path):
    ecg = load_input(duration_s=1)
    (tmp_path / "flat.cir").write_text(export_deck("board", ecg)["deck.cir"])
    names = {
        "netlist": tmp_path / "flat.cir",
        "input": "ecg",
        "filtered": "filtered",
        "fire": "fire",
    }
    flat = load_design("board", ["tolerances={}"])
    flat = load_design(flat, {f"circuit.{key}": str(name) for key, name in names.items()})
    assert encode(flat, ecg).times_s == pytest.approx(encode(load_design(), ecg).times_s, abs=2e-6)
    assert "params.FILTER_C2" in circuit_of(flat).part_table.members("capacitors")


@pytest.mark.parametrize(
    "model", ["SW(vt=1.1 vh=1 ", "sw (VH = {half}, Vt='half+100mV', "], ids=["plain", "formulas"]
)
def test_a_switch_with_hysteresis_flips_at_its_thresholds_whatever_steps_are_rejected(own, model):
    circuit = circuit_of(
        load_design(own("SW(vt=1.1 vh=1 ", model, ".tran", ".param half=1\n.tran"))
    )
    job = circuit.body(circuit.design).job(
        f"Vin {circuit.nodes.input} 0 0",
        ".options method=gear\n.tran 500u 0.1 0 500u uic",
        probes=("ramp",),
        end=0.1,
    )
    waves = run_job(job)
    ramp_v = waves["ramp"][waves["time"] > 0.01]
    assert (ramp_v.min(), ramp_v.max()) == pytest.approx((0.1, 2.1), abs=3e-4)


def test_the_qucs_example_keeps_pace_with_a_fine_run():
    """At 0.01 µs an interval, 10 s of ECG would take an interval 1.5 µs off."""
    design = Path(__file__).parents[2] / "examples/qucs/design.yaml"
    normal = check_convergence(design, load_input(duration_s=0.4)).levels["normal"]
    assert normal.drift_us / normal.firing_count < 0.01
