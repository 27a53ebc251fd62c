"""Time and memory of the ECG readers: python -m benchmarks.readers [--day]"""

import argparse
import multiprocessing
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.usage import RATE_HZ, best_cpu_s, long_ecg_mv, peak_bytes
from ecgtem_sim.files.tables import write_signal
from ecgtem_sim.signals.records import read_ecg


def print_csv_speed(folder: Path) -> None:
    short, long, german = (folder / f"{name}.csv" for name in ("short", "long", "german"))
    write_signal(short, long_ecg_mv(30), RATE_HZ)
    write_signal(long, long_ecg_mv(300), RATE_HZ)
    german.write_text(short.read_text().translate(str.maketrans(",.", ";,")), encoding="utf-16")
    jobs: dict[str, Callable[[], object]] = {
        "30 min": partial(read_ecg, short),
        "300 min": partial(read_ecg, long),
        "30 min, UTF-16 with semicolons and decimal commas": partial(read_ecg, german),
        "30 min by `numpy.loadtxt`": partial(np.loadtxt, short, delimiter=",", skiprows=1),
    }
    times_s = best_cpu_s(*jobs.values())
    print("| CSV at 360 Hz | CPU time (s) | Against the first row |\n|---|---|---|")
    for name, time_s in zip(jobs, times_s, strict=True):
        print(f"| {name} | {time_s:.2f} | {time_s / times_s[0]:.1f} |")


def write_formats(folder: Path, minutes: float) -> list[Path]:
    """The same signal in each format."""
    import edfio
    import scipy.io

    folder.mkdir()
    samples_mv = long_ecg_mv(minutes)
    np.rint(200 * samples_mv).astype("<i2").tofile(folder / "a.dat")
    (folder / "a.hea").write_text(f"a 1 {RATE_HZ} {len(samples_mv)}\na.dat 16 200/mV 16 0 0 0 0 II")
    edfio.Edf([edfio.EdfSignal(samples_mv, RATE_HZ, label="ECG")]).write(folder / "a.edf")
    np.save(folder / "a.npy", samples_mv)
    scipy.io.savemat(folder / "a.mat", {"ecg": samples_mv})
    write_signal(folder / "a.csv", samples_mv, RATE_HZ)
    return [folder / f"a.{suffix}" for suffix in ("dat", "edf", "npy", "mat", "csv")]


def measure_load(small: Path, large: Path) -> tuple[float, int, int]:
    """CPU time, growth of the peak memory and the result's size. `small` loads the libraries."""
    read_ecg(small, rate_hz=RATE_HZ, unit="mV")
    before_bytes, start_s = peak_bytes(), time.process_time()
    ecg = read_ecg(large, rate_hz=RATE_HZ, unit="mV")
    return time.process_time() - start_s, peak_bytes() - before_bytes, ecg.samples_mv.nbytes


def print_day_memory(folder: Path) -> None:
    print("\n| 24 h at 360 Hz | CPU time (s) | Peak memory (MB) | Against the result |")
    print("|---|---|---|---|")
    pairs = zip(
        write_formats(folder / "minute", 1), write_formats(folder / "day", 24 * 60), strict=True
    )
    for small, large in pairs:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh_process:
            time_s, grown, result = fresh_process.submit(measure_load, small, large).result()
        print(f"| `{large.suffix}` | {time_s:.1f} | {grown / 1e6:.0f} | {grown / result:.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--day", action="store_true", help="also load 24 hours (Linux; 2 GB of disk)"
    )
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_csv_speed(Path(folder))
        if arguments.day:
            print_day_memory(Path(folder))


if __name__ == "__main__":
    main()
