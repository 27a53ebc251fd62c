"""What a tolerance entry means for one key."""

from collections.abc import Iterator

from ecgtem_sim.core.errors import suggest
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.table import CLASSES, PartTable
from ecgtem_sim.design.values import (
    CAPACITANCE,
    FRACTION,
    TEMPERATURE,
    Kind,
    format_value,
    parse_value,
)
from ecgtem_sim.design.variation import Tolerance


def value_range(
    design: Design, key: str, tolerance: Tolerance, table: PartTable
) -> tuple[float, float]:
    """The least and greatest value of a key. Raises ValueError for a range that makes no sense."""
    table.check_variable(design, key)
    quantity = table.quantities[key]
    if tolerance.tolerance is None:
        low, high = quantity.parse(tolerance.min), quantity.parse(tolerance.max)
        if low > high:
            raise ValueError(f"min ({tolerance.min}) is above max ({tolerance.max})")
        return low, high
    nominal = table.value(design, key)
    half_range = _half_range(str(tolerance.tolerance), nominal, quantity.kind)
    if half_range < 0:
        raise ValueError(f'"{tolerance.tolerance}" is negative; a tolerance is half a range')
    low, high = nominal - half_range, nominal + half_range
    for end in (low, high):
        if half_range and not quantity.low <= end <= quantity.high:
            raise ValueError(
                f'"{tolerance.tolerance}" takes {key} to {format_value(end, quantity.kind)}, '
                "which it cannot be"
            )
    return low, high


def _half_range(text: str, nominal: float, kind: Kind) -> float:
    text = text.strip().removeprefix("±").removeprefix("+/-").removeprefix("+-").strip()
    if text.lower().endswith(("%", "ppm")):
        if kind is TEMPERATURE:
            raise ValueError("a percentage of a temperature means nothing; give a min and a max")
        return abs(nominal) * parse_value(text, FRACTION)
    amount = parse_value(text, kind)
    if amount and text[-1].isdigit() and kind is not TEMPERATURE:
        raise ValueError(
            f'"{text}" could be a fraction, a percentage or an amount; add % or a unit'
        )
    return amount


def check_spreads(design: Design, table: PartTable) -> Iterator[tuple[str, str]]:
    """Each tolerance, tempco or dielectric that makes no sense for these parts, and why."""
    capacitors = ["capacitors", *table.members("capacitors")]
    capacitors += [
        key
        for key, each in table.quantities.items()
        if key in table.classless and each.kind is CAPACITANCE
    ]
    for name in design.dielectrics:
        if name not in capacitors:
            yield f"dielectrics.{name}", f"is no capacitor; {suggest(name, capacitors)}"
    for section in ("tolerances", "tempco"):
        for name, entry in getattr(design, section).items():
            try:
                for key in table.members(name) if name in CLASSES else [name]:
                    table.check_variable(design, key)
                    if section == "tolerances" and (key == name or key not in design.tolerances):
                        value_range(design, key, entry, table)
            except ValueError as error:
                yield f"{section}.{name}", str(error)
