"""A finished sweep, and its statistics."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import betaincinv

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.components import Component
from ecgtem_sim.circuits.designators import designators_of, with_designators
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.keys import with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.table import PartTable
from ecgtem_sim.design.variation import Spec
from ecgtem_sim.workflows.provenance import with_provenance
from ecgtem_sim.workflows.sweep.bench import Bench
from ecgtem_sim.workflows.sweep.confirmation import Confirmation
from ecgtem_sim.workflows.sweep.coverage import parts_not_varied
from ecgtem_sim.workflows.sweep.hybrid import SpiceCheck
from ecgtem_sim.workflows.sweep.outcome import SIGNAL_METRICS, UNCALIBRATED
from ecgtem_sim.workflows.sweep.samples import Samples, spread
from ecgtem_sim.workflows.sweep.sensitivity import Sensitivity


@dataclass(frozen=True, eq=False)
class Sweep:
    """The result of `run_sweep`.

    Attributes
    ----------
    plan
        A sentence that says how the samples were chosen.
    specs
        The design's specs, less any that this input cannot show.
    nominal
        The design itself.
    confirmation
        Real decodes of a few of the samples whose SRR is an estimate.
    luck_db
        The standard deviation of one run's SRR, from where its firings happen to fall.
    is_single_phase
        The SRRs are those of single runs, as an earlier release stored them.
    ngspice_version
        That of the workers.
    """

    bench: Bench
    mode: str
    engine: str
    seed: int
    plan: str
    specs: Mapping[str, Spec]
    nominal: Samples
    samples: Samples
    sensitivity: Sensitivity | None
    spice_check: SpiceCheck | None
    warnings: list[str]
    confirmation: Confirmation | None = None
    luck_db: float | None = None
    is_single_phase: bool = False
    ngspice_version: str | None = None

    @property
    def design(self) -> Design:
        return self.bench.design

    @cached_property
    def part_table(self) -> PartTable:
        return circuit_of(self.design).part_table

    @cached_property
    def _components(self) -> list[Component]:
        return circuit_of(self.design).components()

    def designators(self, name: str) -> list[str]:
        """Those of the parts that a key, or a factor, stands for."""
        keys = [name]
        if self.sensitivity and name in (space := self.sensitivity.space).factors:
            keys = space.keys_of(name)
        return designators_of(self._components, [*keys, *self.part_table.followers(keys)])

    @cached_property
    def not_varied(self) -> dict[str, list[str]]:
        """The designators of the parts that are the same in every sample, by the reason."""
        return parts_not_varied(circuit_of(self.design), self._components, self.samples.keys)

    def label(self, name: str) -> str:
        """A key or a factor for people, such as "C6 (params.c_in)"."""
        return with_designators(name, self.designators(name))

    @property
    def pass_count(self) -> int:
        return int(self.samples.passes(self.specs).sum())

    @property
    def passed(self) -> bool:
        """Whether the share of passes reaches `sweep.min_yield`. An error is no pass."""
        return self.pass_count / len(self.samples) >= self.design.sweep.min_yield

    @property
    def worst_row(self) -> int | None:
        """The working sample that is furthest outside a spec, or else nearest to its limit."""
        badness = self.samples.badness(self.specs)
        return None if np.isnan(badness).all() else int(np.nanargmax(badness))

    def sample_design(self, row: int) -> Design:
        """One sample as a design of its own, with the sweep's decoder."""
        if not 0 <= row < len(self.samples):
            raise InputError(f"sample {row}: the samples are 0 to {len(self.samples) - 1}")
        board = self.bench.board(self.samples.values_of(row), self.mode != "sensitivity")
        return with_values(board, {"solver.method": self.bench.solver.method})

    def srr_source(self, row: int) -> str:
        """How a sample's SRR was obtained; empty if it has none."""
        if np.isnan(self.samples.metric("srr_db")[row]):
            return ""
        if self.is_single_phase:
            return "one phase"
        return "averaged" if self.samples.is_averaged[row] else "estimated"

    def spec_statistics(self, name: str) -> dict[str, Any]:
        """Cpk is the mean's distance to the nearer limit, in three standard deviations."""
        spec, values = self.specs[name], self.samples.metric(name)
        margins, measured = self.samples.margins(name, spec), values[~np.isnan(values)]
        failures = int((~(margins >= 0) & ~self.samples.is_error).sum())
        statistics = {**spec.model_dump(), "failures": failures}
        if not len(measured):
            return statistics | dict.fromkeys(("mean", "std", "least", "greatest", "margin", "cpk"))
        mean, deviation = float(measured.mean()), spread(values)
        has_cpk = deviation and self.mode == "monte-carlo"
        return statistics | {
            "mean": mean,
            "std": deviation,
            "least": float(measured.min()),
            "greatest": float(measured.max()),
            "margin": float(np.nanmin(margins)),
            "cpk": spec.margin(mean) / (3 * deviation) if has_cpk else None,
        }

    def summary(self) -> dict[str, Any]:
        """The content of summary.json. Only Monte Carlo's `yield` estimates that of real boards."""
        count, errors = len(self.samples), int(self.samples.is_error.sum())
        is_random, sensitivity = self.mode == "monte-carlo", self.sensitivity
        names = self.samples.metric_names
        figures = {
            "warnings": self.warnings,
            "passed": self.passed,
            "mode": self.mode,
            "plan": self.plan,
            "engine": self.engine,
            "method": self.bench.solver.method,
            "beat_method": (
                self.bench.solver if self.is_single_phase else self.bench.beat_solver
            ).method,
            "seed": self.seed,
            "samples": count,
            "passed_samples": self.pass_count,
            "failed_samples": count - errors - self.pass_count,
            "failed_runs": errors,
            "yield": self.pass_count / count,
            "yield_interval": yield_interval(self.pass_count, count) if is_random else None,
            "worst_sample": self.worst_row,
            "nominal": {name: self.nominal.metric(name)[0] for name in names},
            "specs": {name: self.spec_statistics(name) for name in self.specs},
            "specs_not_judged": [name for name in self.design.specs if name not in self.specs],
            "sensitivity": sensitivity and {name: sensitivity.shares(name) for name in names},
            "designators": {key: self.designators(key) for key in self.samples.keys},
            "not_varied": self.not_varied,
            "srr_luck_db": self.luck_db,
            "srr_sources": Counter(filter(None, map(self.srr_source, range(count)))),
            "confirmation": self.confirmation and self.confirmation.summary(),
            "hybrid": self.spice_check and self.spice_check.summary(),
            "calibration": self._calibration() if self.design.sweep.calibrated else None,
        }
        summary = with_provenance(figures, self.bench.ecg)
        summary["versions"]["ngspice"] = self.ngspice_version
        return summary

    def _calibration(self) -> dict[str, float | None]:
        """The same boards and firings, decoded with the nominal constants."""
        specs = {
            UNCALIBRATED + name if name in SIGNAL_METRICS else name: spec
            for name, spec in self.specs.items()
        }
        gains_db = self.samples.metric("srr_db") - self.samples.metric(f"{UNCALIBRATED}srr_db")
        gains_db = gains_db[np.isfinite(gains_db)]
        return {
            "yield_uncalibrated": float(self.samples.passes(specs).mean()),
            "median_srr_gain_db": float(np.median(gains_db)) if len(gains_db) else None,
        }


def yield_interval(passes: int, count: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) 95 % interval."""
    low = betaincinv(passes, count - passes + 1, 0.025) if passes else 0.0
    high = betaincinv(passes + 1, count - passes, 0.975) if passes < count else 1.0
    return float(low), float(high)
