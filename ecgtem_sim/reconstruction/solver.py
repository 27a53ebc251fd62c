"""The one entry to every decoder."""

from ecgtem_sim.design.settings import Solver
from ecgtem_sim.errors import ReconstructionError
from ecgtem_sim.firings import Firings
from ecgtem_sim.progress import Progress, no_progress
from ecgtem_sim.reconstruction.blocks import decode_in_blocks
from ecgtem_sim.reconstruction.constants import CircuitConstants
from ecgtem_sim.reconstruction.linear import LINEAR
from ecgtem_sim.reconstruction.result import Reconstruction

_DEFAULT_SOLVER = Solver()


def reconstruct(
    firings: Firings,
    constants: CircuitConstants,
    solver: Solver = _DEFAULT_SOLVER,
    rate_hz: float = 360.0,
    progress: Progress = no_progress,
) -> Reconstruction:
    """Estimate the input ECG, sampled at `rate_hz` from 0 to `firings.duration_s` inclusive."""
    if len(firings) < 4:
        raise ReconstructionError(f"{len(firings)} firings are too few; at least 4 are needed")
    if not (firings.times_s[1:] > firings.times_s[:-1]).all():
        raise ReconstructionError("the firing times do not increase")
    if solver.method == "vpw":
        from ecgtem_sim.reconstruction.vpw.decoder import decode_vpw

        return decode_vpw(firings, constants, solver, rate_hz, progress)
    # Until the adaptive decoder is in, it decodes as linear, and the result says so.
    return decode_in_blocks(LINEAR, firings, constants, rate_hz, progress)
