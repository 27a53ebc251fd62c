"""The cards that may make time 0 a reset in a user's circuit."""

from collections.abc import Iterator
from typing import NamedTuple

from ecgtem_sim.circuits.measured.netlist import GROUNDS, UserNetlist
from ecgtem_sim.core.errors import DesignError, suggest
from ecgtem_sim.design.values import VOLTAGE, parse_value
from ecgtem_sim.spice.models.fields import split_fields
from ecgtem_sim.spice.statements import Statement

_CAPACITORS_TRIED = 4
_EMPTYING_SIEMENS = 0.1
_DEEPEST_LEVEL = 2
# Smaller ones inside a model only shape its response.
_LEAST_INNER_F = 1e-9


class Capacitor(NamedTuple):
    """Inside a subcircuit its name and nodes start with the instance's, as in x1.ramp."""

    name: str
    nodes: tuple[str, ...]
    value_f: float
    card: Statement
    is_in_a_model: bool = False

    def emptying(self) -> str:
        """A short that is there only at the operating point."""
        ends = " ".join(self.nodes)
        return (
            f"Eecgtem_start ecgtem_start 0 {ends} 1\n"
            f"Becgtem_start {ends} I=time>0 ? 0 : {_EMPTYING_SIEMENS}*v(ecgtem_start)"
        )


def find_capacitors(netlist: UserNetlist) -> list[Capacitor]:
    """Those on the board, and the large ones in its models."""

    def at(
        card: Statement, path: tuple[str, ...], nodes: tuple[str, ...], depth: int
    ) -> Iterator[Capacitor]:
        if card.keyword[0] == "c":
            name = ".".join([*path, card.text.split()[0]])
            yield Capacitor(name, nodes, netlist.value_of(card), card, is_in_a_model=depth > 0)
        elif card.keyword[0] == "x" and depth < _DEEPEST_LEVEL:
            names, inside = netlist.subcircuit(split_fields(card).target)
            pins = dict(zip(names, nodes, strict=False)) | dict.fromkeys(GROUNDS, "0")
            path = (*path, card.keyword)
            for each in inside:
                own = (
                    pins.get(n, ".".join([*path, n]))
                    for n in map(str.lower, netlist.nodes_of(each))
                )
                yield from at(each, path, tuple(own), depth + 1)

    found = (c for e in netlist.elements for c in at(e.card, e.scope.path, e.nodes, 0))
    return [each for each in found if not each.is_in_a_model or each.value_f >= _LEAST_INNER_F]


def likely_starts(netlist: UserNetlist, filtered_node: str) -> list[str]:
    """The netlist's own; then with each capacitor empty, those across a switch first."""
    placed = [(each.card.keyword[0], {*each.nodes} - {*GROUNDS}) for each in netlist.elements]
    switched = {node for letter, nodes in placed if letter in "mjsqw" for node in nodes}
    fed = {node for _, nodes in placed if filtered_node in nodes for node in nodes}
    ranked = sorted(
        find_capacitors(netlist),
        key=lambda each: -2 * len(switched & {*each.nodes}) - len(fed & {*each.nodes}),
    )
    return [netlist.own_start, *(each.emptying() for each in ranked[:_CAPACITORS_TRIED])]


def given_start(text: str, netlist: UserNetlist) -> str:
    """From the design's circuit.start."""
    if "=" not in text:
        capacitors = find_capacitors(netlist)
        for each in capacitors:
            if each.name.lower() == text.lower():
                return each.emptying()
        names = (each.name for each in capacitors)
        raise DesignError(f'circuit.start: "{text}" is no capacitor; {suggest(text, names)}')
    held = []
    for node, _, volts in (pair.partition("=") for pair in text.split()):
        try:
            held.append(f"v({netlist.node_named(node)})={parse_value(volts, VOLTAGE)!r}")
        except ValueError as error:
            raise DesignError(f"circuit.start: {error}") from None
    return f".ic {' '.join(held)}"
