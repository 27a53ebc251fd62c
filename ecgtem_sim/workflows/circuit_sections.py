"""The parts of a report that show the circuit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from behavioral import BandPass
from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.sheet import Sheet
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.core.style import BLUE
from ecgtem_sim.design.model import Design
from ecgtem_sim.report.page import Section, Table
from ecgtem_sim.report.plots import Axis, Chart, Curve, shading
from ecgtem_sim.report.signal_sections import Probes
from ecgtem_sim.report.timeline import TIME_AXIS, View
from ecgtem_sim.spice.edges import rising_edges_s
from ecgtem_sim.workflows.bom import part_lines

_TITLE = "One firing"
# Some sixty firings, which add a third of a megabyte to the page.
_MOST_TIME_POINTS = 25_000


def schematic_section(design: Design) -> Section:
    circuit = circuit_of(design)
    if not circuit.draws:
        return _parts_section(circuit)
    circuit.draw(sheet := Sheet(design, circuit.components()))
    text = (
        "Nodes of the same name are joined. Every amplifier runs from "
        f"{circuit.describe_supply()}. Edited netlists are not drawn."
    )
    return Section("Schematic", text, drawing=sheet.svg)


def _parts_section(circuit: Circuit) -> Section:
    rows = [
        [each.designators, each.description, each.part] for each in part_lines(circuit).values()
    ]
    firing = circuit.describe_firing()
    text = f"A netlist has no layout, so it is not drawn. Each {firing} is a firing."
    return Section("Parts", text, Table(("Designator", "Part", "Key"), rows))


def bode_section(band_pass: BandPass) -> Section:
    low_hz, high_hz = band_pass.corners_hz()
    frequencies_hz = np.geomspace(min(low_hz, 0.5) / 10, max(min(high_hz, 1e5), 40) * 10, 400)
    response = band_pass.response(frequencies_hz)
    across = Axis("Frequency (Hz)", span=(frequencies_hz[0], frequencies_hz[-1]), is_log=True)
    band = shading(np.array([[low_hz, high_hz]]), BLUE, opacity=0.07)
    plots = [
        Chart(across, Axis(label), [Curve("", frequencies_hz, values, BLUE, width_px=1.5)], [band])
        for label, values in (
            ("Gain (dB)", 20 * np.log10(np.abs(response))),
            ("Phase (°)", np.degrees(np.unwrap(np.angle(response)))),
        )
    ]
    text = (
        f"From the twin, amplifier included. It is within 3 dB of its 5 Hz gain "
        f"from {low_hz:.3g} to {high_hz:.3g} Hz."
    )
    return Section("Filter", text, plots=plots)


def node_probes(circuit: Circuit, waves: dict[str, Floats]) -> Probes:
    """A plot of each stage's nodes, with views of all that is kept and of one reset."""
    if not waves:
        return Probes(text="Node voltages come only from the SPICE engine.")
    if len(waves["time"]) < 2:
        return Probes(text="No node voltages were kept.")
    is_cut = len(waves["time"]) > _MOST_TIME_POINTS
    waves = {name: values[:_MOST_TIME_POINTS] for name, values in waves.items()}
    times_s = waves["time"]
    kept = View("Node voltages", float(times_s[0]), float(times_s[-1]))
    plots = [
        Chart(
            replace(TIME_AXIS, span=(kept.start_s, kept.end_s)),
            Axis(f"{stage.name.capitalize()} (V)"),
            [Curve(node, times_s, waves[node], colour) for node, colour in stage.nodes.items()],
            height_px=80,
        )
        for stage in circuit.stages
        if stage.nodes
    ]
    text = f"Node voltages are kept at ngspice's time points from {kept.start_s:.3f} to "
    text += f"{kept.end_s:.3f} s; "
    text += "waveforms.csv has the rest." if is_cut else "--waveforms FROM:TO moves that stretch."
    views = [kept]
    if firing := _find_firing(circuit, waves):
        reset_s = firing.time_s - 0.15 * firing.pulse_s, firing.time_s + 1.4 * firing.pulse_s
        views.append(View("One reset", *reset_s))
    return Probes(plots, views, text)


def firing_sections(circuit: Circuit, waves: dict[str, Floats]) -> list[Section]:
    """Every stage's nodes, over two intervals and around one reset, as still pictures."""
    if not waves:
        return []
    if (firing := _find_firing(circuit, waves)) is None:
        return [Section(_TITLE, "No firing falls in the stretch whose waveforms were kept.")]
    interval_ms, pulse_us = 1e3 * firing.interval_s, 1e6 * firing.pulse_s
    since_s = waves["time"] - firing.time_s
    axes = (
        (Axis("Time from the firing (ms)", (-1.2 * interval_ms, 1.2 * interval_ms)), 1e3 * since_s),
        (Axis("Time from the firing (µs)", (-0.15 * pulse_us, 1.4 * pulse_us)), 1e6 * since_s),
    )
    plots = [
        Chart(
            across,
            Axis(f"{stage.name.capitalize()} (V)"),
            [Curve(node, times, waves[node], colour) for node, colour in stage.nodes.items()],
            height_px=85,
        )
        for stage in circuit.stages
        if stage.nodes
        for across, times in axes
    ]
    text = f"Node voltages in ngspice around the firing at {firing.time_s:.6f} s, and its reset."
    return [Section(_TITLE, text, plots=plots)]


class _ShownFiring(NamedTuple):
    time_s: float
    interval_s: float
    pulse_s: float


def _find_firing(circuit: Circuit, waves: dict[str, Floats]) -> _ShownFiring | None:
    """The second one, if there are two, so that it has an interval to either side."""
    times_s, wave_v = waves["time"], circuit.firing_wave(waves)
    rises_s = rising_edges_s(times_s, wave_v)
    if not len(rises_s):
        return None
    fired_s = float(rises_s[min(1, len(rises_s) - 1)])
    interval_s = float(np.diff(rises_s if len(rises_s) > 1 else times_s[[0, -1]])[0])
    falls_s = rising_edges_s(times_s, -wave_v) - fired_s
    return _ShownFiring(
        fired_s, interval_s, float(next(iter(falls_s[falls_s > 0]), interval_s / 100))
    )
