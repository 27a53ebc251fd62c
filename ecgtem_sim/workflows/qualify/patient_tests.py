"""The tests of what a patient does to the board, and the board to the patient."""

import math
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.signal import detrend

from ecgtem_sim.circuits.fixture import Fixture
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.signals.source import load_input
from ecgtem_sim.workflows.qualify.procedure import Procedure, Reading
from ecgtem_sim.workflows.qualify.signal_tests import EDGE_S, SHORT_S, SKIN
from ecgtem_sim.workflows.qualify.takes import Device, Playback, Take

# The amplitude of each source of mains, and the capacitance that it is behind.
_MAINS = {
    "2.8 V RMS behind 200 pF": (2.8 * math.sqrt(2), 200e-12),
    # The neutral electrode takes 52 dB off the first, which would hide a poor amplifier.
    "0.5 V peak to peak on the leads": (0.25, 0.0),
}
_UPSET_S = 1.0
_UPSET_RATE_HZ = 4000.0
# Each upset's height in mV, and its length.
_UPSETS = {
    "a step of +300 mV": (300.0, math.inf),
    "a step of −300 mV": (-300.0, math.inf),
    "a pacing pulse": (200.0, 1e-3),
}
_USABLE_WINDOW_S, _USABLE_STRIDE_S = 1.5, 0.1
# An ECG is usable while its error, less a sloping baseline, is 10 dB below it.
_USABLE_ERROR_SHARE = 10 ** (-10 / 20)
_LONGEST_WAIT_S = 60.0


def common_mode(lead_count: int, mains_hz: float) -> Procedure:
    def rejection_db(trace: Playback) -> float:
        assert trace.take.fixture
        rebuilt_mv = trace.output_mv[trace.between(EDGE_S, -EDGE_S)]
        left_mv = max(rebuilt_mv.std(), trace.means_between(EDGE_S, -EDGE_S)[1].std(), 1e-9)
        return 20 * math.log10(1e3 * trace.take.fixture.common_v / math.sqrt(2) / left_mv)

    def read(traces: list[Playback]) -> Reading:
        points = {trace.take.name: rejection_db(trace) for trace in traces}
        return Reading(
            {"common_mode_db": min(points.values())},
            min(traces, key=rejection_db),
            points=points,
            axes=("Mains", "Rejection (dB)"),
            is_table=True,
        )

    takes = [
        Take(
            f"{source}, with 51 kΩ in lead {k + 1}",
            synthetic.dc(SHORT_S),
            Fixture((*[None] * k, SKIN), volts, mains_hz, coupling_f=coupling_f, neutral=SKIN),
            tone_hz=mains_hz,
        )
        for source, (volts, coupling_f) in _MAINS.items()
        for k in range(lead_count)
    ]
    return Procedure(
        "common-mode",
        f"2.8 V RMS at {mains_hz:g} Hz behind 200 pF, with a neutral electrode of 51 kΩ ‖ 47 nF; "
        "then 0.5 V peak to peak straight on both leads. Each lead in turn has 51 kΩ ‖ 47 nF. The "
        "figure is the source over all that comes out, in the worst case.",
        figures=("common_mode_db",),
        takes=takes,
        read=read,
        obstacle="" if lead_count > 1 else "the input is single-ended",
    )


def recovery(limit_s: float, engine: str) -> Procedure:
    """It watches for a little longer than the limit."""
    watched_s = min(limit_s, _LONGEST_WAIT_S) + 2 * _USABLE_STRIDE_S
    heart = _heart(_UPSET_S + watched_s + _USABLE_WINDOW_S + EDGE_S)
    since_s = heart.times_s - _UPSET_S

    def recovered_s(trace: Playback) -> float:
        heart_mv = np.interp(trace.times_s, heart.times_s, heart.samples_mv)
        usable_mv, last_s = _USABLE_ERROR_SHARE * detrend(heart_mv).std(), 0.0
        for wait_s in np.arange(0, watched_s - 1e-9, _USABLE_STRIDE_S).tolist():
            window = trace.between(_UPSET_S + wait_s, _UPSET_S + wait_s + _USABLE_WINDOW_S)
            if detrend((trace.output_mv - heart_mv)[window]).std() > usable_mv:
                last_s = wait_s + _USABLE_STRIDE_S
        return round(last_s, 6)

    def read(traces: list[Playback]) -> Reading:
        worst = max(traces, key=recovered_s)
        # The time for which it was watched must not pass for a figure within the limit.
        if limit_s >= recovered_s(worst) >= round(watched_s, 6):
            return Reading({}, worst, failure=f"it had not recovered after {watched_s:g} s")
        return Reading({"recovery_s": recovered_s(worst)}, worst)

    takes = [
        Take(
            name,
            Ecg(heart.samples_mv + mv * ((since_s >= 0) & (since_s < length_s)), heart.rate_hz),
        )
        for name, (mv, length_s) in _UPSETS.items()
    ]
    return Procedure(
        "recovery",
        "An ECG with a step of ±300 mV, or a 200 mV pacing pulse of 1 ms; the time until its error "
        f"stays 10 dB below it. {watched_s:g} s means that it had not by then.",
        figures=("recovery_s",),
        takes=takes,
        read=read,
        obstacle="" if engine == "spice" else "it needs ngspice, since the twin does not saturate",
    )


def patient_current(device: Device) -> Procedure:
    def read(_: list[Playback]) -> Reading:
        currents_ua = {f"{k}": 1e6 * abs(a) for k, a in enumerate(device.lead_currents_a(), 1)}
        figures = {"patient_current_ua": max(currents_ua.values())}
        return Reading(figures, points=currents_ua, axes=("Lead", "Current (µA)"))

    method = "The DC through each electrode, at ngspice's operating point with the leads joined."
    return Procedure("patient-current", method, ("patient_current_ua",), [], read)


@cache
def _heart(duration_s: float) -> Ecg:
    """The shipped record, so that the user's own does not change what this test means."""
    record = load_input(duration_s=duration_s + EDGE_S)
    times_s = np.arange(round(duration_s * _UPSET_RATE_HZ) + 1) / _UPSET_RATE_HZ
    return Ecg(CubicSpline(record.times_s, record.samples_mv)(times_s), _UPSET_RATE_HZ)
