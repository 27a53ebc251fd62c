"""What a folder records, beside its firings and design, to be decoded again as it was."""

from dataclasses import asdict, dataclass
from typing import Any

from ecgtem_sim.reconstruction.constants import CircuitConstants

DEFAULT_RATE_HZ = 360.0
_OUTPUT_RATES_HZ = (200.0, 1000.0)
_ROOTS = ("lowpass_poles_rad_s", "lowpass_zeros_rad_s", "slow_poles_rad_s", "slow_zeros_rad_s")


@dataclass(frozen=True)
class Decoding:
    """The `decoding` entry of a summary.

    Attributes
    ----------
    duration_s, rate_hz
        Of the reconstruction.
    constants
        What the solver was given, if it ran.
    is_nominal
        The constants are those of nominal.yaml, and not of design.yaml.
    lost_s
        That of the `Firings`, which firings.csv cannot hold.
    """

    duration_s: float
    rate_hz: float
    constants: CircuitConstants | None = None
    is_nominal: bool = False
    lost_s: tuple[float, ...] = ()

    def summary(self) -> dict[str, Any]:
        entry = asdict(self)
        for name in _ROOTS if self.constants else ():
            entry["constants"][name] = [[root.real, root.imag] for root in entry["constants"][name]]
        return entry

    @classmethod
    def from_summary(cls, entry: dict[str, Any]) -> "Decoding":
        constants = None
        if stored := dict(entry["constants"] or {}):
            roots: dict[str, Any] = {
                name: tuple(complex(*pair) for pair in stored.pop(name, ())) for name in _ROOTS
            }
            fields: dict[str, Any] = {name: float(value) for name, value in stored.items()}
            constants = CircuitConstants(**(fields | roots))
        return cls(
            duration_s=float(entry["duration_s"]),
            rate_hz=float(entry["rate_hz"]),
            constants=constants,
            is_nominal=bool(entry["is_nominal"]),
            lost_s=tuple(map(float, entry.get("lost_s", ()))),
        )


def output_rate_hz(input_rate_hz: float) -> float:
    """The input's own rate where that suits a reconstruction, so that the two share samples."""
    return min(max(input_rate_hz, _OUTPUT_RATES_HZ[0]), _OUTPUT_RATES_HZ[1])
