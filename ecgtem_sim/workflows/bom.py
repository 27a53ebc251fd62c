"""`ecgtem bom`: the parts to order."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import eseries

from ecgtem_sim.circuits.catalogue import circuit_of
from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.components import IDEAL, PASSIVES, REFERENCE, SUPPLY, Component
from ecgtem_sim.design.loader import load_design
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.spread import value_range
from ecgtem_sim.design.values import CAPACITANCE, INDUCTANCE, RESISTANCE, VOLTAGE, format_value
from ecgtem_sim.spice.hierarchy import GROUND
from ecgtem_sim.workflows.provenance import with_provenance

_VALUE_KINDS = {
    "resistor": RESISTANCE,
    "capacitor": CAPACITANCE,
    "inductor": INDUCTANCE,
    REFERENCE: VOLTAGE,
}
_USUAL_RATINGS_V = (6.3, 10.0, 16.0, 25.0, 50.0, 100.0, 250.0, 630.0, 1000.0)
_DERATING = 1.25
# A spreadsheet may not read the file as UTF-8, and a distributor's search expects these.
_IN_ASCII = str.maketrans({"µ": "u", "Ω": "Ohm"})


class BillLine(NamedTuple):
    """Parts that are alike. The fields are the columns of bom.csv; `part` has their design keys."""

    designators: str
    quantity: int
    description: str
    part_number: str
    value: str
    value_si: float | None
    tolerance_percent: float | None
    dielectric: str
    voltage_rating_v: float | None
    part: str


@dataclass(frozen=True)
class Bill:
    """The result of `list_parts`."""

    lines: list[BillLine]
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        figures = {
            "warnings": self.warnings,
            "part_count": sum(line.quantity for line in self.lines),
            "lines": [line._asdict() for line in self.lines],
        }
        return with_provenance(figures, None)


def list_parts(design: Design | str | Path = "board") -> Bill:
    """The bill of materials, with a line for each kind of part that is to be ordered."""
    circuit = circuit_of(load_design(design))
    lines = part_lines(circuit)
    alike: dict[BillLine, list[BillLine]] = {}
    for part, line in lines.items():
        # Generic models under two keys may differ, so they are not taken for one part.
        key = part.key if part.place and not part.model else ""
        alike.setdefault(line._replace(designators="", quantity=0, part=key), []).append(line)
    grouped = sorted(map(join_lines, alike.values()), key=_order)
    return Bill(grouped, list(_warnings(circuit, lines)))


def part_lines(circuit: Circuit) -> dict[Component, BillLine]:
    """A line for each single part."""
    design, table, components = circuit.design, circuit.part_table, circuit.components()
    dielectrics, materials = table.by_key(design.dielectrics), table.materials(design)
    span_v = _supply_span_v(circuit, components)
    lines = {}
    for part in (each for each in components if each.kind not in (SUPPLY, IDEAL)):
        rating_v = span_v and round(span_v, 3)
        if span_v and part.kind in PASSIVES:
            # A ceramic of a lower rating would lose more capacitance than was simulated.
            material = materials.get(part.key)
            modelled_v = material.rated_voltage if material and material.voltage_loss else 0.0
            least_v = max(_DERATING * span_v, modelled_v)
            rating_v = next((each for each in _USUAL_RATINGS_V if each >= least_v), least_v)
        value, value_si = "", None
        if part.value is not None:
            value = format_value(part.value, _VALUE_KINDS[part.kind], 6).translate(_IN_ASCII)
            value_si = float(f"{part.value:.6g}")
        percent, dielectric = _tolerance_percent(circuit, part), dielectrics.get(part.key, "")
        words = (
            part.kind[0].upper() + part.kind[1:],
            part.model or value.replace(" ", ""),
            f"{percent:g}%" if percent else "",
            dielectric,
            f"{rating_v:g}V" if rating_v and part.kind in PASSIVES else "",
        )
        lines[part] = BillLine(
            designators=part.designator,
            quantity=part.count,
            description=" ".join(filter(None, words)),
            part_number=part.model,
            value=value,
            value_si=value_si,
            tolerance_percent=percent,
            dielectric=dielectric,
            voltage_rating_v=rating_v,
            part=part.key,
        )
    return lines


def join_lines(lines: Sequence[BillLine]) -> BillLine:
    """One line for parts that are alike."""
    return lines[0]._replace(
        designators=",".join(line.designators for line in lines),
        quantity=sum(line.quantity for line in lines),
        part=" ".join(dict.fromkeys(line.part for line in lines if line.part)),
    )


def _order(line: BillLine) -> tuple[bool, str, float]:
    """Passive parts first, by kind and value; the active ones keep the netlist's order."""
    kind = line.description.partition(" ")[0].lower()
    return (False, kind, line.value_si or 0.0) if kind in PASSIVES else (True, "", 0.0)


