"""What a sweep's reader must be told before they trust its yield."""

from collections.abc import Iterator, Mapping

import numpy as np

from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.device_noise import measure_noise
from ecgtem_sim.circuits.overdrive import find_overdrive
from ecgtem_sim.circuits.rules import rule_warnings
from ecgtem_sim.design.keys import REFERENCES, get_value
from ecgtem_sim.design.model import REFERENCE_TEMPERATURE_C, Design
from ecgtem_sim.design.variation import NOISE_METRICS, Spec
from ecgtem_sim.metrics.heart_rate import score_heart
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.noise import add_noise
from ecgtem_sim.workflows.qualify.waits import longest_wait_s
from ecgtem_sim.workflows.sweep.coverage import idle_tolerance_warnings
from ecgtem_sim.workflows.sweep.outcome import BEAT_METRICS
from ecgtem_sim.workflows.sweep.runner import Runner
from ecgtem_sim.workflows.sweep.samples import Samples
from ecgtem_sim.workflows.sweep.sensitivity import Sensitivity


def sweep_warnings(
    runner: Runner, samples: Samples, *, specs: Mapping[str, Spec], sensitivity: Sensitivity | None
) -> list[str]:
    bench = runner.bench
    design, twin = bench.design, build_twin(bench.design)
    overdrive = find_overdrive(twin, add_noise(bench.ecg, design.noise))
    found = [*bench.ecg.warnings, *rule_warnings(twin), *overdrive.warnings()]
    found += [*_sample_warnings(samples), *_design_warnings(design, specs, samples.keys)]
    if capped := int((samples.metric("recovery_s") > longest_wait_s(design, "recovery_s")).sum()):
        found.append(
            f"{capped} of the samples were not watched far past the limit of recovery_s, so their "
            "figure may be too low, and so may its mean and spread"
        )
    if specs.keys() & BEAT_METRICS:
        # The input stands as its own reconstruction, so that only the detector's doubts show.
        perfect = Reconstruction(bench.ecg.samples_mv, bench.ecg.rate_hz, "input")
        found += score_heart(bench.ecg, perfect).warnings()
    if design.noise.devices or design.specs.keys() & NOISE_METRICS:
        found += measure_noise(twin.circuit).warnings
    if sensitivity and not sensitivity.samples.causes.get(0):
        found += idle_tolerance_warnings(circuit_of(design), sensitivity)
    if sensitivity and (breakers := sensitivity.breakers()):
        found.append(f"these alone can leave no result, so have no share: {', '.join(breakers)}")
    if bench.sources.netlists:
        found.append("the solver and the corners follow the design, not the netlists")
    if set_aside := runner.store and sum(runner.store.other_series().values()):
        found.append(
            f"the store also holds {set_aside:,} results of another release, ngspice, decoder or "
            "limit. They are kept, and play no part here; --as-stored reports them"
        )
    return found


def _sample_warnings(samples: Samples) -> Iterator[str]:
    if errors := np.flatnonzero(samples.is_error).tolist():
        yield (
            f"{len(errors)} of the runs gave no result, and count as no pass; the same command "
            f"tries them again. Sample {errors[0]}: {samples.causes[errors[0]]}"
        )
    if doubted := sorted(samples.doubts.keys() - samples.causes.keys()):
        yield (
            f"the twin may be wrong about {len(doubted)} of the samples, which --engine hybrid "
            f"would run in ngspice. Sample {doubted[0]}: {samples.doubts[doubted[0]]}"
        )


def _design_warnings(
    design: Design, specs: Mapping[str, Spec], keys: tuple[str, ...]
) -> Iterator[str]:
    if design.sweep.method not in (None, design.solver.method):
        yield (
            f"the sweep decodes with {design.sweep.method}, by --method or sweep.method, but the "
            f"design's decoder is {design.solver.method}"
        )
    if unjudged := [name for name in design.specs if name not in specs]:
        yield (
            f"the yield leaves out {', '.join(unjudged)}, which this input or circuit cannot show: "
            "SRR needs 7 s, beats an ECG, and common mode two leads"
        )
    if not design.specs:
        yield "the design has no specs, so every board that fires counts as a pass"
    has_tempcos = design.tempco or any(key.startswith("tempco.") for key in keys)
    drifts = design.dielectrics or any(get_value(design, place).drift for place in REFERENCES)
    if "temperature" in keys and not (has_tempcos or drifts):
        yield "temperature varies, but no R or C follows it; give them a tempco"
    if has_tempcos and "temperature" not in keys and design.temperature == REFERENCE_TEMPERATURE_C:
        yield "the tempcos have no effect at 27 °C; vary temperature under tolerances"
