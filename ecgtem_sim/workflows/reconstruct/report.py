"""The files and the report of `ecgtem reconstruct`."""

from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

from ecgtem_sim.core.errors import InputError
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import TIME, format_value
from ecgtem_sim.files.output import OutputFolder
from ecgtem_sim.files.tables import write_rows
from ecgtem_sim.report.banded import BandedEcg
from ecgtem_sim.report.page import Page, Section, Table, write_page
from ecgtem_sim.report.signal_sections import Signals, signal_sections
from ecgtem_sim.report.wording import describe_figures, describe_input
from ecgtem_sim.workflows.reconstruct.comparison import SIDE_BY_SIDE_HEADER
from ecgtem_sim.workflows.reconstruct.conclusion import conclude_capture
from ecgtem_sim.workflows.reconstruct.result import CaptureResult
from ecgtem_sim.workflows.results import write_summary
from ecgtem_sim.workflows.run.files import decoded_files, write_decoded
from ecgtem_sim.workflows.sources import Sources

_LISTED_STRETCHES = 50


def capture_folder(out: Path | str, design: Design, report: bool) -> OutputFolder:
    """The folder of a capture's results, to be claimed before the work starts."""
    names = ["stretches.csv", *decoded_files(design, report)]
    return OutputFolder(out, names, command="reconstruct")


def save_capture(result: CaptureResult, out: Path | str, report: bool = True) -> None:
    """Replace the results in a folder by these."""
    with capture_folder(out, result.design, report) as folder:
        write_capture(result, folder, report)


def write_capture(result: CaptureResult, folder: OutputFolder, report: bool) -> None:
    """`save_capture`, into a folder that was claimed before the work started."""
    with folder.replacing() as staging:
        write_decoded(staging, result.firings, result.reconstruction)
        header = ("start_s", "end_s", "fault", "firings_added")
        write_rows(staging / "stretches.csv", header, map(astuple, result.stretches))
        try:
            sources = Sources.read(result.design)
        except InputError:  # An earlier release's run is decoded without its netlist.
            sources = Sources()
        write_summary(staging, result.summary(), result.design, sources)
        if report:
            _write_report(staging / "report.html", result)


def describe_result(result: CaptureResult) -> list[tuple[str, str]]:
    """The figures in words."""
    rows = [("Decoder", result.reconstruction.method), *describe_figures(result.summary())]
    if result.capture.origin_s:
        rows.append(("Time 0", f"{result.capture.origin_s:.15g} s of the file's own time"))
    if calibration := result.calibration:
        jitter = format_value(calibration.constants.jitter_s, TIME, 2)
        threshold = f"κδ is {calibration.threshold_ratio:.4f} times the design's"
        rows.append(("Calibration", f"{threshold}; timing noise {jitter} RMS"))
    if result.comparison and (found := result.comparison.alignment).gain is not None:
        clock = f", clocks {1e6 * (found.clock_ratio - 1):+.0f} ppm" * (found.clock_ratio != 1)
        rows.append(("Alignment", f"time 0 is at {found.offset_s:.5f} s of the ECG{clock}"))
        rows.append(("Match", f"correlation {found.correlation:.4f}, gain {found.gain:.3f}"))
    return rows


def _write_report(path: Path, result: CaptureResult) -> None:
    lead = f"{result.firings.duration_s:.6g} s of {result.name}: {'; '.join(result.capture.notes)}."
    marked_s = np.array([(one.start_s, one.end_s) for one in result.stretches]).reshape(-1, 2)
    signals = Signals(BandedEcg(None, result.reconstruction), result.firings, marked_s=marked_s)
    sections = [Section("Figures", table=Table(("Figure", "Value"), describe_result(result)))]
    if compared := result.comparison:
        lead += f" {describe_input(compared.excerpt)}"
        text = (
            f"Each on the same {compared.simulated_s:.4g} s of the ECG, with the same decoder. "
            "Where the firings happen to fall in each QRS complex moves the SRR by about 1 dB "
            "over 30 s, and by 3 dB over 10 s."
        )
        sections.append(Section("Side by side", text, Table(SIDE_BY_SIDE_HEADER, compared.rows())))
        clock_ratio = compared.alignment.clock_ratio
        ecg = BandedEcg(compared.excerpt, compared.aligned, compared.start_s, clock_ratio)
        signals = replace(signals, ecg=ecg, heart=compared.heart)
    sections += signal_sections(signals)
    if listed := result.stretches[:_LISTED_STRETCHES]:
        rows = [[f"{s.start_s:.3f}", f"{s.end_s:.3f}", s.fault, f"{s.change:+d}"] for s in listed]
        text = f"stretches.csv lists all {len(result.stretches):,}." * (listed != result.stretches)
        table = Table(("From (s)", "To (s)", "Fault", "Firings added"), rows)
        sections.append(Section("Faulty stretches", text, table))
    conclusion = conclude_capture(result)
    write_page(path, Page("ECG from a capture", conclusion, lead, sections, result.warnings))
