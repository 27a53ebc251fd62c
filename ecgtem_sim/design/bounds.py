"""Valid designs that still cannot be simulated."""

from ecgtem_sim import limits
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import FREQUENCY, format_value
from ecgtem_sim.errors import DesignError


def refuse_unsimulable(design: Design, duration_s: float = 0.0) -> None:
    """Raise DesignError if the design fires too fast, too slowly or too often to simulate."""
    rate_hz = design.ideal_rate_hz
    if rate_hz > limits.FIRING_RATE_HZ:
        raise DesignError(
            f"integrator: κ = r × c = {design.kappa_s:.3g} s would fire at "
            f"{format_value(rate_hz, FREQUENCY, 2)}, past the limit of "
            f"{format_value(limits.FIRING_RATE_HZ, FREQUENCY)}; raise integrator.r or "
            "integrator.c. The paper's κ = 3e-8 makes sense only as its capacitor, with 1 MΩ"
        )
    if rate_hz < limits.LEAST_FIRING_RATE_HZ:
        raise DesignError(
            f"integrator: κ = r × c = {design.kappa_s:.3g} s would fire only every "
            f"{1 / rate_hz:.3g} s; lower integrator.r, integrator.c or comparator.threshold"
        )
    if rate_hz * duration_s > limits.FIRING_COUNT:
        raise DesignError(
            f"{duration_s:g} s at {rate_hz:.4g} firings a second is past the limit of "
            f"{limits.FIRING_COUNT:,} firings; shorten --duration"
        )
