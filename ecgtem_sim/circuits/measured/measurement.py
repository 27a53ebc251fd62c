"""One board's filter from .ac, and its encoder from a staircase of DC levels at the input."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from behavioral import Absorption, filter_signal
from ecgtem_sim.circuits.measured.absorbing_fit import fit_absorbing
from ecgtem_sim.circuits.measured.benches import Benches
from ecgtem_sim.circuits.measured.encoder_fit import EncoderFit, fit_encoder
from ecgtem_sim.circuits.measured.oscillation import with_peak_of
from ecgtem_sim.circuits.measured.rig import Rig
from ecgtem_sim.circuits.measured.supplies import Draw, fit_draw
from ecgtem_sim.circuits.rational import Rational, fit_rational
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.errors import CircuitError
from ecgtem_sim.signals.ecg import Ecg
from ecgtem_sim.spice.bounded import Waves
from ecgtem_sim.spice.power_meter import PowerMeter

_SWEEP = "dec 12 0.002 2000"
_LEAST_GAIN = 1e-4
# Each level, as a share of the largest, and the intervals for which it is held.
_LONG_STAIRS = (
    (0.0, 2.5),
    (1.0, 4.0),
    (0.0, 2.0),
    (-1.0, 7.0),
    (-0.3, 3.0),
    (0.6, 3.0),
    (0.0, 3.0),
)
_SHORT_STAIRS = ((0.0, 1.6), (1.0, 2.8), (-0.6, 3.2))
_SAMPLES_AN_INTERVAL = 12
# The first firings of a variant only teach the step control where its ramp peaks.
_TEACHING_FIRINGS = 2
_FEWEST_INTERVALS = 4
_RETRIES = 3
_COMPARED_POINTS = 200
_FALSE_START_SHARE = 0.1


@dataclass(frozen=True)
class Measurement:
    """What the twin needs of one board.

    Attributes
    ----------
    rig
        With this board's own interval and peak.
    first_firing_s
        With no input. It tells where the ramp starts at time 0.
    filter_error
        How far the filter's output was from its fit on the bench: the RMS, against the drive.
        The encoder is fitted to that fit, so a filter that clips there spoils it.
    """

    rig: Rig
    filter: Rational
    encoder: EncoderFit
    first_firing_s: float
    draw: Draw
    filter_error: float


def measure_filter(benches: Benches, start: str) -> Rational:
    frequencies_hz, response = benches.response(start, _SWEEP)
    if (peak := abs(response).max()) < _LEAST_GAIN:
        raise CircuitError(
            f"the input does not reach {benches.filtered_node}: the gain is at most {peak:.2g}; "
            "check circuit.input, circuit.filtered and the supplies"
        )
    return fit_rational(frequencies_hz, response)


def measure_board(
    benches: Benches,
    rig: Rig,
    *,
    rational: Rational,
    drive_v: float,
    absorption: Absorption | None,
    nominal: Measurement | None = None,
) -> Measurement:
    """With the filter's output reaching `drive_v`. A variant of a `nominal` takes fewer firings."""
    meter = PowerMeter.on(benches.body.text)
    benches = replace(benches, body=replace(benches.body, text=meter.text))
    stairs = _SHORT_STAIRS if nominal else _LONG_STAIRS
    for _ in range(_RETRIES):
        ecg, filtered_v = scaled_input(rational, _staircase(stairs, rig.interval_s), drive_v)
        waves = run_driven(
            benches,
            rig,
            ecg,
            rational=rational,
            drive_v=drive_v,
            probes=(*meter.probes, benches.filtered_node),
            knows_peak=nominal is None,
        )
        firings_s = rig.firings_s(waves)
        # A start that is no reset can fire at once.
        firings_s = firings_s[firings_s > _FALSE_START_SHARE * rig.interval_s]
        kept_s = firings_s[_TEACHING_FIRINGS - 1 :] if nominal else firings_s
        if len(kept_s) > _FEWEST_INTERVALS and kept_s[0] < (stairs[0][1] + 1.5) * rig.interval_s:
            break
        rig = replace(rig, interval_s=2 * rig.interval_s)
    else:
        raise CircuitError(
            f"the circuit stops firing: {len(firings_s)} firings in {ecg.duration_s:.3g} s, "
            f"while the filter's output moves by {drive_v:.3g} V"
        )
    kept_s = kept_s[1:] if nominal and len(kept_s) > _FEWEST_INTERVALS + 2 else kept_s

    def refit(late_s: Floats) -> EncoderFit:
        near = nominal.encoder if nominal else None
        return fit_encoder(kept_s, filtered_v, near, late_s[1 - len(kept_s) :])

    encoder = (
        fit_absorbing(refit, absorption, firings_s, band_pass=rational.band_pass(), ecg=ecg)
        if absorption
        else refit(np.zeros(len(firings_s) - 1))
    )
    interval_s = encoder.encoder(1.0).interval_s()
    first_s = (
        nominal.first_firing_s * interval_s / nominal.rig.interval_s if nominal else firings_s[0]
    )
    even_s = np.linspace(0, ecg.duration_s, _COMPARED_POINTS)
    seen_v = np.interp(even_s, waves["time"], waves[benches.filtered_node])
    return Measurement(
        rig=replace(
            with_peak_of(rig, waves),
            interval_s=interval_s if math.isfinite(interval_s) else rig.interval_s,
        ),
        filter=rational,
        encoder=encoder,
        first_firing_s=float(first_s),
        draw=fit_draw(
            meter,
            waves,
            firings_s=kept_s,
            filtered_v=filtered_v(waves["time"]),
            nominal=nominal.draw if nominal else None,
        ),
        filter_error=float(np.std(seen_v - filtered_v(even_s)) / drive_v),
    )


def scaled_input(
    rational: Rational, shape: Ecg, drive_v: float
) -> tuple[Ecg, Callable[[Floats], Floats]]:
    """The input of this shape that takes the filter's output to `drive_v`; and that output."""
    (drive,) = filter_signal(rational.band_pass(), 1e-3 * shape.samples_mv, shape.rate_hz)
    scale = drive_v / abs(drive.integral_and_slope(drive.grid_s)[1]).max()
    ecg = replace(shape, samples_mv=scale * shape.samples_mv)
    return ecg, lambda times_s: scale * drive.integral_and_slope(times_s)[1]


def run_driven(
    benches: Benches,
    rig: Rig,
    ecg: Ecg,
    *,
    rational: Rational,
    drive_v: float,
    probes: Sequence[str],
    knows_peak: bool = True,
) -> Waves:
    # The drive is about half the bias.
    per_v = rig.interval_s / 2 / (1e-3 * abs(ecg.samples_mv).max())
    corner_rad_s = 2 * math.pi * min(rational.band_pass().corners_hz()[1], 1e3)
    return benches.driven(
        rig,
        ecg,
        probes=probes,
        corner_rad_s=corner_rad_s,
        seconds_per_v=per_v,
        knows_peak=knows_peak,
    )


def _staircase(stairs: Sequence[tuple[float, float]], interval_s: float) -> Ecg:
    levels, lengths = zip(*stairs, strict=True)
    counts = np.round(_SAMPLES_AN_INTERVAL * np.array(lengths)).astype(int)
    window = np.hanning(_SAMPLES_AN_INTERVAL)
    # Rounded edges, so that the spline through the samples does not ring.
    samples = np.convolve(np.repeat(levels, counts), window / window.sum())[: counts.sum()]
    return Ecg(samples, _SAMPLES_AN_INTERVAL / interval_s, "DC levels")
