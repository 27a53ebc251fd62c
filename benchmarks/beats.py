"""The beat detector against a database's annotations: python -m benchmarks.beats RECORD ...

Each WFDB record is scored as it is, with no front end. Stretches of ventricular flutter are left
out, as they have no annotated beats.
"""

import argparse
import time
from pathlib import Path

import numpy as np
import wfdb

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.metrics.beats import BeatMatch, find_beats, match_beats
from ecgtem_sim.signals.records import read_ecg

EDGE_S = 0.25


def outside_flutter(times_s: Floats, record: Path) -> Floats:
    marks = wfdb.rdann(str(record.with_suffix("")), "atr")
    limits_s = marks.sample[np.isin(marks.symbol, ("[", "]"))] / marks.fs
    return times_s[np.searchsorted(limits_s, times_s) % 2 == 0]


def print_row(name: str, match: BeatMatch, unsure: int) -> None:
    scores = f"{match.sensitivity_percent or 0:.2f} | {match.predictivity_percent or 0:.2f}"
    print(f"| {name} | {match.reference_count:,} | {scores} | {unsure:,} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("records", nargs="+", type=Path)
    parser.add_argument("--duration", type=float, default=300.0)
    parser.add_argument("--channel", type=int, default=0)
    options = parser.parse_args()
    print("| Record | Beats | Se (%) | +P (%) | Unsure |\n|---|---|---|---|---|")
    totals, spent_s, signal_s = np.zeros(4, dtype=int), 0.0, 0.0
    for record in options.records:
        ecg = read_ecg(record, channel=options.channel, duration_s=options.duration)
        if ecg.beats_s is None:
            parser.error(f"{record} has no annotations")
        started_s = time.process_time()
        found = find_beats(ecg.samples_mv, ecg.rate_hz)
        spent_s, signal_s = spent_s + time.process_time() - started_s, signal_s + ecg.duration_s
        annotated_s, found_s, unsure_s = (
            outside_flutter(
                times_s[(times_s > EDGE_S) & (times_s < ecg.duration_s - EDGE_S)], record
            )
            for times_s in (ecg.beats_s, found.beats_s, found.unsure_s)
        )
        match = match_beats(annotated_s, found_s)
        print_row(record.stem, match, len(unsure_s))
        totals += match.matched, match.reference_count, match.found_count, len(unsure_s)
    print_row("All", BeatMatch(*totals[:3]), totals[3])
    print(f"\n{signal_s / spent_s:,.0f} times real time")


if __name__ == "__main__":
    main()
