"""A design key, or a sweep's factor, beside the designators of the parts that it stands for."""

import re
from collections.abc import Iterable, Sequence

from ecgtem_sim.circuits.components import Component
from ecgtem_sim.design.keys import REFERENCES

_NUMBERED = re.compile(r"(\D+)(\d+)")


def designators_of(components: Iterable[Component], keys: Iterable[str]) -> list[str]:
    """A key may be a part's own, one of its parameters, or its temperature coefficient."""
    owners = set()
    for key in (each.removeprefix("tempco.") for each in keys):
        section = key.rpartition(".")[0]
        owners |= {key, REFERENCES.get(section, section)} - {""}
    return [each.designator for each in components if each.key in owners and each.designator]


def with_designators(name: str, designators: Sequence[str]) -> str:
    """Such as "C6 (params.c_in)" or "U1–U5 (parts.opamp.offset)"; the name alone for no part."""
    return f"{list_designators(designators)} ({name})" if designators else name


def list_designators(designators: Sequence[str]) -> str:
    """Such as "Q1, U1–U5"."""
    runs: list[list[str]] = []
    for designator in sorted(designators, key=_in_order):
        found = _NUMBERED.fullmatch(designator)
        if found and runs and runs[-1][-1] == f"{found[1]}{int(found[2]) - 1}":
            runs[-1].append(designator)
        else:
            runs.append([designator])
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 2 else ", ".join(run) for run in runs)


def _in_order(designator: str) -> tuple[str, int]:
    found = _NUMBERED.fullmatch(designator)
    return (found[1], int(found[2])) if found else (designator, 0)
