"""The twin of a user's circuit, from what was measured of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.levels import Level, Output, waveform
from ecgtem_sim.circuits.measured.measurement import Measurement
from ecgtem_sim.circuits.measured.survey import Survey
from ecgtem_sim.circuits.twin import Twin
from ecgtem_sim.signals.ecg import Ecg

_FILTER_MISFIT_LIMIT = 1e-3
_FILTER_ERROR_LIMIT = 1e-3


@dataclass(frozen=True)
class MeasuredTwin(Twin):
    """Its y is the filter's output about its rest, with the sign that speeds the firings."""

    measurement: Measurement
    survey: Survey

    @classmethod
    def of(cls, circuit: Circuit, measurement: Measurement, survey: Survey) -> "MeasuredTwin":
        band_pass, ramp = measurement.filter.band_pass(), measurement.rig.ramp
        return cls(
            circuit=circuit,
            band_pass=replace(
                band_pass, gain=math.copysign(1, measurement.encoder.per_v) * band_pass.gain
            ),
            encoder=measurement.encoder.encoder(abs(ramp.peak_v - ramp.start_v) if ramp else 1.0),
            rational=measurement.filter,
            measurement=measurement,
            survey=survey,
        )

    @property
    def fault(self) -> str | None:
        return (
            None
            if math.isfinite(self.encoder.interval_s())
            else "never fires: its leak outweighs its bias"
        )

    @property
    def input_range_mv(self) -> tuple[float, float]:
        low_v, high_v = self.survey.input_range_v
        return 1e3 * low_v, 1e3 * high_v

    @property
    def left_v(self) -> float:
        """The circuit's start need not be where its resets end."""
        share = self.measurement.encoder.start_share(self.measurement.first_firing_s)
        return share * self.encoder.threshold_v

    @property
    def pulse_width_s(self) -> float:
        return self.measurement.rig.pulse_width_s

    @property
    def filter_sign(self) -> float:
        return math.copysign(1, self.measurement.encoder.per_v)

    @property
    def has_all_pole_filter(self) -> bool:
        return False

    def outputs(self) -> list[Output]:
        ranges = (
            self.survey.input_range_v,
            sorted(self.filter_sign * volts for volts in self.survey.filtered_range_v),
        )
        return [
            Output(
                name,
                band_pass,
                gain=band_pass.gain if band_pass else 1.0,
                offset_v=0.0,
                lowest_v=low_v,
                highest_v=high_v,
                slew_v_s=math.inf,
                droop_per_s=0.0,
            )
            for name, band_pass, (low_v, high_v) in zip(
                ("input stage", "filter"), (None, self.band_pass), ranges, strict=True
            )
        ]

    def troubles(self, filtered: Level) -> list[str]:
        stalls = filtered.lowest_v <= -self.net_bias_v
        return ["the filter's output outweighs the bias, so the ramp turns back"] if stalls else []

    def omissions(self, filtered: Level) -> list[str]:
        return self.misfits()

    def misfits(self) -> list[str]:
        """How the twin falls short of the benches that it was fitted to, if it does."""
        found, limit_s = [], self.design.limits.interval_max
        if (share := self.measurement.filter.misfit) > _FILTER_MISFIT_LIMIT:
            found.append(f"no rational function fits the filter better than to {100 * share:.2g} %")
        allowed = max(_FILTER_ERROR_LIMIT, 2 * self.survey.measurement.filter_error)
        if (share := self.measurement.filter_error) > allowed:
            found.append(
                f"its filter clips on the bench that measures the encoder, by {100 * share:.2g} %"
            )
        if (misfit_s := self.measurement.encoder.misfit_s) > limit_s:
            found.append(
                f"the circuit fits its twin badly: its intervals are up to {1e6 * misfit_s:.3g} µs "
                f"from the twin's, where {1e6 * limit_s:g} µs are allowed"
            )
        return found

    def stage_powers_w(self, rate_hz: float, ecg: Ecg | None = None) -> dict[str, float] | None:
        """From the bench, which is near the idle rate."""
        draw, size_v = self.measurement.draw, 0.0
        if ecg is not None:
            size_v = float(abs(next(waveform(self, self.outputs()[-1], ecg))[1]).mean())
        powers_w = np.array(draw.idle_w) + size_v * np.array(draw.per_volt_w)
        if powers_w.sum() <= 0:
            return None
        return self.circuit.powers_by_stage_w(draw.names, powers_w.tolist())
