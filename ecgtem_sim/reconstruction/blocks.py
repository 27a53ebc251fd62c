"""Decoding a record of any length in overlapping windows."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.core.progress import Progress
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.gaps import describe_gaps, find_gaps
from ecgtem_sim.reconstruction.highpass import undo_highpass, undo_slow_sections
from ecgtem_sim.reconstruction.partial_sums import balancing_bias_v
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.reconstruction.window import CLOSEST_S, GRID_HZ, Window

FEWEST_FIRINGS = 4
_BLOCK_FIRINGS = 8000
_LONGEST_BLOCK_S = 200.0
_OVERLAP_S = 2.0


@dataclass(frozen=True, eq=False)
class Estimate:
    """The high-passed input on a window's grid, and the deviation of its error if known."""

    signal_mv: Floats
    uncertainty_mv: Floats | None = None


@dataclass(frozen=True)
class WindowDecoder:
    """A method, its name, and whether its estimates come with an uncertainty."""

    name: str
    decode: Callable[[Window], Estimate]
    gives_uncertainty: bool = False


def decode_in_blocks(
    decoder: WindowDecoder,
    firings: Firings,
    constants: CircuitConstants,
    rate_hz: float,
    progress: Progress,
) -> Reconstruction:
    """Decode equal blocks one by one, so that only the output grows with the record."""
    constants = replace(
        constants, bias_v=balancing_bias_v(firings.times_s, constants, firings.lost_s)
    )
    gaps_s = find_gaps(firings)
    count = math.floor(firings.duration_s * rate_hz + 1e-6) + 1
    block_s = min(_LONGEST_BLOCK_S, _BLOCK_FIRINGS * max(constants.idle_interval_s, CLOSEST_S))
    blocks = min(count, math.ceil(firings.duration_s / block_s))
    ecg_mv = np.zeros(count)
    uncertainty_mv = np.zeros(count) if decoder.gives_uncertainty else None
    for block in range(blocks):
        progress("Reconstructing", block, blocks)
        first, stop = count * block // blocks, count * (block + 1) // blocks
        window = _window(firings, constants, first / rate_hz, (stop - 1) / rate_hz)
        if window is None:
            continue
        estimate = decoder.decode(window)
        positions = np.arange(first, stop) * (GRID_HZ / rate_hz) - window.first_sample
        ecg_mv[first:stop] = _sample(estimate.signal_mv, positions, rate_hz, order=5)
        if uncertainty_mv is not None and estimate.uncertainty_mv is not None:
            uncertainty_mv[first:stop] = _sample(estimate.uncertainty_mv, positions, rate_hz, 1)
    if uncertainty_mv is not None and len(gaps_s):
        # A gap may hide anything that the rest of the record holds.
        spread_mv = math.sqrt(ecg_mv @ ecg_mv / max(1, count - rate_hz * np.diff(gaps_s).sum()))
        for first, stop in np.ceil(gaps_s * rate_hz).astype(int):
            uncertainty_mv[first : stop + 1] = uncertainty_mv[first : stop + 1].clip(spread_mv)
    undo_highpass(ecg_mv, rate_hz, constants.highpass_rad_s)
    undo_slow_sections(ecg_mv, rate_hz, constants)
    progress("Reconstructing", blocks, blocks)
    warnings = describe_gaps(gaps_s)
    return Reconstruction(ecg_mv, rate_hz, decoder.name, uncertainty_mv, warnings=warnings)


def _window(
    firings: Firings, constants: CircuitConstants, start_s: float, end_s: float
) -> Window | None:
    """None inside a gap."""
    overlap_s = _OVERLAP_S + 2 * constants.ringing_s + 4 * constants.idle_interval_s
    low, high = np.searchsorted(firings.times_s, [start_s - overlap_s, end_s + overlap_s])
    if high - low < FEWEST_FIRINGS:
        return None
    return Window(firings.times_s[low:high], constants, start_s, end_s, firings.lost_s)


def _sample(on_grid: Floats, positions: Floats, rate_hz: float, order: int) -> Floats:
    if rate_hz == GRID_HZ:
        return on_grid[positions.astype(int)]
    return map_coordinates(on_grid, [positions], order=order, mode="nearest")
