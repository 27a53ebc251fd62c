"""Results in words, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

from ecgtem_sim.design.values import TIME, format_value
from ecgtem_sim.signals.ecg import Ecg

# A row is shown if the summary has a value for each key in it.
_ROWS = {
    "Firings": "{firing_count:,}, at {firing_rate_hz:.2f} a second",
    "Data rate": "{bits_per_second:,.0f} bits a second, counting in steps of {resolution}",
    "Reconstruction": "SRR {srr_db:.1f} dB, PRD {prd_percent:.2f} %",
    "Beats": "sensitivity {beat_sensitivity_percent:.1f} %, "
    "predictivity {beat_predictivity_percent:.1f} %",
    "Beats of the input": "sensitivity {input_beat_sensitivity_percent:.1f} %, "
    "predictivity {input_beat_predictivity_percent:.1f} %: the detector's own score",
    "Unsure beats": "{unsure_beats}",
    "Beat-to-beat rate": "mean error {heart_rate_error_bpm:.2f} bpm",
    "Rate over 40 s": "{heart_rate_success_percent:.1f} % within 2 bpm, "
    "MAE {heart_rate_mae_bpm:.3f} bpm, RMSE {heart_rate_rmse_bpm:.3f} bpm",
    "Its correlation": "PCC {heart_rate_pcc:.4f}",
    "Filter corners": "{low_corner_hz:.3g} to {high_corner_hz:.3g} Hz",
    "Supply power": "{power_mw:.3g} mW, or {energy_per_firing_uj:.3g} µJ a firing",
    "By stage": "{stage_powers}",
    "Input noise": "{input_noise_uvrms:.3g} µV RMS, {input_noise_uvpp:.3g} µV peak to peak",
}
_UNSCORED = "not scored: that needs 7 s of an input with something between 0.67 and 40 Hz"


def describe_figures(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The rows of figures that a summary allows."""
    known = {key: value for key, value in summary.items() if value is not None}
    if "bit_resolution_s" in known:
        known["resolution"] = format_value(known["bit_resolution_s"], TIME)
    if powers_mw := known.get("power_by_stage_mw"):
        known["stage_powers"] = describe_powers(powers_mw)
    unsure = known.get("unsure_beat_count"), known.get("input_unsure_beat_count")
    if any(unsure):
        known["unsure_beats"] = "{:,} in the reconstruction, {:,} in the input".format(*unsure)
    rows = []
    for name, template in _ROWS.items():
        try:
            rows.append((name, template.format_map(known)))
        except KeyError:
            if name == "Reconstruction" and "srr_db" in summary:
                rows.append((name, _UNSCORED))
    return rows


def describe_powers(powers_mw: Mapping[str, float]) -> str:
    """In the unit that suits the largest."""
    scale, unit = (1.0, "mW") if max(powers_mw.values()) >= 0.1 else (1e3, "µW")
    return ", ".join(f"{name} {scale * each:.3g} {unit}" for name, each in powers_mw.items())


def describe_input(ecg: Ecg) -> str:
    """One sentence, with the credit that the data is owed."""
    credit = f" ({ecg.credit.rstrip('.')})" if ecg.credit else ""
    return f"Input: {ecg.duration_s:.6g} s of {ecg.name}{credit}."
