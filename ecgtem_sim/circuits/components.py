"""What a board is built of, found in its netlist, and the designator of each part."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from ecgtem_sim.design.keys import FEEDBACK_RESISTOR, reference_of
from ecgtem_sim.design.parts import ComparatorPart, Fet, OpAmp
from ecgtem_sim.design.table import parameter_name
from ecgtem_sim.spice.exports import PARASITICS
from ecgtem_sim.spice.hierarchy import Hierarchy, Placed
from ecgtem_sim.spice.models.fields import model_names, split_fields
from ecgtem_sim.spice.numbers import evaluate

if TYPE_CHECKING:
    from ecgtem_sim.circuits.circuit import Circuit

SUPPLY = "supply"
IDEAL = "ideal source"
REFERENCE = "voltage reference"
PASSIVES = ("resistor", "capacitor", "inductor")
# By an element's first letter: what it is, and how its designator starts.
_ELEMENTS = {
    "r": ("resistor", "R"),
    "c": ("capacitor", "C"),
    "l": ("inductor", "L"),
    "d": ("diode", "D"),
    "q": ("transistor", "Q"),
    "j": ("JFET", "Q"),
    "m": ("MOSFET", "Q"),
    "s": ("switch", "S"),
    "w": ("switch", "S"),
    "x": ("subcircuit", "U"),
}
_FITTED = {OpAmp: ("op-amp", "U"), ComparatorPart: ("comparator", "U"), Fet: ("MOSFET", "Q")}
_VALUE = r"\{[^}]*\}|'[^']*'|[^\s=()]+"
_PASSIVE_VALUE = re.compile(rf"[rcl]\S* \S+ \S+ (?:[rcl] ?= ?)?({_VALUE})", re.IGNORECASE)
_DC_VALUE = re.compile(rf"v\S* \S+ \S+ (?:dc )?({_VALUE})(?: |$)", re.IGNORECASE)
_ASSIGNMENT = re.compile(rf"(\w+) ?= ?({_VALUE})")
_PARAMETER = re.compile(r"\{([^{}]+)\}")
_COUNT = re.compile(r" m=(\d+)$")
# An editor puts SPICE's letter before a designator that lacks it, and we add _own to Vin.
_AS_DRAWN = re.compile(r"(?:x(?=[a-z]+\d)|[mj](?=q\d))?(.+?)(?:_own)?", re.IGNORECASE)
# What stands for a real part's noise, resistance or current has this in its name.
_OURS = "ecgtem_"


@dataclass(frozen=True)
class Component:
    """One element of the board.

    Attributes
    ----------
    kind
        Such as "resistor". A SUPPLY or an IDEAL source is no part to buy.
    key, place
        Its design key, and its place under the design's `parts`, where it has them.
    value
        In SI units, as designed; None for an active part, or a formula that only ngspice reads.
    model
        The name of its model or subcircuit; empty for a passive part or a generic model.
    nodes
        As ngspice names them.
    path
        The instances that it is inside, then its own name, as the netlists spell them.
    count
        How many of it are in parallel.
    """

    designator: str
    kind: str
    key: str = ""
    place: str = ""
    value: float | None = None
    model: str = ""
    nodes: tuple[str, ...] = ()
    path: tuple[str, ...] = ()
    count: int = 1


def find_components(circuit: Circuit) -> list[Component]:
    """In the netlist's order, and numbered in it, unless the circuit has its own designators."""
    finder = _Finder(circuit)
    if circuit.has_own_designators:
        elements = list(finder.elements())
        uses = Counter(each.path[-1].upper() for each in elements)
        paths = (
            each.path[-1:] if uses[each.path[-1].upper()] == 1 else each.path for each in elements
        )
        return _as_drawn(list(map(finder.component, elements, map("_".join, paths))))
    counts: Counter[str] = Counter()
    numbered = []
    for found in (*map(finder.component, finder.elements()), *finder.pull_ups()):
        counts[found.designator] += 1
        number = counts[found.designator] if found.designator else ""
        numbered.append(replace(found, designator=f"{found.designator}{number}"))
    return numbered


def _as_drawn(components: list[Component]) -> list[Component]:
    names = [
        _AS_DRAWN.sub(r"\1", each.designator)
        if each.designator == each.path[-1]
        else each.designator
        for each in components
    ]
    uses = Counter(map(str.upper, names))
    return [
        replace(each, designator=name) if uses[name.upper()] == 1 else each
        for each, name in zip(components, names, strict=True)
    ]


