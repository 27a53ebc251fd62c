"""Everything that is measured once of a nominal board."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from behavioral import Absorption
from ecgtem_sim.circuits.measured.benches import Benches
from ecgtem_sim.circuits.measured.ladder import settle_rig
from ecgtem_sim.circuits.measured.measurement import (
    Measurement,
    measure_board,
    measure_filter,
    run_driven,
    scaled_input,
)
from ecgtem_sim.circuits.measured.netlist import UserNetlist
from ecgtem_sim.circuits.measured.oscillation import find_rig
from ecgtem_sim.circuits.measured.rig import Rig
from ecgtem_sim.core.errors import CircuitError, SpiceError
from ecgtem_sim.design.source import CircuitSource
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.messages import in_one_line, warnings_in

# The bias is not known at first, so the first staircase is small.
_FIRST_DRIVE_V = 0.05
_DRIVE_SHARE = 0.6
_LEAST_RESPONSE = 1e-4
# An encoder whose intervals are further than this share from the best fit is of another kind.
_FOREIGN_SHARE = 0.02
_RANGE_SHARE = 1.1
_RANGE_CYCLE_S = 0.4
_CLIPPING_SHARE = 0.01
_OFFSETS_V = 1e-3 * 2.0 ** np.arange(11)
_BISECTIONS = 4
_NEAR_SHARE, _NEAR_V = 0.05, 1e-3


@dataclass(frozen=True)
class Survey:
    """A nominal board's measurement, and the ranges within which its twin holds.

    Attributes
    ----------
    drive_v
        How far the staircase moves the filter's output.
    input_range_v
        The DC on the input that leaves the filter's gain as it is; at most about ±1 V.
    filtered_range_v
        The filter's output, about its rest, as far as it was seen to follow the twin's.
    points_a_firing
        What a run costs.
    rough_rig
        A cheaper one, on which variants are measured.
    levels
        By key, the values that are no passive part's, such as supplies, at which the ranges hold.
    """

    measurement: Measurement
    drive_v: float
    input_range_v: tuple[float, float]
    filtered_range_v: tuple[float, float]
    points_a_firing: int
    rough_rig: Rig
    dialect: str
    warnings: tuple[str, ...]
    levels: tuple[tuple[str, float], ...] = ()

    def ranges_hold_at(self, levels: Mapping[str, float]) -> bool:
        """Whether a variant's supplies and parameters are near enough to the nominal board's."""
        return all(
            math.isclose(levels.get(key, value), value, rel_tol=_NEAR_SHARE, abs_tol=_NEAR_V)
            for key, value in self.levels
        )

    def with_ranges_of(self, benches: Benches, board: Measurement) -> "Survey":
        return replace(
            self,
            input_range_v=_input_range_v(benches, board.rig.start),
            filtered_range_v=_filtered_range_v(benches, board),
        )


def survey_circuit(
    benches: Benches,
    netlist: UserNetlist,
    *,
    source: CircuitSource,
    firing_node: str,
    ideal: Benches,
    absorption_of: Callable[[Rig], Absorption | None],
) -> Survey:
    """The rig is found on the `ideal` benches, whose capacitors make every idle interval alike."""
    rig, said = find_rig(ideal, netlist, source, firing_node)
    rational = measure_filter(benches, rig.start)
    rig, points, rough_rig = settle_rig(ideal, rig)
    absorption = absorption_of(rig)

    def measure(drive_v: float) -> Measurement:
        found = measure_board(
            benches, rig, rational=rational, drive_v=drive_v, absorption=absorption
        )
        _refuse_other_kinds(found, drive_v, benches)
        return found

    first = measure(_FIRST_DRIVE_V)
    lowest_v, highest_v = _filtered_range_v(benches, first)
    drive_v = min(_DRIVE_SHARE * first.encoder.bias_v, -0.9 * lowest_v, 0.9 * highest_v)
    return Survey(
        measurement=measure(drive_v),
        drive_v=drive_v,
        input_range_v=_input_range_v(benches, rig.start),
        filtered_range_v=(lowest_v, highest_v),
        points_a_firing=points,
        rough_rig=rough_rig,
        dialect=benches.body.dialect,
        warnings=tuple(
            f"ngspice says of the circuit: {in_one_line(lines)}" for lines in warnings_in(said)
        ),
    )


def _refuse_other_kinds(found: Measurement, drive_v: float, benches: Benches) -> None:
    lead, fit = "the circuit is not an integrate-and-fire encoder", found.encoder
    if (share := abs(fit.per_v) * drive_v) < _LEAST_RESPONSE:
        raise CircuitError(
            f"{lead}: {drive_v:.3g} V on {benches.filtered_node} moves its rate by only "
            f"{100 * share:.2g} %; check circuit.filtered and circuit.fire"
        )
    if not fit.misfit_s < _FOREIGN_SHARE * found.rig.interval_s or fit.ramp_s <= 0:
        raise CircuitError(
            f"{lead}: its intervals are up to {1e6 * fit.misfit_s:.0f} µs from those of the "
            f"nearest one that {benches.filtered_node} could drive; check circuit.filtered, "
            "which must be the node that is integrated"
        )


def _filtered_range_v(benches: Benches, board: Measurement) -> tuple[float, float]:
    """One slow cycle to beyond ±b. Where some stage clips, the output leaves the twin's."""
    reach_v = _RANGE_SHARE * board.encoder.bias_v
    limits_v = []
    for sign in (1, -1):
        rise = sign * np.sin(np.linspace(0, np.pi / 2, 100)) ** 2
        shape = Ecg(rise, 200 / _RANGE_CYCLE_S, "slow rise")
        ecg, filtered_v = scaled_input(board.filter, shape, reach_v)
        waves = run_driven(
            benches,
            board.rig,
            ecg,
            rational=board.filter,
            drive_v=reach_v,
            probes=[benches.filtered_node],
        )
        expected_v = filtered_v(waves["time"])
        moved_v = waves[benches.filtered_node] - waves[benches.filtered_node][0]
        followed = np.argmax(np.append(abs(moved_v - expected_v) > _CLIPPING_SHARE * reach_v, True))
        limits_v.append(max(expected_v[:followed], key=abs, default=0.0))
    return float(min(*limits_v, -_FIRST_DRIVE_V)), float(max(*limits_v, _FIRST_DRIVE_V))


def _input_range_v(benches: Benches, start: str) -> tuple[float, float]:
    return -_offset_limit_v(benches, start, -1), _offset_limit_v(benches, start, 1)


def _offset_limit_v(benches: Benches, start: str, sign: int) -> float:
    def gain(offset_v: float) -> complex:
        try:
            return complex(benches.response(start, "lin 1 10 10", sign * offset_v)[1][0])
        except SpiceError:
            return 0j

    at_rest = gain(0.0)

    def holds(offset_v: float) -> bool:
        return abs(gain(offset_v) / at_rest - 1) < _CLIPPING_SHARE

    bad_v = next((float(each) for each in _OFFSETS_V if not holds(float(each))), None)
    if bad_v is None:
        return float(_OFFSETS_V[-1])
    good_v = bad_v / 2
    for _ in range(_BISECTIONS):
        middle_v = (good_v + bad_v) / 2
        good_v, bad_v = (middle_v, bad_v) if holds(middle_v) else (good_v, middle_v)
    return good_v
