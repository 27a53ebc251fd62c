"""A design's values by dotted key."""

import typing
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ecgtem_sim.design.model import REFERENCE_TEMPERATURE_C, Design
from ecgtem_sim.design.quantity import Quantity
from ecgtem_sim.design.references import VoltageReference

# The design file gives the gain, but the board has a resistor there, with its own tolerance.
FEEDBACK_RESISTOR = "input.r_feedback"
STAGES = ("input", "filter", "integrator", "comparator", "differentiator", "reset")
REFERENCES = {"references.bias": "integrator.bias", "references.threshold": "comparator.threshold"}
"""The key of the voltage that each reference gives."""
RESTART_KEYS = frozenset(
    {"reset.r_restart_top", "reset.r_restart_bottom", "reset.c_restart", "reset.c_trip"}
)
"""The parts that the shipped boards lacked until they had a way out of a missed reset."""
WEARABLE_LACKS = (
    *("input.gain", "input.r_ground", "integrator.bias"),
    *("comparator.threshold", "comparator.r_ref", "references.threshold"),
)
"""The bench's keys that the wearable sets with resistors of its own."""


def section_type(field: FieldInfo) -> type[BaseModel] | None:
    """The section that a field holds, if it holds one."""
    if typing.get_origin(field.annotation) is dict:
        return None
    for candidate in (field.annotation, *typing.get_args(field.annotation)):
        if isinstance(candidate, type) and issubclass(candidate, BaseModel):
            return candidate
    return None


def walk_fields(
    model: type[BaseModel] = Design, prefix: str = ""
) -> Iterator[tuple[str, FieldInfo]]:
    """Every key that holds a value, with its field."""
    for name, field in model.model_fields.items():
        if section := section_type(field):
            yield from walk_fields(section, f"{prefix}{name}.")
        elif not field.exclude:
            yield prefix + name, field


@cache
def quantities() -> dict[str, Quantity]:
    """The kind and range of every key that holds a physical value."""
    found = {}
    for key, field in walk_fields():
        optional = [getattr(arg, "__metadata__", ()) for arg in typing.get_args(field.annotation)]
        for mark in (*field.metadata, *(optional[0] if optional else ())):
            if isinstance(mark, Quantity):
                found[key] = mark
        if key == "input.r_ground":
            found[FEEDBACK_RESISTOR] = found[key]
    return found


def get_value(design: Design, key: str) -> Any:
    """The value at a dotted key, or None under a part that is not fitted."""
    found: Any = design
    for name in key.split("."):
        if found is not None:
            found = found.get(name) if isinstance(found, dict) else getattr(found, name)
    return found


def with_values(design: Design, changes: Mapping[str, Any]) -> Design:
    """A copy with other values, physical ones in SI units. They are not validated.

    As on a board, a change to one of the amplifier's resistors leaves the other as it is, and so
    moves the gain. A change to `input.gain` scales the result.
    """
    changes = dict(changes)
    if FEEDBACK_RESISTOR in changes or "input.r_ground" in changes:
        r_feedback = changes.pop(FEEDBACK_RESISTOR, design.input.r_feedback)
        r_ground = changes.get("input.r_ground", design.input.r_ground)
        scale = changes.get("input.gain", design.input.gain) / design.input.gain
        changes["input.gain"] = scale * (1 + r_feedback / r_ground)
    return _replace(design, changes)


def _replace(section: Any, changes: Mapping[str, Any]) -> Any:
    if isinstance(section, dict):
        return section | dict(changes)
    update: dict[str, Any] = {}
    nested: dict[str, dict[str, Any]] = {}
    for key, value in changes.items():
        name, dot, rest = key.partition(".")
        if dot:
            nested.setdefault(name, {})[rest] = value
        else:
            update[name] = value
    update |= {name: _replace(getattr(section, name), inner) for name, inner in nested.items()}
    return section.model_copy(update=update)


def reference_of(design: Design, key: str) -> VoltageReference:
    """The one that gives the voltage at this key; an ideal one if none does."""
    places = (place for place, given in _references(design).items() if given == key)
    return next((get_value(design, place) for place in places), VoltageReference())


def _references(design: Design) -> dict[str, str]:
    return {"references.bias": "params.v_reference"} if design.circuit.name else REFERENCES


def with_references_settled(design: Design) -> Design:
    """The design with each reference's drift and line regulation applied, and so used up."""
    changes, rise_k = {}, design.temperature - REFERENCE_TEMPERATURE_C
    for place, key in _references(design).items():
        if (scale := get_value(design, place).scale(rise_k, design.supply)) != 1:
            changes[key] = scale * get_value(design, key)
            changes |= {f"{place}.drift": 0.0, f"{place}.line_regulation": 0.0}
    return with_values(design, changes) if changes else design


def changed_board_keys(design: Design) -> list[str]:
    """The keys of the bench's supply, stages and parts that are not at their defaults."""
    return [key for key, value in _board_defaults().items() if get_value(design, key) != value]


@cache
def _board_defaults() -> dict[str, Any]:
    default, sections = Design(), ("supply", "parts", "references", *STAGES)
    return {
        key: get_value(default, key)
        for key, _ in walk_fields()
        if key.partition(".")[0] in sections and key != "input.peak"
    }
