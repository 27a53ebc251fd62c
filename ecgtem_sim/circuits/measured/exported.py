"""One whole netlist, as a schematic editor exports it."""

import re
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from ecgtem_sim.circuits.circuit import Nodes
from ecgtem_sim.circuits.measured.circuit import MeasuredCircuit
from ecgtem_sim.circuits.measured.netlist import UserNetlist
from ecgtem_sim.circuits.memory import remember
from ecgtem_sim.core.errors import DesignError
from ecgtem_sim.design.keys import changed_board_keys
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.table import PartTable, schema_table
from ecgtem_sim.spice.definitions import Definitions
from ecgtem_sim.spice.dialect import choose_dialect
from ecgtem_sim.spice.exports import PARASITICS, read_export
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.models.notes import Notes
from ecgtem_sim.spice.models.selection import top_level
from ecgtem_sim.spice.origin import Origin
from ecgtem_sim.spice.statements import Statement, portable_files

_DRIVEN = "ecgtem_input"
_PORTABLE_FILE = "circuit.cir"
# A source's level at rest: the offset of its sine, or else its DC value.
_SINE_OFFSET = re.compile(r"\bsine? ?\( ?([^\s,)]+)", re.IGNORECASE)
_DC_VALUE = re.compile(r"v\S* \S+ \S+ (?:dc )?([-+.\d]\S*|\{[^}]*\})", re.IGNORECASE)
# The names of our own sources.
_RESERVED = re.compile(r"^([vb]in)\b", re.IGNORECASE)


class ExportedCircuit(MeasuredCircuit):
    """Our input takes the place of the source that the netlist has there."""

    has_own_designators = True

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(_DRIVEN, self._node("filtered"), self._node("fire"))

    @property
    def leads(self) -> tuple[str, ...]:
        return (self._node("input"),)

    @cached_property
    def user_netlist(self) -> UserNetlist:
        cards, notes = self._export
        on_input = self._source_on_input()
        kept = [card for card in cards if card != on_input]
        top = {entry.first for entry in top_level(kept)}
        kept = [
            replace(card, text=_RESERVED.sub(r"\1_own", card.text)) if card in top else card
            for card in kept
        ]
        parts = [
            entry.first
            for entry in top_level(kept)
            if entry.first.is_element and not entry.first.keyword.startswith(PARASITICS)
        ]
        return UserNetlist(
            kept, self.design, own_files=[self._path], designated=parts, given={}, notes=notes
        )

    @cached_property
    def part_table(self) -> PartTable:
        own = self.user_netlist.table
        shared = schema_table().quantities
        kept = {key: shared[key] for key in shared if key.startswith(("temperature", "materials."))}
        return replace(own, quantities={**own.quantities, **kept})

    def check_design(self) -> None:
        changed = changed_board_keys(self.design)
        if changed and changed[0].startswith("references."):
            raise DesignError(
                f"{changed[0]}: {self._path.name} has its own references, which we cannot tell "
                "from its other sources; draw their resistance, noise and load in the netlist"
            )
        if changed:
            raise DesignError(
                f"{changed[0]}: is a key of the bench, and has no effect on {self._path.name}; "
                "set its parts under params, by their designators"
            )
        if len({self._node(key) for key in ("input", "filtered", "fire")}) < 3:
            raise DesignError("circuit: input, filtered and fire must be three different nodes")
        super().check_design()

    def body(self, design: Design) -> Definitions:
        cards, timeout_s = self._export[0], design.simulation.timeout
        origin = Origin("circuit.netlist", cards[0], cards, prefix="")
        lines = (
            f".temp {float(design.temperature)!r}",
            self.user_netlist.text(design, self.part_table.materials(design)),
            self._input_cards(),
        )
        body = Definitions("\n".join(lines), dialect="", parts=(origin,), timeout_s=timeout_s)
        return replace(body, dialect=self._dialect(body))

    def portable_files(self) -> dict[str, str]:
        files = portable_files(self._export[0], self._path, _PORTABLE_FILE)
        return files | {_PORTABLE_FILE: f"* The circuit, as it was read.\n{files[_PORTABLE_FILE]}"}

    def moved_to(self, folder: Path) -> dict[str, str]:
        return {"circuit.netlist": str(folder / _PORTABLE_FILE)}

    @property
    def _path(self) -> Path:
        return Path(self.design.circuit.netlist or "")

    @cached_property
    def _export(self) -> tuple[tuple[Statement, ...], Notes]:
        if survey := self.design.circuit.survey:  # A variant's files are its nominal board's.
            return remember((self._path, survey), lambda: read_export(self._path, Notes())), Notes()
        cards = read_export(self._path, notes := Notes())
        if not any(entry.first.is_element for entry in top_level(cards)):
            raise DesignError(f"circuit.netlist: {self._path} has no parts outside its subcircuits")
        return cards, notes

    def _dialect(self, body: Definitions) -> str:
        if survey := self.design.circuit.survey:
            return survey.dialect
        trial = Job(
            body.deck(f"Vin {_DRIVEN} 0 0"), (), 0.0, parts=body.parts, timeout_s=body.timeout_s
        )
        return choose_dialect(trial, "auto")

    def _node(self, key: str) -> str:
        try:
            return self.user_netlist.node_named(getattr(self.design.circuit, key))
        except ValueError as error:
            raise DesignError(f"circuit.{key}: {self._path}: {error}") from None

    def _source_on_input(self) -> Statement | None:
        node = str(self.design.circuit.input).lower()
        for card in (entry.first for entry in top_level(self._export[0])):
            is_voltage = card.keyword.startswith("v") or re.match(
                r"b\S* \S+ \S+ v ?=", card.text, re.I
            )
            if is_voltage and node in card.text.lower().split()[1:3]:
                return card
        return None

    def _input_cards(self) -> str:
        """The ECG is added to the level at which the replaced source rests."""
        node, source = self._node("input"), self._source_on_input()
        if source is None:
            return f"Eecgtem_input {node} 0 {_DRIVEN} 0 1"
        _, plus, minus = source.text.lower().split()[:3]
        rest = _SINE_OFFSET.search(source.text) or _DC_VALUE.match(source.text)
        other, ends = (minus, "ecgtem_rest {}") if plus == node else (plus, "{} ecgtem_rest")
        return (
            f"Eecgtem_input {node} ecgtem_rest {_DRIVEN} 0 1\n"
            f"Vecgtem_rest {ends.format(other)} dc {rest[1] if rest else 0}"
        )
