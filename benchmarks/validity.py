"""Whether what `check` passes works in ngspice: python -m benchmarks.validity [--full]"""

import sys
from collections.abc import Iterable, Iterator

import numpy as np

from benchmarks.usage import best_cpu_s, print_table
from ecgtem_sim.circuits.catalogue import build_twin
from ecgtem_sim.circuits.validity import find_doubts
from ecgtem_sim.design.keys import get_value, quantities, with_values
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import NOISE_PARAMETERS
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.signals.synthetic import sine
from ecgtem_sim.workflows.check import check_design
from ecgtem_sim.workflows.compare.comparison import Comparison, compare_engines

# The rules were developed on lower seeds.
_FIRST_SEED = 10_000
_PART_REACH = 1e3
_LEAKAGE_REACH = 1e6
_LEAST_DELAY_S = 1e-8
_COMPONENT_REACH = 2.5
_COMPONENTS = (
    "supply",
    "comparator.r_ref",
    "comparator.r_hold",
    "comparator.c_hold",
    "differentiator.r",
    "differentiator.c",
    "reset.r_gate",
    "reset.r_discharge",
    "reset.r_bottom",
)
_MOVED_SHARES = (0.15, 0.3)


def random_parts(seed: int) -> Design:
    """`board` with its own part in each place, and some of their parameters far from typical."""
    board, random = load_design(), np.random.default_rng(seed)
    parts = {f"parts.{place}": part for place, part in board.parts.by_place().items()}
    board, share = with_values(board, parts), random.choice(_MOVED_SHARES)
    keys = [f"{place}.{name}" for place in parts for name in parts[place].generic_parameters()]
    # Noise is added to a run, and is in neither engine's equations.
    keys = [key for key in keys if key.rpartition(".")[2] not in NOISE_PARAMETERS]
    changes = {key: _draw(board, key, random) for key in keys if random.random() < share}
    for key in _COMPONENTS:
        if random.random() < _MOVED_SHARES[0]:
            changes[key] = get_value(board, key) * _COMPONENT_REACH ** random.uniform(-1, 1)
    if random.random() < _MOVED_SHARES[0]:
        changes["temperature"] = random.uniform(-40, 125)
    return with_values(board, {key: float(value) for key, value in changes.items()})


def passing_designs(seeds: Iterable[int]) -> Iterator[tuple[int, Design]]:
    designs = ((seed, random_parts(seed)) for seed in seeds)
    return ((seed, design) for seed, design in designs if check_design(design).passed)


def compare_briefly(design: Design) -> Comparison:
    """Every stage, and one cycle of a sine at 70 % of full scale."""
    return compare_engines(design, suite={"sine": sine(0.16, frequency_hz=7, amplitude_mv=4.3)})


def departures(comparison: Comparison) -> list[str]:
    """The failed checks. So short a run shows how the engines start, and nothing of their drift."""
    findings = (each for each in comparison.findings if not each.name.endswith("drift"))
    return [str(each) for each in findings if not each.passed]


def _draw(board: Design, key: str, random: np.random.Generator) -> float:
    quantity, typical = quantities()[key], get_value(board, key)
    if key.endswith("headroom"):
        return random.uniform(quantity.low, quantity.high)
    if quantity.low < 0:
        return random.choice([-1, 1]) * quantity.high * 10 ** random.uniform(-4, 0)
    reach = _LEAKAGE_REACH if key.endswith("leakage") else _PART_REACH
    low = max(quantity.low, typical / reach) if typical else _LEAST_DELAY_S
    high = min(quantity.high, typical * reach) if typical else quantity.high
    return low * (high / low) ** random.random()


def main(full: bool = False) -> None:
    seeds = range(_FIRST_SEED, _FIRST_SEED + (2000 if full else 200))
    results = {seed: compare_briefly(design) for seed, design in passing_designs(seeds)}
    failed = {seed: found for seed, each in results.items() if (found := departures(each))}
    largest_us = max(each.summary()["interval_error_max_us"] or np.inf for each in results.values())
    print_table(
        ("Designs", "Pass `check`", "Of those, fail `compare`", "Largest error (µs)"),
        [[len(seeds), len(results), len(failed), largest_us]],
    )
    for seed, found in failed.items():
        print(f"Seed {seed}: {'; '.join(found)}")
    twin, ecg = build_twin(load_design()), load_input()
    (time_s,) = best_cpu_s(lambda: find_doubts(twin, ecg))
    print_table(("Record", "Looking for doubts (ms)"), [["10 s", 1e3 * time_s]])


if __name__ == "__main__":
    main("--full" in sys.argv)
