"""`ecgtem check`: derived values, design rules and specs, with no ECG sent through the board."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from behavioral.band_pass import REFERENCE_HZ
from ecgtem_sim.circuits.catalogue import build_twin, circuit_of
from ecgtem_sim.circuits.device_noise import CREST_FACTOR, DeviceNoise, measure_noise
from ecgtem_sim.circuits.levels import Swing
from ecgtem_sim.circuits.part_warnings import part_warnings
from ecgtem_sim.circuits.rating_bench import judge_ratings, rating_rules
from ecgtem_sim.circuits.rules import Rule, apply_rules, validity_rule
from ecgtem_sim.circuits.start_up import START_UP_REMEDY, StartUpBench
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core import limits
from ecgtem_sim.core.errors import CircuitError, SpiceError
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import TIME, format_value
from ecgtem_sim.design.variation import NOISE_METRICS, RATING_METRIC
from ecgtem_sim.report.wording import describe_powers
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.noise import add_noise
from ecgtem_sim.workflows.provenance import with_provenance
from ecgtem_sim.workflows.specs import (
    Metrics,
    Verdict,
    circuit_metrics,
    in_milliwatts,
    judge,
    noise_metrics,
    rating_metrics,
)

NOISE_HEADER = ("Source of noise", "µV RMS at the input", "Share of its power")
_LEAST_SHOWN_SHARE = 0.005
_START_INTERVALS = 60


@dataclass(frozen=True)
class Check:
    """What follows from a design's values alone. `peak_v` is the paper's c."""

    twin: Twin
    peak_v: float
    metrics: Metrics
    rules: list[Rule]
    verdicts: list[Verdict]
    ecg: Ecg | None = None
    noise: DeviceNoise | None = None
    noise_failure: str = ""
    start_up_warnings: tuple[str, ...] = ()

    @property
    def violations(self) -> list[str]:
        """Each broken rule and spec, with its remedy."""
        found = [str(rule) for rule in self.rules if rule.is_violated]
        for verdict in self.verdicts:
            if verdict.passed is False:
                name, value, required, _ = verdict.cells()
                remedy = self._remedy(verdict)
                found.append(f"{name}: {value}, but the spec is {required}; {remedy}")
        return found

    @property
    def part_warnings(self) -> list[str]:
        """What was changed in the vendors' libraries, and what ngspice says of the circuit."""
        doubts = self.noise.warnings if self.noise else filter(None, [self.noise_failure])
        return [*part_warnings(self.twin.circuit), *doubts, *self.start_up_warnings]

    @property
    def passed(self) -> bool:
        return not self.violations

    def summary(self) -> dict[str, Any]:
        encoder, noise, rate_hz = self.twin.encoder, self.noise, self.metrics["firing_rate_hz"]
        figures = {
            "warnings": [*self.violations, *self.part_warnings],
            "passed": self.passed,
            "kappa_s": self.twin.circuit.ideal_encoder.kappa_s,
            "peak_v": self.peak_v,
            "firing": self.twin.circuit.describe_firing(),
            **self.metrics,
            "power_by_stage_mw": rate_hz and in_milliwatts(self.twin.stage_powers_w(rate_hz)),
            "input_noise_by_part_uvrms": noise and _in_millionths(noise.by_part_v),
            "total_noise_uvpp": noise and 1e6 * CREST_FACTOR * self._total_noise_v(noise),
            "interval_jitter_by_cause_us": noise and _in_millionths(noise.by_cause_s),
            "ideal_firing_rate_hz": self.twin.circuit.ideal_rate_hz,
            "firing_rate_min_hz": rate_hz and 1 / encoder.interval_s(-self.peak_v),
            "firing_rate_max_hz": rate_hz and 1 / encoder.interval_s(self.peak_v),
            "pulse_width_s": self.twin.pulse_width_s,
            "dead_time_s": encoder.dead_time_s,
            "residual_v": encoder.residual_v,
            "rules": {
                rule.name: {"holds": rule.holds, "finding": rule.finding} for rule in self.rules
            },
            "specs": {verdict.metric: verdict.summary() for verdict in self.verdicts},
            "specs_not_judged": [
                name for name in self.twin.design.specs if name not in self.metrics
            ],
        }
        return with_provenance(figures, self.ecg)

    def figures(self) -> list[tuple[str, str]]:
        """The derived values, for people."""
        s = self.summary()
        rates = (s[f"firing_rate_{which}hz"] for which in ("min_", "", "max_"))
        designed = [
            ("κ", format_value(s["kappa_s"], TIME)),
            ("Filter corners", f"{s['low_corner_hz']:.3g} to {s['high_corner_hz']:.3g} Hz"),
        ]
        if self.twin.fault:
            return [*designed, ("Firings a second", f"none to rely on: it {self.twin.fault}")]
        return [
            *designed,
            ("Firings a second", "least {:.4g}, mean {:.4g}, greatest {:.4g}".format(*rates)),
            ("Ideal encoder, b/κδ", f"{s['ideal_firing_rate_hz']:.4g} a second"),
            ("A firing", f"each {s['firing']}"),
            ("Dead time", format_value(s["dead_time_s"], TIME, 3)),
            (
                "Supply power",
                "not physical" if s["power_mw"] is None else f"{s['power_mw']:.3g} mW",
            ),
            *([("By stage", describe_powers(s["power_by_stage_mw"]))] if s["power_mw"] else []),
            *self._noise_figures(),
        ]

    def noise_rows(self) -> list[list[str]]:
        """The parts that make most of the noise, under NOISE_HEADER."""
        if self.noise is None:
            return []
        shares = (
            (name, v, (v / self.noise.rms_v) ** 2) for name, v in self.noise.by_part_v.items()
        )
        return [
            [name, f"{1e6 * volts:.3g}", f"{100 * share:.1f} %"]
            for name, volts, share in shares
            if share >= _LEAST_SHOWN_SHARE
        ]

    def _noise_figures(self) -> list[tuple[str, str]]:
        if self.noise is None:
            return []
        sizes = (self.metrics[name] for name in NOISE_METRICS)
        jitter = format_value(self.noise.interval_jitter_s, TIME, 3)
        total_uvpp = 1e6 * CREST_FACTOR * self._total_noise_v(self.noise)
        return [
            ("Input noise", "{:.3g} µV RMS, {:.3g} µV peak to peak".format(*sizes)),
            ("Timing noise", f"{jitter} RMS in each interval"),
            ("Both together", f"{total_uvpp:.3g} µV peak to peak at the input"),
        ]

    def _total_noise_v(self, noise: DeviceNoise) -> float:
        """With the input that would move each interval as much as the timing noise does."""
        encoder, gain = self.twin.encoder, abs(self.twin.band_pass.response(REFERENCE_HZ))
        timing_v = noise.interval_jitter_s / encoder.interval_s() * encoder.bias_v / gain
        return math.hypot(noise.rms_v, timing_v)

    def _remedy(self, verdict: Verdict) -> str:
        if verdict.metric == RATING_METRIC:
            return "see the rule of each rating"
        if verdict.metric in NOISE_METRICS:
            loudest = next(iter(self.noise.by_part_v), None) if self.noise else None
            return f"{loudest} makes most of it" if loudest else "it could not be measured"
        if verdict.value is None:
            return "fit models whose supply current is physical"
        is_high = verdict.spec.max is not None and verdict.value > verdict.spec.max
        return self.twin.circuit.remedies.by_metric[verdict.metric][is_high]