def _extremes(circuit: Circuit, part: Component) -> tuple[float, float] | None:
    table = circuit.part_table
    entry = table.by_key(circuit.design.tolerances).get(part.key)
    return entry and value_range(circuit.design, part.key, entry, table)


def _tolerance_percent(circuit: Circuit, part: Component) -> float | None:
    """Of a range that is not even about the value, the nearer side, so that a part stays in it."""
    if not part.value or not (ends := _extremes(circuit, part)):
        return None
    designed = circuit.part_table.value(circuit.design, part.key)
    share = min(designed - ends[0], ends[1] - designed) / abs(designed)
    return float(f"{100 * share:.3g}") if share > 0 else None


def _supply_span_v(circuit: Circuit, components: Sequence[Component]) -> float | None:
    """From the lowest rail to the highest, with the supplies at their greatest."""
    supplies = [each for each in components if each.kind == SUPPLY]
    # A battery that floats is joined to ground through parts alone.
    is_grounded = not supplies or any(GROUND in each.nodes for each in supplies)
    levels_v = {GROUND if is_grounded else supplies[0].nodes[1]: 0.0}
    # Each round reaches one more of any that are stacked.
    for supply in supplies * len(supplies):
        plus, minus = supply.nodes[:2]
        volts = max(_extremes(circuit, supply) or [supply.value or 0.0], key=abs)
        if minus in levels_v:
            levels_v.setdefault(plus, levels_v[minus] + volts)
        elif plus in levels_v:
            levels_v[minus] = levels_v[plus] - volts
    return max(levels_v.values()) - min(levels_v.values()) or None


def _warnings(circuit: Circuit, lines: dict[Component, BillLine]) -> Iterator[str]:
    passives = {part: line for part, line in lines.items() if part.kind in PASSIVES}
    lacks = {
        "are generic models, so choose real parts; their figures are under parts in design.yaml": [
            part for part in lines if part.place and not part.model
        ],
        "have no plain value in the netlist": [part for part in passives if part.value is None],
        "have values of no E-series; `ecgtem tune` chooses ones that are sold": [
            part for part in passives if part.value and not _is_sold(part.value)
        ],
        "have no tolerance; give them one under tolerances": [
            part for part, line in passives.items() if line.tolerance_percent is None
        ],
        "have no dielectric; give them one under dielectrics": [
            part for part in passives if part.kind == "capacitor" and not lines[part].dielectric
        ],
    }
    for lack, parts in lacks.items():
        if parts:
            yield f"these {lack}: {', '.join(part.designator for part in parts)}"
    if not any(line.voltage_rating_v for line in lines.values()):
        yield "the netlist has no DC supply, so the voltage ratings are left empty"
    if ideal := [each for each in circuit.components() if each.kind == IDEAL]:
        names = ", ".join(each.designator for each in ideal if each.designator) or len(ideal)
        yield f"ideal sources are no parts, and are left out: {names}"


def _is_sold(value: float) -> bool:
    nearest = (eseries.find_nearest(series, abs(value)) for series in (eseries.E24, eseries.E192))
    return any(abs(each / abs(value) - 1) < 1e-6 for each in nearest)
