"""PhysioNet's WFDB records, with their beat annotations."""

import re
import warnings
from functools import partial
from pathlib import Path

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.blame import parsing_as
from ecgtem_sim.files.text import check_file, read_text
from ecgtem_sim.signals.readers.recording import Channel, Recording, Samples

_KIND = "a WFDB record"
_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")
_UNCALIBRATED = "the header gives no gain, so WFDB's default of 200 counts a millivolt is assumed"
_HEADER_BYTES = 10_000_000
_ANNOTATION_BYTES = 100_000_000
_RECORD_LINE = re.compile(
    r"\S+\s+\d{1,4}(?:\s+(?P<rate>\d+\.?\d*)(?:/\S+)?(?:\s+\d+(?:\s.*)?)?)?", re.ASCII
)
_GAIN = re.compile(r"(?P<gain>[-+]?[\d.]+(?:e[-+]?\d+)?)(?:\(-?\d+\))?(?:/(?P<unit>\S*))?")


def read_wfdb(header_path: Path) -> Recording:
    """Describe the record of a `.hea` file."""
    with warnings.catch_warnings(action="ignore"):  # It uses pandas in deprecated ways.
        import wfdb

    record = str(header_path.absolute().with_suffix(""))
    has_rate, units, uncalibrated = _check_header(header_path)
    with parsing_as(_KIND):
        header = wfdb.rdheader(record, rd_segments=True)
        if not header.n_sig:
            raise InputError("holds no signal")
        # The library reads part of a record only if its header gives the length.
        probe = wfdb.rdrecord(record, sampto=1 if header.sig_len else None)
        count, rate_hz = header.sig_len or probe.sig_len, float(header.fs)
        channels = []
        for index, label in enumerate(probe.sig_name):
            per_frame = probe.samps_per_frame[index] if probe.samps_per_frame else 1
            if header.sig_len:
                read = partial(_read, record, index, per_frame)
            else:
                read, per_frame = partial(_slice, probe.p_signal[:, index]), 1
            stated_hz = rate_hz * per_frame if has_rate else None
            unit = units.get(index, probe.units[index] or "")
            doubts = (_UNCALIBRATED,) if index in uncalibrated else ()
            load = partial(Samples, count * per_frame, read, stated_hz, warnings=doubts)
            channels.append(Channel(label or "", unit, load))
    if not header_path.with_suffix(".atr").is_file():
        return Recording(channels)
    check_file(header_path.with_suffix(".atr"), _ANNOTATION_BYTES)
    try:
        with parsing_as("a WFDB annotation file"):
            marks = wfdb.rdann(record, "atr")
            beats = [index for index, symbol in enumerate(marks.symbol) if symbol in _BEAT_SYMBOLS]
            beats_s = np.asarray(marks.sample[beats] / (marks.fs or rate_hz), dtype=float)
    except InputError as error:
        return Recording(channels, warnings=(f"its .atr file is left out: it {error}",))
    labels = tuple(marks.symbol[index] for index in beats)
    return Recording(channels, beats_s=beats_s if has_rate else None, beat_labels=labels)


def files_of(header_path: Path) -> set[str]:
    """The names of the signal files that a header lists."""
    return {line.split()[0] for _, line in _header_lines(header_path)[1:]}


def _header_lines(path: Path) -> list[tuple[int, str]]:
    lines = enumerate(map(str.strip, read_text(path, _HEADER_BYTES).split("\n")), start=1)
    return [(number, line) for number, line in lines if line and not line.startswith("#")]


def _check_header(path: Path) -> tuple[bool, dict[int, str], set[int]]:
    """Whether the header gives a rate, each signal's unit, and the signals with no gain.

    The library skips over what it cannot parse, takes 250 Hz and 200 counts a millivolt where
    the header is silent, and drops the µ of µV.
    """
    lines = _header_lines(path)
    first = _RECORD_LINE.fullmatch(lines[0][1]) if lines else None
    if first is None:
        raise InputError(f'{path.name} does not start with "name signals rate samples"')
    units, uncalibrated = {}, set()
    for index, (number, line) in enumerate([] if "/" in lines[0][1].split()[0] else lines[1:]):
        fields = line.split()
        gain = _GAIN.fullmatch(fields[2].lower()) if len(fields) > 2 else None
        if len(fields) > 2 and gain is None:
            raise InputError(f"line {number} of {path.name} has no gain such as 200(0)/mV")
        if gain is None or not gain["gain"].strip("+-0."):
            uncalibrated.add(index)
        elif gain["unit"]:
            units[index] = fields[2].partition("/")[2]
    return first["rate"] is not None, units, uncalibrated


def _slice(samples: Floats, first: int, stop: int) -> Floats:
    return samples[first:stop]


def _read(record: str, channel: int, per_frame: int, first: int, stop: int) -> Floats:
    import wfdb

    with parsing_as(_KIND):
        frames = wfdb.rdrecord(
            record,
            sampfrom=first // per_frame,
            sampto=-(-stop // per_frame),
            channels=[channel],
            smooth_frames=per_frame == 1,
        )
        samples = frames.p_signal[:, 0] if per_frame == 1 else frames.e_p_signal[0]
        return samples[first % per_frame :][: stop - first].reshape(stop - first)
