"""The whole board in ngspice: an ECG in, firing times out."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np
from pydantic import TypeAdapter

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.filter_apart import find_halves
from ecgtem_sim.circuits.halves_run import HalvesRun
from ecgtem_sim.circuits.jobs import transient_job
from ecgtem_sim.circuits.ratings import RatingMeter, RatingUse, nearest_uses
from ecgtem_sim.circuits.recording import Meters, Recorder, Waves
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress, no_progress
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.cache import Arrays, cached
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.messages import in_one_line, started_unsettled, warnings_in
from ecgtem_sim.spice.partition import CoupledError
from ecgtem_sim.spice.retry import ConvergenceError, with_retries
from ecgtem_sim.spice.session import stream_job

APART = "filter apart"
_USES = TypeAdapter(list[RatingUse])


@dataclass(frozen=True, eq=False)
class Transient:
    """The firings, and the node voltages by name with "time".

    `from_cache` is true if the result was not simulated again. `stage_powers_w` are the means of
    V·I over the supplies, and add up to what those give. `solved_as` is APART, or else says why the
    circuit was solved whole.
    """

    firings: Firings
    waveforms: dict[str, Floats]
    from_cache: bool
    warnings: tuple[str, ...] = ()
    stage_powers_w: dict[str, float] = field(default_factory=dict)
    ratings: tuple[RatingUse, ...] = ()
    solved_as: str = ""


def simulate_circuit(
    circuit: Circuit,
    ecg: Ecg,
    *,
    window_s: tuple[float, float] = (0.0, 0.0),
    use_cache: bool = True,
    progress: Progress = no_progress,
    checkpoint: Callable[[Firings], None] | None = None,
) -> Transient:
    """Run the board, keeping the waveforms inside `window_s` only.

    `checkpoint` is given the firings so far from time to time, and if the run is cut short.
    """
    new_recorder = partial(
        Recorder,
        circuit,
        ecg.duration_s,
        window_s=window_s,
        progress=progress,
        checkpoint=checkpoint,
    )
    run, design = _Simulation(circuit, ecg, new_recorder), circuit.design
    detail = repr((window_s, design.simulation.whole_circuit, run.ratings.limits))
    arrays, from_cache = cached(run.job, detail, run.solve) if use_cache else (run.solve(), False)
    powers_w = circuit.powers_by_stage_w(arrays["instances"].tolist(), arrays["powers_w"].tolist())
    return Transient(
        Firings(arrays["firings"], ecg.duration_s),
        waveforms=dict(zip(("time", *circuit.probes), arrays["rows"].T, strict=True)),
        from_cache=from_cache,
        warnings=tuple(map(str, arrays["warnings"])),
        stage_powers_w=powers_w,
        ratings=tuple(_USES.validate_json(str(arrays["ratings"]))),
        solved_as=str(arrays["solved_as"]),
    )


class _Simulation:
    """`job` is that of the whole circuit, with its ammeters."""

    def __init__(self, circuit: Circuit, ecg: Ecg, new_recorder: Callable[[], Recorder]) -> None:
        self._circuit, self._new_recorder = circuit, new_recorder
        definitions = circuit.definitions()
        self.ratings = RatingMeter(circuit, definitions.text)
        self._definitions = replace(definitions, text=self.ratings.text)
        # Time 0 is a reset that is forced on the circuit, so the ratings count from well after it.
        self._rated_from_s = min(ecg.duration_s, 1 / circuit.ideal_rate_hz) / 2
        meters = self._whole_meters()
        self.job = transient_job(
            circuit, ecg, meters.probes, replace(definitions, text=meters.text)
        )

    def solve(self) -> Arrays:
        try:
            return self._solve_apart() | {"solved_as": np.array(APART)}
        except CoupledError as error:
            reason = str(error)
        except ConvergenceError:
            reason = "ngspice did not converge on its halves"
        whole = with_retries(self.job, self._solve_whole)
        return whole | {"solved_as": np.array(f"whole circuit, as {reason}")}

    def _solve_whole(self, job: Job) -> Arrays:
        meters = self._whole_meters()

        def stream(on_waves: Callable[[Waves], None]) -> list[str]:
            return stream_job(job, lambda rows: on_waves(meters.follow(job.probes, rows)))

        return self._record(job, stream, [meters])

    def _solve_apart(self) -> Arrays:
        halves = find_halves(self._circuit, self._definitions, self.job.end)
        ahead, behind = (
            Meters(half.text, self.ratings.only(half.holds), self._rated_from_s)
            for half in (halves.filter, halves.encoder)
        )
        run = HalvesRun(self._circuit, self.job, halves, (ahead, behind))
        return self._record(self.job, run.stream, [ahead, behind])

    def _whole_meters(self) -> Meters:
        return Meters(self._definitions.text, self.ratings, self._rated_from_s)

    def _record(
        self, job: Job, stream: Callable[[Callable[[Waves], None]], list[str]], meters: list[Meters]
    ) -> Arrays:
        recorder = self._new_recorder()
        try:
            said = stream(recorder.add)
        except BaseException:
            recorder.save()
            raise
        energies_j: Counter[str] = Counter()
        for each in meters:
            energies_j.update(each.energies_j())
        instances = sorted(energies_j, key=list(self._whole_meters().energies_j()).index)
        uses = (use for each in meters for use in each.uses())
        return {
            "firings": recorder.firings().times_s,
            "rows": np.concatenate(recorder.kept),
            "instances": np.array(instances, dtype=str),
            "powers_w": np.array([energies_j[name] for name in instances]) / job.end,
            "ratings": np.array(_USES.dump_json(nearest_uses(uses)).decode()),
            "warnings": np.array(_warnings(job, said, self._circuit.netlists), dtype=str),
        }


def _warnings(job: Job, said: list[str], netlists: Path | None) -> list[str]:
    """Those of the run itself. Each vendor's part has had its own, with their file and line."""
    found = []
    if netlists is not None:
        found += [
            f"ngspice says of the edited netlists: {in_one_line(lines)}"
            for lines in warnings_in(said)
            if not any(part.prefix in line for part in job.parts for line in lines)
        ]
    if started_unsettled(said):
        found.append(
            "ngspice found no operating point for the board, so the filter does not start at rest "
            "and the first seconds may hold its settling"
        )
    if job.gentler_options:
        found.append(
            f"{' and '.join(dict.fromkeys(part.key for part in job.parts))}: ngspice converged "
            f"only with gentler settings ({job.gentler_options}); `ecgtem converge` says how far "
            "the firing times hold"
        )
    return found