class _Finder:
    def __init__(self, circuit: Circuit) -> None:
        self._circuit, self._deck = circuit, Hierarchy(circuit.board_netlist())
        design, table = circuit.design, circuit.part_table
        self._fitted = circuit.fitted_parts()
        self._places = {model.name: place for place, model in self._fitted.items()}
        self._keys = {parameter_name(key): key for key in (*table.quantities, FEEDBACK_RESISTOR)}
        self._models = model_names(self._deck.cards)
        definitions = (card.text for card in self._deck.cards if card.keyword == ".param")
        self._formulas = dict(_ASSIGNMENT.findall(" ".join(definitions).lower()))
        # The deck's own values are those at the design's temperature.
        for name, key in self._keys.items():
            if not key.startswith("parts."):
                self._formulas[name] = repr(float(table.value(design, key)))

    def elements(self) -> Iterator[Placed]:
        """A part's own series resistance is inside it."""
        in_series = (e for e in self._deck.walk() if e.card.keyword.startswith(PARASITICS[0]))
        outside = {each.nodes[0]: each.nodes[1] for each in in_series}
        for placed in self._deck.walk(lambda each: self._is_assembly(each.model)):
            is_ours = _OURS in f"{placed.path[-1]} {placed.model}".lower()
            is_no_part = placed.card.keyword.startswith((*PARASITICS, "k"))
            is_entered = placed.card.keyword[0] == "x" and self._is_assembly(placed.model)
            is_no_part |= self._key_in(placed.card.text) in self._circuit.part_table.off_board
            if not (is_ours or is_no_part or is_entered):
                yield placed._replace(nodes=tuple(outside.get(n, n) for n in placed.nodes))

    def pull_ups(self) -> Iterator[Component]:
        """They come and go with a vendor's part, so they are numbered last."""
        for placed in self.elements():
            if place := self._places.get(placed.model):
                wrapper = Hierarchy(f"{self._fitted[place].text}\nXpart {placed.model}")
                for inner in wrapper.walk(lambda each: len(each.path) == 1):
                    if inner.card.keyword[0] == "r" and self._key_in(inner.card.text):
                        yield self.component(inner)

    def component(self, placed: Placed, name: str = "") -> Component:
        """Without a name of its own, its designator is only the letters, or none."""
        letter, text = placed.card.keyword[0], placed.card.text
        if place := self._places.get(placed.model):
            return replace(self._fitted_component(place), path=placed.path)
        key = self._key_in(text)
        kind, letters = _ELEMENTS.get(letter, (IDEAL, ""))
        found = _PASSIVE_VALUE.match(text) or _DC_VALUE.match(text)
        formula: str = found[1] if found else ""
        value = evaluate(self._formulas.get(formula.strip("{}").lower(), formula), self._formulas)
        if letter == "v" and key and len(placed.path) > 1:
            kind, letters = REFERENCE, "VR"
            value = evaluate(parameter_name(key), self._formulas)
        elif letter == "v" and value is not None:
            kind = SUPPLY
        model = "" if letter in "rclv" else split_fields(placed.card, self._models).target
        if kind == REFERENCE:
            model = reference_of(self._circuit.design, key).name or ""
        return Component(
            name or letters,
            kind,
            key,
            value=value,
            model=model,
            nodes=placed.nodes,
            path=placed.path,
            count=int(count[1]) if (count := _COUNT.search(text)) else 1,
        )

    def _fitted_component(self, place: str) -> Component:
        parts = self._circuit.design.parts
        part = parts.by_place()[place]
        kind, letters = _FITTED.get(type(part), (place.replace("_", " "), "U"))
        model = part.name or getattr(part, "model", None) or part.subckt
        model = model or Path(part.library or "").stem
        return Component(letters, kind, parts.key_of(place), place, model=model)

    def _key_in(self, text: str) -> str:
        """That of a passive part's whole value, or the last that a source names."""
        passive = _PASSIVE_VALUE.match(text)
        named = _PARAMETER.findall(passive[1] if passive else text if text[0] in "vV" else "")
        return next((self._keys[n] for n in map(str.lower, named[::-1]) if n in self._keys), "")

    def _is_assembly(self, model: str, outer: tuple[str, ...] = ()) -> bool:
        """A stage has fitted parts or the design's values in it; a model of one part has none."""
        if model in self._circuit.block_names():
            return True
        if self._circuit.has_own_designators or model in self._places or model in outer:
            return False
        for card in self._deck.elements_of(model):
            inner = split_fields(card).target.lower() if card.keyword[0] == "x" else ""
            if self._key_in(card.text) or inner in self._places:
                return True
            if inner and self._is_assembly(inner, (*outer, model)):
                return True
        return False
