"""Taking one part out of a vendor's library, behind the pins that our netlists expect."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

from ecgtem_sim.design.parts import Fet, Part
from ecgtem_sim.errors import DesignError, InputError
from ecgtem_sim.spice.statements import Statement, circuit_text, read_statements

ROLE_NODES = {"in+": "inp", "in-": "inn", "v+": "vcc", "v-": "vee", "out": "out"}
ROLE_NODES |= {"d": "d", "g": "g", "s": "s", "gnd": "0"}
_PSPICE_SYNTAX = re.compile(
    r"\b(if|limit|pwrs?|stp)\s*\(|\b[vi]switch\b|\bt_abs\b|\{[^{}]*\btemp\b", re.IGNORECASE
)
# Generated models write a short as 1e-15 Ω, which makes the circuit's matrix singular.
_SHORT = re.compile(r"^(r\S* \S+ \S+) [\d.]+e-[1-9]\d$", re.IGNORECASE | re.MULTILINE)
# LTspice keeps catalogue data on the card, and ngspice takes the maker's name for a parameter.
_CATALOGUE_DATA = re.compile(r"\s(mfg|type)\s*=\s*[^\s)]+", re.IGNORECASE)
_WORD = re.compile(r"[^\s(){}=,]+")
_NAMES_SHOWN = 12


@dataclass(frozen=True)
class VendorPart:
    """The inside of a wrapper subcircuit, and whether it needs PSpice compatibility."""

    text: str
    pspice: bool


def load_vendor_part(part: Part, key: str) -> VendorPart:
    """The part's definitions and one instance. `key` is its place in the design, for errors."""
    assert part.library is not None
    try:
        library = _Library(Path(part.library))
        needed, instance = library.instantiate(part)
        text = _SHORT.sub(r"\1 1e-4", circuit_text(needed))
    except InputError as error:
        raise DesignError(f"{key}: {error}") from None
    uses_pspice = part.compatibility == "auto" and bool(_PSPICE_SYNTAX.search(text))
    return VendorPart(f"{text}{instance}\n", uses_pspice or part.compatibility == "pspice")


def extract_library(part: Part) -> str:
    """A library of this part alone, with no includes, which can travel to another machine."""
    assert part.library is not None
    return circuit_text(_Library(Path(part.library)).instantiate(part)[0])


class _Library:
    """A file's top-level definitions, by kind and lower-case name."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._blocks: dict[tuple[str, str], list[Statement]] = {}
        self._shared: list[Statement] = []
        depth, block = 0, []
        for statement in read_statements(path):
            keyword = statement.keyword
            if keyword == ".model":
                statement = replace(statement, text=_CATALOGUE_DATA.sub("", statement.text))
            if depth:
                block.append(statement)
            elif keyword in (".subckt", ".model"):
                block = [statement]
                self._blocks.setdefault((keyword, _name(statement).lower()), block)
            elif keyword in (".param", ".func"):
                self._shared.append(statement)
            depth = max(0, depth + (keyword == ".subckt") - (keyword == ".ends"))
        self._unfinished = block if depth else None

    def instantiate(self, part: Part) -> tuple[list[Statement], str]:
        kind, name = self._choose(part)
        top = self._blocks[kind, name]
        needed = self._with_dependencies(top)
        if kind == ".model":
            device = " ".join(_WORD.findall(top[0].text.lower())[2:])
            if not re.match("nmos|vdmos", device) or "pchan" in device:
                raise InputError(f"{top[0].place}: {_name(top[0])} is no n-channel MOSFET")
            body = "" if device.startswith("vdmos") else " s"
            return needed, f"Mpart d g s{body} {name}"
        pins = re.split(r"params:|optional:|\S+\s*=", top[0].text, flags=re.I)[0].split()[2:]
        roles = part.pins or part.ROLES
        if len(pins) != len(roles):
            raise InputError(
                f"{top[0].place}: {_name(top[0])} has {len(pins)} pins ({' '.join(pins)}), but "
                f"pins gives {len(roles)} ({', '.join(roles)}); give a role to each in that order"
            )
        nodes = [ROLE_NODES.get(role, f"unused{index}") for index, role in enumerate(roles)]
        # A pin with no connection at all would make the circuit's matrix singular.
        loads = "".join(f"\nR{node} {node} 0 1e12" for node in nodes if node.startswith("unused"))
        return needed, f"Xpart {' '.join(nodes)} {name}{loads}"

    def _choose(self, part: Part) -> tuple[str, str]:
        kinds = (".subckt", ".model") if isinstance(part, Fet) else (".subckt",)
        offered = {key: _name(block[0]) for key, block in self._blocks.items() if key[0] in kinds}
        model = getattr(part, "model", None)
        name = model or part.subckt
        subckts = [key for key in offered if key[0] == ".subckt"]
        if name is None and len(subckts or offered) == 1:
            return (subckts or list(offered))[0]
        for kind in reversed(kinds) if model else kinds:
            if name and (kind, name.lower()) in offered:
                return kind, name.lower()
        stem = (name or "").lower()[:4]
        names = sorted(offered.values(), key=lambda each: stem not in each.lower())
        more = f" and {len(names) - _NAMES_SHOWN} more" if len(names) > _NAMES_SHOWN else ""
        problem = (
            f'has no "{name[:60]}"' if name else "does not have exactly one part, so set subckt"
        )
        found = ", ".join(names[:_NAMES_SHOWN]) + more if names else f"no {' or '.join(kinds)}"
        raise InputError(f"{self._path}: {problem}; it has {found}")

    def _with_dependencies(self, top: list[Statement]) -> list[Statement]:
        """The block and all that it names, since the rest of a large library may not load."""
        blocks, words = [top], set()
        for block in blocks:
            if block is self._unfinished:
                raise InputError(f"{block[0].place}: {_name(block[0])} has no .ends")
            local = {_name(card).lower() for card in block if card.keyword in (".subckt", ".model")}
            for card in block[1:]:
                words |= set(re.findall(r"\w+", card.text.lower()))
                kind = ".subckt" if card.keyword.startswith("x") else ".model"
                for word in _WORD.findall(card.text.lower())[1:]:
                    other = self._blocks.get((kind, word))
                    if other and word not in local and other not in blocks:
                        blocks.append(other)
            words |= set(re.findall(r"\w+", block[0].text.lower()))
        shared: list[Statement] = []
        for card in reversed(self._shared):
            defined = re.findall(r"(\w+)\s*[=(]", card.text.lower())
            if words.intersection(defined):
                shared.insert(0, card)
                words |= set(re.findall(r"\w+", card.text.lower()))
        return shared + [card for block in reversed(blocks) for card in block]


def _name(definition: Statement) -> str:
    return [*_WORD.findall(definition.text), ""][1]
