"""A board's metrics, and the specs' verdicts on them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.device_noise import CREST_FACTOR, DeviceNoise, measure_noise
from ecgtem_sim.circuits.ratings import RatingUse, has_ratings
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.core.verdicts import verdict_word
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.variation import METRICS, NOISE_METRICS, RATING_METRIC, Spec

Metrics = dict[str, float | None]
ALWAYS_JUDGED = ("power_mw", *NOISE_METRICS)
"""Any input allows these, so with no value the models are at fault, and the spec fails."""


@dataclass(frozen=True)
class Verdict:
    """One spec. The value is None where the input does not allow it to be measured.

    `input_value` is what the input itself scores, for the figures that depend on the beat detector.
    """

    metric: str
    spec: Spec
    value: float | None
    input_value: float | None = None

    @property
    def passed(self) -> bool | None:
        if self.value is None or math.isnan(self.value):
            return False if self.metric in ALWAYS_JUDGED else None
        return bool(self.spec.margin(self.value) >= 0)

    def cells(self) -> list[str]:
        """Name, value, spec and verdict, for a table."""
        value = "–" if self.value is None or math.isnan(self.value) else f"{self.value:.4g}"
        return [METRICS[self.metric], value, str(self.spec), verdict_word(self.passed)]

    def summary(self) -> dict[str, object]:
        return {"value": self.value, **self.spec.model_dump(), "passed": self.passed}


VERDICT_HEADER = ("Spec", "Value", "Required", "Verdict")


def judge(specs: Mapping[str, Spec], metrics: Mapping[str, float | None]) -> list[Verdict]:
    """The verdict of each spec whose metric is among those given."""
    return [
        Verdict(name, spec, metrics[name], metrics.get(f"input_{name}"))
        for name, spec in specs.items()
        if name in metrics
    ]


def circuit_metrics(twin: Twin, rate_hz: float, powers_w: Mapping[str, float] | None) -> Metrics:
    """The metrics that need no reconstruction. `powers_w` is by stage; None if not physical."""
    low_hz, high_hz = twin.band_pass.corners_hz()
    return {
        "firing_rate_hz": rate_hz,
        "low_corner_hz": low_hz,
        "high_corner_hz": high_hz,
        "power_mw": None if powers_w is None else 1e3 * sum(powers_w.values()),
    }


def in_milliwatts(powers_w: Mapping[str, float] | None) -> dict[str, float] | None:
    return None if powers_w is None else {name: 1e3 * watts for name, watts in powers_w.items()}


def noise_metrics(noise: DeviceNoise | None) -> Metrics:
    if noise is None:
        return dict.fromkeys(NOISE_METRICS)
    return dict(zip(NOISE_METRICS, (1e6 * noise.rms_v * k for k in (1, CREST_FACTOR)), strict=True))


def part_metrics(circuit: Circuit, ratings: Sequence[RatingUse]) -> Metrics:
    """The noise and the ratings' margin, each where the design has a use for it."""
    design, metrics = circuit.design, rating_metrics(ratings)
    if (design.noise.devices and not design.noise.measured) or design.specs.keys() & NOISE_METRICS:
        metrics |= noise_metrics(measure_noise(circuit))
    return metrics


def rating_metrics(ratings: Sequence[RatingUse]) -> Metrics:
    return {RATING_METRIC: min(use.margin_percent for use in ratings)} if ratings else {}


def with_rating_spec(design: Design) -> Design:
    """A board that violates a rating is no pass, unless the specs allow it."""
    if RATING_METRIC in design.specs or not has_ratings(design):
        return design
    return design.model_copy(update={"specs": {**design.specs, RATING_METRIC: Spec(min=0)}})
