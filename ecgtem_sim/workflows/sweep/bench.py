"""All that a worker needs to build and measure the boards of one design."""

import hashlib
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from ecgtem_sim.circuits.catalogue import circuit_constants, circuit_of
from ecgtem_sim.circuits.device_noise import DeviceNoise, measure_noise
from ecgtem_sim.circuits.disturbances import Disturbances
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.keys import STAGES, with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import NOISE_PARAMETERS
from ecgtem_sim.design.settings import Solver
from ecgtem_sim.design.source import PARAMS
from ecgtem_sim.design.variation import NOISE_METRICS
from ecgtem_sim.metrics.fidelity import srr_db
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.decoded import Decoded, decode
from ecgtem_sim.workflows.engines import Encoding, run_engine
from ecgtem_sim.workflows.sources import Sources
from ecgtem_sim.workflows.sweep.outcome import BEAT_METRICS
from ecgtem_sim.workflows.sweep.scoring.response import ResponseMeter

LINEAR = Solver(method="linear")


@dataclass(frozen=True, eq=False)
class Bench:
    """A design and its input.

    Attributes
    ----------
    constants
        What the solver is told: the nominal design's. None where each sample is a design in its
        own right, as on a grid.
    scores_srr, scores_beats
        False spares the work where no spec needs it, or the input cannot show it.
    survey
        What was measured of a user's nominal circuit, from which its samples start.
    netlist_folder
        Where this machine has the edited netlists; see `on_disk`.
    """

    design: Design
    ecg: Ecg
    constants: CircuitConstants | None
    sources: Sources
    scores_srr: bool = True
    scores_beats: bool = True
    survey: object = None
    netlist_folder: Path | None = None

    @classmethod
    def of(cls, design: Design, ecg: Ecg, netlists: Path | None = None) -> "Bench":
        silence = Reconstruction(np.zeros_like(ecg.samples_mv), ecg.rate_hz, "silence")
        return cls(
            design,
            ecg,
            constants=circuit_constants(design),
            sources=Sources.read(design, netlists),
            scores_srr=srr_db(ecg, silence) is not None,
            survey=circuit_of(design).for_variants().circuit.survey,
        )

    @property
    def solver(self) -> Solver:
        method = self.design.sweep.method or self.design.solver.method
        return self.design.solver.model_copy(update={"method": method})

    @property
    def beat_solver(self) -> Solver:
        """Beats need a decode of every sample, so the quick decoder does where no spec asks."""
        return self.solver if self.design.specs.keys() & BEAT_METRICS else LINEAR

    def board(self, values: Mapping[str, float], own_noise: bool = True) -> Design:
        """One sample as a design. Its values seed its noise, so that a resumed sweep repeats."""
        board = with_values(self.design, values)
        if self.survey and self.constants and values:
            board = with_values(board, {"circuit.survey": self.survey})
        if values and self.constants and self._shares_noise(tuple(values)):
            board = with_values(board, {"noise.measured": self._nominal_noise})
        # The points of a grid are there to be compared, so they keep the design's seed.
        if not (own_noise and values and self.constants):
            return board
        return reseeded(board, sorted(values.items()))

    def encode(self, board: Design, ecg: Ecg, engine: str) -> Firings:
        return self.run(board, ecg, engine).firings

    def run(self, board: Design, ecg: Ecg, engine: str, twin: Twin | None = None) -> Encoding:
        netlists = self.netlist_folder if engine == "spice" else None
        return run_engine(board, ecg, engine, netlists=netlists, use_cache=False, twin=twin)

    def decode(self, firings: Firings, known: CircuitConstants, solver: Solver) -> Decoded:
        return decode(firings, self.ecg, constants=known, solver=solver)

    def meter(self, board: Design, known: CircuitConstants, engine: str) -> ResponseMeter:
        circuit = circuit_of(board, self.netlist_folder if engine == "spice" else None)
        noise = Disturbances.of(circuit)
        noisy = noise.on_input(self.ecg)
        if noise.devices:
            known = replace(known, interval_jitter_s=noise.devices.interval_jitter_s)
        if noisy is self.ecg and known is self.constants:
            return self._nominal_meter
        return ResponseMeter(noisy, known)

    def _shares_noise(self, keys: tuple[str, ...]) -> bool:
        """A .noise run takes longer than the rest of a sample, and tolerances barely move it."""
        design = self.design
        if not design.noise.devices or design.specs.keys() & NOISE_METRICS or self.sources.netlists:
            return False
        return not any(key.rpartition(".")[2] in NOISE_PARAMETERS for key in keys) and all(
            key not in design.tolerances or design.tolerances[key].min is None
            for key in keys
            if key.startswith(PARAMS) or key.partition(".")[0] in STAGES
        )

    @cached_property
    def _nominal_noise(self) -> DeviceNoise:
        return measure_noise(circuit_of(self.design))

    @cached_property
    def _nominal_meter(self) -> ResponseMeter:
        assert self.constants is not None
        return ResponseMeter(self.ecg, self.constants)

    @contextmanager
    def on_disk(self) -> Iterator["Bench"]:
        """This bench, with its sources written where this machine's ngspice can read them."""
        with tempfile.TemporaryDirectory(prefix="ecgtem-") as folder:
            self.sources.write(Path(folder))
            yield replace(
                self,
                design=self.sources.found_in(Path(folder), self.design),
                netlist_folder=Path(folder) if self.sources.netlists else None,
            )


def has_random_noise(design: Design) -> bool:
    return design.noise.snr_db is not None or design.timing.jitter > 0 or design.noise.devices


def reseeded(design: Design, label: object) -> Design:
    """The design with a draw of noise that belongs to this label, if it has any noise."""
    noise = design.noise
    if not (has_random_noise(design) or noise.mains or noise.wander):
        return design
    digest = hashlib.sha256(repr((noise.seed, label)).encode()).digest()
    return with_values(design, {"noise.seed": int.from_bytes(digest[:6])})
