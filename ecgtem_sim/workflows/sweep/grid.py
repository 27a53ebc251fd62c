"""The points of a grid, from --grid KEY=VALUES."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.core import limits
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import InputError, suggest
from ecgtem_sim.design.keys import quantities, with_values
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.quantity import Quantity
from ecgtem_sim.design.source import PARAMS

Grid = Iterable[str] | Mapping[str, Sequence[float]]

_DECIMAL_COMMA = re.compile(r"(?:^|,)\s*(\d+,\d+\s*(?!e[-+\d])[a-zµμΩ]+)", re.IGNORECASE)


def grid_points(design: Design, grid: Grid) -> tuple[tuple[str, ...], Floats]:
    """The keys, and a row of their values for each point."""
    if isinstance(grid, Mapping):
        grid = [f"{key}={';'.join(map(str, values))}" for key, values in grid.items()]
    texts = [grid] if isinstance(grid, str) else list(grid)
    axes = dict(_axis(design, text) for text in texts)
    if len(axes) not in (1, 2) or len(axes) != len(texts):
        raise InputError(
            f"--mode grid needs --grid for one or two different keys, {_example(design)}"
        )
    if (count := math.prod(map(len, axes.values()))) > limits.SWEEP_SAMPLES:
        raise InputError(f"--grid has {count:,} points; the limit is {limits.SWEEP_SAMPLES:,}")
    table = circuit_of(design).part_table
    for ends in itertools.product(*((min(axis), max(axis)) for axis in axes.values())):
        corner = with_values(design, dict(zip(axes, ends, strict=True)))
        if corner.circuit.is_shipped:  # Another circuit's rate is known only once it has run.
            circuit_of(corner).refuse_unsimulable()
        for key, value in zip(axes, ends, strict=True):
            if not math.isclose(table.value(corner, key), value, rel_tol=1e-6):
                raise InputError(f"--grid: {' and '.join(axes)} set each other; choose one")
    return tuple(axes), np.array(list(itertools.product(*axes.values())))


def _axis(design: Design, text: str) -> tuple[str, list[float]]:
    key, _, listed = (each.strip() for each in text.partition("="))
    circuit, key = circuit_of(design), design.circuit.spelling(key.lower())
    settings = {
        key: kind for key, kind in quantities().items() if key.startswith(("noise.", "timing."))
    }
    known = {**circuit.part_table.quantities, **settings}
    try:
        if not re.search(r"[^,;\s]", listed):
            raise ValueError(f"expected KEY=VALUES, {_example(design)}")
        if key not in known:
            raise ValueError(f"unknown key; {suggest(key, known)}")
        if key in circuit.unfitted_keys():
            raise ValueError("this design does not fit that part")
        for part in circuit.part_table.followers([key]):
            if part.removeprefix(PARAMS) in design.params:
                raise ValueError(f"{part} has a value of its own, so would not follow; remove that")
        if key not in settings:
            circuit.part_table.check_variable(design, key)
        return key, _values(known[key], listed)
    except ValueError as error:
        raise InputError(f"--grid {text[:80]}: {error}") from None


def _example(design: Design) -> str:
    circuit = circuit_of(design)
    pair = circuit.rate_parts if design.circuit.is_shipped else None
    key = pair.capacitor if pair else next(iter(circuit.part_table.members("capacitors")), "KEY")
    return f"such as {key}=22n,33n,47n or {key}=22n:47n:6"


def _values(quantity: Quantity, listed: str) -> list[float]:
    parse = quantity.parse
    if ":" in listed:
        *ends, count = listed.split(":")
        if len(ends) != 2 or not count.strip().isdecimal():
            raise ValueError("a range is FIRST:LAST:COUNT")
        if not 2 <= int(count) <= limits.SWEEP_SAMPLES:
            raise ValueError(f"a range has 2 to {limits.SWEEP_SAMPLES:,} points")
        steps = np.linspace(parse(ends[0]), parse(ends[1]), int(count))
        return [float(f"{value:.12g}") for value in steps]
    if ";" not in listed and (found := _DECIMAL_COMMA.search(listed)):
        raise ValueError(f'"{found[1]}" could be one value or two; separate the values with ;')
    return [parse(value) for value in listed.split(";" if ";" in listed else ",") if value.strip()]
