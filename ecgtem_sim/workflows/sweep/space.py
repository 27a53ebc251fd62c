"""The boards that a design's tolerances allow, as points of a unit cube."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtr, ndtri

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.source import PARAMS
from ecgtem_sim.design.spread import value_range
from ecgtem_sim.design.table import PartTable

_SIGMAS = 3.0
# More parts in parallel than this vary as one, which can only understate the yield.
_MOST_IN_PARALLEL = 16


@dataclass(frozen=True, eq=False)
class Space:
    """values = centres + deviations @ half_ranges, with each factor's deviation from −1 to 1.

    A factor is what varies independently: a part, a matched group, or a mismatch within one.
    `with_followers` then moves the parts whose values the netlist computes from other keys.
    """

    keys: tuple[str, ...]
    centres: Floats
    factors: tuple[str, ...]
    is_normal: np.ndarray
    half_ranges: Floats
    with_followers: Callable[[Mapping[str, float]], dict[str, float]] | None = None

    def keys_of(self, factor: str) -> list[str]:
        return [self.keys[k] for k in np.flatnonzero(self.half_ranges[self.factors.index(factor)])]

    def values(self, deviations: Floats) -> Floats:
        """A row of values by key for each row of deviations by factor."""
        values = np.tile(self.centres, (len(deviations), 1))
        # Not a matrix product, whose rounding would depend on the number of rows.
        for column, half_ranges in zip(deviations.T, self.half_ranges, strict=True):
            values += column[:, None] * half_ranges
        if self.with_followers:
            for row in values:
                moved = self.with_followers(dict(zip(self.keys, row, strict=True)))
                row[:] = [moved[key] for key in self.keys]
        return values

    def draw(self, count: int, seed: int, sobol: bool = False) -> Floats:
        """Random deviations. A larger count starts with the same rows."""
        if sobol:
            from scipy.stats import qmc

            sequence = qmc.Sobol(len(self.factors), rng=seed)
            unit = sequence.random_base2((count - 1).bit_length())[:count]
        else:
            unit = np.random.default_rng(seed).random((count, len(self.factors)))
        tail = ndtr(-_SIGMAS)
        normal = ndtri(tail + unit * (1 - 2 * tail)) / _SIGMAS
        return np.where(self.is_normal, normal, 2 * unit - 1)

    def moments(self) -> tuple[Floats, Floats]:
        """The variance of each factor's deviation, and of its square."""
        return np.where(self.is_normal, 0.10815, 1 / 3), np.where(self.is_normal, 0.02139, 4 / 45)


def tolerance_space(design: Design, *, as_in_old_stores: bool = False) -> Space:
    """Every key with a tolerance above zero. Parts that are not fitted are left out.

    A store that an earlier release wrote holds the samples of the space `as_in_old_stores`.
    """
    circuit = circuit_of(design)
    table = circuit.part_table.as_in_old_stores() if as_in_old_stores else circuit.part_table
    centres: dict[str, float] = {}
    factors: dict[str, dict[str, float]] = {}
    is_normal: dict[str, bool] = {}
    for factor, key, centre, half_range, distribution in _terms(circuit, table):
        if half_range:
            centres[key] = centre
            factors.setdefault(factor, {})[key] = half_range
            is_normal.setdefault(factor, (distribution or design.sweep.distribution) == "normal")
    followers = table.followers(centres)
    given = (part for part in followers if part.removeprefix(PARAMS) in design.params)
    centres |= {part: table.value(design, part) for part in given if part not in centres}
    half_ranges = [[moved.get(key, 0.0) for key in centres] for moved in factors.values()]
    return Space(
        tuple(centres),
        np.array(list(centres.values())),
        tuple(factors),
        np.array(list(is_normal.values()), dtype=bool),
        np.array(half_ranges).reshape(len(factors), len(centres)),
        with_followers=partial(table.with_followers, design) if followers else None,
    )


def _terms(
    circuit: Circuit, table: PartTable
) -> Iterator[tuple[str, str, float, float, str | None]]:
    design = circuit.design
    left_out = {*circuit.unfitted_keys(), *table.inherited(design.tolerances)}
    tempcos = table.tempcos(design)
    for key, entry in sorted(table.by_key(design.tolerances).items()):
        if key in left_out:
            continue
        low, high = value_range(design, key, entry, table)
        centre = (low + high) / 2 if entry.tolerance is None else table.value(design, key)
        factors, count = [f"group {entry.group}" if entry.group else key], table.counts.get(key, 1)
        if not entry.group and 1 < count <= _MOST_IN_PARALLEL:
            factors = [f"{key} ({number} of {count})" for number in range(1, count + 1)]
        # The key has the mean of the parts in parallel.
        for factor in factors:
            yield factor, key, centre, (high - low) / 2 / len(factors), entry.distribution
        if entry.matching:
            yield f"{key} mismatch", key, centre, entry.matching * abs(centre), entry.distribution
        if entry.tempco:
            name = f"tempco.{key}"
            yield name, name, tempcos.get(key, 0.0), entry.tempco, entry.distribution
