"""Heart rate from beat times: beat to beat, and by the paper's sliding spectrum."""

import math
from dataclasses import asdict, dataclass, field

import numpy as np

from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.metrics.beats import MATCH_WINDOW_S, find_beats, match_beats, vertex_offset
from ecgtem_sim.reconstruction.result import Reconstruction
from ecgtem_sim.signals.ecg import Ecg

WINDOW_S = 40.0
STEP_S = 0.5
RESTING_BAND_BPM = (40.0, 120.0)
SUCCESS_BPM = 2.0
_GRID_BPM = 0.25
# Impulses would have equal harmonics. Pulses this wide let the fundamental win.
_PULSE_DEVIATION_S = 0.05
_FEWEST_BEATS = 3
_WINDOWS_A_BLOCK = 2000
# A beat that either end of the record cuts cannot fairly be asked for.
_EDGE_S = 0.25
# A detector that errs or doubts on more of the beats than this is warned of.
_NOTABLE_PERCENT = 1.0


@dataclass(frozen=True, eq=False)
class RateTrack:
    """The rate of the 40 s that end at each time; NaN where they hold no rhythm."""

    times_s: Floats
    bpm: Floats


@dataclass(frozen=True)
class RateAgreement:
    """The paper's four metrics. The correlation is None if either track is constant."""

    success_percent: float
    pcc: float | None
    mae_bpm: float
    rmse_bpm: float


@dataclass(frozen=True, eq=False)
class HeartScore:
    """The beats and heart rate of a reconstruction against those of its input.

    Attributes
    ----------
    reference_beats_s
        The record's annotations if `annotated`, or else `input_beats_s`.
    input_beats_s, found_beats_s
        What the detector finds in the input and in the reconstruction. Heart rates compare
        these two, so that they measure the front end and not the detector.
    reference_track, found_track
        Their spectral heart rates, or None for a record under 40 s.
    input_unsure_s, found_unsure_s
        Where the detector is unsure whether there is a beat, in each signal.
    """

    reference_beats_s: Floats
    input_beats_s: Floats
    found_beats_s: Floats
    annotated: bool
    reference_track: RateTrack | None
    found_track: RateTrack | None
    input_unsure_s: Floats = field(default_factory=lambda: np.empty(0))
    found_unsure_s: Floats = field(default_factory=lambda: np.empty(0))

    @property
    def agreement(self) -> RateAgreement | None:
        if self.reference_track is None or self.found_track is None:
            return None
        return compare_tracks(self.reference_track, self.found_track)

    def summary(self) -> dict[str, float | None]:
        """The figures by name; None where undefined. The paper's four need 40 s of beats."""
        match = match_beats(self.reference_beats_s, self.found_beats_s)
        figures = {
            "beat_sensitivity_percent": match.sensitivity_percent,
            "beat_predictivity_percent": match.predictivity_percent,
            "heart_rate_error_bpm": beat_to_beat_error_bpm(self.input_beats_s, self.found_beats_s),
        }
        if agreement := self.agreement:
            figures |= {f"heart_rate_{name}": value for name, value in asdict(agreement).items()}
        return figures

    def detector_summary(self) -> dict[str, float | None]:
        """What the detector alone does to the figures. Its score on the input needs annotations."""
        own = match_beats(self.reference_beats_s, self.input_beats_s)
        has_beats = len(self.reference_beats_s) + len(self.input_beats_s) > 0
        return {
            "input_beat_sensitivity_percent": own.sensitivity_percent if self.annotated else None,
            "input_beat_predictivity_percent": own.predictivity_percent if self.annotated else None,
            "unsure_beat_count": len(self.found_unsure_s) if has_beats else None,
            "input_unsure_beat_count": len(self.input_unsure_s) if has_beats else None,
        }

    def warnings(self) -> list[str]:
        """Why the beat figures may show the detector, and not the front end."""
        own, warnings = match_beats(self.reference_beats_s, self.input_beats_s), []
        notable = _NOTABLE_PERCENT / 100 * own.reference_count
        missed, extra = own.reference_count - own.matched, own.found_count - own.matched
        if max(missed, extra) > notable:
            warnings.append(
                f"the beat detector errs on the input itself: it misses {missed:,} of "
                f"{own.reference_count:,} annotated beats and adds {extra:,}; only what the "
                "reconstruction loses beyond that is due to the front end"
            )
        unsure = {"input": self.input_unsure_s, "reconstruction": self.found_unsure_s}
        if own.reference_count and max(map(len, unsure.values())) > notable:
            places = " and ".join(
                f"{len(times_s):,} in the {name} (first at {times_s[0]:.1f} s)"
                for name, times_s in unsure.items()
                if len(times_s)
            )
            warnings.append(
                f"the beat detector is unsure of some beats: {places}; "
                "the beat and heart-rate figures may be off by those"
            )
        return warnings


