"""Measuring one sample. This runs on a worker."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from ecgtem_sim.circuits.catalogue import build_twin, circuit_constants, circuit_of
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.circuits.validity import find_doubts
from ecgtem_sim.core.errors import CircuitError, EcgtemError, InputError
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import QUALIFY_METRICS
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.noise import add_noise
from ecgtem_sim.workflows.qualify.run import qualify_metrics
from ecgtem_sim.workflows.qualify.takes import Device
from ecgtem_sim.workflows.specs import circuit_metrics, part_metrics
from ecgtem_sim.workflows.sweep.bench import Bench, has_random_noise
from ecgtem_sim.workflows.sweep.calibration import calibrate_board
from ecgtem_sim.workflows.sweep.outcome import (
    BEAT_METRICS,
    UNCALIBRATED,
    Method,
    Outcome,
    srr_metrics,
)
from ecgtem_sim.workflows.sweep.scoring.distortion import ErrorForm, distortion_between
from ecgtem_sim.workflows.sweep.scoring.phases import average_phases, encode_late
from ecgtem_sim.workflows.sweep.stand_in import StandIn, noise_power


def measure(bench: Bench, values: Mapping[str, float], method: Method) -> Outcome:
    """Never raises: a sample that goes wrong must not stop a sweep."""
    doubt = ""
    try:
        board = bench.board(values, method.own_noise)
        twin = build_twin(board)
        if method.engine == "behavioral":
            doubt = "; ".join(find_doubts(twin, add_noise(bench.ecg, board.noise)))
        return replace(_measure_board(bench, board, twin, method), doubt=doubt)
    except (CircuitError, InputError) as error:
        return Outcome({}, str(error).split("; `")[0], doubt=doubt)
    except EcgtemError as error:
        return Outcome({}, " ".join(str(error).split()), is_error=True)
    except Exception as error:
        return Outcome({}, f"{type(error).__name__}: {error}", is_error=True)


def decode_on_twin(bench: Bench, values: Mapping[str, float]) -> Reconstruction:
    """One sample's reconstruction, to look at."""
    board = bench.board(values)
    known = _known_constants(bench, board, "behavioral")[""]
    return bench.decode(
        bench.encode(board, bench.ecg, "behavioral"), known, bench.solver
    ).reconstruction


def _measure_board(bench: Bench, board: Design, twin: Twin, method: Method) -> Outcome:
    # The pilots carry the jitter. One draw of it would only blur a comparison of boards.
    is_exact = not (method.own_noise or method.averages)
    timed = with_values(board, {"timing.jitter": 0.0}) if is_exact else board
    encoding = bench.run(timed, bench.ecg, method.engine, twin)
    firings, noisy, responses = encoding.firings, add_noise(bench.ecg, board.noise), {}
    metrics = circuit_metrics(twin, firings.rate_hz, encoding.stage_powers_w(twin, noisy))
    metrics |= part_metrics(twin.circuit, encoding.ratings(twin, noisy))
    if figures := board.specs.keys() & QUALIFY_METRICS:
        circuit = circuit_of(board, bench.netlist_folder)
        known = _known_constants(bench, board, method.engine)[""]
        device = Device(circuit, twin, known, bench.solver, engine=method.engine)
        metrics |= qualify_metrics(device, bench.ecg, figures)
    if not (bench.scores_srr or bench.scores_beats):
        return Outcome(metrics)
    for prefix, known in _known_constants(bench, board, method.engine).items():
        if bench.scores_beats:
            scores = bench.decode(firings, known, bench.beat_solver).heart.summary()
            metrics |= {prefix + name: scores[name] for name in BEAT_METRICS}
        if bench.scores_srr and method.averages:
            error_power = _averaged_error(bench, board, known, firings, engine=method.engine)
            metrics |= srr_metrics(error_power, prefix)
        elif bench.scores_srr:
            responses[prefix] = bench.meter(board, known, method.engine).fit(firings)
    # How much noise its parts make is the board's own, whichever draw it gets.
    is_own = (method.own_noise and has_random_noise(board)) or board.noise.devices
    has_own_noise = responses and is_own and not twin.fault
    return Outcome(
        metrics,
        is_averaged=bench.scores_srr and method.averages,
        responses=responses,
        noise_power=noise_power(bench, StandIn(twin, board)) if has_own_noise else None,
    )


def _averaged_error(
    bench: Bench, board: Design, known: CircuitConstants, firings: Firings, *, engine: str
) -> float:
    """The error's share of the signal's power, from real decodes at every phase."""

    def averaged(encode: Callable[[Ecg], Firings]) -> ErrorForm:
        def error_at(phase: float) -> ErrorForm:
            late = encode_late(encode, bench.ecg, phase / firings.rate_hz)
            return ErrorForm.measure(
                bench.ecg, bench.decode(late, known, bench.solver).reconstruction
            )

        return average_phases(error_at, board.sweep.phases)

    if engine == "spice" and not (twin := build_twin(board)).fault:
        # One run tells all about a linear board, so the twin can supply the other phases.
        meter = bench.meter(board, known, engine)
        measured = meter.fit(firings)
        stand_in = StandIn(twin, board).at_rate(measured.idle_rate_hz)
        modelled = meter.fit(stand_in.encode(bench.ecg))
        distortion = distortion_between(modelled.distortion, measured.distortion)
        error_power = averaged(stand_in.encode).error_power(distortion)
        if measured.explains(error_power) and modelled.explains(error_power):
            return error_power
    return averaged(partial(bench.encode, board, engine=engine)).error_power()


def _known_constants(bench: Bench, board: Design, engine: str) -> dict[str, CircuitConstants]:
    """The constants to decode with, by the prefix of the metrics that they give."""
    nominal = bench.constants or circuit_constants(board)
    if not board.sweep.calibrated:
        return {"": nominal}
    # On a bench the input is a generator, so the patient's noise is not there.
    quiet = board.model_copy(update={"noise": board.noise.of_the_board()})
    measured = calibrate_board(nominal, partial(bench.encode, quiet, engine=engine))
    return {"": measured, UNCALIBRATED: nominal}
