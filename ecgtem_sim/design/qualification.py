"""The limits of `ecgtem qualify`."""

from typing import Any

from pydantic import model_validator

from ecgtem_sim.design.quantity import KeyGroup, over_defaults
from ecgtem_sim.design.variation import Spec


class QualifyLimits(KeyGroup):
    """The range that each figure must lie in. A bound that is left out keeps its default."""

    dc_offset_error_percent: Spec = Spec(max=10)
    input_impedance_drop_percent: Spec = Spec(max=6)
    gain_error_percent: Spec = Spec(max=10)
    response_min_percent: Spec = Spec(min=70)
    response_max_percent: Spec = Spec(max=140)
    triangle_percent: Spec = Spec(min=60, max=110)
    impulse_offset_mv: Spec = Spec(max=0.1)
    impulse_slope_mv_s: Spec = Spec(max=0.3)
    output_noise_uvpp: Spec = Spec(max=50)
    small_feature_db: Spec = Spec(min=6)
    common_mode_db: Spec = Spec(min=60)
    recovery_s: Spec = Spec(max=5)
    start_up_s: Spec = Spec(max=5)
    patient_current_ua: Spec = Spec(max=10)
    qrs_amplitude_error_percent: Spec = Spec(max=10)
    qrs_width_error_ms: Spec = Spec(max=10)
    st_error_uv: Spec = Spec(max=50)

    @model_validator(mode="before")
    @classmethod
    def _keep_the_other_bound(cls, given: Any) -> Any:
        return over_defaults(cls, given)
