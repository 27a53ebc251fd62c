"""The board's schematic, labelled with a design's values."""

from collections.abc import Callable
from itertools import pairwise

import schemdraw
import schemdraw.elements as symbols

from ecgtem_sim.design.keys import get_value, quantities
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import CAPACITANCE, RESISTANCE, format_value
from ecgtem_sim.report.figures import BLUE, INK, as_text, new_figure
from ecgtem_sim.report.page import Section
from ecgtem_sim.spice.parts import PULL_UPS, has_pull_up

Point = tuple[float, float]
_SYMBOLS: dict[object, Callable[[], symbols.Element2Term]] = {
    RESISTANCE: symbols.Resistor,
    CAPACITANCE: symbols.Capacitor,
}
# schemdraw's op-amp: each input is this far off its axis, and the output this far along it.
_PIN = 0.625
_LENGTH = 2.165


def schematic_section(design: Design) -> Section:
    figure, (axes,) = new_figure(height_in=7.6)
    sheet = _Sheet(design, schemdraw.Drawing(canvas=axes, show=False, fontsize=7, lw=1, color=INK))
    _amplifier(sheet, 0.0)
    _sallen_key(sheet, 1.0, -7.5, ("r1", "r2", "c1", "c2"))
    end = _sallen_key(sheet, 13.0, -7.5 + _PIN, ("r3", "r4", "c3", "c4"))
    sheet.net((1.0, -7.5), "lp_in", "left").wire((10.2, -7.5 + _PIN), (13.0, -7.5 + _PIN))
    sheet.wire(end, (end[0] + 0.8, end[1])).net((end[0] + 0.8, end[1]), "filtered", "right")
    _integrator_and_comparator(sheet, -15.0)
    _reset(sheet, -22.0)
    sheet.drawing.draw(show=False)
    axes.set(aspect="equal", xlim=(-1.5, 29.5), ylim=(-26.5, 2.5))
    axes.axis("off")
    text = (
        f"Nodes of the same name are joined. Every amplifier runs from ±{design.supply:g} V. "
        "Edited netlists are not drawn."
    )
    return Section("Schematic", text, figure=figure)


class _Sheet:
    """Places symbols by their coordinates, and labels them from the design."""

    def __init__(self, design: Design, drawing: schemdraw.Drawing) -> None:
        self.design, self.drawing = design, drawing

    def part(self, key: str, start: Point, end: Point, side: str = "top") -> "_Sheet":
        kind = quantities()[key].kind
        value = format_value(get_value(self.design, key), kind)
        symbol = _SYMBOLS.get(kind, lambda: symbols.SourceV().scale(0.8))()
        label = f"{key.partition('.')[2]}\n{value}"
        self.drawing.add(symbol.endpoints(start, end).label(label, loc=side))
        return self

    def wire(self, *points: Point) -> "_Sheet":
        for start, end in pairwise(points):
            self.drawing.add(symbols.Line().endpoints(start, end))
        return self

    def dot(self, *points: Point) -> "_Sheet":
        for point in points:
            self.drawing.add(symbols.Dot().at(point))
        return self

    def ground(self, point: Point) -> "_Sheet":
        self.drawing.add(symbols.Ground().right().at(point))
        return self

    def net(self, point: Point, name: str, side: str = "top") -> "_Sheet":
        dot = symbols.Dot(open=True).right().at(point)
        self.drawing.add(dot.label(name, loc=side, color=BLUE))
        return self

    def amplifier(self, place: str, plus: Point) -> tuple[Point, Point]:
        """Place one by its non-inverting input; gives the inverting input and the output."""
        symbol = symbols.Opamp().right().anchor("in2").at(plus)
        self.drawing.add(symbol.label(self.model_name(place), loc="bottom", ofst=0.05))
        out = (plus[0] + _LENGTH, plus[1] + _PIN)
        if has_pull_up(self.design, place):
            top = (out[0], out[1] + 2.2)
            self.part(PULL_UPS[place], out, top, "bottom").net(top, "vcc").dot(out)
        return (plus[0], plus[1] + 2 * _PIN), out

    def follower(self, plus: Point) -> Point:
        minus, out = self.amplifier("filter_opamp", plus)
        right, above = (out[0] + 0.6, out[1]), out[1] + 1.7
        self.wire(out, right, (right[0], above), (plus[0] - 0.5, above))
        self.wire((plus[0] - 0.5, above), (plus[0] - 0.5, minus[1]), minus).dot(right)
        return right

    def model_name(self, place: str) -> str:
        part = self.design.parts.by_place()[place]
        name = getattr(part, "model", None) or part.subckt or "vendor's"
        return as_text(name[:20]) if part.library else ""


