"""The unit of an ECG's samples."""

import math
import re

_MILLIVOLTS = {"": 1e3, "m": 1.0, "milli": 1.0, "u": 1e-3, "μ": 1e-3, "micro": 1e-3, "n": 1e-6}
_VOLTAGE = r"(?P<prefix>|m|milli|u|μ|micro|n)(?:v|volts?)"
_NUMBER = r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)"
_STEP = re.compile(rf"{_NUMBER}?{_VOLTAGE}(?:/(?:count|lsb|adu|bit))?")
_COUNTS = re.compile(rf"{_NUMBER}(?:counts?|lsb|adu)?/{_VOLTAGE}")

UNIT_FORMS = "mV, uV or V, or a scale for raw counts such as 200/mV or 4.88uV"


def millivolts_per_unit(unit: str) -> float | None:
    """The size of a unit such as `µV`, `4.88 uV` or `200/mV`; None if it is no voltage."""
    text = "".join(unit[:80].casefold().split())
    match = _STEP.fullmatch(text) or _COUNTS.fullmatch(text)
    if not match:
        return None
    number = float(match["number"] or 1)
    if not 1e-30 < number < 1e30 or not math.isfinite(number):
        return None
    return _MILLIVOLTS[match["prefix"]] * (number if match.re is _STEP else 1 / number)
