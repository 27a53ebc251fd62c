"""The verdict on a board's specs, and what to change first."""

from collections.abc import Sequence

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import METRICS, NOISE_METRICS, RATING_METRIC, Spec
from ecgtem_sim.report.page import Conclusion
from ecgtem_sim.workflows.specs import Verdict

_DECODED_METRICS = (
    "srr_db",
    "prd_percent",
    "beat_sensitivity_percent",
    "beat_predictivity_percent",
    "heart_rate_error_bpm",
)
_BEST_DECODER = "adaptive"


def conclude_specs(design: Design, verdicts: Sequence[Verdict]) -> Conclusion:
    """The circuit's own metrics are mended first, since the decoded ones follow from them."""
    judged = [each for each in verdicts if each.passed is not None]
    unjudged = ", ".join(METRICS[each.metric] for each in verdicts if each.passed is None)
    if failed := [each for each in judged if not each.passed]:
        first = min(failed, key=lambda each: each.metric in _DECODED_METRICS)
        count = f"{len(failed)} of {len(judged)} specs fail{'s' * (len(failed) == 1)}"
        return Conclusion(False, f"{count}. {state_spec(first)}.", f"{spec_remedy(design, first)}.")
    if not verdicts:
        advice = "add specs to the design file, such as srr_db: {min: 20}."
        return Conclusion(None, "The design has no specs to judge this by.", advice)
    if unjudged:
        met = "Every spec that was measured is met, but this" if judged else "This"
        advice = "give an ECG of 7 s or more with --ecg and --duration."
        return Conclusion(None, f"{met} input cannot show {unjudged}.", advice)
    closest = min(judged, key=lambda each: relative_margin(each.spec, each.value or 0.0))
    return Conclusion(
        True, "Every spec is met.", f"nothing. Nearest to its limit: {state_spec(closest)}."
    )


def state_spec(verdict: Verdict) -> str:
    name, value, required, _ = verdict.cells()
    return f"{name} {'has no value' if value == '–' else f'is {value}'}, and must be {required}"


def relative_margin(spec: Spec, value: float) -> float:
    """The distance to the nearer limit, against the value's own size; negative outside."""
    return spec.margin(value) / (abs(value) or 1.0)


def spec_remedy(design: Design, verdict: Verdict) -> str:
    """What moves this metric away from its nearer limit, in the circuit's own terms."""
    remedies, spec, value = circuit_of(design).remedies, verdict.spec, verdict.value
    if value is None or value != value:
        return f"find why {verdict.metric} has no value, with ecgtem check"
    if verdict.input_value is not None and spec.margin(verdict.input_value) < 0:
        return (
            f"ease the spec or choose another record: the beat detector scores "
            f"{verdict.input_value:.4g} % on the input itself, with no front end"
        )
    if verdict.metric in remedies.by_metric:
        is_high = spec.min is None or (spec.max is not None and 2 * value > spec.min + spec.max)
        return remedies.by_metric[verdict.metric][bool(is_high)]
    if verdict.metric in NOISE_METRICS:
        return "fit a quieter part in place of the loudest, which ecgtem check names"
    if verdict.metric == RATING_METRIC:
        return "mend the rating with the least margin, which ecgtem check names"
    if verdict.metric not in _DECODED_METRICS:
        return f"see which parts set {verdict.metric}, with ecgtem sweep --mode sensitivity"
    if design.solver.method != _BEST_DECODER:
        return f"decode with --method {_BEST_DECODER}; if that is not enough, {remedies.faster}"
    if added := _added_errors(design):
        return f"take out {added[0]}, to see what it costs; to fire faster, {remedies.faster}"
    return f"fire faster: {remedies.faster}"


def _added_errors(design: Design) -> list[str]:
    """The keys of the noise and the timing errors that the design asks for."""
    return [
        f"{section}.{key}"
        for section, group in (("noise", design.noise), ("timing", design.timing))
        for key in group.model_dump(exclude_defaults=True, exclude={"seed"})
    ]
