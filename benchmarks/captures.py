"""How well faulty pulses are found: python -m benchmarks.captures [RECORD ...]

Each record, or else the default one, gives 300 s to the behavioural encoder. One firing in 97 is
then left out, or is followed by an extra one at a random point of its interval. The second table
gives what repair gains on a burst of losses, at a random place in the first 14 s.
"""

import argparse
from collections import Counter
from dataclasses import replace

import numpy as np

from ecgtem_sim.captures.repair import gap_middles_s, repair_firings
from ecgtem_sim.circuits.catalogue import circuit_constants
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.firings import Firings
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.metrics.fidelity import srr_db
from ecgtem_sim.reconstruction.solver import reconstruct
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.records import read_ecg
from ecgtem_sim.workflows.engines import encode

DESIGNS = {
    "board": ("board", []),
    "low-rate": ("low-rate", []),
    "board, gain 1000": ("board", ["input.gain=1000"]),
}
BURSTS = (1, 2, 3, 10, 20, 60)


def outcomes(faulty_s: Floats, places_s: Floats, change: int) -> Counter[str]:
    """What became of the fault at each place."""
    stretches = repair_firings(faulty_s)[1]
    found: Counter[str] = Counter()
    for place_s in places_s:
        changes = [one.change for one in stretches if one.start_s <= place_s <= one.end_s]
        found["repaired" if sum(changes) == change else "marked" if changes else "unseen"] += 1
    return found


def burst_gains_db(ecg: Ecg, design: Design, random: np.random.Generator) -> list[float]:
    """For each length of burst, the SRR with repair less that without."""
    ecg = replace(ecg, samples_mv=ecg.samples_mv[: round(14 * ecg.rate_hz)])
    times_s, constants = encode(design, ecg, "behavioral").times_s, circuit_constants(design)
    gains_db = []
    for lost in BURSTS:
        first = np.searchsorted(times_s, random.uniform(4, 9))
        left = Firings(np.delete(times_s, slice(first, first + lost)), ecg.duration_s)
        mended_s, stretches = repair_firings(left.times_s)
        mended = Firings(mended_s, ecg.duration_s, gap_middles_s(stretches))
        with_db, without_db = (
            srr_db(ecg, reconstruct(firings, constants, design.solver)) or 0.0
            for firings in (mended, left)
        )
        gains_db.append(with_db - without_db)
    return gains_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="*")
    records = [read_ecg(path, duration_s=300) for path in parser.parse_args().records or [None]]
    print("| Design | Sound firings | Wrongly changed | Wrongly doubted | Missed | Doubled |")
    print("|---|---|---|---|---|---|")
    for name, (source, settings) in DESIGNS.items():
        design, random = load_design(source, settings), np.random.default_rng(0)
        firings, changed, doubted = 0, 0, 0
        missed, doubled = Counter[str](), Counter[str]()
        for ecg in records:
            times_s = encode(design, ecg, "behavioral").times_s
            faults = [stretch.fault for stretch in repair_firings(times_s)[1]]
            firings, doubted = firings + len(times_s), doubted + faults.count("doubtful")
            changed += len(faults) - faults.count("doubtful")
            places = np.arange(20, len(times_s) - 20, 97)
            missed += outcomes(np.delete(times_s, places), times_s[places], 1)
            extra_s = random.uniform(times_s[places], times_s[places + 1])
            doubled += outcomes(np.sort(np.r_[times_s, extra_s]), extra_s, -1)
        cells = (
            ", ".join(f"{found[kind]:,} {kind}" for kind in ("repaired", "marked", "unseen"))
            for found in (missed, doubled)
        )
        print(f"| {name} | {firings:,} | {changed} | {doubted} | {' | '.join(cells)} |")
    design, random = load_design(), np.random.default_rng(0)
    gains_db = np.transpose([burst_gains_db(ecg, design, random) for ecg in records])
    print("\n| Lost in a row | Median gain (dB) | Least gain (dB) |\n|---|---|---|")
    for lost, burst_db in zip(BURSTS, gains_db, strict=True):
        print(f"| {lost} | {np.median(burst_db):.1f} | {burst_db.min():.1f} |")


if __name__ == "__main__":
    main()
