"""A schematic's sheet, on which each stage places its parts."""

from collections.abc import Sequence
from html import escape

from ecgtem_sim.circuits import symbols
from ecgtem_sim.circuits.components import Component
from ecgtem_sim.circuits.symbols import AMPLIFIER_LENGTH, BODY_LENGTH, PIN_OFFSET, Point, Symbol
from ecgtem_sim.core.style import BLUE, INK
from ecgtem_sim.design.keys import get_value
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.values import CAPACITANCE, RESISTANCE, VOLTAGE, format_value

_SYMBOLS = {
    "resistor": (symbols.RESISTOR, RESISTANCE),
    "capacitor": (symbols.CAPACITOR, CAPACITANCE),
}
_PX_A_UNIT = 30
_LINE_HEIGHT = 0.4
_KEY_STYLE = 'font-size="8.5" fill="#566070"'
_LONGEST_MODEL = 20
# For each side: the way to a label, and which end of its text is nearest.
_SIDES = {
    "top": (1j, "middle"),
    "bottom": (-1j, "middle"),
    "left": (-1, "end"),
    "right": (1, "start"),
}


class Sheet:
    """Places symbols by their coordinates, and labels each as its component.

    It writes the SVG itself, since loading a drawing library takes longer than the whole report.
    """

    def __init__(self, design: Design, components: Sequence[Component]) -> None:
        self.design, self._unplaced = design, list(components)
        self.svg = ""
        self._paths: list[str] = []
        self._marks: list[str] = []

    def finish(self, x_range: tuple[float, float], y_range: tuple[float, float]) -> None:
        """Set `svg` to this much of what was placed."""
        (left, right), (bottom, top) = x_range, y_range
        box = " ".join(
            f"{_PX_A_UNIT * each:g}" for each in (left, -top, right - left, top - bottom)
        )
        self.svg = (
            f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="{box}" font-size="11" '
            f'font-family="system-ui, sans-serif" fill="{INK}">\n'
            f'<path d="{"".join(self._paths)}" fill="none" stroke="{INK}" stroke-width="1.3" '
            'stroke-linecap="round" stroke-linejoin="round"/>\n'
            + "\n".join([*self._marks, "</svg>\n"])
        )

    def part(self, key: str, start: Point, end: Point, side: str = "top") -> "Sheet":
        """A source is positive at `end`. An upright part's "top" is its left."""
        part = self._take(key)
        first, last = complex(*start), complex(*end)
        middle, way = (first + last) / 2, (last - first) / abs(last - first)
        self._draw([first, middle - way * BODY_LENGTH / 2])
        self._draw([middle + way * BODY_LENGTH / 2, last])
        symbol, kind = _SYMBOLS.get(part.kind, (symbols.SOURCE, VOLTAGE))
        self._place(symbol, middle, way)
        if abs(way.imag) > abs(way.real):
            side = {"top": "left", "bottom": "right"}.get(side, side)
        value = format_value(get_value(self.design, key), kind)
        self._label(
            [f"{part.designator}: {value}", key],
            middle,
            side,
            gap=0.38 if part.kind in _SYMBOLS else 0.5,
        )
        return self

    def wire(self, *points: Point) -> "Sheet":
        self._draw([complex(*point) for point in points])
        return self

    def dot(self, *points: Point) -> "Sheet":
        for point in points:
            self._circle(point, INK)
        return self

    def ground(self, point: Point) -> "Sheet":
        self._place(symbols.GROUND, complex(*point))
        return self

    def net(self, point: Point, name: str, side: str = "top") -> "Sheet":
        self._circle(point, "#fff")
        self._label([name], complex(*point), side, gap=0.18, colour=BLUE)
        return self

    def amplifier(self, place: str, plus: Point, pull_up: str | None = None) -> tuple[Point, Point]:
        """Place one by its non-inverting input; gives the inverting input and the output."""
        self._place(symbols.AMPLIFIER, complex(*plus))
        self._label(self._active_label(place), complex(*plus) + 0.75 - 0.65j, "right")
        out = (plus[0] + AMPLIFIER_LENGTH, plus[1] + PIN_OFFSET)
        if pull_up:
            top = (out[0], out[1] + 2.2)
            self.part(pull_up, out, top, "bottom").net(top, "vcc").dot(out)
        return (plus[0], plus[1] + 2 * PIN_OFFSET), out

    def fet(self, place: str, gate: Point) -> tuple[Point, Point]:
        """Place one by its gate; gives its drain and its source."""
        self._place(symbols.FET, complex(*gate))
        self._label(self._active_label(place), complex(*gate) + 1.6, "right")
        drain, source = (
            (gate[0] + x, gate[1] + y) for x, y in (symbols.FET_DRAIN, symbols.FET_SOURCE)
        )
        return drain, source

    def _take(self, name: str) -> Component:
        """The next with this key, place or kind, so several are drawn in the netlist's order."""
        found = next(each for each in self._unplaced if name in (each.key, each.place, each.kind))
        self._unplaced.remove(found)
        return found

    def _active_label(self, place: str) -> list[str]:
        part = self._take(place)
        return [": ".join(filter(None, [part.designator, part.model[:_LONGEST_MODEL]])), part.key]

    def _place(self, symbol: Symbol, origin: complex, way: complex = 1) -> None:
        for line in symbol:
            self._draw([origin + way * complex(*point) for point in line])

    def _draw(self, points: Sequence[complex]) -> None:
        self._paths.append("M" + " ".join(" ".join(_on_page(point)) for point in points))

    def _circle(self, point: Point, fill: str) -> None:
        x, y = _on_page(complex(*point))
        self._marks.append(f'<circle cx="{x}" cy="{y}" r="2.3" fill="{fill}" stroke="{INK}"/>')

    def _label(
        self, lines: list[str], at: complex, side: str, *, gap: float = 0.0, colour: str = INK
    ) -> None:
        """A second line is a design key, and is written small."""
        way, anchor = _SIDES[side]
        half_height = _LINE_HEIGHT * len(lines) / 2
        middle = at + way * (gap + half_height * (anchor == "middle"))
        for row, line in enumerate(lines):
            x, y = _on_page(middle + 1j * (half_height - _LINE_HEIGHT * (row + 0.8)))
            style = _KEY_STYLE if row else f'fill="{colour}"'
            self._marks.append(
                f'<text x="{x}" y="{y}" text-anchor="{anchor}" {style}>{escape(line)}</text>'
            )


def _on_page(point: complex) -> tuple[str, str]:
    return f"{_PX_A_UNIT * point.real:.1f}", f"{-_PX_A_UNIT * point.imag:.1f}"
