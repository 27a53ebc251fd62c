"""A user's program, written against commit f6ce77a. Run it in an empty folder."""

import json
import sys
from pathlib import Path

import numpy as np

import ecgtem_sim as tem

HERE = Path(sys.argv[0]).parent
ecg = tem.read_ecg(HERE.parent / "v1/ecg.csv")
short = tem.load_input("sine:5Hz:1mV", duration_s=0.2)

tem.write_design_template("patch.yaml", "wearable")
assert len(tem.write_netlist_copies("netlists", "wearable")) >= 9
design = tem.load_design("patch.yaml", {"params.r_amp_back": "2.49Meg", "solver.method": "linear"})
assert design.circuit.name == "wearable" and design.params["r_amp_back"] == 2.49e6
Path("dumped.yaml").write_text(tem.dump_design(design), encoding="utf-8")
assert tem.load_design("dumped.yaml") == design

check = tem.check_design(design).summary()
assert check["passed"] and 74 < check["firing_rate_hz"] < 74.5 and 0.037 < check["power_mw"] < 0.04
assert 24 < check["input_noise_uvpp"] < 29 and check["input_noise_by_part_uvrms"]

run = tem.run_design(design, ecg, engine="behavioral")
assert run.metrics["srr_db"] > 20 and run.summary()["power_by_stage_mw"]["filter"] > 0
tem.save_run(run, "my-run", report=False)
decoded = tem.reconstruct_capture(
    "my-run/firings.csv",
    options=tem.CaptureOptions(),
    reference=tem.Reference(ecg, is_aligned=True, engines=["behavioral"]),
)
assert np.allclose(decoded.reconstruction.ecg_mv, run.reconstruction.ecg_mv, atol=1e-6)
tem.save_capture(decoded, "my-capture")

tested = tem.qualify_design(design, ecg, engine="behavioral", tests=["gain", "common-mode"])
assert isinstance(tested, tem.Qualification) and tested.passed
assert [test["name"] for test in tested.summary()["tests"]] == ["gain", "common-mode"]
assert "<testsuite" in tested.junit()

bill = tem.list_parts(design)
assert isinstance(bill, tem.Bill) and json.dumps(bill.summary())
assert {line.part_number: line.quantity for line in bill.lines}["LPV811"] == 6
assert "Vbattery" in tem.export_deck(design, short, Path("netlists"))["deck.cir"]

own = tem.load_design(HERE / "own/design.yaml", {"params.Cint": "27n", "solver.method": "linear"})
assert own.params["CINT"] == 27e-9
assert 53 < tem.encode(own, short, "behavioral").rate_hz < 60
assert tem.circuit_constants(own).gain != 0

paths = tem.write_circuit_folder("mine")
assert paths[0] == Path("mine/design.yaml") and tem.load_design(paths[0]).circuit.folder

bench = tem.load_design("board", {"solver.method": "linear", "specs.srr_db": None})
plan = tem.Plan("grid", grid=["integrator.c=27n,33n"], engine="behavioral", thorough=False)
sweep = tem.run_sweep(bench, short, plan, jobs=1, store="grid.sqlite")
assert np.diff(sweep.samples.metric("firing_rate_hz"))[0] < -10
stored = tem.run_sweep(bench, short, plan, jobs=1, store="grid.sqlite", as_stored=True)
assert stored.summary()["samples"] == 2

beat = tem.ecg_pulses(period_s=1.0)
chain = tem.IdealChain(beat, tem.ideal_kernel(20, 1.0), harmonics=20, firings=42)
coefficients = tem.fourier_coefficients(chain.measure(chain.encode()), harmonics=20, period_s=1.0)
assert tem.parameter_error(tem.recover_pulses(coefficients, count=5, period_s=1.0), beat) < 1e-8
assert issubclass(tem.DependencyError, tem.EcgtemError) and tem.__version__
