"""A user's cards with a copy of each block for each instance, so that every part has a card."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from ecgtem_sim.core.errors import InputError
from ecgtem_sim.spice.models.fields import VALUE_TOKEN, split_fields
from ecgtem_sim.spice.models.selection import top_level
from ecgtem_sim.spice.statements import Statement

VALUE = r"\{[^}]*\}|'[^']*'|[^\s=]+"
ASSIGNMENT = re.compile(rf"(\w+) ?= ?({VALUE})")
MULTIPLIER = re.compile(rf" m ?= ?({VALUE})", re.IGNORECASE)
_MOST_ELEMENTS = 10_000


@dataclass(frozen=True)
class Scope:
    """The inside of one instance of a block, or the top level.

    Attributes
    ----------
    path
        The instances that lead to it.
    pins
        ngspice's name for the node on each of its pins.
    names
        The name in `Blocks.formulas` of each parameter that is local to it or to a block around it.
    multipliers
        The formula for the m of each of those instances that has one.
    """

    path: tuple[str, ...] = ()
    pins: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    multipliers: tuple[str, ...] = ()

    def formula(self, text: str) -> str:
        """A value as a formula in the names of the whole circuit."""
        return VALUE_TOKEN.sub(
            lambda token: self.names.get(token[0], token[0]), text.strip("{}'").lower()
        )

    def multipliers_of(self, card: Statement, own_names: Iterable[str] = ()) -> tuple[str, ...]:
        """An instance's m is no multiplier if its subcircuit has a parameter of that name."""
        found = None if "m" in own_names else MULTIPLIER.search(card.text)
        return (*self.multipliers, self.formula(found[1])) if found else self.multipliers


class OwnElement(NamedTuple):
    """One that is on the board: no block, and not inside a model. `nodes` are ngspice's."""

    card: Statement
    scope: Scope
    nodes: tuple[str, ...]

    @property
    def path(self) -> tuple[str, ...]:
        return (*self.scope.path, self.card.keyword)


class _Level(NamedTuple):
    """The subcircuits that one level defines, and the copies that are to follow each."""

    definitions: dict[str, list[Statement]]
    copies: dict[str, list[Statement]]


class Blocks:
    """`is_block` is given an instance and its subcircuit's cards.

    Attributes
    ----------
    cards
        They mean to ngspice what the given ones do.
    conditions
        The .if cards among the elements.
    names
        Those of the subcircuits that are blocks.
    formulas
        The parameters that are local to each instance.
    """

    def __init__(
        self,
        cards: Sequence[Statement],
        *,
        is_block: Callable[[Statement, Sequence[Statement]], bool],
        nodes_of: Callable[[Statement], list[str]],
    ) -> None:
        self._is_block, self._nodes_of = is_block, nodes_of
        self._callers = Counter(_target(card) for card in cards if card.keyword[0] == "x")
        declared = (card.text.lower().split()[1:] for card in cards if card.keyword == ".global")
        self._globals = {node: node for nodes in declared for node in nodes}
        self._globals |= {"0": "0", "gnd": "0"}
        self.elements: list[OwnElement] = []
        self.conditions: list[Statement] = []
        self.names: set[str] = set()
        self.formulas: dict[str, str] = {}
        self.cards = self._expand(cards, Scope(), [], ())

    def _expand(
        self, cards: Sequence[Statement], scope: Scope, outer: list[_Level], open_: tuple[str, ...]
    ) -> list[Statement]:
        entries = [entry.cards for entry in top_level(cards)]
        defined = (entry for entry in entries if entry[0].keyword == ".subckt")
        level = _Level({_target(entry[0]): entry for entry in [*defined][::-1]}, defaultdict(list))
        for entry in entries:
            if entry[0].is_element:
                entry[0] = self._place(entry[0], scope, [level, *outer], open_)
        self.conditions += [entry[0] for entry in entries if entry[0].keyword == ".if"]
        expanded = []
        for entry in entries:
            copies = (
                level.copies.pop(_target(entry[0]), []) if entry[0].keyword == ".subckt" else []
            )
            is_replaced = copies and _target(copies[0]) == _target(entry[0])
            expanded += copies if is_replaced else entry + copies
        return expanded

    def _place(
        self, card: Statement, scope: Scope, levels: list[_Level], open_: tuple[str, ...]
    ) -> Statement:
        """Record an element, or copy the block that it calls; gives its card."""
        prefix = "".join(f"{name}." for name in scope.path)
        nodes = tuple(
            self._globals.get(node) or scope.pins.get(node, prefix + node)
            for node in map(str.lower, self._nodes_of(card))
        )
        name = _target(card) if card.keyword[0] == "x" else ""
        while levels and name not in levels[0].definitions:
            levels = levels[1:]
        if not levels or name in open_ or not self._is_block(card, levels[0].definitions[name]):
            self.elements.append(OwnElement(card, scope, nodes))
            if len(self.elements) > _MOST_ELEMENTS:
                raise InputError(f"{card.place}: the circuit has over {_MOST_ELEMENTS:,} parts")
            return card

        head, *body, end = levels[0].definitions[name]
        inner = self._enter(card, scope, nodes, [head, *(entry.first for entry in top_level(body))])
        if self._callers[name] > 1 or name in self.names:
            own_name = f"{name}_copy{len(self.names)}"
            head, card, end = _renamed(head, own_name), _renamed(card, own_name), _ends(end)
            body = [replace(each, instance=".".join(inner.path)) for each in body]
        self.names.add(_target(head))
        body = self._expand(body, inner, levels, (*open_, name))
        levels[0].copies[name] += [head, *body, end]
        return card

    def _enter(
        self, card: Statement, scope: Scope, nodes: tuple[str, ...], inside: list[Statement]
    ) -> Scope:
        head, *_ = inside
        setters = [head, *(each for each in inside if each.keyword == ".param")]
        own = {n.lower(): text for each in setters for n, text in ASSIGNMENT.findall(each.text)}
        inner = Scope(
            (*scope.path, card.keyword),
            pins=dict(zip(map(str.lower, split_fields(head).node_names), nodes, strict=False)),
            names={**scope.names, **{name: f"_{len(self.formulas)}_{name}" for name in own}},
            multipliers=scope.multipliers_of(card, own),
        )
        given = {name.lower(): text for name, text in ASSIGNMENT.findall(card.text)}
        for name, text in own.items():
            formula = scope.formula(given[name]) if name in given else inner.formula(text)
            self.formulas[inner.names[name]] = formula
        return inner


def _target(card: Statement) -> str:
    return split_fields(card).target.lower()


def _renamed(card: Statement, target: str) -> Statement:
    return replace(card, text=split_fields(card)._replace(target=target).text)


def _ends(card: Statement) -> Statement:
    return replace(card, text=".ends")
