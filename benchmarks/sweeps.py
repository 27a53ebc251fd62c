"""Sweeps: python -m benchmarks.sweeps [--full]"""

import csv
import math
import statistics
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.usage import Usage, ecgtem, print_table


def sweep(*flags: object) -> tuple[Usage, list[dict[str, str]]]:
    with tempfile.TemporaryDirectory() as folder:
        usage = ecgtem("sweep", *flags, "--out", "out", "--no-report", "--json", folder=folder)
        with Path(folder, "out/samples.csv").open() as file:
            return usage, list(csv.DictReader(file))


def rows(full: bool) -> Iterator[list[object]]:
    twin = ["--engine", "behavioral", "--samples"]
    (two, samples), (one, _) = (sweep(*twin, 1000, "--jobs", jobs) for jobs in (2, 1))
    rate = two.summary["specs"]["firing_rate_hz"]
    spreads = 100 * rate["std"] / rate["mean"], math.sqrt((1**2 + 2**2) / 3)
    yield ["Spread of the rate (%), and the closed form's", *spreads, spreads[0] / spreads[1]]
    yield [
        "1,000 behavioural samples (s), on one job and on two",
        one.wall_s,
        two.wall_s,
        one.wall_s / two.wall_s,
    ]

    count = 100 if full else 10
    median_db = statistics.median(float(row["srr_db"]) for row in samples[:count])
    half_fail = ["--set", f"specs.srr_db.min={median_db:.2f}"]
    spice, truth = sweep("--engine", "spice", "--samples", count, *half_fail)
    hybrid, _ = sweep("--samples", 1000, *half_fail)
    _, found = sweep("--samples", count, *half_fail)
    agreeing = sum(a["status"] == b["status"] for a, b in zip(truth, found, strict=True))
    failing = spice.summary["failed_samples"]
    yield [
        f"Hybrid verdicts that agree with all-SPICE, where {failing} fail",
        agreeing,
        count,
        agreeing / count,
    ]
    all_spice_s = spice.wall_s * 1000 / count
    name = f"1,000 samples (s), all-SPICE extrapolated from {count}, and hybrid"
    yield [name, all_spice_s, hybrid.wall_s, all_spice_s / hybrid.wall_s]
    if full:
        many, _ = sweep(*twin, 10_000, "--jobs", 2)
        yield [
            "Memory (MB), at 10,000 samples and 1,000",
            many.peak_mb,
            two.peak_mb,
            many.peak_mb / two.peak_mb,
        ]


def main(full: bool = False) -> None:
    print_table(("Measured", "First", "Second", "Ratio"), rows(full))


if __name__ == "__main__":
    main("--full" in sys.argv)
