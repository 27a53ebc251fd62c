"""Which values of a user's cards a design may set or vary, and under which keys."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

from ecgtem_sim.circuits.measured.blocks import ASSIGNMENT, VALUE, Blocks, OwnElement, Scope
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.quantity import Quantity
from ecgtem_sim.design.source import PARAMS
from ecgtem_sim.design.table import PartTable, parameter_name
from ecgtem_sim.design.values import CAPACITANCE, INDUCTANCE, NUMBER, RESISTANCE, VOLTAGE
from ecgtem_sim.spice.exports import PARASITICS
from ecgtem_sim.spice.models.fields import VALUE_TOKEN, split_fields
from ecgtem_sim.spice.models.notes import Notes
from ecgtem_sim.spice.numbers import evaluate, misreading
from ecgtem_sim.spice.statements import Statement

# The value follows the nodes. A source counts only if it has nothing but a DC value.
VALUED = re.compile(
    rf"(?:[rcl]\S* \S+ \S+ (?:[rcl] ?= ?)?|v\S* \S+ \S+ (?:dc )?(?=(?:{VALUE})$))({VALUE})", re.I
)
_QUANTITIES = {
    "r": Quantity(RESISTANCE, 1e-9, 1e15),
    "c": Quantity(CAPACITANCE, 1e-18, 10.0),
    "l": Quantity(INDUCTANCE, 1e-12, 1e6),
    "v": Quantity(VOLTAGE, -1e4, 1e4),
}
_ANY_NUMBER = Quantity(NUMBER, -1e15, 1e15)


class PartKeys:
    """A part's key is its designator, or the parameter that is its value and nothing else's.

    Attributes
    ----------
    names
        The name under params of each card that has one of its own.
    part_keys
        The key of each part on the board.
    formulas
        Every parameter, as the design has it.
    undefined
        The params that the design gives and the cards only use.
    """

    def __init__(
        self,
        blocks: Blocks,
        design: Design,
        *,
        designated: Sequence[Statement],
        parameters: Iterable[Statement],
        given: Mapping[str, float],
        notes: Notes,
    ) -> None:
        """The `designated` cards are always known by their own names. `given` is by design key."""
        self._spelling, self._notes = design.circuit.spelling, notes
        defined = {
            n.lower(): text for card in parameters for n, text in ASSIGNMENT.findall(card.text)
        }
        own = {name.lower(): repr(value) for name, value in design.params.items()}
        self._keys = {parameter_name(key): key for key in given}
        self.formulas = defined | own | blocks.formulas
        self.formulas |= {parameter_name(key): repr(value) for key, value in given.items()}
        self._quantities: dict[str, Quantity] = {}
        self._defaults: dict[str, float] = {}
        self._part_formulas: dict[str, str] = {}
        self._originals: dict[Statement, str] = {}
        self.names: dict[Statement, str] = {}

        on_board = {each.card: each for each in blocks.elements}
        for card in designated:
            is_taken = self.key(card.keyword) in self._quantities
            name = f"{card.path.stem.lower()}_{card.keyword}" if is_taken else card.keyword
            self._add_part(card, name, on_board[card].scope if card in on_board else Scope())
        uses = Counter(name for card in blocks.cards for name in _names_in_values(card))
        self.undefined = (own.keys() & uses.keys()) - defined.keys() - self._keys.keys()
        # In R7 a b {r7}, where r7 is its block's own parameter, params.R7 is the part.
        self.undefined -= {
            e.card.keyword for e in blocks.elements if e.card.keyword in e.scope.names
        }
        for name in (*(name for name in defined if name in uses), *sorted(self.undefined)):
            self._add_parameter(name, blocks.cards)
        for card, scope, _ in blocks.elements:
            for name in self.undefined & scope.names.keys() & {*_names_in_values(card)}:
                notes.add(card, f"has its block's own {name}, which {self.key(name)} does not set")
        # Earlier releases varied these keys, and `--as-stored` must draw the same samples.
        older = set(self._quantities) - self._parameters_of_designated_alone(blocks.cards)
        self.part_keys = {
            card: self.key(self.names[card]) for card in on_board if card in self.names
        }
        self._add_inner_parts(blocks.elements, uses)

        self.sources = {
            key: found
            for key, formula in self._part_formulas.items()
            if (found := frozenset(self._keys_in(formula)) - {key})
        }
        self.whole_values = {
            key: whole
            for key in self.sources
            if (whole := self._keys.get(self._resolved(self._part_formulas[key])))
        }
        counts = {key: self.count_of(on_board[card]) for card, key in self.part_keys.items()}
        settable = {*self._quantities, *(key for found in self.sources.values() for key in found)}
        self.table = PartTable(
            self._quantities,
            self._defaults,
            classless=frozenset(settable - {*self.part_keys.values()}),
            counts={key: count for key, count in counts.items() if count > 1},
            formulas=self,
            newer_parts=frozenset(self._quantities.keys() - older),
        )

    def key(self, name: str) -> str:
        return self._spelling(PARAMS + name)

    def name_setting(self, card: Statement, params: Collection[str]) -> str:
        """Which of these params gives the card its value: its own, or else its original's."""
        name = self.names.get(card, "")
        return name if name in params else self._originals.get(card, "")

    def count_of(self, element: OwnElement) -> int:
        """How many parts in parallel its m, and that of its blocks, stand for."""
        multipliers = element.scope.multipliers_of(element.card)
        if len(multipliers) > 1:
            doubt = "is under more than one m, of which ngspice 39 simulates only the outermost"
            self._notes.add(element.card, f"{doubt}; give it their product as its one m")
        count = evaluate("*".join(f"({each})" for each in multipliers) or "1", self.formulas)
        if count is None or count < 1 or count % 1:
            self._notes.add(element.card, "has an m that is no whole number, so counts as one part")
            return 1
        return int(count)

    def scale(self, part: str, changes: Mapping[str, float]) -> float:
        moved = {
            parameter_name(key): repr(float(changes[key]))
            for key in self.sources[part] & {*changes}
        }
        value, was = (
            evaluate(self._part_formulas[part], self.formulas | each) for each in (moved, {})
        )
        return value / was if value is not None and was else 1.0

    def _add_part(self, card: Statement, name: str, scope: Scope, formula: str = "") -> None:
        if not (found := VALUED.match(card.text)):
            return
        kind, formula = card.keyword[0], formula or scope.formula(found[1])
        value = evaluate(formula, self.formulas)
        if doubt := misreading(found[1]):
            self._notes.add(card, doubt)
        if value is None or not _QUANTITIES[kind].low <= value <= _QUANTITIES[kind].high:
            if kind != "v" and value != 0:
                self._notes.add(
                    card, "has no plain value, so params and tolerances cannot reach it"
                )
            return
        self.names[card], key = name, self.key(name)
        self._quantities[key], self._defaults[key] = _QUANTITIES[kind], value
        self._part_formulas[key] = formula

    def _add_parameter(self, name: str, cards: Sequence[Statement]) -> None:
        """It has the unit of an element whose whole value it is."""
        key, value = self.key(name), evaluate(name, self.formulas)
        if value is not None and key not in self._defaults:
            kinds = (card.keyword[0] for card in cards if whole_value(card) == name)
            self._quantities[key] = _QUANTITIES.get(next(kinds, ""), _ANY_NUMBER)
            self._defaults[key], self._keys[name] = value, key

    def _parameters_of_designated_alone(self, cards: Sequence[Statement]) -> set[str]:
        others = {whole_value(card) for card in cards if card not in self.names}
        return {key for name, key in self._keys.items() if name not in others}

    def _add_inner_parts(self, elements: Sequence[OwnElement], uses: Mapping[str, int]) -> None:
        """One whose designator is not unique has the instances that it is in before that."""
        passives = [each for each in elements if each.card.keyword[0] in "rcl"]
        designators = Counter(each.card.keyword for each in passives)
        originals = {(card.path, card.line, card.text): name for card, name in self.names.items()}
        for element in passives:
            card, scope, _ = element
            if card in self.names or card.keyword.startswith(PARASITICS):
                continue
            value = scope.formula(whole_value(card))
            if value in self._keys and uses[value] == 1:
                self.part_keys[card] = self._keys[value]
                continue
            is_unique = (
                designators[card.keyword] == 1 and self.key(card.keyword) not in self._defaults
            )
            name = card.keyword if is_unique else "_".join(element.path)
            # The key of a card that has been copied still sets each copy.
            if original := originals.get((card.path, card.line, card.text), ""):
                self._originals[card], self._keys[original] = original, self.key(original)
                self.formulas.setdefault(original, repr(self._defaults[self.key(original)]))
            self._add_part(card, name, scope, original)
            if card in self.names:
                self.part_keys[card] = self.key(name)

    def _keys_in(self, formula: str, seen: frozenset[str] = frozenset()) -> Iterable[str]:
        for name in {token["name"] for token in VALUE_TOKEN.finditer(formula.lower())} - seen:
            if name in self._keys:
                yield self._keys[name]
            if name in self.formulas:
                yield from self._keys_in(self.formulas[name], seen | {name})

    def _resolved(self, formula: str) -> str:
        """What a block's own parameter was given, through every level."""
        while formula not in self._keys and formula in self.formulas:
            formula = self.formulas[formula].strip("{}' ").lower()
        return formula


def whole_value(card: Statement) -> str:
    """A part's value in lower case, without braces; empty if it has none."""
    found = VALUED.match(card.text)
    return found[1].strip("{}' ").lower() if found else ""


def _names_in_values(card: Statement) -> list[str]:
    tokens = split_fields(card).tokens()
    return [token["name"].lower() for token in tokens if token["name"] and not token["key"]]
