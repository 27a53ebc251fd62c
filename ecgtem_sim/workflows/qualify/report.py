"""The report of `ecgtem qualify`."""

import math
from pathlib import Path

import numpy as np

from ecgtem_sim.core.style import BLUE, GREY, RED
from ecgtem_sim.report.page import Conclusion, Page, Section, Table, write_page
from ecgtem_sim.report.plots import Axis, Chart, Curve, Guide, envelope_indices
from ecgtem_sim.report.wording import describe_input
from ecgtem_sim.workflows.circuit_sections import schematic_section
from ecgtem_sim.workflows.qualify.procedure import Reading
from ecgtem_sim.workflows.qualify.result import DISCLAIMER, TEST_HEADER, Examination, Qualification
from ecgtem_sim.workflows.qualify.takes import Playback

_MOST_POINTS = 1500
# The plot of a large upset is cut off here, so that the ECG beside it can be seen.
_LARGEST_SHOWN_MV = 8.0


def write_qualify_report(path: Path, result: Qualification) -> None:
    sections = [Section("Tests", table=Table(TEST_HEADER, result.rows()))]
    sections += [*map(_test_section, result.tests), schematic_section(result.design)]
    first = next(iter(result.failures), None)
    change = f"{first.name}: {first.advice or first.procedure.remedy}." if first else "nothing."
    lead = (
        f"{DISCLAIMER} Engine {result.engine}; decoder {result.design.solver.method}. "
        f"{describe_input(result.ecg)}"
    )
    conclusion = Conclusion(result.passed, result.conclusion, change)
    write_page(path, Page("Bench tests", conclusion, lead, sections, result.warnings))


def _test_section(test: Examination) -> Section:
    text = f"{test.procedure.method} {str(test).partition(': ')[2]}."
    if test.reading is None:
        return Section(test.name, text)
    reading, table = test.reading, None
    plots = [_trace_chart(reading.shown)] if reading.shown else []
    if reading.is_table:
        rows = [[case, _show_point(value)] for case, value in reading.points.items()]
        table = Table(reading.axes, rows)
    elif reading.points:
        plots.append(_points_chart(test, reading))
    return Section(test.name, text, table, plots=plots, columns=1)


def _show_point(value: float) -> str:
    return "not known" if math.isnan(value) else "never" if math.isinf(value) else f"{value:.3g}"


def _trace_chart(trace: Playback) -> Chart:
    """The board passes no DC, so each is drawn about its own median."""
    curves = []
    for label, samples_mv, colour in (
        ("input", trace.input_mv, GREY),
        ("reconstruction", trace.output_mv, BLUE),
    ):
        centred_mv = (samples_mv - np.median(samples_mv)).clip(
            -_LARGEST_SHOWN_MV, _LARGEST_SHOWN_MV
        )
        kept = envelope_indices(centred_mv, _MOST_POINTS)
        curves.append(Curve(label, trace.times_s[kept], centred_mv[kept], colour))
    return Chart(Axis("Time (s)"), Axis(f"{trace.take.name} (mV)"), curves)


def _points_chart(test: Examination, reading: Reading) -> Chart:
    limits = [bound for each in test.verdicts for bound in (each.spec.min, each.spec.max)]
    guides = [Guide(bound, RED) for bound in limits if bound is not None]
    x, y = np.array(list(map(float, reading.points))), np.array(list(reading.points.values()))
    across, up = reading.axes
    curves = [Curve("", x, y, BLUE), Curve("", x, y, BLUE, "dots", width_px=5)]
    return Chart(Axis(across), Axis(up, guides=guides), curves)
