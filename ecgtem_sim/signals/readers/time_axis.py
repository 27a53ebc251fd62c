"""From samples with a time each to samples at one rate."""

import math
from dataclasses import dataclass

import numpy as np

from ecgtem_sim import limits
from ecgtem_sim.arrays import Floats, Integers
from ecgtem_sim.errors import InputError
from ecgtem_sim.signals.readers.gaps import LONGEST_BRIDGE_S

# Three decades wide, so that only one of s, ms, µs and ns puts a rate inside.
_USUAL_RATES_HZ = (40.0, 40_000.0)
_UNITS_S = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_STEADY = 0.02
_GAP_STEPS = 4.0


class TimeError(InputError):
    """The time of sample `index` cannot be used."""

    def __init__(self, index: int, cause: str) -> None:
        super().__init__(f"at sample {index}, {cause}")
        self.index, self.cause = index, cause


@dataclass(frozen=True, eq=False)
class TimeAxis:
    """An even grid for unevenly numbered or timed samples.

    Attributes
    ----------
    positions
        Where each sample lies on the grid: whole numbers, unless it must be resampled.
    """

    rate_hz: float
    positions: Floats | Integers

    @property
    def count(self) -> int:
        return math.floor(self.positions[-1] + 1e-6) + 1

    @property
    def is_resampled(self) -> bool:
        return self.positions.dtype.kind == "f"

    def place(self, values: Floats, first: int, stop: int) -> Floats:
        """Grid points `first` to `stop`, with NaN where samples are missing."""
        low, high = np.searchsorted(self.positions, [first, stop])
        result = np.full(stop - first, np.nan)
        if not self.is_resampled:
            result[self.positions[low:high].astype(int) - first] = values[low:high]
            return result
        from scipy.interpolate import CubicSpline

        near = slice(max(0, low - 32), high + 32)
        valid = np.abs(values[near]) < 1e100
        positions, known = self.positions[near][valid], values[near][valid]
        if len(positions) < 2:
            return result
        grid = np.arange(first, stop)
        after = np.clip(np.searchsorted(positions, grid), 1, len(positions) - 1)
        widest = min(_GAP_STEPS * np.median(np.diff(positions)), LONGEST_BRIDGE_S * self.rate_hz)
        covered = positions[after] - positions[after - 1] <= widest
        covered &= (positions[0] - 1e-6 <= grid) & (grid <= positions[-1] + 1e-6)
        covered |= np.isin(grid, positions)
        result[covered] = CubicSpline(positions, known)(grid[covered])
        return result


def infer_time_unit(times: Floats, rate_hz: float | None) -> tuple[str, float] | None:
    """The one unit that gives these times the known rate, or else a rate that ECGs have."""
    steps = np.diff(times)
    step = float(np.mean(steps[steps <= 10 * np.quantile(steps, 0.9)]))
    low_hz, high_hz = (rate_hz / 30, rate_hz * 30) if rate_hz else _USUAL_RATES_HZ
    fitting = (
        unit for unit in _UNITS_S.items() if low_hz * step * unit[1] <= 1 < high_hz * step * unit[1]
    )
    return next(fitting, None)


def fit_time_axis(times_s: Floats, resample_hz: float | None = None) -> TimeAxis:
    """Find the rate behind times that may be rounded, have gaps, or be truly uneven."""
    rounding_s = _rounding_s(times_s)
    times_s = times_s - times_s[0]
    steps_s = np.diff(times_s)
    if (steps_s < 0).any():
        raise TimeError(int(np.argmax(steps_s < 0)) + 1, "the time goes back")
    if not 1e-9 < times_s[-1] <= 100 * limits.DURATION_S:
        raise TimeError(len(steps_s), f"the times span {times_s[-1]:g} s")
    even = _fit(times_s, np.arange(len(times_s)), rounding_s)
    typical_s = float(np.median(steps_s))
    if typical_s > 1e-9:
        typical_s = float(np.mean(steps_s[steps_s < 1.75 * typical_s]))
        strides = np.rint(steps_s / typical_s).astype(np.int64)
        skips = np.count_nonzero(strides > 1)
        # Skips that come as regularly as rounding does are rounding.
        if strides.min() > 0 and 0 < skips <= (2 if even else 0.2 * len(strides)):
            even = _fit(times_s, np.cumsum(np.r_[0, strides]), rounding_s) or even
    if even:
        return even
    if (steps_s < 1e-9).any():
        raise TimeError(int(np.argmax(steps_s < 1e-9)) + 1, "the time repeats")
    rate_hz = resample_hz or float(f"{1 / np.median(steps_s):.3g}")
    return TimeAxis(rate_hz, times_s * rate_hz)


def _fit(times_s: Floats, positions: Integers, rounding_s: float) -> TimeAxis | None:
    """The rate, if the times lie on a line to within their rounding."""
    centred = positions - positions.mean()
    step_s = float(centred @ times_s / (centred @ centred))
    scatter_s = float(np.ptp(times_s - step_s * centred))
    if scatter_s > 1.1 * min(rounding_s, times_s[-1] / 50) + _STEADY * step_s:
        return None
    for digits in range(2, 13):
        rate_hz = float(f"{1 / step_s:.{digits}g}")
        if abs(1 / rate_hz - step_s) * positions[-1] <= scatter_s + 1e-12 * times_s[-1]:
            break
    return TimeAxis(rate_hz, positions)


def _rounding_s(times_s: Floats) -> float:
    """The last digit of the last times, which are the coarsest where digits are counted."""
    tail_s = times_s[-100:]
    noise_s = 4 * float(np.spacing(np.abs(tail_s).max()))
    for digits in range(10):
        if np.abs(tail_s - np.round(tail_s, digits)).max() <= noise_s:
            return 10.0**-digits
    return noise_s
