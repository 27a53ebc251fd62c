"""Building one sample and measuring it. This is all that runs on a worker."""

import hashlib
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from threadpoolctl import ThreadpoolController

from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import Parts
from ecgtem_sim.design.writer import dump_design
from ecgtem_sim.engines import run_engine
from ecgtem_sim.errors import CircuitError, EcgtemError, InputError
from ecgtem_sim.firings import Firings
from ecgtem_sim.metrics.fidelity import prd_percent, srr_db
from ecgtem_sim.metrics.heart_rate import score_heart
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.run import output_rate_hz
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.specs import Metrics, circuit_metrics
from ecgtem_sim.spice.vendor import extract_library
from ecgtem_sim.sweep.calibration import calibrate_board
from ecgtem_sim.twin.model import build_twin, circuit_constants

SIGNAL_METRICS = (
    "srr_db",
    "prd_percent",
    "beat_sensitivity_percent",
    "beat_predictivity_percent",
    "heart_rate_error_bpm",
)
UNCALIBRATED = "uncalibrated_"
SKIPPED = "skipped_samples"
"""Among a sample's values, starts the input this many samples later."""


@dataclass(frozen=True)
class Outcome:
    """A board that does not work has a cause; so has a run that crashed, which is an error."""

    metrics: Metrics
    cause: str = ""
    is_error: bool = False


@dataclass(frozen=True, eq=False)
class Bench:
    """All that a worker needs, with no file of its own.

    Attributes
    ----------
    constants
        What the solver is told: the nominal design's. None where each sample is a design in its
        own right, as on a grid.
    libraries
        The text of each vendor's model, by its key under `parts`.
    decodes
        False spares the reconstruction where no spec needs it.
    """

    design: Design
    ecg: Ecg
    constants: CircuitConstants | None
    libraries: dict[str, str]
    decodes: bool = True

    @classmethod
    def of(cls, design: Design, ecg: Ecg) -> "Bench":
        constants = circuit_constants(design)
        parts = {name: getattr(design.parts, name) for name in Parts.model_fields}
        fitted = design.parts.by_place().values()
        libraries = {
            name: extract_library(part)
            for name, part in parts.items()
            if part in fitted and part.library
        }
        return cls(design, ecg, constants, libraries)

    def identity(self) -> dict[str, str]:
        """What must be the same for stored results to hold. The timeout may be raised."""
        changes: dict[str, Any] = {f"parts.{name}.library": name for name in self.libraries}
        samples = self.ecg.samples_mv.tobytes() + repr(self.ecg.rate_hz).encode()
        beats = b"" if self.ecg.beats_s is None else self.ecg.beats_s.tobytes()
        return {
            "design": dump_design(with_values(self.design, changes | {"simulation.timeout": None})),
            "input": hashlib.sha256(samples + beats).hexdigest(),
            "model library": hashlib.sha256(repr(self.libraries).encode()).hexdigest(),
        }

    def decode(self, values: Mapping[str, float]) -> Reconstruction:
        """One sample's reconstruction, on the twin."""
        design = with_values(self.design, values)
        firings = run_engine(design, self.ecg, "behavioral").firings
        return self._decode(firings, self._known(design, "behavioral")[""])

    def measure(self, values: Mapping[str, float], engine: str) -> Outcome:
        """Never raises: a sample that goes wrong must not stop a sweep."""
        values, ecg = dict(values), self.ecg
        if skipped := int(values.pop(SKIPPED, 0)):
            beats_s = None if ecg.beats_s is None else ecg.beats_s - skipped / ecg.rate_hz
            ecg = replace(ecg, samples_mv=ecg.samples_mv[skipped:], beats_s=beats_s)
        try:
            return Outcome(
                replace(self, ecg=ecg)._metrics(with_values(self.design, values), engine)
            )
        except (CircuitError, InputError) as error:
            return Outcome({}, str(error).split("; `")[0])
        except EcgtemError as error:
            return Outcome({}, " ".join(str(error).split()), is_error=True)
        except Exception as error:
            return Outcome({}, f"{type(error).__name__}: {error}", is_error=True)

    def _metrics(self, design: Design, engine: str) -> Metrics:
        firings = run_engine(design, self.ecg, engine, use_cache=False).firings
        metrics = circuit_metrics(build_twin(design), firings.rate_hz)
        for prefix, constants in self._known(design, engine).items() if self.decodes else ():
            estimate = self._decode(firings, constants)
            srr = srr_db(self.ecg, estimate)
            scores = {"srr_db": srr, "prd_percent": prd_percent(srr)}
            scores |= score_heart(self.ecg, estimate).summary()
            metrics |= {prefix + name: scores[name] for name in SIGNAL_METRICS}
        return metrics

    def _known(self, design: Design, engine: str) -> dict[str, CircuitConstants]:
        """The constants to decode with, by the prefix of the metrics that they give."""
        nominal = self.constants or circuit_constants(design)
        if not design.sweep.calibrated:
            return {"": nominal}
        # On a bench the input is a generator, so the patient's noise is not there.
        quiet = design.model_copy(update={"noise": type(design.noise)(seed=design.noise.seed)})
        measured = calibrate_board(
            nominal, lambda signal: run_engine(quiet, signal, engine, use_cache=False).firings
        )
        return {"": measured, UNCALIBRATED: nominal}

    def _decode(self, firings: Firings, constants: CircuitConstants) -> Reconstruction:
        solver = self.design.solver.model_copy(update={"method": self.design.sweep.method})
        return reconstruct(firings, constants, solver, output_rate_hz(self.ecg.rate_hz))


# Finding the loaded BLAS libraries is too slow to repeat for each batch.
_blas = cache(ThreadpoolController)


def measure_batch(bench: Bench, engine: str, batch: Sequence[Mapping[str, float]]) -> list[Outcome]:
    """Measure some samples, with the vendors' models written where this machine can read them."""
    # One BLAS thread, so that the last digit is the same for any number of jobs.
    with tempfile.TemporaryDirectory(prefix="ecgtem-") as folder, _blas().limit(limits=1):
        paths: dict[str, Any] = {}
        for name, text in bench.libraries.items():
            paths[f"parts.{name}.library"] = path = str(Path(folder) / f"{name}.lib")
            Path(path).write_text(text, encoding="utf-8")
        local = replace(bench, design=with_values(bench.design, paths))
        return [local.measure(values, engine) for values in batch]