def _amplifier(sheet: _Sheet, y: float) -> None:
    minus, out = sheet.amplifier("input_opamp", (5.0, y - 1.8))
    tap, top = (4.3, minus[1]), y + 1.0
    sheet.net((1.0, y - 1.8), "ecg", "left").wire((1.0, y - 1.8), (5.0, y - 1.8))
    sheet.wire(minus, tap, (4.3, top)).dot((4.3, top)).ground((1.0, top))
    sheet.part("input.r_ground", (1.0, top), (4.3, top)).part(
        "input.r_feedback", (4.3, top), (8.0, top)
    )
    level = out[1]
    sheet.wire((8.0, top), (8.0, level), out).dot((8.0, level), (11.5, level))
    sheet.part("filter.c_hp", (8.0, level), (11.5, level)).wire((11.5, level), (14.0, level))
    sheet.part("filter.r_hp", (11.5, level - 2.4), (11.5, level)).ground((11.5, level - 2.4))
    end = sheet.follower((14.0, level))
    sheet.wire(end, (end[0] + 0.8, end[1])).net((end[0] + 0.8, end[1]), "lp_in", "right")


def _sallen_key(sheet: _Sheet, x: float, y: float, names: tuple[str, ...]) -> Point:
    first, second, feedback, grounded = (f"filter.{name}" for name in names)
    middle, plus = (x + 2.6, y), (x + 5.2, y)
    sheet.part(first, (x, y), middle).part(second, middle, plus).wire(plus, (x + 6.4, y))
    sheet.part(grounded, (plus[0], y - 2.0), plus).ground((plus[0], y - 2.0)).dot(middle, plus)
    end = sheet.follower((x + 6.4, y))
    above = end[1] + 1.7
    sheet.wire(middle, (middle[0], above)).part(feedback, (middle[0], above), (x + 5.9, above))
    sheet.dot((x + 5.9, above))
    return end


def _integrator_and_comparator(sheet: _Sheet, y: float) -> None:
    minus, out = sheet.amplifier("integrator_opamp", (5.5, y))
    summing, top, ramp = (4.5, minus[1]), y + 3.0, (9.0, out[1])
    sheet.net((1.0, minus[1]), "filtered", "left").part("integrator.r", (1.0, minus[1]), summing)
    sheet.wire(minus, summing, (4.5, top)).part("integrator.c", (4.5, top), (9.0, top))
    sheet.wire((9.0, top), ramp, out).dot(summing, ramp)
    sheet.net((4.5, top), "sum", "left").net((9.0, top), "ramp", "right")
    low = y - 2.2
    sheet.wire((5.5, y), (4.5, y), (4.5, low)).dot((4.5, low)).ground((1.5, low))
    sheet.part("integrator.bias", (4.5, low), (1.5, low)).wire((4.5, low), (8.5, low))
    sheet.part("comparator.threshold", (11.5, low), (8.5, low))
    trigger, plus = (15.0, low), (16.0, out[1] - 2 * _PIN)
    sheet.part("comparator.r_ref", (11.5, low), trigger).wire(trigger, (15.0, plus[1]), plus)
    minus, fire = sheet.amplifier("comparator", plus)
    sheet.wire(ramp, minus).dot(trigger).part("comparator.c_hold", trigger, (18.5, low), "bottom")
    sheet.part("comparator.r_hold", (18.5, low), (22.0, low), "bottom")
    sheet.wire((22.0, low), (22.0, fire[1])).wire(fire, (23.0, fire[1])).dot((22.0, fire[1]))
    sheet.net((23.0, fire[1]), "fire", "right")


def _reset(sheet: _Sheet, y: float) -> None:
    y -= 0.8
    pulse = (7.0, y)
    sheet.net((1.0, y), "fire", "left").part("differentiator.r_series", (1.0, y), (4.0, y))
    sheet.part("differentiator.c", (4.0, y), pulse).part("differentiator.r", (7.0, y - 2.4), pulse)
    sheet.ground((7.0, y - 2.4)).dot(pulse).wire(pulse, (14.0, y)).net((9.0, y), "pulse", "bottom")
    minus, drive = sheet.amplifier("reset_amplifier", (14.0, y))
    trip = (12.5, y + 2.4)
    sheet.wire(minus, (12.5, minus[1]), trip).dot(trip).net((9.0, trip[1]), "vcc", "left")
    sheet.part("reset.r_top", (9.0, trip[1]), trip).part("reset.r_bottom", trip, (15.2, trip[1]))
    sheet.ground((15.2, trip[1]))
    gate = (21.0, drive[1])
    sheet.wire(drive, (18.0, drive[1])).part("reset.r_gate", (18.0, drive[1]), gate)
    fet = symbols.NFet().right().reverse().anchor("gate").at(gate)
    sheet.drawing.add(fet.label(sheet.model_name("fet"), loc="right"))
    drain, source = ((float(x), float(y)) for x, y in (fet.drain, fet.source))
    sheet.wire(drain, (drain[0], drain[1] + 0.5), (23.5, drain[1] + 0.5))
    sheet.part("reset.r_discharge", (23.5, drain[1] + 0.5), (26.5, drain[1] + 0.5))
    sheet.wire(source, (source[0], source[1] - 0.5), (26.5, source[1] - 0.5))
    sheet.net((26.5, drain[1] + 0.5), "sum", "right").net((26.5, source[1] - 0.5), "ramp", "right")
