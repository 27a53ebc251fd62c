"""MATLAB and NumPy files, which hold arrays with at most a name."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from ecgtem_sim import limits
from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.blame import parsing_as
from ecgtem_sim.files.units import is_time_name, seconds_per_unit, split_unit
from ecgtem_sim.signals.readers.columns import Rates, plain_samples, timed_samples
from ecgtem_sim.signals.readers.recording import Channel, Recording, Samples

_MOST_CHANNELS = 512
_FEWEST_SAMPLES = 16
_RATE_NAME = re.compile(r"(?:fs|sfreq|srate|sr|sampl(?:e|ing)_?(?:rate|freq(?:uency)?))(?:_?hz)?")
_PAPER_ECG = re.compile(r"tfm_ecg\d")


def read_npy(path: Path, flag_hz: float | None) -> Recording:
    """Describe a .npy file of one signal, or of a signal in each row or column."""
    with parsing_as("a .npy file of numbers"):
        shape = _as_columns(np.load(path, mmap_mode="r", allow_pickle=False)).shape

    def read(column: int, first: int, stop: int) -> Floats:
        # A fresh map for each block keeps the pages that were read out of our memory.
        return np.array(_as_columns(np.load(path, mmap_mode="r"))[first:stop, column], dtype=float)

    if shape[1] > 1 and _rises(read(0, 0, 1000)):
        return Recording(_channels({"": np.load(path, mmap_mode="r")}, flag_hz))
    loads = (partial(Samples, shape[0], partial(read, column), None) for column in range(shape[1]))
    return Recording([Channel("", "", load) for load in loads])


def read_matlab(path: Path, flag_hz: float | None) -> Recording:
    """Describe a MATLAB file of version 4 to 7.3."""
    import pymatreader
    import scipy.io

    with parsing_as("a MATLAB file"):
        # A compressed file can be small and its arrays huge.
        for _, shape, _ in pymatreader.whosmat(path):
            if math.prod(shape) > limits.RECORD_SAMPLES:
                raise InputError(f"has an array of more than {limits.RECORD_SAMPLES:,} values")
        # pymatreader reads the older versions too, but copies every array.
        if scipy.io.matlab.matfile_version(path)[0] < 2:
            variables = dict(_flatten(scipy.io.loadmat(path, simplify_cells=True), ""))
        else:  # It gives the variables in an order that changes from run to run.
            variables = dict(sorted(_flatten(pymatreader.read_mat(path), ""), key=itemgetter(0)))
    return Recording(_channels(variables, flag_hz))


def _flatten(tree: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in tree.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        elif not name.startswith("__"):
            yield prefix + name, value


def _channels(variables: dict[str, Any], flag_hz: float | None) -> list[Channel]:
    arrays = {name: value for name, value in variables.items() if _is_signal(value)}
    times = {name: arrays.pop(name) for name in list(arrays) if _is_time(name, arrays[name])}
    channels = []
    for name, array in arrays.items():
        columns = _as_columns(array)
        fitting = (key for key in times if times[key].size == len(columns))
        time_name = next(fitting, "")
        time = times[time_name].ravel() if time_name else None
        first = 0
        if time is None and columns.shape[1] > 1 and _rises(columns[:1000, 0]):
            time, first = columns[:, 0], 1
        rates = Rates(_rate_of(name, variables), flag_hz)
        unit_s = seconds_per_unit(split_unit(time_name)[1])
        for column in range(first, columns.shape[1]):
            label = f"{name}(:,{column + 1})" if name and columns.shape[1] > 1 else name
            load = partial(_load, columns[:, column], time, unit_s, rates)
            channels.append(Channel(label, _unit_of(name, variables), load))
    return channels


def _load(values: Floats, times: Floats | None, unit_s: float | None, rates: Rates) -> Samples:
    with np.errstate(invalid="ignore"):
        values = np.asarray(values, dtype=float)
        times = None if times is None else np.asarray(times, dtype=float)
    if times is None or (unit_s is None and np.array_equal(times[1:], times[:-1] + 1)):
        is_spare = values.flags.writeable and values.flags.c_contiguous
        return replace(plain_samples(values, rates.stated_hz), spare=values if is_spare else None)
    return timed_samples(values, times, unit_s, rates)


def _as_columns(array: np.ndarray) -> np.ndarray:
    """Time runs along the longer side."""
    array = np.squeeze(array)
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise InputError(
            f"holds a {array.ndim}-dimensional array of {array.dtype.name}; "
            "expected real numbers in one or two dimensions"
        )
    columns = array[:, None] if array.ndim == 1 else array.T if len(array.T) > len(array) else array
    if columns.shape[1] > _MOST_CHANNELS:
        raise InputError(f"holds more than {_MOST_CHANNELS} channels")
    return columns


def _is_signal(value: Any) -> bool:
    if not isinstance(value, np.ndarray) or value.dtype.kind not in "iuf":
        return False
    shape = np.squeeze(value).shape or (1,)
    narrow = len(shape) == 1 or (len(shape) == 2 and min(shape) <= _MOST_CHANNELS)
    return narrow and max(shape) >= _FEWEST_SAMPLES


def _is_time(name: str, array: np.ndarray) -> bool:
    last = name.rpartition(".")[2]
    return (is_time_name(last) or last == "tm") and _rises(array.ravel()[:1000])


def _rises(values: Floats) -> bool:
    return len(values) > 2 and bool((values[1:] > values[:-1]).all())


def _rate_of(name: str, variables: dict[str, Any]) -> float | None:
    """The rate that is named after the signal, as fs_ecg is after tfm_ecg1, or the only one."""
    own: set[float] = set()
    common: set[float] = set()
    for key, value in variables.items():
        is_number = isinstance(value, int | float | np.number | np.ndarray) and np.size(value) == 1
        if not is_number or np.asarray(value).dtype.kind not in "iuf":
            continue
        section, _, last = key.lower().rpartition(".")
        if not _RATE_NAME.search(last):
            continue
        owner = re.fullmatch(rf"{_RATE_NAME.pattern}_(\w+)|(\w+)_{_RATE_NAME.pattern}", last)
        rate_hz = float(np.asarray(value).item())
        if _RATE_NAME.fullmatch(last):
            (own if section and name.lower().startswith(f"{section}.") else common).add(rate_hz)
        elif owner and (owner[1] or owner[2]) in name.lower():
            own.add(rate_hz)
    rates_hz = own or common
    return rates_hz.pop() if len(rates_hz) == 1 else None


def _unit_of(name: str, variables: dict[str, Any]) -> str:
    section, dot, last = name.rpartition(".")
    if _PAPER_ECG.fullmatch(last):
        return "mV"  # The paper's data set states its units only in its description.
    for key in (f"{name}_unit", f"{name}_units", f"{section}{dot}unit", f"{section}{dot}units"):
        if isinstance(variables.get(key), str):
            return variables[key]
    return split_unit(last)[1] if "_" in last else ""
