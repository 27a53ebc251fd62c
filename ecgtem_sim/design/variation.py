"""What a sweep varies, and what it judges."""

from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from ecgtem_sim.design.quantity import ANY_CASE, Fraction, KeyGroup, Number

Distribution = Annotated[Literal["uniform", "normal"], ANY_CASE]

QUALIFY_METRICS = {
    "dc_offset_error_percent": "Amplitude error on an offset (%)",
    "input_impedance_drop_percent": "Drop through 620 kΩ (%)",
    "gain_error_percent": "Gain error (%)",
    "response_min_percent": "Least response (%)",
    "response_max_percent": "Greatest response (%)",
    "triangle_percent": "Narrow triangle's height (%)",
    "impulse_offset_mv": "Shift after an impulse (mV)",
    "impulse_slope_mv_s": "Slope after an impulse (mV/s)",
    "output_noise_uvpp": "Noise in the firings (µV p-p)",
    "small_feature_db": "50 µV sine over its error (dB)",
    "common_mode_db": "Common-mode rejection (dB)",
    "recovery_s": "Recovery (s)",
    "start_up_s": "Start-up (s)",
    "patient_current_ua": "Patient's current (µA)",
    "qrs_amplitude_error_percent": "QRS amplitude error (%)",
    "qrs_width_error_ms": "QRS width error (ms)",
    "st_error_uv": "ST level error (µV)",
}
METRICS = {
    "firing_rate_hz": "Firing rate (1/s)",
    "low_corner_hz": "Low corner (Hz)",
    "high_corner_hz": "High corner (Hz)",
    "srr_db": "SRR (dB)",
    "prd_percent": "PRD (%)",
    "beat_sensitivity_percent": "Beat sensitivity (%)",
    "beat_predictivity_percent": "Beat predictivity (%)",
    "heart_rate_error_bpm": "Heart-rate error (bpm)",
    "power_mw": "Supply power (mW)",
    "input_noise_uvrms": "Input noise (µV RMS)",
    "input_noise_uvpp": "Input noise (µV p-p)",
    "rating_margin_percent": "Margin to the ratings (%)",
    **QUALIFY_METRICS,
}
NOISE_METRICS = ("input_noise_uvrms", "input_noise_uvpp")
RATING_METRIC = "rating_margin_percent"
OPTIONAL_METRICS = (*NOISE_METRICS, RATING_METRIC, *QUALIFY_METRICS)
"""Each takes runs of its own, so a sweep has it only if the design asks for it."""


class Spec(KeyGroup):
    """The range that a metric must stay in."""

    min: Number | None = None
    max: Number | None = None

    @model_validator(mode="after")
    def _check_range(self) -> "Spec":
        if self.min is None and self.max is None:
            raise ValueError("needs a min, a max or both")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g})")
        return self

    def margin(self, value: float) -> float:
        """The distance to the nearer limit; negative outside the range."""
        above = float("inf") if self.min is None else value - self.min
        below = float("inf") if self.max is None else self.max - value
        return min(above, below)

    def __str__(self) -> str:
        if self.min is not None and self.max is not None:
            return f"{self.min:g} to {self.max:g}"
        return f"at least {self.min:g}" if self.max is None else f"at most {self.max:g}"


class Tolerance(KeyGroup):
    """How one key or class of parts varies. A bare value stands for `tolerance`."""

    tolerance: str | float | None = None
    """Half the range: a percentage, or an amount with the key's unit."""
    min: str | float | None = None
    """With max, a range in place of tolerance."""
    max: str | float | None = None
    """With min, a range in place of tolerance."""
    distribution: Distribution | None = None
    """For normal, the tolerance is three standard deviations, and parts beyond it are rejected."""
    group: Annotated[str, ANY_CASE] | None = None
    """Keys in one group vary together, as matched parts do."""
    matching: Fraction | None = None
    """How far each member of a group may still depart from the common value."""
    tempco: Fraction | None = None
    """Half the range of each part's own temperature coefficient, per kelvin."""

    @model_validator(mode="before")
    @classmethod
    def _accept_bare_value(cls, given: Any) -> Any:
        return given if isinstance(given, dict | Tolerance) else {"tolerance": given}

    @model_validator(mode="after")
    def _check_form(self) -> "Tolerance":
        given = (self.tolerance is not None, self.min is not None, self.max is not None)
        if given not in ((True, False, False), (False, True, True)):
            raise ValueError("needs either a tolerance, or a min and a max")
        if self.matching is not None and self.group is None:
            raise ValueError("matching needs a group")
        return self


class SweepSettings(KeyGroup):
    """How `ecgtem sweep` and `ecgtem tune` draw and decode their samples."""

    distribution: Distribution = "uniform"
    """For each tolerance that names none."""
    calibrated: bool = False
    """Let the solver measure each board's zero-input rate and its response to test tones."""
    method: Annotated[Literal["linear", "adaptive", "vpw"], ANY_CASE] | None = None
    """The decoder, if not `solver.method`."""
    phases: int = Field(default=16, ge=1, le=1024)
    """How many firing phases a board is decoded at, where its SRR is not estimated."""
    min_yield: Fraction = 1.0
    """`ecgtem sweep` exits 1 if a smaller share of its samples passes."""
    spice_runs: int = Field(default=16, ge=1, le=100_000)
    """The most samples that the hybrid engine runs again in ngspice."""
