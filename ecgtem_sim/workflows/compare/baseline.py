"""A saved comparison, and how a later run of the circuit departs from it."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from pydantic import BaseModel, FiniteFloat, ValidationError

from ecgtem_sim.circuits.findings import CHAIN, FilterResponse, Finding, against
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core import limits
from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.values import FRACTION, NUMBER, TIME
from ecgtem_sim.files.tables import FORMAT_VERSION
from ecgtem_sim.files.text import read_text
from ecgtem_sim.workflows.compare.suite import Trial, prediction_errors_s

BASELINE_SIGNATURE = "ecgtem baseline"


class Baseline(BaseModel):
    """What ngspice gave: the filter's response, each stage's values and each input's firings.

    `failure` says how the circuit departed from the twin, if it did.
    """

    kind: str
    format_version: int
    response: list[tuple[FiniteFloat, FiniteFloat]]
    stages: dict[str, FiniteFloat]
    firings_s: dict[str, list[FiniteFloat]]
    failure: str | None = None

    def findings(
        self,
        response: FilterResponse,
        stages: Sequence[Finding],
        trials: Sequence[Trial],
        twin: Twin,
    ) -> list[Finding]:
        """The same checks and limits as against the twin, with the saved values as expected."""
        allowed = twin.design.limits
        saved = np.array([complex(*pair) for pair in self.response])
        is_alike = len(saved) == len(response.measured)
        worst = float(replace(response, expected=saved).errors.max()) if is_alike else math.inf
        found = [Finding("filter", "response", worst, allowed.filter_response, FRACTION)]
        for finding in stages:
            if (expected := self.stages.get(_key(finding))) is not None:
                error = finding.measured - expected
                error = error / (expected or 1.0) if finding.kind is FRACTION else error
                found.append(replace(finding, error=error, expected=expected, remark=""))
        for trial in trials:
            found += self._against_trial(trial, twin)
        return [replace(finding, name=f"{finding.name}, against the baseline") for finding in found]

    def _against_trial(self, trial: Trial, twin: Twin) -> list[Finding]:
        """Two free runs drift apart, which a steep input turns into errors that neither made.

        So each run's firings are set against the twin's prediction from the firing before.
        """
        allowed = twin.design.limits
        saved_s = np.array(self.firings_s.get(trial.name, []))
        counts, name = (len(trial.spice_s), len(saved_s)), f"{trial.name}: firing count"
        count = against(
            CHAIN,
            name,
            measured=counts[0],
            expected=counts[1],
            limit=allowed.firing_count,
            kind=NUMBER,
        )
        if trial.name not in self.firings_s:
            return [replace(count, error=math.inf, remark="the baseline has no such input")]
        if trial.noisy is None or (both := min(counts)) < 2:
            return [count]
        # A saved firing past this input's end cannot be predicted.
        saved_s = saved_s[:both].clip(0, trial.duration_s)
        saved_errors_s = prediction_errors_s(twin, trial.noisy, saved_s)
        errors_s = trial.interval_errors_s[: both - 1] - saved_errors_s
        drift = float(np.ptp(trial.spice_s[:both] - saved_s)) / trial.duration_s
        sizes = (
            ("largest interval error", float(abs(errors_s).max()), allowed.interval_max, TIME),
            ("RMS interval error", math.sqrt(np.mean(errors_s**2)), allowed.interval_rms, TIME),
            ("drift", drift, allowed.drift, FRACTION),
        )
        return [
            count,
            *(
                Finding(CHAIN, f"{trial.name}: {name}", size, limit, kind)
                for name, size, limit, kind in sizes
            ),
        ]


def make_baseline(
    response: FilterResponse, stages: Sequence[Finding], trials: Sequence[Trial]
) -> Baseline:
    kept = (each for each in stages if math.isfinite(each.measured) and not each.is_lower_bound)
    return Baseline(
        kind=BASELINE_SIGNATURE,
        format_version=FORMAT_VERSION,
        response=[(value.real, value.imag) for value in response.measured.tolist()],
        stages={_key(finding): finding.measured for finding in kept},
        firings_s={trial.name: trial.spice_s.tolist() for trial in trials},
    )


def read_baseline(path: Path) -> Baseline:
    advice = "`ecgtem compare --save-baseline FILE` writes one"
    try:
        baseline = Baseline.model_validate_json(read_text(path, limits.BASELINE_BYTES))
    except ValidationError as error:
        first = error.errors()[0]
        cause = ": ".join([*map(str, first["loc"][:2]), first["msg"]])
        raise InputError(f"{path}: is not a baseline ({cause}); {advice}") from None
    if baseline.kind != BASELINE_SIGNATURE or baseline.format_version > FORMAT_VERSION:
        raise InputError(f"{path}: is not a baseline of format {FORMAT_VERSION}; {advice}")
    return baseline


def _key(finding: Finding) -> str:
    return f"{finding.stage}: {finding.name}"
