"""The JSON comment with which OpenSignals names its columns and their converters."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

# The BITalino ECG sensor: 3.3 V over a gain of 1100, centred on half the converter's range.
_SPAN_MV = 3.0


@dataclass(frozen=True)
class Sensor:
    """A column's label, and for an ECG in raw counts the count of 0 mV and the size of one."""

    label: str
    unit: str = ""
    zero: float = 0.0


def read_sensors(preamble: Sequence[str]) -> list[Sensor]:
    """A description of each column, or none if the preamble has no such comment."""
    for line in preamble:
        text = line[line.find("{") : line.rfind("}") + 1]
        # A spreadsheet doubles the quotes of a cell that it saves.
        for spelling in (text, text.replace('""', '"')):
            try:
                devices = json.loads(spelling).values()
                return [sensor for device in devices for sensor in _describe(device)]
            except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
                continue
    return []


def _describe(device: dict) -> list[Sensor]:
    kinds = dict(zip(device["label"], device["sensor"], strict=True))
    # Some devices list the resolution of every column, others of the sensors only.
    bits = dict(zip(device["column"][::-1], device["resolution"][::-1], strict=False))
    known = str(device.get("device")).startswith(("bitalino", "biosignalsplux"))
    sensors = []
    for name in device["column"]:
        label = f"{name} {kinds.get(name, '')}".strip()
        is_raw_ecg = str(kinds.get(name)).startswith("ECG") and not device.get("convertedValues")
        if known and is_raw_ecg and bits[name] in range(4, 33):
            counts = 2 ** bits[name]
            sensors.append(Sensor(label, f"{_SPAN_MV / counts!r} mV", counts / 2))
        else:
            sensors.append(Sensor(label))
    return sensors
