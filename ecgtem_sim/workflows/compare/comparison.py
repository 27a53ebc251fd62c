"""`ecgtem compare`: the netlists in ngspice against the behavioural twin."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any
from warnings import warn

import numpy as np

from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.filter_response import measure_filter
from ecgtem_sim.circuits.findings import CHAIN, FilterResponse, Finding
from ecgtem_sim.circuits.overdrive import find_overdrive
from ecgtem_sim.circuits.rules import rule_warnings
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.circuits.validity import doubt_warnings
from ecgtem_sim.core.progress import Progress, no_progress, part_of
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.files.junit import junit_xml
from ecgtem_sim.files.output import claim_file, write_atomically
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.noise import add_noise
from ecgtem_sim.workflows.compare.baseline import BASELINE_SIGNATURE, make_baseline, read_baseline
from ecgtem_sim.workflows.compare.budget import Cost, error_budget
from ecgtem_sim.workflows.compare.losses import SrrBudget, rank_losses
from ecgtem_sim.workflows.compare.suite import (
    COMPARING_SOLVER,
    REAL_ECG,
    Trial,
    default_suite,
    run_trial,
)
from ecgtem_sim.workflows.provenance import with_provenance


@dataclass(frozen=True, eq=False)
class Comparison:
    """The result of `compare_engines`."""

    twin: Twin
    response: FilterResponse
    stage_findings: list[Finding]
    trials: list[Trial]
    baseline_findings: list[Finding]
    budget: list[Cost]
    warnings: list[str]
    ecg: Ecg | None = None
    power_findings: tuple[Finding, ...] = ()
    srr_budget: SrrBudget | None = None

    @property
    def findings(self) -> list[Finding]:
        chain = [finding for trial in self.trials for finding in trial.findings(self.twin)]
        return [*self.stage_findings, *chain, *self.power_findings, *self.baseline_findings]

    @property
    def passed(self) -> bool:
        """Whether every check was measured, and is within its limit."""
        return all(finding.passed for finding in self.findings)

    @property
    def first_departure(self) -> Finding | None:
        """The failed check that is earliest in the signal's path."""
        order = (*(stage.name for stage in self.twin.circuit.stages), CHAIN)
        failed = [finding for finding in self.findings if not finding.passed]
        return min(
            failed, key=lambda each: (each.passed is None, order.index(each.stage)), default=None
        )

    @property
    def conclusion(self) -> str:
        if (first := self.first_departure) is None:
            return f"The netlist matches the model in all {len(self.findings)} checks."
        if first.stage == CHAIN:
            return f"No single stage departs, but the whole chain does. {first}."
        return f"The first stage that departs is the {first.stage}: its {first}."

    def summary(self) -> dict[str, Any]:
        errors_us = 1e6 * np.concatenate([[], *(trial.interval_errors_s for trial in self.trials)])
        drift_us = 1e6 * np.concatenate([[], *(trial.drift_s for trial in self.trials)])
        first = self.first_departure
        figures = {
            "warnings": self.warnings,
            "passed": self.passed,
            "first_failed_stage": first and first.stage,
            "conclusion": self.conclusion,
            "interval_error_max_us": np.abs(errors_us).max() if len(errors_us) else None,
            "interval_error_rms_us": np.sqrt(np.mean(errors_us**2)) if len(errors_us) else None,
            "drift_max_us": np.abs(drift_us).max() if len(drift_us) else None,
            "checks": [finding.summary() for finding in self.findings],
            "error_budget": [asdict(cost) for cost in self.budget],
            "srr_budget": self.srr_budget and self.srr_budget.summary(),
        }
        return with_provenance(figures, self.ecg)

    def junit(self) -> str:
        return junit_xml("ecgtem compare", [finding.test_case() for finding in self.findings])

    def save_baseline(self, path: Path | str) -> None:
        """Keep what ngspice gave, for a later comparison. Warns if the circuit failed."""
        claim_file(Path(path), BASELINE_SIGNATURE)
        baseline = make_baseline(self.response, self.stage_findings, self.trials)
        # A circuit that was changed on purpose fails the old baseline, and is still sound.
        if not (own := replace(self, baseline_findings=[])).passed:
            baseline.failure = own.conclusion
        write_atomically(Path(path), baseline.model_dump_json() + "\n")
        for warning in self.baseline_warnings(path):
            warn(warning, stacklevel=2)

    def baseline_warnings(self, path: Path | str) -> list[str]:
        """What to say when this comparison is saved as a baseline."""
        warning = (
            f"{path}: the baseline is saved from a circuit that failed the comparison, so later "
            f"runs will be held to a failing circuit. {self.conclusion}"
        )
        return [] if self.passed else [warning]


