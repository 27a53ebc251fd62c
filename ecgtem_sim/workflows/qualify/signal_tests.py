"""The tests of amplitude, bandwidth and noise."""

import math
from dataclasses import replace

import numpy as np

from behavioral.band_pass import REFERENCE_HZ
from ecgtem_sim.circuits.device_noise import CREST_FACTOR, integrate_spectrum, measure_noise
from ecgtem_sim.circuits.fixture import Fixture, Network
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.signals import synthetic
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.workflows.qualify.procedure import Procedure, Reading
from ecgtem_sim.workflows.qualify.takes import Device, Playback, Take

SKIN = Network(51e3, 47e-9)
SHORT_S = 2.5
EDGE_S = 0.5
"""The decoder's first and last stretch is not read."""
RESPONSE_HZ = (0.67, 2.0, 10.0, 20.0, 25.0, 30.0, 35.0, 40.0)
_RATE_HZ = 1000.0
_FEWEST_CYCLES = 2.5
_OFFSET_MV, _OFFSET_TRIANGLE_MV, _OFFSET_TRIANGLE_HZ = 300.0, 6.0, 2.0
_TRIANGLE_MV = 1.5
# Uneven, so that the peaks meet the firings at different phases.
_NARROW_PEAKS_S, _WIDE_PEAKS_S = (0.8, 1.503, 2.207, 2.91), (3.7, 4.5)
_IMPULSE_MV, _IMPULSE_START_S, _IMPULSE_END_S = 3.0, 2.5, 2.6
_SMALL_MV = 0.025


def sine_take(hz: float, amplitude_mv: float = 1.0) -> Take:
    duration_s = max(SHORT_S, 2 * EDGE_S + _FEWEST_CYCLES / hz)
    return Take(
        f"{2 * amplitude_mv:g} mV at {hz:g} Hz",
        synthetic.sine(duration_s, hz, amplitude_mv),
        tone_hz=hz,
    )


def amplitude_mv(trace: Playback) -> float:
    """Of the take's own frequency, above any baseline."""
    inside = trace.between(EDGE_S, -EDGE_S)
    columns = _tone_columns(trace.times_s[inside], trace.take.tone_hz)
    return math.hypot(*np.linalg.lstsq(columns, trace.output_mv[inside])[0][:2])


def share_percent(part: float, whole: float) -> float:
    return 100 * part / whole if whole else 0.0


def dc_offset() -> Procedure:
    times_s = _times_s(SHORT_S + EDGE_S)
    cycles = (_OFFSET_TRIANGLE_HZ * times_s + 0.25) % 1
    triangle_mv = _OFFSET_TRIANGLE_MV * (0.5 - 2 * abs(cycles - 0.5))

    def error_percent(trace: Playback) -> float:
        inside = trace.output_mv[trace.between(EDGE_S, -EDGE_S)]
        swings_mv = [np.ptp(each) for each in np.array_split(inside, 4)]
        return abs(100 * float(np.mean(swings_mv)) / _OFFSET_TRIANGLE_MV - 100)

    def read(traces: list[Playback]) -> Reading:
        worst = max(traces, key=error_percent)
        return Reading({"dc_offset_error_percent": error_percent(worst)}, worst)

    takes = [
        Take(f"triangle on {mv:+g} mV", Ecg(triangle_mv + mv, _RATE_HZ))
        for mv in (_OFFSET_MV, -_OFFSET_MV)
    ]
    method = "A 2 Hz triangle of 6 mV peak to peak, on +300 mV and on −300 mV."
    return Procedure("dc-offset", method, ("dc_offset_error_percent",), takes, read)


