"""What a sweep did not vary, and the tolerances that did nothing."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ecgtem_sim.circuits.circuit import Circuit
from ecgtem_sim.circuits.components import IDEAL, PASSIVES, Component
from ecgtem_sim.circuits.designators import designators_of
from ecgtem_sim.design.table import CLASSES
from ecgtem_sim.workflows.sweep.sensitivity import Sensitivity

# The twin of a user's circuit is measured, and repeats its figures to about this share.
_LEAST_CHANGE = 1e-6


def parts_not_varied(
    circuit: Circuit, components: Sequence[Component], keys: Collection[str]
) -> dict[str, list[str]]:
    """The designators of the parts that none of these keys moves, by the reason."""
    varied = designators_of(components, [*keys, *circuit.part_table.followers(keys)])
    found: dict[str, list[str]] = {}
    for part in components:
        if part.designator and part.designator not in varied:
            found.setdefault(_reason(circuit, part), []).append(part.designator)
    return found


def idle_tolerance_warnings(circuit: Circuit, sensitivity: Sensitivity) -> Iterator[str]:
    """One for each tolerance that the design names, and that moves nothing."""
    design, table, space = circuit.design, circuit.part_table, sensitivity.space
    samples, breakers = sensitivity.samples, sensitivity.breakers()
    is_unmoved = np.isclose(
        samples.table[1:], samples.table[0], rtol=_LEAST_CHANGE, atol=0, equal_nan=True
    )
    is_idle = is_unmoved.all(axis=1).reshape(2, -1).all(axis=0)
    moving = [
        f for f, idle in zip(space.factors, is_idle, strict=True) if not idle or f in breakers
    ]
    moved = {key for factor in moving for key in space.keys_of(factor)}
    # A shipped board's parts are all in its netlists, and a tolerance on one is also for its bill.
    if design.circuit.is_shipped:
        moved |= {key for name in CLASSES for key in table.members(name)} & {*space.keys}
    for key, entry in design.tolerances.items():
        if key in CLASSES or key in moved or entry.tempco:
            continue
        if key in circuit.unfitted_keys():
            cause = "this design does not fit that part"
        elif key in space.keys:
            cause = "no figure of this sweep changes between its ends"
        elif table.value(design, key) == 0 and str(entry.tolerance).endswith(("%", "ppm")):
            cause = "it is a share of a value of 0, so give it as an amount"
        else:
            continue  # A tolerance of 0 is how a part is taken out of its class.
        yield f"tolerances.{key} moves nothing: {cause}"


def _reason(circuit: Circuit, part: Component) -> str:
    if part.kind in PASSIVES and not part.key:
        return "no plain value"
    if part.kind == IDEAL:
        return "ideal source"
    is_vendors = part.place and circuit.design.parts.by_place()[part.place].library
    return "model, kept whole" if is_vendors or (part.model and not part.key) else "no tolerance"
