"""`ecgtem qualify`: would the board do for a patient?"""

import math
import os
from collections.abc import Collection, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.device_noise import measure_noise
from ecgtem_sim.circuits.rules import rule_warnings
from ecgtem_sim.core.errors import CircuitError, InputError, suggest
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import POWER, RESISTANCE, format_value
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.spice.session import on_one_core
from ecgtem_sim.workflows.engines import check_engine
from ecgtem_sim.workflows.qualify import patient_tests, signal_tests
from ecgtem_sim.workflows.qualify.heart_tests import heart_procedures
from ecgtem_sim.workflows.qualify.procedure import Procedure
from ecgtem_sim.workflows.qualify.result import Examination, Qualification
from ecgtem_sim.workflows.qualify.start_up import start_up
from ecgtem_sim.workflows.qualify.takes import Device, Playback, Take
from ecgtem_sim.workflows.qualify.waits import longest_wait_s
from ecgtem_sim.workflows.specs import Metrics, Verdict

_RATE_STEP = 1.03
_FASTEST_TRIED_HZ = 200.0


def qualify_design(
    design: Design | str | Path = "board",
    ecg: Ecg | None = None,
    *,
    engine: str = "spice",
    tests: Collection[str] = (),
    netlists: Path | str | None = None,
    use_cache: bool = True,
    progress: Progress = no_progress,
) -> Qualification:
    """Run the bench tests from electrode to reconstructed ECG, against the design's `qualify`.

    Parameters
    ----------
    ecg
        For the tests of QRS and ST; by default 10 s of the shipped record.
    tests
        The names of those to run; by default all.
    netlists
        A folder of edited netlists. The decoder's constants still follow the design.
    """
    design, ecg = load_design(design), ecg or load_input()
    check_engine(engine, netlists)
    circuit = circuit_of(design, netlists)
    circuit.refuse_unsimulable(ecg.duration_s)
    twin = circuit_of(design).twin()
    device = Device(
        circuit, twin, twin.constants(), design.solver, engine=engine, use_cache=use_cache
    )
    chosen = _choose(procedures(device, ecg), tests)
    found = examine(device, chosen, jobs=os.cpu_count() or 1, progress=progress)
    warnings = [*ecg.warnings, *rule_warnings(twin)]
    if any(take.noise == "devices" for each in chosen for take in each.takes):
        warnings += measure_noise(circuit).warnings
    advised = [_with_advice(test, device) for test in found]
    return Qualification(design, ecg, engine, advised, warnings)


def procedures(device: Device, ecg: Ecg) -> list[Procedure]:
    design, leads = device.circuit.design, len(device.circuit.leads)
    return [
        signal_tests.dc_offset(),
        signal_tests.input_impedance(leads),
        signal_tests.gain(),
        signal_tests.frequency_response(1 / device.twin.encoder.interval_s()),
        signal_tests.triangle(),
        signal_tests.impulse(),
        signal_tests.noise(device),
        signal_tests.small_feature(),
        patient_tests.common_mode(leads, design.noise.mains_frequency),
        patient_tests.recovery(longest_wait_s(design, "recovery_s"), device.engine),
        start_up(device),
        patient_tests.patient_current(device),
        *heart_procedures(ecg),
    ]


def examine(
    device: Device, chosen: Sequence[Procedure], *, jobs: int = 1, progress: Progress = no_progress
) -> list[Examination]:
    takes = {take.name: take for each in chosen if not each.obstacle for take in each.takes}
    traces = _record_all(device, takes.values(), jobs, progress)
    limits, found = device.circuit.design.qualify, []
    for each in chosen:
        own = [] if each.obstacle else [traces[take.name] for take in each.takes]
        failure = next((f"{t.take.name}: {t.failure}" for t in own if t.failure), "")
        reading = None if each.obstacle or failure else each.read(own)
        failure = failure or (reading.failure if reading else "")
        figures = reading.figures if reading and not failure else dict.fromkeys(each.figures)
        verdicts = [Verdict(name, getattr(limits, name), figures[name]) for name in each.figures]
        found.append(Examination(each, verdicts, reading, failure))
    return found


def qualify_metrics(device: Device, ecg: Ecg, names: Collection[str]) -> Metrics:
    """These figures of one board, for a sweep. What the twin cannot show is run in ngspice.

    Raises CircuitError if the board fails a test so badly that it has no figure.
    """
    metrics: Metrics = {}
    for each in (device, replace(device, engine="spice")):
        wanted = set(names) - metrics.keys()
        chosen = [p for p in procedures(each, ecg) if wanted & {*p.figures} and not p.obstacle]
        for test in examine(each, chosen):
            if test.failure:
                raise CircuitError(f"{test.name}: {test.failure}")
            metrics |= {verdict.metric: verdict.value for verdict in test.verdicts}
        if metrics.keys() >= set(names):
            break
    return metrics


def _choose(known: list[Procedure], names: Collection[str]) -> list[Procedure]:
    by_name = {each.name: each for each in known}
    for name in names:
        if name not in by_name:
            raise InputError(f'--test: "{name[:60]}" is unknown; {suggest(name, by_name)}')
    return [each for each in known if not names or each.name in names]


def _record_all(
    device: Device, takes: Iterable[Take], jobs: int, progress: Progress
) -> dict[str, Playback]:
    """Each thread waits on an ngspice of its own. The longest go first, to end together."""
    ordered = sorted(takes, key=lambda take: -take.ecg.duration_s)
    if jobs == 1:
        return {take.name: device.record(take) for take in ordered}

    def record(take: Take) -> Playback:
        with on_one_core():
            return device.record(take)

    traces, total_s = {}, sum(take.ecg.duration_s for take in ordered)
    pool = ThreadPoolExecutor(jobs)
    try:
        for trace in pool.map(record, ordered):
            traces[trace.take.name] = trace
            done_s = sum(each.take.ecg.duration_s for each in traces.values())
            progress("Running the tests", done_s, total_s)
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    return traces


def _with_advice(test: Examination, device: Device) -> Examination:
    """If the firings are too few for the band, the rate alone mends it, so say which."""
    circuit = device.circuit
    if test.passed is not False or test.name != "frequency-response" or not circuit.rate_parts:
        return test
    key, near = circuit.rate_parts.resistor, circuit.for_variants()
    steps = math.ceil(math.log(_FASTEST_TRIED_HZ / circuit.ideal_rate_hz, _RATE_STEP))
    for step in range(1, steps):
        value = circuit.part_table.value(near, key) / _RATE_STEP**step
        faster = circuit_of(with_values(near, {key: value}))
        twin = faster.twin()
        if (rate_hz := 1 / twin.encoder.interval_s()) < 2 * max(signal_tests.RESPONSE_HZ):
            continue
        trial = Device(faster, twin, twin.constants(), device.solver, engine="behavioral")
        (result,) = examine(trial, [signal_tests.frequency_response(rate_hz)])
        if result.passed:
            power_w = twin.power_w(rate_hz)
            power = "" if power_w is None else f" and {format_value(power_w, POWER, 3)}"
            setting = f"{key} = {format_value(value, RESISTANCE, 3)}"
            advice = (
                f"on the twin it passes at {rate_hz:.0f} firings a second{power}, with {setting}"
            )
            return replace(test, advice=advice)
        if rate_hz > 3 * max(signal_tests.RESPONSE_HZ):
            break
    return test