def score_heart(reference: Ecg, estimate: Reconstruction) -> HeartScore:
    """Detect the beats of both signals, over the time that both cover."""
    duration_s = min(reference.duration_s, len(estimate.ecg_mv) / estimate.rate_hz)
    # Annotations say that it is an ECG, however noisy.
    is_ecg = reference.beats_s is not None and len(reference.beats_s) > 0
    given = find_beats(reference.samples_mv, reference.rate_hz, is_ecg=is_ecg)
    found = find_beats(estimate.ecg_mv, estimate.rate_hz, is_ecg=len(given.beats_s) > 0)
    reference_s = given.beats_s if reference.beats_s is None else reference.beats_s
    start_s, end_s = _scored_span_s(reference_s, duration_s)
    reference_s, input_s, found_s, input_unsure_s, found_unsure_s = (
        times_s[(times_s > start_s) & (times_s < end_s)]
        for times_s in (reference_s, given.beats_s, found.beats_s, given.unsure_s, found.unsure_s)
    )
    return HeartScore(
        reference_s,
        input_s,
        found_beats_s=found_s,
        annotated=reference.beats_s is not None,
        reference_track=spectral_rate(input_s, duration_s),
        found_track=spectral_rate(found_s, duration_s),
        input_unsure_s=input_unsure_s,
        found_unsure_s=found_unsure_s,
    )


def beat_to_beat_bpm(beats_s: Floats) -> tuple[Floats, Floats]:
    """The time at which each interval ends, and its rate."""
    beats_s = np.unique(beats_s)
    return beats_s[1:], 60 / np.diff(beats_s)


def beat_to_beat_error_bpm(reference_s: Floats, found_s: Floats) -> float | None:
    """Mean absolute error of the rate in the middle of each of the reference's intervals."""
    ends_s, reference_bpm = beat_to_beat_bpm(reference_s)
    found_ends_s, found_bpm = beat_to_beat_bpm(found_s)
    if not len(reference_bpm) or not len(found_bpm):
        return None
    covering = np.searchsorted(found_ends_s[:-1], ends_s - 30 / reference_bpm)
    return float(np.mean(np.abs(found_bpm[covering] - reference_bpm)))


def spectral_rate(beats_s: Floats, duration_s: float) -> RateTrack | None:
    """Every 0.5 s, the resting band's highest peak in the spectrum of the last 40 s of beats."""
    # A record of N samples ends one sample short of its nominal length.
    count = math.floor((duration_s + 0.02 - WINDOW_S) / STEP_S) + 1
    if count < 1:
        return None
    times_s = WINDOW_S + STEP_S * np.arange(count)
    blocks = np.array_split(times_s, math.ceil(count / _WINDOWS_A_BLOCK))
    return RateTrack(times_s, np.concatenate([_peak_bpm(beats_s, ends_s) for ends_s in blocks]))


def compare_tracks(reference: RateTrack, found: RateTrack) -> RateAgreement | None:
    """The metrics wherever the reference has a rate. A missing estimate counts as 0 bpm."""
    known = np.isfinite(reference.bpm)
    if not known.any():
        return None
    reference_bpm, found_bpm = reference.bpm[known], np.nan_to_num(found.bpm[known])
    error_bpm = np.abs(found_bpm - reference_bpm)
    varies = min(np.ptp(reference_bpm), np.ptp(found_bpm)) > _GRID_BPM / 10
    return RateAgreement(
        100 * float(np.mean(error_bpm < SUCCESS_BPM)),
        float(np.corrcoef(reference_bpm, found_bpm)[0, 1]) if varies else None,
        float(np.mean(error_bpm)),
        math.sqrt(np.mean(error_bpm**2)),
    )


def _peak_bpm(beats_s: Floats, ends_s: Floats) -> Floats:
    low_bpm, high_bpm = RESTING_BAND_BPM
    grid_bpm = np.arange(low_bpm - _GRID_BPM, high_bpm + 1.5 * _GRID_BPM, _GRID_BPM)
    grid_rad_s = 2 * np.pi * grid_bpm / 60
    first, stop = np.searchsorted(beats_s, [ends_s - WINDOW_S, ends_s], side="right")
    # Each window's spectrum is a difference of two running sums over the beats.
    sums = np.zeros((stop[-1] - first[0] + 1, len(grid_bpm)), dtype=complex)
    phases = np.multiply.outer(beats_s[first[0] : stop[-1]] - ends_s[0], grid_rad_s)
    np.cumsum(np.exp(-1j * phases), axis=0, out=sums[1:])
    spectra = np.abs(sums[stop - first[0]] - sums[first - first[0]])
    pulse_spectrum = np.exp(-0.5 * (grid_rad_s * _PULSE_DEVIATION_S) ** 2)
    rows, top = np.arange(len(ends_s)), 1 + (spectra * pulse_spectrum)[:, 1:-1].argmax(axis=1)
    offset = vertex_offset(*(spectra[rows, top + step] for step in (-1, 0, 1)))
    return np.where(stop - first >= _FEWEST_BEATS, grid_bpm[top] + _GRID_BPM * offset, np.nan)


def _scored_span_s(reference_s: Floats, duration_s: float) -> tuple[float, float]:
    """The record less its edges, cut where no beat can be parted from its match."""
    start_s, end_s = _EDGE_S, duration_s - _EDGE_S
    early_s = reference_s[reference_s < start_s + MATCH_WINDOW_S] + MATCH_WINDOW_S
    late_s = reference_s[reference_s > end_s - MATCH_WINDOW_S] - MATCH_WINDOW_S
    return float(np.max(early_s, initial=start_s)), float(np.min(late_s, initial=end_s))
