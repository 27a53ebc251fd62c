"""PhysioNet's WFDB records, with their beat annotations."""

from functools import partial
from pathlib import Path

import numpy as np

from ecgtem_sim.arrays import Floats
from ecgtem_sim.errors import InputError
from ecgtem_sim.files.blame import parsing_as
from ecgtem_sim.signals.readers.recording import Channel, Recording

_KIND = "a WFDB record"
_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?")


def read_wfdb(header_path: Path) -> Recording:
    """Describe the record of a `.hea` file."""
    import wfdb

    record = str(header_path.absolute().with_suffix(""))
    with parsing_as(_KIND):
        header = wfdb.rdheader(record)
        if not header.n_sig:
            raise InputError("holds no signal")
        count = header.sig_len
        probe = wfdb.rdrecord(record, sampto=1 if count else None)
        count = count or probe.sig_len
        rate_hz = float(header.fs)
        channels = [
            Channel(label or "", count, partial(_read, record, index), unit, rate_hz)
            for index, (label, unit) in enumerate(zip(probe.sig_name, probe.units, strict=True))
        ]
    if not header_path.with_suffix(".atr").is_file():
        return Recording(channels)
    with parsing_as(_KIND):
        marks = wfdb.rdann(record, "atr")
        beats = [index for index, symbol in enumerate(marks.symbol) if symbol in _BEAT_SYMBOLS]
        return Recording(
            channels,
            beats_s=np.asarray(marks.sample[beats] / (marks.fs or rate_hz), dtype=float),
            beat_labels=tuple(marks.symbol[index] for index in beats),
        )


def _read(record: str, channel: int, first: int, stop: int) -> Floats:
    import wfdb

    with parsing_as(_KIND):
        return wfdb.rdrecord(record, sampfrom=first, sampto=stop, channels=[channel]).p_signal[:, 0]
