"""What draft, normal and fine accuracy mean to ngspice."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Accuracy:
    """Tolerances and time steps.

    Attributes
    ----------
    reltol, trtol
        ngspice's own options.
    longest_step_s
        Where the input is quiet.
    ramp_error_s
        Bounds step² × curvature × interval, against the bias, where it is not.
    crossing_s, switching_s, pulse_s, gate_share
        As in `StepPlan`.
    """

    reltol: float
    trtol: float
    longest_step_s: float
    ramp_error_s: float
    crossing_s: float
    switching_s: float
    pulse_s: float
    gate_share: float

    @property
    def options(self) -> str:
        # The trapezoidal rule rings on the part models' fast nodes.
        return f".options method=gear reltol={self.reltol:g} trtol={self.trtol:g}"


ACCURACIES = {
    "draft": Accuracy(1e-3, 200, 1e-3, 5e-6, 30e-9, 130e-9, 4e-6, 0.2),
    "normal": Accuracy(1e-3, 70, 500e-6, 5e-7, 8e-9, 60e-9, 1.5e-6, 0.08),
    "fine": Accuracy(1e-5, 7, 100e-6, 3e-8, 1e-9, 15e-9, 0.5e-6, 0.015),
}
