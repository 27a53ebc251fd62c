"""What the lines above a table say about it. Nothing else in them is ever repeated."""

import re
from collections.abc import Sequence

from ecgtem_sim.files.units import seconds_per_unit

_JOIN = r"""[\s"':=,;|]+"""
_BRACKET = r"(?:[ _]*[(\[]?(?P<before>[kmuµμn]?(?:hz|s|sec))\b[)\]]?)?"
_VALUE = r"(?P<number>\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)\s*(?P<after>[^\W\d]*(?:/s)?)"
_START = r"""(?:^[\W_]*|[,;{(|]\s*["']?)"""
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _-]?(?:rate|freq(?:uency)?)|sampled at|abtast(?:rate|frequenz)|messrate"
    rf"|chantillonnage|de muestreo|\b(?:fs|sfreq|srate)|{_START}(?:rate|frequency))"
    rf"{_BRACKET}{_JOIN}{_VALUE}",
    re.IGNORECASE,
)
_INTERVAL = re.compile(
    rf"(?:sampl(?:e|ing)[ _-]?(?:interval|period)|{_START}(?:interval|x?increment|dt|delta_x))"
    rf"{_BRACKET}{_JOIN}(?:CH\d:)?\+?{_VALUE}",
    re.IGNORECASE,
)
_UNIT = re.compile(
    rf"{_START}(?:vertical |y[ _]?|signal |ecg )?(?:units?|einheit|unité|unidad){_JOIN}"
    r"""(?P<unit>[^\s"',;|)}]{1,12})""",
    re.IGNORECASE,
)
_KEY = re.compile(
    r"\W*(?:(?:first|last|full|sur|vor|nach|patient|subject|user)[ _]?)?"
    r"(?:name|nom|nombre|patient|subject|operator|date of birth|birth ?date|dob|geburtsdatum"
    r"|recorded date|classification|symptoms|device|lead|ableitung)"
    r"\s*[:=,;\t](?!.*[,;\t]\s*\w.*[,;\t]\s*\w)",
    re.IGNORECASE,
)
_RATE_UNITS_HZ = {"khz": 1e3, "mhz": 1e6, "ks/s": 1e3, "ksa/s": 1e3, "ksps": 1e3}
_RATE_UNITS_HZ |= {"ms/s": 1e6, "msa/s": 1e6, "msps": 1e6, "gs/s": 1e9, "gsa/s": 1e9}
_LONGEST_LINE = 2000


def is_setting(line: str) -> bool:
    """Whether the line is a key and its value, and so not a row of column names."""
    line = line[:_LONGEST_LINE]
    if re.match(r"[\w ]+[=:][,;\t]", line):
        return True
    if re.search(r"\b(?:time\w*|e[ck]g\w*)\b", line, re.IGNORECASE) and not re.search(
        r"[:=]", line
    ):
        return bool(_RATE.match(line))
    return any(pattern.match(line) for pattern in (_KEY, _UNIT, _INTERVAL)) or bool(
        _RATE.search(line) and not re.search(r"[(\[]", line)
    )


def stated_rate_hz(lines: Sequence[str]) -> float | None:
    """The sample rate, if the lines give exactly one, as a rate or else as an interval."""
    text = [line[:_LONGEST_LINE] for line in lines]
    rates_hz = []
    for match in (match for line in text for match in _RATE.finditer(line)):
        unit = (match["after"] or match["before"] or "").lower()
        scale = _RATE_UNITS_HZ.get(unit, 1.0)
        # 1,000 Hz is a thousand and 512,414 Hz is not: only one reading is a usable rate.
        thousands = scale == 1 and re.fullmatch(r"1?\d[.,]\d{3}", match["number"])
        rates_hz.append(scale * float(re.sub("[.,]", "" if thousands else ".", match["number"])))
    if not rates_hz:
        for match in (match for line in text for match in _INTERVAL.finditer(line)):
            unit_s = seconds_per_unit(match["after"] or match["before"] or "s")
            interval = float(match["number"].replace(",", "."))
            rates_hz += [1 / interval / unit_s] if unit_s and interval else []
    return rates_hz[0] if len(set(rates_hz)) == 1 and 0 < rates_hz[0] < 1e15 else None


def stated_unit(lines: Sequence[str]) -> str:
    """The unit that the lines give for the whole table, or ""."""
    units = {match["unit"] for line in lines for match in _UNIT.finditer(line[:_LONGEST_LINE])}
    return units.pop() if len(units) == 1 else ""
