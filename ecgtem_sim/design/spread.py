"""What a tolerance entry means for one key."""

from ecgtem_sim.design.keys import STAGES, get_value, quantities
from ecgtem_sim.design.model import Design
from ecgtem_sim.design.parts import Part
from ecgtem_sim.design.values import FRACTION, TEMPERATURE, format_value, parse_value
from ecgtem_sim.design.variation import Tolerance


def variable_keys() -> list[str]:
    """The keys that can differ from one board to the next."""
    sections = (*STAGES, "parts", "supply", "temperature")
    return [key for key in quantities() if key.split(".")[0] in sections and key != "input.peak"]


def check_variable(design: Design, key: str) -> None:
    """Raise ValueError if varying this key would silently change nothing."""
    if not key.startswith("parts."):
        return
    place = key.rpartition(".")[0]
    part: Part | None = get_value(design, place)
    if part is None:
        raise ValueError(f"the design has no {place}; add one, or vary the common part")
    if part.library is not None:
        raise ValueError(f"{place} is a library's model, whose parameters cannot be varied")


def value_range(design: Design, key: str, tolerance: Tolerance) -> tuple[float, float]:
    """The least and greatest value of a key. Raises ValueError for a range that makes no sense."""
    check_variable(design, key)
    quantity = quantities()[key]
    if tolerance.tolerance is None:
        low, high = quantity.parse(tolerance.min), quantity.parse(tolerance.max)
        if low > high:
            raise ValueError(f"min ({tolerance.min}) is above max ({tolerance.max})")
        return low, high
    nominal = get_value(design, key)
    half_range = _half_range(str(tolerance.tolerance), nominal, key)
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


def _half_range(text: str, nominal: float, key: str) -> float:
    kind = quantities()[key].kind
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
