"""What a user's circuit draws from its sources, and the parts that take nothing from them."""

from dataclasses import dataclass

import numpy as np

from ecgtem_sim.circuits.measured.netlist import GROUNDS, UserNetlist
from ecgtem_sim.core.arrays import Floats
from ecgtem_sim.spice.bounded import Waves
from ecgtem_sim.spice.models.fields import split_fields
from ecgtem_sim.spice.power_meter import PowerMeter
from ecgtem_sim.spice.statements import Statement

_DEEPEST_LEVEL = 8


@dataclass(frozen=True)
class Draw:
    """Each top-level instance's power with no input, and what each volt of mean |y| adds."""

    names: tuple[str, ...]
    idle_w: tuple[float, ...]
    per_volt_w: tuple[float, ...]


def fit_draw(
    meter: PowerMeter, waves: Waves, *, firings_s: Floats, filtered_v: Floats, nominal: Draw | None
) -> Draw:
    """Over whole intervals. A nominal board's first one has no input; a variant's need not."""

    def means(start_s: float, end_s: float) -> tuple[Floats, float]:
        inside = slice(*np.searchsorted(waves["time"], [start_s, end_s]) + np.array([0, 1]))
        part = {name: wave[inside] for name, wave in waves.items()}
        span_s = np.ptp(part["time"])
        size_vs = np.trapezoid(abs(filtered_v[inside]), part["time"])
        return meter.energies_j(part) / span_s, float(size_vs / span_s)

    driven_w, size_v = means(firings_s[0], firings_s[-1])
    if nominal:
        idle_w = driven_w - size_v * np.array(nominal.per_volt_w)
        return Draw(meter.names, tuple(idle_w.tolist()), nominal.per_volt_w)
    idle_w = means(firings_s[0], firings_s[1])[0]
    return Draw(meter.names, tuple(idle_w.tolist()), tuple(((driven_w - idle_w) / size_v).tolist()))


def power_warnings(netlist: UserNetlist) -> list[str]:
    sources = (each for each in netlist.elements if each.card.keyword.startswith("v"))
    rails = {node for each in sources for node in each.nodes} - {*GROUNDS}
    idle = []
    for card, _, nodes in (each for each in netlist.elements if each.card.keyword[0] == "x"):
        pins = zip(map(str.lower, netlist.nodes_of(card)), nodes, strict=True)
        on_rails = {pin for pin, node in pins if node in rails}
        if on_rails and not on_rails & _loaded_nodes(netlist, card, _DEEPEST_LEVEL):
            idle.append(card.text.split()[0])
    lead = f"the models of {', '.join(idle)} draw no supply current"
    return [f"{lead}, so the power leaves these parts out"] if idle else []


def _loaded_nodes(netlist: UserNetlist, card: Statement, levels: int) -> set[str]:
    """Those through which a current can flow; a controlled source only senses its later ones."""
    nodes = [node.lower() for node in netlist.nodes_of(card)]
    if not card.keyword.startswith("x"):
        return set(nodes[:2] if card.keyword[0] in "begs" else nodes)
    pins, inside = netlist.subcircuit(split_fields(card).target)
    if not (pins and levels):
        return set(nodes)
    loaded = {node for each in inside for node in _loaded_nodes(netlist, each, levels - 1)}
    return {node for node, pin in zip(nodes, pins, strict=False) if pin in loaded}
