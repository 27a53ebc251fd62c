"""A vendor's part behind the pins that our netlists expect."""

import re
from dataclasses import dataclass
from pathlib import Path

from ecgtem_sim.design.parts import Fet, Part
from ecgtem_sim.errors import DesignError, InputError
from ecgtem_sim.spice.model_library import ModelLibrary, defined_name, plain_words, prefixed
from ecgtem_sim.spice.statements import Statement, circuit_text

ROLE_NODES = {"in+": "inp", "in-": "inn", "v+": "vcc", "v-": "vee", "out": "out"}
ROLE_NODES |= {"d": "d", "g": "g", "s": "s", "gnd": "0"}
_PSPICE_SYNTAX = re.compile(
    r"\b(if|limit|pwrs?|stp)\s*\(|\b[vi]switch\b|\bt_abs\b|\{[^{}]*\btemp\b", re.IGNORECASE
)
# Generated models write a short as 1e-15 Ω, which makes the circuit's matrix singular.
_SHORT = re.compile(r"^(r\S* \S+ \S+) [\d.]+e-[1-9]\d$", re.IGNORECASE | re.MULTILINE)
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class Subcircuit:
    """The text that defines a part, and whether it needs PSpice compatibility."""

    text: str
    pspice: bool


def wrapper(name: str, part: Part, body: str) -> str:
    """A .subckt with our pin order."""
    return f".subckt {name} {role_nodes(part.ROLES)}\n{body}\n.ends {name}\n"


def role_nodes(roles: tuple[str, ...]) -> str:
    return " ".join(ROLE_NODES.get(role, f"unused{index}") for index, role in enumerate(roles))


def vendor_subcircuit(part: Part, name: str, key: str, extra: str = "") -> Subcircuit:
    """The part as subcircuit `name`, with `extra` cards. `key` is its place in the design."""
    try:
        library, kind, chosen = _find(part)
        top = library.blocks[kind, chosen][0]
        if kind == ".model":
            cards = circuit_text([*library.parameters([top]), top])
            text = wrapper(name, part, f"{cards}Mpart {_fet_nodes(top)} {chosen}{extra}")
        else:
            instance = _instance(top, part, prefixed(chosen, f"{name}_"))
            text = circuit_text(library.subcircuits(chosen, f"{name}_"))
            text += wrapper(name, part, instance + extra)
    except InputError as error:
        raise DesignError(f"{key}: {error}") from None
    uses_pspice = part.compatibility == "auto" and bool(_PSPICE_SYNTAX.search(text))
    return Subcircuit(_SHORT.sub(r"\1 1e-4", text), uses_pspice or part.compatibility == "pspice")


def extract_library(part: Part) -> str:
    """A library of this part alone, with no includes, which can travel to another machine."""
    library, kind, name = _find(part)
    top = library.blocks[kind, name]
    is_model = kind == ".model"
    return circuit_text(library.parameters(top) + top if is_model else library.subcircuits(name))


def _find(part: Part) -> tuple[ModelLibrary, str, str]:
    library = ModelLibrary(Path(str(part.library)))
    kinds = (".subckt", ".model") if isinstance(part, Fet) else (".subckt",)
    offered = {
        key: defined_name(block[0]) for key, block in library.blocks.items() if key[0] in kinds
    }
    model = getattr(part, "model", None)
    name = model or part.subckt
    candidates = [key for key in offered if key[0] == ".subckt"] or list(offered)
    if name is None and len(candidates) == 1:
        return library, *candidates[0]
    for kind in reversed(kinds) if model else kinds:
        if name and (kind, name.lower()) in offered:
            return library, kind, name.lower()
    stem = (name or "").lower()[:4]
    names = sorted(offered.values(), key=lambda each: stem not in each.lower())
    more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
    problem = f'has no "{name[:60]}"' if name else "does not have exactly one part, so set subckt"
    found = ", ".join(names[:_NAMES_SHOWN]) + more if names else f"no {' or '.join(kinds)}"
    raise InputError(f"{part.library}: {problem}; it has {found}")


def _fet_nodes(model: Statement) -> str:
    device = model.text.lower().split(maxsplit=2)[-1]
    if not device.startswith(("nmos", "vdmos")) or "pchan" in device:
        raise InputError(f"{model.place}: {defined_name(model)} is no n-channel MOSFET")
    return "d g s" if device.startswith("vdmos") else "d g s s"


def _instance(header: Statement, part: Part, name: str) -> str:
    pins, roles = plain_words(header)[2:], part.pins or part.ROLES
    if len(pins) != len(roles):
        raise InputError(
            f"{header.place}: {defined_name(header)} has {len(pins)} pins ({' '.join(pins)}), but "
            f"pins gives {len(roles)} ({', '.join(roles)}); give a role to each in that order"
        )
    nodes = role_nodes(roles)
    # A pin with no connection at all would make the circuit's matrix singular.
    loads = "".join(f"\nR{node} {node} 0 1e12" for node in nodes.split() if "unused" in node)
    return f"Xpart {nodes} {name}{loads}"
