"""The subcircuit that stands in each place on the board: our generic model or a vendor's."""

from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import ComparatorPart, Fet, Part
from ecgtem_sim.spice.cache import run_cached
from ecgtem_sim.spice.job import Job
from ecgtem_sim.spice.vendor import ROLE_NODES, VendorPart, load_vendor_part

_SUBCIRCUIT_NAMES = {"comparator": "comparator_part", "fet": "reset_fet"}
PULL_UPS = {"comparator": "comparator.r_pullup", "reset_amplifier": "reset.r_pullup"}


def part_subcircuit(design: Design, place: str) -> VendorPart:
    """A .subckt with our pin order, under the name that the netlists use for this place."""
    part = design.parts.by_place()[place]
    pins = " ".join(ROLE_NODES[role] for role in part.ROLES)
    if part.library is None:
        body = VendorPart(f"Xpart {pins} {_generic_model(part)}\n", pspice=False)
    else:
        body = load_vendor_part(part, design.parts.key_of(place))
    pull_up = ""
    if has_pull_up(design, place):
        pull_up = f"Rpullup vcc out {{{PULL_UPS[place].replace('.', '_')}}}\n"
    name = _SUBCIRCUIT_NAMES.get(place, place)
    return VendorPart(f".subckt {name} {pins}\n{body.text}{pull_up}.ends {name}\n", body.pspice)


def unfitted_keys(design: Design) -> list[str]:
    """The pull-up resistors that this design's comparators do not need."""
    return [key for place, key in PULL_UPS.items() if not has_pull_up(design, place)]


def has_pull_up(design: Design, place: str) -> bool:
    """Whether the part in this place is an open-collector comparator."""
    part = design.parts.by_place()[place]
    if not isinstance(part, ComparatorPart) or part.library is None:
        return False
    if part.open_collector is not None:
        return part.open_collector
    body = load_vendor_part(part, design.parts.key_of(place))
    # Told to go high against a light load to the negative rail, an open collector stays low.
    deck = f"""* ecgtem-sim
.subckt probed inp inn vcc vee out
{body.text}.ends probed
Vcc vcc 0 5
Vee 0 vee 5
Vin in 0 0.1
Xprobed in 0 vcc vee out probed
Rload out vee 100k
.tran 1u 2u
.end
"""
    return bool(run_cached(Job(deck, ("out",), 2e-6, pspice=body.pspice))["out"][0] < 0)


def _generic_model(part: Part) -> str:
    kinds = {Fet: "generic_fet", ComparatorPart: "generic_comparator"}
    values = (f"{name}={float(getattr(part, name))!r}" for name in part.generic_parameters())
    return f"{kinds.get(type(part), 'generic_opamp')} {' '.join(values)}"
