"""The input amplifier and band-pass, in closed form from their component values."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike, NDArray
from scipy.optimize import brentq

REFERENCE_HZ = 5.0


@dataclass(frozen=True)
class OpenLoop:
    """An op-amp's small-signal gain, A(s) = 1 / (1/gain + s / (2π bandwidth_hz))."""

    gain: float = np.inf
    bandwidth_hz: float = np.inf

    def inverse_closed_loop(self, feedback: float = 1.0) -> NDArray[np.float64]:
        """β + 1/A(s), as coefficients of rising powers of s."""
        return np.array([feedback + 1 / self.gain, 1 / (2 * np.pi * self.bandwidth_hz)])


@dataclass(frozen=True)
class SallenKey:
    """A unity-gain low-pass section."""

    r_input_ohm: float
    r_opamp_ohm: float
    c_feedback_f: float
    c_ground_f: float

    def denominator(self, opamp: OpenLoop) -> NDArray[np.float64]:
        """1/H(s), as coefficients of rising powers of s."""
        feedback_s = self.r_input_ohm * self.c_feedback_f
        ground_s = (self.r_input_ohm + self.r_opamp_ohm) * self.c_ground_f
        passive = [1, feedback_s + ground_s, feedback_s * self.r_opamp_ohm * self.c_ground_f]
        return polynomial.polysub(
            np.convolve(passive, opamp.inverse_closed_loop()), [0, feedback_s]
        )


@dataclass(frozen=True)
class BandPass:
    """H(s) = gain · s / (s + highpass_rad_s) · ∏ 1 / (1 − s / pole)."""

    gain: float
    highpass_rad_s: float
    lowpass_poles_rad_s: tuple[complex, ...]

    @classmethod
    def from_components(
        cls,
        gain: float,
        highpass_s: float,
        sections: tuple[SallenKey, ...],
        input_opamp: OpenLoop,
        filter_opamp: OpenLoop,
    ) -> "BandPass":
        """A non-inverting amplifier, a buffered RC high-pass and the low-pass sections."""
        denominators = [
            input_opamp.inverse_closed_loop(1 / gain),
            filter_opamp.inverse_closed_loop(),
            *(section.denominator(filter_opamp) for section in sections),
        ]
        poles = [complex(pole) for each in denominators for pole in polynomial.polyroots(each)]
        return cls(1 / float(np.prod([d[0] for d in denominators])), 1 / highpass_s, tuple(poles))

    def response(self, frequency_hz: ArrayLike) -> NDArray[np.complex128]:
        """The output for a unit input."""
        s = 2j * np.pi * np.asarray(frequency_hz, dtype=float)
        lowpass = np.prod(1 - s[..., None] / np.array(self.lowpass_poles_rad_s), axis=-1)
        return self.gain * s / (s + self.highpass_rad_s) / lowpass

    def corners_hz(self) -> tuple[float, float]:
        """The lowest and highest frequency at which the gain is 3 dB below its value at 5 Hz."""
        level = abs(self.response(REFERENCE_HZ)) / np.sqrt(2)
        grid_hz = np.geomspace(1e-9, 1e9, 541)
        passed = np.flatnonzero(abs(self.response(grid_hz[1:-1])) > level) + 1

        def corner(inside: int, outside: int) -> float:
            if abs(self.response(grid_hz[outside])) > level:
                return float(grid_hz[outside])
            return brentq(lambda f: abs(self.response(f)) - level, *grid_hz[[inside, outside]])

        return corner(passed[0], passed[0] - 1), corner(passed[-1], passed[-1] + 1)