def input_impedance(lead_count: int) -> Procedure:
    plain = sine_take(10.0)
    takes = [plain] + [
        replace(
            plain,
            name=f"620 kΩ in lead {k + 1}",
            fixture=Fixture((*[None] * k, Network(620e3, 4.7e-9))),
        )
        for k in range(lead_count)
    ]

    def read(traces: list[Playback]) -> Reading:
        worst = min(traces[1:], key=amplitude_mv)
        kept_percent = share_percent(amplitude_mv(worst), amplitude_mv(traces[0]))
        return Reading({"input_impedance_drop_percent": 100 - kept_percent}, worst)

    method = "A 10 Hz sine through 620 kΩ ‖ 4.7 nF in each lead in turn, against none."
    return Procedure("input-impedance", method, ("input_impedance_drop_percent",), takes, read)


def gain() -> Procedure:
    def read(traces: list[Playback]) -> Reading:
        return Reading({"gain_error_percent": abs(100 * amplitude_mv(traces[0]) - 100)}, traces[0])

    method = "A 5 Hz sine of 2 mV peak to peak."
    return Procedure("gain", method, ("gain_error_percent",), [sine_take(REFERENCE_HZ)], read)


def frequency_response(rate_hz: float) -> Procedure:
    """A sine at half the firing rate is the hardest, so that is among them if it is in the band."""

    def read(traces: list[Playback]) -> Reading:
        reference_mv = amplitude_mv(traces[0])
        shares = {
            f"{each.take.tone_hz:g}": share_percent(amplitude_mv(each), reference_mv)
            for each in sorted(traces, key=lambda each: each.take.tone_hz)
        }
        figures = dict(zip(names, (min(shares.values()), max(shares.values())), strict=True))
        return Reading(figures, points=shares, axes=("Frequency (Hz)", "Amplitude (%)"))

    names = ("response_min_percent", "response_max_percent")
    hardest_hz = [round(rate_hz / 2, 2)] if RESPONSE_HZ[1] < rate_hz / 2 < RESPONSE_HZ[-1] else []
    takes = [sine_take(hz) for hz in dict.fromkeys((REFERENCE_HZ, *RESPONSE_HZ, *hardest_hz))]
    method = "Sines of 2 mV peak to peak from 0.67 to 40 Hz, against the one at 5 Hz."
    return Procedure("frequency-response", method, names, takes, read)


def triangle() -> Procedure:
    times_s = _times_s(_WIDE_PEAKS_S[-1] + 2 * EDGE_S)
    samples_mv = sum(
        _TRIANGLE_MV * np.maximum(0, 1 - abs(times_s - peak_s) / (width_s / 2))
        for peaks_s, width_s in ((_NARROW_PEAKS_S, 0.04), (_WIDE_PEAKS_S, 0.2))
        for peak_s in peaks_s
    )

    def read(traces: list[Playback]) -> Reading:
        def height_mv(peak_s: float) -> float:
            base_mv = _mean_mv(traces[0], peak_s - 0.3, peak_s - 0.15)
            near = traces[0].between(peak_s - 0.02, peak_s + 0.02)
            return float(traces[0].output_mv[near].max()) - base_mv

        narrow_mv, wide_mv = (
            float(np.mean([*map(height_mv, each)])) for each in (_NARROW_PEAKS_S, _WIDE_PEAKS_S)
        )
        return Reading({"triangle_percent": share_percent(narrow_mv, wide_mv)}, traces[0])

    takes = [Take("triangles", Ecg(np.asarray(samples_mv), _RATE_HZ))]
    method = "The height of 1.5 mV triangles 40 ms wide, against that of ones 200 ms wide."
    return Procedure("triangle", method, ("triangle_percent",), takes, read)


