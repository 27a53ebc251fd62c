"""A user's cards: what is on the board, and the cards with a design's values in them."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from ecgtem_sim.circuits.measured.blocks import ASSIGNMENT, MULTIPLIER, Blocks
from ecgtem_sim.circuits.measured.part_keys import VALUED, PartKeys, whole_value
from ecgtem_sim.circuits.measured.subcircuits import ModelSigns
from ecgtem_sim.core.errors import DesignError, suggest
from ecgtem_sim.design.dielectrics import Material
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.source import PARAMS
from ecgtem_sim.design.table import parameter_name
from ecgtem_sim.spice.capacitors import real_capacitor
from ecgtem_sim.spice.models.fields import model_names, split_fields
from ecgtem_sim.spice.models.notes import Notes
from ecgtem_sim.spice.models.selection import top_level
from ecgtem_sim.spice.numbers import evaluate
from ecgtem_sim.spice.statements import Statement, circuit_text
from ecgtem_sim.spice.switches import with_timed_switches

GROUNDS = ("0", "gnd")


class UserNetlist:
    """Cards that someone else wrote.

    Attributes
    ----------
    elements
        Those on the board, at any depth of the user's own blocks.
    blocks
        The names of the subcircuits that are such blocks.
    table
        Each value under params that a design may set.
    top
        The elements outside any subcircuit.
    own_start
        The .ic cards there, which `text` leaves out because another start may take their place.
    """

    def __init__(
        self,
        cards: Sequence[Statement],
        design: Design,
        *,
        own_files: Collection[Path],
        designated: Sequence[Statement],
        given: Mapping[str, float],
        notes: Notes,
        stages: Collection[str] = (),
    ) -> None:
        """Any other file than `own_files` is a library. The subcircuits `stages` are blocks.

        The `designated` cards are known by their own names, and the deck has the keys `given`.
        """
        self._models, self.notes, self._own_files = model_names(cards), notes, own_files
        self._is_block = dict.fromkeys(stages, True) | _chosen_kinds(design, cards)
        blocks = Blocks(cards, is_block=self._judge_block, nodes_of=self.nodes_of)
        self._cards, self.elements, self.blocks = blocks.cards, blocks.elements, blocks.names
        for card in blocks.conditions:
            notes.add(
                card, "only ngspice knows its outcome, so the parts list lacks what is under it"
            )
        entries = list(top_level(self._cards))
        firsts = [entry.first for entry in entries]
        self._subcircuits = {
            split_fields(entry.first).target.lower(): entry.cards
            for entry in entries
            if entry.first.keyword == ".subckt"
        }
        self._initial = [card for card in firsts if card.keyword == ".ic"]
        self.own_start = "\n".join(card.text for card in self._initial)
        self.top = [card for card in firsts if card.is_element]
        self._definitions = [card for card in firsts if card.keyword == ".param"]
        self._keys = PartKeys(
            blocks,
            design,
            designated=designated,
            parameters=self._definitions,
            given=given,
            notes=notes,
        )
        self.table = self._keys.table
        self._refuse_missing(self._keys.formulas)

    def check_params(self, design: Design) -> None:
        for name, value in design.params.items():
            if (quantity := self.table.quantities.get(PARAMS + name)) is None:
                known = [key.removeprefix(PARAMS) for key in self.table.quantities]
                advice = suggest(name, known) if known else "they have none"
                raise DesignError(f"params.{name}: the netlists have no such value; {advice}")
            try:
                quantity.parse(value)
            except ValueError as error:
                raise DesignError(f"params.{name}: {error}") from None

    def text(self, design: Design, materials: Mapping[str, Material]) -> str:
        """The cards, with the design's params, and with the capacitors of these keys real."""
        values = {name.lower(): repr(float(value)) for name, value in design.params.items()}
        added = "".join(f".param {name}={values[name]}\n" for name in sorted(self._keys.undefined))

        def assigned(found: re.Match[str]) -> str:
            return f"{found[1]}={values.get(found[1].lower(), found[2])}"

        def with_values(card: Statement) -> Statement:
            if card in self._definitions:
                return replace(card, text=ASSIGNMENT.sub(assigned, card.text))
            return _with_value(card, values.get(self._keys.name_setting(card, values)))

        def real(card: Statement) -> Statement:
            material = materials and card.keyword[0] == "c" and materials.get(self.key_of(card))
            card = with_values(card)
            return replace(card, text=real_capacitor(card.text, material)) if material else card

        kept = (card for card in self._cards if card not in self._initial)
        return added + with_timed_switches(circuit_text([real(card) for card in kept]))

    def keyed_text(self) -> str:
        """The cards, with the {name} of its key as each part's value, and its whole count as m."""
        changed = {}
        for element in self.elements:
            card, key = element.card, self.key_of(element.card)
            text = _with_value(card, f"{{{parameter_name(key)}}}" if key else None).text
            count = self._keys.count_of(element)
            changed[card] = replace(
                card, text=MULTIPLIER.sub("", text) + f" m={count}" * (count > 1)
            )
        return circuit_text([changed.get(card, card) for card in self._cards])

    def key_of(self, card: Statement) -> str:
        """That of a part on the board; empty if it has none."""
        return self._keys.part_keys.get(card, "")

    def nodes(self) -> list[str]:
        """Those of the top level, but for ground, as the netlist spells them."""
        named = (node for card in self.top for node in self.nodes_of(card))
        return [
            node for node in {n.lower(): n for n in named}.values() if node.lower() not in GROUNDS
        ]

    def node_named(self, name: str) -> str:
        """As ngspice spells it. Raises ValueError, with the nearest name, if there is none."""
        nodes = {node.lower(): node for node in self.nodes()}
        if name.lower() not in nodes:
            advice = suggest(name.lower(), nodes)
            spelt = re.sub(r'[^\s",]+', lambda word: nodes.get(word[0], word[0]), advice)
            raise ValueError(f'has no node "{name}"; {spelt}')
        return name.lower()

    def value_of(self, card: Statement) -> float:
        """The netlist's own value of a part, times its m; 0 if it has no plain one."""
        if key := self.key_of(card):
            value = self.table.defaults.get(key) or evaluate(
                parameter_name(key), self._keys.formulas
            )
            return (value or 0.0) * self.table.counts.get(key, 1)
        return evaluate(whole_value(card), self._keys.formulas) or 0.0

    def subcircuit(self, name: str) -> tuple[list[str], list[Statement]]:
        """Its pins and its own elements; none if these cards do not define it."""
        if not (cards := self._subcircuits.get(name.lower())):
            return [], []
        inside = [entry.first for entry in top_level(cards[1:-1]) if entry.first.is_element]
        return [pin.lower() for pin in split_fields(cards[0]).node_names], inside

    def nodes_of(self, card: Statement) -> list[str]:
        nodes = split_fields(card, self._models).node_names
        # These name sources or inductors after their nodes, and a POLY source its order.
        return {"f": nodes[:2], "h": nodes[:2], "w": nodes[:2], "k": [], "a": []}.get(
            card.keyword[0], nodes[:2] if "poly" in map(str.lower, nodes) else nodes
        )

    def _judge_block(self, instance: Statement, definition: Sequence[Statement]) -> bool:
        name = split_fields(instance).target
        if name.lower() in self._is_block:
            return self._is_block[name.lower()]
        is_in_a_library = definition[0].path not in self._own_files
        signs = ModelSigns.of(instance, definition, is_in_a_library=is_in_a_library)
        if signs.is_doubtful and any(card.keyword[0] in "rcl" for card in definition):
            self.notes.add(
                instance,
                f"{name} is taken for the model of one part, so what is in it is neither varied "
                "nor listed; name it under circuit.blocks or circuit.models to say which it is",
            )
        return not signs.is_model

    def _refuse_missing(self, formulas: Mapping[str, str]) -> None:
        """A {name} that nothing defines; ngspice would say so less plainly."""
        inner = {name.lower() for card in self._cards for name, _ in ASSIGNMENT.findall(card.text)}
        for card, name in self._bare_names():
            if name not in formulas and name not in inner and name not in ("temper", "pi", "time"):
                raise DesignError(
                    f"{card.place}: {{{name}}} has no value; give it one under params"
                )

    def _bare_names(self) -> Iterator[tuple[Statement, str]]:
        for card in self._cards:
            if card.keyword[0] in "rclv" and (found := VALUED.match(card.text)):
                yield from (
                    (card, name) for name in re.findall(r"^\{([a-z_]\w*)\}$", found[1].lower())
                )


def _chosen_kinds(design: Design, cards: Sequence[Statement]) -> dict[str, bool]:
    """Whether each subcircuit that the design names is a block."""
    known = [split_fields(card).target for card in cards if card.keyword == ".subckt"]
    kinds: dict[str, bool] = {}
    for key, names in (("blocks", design.circuit.blocks), ("models", design.circuit.models)):
        for name in names or ():
            if name.lower() in kinds:
                raise DesignError(f'circuit.{key}: "{name}" is named twice')
            if name.lower() not in map(str.lower, known):
                advice = suggest(name, known) if known else "the circuit uses none"
                raise DesignError(f'circuit.{key}: "{name}" is no subcircuit; {advice}')
            kinds[name.lower()] = key == "blocks"
    return kinds


def _with_value(card: Statement, value: str | None) -> Statement:
    if value is None or not (found := VALUED.match(card.text)):
        return card
    return replace(card, text=card.text[: found.start(1)] + value + card.text[found.end(1) :])
