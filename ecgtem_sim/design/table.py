"""The values of a circuit that can differ from one board to the next."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any, Protocol

from ecgtem_sim.core.errors import suggest
from ecgtem_sim.design.dielectrics import Material
from ecgtem_sim.design.keys import (
    RESTART_KEYS,
    STAGES,
    get_value,
    quantities,
    with_references_settled,
    with_values,
)
from ecgtem_sim.design.model import REFERENCE_TEMPERATURE_C, Design
from ecgtem_sim.design.parts import Part
from ecgtem_sim.design.quantity import Quantity
from ecgtem_sim.design.ratings import RATING_NAMES
from ecgtem_sim.design.source import PARAMS
from ecgtem_sim.design.values import CAPACITANCE, INDUCTANCE, RESISTANCE

CLASSES = {"resistors": RESISTANCE, "capacitors": CAPACITANCE, "inductors": INDUCTANCE}


class PartFormulas(Protocol):
    """The parts whose values a netlist computes from other keys."""

    @property
    def sources(self) -> Mapping[str, frozenset[str]]:
        """For each such part, the keys that its value depends on."""

    @property
    def whole_values(self) -> Mapping[str, str]:
        """For each part whose value is just another key, that key."""

    def scale(self, part: str, changes: Mapping[str, float]) -> float:
        """The factor by which these values of other keys move the part's."""


@dataclass(frozen=True)
class PartTable:
    """The kind and range of each key.

    Attributes
    ----------
    defaults
        The netlists' own values of the params.
    off_board
        These belong to the patient, and so to no class of parts.
    classless
        These have a part's unit, but are no part: they set several, or are inside a model.
    counts
        Where a key stands for several parts in parallel, how many.
    newer_parts
        These were in no class in commits 2b3a04e and f6ce77a, so their stored sweeps lack them.
    """

    quantities: Mapping[str, Quantity]
    defaults: Mapping[str, float] = field(default_factory=dict)
    off_board: tuple[str, ...] = ()
    classless: frozenset[str] = frozenset()
    counts: Mapping[str, int] = field(default_factory=dict)
    formulas: PartFormulas | None = None
    newer_parts: frozenset[str] = frozenset()

    def members(self, name: str) -> list[str]:
        """The keys of a class, such as the board's resistors, but not an active part's own."""
        return [
            key
            for key, quantity in self.quantities.items()
            if quantity.kind is CLASSES[name]
            and key not in self.classless
            and not key.startswith(("parts.", "references.", *self.off_board))
        ]

    def as_in_old_stores(self) -> "PartTable":
        """The table by which commits 2b3a04e and f6ce77a drew the samples that they stored."""
        classless = self.newer_parts | RESTART_KEYS
        return PartTable(self.quantities, self.defaults, self.off_board, classless)

    def by_key(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        """Spread each class's entry over its keys. A key's own entry wins.

        So does that of a parameter over the class of each part whose whole value it is.
        """
        named = (name for name in CLASSES if name in entries)
        spread = {key: entries[name] for name in named for key in self.members(name)}
        spread |= {part: entries[key] for part, key in self.inherited(entries).items()}
        return spread | {key: entry for key, entry in entries.items() if key not in CLASSES}

    def inherited(self, entries: Mapping[str, Any]) -> dict[str, str]:
        """The parts that have no entry of their own but that of their parameter, with its key."""
        whole = self.formulas.whole_values if self.formulas else {}
        return {part: key for part, key in whole.items() if key in entries and part not in entries}

    def followers(self, keys: Iterable[str]) -> list[str]:
        """The parts whose values depend on these keys."""
        sources, keys = self.formulas.sources if self.formulas else {}, set(keys)
        return [part for part in sources if sources[part] & keys]

    def with_followers(self, design: Design, changes: Mapping[str, float]) -> dict[str, float]:
        """These changes, with each part that follows one of them moved in proportion.

        A part that is given a value of its own is out of its formula's reach in the netlist.
        """
        moved = dict(changes)
        for part in self.followers(changes):
            if self.formulas and (part in changes or part.removeprefix(PARAMS) in design.params):
                value = changes.get(part, self.value(design, part))
                moved[part] = value * self.formulas.scale(part, changes)
        return moved

    def value(self, design: Design, key: str) -> Any:
        if not key.startswith(PARAMS):
            return get_value(design, key)
        return design.params.get(key.removeprefix(PARAMS), self.defaults.get(key))

    def materials(self, design: Design) -> dict[str, Material]:
        """That of each capacitor which is not ideal, by its key."""
        classes = self.by_key(design.dielectrics) if design.dielectrics else {}
        return {key: getattr(design.materials, name.lower()) for key, name in classes.items()}

    def materials_by_parameter(self, design: Design) -> dict[str, Material]:
        """By the name that a netlist has for the capacitor's value or its designator."""
        return {parameter_name(key): each for key, each in self.materials(design).items()}

    def tempcos(self, design: Design) -> dict[str, float]:
        """By key: the design's own, or else that of the capacitor's dielectric."""
        materials, inherited = self.materials(design), self.inherited(design.tempco)
        by_class = {key: materials[key].tempco for key in materials if key not in self.classless}
        tempcos = by_class | self.by_key(design.tempco)
        return {key: tempcos[key] for key in tempcos if key not in inherited}

    def at_temperature(self, design: Design) -> Design:
        """The design with each temperature coefficient applied, and so used up."""
        design = with_references_settled(design)
        rise_k = design.temperature - REFERENCE_TEMPERATURE_C
        if rise_k == 0 or not any((tempcos := self.tempcos(design)).values()):
            return design
        warmed = {
            key: self.value(design, key) * (1 + per_kelvin * rise_k)
            for key, per_kelvin in tempcos.items()
        }
        warmed = self.with_followers(design, warmed)
        used_up = dict.fromkeys(self.materials(design), 0.0)
        return with_values(design, warmed).model_copy(update={"tempco": used_up})

    def check_variable(self, design: Design, key: str) -> None:
        """Raise ValueError if varying this key would silently change nothing."""
        if key not in self.quantities:
            raise ValueError(f"the circuit has no such value; {suggest(key, self.quantities)}")
        if key.startswith("materials."):
            name = key.split(".")[1].upper()
            if name not in self.by_key(design.dielectrics).values():
                raise ValueError(f"no capacitor is {name}; see dielectrics")
        if not key.startswith("parts."):
            return
        place = key.rpartition(".")[0]
        part: Part | None = get_value(design, place)
        if part is None:
            raise ValueError(f"the design has no {place}; add one, or vary the common part")
        if part.library is not None:
            raise ValueError(f"{place} is a library's model, whose parameters cannot be varied")
        if place not in map(design.parts.key_of, design.parts.by_place()):
            raise ValueError(f"every stage has a part of its own, so {place} is not fitted")


def parameter_name(key: str) -> str:
    """What a netlist calls a key, in lower case."""
    return key.removeprefix(PARAMS).replace(".", "_").lower()


@cache
def schema_table() -> PartTable:
    """Those that the design's schema declares, which are the bench's."""
    sections = (*STAGES, "parts", "references", "materials", "supply", "temperature")
    variable = (
        key
        for key in quantities()
        if key.split(".")[0] in sections
        and key != "input.peak"
        and key.rpartition(".")[2] not in (*RATING_NAMES, "nominal_supply")
    )
    return PartTable({key: quantities()[key] for key in variable})