def _in_millionths(sizes: dict[str, float]) -> dict[str, float]:
    return {name: 1e6 * size for name, size in sizes.items()}


def check_design(design: Design | str | Path = "board", ecg: Ecg | None = None) -> Check:
    """Apply the design rules, for inputs up to `input.peak` or else for the given ECG.

    Either has the design's noise on it.
    """
    design = load_design(design)
    if design.parts.has_libraries:
        circuit_of(design).refuse_unsimulable()
    twin = build_twin(design)
    noisy = None if ecg is None else add_noise(ecg, design.noise)
    swing = Swing.of_design(twin) if noisy is None else Swing.of_record(twin, noisy)
    ratings, (noise, failure) = judge_ratings(twin, noisy), _noise_of(twin)
    rules = [*apply_rules(twin, swing), *rating_rules(ratings)]
    rate_hz = 1 / twin.encoder.interval_s()
    metrics = circuit_metrics(twin, rate_hz, twin.stage_powers_w(rate_hz))
    metrics |= noise_metrics(noise) | rating_metrics(ratings)
    unknown = ("firing_rate_hz", "power_mw", *NOISE_METRICS) if twin.fault else ()
    metrics |= dict.fromkeys(unknown)
    rules += [] if twin.fault else [validity_rule(twin, swing.levels)]
    start_up, start_up_warnings = _start_up_of(twin)
    return Check(
        twin,
        swing.peak_v,
        metrics=metrics,
        rules=rules + start_up,
        verdicts=judge(design.specs, {n: metrics[n] for n in metrics if n not in unknown}),
        ecg=ecg,
        noise=noise,
        noise_failure=failure,
        start_up_warnings=tuple(start_up_warnings),
    )


def _start_up_of(twin: Twin) -> tuple[list[Rule], list[str]]:
    """An advisory rule, and its warning. Like the noise, they need ngspice."""
    if twin.fault or twin.circuit.ideal_rate_hz > limits.FIRING_RATE_HZ:
        return [], []
    bench, longest_s = StartUpBench.of(twin.circuit), _START_INTERVALS / twin.circuit.ideal_rate_hz
    try:
        upsets = bench.resting_upsets()
        fault = next(
            filter(None, (bench.start_after(each, longest_s).fault for each in upsets)), ""
        )
    except (SpiceError, CircuitError) as error:
        return [], [f"whether it always starts is not known: {' '.join(str(error).split())}"]
    finding = fault or f"it fires again after {' and after '.join(each.name for each in upsets)}"
    rule = Rule("No resting state", not fault, finding, START_UP_REMEDY, is_advisory=True)
    warning = (
        f"the circuit has a resting state that does not fire, so a board can latch up: {fault}; "
        f"{rule.remedy}. `ecgtem qualify --test start-up` says which upsets lead there"
    )
    return [rule], [warning] * bool(fault)


def _noise_of(twin: Twin) -> tuple[DeviceNoise | None, str]:
    """The rules need no ngspice, so they are not lost if it is missing or fails."""
    if twin.fault:
        return None, ""
    try:
        return measure_noise(twin.circuit), ""
    except SpiceError as error:
        return None, f"the input noise is not known: {' '.join(str(error).split())}"
