"""The step of the clock that timed a capture, whatever the file's unit."""

import numpy as np
import pytest

from ecgtem_sim.captures.capture import CaptureOptions
from ecgtem_sim.captures.clock import clock_step_s
from ecgtem_sim.captures.reader import read_capture


def changes(ticks, row):
    return "".join(row(tick + late, level) for tick in ticks for late, level in ((0, 1), (4, 0)))


def vcd(timescale, ticks, scale):
    head = f"$timescale {timescale} $end\n$var wire 1 ! FIRE $end\n$enddefinitions $end\n#0 0!\n"
    return head + changes(ticks, lambda tick, level: f"#{round(tick * scale)} {level}!\n")


# Each layout's clock in Hz, its --time-unit, and its text from the ticks.
LAYOUTS = {
    "ticks": (32768, "30.517578125us", lambda ticks: "".join(f"{n:.0f}\n" for n in ticks)),
    "a few ticks": (32768, "30.517578125us", lambda ticks: " ".join(map(str, ticks[:9]))),
    "ticks as rounded seconds": (
        32768,
        None,
        lambda ticks: "time_s\n" + "".join(f"{n / 32768:.6f}\n" for n in ticks),
    ),
    "ticks with a date": (
        32768,
        None,
        lambda ticks: "time_s\n" + "".join(f"{1.7e9 + n / 32768:.6f}\n" for n in ticks),
    ),
    "microseconds in fours": (250_000, "us", lambda ticks: "".join(f"{4 * n}\n" for n in ticks)),
    "milliseconds": (1000, None, lambda ticks: "time_ms\n" + "".join(f"{n}\n" for n in ticks)),
    "vcd of a coarse timescale": (100_000, None, lambda ticks: vcd("10 us", ticks, 1)),
    "vcd of a fine timescale": (24_000, None, lambda ticks: vcd("1 ns", ticks, 1e9 / 24_000)),
    "an analyser's changes": (
        50_000,
        None,
        lambda ticks: (
            "Time [s],FIRE\n0,0\n"
            + changes(ticks, lambda tick, level: f"{tick / 50_000:.9f},{level}\n")
        ),
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_its_clocks_step(tmp_path, firings_s, layout):
    clock_hz, unit, write = LAYOUTS[layout]
    faulty_s = np.delete(firings_s[:300], [100, *range(150, 170)])
    (tmp_path / "capture").write_text(write(np.rint(clock_hz * faulty_s)))
    capture = read_capture(tmp_path / "capture", 0.015, CaptureOptions(time_unit=unit))
    assert capture.resolution_s == pytest.approx(1 / clock_hz, rel=1e-5)


def test_an_idle_encoder_shows_the_clock_by_two_intervals():
    ticks = np.rint(491.3 * np.arange(100))
    assert clock_step_s(ticks / 32768) == pytest.approx(1 / 32768)


def test_exact_times_lie_on_no_clock(firings_s):
    idle_s = 0.015 * np.arange(200)
    jittered_s = idle_s + np.random.default_rng(0).normal(0, 2e-6, 200)
    excerpts_s = [firings_s[first : first + 40] for first in range(0, 2000, 40)]
    doubled_s = np.sort(np.append(jittered_s, 1.504))
    for times_s in firings_s, idle_s, jittered_s, doubled_s, *excerpts_s:
        assert clock_step_s(times_s) == 0