def impulse() -> Procedure:
    times_s = _times_s(_IMPULSE_START_S + _IMPULSE_END_S)
    samples_mv = np.where(
        (times_s >= _IMPULSE_START_S) & (times_s < _IMPULSE_END_S), _IMPULSE_MV, 0
    )

    def read(traces: list[Playback]) -> Reading:
        (trace,), end_s = traces, _IMPULSE_END_S
        base_mv = _mean_mv(trace, _IMPULSE_START_S - 0.6, _IMPULSE_START_S - 0.1)
        # The band's own ringing has died away after 0.1 s.
        levels_mv = [_mean_mv(trace, end_s + t, end_s + t + 0.1) for t in np.arange(1, 10) / 10]
        after = trace.between(end_s + 0.1, end_s + 0.6)
        slope_mv_s = np.polyfit(trace.times_s[after], trace.output_mv[after], 1)[0]
        sizes = max(abs(level_mv - base_mv) for level_mv in levels_mv), abs(float(slope_mv_s))
        return Reading(dict(zip(names, sizes, strict=True)), trace)

    names = ("impulse_offset_mv", "impulse_slope_mv_s")
    method = "3 mV for 100 ms; the baseline's shift and slope from 0.1 s after its end."
    return Procedure("impulse", method, names, [Take("impulse", Ecg(samples_mv, _RATE_HZ))], read)


def noise(device: Device) -> Procedure:
    joined = Fixture((SKIN,) * len(device.circuit.leads))

    def read(traces: list[Playback]) -> Reading:
        seen_mv = float(traces[0].means_between(EDGE_S, -EDGE_S)[1].std())
        rms_mv = math.hypot(seen_mv, _averaged_away_mv(device, joined))
        return Reading({"output_noise_uvpp": 1e3 * CREST_FACTOR * rms_mv}, traces[0])

    takes = [Take("no input", synthetic.dc(10 + 2 * EDGE_S), joined, noise="devices")]
    method = (
        "10 s with the inputs joined through 51 kΩ ‖ 47 nF, and the parts' own noise on; 6.6 times "
        "the RMS noise of the intervals, with what each averages away of the filter's band. The "
        "reconstruction shows less, since with no signal a decoder passes little above 10 Hz."
    )
    return Procedure("noise", method, ("output_noise_uvpp",), takes, read)


def small_feature() -> Procedure:
    def read(traces: list[Playback]) -> Reading:
        (trace,) = traces
        error_mv = (trace.output_mv - trace.input_mv)[trace.between(EDGE_S, -EDGE_S)]
        middles_s, means_mv = trace.means_between(EDGE_S, -EDGE_S)
        columns = _tone_columns(middles_s, trace.take.tone_hz)
        noise_mv = means_mv - columns @ np.linalg.lstsq(columns, means_mv)[0]
        ratio = _SMALL_MV / math.sqrt(2) / max(float(error_mv.std()), float(noise_mv.std()), 1e-9)
        return Reading({"small_feature_db": 20 * math.log10(ratio)}, trace)

    takes = [replace(sine_take(10.0, _SMALL_MV), noise="devices")]
    method = (
        "A 10 Hz sine of 50 µV peak to peak, over the reconstruction's error or the noise of the "
        "intervals, whichever is greater; the parts' own noise is on."
    )
    return Procedure("small-feature", method, ("small_feature_db",), takes, read)


def _averaged_away_mv(device: Device, fixture: Fixture) -> float:
    """The RMS noise that the filter passes, and that a mean over one interval does not show."""
    noise, twin = measure_noise(replace(device.circuit, fixture=fixture)), device.twin
    hz = noise.frequencies_hz
    passed = abs(twin.band_pass.response(hz) / twin.band_pass.response(REFERENCE_HZ)) ** 2
    lost = 1 - np.sinc(hz * twin.encoder.interval_s()) ** 2
    return 1e3 * math.sqrt(integrate_spectrum(noise.densities_v2_hz * passed * lost, hz))


def _tone_columns(times_s: Floats, hz: float) -> Floats:
    """A sine, a cosine and a sloping baseline."""
    phases = 2 * np.pi * hz * times_s
    return np.column_stack([np.sin(phases), np.cos(phases), np.ones_like(times_s), times_s])


def _times_s(duration_s: float) -> Floats:
    return np.arange(round(duration_s * _RATE_HZ) + 1) / _RATE_HZ


def _mean_mv(trace: Playback, start_s: float, end_s: float) -> float:
    return float(trace.output_mv[trace.between(start_s, end_s)].mean())