def compare_engines(
    design: Design | str | Path = "board",
    ecg: Ecg | None = None,
    *,
    netlists: Path | str | None = None,
    baseline: Path | str | None = None,
    suite: Mapping[str, Ecg] | None = None,
    progress: Progress = no_progress,
) -> Comparison:
    """Check the circuit stage by stage, then as a whole, against the design's `limits`.

    Parameters
    ----------
    ecg
        Is added to the suite.
    netlists
        A folder of edited netlists.
    baseline
        A file from `Comparison.save_baseline`, which the circuit must also match.
    suite
        Inputs by name, in place of the default ones.
    """
    design = load_design(design)
    circuit_of(design).refuse_unsimulable(ecg.duration_s if ecg else 0.0)
    saved = None if baseline is None else read_baseline(Path(baseline))
    twin = build_twin(design)
    inputs = dict(default_suite(twin) if suite is None else suite)
    if ecg is not None:
        inputs[f"your {ecg.name}"] = ecg
    circuit = circuit_of(twin.design, netlists)
    response = measure_filter(circuit, twin)
    stages = circuit.check_stages(response)

    warnings = rule_warnings(twin)
    inputs_by_warning: dict[str, list[str]] = {}
    trials, done_s, total_s = [], 0.0, sum(each.duration_s for each in inputs.values())
    for name, each in inputs.items():
        share = part_of(progress, "Comparing the engines", done_s, each.duration_s, total_s)
        trials.append(run_trial(name, each, circuit=circuit, twin=twin, progress=share))
        noisy = add_noise(each, design.noise)
        found = [*find_overdrive(twin, noisy).warnings(), *doubt_warnings(twin, noisy)]
        for warning in found:
            inputs_by_warning.setdefault(warning, []).append(name)
        warnings += each.warnings
        done_s += each.duration_s
    for warning, names in inputs_by_warning.items():
        is_general = len(names) == len(inputs) > 1
        warnings.append(warning if is_general else f"{', '.join(names)}: {warning}")
    is_scored = any(trial.name == REAL_ECG and trial.srr_db for trial in trials)
    budget = error_budget(twin, inputs[REAL_ECG], COMPARING_SOLVER) if is_scored else []
    warnings += _rating_warnings(trials)
    real = (trial for trial in trials if trial.name == REAL_ECG)
    powers = [power for trial in real if (power := trial.power_finding(design.limits.power))]
    if powers and not circuit.draws_load_from_rails:
        powers = []
        warnings.append(
            "the power is not compared: your copy of the generic parts returns their load current "
            "through ground; `ecgtem init --netlists` writes today's"
        )
    if saved and saved.failure:
        warnings.append(f"{baseline}: was saved from a circuit that failed. {saved.failure}")
    earlier = saved.findings(response, stages, trials, twin) if saved else []
    return Comparison(
        twin,
        response,
        stage_findings=stages,
        trials=trials,
        baseline_findings=earlier,
        budget=budget,
        warnings=warnings,
        ecg=ecg,
        power_findings=tuple(powers),
        srr_budget=rank_losses(design, inputs[REAL_ECG]) if is_scored else None,
    )


def _rating_warnings(trials: list[Trial]) -> list[str]:
    """The worst violation of each rating."""
    seen = [(use, trial.name) for trial in trials for use in trial.ratings if not use.holds]
    seen.sort(key=lambda each: -each[0].margin_percent)
    return list({(use.key, use.rating): f"{name}: {use}" for use, name in seen}.values())
