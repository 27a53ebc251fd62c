"""Decoding a record of any length in overlapping windows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from ecgtem_sim.arrays import Floats
from ecgtem_sim.firings import Firings
from ecgtem_sim.progress import Progress
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.highpass import undo_highpass
from ecgtem_sim.reconstruction.partial_sums import balancing_bias_v
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.reconstruction.window import GRID_HZ, Window

_OVERLAP_S = 2.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """The high-passed input on a window's grid, and the deviation of its error if known."""

    signal_mv: Floats
    uncertainty_mv: Floats | None = None


@dataclass(frozen=True)
class WindowDecoder:
    """A method's name, the longest stretch that it decodes at once, and the method itself."""

    name: str
    block_s: float
    decode: Callable[[Window], Estimate]


def decode_in_blocks(
    decoder: WindowDecoder,
    firings: Firings,
    constants: CircuitConstants,
    rate_hz: float,
    progress: Progress,
) -> Reconstruction:
    """Decode equal blocks one by one, so that only the output grows with the record."""
    constants = replace(constants, bias_v=balancing_bias_v(firings.times_s, constants))
    count = math.floor(firings.duration_s * rate_hz + 1e-6) + 1
    blocks = min(count, max(1, math.ceil(firings.duration_s / decoder.block_s)))
    ecg_mv, uncertainty_mv = np.zeros(count), None
    for block in range(blocks):
        progress("Reconstructing", block, blocks)
        first, stop = count * block // blocks, count * (block + 1) // blocks
        window = _window(firings.times_s, constants, first / rate_hz, (stop - 1) / rate_hz)
        estimate = decoder.decode(window)
        positions = np.arange(first, stop) * (GRID_HZ / rate_hz) - window.first_sample
        ecg_mv[first:stop] = _sample(estimate.signal_mv, positions, rate_hz, order=5)
        if estimate.uncertainty_mv is not None:
            uncertainty_mv = np.zeros(count) if uncertainty_mv is None else uncertainty_mv
            uncertainty_mv[first:stop] = _sample(estimate.uncertainty_mv, positions, rate_hz, 1)
    undo_highpass(ecg_mv, rate_hz, constants.highpass_rad_s)
    progress("Reconstructing", blocks, blocks)
    return Reconstruction(ecg_mv, rate_hz, decoder.name, uncertainty_mv)


def _window(times_s: Floats, constants: CircuitConstants, start_s: float, end_s: float) -> Window:
    overlap_s = _OVERLAP_S + 2 * constants.ringing_s
    low, high = np.searchsorted(times_s, [start_s - overlap_s, end_s + overlap_s])
    return Window(times_s[max(0, low - 3) : high + 3], constants, start_s, end_s)


def _sample(on_grid: Floats, positions: Floats, rate_hz: float, order: int) -> Floats:
    if rate_hz == GRID_HZ:
        return on_grid[positions.astype(int)]
    return map_coordinates(on_grid, [positions], order=order, mode="nearest")
